"""Scenarios whose records users may rely on: every model, envelope and synthesis option."""

from tests.helpers import MADE_UP, ROOT, scenario

THREE = {"components": ["h1", "h2", "v"]}
FAULT = {"fault": {"length_km": 30, "width_km": 12, "top_km": 1, "hypocentre_along_strike": 0.1}}
BANDS = {"model": "wave-trains"}
NATURAL = {"variability": "natural"}
_COARSE = NATURAL | {"dt_s": 0.01}
BY_PERIOD = {"model": "point-source", "vertical_model": "gulerce-abrahamson-2011"}
RANGE = {"dt_s": 0.02, "period_range_s": [0.2, 2]}
_SOIL = [
    {"thickness_m": 5, "vs_m_s": 160, "unit_weight_kn_m3": 17, "plasticity_index": 20},
    {"thickness_m": 15, "vs_m_s": 300, "unit_weight_kn_m3": 19},
    {"thickness_m": 0, "vs_m_s": 760, "unit_weight_kn_m3": 22},
]

_SPECTRA = (
    "active-crust",
    "active-crust-2",
    "active-crust-3",
    "asce-7",
    "bayless-abrahamson-2019",
    "eurocode-8",
    "fourier-table",
    "ground-motion-model",
    "gusev-1983",
    "kamiyama-1987",
    "nuttli-shieh-1987",
    "point-source",
    "recording",
    "response-table",
    "rg-1.60",
    "trifunac-1976",
    "trifunac-1993",
    "eurocode-8-2024",
    "gb-50011",
    "ieee-693",
    "is-1893",
    "japan-1461",
    "ntc-2018",
    "nzs-1170.5",
    "ts-1170.5",
)
_ENVELOPES = {
    "gusev": {"model": "gusev", "source_duration_s": 5},
    "active-crust": {"model": "active-crust"},
    "wave-trains": {"model": "wave-trains"},
    "wave-trains-2": {"model": "wave-trains-2"},
    "plain wave-trains": {"model": "wave-trains", "bursts": False, "stretch": 0.8},
    "recording": {"model": "recording", "files": [MADE_UP]},
    "tapered boxcar": {"model": "boxcar", "taper": 0.05},
    "reshaped window": {"model": "saragoni-hart", "peak_at": 0.3, "length_factor": 2},
    "boxcar": {"model": "boxcar", "duration_s": 6},
    "trapezoid": {"model": "trapezoid"},
    "jennings": {"model": "jennings"},
    "table": {"model": "table", "times_s": [0, 2, 9], "amplitudes": [0, 1, 0]},
    "saragoni-hart": {"model": "saragoni-hart"},
    "incoherent-fault": {"model": "incoherent-fault"},
    "random fault": {"model": "incoherent-fault", "unevenness": "random"},
    "cracked fault": {"model": "incoherent-fault", "unevenness": "cracks"},
}
_SYNTHESIS = {
    "one component": {"components": ["h2"], "dt_s": 0.01},
    "exact": {"amplitudes": "exact"},
    "low cut": {"low_cut_hz": 0.2},
    "within-event": {"variability": "within-event"},
    "total": {"variability": "total"} | THREE,
    "natural": {"variability": "natural"} | THREE,
    "exact and varied": {"amplitudes": "exact", "variability": "total"},
    "offset": {"permanent_displacement": True} | THREE,
    "offset and varied": {"permanent_displacement": True, "variability": "total"},
    "compact": {"length_s": "compact"},
    "set length": {"length_s": 10},
    "compact and varied": {"length_s": "compact", "variability": "total"},
    "matched mean": {"match": "mean"} | RANGE,
    "matched each": {"match": "each"} | RANGE | THREE,
    "matched rotd50": {"match": "each", "match_to": "rotd50"} | RANGE,
    "matched rotd100": {"match": "mean", "match_to": "rotd100"} | RANGE,
    "matched offset": {"match": "each", "permanent_displacement": True} | RANGE,
}
_NEAR = {
    "pulses": {"pulses": "always"},
    "random pulses": {"pulses": "random", "variability": "total", "h1_azimuth_deg": 30} | THREE,
    "matched pulses": {"pulses": "always", "match": "each"} | RANGE,
    "counted pulses": {"pulses": 1, "match": "each"} | RANGE,
    "dislocation": {"permanent_displacement": "dislocation"} | THREE,
    "quick dislocation": {"permanent_displacement": "dislocation", "offset_duration_s": 2},
}
_AVERAGE = {"model": "point-source", "distance_type": "fault-average"}
_SUBDUCTION = {"model": "ground-motion-model", "name": "abrahamson-gregor-addo-2016"}
_CONDITIONAL = {"model": "ground-motion-model", "conditioning_period_s": 1, "epsilon": 1.5}
_ADJUSTED = {"model": "active-crust-2", "adjustment": str(ROOT / "tests/released/adjustment.toml")}
_SWEEP = {"site.distance_km": [10, 40]}
_DRAWN = {"count": 2, "earthquake.magnitude": {"distribution": "uniform", "low": 5, "high": 7}}
_TABLES = {
    "model": "response-table",
    "axes": "linear",
    "vertical": {"periods_s": [0.05, 0.1, 1], "psa_g": [0.5, 0.6, 0.1]},
}


