import re
import shlex
import tomllib

import pytest

import simgm
from simgm.cli import examples
from tests.helpers import ROOT, scenario

SCENARIOS = ROOT / "scenarios"
OPTION = re.compile(r'^# (?=\[\w+\]$|"?[\w.]+"? = )', re.MULTILINE)


def printed_commands(out):
    return [shlex.split(line)[1:] for line in out.splitlines() if line.startswith("  simgm")]


@pytest.mark.parametrize("name", [path.stem for path in sorted(SCENARIOS.glob("*.toml"))])
def test_the_options_in_an_examples_comments_are_valid(command, tmp_path, name):
    command("new", "a.toml", "--example", name)
    path = tmp_path / "a.toml"
    path.write_text(OPTION.sub("", path.read_text("utf-8")), "utf-8")
    simgm.Scenario.from_file(path)  # which refuses unknown keys and impossible values


@pytest.mark.slow
@pytest.mark.parametrize("name", ["like-yours", "recordings"])
def test_an_example_for_recordings_works_under_another_name(command, tmp_path, name):
    made = simgm.export(simgm.simulate(scenario()), "made")
    for file, channel in (("record.AT2", 0), ("first-h1.AT2", 0), ("first-h2.AT2", 1)):
        (tmp_path / file).write_bytes(made[channel].read_bytes())
    first, *later = printed_commands(command("new", "my own.toml", "--example", name)[1])
    assert first[1] == "my own.toml"
    assert later
    for arguments in (first, *later):
        assert command(*arguments)[0] == 0


@pytest.mark.parametrize("stem", ["a\nseed = 2", r"a\1"])
def test_no_name_of_a_copy_changes_its_keys(tmp_path, stem):
    (text,) = examples.files_to_copy("quickstart", tmp_path / f"{stem}.toml").values()
    assert tomllib.loads(text) == tomllib.loads((SCENARIOS / "quickstart.toml").read_text("utf-8"))


def test_a_file_named_as_an_example_is_not_taken_for_it(command):
    assert "add --example sweep" in command("new", "sweep.toml")[2]
    assert command("new", "quickstart.toml")[2] == ""


@pytest.mark.parametrize("name", [path.stem for path in sorted(SCENARIOS.glob("*.toml"))])
def test_every_example_is_listed_and_stands_alone_once_copied(command, name):
    assert name in command("new")[1]
    assert command("new", "work/mine.toml", "--example", name)[0] == 0
    copy, original = map(simgm.Scenario.from_file, ("work/mine.toml", SCENARIOS / f"{name}.toml"))
    assert copy.to_dict() == original.to_dict()


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_a_new_scenario_spares_the_users_own_table(command, tmp_path, flags):
    assert command("new", "a.toml", "--example", "bridge")[0] == 0
    (tmp_path / "supports.csv").write_text("mine")
    for name in ("b.toml", "c.toml"):
        assert command("new", name, "--example", "bridge", *flags)[0] == 0
        assert simgm.Scenario.from_file(name).n_cases == 4
    assert (tmp_path / "supports.csv").read_text() == "mine"
    assert {path.name for path in tmp_path.glob("*.csv")} == {"supports.csv", "supports-2.csv"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.toml", "--example", "brige"], "bridge"),
        (["a.toml", "--magnitude", 7], "--smsim"),
        (["a.toml", "--example", "city", "--smsim", "x"], "not both"),
        (["--example", "city"], "Name the file"),
    ],
)
def test_new_refuses_what_it_would_pass_over(command, arguments, words):
    code, _, error = command("new", *arguments)
    assert code != 0
    assert words in error
