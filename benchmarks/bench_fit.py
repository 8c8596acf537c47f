"""Fits of the trials of Roitman & Shadlen 2002. ROITMAN_RTS is the path of roitman_rts.csv, as PyDDM distributes it.

The reference values of the diffusion models come from two independent methods that agree to 1e-5: series of images or a
Volterra equation, and eigenfunctions or Chebyshev collocation. Those of wong-wang are good to 0.05 in ln L.
"""

import json
import os
import random
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from measure import BUILD, ENVIRONMENT, Figures, best, compare, program, report
from peers.environment import peer

MODEL = Path(__file__).resolve().parent / "models" / "ddm.ode"
TRIALS = "-where 'monkey==1 & rt>0.1 & rt<1.65' -response correct -responses 1=up,0=down -lapse_until 2"
FIXED = f"-model '{MODEL}' -target_up 'x>b' -target_down 'x<-b'"
COLLAPSING = f"-model '{MODEL}' -target_up 'x>b*exp(-t/tau)' -target_down 'x<-b*exp(-t/tau)'"
ATTRACTOR = "-model wong-wang -target_up 'r1>15' -target_down 'r2>15' -set_c gain*coh -set_gain 1"

FIT_FIXED = f"{FIXED} -free k,b,nondecision"
FIT_COLLAPSING = f"{COLLAPSING} -free k,b,nondecision,leak,tau"
FIT_ATTRACTOR = f"{ATTRACTOR} -free mu,D,gain,nondecision"

# What is run, its log-likelihood, and each estimate with its standard error.
Row = tuple[str, str, float, list[tuple[float, float]]]
ROWS: list[Row] = [
    ("fixed bounds", FIT_FIXED, -205.4866, [(10.3079, 0.2198), (0.74602, 0.00905), (0.30790, 0.00195)]),
    ("fixed bounds, not fitted", f"{FIXED} -model_k 10 -model_b 0.75 -nondecision 0.3", -214.8412, []),
    (
        "leak and collapse",
        FIT_COLLAPSING,
        321.8765,
        [(10.064, 0.411), (1.525, 0.253), (0.2143, 0.0193), (2.027, 0.908), (0.5322, 0.0331)],
    ),
    (
        "leak and collapse, not fitted",
        f"{COLLAPSING} -model_k 10 -model_b 2 -nondecision 0.15 -model_leak 1 -model_tau 0.5",
        226.6878,
        [],
    ),
]
ATTRACTOR_ESTIMATES = [(29.34, 0.26), (3.11e-4, 0.47e-4), (0.716, 0.064), (0.106, 0.017)]


def data_path() -> Path | None:
    if "ROITMAN_RTS" not in os.environ:
        print("| fits: set ROITMAN_RTS to the path of roitman_rts.csv | | | |")
        return None
    return Path(os.environ["ROITMAN_RTS"]).resolve()


def line(data: Path, options: str) -> str:
    return f"fit -data '{data}' {TRIALS} {options}"


def document(data: Path, options: str) -> Any:
    words = [str(BUILD / "landflux"), *shlex.split(line(data, options)), "-json"]
    return json.loads(subprocess.run(words, stdout=subprocess.PIPE, env=ENVIRONMENT, check=False).stdout)


def report_row(row: Row, found: Any, spread_target: str = "under 0.05") -> None:
    name, _, log_likelihood, reference = row
    shown = f"{found['log_likelihood']:.4f} +- {found['log_likelihood_error']:.2g}"
    report(f"error of ln L: {name}", abs(found["log_likelihood"] - log_likelihood), "under 0.1", shown)
    pairs = list(zip(found["estimates"], reference, strict=True))
    if pairs:
        shift = max(abs(ours["value"] - value) / error for ours, (value, error) in pairs)
        spread = max(abs((ours["standard_error"] or 0) / error - 1) for ours, (_, error) in pairs)
        report(f"worst estimate, in standard errors: {name}", shift, "under 0.2", f"{found['solves']} solves")
        report(f"worst relative error of a standard error: {name}", spread, spread_target)


def fit_references(_: int) -> None:
    if data := data_path():
        for row in ROWS:
            report_row(row, document(data, row[1]))


def by_the_wall(figures: Figures) -> Figures:
    """With the start of the program, which the peer is spared."""
    return {**figures, "seconds": figures["wall"]}


def fit_against_pyddm(repeats: int) -> None:
    if not (data := data_path()):
        return
    ours = [by_the_wall(best(repeats, program(line(data, options)))[0]) for options in (FIT_FIXED, FIT_COLLAPSING)]
    fixed = peer("fit_pyddm", f"'{data}' fixed 600", "pyddm", "pandas")()
    compare("PyDDM / landflux: the fit with fixed bounds", fixed, ours[0], "at least 20")
    report("ln L above PyDDM's own: fixed bounds", ours[0]["log_likelihood"] - fixed["log_likelihood"])
    patience = int(min(max(75 * ours[1]["seconds"], 30), 240))
    collapsing = peer("fit_pyddm", f"'{data}' collapsing {patience}", "pyddm", "pandas")()
    given_up = "" if collapsing["finished"] else ", which PyDDM had not finished"
    compare(f"PyDDM / landflux: the fit with collapsing bounds{given_up}", collapsing, ours[1], "at least 50")
    attractor = document(data, FIT_ATTRACTOR)
    compare("the fit of wong-wang / PyDDM's with fixed bounds", attractor, fixed, "at most 10")
    report_row(("wong-wang", FIT_ATTRACTOR, 293.66, ATTRACTOR_ESTIMATES), attractor, "none: the reference is rough")


def fit_many_trials(repeats: int) -> None:
    """Each copy of a trial has a time of its own, within the millisecond to which it was rounded."""
    if not (data := data_path()):
        return
    header, *rows = data.read_text().splitlines()
    column, jitter = header.split(",").index("rt"), random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder) / "larger.csv"
        with larger.open("w") as file:
            print(header, file=file)
            for fields in (row.split(",") for row in rows * 10):
                fields[column] = f"{float(fields[column]) + jitter.uniform(-5e-4, 5e-4):.6f}"
                print(",".join(fields), file=file)
        for name, options in (("fixed bounds", FIT_FIXED), ("leak and collapse", FIT_COLLAPSING)):
            many, few = best(repeats, program(line(larger, options)), program(line(data, options)))
            compare(f"ten times the trials / the trials: {name}", by_the_wall(many), by_the_wall(few), "under 2")
            compare(f"the same, without the start of the program: {name}", many, few)


GROUPS = (fit_references, fit_against_pyddm, fit_many_trials)
