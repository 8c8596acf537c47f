/* An orbit is followed in stretches, each as long as all before it. After each it is compared with its own past, and if
   it has come back, collocation finishes the cycle. */
#include "solvers/cycles/search.h"

#include "models/periodic.h"
#include "solvers/cycles/collocation.h"

/* In steps. Once orbits have failed to settle, others are likely to. */
enum { FIRST_STRETCH = 192, PATIENCE = 50000, SHORT_PATIENCE = 3100, CHECK_POINTS = 8, CHECK_CYCLES = 32 };

/* An orbit has arrived: of a fixed point's reach, and of a cycle's sizes. It is still: of the scales. */
static const double AT_POINT = 2e-3, AT_CYCLE = 5e-3, STILL = 1e-7;
/* Gaps: one that is only the integrator's error; and the widest from which several rounds are worth a try. */
static const double NO_GAP = 2e-5, GAP_OF_ROUNDS = 0.02;
/* See LfLoopWork. To go on along the orbit is then cheaper than a try that fails. */
static const double COSTLY = 2e6, GAP_IF_COSTLY = 3e-3;

static bool IsAtPoint(const LfCycleSearch *search)
{
  const LfStability attracting = search->trail.way > 0 ? LF_STABLE : LF_UNSTABLE;
  const double *x = LfTrailEnd(&search->trail);

  for (int i = 0; i < search->fixed->count; i++) {
    const LfFixedPoint *point = &search->fixed->point[i];
    if (point->stability == attracting && !point->marginal &&
        LfSeparation(search->field.model, search->field.scale, point->x, x) < 0.1 &&
        LfSeparation(search->field.model, LfReachOfPoint(search, i), point->x, x) < AT_POINT)
      return true;
  }
  return false;
}

/* Backwards, orbits are followed only in the plane, where every unstable cycle attracts them. */
static int CycleAtEnd(const LfCycleSearch *search)
{
  for (int c = 0; c < search->found->count; c++) {
    const LfCycle *cycle = &search->found->cycle[c];
    if (cycle->stable == (search->trail.way > 0) &&
        LfLoopNearest(&cycle->loop, search->field.model, cycle->size, LfTrailEnd(&search->trail), NULL) < AT_CYCLE)
      return c;
  }
  return LF_NO_CYCLE;
}

/* A weakly damped spiral would take too long to arrive. Unfolding finds any cycle that it would meet on its way. */
static bool WindsToPoint(const LfCycleSearch *search, const LfReturn *since)
{
  const LfTrail *trail = &search->trail;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES], size[LF_MAX_VARIABLES], earlier[LF_MAX_VARIABLES];

  LfTrailBounds(trail, since->step, trail->count, lo, hi);
  LfSwings(&search->field, lo, hi, size);
  LfTrailBounds(trail, PetscMax(2 * since->step - trail->count, 0), since->step + 1, lo, hi);
  LfSwings(&search->field, lo, hi, earlier);
  double growth = 0;
  for (int d = 0; d < search->dynamics->dim; d++) growth += log(size[d] / earlier[d]);
  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++) {
    bool within = point->stability == (trail->way > 0 ? LF_STABLE : LF_UNSTABLE);
    for (int d = 0; d < search->dynamics->dim; d++)
      within &= fabs(LfModelOffset(search->field.model, d, (lo[d] + hi[d]) / 2, point->x[d])) < earlier[d];
    if (within && since->rounds == 1 && growth < 0) return true;
  }
  return false;
}

/* What the returns of one orbit have shown so far. */
typedef struct {
  int closed, spirals; /* in a row, without a cycle */
  bool ended;
} Signs;

static PetscErrorCode JudgeReturn(LfCycleSearch *search, Signs *signs, int *index)
{
  LfScoped(LfLoopRelease) LfLoop guess = {0};
  LfReturn since;

  if (!LfTrailFindReturn(&search->trail, &since) || !LfTrailClose(&search->trail, &since, &guess)) return PETSC_SUCCESS;
  if (since.gap > (LfLoopWork(&guess) > COSTLY ? GAP_IF_COSTLY : since.rounds > 1 ? GAP_OF_ROUNDS : 1))
    return PETSC_SUCCESS;
  /* Where a symmetry holds it, an orbit closes on an unstable cycle too. */
  PetscCall(LfCycleSearchTry(search, &guess, since.gap < NO_GAP ? 0 : search->trail.way, index));
  /* From a wide gap Newton's method may have leapt to another cycle than the orbit's. */
  const LfCycle *cycle = *index < 0 ? NULL : &search->found->cycle[*index];
  signs->ended = cycle && LfLoopNearest(&cycle->loop, search->field.model, cycle->size, LfTrailEnd(&search->trail),
                                        NULL) < fmax(0.1, 1e3 * NO_GAP / since.gap * (since.gap < GAP_OF_ROUNDS));
  if (signs->ended) return PETSC_SUCCESS;
  signs->closed = since.gap < NO_GAP || *index == LF_NEUTRAL_CYCLE ? signs->closed + 1 : 0;
  signs->spirals = !cycle && since.gap >= NO_GAP && WindsToPoint(search, &since) ? signs->spirals + 1 : 0;
  signs->ended = signs->closed > 1 || signs->spirals > 1;
  *index = LF_NO_CYCLE;
  search->unsettled += signs->closed > 1;
  search->doubt_is_centre |= signs->closed > 1 && !search->found->doubt.text[0];
  if (signs->closed > 1)
    LfDoubtOrbit(search, LfTrailEnd(&search->trail),
                 search->dynamics->kinked
                     ? "closes, but no isolated cycle was found there: it may be a centre, or the drift may jump"
                     : "closes, but is no isolated cycle: it neither attracts nor repels, as round a centre");
  return PETSC_SUCCESS;
}

static PetscErrorCode Halt(LfCycleSearch *search)
{
  if (search->trail.way > 0) LfJudgeHalt(search);
  return LfArenaCheck(&search->trail.arena);
}

PetscErrorCode LfFollowToEnd(LfCycleSearch *search, const double *start, int way, int *index)
{
  LfTrail *trail = &search->trail;
  Signs signs = {0};

  *index = LF_NO_CYCLE;
  PetscCall(LfTrailBegin(trail, start, way));
  for (int end = FIRST_STRETCH; end < (search->unsettled || way < 0 ? SHORT_PATIENCE : PATIENCE); end *= 2) {
    while (trail->count < end) {
      if (!LfTrailStep(trail)) return Halt(search);
      if (trail->count % CHECK_POINTS == 0 && IsAtPoint(search)) return PETSC_SUCCESS;
      if (trail->count % CHECK_CYCLES == 0) *index = CycleAtEnd(search);
      if (*index >= 0) return PETSC_SUCCESS;
    }
    if (LfTrailSwing(trail, 0) < STILL) return Halt(search);
    PetscCall(JudgeReturn(search, &signs, index));
    if (signs.ended) return PETSC_SUCCESS;
  }
  return way > 0 ? LfJudgeUnsettled(search) : PETSC_SUCCESS;
}
