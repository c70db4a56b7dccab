"""The shape of a whole result, learnt from its blocks, and the Dataset that they fill.

A block holds the results of one chunk of a run. Blocks differ in record length and in their
variables, so they are gone through twice: `Layout.include` learns the sizes and types, and
`Layout.parts` then pads each block's values and says where they belong.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from simgm.core.coordinates import coordinate
from simgm.core.grid import GRID_HZ, stored_grid_slice
from simgm.core.variables import Block, Fields, padded
from simgm.multisite.time_alignment import TimeAlignment
from simgm.records.options import Measures
from simgm.results.extremes import StrongestCase

Slices = tuple[slice, ...]  # a block's part of a whole variable

# The share of zeros from which a variable of records is compressed. Our choice: random values
# shrink by only a fifth, and slowly.
_MIN_ZEROS_TO_COMPRESS = 0.25


class StoredVariable(NamedTuple):
    dims: tuple[str, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, str]
    is_coordinate: bool

    @property
    def fill_value(self) -> Any:
        """The value stored for a case that lacks this variable."""
        return {"f": np.nan, "U": ""}.get(self.dtype.kind, 0)


def measure_axes(
    cases: int, realizations: int, components: list[str], measures: Measures
) -> dict[str, Any]:
    """Return the values along each dimension of the measures, given the two counts."""
    return {
        "case": range(cases),
        "realization": range(realizations),
        "component": components,
        "damping": measures.damping,
        "period": measures.periods_s,
        "strength": measures.yield_strength_g,
        "ductility": measures.ductility,
        "yield_acceleration_g": measures.sliding_levels_g,
    }


def sample_coordinate(size: int) -> tuple[str, Any, dict[str, str]]:
    """Return a coordinate that numbers the samples, for cases that differ in time step.

    Such cases have no time coordinate, and this one shows how a selection has cut or thinned them.
    """
    return "time", np.arange(size, dtype=np.int32), {"long_name": "number of the sample"}


class Layout:
    """The variables, dimensions, attributes and warnings of a result that arrives in blocks.

    `axes` holds the values along every dimension but time, frequency and layer, which the blocks
    size. `time_steps` are the cases' time steps, s, and `attrs` the result's attributes.
    """

    def __init__(
        self, axes: dict[str, Any], time_steps: Iterable[float], attrs: dict[str, Any]
    ) -> None:
        self._axes, self._time_steps, self._attrs = axes, set(time_steps), attrs
        self.sizes = {name: len(values) for name, values in axes.items()}
        self.variables: dict[str, StoredVariable] = {}
        self._nonzero = Counter[str]()
        self._warnings: dict[str, None] = {}
        self._strongest = StrongestCase()
        self._alignment = TimeAlignment(self.sizes["realization"])
        self._corrections: dict[int, Fields] = {}

    @property
    def warnings(self) -> list[str]:
        """The warnings so far, each once, in the order in which they came."""
        return [*self._warnings, *self._strongest.warnings()]

    def add_warnings(self, lines: Iterable[str]) -> None:
        self._warnings |= dict.fromkeys(lines)

    def include(self, block: Block) -> None:
        """Take note of a block's variables, sizes and warnings, without keeping its values."""
        self.add_warnings(block.warnings)
        self._strongest.include(block)
        self._alignment.include(block)
        for name, (dims, values, attrs, is_coordinate) in block.fields.items():
            known = self.variables.get(name)
            dtype = np.promote_types(known.dtype, values.dtype) if known else values.dtype
            self.variables[name] = StoredVariable(dims, dtype, attrs, is_coordinate)
            if "realization" in dims and dtype.kind == "f":
                self._nonzero[name] += int(np.count_nonzero(values != 0))
            for dim, size in zip(dims, values.shape, strict=True):
                self.sizes[dim] = max(self.sizes.get(dim, 0), size)
        if "time" in self.sizes:
            self.sizes["time"] = max(self.sizes["time"], self._alignment.longest)

    @property
    def shifts_records(self) -> bool:
        """Whether any case is aligned with others, so that its records may get zeros."""
        return self._alignment.longest > 0

    def shifted(self, block: Block) -> Block:
        """Return `block` with its records at their final times. Include all blocks first."""
        return self._alignment.shifted(block)

    def correct(self, case: int, fields: Fields) -> None:
        """Replace variables of one case by `fields`, none of which may vary by realization."""
        self._corrections[case] = fields

    def _corrected(self, block: Block) -> Block:
        fields = dict(block.fields)
        for index, case in enumerate(block.cases if self._corrections else ()):
            for name, correction in self._corrections.get(case, {}).items():
                values = fields[name].values.copy()
                values[index] = correction.values
                fields[name] = fields[name]._replace(values=values)
        return replace(block, fields=fields)

    def shape(self, variable: StoredVariable) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in variable.dims)

    def is_incompressible(self, name: str) -> bool:
        """Return whether a variable holds random values with little padding, and so packs badly."""
        return self._nonzero[name] > (1 - _MIN_ZEROS_TO_COMPRESS) * math.prod(
            self.shape(self.variables[name])
        )

    def attributes(self) -> dict[str, Any]:
        return self._attrs | {"warnings": "\n".join(self.warnings)}

    def axes(self) -> dict[str, tuple[str, Any, dict[str, str]]]:
        """Return the coordinates of the dimensions in use. Time has none if time steps differ."""
        values, shortest_dt = dict(self._axes), min(self._time_steps)
        values["frequency"] = GRID_HZ[stored_grid_slice(shortest_dt)]
        values["layer"] = range(1, self.sizes.get("layer", 0) + 1)
        if len(self._time_steps) == 1:
            values["time"] = shortest_dt * np.arange(self.sizes.get("time", 0))
        used = {dim for variable in self.variables.values() for dim in variable.dims}
        axes = {name: coordinate(name, axis) for name, axis in values.items() if name in used}
        if "time" in used - axes.keys():
            axes["sample"] = sample_coordinate(self.sizes["time"])
        return axes

    def parts(self, block: Block) -> Iterator[tuple[str, Slices, NDArray[Any]]]:
        """Yield each variable's name, the slices that `block` fills in it, and the padded values.

        A variable that the block lacks gets its fill value.
        """
        block = self._corrected(self.shifted(block))
        spans = {"case": block.cases, "realization": block.realizations}
        for name, variable in self.variables.items():
            is_first_of_case = block.realizations.start == 0
            if not (is_first_of_case or name in block.fields or "realization" in variable.dims):
                continue  # the case's first block has stored it
            extents = [spans.get(dim, range(self.sizes[dim])) for dim in variable.dims]
            slices = tuple(slice(extent.start, extent.stop) for extent in extents)
            shape = tuple(map(len, extents))
            if name in block.fields:
                yield name, slices, padded(block.fields[name].values, shape, variable.dims)
            else:
                yield name, slices, np.full(shape, variable.fill_value, variable.dtype)

    def dataset(self, blocks: list[Block]) -> xr.Dataset:
        """Return the result in memory. `blocks` is emptied on the way, so one copy is held."""
        arrays = {name: np.empty(self.shape(v), v.dtype) for name, v in self.variables.items()}
        blocks.reverse()
        while blocks:
            for name, slices, values in self.parts(blocks.pop()):
                arrays[name][slices] = values
        data, coords = dict[str, Any](), dict[str, Any](self.axes())
        for name, variable in self.variables.items():
            destination = coords if variable.is_coordinate else data
            destination[name] = (variable.dims, arrays[name], dict(variable.attrs))
        return xr.Dataset(data, coords, self.attributes())
