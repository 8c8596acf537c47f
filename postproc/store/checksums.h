/* Checksums of what a file holds, in the attribute "crc32". HDF5's own Fletcher-32 would pass a block of zeros, which
   is what a broken copy leaves. What has no checksum, as in a file of release 0.1.0, counts as whole. */
#ifndef LF_POSTPROC_STORE_CHECKSUMS_H
#define LF_POSTPROC_STORE_CHECKSUMS_H

#include "postproc/store/store.h"

/* For one rank. Of every dataset outside the trees of values. */
bool LfH5SealArrays(hid_t file);
/* Collective. Refuses a file in which one of them has changed, or cannot be read. Call it before all else: HDF5
   reports a damaged header only once, and then goes on with the part that it could read. */
PetscErrorCode LfH5RequireWholeArrays(MPI_Comm comm, const char *path, hid_t file);

/* Of a tree of values, on the group that holds it. */
bool LfH5SealTree(hid_t group, const LfValue *tree);
bool LfH5TreeIsWhole(hid_t group, const LfValue *tree);

#endif
