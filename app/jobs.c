#include "app/app.h"
#include "postproc/result/result.h"
#include "support/catch_error.h"

bool Sweeping(void)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  return LfOptionIsGiven("-by") || LfOptionFamily(PETSC_COMM_WORLD, "-sweep_", &arena, &count, &members) || count > 0;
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
  if (LfMissesTolerance((*result)->document)) invocation->status = EXIT_INACCURATE;
  if (!invocation->kept) return Deliver(*result, outputs, invocation);
  if (outputs->path[LF_OUTPUT_HDF5] && !outputs->saved) PetscCall(LfResultSave(*result, outputs->path[LF_OUTPUT_HDF5]));
  LfMove(invocation->kept, *result);
  return PETSC_SUCCESS;
}

static void Advise(const Outputs *outputs, const Invocation *invocation)
{
  const char *file = outputs->path[LF_OUTPUT_HDF5];
  const bool resumable = Sweeping() || invocation->resumes_alone;

  if (invocation->kept) return;
  if (resumable && file)
    AdviseOnInterruption(
        LfFormat("what is finished is kept beside '%s', and the same command with -resume goes on from there", file)
            .text);
  else
    AdviseOnInterruption(resumable ? "nothing is kept; with -o FILE.h5, -resume could go on from what is finished"
                                   : "a single run cannot be resumed, so it must start again");
}

typedef struct {
  LfResult result;
  const Outputs *outputs;
  Invocation *invocation;
} Conclusion;

static PetscErrorCode ConcludeAlone(void *context)
{
  Conclusion *conclusion = context;
  return Conclude(&conclusion->result, conclusion->outputs, conclusion->invocation);
}

/* Only rank 0 ever holds all the runs. */
static PetscErrorCode RunAndDeliver(LfSweep sweep, const Outputs *outputs, Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;

  PetscCall(LfSweepRunToFirstRank(sweep, &result));
  PetscCall(PoolOptionUse(invocation));
  PetscCall(LfOnFirstRank(PETSC_COMM_WORLD, ConcludeAlone, &(Conclusion){result, outputs, invocation}));
  PetscCallMPI(MPI_Bcast(&invocation->status, sizeof invocation->status, MPI_BYTE, 0, PETSC_COMM_WORLD));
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
  PetscCall(CheckSolverOptions(invocation));
  EnterPhase(WORKING);
  KeepFreedMemory();
  Advise(&outputs, invocation);
  outputs.saved = true;
  if (!invocation->kept) return RunAndDeliver(sweep, &outputs, invocation);
  PetscCall(LfSweepRun(sweep, &result));
  return Conclude(&result, &outputs, invocation);
}

static PetscErrorCode RefuseSweepOptions(const Invocation *invocation)
{
  static const char *const options[] = {SWEEP_OPTIONS};

  for (int i = 1; i < LfLength(options); i++) { /* the first is -sweep_NAME itself */
    if (invocation->resumes_alone && !strcmp(options[i], "-resume")) continue;
    LfRequire(!LfOptionIsGiven(options[i]), PETSC_COMM_WORLD,
              "%s is for a sweep; give all its options, -sweep_NAME too", options[i]);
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
  PetscCall(CheckSolverOptions(invocation));
  PetscCall(ReadJobOutputs(&outputs));
  EnterPhase(WORKING);
  Advise(&outputs, invocation);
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
  int rank; /* among those that share a run */
  PetscErrorCode (*compute)(LfStudy, LfResult *);
} StudyJob;

static PetscErrorCode PrepareStudy(void *context, MPI_Comm comm, LfStudy *study)
{
  StudyJob *job = context;

  PetscCall(ReadInputs(comm, &job->inputs));
  *study = job->inputs.study;
  job->rank = LfRank(comm);
  return PETSC_SUCCESS;
}

static PetscErrorCode ComputeStudy(void *context, const char *file, LfResult *result)
{
  const StudyJob *job = context;

  WatchDrafts(SLOT_OF_RUN, file);
  WatchRecording(file, job->rank);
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
