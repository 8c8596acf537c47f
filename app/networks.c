#include "app/app.h"

typedef struct {
  LfNetworkUse use;
  LfNetwork network;
  LfStudy study;
} NetworkJob;

static PetscErrorCode CheckRecording(MPI_Comm comm)
{
  const char *file;
  bool spikes = false, resume = false, save_runs = false;

  PetscCall(LfOptionText(comm, "-o", &file));
  PetscCall(LfOptionFlag("-spikes", &spikes));
  PetscCall(LfOptionFlag("-resume", &resume));
  PetscCall(LfOptionFlag("-save_runs", &save_runs));
  LfRequire(file || !spikes, comm, "-spikes needs -o FILE.h5 to save them in; -plot draws a raster without it");
  LfRequire(save_runs || !spikes || !Sweeping(), comm, "in a sweep, -spikes needs -save_runs");
  LfRequire(file || !resume, comm, "-resume needs the -o FILE.h5 of the interrupted run");
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(void *context, MPI_Comm comm, LfStudy *study)
{
  NetworkJob *job = context;
  const char *name;

  PetscCall(LfOptionText(comm, "-model", &name));
  LfRequire(name || job->use == LF_NETWORK_IN_TASK, comm, "give -model conductance-network or -model sparse-network");
  PetscCall(CheckRecording(comm));
  PetscCall(LfNetworkCreate(comm, name ? name : "sparse-network", job->use, &job->network));
  PetscCall(LfNetworkSetFromOptions(job->network));
  PetscCall(LfNetworkGetStudy(job->network, &job->study));
  *study = job->study;
  return ShowProgressOf(job->study);
}

static PetscErrorCode Set(void *context, const char *name, PetscReal value)
{
  return LfNetworkSetParameter(((NetworkJob *)context)->network, name, value);
}

static PetscErrorCode Compute(void *context, const char *file, LfResult *result)
{
  const NetworkJob *job = context;

  WatchDrafts(SLOT_OF_RUN, file);
  PetscCall(LfStudySetSnapshotFile(job->study, file));
  return LfNetworkSimulate(job->network, result);
}

static void Release(void *context)
{
  (void)LfNetworkDestroy(&((NetworkJob *)context)->network);
}

PetscErrorCode RunNetwork(LfNetworkUse use, Invocation *invocation)
{
  NetworkJob job = {.use = use};

  invocation->resumes_alone = true;
  return RunJob(&(LfJob){&job, Prepare, Set, Compute, Release}, invocation);
}
