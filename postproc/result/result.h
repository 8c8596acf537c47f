#ifndef LF_POSTPROC_RESULT_RESULT_H
#define LF_POSTPROC_RESULT_RESULT_H

#include "mesh/mesh.h"
#include "postproc/result/value.h"

#include <landflux/result.h>

enum { LF_MAX_FIELDS = 104 };

/* Values at the centres of this rank's cells, x fastest, with the components of a cell together. */
typedef struct {
  const char *name, *unit;
  bool vector; /* with one component for each variable */
  double *data;
} LfField;

struct _n_LfResult {
  MPI_Comm comm;
  int rank;
  LfArena arena;
  LfValue *document; /* what -json prints */
  LfValue *inputs;   /* what else it takes to repeat the run: the model's text and the options; and a title */
  LfValue *series;   /* for a result along a path or over time: lists of numbers, which -csv writes as columns */
  LfValue *summary;  /* what the table for people shows after the document, in place of its long lists */
  LfGrid grid;
  LfBlock owned;
  int fields;
  LfField field[LF_MAX_FIELDS];
  /* What waits on disk for LfResultSave, or NULL. postproc/store attaches each with the function that disposes of it.
   */
  struct LfSnapshots *snapshots;  /* one for each of the document's times */
  struct _n_LfRecorder *recorder; /* trajectories */
  void (*discard_snapshots)(struct LfSnapshots *);
  void (*destroy_recorder)(struct _n_LfRecorder **);
};

/* Collective. An empty result. */
PetscErrorCode LfResultCreate(MPI_Comm comm, LfResult *result);

/* Sets the grid, of which each rank owns a slab along the last axis. */
void LfResultOwnSlab(LfResult result, const LfGrid *grid);

/* Collective. Adds a field of zeros; grid and owned must be set. */
PetscErrorCode LfResultAddField(LfResult result, const char *name, const char *unit, bool vector, double **data);
const LfField *LfResultFindField(LfResult result, const char *name);

static inline int LfFieldComponents(LfResult result, const LfField *field)
{
  return field->vector ? result->grid.dim : 1;
}

/* A variable's name, and the unit of anything that has a name; "" if there is none. */
const char *LfResultVariable(LfResult result, int axis);
const char *LfResultUnit(LfResult result, const char *name);

/* Courses in time go to the document, as details, and to the series. First come the times, one by one. */
void LfResultAddTime(LfResult result, double time);
/* The record may be NULL. */
void LfResultAddCourse(LfResult result, LfValue *record, const char *key, const char *heading, int times,
                       const LfEstimate *course);
/* Adds "mean" and "covariance" to the document. The function gives at time k the covariance of the variables a and b,
   or for a = LF_MEAN the mean of b. */
enum { LF_MEAN = -1 };
typedef LfEstimate (*LfMomentAt)(const void *context, int k, int a, int b);
void LfResultAddMoments(LfResult result, int times, int dim, LfMomentAt moment, const void *context);

/* Whether a document, or a run of its sweep, has failed or missed a tolerance. Only that changes the exit code. */
bool LfMissesTolerance(const LfValue *document);

/* Adds "converged" for a command without a tolerance: whether its numbers and their errors can be vouched for. */
void LfResultVouch(LfResult result, bool trusted);

/* Collective. Runs a writer on rank 0, and fails if the stream takes no more. */
PetscErrorCode LfResultPrint(LfResult result, FILE *stream, LfWriter writer, const void *content);

/* print.c. Single cells of tables. */

/* Shows the digits that the error leaves, and rounds the error up. An error beyond the ninth digit is left out. */
void LfAppendEstimate(LfMessage *text, double value, double error);

/* Writes a text or a number for CSV; nothing for NULL or NaN. */
void LfCsvWriteCell(FILE *file, const LfValue *value);

#endif
