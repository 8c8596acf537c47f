"""The iteration in three variables."""

from functools import partial

from measure import best, compare, compare_ranks, kernel, program, report

# Independent noise gives the fewest links, which favours a direct solver.
STEADY = "steady -model roxin-ledberg -plain_rates"


def mumps(repeats: int) -> None:
    (ours,) = best(repeats, program(f"{STEADY} -grid 64"))
    (direct,) = best(1, program(f"{STEADY} -grid 64 -pc_type lu"))
    if abs(direct["entropy_production"] / ours["entropy_production"] - 1) > 1e-8:
        raise SystemExit("MUMPS and the iteration disagree")
    compare("MUMPS / landflux at 64^3", direct, ours, "at least 10")


def volume(repeats: int) -> None:
    small, large = best(repeats, *(program(f"{STEADY} -grid {cells}") for cells in (64, 128)))
    compare("128^3 / 64^3", large, small, "at most 12")
    report("bytes for each cell at 128^3", large["megabytes"] * 1e6 / 128**3, "under 1000")
    compare_ranks(repeats, partial(program, f"{STEADY} -grid 80"), "at least 0.8", "at 80^3")


def iterations(_: int) -> None:
    for model in ("roxin-ledberg", "three-choice"):
        one, many = (kernel(f"-model {model} -grid 64", ranks, "volume")() for ranks in (1, 16))
        for key in ("iterations", "cycles"):
            detail = f"{many[key]:.0f} / {one[key]:.0f}"
            report(f"{model}: {key} on 16 ranks / on one", many[key] / one[key], "at most 2", detail)


GROUPS = (mumps, volume, iterations)
