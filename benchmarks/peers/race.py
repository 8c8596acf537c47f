"""Runs one solver on one case, on ever finer meshes, and prints each attempt's time and error as JSON.

Every solver gets Richardson's extrapolation for free. An attempt is *checked* if it comes with the evidence that
landflux demands of itself, so that a user who did not know the answer could stop there: the extrapolations from three
meshes agree within the tolerance.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from importlib import import_module

import numpy as np
from numpy import ndarray as Array

from peers import cases, with_landflux, with_scipy, with_simulation
from peers.attempts import Attempt

CASES: dict[str, cases.Case] = {
    "wong-wang": cases.wong_wang(),
    "well": cases.double_well(0.05),
    "quiet-well": cases.double_well(0.01),
    "kramers": cases.kramers(),
    "three": cases.wells_in_three(),
    "spiral": cases.linear_flow([[-1, -1], [2, -1]], 0.1, ((-1.6, 2), (-1.6, 2.4))),
    "reaction-times": cases.ReactionTimes(),
}
CELLS = sorted(base << doublings for base in (16, 24) for doublings in range(7))

Solver = Callable[[int], tuple[Array, float]]  # from the cells along an axis to the answer and the seconds


def exact(case: cases.Case) -> Array:
    if not isinstance(case, cases.Barrier):
        return case.exact()
    return with_scipy.mirrored_barrier(case) if np.isnan(case.height) else np.array([case.height])


def peer_solver(case: cases.Case, name: str) -> Solver:
    """The time is the processor's, which is never more than the wall's, and leaves out the reading of the answer."""
    module_name, function = name.split(".")
    module = import_module(f"peers.with_{module_name}")

    def solve(cells: int) -> tuple[Array, float]:
        if hasattr(module, "compiled"):
            module.compiled(case, cells)
        start = time.process_time()
        result = getattr(module, function)(case, cells)
        seconds = time.process_time() - start
        return case.read(result), seconds

    solve(CELLS[0])  # for the imports that wait until they are needed
    return solve


def fastest(run: Callable[[], tuple[Array, float]], repeats: int) -> tuple[Array, float]:
    answer, seconds = run()
    return answer, min([seconds, *(run()[1] for _ in range(repeats - 1 if seconds < 0.5 else 0))])


def distance(answer: Array, other: Array) -> float:
    return float(np.nan_to_num(abs(answer - other).max(), nan=np.inf, posinf=np.inf))


def refine(solve: Solver, right: Array, tolerance: float, repeats: int, patience: float) -> Iterator[Attempt]:
    """Stops once a checked attempt is right, or one mesh has taken longer than `patience`."""
    raw, extrapolated, cost = {}, {}, {}
    for cells in CELLS:
        raw[cells], cost[cells] = fastest(partial(solve, cells), repeats)
        yield Attempt("raw", str(cells), cost[cells], distance(raw[cells], right))
        half, quarter = cells // 2, cells // 4
        if half in raw:
            extrapolated[cells] = (4 * raw[cells] - raw[half]) / 3
            error = distance(extrapolated[cells], right)
            yield Attempt("extrapolated", f"{half}, {cells}", cost[half] + cost[cells], error)
        if half in extrapolated and distance(extrapolated[cells], extrapolated[half]) <= tolerance:
            yield Attempt("checked", f"{quarter}, {half}, {cells}", cost[quarter] + cost[half] + cost[cells], error)
            if error <= tolerance:
                return
        if cost[cells] > patience:
            return


def tighten(case: cases.Case, right: Array, repeats: int) -> Iterator[Attempt]:
    """landflux as it is meant to be run: it chooses its meshes and checks itself."""
    for tolerance in (case.tolerance, case.tolerance / 10):
        option = f"-tol {tolerance:g}"
        answer, seconds = fastest(partial(with_landflux.solve, case, option), repeats)
        yield Attempt("checked", option, seconds, distance(answer, right))
        if seconds > 0.3:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("solvers", nargs="+", help="landflux, simulation, or MODULE.FUNCTION of a file with_MODULE.py")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--patience", type=float, default=3, help="no mesh follows one that takes this many seconds")
    arguments = parser.parse_args()
    case, repeats = CASES[arguments.case], arguments.repeats
    right, attempts = exact(case), {}
    for name in arguments.solvers:
        if name == "landflux":
            by_hand = refine(lambda n: with_landflux.solve(case, f"-grid {n}"), right, case.tolerance, repeats, 0.2)
            attempts[name] = [*(a for a in by_hand if a.kind == "raw"), *tighten(case, right, repeats)]
        elif name == "simulation" and isinstance(case, cases.Barrier):
            attempts[name] = list(with_simulation.sample(case, right[0], 4 * arguments.patience))
        else:
            attempts[name] = list(refine(peer_solver(case, name), right, case.tolerance, repeats, arguments.patience))
    print(json.dumps({"tolerance": case.tolerance, "attempts": attempts}, default=asdict))


if __name__ == "__main__":
    main()
