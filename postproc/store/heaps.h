/* HDF5 keeps texts in "global heaps", its only structures without a checksum, and it never returns from reading one
   that zeros have cut short. So those are looked at before HDF5 does. */
#ifndef LF_POSTPROC_STORE_HEAPS_H
#define LF_POSTPROC_STORE_HEAPS_H

#include "support/base.h"

/* For one rank. Whether every heap's objects fill it exactly. True for a file that cannot be looked at. */
bool LfH5HeapsAreWhole(const char *path);

#endif
