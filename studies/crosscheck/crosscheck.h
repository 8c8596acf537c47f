/* Trajectories beside a model's solution, quantity by quantity. The functions are collective. */
#ifndef LF_STUDIES_CROSSCHECK_CROSSCHECK_H
#define LF_STUDIES_CROSSCHECK_CROSSCHECK_H

#include "studies/estimate/analysis.h"
#include "studies/study.h"

typedef enum { LF_AGREES, LF_UNDETERMINED, LF_DIFFERS } LfVerdict;

typedef struct {
  const LfAnalysis *data;
  LfStudy study;
  LfResult steady;
  double margin;    /* multiplies what is allowed beyond sampling error */
  double fit_noise; /* a fitted model's sampling error over the data's; zero for any other */
  bool mixed;       /* the trajectories have had the time to share themselves among the basins */
  bool converged;
  double *mass, *velocity; /* the model's in each bin, and the mass outside the bins after them */
  LfValue *checks;
  LfVerdict verdict;
} LfCrosscheck;

/* One row of the table. */
typedef struct {
  LfMessage name;
  LfEstimate data, model;
  double margin;    /* the difference that is allowed beyond sampling error */
  double coarsest;  /* if more than this must be allowed, agreement says nothing */
  bool logarithmic; /* these two are then for ln(data / model) */
  bool optional;    /* the whole can agree while this row is undetermined */
} LfCheck;

/* checks.c. Not collective. */
/* The standard errors that chance exceeds once in about 400 times, when they come from so few blocks. */
double LfCrosscheckSigmas(const LfCrosscheck *crosscheck);
/* Judges the row, and adds it. */
void LfCrosscheckCompare(LfCrosscheck *crosscheck, LfCheck check);
/* Adds a row that has been judged. `score` is the difference over what is allowed. */
void LfCrosscheckRecord(LfCrosscheck *crosscheck, const LfCheck *check, double score, LfVerdict verdict);
const char *LfVerdictName(LfVerdict verdict);
/* Passes on a solution's warnings, and whether it converged. */
void LfCrosscheckHeed(LfCrosscheck *crosscheck, LfResult solution);

/* densities.c. The first sets mass and velocity. */
PetscErrorCode LfCrosscheckBinModel(LfCrosscheck *crosscheck);
PetscErrorCode LfCrosscheckDensities(LfCrosscheck *crosscheck);
PetscErrorCode LfCrosscheckFlux(LfCrosscheck *crosscheck);

/* basins.c. Positions, weights, barriers and switching times. It also sets `mixed`. */
PetscErrorCode LfCrosscheckBasins(LfCrosscheck *crosscheck);

#endif
