/* Times and probabilities as functions of the start, and the density of the place of exit. Of three variables the maps
   show the slice through the start. */
#include "postproc/plot/pictures.h"
#include "postproc/plot/target_map.h"

enum { MAX_PANELS = 6 };

/* A time that varies by more than this factor gets a logarithmic scale. */
static const double WIDE_RANGE = 1e3;

/* Where a target is this much less likely than from the start, its time is not settled, and must not set the colours.
 */
static const double UNLIKELY = 1e-4;

/* The place of exit is shown out to so many standard deviations. */
static const double SPREADS_SHOWN = 4;

typedef struct {
  LfResult result;
  LfFigure *figure;
  const LfValue *targets;
  double depth; /* of the slice */
  int most_maps, maps;
  LfTargetMap map[MAX_PANELS];
} Picture;

/* Of the positive values that count: the least, the greatest, and the mean logarithm. */
typedef struct {
  double lo, hi, ln_mean;
} Range;

static Range FindRange(int cells, const double *values, const double *chance, double least_chance)
{
  Range range = {INFINITY, -INFINITY, 0};
  int count = 0;

  for (int i = 0; i < cells; i++) {
    if (!(values[i] > 0) || (chance && chance[i] < least_chance)) continue;
    LfWiden(values[i], &range.lo, &range.hi);
    range.ln_mean += (log(values[i]) - range.ln_mean) / ++count;
  }
  return range;
}

static PetscErrorCode GatherIfThere(const Picture *picture, const char *stem, const char *name, double **plane)
{
  const LfField *field = LfResultFindField(picture->result, LfFormat("%s%s", stem, name).text);

  *plane = NULL;
  return field ? LfPlaneGather(picture->result, field, 0, picture->depth, &picture->figure->arena, plane)
               : PETSC_SUCCESS;
}

/* `probability` is that of the target whose time is shown, or else zero. */
static PetscErrorCode ListMap(Picture *picture, const char *stem, const char *words, const char *name,
                              double probability)
{
  LfResult result = picture->result;
  const LfBlock all = LfPlaneBlock(result);
  const bool time = LfStartsWith(stem, "mean_time");
  double *values, *times, *chance;

  if (picture->maps == picture->most_maps) return PETSC_SUCCESS;
  PetscCall(GatherIfThere(picture, stem, name, &values));
  PetscCall(GatherIfThere(picture, "mean_time", "", &times));
  PetscCall(GatherIfThere(picture, "probability_", name, &chance));
  if (!values) return PETSC_SUCCESS;
  for (int i = 0; i < LfBlockSize(&all); i++)
    if (!((times ? times : values)[i] > 0)) values[i] = NAN;
  const Range range = FindRange(LfBlockSize(&all), values, chance, UNLIKELY * probability);
  if (!(range.hi > 0)) return PETSC_SUCCESS;
  const bool logarithmic = time && range.hi > WIDE_RANGE * exp(range.ln_mean);
  picture->map[picture->maps++] = (LfTargetMap){
      .heading = LfFigureText(picture->figure, LfFormat("%s%s", words, name).text),
      .quantity = time ? LfFigureText(picture->figure, LfWithUnit("time", LfUnitOf(result, "t")).text) : "probability",
      .plane = values,
      .window = LfPlaneWindow(result, values, -INFINITY),
      .lo = logarithmic ? range.lo : 0,
      .hi = !time && range.hi > 0.9 ? 1 : range.hi,
      .logarithmic = logarithmic};
  return PETSC_SUCCESS;
}

