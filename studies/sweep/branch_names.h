/* Gives one name to the points of different runs that lie on one branch. Nothing here is collective. */
#ifndef LF_STUDIES_SWEEP_BRANCH_NAMES_H
#define LF_STUDIES_SWEEP_BRANCH_NAMES_H

#include "studies/sweep/sweep.h"

/* The first three are in the order of LfStability. */
typedef enum { LF_SPOT_STATE, LF_SPOT_SADDLE, LF_SPOT_SOURCE, LF_SPOT_VALLEY, LF_SPOT_KINDS } LfSpotKind;

/* A point of one run. */
typedef struct {
  int run;
  LfSpotKind kind;
  double *x;
  bool settled;  /* its branch is known, so it is not joined to another such spot for being near it */
  bool marginal; /* it sits on a bifurcation */
  int next;      /* in the same run, or -1 */
  int leader;    /* of its branch */
  int follower;  /* the next on its branch, round a ring */
  /* Of a leader: */
  int size;
  const char *name; /* NULL until it has one */
} LfSpot;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  LfSweep sweep;
  int dim, runs, spots;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* distances are shares of this box */
  int *first, *last;                                 /* each run's spots, or -1 */
  LfSpot *spot;
  int counter[LF_SPOT_KINDS]; /* the numbered names given so far */
} LfLineage;

#define LfForEachSpot(s, lineage, run) for (int(s) = (lineage)->first[run]; (s) >= 0; (s) = (lineage)->spot[s].next)

PetscErrorCode LfLineageCreate(LfSweep sweep, int dim, LfLineage *lineage);
void LfLineageRelease(LfLineage *lineage);

/* Widens the box, which starts empty. */
void LfLineageInclude(LfLineage *lineage, const double *lo, const double *hi);
double LfLineageDistance(const LfLineage *lineage, const double *a, const double *b);

/* The new spot is the last of lineage->spot. */
PetscErrorCode LfLineageAdd(LfLineage *lineage, int run, LfSpotKind kind, const double *x);

static inline const char *LfLineageName(const LfLineage *lineage, int spot)
{
  return lineage->spot[lineage->spot[spot].leader].name;
}

/* Makes two spots' branches one, unless they differ in kind or name, or a run would then have one name twice. */
void LfLineageJoin(LfLineage *lineage, int a, int b);

/* Names a spot's branch, unless it has a name, or meets another of that name in some run. */
PetscErrorCode LfLineageClaim(LfLineage *lineage, int spot, const char *name);

/* The spot of the same kind, in a run of any lineage, that is near this one and has none nearer; or -1. */
int LfLineagePartner(const LfLineage *own, int spot, const LfLineage *other, int run);

/* Joins the spots of two runs to their partners. */
void LfLineageJoinPartners(LfLineage *lineage, int run, int other_run);

/* Names the remaining branches state1, saddle1, ..., in the order in which they appear. */
PetscErrorCode LfLineageNumber(LfLineage *lineage);

#endif
