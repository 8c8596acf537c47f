/* What the writer and the reader of result files share. doc/files.md describes the layout. */
#ifndef LF_POSTPROC_STORE_STORE_H
#define LF_POSTPROC_STORE_STORE_H

#include "postproc/result/result.h"

#include <hdf5.h>

enum { LF_FORMAT_VERSION = 1 };

/* An HDF5 identifier of any kind that closes itself. A call that is given a failed identifier fails too, so a sequence
   of calls needs only its last result checked. */
void LfH5Close(const hid_t *id);
#define LfH5 LfScoped(LfH5Close) const hid_t

/* We report failures ourselves. Returns the caller's handler, for LfScoped(LfH5RestoreErrors). */
typedef struct {
  H5E_auto2_t function;
  void *data;
} LfH5Handler;

LfH5Handler LfH5SilenceErrors(void);
void LfH5RestoreErrors(const LfH5Handler *handler);

/* UTF-8 text of any length. */
hid_t LfH5TextType(void);

/* Of rank 0 for a scalar. */
bool LfH5WriteDataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape, const void *data);
bool LfH5WriteAttribute(hid_t object, const char *name, hid_t type, const void *value);
bool LfH5WriteTextAttribute(hid_t object, const char *name, const char *text);
/* Fails unless it is a single value. */
bool LfH5ReadAttribute(hid_t object, const char *name, hid_t type, void *value);

/* Collective. Fails on all ranks if any has a cause, which is otherwise NULL. */
PetscErrorCode LfRefuseFileIf(MPI_Comm comm, const char *path, const char *cause);

/* The shape of a block of a field, slowest axis first, and its place in the whole. Returns the rank. */
int LfH5FieldShape(LfResult result, bool vector, const LfBlock *block, hsize_t *start, hsize_t *count);
int LfH5BlockShape(int dim, const LfBlock *block, hsize_t *start, hsize_t *count);

/* For one rank. No file is locked: drafts are private, what is published never changes, and many network file systems
   have no locks. A file that is written gets the format of HDF5 1.8, whose structures are smaller than those of the
   default, and carry checksums. */
hid_t LfH5OpenToRead(const char *path);
hid_t LfH5WritingAccess(void);

/* HDF5 cannot close a file on a full disk, so the room is claimed beforehand: this many bytes, or with zero the file's
   present length. Where the file system cannot set room aside, it is only looked for. Returns an errno. */
int LfClaimRoom(const char *path, double bytes);

/* Creates a file in which that room stays claimed. Returns an errno; if HDF5 itself fails, *file is not valid. */
int LfH5CreateWithRoom(const char *path, double bytes, hid_t access, hid_t *file);

/* funnel.c. Values at the cells of a grid, of which each rank has a block. */
typedef struct {
  MPI_Comm comm;
  const LfGrid *grid;
  const LfBlock *owned;
  int components;
  const double *values;
} LfSpreadField;

/* Collective. Only rank 0 has the dataset, and clears *written if it fails. */
PetscErrorCode LfH5WriteSpread(const LfSpreadField *field, hid_t dataset, bool *written);

/* Trees of values as groups and datasets, with a checksum. */
bool LfH5WriteTree(hid_t parent, const char *name, const LfValue *record);
bool LfH5ReadTree(hid_t parent, const char *name, LfValue *record);

/* views.c. For one rank. Adds to a complete file what other programs need: dimension scales, the links at its root,
   and the virtual datasets of /views. */
bool LfH5AddViews(hid_t file, LfResult result, int snapshots);

/* xdmf.c. For one rank. Removes the description of an earlier result that had this path, if there is one. */
void LfXdmfRemoveStale(const char *data_path);

/* Collective. Fills a draft with the XDMF description of a result that is saved under `data_path`: that of its
   snapshots as a series in time, or else that of its fields. */
PetscErrorCode LfXdmfFill(const LfDraft *draft, LfResult result, const char *data_path, bool series);

#endif
