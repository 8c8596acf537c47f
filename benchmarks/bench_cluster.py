"""Scaling by counting, so that it can be measured with more ranks than cores. PETSc's -log_view has the counts."""

import math
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass

from measure import BUILD, ENVIRONMENT, launcher, report

VOLUME = "steady -model roxin-ledberg -plain_rates -ksp_converged_reason -grid"
WEIGH = """
import os, resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, close_fds=False)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
os.write(1, f"rank {os.getenv('PMIX_RANK', os.getenv('PMI_RANK', 0))} peaks at {peak} kB\\n".encode())
"""

# What the estimate assumes of a cluster's rank: seconds for a message, and bytes and counted flops in a second.
LATENCY, BANDWIDTH, SPEED = 2e-6, 2e8, 5e8
# As in solvers/linear/multigrid/hierarchy.c.
ROWS_WORTH_A_RANK, FEW_ROWS = 400, 150


@dataclass
class Counts:
    output: str

    def table(self, name: str) -> tuple[float, float]:
        """A row of -log_view's summary: the busiest rank's, and the mean."""
        row = re.search(rf"^{name}: +(\S+) +\S+ *(\S+)?", self.output, re.MULTILINE)
        assert row, name
        return float(row[1]), float(row[2] or row[1])

    def megabytes(self) -> list[float]:
        peaks = re.findall(r"rank (\d+) peaks at (\d+) kB", self.output)
        return [int(size) * 1024 / 1e6 for _, size in sorted(peaks, key=lambda peak: int(peak[0]))]

    def iterations(self) -> int:
        return sum(map(int, re.findall(r"Linear solve .* iterations (\d+)", self.output)))


def count(line: str, ranks: int) -> Counts:
    command = [*launcher(ranks), sys.executable, "-c", WEIGH, str(BUILD / "landflux"), *shlex.split(line)]
    with tempfile.TemporaryDirectory() as folder:
        return Counts(subprocess.check_output(command, cwd=folder, env=ENVIRONMENT, text=True))


@dataclass
class Load:
    """Of the busiest rank in one cycle of the multigrid, in arbitrary units."""

    rows: float = 0
    exchanges: float = 0
    surface: float = 0


def cycle_load(side: int, ranks: int) -> Load:
    """Each level has an eighth of the rows before it, and is visited twice as often."""
    load, rows, visits = Load(), float(side**3), 1
    while rows > FEW_ROWS:
        holders = max(min(ranks, rows // ROWS_WORTH_A_RANK), 1)
        load.rows += visits * rows / holders
        load.exchanges += visits * (holders > 1)
        load.surface += visits * (holders > 1) * (rows / holders) ** (2 / 3)
        rows, visits = rows / 8, 2 * visits
    return load


def estimate_seconds(counted: Counts, side: int, ranks: int) -> float:
    """Scales what has been counted at 128³ on 32 ranks, for as many iterations."""
    known, load = cycle_load(128, 32), cycle_load(side, ranks)
    flops = counted.table("Flops")[0] * load.rows / known.rows
    messages = counted.table("MPI Msg Count")[0] * load.exchanges / known.exchanges
    sent = counted.table(r"MPI Msg Len \(bytes\)")[0] * load.surface / known.surface
    reductions = counted.table("MPI Reductions")[0] * 2 * math.log2(ranks)
    return flops / SPEED + (messages + reductions) * LATENCY + sent / BANDWIDTH


def report_estimates(counted: Counts) -> None:
    for row in "MPI Msg Count", r"MPI Msg Len \(bytes\)", "MPI Reductions":
        report(row.replace("\\", "") + " of the busiest rank", counted.table(row)[0])
    for side in 128, 256, 512:
        alone = estimate_seconds(counted, side, 1)
        for ranks in 32, 128, 1000:
            report(f"estimated speed-up at {side}³ on {ranks} ranks", alone / estimate_seconds(counted, side, ranks))


def cluster_volume(_: int) -> None:
    one, many = (count(f"{VOLUME} 128 -log_view -o run.h5", ranks) for ranks in (1, 32))
    busiest, mean = many.table("Flops")
    memory = many.megabytes()
    average = sum(memory) / len(memory)
    report("128³ on 32 ranks: busiest / mean flops", busiest / mean, "at most 1.5", f"{busiest:.3g} / {mean:.3g}")
    report("largest / mean memory", max(memory) / average, "at most 1.3", f"{max(memory):.0f} MB / {average:.0f} MB")
    steps = many.iterations(), one.iterations()
    report("iterations / those of one rank", steps[0] / steps[1], "at most 1.3", f"{steps[0]} / {steps[1]}")
    report("flops / those of one rank", 32 * mean / one.table("Flops")[0], "", f"{one.table('Flops')[0]:.3g} on one")
    report_estimates(many)


def cluster_sweep(_: int) -> None:
    line = "steady -model drift-diffusion -box -1,1 -grid 16 -plain_rates -csv runs.csv -sweep_v 0.1:2"
    few, many = (count(f"{line}:{runs}", 3).megabytes() for runs in (100, 10_000))
    largest = max(many[1:]), max(few[1:])
    detail = f"{largest[0]:.1f} MB / {largest[1]:.1f} MB"
    report("memory of a rank in a sweep of 10,000 runs / of 100", largest[0] / largest[1], "about 1", detail)
    report("kB of the writer for each run", 1000 * (many[0] - few[0]) / 9900)


GROUPS = (cluster_volume, cluster_sweep)
