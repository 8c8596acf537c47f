#include "studies/passage/with_currents.h"

#include "studies/passage/over_time.h"
#include "studies/reactive/reactive.h"

PetscErrorCode LfPassageWithCurrents(LfStudy study, PetscErrorCode (*passage)(LfStudy, LfResult *), LfResult *finished)
{
  LfScoped(LfReactiveRelease) LfReactive reactive = {0};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  struct _n_LfStudy settings = *study;
  const bool from_set = study->from && strpbrk(study->from, "<>=&|");
  const double began = MPI_Wtime();
  bool needs_time;

  settings.reactive = false;
  if (from_set) settings.from = NULL;
  PetscCall(LfPassageNeedsTime(&settings, &needs_time));
  LfRequire(!needs_time, study->model->comm,
            "-reactive is about the steady state, so it needs a target that stays, and -from a state, a point or "
            "inequalities");
  PetscCall(LfReactivePlan(study, &reactive));
  const LfMessage start = LfReactiveFormatPoint(study->model->dim, &reactive.point[LF_SET_A]);
  if (from_set) settings.from = start.text;
  PetscCall(LfReactiveConverge(&reactive));
  PetscCall(passage(&settings, &result));
  study->starved |= settings.starved || reactive.settings.starved;
  PetscCall(LfReactiveReport(&reactive, result));
  double seconds = MPI_Wtime() - began;
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &seconds));
  LfValueSetNumber(result->document, "seconds", round(seconds * 1e6) / 1e6);
  PetscCall(LfArenaCheckAll(result->comm, &result->arena));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
