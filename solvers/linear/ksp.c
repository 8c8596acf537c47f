#include "solvers/linear/ksp.h"

#include "solvers/linear/elimination/preconditioner.h"
#include "solvers/linear/matrix.h"
#include "solvers/linear/multigrid/krylov.h"
#include "support/options.h"

/* The largest imbalance of a cell's flows, relative to its outflow; and the values too near underflow to judge. */
static const double LARGEST_IMBALANCE = 1e-10, SMALLEST_JUDGED = 1e-290;

/* In three variables, beyond this the iteration is the faster; and beyond the second, where each solve is only a step.
 */
static const double MAX_DIRECT_CELLS = 10000, MAX_REFACTORED_CELLS = 2000;

/* Up to here the elimination takes seconds and about a gigabyte, so it can rescue an iteration. */
static const double MAX_RESCUED_CELLS = 50 * 50 * 50;

/* Of the parallel factorisations that PETSc could pick for -pc_type lu, MUMPS is the one that is tested here. */
static PetscErrorCode PreferMumps(PC pc)
{
#if defined(PETSC_HAVE_MUMPS)
  PetscBool lu, chosen;

  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &lu));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_factor_mat_solver_type", &chosen));
  if (lu && !chosen) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#else
  (void)pc;
#endif
  return PETSC_SUCCESS;
}

typedef struct {
  KSP ksp;
  PetscBool positive, direct;
} Solver;

static void ReleaseSolver(Solver *solver)
{
  (void)KSPDestroy(&solver->ksp);
}

