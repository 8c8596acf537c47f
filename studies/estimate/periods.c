/* Which recorded variables are periodic, and with what period. */
#include "models/model.h"
#include "postproc/estimators/assumptions.h"
#include "studies/estimate/settings.h"
#include "support/option_box.h"
#include "support/options.h"

enum { FEWEST_STEPS = 100 };

/* Values may be rounded beyond their range by the first share of it, and fill it if they span the second. */
static const double ROUNDING = 1e-3, FILLED = 0.97;

/* Turns, radians, hours or degrees. */
static bool FindUsualRange(double *lo, double *hi)
{
  static const struct {
    double lo, hi;
  } ranges[] = {{0, 1}, {-0.5, 0.5}, {-M_PI, M_PI}, {0, 2 * M_PI}, {0, 24}, {-180, 180}, {0, 360}};

  for (int i = 0; i < LfLength(ranges); i++) {
    const double period = ranges[i].hi - ranges[i].lo;
    if (*lo < ranges[i].lo - ROUNDING * period || *hi > ranges[i].hi + ROUNDING * period) continue;
    if (*hi - *lo < FILLED * period) continue;
    *lo = ranges[i].lo;
    *hi = ranges[i].hi;
    return true;
  }
  return false;
}

/* A variable that never wraps needs no period, and gets none. */
static void GuessPeriod(LfSeries *series, int d, LfWarnings *warnings)
{
  const LfWrapping wrapping = LfFindWrapping(series, d);
  double lo = wrapping.lo, hi = wrapping.hi;

  if (!wrapping.crossings) {
    LfWarn(warnings, "%s never wraps round, so it is estimated on a line; -box gives a period to wrap it into",
           series->name[d]);
    return;
  }
  if (!FindUsualRange(&lo, &hi))
    LfWarn(warnings, "the period of %s is taken from the range of its values, %g; -box gives it exactly",
           series->name[d], hi - lo);
  series->seam[d] = lo;
  series->period[d] = hi - lo;
}

static PetscErrorCode FindVariable(MPI_Comm comm, const LfSeries *series, const char *name, int *d)
{
  LfMessage known = {0};

  name += strspn(name, " ");
  for (*d = 0; *d < series->dim; ++*d) {
    if (!strcasecmp(name, series->name[*d])) return PETSC_SUCCESS;
    LfAppendItem(&known, "%s", series->name[*d]);
  }
  LfRefuse(comm, "-periodic: '%s' is not among the variables taken from '%s', %s", name, series->path, known.text);
}

/* With a model, -periodic is one of its options, and names its variables. */
static PetscErrorCode MarkPeriodic(MPI_Comm comm, const LfSeries *series, LfModel model, bool *periodic)
{
  const char *list = NULL;

  if (!model) PetscCall(LfOptionText(comm, "-periodic", &list));
  for (LfMessage name; LfTakeItem(&list, &name);) {
    int d;
    PetscCall(FindVariable(comm, series, name.text, &d));
    periodic[d] = true;
  }
  for (int d = 0; d < series->dim; d++) {
    periodic[d] |= model && model->periodic[d];
    LfForEachChild (name, LfValueFind(series->origin, "result/periodic"))
      periodic[d] |= !strcmp(name->text, series->name[d]);
  }
  return PETSC_SUCCESS;
}

static void Wrap(LfSeries *series, int d)
{
  for (int64_t i = 0; i < series->samples; i++)
    series->x[i * series->dim + d] = LfSeriesWrap(series, d, LfSeriesAt(series, i)[d]);
}

/* Wells are sought between the seams, so those belong where the samples are fewest. The fullest place keeps its value.
 */
static void MoveSeam(LfSeries *series, int d)
{
  enum { ARCS = 72, REACH = 3 };
  double count[ARCS] = {0}, near[ARCS] = {0};
  int emptiest = 0, fullest = 0;

  for (int64_t i = 0; i < series->samples; i++)
    count[PetscClipInterval((int)(ARCS * (LfSeriesAt(series, i)[d] - series->seam[d]) / series->period[d]), 0,
                            ARCS - 1)]++;
  for (int edge = 0; edge < ARCS; edge++) {
    /* The faint tail of the weights finds the middle of an empty stretch. */
    for (int k = -ARCS / 2; k < ARCS / 2; k++)
      near[edge] += count[(edge + k + ARCS) % ARCS] * exp(-fabs(k + 0.5) * 2 / REACH);
    if (near[edge] < near[emptiest]) emptiest = edge;
    if (near[edge] > near[fullest]) fullest = edge;
  }
  if (near[0] < 1.1 * near[emptiest]) return;
  series->seam[d] += series->period[d] * (emptiest - (emptiest > fullest ? ARCS : 0)) / ARCS;
  Wrap(series, d);
}

static bool CrossesSeam(const LfSeries *series, int d)
{
  LfForEachStep (i, series, 1, 1)
    if (fabs(LfSeriesAt(series, i + 1)[d] - LfSeriesAt(series, i)[d]) > series->period[d] / 2) return true;
  return false;
}

static PetscErrorCode MakePeriodic(MPI_Comm comm, LfModel model, int d, LfWarnings *warnings, LfSeries *series)
{
  double box[LF_MAX_DIM][2];

  PetscCall(LfOptionBox(comm, series->dim, series->name, box));
  if (model && model->periodic[d]) memcpy(box[d], (double[]){model->lo[d], model->hi[d]}, sizeof box[d]);
  series->seam[d] = box[d][0];
  series->period[d] = fmax(box[d][1] - box[d][0], 0);
  LfRequire(isfinite(series->period[d]), comm, "-box must be finite");
  if (series->period[d] == 0) GuessPeriod(series, d, warnings);
  if (series->period[d] == 0) return PETSC_SUCCESS;
  Wrap(series, d);
  if (!model) MoveSeam(series, d);
  if (model && CrossesSeam(series, d))
    LfWarn(warnings, "%s wraps round where the model's box ends, and a well at that seam counts twice",
           series->name[d]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesForEstimate(MPI_Comm comm, const char *path, const char *favoured, LfModel model, LfArena *arena,
                                   LfWarnings *warnings, LfSeries *series)
{
  const LfSeriesRequest request = {.path = path, .favoured = favoured, .fewest_steps = FEWEST_STEPS};
  bool periodic[LF_MAX_DIM] = {0};

  PetscCall(LfSeriesFromOptions(comm, request, arena, warnings, series));
  PetscCall(MarkPeriodic(comm, series, model, periodic));
  for (int d = 0; d < series->dim; d++)
    if (periodic[d]) PetscCall(MakePeriodic(comm, model, d, warnings, series));
  return PETSC_SUCCESS;
}
