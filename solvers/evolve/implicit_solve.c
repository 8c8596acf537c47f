#include "solvers/evolve/implicit_solve.h"

#include "support/simd.h"

enum { REACH = LF_ROW_REACH, MAX_ROUNDS = 2000 };

/* Column j of the matrix is row j of the band, and is followed by REACH rows of zeros; so are the values in y. The
   matrix is near enough to being positive definite to need no pivots. */
LF_VECTORISED static void SolveBand(int cells, double gamma, double (*restrict band)[LF_ROW_CELLS], double *restrict y)
{
  for (int j = 0; j < cells; j++) {
    for (int k = 0; k < LF_ROW_CELLS; k++) band[j][k] *= -gamma;
    band[j][REACH] += 1;
  }
  for (int j = 0; j < cells; j++) {
    double below[REACH];
    const double reciprocal = band[j][REACH] = 1 / band[j][REACH];
    for (int i = 0; i < REACH; i++) below[i] = band[j][REACH + 1 + i] * reciprocal;
    for (int i = 0; i < REACH; i++) y[j + 1 + i] -= below[i] * y[j];
    for (int k = 1; k <= REACH; k++)
      for (int i = 0; i < REACH; i++) band[j + k][REACH - k + 1 + i] -= below[i] * band[j + k][REACH - k];
  }
  for (int j = cells - 1; j >= 0; j--) {
    double rest = y[j];
    for (int k = REACH; k > 0; k--) rest -= band[j + k][REACH - k] * y[j + k];
    y[j] = rest * band[j][REACH];
  }
}

static PetscErrorCode SolveLine(LfImplicitSolver *solver, const LfImplicitStep *step, double *y)
{
  const LfHighOrderRates *rates = solver->rates;
  const ptrdiff_t cells = rates->cells, rows = cells + REACH;

  if (!solver->band) PetscCall(LfAllocate(&solver->arena, rows * (LF_ROW_CELLS + 1), &solver->band));
  double *values = solver->band + rows * LF_ROW_CELLS;
  LfHighOrderRatesBand(rates, solver->band);
  memcpy(values, step->b, sizeof(double) * cells);
  SolveBand((int)cells, step->gamma, (double (*)[LF_ROW_CELLS])solver->band, values);
  memcpy(y, values, sizeof(double) * cells);
  memcpy(y + cells, step->b + cells, sizeof(double) * rates->model->targets);
  LfHighOrderRatesAddLineOutflow(rates, step->gamma, y);
  return PETSC_SUCCESS;
}

static PetscErrorCode Multiply(Mat matrix, Vec in, Vec out)
{
  LfImplicitSolver *solver;
  const double *y;
  double *product;

  PetscCall(MatShellGetContext(matrix, &solver));
  PetscCall(VecGetArrayRead(in, &y));
  PetscCall(VecGetArrayWrite(out, &product));
  PetscCall(LfHighOrderRatesApply(solver->rates, y, product));
  PetscCall(VecRestoreArrayWrite(out, &product));
  PetscCall(VecRestoreArrayRead(in, &y));
  solver->products++;
  return VecAYPX(out, -solver->gamma, in);
}

static PetscErrorCode CreateIteration(LfImplicitSolver *solver)
{
  MPI_Comm comm = solver->rates->mesh->comm;
  const PetscInt size = solver->rates->cells + solver->rates->model->targets;
  PC preconditioner;

  PetscCall(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, solver, &solver->matrix));
  PetscCall(MatShellSetOperation(solver->matrix, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatCreateVecs(solver->matrix, &solver->y, &solver->b));
  PetscCall(KSPCreate(comm, &solver->ksp));
  PetscCall(KSPSetType(solver->ksp, KSPBCGS));
  PetscCall(KSPGetPC(solver->ksp, &preconditioner));
  PetscCall(PCSetType(preconditioner, PCNONE));
  PetscCall(KSPSetInitialGuessNonzero(solver->ksp, PETSC_TRUE));
  return KSPSetOperators(solver->ksp, solver->matrix, solver->matrix);
}

static PetscErrorCode Iterate(LfImplicitSolver *solver, const LfImplicitStep *step, double *y)
{
  double heaviest = 0;
  KSPConvergedReason reason;

  if (!solver->ksp) PetscCall(CreateIteration(solver));
  for (int i = 0; i < solver->rates->cells; i++) heaviest = PetscMax(heaviest, step->weight[i]);
  PetscCall(LfReduce(solver->rates->mesh->comm, MPI_MAX, 1, &heaviest));
  PetscCall(KSPSetTolerances(solver->ksp, 0, step->allowed / heaviest, 1e100, MAX_ROUNDS));
  PetscCall(VecPlaceArray(solver->b, step->b));
  PetscCall(VecPlaceArray(solver->y, y));
  const PetscErrorCode code = KSPSolve(solver->ksp, solver->b, solver->y);
  PetscCall(VecResetArray(solver->b));
  PetscCall(VecResetArray(solver->y));
  PetscCall(code);
  PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
  if (reason < 0) solver->products += INT_MAX;
  return PETSC_SUCCESS;
}

PetscErrorCode LfImplicitSolve(LfImplicitSolver *solver, const LfHighOrderRates *rates, const LfImplicitStep *step,
                               double *y)
{
  solver->rates = rates;
  solver->gamma = step->gamma;
  return LfIsLine(&rates->mesh->grid) ? SolveLine(solver, step, y) : Iterate(solver, step, y);
}

void LfImplicitSolverRelease(LfImplicitSolver *solver)
{
  (void)KSPDestroy(&solver->ksp);
  (void)MatDestroy(&solver->matrix);
  (void)VecDestroy(&solver->b);
  (void)VecDestroy(&solver->y);
  LfArenaRelease(&solver->arena);
}
