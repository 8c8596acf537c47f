#include "studies/guard.h"

#include "studies/study.h"

PetscErrorCode LfStudyGuard(LfStudy study, PetscErrorCode (*compute)(LfStudy, LfResult *), LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult computed = NULL;

  PetscCall(LfModelAgree(study->model, compute(study, &computed)));
  LfMove(result, computed);
  return PETSC_SUCCESS;
}
