"""Recordings beside their twins: the figure of docs/models/wave-trains.md.

    python -m benchmarks.side_by_side DATA

The recordings span the magnitudes, one from each earthquake. No twin was picked: each is the first.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.realism import twins
from calibration import data, features
from simgm.core.units import STANDARD_GRAVITY
from simgm.plots import style
from simgm.plots.histories import component_colour

ROWS, LONGEST_S = 6, 60


def main(folder: Path) -> None:
    table = data.broadband(data.waveform_table(folder)).query("has_vertical")
    each = table.groupby("event").sample(1, random_state=0).sort_values("magnitude")
    chosen = each.iloc[np.linspace(0, len(each) - 1, ROWS).round().astype(int)]
    figure = style.new_figure(12, 9.5)
    rows = zip(chosen.itertuples(), twins(chosen, data.MODEL, "natural", 1), strict=True)
    for panels, (row, twin) in zip(figure.subplots(ROWS, 2), rows, strict=True):
        record = features.prepared(*data.waveform(folder, row.record_id))
        twin = features.prepared(twin, features.DT)
        start = max(features.first_sample(record) - round(15 / features.DT), 0)
        record = record[:, start : start + round(LONGEST_S / features.DT)]
        twin = np.pad(twin, [(0, 0), (round(0.5 / features.DT), record.shape[1])])
        about = f"M {row.magnitude:.1f}, {row.rupture:.0f} km, {row.vs30:.0f} m/s"
        titles = (f"{row.event_name} (PEER {row.record_id}): {about}", "Its twin")
        for axes, motion, title in zip(panels, (record, twin), titles, strict=True):
            h1, _, v = motion[:, : record.shape[1]] / STANDARD_GRAVITY
            times, peak = features.DT * np.arange(h1.size), np.abs(h1).max()
            axes.plot(times, h1, color=component_colour("h1"), linewidth=0.4)
            axes.plot(times, v - peak - np.abs(v).max(), color=component_colour("v"), linewidth=0.4)
            axes.set_title(f"{title}, {peak:.2f} g", loc="left", fontsize="small")
            axes.set(yticks=[], xlim=(0, times[-1]))
            axes.spines[["left", "top", "right"]].set_visible(False)
    figure.supxlabel(
        "Time (s). Blue is horizontal and green vertical, on one scale.", size="medium"
    )
    style.save_figure(figure, data.ROOT / "docs" / "images" / "twins.png", True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
