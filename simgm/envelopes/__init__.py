"""Power envelopes in time, by the name that a scenario gives them."""

from simgm.envelopes.active_crust import ActiveCrust
from simgm.envelopes.base import EnvelopeModel
from simgm.envelopes.boxcar import Boxcar
from simgm.envelopes.gusev import Gusev
from simgm.envelopes.incoherent_fault import IncoherentFault
from simgm.envelopes.recording import Recording
from simgm.envelopes.saragoni_hart import SaragoniHart
from simgm.envelopes.shapes import Jennings, TabulatedShape, Trapezoid
from simgm.envelopes.wave_trains import WaveTrains, WaveTrains2

_MODELS: tuple[type[EnvelopeModel], ...] = (
    WaveTrains2,
    WaveTrains,
    Gusev,
    ActiveCrust,
    IncoherentFault,
    SaragoniHart,
    Boxcar,
    Trapezoid,
    Jennings,
    TabulatedShape,
    Recording,
)
ENVELOPES = {model.name: model for model in _MODELS}
RECOMMENDED = WaveTrains.name  # the default of [suite], so it stays when a better one comes
RECOMMENDED_NATURAL = WaveTrains2.name  # the default of [suite] with variability = "natural"
CLASSIC_WINDOW = SaragoniHart().shape()  # whose D5-95 is 1 s
