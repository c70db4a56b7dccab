"""Time and peak memory of large runs, through the command.

    python -m benchmarks.ensembles            # about ten minutes on two cores
    python -m benchmarks.ensembles million

Memory is the resident size of the command and its workers together.
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

SCENARIO = """
seed = 1
realizations = {realizations}
{model}
[output]
time_series = false
[sample]
count = {cases}
"earthquake.magnitude" = {{ distribution = "uniform", low = 5, high = 7 }}
"site.distance_km" = {{ distribution = "uniform", low = 5, high = 60 }}
"""
MODELS = {
    "point source, h1": 'spectrum.model = "point-source"\nsynthesis.components = ["h1"]',
    "active-crust-2, pairs": 'spectrum.model = "active-crust-2"',
}
LIGHT, USUAL = MODELS


def run(model: str, cases: int, realizations: int, workers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = Path(folder, "big.toml"), Path(folder, "big.nc")
        text = SCENARIO.format(model=MODELS[model], cases=cases, realizations=realizations)
        scenario.write_text(text)
        command = ["run", str(scenario), "-o", str(output), "--workers", str(workers)]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, "-m", "simgm", *command], stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.5)
        figures = (time.perf_counter() - start, peak / 1e6, output.stat().st_size / 1e6)
    print(
        f"| {model} | {cases:,} | {realizations:,} | {workers} |",
        *(f"{value:,.0f} |" for value in figures),
        flush=True,
    )


def main() -> None:
    print("| model | cases | realizations | workers | s | peak MB | file MB |")
    if sys.argv[1:] == ["million"]:
        return run(LIGHT, 1000, 1000, 2)
    for size in (
        (USUAL, 10, 1000, 2),
        (USUAL, 10, 10_000, 1),
        (USUAL, 10, 10_000, 2),
        (USUAL, 10_000, 1, 2),
        (LIGHT, 10, 10_000, 1),
        (LIGHT, 10, 10_000, 2),
    ):
        run(*size)
    print("Two separate runs of half the size at once, which is the best that two cores can do:")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: run(USUAL, 10, 5000, 1), range(2)))


if __name__ == "__main__":
    main()
