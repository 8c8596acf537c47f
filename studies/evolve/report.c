/* The result of `evolve`. */
#include "studies/document.h"
#include "studies/evolve/time_courses.h"
#include "studies/protocol.h"
#include "support/spelling.h"

enum { TABLE_INTERVALS = 10 };

typedef struct {
  LfEvolvePlan *plan;
  const LfCourse *course;
  const LfAnswer *answer;
  LfResult result;
  LfEstimate *column; /* room for one */
} Report;

static const LfEstimate *Row(const Report *report, int k)
{
  return report->course->estimate + k * LfReadingColumns(report->plan);
}

/* Adds a column to the series, and to the document if it has a parent there. */
static void AddColumn(const Report *report, LfValue *parent, const char *key, int column)
{
  const int times = report->plan->times;

  for (int k = 0; k < times; k++) report->column[k] = Row(report, k)[column];
  LfResultAddCourse(report->result, parent, key, LfColumnName(report->plan, column).text, times, report->column);
}

static LfEstimate MomentAt(const void *report, int k, int a, int b)
{
  return Row(report, k)[a == LF_MEAN ? LF_READ_MEAN + b : LfCovarianceColumn(a, b)];
}

static void AddMoments(const Report *report)
{
  const int dim = report->plan->problem.box.dim;

  LfResultAddMoments(report->result, report->plan->times, dim, MomentAt, report);
  for (int a = 0; a < dim; a++) AddColumn(report, NULL, "", LF_READ_MEAN + a);
  for (int a = 0; a < dim; a++)
    for (int b = a; b < dim; b++) AddColumn(report, NULL, "", LfCovarianceColumn(a, b));
}

