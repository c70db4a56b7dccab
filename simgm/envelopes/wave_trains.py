"""The `wave-trains` envelopes: P waves, S waves and a coda in each octave band and component.

As in Gusev (1983), the source's power is convolved with the medium's response. The logarithm of
each parameter is linear in magnitude, distance, Vs30, frequency and being vertical, with the
coefficients of each model in tables/. Variability adds normal residuals to those logarithms. For
subduction earthquakes, all times are stretched to the D5-95 of Pinilla-Ramos et al. (2024).

The parameters, which are the keys of `logs` below, are: `source`, the source's duration; `rise`,
the exponent r of its shape x^r (1 - x)^2; `broadening` and `coda`, the decay times of the direct S
waves and of the coda; `p_odds` and `coda_odds`, the odds of those trains' shares of the energy; and
`advance`, the part of a band filter's delay that is undone. A model may add `lead`, a factor on the
S - P time, and `sharpness`, an exponent on the source's shape. Only residuals have `unevenness`, on
the source's power. docs/models/wave-trains.md has more.
"""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import cache, lru_cache
from statistics import geometric_mean
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from scipy.special import expit

from simgm.core.arrays import Array
from simgm.core.bands import CENTRES_HZ, CORNERS_HZ, BandEnvelopes, Bursts, band_delays
from simgm.core.bundled import Coefficients, bundled_coefficients
from simgm.core.power_envelope import PowerEnvelope, cell_centres
from simgm.core.schema import Duration
from simgm.core.streams import COMPONENTS, Purpose, random_stream
from simgm.envelopes import pinilla_ramos
from simgm.envelopes.base import BandEnvelopeModel, EnvelopeDraw
from simgm.envelopes.incoherent_fault import IncoherentFault
from simgm.envelopes.medium import Medium, convolved
from simgm.seismology import published
from simgm.seismology.model import Range, range_warnings
from simgm.seismology.setting import Setting

_LEAD_S_KM = 1 / 3.5 - 1 / 6.0  # of P before S, for customary speeds in the crust, km/s
# These three are our choices, where the recordings say little.
_DEPTH_KM = 10.0  # added in quadrature to the rupture distance
_P_CODA = 0.35  # the P train's decay time, over its lead
_MAX_BROADENING_S = 25.0
_SOURCE_CELLS = cell_centres(128)
_MODES = np.cos(np.pi * np.outer(np.arange(1, 9), _SOURCE_CELLS)) / 2  # subsources' shapes
# ln(f / 2 Hz) of each band, clipped to the recordings' usable frequencies.
_LN_FREQUENCY = np.log(CENTRES_HZ.clip(CENTRES_HZ[1], CORNERS_HZ[-1]) / 2)
_IS_VERTICAL = np.array([[name == "v"] for name in COMPONENTS], float)
_BANDS = np.arange(CENTRES_HZ.size)
# Neighbouring bands scatter together: with a correlation of 0.6 an octave apart, our choice.
_BAND_ROOT = np.linalg.cholesky(0.6 ** np.abs(_BANDS[:, None] - _BANDS))
_STRONG_BANDS = slice(3, 6)  # 1 to 8 Hz, which hold most of a record's Arias intensity
_STRONG_WEIGHTS = (1 - _IS_VERTICAL) * np.isin(_BANDS, _BANDS[_STRONG_BANDS]) / 6  # for their mean
_STRONG_VARIANCE = float((_BAND_ROOT[_STRONG_BANDS].mean(axis=0) ** 2).sum())  # of their mean
# Subsources raise a peak where the medium and the band let them be seen. These are our choices, to
# keep the median response in benchmarks/variability.py.
_BLUR = (60.0, 2.0)  # the broadening times and the periods over which subsources merge
_RESOLVED_GAIN = 0.26
_OTHER_GAIN = np.interp(np.log2(CENTRES_HZ), [0, 3], [0, -0.055])  # from 1 to 8 Hz
_TRUNCATION = 2.5  # standard deviations, at which residuals are clipped; our choice
# Each band's share of the energy where no spectrum is at hand. Derived: rounded from records of
# Abrahamson, Gregor and Addo (2016) for M 6 to 7.5.
_TYPICAL_BAND_ENERGIES = (0.0, 0.01, 0.05, 0.18, 0.3, 0.28, 0.13, 0.05)
_TRIAL_PAIRS = 32  # draws from which the median D5-95 is found; our choice, for speed
# At equal energy a peak goes as the duration to this power: -0.5 for the rms, and a little for the
# number of cycles. Derived from Davenport's peak factor, for about 300 zero crossings.
_PEAK_EXPONENT = -0.42


