/* What one mesh gives, and the estimates that the driver makes of it. */
#ifndef LF_STUDIES_SPECTRUM_RECORD_H
#define LF_STUDIES_SPECTRUM_RECORD_H

#include "solvers/spectrum/transfer.h"
#include "studies/driver/question.h"
#include "studies/spectrum/plan.h"

typedef struct {
  double mean, direct;   /* and the mean of the formula's own derivative by the parameter */
  LfPoles fast, rougher; /* the second shows the error of the first */
  LfPoles slow;          /* of the jumps between wells */
  LfEstimate mean_estimate, *power, *correlation;
  LfEstimate (*response)[2]; /* its real and its imaginary part */
} LfObservedSpectrum;

typedef struct {
  int order;
  int modes;     /* without the steady state; at least as many as are asked for, or none if the mesh was passed over */
  int discrete;  /* of those that are asked for, the first ones that come before any continuous spectrum */
  int jumps;     /* of those, the first ones that come from the jumps between wells */
  double change; /* the most that another differs on the mesh before, relative to its rate; infinite if there is none */
  double complex *value;
  double *doubt;
  double ln_cells;                /* of the number over which the first mode spreads */
  LfEstimate *ln_decay, *turning; /* ln of minus the real parts, and the imaginary ones */

  int frequencies, lags;
  double *frequency; /* angular */
  double longest_lag;
  double slow_doubt, slow_response_doubt; /* relative, of the jumps' part */
  LfObservedSpectrum observation[LF_MAX_OBSERVABLES];
} LfSpectrumRecord;

static inline double LfLagAt(const LfSpectrumRecord *record, int k)
{
  return record->longest_lag * k / (record->lags - 1);
}

/* Not collective. Once the eigenvalues are set: chooses the frequencies and the lags, and makes room for the estimates.
 */
PetscErrorCode LfSpectrumRecordPrepare(LfSpectrumPlan *plan, LfSpectrumRecord *record);

/* Not collective. For a record that has been prepared. The list of frequencies lives in the arena. */
PetscErrorCode LfAskAccuracyOfPoles(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, LfArena *arena,
                                    LfPoleAccuracy *accuracy);

/* Not collective. Keeps the eigenvalues that are reported, and their doubts. */
PetscErrorCode LfKeepEigenvalues(const LfSpectrumPlan *plan, const LfModes *modes, LfSpectrumRecord *record);

/* Not collective. Sets `change`. The coarser record may be NULL. */
PetscErrorCode LfCompareModes(const LfSpectrumPlan *plan, const LfSpectrumRecord *coarser, LfSpectrumRecord *record);

/* Not collective. The driver's `read`. Of a pair of eigenvalues it lists the first. */
PetscErrorCode LfSpectrumRecordRead(const LfSpectrumPlan *plan, const LfSpectrumRecord *record,
                                    LfSpectrumRecord *reference, LfReadings *readings);

/* Not collective. The driver's `amend`. */
void LfSpectrumRecordAmend(const LfSpectrumPlan *plan, LfSpectrumRecord *record);

#endif
