/* The public function of `evolve`, for models with resets and without. */
#include "studies/evolve/evolve.h"
#include "studies/evolve/plan.h"
#include "studies/resets/resets.h"

PetscErrorCode LfStudyEvolve(LfStudy study, LfResult *result)
{
  const char *given = study->from;
  LfMessage initial = {0};

  if (!given) PetscCall(LfFormatInitialState(study->model, &initial));
  study->from = given ? given : initial.text;
  const PetscErrorCode code =
      LfStudyGuard(study, study->model->ode.resets ? LfEvolveWithResets : LfEvolveWithoutResets, result);
  study->from = given;
  return code;
}
