/* What surrounds every computation of a study. */
#include "postproc/result/result.h"
#include "studies/idle_settings.h"
#include "studies/study.h"
#include "support/options.h"

PetscErrorCode LfStudyGuard(LfStudy study, PetscErrorCode (*compute)(LfStudy, LfResult *), LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult computed = NULL;
  LfScoped(LfPrefixEnd) LfPrefix scope = {0};
  const char *prefix = study->prefix;

  PetscCall(LfPrefixBegin(prefix, &scope));
  study->prefix = NULL; /* a computation within this one finds the prefix taken off */
  const PetscErrorCode code = compute(study, &computed);
  study->prefix = prefix;
  PetscCall(LfModelAgree(study->model, code));
  LfWarnOfIdleSettings(study, computed->document);
  PetscCall(LfArenaCheckAll(computed->comm, &computed->arena));
  LfMove(result, computed);
  return PETSC_SUCCESS;
}
