#include "app/app.h"

#include "support/options.h"

const Option SWEEP_OPTIONS[] = {
    {0},
};

static void ReleaseJob(const LfJob **job)
{
  (*job)->release((*job)->context);
}

PetscErrorCode RunJob(const LfJob *job, Invocation *invocation)
{
  LfScoped(ReleaseJob) const LfJob *prepared = job;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfStudy study = NULL;
  Outputs outputs = {0};
  PetscReal converged;
  const char *model, *data;

  PetscCall(job->prepare(job->context, PETSC_COMM_WORLD, &study));
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-model", &model));
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-data", &data));
  PetscCall(ReadOutputs(model, &outputs));
  if (data) PetscCall(ReadOutputs(data, &outputs));
  EnterPhase(WORKING);
  PetscCall(job->compute(job->context, outputs.path[LF_OUTPUT_HDF5], &result));
  PetscCall(LfResultGetReal(result, "converged", &converged));
  if (converged == 0) invocation->status = EXIT_INACCURATE;
  return Deliver(result, &outputs);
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
