/* Checksums of what a file holds, in the attribute "crc32". What has no checksum, as in a file of release 0.1.0, counts
   as whole. */
#ifndef LF_POSTPROC_STORE_CHECKSUMS_H
#define LF_POSTPROC_STORE_CHECKSUMS_H

#include "postproc/store/store.h"

/* A layout for rows of numbers in which HDF5 itself keeps the checksums, so that a script may change them in place.
   Only one rank can write it. */
hid_t LfH5CheckedLayout(const hsize_t shape[2], size_t number_bytes);

/* For one rank. Of every other dataset outside the trees of values. */
bool LfH5SealArrays(hid_t file);
/* Collective. Refuses a file in which one of them has changed, or cannot be read. Call it before all else: HDF5
   reports a damaged header only once, and then goes on with the part that it could read. */
PetscErrorCode LfH5RequireWholeArrays(MPI_Comm comm, const char *path, hid_t file);

/* Of a tree of values, on the group that holds it. */
bool LfH5SealTree(hid_t group, const LfValue *tree);
bool LfH5TreeIsWhole(hid_t group, const LfValue *tree);

#endif
