"""Default runs against those of the first release, which is built from the history. That one is timed once."""

import os
import subprocess
from pathlib import Path

from bench_costs import THREE_WAY
from measure import BUILD, best, compare, program, report

FIRST_RELEASE = "fb867f0"
MODELS = Path(__file__).resolve().parent / "models"
JOBS = (
    ("steady, three-choice", "steady -model three-choice", 15),
    ("steady, roxin-ledberg", "steady -model roxin-ledberg", 15),
    ("passage, three-choice", f"passage -model three-choice -model_c1 0.1 {THREE_WAY}", 15),
    ("steady, a damped particle", f"steady -model '{MODELS}/kramers.ode'", 50),
    ("steady, an excitable cell", f"steady -model '{MODELS}/excitable.ode'", 50),
    ("steady, a sweep of wong-wang", "steady -model wong-wang -sweep_mu 0:70:71", 10),
)


def build_first_release() -> Path:
    source = BUILD / "first-release"
    built = source / "build"
    if not (built / "landflux").exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=BUILD.parent, capture_output=True, check=True)
        subprocess.run(["tar", "x"], cwd=source, input=archive.stdout, check=True)
        configure = ["-S", str(source), "-B", str(built), "-DLANDFLUX_TESTS=OFF"]
        for arguments in (configure, ["--build", str(built), "--parallel", str(os.cpu_count() or 1)]):
            subprocess.run(["cmake", *arguments], stdout=subprocess.DEVNULL, check=True)
    return built


def release(repeats: int) -> None:
    built = build_first_release()
    for name, line, target in JOBS:
        (ours,) = best(repeats, program(line))
        (first,) = best(1, program(line, build=built, may_miss=True))
        compare(f"first release / now: {name}", first, ours, f"at least {target}")
        report(f"peak memory, MB: {name}", ours["megabytes"], "under 300", f"{first['megabytes']:.0f} MB then")


GROUPS = (release,)
