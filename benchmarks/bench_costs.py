"""Fits the models of time and memory that doc/cluster.md gives."""

from math import exp, log
from statistics import linear_regression

from measure import best, program, report

DECISION = "-from 0.1,0.1 -target_a r1>15 -target_b r2>15"
THREE_WAY = "-from 0.1,0.1,0.1 -target_a r1>15 -target_b r2>15 -target_c r3>15"
JOBS = (
    ("steady -model wong-wang -plain_rates", 2, (512, 1024, 2048)),
    (f"passage -model wong-wang {DECISION} -plain_rates", 2, (256, 512, 1024)),
    ("steady -model roxin-ledberg -plain_rates", 3, (48, 64, 96)),
    ("steady -model three-choice -plain_rates", 3, (40, 56, 80)),
    (f"passage -model three-choice {THREE_WAY} -plain_rates", 3, (32, 48, 64)),
)


def costs(_: int) -> None:
    for line, dim, sides in JOBS:
        runs = best(1, *(program(f"{line} -grid {side}") for side in sides))
        millions = [side**dim / 1e6 for side in sides]
        seconds = [run["seconds"] for run in runs]
        power, offset = linear_regression([log(n) for n in millions], [log(t) for t in seconds])
        misfit = max(abs(exp(offset) * n**power / t - 1) for n, t in zip(millions, seconds, strict=True))
        each, base = linear_regression(millions, [run["megabytes"] for run in runs])
        name = " ".join(line.split()[:3])
        report(f"{name}: seconds for a million cells", exp(offset), "", f"power {power:.2f}, within {misfit:.0%}")
        report(f"{name}: MB for a million cells", each, "", f"beside {base:.0f} MB")


GROUPS = (costs,)
