"""What the benchmarks share: running a job, and reporting a ratio."""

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
TOLERANCE_MISSED = 3
ENVIRONMENT = {
    **os.environ,
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def execute(command: list[str], may_miss: bool = False) -> Figures:
    """The numbers of the JSON that a command prints, with its wall time and its peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT, cwd=folder) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
    if status and not (may_miss and os.waitstatus_to_exitcode(status) == TOLERANCE_MISSED):
        raise SystemExit(f"failed: {shlex.join(command)}")
    numbers = {key: value for key, value in json.loads(output).items() if isinstance(value, int | float)}
    return {"wall": wall, "megabytes": usage.ru_maxrss * 1024 / 1e6, **numbers}


def launcher(ranks: int) -> list[str]:
    crowded = ["--oversubscribe", "--mca", "mpi_yield_when_idle", "1"] if ranks > (os.cpu_count() or 1) else []
    return ["mpirun", *crowded, "-n", str(ranks)] if ranks > 1 else []


def kernel(options: str, ranks: int = 1, name: str = "steady") -> Job:
    """Runs the program that is built from NAME.c in this folder."""
    return lambda: execute([*launcher(ranks), str(BUILD / "benchmarks" / f"{name}_benchmark"), *shlex.split(options)])


def program(line: str, ranks: int = 1, build: Path = BUILD, may_miss: bool = False) -> Job:
    return lambda: execute([*launcher(ranks), str(build / "landflux"), *shlex.split(line), "-json"], may_miss)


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


def compare_ranks(repeats: int, job: Callable[[int], Job], target: str, what: str, memory: str = "about 0.5") -> None:
    """Two runs side by side show how much of a speed-up the machine can give."""
    one, two, pair = best(repeats, job(1), job(2), side_by_side(job(1)))
    gained, possible = one["seconds"] / two["seconds"], 2 * one["seconds"] / pair["seconds"]
    report(f"speed-up of two ranks / of two runs, {what}", gained / possible, target, f"{gained:.3g} / {possible:.3g}")
    compare(f"memory of each of two ranks / of one, {what}", two, one, memory, "megabytes")
