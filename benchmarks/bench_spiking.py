"""The spiking networks, on one core and at the step of 0.1 ms on both sides."""

import shlex

from measure import BUILD, Figures, best, compare, program, report
from peers.environment import peer

DECIDED = "spike -model conductance-network -model_wplus 1.66 -model_mu 40"


def divided(run: Figures, units: float) -> Figures:
    return {"seconds": run["seconds"] / units}


def require_rate(peer_name: str, rate: float, expected: float, allowed: float) -> None:
    """A ratio of times means nothing unless the peer has simulated the same network."""
    if abs(rate - expected) > allowed:
        raise SystemExit(f"{peer_name} fires at {rate:.3g} Hz, and not at {expected} +- {allowed} Hz")


def brian2(repeats: int) -> None:
    arguments = f"{shlex.quote(str(BUILD / 'brian2'))} --wplus 1.66 --mu 40 --until 10 --discard 4"
    # Brian2 2.9, the last for Python 3.11, uses a method that NumPy has since removed.
    standalone = peer("conductance_brian2", arguments, "brian2", "numpy<2.3")
    ours, theirs = best(repeats, program(f"{DECIDED} -until 100"), standalone)
    require_rate("Brian2", theirs["inhibitory_rate"], 13.35, 0.5)
    compare(
        "Brian2 / landflux, a second of conductance-network", divided(theirs, 10), divided(ours, 100), "at least 50"
    )


def nest(repeats: int) -> None:
    trials = program("spike -model sparse-network -model_c 0.512 -trials 20")
    ours, theirs = best(repeats, trials, peer("sparse_nest", "--coherence 0.512", "nest-simulator"))
    require_rate("NEST", theirs["winner_rate"], ours["winner_rate"], 4 * ours["winner_rate_error"] * 20**0.5)
    compare("NEST / landflux, a trial of sparse-network", theirs, divided(ours, 20), "at least 20")


def neurons(repeats: int) -> None:
    small, large, huge = best(repeats, *(program(f"{DECIDED} -until 5 -model_n {n}") for n in (2e3, 2e4, 2e5)))
    compare("20,000 cells / 2,000", large, small, "about 10")
    compare("200,000 cells / 20,000", huge, large, "about 10")


def streaming(repeats: int) -> None:
    saved = [program(f"{DECIDED} -until {until} -spikes -o run.h5") for until in (20, 400)]
    short, long, unsaved = best(repeats, *saved, program(f"{DECIDED} -until 400"))
    compare("memory of 400 s with every spike saved / of 20 s", long, short, "about 1", "megabytes")
    report("time with every spike saved / with nothing saved", long["wall"] / unsaved["wall"])


GROUPS = (brian2, nest, neurons, streaming)
