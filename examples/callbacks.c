/* A model from a C function: two wells in a flow that rotates at the rate k. The barrier is 1 / 4D for every k.
   Even and odd ranks form two groups, and each solves its own k.
   Build it with: cc callbacks.c $(pkg-config --cflags --libs landflux) */
#include <landflux/landflux.h>

static PetscErrorCode Drift(const PetscReal x[], PetscReal f[], void *context)
{
  const PetscReal k = *(PetscReal *)context, slope = x[0] * x[0] * x[0] - x[0];

  f[0] = -slope + k * x[1];
  f[1] = -x[1] - k * slope;
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  MPI_Comm group;
  LfModel model;
  LfStudy study;
  LfResult landscape, passage;
  PetscReal barrier, time;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscReal k = PetscGlobalRank % 2;
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, (int)k, 0, &group));

  PetscCall(LfModelCreateFromFunction(group, "wells", "x,y", Drift, &k, &model));
  PetscCall(LfModelSetNoise(model, 1, (PetscReal[]){0.05}));
  PetscCall(LfStudyCreate(model, &study));
  PetscCall(LfStudySteady(study, &landscape));
  PetscCall(LfResultGetReal(landscape, "barriers/0/height", &barrier));

  PetscCall(LfStudySetFrom(study, "-1,0"));
  PetscCall(LfStudySetTarget(study, "right", "x>0.5"));
  PetscCall(LfStudyPassage(study, &passage));
  PetscCall(LfResultGetReal(passage, "mean_time", &time));
  PetscCall(PetscPrintf(group, "k = %.0f: barrier %.3f, mean time to cross %.1f\n", k, barrier, time));

  PetscCall(LfResultDestroy(&passage));
  PetscCall(LfResultDestroy(&landscape));
  PetscCall(LfStudyDestroy(&study));
  PetscCall(LfModelDestroy(&model));
  PetscCallMPI(MPI_Comm_free(&group));
  return PetscFinalize();
}
