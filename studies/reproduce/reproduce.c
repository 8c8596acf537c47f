/* Chooses the figures, reproduces them one after another, and sums up. */
#include "studies/document.h"
#include "studies/reproduce/session.h"

#include <landflux/network.h>

enum { MAX_PAPERS = 16, LONGEST_FOLDER = PATH_MAX - 512 };

typedef struct {
  int count;
  const LfPaperLine *paper[MAX_PAPERS];
} Papers;

static PetscErrorCode ReadOptions(LfSession *session, const char **paper)
{
  MPI_Comm comm = session->comm;
  double seed = 0;

  PetscCall(LfOptionText(comm, "-paper", paper));
  PetscCall(LfOptionText(comm, "-figure", &session->figures));
  PetscCall(LfOptionText(comm, "-o", &session->folder));
  PetscCall(LfOptionText(comm, "-seed", &session->seed));
  PetscCall(LfOptionUnchecked(comm, "-seed", &seed));
  PetscCall(LfOptionFlag("-quick", &session->quick));
  PetscCall(LfOptionFlag("-resume", &session->resume));
  PetscCall(LfOptionFamily(comm, "-model_", &session->report->arena, &session->changes, &session->change));
  LfRequire(seed >= 0 && seed < 1e15 && seed == floor(seed), comm, "-seed takes a whole number from 0, not %g", seed);
  LfRequire((*paper && strcmp(*paper, "all")) || (!session->figures && !session->changes), comm,
            "%s needs one paper: give -paper NAME", session->figures ? "-figure" : "-model_NAME");
  LfRequire(*paper || !(session->folder || session->quick || session->resume || session->seed), comm,
            "give -paper NAME or -paper all; 'landflux reproduce' alone lists the papers");
  if (!session->folder) session->folder = "reproduction";
  LfRequire(strlen(session->folder) < LONGEST_FOLDER, comm, "the name of the folder after -o is too long");
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPapers(const LfSession *session, const char *name, Papers *papers)
{
  LfArena *arena = &session->report->arena;

  if (name && strcmp(name, "all") != 0)
    return LfPaperRead(session->comm, name, session->quick, arena, &papers->paper[papers->count++]);
  for (const LfBuiltinModel *paper = LF_BUILTIN_PAPERS; paper->name && papers->count < MAX_PAPERS; paper++)
    PetscCall(LfPaperRead(session->comm, paper->name, session->quick, arena, &papers->paper[papers->count++]));
  return PETSC_SUCCESS;
}

static bool IsChosen(const LfSession *session, const LfPaperLine *figure)
{
  return !session->figures || LfListHas(session->figures, figure->name);
}

static PetscErrorCode CheckChoice(const LfSession *session, const LfPaperLine *paper)
{
  LfMessage known = {0};

  LfForEachEntry (figure, paper, "figure") LfAppendItem(&known, "%s", figure->name);
  const char *rest = session->figures;
  for (LfMessage name; LfTakeItem(&rest, &name);)
    LfRequire(LfEntryNamed(paper, "figure", name.text), session->comm, "%s has no computed figure '%s'; it has %s",
              paper->name, name.text, known.text);
  return PETSC_SUCCESS;
}

/* The paper's model reads -model_NAME, and refuses what it does not take. */
static PetscErrorCode CheckChanges(const LfSession *session, const LfPaperLine *paper)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  const char *name = LfEntrySetting(paper, "model");

  if (!session->changes) return PETSC_SUCCESS;
  LfRequire(*name, session->comm, "-model_NAME needs a line 'model' in %s", paper->file);
  if (LfIsNetwork(name)) {
    PetscCall(LfNetworkCreate(session->comm, name, LF_NETWORK_ALONE, &network));
    return LfNetworkSetFromOptions(network);
  }
  PetscCall(LfModelCreate(session->comm, name, &model));
  return LfModelSetFromOptions(model);
}

static PetscErrorCode Check(LfSession *session, const LfPaperLine *paper)
{
  PetscCall(CheckChoice(session, paper));
  PetscCall(CheckChanges(session, paper));
  LfForEachEntry (figure, paper, "figure")
    if (IsChosen(session, figure)) PetscCall(LfFigureCheck(session, figure));
  return PETSC_SUCCESS;
}

