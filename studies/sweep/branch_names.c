#include "studies/sweep/branch_names.h"

#include "studies/document.h"
#include "support/grow.h"

/* Of the box: how far apart two partners can be. */
static const double FURTHEST_PARTNER = 0.2;

PetscErrorCode LfLineageCreate(LfSweep sweep, int dim, LfLineage *lineage)
{
  const int runs = sweep->runs;

  *lineage = (LfLineage){.sweep = sweep, .dim = dim, .runs = runs};
  for (int d = 0; d < dim; d++) lineage->lo[d] = INFINITY, lineage->hi[d] = -INFINITY;
  PetscCall(LfAllocate(&lineage->arena, runs, &lineage->first));
  PetscCall(LfAllocate(&lineage->arena, runs, &lineage->last));
  for (int run = 0; run < runs; run++) lineage->first[run] = lineage->last[run] = -1;
  return PETSC_SUCCESS;
}

void LfLineageRelease(LfLineage *lineage)
{
  LfArenaRelease(&lineage->arena);
}

/* NULL for a job without one. */
static LfModel Model(const LfLineage *lineage)
{
  return lineage->sweep->study ? lineage->sweep->study->model : NULL;
}

void LfLineageInclude(LfLineage *lineage, const double *lo, const double *hi)
{
  for (int d = 0; d < lineage->dim; d++)
    lineage->lo[d] = fmin(lineage->lo[d], lo[d]), lineage->hi[d] = fmax(lineage->hi[d], hi[d]);
}

PetscErrorCode LfLineageAdd(LfLineage *lineage, int run, LfSpotKind kind, const double *x)
{
  const int s = lineage->spots;

  PetscCall(LfGrow(&lineage->arena, s, &lineage->spot));
  lineage->spot[s] = (LfSpot){.run = run, .kind = kind, .next = -1, .leader = s, .follower = s, .size = 1};
  PetscCall(LfAllocate(&lineage->arena, lineage->dim, &lineage->spot[s].x));
  memcpy(lineage->spot[s].x, x, sizeof(double) * lineage->dim);
  *(lineage->last[run] < 0 ? &lineage->first[run] : &lineage->spot[lineage->last[run]].next) = s;
  lineage->last[run] = lineage->spots++;
  return PETSC_SUCCESS;
}

/* Whether a branch shares a run with the branch of another leader, or with one of this name. */
static bool Meets(const LfLineage *lineage, int leader, int other, const char *name)
{
  for (int s = leader, left = lineage->spot[leader].size; left--; s = lineage->spot[s].follower)
    LfForEachSpot (rival, lineage, lineage->spot[s].run) {
      const char *taken = LfLineageName(lineage, rival);
      if (rival != s && (lineage->spot[rival].leader == other || (name && taken && !strcmp(name, taken)))) return true;
    }
  return false;
}

void LfLineageJoin(LfLineage *lineage, int a, int b)
{
  LfSpot *spot = lineage->spot;
  const bool a_is_larger = spot[spot[a].leader].size >= spot[spot[b].leader].size;
  const int large = spot[a_is_larger ? a : b].leader, small = spot[a_is_larger ? b : a].leader;
  const char *name = spot[large].name ? spot[large].name : spot[small].name;

  if (large == small || spot[a].kind != spot[b].kind) return;
  if (spot[small].name && strcmp(spot[small].name, name) != 0) return;
  if (Meets(lineage, small, large, name) || (name && !spot[large].name && Meets(lineage, large, small, name))) return;
  for (int s = small, left = spot[small].size; left--; s = spot[s].follower) spot[s].leader = large;
  const int after_large = spot[large].follower;
  spot[large].follower = spot[small].follower, spot[small].follower = after_large;
  spot[large].size += spot[small].size, spot[large].name = name;
}

PetscErrorCode LfLineageClaim(LfLineage *lineage, int spot, const char *name)
{
  const int leader = lineage->spot[spot].leader;

  if (!lineage->spot[leader].name && !Meets(lineage, leader, -1, name))
    lineage->spot[leader].name = LfArenaCopy(&lineage->arena, name, strlen(name));
  return LfArenaCheck(&lineage->arena);
}

double LfLineageDistance(const LfLineage *lineage, const double *a, const double *b)
{
  double sum = 0;

  for (int d = 0; d < lineage->dim; d++) {
    const double share = (a[d] - b[d]) / (lineage->hi[d] - lineage->lo[d]);
    sum += PetscSqr(Model(lineage) && Model(lineage)->periodic[d] ? remainder(share, 1) : share);
  }
  return sqrt(sum);
}

/* Any point on a valley's floor stands for the valley. */
static int Nearest(const LfLineage *lineage, int run, const LfSpot *to)
{
  double within = to->kind == LF_SPOT_VALLEY ? INFINITY : FURTHEST_PARTNER;
  int nearest = -1;

  LfForEachSpot (s, lineage, run) {
    const double distance = LfLineageDistance(lineage, lineage->spot[s].x, to->x);
    if (lineage->spot[s].kind == to->kind && distance < within * (1 - 1e-6)) within = distance, nearest = s;
  }
  return nearest;
}

int LfLineagePartner(const LfLineage *own, int spot, const LfLineage *other, int run)
{
  const int partner = Nearest(other, run, &own->spot[spot]);
  return partner >= 0 && Nearest(own, own->spot[spot].run, &other->spot[partner]) == spot ? partner : -1;
}

void LfLineageJoinPartners(LfLineage *lineage, int run, int other_run)
{
  LfForEachSpot (s, lineage, run) {
    const int partner = LfLineagePartner(lineage, s, lineage, other_run);
    if (partner >= 0 && !(lineage->spot[s].settled && lineage->spot[partner].settled))
      LfLineageJoin(lineage, s, partner);
  }
}

PetscErrorCode LfLineageNumber(LfLineage *lineage)
{
  static const char *const stems[] = {"state", "saddle", "source", "valley"};

  for (int run = 0; run < lineage->runs; run++)
    LfForEachSpot (s, lineage, run) {
      const LfSpotKind kind = lineage->spot[s].kind;
      while (!LfLineageName(lineage, s)) {
        const LfMessage name = LfNextName(Model(lineage), stems[kind], &lineage->counter[kind]);
        PetscCall(LfLineageClaim(lineage, s, name.text));
      }
    }
  return PETSC_SUCCESS;
}
