/* Whatever is read off the density later is a solution of the backward equation, taken at the start. So the cells get
   the weights that interpolate such a solution at the point, and a surface nearby gets the weight of its known value.
   The error is then small even relative to the chance of escaping a surface that is very near.

   Without targets the weights are those of a cubic B-spline, which are not negative. Wherever the point lies in its
   cell, their mean is the point, their variance a third of a cell squared, and their skewness zero. The choice must not
   depend on the mesh, or that variance would be in the error of some meshes only. */
#include "solvers/evolve/forward.h"

/* In cells: a surface this near would be one of the line's nodes. */
static const double NEAR_SURFACE = LF_LINE_NODES / 2.0;

static bool IsNear(const LfLineEnd *end)
{
  return end->targets && end->distance < NEAR_SURFACE;
}

/* How a solution leaves its value on a surface. There is a boundary layer only where the drift leads away. */
static double Profile(const LfLine *line, int side, double place)
{
  if (!IsNear(&line->end[side])) return 1;
  return LfLayerProfile(fmax(line->end[side].peclet, 0), LfLineDepth(line, side, place));
}

static double CubicSpline(double distance)
{
  const double far = fmax(2 - fabs(distance), 0), near = fmax(1 - fabs(distance), 0);
  return (far * far * far - 4 * near * near * near) / 6;
}

/* What lies beyond a wall goes to the cells from which a solution is extrapolated there. */
static void ExtrapolatedSpline(const LfLine *line, double *weight)
{
  for (int n = 0; n < line->nodes; n++) {
    weight[n] = 0;
    for (int k = -2; k <= 2; k++) {
      const double place = remainder(line->place[0], 1) + k;
      weight[n] += CubicSpline(place) * LfLagrangeWeight(line->nodes, line->place, n, place);
    }
  }
}

/* For an axis on which no noise would smooth negative weights away. */
static void ReflectedSpline(const LfGrid *grid, const LfLine *line, double *weight)
{
  const double to_wall[] = {-line->point, grid->cells[line->axis] - line->point};
  double total = 0;

  for (int n = 0; n < line->nodes; total += weight[n++]) {
    weight[n] = CubicSpline(line->place[n]);
    for (int side = 0; side < 2 && !grid->periodic[line->axis]; side++)
      weight[n] += CubicSpline(line->place[n] - 2 * to_wall[side]);
  }
  for (int n = 0; n < line->nodes; n++) weight[n] = total > 0 ? weight[n] / total : !n;
}

static void Interpolant(const LfLine *line, double *weight)
{
  for (int n = 0; n < line->nodes; n++) {
    weight[n] = LfLagrangeWeight(line->nodes, line->place, n, 0);
    for (int side = 0; side < 2; side++) weight[n] *= Profile(line, side, 0) / Profile(line, side, line->place[n]);
  }
}

static void NodeWeights(const LfScheme *scheme, bool has_targets, const LfLine *line, double *weight)
{
  if (scheme->noiseless[line->axis] && !IsNear(&line->end[0]) && !IsNear(&line->end[1]))
    ReflectedSpline(&scheme->grid, line, weight);
  else if (has_targets)
    Interpolant(line, weight);
  else
    ExtrapolatedSpline(line, weight);
}

/* A smooth function that is 1 on the surface at one end of a line, and 0 on the other if that is near too. */
static double Lift(const LfLine *line, int side, double place)
{
  if (!IsNear(&line->end[!side])) return 1;
  return LfLineDepth(line, !side, place) / (line->end[0].distance + line->end[1].distance);
}

static void GiveToEnds(const LfLine *line, double mass, const double *weight, double *absorbed)
{
  for (int side = 0; side < 2; side++) {
    const unsigned targets = IsNear(&line->end[side]) ? line->end[side].targets : 0;
    double share = Lift(line, side, 0);
    for (int n = 0; n < line->nodes; n++) share -= weight[n] * Lift(line, side, line->place[n]);
    LfForEachTarget (t, targets) absorbed[t] += mass * share / __builtin_popcount(targets);
  }
}

void LfPlacePoint(const LfGenerator *generator, const LfStartStencil *start_stencil, double *density, double *absorbed)
{
  const LfMesh *mesh = &generator->mesh;
  double mass[LF_START_STENCIL_LINES] = {1 / mesh->volume};

  for (int number = 0; number < PetscMax(start_stencil->lines, 1); number++) {
    const LfLine *line = &start_stencil->line[number];
    double weight[LF_LINE_NODES];
    NodeWeights(&generator->scheme, start_stencil->targets > 0, line, weight);
    if (LfBlockContains(&mesh->owned, mesh->all.lo)) GiveToEnds(line, mass[number], weight, absorbed);
    for (int n = 0; n < line->nodes; n++) {
      if (!line->last)
        mass[line->next[n]] = mass[number] * weight[n];
      else if (LfBlockContains(&mesh->owned, start_stencil->cell[line->next[n]]))
        density[LfMeshIndex(mesh, start_stencil->cell[line->next[n]])] += mass[number] * weight[n];
    }
  }
}
