#include "studies/problem/slant.h"

#include "mesh/stencil.h"
#include "models/periodic.h"
#include "studies/problem/box.h"
#include "support/dense.h"

enum { MAX_WELLS = 8, ENTRIES = LF_MAX_DIM * LF_MAX_DIM };

/* By dimension: the least factor by which a frame must lower the number of cells. In two variables cells are cheap, and
   the saved fields are the better for being the mesh's own. */
static const double WORTH[] = {0, INFINITY, 8, 1.8};

/* The cost of a frame whose noise has no stencil on the cells that suit the density. */
static const double WITHOUT_STENCIL = 100;

/* The Gaussians at the stable points. */
typedef struct {
  int dim, count;
  LfPoint centre[MAX_WELLS];
  LfLinearMap covariance[MAX_WELLS];
  LfLinearMap noise; /* the mean of D at them */
} Wells;

static LfLinearMap FromRows(int dim, const double *rows, LfLinearMap beyond)
{
  for (int i = 0; i < dim * dim; i++) beyond.entry[i / dim][i % dim] = rows[i];
  return beyond;
}

static void ToRows(int dim, const LfLinearMap *map, double *rows)
{
  for (int i = 0; i < dim * dim; i++) rows[i] = map->entry[i / dim][i % dim];
}

static bool Invert(int dim, const LfLinearMap *map, LfLinearMap *inverse)
{
  double rows[ENTRIES], inverted[ENTRIES];

  ToRows(dim, map, rows);
  if (!LfDenseInvert(dim, rows, inverted) || !LfAllFinite(dim * dim, inverted)) return false;
  *inverse = FromRows(dim, inverted, LF_IDENTITY);
  return true;
}

static bool FindWells(const LfProblem *problem, Wells *wells)
{
  const int dim = problem->box.dim;

  *wells = (Wells){dim, problem->attractors, .noise = {}};
  if (!wells->count || wells->count > MAX_WELLS) return false;
  for (int k = 0; k < wells->count; k++) {
    double rows[ENTRIES];
    memcpy(wells->centre[k].x, problem->attractor[k].x, sizeof(double) * dim);
    if (!LfSolveLyapunov(&problem->dynamics, wells->centre[k].x, rows)) return false;
    wells->covariance[k] = FromRows(dim, rows, (LfLinearMap){0});
    (void)LfDynamicsDiffusion(&problem->dynamics, 1, wells->centre[k].x, rows);
    for (int i = 0; i < dim * dim; i++) wells->noise.entry[i / dim][i % dim] += rows[i] / wells->count;
  }
  return true;
}

/* The wells' mean covariance, with `apart` times that of their centres. */
static LfLinearMap Spread(const Wells *wells, double apart)
{
  LfLinearMap spread = {0};

  for (int k = 0; k < wells->count; k++)
    for (int i = 0; i < ENTRIES; i++) {
      const int a = i / LF_MAX_DIM, b = i % LF_MAX_DIM;
      spread.entry[a][b] += wells->covariance[k].entry[a][b] / wells->count;
      for (int other = 0; other < k; other++)
        spread.entry[a][b] += apart * (wells->centre[k].x[a] - wells->centre[other].x[a]) *
                              (wells->centre[k].x[b] - wells->centre[other].x[b]) / PetscSqr(wells->count);
    }
  return spread;
}

/* Takes from each variable its regression on those before it, which is Gram and Schmidt's method. Those without noise
   come first, and so stay without. */
static LfLinearMap Decorrelate(const Wells *wells, const LfLinearMap *tensor)
{
  LfLinearMap map = LF_IDENTITY;
  int order[LF_MAX_DIM], placed = 0;

  for (int noisy = 0; noisy < 2; noisy++)
    for (int d = 0; d < wells->dim; d++)
      if ((wells->noise.entry[d][d] > 0) == noisy) order[placed++] = d;
  for (int k = 0; k < placed; k++) {
    const LfLinearMap now = LfMapTensor(&map, tensor);
    const int pivot = order[k];
    for (int later = k + 1; later < placed; later++)
      for (int d = 0; d < wells->dim; d++)
        map.entry[order[later]][d] -= now.entry[order[later]][pivot] / now.entry[pivot][pivot] * map.entry[pivot][d];
  }
  return map;
}

/* For noise of full rank, the variables in which both it and the spread are uncorrelated. */
static bool Diagonalise(const Wells *wells, const LfLinearMap *spread, LfLinearMap *map)
{
  const int dim = wells->dim;
  LfLinearMap white = Decorrelate(wells, &wells->noise);
  const LfLinearMap noise = LfMapTensor(&white, &wells->noise);
  double rows[ENTRIES], values[LF_MAX_DIM], vectors[ENTRIES], size = 1;

  for (int d = 0; d < dim; d++) {
    if (!(noise.entry[d][d] > 1e-9 * wells->noise.entry[d][d])) return false;
    size *= pow(noise.entry[d][d], 0.5 / dim);
  }
  for (int i = 0; i < dim * dim; i++) white.entry[i / dim][i % dim] *= size / sqrt(noise.entry[i / dim][i / dim]);
  const LfLinearMap whitened = LfMapTensor(&white, spread);
  ToRows(dim, &whitened, rows);
  if (!LfDenseEigensystem(dim, rows, values, vectors)) return false;
  memset(rows, 0, sizeof rows);
  for (int i = 0; i < dim * dim; i++)
    for (int k = 0; k < dim; k++) rows[i] += vectors[i / dim * dim + k] * white.entry[k][i % dim];
  *map = FromRows(dim, rows, LF_IDENTITY);
  return true;
}

