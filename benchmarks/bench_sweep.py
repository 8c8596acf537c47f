"""A sweep against the same values as separate runs. Both sides are timed from outside, as a user waits for them."""

from measure import Figures, Job, best, compare, program, report

COUNT = 71


def timed(*jobs: Job) -> Job:
    def run() -> Figures:
        return {"seconds": sum(job()["wall"] for job in jobs)}

    return run


def against_separate_runs(repeats: int, line: str, name: str = "mu", last: float = 70) -> None:
    line = f"{line} -model wong-wang"
    separate = timed(*(program(f"{line} -model_{name} {last * k / (COUNT - 1)}") for k in range(COUNT)))
    swept, apart = best(repeats, timed(program(f"{line} -sweep_{name} 0:{last}:{COUNT}")), separate)
    compare(f"sweep / 71 separate runs: {line}", swept, apart, "at most 0.6")


def sweep(repeats: int) -> None:
    against_separate_runs(repeats, "steady -grid 256 -plain_rates")
    against_separate_runs(repeats, "fixed")


def sweep_refined(repeats: int) -> None:
    """Each run refines its mesh until it meets the default tolerance."""
    against_separate_runs(repeats, "passage -from 0.1,0.1 -target_a r1>15 -target_b r2>15", "c", 0.35)


def sweep_bifurcations(_: int) -> None:
    """Beside a bifurcation, a few runs need the finest mesh and take most of the time."""
    against_separate_runs(1, "steady")


def sweep_groups(repeats: int) -> None:
    line = "steady -model wong-wang -grid 256 -plain_rates -sweep_mu 0:70:36"
    one, groups, shared = best(repeats, program(line), program(line, 2), program(f"{line} -groups 1", 2))
    report("speed-up of a sweep on two ranks", one["seconds"] / groups["seconds"], "about 2")
    compare("two groups / two ranks that share each solve", groups, shared, "under 1")


GROUPS = (sweep, sweep_refined, sweep_bifurcations, sweep_groups)