_RULES = ("en-1998-1", "asce-7", "srp-3.7.1", "ntc-2018", "tbdy-2018")


def _suite(rules):
    suite = {"rules": rules, "period_range_s": [0.2, 2]}
    quantity = {"match_to": "rotd100"} if rules == "asce-7" else {}
    return scenario("rg-1.60", suite=suite, synthesis={"dt_s": 0.01, "match": "each"} | quantity)


_SITES = {"site.east_km": [20, 20.1], "site.north_km": [5, 5], "site.vs30_m_s": [300, 760]}
_ARRAYS = {
    "plain": ("active-crust", {"apparent_velocity_m_s": 2500}, {"length_s": 30}),
    "luco-wong": ("active-crust", {"coherency": "luco-wong"}, {"variability": "within-event"}),
    "rock": ("active-crust-2", {"coherency": "abrahamson-2007"}, {"variability": "total"} | THREE),
    "soil": ("point-source", {"coherency": "abrahamson-2007", "ground": "soil"}, THREE),
    "natural": ("active-crust-3", {}, {"variability": "natural", "dt_s": 0.01} | THREE),
    "incoherent": ("active-crust-2", {"coherency": "none"}, {"pulses": "always"}),
}

SCENARIOS = {
    **{f"spectrum {name}": scenario(name, 6.2, 55, synthesis=THREE) for name in _SPECTRA},
    **{
        f"envelope {name}": scenario("point-source", 6.5, earthquake=FAULT, envelope=table)
        for name, table in _ENVELOPES.items()
    },
    **{f"synthesis {name}": scenario(synthesis=table) for name, table in _SYNTHESIS.items()},
    **{
        f"near {name}": scenario(
            "active-crust-2", 6.7, 25, earthquake=FAULT, site={"azimuth_deg": 5}, synthesis=table
        )
        for name, table in _NEAR.items()
    },
    "fault average": scenario(_AVERAGE, 7, 10, envelope={"unevenness": "random"}),
    "strasser": scenario("gusev-1983", 8, 90, earthquake={"fault": {"scaling": "strasser"}}),
    "soil": scenario("active-crust", 7.4, site={"vs30_m_s": 250}, synthesis={"dt_s": 0.01}),
    "bands varied": scenario("active-crust-2", synthesis={"variability": "total"} | THREE),
    "bands natural": scenario("active-crust-3", synthesis=NATURAL | THREE),
    "published natural": scenario("ground-motion-model", synthesis=NATURAL),
    "natural pulses": scenario(
        "active-crust-3", 6.7, 5, earthquake=FAULT, synthesis=NATURAL | {"pulses": "always"}
    ),
    "natural suite": scenario(
        "asce-7",
        7,
        15,
        suite={"rules": "asce-7", "first_period_s": 1, "min_count": 2},
        synthesis=_COARSE | {"match": "each"},
    ),
    "natural stationary suite": scenario(
        "eurocode-8",
        suite={"rules": "en-1998-1", "first_period_s": 1},
        synthesis=_COARSE | {"match": "each"},
    ),
    "natural mean": scenario(
        "eurocode-8", synthesis=_COARSE | {"match": "mean", "period_range_s": [0.2, 2]}
    ),
    "natural conditional": scenario(_CONDITIONAL, synthesis=_COARSE | THREE),
    "natural vertical ratio": scenario(BY_PERIOD, synthesis=_COARSE | {"components": ["h1", "v"]}),
    "bands within-event": scenario("active-crust-2", 7, synthesis={"variability": "within-event"}),
    "bands in 25 s": scenario("eurocode-8", envelope=BANDS, synthesis={"length_s": 25}),
    "bands and offset": scenario(envelope=BANDS, synthesis={"permanent_displacement": True}),
    "vertical by period": scenario(BY_PERIOD, synthesis=THREE),
    "interface": scenario(_SUBDUCTION, 8, 120, earthquake={"tectonics": "interface"}),
    "intraslab": scenario(_SUBDUCTION, 7, 60, earthquake={"tectonics": "intraslab"}),
    "conditional": scenario(_CONDITIONAL, synthesis={"variability": "total"}),
    "adjusted": scenario(_ADJUSTED),
    "stable region": scenario({"model": "point-source", "region": "ena-2015"}),
    "own offset": scenario("trifunac-1993", 5.5, 3, synthesis={"permanent_displacement": True}),
    "linear and vertical tables": scenario(_TABLES, synthesis=THREE),
    **{f"matched by {name}": _suite(name) for name in _RULES},
    "suite with pulses": scenario(
        "asce-7",
        7,
        5,
        suite={"rules": "asce-7", "first_period_s": 1},
        envelope={"model": "saragoni-hart"},
        synthesis={"dt_s": 0.02, "match": "each", "match_to": "rotd100", "pulses": "always"},
    ),
    "unmatched rotd100": scenario("eurocode-8", synthesis={"match_to": "rotd100"}),
    "sweep": scenario(sweep=_SWEEP),
    "shared noise": scenario(sweep=_SWEEP, synthesis={"shared_noise": True}),
    **{
        f"array {name}": scenario(model, 6.5, None, cases=_SITES, array=array, synthesis=options)
        for name, (model, array, options) in _ARRAYS.items()
    },
    **{
        f"site response {method}": scenario(
            site_response={"method": method, "layers": _SOIL, "water_table_m": 2},
            synthesis={"dt_s": 0.01},
        )
        for method in ("linear", "equivalent-linear", "nonlinear")
    },
    "sample": scenario(sample=_DRAWN, seed=-7),
}
# Rounding changes the path of matching for some seeds (docs/releases.md), but not this one.
SCENARIOS["near counted pulses"]["seed"] = 2
SCENARIOS["natural mean"]["seed"] = 2

# For `simgm.match` of the made-up recording: the scenario and the method.
_TARGET = {"spectrum": {"model": "eurocode-8", "ag_g": 0.2, "ground_type": "B"}}
_LIMITS = {"suite": {"quantity": "rotd100", "period_range_s": [0.2, 2], "min_ratio": 0.9}}
RECORDINGS = {
    "recording matched": (_TARGET | {"synthesis": {"period_range_s": [0.2, 2]}}, "match"),
    "recording matched to a suite": (_TARGET | _LIMITS, "match"),
    "recording scaled": (_TARGET | _LIMITS, "scale"),
}
