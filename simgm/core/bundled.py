"""Coefficient tables that ship with the package."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from simgm.core.arrays import Array

# Numbers by the name of their group, and then by their own.
Coefficients = Mapping[str, Mapping[str, float]]


@cache
def bundled_coefficients(package: str, name: str) -> Coefficients:
    """Return the contents of `simgm/<package>/tables/<name>.toml`."""
    path = files(f"simgm.{package}").joinpath("tables", f"{name}.toml")
    return tomllib.loads(path.read_text("utf-8"))


@cache
def bundled_table(package: str, name: str) -> dict[str, Array]:
    """Return the columns of `simgm/<package>/tables/<name>.csv`, by heading and read-only.

    Lines that start with # credit the source, and are skipped.
    """
    text = files(f"simgm.{package}").joinpath("tables", f"{name}.csv").read_text("utf-8")
    header, *rows = (line for line in text.splitlines() if not line.startswith("#"))
    columns = np.loadtxt(rows, delimiter=",", ndmin=2).T.copy()
    columns.flags.writeable = False
    return dict(zip(header.split(","), columns, strict=True))
