"""Putting the records of several cases on one clock, as a result is assembled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.ensemble.fields import CLOCK, Block, Fields

_TIMES = ("onset", "origin_time", "arrival_time")


class _Entry(NamedTuple):
    """What a case's CLOCK field holds. Times are in steps of `dt`."""

    clock: float
    is_array: float
    dt: float
    first: float
    size: float


@dataclass
class _Clock:
    number: int
    first: float = math.inf
    end: float = -math.inf
    record_ends: Array | None = None  # of each realization, if they have lengths of their own


def _entries(block: Block) -> Iterator[tuple[int, _Entry]]:
    """Of the cases that are on a clock, each with its place in the block."""
    rows = block.fields[CLOCK].values[:, 0].tolist() if CLOCK in block.fields else []
    return ((place, _Entry(*row)) for place, row in enumerate(rows) if not math.isnan(row[0]))


def stored_fields(block: Block) -> Fields:
    return {name: found for name, found in block.fields.items() if name != CLOCK}


class Clocks:
    """Each starts with its earliest record. The records of an array also end together."""

    def __init__(self, realizations: int) -> None:
        self._realizations, self._clocks = realizations, dict[float, _Clock]()
        self.longest = 0  # samples

    def include(self, block: Block) -> None:
        sizes = block.fields.get("record_samples")
        for place, entry in _entries(block):
            clock = self._clocks.setdefault(entry.clock, _Clock(len(self._clocks)))
            clock.first = min(clock.first, entry.first)
            clock.end = max(clock.end, entry.first + entry.size)
            self.longest = max(self.longest, int(clock.end - clock.first))
            if sizes and entry.is_array:
                if clock.record_ends is None:
                    clock.record_ends = np.full(self._realizations, np.nan)
                ends = clock.record_ends[block.realizations.start : block.realizations.stop]
                np.fmax(ends, entry.first + sizes.values[place], out=ends)

    def placed(self, block: Block) -> Block:
        """`block` with zeros before its later records. All blocks must have been included."""
        if CLOCK not in block.fields:
            return block
        fields = stored_fields(block)
        changed = {*_TIMES, "n_samples", "record_samples", "array"} & fields.keys()
        values = {name: fields[name].values.copy() for name in changed}
        if "acceleration" in fields:
            records = fields["acceleration"].values
            room = max(self.longest - records.shape[-1], 0)
            values["acceleration"] = np.pad(records, [(0, 0)] * 3 + [(0, room)])
        for place, entry in _entries(block):
            self._move(values, place, entry, block.realizations)
        moved = {name: fields[name]._replace(values=each) for name, each in values.items()}
        return replace(block, fields=fields | moved)

    def _move(self, values: dict[str, Array], place: int, entry: _Entry, wanted: range) -> None:
        clock = self._clocks[entry.clock]
        shift = int(entry.first - clock.first)
        for name, column in values.items():
            if name == "acceleration":
                column[place] = np.roll(column[place], shift, axis=-1)
            elif name in _TIMES:
                column[place] += shift * entry.dt
            elif name == "array":
                column[place] = clock.number
            elif name == "n_samples" and entry.is_array:
                column[place] = clock.end - clock.first
            elif name == "record_samples" and clock.record_ends is not None:
                column[place] = np.where(
                    np.isnan(column[place]), np.nan, clock.record_ends[wanted] - clock.first
                )
            else:
                column[place] += shift
