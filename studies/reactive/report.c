/* What -reactive adds to the result of a passage. */
#include "studies/reactive/reactive.h"
#include "support/catch_error.h"

/* The path is for the picture, so this tolerance will do, and about so many points. */
static const double PATH_TOLERANCE = 0.01;
enum { PATH_POINTS = 128 };

static LfEstimate FromLogarithm(LfEstimate ln)
{
  return (LfEstimate){exp(ln.value), exp(ln.value) * expm1(ln.error)};
}

static void AddNumbers(const LfReactive *reactive, LfResult result)
{
  const LfReactiveRecord *record = reactive->answer.solve[LF_FINEST].record;
  const double radius = reactive->straight.sets.radius[LF_SET_A];
  const char *unit = LfResultUnit(result, "t");
  LfValue *document = result->document, *units = (LfValue *)LfValueFind(document, "units");

  LfValueAddEstimate(document, "reactive_rate", FromLogarithm(record->rate));
  LfValueAddEstimate(document, "reactive_time", FromLogarithm(record->duration));
  LfValueAsDetail(LfValueAddText(document, "from", reactive->straight.sets.name[LF_SET_A]));
  LfValueAsDetail(LfValueAddNumber(document, "from_radius", radius > 0 ? radius : NAN));
  if (!*unit) return;
  LfValueAddText(units, "reactive_rate", LfFormat("1/%s", unit).text);
  LfValueAddText(units, "reactive_time", unit);
}

/* What the passage has warned of is not said again. */
static void AddWarning(const char *text, LfValue *list)
{
  LfForEachChild (known, list)
    if (!strcmp(known->text, text)) return;
  LfValueAddText(list, NULL, LfFormat("for -reactive: %s", text).text);
}

static void AddVerdict(const LfReactive *reactive, LfValue *document)
{
  const LfReactiveRecord *record = reactive->answer.solve[LF_FINEST].record;
  const LfWarnings *warnings = &reactive->run->problem.warnings;
  LfValue *list = (LfValue *)LfValueFind(document, "warnings");

  for (int i = 0; i < warnings->count; i++) AddWarning(warnings->items[i].text, list);
  if (record->rough)
    AddWarning("the backward committor is of low order, so the density and the current are less accurate than the rate",
               list);
  if (reactive->settings.grid[0]) return;
  if (reactive->answer.obstacle.text[0]) LfValueSetNumber(document, "converged", 0);
  LfValueSetNumber(document, "wall_effect", fmax(LfValueNumber(document, "wall_effect"), reactive->answer.wall_effect));
}

/* To the state in B; if it has none, to where it is reached. A model that `path` refuses has none in its picture. */
static PetscErrorCode AddPath(const LfReactive *reactive, LfValue *document)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScoped(LfResultDestroy) LfResult found = NULL;
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfModel model = reactive->settings.model;
  LfPoint end = reactive->point[LF_SET_B];

  if (!reactive->ends_at_state) LfValueReadNumbers(document, "targets/0/exit_mean", model->dim, end.x);
  PetscCall(LfStudyCreate(model, &study));
  PetscCall(LfStudySetFrom(study, LfReactiveFormatPoint(model->dim, &reactive->point[LF_SET_A]).text));
  PetscCall(LfStudySetTo(study, LfReactiveFormatPoint(model->dim, &end).text));
  PetscCall(LfStudySetTolerance(study, PATH_TOLERANCE));
  PetscCall(LfErrorCatcherBegin(model->comm, &catcher));
  const PetscErrorCode code = LfStudyPath(study, &found);
  if (code) return catcher.escaped ? code : PETSC_SUCCESS;
  const LfValue *points = LfValueFind(found->document, "path");
  LfValue *kept = LfValueAsDetail(LfValueAdd(document, "least_action_path", LF_VALUE_LIST));
  LfForEachChild (point, points)
    if (point->index % (1 + points->count / PATH_POINTS) == 0 || !point->next) LfValueAddCopy(kept, NULL, point);
  return PETSC_SUCCESS;
}

PetscErrorCode LfReactiveReport(const LfReactive *reactive, LfResult result)
{
  AddNumbers(reactive, result);
  AddVerdict(reactive, result->document);
  if (reactive->settings.model->dim > 1) PetscCall(AddPath(reactive, result->document));
  return LfReactiveAddFields(reactive, result);
}
