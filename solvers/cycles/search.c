#include "solvers/cycles/search.h"

#include "models/periodic.h"
#include "solvers/cycles/collocation.h"
#include "solvers/cycles/floquet.h"

enum { MOST_ROUNDS = 64, COMPARED = 8 };

/* Of their sizes: two rough loops that are no further apart are one. */
static const double SAME_CYCLE = 3e-4;

PetscErrorCode LfCycleSearchBegin(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfArena *arena,
                                  LfCycles *found, LfCycleSearch *search)
{
  *search = (LfCycleSearch){dynamics, fixed, arena, found, .field = LfVectorFieldOf(dynamics, fixed)};
  search->trail = (LfTrail){dynamics, .field = &search->field};
  *found = (LfCycles){0};
  return LfAllocate(&search->trail.arena, fixed->count, &search->reach);
}

void LfCycleSearchRelease(LfCycleSearch *search)
{
  LfTrailRelease(&search->trail);
}

const double *LfReachOfPoint(const LfCycleSearch *search, int point)
{
  double *reach = search->reach[point];

  if (*reach > 0) return reach;
  if (search->fixed->point[point].marginal) return search->field.scale;
  LfLinearReach(&search->field, search->fixed->point[point].x, 0, reach);
  return reach;
}

bool LfLoopsCoincide(LfModel model, const LfLoop *a, const double *size, const LfLoop *b, double share)
{
  bool same = fabs(a->ln_period - b->ln_period) < 10 * share;

  for (int k = 0; k < COMPARED && same; k++)
    same = LfLoopNearest(a, model, size, LfLoopNode(b, k * LfLoopNodes(b) / COMPARED), NULL) < share;
  return same;
}

PetscErrorCode LfCycleSearchAdd(LfCycleSearch *search, const LfLoop *loop, bool stable, const char *name)
{
  LfCycles *found = search->found;

  PetscCall(LfGrow(search->arena, found->count, &found->cycle));
  LfCycle *cycle = &found->cycle[found->count++];
  *cycle = (LfCycle){.name = LfArenaText(search->arena, name), .stable = stable};
  LfSizesToCompare(&search->field, loop, cycle->size);
  PetscCall(LfLoopKeep(loop, search->arena, &cycle->loop));
  cycle->loop.parameter = 0;
  return PETSC_SUCCESS;
}

static bool RepeatsAfter(LfModel model, const LfLoop *loop, const double *size, double s)
{
  double now[LF_MAX_VARIABLES], later[LF_MAX_VARIABLES];

  for (int k = 0; k < COMPARED; k++) {
    const double place = LfLoopPlace(loop, (LfLoopNodes(loop) - 1.0) * k / COMPARED);
    LfLoopAt(loop, place, now, NULL);
    LfLoopAt(loop, place + s, later, NULL);
    if (LfSeparation(model, size, now, later) > SAME_CYCLE) return false;
  }
  return true;
}

/* Several rounds of a cycle are a periodic orbit too. */
static bool ConvergeToOneRound(const LfVectorField *field, LfLoop *loop)
{
  double size[LF_MAX_VARIABLES];

  if (!LfLoopConverge(field, loop)) return false;
  LfSizesToCompare(field, loop, size);
  for (int rounds = 2; rounds <= PetscMin(loop->intervals / 4, MOST_ROUNDS); rounds++)
    if (RepeatsAfter(field->model, loop, size, 1.0 / rounds))
      return LfLoopFirstRound(loop, rounds, loop) && ConvergeToOneRound(field, loop);
  return true;
}

static int FindKnown(const LfCycleSearch *search, const LfLoop *loop, bool stable)
{
  for (int c = 0; c < search->found->count; c++) {
    const LfCycle *cycle = &search->found->cycle[c];
    if (cycle->stable == stable && LfLoopsCoincide(search->field.model, &cycle->loop, cycle->size, loop, SAME_CYCLE))
      return c;
  }
  return LF_NO_CYCLE;
}

PetscErrorCode LfCycleSearchTry(LfCycleSearch *search, LfLoop *guess, int way, int *index)
{
  const LfCycles *found = search->found;
  LfFloquet floquet;

  *index = LF_NO_CYCLE;
  if (!ConvergeToOneRound(&search->field, guess)) return PETSC_SUCCESS;
  if (way) *index = FindKnown(search, guess, way > 0);
  if (*index >= 0 || !LfFloquetExponents(&search->field, guess, 0, &floquet)) return PETSC_SUCCESS;
  const bool stable = !LfUnstableExponents(&floquet);
  for (int i = 0; i < floquet.count; i++)
    if (fabs(floquet.real[i]) * exp(guess->ln_period) < LF_NEUTRAL_MULTIPLIER) *index = LF_NEUTRAL_CYCLE;
  if (*index == LF_NEUTRAL_CYCLE || (way && stable != (way > 0))) return PETSC_SUCCESS;
  *index = FindKnown(search, guess, stable);
  if (*index >= 0) return PETSC_SUCCESS;
  if (found->count == LF_MAX_CYCLES) {
    search->found->doubt = LfFormat("there are more cycles than the %d that are listed", LF_MAX_CYCLES);
    return PETSC_SUCCESS;
  }
  *index = found->count;
  return LfCycleSearchAdd(search, guess, stable, NULL);
}