def fitted_coefficients(table: str) -> Coefficients:
    """Return each quantity's coefficients by term, and then those of the bursts and the scatter."""
    return bundled_coefficients("envelopes", table)


def _clipped_magnitude(setting: Setting) -> float:
    return min(max(setting.moment_magnitude, 5), 8)


def _predictors(setting: Setting) -> tuple[float, float, float]:
    """Return the regression's variables for magnitude, distance and Vs30.

    They are clipped, so as not to extrapolate far beyond the recordings.
    """
    distance_km = min(published.rupture_distance_km(setting), 300)
    site = math.log(min(max(setting.site.vs30, 150), 1000) / 400)
    magnitude = _clipped_magnitude(setting) - 6.5
    distance = math.log(math.hypot(distance_km, _DEPTH_KM) / 30)
    return magnitude, distance, site


def _terms(magnitude: float, distance: float, site: float) -> dict[str, Any]:
    """Return the regression's terms, each a number or an array (component, band)."""
    return {
        "constant": 1.0,
        "magnitude": magnitude,
        "distance": distance,
        "site": site,
        "frequency": _LN_FREQUENCY,
        "curvature": _LN_FREQUENCY**2,
        "site_by_frequency": site * _LN_FREQUENCY,
        "distance_by_frequency": distance * _LN_FREQUENCY,
        "magnitude_by_frequency": magnitude * _LN_FREQUENCY,
        "vertical": _IS_VERTICAL,
        "vertical_by_frequency": _IS_VERTICAL * _LN_FREQUENCY,
        "vertical_by_site": _IS_VERTICAL * site,
    }


@lru_cache(maxsize=256)  # our choice, which holds the cases of a chunk
def _regression(
    predictors: tuple[float, float, float], *groups: tuple[str, tuple[tuple[str, float], ...]]
) -> dict[str, Any]:
    """Return each quantity's sum of terms. `groups` pair a quantity with its coefficients."""
    terms = _terms(*predictors)
    return {name: sum(value * terms[term] for term, value in slopes) for name, slopes in groups}


def _median_logs(table: str, setting: Setting) -> dict[str, Any]:
    """Return the median of each parameter's logarithm."""
    groups = (
        (quantity, tuple(slopes.items()))
        for quantity, slopes in fitted_coefficients(table).items()
        if quantity not in ("bursts", "scatter")
    )
    return dict(_regression(_predictors(setting), *groups))


def _draw_residuals(sigma: Mapping[str, float], draw: EnvelopeDraw) -> dict[str, Any]:
    """Draw one realization's residual in each parameter's logarithm."""

    def normal(generator: np.random.Generator = draw.site) -> float:
        return min(max(generator.standard_normal(), -_TRUNCATION), _TRUNCATION)

    def by_band(count: int) -> Array:
        draws = draw.site.standard_normal((count, _BANDS.size)) @ _BAND_ROOT.T
        return np.minimum(np.maximum(draws, -_TRUNCATION), _TRUNCATION)

    def tilted(name: str) -> Array:
        """Draw a part for all bands, plus a slope with frequency, plus a part for each band."""
        whole, tilt = sigma[name] * normal(), sigma[f"{name}_tilt"] * normal() * _LN_FREQUENCY
        return whole + tilt + sigma[f"{name}_band"] * by_band(1)

    source_between = draw.between * sigma["source_between"] * normal(draw.event)
    subsources = sigma["subsources"] * draw.event.standard_normal(len(_MODES)) @ _MODES
    return {
        "source": source_between + sigma["source"] * normal(),
        "unevenness": subsources + sigma["subsources_band"] * by_band(len(_MODES)).T @ _MODES,
        "rise": sigma["rise"] * normal() + sigma["rise_tilt"] * normal() * _LN_FREQUENCY,
        "lead": sigma["lead"] * normal(),
        "broadening": tilted("broadening"),
        "coda": sigma["coda"] * normal(),
        "coda_odds": tilted("coda_odds") + sigma["coda_odds_component"] * by_band(3),
        "p_odds": tilted("p_odds") + sigma["p_odds_vertical"] * normal() * _IS_VERTICAL,
    }


