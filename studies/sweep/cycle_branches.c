/* The cycles of all a sweep's runs, joined into named branches as its fixed points are. */
#include "studies/sweep/fixed_branches.h"

#include "solvers/cycles/search.h"
#include "studies/document.h"
#include "studies/problem/targets.h"

/* The stations of each line at which cycles are sought that come from no Hopf point. */
enum { SEARCHES = 5 };

bool LfSweepWantsCycles(LfSweep sweep)
{
  LfStudy study = sweep->study;

  return LfListHas("fixed,steady", sweep->command) || LfStudyNamesCycle(study) ||
         (!strcmp(sweep->command, "passage") && !study->targets && !study->to);
}

static PetscErrorCode SearchStation(const LfSweepBranches *branches, int run, int station, LfCycleDiagram *diagram)
{
  LfScoped(LfRunPointsRelease) LfRunPoints points = {0};
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfCycleSearchRelease) LfCycleSearch search = {0};
  LfSweep sweep = branches->sweep;
  LfValue *task = LfValueCreateRoot(&points.arena);
  LfFixedPoints fixed;
  LfCycles found;

  PetscCall(LfSweepApply(sweep, run));
  LfSweepListPoints(branches, run, task);
  PetscCall(LfSweepLendPoints(sweep, task, &points));
  PetscCall(LfDynamicsCompile(sweep->study->model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &points.arena, &fixed));
  PetscCall(LfCycleSearchBegin(&dynamics, &fixed, &points.arena, &found, &search));
  for (int s = diagram->first[station]; s >= 0; s = diagram->sighting[s].next) {
    const LfCycleSighting *known = &diagram->sighting[s];
    PetscCall(LfCycleSearchAdd(&search, &known->loop, diagram->stretch[known->stretch].stable, NULL));
  }
  const int before = found.count;
  PetscCall(LfCycleSearchRun(&search, strcmp(sweep->command, "fixed") ? LF_CYCLES_IF_ANY_ATTRACTS : LF_ALL_CYCLES));
  for (int c = before; c < found.count; c++)
    PetscCall(LfCycleDiagramAdd(diagram, station, &found.cycle[c], search.field.scale));
  return PETSC_SUCCESS;
}

/* For joining the lines of a product, a cycle stands at its highest values. */
static PetscErrorCode AdoptSightings(LfSweepBranches *branches, const int *run, const LfCycleDiagram *diagram)
{
  LfBranchNames *naming = &branches->cycle_naming;
  LfArena *arena = &branches->sweep->arena;
  const int first = naming->points;
  double lowest[LF_MAX_VARIABLES], highest[LF_MAX_VARIABLES];

  for (const LfCycleSighting *seen = diagram->sighting; seen < diagram->sighting + diagram->sightings; seen++) {
    LfLoopExtremes(diagram->field.model, &seen->loop, lowest, highest);
    LfBranchNamesInclude(naming, lowest, highest);
    PetscCall(LfGrow(arena, naming->points, &branches->cycle_loop));
    PetscCall(LfLoopKeep(&seen->loop, arena, &branches->cycle_loop[naming->points]));
    PetscCall(LfBranchNamesAdd(naming, run[seen->station],
                               diagram->stretch[seen->stretch].stable ? LF_BRANCH_CYCLE : LF_BRANCH_UNSTABLE_CYCLE,
                               highest));
  }
  for (const LfBranchLink *link = diagram->link; link < diagram->link + diagram->links; link++)
    LfBranchNamesJoin(naming, first + link->a, first + link->b);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepTraceCycles(LfSweepBranches *branches, const LfDiagram *points, const int *run,
                                  const double *values, LfCycleDiagram *diagram)
{
  const int last = points->stations - 1, searches = PetscMin(SEARCHES, points->stations);

  if (!branches->cycle_naming.runs) {
    PetscCall(LfBranchNamesCreate(branches->sweep, branches->naming.dim, &branches->cycle_naming));
    LfBranchNamesInclude(&branches->cycle_naming, branches->naming.lo, branches->naming.hi);
  }
  PetscCall(LfCycleDiagramCreate(points, values, diagram));
  for (int k = 0; k < searches; k++) {
    const int station = last - k * last / (searches - 1);
    PetscCall(SearchStation(branches, run[station], station, diagram));
  }
  return AdoptSightings(branches, run, diagram);
}

/* The stable ones first, as in a single run. */
PetscErrorCode LfSweepNameCycles(LfSweepBranches *branches)
{
  LfBranchNames *naming = &branches->cycle_naming;

  for (LfBranchPointKind kind = LF_BRANCH_CYCLE; kind <= LF_BRANCH_UNSTABLE_CYCLE; kind++)
    for (int run = 0; run < naming->runs; run++)
      LfForEachBranchPoint (s, naming, run)
        while (naming->point[s].kind == kind && !LfBranchNamesName(naming, s)) {
          const LfMessage name = LfNextName(branches->sweep->study->model, "cycle", &naming->counter[LF_BRANCH_CYCLE]);
          PetscCall(LfBranchNamesClaim(naming, s, name.text));
        }
  return PETSC_SUCCESS;
}
