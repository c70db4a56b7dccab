"""Which channels make one recording, and how they lie in time."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from simgm.core.arrays import Array
from simgm.core.errors import SimgmError, warn
from simgm.formats.traces import Trace
from simgm.text.account import LOG, listed
from simgm.text.directions import Direction
from simgm.text.headings import read_heading

_SAME_SAMPLE = 0.02  # of a step; a smaller lag is taken as none

Recording = dict[str, Trace]  # by component


def _lag(trace: Trace, other: Trace) -> float:
    """How many steps after `other` a trace starts; none if either does not say."""
    if trace.start is None or other.start is None:
        return 0.0
    return (trace.start - other.start).total_seconds() / trace.dt


def _mismatch(trace: Trace, other: Trace) -> str | None:
    """Why two channels cannot be of one recording."""
    if not np.isclose(trace.dt, other.dt, 1e-9, 0):
        return "their time steps differ"
    lag = _lag(trace, other)
    shared = min(lag + trace.values.size, other.values.size) - max(lag, 0)
    if 2 * shared < min(trace.values.size, other.values.size):
        return "they were not recorded at the same time"
    return None


def _directions(traces: list[Trace]) -> list[Direction]:
    """The directions of one instrument's channels, some of which depend on the others'."""
    found = [trace.direction for trace in traces]
    letters = [read_heading(trace.channel).name.rpartition("_")[2] for trace in traces]
    if {"u", "v"} <= set(letters):  # then both are horizontal, or neither is known
        return [
            Direction() if a in ("u", "v", "w") else d for a, d in zip(letters, found, strict=True)
        ]
    has_vertical = any(direction.kind == "vertical" for direction in found)
    # SEED's 3 is the third of three axes, and horizontal only beside a Z.
    return [Direction() if d.axis == "3" and not has_vertical else d for d in found]


def _instruments(traces: list[Trace]) -> list[list[Trace]]:
    """The channels of each instrument. A file's headings may name several places."""
    named: dict[object, list[Trace]] = {}
    for number, trace in enumerate(traces):
        named.setdefault(trace.recording or number, []).append(trace)
    groups = []
    for group in named.values():
        places: dict[tuple[str, ...], list[Trace]] = {}
        for trace in group:
            places.setdefault(read_heading(trace.channel).others, []).append(trace)
        shared = sum(len(each) > 1 for each in places.values())
        known = [trace.direction for trace in group if trace.direction.kind != "unknown"]
        # One instrument has each direction once.
        is_several = shared > 1 or (shared and len(set(known)) < len(known))
        groups += list(places.values()) if is_several else [group]
    return groups


def _slot(recording: Recording, trace: Trace, directions: dict[int, Direction]) -> str | None:
    """The component that `trace` would be beside these. `directions` are by each trace's id."""
    own = directions[id(trace)]
    if any(_mismatch(trace, other) for other in recording.values()):
        return None
    if own.kind == "vertical":
        return None if "v" in recording else "v"
    if "h1" not in recording:
        return "h1" if own.kind == "horizontal" else None
    return "h2" if "h2" not in recording and own.crosses(directions[id(recording["h1"])]) else None


def _of_instrument(traces: list[Trace]) -> list[Recording]:
    recordings: list[Recording] = []
    directions = dict(zip(map(id, traces), _directions(traces), strict=True))
    for trace in traces:
        for recording in recordings:
            if slot := _slot(recording, trace, directions):
                recording[slot] = trace
                break
        else:
            recordings.append({"v" if directions[id(trace)].kind == "vertical" else "h1": trace})
    return recordings


def _single(recordings: list[Recording]) -> list[Trace]:
    return [each["h1"] for each in recordings if "h1" in each and "h2" not in each]


def _no_rotd(traces: list[Trace], reason: str) -> str:
    files = ", ".join(list(dict.fromkeys(trace.file for trace in traces if trace.file))[:2])
    names = listed(trace.channel for trace in traces)
    return f"{files}{': ' * bool(files)}no RotD for the channels {names}, as {reason}."


