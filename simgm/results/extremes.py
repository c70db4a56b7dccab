"""The one warning for motions stronger than any that has been recorded."""

import numpy as np

from simgm.core.units import STANDARD_GRAVITY
from simgm.core.variables import Block

# Rounded from the largest recorded: 2.7 g horizontally, at Tsukidate in 2011.
STRONGEST_RECORDED = 2.7 * STANDARD_GRAVITY


class StrongestCase:
    """Finds the case with the largest PGA among a run's blocks, to warn if it is implausible.

    A case counts by its random-vibration estimate or, with none, by the median of its records, so
    that one rare record gives no warning.
    """

    def __init__(self) -> None:
        self._peak, self._case, self._has_estimates = 0.0, 0, False

    def include(self, block: Block) -> None:
        self._has_estimates |= "rvt_pga" in block.fields
        if "rvt_pga" in block.fields:
            peaks = np.nan_to_num(block.fields["rvt_pga"].values.max(axis=1))
        elif "target_fas" in block.fields and "pga" in block.fields and not self._has_estimates:
            peaks = np.median(block.fields["pga"].values, axis=1).max(axis=1)
        else:
            return
        if peaks.max() > self._peak:
            self._peak, self._case = float(peaks.max()), block.cases[int(peaks.argmax())]

    def warnings(self) -> list[str]:
        if self._peak <= STRONGEST_RECORDED:
            return []
        return [
            f"PGA reaches {self._peak / STANDARD_GRAVITY:.3g} g, in case {self._case}. The largest "
            f"horizontal PGA ever recorded is about {STRONGEST_RECORDED / STANDARD_GRAVITY:g} g: "
            "check the units, magnitude, distance and depth, and whether the model holds there."
        ]
