#include "postproc/landscape/basin_graph.h"

/* A saddle this much higher than another way round carries less than 1e-4 of the transitions. */
static const double HIGHEST_DETOUR = 10;

/* Passes that are fewer cells apart than this are the same. */
static const double SAME_SADDLE = 4.5;

PetscErrorCode LfLandscapeCopy(const LfLandscape *landscape, LfArena *arena, LfLandscape *copy)
{
  *copy = *landscape;
  PetscCall(LfAllocateCopy(arena, landscape->minima, landscape->minimum, &copy->minimum));
  return LfAllocateCopy(arena, landscape->passes, landscape->pass, &copy->pass);
}

int LfLandscapeOwner(const LfLandscape *landscape, int minimum)
{
  while (!LfLandscapeKeeps(landscape, minimum)) minimum = landscape->minimum[minimum].owner;
  return minimum;
}

void LfLandscapeAbsorb(LfLandscape *landscape, int keeper, int victim)
{
  LfMinimum *kept = &landscape->minimum[keeper], *lost = &landscape->minimum[victim];

  lost->owner = keeper;
  kept->ln_mass = LfLnSum(kept->ln_mass, lost->ln_mass);
  for (int w = 0; w < LfLength(kept->wall); w++) kept->wall[w] = fmin(kept->wall[w], lost->wall[w]);
  if (kept->valley && lost->U < kept->U) {
    kept->U = lost->U;
    kept->point = lost->point;
  }
}

/* Mirror images differ only by rounding, which must not decide between them: it changes with the mesh and the ranks. */
static int CompareHeights(double a, const LfPoint *at_a, double b, const LfPoint *at_b)
{
  const double level_a = round(a * 1e8), level_b = round(b * 1e8);

  if (level_a != level_b) return level_a < level_b ? -1 : 1;
  for (int d = 0; d < LF_MAX_DIM; d++)
    if (at_a->x[d] != at_b->x[d]) return at_a->x[d] < at_b->x[d] ? -1 : 1;
  return 0;
}

static int CompareSaddleHeights(const void *first, const void *second)
{
  const LfSaddle *a = first, *b = second;
  return CompareHeights(a->U, &a->point, b->U, &b->point);
}

static int CompareSaddleSides(const void *first, const void *second)
{
  const LfSaddle *a = first, *b = second;

  for (int s = 0; s < 2; s++)
    if (a->side[s] != b->side[s]) return a->side[s] - b->side[s];
  return CompareSaddleHeights(a, b);
}

static void PointAtOwners(const LfLandscape *landscape, LfSaddle *pass)
{
  const int a = LfLandscapeOwner(landscape, pass->side[0]), b = LfLandscapeOwner(landscape, pass->side[1]);
  pass->side[0] = PetscMin(a, b);
  pass->side[1] = PetscMax(a, b);
}

double LfCellsApart(const LfGrid *grid, const LfPoint *a, const LfPoint *b)
{
  double cells = 0;
  for (int d = 0; d < grid->dim; d++)
    cells = fmax(cells, fabs(LfGridDifference(grid, d, a->x[d], b->x[d])) / LfGridWidth(grid, d));
  return cells;
}

/* Whether a pass adds nothing to the lower ones between the same minima, which start at `lowest`. */
static bool IsRedundant(const LfGrid *grid, const LfSaddle *lowest, const LfSaddle *pass)
{
  if (pass == lowest) return false;
  if (!pass->saddle || pass->U > lowest->U + HIGHEST_DETOUR) return true;
  for (const LfSaddle *lower = pass; lower-- > lowest;)
    if (LfCellsApart(grid, &lower->point, &pass->point) < SAME_SADDLE) return true;
  return false;
}

void LfLandscapeTidySaddles(LfLandscape *landscape)
{
  LfSaddle *first = landscape->pass, *end = first + landscape->passes;

  for (LfSaddle *pass = first; pass < end; pass++) PointAtOwners(landscape, pass);
  qsort(first, (size_t)landscape->passes, sizeof *first, CompareSaddleSides);
  /* One that is to go is first made to lead from a basin to itself. */
  for (LfSaddle *pass = first, *lowest = first; pass < end; pass++) {
    if (!LfSaddleJoins(pass, lowest->side[0], lowest->side[1])) lowest = pass;
    if (pass->side[0] != pass->side[1] && IsRedundant(&landscape->grid, lowest, pass)) pass->side[0] = pass->side[1];
  }
  landscape->passes = 0;
  for (const LfSaddle *pass = first; pass < end; pass++)
    if (pass->side[0] != pass->side[1]) first[landscape->passes++] = *pass;
}

