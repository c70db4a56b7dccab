"""The base class of spectrum and envelope models, and their ranges of validity."""

from collections.abc import Callable, Set
from typing import ClassVar, NamedTuple

from simgm.core.schema import Section
from simgm.seismology.setting import Setting


class Range(NamedTuple):
    """The values of one quantity for which a model was published."""

    quantity: str
    low: float
    high: float
    unit: str
    value: Callable[[Setting], float]

    def __str__(self) -> str:
        return f"{self.quantity} {self.low:g} to {self.high:g} {self.unit}".strip()


def range_warnings(name: str, ranges: tuple[Range, ...], setting: Setting) -> list[str]:
    """Return a warning for each range of the model `name` that `setting` is outside.

    The text leaves out the case's value, so that many cases can share one warning.
    """
    return [
        f"{name} is used outside its published range of {valid}."
        for valid in ranges
        if not valid.low - 1e-9 <= valid.value(setting) <= valid.high + 1e-9
    ]


class Model(Section):
    """A named model whose fields are its scenario keys."""

    name: ClassVar[str]
    summary: ClassVar[str]
    provenance: ClassVar[str] = "published"
    ranges: ClassVar[tuple[Range, ...]] = ()
    is_superseded: ClassVar[bool] = False  # kept so that old scenarios give their records
    distinguishes_horizontals: ClassVar[bool] = False  # whether h1 and h2 can differ

    @property
    def label(self) -> str:
        """The name under which a case stores this model."""
        return self.name

    def warnings(self, setting: Setting) -> list[str]:
        """Return the warnings for this case, by default those about the model's ranges."""
        return range_warnings(self.label, self.ranges, setting)

    def keys_read(self, setting: Setting) -> Set[str]:
        """Return the optional `earthquake` and `site` keys that affect this model."""
        return frozenset()

    def resolved(self, setting: Setting) -> dict[str, float | str]:
        """Return the values that the model chose or derived, to be stored with the case."""
        return {}
