#include "postproc/figure/ranges.h"

/* Of the data's span: the room that is left at each end, and the least span that is more than rounding. */
static const double ROOM = 0.04, RESOLUTION = 1e-11;
static const double LARGEST = 1e300, SMALLEST = 1e-300;

static double Warp(const LfScale *scale, double value)
{
  if (scale->kind == LF_ROOT_SCALE) return copysign(sqrt(fabs(value)), value);
  return scale->kind == LF_LOG_SCALE ? log(value < 0 ? 0 : value) : value;
}

static double Unwarp(const LfScale *scale, double warped)
{
  if (scale->kind == LF_ROOT_SCALE) return warped * fabs(warped);
  return scale->kind == LF_LOG_SCALE ? exp(warped) : warped;
}

double LfScaleShare(const LfScale *scale, double value)
{
  const double lo = Warp(scale, scale->end[0]), share = (Warp(scale, value) - lo) / (Warp(scale, scale->end[1]) - lo);
  return scale->reversed ? 1 - share : share;
}

double LfScaleValue(const LfScale *scale, double share)
{
  const double lo = Warp(scale, scale->end[0]);
  return Unwarp(scale, lo + (scale->reversed ? 1 - share : share) * (Warp(scale, scale->end[1]) - lo));
}

static bool SameLabel(const LfScale *a, const LfScale *b)
{
  return a == b || (a->label && b->label && !strcmp(a->label, b->label));
}

bool LfScalesAlike(const LfScale *a, const LfScale *b)
{
  bool alike = a->end[0] == b->end[0] && a->end[1] == b->end[1] && a->kind == b->kind && a->names == b->names;

  for (int k = 0; k < a->names && alike; k++) alike = !strcmp(a->name[k], b->name[k]);
  return alike && (SameLabel(a, b) || (a->names && !a->label && !b->label));
}

/* Of the data along an axis: without their errors, with them, and the least that is positive. */
typedef struct {
  double lo, hi, outer_lo, outer_hi, least_positive;
} Extent;

static void Include(Extent *extent, double value, double error)
{
  if (!(fabs(value) < LARGEST)) return;
  LfWiden(value, &extent->lo, &extent->hi);
  for (int side = -1; side <= 1; side += 2)
    LfWiden(value + side * (fabs(error) < LARGEST ? error : 0), &extent->outer_lo, &extent->outer_hi);
  if (value > SMALLEST) extent->least_positive = fmin(extent->least_positive, value);
}

static void IncludeSheet(Extent *extent, const LfLayer *layer, int axis)
{
  const LfSheet *sheet = layer->sheet;
  const double rim = layer->kind == LF_PIXELS ? 0.5 : 0;

  if (axis == LF_COLOUR) return;
  Include(extent, sheet->first[axis] - rim * sheet->step[axis], 0);
  Include(extent, sheet->first[axis] + (sheet->count[axis] - 1 + rim) * sheet->step[axis], 0);
}

/* The vertical range is that of the data within the horizontal one. */
static void IncludePanel(Extent *extent, const LfPanel *panel, int axis)
{
  const double *across = panel->axis[LF_X].end;

  LfForEachLayer (layer, panel) {
    if (layer->sheet->values) IncludeSheet(extent, layer, axis);
    for (int k = 0; k < layer->count; k++) {
      const LfDatum *d = &layer->datum[k];
      const double value = (double[]){d->x, d->y, d->z}[axis], size = (double[]){d->dx, d->dy, 0}[axis];
      if (layer->kind == LF_CELLS) {
        Include(extent, value, 0);
        Include(extent, value + size, 0);
      } else if (axis == LF_X || (axis == LF_Y && (isinf(d->x) || (d->x >= across[0] && d->x <= across[1])))) {
        Include(extent, isnan(d->y) ? NAN : value, layer->kind == LF_ARROWS ? 0 : size);
      }
    }
  }
}

