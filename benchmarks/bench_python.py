"""What a call of the Python package costs, with everything between the user's line and the result."""

import json
import subprocess
from typing import Any

from bench_peers import REACTION, report_ratio
from measure import ENVIRONMENT, report
from peers.attempts import Attempt, soonest_checked, soonest_with_hindsight
from peers.environment import peer_command


def measure(what: str, *arguments: object) -> Any:
    command = [*peer_command("with_package", "numpy", "scipy", "h5py", "pyddm"), what, *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, env=ENVIRONMENT, check=True).stdout)


def python_calls(repeats: int) -> None:
    seconds = measure("calls", repeats)
    start = seconds.pop("start")
    for name, (call, solve) in seconds.items():
        detail = f"{1e3 * call:.3g} ms, of which {1e3 * solve:.3g} solve / {1e3 * start:.3g} ms"
        report(f"a repeated small {name} from Python / starting the program", call / start, "at most 0.1", detail)


def python_density(repeats: int) -> None:
    race = measure("density", repeats, *REACTION.values())
    attempts = {name: [Attempt(**fields) for fields in listed] for name, listed in race["attempts"].items()}
    for manner, soonest in (("checked", soonest_checked), ("with hindsight", soonest_with_hindsight)):
        ours = soonest(attempts["landflux"], race["tolerance"])
        for name, key in REACTION.items():
            theirs = soonest(attempts[key], race["tolerance"])
            what = f"reaction-time density, {manner}: {name} / landflux from Python"
            report_ratio(what, theirs, ours, attempts[key], "at least 10")


def python_memory(repeats: int) -> None:
    for name, (before, after) in measure("memory").items():
        detail = f"{after:.2f} MB / {before:.2f} MB"
        report(f"memory of {name} after / before 1000 calls", after / before, "about 1", detail)


GROUPS = (python_calls, python_density, python_memory)
