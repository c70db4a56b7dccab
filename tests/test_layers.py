import ast

import simgm
from simgm.envelopes import ENVELOPES
from simgm.rvt.classic import CLASSIC_METHODS
from simgm.targets import TARGETS
from tests.helpers import ROOT

# Each part imports only from itself and from those in the lines above it.
LAYERS = [
    {"compiled"},
    {"core"},
    {"text"},
    {"seismology"},
    {"targets", "envelopes", "synthesis", "rvt", "measures", "spatial"},
    {"formats", "suites"},
    {"closed_forms", "ensemble.fields", "ensemble.scenario"},
    {"ensemble.motion", "ensemble.store"},
    {"ensemble.execution", "ensemble.recorded_scenario"},
    {"ensemble.simulation", "ensemble.assessment"},
    {"formats.writing"},
    {"formats.exporting"},
    {"studies", "plots"},
    {"reports"},
    {"cli"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "simgm"


def part_of(names):
    part = ".".join(names[:2])
    return part if names[0] == "ensemble" or part in HEIGHT else names[0]


def modules():
    """The part that each module belongs to, its path and its syntax tree."""
    for path in PACKAGE.rglob("*.py"):
        part = part_of(path.relative_to(PACKAGE).with_suffix("").parts)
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
            other = part_of(names)
            assert other == own or HEIGHT[other] < HEIGHT[own], f"{path} imports {names}"


def test_only_the_models_own_folders_know_them_by_name():
    everyday_words = {"table", "recording"}
    names = (TARGETS | ENVELOPES).keys() - CLASSIC_METHODS.keys() - everyday_words
    homes = {model.__module__ for model in (*TARGETS.values(), *ENVELOPES.values())}
    for own, path, tree in modules():
        if own not in ("targets", "envelopes", "closed_forms"):
            constants = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            assert not constants & names, path
            assert not {".".join(["simgm", *each[:2]]) for each in imported(tree)} & homes, path


def test_folders_of_the_pipeline_stay_small():
    for top in ("core", "ensemble"):
        for marker in (PACKAGE / top).rglob("__init__.py"):
            assert len(list(marker.parent.glob("[!_]*.py"))) <= 12, marker.parent


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in set(simgm.__all__) - {"__version__"}:
        assert getattr(simgm, name).__doc__
        assert f"`{name}" in reference
