/* What the picture shows of one trial, in constant memory however long the trial is. */
#ifndef LF_STUDIES_SPIKING_FIRST_TRIAL_H
#define LF_STUDIES_SPIKING_FIRST_TRIAL_H

#include "postproc/result/value.h"
#include "spiking/simulator.h"

enum {
  LF_MAX_SAMPLE = LF_MAX_POPULATIONS + LF_MAX_GATES + 2, /* the rates, the gates, and then any stimuli */
  LF_FIRST_TRIAL_POINTS = 1024,
  LF_FIRST_TRIAL_SPIKES = 8192,
  LF_FIRST_TRIAL_CELLS = 40, /* of each population */
};

/* Starts as {0}. */
typedef struct {
  int points, halvings; /* each point is the mean of 2^halvings samples */
  int64_t pending;      /* samples in the point that is not yet complete */
  double point[LF_FIRST_TRIAL_POINTS][1 + LF_MAX_SAMPLE];
  int spikes; /* the first that the pictured cells fire */
  struct {
    float time;
    int row;
  } spike[LF_FIRST_TRIAL_SPIKES];
} LfFirstTrial;

void LfFirstTrialAddSample(LfFirstTrial *first, double time, const double sample[LF_MAX_SAMPLE]);
void LfFirstTrialAddSpike(LfFirstTrial *first, const LfSimulator *simulator, double time, int cell);

/* Adds the records "rates", "gates", "stimuli" and "raster", and the list "t", to a picture's data. */
void LfFirstTrialDescribe(const LfFirstTrial *first, const LfNetworkKind *kind, LfValue *picture);

#endif
