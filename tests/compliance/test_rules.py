"""Simulated suites, checked on exported files by code that is not simgm's."""

import numpy as np
import pytest

import simgm
from simgm.analysis.assessment import assessments
from tests.compliance import reviewer
from tests.compliance.examples import EUROCODE, RULES, example
from tests.helpers import ROOT, scenario, unwarned

FAST = {"dt_s": 0.01}


def exported(suite, folder):
    simgm.export(suite, folder)
    return reviewer.read_suite(folder)


@pytest.mark.slow_except("asce-7")
@pytest.mark.parametrize("rules", RULES)
def test_each_rule_passes(rules, tmp_path):
    """benchmarks/suites.py does this on 20 seeds."""
    suite = simgm.simulate(example(rules, seed=101, synthesis=FAST), 1)
    records, dt = exported(suite, tmp_path)
    assert reviewer.broken(RULES[rules][2](records, dt)) == []
    assert suite.compliance_passed.values.tolist() == [True]
    assert max(reviewer.drift(row, dt) for record in records for row in record) < 0.01
    assert suite.envelope_model.item() == ("wave-trains" if len(records) == 11 else "trapezoid")
    if rules == "asce-7":
        around = np.append(reviewer.grid(0.1, 0.3, 30), reviewer.grid(3, 5, 30))
        ratios = reviewer.rotd100(records, dt, around).mean(0) / reviewer.two_period(around)
        assert np.abs(ratios / 1.17 - 1).max() < 0.08  # no jump outside the range
        means = reviewer.psa(records, dt, reviewer.grid(0.3, 3)).mean(0)
        assert np.abs(means / means.mean(0) - 1).max() < 0.1


@unwarned
@pytest.mark.parametrize("rules", ["en-1998-1", "srp-3.7.1"])
def test_unmatched_records_fail_as_the_reviewer_finds(rules, tmp_path):
    suite = simgm.simulate(example(rules, synthesis={"match": "none"}), 1)
    criteria = RULES[rules][2](*exported(suite, tmp_path))
    assert reviewer.broken(criteria)
    assert not suite.compliance_passed.item()
    assert "suite.min_ratio" in suite.attrs["warnings"]


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"realizations": 2}, "min_count"),
        ({"envelope": {"plateau_s": 6}}, "min_stationary_s"),
        ({"suite": {"min_length_s": 30}, "synthesis": FAST | {"length_s": 25}}, "min_length_s"),
        ({"suite": {"max_dt_s": 0.005}}, "max_dt_s"),
    ],
)
def test_a_failure_names_its_criterion(tables, key):
    with pytest.warns(simgm.SimgmWarning, match=f"fails: .*suite.{key}") as caught:
        suite = simgm.simulate(example("en-1998-1", **{"synthesis": FAST} | tables), 1)
    assert len(caught) == 1
    assert not suite.compliance_passed.item()


def test_keys_override_the_rule_and_several_dampings_are_met(tmp_path):
    keys = {"damping": [0.02, 0.05], "period_range_s": [0.1, 1], "min_components": False}
    suite = simgm.simulate(example("srp-3.7.1", keys, synthesis={"components": ["h1"]}), 1)
    records, dt = exported(suite, tmp_path)
    periods = reviewer.grid(0.1, 1, 230)
    for damping in keys["damping"]:
        target = reviewer.rg_160(periods, False, damping=damping)
        ratios = reviewer.psa(records, dt, periods, damping) / target
        assert 0.99 < ratios.min() < ratios.max() < 1.3


@pytest.mark.parametrize("quantity", ["rotd50", "srss"])
def test_criteria_without_a_rule(quantity, tmp_path):
    limits = {"min_ratio": 1.2, "max_ratio": 1.4, "judge": "each"}
    keys = {"quantity": quantity, "period_range_s": [0.3, 1.5], **limits}
    suite = simgm.simulate(scenario(EUROCODE, suite=keys, synthesis=FAST), 1)
    (pair,), dt = exported(suite, tmp_path)
    angles, periods = np.radians(np.arange(0, 180, 2)), reviewer.grid(0.3, 1.5, 45)
    turned = reviewer.psa(np.transpose([np.cos(angles), np.sin(angles)]) @ pair, dt, periods)
    found = np.median(turned, 0) if quantity == "rotd50" else np.hypot(turned[0], turned[45])
    ratios = found / reviewer.eurocode_c(periods)
    assert 1.2 < ratios.min() < ratios.max() < 1.4
    assert 1.2 < suite.compliance_smallest_ratio.min() < 1.4


@unwarned
def test_a_matched_mean_keeps_the_scatter_and_an_offset(tmp_path):
    synthesis = FAST | {"match": "mean", "permanent_displacement": True, "length_s": "compact"}
    tables = example("en-1998-1", synthesis=synthesis, envelope={"model": "wave-trains"})
    suite = simgm.simulate(tables, 1)
    assert reviewer.en_1998_1(*exported(suite, tmp_path))["mean"][1] > 0.9
    assert suite.compliance_smallest_record_ratio.min() < 0.85
    final = simgm.displacement(suite.acceleration).isel(time=-1)
    assert final.values == pytest.approx(suite.static_offset.broadcast_like(final).values, rel=0.01)


@unwarned
def test_a_stored_suite_passes_or_fails_in_each_case_and_can_be_made_again(tmp_path):
    tables = example("ntc-2018", synthesis={"dt_s": 0.02, "length_s": 30, "components": ["h1"]})
    tables["sweep"] = {"suite.first_period_s": [0.5, 1.5], "envelope.plateau_s": [10, 5]}
    with simgm.simulate(tables, 1, output=tmp_path / "a.nc") as stored:
        assert stored.compliance_passed.dtype == bool
        assert stored.compliance_passed.values.tolist() == [True, False, True, False]
        assert stored.longest_period.values.tolist() == [2, 2, 3, 3]
        assert simgm.simulate(stored, 1).acceleration.equals(stored.acceleration)