/* The side of a pass that would be absorbed across it. */
static int Victim(const LfLandscape *landscape, const LfSaddle *pass)
{
  const LfMinimum *a = &landscape->minimum[pass->side[0]], *b = &landscape->minimum[pass->side[1]];

  if ((a->least_depth == INFINITY) != (b->least_depth == INFINITY)) return b->least_depth == INFINITY;
  return CompareHeights(a->U, &a->point, b->U, &b->point) < 0;
}

void LfLandscapePrune(LfLandscape *landscape)
{
  for (;;) {
    const LfSaddle *shallowest = NULL;
    double least = INFINITY;
    for (LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++) {
      PointAtOwners(landscape, pass);
      if (pass->side[0] == pass->side[1]) continue;
      const LfMinimum *victim = &landscape->minimum[pass->side[Victim(landscape, pass)]];
      const double depth = pass->U - victim->U;
      if (!(depth < victim->least_depth)) continue;
      if (!shallowest || CompareHeights(depth, &pass->point, least, &shallowest->point) < 0) {
        least = depth;
        shallowest = pass;
      }
    }
    if (!shallowest) break;
    const int victim = Victim(landscape, shallowest);
    LfLandscapeAbsorb(landscape, shallowest->side[!victim], shallowest->side[victim]);
  }
  LfLandscapeTidySaddles(landscape);
}

double LfLandscapeDepth(const LfLandscape *landscape, int minimum)
{
  double lowest = INFINITY;

  for (const LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++)
    if (pass->side[0] == minimum || pass->side[1] == minimum) lowest = fmin(lowest, pass->U);
  return lowest - landscape->minimum[minimum].U;
}

const LfSaddle *LfLandscapeFindSaddle(const LfLandscape *landscape, int a, int b, const LfPoint *near)
{
  const LfSaddle *nearest = NULL;
  double least = INFINITY;

  for (const LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++) {
    const double distance = LfCellsApart(&landscape->grid, &pass->point, near);
    if (LfSaddleJoins(pass, a, b) && distance < least) {
      least = distance;
      nearest = pass;
    }
  }
  return nearest;
}

/* A union-find forest without path compression, so that it remembers the level of every union. */
typedef struct {
  int parent;
  double level; /* infinite at a root */
} Union;

/* Climbs from two minima until they meet, and returns the level at which they were joined; if they never were, it is
   infinite and a and b end at their roots. */
static double JoiningLevel(const Union *forest, int *a, int *b)
{
  double level = -INFINITY;

  while (*a != *b && level < INFINITY) {
    int *earlier = forest[*a].level < forest[*b].level ? a : b;
    level = forest[*earlier].level;
    if (level < INFINITY) *earlier = forest[*earlier].parent;
  }
  return level;
}

PetscErrorCode LfLandscapeSelectSaddles(LfLandscape *landscape, bool *connected)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double level = -INFINITY;
  int pieces = 0, kept = 0;
  Union *forest;

  PetscCall(LfAllocate(&arena, landscape->minima, &forest));
  for (int m = 0; m < landscape->minima; m++) {
    forest[m].level = INFINITY;
    pieces += LfLandscapeKeeps(landscape, m);
  }
  qsort(landscape->pass, (size_t)landscape->passes, sizeof(LfSaddle), CompareSaddleHeights);
  for (int p = 0; p < landscape->passes; p++) {
    const LfSaddle pass = landscape->pass[p];
    int a = pass.side[0], b = pass.side[1];
    const double joined = JoiningLevel(forest, &a, &b);
    level = fmax(nextafter(level, INFINITY), pass.U); /* the climb needs levels that rise strictly */
    if (a != b) {
      forest[a] = (Union){b, level};
      pieces--;
    }
    /* The ridge beside a level valley is level too, and one saddle stands for all of it. */
    const bool isolated =
        pass.saddle && !landscape->minimum[pass.side[0]].valley && !landscape->minimum[pass.side[1]].valley;
    if (a != b || (isolated && pass.U < joined + HIGHEST_DETOUR)) landscape->pass[kept++] = pass;
  }
  landscape->passes = kept;
  *connected = pieces == 1;
  return PETSC_SUCCESS;
}
