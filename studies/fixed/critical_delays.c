#include "studies/fixed/critical_delays.h"

#include "solvers/deterministic/delay_roots.h"
#include "studies/problem/places.h"

static void AddCrossing(const LfDelayed *delayed, const LfCriticalDelay *crossing, LfValue *record)
{
  double phases[LF_MAX_VARIABLES];

  for (int d = 0; d < delayed->model->dim; d++) phases[d] = NAN;
  for (int i = 0; i < delayed->size; i++) phases[delayed->variable[i]] = crossing->phase[i];
  LfValueAddEstimate(record, "delay", (LfEstimate){crossing->delay, crossing->delay * crossing->relative_error});
  LfValueAddEstimate(record, "frequency",
                     (LfEstimate){crossing->frequency, crossing->frequency * crossing->relative_error});
  LfValueAddFlag(record, "destabilises", crossing->destabilises);
  LfValueAddNumbers(record, "phases", delayed->model->dim, phases);
}

static void AddPoint(const LfDelayed *delayed, const char *name, const double *x, LfValue *list, LfWarnings *warnings)
{
  LfLinearDelays *linear = LfDelayedLinearise(delayed, x, delayed->model->values);
  LfCriticalDelay crossings[LF_MAX_CROSSINGS];
  LfRoots roots;

  if (!LfCharacteristicRoots(linear, &roots) || !roots.certain)
    LfWarn(warnings, "at %s the delay spans too many time scales to find all roots, so its kind may be wrong", name);
  for (int term = 1; linear && term < linear->terms; term++) {
    const int count = LfCharacteristicCrossings(linear, term, crossings);
    if (count == LF_MAX_CROSSINGS) LfWarn(warnings, "%s has more critical delays than these", name);
    for (int c = 0; c < count; c++) {
      LfValue *record = LfValueAddRow(list, "point", name);
      LfValueAddText(record, "of", delayed->name[term]);
      AddCrossing(delayed, &crossings[c], record);
    }
  }
}

PetscErrorCode LfAddCriticalDelays(const LfDelayed *delayed, const LfFixedPoints *found, LfValue *document,
                                   LfWarnings *warnings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *list = LfValueAdd(document, "critical_delays", LF_VALUE_LIST);
  LfMessage *names;
  int *order;

  PetscCall(LfNameFixedPoints(delayed->model, found, &arena, &names, &order));
  for (int k = 0; k < found->count; k++)
    AddPoint(delayed, names[order[k]].text, found->point[order[k]].x, list, warnings);
  return PETSC_SUCCESS;
}
