"""Fit what phases and envelopes add to the mean and variance of ln PSA, under "natural".

    python -m calibration.natural

No recording takes part. Scenarios are simulated with and without variability, and the groups
other_gain and other_variance move to remove what is left of the change in the median and of the
error in sigma. Run it after calibration.wave_trains; a second run changes them little.
"""

import json

import numpy as np

import simgm
from calibration import data
from simgm.core.errors import suppress_warnings
from simgm.records.case_spectra import CaseSpectra
from simgm.records.natural import response_energies
from simgm.scenario.public import checked_scenario
from simgm.synthesis import natural

PUBLISHED = {"model": "ground-motion-model", "name": "chiou-youngs-2014"}
SCENARIOS = [
    ({"model": data.MODEL}, 5.5, 10, 760),
    ({"model": data.MODEL}, 6.5, 20, 400),
    ({"model": data.MODEL}, 7, 3, 250),
    ({"model": data.MODEL}, 7.5, 80, 500),
    (PUBLISHED, 6, 40, 300),
    (PUBLISHED, 7, 10, 760),
    ({"model": "point-source"}, 6.5, 30, 760),
]
VARIED, PLAIN = 1500, 400  # realizations
USED = slice(0, None, 2)  # of natural.PERIODS; its last, the PGA, is added


def errors(index: int) -> tuple[dict, dict]:
    """Return the predictors, and the errors in the mean and the variance of ln RotD50."""
    spectrum, magnitude, distance_km, vs30 = SCENARIOS[index]
    used = np.append(np.arange(natural.PERIODS.size)[USED], -1)
    periods = natural.PERIODS[used]
    scenario = {
        "seed": index,
        "earthquake": {"magnitude": magnitude},
        "site": {"distance_km": distance_km, "vs30_m_s": vs30},
        "spectrum": spectrum,
        "synthesis": {"dt_s": 0.01},
        "measures": {"periods_s": periods, "rotd_percentiles": [50]},
        "rvt": {"method": "none"},
        "output": {"time_series": False},
    }

    def logs(variability: str, count: int) -> np.ndarray:
        changes = {"realizations": count, "synthesis": {"dt_s": 0.01, "variability": variability}}
        with suppress_warnings():
            psa = simgm.simulate(scenario | changes, 1)["psa_rotd50"].sel(period=periods)
        return np.log(psa.values[0, :, 0])

    varied, plain = logs("natural", VARIED), logs("none", PLAIN)
    spectra = CaseSpectra(case := next(iter(checked_scenario(scenario).cases())))
    sigmas = case.target.sigma(case.setting, periods)
    shares = natural.node_shares(response_energies(spectra)[0, used])
    durations = natural.ln_response_durations(spectra.envelope, [0])
    left = {
        "other_gain": varied.mean(axis=0) - plain.mean(axis=0),
        "other_variance": varied.var(axis=0) - sigmas**2,
    }
    print("median", left["other_gain"].round(2), "\nsigma", (varied.std(0) / sigmas).round(2))
    return natural.response_terms(shares, durations, sigmas), left


def main() -> None:
    found, coefficients = [errors(i) for i in range(len(SCENARIOS))], data.shipped_envelope()
    changed = {}
    for group in ("other_gain", "other_variance"):
        now = coefficients[data.NATURAL + group]
        design = np.hstack([[terms[name] for name in now] for terms, _ in found]).T
        step = np.linalg.lstsq(design, np.hstack([left[group] for _, left in found]))[0]
        values = (list(now.values()) + step).round(3).tolist()
        changed[data.NATURAL + group] = dict(zip(now, values, strict=True))
    data.write_envelope(coefficients | changed)
    if (path := data.fold_file("envelope")).exists():
        path.write_text(json.dumps([fold | changed for fold in json.loads(path.read_text())]))


if __name__ == "__main__":
    main()
