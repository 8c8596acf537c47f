/* Finished runs are in the journal, or in the file itself if the sweep came to its end. Failed ones are tried again. */
#include "studies/sweep/sweep.h"

/* A record says nothing else of the run that it belongs to, and a file can be copied over another. */
static bool HasValuesOf(LfSweep sweep, int run, const LfValue *document)
{
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    if (LfValueNumber(LfValueFind(document, "parameters"), axis->name) != LfAxisValue(axis, run)) return false;
  return true;
}

/* The first that is found counts. The identity is that of the sweep which has left it. */
static void Keep(LfSweep sweep, int run, const LfValue *document, const LfValue *identity)
{
  if (sweep->run[run] || !HasValuesOf(sweep, run, document) || LfRunHasFailed(document)) return;
  LfValue *copy = sweep->run[run] = LfValueCreateRoot(&sweep->result->arena);
  LfForEachChild (member, document) LfValueAddCopy(copy, member->key, member);
  if (LfEarlierRelease(identity) && !LfValueFind(copy, "release"))
    LfValueAsDetail(LfValueAddText(copy, "release", LfEarlierRelease(identity)));
  sweep->resumed++;
}

static LfMessage FolderDifference(LfSweep sweep, const LfJournalFolder *folder)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfValue *any = NULL;

  for (int run = 0; run < sweep->runs && !any && LfEarlierRelease(folder->identity); run++)
    any = LfJournalReadRun(sweep, folder->path, run, &scratch);
  const char *own_model = sweep->study ? sweep->study->model->ode.source.name : "";
  return LfIdentityDifference(sweep, folder->identity, any ? LfValueText(any, "model") : own_model);
}

static void ReadFolder(LfSweep sweep, const LfJournalFolder *folder)
{
  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(LfArenaRelease) LfArena scratch = {0};
    Keep(sweep, run, LfJournalReadRun(sweep, folder->path, run, &scratch), folder->identity);
  }
}

/* Says whether this sweep has been begun, and why another that has is of no use. This release's runs come first. */
static PetscErrorCode ReadJournal(LfSweep sweep, bool *begun, LfMessage *problem)
{
  LfJournalFolder *folder;
  int folders;

  PetscCall(LfJournalList(sweep, &sweep->arena, &folders, &folder));
  PetscCall(LfAllocate(&sweep->arena, folders, &sweep->older));
  for (int f = 0; f < folders; f++) {
    const LfMessage difference = FolderDifference(sweep, &folder[f]);
    *begun |= !difference.text[0];
    if (difference.text[0])
      *problem = LfFormat("it was begun %s", difference.text);
    else if (LfEarlierRelease(folder[f].identity))
      sweep->older[sweep->older_folders++] = folder[f];
    else
      ReadFolder(sweep, &folder[f]);
  }
  for (int f = 0; f < sweep->older_folders; f++) ReadFolder(sweep, &sweep->older[f]);
  return PETSC_SUCCESS;
}

/* Says why the file is of no use, if so. */
static LfMessage ReadFinished(LfSweep sweep, LfResult saved)
{
  const LfValue *identity = LfValueFind(saved->inputs, "identity"), *runs = LfValueFind(saved->document, "runs");

  if (!identity || !runs) return LfFormat("it does not hold a sweep");
  const LfMessage difference = LfIdentityDifference(sweep, identity, LfValueText(saved->document, "model"));
  if (difference.text[0]) return LfFormat("it was made %s", difference.text);
  if (runs->count != sweep->runs) return LfFormat("it is damaged");
  LfForEachChild (run, runs) Keep(sweep, run->index, run, identity);
  return (LfMessage){0};
}

/* A sweep that has been begun is to replace whatever the file holds, so that need not be readable then. */
static PetscErrorCode ReadFile(LfSweep sweep, bool begun, LfMessage *problem)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;

  if (begun) PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = LfResultLoad(PETSC_COMM_SELF, sweep->file, &saved);
  if (begun) PetscCall(PetscPopErrorHandler());
  if (!begun) PetscCall(code);
  *problem = code ? (LfMessage){0} : ReadFinished(sweep, saved);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepRestore(LfSweep sweep)
{
  const bool ended = !access(sweep->file, F_OK);
  LfMessage problem = {0};
  bool begun = false;

  PetscCall(ReadJournal(sweep, &begun, &problem));
  if (ended) PetscCall(ReadFile(sweep, begun, &problem));
  LfRequire(begun || !problem.text[0], PETSC_COMM_SELF, "cannot resume '%s': %s; leave out -resume to start anew",
            sweep->file, problem.text);
  if (!begun && !ended)
    LfWarn(&sweep->warnings, "there was nothing to resume at '%s', so the sweep started anew", sweep->file);
  return LfArenaCheck(&sweep->result->arena);
}

static int CountFinished(LfSweep sweep, const LfJournalFolder *folder)
{
  int finished = 0;

  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(LfArenaRelease) LfArena scratch = {0};
    finished += LfJournalReadRun(sweep, folder->path, run, &scratch) != NULL;
  }
  return finished;
}

/* At once if anybody listens, since it is of no use once the runs have been done again. */
static void TellOfOwnRuns(LfSweep sweep, int finished)
{
  const LfMessage news = LfFormat("%d of these %d runs are kept in '%s' from an interrupted sweep; they are computed "
                                  "again, and -resume would take them up",
                                  finished, sweep->runs, sweep->journal.text);
  FILE *notices = sweep->study ? sweep->study->notices : NULL;

  if (!notices || fprintf(notices, "landflux: %s\n", news.text) < 0 || fflush(notices))
    LfWarn(&sweep->warnings, "%s", news.text);
}

PetscErrorCode LfSweepTellOfLeftovers(LfSweep sweep)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfJournalFolder *folders;
  int count;

  PetscCall(LfJournalList(sweep, &arena, &count, &folders));
  for (int f = 0; f < count; f++) {
    const LfMessage difference = FolderDifference(sweep, &folders[f]);
    const int finished = difference.text[0] || sweep->resume ? 0 : CountFinished(sweep, &folders[f]);
    if (finished) TellOfOwnRuns(sweep, finished);
    if (difference.text[0])
      LfWarn(&sweep->warnings,
             "'%s' holds an unfinished sweep that was begun %s. Delete it unless you will resume that one",
             folders[f].path, difference.text);
  }
  return PETSC_SUCCESS;
}
