#include "studies/study.h"
#include "support/options.h"

PetscErrorCode LfTrialsSetFromOptions(LfStudy study)
{
  return LfOptionNumber(study->model->comm, "-dt", &study->trials.step);
}
