/* The marginal of a mixture of Gaussians on a line or a plane is again such a mixture. */
#include "models/periodic.h"
#include "solvers/cycles/field.h"
#include "studies/approximate/mixture.h"
#include "studies/document.h"

enum { CELLS_ON_A_LINE = 1024, CELLS_ON_A_PLANE = 256 };

/* The box holds all that a picture shows: U up to this factor, or this much, above the highest point. */
static const double HEADROOM_FACTOR = 1.5, HEADROOM = 10;
/* Of the distance between the Gaussians along a cycle: a width that leaves no ripple. */
static const double OVERLAP = 0.8;
/* In the logarithm, below the largest term of a sum. */
static const double NEGLIGIBLE = 25;

PetscErrorCode LfChooseProjection(LfStudy study, LfProjection *projection)
{
  LfModel model = study->model;
  LfMessage name;

  *projection = model->dim > 2 ? (LfProjection){2, {-1, -1}} : (LfProjection){model->dim, {0, 1}};
  if (study->project) projection->axes = 0;
  for (const char *list = study->project; LfTakeItem(&list, &name); projection->axes++) {
    LfRequire(projection->axes < 2, model->comm, "-project takes one or two variables; it has '%s'", study->project);
    PetscCall(LfModelFindVariable(model, "-project", name.text, &projection->variable[projection->axes]));
  }
  LfRequire(!study->project || projection->axes < 2 || projection->variable[0] != projection->variable[1], model->comm,
            "-project names %s twice", name.text);
  return PETSC_SUCCESS;
}

typedef struct {
  double centre[2], covariance[3]; /* uu, uv and vv */
  double ln_weight, ln_peak;
} Blob;

/* The coordinates are direction . (x - origin). A line is treated as a plane whose second variance is 1. */
typedef struct {
  const LfMixture *mixture;
  const LfProjection *projection;
  double direction[2][LF_MAX_VARIABLES], origin[LF_MAX_VARIABLES];
  double period[2]; /* or zero */
  double share[2];  /* of the whole variance */
  int blobs;
  Blob *blob;
} Plane;

/* The sign makes the first large component positive. */
static void Orient(int dim, const double *vector, double *direction)
{
  int first = 0;

  while (first + 1 < dim && fabs(vector[first]) < 0.5 / sqrt(dim)) first++;
  LfAddMultiple(dim, copysign(1, vector[first]), vector, direction);
}

static void ChooseDirections(Plane *plane)
{
  const LfMixture *mixture = plane->mixture;
  LfModel model = mixture->model;
  const int dim = model->dim;
  double C[LF_MAX_ENTRIES] = {0}, values[LF_MAX_VARIABLES], vectors[LF_MAX_ENTRIES] = {0}, total = 0;

  for (int i = 0; i < dim * dim; i++) C[i] = mixture->covariance[i].value;
  for (int d = 0; d < dim; d++) total += C[d * dim + d];
  (void)LfDenseEigensystem(dim, C, values, vectors);
  for (int a = 0; a < plane->projection->axes; a++) {
    const int d = plane->projection->variable[a];
    if (d < 0) {
      Orient(dim, vectors + (ptrdiff_t)(dim - 1 - a) * dim, plane->direction[a]);
      memcpy(plane->origin, mixture->centre, sizeof plane->origin);
    } else {
      plane->direction[a][d] = 1;
      plane->period[a] = model->periodic[d] ? model->hi[d] - model->lo[d] : 0;
    }
    plane->share[a] = LfQuadraticForm(dim, C, plane->direction[a]) / total;
  }
}

static void Project(const Plane *plane, const double *x, double *u)
{
  LfModel model = plane->mixture->model;
  double offset[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < model->dim; d++)
    offset[d] = plane->projection->variable[0] < 0 ? LfModelOffset(model, d, plane->origin[d], x[d]) : x[d];
  for (int a = 0; a < 2; a++) u[a] = LfDot(model->dim, plane->direction[a], offset);
}

static double Determinant(const double *C)
{
  return C[0] * C[2] - C[1] * C[1];
}

