"""Site response: accuracy, speed beside pystrata, scaling, and the random-vibration estimates.

    python -m benchmarks.site_response DATA [accuracy] [speed] [scaling] [rvt]

`speed` needs pystrata 0.5.4. Times are CPU times.
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import simgm
from benchmarks.timing import min_times
from simgm.core.errors import suppress_warnings
from simgm.core.units import STANDARD_GRAVITY
from tests.soil import other_programs

PROFILES, LEVELS_G = ("shallow", "soft_clay", "deep"), (0.02, 0.1, 0.3)
PERIODS = np.geomspace(0.02, 5, 49)
RECORDS_AT_ONCE, REALIZATIONS = 20, 500
RVT_METHODS = ["evolutionary", "boore-thompson-2015", "vanmarcke"]


def _show(label: str, errors: dict[str, float]) -> None:
    print(f"{label}:", ", ".join(f"{name} {100 * e:.3f} %" for name, e in errors.items()))


def _one_layer(thickness: float, vs: float, damping: float, rock_vs: float) -> list[dict]:
    return [
        {"thickness_m": thickness, "vs_m_s": vs, "unit_weight_kn_m3": 18, "damping": damping},
        {"thickness_m": 0, "vs_m_s": rock_vs, "unit_weight_kn_m3": 22, "damping": 0.01},
    ]


def accuracy(folder: Path) -> None:
    print("Maximum errors")
    for form in ("shake", "deepsoil"):
        for damping in (0, 5):
            errors = other_programs.deepsoil(folder, damping, complex_modulus=form)
            _show(f"DEEPSOIL, {damping} % damping, complex_modulus {form}", errors)
    _show("SHAKE2000", other_programs.shake(folder))
    for name in PROFILES:
        for level in LEVELS_G:
            _show(f"pystrata, {name}, {level} g", other_programs.pystrata(folder, name, level))
            errors = other_programs.pystrata_rvt(folder, name, level)
            _show(f"pystrata's random vibration, {name}, {level} g", errors)
    for level in (*LEVELS_G, 0.6):
        alike = other_programs.opensees(folder, level, damping_frequency_hz=5)
        _show(f"OpenSees, {level} g, with its damping", alike)
        for period in (0.01, 0.1):
            errors = other_programs.opensees(folder, level, period)
            _show(f"OpenSees, {level} g, default damping, from {period} s", errors)
    rock = other_programs.pystrata_inputs(folder, "deep", 1e-6)[1]
    profiles = {name: other_programs.pystrata_inputs(folder, name, 1)[0] for name in PROFILES}
    profiles |= {f"30 m, damping {d}": _one_layer(30, 200, d, 760) for d in (0, 0.02, 0.05)}
    for name, profile in profiles.items():
        results = (simgm.site_response(rock, 0.01, profile, m) for m in ("nonlinear", "linear"))
        first, second = (simgm.response_spectrum(r.acceleration, PERIODS) for r in results)
        _show(f"nonlinear over linear at 1e-6 g, {name}", {"psa": abs(first / second - 1).max()})


def _pystrata_job(profile: Any, rock: Any, tolerance_pct: float) -> Any:
    """One analysis by pystrata, to the surface motion. Building its profile is not timed."""
    from pystrata import motion, propagation, site

    layers = [
        site.Layer(
            site.DarendeliSoilType(
                row.unit_weight_kn_m3, row.plasticity_index, stress_mean=row.mean_stress_kpa
            )
            if row.thickness_m
            else site.SoilType("rock", row.unit_weight_kn_m3, None, 0.01),
            row.thickness_m,
            row.vs_m_s,
        )
        for row in profile.itertuples()
    ]
    column = site.Profile(layers)

    def job() -> Any:
        record = motion.TimeSeriesMotion("", "", 0.01, rock / STANDARD_GRAVITY, 8192)
        calculator = propagation.EquivalentLinearCalculator(0.65, tolerance_pct, 100)
        base, surface = (column.location("outcrop", index=index) for index in (-1, 0))
        calculator(record, column, base)
        return record.calc_time_series(calculator.calc_accel_tf(base, surface))

    return job


def speed(folder: Path) -> None:
    """Both programs iterate to 0.1 %. pystrata pads to 8,192 samples, so that nothing wraps."""
    print("| profile | g | pystrata, ms | simgm, ms | times | one call, ms | times | PGA ratio |")
    for name in PROFILES:
        for level in LEVELS_G:
            profile, rock = other_programs.pystrata_inputs(folder, name, level)
            many = np.tile(rock, (RECORDS_AT_ONCE, 1))
            jobs = {
                "pystrata": _pystrata_job(profile, rock, 0.1),
                "many": partial(simgm.site_response, many, 0.01, profile),
                "one": partial(simgm.site_response, rock, 0.01, profile),
            }
            pga = np.abs(jobs["one"]().acceleration.values).max() / STANDARD_GRAVITY
            pga /= np.abs(jobs["pystrata"]()).max()
            theirs, ours, one = (1e3 * each for each in min_times(jobs, 5).values())
            ours /= RECORDS_AT_ONCE
            print(
                f"| {name} | {level} | {theirs:.0f} | {ours:.1f} | {theirs / ours:.0f} | "
                f"{one:.1f} | {theirs / one:.1f} | {pga:.3f} |"
            )


def scaling(folder: Path) -> None:
    """More layers make a deeper column. A fixed 8 iterations keep the work comparable."""
    rock = other_programs.pystrata_inputs(folder, "deep", 0.1)[1]
    layer, base = _one_layer(1.5, 300, 0.02, 760)
    for method in ("linear", "equivalent-linear", "nonlinear"):
        options = {"max_iterations": 8, "tolerance": 1e-6} if method[0] == "e" else {}
        jobs = {
            f"{layers} layers, {rock.size * repeats:,} samples": partial(
                simgm.site_response,
                np.tile(rock, (5, repeats)),
                0.01,
                [layer] * layers + [base],
                method,
                **options,
            )
            for layers, repeats in ((30, 1), (300, 1), (30, 10))
        }
        times = min_times(jobs, 3)
        usual = next(iter(times.values()))
        for name, seconds in times.items():
            print(f"{method}, {name}: {200 * seconds:.1f} ms a record, {seconds / usual:.1f} times")


def rvt(folder: Path) -> None:
    """Estimates over simulated means, in percent: the range in PSA, and at the first resonance."""
    profiles = {name: other_programs.pystrata_inputs(folder, name, 1)[0] for name in PROFILES}
    profiles["50 m on hard rock"] = _one_layer(50, 300, 0.02, 2500)
    profiles["200 m on hard rock"] = _one_layer(200, 400, 0.01, 3000)
    sources = [("point-source", 5.5), ("point-source", 7), ("active-crust-2", 6.5)]
    print("| method | profile | source |", *(f"{each} |" for each in RVT_METHODS), "strain |")
    for method in ("linear", "equivalent-linear"):
        for name, layers in list(profiles.items())[: None if method == "linear" else 3]:
            weak = simgm.site_response(np.ones(2), 0.01, layers, "linear").transfer_function
            first = np.flatnonzero(np.diff(weak.values) < 0)[0]
            resonance = round(1 / weak.frequency.values[first], 4)
            for model, magnitude in sources:
                scenario = {
                    "seed": 7,
                    "earthquake": {"magnitude": magnitude},
                    "site": {"distance_km": 25},
                    "spectrum": {"model": model},
                    "synthesis": {"dt_s": 0.01},
                    "measures": {"periods_s": sorted({*PERIODS.tolist(), resonance})},
                    "site_response": {"method": method, "layers": layers},
                }
                ratios = simgm.check(scenario, RVT_METHODS, realizations=REALIZATIONS, workers=1)
                cells = [
                    f"{row.min():+.0f} to {row.max():+.0f}; {row.sel(period=resonance):+.0f} |"
                    for row in 100 * (ratios.psa_ratio.squeeze() - 1)
                ]
                some = simgm.simulate(scenario | {"realizations": 100}, 1)
                strain = 100 * (some.rvt_peak_strain / some.peak_strain.mean("realization") - 1)
                strain = strain.mean("component")
                print(
                    f"| {method} | {name} | {model}, M {magnitude} |",
                    *cells,
                    f"{strain.min():+.0f} to {strain.max():+.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "speed": speed, "scaling": scaling, "rvt": rvt}
    with suppress_warnings():
        for part in sys.argv[2:] or parts:
            parts[part](Path(sys.argv[1]) / "site")
