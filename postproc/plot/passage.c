/* Times and probabilities as functions of the start, and the density of the place of exit. Of three variables the maps
   show the slice through the start. */
#include "postproc/plot/target_map.h"

enum { MAX_PANELS = 6 };

/* A time that varies by more than this factor gets a logarithmic scale. */
static const double WIDE_RANGE = 1e3;

/* Where a target is this much less likely than from the start, its time is not settled, and must not set the colours.
 */
static const double UNLIKELY = 1e-4;

/* The place of exit is shown out to so many standard deviations. */
static const double SPREADS_SHOWN = 4;

/* The density of the place of exit on one target, along the variable in which that spreads most. */
typedef struct {
  const char *target;
  int axis;
  double lo, hi, *density;
} ExitCurve;

typedef struct {
  LfResult result;
  LfArena *arena;
  double depth; /* of the slice */
  LfMessage title;
  int maps, exits;
  LfTargetMap map[MAX_PANELS];
  ExitCurve exit[LF_LINE_COLOURS];
} Picture;

static int CountPanels(const Picture *picture)
{
  return picture->maps + (picture->exits > 0);
}

static void WriteMap(FILE *file, const Picture *picture, int index)
{
  const LfTargetMap *map = &picture->map[index];
  const LfValue *targets = picture->result->grid.dim == 2 ? LfValueFind(picture->result->document, "targets") : NULL;

  LfTargetMapBegin(file, map, (LfPanelSlot){index, CountPanels(picture)});
  LfTargetMapMark(file, map, "start", index ? NULL : "start", false);
  LfForEachChild (target, targets)
    if (!index)
      LfTargetMapMark(file, map, LfFormat("targets/%d/exit_mean", target->index).text, LfValueText(target, "name"),
                      true);
  LfTargetMapPlot(file, map);
  fputs("\nreset\n", file);
}

static void WriteExits(FILE *file, const Picture *picture)
{
  const LfGrid *grid = &picture->result->grid;
  double lo = INFINITY, hi = -INFINITY;
  LfMessage variables = {0};
  unsigned named = 0;

  for (const ExitCurve *curve = picture->exit; curve < picture->exit + picture->exits; named |= 1U << curve++->axis) {
    if (!(named >> curve->axis & 1U))
      LfAppendItem(&variables, "%s",
                   LfLabelWithUnit(picture->result, LfResultVariable(picture->result, curve->axis)).text);
    lo = fmin(lo, curve->lo);
    hi = fmax(hi, curve->hi);
    fprintf(file, "$exit%d << END\n", (int)(curve - picture->exit));
    for (int i = 0; i < grid->cells[curve->axis]; i++)
      fprintf(file, "%.12g %.6g\n", grid->lo[curve->axis] + (i + 0.5) * LfGridWidth(grid, curve->axis),
              curve->density[i]);
    fputs("END\n", file);
  }
  LfGnuplotSetText(file, "xlabel", variables.text, "");
  LfBeginPanel(file, (LfPanelSlot){picture->maps, CountPanels(picture)}, "density of the place of exit",
               (double[]){hi - lo, 0});
  fprintf(file, "set border 3\nset xrange [%.12g:%.12g]\nset yrange [0:*]\nset offsets 0, 0, graph 0.15, 0\n", lo, hi);
  fputs("set key top right Left reverse samplen 1.5 font ',8'\nplot ", file);
  for (int e = 0; e < picture->exits; e++) {
    const ExitCurve *curve = &picture->exit[e];
    fprintf(file, "%s$exit%d with lines linewidth 2 dashtype %d linecolor '%s' title ", e ? ", " : "", e, 1 + e % 3,
            LfLineColour(e));
    LfGnuplotQuote(file, LfFormat("%s on %s", LfResultVariable(picture->result, curve->axis), curve->target).text);
  }
  fputs("\nreset\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  LfBeginPanels(file, picture->title.text);
  for (int m = 0; m < picture->maps; m++) WriteMap(file, picture, m);
  if (picture->exits) WriteExits(file, picture);
  fputs("unset multiplot\n", file);
}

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
  return field ? LfPlaneGather(picture->result, field, 0, picture->depth, picture->arena, plane) : PETSC_SUCCESS;
}