static PetscErrorCode ListMaps(Picture *picture)
{
  LfResult result = picture->result;
  const LfValue *targets = picture->targets;
  const int count = targets ? targets->count : 0;

  PetscCall(ListMap(picture, "mean_time", "mean time", "", 0));
  /* Of two probabilities the second tells nothing new. */
  for (int t = 0; t < count - (count <= 2); t++)
    PetscCall(ListMap(picture, "probability_", "probability of ", LfValueText(LfValueItem(targets, t), "name"), 0));
  LfForEachChild (target, count > 1 ? targets : NULL)
    PetscCall(ListMap(picture, "mean_time_", "mean time if ", LfValueText(target, "name"),
                      LfValueNumber(target, "probability")));
  for (int f = 0; f < result->fields && !count; f++)
    if (LfStartsWith(result->field[f].name, "mean_time_"))
      PetscCall(ListMap(picture, "mean_time_", "mean time to ", result->field[f].name + strlen("mean_time_"), 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode AddMap(const Picture *picture, int m)
{
  LfResult result = picture->result;

  PetscCall(LfAddTargetMap(result, picture->figure, &picture->map[m]));
  LfMarkOnTargetMap(result, picture->figure, "start", m ? NULL : "start", LF_RING);
  LfForEachChild (target, result->grid.dim == 2 && !m ? picture->targets : NULL)
    LfMarkOnTargetMap(result, picture->figure, LfFormat("targets/%d/exit_mean", target->index).text,
                      LfValueText(target, "name"), LF_DIAMOND);
  return PETSC_SUCCESS;
}

static double ExitSpread(const LfValue *target, int axis)
{
  return sqrt(LfValueNumber(target, LfFormat("exit_covariance/%d/%d", axis, axis).text));
}

static const LfField *ExitDensity(LfResult result, const LfValue *target)
{
  const LfField *field = LfResultFindField(result, LfFormat("exit_density_%s", LfValueText(target, "name")).text);
  return result->grid.dim > 1 && ExitSpread(target, 0) + ExitSpread(target, 1) > 0 ? field : NULL;
}

/* The variable in which the place of exit spreads over the most cells. */
static int ExitAxis(const LfGrid *grid, const LfValue *target)
{
  int axis = 0;

  for (int d = 1; d < grid->dim; d++)
    if (ExitSpread(target, d) / LfGridWidth(grid, d) > ExitSpread(target, axis) / LfGridWidth(grid, axis)) axis = d;
  return axis;
}

static PetscErrorCode AddExit(LfResult result, LfPanel *panel, const LfValue *target, const char *label)
{
  const LfGrid *grid = &result->grid;
  const double *field = ExitDensity(result, target)->data;
  const int axis = ExitAxis(grid, target);
  const double width = LfGridWidth(grid, axis), mean = LfCoordinate(LfValueFind(target, "exit_mean"), axis);
  double across = 1 / width, *density;

  for (int d = 0; d < grid->dim; d++) across *= LfGridWidth(grid, d);
  PetscCall(LfAllocateAll(result->comm, &panel->figure->arena, grid->cells[axis], &density));
  LfForEachInBlock (i, at, &result->owned) density[at[axis]] += field[i] * across;
  PetscCall(LfReduce(result->comm, MPI_SUM, grid->cells[axis], density));
  LfLayer *curve = LfPanelAddLayer(panel, LF_CURVE, LfLinePen(target->index), label);
  for (int i = 0; i < grid->cells[axis]; i++) {
    const double x = grid->lo[axis] + (i + 0.5) * width;
    if (grid->periodic[axis] || fabs(x - mean) <= SPREADS_SHOWN * ExitSpread(target, axis) + 2 * width)
      LfLayerAdd(curve, x, density[i]);
  }
  return PETSC_SUCCESS;
}

/* The axes of all the targets' exits, as bits. */
static unsigned ExitAxes(const Picture *picture)
{
  unsigned axes = 0;

  LfForEachChild (target, picture->targets)
    if (ExitDensity(picture->result, target)) axes |= 1U << ExitAxis(&picture->result->grid, target);
  return axes;
}

static PetscErrorCode AddExits(const Picture *picture, unsigned axes)
{
  LfResult result = picture->result;
  const bool several = axes & (axes - 1);
  const char *unit = "";
  LfMessage variables = {0};

  for (int d = 0; d < result->grid.dim; d++) {
    if (!(axes >> d & 1U)) continue;
    LfAppendItem(&variables, "%s", LfVariableLabel(result, d).text);
    if (!several) unit = LfUnitOf(result, LfResultVariable(result, d));
  }
  LfPanel *panel = LfFigureAddPanel(picture->figure, "place of exit", variables.text, LfPerUnit("density", unit).text);
  panel->axis[LF_Y].from_zero = true;
  LfForEachChild (target, picture->targets) {
    if (!ExitDensity(result, target)) continue;
    LfMessage label = LfFormat("%s", LfValueText(target, "name"));
    if (several)
      LfAppend(&label, ", in %s", LfSpelt(result, LfResultVariable(result, ExitAxis(&result->grid, target))).text);
    PetscCall(AddExit(result, panel, target, label.text));
  }
  return PETSC_SUCCESS;
}

static void ChooseSlice(Picture *picture)
{
  LfResult result = picture->result;
  const double start = LfValueNumber(result->document, "start/2");
  LfMessage subtitle = LfFormat("by the starting point; targets are grey");

  if (result->grid.dim == 3) {
    picture->depth = isnan(start) ? (result->grid.lo[2] + result->grid.hi[2]) / 2 : start;
    LfAppend(&subtitle, "; slices at %s", LfEquality(result, LfResultVariable(result, 2), picture->depth).text);
  }
  picture->figure->subtitle = LfFigureText(picture->figure, subtitle.text);
}

PetscErrorCode LfPlotPassage(LfResult result, LfFigure *figure)
{
  Picture picture = {result, figure, .targets = LfValueFind(result->document, "targets")};
  const unsigned exits = ExitAxes(&picture);

  picture.most_maps = MAX_PANELS - (exits > 0);
  ChooseSlice(&picture);
  PetscCall(ListMaps(&picture));
  LfRequire(picture.maps > 0, result->comm, "the result has no passage times to draw");
  LfFigureRowsFor(figure, picture.maps + (exits > 0));
  if (result->grid.dim > 1 && figure->rows.columns == 3) figure->width = LF_WIDTH_OF_THREE_MAPS;
  for (int m = 0; m < picture.maps; m++) PetscCall(AddMap(&picture, m));
  return exits ? AddExits(&picture, exits) : PETSC_SUCCESS;
}
