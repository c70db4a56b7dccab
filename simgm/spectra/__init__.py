"""Target spectra, by the name that a scenario gives them."""

from simgm.spectra.active_crust import ActiveCrust
from simgm.spectra.active_crust_2 import ActiveCrust2, ActiveCrust3
from simgm.spectra.base import Target
from simgm.spectra.bayless_abrahamson_2019 import BaylessAbrahamson2019
from simgm.spectra.codes.asce_7 import Asce7
from simgm.spectra.codes.eurocode_8 import Eurocode8
from simgm.spectra.codes.eurocode_8_2024 import Eurocode8Of2024
from simgm.spectra.codes.gb_50011 import Gb50011
from simgm.spectra.codes.ieee_693 import Ieee693
from simgm.spectra.codes.is_1893 import Is1893
from simgm.spectra.codes.japan_1461 import Japan1461
from simgm.spectra.codes.ntc_2018 import Ntc2018
from simgm.spectra.codes.nzs_1170_5 import Nzs1170
from simgm.spectra.codes.rg_160 import Rg160
from simgm.spectra.codes.ts_1170_5 import Ts1170
from simgm.spectra.fourier_table import FourierTable
from simgm.spectra.ground_motion_model import GroundMotionModel
from simgm.spectra.gusev_1983 import Gusev1983
from simgm.spectra.kamiyama_1987 import Kamiyama1987
from simgm.spectra.nuttli_shieh_1987 import NuttliShieh1987
from simgm.spectra.point_source import PointSource
from simgm.spectra.recording import Recording
from simgm.spectra.response_table import ResponseTable
from simgm.spectra.trifunac_1976 import Trifunac1976
from simgm.spectra.trifunac_1993 import Trifunac1993

_MODELS: tuple[type[Target], ...] = (
    ActiveCrust3,
    ActiveCrust2,
    ActiveCrust,
    BaylessAbrahamson2019,
    GroundMotionModel,
    PointSource,
    Trifunac1993,
    Trifunac1976,
    Gusev1983,
    Kamiyama1987,
    NuttliShieh1987,
    Eurocode8,
    Asce7,
    Rg160,
    Eurocode8Of2024,
    Ntc2018,
    Nzs1170,
    Ts1170,
    Gb50011,
    Is1893,
    Japan1461,
    Ieee693,
    ResponseTable,
    FourierTable,
    Recording,
)
TARGETS = {model.name: model for model in _MODELS}
VALIDATED_BY_DEFAULT = ActiveCrust.name  # for `validate`; a released default, so it stays


def permanent_displacement_model(target: Target) -> Trifunac1993:
    """Return the model of Trifunac (1993): `target` if it is that model, else one with defaults."""
    return target if isinstance(target, Trifunac1993) else Trifunac1993()