static void AddCourses(const Report *report)
{
  const LfEvolvePlan *plan = report->plan;
  LfStudy study = plan->problem.study;
  LfValue *document = report->result->document;

  for (int k = 0; k < plan->times; k++) LfResultAddTime(report->result, LfOutputTime(plan, k));
  AddColumn(report, document, "mass", LF_READ_MASS);
  AddMoments(report);
  AddColumn(report, document, "entropy_production", LF_READ_ENTROPY);
  LfValue *targets = LfValueAsDetail(LfValueAdd(document, "targets", LF_VALUE_LIST));
  for (int i = 0; i < plan->targets.count; i++) {
    LfValue *target = LfValueAddRow(targets, "name", plan->targets.name[i]);
    AddColumn(report, target, "probability", LfProbabilityColumn(i));
    AddColumn(report, target, "density", LfProbabilityColumn(i) + 1);
  }
  LfValue *probes = LfValueAsDetail(LfValueAdd(document, "probes", LF_VALUE_LIST));
  for (int i = 0; i < study->probes; i++) {
    LfValue *probe = LfValueAdd(probes, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(probe, "x", study->model->dim, study->probe[i].x);
    AddColumn(report, probe, "U", LfProbeColumn(plan, i));
  }
}

static void AddCell(LfValue *row, const char *quantity, const char *name, LfEstimate estimate)
{
  LfValueAddEstimate(row, LfFormat("%s %s", quantity, name).text, estimate);
}

static LfEstimate SquareRoot(LfEstimate square)
{
  const double root = sqrt(square.value < 0 ? 0 : square.value);
  return (LfEstimate){root,
                      square.error * square.value > 0 ? fmin(square.error / root, sqrt(square.error)) : square.error};
}

static void AddSummaryRow(const Report *report, int k, LfValue *moments, LfValue *choices)
{
  const LfEvolvePlan *plan = report->plan;
  LfModel model = plan->problem.model;
  const LfEstimate *row = Row(report, k);

  LfValueAddNumber(moments, "t", LfOutputTime(plan, k));
  for (int d = 0; d < model->dim; d++) {
    AddCell(moments, "mean", LfModelVariable(model, d)->name, row[LF_READ_MEAN + d]);
    AddCell(moments, "sd", LfModelVariable(model, d)->name, SquareRoot(row[LfCovarianceColumn(d, d)]));
  }
  if (!choices) LfValueAddEstimate(moments, "entropy production", row[LF_READ_ENTROPY]);
  LfValueAddNumber(choices, "t", LfOutputTime(plan, k));
  LfValueAddEstimate(choices, "surviving", row[LF_READ_MASS]);
  for (int t = 0; t < plan->targets.count; t++)
    AddCell(choices, "reached", plan->targets.name[t], row[LfProbabilityColumn(t)]);
}

/* For people: about every tenth of the run. */
static void AddSummary(const Report *report)
{
  const LfEvolvePlan *plan = report->plan;
  LfStudy study = plan->problem.study;
  LfValue *summary = report->result->summary;
  const int last = plan->times - 1, stride = (last + TABLE_INTERVALS - 1) / TABLE_INTERVALS;
  LfValue *choices = plan->targets.count ? LfValueAdd(summary, "probabilities", LF_VALUE_LIST) : NULL;
  LfValue *moments = LfValueAdd(summary, choices ? "moments of what survives" : "moments", LF_VALUE_LIST);
  LfValue *probes = LfValueAdd(summary, "probes at the end", LF_VALUE_LIST);

  for (int k = 0; k < last + stride; k += stride)
    AddSummaryRow(report, PetscMin(k, last), LfValueAdd(moments, NULL, LF_VALUE_RECORD),
                  LfValueAdd(choices, NULL, LF_VALUE_RECORD));
  for (int i = 0; i < study->probes; i++) {
    LfValue *probe = LfValueAdd(probes, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(probe, "x", study->model->dim, study->probe[i].x);
    LfValueAddEstimate(probe, "U", Row(report, last)[LfProbeColumn(plan, i)]);
  }
}

/* A scheduled parameter is listed with its value at the start. */
static void AddSchedules(const LfTimeline *timeline, const char *from, LfResult result)
{
  LfValue *list = LfValueAsDetail(LfValueAdd(result->document, "schedules", LF_VALUE_LIST));

  LfMessage text = LfFormat("%s, from %s", LfValueText(result->inputs, "title"), LfFileName(from));
  for (const LfSchedule *s = timeline->schedule; s < timeline->schedule + timeline->schedules; s++) {
    const char *name = LfModelParameter(timeline->model, s->parameter)->name;
    LfValue *record = LfValueAddRow(list, "name", name);
    LfValueAddText(record, "kind", s->ramp ? "ramp" : "steps");
    LfValueAddNumbers(record, "times", s->knots, s->time);
    LfValueAddNumbers(record, "values", s->knots, s->value);
    const double first = LfScheduleValue(s, timeline->model, timeline->begin);
    LfValueSetNumber(LfValueFind(result->document, "parameters"), name, first);
    LfAppendItem(&text, "%s %s", LfSpellingIn(timeline->model->ode.source.text, name).text,
                 s->ramp ? "ramped" : "in steps");
  }
  LfValueSetText(result->inputs, "title", text.text);
}

static PetscErrorCode AddField(LfResult result, const char *name, const char *unit, double scale, const double *values,
                               double **data)
{
  PetscCall(LfResultAddField(result, name, unit, false, data));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) (*data)[i] = scale * values[i];
  return PETSC_SUCCESS;
}

/* A later run starts from a density with its signs. So what it took to remove those is kept beside it. */
static PetscErrorCode AddRemainder(LfResult result, const char *unit, const double *shown, const double *with_signs)
{
  double *remainder;

  PetscCall(AddField(result, "P_remainder", unit, 1, with_signs, &remainder));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) remainder[i] -= shown[i];
  return PETSC_SUCCESS;
}

/* What a later run starts from: Richardson's extrapolation of the density, and its change from the one before. At high
   order the finest mesh is better than what carrying the others over to it would add. */
