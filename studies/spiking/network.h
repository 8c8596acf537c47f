#ifndef LF_STUDIES_SPIKING_NETWORK_H
#define LF_STUDIES_SPIKING_NETWORK_H

#include "postproc/result/value.h"
#include "spiking/simulator.h"
#include "studies/study.h"

#include <landflux/network.h>

/* Rates are sampled this often, in s, and their window spans at most this many samples. */
#define LF_TICK 0.005
enum { LF_LONGEST_WINDOW = 200 };

/* The parameters that the task adds after the network's. */
enum {
  LF_TASK_DOTS,
  LF_TASK_GAIN,
  LF_TASK_TAU,
  LF_TASK_THRESHOLD,
  LF_TASK_DEADLINE,
  LF_TASK_COMPENSATION,
  LF_TASK_PARAMETERS
};

struct _n_LfNetwork {
  const LfNetworkKind *kind;
  LfNetworkUse use;
  LfNetworkParameter parameter[LF_MAX_NETWORK_PARAMETERS];
  /* A model without dynamics, whose variables are the populations' rates. It holds the parameters' values, so that
     options, schedules, targets and sweeps work as they do for any model. */
  LfModel model;
  LfStudy study;
  LfInputLaw law;
  double window, discard;
  PetscBool spikes, resume;
};

const char *LfInputLawName(LfInputLaw law);

/* The present value of a parameter that the network has. */
double LfNetworkValue(LfNetwork network, const char *name);

/* Collective. What LfNetworkSimulate does for each use. It destroys the result if they fail. */
PetscErrorCode LfSimulateAlone(LfNetwork network, LfResult *result);
PetscErrorCode LfSimulateTask(LfNetwork network, LfResult *result);

/* describe.c. Adds "populations": their names, their sizes and the numbers of their first cells. */
LfValue *LfAddPopulations(LfNetwork network, LfValue *document);

/* Appends the networks to the list of built-in models. */
void LfListNetworks(LfValue *models);

#endif
