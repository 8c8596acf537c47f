/* Where noise that varies is zero: at the walls, or inside the box. Both are looked for along a few lines. */
#include "solvers/discretisation/scheme.h"

/* D is compared on two layers beside a wall, at these shares of the side. It vanishes there if it falls to the third
 * number between them, which takes a power of about 1/2 or more. */
static const double NEAR_LAYER = 1e-12, FAR_LAYER = 1e-8, FALLEN = 0.02;

enum { LINES = 8, ENTRIES = LF_MAX_DIM * LF_MAX_DIM };

/* A coordinate of a line, irrational so that it is nowhere special. */
static double Somewhere(const LfGrid *grid, int axis, int line)
{
  return grid->lo[axis] + fmod((line + 1) * sqrt(2 + axis * 2.5), 1) * (grid->hi[axis] - grid->lo[axis]);
}

/* Compares the noise very near a wall with that a little further in; the wall itself may be outside the model's domain
   by a rounding error. Noise that vanishes as the square root of the distance, or faster, counts. If its correlation
   with another variable's does not fade as well, the steps towards the wall grow longer without end. */
static void LookAtWall(LfScheme *scheme, int wall)
{
  const LfGrid *grid = &scheme->grid;
  const int dim = grid->dim, axis = wall / 2;
  const double inwards = (wall % 2 ? -1 : 1) * (grid->hi[axis] - grid->lo[axis]);
  bool slants = false;

  for (int line = 0; line < LINES; line++) {
    double x[LF_MAX_DIM], diffusion[2][ENTRIES];
    for (int d = 0; d < dim; d++) x[d] = Somewhere(grid, d, line);
    for (int k = 0; k < 2; k++) {
      x[axis] = LfWallPlace(grid, wall) + (k ? FAR_LAYER : NEAR_LAYER) * inwards;
      if (LfDynamicsDiffusion(scheme->dynamics, 1, x, diffusion[k]) >= 0) return;
    }
    const double *near = diffusion[0] + (ptrdiff_t)axis * dim, *far = diffusion[1] + (ptrdiff_t)axis * dim;
    if (!(near[axis] < FALLEN * far[axis])) return;
    for (int d = 0; d < dim; d++) slants |= fabs(near[d]) / near[axis] > 10 * fabs(far[d]) / far[axis];
  }
  scheme->vanishes[wall] = true;
  scheme->flat |= slants;
}

/* Each look along a line is through POINTS points, and the next spans two of their gaps. */
enum { POINTS = 64, LOOKS = 4 };

/* Whether one variable's noise falls to zero on the line through x, which moves there. Seen closer, a smooth minimum
   above zero flattens out, while a zero stays as deep against its neighbours. */
static bool FindHole(const LfScheme *scheme, int axis, int variable, double *x)
{
  const LfGrid *grid = &scheme->grid;
  const int dim = grid->dim;
  double points[LF_MAX_DIM * POINTS], diffusion[ENTRIES * POINTS];
  const double *noise = diffusion + (ptrdiff_t)(variable * dim + variable) * POINTS;
  /* A line round a periodic axis overlaps itself. Any other keeps off the walls. */
  const double margin = (grid->periodic[axis] ? -0.05 : 1e-4) * (grid->hi[axis] - grid->lo[axis]);
  double from = grid->lo[axis] + margin, to = grid->hi[axis] - margin;

  for (int look = 0; look < LOOKS; look++) {
    const double gap = (to - from) / (POINTS - 1);
    double deepest = 0.6;
    int found = 0;
    for (int d = 0; d < dim; d++)
      for (int i = 0; i < POINTS; i++)
        points[d * POINTS + i] = d == axis ? LfGridWrapCoordinate(grid, d, from + i * gap) : x[d];
    if (LfDynamicsDiffusion(scheme->dynamics, POINTS, points, diffusion) >= 0) return false;
    for (int i = 1; i < POINTS - 1; i++) {
      const double depth = noise[i] / fmax(noise[i - 1], noise[i + 1]);
      if (noise[i] <= fmin(noise[i - 1], noise[i + 1]) && depth < deepest) {
        deepest = depth;
        found = i;
      }
    }
    if (!found) return false;
    x[axis] = points[axis * POINTS + found];
    if (deepest == 0) return true;
    to = from + (found + 1) * gap;
    from += (found - 1) * gap;
  }
  return true;
}

void LfSchemeFindZeros(LfScheme *scheme)
{
  const LfGrid *grid = &scheme->grid;
  const int dim = grid->dim;

  for (int wall = 0; wall < 2 * dim; wall++)
    if (!grid->periodic[wall / 2]) LookAtWall(scheme, wall);
  for (int search = 0; search < (dim > 1 ? LINES / 2 : 1) * dim * dim && !scheme->vanishes_inside; search++) {
    for (int d = 0; d < dim; d++) scheme->hole[d] = Somewhere(grid, d, search / (dim * dim));
    scheme->vanishes_inside = FindHole(scheme, search % dim, search / dim % dim, scheme->hole);
  }
}
