/* Moves the crossings along their links, by one step of Newton's method on the targets' levels. */
#include "solvers/discretisation/cut_cells.h"

/* The levels are sampled so far and twice as far before a surface, in links. Beyond it they may have a corner, where
   two targets touch. */
static const double BEFORE = 0.01;

/* A level that is more than this share of its slope at a surface has jumped there. */
static const double JUMP = 1e-6;

/* Of its distance from the cell: the most that a surface is moved. That kinks the solution, which the fits of high
 * order must take as small. */
static const double FURTHEST = 5e-5;

typedef struct {
  const LfStencil *stencil;
  LfTargetSet before, after;
} Mover;

static LfRay RayOf(const Mover *mover, const LfTargetSet *targets, const LfCutLink *crossing)
{
  const int *at = crossing->cell.at;
  return (LfRay){targets, {{at[0], at[1], at[2]}}, mover->stencil->step[crossing->link]};
}

static bool EndsOnWall(const Mover *mover, const LfCutLink *crossing)
{
  const LfMesh *mesh = mover->after.mesh;
  const int *step = mover->stencil->step[crossing->link];
  bool on_wall = false;

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double place = crossing->cell.at[d] + 0.5 + crossing->fraction * step[d];
    on_wall |= !mesh->grid.periodic[d] && fmin(place, mesh->all.hi[d] - place) < LF_OFF_WALL;
  }
  return on_wall;
}

/* NaN if the level does not show it, or if the surface leaves the box. */
static double FindMove(const Mover *mover, const LfCutLink *crossing)
{
  const LfRay before = RayOf(mover, &mover->before, crossing), after = RayOf(mover, &mover->after, crossing);
  const double f = crossing->fraction, distance[] = {f - BEFORE, f - 2 * BEFORE, f};
  double level[3], moved[2];

  LfRayLevels(&before, crossing->targets, 3, distance, level);
  LfRayLevels(&after, crossing->targets, 2, distance, moved);
  const double rise = 2 * (moved[0] - level[0]) - (moved[1] - level[1]),
               fall = (4 * level[0] - level[1]) / (2 * BEFORE);
  if (rise == 0) return 0;
  if (!(fall > 0 && fabs(level[2]) <= JUMP * fall) || (rise > 0 && EndsOnWall(mover, crossing))) return NAN;
  return rise / fall;
}

static void ShareAgain(const Mover *mover, LfCutLink *crossing, LfArena *arena)
{
  const LfRay ray = RayOf(mover, &mover->after, crossing);
  const unsigned met = LfRayHolders(&ray, crossing->fraction + BEFORE);
  double share[LF_MAX_TARGETS];

  if (!met || !LfShareFootprint(&ray, crossing->fraction, met, share)) return;
  crossing->share = LfArenaTake(arena, (size_t)mover->after.count, sizeof(double));
  for (int t = 0; t < mover->after.count && crossing->share; t++) crossing->share[t] = share[t];
}

/* The equations go as the inverse of a fraction, so it is that which changes in proportion to the move. */
PetscErrorCode LfSurfacesMove(const LfSurfaces *from, const LfStencil *stencil, const LfTargetSet targets[2],
                              double *part, LfSurfaces *moved)
{
  const Mover mover = {stencil, targets[0], targets[1]};
  MPI_Comm comm = targets->mesh->comm;

  *moved = *from;
  moved->arena = (LfArena){0};
  double *move = LfArenaTake(&moved->arena, (size_t)from->crossings + 1, sizeof *move); /* over the fraction */
  PetscCall(LfAllocateAll(comm, &moved->arena, from->crossings + 1, &moved->crossing));
  for (int c = 0; c < from->crossings; c++) {
    move[c] = FindMove(&mover, &from->crossing[c]) / from->crossing[c].fraction;
    *part = isnan(move[c]) ? -1 : fmin(*part, FURTHEST / fabs(move[c]));
  }
  PetscCall(LfReduce(comm, MPI_MIN, 1, part));
  for (int c = 0; c < from->crossings && *part >= 0; c++) {
    LfCutLink *crossing = &moved->crossing[c];
    *crossing = from->crossing[c];
    crossing->fraction /= 1 - *part * move[c];
    if (crossing->share) ShareAgain(&mover, crossing, &moved->arena);
  }
  return LfArenaCheckAll(comm, &moved->arena);
}
