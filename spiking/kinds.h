/* The built-in networks. */
#ifndef LF_SPIKING_KINDS_H
#define LF_SPIKING_KINDS_H

#include "spiking/simulator.h"

extern const LfNetworkKind LF_CONDUCTANCE_NETWORK, LF_SPARSE_NETWORK;

/* The kinds by index, or by name in any case; NULL if there is none. */
const LfNetworkKind *LfNetworkKindAt(int index);
const LfNetworkKind *LfNetworkKindNamed(const char *name);

#endif
