#ifndef LF_STUDIES_SPIKING_DESCRIBE_H
#define LF_STUDIES_SPIKING_DESCRIBE_H

#include "postproc/result/value.h"

#include <landflux/network.h>

/* Adds "populations": their names, their sizes and the numbers of their first cells. */
LfValue *LfAddPopulations(LfNetwork network, LfValue *document);

/* Appends the networks to the list of built-in models. */
void LfListNetworks(LfValue *models);

#endif
