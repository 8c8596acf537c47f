#include "app/app.h"

#include "support/options.h"

const Option SWEEP_OPTIONS[] = {
    {"-sweep_NAME", "0:70:71",
     "repeat for from:to:count, or a list, of a parameter or of 'noise'; several form a product"},
    {"-resume", "", "finish an interrupted sweep, whose runs are kept beside its -o file"},
    {"-save_runs", "", "with -o FILE.h5, save each run of a sweep with its fields in the folder FILE.runs"},
    {"-groups", "4", "the number of groups of ranks that take different values; by default as many as memory allows"},
    {0},
};

bool Sweeping(void)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  return LfOptionFamily(PETSC_COMM_WORLD, "-sweep_", &arena, &count, &members) || count > 0;
}

static void ReleaseJob(const LfJob **job)
{
  (*job)->release((*job)->context);
}

static PetscErrorCode ReadJobOutputs(Outputs *outputs)
{
  const char *model, *data;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-model", &model));
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-data", &data));
  PetscCall(ReadOutputs(model, outputs));
  return data ? ReadOutputs(data, outputs) : PETSC_SUCCESS;
}

static PetscErrorCode Conclude(LfResult *result, const Outputs *outputs, Invocation *invocation)
{
  PetscReal converged;

  PetscCall(LfResultGetReal(*result, "converged", &converged));
  if (converged == 0) invocation->status = EXIT_INACCURATE;
  if (!invocation->kept) return Deliver(*result, outputs);
  if (outputs->path[LF_OUTPUT_HDF5]) PetscCall(LfResultSave(*result, outputs->path[LF_OUTPUT_HDF5]));
  LfMove(invocation->kept, *result);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunSweep(const LfJob *job, Invocation *invocation)
{
  LfScoped(LfSweepDestroy) LfSweep sweep = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};

  PetscCall(LfSweepCreate(PETSC_COMM_WORLD, &sweep));
  PetscCall(LfSweepSetFromOptions(sweep));
  PetscCall(ReadJobOutputs(&outputs));
  LfRequire(!outputs.surface, PETSC_COMM_WORLD, "-plot_surface draws one landscape, not a sweep");
  PetscCall(LfSweepSetUp(sweep, invocation->command, job));
  EnterPhase(WORKING);
  KeepFreedMemory();
  PetscCall(LfSweepRun(sweep, &result));
  outputs.path[LF_OUTPUT_HDF5] = NULL; /* the sweep has saved itself */
  return Conclude(&result, &outputs, invocation);
}

static PetscErrorCode RefuseSweepOptions(const Invocation *invocation)
{
  for (const Option *option = SWEEP_OPTIONS + 1; option->name; option++) {
    PetscBool given = PETSC_FALSE;
    if (!invocation->resumes_alone || strcmp(option->name, "-resume") != 0)
      PetscCall(PetscOptionsHasName(NULL, NULL, option->name, &given));
    LfRequire(!given, PETSC_COMM_WORLD, "%s is for a sweep; give all its options, -sweep_NAME too", option->name);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RunOnce(const LfJob *job, Invocation *invocation)
{
  LfScoped(ReleaseJob) const LfJob *prepared = job;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfStudy study = NULL;
  Outputs outputs = {0};

  PetscCall(job->prepare(job->context, PETSC_COMM_WORLD, &study));
  PetscCall(ReadJobOutputs(&outputs));
  EnterPhase(WORKING);
  PetscCall(job->compute(job->context, outputs.path[LF_OUTPUT_HDF5], &result));
  return Conclude(&result, &outputs, invocation);
}

PetscErrorCode RunJob(const LfJob *job, Invocation *invocation)
{
  if (Sweeping()) return RunSweep(job, invocation);
  PetscCall(RefuseSweepOptions(invocation));
  return RunOnce(job, invocation);
}

typedef struct {
  Inputs inputs;
  PetscErrorCode (*compute)(LfStudy, LfResult *);
} StudyJob;

static PetscErrorCode PrepareStudy(void *context, MPI_Comm comm, LfStudy *study)
{
  StudyJob *job = context;

  PetscCall(ReadInputsOn(comm, &job->inputs));
  *study = job->inputs.study;
  return PETSC_SUCCESS;
}

static PetscErrorCode ComputeStudy(void *context, const char *file, LfResult *result)
{
  const StudyJob *job = context;

  PetscCall(LfStudySetSnapshotFile(job->inputs.study, file));
  return job->compute(job->inputs.study, result);
}

static void ReleaseStudy(void *context)
{
  ReleaseInputs(&((StudyJob *)context)->inputs);
}

PetscErrorCode RunStudy(PetscErrorCode (*compute)(LfStudy, LfResult *), Invocation *invocation)
{
  StudyJob job = {.compute = compute};
  return RunJob(&(LfJob){&job, PrepareStudy, NULL, ComputeStudy, ReleaseStudy}, invocation);
}
