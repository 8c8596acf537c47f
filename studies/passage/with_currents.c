#include "studies/passage/with_currents.h"

PetscErrorCode LfPassageWithCurrents(LfStudy study, PetscErrorCode (*passage)(LfStudy, LfResult *), LfResult *finished)
{
  (void)passage;
  *finished = NULL;
  LfRefuse(study->model->comm, "-reactive is not supported");
}
