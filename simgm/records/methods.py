"""The ways to make records. Whether an envelope has bands is asked here, once for all phases."""

from collections.abc import Callable
from typing import NamedTuple

from simgm.records.case import Case
from simgm.records.case_spectra import CaseSpectra
from simgm.records.filtering import CausalFilter, ExactAmplitudeFilter, ZeroPhaseFilter
from simgm.records.natural import NaturalBandScatter, NaturalScatter
from simgm.records.noise import band_noise, single_envelope_noise
from simgm.records.scatter import BandScatterDraw, NoiseMaker, ScatterDraw


class SynthesisMethod(NamedTuple):
    """The parts of the first three phases that depend on the kind of envelope."""

    scatter: type[ScatterDraw]
    natural_scatter: type[ScatterDraw]  # for variability = "natural"
    noise: NoiseMaker
    filter: type[ZeroPhaseFilter]
    is_causal: bool  # if so, records have no pad before the envelope, and always need a fade out
    default_length: str  # for synthesis.length_s
    shaking_duration: Callable[[CaseSpectra], float]  # s, for the classic random-vibration methods


_SINGLE_ENVELOPE = SynthesisMethod(
    ScatterDraw,
    NaturalScatter,
    single_envelope_noise,
    ZeroPhaseFilter,
    is_causal=False,
    default_length="full",
    shaking_duration=lambda spectra: spectra.case.envelope.shaking_duration(spectra.case.setting),
)
_EXACT_AMPLITUDES = _SINGLE_ENVELOPE._replace(filter=ExactAmplitudeFilter)
_BAND_ENVELOPES = SynthesisMethod(
    BandScatterDraw,
    NaturalBandScatter,
    band_noise,
    CausalFilter,
    is_causal=True,
    default_length="compact",
    shaking_duration=lambda spectra: spectra.power_envelope.significant_duration(),
)


def synthesis_method(case: Case) -> SynthesisMethod:
    """Return the synthesis method that the case's envelope and `synthesis.amplitudes` call for."""
    if case.envelope.has_bands:
        return _BAND_ENVELOPES
    return _EXACT_AMPLITUDES if case.synthesis.amplitudes == "exact" else _SINGLE_ENVELOPE
