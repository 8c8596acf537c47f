#!/bin/bash
# Usage: sbatch sweep.slurm COMMAND OPTIONS_FILE, as in: sbatch sweep.slurm steady basins.opts
#
# The options must name an -o file. If the job is cancelled, requeued or out of time, submit it again, with any number
# of tasks: -resume keeps the finished runs, and starts from the beginning if there are none.
#SBATCH --job-name=landflux
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the modules that landflux was built with here. Some sites' srun needs --mpi=pmix, or --mpi=pmi2 for MPICH.

# Exit code 3 says that some runs failed or missed the tolerance; the others are saved all the same.
exec srun landflux "${1:?name a command}" -options_file "${2:?name a file of options}" -resume
