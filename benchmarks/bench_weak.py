"""The switching time of ten genes in the limit of weak noise, against simulated trials."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

from measure import BUILD, ENVIRONMENT, best, program, report

GENES, BARRIER = 10, 10
TRIALS_FOR_A_TENTH = 100  # the times are exponential, so their mean has the relative error 1 / sqrt(trials)
SAMPLED_TRIALS, SAMPLED_TIMES = 128, (200, 3000)


def network() -> str:
    """Each gene excites itself and inhibits the others. All may be on, or any one of them off."""
    genes = [f"x{i}" for i in range(GENES)]
    return "\n".join(
        [
            "h(x)=x^4/(0.0625+x^4)",
            f"rest={GENES - 1}-" + "-".join(f"h({x})" for x in genes),
            *(f"{x}'=1.35*h({x})+0.35*rest-{x}" for x in genes),
            f"#landflux state all={','.join(['1.2'] * GENES)}, one=0.03{',1.4' * (GENES - 1)}",
        ]
    )


def document(line: str) -> dict[str, float]:
    command = [str(BUILD / "landflux"), *shlex.split(line), "-json"]
    return dict(json.loads(subprocess.run(command, capture_output=True, check=True, env=ENVIRONMENT).stdout))


def weak_noise(repeats: int) -> None:
    """The trials are timed on a part of their work, at their default step and without their start, and scaled."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "genes.ode")
        model.write_text(network())
        for start, end in ("all", "one"), ("one", "all"):
            switch = f"-model {model} -from {start} -to {end}"
            switch += f" -noise {document(f'path {switch} -noise 0.01')['action'] * 0.01 / BARRIER}"
            sample = f"trials {switch} -trials {SAMPLED_TRIALS} -until"
            samples = (program(f"{sample} {time}", may_miss=True) for time in SAMPLED_TIMES)
            limit, short, long = best(repeats, program(f"path {switch}"), *samples)
            pace = (long["seconds"] - short["seconds"]) / (long["steps"] - short["steps"])
            seconds = pace * TRIALS_FOR_A_TENTH * limit["mean_time"] / long["dt"]
            what = f"trials to 10% / path, ten genes from {start} to {end} over a barrier of {BARRIER}"
            report(what, seconds / limit["seconds"], "at least 100", f"{seconds:.3g} s / {limit['seconds']:.3g} s")


GROUPS = (weak_noise,)
