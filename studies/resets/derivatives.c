/* The derivatives of a steady firing by the knobs, from one factorisation of each mesh. */
#include "studies/driver/slopes.h"
#include "studies/resets/firing.h"
#include "support/catch_error.h"

static PetscErrorCode Plan(void *context, LfTurn *turn, LfArena *arena, LfNudge *nudge)
{
  LfResetVariant *variant;

  (void)turn;
  PetscCall(LfAllocate(arena, 1, &variant));
  PetscCall(LfResetSetupVary(&((LfFiringRun *)context)->setup, arena, nudge->plan = variant));
  nudge->declined = !variant->alike;
  return PETSC_SUCCESS;
}

/* The records follow each other: one for each nudge, then one that is corrected without any, and then the solve's. */
typedef struct {
  LfFiringRun *run;
  const LfNudging *nudging;
  char *records;
} Task;

static LfFiringRecord *RecordOf(const Task *task, int k)
{
  return (void *)(task->records + k * LfFiringRecordBytes(&task->run->setup));
}

static PetscErrorCode Correct(const Task *task, const LfCircuit *nudged, const LfRenewalFactors *factors,
                              const LfRenewal *usual, int k)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRenewal renewal;

  PetscCall(LfRenewalCorrect(nudged, factors, usual, &arena, &renewal));
  LfMeasureFiring(&task->run->setup, nudged, &renewal, RecordOf(task, k));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveOnFirstRank(void *context)
{
  LfScoped(LfFiringSolutionRelease) LfFiringSolution usual = {0};
  LfScoped(LfRenewalFactorsRelease) LfRenewalFactors factors = {0};
  const Task *task = context;
  const LfNudging *nudging = task->nudging;
  LfResetSetup *setup = &task->run->setup;

  PetscCall(LfLayCircuit(setup, &nudging->solve->grid, false, &usual.circuit));
  PetscCall(LfRenewalSolve(&usual.circuit, task->run->pin, &usual.arena, &factors, &usual.renewal));
  for (int k = 0; k < nudging->count; k++) {
    LfScoped(LfCircuitRelease) LfCircuit nudged = {0};
    if (nudging->nudge[k].declined) continue;
    PetscCall(LfLayVariant(setup, &usual.circuit, nudging->nudge[k].plan, &nudged));
    PetscCall(Correct(task, &nudged, &factors, &usual.renewal, k));
  }
  LfMeasureFiring(setup, &usual.circuit, &usual.renewal, RecordOf(task, nudging->count + 1));
  return Correct(task, &usual.circuit, &factors, &usual.renewal, nudging->count);
}

/* Of the numbers that are logarithms or shares. */
static double Distance(const LfFiringRecord *a, const LfFiringRecord *b)
{
  double distance = 0;

  for (int i = LF_FIRING_LN_RATE; i < LF_FIRING_MEAN; i++)
    distance = fmax(distance, fabs(a->number[i].value - b->number[i].value));
  return distance;
}

/* A correction without a nudge shows what rounding does to one. That is much in a second deep basin. */
static PetscErrorCode Nudge(void *context, LfNudging *nudging)
{
  Task task = {context, nudging, NULL};
  MPI_Comm comm = task.run->setup.model.comm;
  const size_t bytes = (nudging->count + 2) * LfFiringRecordBytes(&task.run->setup);

  PetscCall(LfAllocateAll(comm, nudging->arena, bytes, &task.records));
  PetscCall(LfOnFirstRank(comm, SolveOnFirstRank, &task));
  PetscCallMPI(MPI_Bcast(task.records, (int)bytes, MPI_BYTE, 0, comm));
  nudging->base = RecordOf(&task, nudging->count);
  const double rounding = Distance(nudging->base, RecordOf(&task, nudging->count + 1));
  for (int k = 0; k < nudging->count; k++) {
    LfNudge *nudge = &nudging->nudge[k];
    if (nudge->declined) continue;
    nudge->record = RecordOf(&task, k);
    nudge->size = fmax(nudge->size, Distance(nudge->record, nudging->base));
    nudge->unsettled = rounding / nudge->size;
  }
  return PETSC_SUCCESS;
}

typedef struct {
  const LfKnobs *knobs;
  const LfFiringRecord *record;
  const LfValue *document;
  LfSlopes slopes;
} Writer;

static void ReleaseWriter(Writer *writer)
{
  LfSlopesRelease(&writer->slopes);
}

static LfEstimate *SlopesOf(const Writer *writer, int number)
{
  return LfSlopesOf(&writer->slopes, &writer->record->number[number].estimate);
}

static void Write(const Writer *writer, const char *path, int number, LfEstimate factor)
{
  LfSetDerivatives(writer->knobs, writer->document, path, SlopesOf(writer, number), factor);
}

/* A line's rate is its share, times the rate of all. */
static void WriteRates(const Writer *writer, int lines)
{
  const LfEstimate rate = {LfValueNumber(writer->document, "event_rate"),
                           LfValueNumber(writer->document, "event_rate_error")};
  const LfEstimate *of_ln_rate = SlopesOf(writer, LF_FIRING_LN_RATE);

  Write(writer, "event_rate", LF_FIRING_LN_RATE, rate);
  for (int line = 0; line < lines; line++) {
    LfEstimate *by = SlopesOf(writer, LF_FIRING_LINES + line);
    for (int k = 0; k < writer->knobs->count; k++) {
      const LfEstimate term = LfEstimateProduct(of_ln_rate[k], writer->record->number[LF_FIRING_LINES + line].estimate);
      by[k] =
          LfIsOpen(of_ln_rate[k].value) ? LF_OPEN : (LfEstimate){by[k].value + term.value, by[k].error + term.error};
    }
    Write(writer, LfFormat("line_rates/%d", line).text, LF_FIRING_LINES + line, rate);
  }
}

PetscErrorCode LfAddFiringDerivatives(LfFiringRun *run, const LfAnswer *answer, const LfValue *document)
{
  LfScoped(ReleaseWriter)
      Writer writer = {run->setup.study.knobs, answer->solve[LF_FINEST].record, .document = document};
  const LfQuestion question = LfFiringQuestion(run);
  const int dim = run->setup.model.dim;

  if (!writer.knobs) return PETSC_SUCCESS;
  PetscCall(LfFindSlopes(&run->setup.problem, &question, answer, &(LfLinearisation){run, Plan, Nudge}, &writer.slopes));
  WriteRates(&writer, run->setup.resets.count);
  Write(&writer, "interval_cv", LF_FIRING_CV, LF_ONE);
  for (int a = 0; a < dim; a++) Write(&writer, LfFormat("mean/%d", a).text, LF_FIRING_MEAN + a, LF_ONE);
  for (int i = 0; i < dim * dim; i++)
    Write(&writer, LfFormat("covariance/%d/%d", i / dim, i % dim).text, LF_FIRING_COVARIANCE + i, LF_ONE);
  for (int i = 0; i < run->setup.study.probes; i++)
    LfSetDerivatives(writer.knobs, LfValueItem(LfValueFind(document, "probes"), i), "U",
                     SlopesOf(&writer, LF_FIRING_PROBES + i), LF_ONE);
  return PETSC_SUCCESS;
}
