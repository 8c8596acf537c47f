#!/usr/bin/env python3
"""Measures landflux's speed and memory against its targets, as ratios within one run.

Run it on an idle machine, after scripts/check: benchmarks/run.py [GROUP ...]
Each figure is the best of a few repeats, and the sides of a ratio take turns, because a machine's speed drifts.
"""

import argparse
import json
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

Figures = dict[str, float]
Job = Callable[[], Figures]

BUILD = Path(__file__).resolve().parent.parent / "build"
ENVIRONMENT = {
    **os.environ,
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
DECISION = "-model wong-wang -model_c 0.128"


def execute(command: list[str]) -> Figures:
    """The numbers of the JSON that a command prints, with its wall time and its peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT, cwd=folder) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
    if status:
        raise SystemExit(f"failed: {shlex.join(command)}")
    numbers = {key: value for key, value in json.loads(output).items() if isinstance(value, int | float)}
    return {"wall": wall, "megabytes": usage.ru_maxrss * 1024 / 1e6, **numbers}


def kernel(options: str, ranks: int = 1) -> Job:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return lambda: execute([*launcher, str(BUILD / "benchmarks" / "steady_benchmark"), *shlex.split(options)])


def program(line: str) -> Job:
    return lambda: execute([str(BUILD / "landflux"), *shlex.split(line), "-json"])


def side_by_side(job: Job) -> Job:
    def both() -> Figures:
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(job) for _ in range(2)]
        return max((run.result() for run in runs), key=lambda figures: figures["seconds"])

    return both


def best(repeats: int, *jobs: Job) -> list[Figures]:
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [min(runs, key=lambda figures: figures["seconds"]) for runs in zip(*rounds, strict=True)]


def report(what: str, value: float, target: str = "", detail: str = "") -> None:
    print(f"| {what} | {value:.3g} | {target} | {detail} |", flush=True)


def compare(what: str, above: Figures, below: Figures, target: str = "", key: str = "seconds") -> None:
    unit = "s" if key == "seconds" else "MB"
    report(what, above[key] / below[key], target, f"{above[key]:.3g} {unit} / {below[key]:.3g} {unit}")


def solvers(repeats: int) -> None:
    solve = "-measure solve -grid 1024"
    lu = f"{solve} -pc_type lu -pc_factor_mat_solver_type"
    peers = {"UMFPACK": f"{lu} umfpack", "MUMPS": f"{lu} mumps", "PETSc's LU": f"{lu} petsc"}
    jobs = [kernel(options) for options in (solve, f"{solve} -pc_positive_blas", "-measure multiply", *peers.values())]
    ours, blas, multiply, *others = best(repeats, *jobs)
    for name, other in zip(peers, others, strict=True):
        if abs(other["answer"] - ours["answer"]) > 1e-8:
            raise SystemExit(f"{name} and landflux disagree: {other['answer']} and {ours['answer']}")
        compare(f"{name} / landflux, the solve", other, ours, "at least 4, aiming for 10")
    compare("with BLAS's products / with our own", blas, ours)
    rate, peak = (run["flops"] / run["seconds"] / 1e9 for run in (ours, multiply))
    report("share of the dense-multiply rate", rate / peak, "", f"{rate:.3g} / {peak:.3g} Gflop/s")


def scaling(repeats: int) -> None:
    whole = program("steady -model wong-wang -model_c 0.2 -o run.h5 -grid 1024")
    small, large, run = best(repeats, kernel("-measure phases -grid 512"), kernel("-measure phases -grid 1024"), whole)
    report("peak memory of a whole run, MB", run["megabytes"], "under 900")
    compare("1024 x 1024 / 512 x 512", large, small, "at most 8")
    around = {"seconds": large["assembly"] + large["analysis"]}
    compare("(assembly + analysis) / solve", around, {"seconds": large["solve"]}, "under 1")


def ranks(repeats: int) -> None:
    options = "-measure phases -grid 1024"
    one, two, pair = best(repeats, kernel(options), kernel(options, ranks=2), side_by_side(kernel(options)))
    gained, possible = one["seconds"] / two["seconds"], 2 * one["seconds"] / pair["seconds"]
    report("speed-up of two ranks / of two runs", gained / possible, "at least 0.75", f"{gained:.3g} / {possible:.3g}")
    compare("memory of each of two ranks / of one", two, one, "about 0.5", "megabytes")


def passage(repeats: int) -> None:
    common = f"{DECISION} -grid 1024"
    line = f"passage {common} -from 0.1,0.1 -target_a choice1 -target_b choice2"
    times, steady = best(repeats, program(line), program(f"steady {common}"))
    compare("passage with two targets / steady", times, steady, "at most 2.5")


def evolve(repeats: int) -> None:
    start = "evolve -model wong-wang -from 0.1,0.1"
    short, long = best(repeats, program(f"{start} -until 1"), program(f"{start} -until 1000"))
    compare("evolve to 1000 s / to 1 s", long, short, "at most 4")
    few, many = best(1, *(program(f"{start} -until 1 -grid 256 -o run.h5 -times {times}") for times in (11, 1001)))
    compare("memory of 1001 snapshots / of 11", many, few, "about 1", "megabytes")


def path(repeats: int) -> None:
    for mu in (30, 0):
        model = f"-model wong-wang -model_mu {mu}"
        way, steady = best(repeats, program(f"path {model} -from choice1 -to choice2"), program(f"steady {model}"))
        compare(f"path / default steady, mu = {mu}", way, steady, "under 1")


GROUPS = {group.__name__: group for group in (solvers, scaling, ranks, passage, evolve, path)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"unknown group {', '.join(unknown)}")
    print("| figure | measured | target | from |\n|---|---|---|---|")
    for name in arguments.groups or GROUPS:
        GROUPS[name](arguments.repeats)


if __name__ == "__main__":
    main()
