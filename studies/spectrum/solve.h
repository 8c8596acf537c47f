/* The spectrum on one mesh. The functions are collective. */
#ifndef LF_STUDIES_SPECTRUM_SOLVE_H
#define LF_STUDIES_SPECTRUM_SOLVE_H

#include "solvers/spectrum/wide_chain.h"
#include "studies/spectrum/record.h"
#include "studies/spectrum/survey.h"
#include "studies/spectrum/wells.h"

/* What outlives a solve, for the fields. Starts as {0}. */
typedef struct {
  LfGrid grid;
  LfBlock owned;
  LfModes modes; /* the steady state first, if there is one */
} LfModeFields;

/* Gives the solve its record, unless it has trouble or is unfit. */
PetscErrorCode LfSpectrumSolve(LfSpectrumPlan *plan, LfSolve *solve, LfModeFields *fields);

/* The parts of a solve. Starts as {0}, and must not be copied. */
typedef struct {
  LfSurvey survey;
  LfWideChain wide; /* unless the rates are plain */
  LfFilter filter;
  LfModes *modes;
  LfWells wells;
} LfSpectrumSolution;

/* observe.c. Fills the record's observations. */
PetscErrorCode LfObserveSpectra(LfSpectrumPlan *plan, LfSolve *solve, LfSpectrumSolution *solution,
                                LfSpectrumRecord *record);

/* ripples.c. For a mode over the owned cells. */
PetscErrorCode LfRemoveRipples(const LfSpectrumPlan *plan, const LfModeFields *fields, double *density);

/* report.c and fields.c. `order` lists the record's modes as they are reported. */
void LfSpectrumReport(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, int *order, LfResult result);
PetscErrorCode LfAddModeFields(const LfSpectrumPlan *plan, const LfModeFields *fields, const int *order,
                               LfResult result);

#endif
