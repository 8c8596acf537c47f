"""landflux, from the command line. Its time is the one that it reports, which leaves out the start of the process."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
from measure import BUILD, ENVIRONMENT
from numpy import ndarray as Array
from scipy.ndimage import laplace

from peers.cases import Barrier, Case, Spreading

TOLERANCE_NOT_REACHED = 3


def command_line(case: Case, folder: Path) -> str:
    if isinstance(case, Barrier):
        return f"steady {case.model}"
    if isinstance(case, Spreading):
        (a, b), (c, d) = case.matrix
        (folder / "linear.ode").write_text(f"x'=({a})*x+({b})*y\ny'=({c})*x+({d})*y\n")
        return f"evolve {case.model} -from {case.start[0]},{case.start[1]} -until {case.until} -times 2 -o run.h5"
    (folder / "leaky.ode").write_text("x'=1-x\n")
    course = f"-from 0 -until {case.times[-1]} -times {len(case.times)}"
    return f"evolve -model leaky.ode -noise 0.5 -box -1,1 -target_upper x>=1 -target_lower x<=-1 {course}"


def saved_density(path: Path) -> Array:
    """At the cells' centres. The extrapolated field holds their means."""
    with h5py.File(path) as file:
        if "P_extrapolated" not in file["fields"]:
            return file["fields/P"][()]
        means = file["fields/P_extrapolated"][()]
    return means - laplace(means) / 24


def solve(case: Case, accuracy: str) -> tuple[Array, float]:
    """The answer and the seconds, with the given -grid or -tol."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(BUILD / "landflux"), *shlex.split(f"{command_line(case, Path(folder))} {accuracy} -json")]
        run = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, cwd=folder)
        if run.returncode not in (0, TOLERANCE_NOT_REACHED):
            raise SystemExit(f"failed: {shlex.join(command)}\n{run.stderr}")
        document = json.loads(run.stdout)
        if isinstance(case, Barrier):
            answer = np.array([max((barrier["height"] for barrier in document["barriers"]), default=np.nan)])
        elif isinstance(case, Spreading):
            answer = case.read(saved_density(Path(folder) / "run.h5").T)
        else:
            answer = case.read(np.array(document["targets"][0]["density"], dtype=float))
    return answer, document["seconds"]
