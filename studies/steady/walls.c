#include "studies/steady/walls.h"

#include "studies/problem/stretch.h"

/* Of the box's side. */
static const double NEAR_WALL = 0.04;

static bool IsNearWall(const LfGrid *grid, int wall, const LfPoint *point, double share)
{
  const int d = wall / 2;
  return !grid->periodic[d] &&
         fabs(point->x[d] - (wall % 2 ? grid->hi[d] : grid->lo[d])) <= share * (grid->hi[d] - grid->lo[d]);
}

static bool ChangesSignNearby(const LfProblem *problem, const LfGrid *grid, const LfPoint *point, int axis)
{
  double drift[2][LF_MAX_DIM];

  for (int side = 0; side < 2; side++) {
    LfPoint beside = *point;
    beside.x[axis] += LfOutwards(side) * 2 * LfGridWidth(grid, axis);
    if (LfDynamicsDrift(&problem->dynamics, 1, beside.x, drift[side]) >= 0) return true;
  }
  return drift[0][axis] * drift[1][axis] <= 0;
}

/* Whether a point lies on a wall along which the drift runs faster than it pushes against it, both measured by the
   noise. Such a point is no attractor of the reflected flow. */
static bool IsSweptAlongWall(const LfProblem *problem, const LfGrid *grid, const LfPoint *point)
{
  double drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM], along = 0, against = 0;
  bool on_wall = false;

  if (LfDynamicsDrift(&problem->dynamics, 1, point->x, drift) >= 0 ||
      LfDynamicsDiffusion(&problem->dynamics, 1, point->x, diffusion) >= 0)
    return false;
  for (int d = 0; d < grid->dim; d++) {
    const bool held = IsNearWall(grid, 2 * d, point, 0) || IsNearWall(grid, 2 * d + 1, point, 0);
    const double noise = diffusion[d * grid->dim + d];
    if (noise > 0) *(held ? &against : &along) += PetscSqr(drift[d]) / noise;
    /* Without noise nothing holds a variable against its drift, if that is more than a cell's worth. */
    if (noise == 0 && !held && !ChangesSignNearby(problem, grid, point, d)) along = INFINITY;
    on_wall |= held;
  }
  return on_wall && along > against;
}

static bool IsAtAttractor(const LfProblem *problem, const LfGrid *grid, const LfPoint *point)
{
  for (const LfFixedPoint *fixed = problem->fixed.point; fixed < problem->fixed.point + problem->fixed.count; fixed++)
    if (fixed->stability == LF_STABLE && LfGridDistance(grid, fixed->x, point->x) < NEAR_WALL) return true;
  return false;
}

/* Whether a point lies beside an artificial wall, and at no stable fixed point: it would move with the wall. */
static bool MovesWithWall(const LfProblem *problem, const LfGrid *grid, const LfPoint *point)
{
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const int cells = grid->cells[wall / 2];
    if (LfWallCanMove(problem, wall) && IsNearWall(grid, wall, point, fmax(NEAR_WALL, 1.5 / cells)))
      return !IsAtAttractor(problem, grid, point);
  }
  return false;
}

/* Against a wall that no noise crosses, U falls as the cells shrink, and only the mass is to be trusted. */
static bool IsSlight(const LfProblem *problem, const LfLandscape *landscape, const LfMinimum *minimum)
{
  double ln_largest = -INFINITY;

  for (int m = 0; m < landscape->minima; m++) ln_largest = fmax(ln_largest, landscape->minimum[m].ln_mass);
  return fmax(minimum->U, ln_largest - minimum->ln_mass) > LfNegligibleRise(problem);
}

void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape)
{
  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    if (!LfLandscapeKeeps(landscape, m) || !IsSlight(problem, landscape, minimum)) continue;
    minimum->stray = !IsAtAttractor(problem, &landscape->grid, &minimum->point) &&
                     !(problem->region.attracts && LfGridContains(&problem->region.core, minimum->point.x));
    if (MovesWithWall(problem, &landscape->grid, &minimum->point) ||
        IsSweptAlongWall(problem, &landscape->grid, &minimum->point))
      minimum->least_depth = INFINITY;
  }
  LfLandscapePrune(landscape);
}

static void NoteAsBottom(const LfMesh *mesh, const LfPoint *point, LfProfile *profile)
{
  int at[LF_MAX_DIM];

  LfMeshLocate(mesh, point->x, at);
  LfProfileNote(profile, at, 0);
}

/* It is a cell's probability that counts, not the density in it. */
static double LnVolume(const LfProblem *problem, LfPoint point)
{
  return LfFrameStretches(LfFrameOf(problem)) ? log(LfFrameVolume(problem->frame, point)) : 0;
}

void LfProfileLandscape(const LfProblem *problem, const LfLandscape *landscape, const LfSample *probe,
                        const LfBasinField *basin_field, LfProfile *profile)
{
  const LfMesh *mesh = basin_field->mesh;

  if (!profile->rise[0]) return;
  profile->leverage = LfLeverageOfGates(problem);
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int basin = basin_field->basin[cell.index];
    if (basin == LF_NO_BASIN) continue;
    const LfMinimum *minimum = &landscape->minimum[LfLandscapeOwner(landscape, basin)];
    const double bottom = minimum->U - LnVolume(problem, minimum->point);
    const double U = basin_field->U[cell.index] - LnVolume(problem, LfGridCentre(&mesh->grid, cell.at));
    LfProfileNote(profile, cell.at, minimum->stray ? basin_field->U_of_cells[cell.index] : U - bottom);
  }
  /* Where U falls steeply into a wall, a minimum lies far below its own cell. */
  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m) && !landscape->minimum[m].stray)
      NoteAsBottom(mesh, &landscape->minimum[m].point, profile);
  for (const LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++) {
    if (landscape->minimum[pass->side[0]].stray || landscape->minimum[pass->side[1]].stray) continue;
    NoteAsBottom(mesh, &pass->point, profile);
    for (int s = 0; s < 2; s++) LfProfileNoteRoute(profile, pass->U - landscape->minimum[pass->side[s]].U);
  }
  for (int i = 0; i < problem->study->probes; i++) LfProfileNoteRoute(profile, probe[i].value);
}
