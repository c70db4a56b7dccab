"""The `FileContent` and the manifest rows that the writer of every export format is given."""

from typing import Any, NamedTuple

from simgm.core.arrays import Array

ManifestRow = dict[str, Any]  # one row of manifest.csv, by column heading

# Variables that describe a record, and their headings. A table has those that the result has, as
# its last columns, so that readers who count columns find the others where they were.
DESCRIPTION_COLUMNS = {
    "source_record": "source_record",
    "source_earthquake": "source_earthquake",
    "source_station": "source_station",
    "source_magnitude": "source_magnitude",
    "source_distance_km": "source_distance_km",
    "source_vs30_m_s": "source_vs30_m_s",
    "component_azimuth_deg": "component_azimuth_deg",
    "trim_start_s": "trim_start_s",
    "trim_end_s": "trim_end_s",
    "original_pulse_period": "original_pulse_period_s",
    "final_pulse_period": "final_pulse_period_s",
    "motion": "motion",
}


class FileContent(NamedTuple):
    """The components of one realization that go into one file."""

    motions: dict[str, Array]  # by component, in `unit`
    dt: float  # s
    quantity: str  # "acceleration", "velocity" or "displacement"
    unit: str
    origin: str  # "simulated", "recorded", "matched", "scaled", or "" if that is not known
    title: str  # the seed, case and realization; never a user's text, so safe in any header
    serial: int  # case * realizations per case + realization, so unique within a result
    motion: str = ""  # with site response: "rock outcrop", "soil surface" or "depth 12 m"
