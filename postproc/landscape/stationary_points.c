/* Solves grad U = 0 by Newton's method in a trust region, with eigenvector following: along an eigenvector of the
   Hessian the step is -g / |lambda|, and towards a saddle the softest one is climbed instead.

   This moves minima and passes from the centres of cells to the stationary points of the interpolated field. Where a
   narrow valley crosses the mesh at a slant, the cells show a string of false minima; these slide down into the true
   one.
 */
#include "postproc/landscape/basin_field.h"

#include "support/dense.h"

/* A curvature, and a slope or a rise, that are only rounding. */
static const double NO_CURVATURE = 1e-9, NO_SLOPE = 1e-12;

enum { MAX_STEPS = 80 };

/* Lengths are in cells. */
static const double SETTLED_STEP = 1e-6, LONGEST_STEP = 4, SAME_WAY = 1e-3;

/* Raises a pass by just more than the sorting of heights takes for rounding. */
static const double AFTER_ITS_TWIN = 3e-8;

typedef struct {
  bool climbs; /* along the direction of least curvature: it seeks a saddle */
  LfPoint point;
  LfSample here;
  double step[LF_MAX_DIM], radius;
  bool moving, turned, settled, saddle;
} Walker;

/* The axes along which a walker may move: a wall that it leans on holds it. */
static int FreeAxes(const LfGrid *grid, const Walker *walker, int *axes)
{
  int count = 0;

  for (int d = 0; d < grid->dim; d++) {
    const double x = walker->point.x[d], slope = walker->here.gradient[d];
    const bool leans = (x <= grid->lo[d] && slope > 0) || (x >= grid->hi[d] && slope < 0);
    if (!leans || grid->periodic[d]) axes[count++] = d;
  }
  return count;
}

/* Newton's step, with the curvatures' signs set to those of the kind of point that is sought. */
static void NewtonStep(const LfGrid *grid, Walker *walker, double *step)
{
  double hessian[LF_MAX_DIM * LF_MAX_DIM], curvature[LF_MAX_DIM], vectors[LF_MAX_DIM * LF_MAX_DIM];
  int axes[LF_MAX_DIM];
  const int n = FreeAxes(grid, walker, axes);

  for (int i = 0; i < n * n; i++) hessian[i] = walker->here.hessian[axes[i / n]][axes[i % n]];
  if (!n || !LfDenseEigensystem(n, hessian, curvature, vectors)) return;
  walker->saddle = curvature[0] < 0 && (n == 1 || curvature[1] > NO_CURVATURE);
  for (int k = 0; k < n; k++) {
    double slope = 0;
    for (int i = 0; i < n; i++) slope += vectors[k * n + i] * walker->here.gradient[axes[i]];
    if (fabs(slope) < NO_SLOPE) continue;
    const double length = slope / fmax(fabs(curvature[k]), fabs(slope) / walker->radius);
    for (int i = 0; i < n; i++) step[axes[i]] += (walker->climbs && k == 0 ? length : -length) * vectors[k * n + i];
  }
}

static LfPoint Propose(const LfMesh *mesh, Walker *walker)
{
  double step[LF_MAX_DIM] = {0}, turn = 0;
  LfPoint trial = walker->point;

  NewtonStep(&mesh->grid, walker, step);
  for (int d = 0; d < mesh->grid.dim; d++) {
    trial.x[d] += step[d] * mesh->width[d];
    if (!mesh->grid.periodic[d]) trial.x[d] = fmin(fmax(trial.x[d], mesh->grid.lo[d]), mesh->grid.hi[d]);
    step[d] = (trial.x[d] - walker->point.x[d]) / mesh->width[d];
    turn += step[d] * walker->step[d];
  }
  /* A climber has no height to judge its steps by, so turning back is what shortens them. */
  walker->turned = turn < 0;
  if (walker->climbs && walker->turned) walker->radius = fmin(walker->radius, LfNorm3(walker->step)) / 2;
  memcpy(walker->step, step, sizeof step);
  LfGridWrap(&mesh->grid, trial.x);
  return trial;
}

/* The fits on the two sides of a cell's centre meet in a slight crease. A minimum that lies in it would be stepped
   across for ever, so a step back has to gain. */
static void Judge(Walker *walker, const LfPoint *trial, const LfSample *sample)
{
  const double allowed = walker->here.value + (walker->turned ? -NO_SLOPE : NO_SLOPE);
  const bool better = isfinite(sample->value) && (walker->climbs || sample->value <= allowed);

  if (better) {
    walker->point = *trial;
    walker->here = *sample;
  }
  if (!better)
    walker->radius = LfNorm3(walker->step) / 4;
  else if (!walker->climbs)
    walker->radius = fmin(2 * walker->radius, LONGEST_STEP);
  walker->settled = LfNorm3(walker->step) < SETTLED_STEP;
  walker->moving = !walker->settled;
}

