/* Runs the ordinary commands for a figure, each from the options file that the user gets. */
#include "studies/reproduce/session.h"
#include "support/catch_error.h"

typedef struct {
  LfSession *session;
  const LfPaperLine *entry, *figure;
  LfRunOptions options;
  LfMessage ending; /* of the options file's name */
  LfPath folder, options_file, output;
} Run;

static uint64_t HashText(uint64_t hash, const char *text)
{
  return LfHash(hash, text, strlen(text) + 1);
}

static void WriteOptions(FILE *file, const void *content)
{
  const Run *run = content;

  fprintf(file, "# %s, figure %s%s. To repeat this run, in this folder:\n#   landflux %s -options_file %s\n%s",
          run->figure->parent->name, run->figure->name, run->session->quick ? ", with -quick" : "",
          run->options.command.text, LfFileName(run->options_file.text), run->options.text);
}

static void PopOptions(PetscOptions *options)
{
  if (!*options) return;
  (void)PetscOptionsPop();
  (void)PetscOptionsDestroy(options);
}

static PetscErrorCode CaptureLandscapes(const Run *run, LfResult result, LfValue *maps)
{
  LfForEachEntry (panel, run->figure, "panel") {
    const LfPaperLine *landscape = LfEntryNamed(panel, "landscape", run->entry->name);
    if (landscape) PetscCall(LfLandscapeCapture(run->session->comm, landscape, result, maps));
  }
  return PETSC_SUCCESS;
}

/* A result removes its unfinished files when it is destroyed, which is after the runner has left the folder. */
static PetscErrorCode AnchorOutput(const Run *run)
{
  char folder[PATH_MAX];

  if (!run->options.output || !realpath(run->folder.text, folder)) return PETSC_SUCCESS;
  return PetscOptionsSetValue(NULL, "-o", LfFormatPath("%s/%s", folder, run->options.output).text);
}

static PetscErrorCode Compute(const Run *run, LfValue *record)
{
  LfScoped(PopOptions) PetscOptions options = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;

  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsPush(options));
  PetscCall(PetscOptionsInsertFile(run->session->comm, NULL, run->options_file.text, PETSC_TRUE));
  PetscCall(AnchorOutput(run));
  PetscCall(run->session->runner(run->options.command.text, run->folder.text, &result));
  LfValue *document = LfValueAddCopy(record, "document", result->document);
  LfValueAddCopy(document, "inputs", result->inputs);
  return CaptureLandscapes(run, result, LfValueAdd(document, "maps", LF_VALUE_RECORD));
}

/* `spike` does not start beside the folder that it leaves when it is interrupted. */
static PetscErrorCode ClearLeftovers(const Run *run)
{
  LfPath part = LfPathWithEnding(run->output.text, ".h5.part");

  if (run->options.output && !run->session->report->rank && !access(part.text, F_OK)) PetscCall(PetscRMTree(part.text));
  PetscCallMPI(MPI_Barrier(run->session->comm));
  return PETSC_SUCCESS;
}

/* A run that fails leaves its claims undetermined, and is tried again the next time. */
static PetscErrorCode Attempt(const Run *run, LfValue *record)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfSession *session = run->session;

  if (session->progress && !session->report->rank)
    fprintf(session->progress, "%s, figure %s: %s %s\n", run->figure->parent->name, run->figure->name,
            run->options.command.text, run->entry->name);
  PetscCall(ClearLeftovers(run));
  PetscCall(LfErrorCatcherBegin(session->comm, &catcher));
  const PetscErrorCode code = Compute(run, record);
  if (code) LfValueAddText(record, "error", catcher.error.text);
  return catcher.escaped ? code : PETSC_SUCCESS;
}

/* Runs with one key have one result, in whichever figure. `estimate` reads what the last run with -o has saved. */
static uint64_t Key(const Run *run, uint64_t recording)
{
  uint64_t key = HashText(run->options.reads_data ? recording : LF_EMPTY_HASH, run->options.command.text);

  LfForEachEntry (panel, run->figure, "panel") {
    const LfPaperLine *landscape = LfEntryNamed(panel, "landscape", run->entry->name);
    if (landscape) key = HashText(HashText(key, panel->name), landscape->text);
  }
  return HashText(HashText(key, run->options.model_text), run->options.text);
}

static void AddLine(const Run *run, const LfValue *record, bool recalled, LfValue *line)
{
  const LfValue *document = LfValueFind(record, "document"), *failure = LfValueFind(record, "error");

  LfForEachChild (part, LfValueFind(document, "runs"))
    if (!failure) failure = LfValueFind(part, "error");
  LfValueAddText(line, "name", run->entry->name);
  LfValueAddText(line, "command", run->options.command.text);
  LfValueAddText(line, "options_file", LfFigurePath(NULL, run->figure, run->ending.text).text);
  LfValueAddText(line, "options", run->options.text);
  LfValueAddNumber(line, "seconds", LfValueNumber(document, "seconds"));
  LfValueAddFlag(line, "kept", recalled);
  LfValueAddText(line, "error", failure ? failure->text : NULL);
  LfValueAddCopy(line, "warnings", LfValueFind(document, "warnings"));
  if (LfValueNumber(record, "foreign") == 1)
    LfWarn(&run->session->warnings, "-resume has used results that another build of landflux computed");
}

static PetscErrorCode Prepare(LfArena *arena, Run *run)
{
  const LfSession *session = run->session;

  PetscCall(LfRunOptionsCreate(run->session, run->entry, arena, &run->options));
  LfAppend(&run->ending, "-%s.options", run->entry->name);
  run->options_file = LfFigurePath(session->folder, run->figure, run->ending.text);
  run->folder = LfFormatPath("%s/%s", session->folder, run->figure->parent->name);
  if (run->options.output)
    run->output = LfFormatPath("%s/%s/%s", session->folder, run->figure->parent->name, run->options.output);
  return PETSC_SUCCESS;
}

PetscErrorCode LfRunsObtain(LfSession *session, const LfPaperLine *figure, LfValue *documents, LfValue *lines)
{
  uint64_t recording = LF_EMPTY_HASH;

  LfForEachEntry (entry, figure, "run") {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    Run run = {session, entry, figure, .ending = {{0}}};
    LfValue *record;
    PetscCall(Prepare(&arena, &run));
    const uint64_t key = Key(&run, recording);
    const char *companion = run.options.output ? run.output.text : NULL;
    PetscCall(LfRunCacheLoad(session, figure->parent, key, companion, &arena, &record));
    const bool recalled = record;
    PetscCall(LfFileWrite(session->comm, run.options_file.text, WriteOptions, &run));
    if (!recalled) PetscCall(Attempt(&run, record = LfValueCreateRoot(&arena)));
    PetscCall(LfArenaCheckAll(session->comm, &arena));
    LfValue *line = LfValueAdd(lines, NULL, LF_VALUE_RECORD);
    AddLine(&run, record, recalled, line);
    const bool failed = *LfValueText(line, "error");
    if (!recalled && !failed) PetscCall(LfRunCacheSave(session, figure->parent, key, companion, record));
    LfValueAddCopy(documents, entry->name, LfValueFind(record, "document"));
    if (companion) recording = key;
  }
  return PETSC_SUCCESS;
}
