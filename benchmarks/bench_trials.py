"""Simulated trials, for each trial and step, against NumPy and XPPAUT and on two ranks."""

import json
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

from measure import BUILD, Figures, best, compare, compare_ranks, program, report
from peers.environment import peer

MODELS = Path(__file__).resolve().parent.parent / "models" / "builtin"
DT, COHERENCE = 0.001, 0.128
DECISION = f"trials -model wong-wang -model_c {COHERENCE} -dt {DT}"
TARGETS = "-target_right 'r1>15' -target_wrong 'r2>15'"


def compare_steps(what: str, theirs: Figures, ours: Figures, target: str = "") -> None:
    slow, fast = (1e9 * run["seconds"] / run["steps"] for run in (theirs, ours))
    report(f"{what}, for each trial and step", slow / fast, target, f"{slow:.3g} ns / {fast:.3g} ns")


def time_xppaut(model: str, parameter: str, value: float, steps: int) -> float:
    """One long trial by Euler's rule, of which a hundred rows are kept."""
    text = (MODELS / f"{model}.ode").read_text().removesuffix("done\n")
    text = re.sub(rf"\b{parameter}=0\b", f"{parameter}={value}", text, count=1)
    options = f"@ meth=euler, dt={DT}, total={steps * DT:g}, nout={steps // 100}, bound=1e6"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ode").write_text(f"{text}{options}\ndone\n")
        start = time.perf_counter()
        subprocess.run(["xppaut", "model.ode", "-silent"], cwd=folder, capture_output=True, check=True)
        seconds = time.perf_counter() - start
        reached = float(Path(folder, "output.dat").read_text().splitlines()[-1].split()[0])
    if reached < 0.98 * steps * DT:
        raise SystemExit(f"XPPAUT stopped at t = {reached} on {model}")
    return seconds


def xppaut(model: str, parameter: str, value: float) -> Figures:
    """Without the time that it takes to start. The parameter's default must be zero."""
    steps = 2_000_000
    long, short = (time_xppaut(model, parameter, value, count) for count in (steps + 100, 100))
    return {"seconds": long - short, "steps": steps}


def trials_numpy(repeats: int) -> None:
    trials, line = 32768, f"{DECISION} -until 1"
    theirs, ours, deciding = best(
        repeats,
        peer("trials_numpy", f"{trials} {round(1 / DT)} {DT} {COHERENCE}", "numpy"),
        program(f"{line} -trials 100000"),
        program(f"{DECISION} {TARGETS} -until 5 -trials 200000"),
    )
    command = [str(BUILD / "landflux"), *shlex.split(line), "-trials", str(trials), "-json"]
    document = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if abs(document["final_mean"][0] - theirs["mean"]) > 6 * document["final_mean_error"][0]:
        raise SystemExit(f"NumPy and landflux disagree: {theirs['mean']} and {document['final_mean'][0]}")
    compare_steps("NumPy / landflux, wong-wang", theirs, ours, "at least 5")
    compare_steps("with two targets / without", deciding, ours)


def trials_xppaut(repeats: int) -> None:
    if not shutil.which("xppaut"):
        raise SystemExit("XPPAUT is not installed; Debian's package is xppaut")
    for model, parameter, value, trials in (("wong-wang", "c", COHERENCE, 12800), ("delay", "b", 0.002, 6400)):
        line = f"trials -model {model} -model_{parameter} {value} -dt {DT} -until 8 -trials {trials}"
        theirs, ours = best(repeats, partial(xppaut, model, parameter, value), program(line))
        compare_steps(f"XPPAUT / landflux, {model}", theirs, ours, "at least 20")


def trials_ranks(repeats: int) -> None:
    line = f"{DECISION} {TARGETS} -until 5"
    many = partial(program, f"{line} -trials 500000")
    compare_ranks(repeats, many, "at least 0.9", "500,000 trials", memory="about 1")
    large, small = best(1, many(), program(f"{line} -trials 5000"))
    compare("memory of 500,000 trials / of 5,000", large, small, "about 1", "megabytes")


GROUPS = (trials_numpy, trials_xppaut, trials_ranks)