def _typical_logs(table: str, setting: Setting) -> dict[str, Any]:
    """Return the median logarithms, with odds that give each train its mean share of the energy.

    With the median odds, a record without variability would be shorter than most with it.
    """
    logs, sigma = _median_logs(table, setting), fitted_coefficients(table)["scatter"]
    for name, component_sigma in (
        ("coda_odds", sigma["coda_odds_component"]),
        ("p_odds", sigma["p_odds_vertical"] * _IS_VERTICAL),
    ):
        parts = (
            sigma[name],
            sigma[f"{name}_tilt"] * _LN_FREQUENCY,
            sigma[f"{name}_band"],
            component_sigma,
        )
        variance = sum(part**2 for part in parts)
        logs[name] = logs[name] / np.sqrt(1 + np.pi / 8 * variance)  # the probit approximation
    return logs


def _duration_score(table: str, setting: Setting, residuals: Mapping[str, Any]) -> float:
    """Return a standard normal number that is high when `residuals` lengthen the strong shaking.

    It is a weighted sum of four residuals. The weights are each part's rough share of D5-75; they
    are our choice, and give a correlation of about 0.8 with ln D5-75.
    """
    sigma, logs = fitted_coefficients(table)["scatter"], _median_logs(table, setting)

    def strong(values: Any) -> float:
        """Average over the horizontals and the bands from 1 to 8 Hz."""
        return float((_STRONG_WEIGHTS * values).sum())

    def variance(name: str, by_component: float = 0.0) -> float:
        tilt, by_band = sigma[f"{name}_tilt"] * strong(_LN_FREQUENCY), sigma[f"{name}_band"]
        return sigma[name] ** 2 + tilt**2 + _STRONG_VARIANCE * (by_band**2 + by_component**2 / 2)

    coda_s = expit(strong(logs["coda_odds"])) * math.exp(strong(logs["coda"]))
    weights_and_variances = {
        "source": (
            0.4 * math.exp(logs["source"]),
            sigma["source"] ** 2 + sigma["source_between"] ** 2,
        ),
        "broadening": (3 * math.exp(strong(logs["broadening"])), variance("broadening")),
        "coda_odds": (0.7 * coda_s, variance("coda_odds", sigma["coda_odds_component"])),
        "coda": (coda_s, sigma["coda"] ** 2),
    }
    total = sum(w * strong(residuals[name]) for name, (w, _) in weights_and_variances.items())
    return total / math.sqrt(sum(w**2 * each for w, each in weights_and_variances.values()))


def _has_fault(setting: Setting) -> bool:
    """Return whether the scenario says where the rupture runs, as seen from the site."""
    fault = setting.earthquake.fault
    if fault is None or setting.site.rupture_distance_km is None:
        return fault is not None
    return fault.given("length_km") or fault.given("hypocentre_along_strike")


@lru_cache(maxsize=16)
def _fault_envelope(setting: Setting) -> PowerEnvelope:
    """Return the power that the rupturing fault sends to the site, without scattering."""
    envelope = IncoherentFault(scattering_s_km=0).power_envelope(setting)
    return PowerEnvelope(
        envelope.shares(envelope.length / _SOURCE_CELLS.size)[: _SOURCE_CELLS.size], envelope.length
    )


def _broadband_duration(
    kind: type["WaveTrains"], setting: Setting, residuals: Mapping[str, Any], stretch: float
) -> float:
    """Return the D5-95, s, of a horizontal record whose bands count by their share of energy."""
    bands = kind().stretched_bands(setting, ["h1"], residuals, stretch)[0]
    edges = bands.cell * np.arange(bands.cumulative_energy.shape[-1])
    pairs = zip(bands.cumulative_energy, band_delays(), strict=True)
    delayed = [np.interp(edges, edges + delay, arrived) for arrived, delay in pairs]
    shares = np.array(setting.band_energies or _TYPICAL_BAND_ENERGIES)
    start, end = np.interp([0.05, 0.95], shares @ delayed, edges)
    return float(end - start)


@lru_cache(maxsize=16)
def _subduction_stretch(kind: type["WaveTrains"], setting: Setting) -> float:
    """Return the factor on all times that gives the whole horizontal record the published D5-95.

    Low bands last up to three times as long as high ones, so no one band can stand for it.
    """
    published_s, stretch = pinilla_ramos.significant_duration(setting), 1.0
    for _ in range(2):  # the delays of the band filters do not stretch
        stretch *= published_s / _broadband_duration(kind, setting, {}, stretch)
    return stretch