TABLE = {"model": "response-table", "periods_s": [0.1, 0.5, 4], "psa_g": [0.5, 0.6, 0.05]}


@pytest.mark.parametrize(
    ("suite", "tables", "message"),
    [
        ({"rules": "asce7"}, {}, "Did you mean 'asce-7'"),
        ({"rules": "asce-7"}, {}, "needs suite.first_period_s"),
        ({"first_period_s": 1}, {}, "needs suite.rules"),
        ({"min_ratio": 1.2, "max_ratio": 1.1}, {}, "above the minimum"),
        ({"quantity": "srss"}, {"synthesis": {"components": ["h1"]}}, "h1 and h2"),
        ({"quantity": "srss"}, {"synthesis": {"match_to": "rotd50"}}, "match_to"),
        ({"judge": "each"}, {"synthesis": {"match": "mean"}}, "checks each"),
        ({"period_range_s": [0.02, 1]}, {"synthesis": {"dt_s": 0.02}}, "dt_s of 0.01"),
        ({"damping": [0.02]}, {"spectrum": TABLE}, "only at 0.05"),
        ({"rules": "en-1998-1", "first_period_s": 1}, {"spectrum": TABLE}, "row at period 0"),
        ({"rules": "tbdy-2018", "first_period_s": 3}, {"spectrum": TABLE}, "0.6 to 4.5 s"),
        ({}, {"realizations": 1001}, "at most 1,000"),
        ({}, {"sweep": {"suite.rules": ["asce-7"]}}, "cannot differ"),
    ],
)
def test_refusals(suite, tables, message):
    with pytest.raises(simgm.SimgmError, match=message):
        simgm.simulate(scenario(EUROCODE, suite=suite) | tables, 1)


def criterion_results(result, key):
    return [f for each in assessments(result) for f in each.suite_check.results if f.key == key]


def only_checked(envelope, model=EUROCODE, **synthesis):
    suite = {"min_stationary_s": 10, "min_ratio": False, "period_range_s": [0.5, 1]}
    synthesis = {"match": "none", "dt_s": 0.02, "components": ["h1"]} | synthesis
    return scenario(model, suite=suite, envelope=envelope, synthesis=synthesis)


@unwarned
def test_the_stationary_part_is_one_piece():
    twice = {"times_s": [0, 6, 7, 8, 14], "amplitudes": [1, 1, 0, 1, 1]}
    result = simgm.simulate(only_checked({"model": "table", **twice}), 1)
    assert criterion_results(result, "min_stationary_s")[0].value == pytest.approx(6, abs=0.05)
    assert not result.compliance_passed.item()


@unwarned
def test_the_stationary_part_has_an_adjusted_duration(tmp_path):
    fitted = (ROOT / "tests/released/adjustment.toml").read_text().replace("wave-trains", "boxcar")
    fitted = fitted.replace("active-crust-2", "point-source")
    (tmp_path / "a.toml").write_text(fitted.replace("constant = 0.2, vs30 = -0.1", "constant = -1"))
    models = [
        {"model": "point-source"} | keys for keys in ({}, {"adjustment": tmp_path / "a.toml"})
    ]
    results = [simgm.simulate(only_checked({"model": "boxcar"}, model), 1) for model in models]
    plain, adjusted = (criterion_results(each, "min_stationary_s")[0].value for each in results)
    assert adjusted == pytest.approx(plain / np.e)


@unwarned
def test_the_stationary_part_is_each_records_own():
    tables = only_checked({"model": "boxcar", "duration_s": 10.5}, variability="total")
    result = simgm.simulate(tables | {"realizations": 6}, 1)
    (finding,) = criterion_results(result, "min_stationary_s")
    assert finding.value == pytest.approx(10.5 * result.duration_factor.min().item())
    assert result.d5_95.min() < 8
    assert not result.compliance_passed.item()
    with pytest.raises(simgm.SimgmError, match="duration_factor"):
        criterion_results(result.drop_vars("duration_factor"), "min_stationary_s")


@unwarned
def test_a_rules_fixed_range_holds_for_a_vertical_table():
    table = {"periods_s": [0, 0.01, 0.2, 10], "psa_g": [0.3, 0.3, 0.7, 0.01]}
    short = table | {"periods_s": [0, 0.01, 0.2, 4]}
    for vertical, end in ((table, 10), (short, 4)):
        spectrum = {"model": "response-table", **table, "vertical": vertical}
        synthesis = FAST | {"match": "none"}
        result = simgm.simulate(
            scenario(spectrum, suite={"rules": "srp-3.7.1"}, synthesis=synthesis)
        )
        assert result.shortest_vertical_period.item() == 0.02
        assert result.longest_vertical_period.item() == end
        assert ("only part of the code's range" in result.attrs["warnings"]) == (end == 4)


@unwarned
@pytest.mark.parametrize(
    ("suite", "synthesis", "ending"),
    [
        ({"min_count": 3}, {}, "3.2.3.1.2"),
        ({"min_pga_ratio": False}, {}, "with the scenario's own min_pga_ratio"),
        ({"period_range_s": [0.5, 1]}, {}, "with the scenario's own period_range_s"),
        ({}, {"match_to": "rotd100"}, "with the scenario's own quantity"),
    ],
)
def test_the_title_says_where_the_rules_were_changed(suite, synthesis, ending):
    synthesis = {"dt_s": 0.02, "match": "none"} | synthesis
    result = simgm.simulate(example("en-1998-1", suite, synthesis=synthesis), 1)
    assert simgm.plot_compliance(result).get_suptitle().endswith(ending)
