/* The fixed points of all a sweep's runs, joined into named branches before the first run. So -from and the targets
   mean one branch throughout, in whatever order and on whichever ranks the runs are done. */
#ifndef LF_STUDIES_SWEEP_FIXED_BRANCHES_H
#define LF_STUDIES_SWEEP_FIXED_BRANCHES_H

#include "solvers/continuation/cycle_diagram.h"
#include "studies/sweep/branch_names.h"

/* Lives in the sweep's arena. Only the writer's is filled. */
typedef struct LfSweepBranches {
  LfSweep sweep;
  LfBranchNames naming;       /* without runs if the job has no model with fixed points */
  bool *searched;             /* for each run, whether its fixed points could be listed */
  int main_axis;              /* along which bifurcations are reported, and names always hold */
  LfBranchNames cycle_naming; /* without runs if no cycles were followed */
  LfLoop *cycle_loop;         /* for each of its points */
  LfValue *bifurcations, *branches, *cycle_bifurcations, *cycle_branches;
  LfMessage trouble; /* why some bifurcations may be missing */
} LfSweepBranches;

/* Collective on the sweep. */
PetscErrorCode LfSweepBranchesCreate(LfSweep sweep, LfSweepBranches *branches);

/* The rest are not collective. */

/* lent_states.c. For the writer. Adds a run's points and their names to its task, if they are known. */
void LfSweepListPoints(const LfSweepBranches *branches, int run, LfValue *task);
void LfSweepListCycles(const LfSweepBranches *branches, int run, LfValue *task);

/* Lends the job's model the points of a task, until it is released. Starts as {0}. */
typedef struct {
  LfModel model;
  LfArena arena;
  LfKnownPoints known_points;
} LfRunPoints;

/* The model must have the run's values. */
PetscErrorCode LfSweepLendPoints(LfSweep sweep, const LfValue *task, LfRunPoints *points);
void LfRunPointsRelease(LfRunPoints *points);

/* cycle_branches.c. Whether the runs may report cycles, or use their names. */
bool LfSweepWantsCycles(LfSweep sweep);
/* Follows the cycles along one line of the main axis, whose fixed points have been traced, with each station's run. */
PetscErrorCode LfSweepTraceCycles(LfSweepBranches *branches, const LfDiagram *points, const int *run,
                                  const double *values, LfCycleDiagram *diagram);
PetscErrorCode LfSweepNameCycles(LfSweepBranches *branches);

/* bifurcations.c. Notes the diagrams along the main axis, at the other values of `run`; and reports them all. */
void LfSweepBranchesNote(LfSweepBranches *branches, const LfDiagram *diagram, const LfCycleDiagram *cycles, int run);
void LfSweepBranchesReport(const LfSweepBranches *branches, LfValue *document);

/* report.c. For the writer. Completes the sweep's result and its warnings from its runs. */
PetscErrorCode LfSweepReport(LfSweep sweep, const LfSweepBranches *branches);

/* basin_names.c. Not collective. Renames the minima and saddles of the runs' landscapes, each after the fixed point
   that it lies near, or else after its like in the neighbouring runs. */
PetscErrorCode LfSweepNameBasins(LfSweep sweep, const LfSweepBranches *branches);

#endif