/* `probability` is that of the target whose time is shown, or else zero. */
static PetscErrorCode AddMap(Picture *picture, const char *stem, const char *words, const char *name,
                             double probability)
{
  LfResult result = picture->result;
  const LfBlock all = LfPlaneBlock(result);
  const bool time = LfStartsWith(stem, "mean_time");
  double *values, *times, *chance;

  if (CountPanels(picture) == MAX_PANELS) return PETSC_SUCCESS;
  PetscCall(GatherIfThere(picture, stem, name, &values));
  PetscCall(GatherIfThere(picture, "mean_time", "", &times));
  PetscCall(GatherIfThere(picture, "probability_", name, &chance));
  if (!values) return PETSC_SUCCESS;
  for (int i = 0; i < LfBlockSize(&all); i++)
    if (!((times ? times : values)[i] > 0)) values[i] = NAN;
  const Range range = FindRange(LfBlockSize(&all), values, chance, UNLIKELY * probability);
  if (!(range.hi > 0)) return PETSC_SUCCESS;
  const LfBlock window = LfPlaneWindow(result, values, -INFINITY);
  const bool logarithmic = time && (range.hi > WIDE_RANGE * exp(range.ln_mean) || range.hi > 1e6);
  for (int i = 0; logarithmic && i < LfBlockSize(&all); i++) values[i] = log10(values[i]);

  LfTargetMap *map = &picture->map[picture->maps++];
  LfAppend(&map->label, "%s%s%s", logarithmic ? "log10 of " : "", words, name);
  if (time && *LfResultUnit(result, "t")) LfAppend(&map->label, " (%s)", LfResultUnit(result, "t"));
  return LfTargetMapCreate(result, values, &window, logarithmic ? fmin(log10(range.lo), log10(range.hi) - 1) : 0,
                           logarithmic ? log10(range.hi) : range.hi, picture->arena, map);
}

static double ExitSpread(const LfValue *target, int axis)
{
  return sqrt(LfValueNumber(target, LfFormat("exit_covariance/%d/%d", axis, axis).text));
}

static PetscErrorCode AddExit(Picture *picture, const LfValue *target)
{
  LfResult result = picture->result;
  const LfGrid *grid = &result->grid;
  const char *name = LfValueText(target, "name");
  const LfField *field = LfResultFindField(result, LfFormat("exit_density_%s", name).text);
  double volume = 1;
  int axis = 0;

  for (int d = 0; d < grid->dim; d++) {
    if (ExitSpread(target, d) / LfGridWidth(grid, d) > ExitSpread(target, axis) / LfGridWidth(grid, axis)) axis = d;
    volume *= LfGridWidth(grid, d);
  }
  if (!field || grid->dim == 1 || !(ExitSpread(target, axis) > 0) || picture->exits == LfLength(picture->exit))
    return PETSC_SUCCESS;
  const double mean = LfValueNumber(target, LfFormat("exit_mean/%d", axis).text);
  const double reach =
      grid->periodic[axis] ? INFINITY : SPREADS_SHOWN * ExitSpread(target, axis) + LfGridWidth(grid, axis);
  ExitCurve *curve = &picture->exit[picture->exits++];
  *curve = (ExitCurve){name, axis, .lo = fmax(mean - reach, grid->lo[axis]), .hi = fmin(mean + reach, grid->hi[axis])};
  PetscCall(LfAllocateAll(result->comm, picture->arena, grid->cells[axis], &curve->density));
  LfForEachInBlock (i, at, &result->owned)
    curve->density[at[axis]] += field->data[i] * volume / LfGridWidth(grid, axis);
  return LfReduce(result->comm, MPI_SUM, grid->cells[axis], curve->density);
}

static void ChooseSlice(Picture *picture)
{
  LfResult result = picture->result;
  const double start = LfValueNumber(result->document, "start/2");

  LfAppend(&picture->title, "%s", LfValueText(result->inputs, "title"));
  if (result->grid.dim < 3) return;
  picture->depth = isnan(start) ? (result->grid.lo[2] + result->grid.hi[2]) / 2 : start;
  LfAppend(&picture->title, ", at %s = %.4g", LfResultVariable(result, 2), picture->depth);
}

static PetscErrorCode AddPanels(Picture *picture)
{
  LfResult result = picture->result;
  const LfValue *targets = LfValueFind(result->document, "targets");
  const int count = targets ? targets->count : 0;

  LfForEachChild (target, targets) PetscCall(AddExit(picture, target));
  PetscCall(AddMap(picture, "mean_time", "mean time", "", 0));
  /* Of two probabilities the second tells nothing new. */
  for (int t = 0; t < count - (count <= 2); t++)
    PetscCall(AddMap(picture, "probability_", "probability of ", LfValueText(LfValueItem(targets, t), "name"), 0));
  LfForEachChild (target, count > 1 ? targets : NULL)
    PetscCall(AddMap(picture, "mean_time_", "mean time if ", LfValueText(target, "name"),
                     LfValueNumber(target, "probability")));
  for (int f = 0; f < result->fields && !count; f++)
    if (LfStartsWith(result->field[f].name, "mean_time_"))
      PetscCall(AddMap(picture, "mean_time_", "mean time to ", result->field[f].name + strlen("mean_time_"), 0));
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotPassage(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Picture picture = {.result = result, .arena = &arena};

  LfRequire(style == LF_PLOT_MAP, result->comm, "-plot_surface is for landscapes");
  if (LfResultFindField(result, "reactive_density")) return LfPlotReactive(result, path, drawn);
  ChooseSlice(&picture);
  PetscCall(AddPanels(&picture));
  LfRequire(picture.maps > 0, result->comm, "the result has no passage times to draw");
  return LfGnuplotDraw(result, path, LfWidthForPanels(CountPanels(&picture)), WritePicture, &picture, drawn);
}
