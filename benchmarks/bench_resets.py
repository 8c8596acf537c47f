"""The firing rate of the adaptive exponential neuron to 0.1%, on one core.

Brian2 is timed on 5,000 s of one neuron's life, and scaled to the length at which its error would be 0.1%. It takes
Euler's steps of 0.05 ms, and their bias is not held against it.
"""

import shlex

from measure import BUILD, best, compare, program, report
from peers.environment import BENCHMARKS, peer

TOLERANCE = 0.001
MODEL = BENCHMARKS.parent / "examples" / "adaptive-exponential.ode"


def resets(repeats: int) -> None:
    (ours,) = best(3 * repeats, program(f"steady -model {shlex.quote(str(MODEL))} -tol {TOLERANCE}"))
    arguments = f"{shlex.quote(str(BUILD / 'brian2-adaptive'))} --dt 0.05"
    (theirs,) = best(repeats, peer("adaptive_brian2", arguments, "brian2", "numpy<2.3"))
    gap, scatter = theirs["event_rate"] - ours["event_rate"], theirs["event_rate_error"]
    if abs(gap) > 4 * scatter + 2 * TOLERANCE * ours["event_rate"]:
        raise SystemExit(f"Brian2 fires at {theirs['event_rate']:.5g}, and landflux at {ours['event_rate']:.5g}")
    report(
        "Brian2's rate less landflux's, in %",
        100 * gap / ours["event_rate"],
        "",
        f"+- {100 * scatter / ours['event_rate']:.2g}",
    )
    for errors, target in ((2, "at least 100"), (1, "")):
        needed = {"seconds": theirs["seconds"] * (errors * scatter / (TOLERANCE * ours["event_rate"])) ** 2}
        compare(
            f"Brian2 / landflux, a neuron's rate to 0.1% as {errors} of Brian2's standard errors", needed, ours, target
        )


GROUPS = (resets,)