static void AddPapers(const Papers *papers, bool listing, LfResult report)
{
  LfValue *list = LfValueAsDetail(LfValueAdd(report->document, "papers", LF_VALUE_LIST));

  for (int p = 0; p < papers->count; p++) {
    const LfPaperLine *paper = papers->paper[p];
    LfValue *record = LfValueAddRow(list, "name", paper->name);
    LfValueAddText(record, "title", LfEntrySetting(paper, "title"));
    LfValue *notes = LfValueAdd(record, "notes", LF_VALUE_LIST),
            *figures = LfValueAdd(record, "figures", LF_VALUE_LIST);
    LfForEachEntry (note, paper, "note") LfValueAddText(notes, NULL, note->text);
    LfForEachEntry (figure, paper, "figure") {
      LfValue *line = LfValueAddRow(figures, "figure", figure->name);
      LfValueAddText(line, "title", figure->text);
    }
    const LfMessage heading = LfFormat("%s: %s", paper->name, LfEntrySetting(paper, "title"));
    if (listing) LfValueAddCopy(report->summary, heading.text, figures);
  }
}

static void SetTitle(LfResult report, const char *title, const char *method)
{
  LfValueSetText(report->inputs, "title", title);
  LfValueAddText(report->inputs, "method", method);
}

static void BeginReport(const LfSession *session)
{
  LfValue *document = session->report->document;
  LfMessage method = {0};

  if (session->quick) LfAppendItem(&method, "-quick: fewer trials and coarser tolerances than in the full set");
  if (session->seed) LfAppendItem(&method, "seed %s", session->seed);
  for (int i = 0; i < session->changes; i++) {
    const LfFamilyMember *change = &session->change[i];
    double value = NAN;
    (void)LfParseNumber(change->text, strlen(change->text), &value);
    LfValueAddNumber((LfValue *)LfValueFind(document, "parameters"), change->name, value);
    LfAppendItem(&method, "%s changed to %s", change->name, change->text);
  }
  SetTitle(session->report, "The papers' claims, recomputed", method.text);
  LfValueAsDetail(LfValueAddFlag(document, "quick", session->quick));
  LfValueAsDetail(LfValueAdd(document, "figures", LF_VALUE_LIST));
  LfValueAsDetail(LfValueAdd(document, "claims", LF_VALUE_LIST));
  LfValueAsDetail(LfValueAdd(document, "software_tests", LF_VALUE_LIST));
}

static PetscErrorCode WriteReport(const LfSession *session)
{
  const LfPath page = LfFormatPath("%s/index.html", session->folder),
               table = LfFormatPath("%s/claims.csv", session->folder);

  PetscCall(LfFileWrite(session->comm, page.text, LfPageWrite, session->report));
  return LfFileWrite(session->comm, table.text, LfClaimsWriteCsv, session->report);
}

/* The page is written after each figure, so that an interrupted run leaves one. */
static PetscErrorCode ReproducePapers(LfSession *session, const Papers *papers)
{
  for (int p = 0; p < papers->count; p++) PetscCall(Check(session, papers->paper[p]));
  for (int p = 0; p < papers->count; p++) PetscCall(LfMakeFolders(session, papers->paper[p]));
  PetscCall(LfIdentifyBuild(session->comm, &session->build));
  BeginReport(session);
  PetscCall(WriteReport(session));
  for (int p = 0; p < papers->count; p++)
    LfForEachEntry (figure, papers->paper[p], "figure") {
      if (!IsChosen(session, figure)) continue;
      PetscCall(LfFigureReproduce(session, figure));
      PetscCall(WriteReport(session));
    }
  LfTotalsReport(session);
  LfValueAddText(session->report->document, "page", LfFormat("%s/index.html", session->folder).text);
  LfTerminalTabulate(session->report);
  return PETSC_SUCCESS;
}

PetscErrorCode LfReproduce(MPI_Comm comm, LfCommandRunner runner, FILE *progress, LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult report = NULL;
  const double start = MPI_Wtime();
  Papers papers = {0};
  const char *name;

  PetscCall(LfDocumentBegin(comm, "reproduce", NULL, &report));
  LfSession session = {.comm = comm, .runner = runner, .progress = progress, .report = report};
  PetscCall(ReadOptions(&session, &name));
  PetscCall(ReadPapers(&session, name, &papers));
  AddPapers(&papers, !name, report);
  if (name) {
    PetscCall(ReproducePapers(&session, &papers));
  } else {
    SetTitle(report, "The papers and their computed figures",
             "landflux reproduce -paper NAME|all [-figure N] [-o DIR] [-quick]");
    LfValueAsDetail(LfValueAddNumber(report->document, "in_range", NAN));
  }
  PetscCall(LfDocumentFinish(report, &session.warnings, start));
  if (name) PetscCall(WriteReport(&session));
  LfMove(result, report);
  return PETSC_SUCCESS;
}
