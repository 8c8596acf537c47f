#include "solvers/cycles/cycles.h"

#include "models/periodic.h"
#include "solvers/cycles/floquet.h"
#include "solvers/cycles/search.h"

/* Relative. Mirror images differ by less in size. */
static const double SAME_SIZE = 1e-4;

/* In each round. */
static const double WEAK_ATTRACTION = 0.02;

static bool TouchesRanges(LfModel model, const LfLoop *loop)
{
  for (int k = 0; k < LfLoopNodes(loop); k++)
    if (LfIsInRanges(model, LfLoopNode(loop, k))) return true;
  return false;
}

static void Doubt(LfCycleSearch *search, const LfCycle *cycle, const char *what)
{
  double x[LF_MAX_VARIABLES];

  LfWrapState(search->field.model, cycle->loop.x, x);
  if (!search->found->doubt.text[0])
    LfAppend(&search->found->doubt, "the closed orbit through %s, of period %.4g, %s",
             LfFormatPoint(cycle->loop.dim, x).text, exp(cycle->loop.ln_period), what);
}

static PetscErrorCode AdoptKnown(LfCycleSearch *search, const LfCycles *known)
{
  for (const LfCycle *cycle = known->cycle; cycle < known->cycle + known->count; cycle++) {
    LfScoped(LfLoopRelease) LfLoop guess = {0};
    const int before = search->found->count;
    int index = LF_NO_CYCLE;
    if (LfLoopCopy(&cycle->loop, &guess)) PetscCall(LfCycleSearchTry(search, &guess, 0, &index));
    if (index == before) search->found->cycle[index].name = LfArenaText(search->arena, cycle->name);
    if (index < 0) Doubt(search, cycle, "lies too near a bifurcation to be computed");
  }
  return LfArenaCheck(search->arena);
}

/* Orbits near such a cycle seem to close too. */
static bool HasWeakCycle(const LfCycleSearch *search)
{
  LfFloquet floquet;

  for (const LfCycle *cycle = search->found->cycle; cycle < search->found->cycle + search->found->count; cycle++)
    if (LfFloquetExponents(&search->field, &cycle->loop, 0, &floquet) && floquet.count &&
        fabs(floquet.real[0]) * exp(cycle->loop.ln_period) < WEAK_ATTRACTION)
      return true;
  return false;
}

static PetscErrorCode DescribeAll(LfCycleSearch *search)
{
  LfCycles *found = search->found;
  int kept = 0;

  for (LfCycle *cycle = found->cycle; cycle < found->cycle + found->count; cycle++) {
    const char *failure;
    if (!TouchesRanges(search->field.model, &cycle->loop)) continue;
    PetscCall(LfCycleDescribe(search, cycle, &failure));
    if (failure)
      Doubt(search, cycle, failure);
    else
      found->cycle[kept++] = *cycle;
  }
  found->count = kept;
  return PETSC_SUCCESS;
}

static bool ComesBefore(const LfCycleSearch *search, const LfCycle *a, const LfCycle *b)
{
  double excess = 0;

  if (a->stable != b->stable) return a->stable;
  for (int d = 0; d < a->loop.dim; d++) excess += (a->size[d] - b->size[d]) / (a->size[d] + b->size[d]);
  if (fabs(excess) > SAME_SIZE) return excess < 0;
  for (int d = 0; d < a->loop.dim; d++) {
    const double lead = a->lowest[d].value - b->lowest[d].value;
    if (fabs(lead) > SAME_SIZE * search->field.scale[d]) return lead < 0;
  }
  return false;
}

static void Sort(const LfCycleSearch *search)
{
  LfCycle *first = search->found->cycle;

  for (int i = 1; i < search->found->count; i++)
    for (LfCycle *cycle = first + i; cycle > first && ComesBefore(search, cycle, cycle - 1); cycle--) {
      const LfCycle later = cycle[-1];
      cycle[-1] = *cycle;
      *cycle = later;
    }
}

/* A sweep has made the thorough search, at some of its values, and has followed what it found to all the others. */
static PetscErrorCode Find(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfCycleScope scope, LfArena *arena,
                           LfCycles *found)
{
  LfScoped(LfCycleSearchRelease) LfCycleSearch search = {0};
  const LfKnownPoints *known = LfModelKnownPoints(dynamics->model);

  PetscCall(LfCycleSearchBegin(dynamics, fixed, arena, found, &search));
  if (known && known->cycles) PetscCall(AdoptKnown(&search, known->cycles));
  PetscCall(LfCycleSearchRun(&search, known && known->cycles ? LF_ATTRACTING_CYCLES : scope));
  if (search.doubt_is_centre && HasWeakCycle(&search)) found->doubt = (LfMessage){0};
  LfJudgeStrays(&search);
  PetscCall(DescribeAll(&search));
  Sort(&search);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindCycles(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfCycleScope scope, LfArena *arena,
                            LfCycles *found)
{
  return LfModelAgree(dynamics->model, Find(dynamics, fixed, scope, arena, found));
}

PetscErrorCode LfCycleReached(const LfDynamics *dynamics, const LfFixedPoints *fixed, const LfCycles *cycles,
                              const double *start, int *reached)
{
  LfScoped(LfCycleSearchRelease) LfCycleSearch search = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfCycles copy;

  PetscCall(LfCycleSearchBegin(dynamics, fixed, &arena, &copy, &search));
  for (const LfCycle *cycle = cycles->cycle; cycle < cycles->cycle + cycles->count; cycle++)
    PetscCall(LfCycleSearchAdd(&search, &cycle->loop, cycle->stable, NULL));
  PetscCall(LfFollowToEnd(&search, start, 1, reached));
  if (*reached >= cycles->count) *reached = LF_NO_CYCLE;
  return PETSC_SUCCESS;
}
