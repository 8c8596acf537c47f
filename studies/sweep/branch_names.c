#include "studies/sweep/branch_names.h"

#include "studies/document.h"
#include "support/grow.h"

/* Of the box: how far apart two partners can be. */
static const double FURTHEST_PARTNER = 0.2;

PetscErrorCode LfBranchNamesCreate(LfSweep sweep, int dim, LfBranchNames *branch_names)
{
  const int runs = sweep->runs;

  *branch_names = (LfBranchNames){.sweep = sweep, .dim = dim, .runs = runs};
  for (int d = 0; d < dim; d++) branch_names->lo[d] = INFINITY, branch_names->hi[d] = -INFINITY;
  PetscCall(LfAllocate(&branch_names->arena, runs, &branch_names->first));
  PetscCall(LfAllocate(&branch_names->arena, runs, &branch_names->last));
  for (int run = 0; run < runs; run++) branch_names->first[run] = branch_names->last[run] = -1;
  return PETSC_SUCCESS;
}

void LfBranchNamesRelease(LfBranchNames *branch_names)
{
  LfArenaRelease(&branch_names->arena);
}

/* NULL for a job without one. */
static LfModel Model(const LfBranchNames *branch_names)
{
  return branch_names->sweep->study ? branch_names->sweep->study->model : NULL;
}

void LfBranchNamesInclude(LfBranchNames *branch_names, const double *lo, const double *hi)
{
  for (int d = 0; d < branch_names->dim; d++)
    branch_names->lo[d] = fmin(branch_names->lo[d], lo[d]), branch_names->hi[d] = fmax(branch_names->hi[d], hi[d]);
}

PetscErrorCode LfBranchNamesAdd(LfBranchNames *branch_names, int run, LfBranchPointKind kind, const double *x)
{
  const int s = branch_names->branch_points;

  PetscCall(LfGrow(&branch_names->arena, s, &branch_names->branch_point));
  branch_names->branch_point[s] =
      (LfBranchPoint){.run = run, .kind = kind, .next = -1, .leader = s, .follower = s, .size = 1};
  PetscCall(LfAllocate(&branch_names->arena, branch_names->dim, &branch_names->branch_point[s].x));
  memcpy(branch_names->branch_point[s].x, x, sizeof(double) * branch_names->dim);
  *(branch_names->last[run] < 0 ? &branch_names->first[run]
                                : &branch_names->branch_point[branch_names->last[run]].next) = s;
  branch_names->last[run] = branch_names->branch_points++;
  return PETSC_SUCCESS;
}

/* Whether a branch shares a run with the branch of another leader, or with one of this name. */
static bool Meets(const LfBranchNames *branch_names, int leader, int other, const char *name)
{
  for (int s = leader, left = branch_names->branch_point[leader].size; left--;
       s = branch_names->branch_point[s].follower)
    LfForEachBranchPoint(rival, branch_names, branch_names->branch_point[s].run)
    {
      const char *taken = LfBranchNamesName(branch_names, rival);
      if (rival != s && (branch_names->branch_point[rival].leader == other || (name && taken && !strcmp(name, taken))))
        return true;
    }
  return false;
}

void LfBranchNamesJoin(LfBranchNames *branch_names, int a, int b)
{
  LfBranchPoint *branch_point = branch_names->branch_point;
  const bool a_is_larger = branch_point[branch_point[a].leader].size >= branch_point[branch_point[b].leader].size;
  const int large = branch_point[a_is_larger ? a : b].leader, small = branch_point[a_is_larger ? b : a].leader;
  const char *name = branch_point[large].name ? branch_point[large].name : branch_point[small].name;

  if (large == small || branch_point[a].kind != branch_point[b].kind) return;
  if (branch_point[small].name && strcmp(branch_point[small].name, name) != 0) return;
  if (Meets(branch_names, small, large, name) ||
      (name && !branch_point[large].name && Meets(branch_names, large, small, name)))
    return;
  for (int s = small, left = branch_point[small].size; left--; s = branch_point[s].follower)
    branch_point[s].leader = large;
  const int after_large = branch_point[large].follower;
  branch_point[large].follower = branch_point[small].follower, branch_point[small].follower = after_large;
  branch_point[large].size += branch_point[small].size, branch_point[large].name = name;
}

PetscErrorCode LfBranchNamesClaim(LfBranchNames *branch_names, int branch_point, const char *name)
{
  const int leader = branch_names->branch_point[branch_point].leader;

  if (!branch_names->branch_point[leader].name && !Meets(branch_names, leader, -1, name))
    branch_names->branch_point[leader].name = LfArenaCopy(&branch_names->arena, name, strlen(name));
  return LfArenaCheck(&branch_names->arena);
}

double LfBranchNamesDistance(const LfBranchNames *branch_names, const double *a, const double *b)
{
  double sum = 0;

  for (int d = 0; d < branch_names->dim; d++) {
    const double share = (a[d] - b[d]) / (branch_names->hi[d] - branch_names->lo[d]);
    sum += PetscSqr(Model(branch_names) && Model(branch_names)->periodic[d] ? remainder(share, 1) : share);
  }
  return sqrt(sum);
}

/* Any point on a valley's floor stands for the valley. */
static int Nearest(const LfBranchNames *branch_names, int run, const LfBranchPoint *to)
{
  double within = to->kind == LF_BRANCH_VALLEY ? INFINITY : FURTHEST_PARTNER;
  int nearest = -1;

  LfForEachBranchPoint(s, branch_names, run)
  {
    const double distance = LfBranchNamesDistance(branch_names, branch_names->branch_point[s].x, to->x);
    if (branch_names->branch_point[s].kind == to->kind && distance < within * (1 - 1e-6))
      within = distance, nearest = s;
  }
  return nearest;
}

int LfBranchNamesPartner(const LfBranchNames *own, int branch_point, const LfBranchNames *other, int run)
{
  const int partner = Nearest(other, run, &own->branch_point[branch_point]);
  return partner >= 0 &&
                 Nearest(own, own->branch_point[branch_point].run, &other->branch_point[partner]) == branch_point
             ? partner
             : -1;
}

void LfBranchNamesJoinPartners(LfBranchNames *branch_names, int run, int other_run)
{
  LfForEachBranchPoint(s, branch_names, run)
  {
    const int partner = LfBranchNamesPartner(branch_names, s, branch_names, other_run);
    if (partner >= 0 && !(branch_names->branch_point[s].settled && branch_names->branch_point[partner].settled))
      LfBranchNamesJoin(branch_names, s, partner);
  }
}

PetscErrorCode LfBranchNamesNumber(LfBranchNames *branch_names)
{
  static const char *const stems[] = {"state", "saddle", "source", "valley"};

  for (int run = 0; run < branch_names->runs; run++) LfForEachBranchPoint(s, branch_names, run)
    {
      const LfBranchPointKind kind = branch_names->branch_point[s].kind;
      while (!LfBranchNamesName(branch_names, s)) {
        const LfMessage name = LfNextName(Model(branch_names), stems[kind], &branch_names->counter[kind]);
        PetscCall(LfBranchNamesClaim(branch_names, s, name.text));
      }
    }
  return PETSC_SUCCESS;
}
