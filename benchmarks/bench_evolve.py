"""The likelihood of an experiment under wong-wang, from `evolve`, against the first release. That one is timed once.

ROITMAN_RTS names the trials of Roitman and Shadlen 2002, as PyDDM distributes them. Without it nothing is measured.
"""

import csv
import json
import math
import os
import shlex
import subprocess
from pathlib import Path

from bench_release import build_first_release
from measure import BUILD, ENVIRONMENT, TOLERANCE_MISSED, report

Trials = dict[float, list[tuple[float, int]]]  # by coherence: each time, and whether the choice was right

GAIN, NONDECISION, UNTIL, TIMES = 0.716, 0.106, 1.6, 201
MODEL = "-model wong-wang -model_mu 29.34 -model_D 3.11e-4 -from 0.1,0.1 -target_wrong r2>15 -target_right r1>15"
ALLOWED = 0.5


def read_trials(path: Path) -> Trials:
    trials: Trials = {}
    with path.open() as file:
        for row in csv.DictReader(file):
            if float(row["monkey"]) == 1 and 0.1 < float(row["rt"]) < 1.65:
                trials.setdefault(float(row["coh"]), []).append((float(row["rt"]), int(float(row["correct"]))))
    return trials


def interpolate(density: list[float], time: float) -> float:
    """By the cubic through the nearest four times."""
    place = max(time, 0) / UNTIL * (TIMES - 1)
    first = min(max(int(place) - 1, 0), TIMES - 4)
    nodes = range(first, first + 4)
    return sum(density[n] * math.prod((place - k) / (n - k) for k in nodes if k != n) for n in nodes)


def likelihood(trials: Trials, accuracy: str, build: Path = BUILD) -> tuple[float, float]:
    """Its logarithm, and the seconds that the runs report."""
    total = seconds = 0.0
    for coherence, decisions in trials.items():
        line = f"evolve {MODEL} -model_c {GAIN * coherence} -until {UNTIL} -times {TIMES} {accuracy} -json"
        run = subprocess.run([str(build / "landflux"), *shlex.split(line)], capture_output=True, env=ENVIRONMENT)
        if run.returncode not in (0, TOLERANCE_MISSED):
            raise SystemExit(f"failed: {line}")
        document = json.loads(run.stdout)
        densities = {target["name"] == "right": target["density"] for target in document["targets"]}
        for time, right in decisions:
            total += math.log(0.98 * max(interpolate(densities[bool(right)], time - NONDECISION), 0) + 0.005)
        seconds += document["seconds"]
    return total, seconds


def wong_wang_likelihood(repeats: int) -> None:
    if "ROITMAN_RTS" not in os.environ:
        print("| wong-wang's likelihood | none | | set ROITMAN_RTS to roitman_rts.csv |", flush=True)
        return
    trials = read_trials(Path(os.environ["ROITMAN_RTS"]))
    truth, _ = likelihood(trials, "-grid 128")
    first, slow = likelihood(trials, "", build_first_release())
    enough = next(n for n in range(48, 129, 8) if abs(likelihood(trials, f"-grid {n}")[0] - truth) < ALLOWED)
    for manner, accuracy in (("both by default", ""), (f"ours on {enough}² cells", f"-grid {enough}")):
        value, fast = min((likelihood(trials, accuracy) for _ in range(repeats)), key=lambda run: run[1])
        detail = f"{slow:.3g} s (error {first - truth:.2g}) / {fast:.3g} s (error {value - truth:.2g})"
        report(f"first release / now: wong-wang's likelihood, {manner}", slow / fast, "at least 100", detail)


GROUPS = (wong_wang_likelihood,)
