"""What `[site_response]` adds to a scenario and to its result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simgm.core.arrays import Array
from simgm.core.grid import GRID_HZ, stored_grid_slice
from simgm.core.variables import Fields, Variable, VariableTable, padded
from simgm.records.case import Case, SiteEffect, SurfaceSpectrum
from simgm.records.feature import Feature
from simgm.records.options import Measures
from simgm.soil import analysis
from simgm.soil.column import Column, column_of
from simgm.soil.keys import SiteResponse
from simgm.soil.options import NONLINEAR
from simgm.soil.profile import Profile
from simgm.soil.random_vibration import carry_power
from simgm.soil.waves import Excitation

# The ratio between the rock model's Vs30 and the half-space's velocity that is warned of. Our
# choice: by the square root of the impedances, it changes amplitudes by a fifth.
_MAX_VS30_RATIO = 1.5

VARIABLES = VariableTable(
    analysis.VARIABLES,
    rvt_peak_strain=Variable(
        ("component", "layer"), "1", "expected peak shear strain at the layer's middle"
    ),
)


@dataclass(frozen=True)
class SoilColumn(SiteEffect):
    """The site phase of a case whose horizontal motions pass through soil."""

    table: SiteResponse
    profile: Profile
    column: Column

    description = "the soil's response"

    @property
    def has_estimates(self) -> bool:
        return self.table.method != NONLINEAR

    @property
    def decay_time(self) -> float:
        return self.column.decay_time

    def apply(self, acceleration: Array, case: Case) -> tuple[Array, Fields]:
        dt, (count, components, size) = case.synthesis.dt_s, acceleration.shape
        found = analysis.analyse(
            self.column,
            self.table,
            acceleration.reshape(-1, size),
            dt,
            [name == "v" for name in case.synthesis.components] * count,
            GRID_HZ[stored_grid_slice(dt)],
        )
        motions = np.array([padded(motion[:size], (size,)) for motion in found.motions])
        values = {
            name: rows.reshape(count, components, *rows.shape[1:]).astype(np.float32)
            for name, rows in found.values.items()
        }
        return motions.reshape(acceleration.shape), VARIABLES.fields(**values)

    def warnings(self, fields: Fields) -> list[str]:
        converged = fields["soil_converged"].values if "soil_converged" in fields else 1
        return analysis.soil_warnings(self.table, fields["max_peak_strain"].values, converged)

    def case_fields(self) -> Fields:
        return VARIABLES.fields(**analysis.profile_values(self.profile))

    def surface_spectrum(
        self, power: Array, case: Case, component: str, expected_peaks: Callable[[Array], Array]
    ) -> SurfaceSpectrum:
        if component == "v":
            strains = np.full(len(self.profile.layers), np.nan)
            return SurfaceSpectrum(power, VARIABLES.fields(rvt_peak_strain=strains), [])
        table, column = self.table, self.column
        power, soil = carry_power(column, table, power, case.synthesis.dt_s, expected_peaks)
        layers = column.linear_layers(soil.properties)
        return SurfaceSpectrum(
            power,
            VARIABLES.fields(rvt_peak_strain=column.at_middles(soil.peak_strain)),
            analysis.soil_warnings(table, soil.peak_strain, soil.converged),
            lambda frequencies: layers.transfer(Excitation(frequencies), table.depth_m),
        )


def soil_of(case: Case) -> SoilColumn | None:
    """Return the soil that the case's motions pass through, if any."""
    return next((each for each in case.site_effects if isinstance(each, SoilColumn)), None)


def _prepare(case: Case) -> Case:
    table = case.get(SiteResponse)
    if table is None or table.read is None:
        return case
    profile = table.read.profile
    soil = SoilColumn(table, profile, column_of(profile, table))
    return replace(case, site_effects=(*case.site_effects, soil))


def _code_soil_class(case: Case) -> str | None:
    """Return the ground type of a building code's spectrum, if that is not one of rock."""
    ground: str | None = getattr(case.target, "ground_type", None)
    is_new_zealand = case.target.label.startswith("nzs")  # whose class B is rock too
    return None if ground in ("A", "rock") or (ground == "B" and is_new_zealand) else ground


def _rock_warnings(case: Case, profile: Profile) -> list[str]:
    """Warn if the target describes other ground than the half-space, on which it is applied."""
    site, rock = case.setting.site, profile.half_space
    if soil_class := _code_soil_class(case):
        return [
            f"With [site_response] the target is the motion of outcropping rock, but "
            f"spectrum.ground_type = '{soil_class}' describes soil, so the site counts twice. "
            "Choose the ground type of rock, unless the half-space is itself such soil."
        ]
    if rock.is_rigid:
        return [
            f"{profile.name} has a rigid base, through which no energy escapes, so the rock's "
            "outcrop motion overstates its resonances. Give the half-space its velocity."
        ]
    has_vs30 = site.given("vs30_m_s") or "site.vs30_m_s" in case.target.keys_read(case.setting)
    if not has_vs30 or 1 / _MAX_VS30_RATIO <= site.vs30 / rock.vs <= _MAX_VS30_RATIO:
        return []
    outcome = "the site counts twice" if site.vs30 < rock.vs else "some amplification is left out"
    return [
        f"With [site_response] the target is the motion of outcropping rock, but its Vs30 is over "
        f"{_MAX_VS30_RATIO:g} times {'lower' if site.vs30 < rock.vs else 'higher'} than the "
        f"{rock.vs:g} m/s of the half-space in {profile.name}, so {outcome}. Set site.vs30_m_s to "
        "the half-space's velocity, or end the profile on rock like the model's."
    ]


def _check(case: Case, measures: Measures) -> list[str]:
    soil = soil_of(case)
    if soil is None or soil.table.read is None:
        return []
    table = soil.table
    lines = [*soil.table.read.warnings, *_rock_warnings(case, soil.profile)]
    if "site_response.method" not in case.row:
        unused = sorted(table.unused_keys() & table.model_fields_set)
        lines += [
            f"site_response.{key} has no effect on the {table.method} method." for key in unused
        ]
    if case.synthesis.components == ["v"]:
        lines.append("[site_response] has no effect: the vertical passes through soil unchanged.")
    if analysis.rings_too_long(soil.column):
        lines.append(analysis.still_vibrates_warning(soil.column))
    return lines + analysis.unused_damping_warnings(soil.column, table)


_VARYING = {"method": str, "file": str, "sheet": str, "curves": str, "complex_modulus": str}
_VARYING_NUMBERS = ("water_table_m", "depth_m", "strain_ratio", "max_frequency_hz")

SOIL = Feature(
    tables={"site_response": SiteResponse},
    varying_keys={
        f"site_response.{key}": kind
        for key, kind in (_VARYING | dict.fromkeys(_VARYING_NUMBERS, float)).items()
    },
    prepare=_prepare,
    check=_check,
    variables=VARIABLES,
)
