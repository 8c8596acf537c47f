/* The BOLD signal of recorded trajectories. Each unbroken piece starts at rest. Every rank does all the work. */
#include "postproc/samples/outcomes.h"
#include "solvers/trials/bold.h"
#include "studies/document.h"
#include "studies/estimate/settings.h"
#include "support/options.h"

#include <landflux/trials.h>

typedef struct {
  LfSeries series;
  double baseline, gain;
  LfBold *bold;
  LfSampleSums peak, trough, variance;
  LfValue *piece, *time, *signal; /* the columns of the table */
} Scanner;

static void ReleaseScanner(Scanner *scanner)
{
  LfBoldDestroy(&scanner->bold);
}

static double Advance(const Scanner *scanner, int64_t sample, double time)
{
  double drive = -scanner->baseline;

  for (int d = 0; d < scanner->series.dim; d++) drive += LfSeriesAt(&scanner->series, sample)[d];
  drive *= scanner->gain;
  LfBoldDrive(scanner->bold, time, &drive);
  LfBoldCatchUp(scanner->bold, 0);
  return *LfBoldSignal(scanner->bold);
}

static void ScanPiece(Scanner *scanner, int64_t piece)
{
  const int64_t first = scanner->series.offset[piece], last = scanner->series.offset[piece + 1] - first - 1;
  double peak = 0, trough = 0, mean = 0, square = 0;

  LfBoldStart(scanner->bold, 1, 0);
  for (int64_t k = 0; k <= last; k++) {
    const double time = (double)k * scanner->series.interval, signal = Advance(scanner, first + k, time);
    const double weight = (k && k < last ? 1 : 0.5) / (double)PetscMax(last, 1);
    peak = fmax(peak, signal);
    trough = fmin(trough, signal);
    mean += weight * signal;
    square += weight * signal * signal;
    LfValueAddNumber(scanner->piece, NULL, (double)piece);
    LfValueAddNumber(scanner->time, NULL, time);
    LfValueAddNumber(scanner->signal, NULL, signal);
  }
  if (isnan(mean)) return;
  LfSampleAdd(&scanner->peak, peak);
  LfSampleAdd(&scanner->trough, trough);
  LfSampleAdd(&scanner->variance, square - mean * mean);
}

static void Report(const Scanner *scanner, LfWarnings *warnings, LfResult result)
{
  const double pieces = (double)scanner->series.pieces, missing = pieces - LfSampleCount(&scanner->peak);
  LfValue *document = result->document, *variables = (LfValue *)LfValueFind(document, "variables");

  LfValueSetText(result->inputs, "title", "The BOLD signal, as a fraction");
  for (int d = 0; d < scanner->series.dim; d++) LfValueAddText(variables, NULL, scanner->series.name[d]);
  LfValueAddNumber(document, "trials", pieces);
  LfValueAddEstimate(document, "peak", LfSampleMean(&scanner->peak));
  LfValueAddEstimate(document, "trough", LfSampleMean(&scanner->trough));
  LfValueAddEstimate(document, "variance", LfSampleMean(&scanner->variance));
  LfValueAsDetail(LfValueAddEstimate(document, "missing", LfShare(missing, pieces)));
  LfResultVouch(result, missing == 0);
  if (missing > 0)
    LfWarn(warnings,
           "the averages leave out %.0f of %.0f trials, in which the blood flow fell to zero or ran away; "
           "check -baseline and -gain",
           missing, pieces);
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
  PetscCall(LfSeriesFromOptions(comm, data, NULL, &arena, &warnings, &scanner.series));
  PetscCall(LfBoldCreate(1, LfBoldSecond(scanner.series.time_unit), &scanner.bold));
  PetscCall(LfDocumentBegin(comm, "bold", NULL, &result));
  scanner.piece = LfValueAdd(result->series, "trial", LF_VALUE_LIST);
  scanner.time = LfValueAdd(result->series, "t", LF_VALUE_LIST);
  scanner.signal = LfValueAdd(result->series, "bold", LF_VALUE_LIST);
  for (int64_t piece = 0; piece < scanner.series.pieces; piece++) ScanPiece(&scanner, piece);
  Report(&scanner, &warnings, result);
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
