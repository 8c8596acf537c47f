/* One figure: its runs, its files and its claims. */
#include "postproc/plot/paper_figure.h"

#include "studies/reproduce/session.h"

static PetscErrorCode JudgeClaims(const LfSession *session, const LfScope *scope, LfValue *claims, LfValue *tests)
{
  for (const LfPaperLine *entry = scope->figure->first; entry; entry = entry->next) {
    LfValue *list = strcmp(entry->keyword, "software") ? claims : tests;
    if (LfEntryIsClaim(entry)) PetscCall(LfClaimJudge(scope, entry, session->quick ? "quick" : "full", list));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFigureCheck(LfSession *session, const LfPaperLine *figure)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfScope scope = {session->comm, &arena, figure, NULL};
  LfValue *scratch = LfValueCreateRoot(&arena);
  LfRunOptions options;

  LfForEachEntry (run, figure, "run") PetscCall(LfRunOptionsCreate(session, run, &arena, &options));
  PetscCall(LfPanelsDescribe(&scope, scratch));
  LfValue *claims = LfValueAdd(scratch, "claims", LF_VALUE_LIST);
  return JudgeClaims(session, &scope, claims, claims);
}

/* A picture that shows these very numbers is not drawn again. */
static PetscErrorCode Draw(LfSession *session, const LfPaperLine *figure, const LfValue *picture, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfPath path = LfFigurePath(session->folder, figure, ".png");
  LfValue *receipt;
  LfBytes bytes;

  PetscCall(LfValuePack(picture, &arena, &bytes));
  uint64_t key = LfHash(LF_EMPTY_HASH, bytes.data, bytes.size);
  PetscCallMPI(MPI_Bcast(&key, 1, MPI_UINT64_T, 0, session->comm));
  PetscCall(LfRunCacheLoad(session, figure->parent, key, path.text, &arena, &receipt));
  *drawn = PETSC_TRUE;
  if (receipt && LfValueNumber(receipt, "foreign") == 0) return PETSC_SUCCESS;
  PetscCall(LfPlotFigure(session->comm, picture, path.text, drawn));
  if (*drawn) return LfRunCacheSave(session, figure->parent, key, path.text, LfValueCreateRoot(&arena));
  LfWarn(&session->warnings, "gnuplot is not installed, so no picture was drawn; it makes each from its .png.gp file");
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteFiles(LfSession *session, const LfScope *scope, LfValue *record)
{
  const LfPaperLine *figure = scope->figure;
  LfValue *picture = LfValueCreateRoot(scope->arena);
  PetscBool drawn = PETSC_FALSE;

  LfMessage title =
      LfFormat("landflux%s, after %s, figure %s", session->quick ? " -quick" : "", figure->parent->name, figure->name);
  for (int i = 0; i < session->changes; i++)
    LfAppendItem(&title, "%s = %s", session->change[i].name, session->change[i].text);
  LfValueAddText(picture, "title", title.text);
  PetscCall(LfPanelsDescribe(scope, picture));
  const bool panels = LfValueFind(picture, "panels/0");
  if (panels) {
    PetscCall(
        LfFileWrite(session->comm, LfFigurePath(session->folder, figure, ".csv").text, LfPanelsWriteCsv, picture));
    PetscCall(Draw(session, figure, picture, &drawn));
  }
  LfValueAddText(record, "picture", drawn ? LfFigurePath(NULL, figure, ".png").text : NULL);
  LfValueAddText(record, "data", panels ? LfFigurePath(NULL, figure, ".csv").text : NULL);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFigureReproduce(LfSession *session, const LfPaperLine *figure)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *document = session->report->document, *runs = LfValueCreateRoot(&arena);
  LfValue *record = LfValueAddRow((LfValue *)LfValueFind(document, "figures"), "paper", figure->parent->name);
  const LfScope scope = {session->comm, &arena, figure, runs};

  LfValueAddText(record, "figure", figure->name);
  LfValueAddText(record, "title", figure->text);
  LfValue *notes = LfValueAdd(record, "notes", LF_VALUE_LIST);
  LfForEachEntry (note, figure, "note") LfValueAddText(notes, NULL, note->text);
  PetscCall(LfRunsObtain(session, figure, runs, LfValueAdd(record, "runs", LF_VALUE_LIST)));
  PetscCall(WriteFiles(session, &scope, record));
  PetscCall(JudgeClaims(session, &scope, (LfValue *)LfValueFind(document, "claims"),
                        (LfValue *)LfValueFind(document, "software_tests")));
  return LfArenaCheckAll(session->comm, &session->report->arena);
}
