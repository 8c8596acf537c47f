/* Finished runs are in the journal, or in the file itself if the sweep came to its end. Failed ones are tried again. */
#include "studies/sweep/sweep.h"

static bool IsThisSweep(LfSweep sweep, const LfValue *identity)
{
  return identity && LfIdentityHash(identity) == LfIdentityHash(sweep->identity);
}

static void Keep(LfValue *message, int index, const LfValue *run)
{
  if (run && run->kind == LF_VALUE_RECORD && !LfRunHasFailed(run)) LfValueAddCopy(message, LfRunKey(index).text, run);
}

/* A record says nothing else of the run that it belongs to, and a file can be copied over another. */
static bool HasValuesOf(LfSweep sweep, int run, const LfValue *document)
{
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    if (LfValueNumber(LfValueFind(document, "parameters"), axis->name) != LfAxisValue(axis, run)) return false;
  return true;
}

static void ReadJournal(LfSweep sweep, LfValue *message)
{
  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(LfArenaRelease) LfArena scratch = {0};
    const LfValue *document = LfJournalReadRun(sweep, run, &scratch);
    if (HasValuesOf(sweep, run, document)) Keep(message, run, document);
  }
}

/* Says why the file is of no use, if so. */
static LfMessage ReadFinished(LfSweep sweep, LfResult saved, LfValue *message)
{
  const LfValue *identity = LfValueFind(saved->inputs, "identity"), *runs = LfValueFind(saved->document, "runs");

  if (!identity || !runs) return LfFormat("it does not hold a sweep");
  if (!IsThisSweep(sweep, identity))
    return LfFormat("it was made %s", LfIdentityDifference(identity, sweep->identity).text);
  if (runs->count != sweep->runs) return LfFormat("it is damaged");
  LfForEachChild (run, sweep->rank == 0 ? runs : NULL) Keep(message, run->index, run);
  return (LfMessage){0};
}

/* A sweep that has been begun is to replace whatever the file holds, so that need not be readable then. */
static PetscErrorCode ReadFile(LfSweep sweep, bool begun, LfValue *message, LfMessage *problem)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;

  if (begun) PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = LfResultLoad(sweep->comm, sweep->file, &saved);
  if (begun) PetscCall(PetscPopErrorHandler());
  if (!begun) PetscCall(code);
  *problem = code ? (LfMessage){0} : ReadFinished(sweep, saved, message);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepRestore(LfSweep sweep)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *message = LfValueCreateRoot(&arena);
  const LfValue *begun = sweep->rank == 0 ? LfJournalReadIdentity(sweep, &arena) : NULL;
  double found[] = {IsThisSweep(sweep, begun), sweep->rank == 0 && !access(sweep->file, F_OK)};
  LfMessage problem = {0}, refusal = {0};

  PetscCall(LfReduce(sweep->comm, MPI_MAX, LfLength(found), found));
  const bool in_journal = found[0], in_file = found[1];
  if (begun && !in_journal) LfAppend(&problem, "it was begun %s", LfIdentityDifference(begun, sweep->identity).text);
  if (in_file) PetscCall(ReadFile(sweep, in_journal, message, &problem));
  if (!in_journal && problem.text[0])
    LfAppend(&refusal, "cannot resume '%s': %s; leave out -resume to start anew", sweep->file, problem.text);
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, refusal.text));
  if (in_journal && sweep->rank == 0) ReadJournal(sweep, message);
  if (!in_journal && !in_file)
    LfWarn(&sweep->warnings, "there was nothing to resume at '%s', so the sweep started anew", sweep->file);
  PetscCall(LfArenaCheckAll(sweep->comm, &arena));
  PetscCall(LfSweepShare(sweep, message, &sweep->result->arena, sweep->run));
  for (int run = 0; run < sweep->runs; run++) sweep->resumed += sweep->run[run] != NULL;
  return PETSC_SUCCESS;
}
