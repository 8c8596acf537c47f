/* The parts of a result that every command has. */
#ifndef LF_STUDIES_DOCUMENT_H
#define LF_STUDIES_DOCUMENT_H

#include "models/model.h"
#include "postproc/result/result.h"

/* Collective. Creates a result that says which command ran on which model. The model may be NULL. */
PetscErrorCode LfDocumentBegin(MPI_Comm comm, const char *command, LfModel model, LfResult *result);

/* Collective. Adds the warnings, if any, and the time since `start`, which MPI_Wtime gave. */
PetscErrorCode LfDocumentFinish(LfResult result, const LfWarnings *warnings, double start);

/* Notes the options among the inputs. LfDocumentBegin does so if there is a model. */
PetscErrorCode LfDocumentAddOptions(LfResult result);

/* Adds "box", as -box takes it. */
LfValue *LfDocumentAddBox(LfResult result, int dim, const double *lo, const double *hi);

/* One over the variables' units, and over that of time for a flux, whose components each keep their own variable's. */
LfMessage LfDensityUnit(LfModel model, bool flux);

/* Collective. Adds the fields of a steady state, all zero; the result's grid must be set. */
PetscErrorCode LfAddDensityFields(LfModel model, LfResult result, double **P, double **U, double **flux);

/* Gives "mean_time" and "sd_time" the model's unit of time. */
void LfDocumentAddTimeUnits(LfResult result);

/* Gives a key the unit of one over the model's time. */
void LfDocumentAddRateUnit(LfResult result, const char *key);

/* Adds the rate of a model's resets and the CV of their intervals; with several `global` lines, the rate of each. */
void LfDocumentAddEvents(LfResult result, LfModel model, LfEstimate rate, LfEstimate cv, const LfEstimate *line_rates);

/* STEM1, STEM2, ...: the next such name that the model has not given to a state. The model may be NULL. */
LfMessage LfNextName(LfModel model, const char *stem, int *counter);

#endif
