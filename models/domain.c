/* A model's box, and its periodic variables. */
#include "models/model.h"

void LfModelNoticeBox(LfModel model)
{
  bool whole = true;

  for (int i = 0; i < model->dim; i++) whole &= model->lo[i] < model->hi[i];
  if (whole && !model->box_origin) model->box_origin = LF_BOX_FROM_MODEL;
  LfCallbacksRescale(model);
}

static void MakePeriodic(LfModel model, int variable)
{
  model->periodic[variable] = true;
  if (!(model->lo[variable] < model->hi[variable])) {
    model->lo[variable] = 0;
    model->hi[variable] = model->ode.period > 0 ? model->ode.period : 2 * M_PI;
  }
  LfModelNoticeBox(model);
}

void LfModelAdoptDomain(LfModel model)
{
  memcpy(model->lo, model->ode.lo, sizeof model->lo);
  memcpy(model->hi, model->ode.hi, sizeof model->hi);
  for (int i = 0; i < model->dim; i++)
    if (model->ode.folded[i]) MakePeriodic(model, i);
  LfModelNoticeBox(model);
}

PetscErrorCode LfModelSetBox(LfModel model, PetscInt count, const PetscReal bounds[])
{
  LfRequire(count == 2 * model->dim, model->comm, "-box needs %d numbers, lo,hi for each variable; it has %d",
            2 * model->dim, (int)count);
  for (int i = 0; i < count; i += 2) {
    const double lo = bounds[i], hi = bounds[i + 1];
    const char *name = LfModelVariable(model, i / 2)->name;
    LfRequire(lo < hi, model->comm, "the box is empty: %s runs from %g to %g", name, lo, hi);
    LfRequire(isfinite(hi - lo), model->comm, "the box must be finite: %s runs from %g to %g", name, lo, hi);
  }
  for (int i = 0; i < count; i++) (i % 2 ? model->hi : model->lo)[i / 2] = bounds[i];
  model->box_origin = LF_BOX_FROM_USER;
  LfModelNoticeBox(model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetPeriodic(LfModel model, const char *variable)
{
  int index;

  PetscCall(LfModelFindVariable(model, "-periodic", variable, &index));
  MakePeriodic(model, index);
  return PETSC_SUCCESS;
}
