#include "app/app.h"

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
  PetscCall(LfOptionText(comm, "-data", data));
  LfRequire(*data, comm, "give -data FILE: a text table, arrays in HDF5, or what 'trials' or 'spike' saved with -o");
  LfRequire(!LfOptionIsGiven("-fit") || !Sweeping(), comm, "-fit saves one model, so it cannot be part of a sweep");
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
  int s = 0;

  for (; s < LfLength(SETTINGS) && strcmp(name, SETTINGS[s] + 1) != 0; s++) LfAppendItem(&known, "%s", SETTINGS[s] + 1);
  LfRequire(s < LfLength(SETTINGS), estimation->comm, "'estimate' cannot sweep '%s', only %s", name, known.text);
  LfRequire(!LfOptionIsGiven(SETTINGS[s]) || estimation->swept[s], estimation->comm, "give one of -sweep_%s and -%s",
            name, name);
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
    .question = "What landscape lies behind my recorded time series?",
    .summary = "the landscape, flux, transition paths and passage times that trajectories show, and a model that is "
               "fitted to them",
    .example = {"trials -model double-well -model_D 0.1 -trials 16 -until 600 -save_every 0.1 -o run.h5",
                "estimate -data run.h5 -plot estimate.png"},
    .foremost = "-data,-columns,-time_column,-trial_columns,-dt,-discard,-bins,-fit,-box,-json,-o,-csv,-plot",
    .usage = "-data FILE [options]",
    .options = {DATA_OPTIONS, "-box", "-periodic", "-state_NAME", "-probe", "-sigma_step", SWEEP_OPTIONS,
                OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .run = Run,
};
