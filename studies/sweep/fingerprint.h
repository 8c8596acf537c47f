/* All that decides a sweep's numbers, as a record: runs may be resumed only into a sweep with the same one. */
#ifndef LF_STUDIES_SWEEP_FINGERPRINT_H
#define LF_STUDIES_SWEEP_FINGERPRINT_H

#include "postproc/result/serialise.h"
#include "studies/sweep/sweep.h"

/* Collective. Sets the identity of a sweep whose job is prepared. */
PetscErrorCode LfIdentify(LfSweep sweep);

/* The same for equal identities, whatever the order of their options. */
uint64_t LfIdentityHash(const LfValue *identity);

/* How a saved sweep differs from this one, to follow "it was made". */
LfMessage LfIdentityDifference(const LfValue *saved, const LfValue *present);

#endif
