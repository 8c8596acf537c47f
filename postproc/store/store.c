#include "postproc/store/store.h"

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
  return LfFailTogether(comm, PETSC_ERR_USER_INPUT, cause ? LfFormat("cannot read '%s': %s", path, cause).text : "");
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

hid_t LfH5SharedAccess(MPI_Comm comm)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  if (H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110) >= 0 &&
      (LfRanks(comm) == 1 || H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL) >= 0))
    return access;
  LfH5Close(&access);
  return H5I_INVALID_HID;
}

hid_t LfH5SharedTransfer(MPI_Comm comm)
{
  const hid_t transfer = H5Pcreate(H5P_DATASET_XFER);

  if (LfRanks(comm) == 1 || H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE) >= 0) return transfer;
  LfH5Close(&transfer);
  return H5I_INVALID_HID;
}

LfSharedPath LfSharedPathOpen(const char *path)
{
  const int folder = strchr(path, ':') ? open(LfFolderOf(path).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
  const LfPath other = LfFormatPath("/proc/self/fd/%d/%s", folder, LfFileName(path));

  return (LfSharedPath){folder >= 0 && !access(other.text, F_OK) ? other : LfFormatPath("%s", path), folder};
}

void LfSharedPathClose(const LfSharedPath *shared)
{
  if (shared->folder >= 0) (void)close(shared->folder);
}

int LfClaimRoom(const char *path, double bytes)
{
  const int descriptor = open(path, O_WRONLY);
  if (descriptor < 0) return errno;
  const int code = posix_fallocate(descriptor, 0, bytes > 0 ? (off_t)bytes : lseek(descriptor, 0, SEEK_END));
  (void)close(descriptor);
  return code == ENOSPC || code == EFBIG || code == EDQUOT ? code : 0;
}

bool LfH5TransferField(LfResult result, const LfField *field, hid_t dataset, hid_t transfer, bool write)
{
  hsize_t start[LF_MAX_DIM + 1], count[LF_MAX_DIM + 1];
  const int rank = LfH5FieldShape(result, field->vector, &result->owned, start, count);
  LfH5 in_memory = H5Screate_simple(rank, count, NULL);
  LfH5 in_file = H5Dget_space(dataset);

  if (H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) < 0) return false;
  if (write) return H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, transfer, field->data) >= 0;
  return H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, transfer, field->data) >= 0;
}
