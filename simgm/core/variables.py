"""The declarations of a result's variables, and their values on the way to a Dataset or a file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Dimensions that many variables share. Every variable also has `case`, which comes first.
PER_RECORD = ("realization",)
PER_COMPONENT = ("realization", "component")
SPECTRAL = ("damping", "period")

_ROTD_NAME = re.compile(r"(?P<measure>\w+)_rotd(?P<percentile>\d+(_\d+)?)")


class Variable(NamedTuple):
    """The declaration of one variable of a result."""

    dims: tuple[str, ...]  # after `case`
    units: str | None  # as the CF conventions spell them; None for text
    long_name: str
    is_coordinate: bool = False
    comment: str | None = None

    def attributes(self) -> dict[str, str]:
        attrs = {"long_name": self.long_name, "units": self.units, "comment": self.comment}
        return {key: value for key, value in attrs.items() if value is not None}


class Field(NamedTuple):
    """The values of one variable for one case or, with the dimension `case`, for several."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, str]
    is_coordinate: bool = False

    def with_attributes(self, **attrs: str) -> "Field":
        return self._replace(attrs=self.attrs | attrs)


Fields = dict[str, Field]  # by the variable's name


class VariableTable:
    """Variables by name: those given as keywords, and those of other `tables`.

    A name such as `psa_rotd50` needs no declaration: it is `psa` without the dimension `component`.
    """

    def __init__(self, *tables: "VariableTable", **variables: Variable) -> None:
        self._variables = dict(variables)
        for table in tables:
            if twice := self._variables.keys() & table._variables.keys():
                raise ValueError(f"The variable {min(twice)} is declared twice.")
            self._variables |= table._variables

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._variables.values())

    def get(self, name: str) -> Variable | None:
        """Return the declaration of the variable `name`, or None if this table has none."""
        if name in self._variables:
            return self._variables[name]
        rotd = _ROTD_NAME.fullmatch(name)
        if not (rotd and (measure := self._variables.get(rotd["measure"]))):
            return None
        percentile = float(rotd["percentile"].replace("_", "."))
        return measure._replace(
            dims=tuple(dim for dim in measure.dims if dim != "component"),
            long_name=f"{measure.long_name}, RotD{percentile:g}",
        )

    def __getitem__(self, name: str) -> Variable:
        if (variable := self.get(name)) is None:
            raise KeyError(f"The variable {name} is not declared.")
        return variable

    def _field(self, name: str, values: Any, leading: tuple[str, ...]) -> Field:
        variable = self[name]
        dims = (*leading, *variable.dims)
        return Field(dims, np.asarray(values), variable.attributes(), variable.is_coordinate)

    def fields(self, /, **values: Any) -> Fields:
        """Label one case's values, each given under the name of its variable."""
        return {name: self._field(name, each, ()) for name, each in values.items()}

    def fields_of_cases(self, /, **values: Any) -> Fields:
        """Label the values of several cases, whose first axis is the case."""
        return {name: self._field(name, each, ("case",)) for name, each in values.items()}


@dataclass
class Block:
    """The results for a range of cases and realizations.

    A variable without the dimension `realization` comes in a case's first or last block. `scratch`
    has values that are needed to assemble the result, but are not stored in it.
    """

    cases: range
    realizations: range
    fields: Fields
    warnings: list[str] = field(default_factory=list)
    scratch: Fields = field(default_factory=dict)


def cf_attributes(long_name: str, units: str) -> dict[str, str]:
    """Return the CF attributes of a variable in a Dataset of statistics, such as a validation."""
    return {"long_name": long_name, "units": units}


def padded(
    values: NDArray[Any], shape: tuple[int, ...], dims: tuple[str, ...] = ()
) -> NDArray[Any]:
    """Return `values` followed by zeros: a record has nothing after its end or above Nyquist.

    A variable with "layer" among its `dims` gets NaN, for the layers that a profile lacks.
    """
    if values.shape == shape:
        return values
    whole = np.zeros(shape, values.dtype)
    if "layer" in dims:
        whole[...] = np.nan
    whole[tuple(map(slice, values.shape))] = values
    return whole


def stack(parts: Iterable[NDArray[Any]], dims: tuple[str, ...] = ()) -> NDArray[Any]:
    """Stack arrays along a new first axis, each `padded` to the largest."""
    arrays = list(parts)
    shapes = {array.shape for array in arrays}
    shape = tuple(map(max, zip(*shapes, strict=True)))
    if len(shapes) == 1 or "layer" in dims:
        return np.array([padded(array, shape, dims) for array in arrays])
    whole = np.zeros((len(arrays), *shape), np.result_type(*{array.dtype for array in arrays}))
    for row, array in zip(whole, arrays, strict=True):  # so that records are copied only once
        row[tuple(map(slice, array.shape))] = array
    return whole


def stack_cases(cases: list[Fields]) -> Fields:
    """Join the fields of single cases along `case`. A case that lacks a variable gets NaN."""
    stacked = {}
    examples = {name: example for case in cases for name, example in case.items()}
    for name, sample in examples.items():
        parts = (
            case[name].values if name in case else np.full_like(sample.values, np.nan)
            for case in cases
        )
        stacked[name] = Field(("case", *sample.dims), stack(parts, sample.dims), *sample[2:])
    return stacked
