"""Run each command of the installed simgm once, as a user would, in the current folder."""

import itertools
import math
import shutil
import subprocess
import sys
from pathlib import Path

import simgm
from simgm.cli.app import app

COMMANDS = """
models
new quickstart.toml
run quickstart.toml
plot outputs/quickstart.nc -o overview.pdf
export outputs/quickstart.nc --realizations 0 -o records
measure records/case0000_r0000_h1.AT2 records/case0000_r0000_h2.AT2 -o measures.csv
match target.toml records/case0000_r0000_h1.AT2 records/case0000_r0000_h2.AT2 --method scale
report outputs/target.nc -o report.html
soil profile.csv records/case0000_r0000_h1.AT2 records/case0000_r0000_h2.AT2
new check.toml --example rvt-check
check check.toml --realizations 20
validate flatfile.csv --model point-source
calibrate flatfile.csv --model point-source -o adjustment.toml
fit trifunac-1976 spectra.csv -o coefficients.csv
"""
TARGET = """
[suite]
period_range_s = [0.2, 2]
min_ratio = 0.9
[spectrum]
model = "eurocode-8"
ag_g = 0.1
ground_type = "A"
"""


def write_inputs() -> None:
    """Write a target, a soil profile, a flatfile and a table of Fourier spectra, all made up."""
    Path("target.toml").write_text(TARGET, "utf-8")
    profile = "thickness_m,vs_m_s,unit_weight_kn_m3,damping\n20,250,19,0.02\n0,760,22,0.01\n"
    Path("profile.csv").write_text(profile, "utf-8")
    flatfile = ["event,magnitude,rupture_distance_km,vs30_m_s,psa_0.1_g,psa_0.3_g,psa_1_g"]
    for event, km in itertools.product(range(12), (15, 30, 60)):
        magnitude = 5 + event / 6
        level = math.exp(magnitude - 6 + 0.3 * math.sin(event * km)) * 3 / km
        flatfile.append(f"{event},{magnitude:.2f},{km},760,{level},{level},{level / 4}")
    Path("flatfile.csv").write_text("\n".join(flatfile), "utf-8")
    spectra = ["magnitude,distance_km,geology,component,period_s,fas_in_s"]
    axes = ((4.7, 5.1, 5.8, 6.2, 6.9, 7.5), (20, 50, 200), (0, 1, 2), (0, 1), (0.2, 1), range(4))
    for magnitude, km, geology, component, period, scatter in itertools.product(*axes):
        amplitude = 10 ** (2 * magnitude - 0.13 * magnitude**2 - 5 + 0.1 * scatter) / km
        spectra.append(f"{magnitude},{km},{geology},{component},{period},{amplitude}")
    Path("spectra.csv").write_text("\n".join(spectra), "utf-8")


def main() -> None:
    if not Path(simgm.__file__).resolve().is_relative_to(Path(sys.prefix).resolve()):
        sys.exit(f"This is not an installed simgm: {simgm.__file__}")
    lines = [line.split() for line in COMMANDS.strip().splitlines()]
    offered = {command.callback.__name__ for command in app.registered_commands}
    if untried := offered - {line[0] for line in lines}:
        sys.exit(f"Add a line to COMMANDS for: {', '.join(sorted(untried))}")
    write_inputs()
    program = shutil.which("simgm", path=Path(sys.executable).parent)
    for line in lines:
        print("simgm", *line, flush=True)
        done = subprocess.run([program, *line], capture_output=True, text=True, errors="replace")
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}\nIt ended with the code {done.returncode}.")


if __name__ == "__main__":
    main()
