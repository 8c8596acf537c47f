/* `spectrum` for a model with resets. Each mesh is first solved for its steady firing, and then for its modes. */
#ifndef LF_STUDIES_RESET_SPECTRUM_RUN_H
#define LF_STUDIES_RESET_SPECTRUM_RUN_H

#include "studies/resets/firing.h"
#include "studies/spectrum/record.h"

/* What one mesh gives. */
typedef struct {
  LfFiringRecord *firing;
  LfSpectrumRecord spectrum;
} LfResetSpectrumRecord;

/* On the first rank. Starts as {0}. */
typedef struct {
  LfFiringSolution firing;
  LfModes modes; /* the steady state first; their vectors begin with the nodes */
} LfResetModes;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfFiringRun firing;
  LfSpectrumPlan plan;
  LfResetVariant nudged[2]; /* by -modulate */
  LfResetModes finest;
} LfResetSpectrumRun;

/* solve.c. Collective. The driver's `solve`. */
PetscErrorCode LfResetSpectrumSolve(void *run, LfSolve *solve);
void LfResetModesRelease(LfResetModes *modes);

/* observe.c. For the first rank. Fills the record's observations, and adds to the solution's roughness. */
PetscErrorCode LfObserveResetSpectra(LfResetSpectrumRun *run, LfFiringSolution *solution, LfSpectrumRecord *record);

/* fields.c. Collective. As LfAddModeFields, from the finest mesh. */
PetscErrorCode LfAddResetModeFields(const LfResetSpectrumRun *run, const LfGrid *grid, const int *order,
                                    LfResult result);

#endif
