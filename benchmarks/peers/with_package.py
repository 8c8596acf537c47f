"""landflux's Python package, as the build has put it together. Times are the wall's, around the whole call."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np
from measure import BUILD, program

from peers import cases, race
from peers.attempts import Attempt

sys.path.insert(0, str(BUILD / "python"))
lf = import_module("landflux")

DECISION = {"start": 0, "targets": {"up": "x>1", "down": "x<-1"}}
SMALL: dict[str, Callable[[float], Any]] = {
    "passage": lambda v: lf.passage("drift-diffusion", parameters={"v": v}, **DECISION),
    "evolve": lambda v: lf.evolve("drift-diffusion", parameters={"v": v}, until=2, **DECISION),
}
DRIFTS = np.linspace(0.5, 1.5, 50)  # no two calls are alike, as in an optimiser


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - start, result


def calls(repeats: str) -> dict[str, Any]:
    """The mean of many calls, against a run of the program that solves nothing."""
    figures: dict[str, Any] = {"start": min(program("models")()["wall"] for _ in range(3 * int(repeats)))}
    for name, call in SMALL.items():
        call(1)
        rounds = [[timed(call, v) for v in DRIFTS] for _ in range(int(repeats))]
        figures[name] = min(
            (statistics.mean(wall for wall, _ in runs), statistics.mean(result["seconds"] for _, result in runs))
            for runs in rounds
        )
    return figures


def density(repeats: str, *peers: str) -> dict[str, Any]:
    """landflux chooses its own meshes and checks itself. Each call makes its model anew, as PyDDM's does."""
    case = cases.ReactionTimes()
    right = case.exact()

    def solve(tolerance: float) -> Any:
        model = lf.Model.from_text("x'=1-x\n#landflux noise 0.5\n#landflux box x=-1:1")  # PyDDM's domain
        result = lf.evolve(model, **DECISION, until=case.times[-1], times=len(case.times), tol=tolerance)
        return np.array(result["targets"][0]["density"], dtype=float)

    def attempt(kind: str, tolerance: float) -> Attempt:
        error = race.distance(case.read(solve(tolerance)), right)
        return Attempt(kind, f"tol={tolerance:g}", min(timed(solve, tolerance)[0] for _ in range(int(repeats))), error)

    # With hindsight a looser tolerance may do, as a coarser mesh may for a peer.
    attempts = {"landflux": [attempt("raw", 1e-2), attempt("raw", 1e-3), attempt("checked", case.tolerance)]}
    for name in peers:
        attempts[name] = list(race.refine(race.peer_solver(case, name), right, case.tolerance, int(repeats), 3))
    return {"tolerance": case.tolerance, "attempts": attempts}


def megabytes(process: int) -> float:
    return int(subprocess.run(["ps", "-o", "rss=", "-p", str(process)], stdout=subprocess.PIPE).stdout) * 1024 / 1e6


def memory() -> dict[str, Any]:
    """Resident memory, after calls to warm up. One call in ten is refused."""

    def work(count: int) -> tuple[float, float]:
        for k in range(count):
            with suppress(lf.InputError):
                SMALL["evolve" if k % 2 else "passage"](DRIFTS[k % len(DRIFTS)] if k % 10 else np.nan)
        return megabytes(os.getpid()), megabytes(lf._worker._idle.by_ranks[1]._process.pid)

    return dict(zip(("Python", "the worker"), zip(work(100), work(1000), strict=True), strict=True))


if __name__ == "__main__":
    measures: dict[str, Callable[..., Any]] = {"calls": calls, "density": density, "memory": memory}
    print(json.dumps(measures[sys.argv[1]](*sys.argv[2:]), default=asdict))
