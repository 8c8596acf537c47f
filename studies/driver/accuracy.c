/* Gives each number its estimate, and holds that against the tolerance. An error has three parts: the mesh's, which
   refinement lowers; the walls'; and the command's own doubts. */
#include "studies/driver/driver.h"

/* Lasting errors above this share of the tolerance leave the mesh no room worth refining for. */
static const double NO_ROOM = 0.9;

/* A position far from 0 keeps this much more of its digits than a number that comes out of a solve. */
static const double DIGITS_OF_PLACE = 1e-4;

/* What an iteration has left is itself only an estimate. */
static const double UNSETTLED_SAFETY = 2;

static PetscErrorCode Extrapolate(const LfDriver *driver, const LfAnswer *answer, const LfReadings *readings,
                                  LfArena *arena)
{
  void *reference = answer->solve[LF_FINEST].record;
  double *values[LF_FINEST];

  for (int level = 0; level < LF_FINEST; level++)
    PetscCall(LfListValues(driver->question, &answer->solve[level], reference, readings->count, arena, &values[level]));
  for (int i = 0; i < readings->count; i++) {
    const LfReading *reading = &readings->item[i];
    const double value[LF_LEVELS] = {values[0][i], values[1][i], reading->value};
    if (!reading->estimate) continue;
    *reading->estimate = reading->coordinate ? LfRichardsonAlong(&driver->problem->box, reading->coordinate - 1,
                                                                 answer->width, value, reading->order)
                                             : LfRichardson(answer->width, value, reading->order);
    reading->estimate->error += UNSETTLED_SAFETY * LfUnsettledIn(&answer->solve[LF_FINEST], reading);
    const double scatter = answer->solve[LF_FINEST].scatter;
    if (scatter > 0) reading->estimate->error += scatter * LfScatterOfMeshes(answer->width, value);
  }
  return PETSC_SUCCESS;
}

static bool IsJudged(const LfReading *reading)
{
  if (reading->flags & (LF_UNJUDGED | LF_WALLS_ONLY)) return false;
  return !(reading->flags & LF_OPTIONAL) || isfinite(reading->estimate->value + reading->estimate->error);
}

static void NoteMiss(const LfReading *reading, LfMessage *missed)
{
  const LfMessage name = LfReadingName(reading);
  const char *item = reading->flags & LF_IN_SERIES ? reading->what : name.text;

  if (!strstr(missed->text, item)) LfAppendItem(missed, "%s", item);
}

static void Judge(const LfDriver *driver, const LfReading *reading, double of_mesh, double of_walls,
                  LfAccuracy *accuracy)
{
  const double allowed = driver->problem->study->tolerance * reading->scale, error = reading->estimate->error;
  const double lasting = of_walls + reading->doubt, excess = isnan(error) ? INFINITY : error / allowed;

  /* Where the lasting parts leave no room, the mesh need only not be the larger part. */
  accuracy->refinable |= !(of_mesh <= (lasting < NO_ROOM * allowed ? allowed - lasting : fmax(allowed, lasting)));
  accuracy->met += excess <= 1;
  if (excess > 1) NoteMiss(reading, &accuracy->missed);
  if (!(excess > accuracy->excess)) return;
  accuracy->order = reading->order;
  accuracy->excess = excess;
  accuracy->name = LfReadingName(reading);
  accuracy->source = of_walls > reading->doubt ? "the walls, which the tails of the density reach in any box that a "
                                                 "mesh can resolve"
                                               : driver->question->doubts;
}

static void AddErrors(const LfDriver *driver, const LfReading *reading, LfWallEffect effect, LfAnswer *answer,
                      LfAccuracy *accuracy)
{
  LfEstimate *estimate = reading->estimate;

  if (driver->exhausted && LfSeemsToDiverge(reading, effect)) {
    *estimate = (LfEstimate){NAN, NAN};
    if (!(reading->flags & LF_UNJUDGED)) LfAppendItem(&accuracy->absent, "%s", LfReadingName(reading).text);
    return;
  }
  /* A number that the check lacks gets its part when the walls are checked again. */
  const double of_walls = isnan(effect.error) ? 0 : fmin(effect.error, fmax(reading->scale, fabs(estimate->value)));
  const double of_mesh = estimate->error + LF_ROUNDING * (reading->scale + (reading->coordinate ? DIGITS_OF_PLACE : 1) *
                                                                               fabs(estimate->value));
  if (reading->flags & LF_MAY_DIVERGE && !driver->problem->study->grid[0]) estimate->value += effect.shift;
  estimate->error = of_mesh + of_walls + reading->doubt;
  if (!IsJudged(reading)) return;
  answer->wall_effect = fmax(answer->wall_effect, of_walls / (driver->problem->study->tolerance * reading->scale));
  Judge(driver, reading, of_mesh, of_walls, accuracy);
}

PetscErrorCode LfAssess(const LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfQuestion *question = driver->question;
  void *reference = answer->solve[LF_FINEST].record;
  LfReadings readings;
  LfWallEffect *effects;

  *accuracy = (LfAccuracy){0};
  answer->wall_effect = 0;
  if (!reference) return PETSC_SUCCESS;
  PetscCall(LfListReadings(question, reference, &arena, &readings));
  PetscCall(Extrapolate(driver, answer, &readings, &arena));
  if (question->amend) question->amend(question->context, reference, answer->meshes);
  PetscCall(LfMeasureWallEffects(driver, reference, &readings, &arena, &effects));
  for (int i = 0; i < readings.count; i++)
    if (readings.item[i].estimate) AddErrors(driver, &readings.item[i], effects[i], answer, accuracy);
  return PETSC_SUCCESS;
}
