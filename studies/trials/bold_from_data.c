/* The BOLD signal of recorded trajectories. Each trial starts at rest, and a straight line bridges its gaps. Every
   rank does all the work. */
#include "postproc/samples/outcomes.h"
#include "solvers/trials/bold.h"
#include "studies/document.h"
#include "studies/estimate/settings.h"
#include "support/options.h"
#include "support/time_units.h"

#include <landflux/trials.h>

/* In seconds. The response is too slow to notice what a shorter gap hides, and activity is seldom sampled less often.
 */
static const double HARMLESS_GAP = 0.5, SUSPECT_INTERVAL = 1;

enum { TRIALS_SHOWN = 6, POINTS_SHOWN = 1000 };

/* Of the signal in one trial so far. */
typedef struct {
  double begin, time, drive, signal; /* the last three are the latest */
  double peak, trough, integral, of_square;
} Course;

typedef struct {
  LfSeries series;
  double baseline, gain;
  double longest_gap;
  LfBold *bold;
  LfSampleSums peak, trough, variance;
  LfValue *trial, *time, *signal; /* the columns of the table */
  LfValue *paths, *shown;         /* for the picture: the first trials; and the columns of this one, or NULL */
} Scanner;

static void ReleaseScanner(Scanner *scanner)
{
  LfBoldDestroy(&scanner->bold);
}

static double DriveAt(const Scanner *scanner, int64_t sample)
{
  double activity = -scanner->baseline;

  for (int d = 0; d < scanner->series.dim; d++) activity += LfSeriesAt(&scanner->series, sample)[d];
  return scanner->gain * activity;
}

static void Advance(LfBold *bold, double time, double drive, Course *course)
{
  LfBoldDrive(bold, time, &drive);
  LfBoldCatchUp(bold, 0);
  const double signal = *LfBoldSignal(bold), half_step = (time - course->time) / 2;
  course->integral += half_step * (course->signal + signal);
  course->of_square += half_step * (course->signal * course->signal + signal * signal);
  LfWiden(signal, &course->trough, &course->peak);
  course->time = time;
  course->drive = drive;
  course->signal = signal;
}

/* Up to just before a sample, in steps as long as the recording's. */
static void Bridge(Scanner *scanner, double time, double drive, Course *course)
{
  enum { MOST_STEPS = 1000 };
  const Course before = *course;
  const double gap = time - before.time;
  const int steps = (int)fmin(round(gap / scanner->series.interval), MOST_STEPS);

  scanner->longest_gap = fmax(scanner->longest_gap, gap);
  for (int k = 1; k < steps; k++)
    Advance(scanner->bold, before.time + gap * k / steps, before.drive + (drive - before.drive) * k / steps, course);
}

/* In seconds. */
static void Show(const Scanner *scanner, int64_t sample, const Course *course)
{
  const LfSeries *series = &scanner->series;
  const double values[] = {course->time / LfBoldSecond(series->time_unit), course->drive, course->signal};

  if (!scanner->shown || sample % (1 + series->offset[series->pieces] / series->trials / POINTS_SHOWN)) return;
  for (LfValue *column = scanner->shown->first; column; column = column->next)
    LfValueAddNumber(column, NULL, values[column->index]);
}

static void BeginPath(Scanner *scanner)
{
  static const char *const columns[] = {"t", "drive", "bold"};
  LfValue *paths = scanner->paths && scanner->paths->count < TRIALS_SHOWN ? scanner->paths : NULL;

  scanner->shown = LfValueAdd(LfValueAdd(paths, NULL, LF_VALUE_RECORD), "columns", LF_VALUE_RECORD);
  for (int c = 0; c < LfLength(columns); c++) LfValueAdd(scanner->shown, columns[c], LF_VALUE_LIST);
}

static void ScanPiece(Scanner *scanner, int64_t piece, Course *course)
{
  const LfSeries *series = &scanner->series;
  const int64_t first = series->offset[piece];
  const double begin = series->start[piece].time - course->begin;

  if (begin > 0) Bridge(scanner, begin, DriveAt(scanner, first), course);
  for (int64_t i = first; i < series->offset[piece + 1]; i++) {
    Advance(scanner->bold, begin + (double)(i - first) * series->interval, DriveAt(scanner, i), course);
    LfValueAddNumber(scanner->trial, NULL, (double)series->start[piece].trial);
    LfValueAddNumber(scanner->time, NULL, course->time);
    LfValueAddNumber(scanner->signal, NULL, course->signal);
    Show(scanner, i, course);
  }
}