static Blob ProjectPart(const Plane *plane, const LfGaussianWell *well, int k)
{
  const int dim = plane->mixture->model->dim;
  Blob blob = {.ln_weight = well->ln_weight.value + log(well->part[k].share)};
  double covariance[LF_MAX_ENTRIES], *C = blob.covariance, image[LF_MAX_VARIABLES] = {0}, x[LF_MAX_VARIABLES];

  LfWrapState(plane->mixture->model, well->part[k].x, x);
  Project(plane, x, blob.centre);
  LfSmearPart(well, k, OVERLAP * well->part[k].share, covariance);
  LfApply(dim, covariance, plane->direction[0], image);
  C[0] = fmax(LfDot(dim, plane->direction[0], image), 0);
  C[1] = LfDot(dim, plane->direction[1], image);
  C[2] = plane->projection->axes > 1 ? fmax(LfQuadraticForm(dim, covariance, plane->direction[1]), 0) : 1;
  blob.ln_peak = blob.ln_weight - log(Determinant(C)) / 2;
  return blob;
}

static PetscErrorCode ProjectWells(Plane *plane)
{
  const LfWellNetwork *network = plane->mixture->network;

  for (const LfGaussianWell *well = plane->mixture->well; well < plane->mixture->well + network->wells; well++)
    for (int k = 0; k < well->parts; k++) {
      PetscCall(LfGrow(network->arena, plane->blobs, &plane->blob));
      plane->blob[plane->blobs++] = ProjectPart(plane, well, k);
    }
  return PETSC_SUCCESS;
}

/* A periodic axis adds the images on either side. The sum is kept in units of its largest term. */
static double Height(const Plane *plane, const double *u)
{
  const int turns[2] = {plane->period[0] > 0, plane->period[1] > 0};
  double largest = -INFINITY, sum = 0;

  for (const Blob *blob = plane->blob; blob < plane->blob + plane->blobs; blob++) {
    const double *C = blob->covariance, determinant = Determinant(C);
    for (int i = -turns[0]; i <= turns[0] && determinant > 0; i++)
      for (int j = -turns[1]; j <= turns[1]; j++) {
        const double a = u[0] - blob->centre[0] + i * plane->period[0],
                     b = u[1] - blob->centre[1] + j * plane->period[1];
        const double term = blob->ln_peak - (C[2] * a * a - 2 * C[1] * a * b + C[0] * b * b) / (2 * determinant);
        if (term < largest - NEGLIGIBLE) continue;
        sum = term > largest + NEGLIGIBLE ? 1
              : term > largest            ? sum * exp(largest - term) + 1
                                          : sum + exp(term - largest);
        largest = PetscMax(largest, term);
      }
  }
  return plane->projection->axes * log(2 * M_PI) / 2 - largest - log(sum);
}

static void PlacePoint(const Plane *plane, const LfValue *point, double *u)
{
  double x[LF_MAX_VARIABLES];

  LfValueReadNumbers(point, "x", plane->mixture->model->dim, x);
  Project(plane, x, u);
}

/* The lowest and the highest U at the points and on the cycles. */
static void MeasureHeights(const Plane *plane, const LfValue *points, double *lowest, double *highest)
{
  *lowest = INFINITY, *highest = -INFINITY;
  LfForEachChild (point, points) {
    double u[2];
    PlacePoint(plane, point, u);
    LfWiden(Height(plane, u), lowest, highest);
  }
  for (int k = 0; k < plane->blobs; k++) LfWiden(Height(plane, plane->blob[k].centre), lowest, highest);
}

static LfGrid ChooseGrid(const Plane *plane, const LfValue *points, const int *cells)
{
  const LfMixture *mixture = plane->mixture;
  LfGrid grid = LfGridEmpty(plane->projection->axes);
  double lowest, highest;

  MeasureHeights(plane, points, &lowest, &highest);
  /* A Gaussian that is thin in this plane puts no bound on the height of a saddle. */
  double barrier = 0;
  LfForEachChild (point, points) barrier = fmax(barrier, LfValueNumber(point, "U"));
  const double rise = fmin(highest - lowest, 10 * barrier),
               reach = sqrt(2 * fmax(HEADROOM_FACTOR * rise, rise + HEADROOM));
  for (ptrdiff_t a = 0; a < grid.dim; a++) {
    const int d = plane->projection->variable[a];
    for (const Blob *blob = plane->blob; blob < plane->blob + plane->blobs; blob++)
      for (int side = -1; side <= 1; side += 2)
        LfWiden(blob->centre[a] + side * reach * sqrt(blob->covariance[2 * a]), &grid.lo[a], &grid.hi[a]);
    LfForEachChild (point, points) {
      double u[2];
      PlacePoint(plane, point, u);
      LfWiden(u[a], &grid.lo[a], &grid.hi[a]);
    }
    const double extent = mixture->network->space->extent[PetscMax(d, 0)];
    const double margin = fmax((grid.hi[a] - grid.lo[a]) / 50, grid.hi[a] - grid.lo[a] > 1e-9 * extent ? 0 : extent);
    grid.lo[a] = plane->period[a] ? mixture->model->lo[d] : grid.lo[a] - margin;
    grid.hi[a] = plane->period[a] ? mixture->model->hi[d] : grid.hi[a] + margin;
    grid.cells[a] = cells[a] ? cells[a] : grid.dim == 1 ? CELLS_ON_A_LINE : CELLS_ON_A_PLANE;
  }
  return grid;
}

