"""The solvers in two variables."""

from functools import partial

from measure import best, compare, compare_ranks, kernel, program, report

DECISION = "-model wong-wang -model_c 0.128"


def solvers(repeats: int) -> None:
    solve = "-measure solve -grid 1024"
    lu = f"{solve} -pc_type lu -pc_factor_mat_solver_type"
    peers = {"UMFPACK": f"{lu} umfpack", "MUMPS": f"{lu} mumps", "PETSc's LU": f"{lu} petsc"}
    jobs = [kernel(options) for options in (solve, f"{solve} -pc_positive_blas", "-measure multiply", *peers.values())]
    ours, blas, multiply, *others = best(repeats, *jobs)
    for name, other in zip(peers, others, strict=True):
        if abs(other["answer"] - ours["answer"]) > 1e-8:
            raise SystemExit(f"{name} and landflux disagree: {other['answer']} and {ours['answer']}")
        compare(f"{name} / landflux, the solve", other, ours, "at least 4, aiming for 10")
    compare("with BLAS's products / with our own", blas, ours)
    rate, peak = (run["flops"] / run["seconds"] / 1e9 for run in (ours, multiply))
    report("share of the dense-multiply rate", rate / peak, "", f"{rate:.3g} / {peak:.3g} Gflop/s")


def scaling(repeats: int) -> None:
    whole = program("steady -model wong-wang -model_c 0.2 -o run.h5 -grid 1024 -plain_rates")
    small, large, run = best(repeats, kernel("-measure phases -grid 512"), kernel("-measure phases -grid 1024"), whole)
    report("peak memory of a whole run, MB", run["megabytes"], "under 900")
    compare("1024 x 1024 / 512 x 512", large, small, "at most 8")
    around = {"seconds": large["assembly"] + large["analysis"]}
    compare("(assembly + analysis) / solve", around, {"seconds": large["solve"]}, "under 1")


def ranks(repeats: int) -> None:
    compare_ranks(repeats, partial(kernel, "-measure phases -grid 1024"), "at least 0.75", "at 1024 x 1024")


def passage(repeats: int) -> None:
    common = f"{DECISION} -grid 1024"
    line = f"passage {common} -from 0.1,0.1 -target_a choice1 -target_b choice2 -plain_rates"
    times, steady = best(repeats, program(line), program(f"steady {common} -plain_rates"))
    compare("passage with two targets / steady", times, steady, "at most 2.5")


def evolve(repeats: int) -> None:
    start = "evolve -model wong-wang -from 0.1,0.1"
    short, long = best(repeats, program(f"{start} -until 1"), program(f"{start} -until 1000"))
    compare("evolve to 1000 s / to 1 s", long, short, "at most 4")
    few, many = best(1, *(program(f"{start} -until 1 -grid 256 -o run.h5 -times {times}") for times in (11, 1001)))
    compare("memory of 1001 snapshots / of 11", many, few, "about 1", "megabytes")


def path(repeats: int) -> None:
    for mu in (30, 0):
        model = f"-model wong-wang -model_mu {mu}"
        way, steady = best(repeats, program(f"path {model} -from choice1 -to choice2"), program(f"steady {model}"))
        compare(f"path / default steady, mu = {mu}", way, steady, "under 1")


GROUPS = (solvers, scaling, ranks, passage, evolve, path)
