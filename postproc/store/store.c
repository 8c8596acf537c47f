#include "postproc/store/store.h"

#include "support/system.h"

#include <fcntl.h>

void LfH5Close(const hid_t *id)
{
  if (*id >= 0) (void)H5Idec_ref(*id);
}

LfH5Handler LfH5SilenceErrors(void)
{
  LfH5Handler handler = {0};

  (void)H5Eget_auto2(H5E_DEFAULT, &handler.function, &handler.data);
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return handler;
}

void LfH5RestoreErrors(const LfH5Handler *handler)
{
  (void)H5Eset_auto2(H5E_DEFAULT, handler->function, handler->data);
}

hid_t LfH5TextType(void)
{
  const hid_t type = H5Tcopy(H5T_C_S1);

  (void)H5Tset_size(type, H5T_VARIABLE);
  (void)H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

bool LfH5WriteDataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape, const void *data)
{
  LfH5 space = H5Screate_simple(rank, shape, NULL);
  LfH5 dataset = H5Dcreate2(parent, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  return H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0;
}

bool LfH5WriteAttribute(hid_t object, const char *name, hid_t type, const void *value)
{
  LfH5 scalar = H5Screate(H5S_SCALAR);
  LfH5 attribute = H5Acreate2(object, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT);
  return H5Awrite(attribute, type, value) >= 0;
}

bool LfH5WriteTextAttribute(hid_t object, const char *name, const char *text)
{
  LfH5 type = LfH5TextType();
  return LfH5WriteAttribute(object, name, type, &text);
}

bool LfH5ReadAttribute(hid_t object, const char *name, hid_t type, void *value)
{
  LfH5 attribute = H5Aopen(object, name, H5P_DEFAULT);
  LfH5 space = H5Aget_space(attribute);
  return H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
}

PetscErrorCode LfRefuseFileIf(MPI_Comm comm, const char *path, const char *cause)
{
  return LfFailTogether(comm, PETSC_ERR_USER_INPUT,
                        cause ? LfFormat("%scannot read '%s': %s", LfBlameRank(comm).text, path, cause).text : "");
}

int LfH5BlockShape(int dim, const LfBlock *block, hsize_t *start, hsize_t *count)
{
  for (int d = 0; d < dim; d++) {
    start[dim - 1 - d] = (hsize_t)block->lo[d];
    count[dim - 1 - d] = (hsize_t)LfBlockExtent(block, d);
  }
  return dim;
}

int LfH5FieldShape(LfResult result, bool vector, const LfBlock *block, hsize_t *start, hsize_t *count)
{
  const int dim = LfH5BlockShape(result->grid.dim, block, start, count);

  start[dim] = 0;
  count[dim] = (hsize_t)dim;
  return dim + vector;
}

static hid_t AccessWithoutLocks(void)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  (void)H5Pset_file_locking(access, false, true);
  return access;
}

hid_t LfH5OpenToRead(const char *path)
{
  LfH5 access = AccessWithoutLocks();
  return H5Fopen(path, H5F_ACC_RDONLY, access);
}

hid_t LfH5WritingAccess(void)
{
  const hid_t access = AccessWithoutLocks();

  /* What waited in the sieve would be written as its dataset closes, where a failure goes unseen. */
  if (H5Pset_sieve_buf_size(access, 0) >= 0 && H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110) >= 0)
    return access;
  LfH5Close(&access);
  return H5I_INVALID_HID;
}

static int Claim(int descriptor, const char *path, double bytes)
{
  const double block = 512; /* the unit of st_blocks */
  struct stat status;

  if (fstat(descriptor, &status)) return errno;
  bytes = fmax(bytes, (double)status.st_size);
  const int code = LfSystemReserve(descriptor, bytes);
  if (!code || code == ENOSPC || code == EFBIG || code == EDQUOT) return code;
  if (bytes - block * (double)status.st_blocks > LfFreeBytes(path)) return ENOSPC;
  return ftruncate(descriptor, (off_t)bytes) && errno == EFBIG ? EFBIG : 0;
}

int LfClaimRoom(const char *path, double bytes)
{
  const int descriptor = open(path, O_WRONLY);
  if (descriptor < 0) return errno;
  const int code = Claim(descriptor, path, bytes);
  (void)close(descriptor);
  return code;
}

/* To create the file is to empty it, so the first claim only shows that there is room. */
int LfH5CreateWithRoom(const char *path, double bytes, hid_t access, hid_t *file)
{
  const int code = LfClaimRoom(path, bytes);

  *file = code ? H5I_INVALID_HID : H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  return *file < 0 ? code : LfClaimRoom(path, bytes);
}
