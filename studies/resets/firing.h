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
} LfFiringSolution;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfResetSetup setup;
  LfPoint pin;
  LfFiringSolution finest; /* on the first rank */
} LfFiringRun;

void LfFiringRunRelease(LfFiringRun *run);
LfQuestion LfFiringQuestion(LfFiringRun *run);

#endif
