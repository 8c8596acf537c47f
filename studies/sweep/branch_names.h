/* Gives one name to the points of different runs that lie on one branch. Nothing here is collective. */
#ifndef LF_STUDIES_SWEEP_BRANCH_NAMES_H
#define LF_STUDIES_SWEEP_BRANCH_NAMES_H

#include "studies/sweep/sweep.h"

/* The first three are in the order of LfStability. */
typedef enum {
  LF_BRANCH_STATE,
  LF_BRANCH_SADDLE,
  LF_BRANCH_SOURCE,
  LF_BRANCH_VALLEY,
  LF_BRANCH_CYCLE,
  LF_BRANCH_UNSTABLE_CYCLE,
  LF_BRANCH_KINDS
} LfBranchPointKind;

/* A point of one run. */
typedef struct {
  int run;
  LfBranchPointKind kind;
  double *x;
  bool settled;  /* its branch is known, so it is not joined to another such point for being near it */
  bool marginal; /* it sits on a bifurcation */
  int next;      /* in the same run, or -1 */
  int leader;    /* of its branch */
  int follower;  /* the next on its branch, round a ring */
  /* Of a leader: */
  int size;
  const char *name; /* NULL until it has one */
} LfBranchPoint;

/* Lives in the sweep's arena. */
typedef struct {
  LfSweep sweep;
  int dim, runs, points;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* distances are shares of this box */
  int *first, *last;                                 /* each run's points, or -1 */
  LfBranchPoint *point;
  int counter[LF_BRANCH_KINDS]; /* the numbered names given so far */
} LfBranchNames;

#define LfForEachBranchPoint(s, naming, run)                                                                           \
  for (int(s) = (naming)->first[run]; (s) >= 0; (s) = (naming)->point[s].next)

PetscErrorCode LfBranchNamesCreate(LfSweep sweep, int dim, LfBranchNames *naming);

/* Widens the box, which starts empty. */
void LfBranchNamesInclude(LfBranchNames *naming, const double *lo, const double *hi);
double LfBranchNamesDistance(const LfBranchNames *naming, const double *a, const double *b);

/* The new point is the last of naming->point. */
PetscErrorCode LfBranchNamesAdd(LfBranchNames *naming, int run, LfBranchPointKind kind, const double *x);

static inline const char *LfBranchNamesName(const LfBranchNames *naming, int point)
{
  return naming->point[naming->point[point].leader].name;
}

/* Makes two points' branches one, unless they differ in kind or name, or a run would then have one name twice. */
void LfBranchNamesJoin(LfBranchNames *naming, int a, int b);

/* Names a point's branch, unless it has a name, or meets another of that name in some run. */
PetscErrorCode LfBranchNamesClaim(LfBranchNames *naming, int point, const char *name);

/* The point of the same kind, in a run of any naming, that is near this one and has none nearer; or -1. */
int LfBranchNamesPartner(const LfBranchNames *own, int point, const LfBranchNames *other, int run);

/* Joins the points of two runs to their partners. */
void LfBranchNamesJoinPartners(LfBranchNames *naming, int run, int other_run);

/* Names the remaining branches state1, saddle1, ..., in the order in which they appear. */
PetscErrorCode LfBranchNamesNumber(LfBranchNames *naming);

#endif
