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

/* There is no model, so a sweep shows how much the estimates depend on one of these. */
static const char *const SETTINGS[] = {"-discard", "-bins", "-bin_width",    "-smoothing",   "-blocks",
                                       "-radius",  "-lag",  "-drift_degree", "-noise_degree"};

typedef struct {
  MPI_Comm comm;
  const char *data;
  bool swept[LfLength(SETTINGS)];
} Estimation;

PetscErrorCode ReadDataPath(MPI_Comm comm, const char **data)
{
  PetscBool saves_fit;

  PetscCall(LfOptionText(comm, "-data", data));
  LfRequire(*data, comm, "give -data FILE: what 'trials' or 'spike' saved with -o, or a text table");
  PetscCall(PetscOptionsHasName(NULL, NULL, "-fit", &saves_fit));
  LfRequire(!saves_fit || !Sweeping(), comm, "-fit saves one model, so it cannot be part of a sweep");
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(void *context, MPI_Comm comm, LfStudy *study)
{
  Estimation *estimation = context;

  (void)study;
  estimation->comm = comm;
  return ReadDataPath(comm, &estimation->data);
}

static PetscErrorCode Set(void *context, const char *name, PetscReal value)
{
  Estimation *estimation = context;
  LfMessage known = {0};
  PetscBool given;
  int s = 0;

  for (; s < LfLength(SETTINGS) && strcmp(name, SETTINGS[s] + 1) != 0; s++) LfAppendItem(&known, "%s", SETTINGS[s] + 1);
  LfRequire(s < LfLength(SETTINGS), estimation->comm, "'estimate' cannot sweep '%s', only %s", name, known.text);
  PetscCall(PetscOptionsHasName(NULL, NULL, SETTINGS[s], &given));
  LfRequire(estimation->swept[s] || !given, estimation->comm, "give one of -sweep_%s and -%s", name, name);
  estimation->swept[s] = true;
  return PetscOptionsSetValue(NULL, SETTINGS[s], LfFormatExactly(value).text);
}

static PetscErrorCode Compute(void *context, const char *file, LfResult *result)
{
  const Estimation *estimation = context;

  (void)file;
  return LfEstimateFromData(estimation->comm, estimation->data, result);
}

static void Release(void *context)
{
  Estimation *estimation = context;

  for (int s = 0; s < LfLength(SETTINGS); s++) {
    if (estimation->swept[s]) (void)PetscOptionsClearValue(NULL, SETTINGS[s]);
    estimation->swept[s] = false;
  }
}

static PetscErrorCode Run(Invocation *invocation)
{
  Estimation estimation = {0};
  return RunJob(&(LfJob){&estimation, Prepare, Set, Compute, Release}, invocation);
}

const Command ESTIMATE_COMMAND = {
    .name = "estimate",
    .summary = "landscape, flux, paths and passage times from trajectories",
    .usage = "-data FILE [options]",
    .options = {DATA_OPTIONS, ESTIMATE_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .run = Run,
};
