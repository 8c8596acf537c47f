/* From a mesh that follows the density to the fields, which lie at rest along the model's variables. */
#include "studies/evolve/following.h"

#include "models/periodic.h"
#include "support/dense.h"

/* Cells' widths, in standard deviations of the density's narrowest section: what the last field should have, and the
   most at which values at the centres still have the density's moments. */
static const double GOOD_WIDTH = 0.5, RESOLVING_WIDTH = 1.25;

/* By dimension, the fewest cells along an axis; and the most in all. */
static const double LEAST_CELLS[] = {0, 0, 96, 32}, MOST_CELLS = 1 << 18;

/* The most parts along one axis into which a cell is cut before it is shared out. */
enum { MOST_PARTS = 8 };

/* Of the whole: a mass that no picture shows. */
static const double UNSEEN = 1e-12;

LfGrid LfFollowingFieldGrid(const LfEvolvePlan *plan, double radius)
{
  LfModel model = plan->problem.model;
  const LfPose last = LfMovingFramePose(plan->frame, plan->timed.timeline.end);
  LfGrid grid = LfMovingFrameHull(plan->frame, radius, false);
  double cells[LF_MAX_DIM] = {0}, all = 1;

  for (int d = 0; d < grid.dim; d++) {
    if (LfModelHasRange(model, d)) {
      grid.lo[d] = model->lo[d];
      grid.hi[d] = model->hi[d];
    }
    all *= cells[d] = fmax((grid.hi[d] - grid.lo[d]) / (GOOD_WIDTH * LfPoseSection(&last, d)), LEAST_CELLS[grid.dim]);
  }
  for (int d = 0; d < grid.dim; d++)
    grid.cells[d] = (int)fmax(cells[d] * fmin(pow(MOST_CELLS / all, 1.0 / grid.dim), 1), LEAST_CELLS[grid.dim] / 2);
  return grid;
}

bool LfResolvesPose(const LfGrid *grid, const LfPose *pose)
{
  bool resolves = true;

  for (int d = 0; d < grid->dim; d++) resolves &= LfGridWidth(grid, d) <= RESOLVING_WIDTH * LfPoseSection(pose, d);
  return resolves;
}

static LfPoint CentreOf(const LfMesh *mesh, const int *at)
{
  LfPoint centre = {0};

  for (int d = 0; d < mesh->grid.dim; d++) centre.x[d] = LfMeshCentre(mesh, d, at[d]);
  return centre;
}

static double Bell(LfPoint u)
{
  return exp(-LfDot(LF_MAX_DIM, u.x, u.x) / 2);
}

/* What is interpolated is the density over the standard normal one, which is far smoother. Spoils the masses. */
static void Sample(const LfEvolution *evolution, double *masses, const LfMesh *display, double *shown)
{
  const LfMesh *mesh = &evolution->mesh;
  const LfPose *pose = &evolution->pose;
  const double volume = mesh->volume * pose->axes.entry[0][0] * pose->axes.entry[1][1] * pose->axes.entry[2][2];
  const double rim = PetscSqr(mesh->grid.hi[0] - mesh->width[0] / 2);

  LfForEachInBlock (i, at, &mesh->all) masses[i] /= volume * Bell(CentreOf(mesh, at));
  LfForEachCell (cell, display, &display->owned) {
    const LfPoint u = LfPoseToMesh(pose, CentreOf(display, cell.at));
    if (LfDot(LF_MAX_DIM, u.x, u.x) < rim)
      shown[cell.ordinal] = Bell(u) * LfInterpolateWhole(&mesh->grid, 1, masses, u);
  }
}

/* Cuts each cell into parts that are no longer than the display's cells. */
static void ShareOut(const LfEvolution *evolution, const double *masses, const LfMesh *display, double *shown)
{
  const LfMesh *mesh = &evolution->mesh;
  LfBlock parts = {.hi = {1, 1, 1}};

  for (int a = 0; a < mesh->grid.dim; a++)
    for (int d = 0; d < mesh->grid.dim; d++) {
      const double length = fabs(evolution->pose.axes.entry[d][a]) * mesh->width[a] / display->width[d];
      parts.hi[a] = PetscMax(parts.hi[a], (int)fmin(ceil(length), MOST_PARTS));
    }
  LfForEachInBlock (i, at, &mesh->all) {
    if (fabs(masses[i]) < UNSEEN) continue;
    LfForEachInBlock (k, part, &parts) {
      LfPoint u = CentreOf(mesh, at);
      for (int d = 0; d < mesh->grid.dim; d++) u.x[d] += ((part[d] + 0.5) / parts.hi[d] - 0.5) * mesh->width[d];
      LfShowPoint(display, LfPoseToModel(&evolution->pose, u).x, masses[i] / LfBlockSize(&parts), shown);
    }
  }
}

PetscErrorCode LfShowFollowing(const LfEvolution *evolution, const double *masses, const LfMesh *display, double *shown)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &evolution->mesh;
  double *whole;

  PetscCall(LfGatherWhole(mesh->comm, &mesh->grid, &mesh->owned, 1, masses, &arena, &whole));
  memset(shown, 0, sizeof(double) * LfBlockSize(&display->owned));
  if (LfResolvesPose(&display->grid, &evolution->pose))
    Sample(evolution, whole, display, shown);
  else
    ShareOut(evolution, whole, display, shown);
  return PETSC_SUCCESS;
}
