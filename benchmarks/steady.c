/* One measurement on the wong-wang model, printed as a JSON object. run.py runs it and forms the ratios.

     -measure solve    factor and solve the pinned generator, with the solver that -pc_* selects
     -measure phases   a whole computation, split into assembly, solve and analysis
     -measure multiply the machine's rate for a large dense product */
#include "solvers/linear/elimination/elimination.h"
#include "solvers/linear/elimination/preconditioner.h"
#include "solvers/linear/matrix.h"
#include "solvers/linear/pinning/pins.h"
#include "studies/steady/estimates.h"
#include "support/options.h"

#include <petscblaslapack.h>
#include <sys/resource.h>

static PetscErrorCode PrintPeakMemory(void)
{
  struct rusage usage;

  PetscCheck(!getrusage(RUSAGE_SELF, &usage), PETSC_COMM_SELF, PETSC_ERR_SYS, "getrusage failed");
  double megabytes = (double)usage.ru_maxrss * 1024 / 1e6;
  PetscCall(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &megabytes));
  return PetscPrintf(PETSC_COMM_WORLD, "\"megabytes\": %.0f}\n", megabytes);
}

/* The seconds since *clock on the slowest rank; restarts the clock. */
static double Lap(double *clock)
{
  const double before = *clock;

  (void)MPI_Barrier(PETSC_COMM_WORLD);
  *clock = MPI_Wtime();
  return *clock - before;
}

static PetscErrorCode TimeSolver(const LfChain *chain, int count, double *b, double *x, double *seconds)
{
  const int rows = LfBlockSize(&chain->mesh->owned);
  LfScoped(MatDestroy) Mat matrix = NULL, sources = NULL, solutions = NULL;
  LfScoped(KSPDestroy) KSP ksp = NULL;
  double clock = 0;
  PC pc;

  PetscCall(LfRegisterPreconditioner());
  PetscCall(LfOperatorCreateSparse(chain, &matrix));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, count, b, &sources));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, count, x, &solutions));
  PetscCall(MatZeroEntries(solutions));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, LF_PC_POSITIVE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  (void)Lap(&clock);
  PetscCall(KSPMatSolve(ksp, sources, solutions));
  *seconds = Lap(&clock);
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureSolve(LfProblem *problem, const LfGrid *grid)
{
  LfScoped(LfGeneratorRelease) LfGenerator generator = {0};
  LfScoped(LfEliminationRelease) LfElimination elimination = {0};
  LfPins pins = {.chain = &generator.chain};
  double *b, *x, seconds = 0, ln_weight[LF_MAX_PINS];
  bool known;

  PetscCall(LfGeneratorCreate(&problem->dynamics, grid, &generator));
  for (int i = 0; i < problem->attractors; i++) {
    int at[LF_MAX_DIM];
    LfMeshLocate(&generator.mesh, problem->attractor[i].x, at);
    (void)LfPinsAdd(&pins, at);
  }
  const ptrdiff_t rows = LfBlockSize(&generator.mesh.owned);
  PetscCall(LfAllocate(&problem->arena, pins.count * rows, &b));
  PetscCall(LfAllocate(&problem->arena, pins.count * rows, &x));
  for (int pin = 0; pin < pins.count; pin++) LfPinsSource(&pins, pin, b + pin * rows);
  PetscCall(TimeSolver(&generator.chain, pins.count, b, x, &seconds));

  /* The ratio of the two choices' densities shows that every solver has done the same job. */
  for (ptrdiff_t i = 0; i < pins.count * rows; i++) x[i] = log(fmax(x[i], 0));
  PetscCall(LfPinsWeigh(&pins, x, 600, false, ln_weight, &known));
  PetscCall(LfEliminationPlan(&generator.chain, &elimination));
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.4f, \"answer\": %.12f, \"flops\": %.4e, ", seconds,
                     ln_weight[pins.count - 1] - ln_weight[0], elimination.needs.flops);
}

static PetscErrorCode MeasurePhases(LfProblem *problem, const LfGrid *grid)
{
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfSteadyEstimates estimates = {0};
  double clock = 0;

  (void)Lap(&clock);
  PetscCall(LfGeneratorCreate(&problem->dynamics, grid, &solution.generator));
  const double assembly = Lap(&clock);
  PetscCall(LfSolutionSolve(problem, &solution));
  const double solve = Lap(&clock);
  PetscCall(LfSolutionAnalyse(problem, &solution, &estimates.summary));
  PetscCall(LfListFeatures(problem, NULL, &solution.basin_field, &estimates));
  PetscCall(LfResultCreate(PETSC_COMM_WORLD, &result));
  PetscCall(LfSteadyEstimatesReport(problem, problem->study, &estimates, &solution, result));
  const double analysis = Lap(&clock);
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.4f, \"assembly\": %.4f, \"solve\": %.4f, \"analysis\": %.4f, ",
                     assembly + solve + analysis, assembly, solve, analysis);
}

static PetscErrorCode MeasureMultiply(LfArena *arena)
{
  const PetscBLASInt n = 2048;
  const ptrdiff_t size = (ptrdiff_t)n * n;
  const double one = 1;
  double *a, clock = 0;

  PetscCall(LfAllocate(arena, 3 * size, &a));
  for (ptrdiff_t i = 0; i < 3 * size; i++) a[i] = 1.0 / (double)(i % 7 + 1);
  for (int pass = 0; pass < 3; pass++) {
    if (pass == 1) (void)Lap(&clock);
    BLASgemm_("N", "N", &n, &n, &n, &one, a, &n, a + size, &n, &one, a + 2 * size, &n);
  }
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.4f, \"flops\": %.4e, ", Lap(&clock), 4.0 * n * n * n);
}

static PetscErrorCode Measure(void)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfScoped(LfProblemRelease) LfProblem problem = {0};
  const char *what;
  LfGrid grid;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-measure", &what));
  LfRequire(what, PETSC_COMM_WORLD, "give -measure solve, phases or multiply");
  PetscCall(LfModelCreate(PETSC_COMM_WORLD, "wong-wang", &model));
  PetscCall(LfModelSetParameter(model, "c", 0.2));
  PetscCall(LfStudyCreate(model, &study));
  PetscCall(LfStudySetFromOptions(study));
  PetscCall(LfProblemCreate(study, &problem));
  PetscCall(LfProblemFirstGrid(&problem, &grid));
  if (!strcmp(what, "solve"))
    PetscCall(MeasureSolve(&problem, &grid));
  else if (!strcmp(what, "phases"))
    PetscCall(MeasurePhases(&problem, &grid));
  else
    PetscCall(MeasureMultiply(&problem.arena));
  return PrintPeakMemory();
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Measure());
  PetscCall(PetscFinalize());
  return 0;
}
