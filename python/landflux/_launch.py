"""Where the program is, and how it is started."""

import os
import shlex
import shutil
from pathlib import Path

from landflux import _build
from landflux.errors import SolverError

# What a launcher tells the processes of its job. If Python is one of them, a worker must not take itself for another.
JOB_SIGNS = ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_STEP_ID")
JOB_VARIABLES = ("OMPI_", "PMIX_", "PMI_", "PRTE_", "HYDRA_", "MPI_LOCAL", "SLURM_")

# Open MPI 4 and 5 refuse root, as in a container, and more ranks than cores; and would bind all workers to one core.
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
# For more ranks than cores, which would else spin while they wait: Open MPI's setting, and MPICH's.
CROWDED = {"OMPI_MCA_mpi_yield_when_idle": "1", "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1"}


def program() -> str:
    """It lies with what the build has written, which in an editable install is not where this file is."""
    return str(Path(_build.__file__).with_name("bin") / "landflux")


def advice_on_libraries() -> str:
    return Path(__file__).with_name("libraries.txt").read_text().strip()


def launcher(ranks: int) -> list[str]:
    """The words before the program's name. The mpiexec of the build is the one that matches its MPI."""
    if ranks == 1:
        return []
    if chosen := os.environ.get("LANDFLUX_MPIEXEC"):
        return [*shlex.split(chosen), "-n", str(ranks)]
    if found := shutil.which(_build.MPIEXEC) or shutil.which("mpiexec"):
        return [found, "-n", str(ranks)]
    raise SolverError(f"ranks={ranks} needs mpiexec, which was not found; LANDFLUX_MPIEXEC can name it")


def environment(ranks: int) -> dict[str, str]:
    variables = dict(os.environ)
    chosen_launcher = ranks > 1 and "LANDFLUX_MPIEXEC" in variables
    if not chosen_launcher and any(sign in variables for sign in JOB_SIGNS):
        variables = {name: value for name, value in variables.items() if not name.startswith(JOB_VARIABLES)}
    if ranks == 1:
        return variables
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return OPEN_MPI | (CROWDED if ranks > cores else {}) | variables
