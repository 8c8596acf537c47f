/* Counts the steps that the iteration takes for a model's steady density, and prints them as a JSON object. */
#include "solvers/discretisation/generator.h"
#include "solvers/linear/pinning/green.h"
#include "studies/problem/problem.h"
#include "support/options.h"

static PetscErrorCode Measure(void)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfScoped(LfProblemRelease) LfProblem problem = {0};
  LfScoped(LfGeneratorRelease) LfGenerator generator = {0};
  LfScoped(LfGreenRelease) LfGreen green = {.pins.chain = &generator.chain};
  const char *name;
  LfGrid grid;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-model", &name));
  LfRequire(name, PETSC_COMM_WORLD, "give -model");
  PetscCall(LfModelCreate(PETSC_COMM_WORLD, name, &model));
  PetscCall(LfStudyCreate(model, &study));
  PetscCall(LfStudySetFromOptions(study));
  PetscCall(LfProblemCreate(study, &problem));
  PetscCall(LfProblemFirstGrid(&problem, &grid));
  PetscCall(LfGeneratorCreate(&problem.dynamics, &grid, &generator));
  const LfPinHints hints = LfProblemHints(&problem);
  const double start = MPI_Wtime();
  PetscCall(LfGreenSolve(&green, &hints, true));
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.4f, \"pins\": %d, \"cycles\": %d, \"iterations\": %d}\n",
                     MPI_Wtime() - start, green.pins.count, green.iteration.cycles, green.iteration.iterations);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Measure());
  PetscCall(PetscFinalize());
  return 0;
}
