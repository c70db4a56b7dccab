"""Check simgm in a new virtual environment of the Python that runs this script, on any system.

The wheel is installed with no extras, and every command is run outside the checkout. Then come
lint, types and tests.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# With the lowest versions: the tests that lean most on other libraries, and the seeded records.
QUICK_TESTS = [
    "tests/released",
    "tests/measures",
    "tests/tables",
    "tests/plots",
    "tests/cli",
    "tests/io/test_reading.py",
    "tests/run/test_store.py",
    "tests/run/test_subsets.py",
    "tests/test_dependencies.py",
]
QUICK_TEST_TOOLS = ["hypothesis", "odfpy", "openpyxl", "pytest", "pytest-xdist", "xlwt"]


def lowest_versions() -> str:
    """Return pip constraints that pin each dependency to the lowest version that is declared."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    bounds = (re.match(r"([\w-]+)>=([\w.]+)", line) for line in project["dependencies"])
    return "".join(f"{bound[1]}=={bound[2]}\n" for bound in bounds if bound)


def check(scratch: Path, lowest: bool, opensees: bool) -> None:
    venv.create(scratch / "venv", with_pip=True)
    python = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    # Without cached bytecode, every command and test would compile SciPy and the rest again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")

    def run(*arguments: str | Path, folder: Path = ROOT) -> None:
        words, start = " ".join(map(str, arguments)), time.monotonic()
        print(f"\n== python {words}", flush=True)
        if subprocess.run([python, *arguments], cwd=folder).returncode:
            sys.exit(f"Failed on Python {sys.version.split()[0]}: {words}")
        print(f"== {time.monotonic() - start:.0f} s", flush=True)

    constraints = scratch / "constraints.txt"
    constraints.write_text(lowest_versions() if lowest else "", "utf-8")
    install = ["-m", "pip", "install", "--quiet", "--no-compile", "--constraint", str(constraints)]

    run("-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, ".")
    run(*install, next(scratch.glob("simgm-*.whl")))
    (scratch / "work").mkdir()
    run(ROOT / ".ci" / "commands.py", folder=scratch / "work")

    if lowest:
        run(*install, "--editable", ".[dislocation]", "ruff", *QUICK_TEST_TOOLS)
    else:
        run(*install, "--editable", ".[dev]", *(["openseespy"] if opensees else []))
    if opensees:  # or its tests would be skipped unnoticed
        run("-c", "import openseespy.opensees")
    run("-m", "ruff", "check", "--no-cache", ".")
    run("-m", "ruff", "format", "--check", "--no-cache", ".")
    if not lowest:  # the type stubs of NumPy 2.0 and Matplotlib 3.9 refuse sound code
        run("-m", "mypy", "--cache-dir", scratch / "mypy")
    os.environ["NUMBA_CACHE_DIR"] = str(scratch / "kernels")  # another run may share the checkout
    # Each worker takes consecutive tests, so fixtures are seldom made twice, and none waits idle.
    chosen = ["-m", "not slow", *QUICK_TESTS] if lowest else []
    run("-m", "pytest", "-n", "auto", "--dist", "worksteal", *chosen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dependencies", choices=["newest", "lowest"], help="which versions")
    parser.add_argument("--opensees", action="store_true", help="also test exports in OpenSees")
    options = parser.parse_args()
    print(f"Python {sys.version.split()[0]}, with the {options.dependencies} dependencies")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        check(Path(scratch), options.dependencies == "lowest", options.opensees)


if __name__ == "__main__":
    main()