static Extent Measure(const LfPanel *panel, int axis)
{
  const LfScale *scale = &panel->axis[axis];
  Extent extent = {INFINITY, -INFINITY, INFINITY, -INFINITY, INFINITY};

  LfForEachPanel (other, panel->figure)
    if (other == panel || (scale->linked && other->axis[axis].linked && SameLabel(scale, &other->axis[axis])))
      IncludePanel(&extent, other, axis);
  return extent;
}

static void ChooseKind(LfScale *scale, const Extent *extent)
{
  if (scale->log_beyond && extent->lo >= 0 && extent->hi > scale->log_beyond * extent->least_positive)
    scale->kind = LF_LOG_SCALE;
  const bool positive = !(scale->end[0] <= 0) && !(scale->end[1] <= 0);
  if (scale->kind == LF_LOG_SCALE && !(positive && (isfinite(extent->least_positive) || scale->end[0] > 0)))
    scale->kind = LF_LINEAR_SCALE;
}

/* The range that the data call for. */
static void Propose(const LfScale *scale, const Extent *extent, double *end)
{
  const bool logarithmic = scale->kind == LF_LOG_SCALE, from_zero = scale->from_zero && !logarithmic;
  double lo = Warp(scale, logarithmic ? extent->least_positive : extent->outer_lo);
  double hi = Warp(scale, logarithmic ? extent->hi : extent->outer_hi);

  if (!(lo <= hi)) lo = hi = 0;
  if (from_zero) LfWiden(0, &lo, &hi);
  if (!logarithmic) hi = fmax(hi, lo + scale->least_span);
  const bool level = hi - lo <= RESOLUTION * fabs(hi) + SMALLEST;
  const double room = !level                                ? !scale->tight * ROOM * (hi - lo)
                      : fabs(hi) > SMALLEST && !logarithmic ? fabs(hi) / 10
                                                            : 1;
  /* An error bar, or a solver's ripple, that reaches just below zero does not move the axis. */
  end[0] = from_zero && extent->lo >= -ROOM * hi / 4 ? 0 : Unwarp(scale, lo - room);
  end[1] = Unwarp(scale, hi + room);
}

static PetscErrorCode Settle(LfPanel *panel, int axis, const double *wanted)
{
  LfScale *scale = &panel->axis[axis];
  const Extent extent = Measure(panel, axis);
  double proposed[2];

  for (int side = 0; side < 2; side++) {
    if (!(fabs(scale->end[side]) < LARGEST)) scale->end[side] = NAN;
    if (wanted && !isnan(wanted[side])) scale->end[side] = wanted[side];
  }
  ChooseKind(scale, &extent);
  Propose(scale, &extent, proposed);
  for (int side = 0; side < 2; side++)
    if (isnan(scale->end[side])) scale->end[side] = proposed[side];
  const double span = scale->end[1] - scale->end[0];
  if (span > RESOLUTION * fabs(scale->end[1]) + SMALLEST && isfinite(span)) return PETSC_SUCCESS;
  LfRequire(!wanted, panel->figure->comm, "%s leaves nothing to show: the range would be from %g to %g",
            LF_RANGE_OPTIONS[axis], scale->end[0], scale->end[1]);
  scale->end[0] = proposed[0];
  scale->end[1] = proposed[1];
  return PETSC_SUCCESS;
}

PetscErrorCode LfFigureSettleRanges(LfFigure *figure)
{
  for (int axis = 0; axis < LF_PICTURE_AXES; axis++) {
    const double *wanted = figure->options.range[axis];
    const bool given = !isnan(wanted[0]) || !isnan(wanted[1]);
    const LfPanel *first = figure->panels;
    while (axis == LF_COLOUR && first && !first->palette) first = first->next;
    LfRequire(first || !given, figure->comm, "%s is for a map, and this picture has none", LF_RANGE_OPTIONS[axis]);
    LfForEachPanel (panel, figure)
      PetscCall(Settle(panel, axis, given && SameLabel(&panel->axis[axis], &first->axis[axis]) ? wanted : NULL));
  }
  return PETSC_SUCCESS;
}
