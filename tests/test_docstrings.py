"""Every public function has a NumPy-style docstring, whose example runs."""

import doctest
import inspect
import re

import pytest

import simgm
from simgm import closed_forms

SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
ORDER = ["Parameters", "Returns", "Raises", "Warns", "See Also", "Notes", "References", "Examples"]


def public_functions():
    found = {name: getattr(simgm, name) for name in simgm.__all__}
    found |= {f"closed_forms.{name}": getattr(closed_forms, name) for name in closed_forms.__all__}
    methods = inspect.getmembers(simgm.Scenario, inspect.isroutine)
    found |= {f"Scenario.{name}": method for name, method in methods if name[0] != "_"}
    return {n: each for n, each in found.items() if inspect.isroutine(each) or n == "Scenario"}


PUBLIC = public_functions()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_describes_each_argument_and_the_result(name):
    _, *parts = SECTION.split(inspect.getdoc(PUBLIC[name]))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert list(sections) == [title for title in ORDER if title in sections]
    signature = inspect.signature(PUBLIC[name])
    # Each entry is `name : type`, with its description indented below.
    entries = re.findall(r"^(\S.*?) : \S.*\n    \S", sections.get("Parameters", ""), re.MULTILINE)
    described = [each.lstrip("*") for entry in entries for each in entry.split(", ")]
    assert described == [each for each in signature.parameters if each != "self"]
    if signature.return_annotation not in (None, "None"):
        assert re.match(r"\S.*\n    \S", sections["Returns"])
    assert ">>> " in sections["Examples"]


@pytest.mark.slow_except(*PUBLIC.keys() - {"calibrate"})
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example)
    assert attempted
    assert not failed
