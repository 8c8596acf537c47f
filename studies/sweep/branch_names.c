#include "studies/sweep/branch_names.h"

#include "studies/document.h"

/* Of the box: how far apart two partners can be. */
static const double FURTHEST_PARTNER = 0.2;

PetscErrorCode LfBranchNamesCreate(LfSweep sweep, int dim, LfBranchNames *naming)
{
  const int runs = sweep->runs;

  *naming = (LfBranchNames){.sweep = sweep, .dim = dim, .runs = runs};
  for (int d = 0; d < dim; d++) {
    naming->lo[d] = INFINITY;
    naming->hi[d] = -INFINITY;
  }
  PetscCall(LfAllocate(&sweep->arena, runs, &naming->first));
  PetscCall(LfAllocate(&sweep->arena, runs, &naming->last));
  for (int run = 0; run < runs; run++) naming->first[run] = naming->last[run] = -1;
  return PETSC_SUCCESS;
}

/* NULL for a job without one. */
static LfModel Model(const LfBranchNames *naming)
{
  return naming->sweep->study ? naming->sweep->study->model : NULL;
}

void LfBranchNamesInclude(LfBranchNames *naming, const double *lo, const double *hi)
{
  for (int d = 0; d < naming->dim; d++) {
    naming->lo[d] = fmin(naming->lo[d], lo[d]);
    naming->hi[d] = fmax(naming->hi[d], hi[d]);
  }
}

PetscErrorCode LfBranchNamesAdd(LfBranchNames *naming, int run, LfBranchPointKind kind, const double *x)
{
  const int s = naming->points;

  PetscCall(LfGrow(&naming->sweep->arena, s, &naming->point));
  naming->point[s] = (LfBranchPoint){.run = run, .kind = kind, .next = -1, .leader = s, .follower = s, .size = 1};
  PetscCall(LfAllocateCopy(&naming->sweep->arena, naming->dim, x, &naming->point[s].x));
  *(naming->last[run] < 0 ? &naming->first[run] : &naming->point[naming->last[run]].next) = s;
  naming->last[run] = naming->points++;
  return PETSC_SUCCESS;
}

/* Whether a branch shares a run with the branch of another leader, or with one of this name. */
static bool Meets(const LfBranchNames *naming, int leader, int other, const char *name)
{
  for (int s = leader, left = naming->point[leader].size; left--; s = naming->point[s].follower)
    LfForEachBranchPoint (rival, naming, naming->point[s].run) {
      const char *taken = LfBranchNamesName(naming, rival);
      if (rival != s && (naming->point[rival].leader == other || (name && taken && !strcmp(name, taken)))) return true;
    }
  return false;
}

void LfBranchNamesJoin(LfBranchNames *naming, int a, int b)
{
  LfBranchPoint *point = naming->point;
  const bool a_is_larger = point[point[a].leader].size >= point[point[b].leader].size;
  const int large = point[a_is_larger ? a : b].leader, small = point[a_is_larger ? b : a].leader;
  const char *name = point[large].name ? point[large].name : point[small].name;

  if (large == small || point[a].kind != point[b].kind) return;
  if (point[small].name && strcmp(point[small].name, name) != 0) return;
  if (Meets(naming, small, large, name) || (name && !point[large].name && Meets(naming, large, small, name))) return;
  for (int s = small, left = point[small].size; left--; s = point[s].follower) point[s].leader = large;
  const int after_large = point[large].follower;
  point[large].follower = point[small].follower;
  point[small].follower = after_large;
  point[large].size += point[small].size;
  point[large].name = name;
}

PetscErrorCode LfBranchNamesClaim(LfBranchNames *naming, int point, const char *name)
{
  const int leader = naming->point[point].leader;

  if (!naming->point[leader].name && !Meets(naming, leader, -1, name))
    naming->point[leader].name = LfArenaText(&naming->sweep->arena, name);
  return LfArenaCheck(&naming->sweep->arena);
}

double LfBranchNamesDistance(const LfBranchNames *naming, const double *a, const double *b)
{
  double sum = 0;

  for (int d = 0; d < naming->dim; d++) {
    const double share = (a[d] - b[d]) / (naming->hi[d] - naming->lo[d]);
    sum += PetscSqr(Model(naming) && Model(naming)->periodic[d] ? remainder(share, 1) : share);
  }
  return sqrt(sum);
}

/* Any point on a valley's floor stands for the valley. */
static int Nearest(const LfBranchNames *naming, int run, const LfBranchPoint *to)
{
  double within = to->kind == LF_BRANCH_VALLEY ? INFINITY : FURTHEST_PARTNER;
  int nearest = -1;

  LfForEachBranchPoint (s, naming, run) {
    const double distance = LfBranchNamesDistance(naming, naming->point[s].x, to->x);
    if (naming->point[s].kind == to->kind && distance < within * (1 - 1e-6)) {
      within = distance;
      nearest = s;
    }
  }
  return nearest;
}

int LfBranchNamesPartner(const LfBranchNames *own, int point, const LfBranchNames *other, int run)
{
  const int partner = Nearest(other, run, &own->point[point]);
  return partner >= 0 && Nearest(own, own->point[point].run, &other->point[partner]) == point ? partner : -1;
}

void LfBranchNamesJoinPartners(LfBranchNames *naming, int run, int other_run)
{
  LfForEachBranchPoint (s, naming, run) {
    const int partner = LfBranchNamesPartner(naming, s, naming, other_run);
    if (partner >= 0 && !(naming->point[s].settled && naming->point[partner].settled))
      LfBranchNamesJoin(naming, s, partner);
  }
}

PetscErrorCode LfBranchNamesNumber(LfBranchNames *naming)
{
  static const char *const stems[] = {"state", "saddle", "source", "valley"};

  for (int run = 0; run < naming->runs; run++)
    LfForEachBranchPoint (s, naming, run) {
      const LfBranchPointKind kind = naming->point[s].kind;
      while (!LfBranchNamesName(naming, s)) {
        const LfMessage name = LfNextName(Model(naming), stems[kind], &naming->counter[kind]);
        PetscCall(LfBranchNamesClaim(naming, s, name.text));
      }
    }
  return PETSC_SUCCESS;
}
