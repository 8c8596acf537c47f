"""The time to a right answer, against the Python solvers that a user would otherwise take."""

import json
import subprocess
from dataclasses import dataclass

from measure import ENVIRONMENT, best, program, report
from peers.attempts import Attempt, soonest_checked, soonest_with_hindsight
from peers.environment import peer_command

PACKAGES = ("numpy", "scipy", "h5py", "fplanck", "fipy", "py-pde", "pyddm")
STEADY = {"SciPy's LU": "scipy.steady", "fplanck": "fplanck.steady", "FiPy": "fipy.steady"}
SIMULATION = {"simulation": "simulation"}
EVOLVE = {"py-pde": "pde.evolve", "fplanck": "fplanck.evolve", "FiPy": "fipy.evolve"}
REACTION = {"PyDDM, implicit": "pyddm.backward_euler", "PyDDM, Crank-Nicolson": "pyddm.crank_nicolson"}


@dataclass(frozen=True)
class Race:
    title: str
    tolerance: float
    attempts: dict[str, list[Attempt]]  # by solver, landflux first


RACES: list[Race] = []  # those run so far, for the plot


def run(title: str, case: str, peers: dict[str, str], repeats: int, patience: float) -> Race:
    solvers = {"landflux": "landflux", **peers}
    command = [*peer_command("race", *PACKAGES), case, *solvers.values(), "--repeats", str(repeats)]
    command += ["--patience", str(patience)]
    document = json.loads(subprocess.run(command, stdout=subprocess.PIPE, env=ENVIRONMENT, check=True).stdout)
    attempts = {name: [Attempt(**fields) for fields in document["attempts"][key]] for name, key in solvers.items()}
    return Race(title, document["tolerance"], attempts)


def describe(attempt: Attempt) -> str:
    return f"{attempt.seconds:.3g} s ({attempt.setting}: error {attempt.error:.2g})"


def report_ratio(what: str, theirs: Attempt | None, ours: Attempt | None, tried: list[Attempt], target: str) -> None:
    if not ours:
        print(f"| {what} | none | {target} | landflux did not reach the tolerance |", flush=True)
    elif theirs:
        report(what, theirs.seconds / ours.seconds, target, f"{describe(theirs)} / {describe(ours)}")
    else:
        last = max(tried, key=lambda attempt: attempt.seconds)
        detail = f"not there after {describe(last)} / {describe(ours)}"
        print(f"| {what} | over {last.seconds / ours.seconds:.3g} | {target} | {detail} |", flush=True)


def compete(title: str, case: str, peers: dict[str, str], target: str, repeats: int, patience: float = 3) -> None:
    """Two rows for each peer: the time to an answer that has been checked, and that for one who knows it already."""
    race = run(title, case, peers, repeats, patience)
    RACES.append(race)
    for manner, soonest in (("checked", soonest_checked), ("with hindsight", soonest_with_hindsight)):
        ours = soonest(race.attempts["landflux"], race.tolerance)
        for name in peers:
            theirs = soonest(race.attempts[name], race.tolerance)
            report_ratio(f"{title}, {manner}: {name} / landflux", theirs, ours, race.attempts[name], target)


def barrier(repeats: int) -> None:
    """Plain LU and ARPACK get wong-wang wrong on any mesh, so the double wells are there to time them on."""
    compete("barrier of wong-wang", "wong-wang", STEADY, "at least 10", repeats)
    compete("barrier of double-well, D = 0.05", "well", STEADY | SIMULATION, "at least 10", repeats)
    compete("barrier of double-well, D = 0.01", "quiet-well", STEADY, "at least 100", repeats, patience=8)


def barrier_hard(repeats: int) -> None:
    """fplanck divides by each variable's noise, so it cannot take Kramers' problem."""
    degenerate = {name: solver for name, solver in STEADY.items() if name != "fplanck"}
    compete("barrier of Kramers' problem", "kramers", degenerate | SIMULATION, "", repeats)
    compete("barrier in three variables", "three", STEADY | SIMULATION, "", repeats)


def density(repeats: int) -> None:
    compete("density after 1 s", "spiral", EVOLVE, "at least 10", repeats)


def reaction_times(repeats: int) -> None:
    compete("reaction-time density", "reaction-times", REACTION, "at least 3", repeats)


def start_up(repeats: int) -> None:
    (whole,) = best(repeats, program("steady -model wong-wang"))
    report(
        "default steady on wong-wang with start-up, s", whole["wall"], "immediate", f"{whole['seconds']:.3g} s of work"
    )


GROUPS = (barrier, barrier_hard, density, reaction_times, start_up)
