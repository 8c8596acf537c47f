/* The picture of the task: the gaze in a few trials, all the decisions, one trial's rates, and what the eye sees. */
#include "postproc/plot/courses.h"
#include "postproc/plot/pictures.h"

static const char TIME[] = "time from onset (s)";

static PetscErrorCode AddView(LfResult result, LfFigure *figure, const LfValue *picture)
{
  const LfValue *rows = LfValueFind(picture, "frame");
  LfPanel *panel = LfFigureAddPanel(figure, "the first frame", "x (pixels)", "y (pixels)");
  double *brightness;

  if (!rows || !rows->first) return PETSC_SUCCESS;
  const int width = rows->first->count;
  PetscCall(LfAllocateAll(result->comm, &figure->arena, (size_t)width * (size_t)rows->count + 1, &brightness));
  LfForEachChild (row, rows) LfValueReadNumbers(row, "", width, brightness + (ptrdiff_t)row->index * width);
  LfPanelSetColours(panel, LF_BLACK_TO_WHITE, NULL, 0, 1);
  LfPanelAddSheet(panel, LF_PIXELS, (LfSheet){{width, rows->count}, {0, 0}, {1, 1}, brightness});
  LfLayer *arrows = LfPanelAddLayer(panel, LF_ARROWS, (LfPen){0xe69f00, .width = 0.6}, "direction of the optical flow");
  LfForEachChild (flow, LfValueFind(picture, "flows"))
    LfLayerAddDatum(arrows, (LfDatum){LfCoordinate(flow, 0), LfCoordinate(flow, 1), 0, LfCoordinate(flow, 2),
                                      LfCoordinate(flow, 3)});
  return PETSC_SUCCESS;
}

static void AddCourse(LfResult result, LfPanel *panel, const LfValue *values, unsigned colour, const char *label)
{
  const double frame = LfValueNumber(result->inputs, "picture/frame_time");
  const double onset = LfValueNumber(result->document, "parameters/onset");
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, (LfPen){colour, .width = 0.8}, label);

  LfForEachChild (value, values) LfLayerAdd(layer, (value->index + 1) * frame - onset, value->number);
  panel->axis[LF_X].linked = panel->axis[LF_X].tight = true;
}

static void AddGaze(LfResult result, LfFigure *figure, const LfValue *courses)
{
  const double threshold = LfValueNumber(result->document, "parameters/gaze_threshold");
  LfPanel *panel = LfFigureAddPanel(figure, NULL, TIME, "gaze (rad)");

  LfForEachChild (course, courses) {
    const double choice = LfValueNumber(course, "choice");
    const char *name = LfValueText(LfValueItem(LfValueFind(result->document, "targets"), choice > 0), "name");
    AddCourse(result, panel, LfValueFind(course, "gaze"), choice >= 0 ? LfLineColour(choice > 0) : LF_GREY,
              choice >= 0 ? name : "undecided");
  }
  for (int side = -1; side <= 1; side += 2) {
    LfLayer *line = LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_DARK_GREY, 0.9, .dashes = LF_DASHED}, "threshold");
    LfLayerAdd(line, -INFINITY, side * threshold);
    LfLayerAdd(line, INFINITY, side * threshold);
  }
}

PetscErrorCode LfPlotTask(LfResult result, LfFigure *figure)
{
  const LfValue *picture = LfValueFind(result->inputs, "picture"), *courses = LfValueFind(picture, "courses");

  LfRequire(courses && courses->count, result->comm, "this result of 'task' has nothing to draw");
  LfStateMethod(result, figure);
  LfFigureRows(figure, 2, 6.2);
  AddGaze(result, figure, courses);
  LfAddDecisions(result, figure, "reaction time (s)");
  LfPanel *rates = LfFigureAddPanel(figure, "first trial", TIME, "rate (Hz)");
  rates->axis[LF_Y].from_zero = true;
  AddCourse(result, rates, LfValueFind(courses->first, "a"), LfLineColour(2), "population a");
  AddCourse(result, rates, LfValueFind(courses->first, "b"), LfLineColour(3), "population b");
  return AddView(result, figure, picture);
}