/* A Gaussian that is thinner than the cells would fall between their centres. */
static void WidenThinBlobs(const LfGrid *grid, Plane *plane)
{
  const double least[2] = {PetscSqr(LfGridWidth(grid, 0)) / 4, grid->dim > 1 ? PetscSqr(LfGridWidth(grid, 1)) / 4 : 0};

  for (Blob *blob = plane->blob; blob < plane->blob + plane->blobs; blob++) {
    double *C = blob->covariance;
    if (Determinant(C) > C[2] * least[0] + C[0] * least[1]) continue;
    C[0] += least[0];
    C[2] += least[1];
    blob->ln_peak = blob->ln_weight - log(Determinant(C)) / 2;
  }
}

static void Describe(const Plane *plane, const LfGrid *grid, LfValue *document)
{
  LfModel model = plane->mixture->model;
  LfValue *record = LfValueAsDetail(LfValueAdd(document, "projection", LF_VALUE_RECORD));
  LfValue *names = LfValueAdd(record, "axes", LF_VALUE_LIST), *box = LfValueAdd(record, "box", LF_VALUE_LIST);
  LfValue *directions = LfValueAdd(record, "directions", LF_VALUE_LIST);
  LfValue *cells = LfValueAsDetail(LfValueAdd(document, "grid", LF_VALUE_LIST));

  for (int a = 0; a < grid->dim; a++) {
    const int d = plane->projection->variable[a];
    LfValueAddText(names, NULL, d < 0 ? LfFormat("PC%d", a + 1).text : LfModelVariable(model, d)->name);
    LfValueAddNumber(box, NULL, grid->lo[a]);
    LfValueAddNumber(box, NULL, grid->hi[a]);
    LfValueAddNumbers(directions, NULL, model->dim, plane->direction[a]);
    LfValueAddNumber(cells, NULL, grid->cells[a]);
  }
  LfValueAddNumbers(record, "origin", model->dim, plane->origin);
  LfValueAddNumbers(record, "variance_shares", grid->dim, plane->share);
}

static LfMessage DensityUnit(LfResult result)
{
  LfMessage unit = LfFormat("1 / (");

  for (int a = 0; a < result->grid.dim; a++) {
    const char *name = LfResultVariable(result, a);
    LfAppend(&unit, "%s[%s]", a ? " " : "", *LfResultUnit(result, name) ? LfResultUnit(result, name) : name);
  }
  LfAppend(&unit, ")");
  return unit;
}

PetscErrorCode LfProjectMixture(const LfMixture *mixture, const LfProjection *projection, const int *cells,
                                LfResult result)
{
  const LfValue *points = LfValueFind(result->document, "points");
  Plane plane = {mixture, .projection = projection};
  double floor, highest, *P, *U;

  ChooseDirections(&plane);
  PetscCall(ProjectWells(&plane));
  const LfGrid grid = ChooseGrid(&plane, points, cells);
  WidenThinBlobs(&grid, &plane);
  MeasureHeights(&plane, points, &floor, &highest);
  LfForEachChild (point, points) {
    LfValue *record = LfValueAsDetail(LfValueAdd((LfValue *)point, "projected", LF_VALUE_RECORD));
    double u[2];
    PlacePoint(&plane, point, u);
    LfValueAddNumbers(record, "x", grid.dim, u);
    LfValueAddNumber(record, "U", Height(&plane, u) - floor);
  }
  Describe(&plane, &grid, result->document);
  LfResultOwnSlab(result, &grid);
  PetscCall(LfResultAddField(result, "P", DensityUnit(result).text, false, &P));
  PetscCall(LfResultAddField(result, "U", "1", false, &U));
  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint centre = LfGridCentre(&grid, at);
    const double height = Height(&plane, (double[]){centre.x[0], grid.dim > 1 ? centre.x[1] : 0});
    P[i] = exp(-height);
    U[i] = height - floor;
  }
  return PETSC_SUCCESS;
}
