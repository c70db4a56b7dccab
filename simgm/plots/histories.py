"""One record in time: its acceleration, velocity and displacement, and its bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import fft

from simgm.core.arrays import Array
from simgm.core.units import CENTIMETRE, STANDARD_GRAVITY
from simgm.measures.ground import integrate
from simgm.plots import style

_BANDS_HZ = np.geomspace(0.2, 25, 43)
_BAND_WIDTH = 0.25  # in ln f: the deviation of each band's Gaussian gain
_COLUMNS = 600


def component_colour(component: str) -> str:
    return {"h2": "#5b9bd5", "v": "#3a8f5c"}.get(component, style.BLUE)


def _share_scales(grid: Any) -> None:
    """Ticks on the outer panels alone, and plain lines for a grid: ticks are slow to make."""
    line: dict[str, Any] = {"color": style.GRID, "linewidth": 0.6, "zorder": 0}
    start, end = grid[0, 0].get_xlim()
    times = [time for time in grid[0, 0].xaxis.get_majorticklocs() if start < time < end]
    for row, panels in enumerate(grid):
        low, high = panels[0].set_ylim(panels[0].get_ylim())
        levels = [level for level in panels[0].yaxis.get_majorticklocs() if low < level < high]
        lines = [[(time, low), (time, high)] for time in times]
        lines += [[(start, level), (end, level)] for level in levels]
        for column, axes in enumerate(panels):
            axes.add_collection(LineCollection(lines, **line), autolim=False)
            axes.xaxis.set_visible(row == len(grid) - 1)
            axes.yaxis.set_visible(column == 0)


def draw_histories(
    figure: Figure,
    name: str,
    records: Mapping[str, Array],
    dt: float,
    start: float,
    place: dict[str, float],
) -> None:
    """One column for each component of the record `name`, with the scales of its neighbours."""
    grid = figure.subplots(
        3, len(records), sharex=True, sharey="row", squeeze=False, gridspec_kw=place
    )
    labels = ("Acc. (g)", "Vel. (cm/s)", "Disp. (cm)")
    for column, (component, record) in zip(grid.T, records.items(), strict=True):
        times, velocity = start + dt * np.arange(record.size), integrate(record, dt)
        displacement = integrate(velocity, dt)
        motions = (record / STANDARD_GRAVITY, velocity / CENTIMETRE, displacement / CENTIMETRE)
        for axes, motion, label in zip(column, motions, labels, strict=True):
            axes.plot(times, motion, color=component_colour(component), linewidth=0.5)
            axes.set(xlabel="Time (s)", ylabel=label)
            axes.spines[["top", "right"]].set_visible(False)
            axes.set_title("", y=1)  # or matplotlib measures the panel to place one
        column[0].set_xlim(times[0], times[-1])
        title = f"{name.capitalize()}, {style.literal(component)}"
        title += f", integrated from rest at {start:g} s" * (start > 0)
        column[0].set_title(title, loc="left", fontsize="medium", y=1)
    _share_scales(grid)


def band_amplitudes(record: Array, dt: float) -> tuple[Array, Array]:
    """Frequencies, and the envelope (band, column) of each band over its own peak."""
    centres = _BANDS_HZ[0.45 / dt > _BANDS_HZ]
    n = fft.next_fast_len(record.size + round(10 / dt))
    logs, spectrum = np.log(np.maximum(fft.rfftfreq(n, dt), 1e-9)), fft.rfft(record, n)
    starts = np.unique(np.linspace(0, record.size, _COLUMNS, endpoint=False).astype(int))
    rows = []
    for centre in centres:
        gain = np.exp(-0.5 * ((logs - np.log(centre)) / _BAND_WIDTH) ** 2)
        envelope = np.abs(fft.ifft((spectrum * gain).astype(np.complex64), n)[: record.size])
        rows.append(np.maximum.reduceat(envelope, starts) / (envelope.max() + 1e-30))
    return centres, np.array(rows)


def draw_time_frequency(axes: Axes, record: Array, dt: float, start: float) -> None:
    centres, amplitudes = band_amplitudes(record, dt)
    if centres.size < 2:
        axes.set_visible(False)
        return
    times = start + dt * np.linspace(0, record.size - 1, amplitudes.shape[1])
    axes.pcolormesh(times, centres, amplitudes, cmap="Blues", vmin=0, vmax=1, rasterized=True)
    style.tidy(axes, "Time (s)", "Frequency (Hz)", "y")
    axes.set_ylim(centres[0], centres[-1])
    axes.grid(False, which="both")