static PetscErrorCode CreateSolver(MPI_Comm comm, Solver *solver)
{
  PC pc;

  PetscCall(LfRegisterPreconditioner());
  PetscCall(LfRegisterAggregation());
  PetscCall(KSPCreate(comm, &solver->ksp));
  PetscCall(KSPSetType(solver->ksp, KSPPREONLY));
  PetscCall(KSPSetTolerances(solver->ksp, 1e-14, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(PCSetType(pc, LF_PC_POSITIVE));
  PetscCall(KSPSetFromOptions(solver->ksp));
  PetscCall(PreferMumps(pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, LF_PC_POSITIVE, &solver->positive));
  return PetscObjectTypeCompare((PetscObject)solver->ksp, KSPPREONLY, &solver->direct);
}

/* PETSc itself would look for the package only when it factors. */
static PetscErrorCode CheckFactorPackage(MPI_Comm comm)
{
  PetscBool found = PETSC_TRUE;
  const char *package;

  PetscCall(LfOptionText(comm, "-pc_factor_mat_solver_type", &package));
  PetscCall(MatInitializePackage());
  if (package) PetscCall(MatSolverTypeGet(package, MATSEQAIJ, MAT_FACTOR_LU, &found, NULL, NULL));
  LfRequire(found, comm, "-pc_factor_mat_solver_type: this PETSc has no solver '%s'", package);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearReadOptions(MPI_Comm comm, bool *subtraction_free)
{
  LfScoped(KSPDestroy) KSP krylov = NULL;
  LfScoped(ReleaseSolver) Solver solver = {0};

  PetscCall(CreateSolver(comm, &solver));
  PetscCall(LfKrylovCreate(comm, true, &krylov));
  PetscCall(CheckFactorPackage(comm));
  *subtraction_free = solver.positive && solver.direct;
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearIterates(MPI_Comm comm, const LfGrid *grid, bool *iterates)
{
  const char *type;

  PetscCall(LfOptionText(comm, "-pc_type", &type));
  *iterates = type ? strcmp(type, LF_PC_POSITIVE) != 0 && strcmp(type, PCLU) != 0
                   : grid->dim == 3 && LfGridSize(grid) > MAX_DIRECT_CELLS;
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearRelaxes(MPI_Comm comm, const LfGrid *grid, bool *relaxes)
{
  const char *type;

  PetscCall(LfOptionText(comm, "-pc_type", &type));
  *relaxes = type ? !strcmp(type, LF_PC_AGGREGATION) : grid->dim == 3 && LfGridSize(grid) > MAX_REFACTORED_CELLS;
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearMayEliminate(MPI_Comm comm, const LfGrid *grid, bool *may)
{
  const char *type;

  PetscCall(LfOptionText(comm, "-pc_type", &type));
  *may = !type && LfGridSize(grid) <= MAX_RESCUED_CELLS;
  return PETSC_SUCCESS;
}

/* Raises *worst to the largest relative imbalance of a cell. Values that are not finite are the caller's to judge. */
static PetscErrorCode MeasureImbalance(const LfChain *chain, Mat matrix, const double *b, const double *x,
                                       double *worst)
{
  const LfMesh *mesh = chain->mesh;
  LfScoped(VecDestroy) Vec solution = NULL, product = NULL;
  const double *net_outflow;

  PetscCall(VecCreateMPIWithArray(mesh->comm, 1, LfBlockSize(&mesh->owned), PETSC_DETERMINE, x, &solution));
  PetscCall(VecDuplicate(solution, &product));
  PetscCall(MatMult(matrix, solution, product));
  PetscCall(VecGetArrayRead(product, &net_outflow));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.ordinal;
    const double outflow = LfChainExitRate(chain, cell.index) * (fabs(x[i]) + SMALLEST_JUDGED);
    *worst = fmax(*worst, fabs(net_outflow[i] - b[i]) / outflow);
  }
  return VecRestoreArrayRead(product, &net_outflow);
}

static PetscErrorCode CheckReason(KSP ksp)
{
  KSPConvergedReason reason;

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCheck(reason >= 0, PetscObjectComm((PetscObject)ksp), PETSC_ERR_NOT_CONVERGED,
             "the linear solver failed (%s); without -ksp_* and -pc_* options landflux uses its own",
             KSPConvergedReasons[reason]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Verify(const LfChain *chain, KSP ksp, Mat matrix, int count, const double *b, const double *x)
{
  MPI_Comm comm = chain->mesh->comm;
  const ptrdiff_t rows = LfBlockSize(&chain->mesh->owned);
  double worst = 0;

  PetscCall(CheckReason(ksp));
  for (int v = 0; v < count; v++) PetscCall(MeasureImbalance(chain, matrix, b + v * rows, x + v * rows, &worst));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &worst));
  PetscCheck(worst <= LARGEST_IMBALANCE, comm, PETSC_ERR_NOT_CONVERGED,
             "the chosen linear solver lost the small probabilities: a cell's flows are out of balance by a factor of "
             "%.1e of its outflow; use -pc_type lu, or no -ksp_* and -pc_* options",
             worst);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearSolve(const LfChain *chain, int count, const double *b, double *x)
{
  MPI_Comm comm = chain->mesh->comm;
  const int rows = LfBlockSize(&chain->mesh->owned);
  LfScoped(MatDestroy) Mat matrix = NULL, sources = NULL, solutions = NULL;
  LfScoped(ReleaseSolver) Solver solver = {0};

  PetscCall(CreateSolver(comm, &solver));
  PetscCall(solver.positive ? LfOperatorCreateShell(chain, &matrix) : LfOperatorCreateSparse(chain, &matrix));
  PetscCall(KSPSetOperators(solver.ksp, matrix, matrix));
  PetscCall(MatCreateDense(comm, rows, PETSC_DECIDE, PETSC_DETERMINE, count, (double *)b, &sources));
  PetscCall(MatCreateDense(comm, rows, PETSC_DECIDE, PETSC_DETERMINE, count, x, &solutions));
  PetscCall(KSPMatSolve(solver.ksp, sources, solutions));
  return solver.positive && solver.direct ? PETSC_SUCCESS : Verify(chain, solver.ksp, matrix, count, b, x);
}

PetscErrorCode LfLinearCreate(const LfChain *chain, KSP *ksp)
{
  LfScoped(ReleaseSolver) Solver solver = {0};
  LfScoped(MatDestroy) Mat matrix = NULL;

  PetscCall(CreateSolver(chain->mesh->comm, &solver));
  PetscCall(LfOperatorCreateSparse(chain, &matrix));
  PetscCall(KSPSetOperators(solver.ksp, matrix, matrix));
  LfMove(ksp, solver.ksp);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLinearSolveInPlace(const LfMesh *mesh, KSP ksp, LfEquation equation, double *vector)
{
  LfScoped(VecDestroy) Vec x = NULL, b = NULL;

  PetscCall(VecCreateMPIWithArray(mesh->comm, 1, LfBlockSize(&mesh->owned), PETSC_DETERMINE, vector, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(VecCopy(x, b));
  PetscCall(equation == LF_FORWARD ? KSPSolve(ksp, b, x) : KSPSolveTranspose(ksp, b, x));
  return CheckReason(ksp);
}
