#include "studies/problem/frame.h"

/* By dimension: the most cells of a field that is interpolated for saving. */
static const double MAX_SAVED_CELLS[] = {0, 0, 1 << 20, 1 << 19};

/* By dimension: an axis that is stretched is saved on so many times its cells. */
static const double SAVED_PER_STRETCHED[] = {0, 0, 4, 1.5};

void LfMoveIntoFrame(const LfProblem *framed, double *x)
{
  LfPoint point = {0};

  memcpy(point.x, x, sizeof(double) * framed->box.dim);
  memcpy(x, LfFrameToMesh(framed->frame, point).x, sizeof(double) * framed->box.dim);
}

/* A slant is for models without a cycle, so its core is that of the fixed points within it. */
static PetscErrorCode MapAttractors(const LfProblem *original, LfProblem *framed)
{
  LfFixedPoints *fixed = &framed->fixed;
  LfAttractorRegion *region = &framed->region;

  *fixed = original->fixed;
  *region = original->region;
  region->core = LfGridEmpty(original->box.dim);
  region->ends = region->limits = (LfLimits){0};
  LfMoveIntoFrame(framed, region->interior);
  LfMoveIntoFrame(framed, region->runaway);
  PetscCall(LfAllocateCopy(&framed->arena, fixed->count, original->fixed.point, &fixed->point));
  for (LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    const bool within = LfGridContains(&original->region.core, point->x);
    LfMoveIntoFrame(framed, point->x);
    if (within) LfGridEnclose(&region->core, point->x);
  }
  return PETSC_SUCCESS;
}

/* The first box's walls stay in their places, to the last digit. */
static double StretchPlace(const LfProblem *framed, int wall, double x)
{
  const LfGrid *box = &framed->original->box;
  const int d = wall / 2;

  return x == box->lo[d] || x == box->hi[d] ? x : LfStretchToMesh(&framed->frame->stretch[d], x);
}

static LfGrid StretchBox(const LfProblem *framed, LfGrid box)
{
  for (int wall = 0; wall < 2 * box.dim; wall++)
    *LfWallOf(&box, wall) = StretchPlace(framed, wall, LfWallPlace(&box, wall));
  return box;
}

static LfLimits StretchLimits(const LfProblem *framed, LfLimits limits)
{
  for (int wall = 0; wall < 2 * framed->box.dim; wall++) limits.at[wall] = StretchPlace(framed, wall, limits.at[wall]);
  return limits;
}

static void StretchWalls(const LfProblem *original, LfProblem *framed)
{
  framed->box = original->box;
  framed->held = StretchBox(framed, original->held);
  framed->asked = StretchBox(framed, original->asked);
  framed->limits = StretchLimits(framed, original->limits);
  framed->region.core = StretchBox(framed, original->region.core);
  framed->region.ends = StretchLimits(framed, original->region.ends);
  framed->region.limits = StretchLimits(framed, original->region.limits);
}

PetscErrorCode LfProblemInFrame(const LfProblem *original, LfFraming *framing, LfProblem *framed)
{
  const LfMeshFrame *frame = &framing->frame;

  framing->settings = *original->study;
  PetscCall(LfProblemBegin(&framing->settings, framed));
  framed->frame = frame;
  framed->original = original;
  framed->keeps_factors = original->keeps_factors;
  framed->warnings = original->warnings;
  for (int i = 0; i < framing->settings.probes; i++) LfMoveIntoFrame(framed, framing->settings.probe[i].x);
  PetscCall(LfDynamicsCompileMapped(framed->model, frame->to_mesh.entry, frame->to_model.entry, frame->stretch,
                                    &framed->dynamics));
  PetscCall(MapAttractors(original, framed));
  if (LfFrameStretches(frame)) StretchWalls(original, framed);
  LfProblemResetAttractors(framed);
  return PETSC_SUCCESS;
}

static PetscErrorCode StretchTarget(LfProblem *framed, int t, LfTargets *targets)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfModel model = framed->model;
  LfSyntax *formula;
  LfNode level;

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  if (targets->inequality[t]) {
    PetscCall(LfParseFormula(model->comm, targets->option[t], targets->inequality[t], &scratch, &formula));
    PetscCall(LfBindLevel(model, &equations, formula, &level));
  } else {
    level = LfBallLevel(model, &equations.graph, targets->centre[t].x, targets->semi_axes[t].x, targets->spine[t]);
  }
  PetscCall(LfGraphStretch(&equations.graph, model->dim, framed->frame->stretch, 1, &level));
  return LfProgramCompile(&equations.graph, model->dim, 1, &level, &framed->arena, (LfProgram **)&targets->region[t]);
}

PetscErrorCode LfTargetsStretch(LfProblem *framed, LfTargets *targets)
{
  for (int t = 0; t < targets->count; t++) PetscCall(StretchTarget(framed, t, targets));
  return PETSC_SUCCESS;
}

/* A step along any axis of a slant's is one of the mesh's cells long, as far as the limit allows. */
LfGrid LfProblemSavedGrid(const LfProblem *problem, const LfGrid *mesh)
{
  const LfMeshFrame *frame = problem->frame;

  if (!frame) return *mesh;
  LfGrid grid = LfFrameHull(frame, mesh);
  double wanted[LF_MAX_DIM], total = 1;

  for (int d = 0; d < grid.dim; d++) {
    double cells_per_length = 0;
    for (int k = 0; k < grid.dim; k++)
      cells_per_length = hypot(cells_per_length, frame->to_mesh.entry[k][d] / LfGridWidth(mesh, k));
    wanted[d] = LfStretches(&frame->stretch[d]) ? SAVED_PER_STRETCHED[grid.dim] * mesh->cells[d]
                                                : (grid.hi[d] - grid.lo[d]) * cells_per_length;
    total *= wanted[d];
  }
  const double share = fmin(pow(MAX_SAVED_CELLS[grid.dim] / total, 1.0 / grid.dim), 1);
  for (int d = 0; d < grid.dim; d++) grid.cells[d] = (int)fmax(round(share * wanted[d]), 8);
  return grid;
}
