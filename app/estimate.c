#include "app/app.h"

#include "support/options.h"

const Option DATA_OPTIONS[] = {
    {"-data", "FILE", "trajectories: HDF5 from 'trials' or 'spike', or a text table"},
    {"-columns", "a,b", "one to three variables, by name or by number"},
    {"-dt", "0.005", "the time between the rows of a table that has no times"},
    {"-decimal", "point|comma", "for a table that could be read either way"},
    {"-discard", "0.5", "the time to leave out at the start of each trial"},
    {"-mirror", "", "pool the data with their mirror image, the first two variables exchanged"},
    {"-bins", "60,40", "along each variable; by default as many as the data can fill"},
    {"-bin_width", "0.5", "in place of -bins"},
    {"-smoothing", "1.5", "the width, in bins, of the window in which minima and saddles are measured"},
    {"-blocks", "32", "of the bootstrap; by default chosen from the correlation time"},
    {"-radius", "1.5", "of the states' cores; by default a fifth of the way to the next"},
    {"-fit", "FILE.ode", "save the fitted drift and diffusion as a model"},
    {"-lag", "0.02", "of the fit; by default the shortest without memory"},
    {"-drift_degree", "3", "of the fitted polynomials; by default the one that the data support"},
    {"-noise_degree", "2", "the same for ln D; 0 is constant noise"},
    {0},
};

static const Option ESTIMATE_OPTIONS[] = {
    {"-box", "lo1,hi1,lo2,hi2", "the range of the bins; by default that of the data"},
    {"-state_NAME", "x,y", "the centre of a state's core; by default the states are the minima"},
    {"-probe", "x,y,x,y,...", "report U, the drift and the diffusion at these points"},
    {"-sigma_step", "500", "the added time over which convergence is measured; by default a 16th of all"},
    {0},
};

typedef struct {
  MPI_Comm comm;
  const char *data;
} Estimation;

PetscErrorCode ReadDataPath(MPI_Comm comm, const char **data)
{
  PetscCall(LfOptionText(comm, "-data", data));
  LfRequire(*data, comm, "give -data FILE: what 'trials' or 'spike' saved with -o, or a text table");
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(void *context, MPI_Comm comm, LfStudy *study)
{
  Estimation *estimation = context;

  (void)study;
  estimation->comm = comm;
  return ReadDataPath(comm, &estimation->data);
}

static PetscErrorCode Compute(void *context, const char *file, LfResult *result)
{
  const Estimation *estimation = context;

  (void)file;
  return LfEstimateFromData(estimation->comm, estimation->data, result);
}

static void Release(void *context)
{
  (void)context;
}

static PetscErrorCode Run(Invocation *invocation)
{
  Estimation estimation = {0};
  return RunJob(&(LfJob){&estimation, Prepare, NULL, Compute, Release}, invocation);
}

const Command ESTIMATE_COMMAND = {
    .name = "estimate",
    .summary = "landscape, flux, paths and passage times from trajectories",
    .usage = "-data FILE [options]",
    .options = {DATA_OPTIONS, ESTIMATE_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .run = Run,
};