def _unpaired(single: list[Trace]) -> Iterator[str]:
    """Why horizontals of one instrument have no RotD."""
    known = [trace for trace in single if trace.direction.kind == "horizontal"]
    crossing = (
        pair for pair in combinations(known[:50], 2) if pair[0].direction.crosses(pair[1].direction)
    )
    if pair := next(crossing, None):
        yield _no_rotd(list(pair), _mismatch(*pair) or "their directions are in doubt")
    elif len(known) > 1:
        yield _no_rotd(known, "they are not known to be perpendicular")
    elif len(single) > 1:
        yield _no_rotd(single, "their names give no directions. If they are pairs, give --pairs")


def by_header(traces: list[Trace]) -> list[Recording]:
    """Channels of one instrument and time together, in the order of their first."""
    recordings: list[Recording] = []
    cautions: list[str] = []
    for group in _instruments(traces):
        found = _of_instrument(group)
        recordings += found
        cautions += _unpaired(_single(found))
    single = _single(recordings)
    if len(single) > 1 and not cautions:
        reason = "no header puts them at one instrument. If they are pairs, give --pairs"
        if len(single) == 2 and single[0].direction.crosses(single[1].direction):
            cautions.append(_no_rotd(single, reason))
        else:
            LOG.info("Note: %s", _no_rotd(single, reason))
    warn(cautions)
    order = {id(trace): number for number, trace in enumerate(traces)}
    return sorted(recordings, key=lambda each: min(order[id(trace)] for trace in each.values()))


def in_pairs(traces: list[Trace]) -> list[Recording]:
    """Each two horizontals in turn. A vertical joins the pair of its instrument, or of its turn."""
    verticals = [trace for trace in traces if trace.direction.kind == "vertical"]
    others = [trace for trace in traces if trace.direction.kind != "vertical"]
    if len(traces) == len(others) == 3 and others[2].direction.kind == "unknown":
        verticals.append(others.pop())
        warn(["The third channel has no direction. It is taken as the vertical of the first two."])
    if len(others) % 2 or not others:
        raise SimgmError(
            f"Pairs need an even number of channels beside any verticals, not {len(others)}."
        )
    recordings = [{"h1": a, "h2": b} for a, b in zip(others[::2], others[1::2], strict=True)]
    is_one_each = len(verticals) == len(recordings)
    for vertical in verticals:
        free = [each for each in recordings if "h2" in each and "v" not in each]
        own = [e for e in free if vertical.recording and e["h1"].recording == vertical.recording]
        if home := own or free * is_one_each:
            home[0]["v"] = vertical
        else:
            recordings.append({"v": vertical})
    for first, *rest in (each.values() for each in recordings):
        for trace in rest:
            if reason := _mismatch(trace, first):
                names = listed(f"{each.file} {each.channel}".strip() for each in (first, trace))
                raise SimgmError(
                    f"Pairs need one time step and one time, but for {names}, {reason}."
                )
    return recordings


def _delayed(values: Array, steps: float) -> Array:
    """`values` later by `steps`; a part of a step is shifted as a band-limited signal."""
    whole = round(steps)
    shifted = np.pad(values, (whole, 0))
    if abs(steps - whole) < _SAME_SAMPLE:
        return shifted
    size = 2 * shifted.size
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * (steps - whole))
    return np.fft.irfft(np.fft.rfft(shifted, size) * turn, size)[: shifted.size]


def aligned(recording: Recording) -> dict[str, Array]:
    """The channels on the times of the one that starts first, with zeros before the others."""
    timed = [trace for trace in recording.values() if trace.start is not None]
    first = min(timed, key=lambda trace: _lag(trace, timed[0]), default=None)
    return {
        name: _delayed(trace.values, _lag(trace, first or trace))
        for name, trace in recording.items()
    }
