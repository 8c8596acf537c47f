#include "app/app.h"

typedef struct {
  MPI_Comm comm;
  const char *data;
  Inputs inputs;
} Comparison;

/* Without a model, nothing would read its options. */
static PetscErrorCode RefuseModelOptions(MPI_Comm comm)
{
  static const char *const options[] = {MODEL_OPTIONS};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(comm, "-model_", &arena, &count, &members));
  LfRequire(!count, comm, "-model_%s needs -model", members[0].name);
  for (int i = 0; i < LfLength(options); i++)
    LfRequire(!LfOptionIsGiven(options[i]) || !strcmp(options[i], "-box"), comm, "%s needs -model", options[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(void *context, MPI_Comm comm, LfStudy *study)
{
  Comparison *comparison = context;
  const char *model, *fit_data;

  comparison->comm = comm;
  PetscCall(ReadDataPath(comm, &comparison->data));
  PetscCall(LfOptionText(comm, "-fit_data", &fit_data));
  if (fit_data) PetscCall(ReadOutputs(fit_data, &(Outputs){0}));
  PetscCall(LfOptionText(comm, "-model", &model));
  LfRequire(model || !Sweeping(), comm, "-sweep_NAME sweeps a parameter of -model");
  if (!model) return RefuseModelOptions(comm);
  PetscCall(ReadInputs(comm, &comparison->inputs));
  *study = comparison->inputs.study;
  return PETSC_SUCCESS;
}

static PetscErrorCode Compute(void *context, const char *file, LfResult *result)
{
  const Comparison *comparison = context;

  (void)file;
  return LfCrosscheckData(comparison->comm, comparison->data, comparison->inputs.study, result);
}

static void Release(void *context)
{
  ReleaseInputs(&((Comparison *)context)->inputs);
}

static PetscErrorCode Run(Invocation *invocation)
{
  Comparison comparison = {0};
  return RunJob(&(LfJob){&comparison, Prepare, NULL, Compute, Release}, invocation);
}

const Command CROSSCHECK_COMMAND = {
    .name = "crosscheck",
    .question = "Does a model match my recorded time series?",
    .summary =
        "the estimates from trajectories beside those from the model's Fokker-Planck equation, with a verdict on each",
    .example = {"trials -model double-well -model_D 0.1 -trials 16 -until 600 -save_every 0.1 -o run.h5",
                "crosscheck -data run.h5 -model double-well -model_D 0.1 -plot check.png"},
    .foremost = "-data,-columns,-dt,-discard,-fit_data,-margin,-model,-model_NAME,-noise,-json,-o,-plot",
    .usage = "-data FILE [-model NAME|FILE.ode | -fit_data FILE] [options]",
    .options = {DATA_OPTIONS, "-fit_data", "-margin", PLOT_OPTIONS, MODEL_OPTIONS, MESH_OPTIONS, SWEEP_OPTIONS,
                OUTPUT_OPTIONS},
    .run = Run,
};