/* Returns the first piece of the next trial. */
static int64_t ScanTrial(Scanner *scanner, int64_t piece)
{
  const LfSeries *series = &scanner->series;
  const LfPieceStart start = series->start[piece];
  Course course = {.begin = start.time};

  BeginPath(scanner);
  LfBoldStart(scanner->bold, 1, 0);
  for (; piece < series->pieces && series->start[piece].trial == start.trial; piece++)
    ScanPiece(scanner, piece, &course);
  const double duration = fmax(course.time, series->interval);
  if (isnan(course.integral)) return piece;
  LfSampleAdd(&scanner->peak, course.peak);
  LfSampleAdd(&scanner->trough, course.trough);
  LfSampleAdd(&scanner->variance, course.of_square / duration - PetscSqr(course.integral / duration));
  return piece;
}

/* Returns whether the gaps are harmless. */
static bool JudgeTimes(const Scanner *scanner, LfWarnings *warnings)
{
  const LfSeries *series = &scanner->series;
  const double gap = scanner->longest_gap / LfBoldSecond(series->time_unit);

  if (*series->time_unit && !LfTimeUnitNamed(series->time_unit, strlen(series->time_unit)))
    LfWarn(warnings, "times in '%s' are taken for seconds; -time_unit gives another unit", series->time_unit);
  if (!*series->time_unit && series->interval >= SUSPECT_INTERVAL)
    LfWarn(warnings, "the samples are %g apart, which is taken for seconds; -time_unit ms says otherwise",
           series->interval);
  if (gap > 0) LfWarn(warnings, "straight lines bridge the gaps in the activity, of which the longest lasts %g s", gap);
  return gap <= HARMLESS_GAP;
}

static void Report(const Scanner *scanner, LfWarnings *warnings, LfResult result)
{
  const double trials = (double)scanner->series.trials, missing = trials - LfSampleCount(&scanner->peak);
  LfValue *document = result->document, *variables = (LfValue *)LfValueFind(document, "variables");

  LfValueSetText(result->inputs, "title", "The BOLD signal, as a fraction");
  for (int d = 0; d < scanner->series.dim; d++) LfValueAddText(variables, NULL, scanner->series.name[d]);
  LfSeriesDescribe(&scanner->series, document);
  LfValueAddNumber(document, "interval_in_seconds", scanner->series.interval / LfBoldSecond(scanner->series.time_unit));
  LfValueAddNumber(document, "trials", trials);
  LfValueAddEstimate(document, "peak", LfSampleMean(&scanner->peak));
  LfValueAddEstimate(document, "trough", LfSampleMean(&scanner->trough));
  LfValueAddEstimate(document, "variance", LfSampleMean(&scanner->variance));
  LfValueAsDetail(LfValueAddEstimate(document, "missing", LfShare(missing, trials)));
  LfResultVouch(result, JudgeTimes(scanner, warnings) && missing == 0);
  if (missing > 0)
    LfWarn(warnings,
           "the averages leave out %.0f of %.0f trials, in which the blood flow fell to zero or ran away; "
           "check -baseline and -gain",
           missing, trials);
}

PetscErrorCode LfBoldFromData(MPI_Comm comm, const char *data, LfResult *finished)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(ReleaseScanner) Scanner scanner = {.gain = LfOptionNamed("-gain")->fallback};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();
  LfWarnings warnings = {0};

  PetscCall(LfOptionNumber(comm, "-baseline", &scanner.baseline));
  PetscCall(LfOptionNumber(comm, "-gain", &scanner.gain));
  PetscCall(LfSeriesFromOptions(comm, (LfSeriesRequest){.path = data, .fewest_steps = 1}, &arena, &warnings,
                                &scanner.series));
  if (scanner.series.dim > 1 && !scanner.series.origin->count && !LfOptionIsGiven("-columns"))
    LfWarn(&warnings, "the activity is the sum of %d columns; -columns confirms that, or chooses others",
           scanner.series.dim);
  PetscCall(LfBoldCreate(1, LfBoldSecond(scanner.series.time_unit), &scanner.bold));
  PetscCall(LfDocumentBegin(comm, "bold", NULL, &result));
  scanner.trial = LfValueAdd(result->series, "trial", LF_VALUE_LIST);
  scanner.time = LfValueAdd(result->series, "t", LF_VALUE_LIST);
  scanner.signal = LfValueAdd(result->series, "bold", LF_VALUE_LIST);
  scanner.paths = LfValueAdd(result->inputs, "paths", LF_VALUE_LIST);
  LfValueAddText(result->inputs, "data", data);
  for (int64_t piece = 0; piece < scanner.series.pieces;) piece = ScanTrial(&scanner, piece);
  Report(&scanner, &warnings, result);
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
