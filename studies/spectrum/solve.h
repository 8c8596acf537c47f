/* The spectrum on one mesh. The functions are collective. */
#ifndef LF_STUDIES_SPECTRUM_SOLVE_H
#define LF_STUDIES_SPECTRUM_SOLVE_H

#include "solvers/spectrum/chain_filter.h"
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

/* spectrum.c. The whole command. */
PetscErrorCode LfSpectrumWithoutResets(LfStudy study, LfResult *result);

/* The parts of a solve. Starts as {0}, and must not be copied. */
typedef struct {
  LfSurvey survey;
  LfWideChain wide; /* unless the rates are plain */
  LfChainFilter filter;
  LfModeFields coarser; /* of the mesh before, if this one refines it */
  const LfMesh *mesh;   /* of the modes */
  LfModes *modes;
  LfWells wells;
} LfSpectrumSolution;

/* inherit.c. What a mesh may take over from the one before: a guess for its search, or the modes themselves. The first
   two are not collective. */
bool LfMayGuessModes(const LfSpectrumPlan *plan, const LfSpectrumRecord *coarser);
bool LfMayInheritModes(const LfSpectrumPlan *plan, const LfSolve *solve);
PetscErrorCode LfInterpolateModes(const LfModeFields *coarser, const LfMesh *mesh, LfModes *modes);
PetscErrorCode LfInheritModes(const LfModeFields *coarser, const LfSpectrumRecord *record, const LfMesh *mesh,
                              LfModes *modes);

/* observe.c. Fills the record's observations. */
PetscErrorCode LfObserveSpectra(LfSpectrumPlan *plan, LfSolve *solve, LfSpectrumSolution *solution,
                                LfSpectrumRecord *record);

/* ripples.c. For a mode over the owned cells. */
PetscErrorCode LfRemoveRipples(const LfSpectrumPlan *plan, const LfModeFields *fields, double *density);

/* Not collective. The sums that give a mode an absolute mass of 1, and the phase of a mean which no symmetry cancels.
   They start as {0}, and each mass comes with its place, from 0 to 1 across the box. */
typedef struct {
  double size;
  double complex tilted;
} LfModeScale;

void LfModeScaleAdd(LfPoint across, double complex mass, LfModeScale *sums);

static inline double complex LfModeScaleFactor(const LfModeScale *sums)
{
  return cexp(-I * carg(sums->tilted)) / sums->size;
}

static inline LfMessage LfModeFieldName(int number, bool forward)
{
  return LfFormat(forward ? "mode%d" : "eigenfunction%d", number);
}

/* Refuses an answer whose finest mesh has no modes. */
PetscErrorCode LfRequireModes(const LfProblem *problem, const LfAnswer *answer);

/* report.c and fields.c. `order` lists the record's modes as they are reported. */
void LfSpectrumReport(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, int *order, LfResult result);
PetscErrorCode LfAddModeFields(const LfSpectrumPlan *plan, const LfModeFields *fields, const int *order,
                               LfResult result);

#endif
