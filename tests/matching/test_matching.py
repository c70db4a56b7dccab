import numpy as np
import pytest

import simgm
from tests.helpers import EUROCODE, G, scenario, unwarned
from tests.reference import integrate

PERIODS = np.geomspace(0.05, 4, 233)  # not those at which matching works
TARGET = (
    0.36
    * G
    * np.interp(PERIODS, [0, 0.15], [1, 2.5])
    * np.minimum(0.5 / PERIODS, 1)
    * np.minimum(2 / PERIODS, 1)
)

pytestmark = unwarned


def suite(realizations=11, model=EUROCODE, workers=None, **options):
    synthesis = {"dt_s": 0.01, "period_range_s": [0.05, 4]} | options
    given = scenario(
        model, 6.5, realizations=realizations, synthesis=synthesis, measures={"periods_s": PERIODS}
    )
    return simgm.simulate(given, workers).isel(case=0, damping=0)


@pytest.mark.slow_except("rotd50-psa_rotd50-mean", "component-psa-each")
@pytest.mark.parametrize("match", ["mean", "each"])
@pytest.mark.parametrize(
    ("to", "variable"), [("component", "psa"), ("rotd50", "psa_rotd50"), ("rotd100", "psa_rotd100")]
)
def test_a_matched_suite(match, to, variable):
    result, plain = suite(match=match, match_to=to), suite()
    ratios = result[variable].values / TARGET
    assert ratios.mean(axis=0) == pytest.approx(1, abs=0.05)
    if match == "each":
        assert ratios == pytest.approx(1, abs=0.1)
    else:
        assert np.log(ratios).std(axis=0).mean() > 0.1  # the natural scatter is kept
    assert result.d5_95.mean() == pytest.approx(plain.d5_95.mean().item(), rel=0.2)
    displacement = integrate(integrate(result.acceleration.values, 0.01), 0.01)
    assert (np.abs(displacement[..., -1]) < 0.01 * np.abs(displacement).max(axis=-1)).all()

    assert result.compliance_smallest_ratio.min() == pytest.approx(
        ratios.mean(axis=0).min(), rel=1e-5
    )
    assert result.compliance_largest_record_ratio.max() == pytest.approx(ratios.max(), rel=1e-5)
    pga = result[variable.replace("psa", "pga")].mean().item()
    assert result.compliance_pga_ratio.mean() == pytest.approx(pga / (0.36 * G), rel=1e-5)
    correlations = [abs(np.corrcoef(pair)[0, 1]) for pair in result.acceleration.values]
    assert result.compliance_correlation == pytest.approx(max(correlations), rel=1e-3)


def test_compliance_covers_a_suite_made_in_several_chunks(tmp_path):
    given = scenario(EUROCODE, realizations=300, measures={"periods_s": [0.2, 1]})
    result = simgm.simulate(given, output=tmp_path / "suite.nc").isel(case=0, damping=0)
    expected = result.psa.mean("realization") / result.target_psa
    assert result.compliance_ratio.values == pytest.approx(expected.values, rel=1e-5)
    assert expected.values == pytest.approx(1, abs=0.05)


def test_a_fourier_target_is_matched_to_its_own_mean_spectrum():
    result = suite(2, "point-source", match="each")
    assert (result.psa / result.rvt_psa).values == pytest.approx(1, abs=0.1)


def test_what_cannot_be_matched_is_refused():
    with pytest.raises(simgm.SimgmError, match=r"synthesis\.match cannot be combined"):
        suite(match="each", amplitudes="exact")
    with pytest.raises(simgm.SimgmError, match="must lie within"):
        suite(match="each", period_range_s=[0.1, 20])