static PetscErrorCode AddExtrapolation(const Report *report, LfEvolveSolution *solution, const char *unit)
{
  const LfAnswer *answer = report->answer;
  const LfCourseRecord *finest = answer->solve[LF_FINEST].record;
  const bool extrapolates = !report->plan->problem.high_order;
  LfResult result = report->result;
  double to_best[LF_LEVELS], to_error[LF_LEVELS], *best = solution->final_means, *error, *shown;

  LfRichardsonShares(PetscMin(answer->meshes, LF_LEVELS), answer->width, finest->order, to_best, to_error);
  PetscCall(AddField(result, "P_error", unit, to_error[LF_FINEST], best, &error));
  for (int i = 0; i < LfBlockSize(&result->owned) && extrapolates; i++) best[i] *= to_best[LF_FINEST];
  for (int level = 0; level < LF_FINEST; level++) {
    const LfCourseRecord *coarser = answer->solve[level].record;
    if (!coarser) continue;
    if (to_best[level] != 0 && extrapolates)
      PetscCall(LfCellMeansAddTo(&coarser->final, to_best[level], &result->grid, &result->owned, best));
    PetscCall(LfCellMeansAddTo(&coarser->final, to_error[level], &result->grid, &result->owned, error));
  }
  for (int i = 0; i < LfBlockSize(&result->owned) && solution->smear; i++) error[i] += solution->smear[i];
  if (report->course->final_doubt.values)
    PetscCall(LfCellMeansAddTo(&report->course->final_doubt, 1, &result->grid, &result->owned, error));
  PetscCall(AddField(result, "P_extrapolated", unit, 1, best, &shown));
  PetscCall(LfRemoveNegatives(report->plan->problem.model->comm, LfBlockSize(&result->owned), shown));
  return AddRemainder(result, unit, shown, best);
}

static PetscErrorCode AddFields(const Report *report, LfEvolveSolution *solution)
{
  LfModel model = report->plan->problem.model;
  LfResult result = report->result;
  LfValue *frame_times = LfValueAdd(result->inputs, "frame_times", LF_VALUE_LIST);
  const double *P = solution->frame[LF_FRAMES - 1];
  const LfMessage unit = LfDensityUnit(model, false);
  double *data;

  result->grid = solution->field_grid;
  result->owned = solution->owned;
  PetscCall(AddField(result, "P", unit.text, 1, P, &data));
  PetscCall(AddField(result, "U", "1", 1, solution->U, &data));
  for (int f = 0; f < LF_FRAMES && LfFrameIndex(report->plan, f) < report->plan->times - 1; f++) {
    const LfMessage name = LfFormat("frame%d", f);
    LfValueAddNumber(frame_times, NULL, LfOutputTime(report->plan, LfFrameIndex(report->plan, f)));
    PetscCall(AddField(result, name.text, unit.text, 1, solution->frame[f], &data));
  }
  if (report->answer->meshes > 1) return AddExtrapolation(report, solution, unit.text);
  return AddRemainder(result, unit.text, P, solution->final);
}

PetscErrorCode LfCourseReport(LfEvolvePlan *plan, const LfCourse *course, const LfAnswer *answer,
                              LfEvolveSolution *solution, LfResult result)
{
  Report report = {plan, course, answer, result, NULL};

  PetscCall(LfAllocate(&solution->arena, plan->times, &report.column));
  LfValueAsDetail(LfValueAddText(result->document, "from", plan->problem.study->from));
  LfValueAsDetail(LfValueAddNumber(result->document, "steps", solution->steps));
  AddSchedules(&plan->timed.timeline, plan->problem.study->from, result);
  PetscCall(LfDocumentAddProtocol(plan->problem.study, plan->timed.timeline.begin, plan->timed.timeline.end, result));
  AddCourses(&report);
  AddSummary(&report);
  PetscCall(LfSnapshotsAttach(&solution->snapshots, result));
  return AddFields(&report, solution);
}
