import re
import shlex
import shutil

import pytest

from simgm.cli.app import main
from simgm.scenario.keys import key_types
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Blocks marked `console` need a machine, a cluster or a file of the reader's, and are not run.
BLOCKS = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.slow_except("README", "python", "extending")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCKS.search(page.read_text("utf-8"))],
    ids=lambda page: page.stem,
)
def test_examples_run(page, tmp_path, monkeypatch, request):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCKS.findall(page.read_text("utf-8")):
        if "openseespy" in code:
            request.getfixturevalue("opensees")
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            with pytest.raises(SystemExit) as stop:
                main(shlex.split(line)[1:])
            assert stop.value.code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#]+)#?([^)]*)\)", BLOCKS.sub("", page.read_text("utf-8"))
    ):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = (page.parent / target).read_text("utf-8").lower().replace(" ", "-")
            assert f"#-{anchor}\n" in headings


def test_every_scenario_key_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = {key.rpartition(".")[2] for key in key_types()} - {"table"}
    assert [name for name in names if not re.search(rf"[`.]{name}[` ]", text)] == []
