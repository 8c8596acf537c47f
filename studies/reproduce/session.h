/* What the parts of `reproduce` share. */
#ifndef LF_STUDIES_REPRODUCE_SESSION_H
#define LF_STUDIES_REPRODUCE_SESSION_H

#include "postproc/result/result.h"
#include "studies/reproduce/claim.h"
#include "support/options.h"

#include <landflux/reproduce.h>

typedef struct {
  MPI_Comm comm;
  LfCommandRunner runner;
  FILE *progress;
  const char *folder, *figures, *seed; /* the last two are NULL unless given */
  bool quick, resume;
  int changes;
  LfFamilyMember *change; /* of the model's constants */
  uint64_t build;         /* tells this program from any other */
  LfWarnings warnings;
  LfResult report;
} LfSession;

/* run_cache.c. PAPER/figure-N and an ending, inside the folder if that is not NULL. */
LfPath LfFigurePath(const char *folder, const LfPaperLine *figure, const char *ending);

/* run_options.c. The text of the options file of a run, which lives in the arena. */
typedef struct {
  LfMessage command;
  const char *text;
  const char *model_text; /* of a model that is a file; otherwise "" */
  const char *output;     /* the file of -o, or NULL */
  bool reads_data;
} LfRunOptions;

PetscErrorCode LfRunOptionsCreate(LfSession *session, const LfPaperLine *run, LfArena *arena, LfRunOptions *options);

/* runs.c. Collective. Adds the document of each of the figure's runs to `documents`, and a line about it to `lines`.
   It computes those that the folder has not kept. */
PetscErrorCode LfRunsObtain(LfSession *session, const LfPaperLine *figure, LfValue *documents, LfValue *lines);

/* run_cache.c. Collective. Records that outlive an interruption, in a hidden folder of the paper's. */
PetscErrorCode LfIdentifyBuild(MPI_Comm comm, uint64_t *build);
PetscErrorCode LfMakeFolders(const LfSession *session, const LfPaperLine *paper);
/* `companion` is a file that must stay as it is for the record to count, or NULL. */
PetscErrorCode LfRunCacheSave(const LfSession *session, const LfPaperLine *paper, uint64_t key, const char *companion,
                              LfValue *record);
/* *record is NULL if there is none that counts. */
PetscErrorCode LfRunCacheLoad(const LfSession *session, const LfPaperLine *paper, uint64_t key, const char *companion,
                              LfArena *arena, LfValue **record);

/* landscape_panel.c. Collective. Thins out the field that a line 'landscape' asks for, into a member of `maps`. With a
   NULL result it only checks the line. */
PetscErrorCode LfLandscapeCapture(MPI_Comm comm, const LfPaperLine *landscape, LfResult result, LfValue *maps);

/* panel_data.c. Adds what LfPlotFigure draws to `picture`. */
PetscErrorCode LfPanelsDescribe(const LfScope *scope, LfValue *picture);
void LfPanelsWriteCsv(FILE *file, const void *picture);

/* run_figure.c. Collective. The first refuses a faulty description. The second computes, writes and reports. */
PetscErrorCode LfFigureCheck(LfSession *session, const LfPaperLine *figure);
PetscErrorCode LfFigureReproduce(LfSession *session, const LfPaperLine *figure);

/* totals.c. How many claims have each verdict. `paper` and `kind` may be NULL, for all. */
typedef struct {
  int verdict[LF_CLAIM_VERDICTS];
  int by_reading; /* of the undetermined: those that agree in one reading and differ in another */
} LfClaimTotals;

LfClaimTotals LfTotalsCount(const LfValue *claims, const char *paper, const char *kind);
/* Adds the counts, `totals` and `in_range` to the finished report, and warns of what has gone wrong. */
void LfTotalsReport(LfSession *session);

/* terminal.c. Adds the tables for people to the finished report. */
void LfTerminalTabulate(LfResult report);

/* html.c and claims_csv.c. These are LfWriters of the report so far. */
void LfPageWrite(FILE *file, const void *report);
void LfClaimsWriteCsv(FILE *file, const void *report);

#endif