@cache
def _trial_residuals(table: str) -> list[dict[str, Any]]:
    """Return a fixed sample of residuals, each with its negative to cancel sampling error."""
    generator = random_stream(0, Purpose.VARIABILITY)
    draw = EnvelopeDraw(generator, generator, True, 1.0)
    draws = [
        _draw_residuals(fitted_coefficients(table)["scatter"], draw) for _ in range(_TRIAL_PAIRS)
    ]
    return draws + [{quantity: -part for quantity, part in each.items()} for each in draws]


@lru_cache(maxsize=16)
def _scatter_correction(kind: type["WaveTrains"], setting: Setting) -> float:
    """Return the further factor on times that keeps the published D5-95 as the median of draws.

    Bands that scatter apart make the whole record longer, by up to a quarter.
    """
    stretch = _subduction_stretch(kind, setting)
    durations = [
        _broadband_duration(kind, setting, residuals, stretch)
        for residuals in _trial_residuals(kind.table)
    ]
    return pinilla_ramos.significant_duration(setting) / geometric_mean(durations)


class WaveTrains(BandEnvelopeModel):
    """The `wave-trains` envelope, with the coefficients that were fitted for `active-crust-2`."""

    name: ClassVar[str] = "wave-trains"
    summary: ClassVar[str] = "P, S and coda in each band; wave-trains-2 is nearer recordings"
    provenance: ClassVar[str] = "Gusev's structure, fitted by us to recordings"
    ranges: ClassVar[tuple[Range, ...]] = (
        Range("moment magnitude", 5, 8, "", lambda setting: setting.moment_magnitude),
        Range("rupture distance", 0, 200, "km", published.rupture_distance_km),
    )
    max_duration_factor: ClassVar[float] = 2.2
    table: ClassVar[str] = "wave_trains"  # the file of coefficients

    source_duration_s: Duration | None = None
    stretch: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    bursts: bool = True

    def _takes_subduction_duration(self, setting: Setting) -> bool:
        return setting.earthquake.is_subduction and self.source_duration_s is None

    def _stretch(self, setting: Setting) -> float:
        subduction = (
            _subduction_stretch(type(self), setting)
            if self._takes_subduction_duration(setting)
            else 1.0
        )
        return self.stretch * subduction * setting.adjustment.duration

    def needs_band_energies(self, setting: Setting) -> bool:
        return self._takes_subduction_duration(setting)

    def shaking_duration(self, setting: Setting) -> float:
        if not self._takes_subduction_duration(setting):
            return super().shaking_duration(setting)
        published_s = pinilla_ramos.significant_duration(setting)
        return published_s * self.stretch * setting.adjustment.duration

    def fade_out_factor(self, setting: Setting) -> float:
        # A great earthquake's metres of displacement, faded out in the usual time, would end the
        # record with a pulse. Above M 8 the time grows as the source's does; that is our choice.
        if not self._takes_subduction_duration(setting):
            return 1.0
        return 10 ** (max(setting.moment_magnitude - 8, 0) / 2)

    def warnings(self, setting: Setting) -> list[str]:
        if self._takes_subduction_duration(setting):
            return range_warnings(pinilla_ramos.NAME, pinilla_ramos.RANGES, setting)
        return super().warnings(setting)

    def _source(self, setting: Setting, logs: Mapping[str, Any]) -> tuple[Array, float]:
        """Return the source's power (band, cell) and its duration, s."""
        if _has_fault(setting):
            envelope = _fault_envelope(setting)
            shapes, length = np.tile(envelope.power, (_BANDS.size, 1)), envelope.length
        else:
            shapes = _SOURCE_CELLS ** np.exp(logs["rise"])[:, None] * (1 - _SOURCE_CELLS) ** 2
            beyond = setting.moment_magnitude - _clipped_magnitude(setting)
            length = math.exp(logs["source"]) * 10 ** (beyond / 2)  # as the cube root of the moment
        if "sharpness" in logs:
            shapes = (shapes / shapes.max(axis=1, keepdims=True)) ** np.exp(logs["sharpness"])[
                :, None
            ]
        return shapes * np.exp(logs.get("unevenness", 0.0)), self.source_duration_s or length

    def _medium(
        self, setting: Setting, logs: Mapping[str, Any], stretch: float
    ) -> tuple[Medium, float]:
        """Return the medium's response and the time, s, of the S arrival, both before `stretch`."""
        path_km = math.hypot(published.rupture_distance_km(setting), _DEPTH_KM)
        lead = _LEAD_S_KM * path_km * math.exp(logs.get("lead", 0.0))
        # The causal filters delay a low band, so its waves start that much sooner.
        advance = math.exp(logs["advance"]) * band_delays() / stretch
        s_arrival = max(lead, advance[1])
        broadening = 1 / (np.exp(-logs["broadening"]) + 1 / _MAX_BROADENING_S)
        fields = np.empty((len(Medium._fields), len(COMPONENTS), _BANDS.size))
        values = (
            np.maximum(s_arrival - lead - advance, 0),
            np.maximum(s_arrival - advance, 0),
            broadening,
            _P_CODA * lead + broadening,
            np.exp(logs["coda"]),
            expit(logs["p_odds"]),
            expit(logs["coda_odds"]),
        )
        for field, value in zip(fields, values, strict=True):
            field[:] = value
        return Medium(*fields), s_arrival

    def rough_length(self, setting: Setting) -> float:
        logs, stretch = _median_logs(self.table, setting), self._stretch(setting)
        medium, _ = self._medium(setting, logs, stretch)
        return stretch * (self._source(setting, logs)[1] + medium.tail())

    def scatter_gain(self, setting: Setting, components: Sequence[str]) -> Array:
        logs = _typical_logs(self.table, setting)
        (_, source), (medium, _) = self._source(setting, logs), self._medium(setting, logs, 1.0)
        blurred = source + _BLUR[0] * medium.broadening + _BLUR[1] / CENTRES_HZ
        resolved = (1 - medium.coda_share) * source / blurred
        gain = _OTHER_GAIN + _RESOLVED_GAIN * resolved
        if self._takes_subduction_duration(setting):
            gain += _PEAK_EXPONENT * math.log(_scatter_correction(type(self), setting))
        return gain[[COMPONENTS.index(name) for name in components]]

    def bands(
        self, setting: Setting, components: Sequence[str], draw: EnvelopeDraw | None = None
    ) -> BandEnvelopes:
        residuals = (
            _draw_residuals(fitted_coefficients(self.table)["scatter"], draw) if draw else {}
        )
        stretch = self._stretch(setting)
        if draw and self._takes_subduction_duration(setting):
            stretch *= _scatter_correction(type(self), setting)
        bands = self.stretched_bands(setting, components, residuals, stretch)
        if not draw:
            return bands
        return replace(bands, duration_score=_duration_score(self.table, setting, residuals))

    def stretched_bands(
        self,
        setting: Setting,
        components: Sequence[str],
        residuals: Mapping[str, Any],
        stretch: float,
    ) -> BandEnvelopes:
        """Return envelopes with any `residuals` added, and all times multiplied by `stretch`."""
        logs = (_median_logs if residuals else _typical_logs)(self.table, setting)
        residuals = dict(residuals)
        source_factor = math.exp(residuals.pop("source", 0.0))
        logs |= {quantity: logs.get(quantity, 0.0) + part for quantity, part in residuals.items()}
        source, source_length = self._source(setting, logs)
        medium, s_arrival = self._medium(setting, logs, stretch)
        rows = [COMPONENTS.index(name) for name in components]
        power, length = convolved(source, source_factor * source_length, medium, rows)
        bursts = Bursts(**fitted_coefficients(self.table)["bursts"]) if self.bursts else Bursts()
        return BandEnvelopes(power, length, bursts, s_arrival).stretched(stretch)

    def keys_read(self, setting: Setting) -> Set[str]:
        keys = setting.rupture_distance_keys() | {"site.vs30_m_s"}
        return keys | IncoherentFault().keys_read(setting) if _has_fault(setting) else keys


class WaveTrains2(WaveTrains):
    """The `wave-trains-2` envelope. Its coefficients come from calibration/wave_trains.py."""

    name: ClassVar[str] = "wave-trains-2"
    summary: ClassVar[str] = "P, S and coda in each frequency band and component; recommended"
    table: ClassVar[str] = "wave_trains_2"
