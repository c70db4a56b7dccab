import ast

import simgm
from simgm.envelopes import ENVELOPES
from simgm.rvt.classic import CLASSIC_METHODS
from simgm.spectra import TARGETS
from tests.helpers import ROOT

# A folder imports only from itself and from those in the lines above it.
LAYERS = [
    {"compiled"},
    {"core"},
    {"seismology", "synthesis", "rvt", "measures"},
    {"io"},
    {"spectra", "envelopes"},
    {"records", "closed_forms"},
    {"compliance"},
    {"near_fault", "matching", "multisite", "selection", "soil"},
    {"features"},
    {"scenario"},
    {"results"},
    {"run", "exporting", "user_records"},
    {"analysis", "calibration", "ensemble"},
    {"plots"},
    {"reports"},
    {"cli"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "simgm"


def modules():
    """The part that each module belongs to, its path and its syntax tree."""
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).with_suffix("").parts[0]
        if "__" not in part:
            yield part, path, ast.parse(path.read_text("utf-8"))


def imported(tree):
    """What a module imports from simgm, each as the names after `simgm.`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for top, *rest in ((base + alias.name).split(".") for alias in node.names):
                if top == "simgm":
                    yield rest


def test_imports_run_one_way():
    for own, path, tree in modules():
        for names in imported(tree) if own != "cli" else ():
            other = names[0]
            assert other == own or HEIGHT[other] < HEIGHT[own], f"{path} imports {names}"


def test_only_the_models_own_folders_know_them_by_name():
    everyday_words = {"table", "recording"}
    names = (TARGETS | ENVELOPES).keys() - CLASSIC_METHODS.keys() - everyday_words
    homes = {model.__module__ for model in (*TARGETS.values(), *ENVELOPES.values())}
    for own, path, tree in modules():
        if own not in ("spectra", "envelopes", "closed_forms") and path.stem != "regressions":
            constants = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            assert not constants & names, path
            sources = {".".join(["simgm", *each[:n]]) for each in imported(tree) for n in (2, 3)}
            assert not sources & homes, path


def test_no_folder_lies_more_than_two_deep():
    depths = {len(path.relative_to(PACKAGE).parts) - 1 for path in PACKAGE.rglob("*.py")}
    assert max(depths) <= 2


def test_no_folder_hides_a_public_function():
    """Importing `simgm.x` as a package would replace a function of that name."""
    folders = {path.name for path in PACKAGE.iterdir() if path.is_dir()}
    assert not folders & set(simgm.__all__)


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in set(simgm.__all__) - {"__version__"}:
        assert getattr(simgm, name).__doc__
        assert f"`{name}" in reference