/* All walkers step together, since each sample is a collective call. */
static PetscErrorCode Walk(const LfBasinField *field, int count, Walker *walkers)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfPoint *trials;
  LfSample *samples;

  PetscCall(LfAllocate(&arena, count, &trials));
  PetscCall(LfAllocate(&arena, count, &samples));
  for (int w = 0; w < count; w++) trials[w] = walkers[w].point;
  PetscCall(LfMeshSample(field->mesh, field->U, count, trials, samples));
  for (int w = 0; w < count; w++) {
    walkers[w].here = samples[w];
    walkers[w].radius = 1;
    walkers[w].moving = isfinite(samples[w].value);
  }
  for (int steps = 0; steps < MAX_STEPS; steps++) {
    int moving = 0, judged = 0;
    for (int w = 0; w < count; w++)
      if (walkers[w].moving) trials[moving++] = Propose(field->mesh, &walkers[w]);
    if (!moving) break;
    PetscCall(LfMeshSample(field->mesh, field->U, moving, trials, samples));
    for (int w = 0; w < count; w++)
      if (walkers[w].moving) {
        Judge(&walkers[w], &trials[judged], &samples[judged]);
        judged++;
      }
  }
  return PETSC_SUCCESS;
}

/* A cell's centre is at most half a diagonal from any point in it. At a saddle that slants across the axes, the
   curvatures along them can all be zero. */
static double Roughness(const LfSample *sample)
{
  double along_axes = 0, all = 0;

  for (int a = 0; a < LF_MAX_DIM; a++) {
    along_axes += fabs(sample->hessian[a][a]) / 4;
    for (int b = 0; b < LF_MAX_DIM; b++) all += fabs(sample->hessian[a][b]) / 8;
  }
  return fmax(along_axes, all);
}

/* Where U rises as x^n, a walker that has lost its slope to rounding is still n - 1 Newton steps from the minimum. */
static void MeasureBlur(const LfMesh *mesh, const LfSample *sample, double *blur)
{
  enum { HIGHEST_POWER = 16 };

  for (int d = 0; d < mesh->grid.dim; d++) {
    const double slope = fabs(sample->gradient[d]), cells = HIGHEST_POWER * slope / fabs(sample->hessian[d][d]);
    blur[d] = slope > 0 && slope < NO_SLOPE ? fmin(cells, mesh->grid.cells[d]) * mesh->width[d] : 0;
  }
}

static bool SameCell(const LfMesh *mesh, const LfPoint *a, const LfPoint *b)
{
  return LfCellsApart(&mesh->grid, a, b) <= 0.5;
}

static PetscErrorCode PolishMinima(const LfBasinField *field, Walker *walkers, LfLandscape *landscape)
{
  int count = 0;

  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m)) walkers[count++] = (Walker){.point = landscape->minimum[m].point};
  PetscCall(Walk(field, count, walkers));
  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    if (!LfLandscapeKeeps(landscape, m)) continue;
    const Walker *walker = walkers++;
    if (!isfinite(walker->here.value)) continue;
    minimum->point = walker->point;
    minimum->U = walker->here.value;
    minimum->roughness = Roughness(&walker->here);
    MeasureBlur(field->mesh, &walker->here, minimum->blur);
    minimum->least_depth = walker->settled ? 0 : INFINITY;
    for (int other = 0; other < m && LfLandscapeKeeps(landscape, m); other++)
      if (LfLandscapeKeeps(landscape, other) &&
          SameCell(field->mesh, &landscape->minimum[other].point, &walker->point)) {
        landscape->minimum[other].least_depth = fmin(landscape->minimum[other].least_depth, minimum->least_depth);
        LfLandscapeAbsorb(landscape, other, m);
      }
  }
  LfLandscapeTidySaddles(landscape);
  return PETSC_SUCCESS;
}

/* Whether a pass between other basins has come to the same saddle by a shorter way, and so has the better claim to it.
 */
static bool IsClaimed(const LfMesh *mesh, const LfLandscape *landscape, const Walker *walkers, int p)
{
  const LfSaddle *pass = &landscape->pass[p];
  const double way = LfCellsApart(&mesh->grid, &pass->point, &walkers[p].point);

  for (int other = 0; other < landscape->passes; other++)
    if (LfCellsApart(&mesh->grid, &landscape->pass[other].point, &walkers[p].point) < way - SAME_WAY &&
        !LfSaddleJoins(&landscape->pass[other], pass->side[0], pass->side[1]) && walkers[other].settled &&
        SameCell(mesh, &walkers[other].point, &walkers[p].point))
      return true;
  return false;
}

static PetscErrorCode PolishSaddles(const LfBasinField *field, Walker *walkers, LfLandscape *landscape)
{
  for (int p = 0; p < landscape->passes; p++) walkers[p] = (Walker){.climbs = true, .point = landscape->pass[p].point};
  PetscCall(Walk(field, landscape->passes, walkers));
  for (int p = 0; p < landscape->passes; p++)
    if (walkers[p].settled && IsClaimed(field->mesh, landscape, walkers, p)) {
      walkers[p].saddle = false;
      walkers[p].here.value += AFTER_ITS_TWIN;
    }
  for (int p = 0; p < landscape->passes; p++) {
    LfSaddle *pass = &landscape->pass[p];
    const LfSample *found = &walkers[p].here;
    pass->saddle = false;
    /* One that ends further from the cells' level than they can be off has left for another saddle. */
    if (!(fabs(found->value - pass->U) <= 4 * Roughness(found) + LfNorm3(found->gradient))) continue;
    pass->point = walkers[p].point;
    pass->U = found->value;
    pass->saddle = walkers[p].settled && walkers[p].saddle;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindStationaryPoints(const LfBasinField *field, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Walker *walkers;

  PetscCall(LfAllocate(&arena, PetscMax(landscape->minima, landscape->passes), &walkers));
  PetscCall(PolishMinima(field, walkers, landscape));
  PetscCall(PolishSaddles(field, walkers, landscape));
  LfLandscapePrune(landscape);
  return PETSC_SUCCESS;
}