/* The largest curvature of U along a step, over the wells. */
static double Curvature(const Wells *wells, const LfLinearMap *hessian, const double *step)
{
  double largest = 0;

  for (int k = 0; k < wells->count; k++) {
    double sum = 0;
    for (int i = 0; i < wells->dim * wells->dim; i++)
      sum += step[i / wells->dim] * hessian[k].entry[i / wells->dim][i % wells->dim] * step[i % wells->dim];
    largest = fmax(largest, sum);
  }
  return largest;
}

/* Correlated noise takes steps across the cells, which must resolve the density too. */
static double CostOfStencil(const Wells *wells, const LfLinearMap *map, const LfLinearMap *hessian, const LfGrid *cell)
{
  const LfLinearMap noise = LfMapTensor(map, &wells->noise);
  double rows[ENTRIES], largest = 1;
  LfStencil stencil;

  ToRows(wells->dim, &noise, rows);
  if (!LfStencilDecompose(cell, rows, &stencil)) return WITHOUT_STENCIL;
  for (int link = 0; link < stencil.links; link += 2) {
    double step[LF_MAX_DIM] = {0};
    for (int d = 0; d < wells->dim; d++) step[d] = stencil.step[link][d] * cell->hi[d];
    if (stencil.weight[link / 2] > 1e-6 * LfStencilNoiseAlong(&stencil, 0))
      largest = fmax(largest, Curvature(wells, hessian, step));
  }
  return fmin(pow(largest, wells->dim / 2.0), WITHOUT_STENCIL);
}

/* In proportion to the cells that a box round the wells needs, if none is wider than the density. */
static double Cost(const LfProblem *problem, const Wells *wells, const LfLinearMap *map)
{
  LfGrid box = LfGridEmpty(wells->dim), cell = {wells->dim, .cells = {1, 1, 1}};
  LfLinearMap hessian[MAX_WELLS];
  double cost = 1;

  for (int k = 0; k < wells->count; k++) {
    const LfLinearMap covariance = LfMapTensor(map, &wells->covariance[k]);
    const LfPoint centre = LfMapPoint(map, wells->centre[k]);
    if (!Invert(wells->dim, &covariance, &hessian[k])) return INFINITY;
    for (int wall = 0; wall < 2 * wells->dim; wall++) {
      const int d = wall / 2;
      const double reach = sqrt(2 * LfSafeRise(problem) * covariance.entry[d][d]);
      LfWiden(centre.x[d] + LfOutwards(wall) * reach, &box.lo[d], &box.hi[d]);
    }
  }
  for (int d = 0; d < wells->dim; d++) {
    cell.hi[d] = 1 / sqrt(Curvature(wells, hessian, LF_IDENTITY.entry[d]));
    cost *= (box.hi[d] - box.lo[d]) / cell.hi[d];
  }
  return isfinite(cost) ? cost * CostOfStencil(wells, map, hessian, &cell) : INFINITY;
}

/* Whether the core of the attractors is wider than the fixed points in it. */
static bool HasCycle(const LfProblem *problem, const Wells *wells)
{
  const LfGrid *core = &problem->region.core;
  LfGrid points = LfGridEmpty(core->dim);
  bool wider = false;

  for (const LfFixedPoint *point = problem->fixed.point; point < problem->fixed.point + problem->fixed.count; point++)
    if (LfGridContains(core, point->x)) LfGridEnclose(&points, point->x);
  for (int d = 0; d < core->dim; d++)
    wider |= core->hi[d] - core->lo[d] > 1.01 * (points.hi[d] - points.lo[d]) + sqrt(wells->covariance[0].entry[d][d]);
  return wider;
}

static bool IsFreeToTurn(const LfProblem *problem)
{
  const LfAttractorRegion *region = &problem->region;
  bool free = !problem->model->box_origin && LfAttractorsGuide(&problem->fixed, region) && !region->endless;

  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    free &= (!problem->limits.kind[wall] ||
             (problem->limits.kind[wall] == LF_LIMIT_HELD && problem->dynamics.noise.noiseless[wall / 2])) &&
            !LfModelHasRange(problem->model, wall / 2) && !problem->model->periodic[wall / 2];
  return free;
}

bool LfChooseSlant(const LfProblem *problem, LfMeshFrame *frame)
{
  bool chosen = false;
  Wells wells;

  if (problem->box.dim == 1 || !IsFreeToTurn(problem) || !FindWells(problem, &wells) || HasCycle(problem, &wells))
    return false;
  double least = Cost(problem, &wells, &LF_IDENTITY) / WORTH[wells.dim];
  for (int apart = 0; apart < 2; apart++) {
    const LfLinearMap spread = Spread(&wells, apart);
    LfLinearMap candidate[] = {Decorrelate(&wells, &spread), LF_IDENTITY}, inverse;
    const int count = Diagonalise(&wells, &spread, &candidate[1]) ? 2 : 1;
    for (int c = 0; c < count; c++) {
      const double cost = Cost(problem, &wells, &candidate[c]);
      if (!(cost < least) || !Invert(wells.dim, &candidate[c], &inverse)) continue;
      *frame = (LfMeshFrame){candidate[c], inverse, {}};
      least = cost;
      chosen = true;
    }
  }
  return chosen;
}
