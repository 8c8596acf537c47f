#include "solvers/linear/multigrid/krylov.h"

#include <petsc/private/pcimpl.h>

enum { MAX_ITERATIONS = 60, MAX_OTHER_ITERATIONS = 2000 };

static PetscErrorCode Multiply(Mat matrix, Vec x, Vec product)
{
  const LfMultigrid *multigrid;
  const double *in;
  double *out;

  PetscCall(MatShellGetContext(matrix, &multigrid));
  const LfLevel *level = multigrid->level;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(PetscArraycpy(level->y, in, level->coupling.rows));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(product, &out));
  PetscCall(LfLevelMultiply(level, level->y, out));
  return VecRestoreArrayWrite(product, &out);
}

static PetscErrorCode Apply(PC pc, Vec b, Vec y)
{
  const LfMultigrid *multigrid;
  const double *in;
  double *out;

  PetscCall(MatShellGetContext(pc->pmat, &multigrid));
  PetscCall(VecGetArrayRead(b, &in));
  PetscCall(LfMultigridApply(multigrid, in));
  PetscCall(VecRestoreArrayRead(b, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  PetscCall(PetscArraycpy(out, multigrid->level->y, multigrid->level->coupling.rows));
  return VecRestoreArrayWrite(y, &out);
}

static PetscErrorCode SetUp(PC pc)
{
  PetscBool ours;

  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSHELL, &ours));
  LfRequire(ours, PetscObjectComm((PetscObject)pc),
            "-pc_type " LF_PC_AGGREGATION " works on the whole generator, not inside another preconditioner");
  return PETSC_SUCCESS;
}

static PetscErrorCode CreatePreconditioner(PC pc)
{
  pc->ops->setup = SetUp;
  pc->ops->apply = Apply;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRegisterAggregation(void)
{
  return PCRegister(LF_PC_AGGREGATION, CreatePreconditioner);
}

static PetscErrorCode UsesAggregation(KSP ksp, PetscBool *ours)
{
  PC pc;

  PetscCall(KSPGetPC(ksp, &pc));
  return PetscObjectTypeCompare((PetscObject)pc, LF_PC_AGGREGATION, ours);
}

PetscErrorCode LfKrylovCreate(MPI_Comm comm, bool from_options, KSP *ksp)
{
  PetscBool ours;
  PC pc;

  PetscCall(LfRegisterAggregation());
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(KSPSetType(*ksp, KSPBCGS));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, LF_PC_AGGREGATION));
  if (from_options) PetscCall(PCSetFromOptions(pc));
  PetscCall(UsesAggregation(*ksp, &ours));
  PetscCall(KSPSetTolerances(*ksp, PETSC_DEFAULT, 0, 1e30, ours ? MAX_ITERATIONS : MAX_OTHER_ITERATIONS));
  return from_options ? KSPSetFromOptions(*ksp) : KSPSetPCSide(*ksp, PC_RIGHT);
}

static PetscErrorCode CreateShell(const LfMultigrid *multigrid, Mat *matrix)
{
  const LfCoupling *coupling = &multigrid->level->coupling;

  PetscCall(MatCreateShell(multigrid->comm, coupling->rows, coupling->rows, coupling->total, coupling->total,
                           (void *)multigrid, matrix));
  return MatShellSetOperation(*matrix, MATOP_MULT, (void (*)(void))Multiply);
}

/* A copy in sparse rows, for PETSc's own preconditioners. */
static PetscErrorCode CreateSparse(const LfMultigrid *multigrid, Mat *matrix)
{
  const LfLevel *level = multigrid->level;
  const LfCoupling *coupling = &level->coupling;

  PetscCall(MatCreateAIJ(multigrid->comm, coupling->rows, coupling->rows, coupling->total, coupling->total,
                         PetscMin(LF_MAX_LINKS + 1, coupling->rows), NULL, coupling->ghosts ? LF_MAX_LINKS : 0, NULL,
                         matrix));
  for (int row = 0; row < coupling->rows; row++) {
    PetscInt columns[LF_MAX_LINKS + 1] = {coupling->number[row]}, count = 1;
    double values[LF_MAX_LINKS + 1] = {1};
    LfForEachCoupled (e, coupling, row) {
      columns[count] = coupling->number[coupling->column[e]];
      values[count++] = -level->share[e];
    }
    PetscCall(MatSetValues(*matrix, 1, columns, count, columns, values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode LfKrylovSetEquations(KSP ksp, const LfMultigrid *multigrid)
{
  LfScoped(MatDestroy) Mat matrix = NULL;
  PetscBool ours;

  PetscCall(UsesAggregation(ksp, &ours));
  PetscCall(ours ? CreateShell(multigrid, &matrix) : CreateSparse(multigrid, &matrix));
  return KSPSetOperators(ksp, matrix, matrix);
}

PetscErrorCode LfKrylovSolve(KSP ksp, double reduction, const double *b, double *y, int *iterations)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)ksp);
  LfScoped(VecDestroy) Vec source = NULL, solution = NULL;
  PetscInt rows, total, taken;
  Mat matrix;

  PetscCall(KSPGetOperators(ksp, &matrix, NULL));
  PetscCall(MatGetLocalSize(matrix, &rows, NULL));
  PetscCall(MatGetSize(matrix, &total, NULL));
  PetscCall(VecCreateMPIWithArray(comm, 1, rows, total, b, &source));
  PetscCall(VecCreateMPIWithArray(comm, 1, rows, total, y, &solution));
  PetscCall(KSPSetTolerances(ksp, reduction, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSolve(ksp, source, solution));
  PetscCall(KSPGetIterationNumber(ksp, &taken));
  *iterations += (int)taken;
  return PETSC_SUCCESS;
}
