#include "solvers/linear/elimination/preconditioner.h"

#include "solvers/linear/elimination/elimination.h"

#include <petsc/private/pcimpl.h>

static const char CHAIN_KEY[] = "LfChain";

PetscErrorCode LfMatAttachChain(Mat matrix, const LfChain *chain)
{
  LfScoped(PetscContainerDestroy) PetscContainer container = NULL;

  PetscCall(PetscContainerCreate(chain->mesh->comm, &container));
  PetscCall(PetscContainerSetPointer(container, (void *)chain));
  return PetscObjectCompose((PetscObject)matrix, CHAIN_KEY, (PetscObject)container);
}

static PetscErrorCode Reset(PC pc)
{
  LfEliminationRelease(pc->data);
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(PC pc)
{
  PetscCall(Reset(pc));
  return PetscFree(pc->data);
}

/* The numerical work waits for the first solve, which says how much of the factors it needs. */
static PetscErrorCode SetUp(PC pc)
{
  PetscContainer container;
  void *chain;

  PetscCall(PetscObjectQuery((PetscObject)pc->pmat, CHAIN_KEY, (PetscObject *)&container));
  LfRequire(container, PetscObjectComm((PetscObject)pc),
            "-pc_type " LF_PC_POSITIVE " works on the whole generator, not inside another preconditioner");
  PetscCall(PetscContainerGetPointer(container, &chain));
  PetscCall(Reset(pc));
  return LfEliminationPlan(chain, pc->data);
}

static PetscErrorCode SolveVector(PC pc, LfEquation equation, Vec b, Vec x)
{
  LfSystems systems = {.count = 1};

  PetscCall(VecGetArrayRead(b, &systems.b));
  PetscCall(VecGetArrayWrite(x, &systems.x));
  const PetscErrorCode code = LfEliminationSolve(pc->data, equation, &systems);
  PetscCall(VecRestoreArrayWrite(x, &systems.x));
  PetscCall(VecRestoreArrayRead(b, &systems.b));
  return code;
}

static PetscErrorCode Apply(PC pc, Vec b, Vec x)
{
  return SolveVector(pc, LF_FORWARD, b, x);
}

static PetscErrorCode ApplyTranspose(PC pc, Vec b, Vec x)
{
  return SolveVector(pc, LF_BACKWARD, b, x);
}

static PetscErrorCode ApplyToColumns(PC pc, Mat b, Mat x)
{
  LfElimination *elimination = pc->data;
  PetscInt count, b_stride, x_stride;

  PetscCall(MatGetSize(b, NULL, &count));
  PetscCall(MatDenseGetLDA(b, &b_stride));
  PetscCall(MatDenseGetLDA(x, &x_stride));
  LfSystems systems = {.count = (int)count, .b_stride = b_stride, .x_stride = x_stride};
  PetscCall(MatDenseGetArrayRead(b, &systems.b));
  PetscCall(MatDenseGetArrayWrite(x, &systems.x));
  const PetscErrorCode code = elimination->triangles[LF_OUT]
                                  ? LfEliminationSolve(elimination, LF_FORWARD, &systems)
                                  : LfEliminationSolveOnce(elimination, LF_FORWARD, &systems);
  PetscCall(MatDenseRestoreArrayWrite(x, &systems.x));
  PetscCall(MatDenseRestoreArrayRead(b, &systems.b));
  return code;
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  const LfNeeds *needs = &((const LfElimination *)pc->data)->needs;
  PetscBool text;

  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &text));
  if (!text) return PETSC_SUCCESS;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  multifrontal elimination without subtraction\n"));
  return PetscViewerASCIIPrintf(viewer, "  on rank 0: largest front %d, %.3g entries in each factor, %.3g flops\n",
                                needs->front, (double)needs->triangles, needs->flops);
}

static PetscErrorCode Create(PC pc)
{
  LfElimination *elimination;
  PetscBool blas = PETSC_FALSE;

  PetscCall(PetscOptionsGetBool(NULL, NULL, "-pc_positive_blas", &blas, NULL));
  PetscCall(PetscNew(&elimination));
  elimination->use_blas = blas;
  pc->data = elimination;
  pc->ops->setup = SetUp;
  pc->ops->apply = Apply;
  pc->ops->applytranspose = ApplyTranspose;
  pc->ops->matapply = ApplyToColumns;
  pc->ops->view = View;
  pc->ops->reset = Reset;
  pc->ops->destroy = Destroy;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRegisterPreconditioner(void)
{
  return PCRegister(LF_PC_POSITIVE, Create);
}
