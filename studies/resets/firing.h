/* The steady firing of a model with resets, as a question for the driver. */
#ifndef LF_STUDIES_RESETS_FIRING_H
#define LF_STUDIES_RESETS_FIRING_H

#include "solvers/resets/renewal.h"
#include "studies/resets/setup.h"

/* The numbers. The covariance is by rows of the model's dimension. */
enum {
  LF_FIRING_LN_RATE,
  LF_FIRING_CV,
  LF_FIRING_LINES, /* each one's share of the events */
  LF_FIRING_MEAN = LF_FIRING_LINES + LF_MAX_RESETS,
  LF_FIRING_COVARIANCE = LF_FIRING_MEAN + LF_MAX_DIM,
  LF_FIRING_PROBES = LF_FIRING_COVARIANCE + LF_MAX_DIM * LF_MAX_DIM,
};

/* What one mesh gives. */
typedef struct {
  double roughness[LF_MAX_DIM], odd[LF_ODD_LANDINGS];
  int trapped_line;
  bool too_rare; /* for a double */
  struct {
    double value;
    LfEstimate estimate;
  } number[];
} LfFiringRecord;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  LfCircuit circuit;
  LfRenewal renewal;
  LfRoughness roughness;
  bool guides; /* its roughness guides later meshes */
} LfFiringSolution;

void LfFiringSolutionRelease(LfFiringSolution *solution);

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfResetSetup setup;
  LfPoint pin;
  LfFiringSolution finest; /* on the first rank */
} LfFiringRun;

void LfFiringRunRelease(LfFiringRun *run);
LfQuestion LfFiringQuestion(LfFiringRun *run);

/* The parts of that question. */

/* A mesh with more roughness has not resolved the rate. */
static const double LF_BEARABLE_ROUGHNESS = 0.1;

/* Collective. Gives the solve its record. The solution is on the first rank. */
PetscErrorCode LfSolveFiring(LfFiringRun *run, LfSolve *solve, LfFiringSolution *solution);

static inline size_t LfFiringRecordBytes(const LfResetSetup *setup)
{
  return sizeof(LfFiringRecord) + sizeof *((LfFiringRecord *)NULL)->number * (LF_FIRING_PROBES + setup->study.probes);
}

/* Sets all of a record but its roughness and its estimates. */
void LfMeasureFiring(const LfResetSetup *setup, const LfCircuit *circuit, const LfRenewal *renewal,
                     LfFiringRecord *record);

/* Of the driver's `read`, the rates and the CV. */
void LfReadFiringRates(const LfResetSetup *setup, const LfFiringRecord *record, LfFiringRecord *reference,
                       LfReadings *readings);

/* steady.c. Collective. Begins a command's document with its mesh, the rates and the CV. Refuses an answer that has no
   rate, or whose resets do not land. */
PetscErrorCode LfBeginFiringReport(LfResetSetup *setup, LfStudy asked, const char *command, const LfAnswer *answer,
                                   const LfFiringRecord *record, LfResult *result);

/* derivatives.c. Collective. Those of -sensitivity, if it is given. */
PetscErrorCode LfAddFiringDerivatives(LfFiringRun *run, const LfAnswer *answer, const LfValue *document);

#endif
