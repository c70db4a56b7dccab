"""Whether a suite meets each of its criteria."""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.measures.ground import ground_measures
from simgm.suites.brief import Brief, Part
from simgm.suites.power import StrongPart
from simgm.suites.quantities import Gauge, Grid
from simgm.suites.rest import final_shares

_ROUNDING = 1e-9


class Finding(NamedTuple):
    key: str  # of the limit, in [suite]
    words: str
    limit: float
    value: float
    where: str  # the worst place
    standing: str

    @property
    def is_least(self) -> bool:
        return self.key.startswith("least")

    @property
    def passed(self) -> bool:
        if self.is_least:
            return bool(self.value >= self.limit - _ROUNDING)
        return bool(self.value <= self.limit + _ROUNDING)

    @property
    def shown_limit(self) -> str:
        return f"{'at least' if self.is_least else 'at most'} {self.limit:g}"

    @property
    def shown_value(self) -> str:
        """With the digits that tell a near miss from the limit."""
        is_near = not self.passed and abs(self.value - self.limit) < 1e-3 * self.limit
        return f"{self.value:.7g}" if is_near else f"{round(self.value, 5):.4g}"

    def __str__(self) -> str:
        where = f" ({self.where})" if self.where else ""
        wanted = f"must be {self.shown_limit} (suite.{self.key})"
        return f"{self.words} is {self.shown_value}{where}, and {wanted}"


class Ratios(NamedTuple):
    """One part's spectra over its `target`, (record, oscillator). The first is the PGA."""

    part: Part
    grid: Grid
    target: Array
    exact: Array
    low: Array
    high: Array


def ratios_of(records: Sequence[Array], brief: Brief, part: Part) -> Ratios:
    grid = brief.grid(part)
    gauge, target = Gauge(grid, part.quantity, brief.dt), part.target(grid)
    spectra = [gauge.spectrum(record[part.rows]) for record in records]
    readings = np.array([(each.exact, each.low, each.high) for each in spectra]) / target
    return Ratios(part, grid, target, *readings.swapaxes(0, 1))


def correlations(record: Array) -> list[float]:
    """The size of the correlation between each two components."""
    return [abs(np.corrcoef(*pair)[0, 1]) for pair in combinations(record, 2)]


def longest_run(holds: Array) -> int:
    """The most neighbours that are all true."""
    return max((len(list(run)) for is_true, run in groupby(holds.tolist()) if is_true), default=0)


def _if_several(names: list[str]) -> list[str]:
    """A lone place needs no name."""
    return names if len(names) > 1 else [""]


class Verdict:
    """Of `records` (component, time), which may differ in length and are known by `labels`.

    Simulated ones come with the `stationary_s` of their envelopes.
    """

    def __init__(
        self,
        records: Sequence[Array],
        brief: Brief,
        labels: Sequence[int],
        stationary_s: Sequence[float] = (),
    ) -> None:
        self.brief, self._limits, self._stationary_s = brief, brief.criteria.limits, stationary_s
        self._records = [record.astype(float) for record in records]
        self._names = [f"record {label}" for label in labels]
        self.ratios = [ratios_of(self._records, brief, part) for part in brief.parts]
        self.findings = [
            *(finding for ratios in self.ratios for finding in self._of_spectra(ratios)),
            *(finding for part in brief.parts for finding in self._of_power(part)),
            *self._of_records(),
        ]

    @property
    def failures(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.passed]

    def _worst(self, key: str, words: str, values: object, *axes: Sequence[str]) -> list[Finding]:
        """The finding under `key`, if it is a criterion. `axes` name the places of `values`."""
        if (limit := getattr(self._limits, key)) is None:
            return []
        table = np.asarray(values, float)
        worst = table.argmin() if key.startswith("least") else table.argmax()
        place = tuple(map(int, np.unravel_index(worst, table.shape)))
        where = ", ".join(filter(None, (axis[i] for axis, i in zip(axes, place, strict=True))))
        standing = self.brief.criteria.standing(key)
        return [Finding(key, words, limit, float(table[place]), where, standing)]

    def _of_spectra(self, ratios: Ratios) -> Iterator[Finding]:
        low, high, names, who = ratios.low, ratios.high, self._names, ratios.part.name
        if self._limits.judge == "mean":
            low, high = (each.mean(axis=0, keepdims=True) for each in (low, high))
            names, who = [""], f"mean {who}"
        dampings = self.brief.dampings
        pga = low[:, 0]
        low, high = (each[:, 1:].reshape(len(each), len(dampings), -1) for each in (low, high))
        periods = [f"{period:.3g} s" for period in ratios.grid.periods[1 : low.shape[-1] + 1]]
        axes = names, _if_several([f"{100 * damping:g} % damping" for damping in dampings])
        runs = np.apply_along_axis(longest_run, -1, low < 1)
        least_key = ratios.part.least_key
        yield from self._worst(least_key, f"least ratio of {who}", low, *axes, periods)
        yield from self._worst("greatest_ratio", f"greatest ratio of {who}", high, *axes, periods)
        yield from self._worst(
            "least_average_ratio", f"average ratio of {who}", low.mean(-1), *axes
        )
        yield from self._worst("longest_run_under_1", f"longest run under 1 of {who}", runs, *axes)
        yield from self._worst("least_pga_ratio", f"PGA ratio of {who}", pga, names)

    def power_ratios(self, part: Part) -> Array:
        """The strong parts' densities over the target (record, component, frequency)."""
        assert part.power
        frequencies, dt = part.power.frequencies, self.brief.dt
        densities = [
            [StrongPart(motion, dt, frequencies).density for motion in record[part.rows]]
            for record in self._records
        ]
        return np.array(densities) / part.power.density

    def _of_power(self, part: Part) -> list[Finding]:
        if not part.power:
            return []
        components = _if_several([self.brief.components[row] for row in part.rows])
        frequencies = [f"{frequency:.3g} Hz" for frequency in part.power.frequencies]
        words, ratios = f"least power ratio of {part.name}", self.power_ratios(part)
        return self._worst(part.power.key, words, ratios, self._names, components, frequencies)

    def _of_records(self) -> Iterator[Finding]:
        brief, records, names = self.brief, self._records, self._names
        ground = [ground_measures(record, brief.dt)[0] for record in records]
        for end in (75, 95):
            durations = [measures[f"d5_{end}"] for measures in ground]
            words = f"shortest D5-{end} in s"
            yield from self._worst(f"least_d5_{end}_s", words, durations, names, brief.components)
        if "simulated" in brief.criteria.conditions:
            words = "stationary part in s"
            yield from self._worst("least_stationary_s", words, self._stationary_s, names)
        lengths = [brief.dt * (record.shape[-1] - 1) for record in records]
        yield from self._worst("least_length_s", "shortest record in s", lengths, names)
        yield from self._worst("greatest_dt_s", "time step in s", brief.dt)
        if pairs := [" with ".join(pair) for pair in combinations(brief.components, 2)]:
            found = [correlations(record) for record in records]
            yield from self._worst("greatest_correlation", "correlation", found, names, pairs)
        drifts = [final_shares(record, brief.dt).max(axis=0) for record in records]
        words = "final velocity or displacement over its peak"
        yield from self._worst("greatest_drift", words, drifts, names, brief.components)
        count = len({record.tobytes() for record in records})
        where = "without copies" if count < len(records) else ""
        yield from self._worst("least_count", "number of records", [count], [where])
        yield from self._worst("least_components", "number of components", len(brief.components))
