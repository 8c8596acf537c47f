#include "spiking/kinds.h"

static const LfNetworkKind *const KINDS[] = {&LF_CONDUCTANCE_NETWORK, &LF_SPARSE_NETWORK};

const LfNetworkKind *LfNetworkKindAt(int index)
{
  return index < LfLength(KINDS) ? KINDS[index] : NULL;
}

const LfNetworkKind *LfNetworkKindNamed(const char *name)
{
  for (int k = 0; k < LfLength(KINDS); k++)
    if (!strcasecmp(name, KINDS[k]->name)) return KINDS[k];
  return NULL;
}
