/* A saddle lies under the marginal's high ground, or seems to lie in a basin, so it is marked only in a slice through
 * it.
 */
#include "postproc/plot/maps.h"

enum { SLICES = LF_MARGINALS };

/* Of the window's depth: a point that is no further from a slice lies in it; and slices are at least so far apart. */
static const double IN_SLICE = 0.02, APART = 0.08;

const LfView LF_MARGINAL_VIEWS[] = {{.axis = {0, 1, 2}}, {.axis = {0, 2, 1}}, {.axis = {1, 2, 0}}};

/* The raster has lowered its ceiling if the view stays under it, but all views have one scale. */
static PetscErrorCode AddView(LfResult result, LfFigure *figure, const double *U, const LfView *view, double ceiling,
                              LfPanel **panel)
{
  const char *hidden = LfResultVariable(result, view->axis[2]);
  const LfMessage heading = view->slice ? LfFormat("slice at %s", LfEquality(result, hidden, view->depth).text)
                                        : LfFormat("marginal over %s", LfSpelt(result, hidden).text);
  LfRaster raster;

  PetscCall(LfRasterCreate(result, U, view, 0, ceiling, &figure->arena, &raster));
  raster.ceiling = ceiling;
  *panel = LfAddMap(result, figure, &raster, LF_VIRIDIS_TO_WHITE, heading.text, LF_LANDSCAPE_LABEL);
  return LfArenaCheckAll(result->comm, &figure->arena);
}

PetscErrorCode LfAddMarginals(LfResult result, LfFigure *figure, const double *U, double ceiling, LfPanel **panels)
{
  LfFigureRows(figure, LF_MARGINALS, 6.4);
  for (int m = 0; m < LF_MARGINALS; m++)
    PetscCall(AddView(result, figure, U, &LF_MARGINAL_VIEWS[m], ceiling, &panels[m]));
  return PETSC_SUCCESS;
}

typedef struct {
  int count;
  double depth[SLICES], span;
} Slices;

static bool Offer(Slices *slices, double depth)
{
  bool wanted = slices->count < SLICES && isfinite(depth);

  for (int s = 0; s < slices->count; s++) wanted &= fabs(depth - slices->depth[s]) > APART * slices->span;
  if (wanted) slices->depth[slices->count++] = depth;
  return wanted;
}

/* Attractors and saddles take turns; and what is left is spread over the window. */
static Slices ChooseSlices(const LfValue *points, const LfSheet *side)
{
  Slices slices = {.span = (side->count[1] - 1) * side->step[1]};

  for (int turn = 0; turn < 2 * SLICES; turn++)
    LfForEachChild (point, points)
      if ((LfMarkerOf(point) == LF_DIAMOND) == turn % 2 && Offer(&slices, LfValueNumber(point, "x/2"))) break;
  for (int k = 0; k < SLICES; k++) (void)Offer(&slices, side->first[1] + slices.span * (double[]){0.5, 0.25, 0.75}[k]);
  qsort(slices.depth, (size_t)slices.count, sizeof *slices.depth, LfCompareLeading);
  return slices;
}

static void Mark(LfPanel *panel, const LfValue *point, const LfView *view)
{
  const LfValue *x = LfValueFind(point, "x");

  LfPanelAddMark(panel, (LfMark){LfValueText(point, "name"), LfMarkerOf(point), LfCoordinate(x, view->axis[0]),
                                 .y = LfCoordinate(x, view->axis[1])});
}

PetscErrorCode LfAddVolume(LfResult result, LfFigure *figure, const double *U, double ceiling)
{
  const LfValue *points = LfValueFind(result->document, "points");
  LfPanel *panels[LF_MARGINALS];

  PetscCall(LfAddMarginals(result, figure, U, ceiling, panels));
  LfForEachChild (point, points)
    for (int m = 0; m < LF_MARGINALS && LfMarkerOf(point) == LF_RING; m++)
      Mark(panels[m], point, &LF_MARGINAL_VIEWS[m]);
  const Slices slices = ChooseSlices(points, panels[1]->layers->sheet);
  for (int s = 0; s < slices.count; s++) {
    const LfView view = {{0, 1, 2}, true, fabs(slices.depth[s]) < 1e-4 * slices.span ? 0 : slices.depth[s]};
    LfPanel *panel;
    PetscCall(AddView(result, figure, U, &view, ceiling, &panel));
    LfForEachChild (point, points)
      if (fabs(LfValueNumber(point, "x/2") - view.depth) <= IN_SLICE * slices.span) Mark(panel, point, &view);
  }
  return PETSC_SUCCESS;
}
