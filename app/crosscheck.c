#include "app/app.h"

#include "support/options.h"

static const Option CROSSCHECK_OPTIONS[] = {
    {"-fit_data", "FILE", "without -model: the trajectories to fit; by default the first half of -data"},
    {"-margin", "1", "scales the differences that are allowed beyond sampling error; 0 allows none"},
    {"-plot", "FILE.png", "draw both landscapes and the checks (also .svg, .pdf)"},
    {0},
};

typedef struct {
  MPI_Comm comm;
  const char *data;
  Inputs inputs;
} Comparison;

/* Without a model, nothing would read its options. */
static PetscErrorCode RefuseModelOptions(MPI_Comm comm)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(comm, "-model_", &arena, &count, &members));
  LfRequire(!count, comm, "-model_%s needs -model", members[0].name);
  for (const Option *option = MODEL_OPTIONS; option->name; option++) {
    PetscBool given;
    PetscCall(PetscOptionsHasName(NULL, NULL, option->name, &given));
    LfRequire(!given || !strcmp(option->name, "-box"), comm, "%s needs -model", option->name);
  }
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
  PetscCall(ReadInputsOn(comm, &comparison->inputs));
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
    .summary = "estimates from trajectories beside the PDE's results",
    .usage = "-data FILE [-model NAME|FILE.ode | -fit_data FILE] [options]",
    .options = {DATA_OPTIONS, CROSSCHECK_OPTIONS, MODEL_OPTIONS, MESH_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
