/* Every rank reads the document, and a slab of each field. */
#include "postproc/store/checksums.h"
#include "support/machine.h"

static const char DAMAGED[] = "it is damaged, or is not laid out as a landflux result";

static LfMessage ReadTextAttribute(hid_t object, const char *name)
{
  LfH5 type = LfH5TextType();
  LfMessage copy = {0};
  char *text = NULL;

  if (LfH5ReadAttribute(object, name, type, &text) && text) LfAppend(&copy, "%s", text);
  (void)H5free_memory(text);
  return copy;
}

/* These return why the file cannot be used, or NULL. */
static const char *CheckOpened(const char *path, hid_t file)
{
  struct stat status;

  if (access(path, R_OK) || stat(path, &status)) return strerror(errno);
  if (S_ISDIR(status.st_mode)) return "it is a folder";
  if (!status.st_size) return "it is empty";
  if (H5Fis_hdf5(path) <= 0) return "it is not an HDF5 file";
  return file < 0 ? "it is truncated or damaged, or another program is writing it" : NULL;
}

static const char *CheckFormat(hid_t file)
{
  int version = 0;

  if (strcmp(ReadTextAttribute(file, "format").text, "landflux") != 0)
    return "it is damaged, or is not a landflux result";
  if (!LfH5ReadAttribute(file, "format_version", H5T_NATIVE_INT, &version) || version < 1) return DAMAGED;
  return version > LF_FORMAT_VERSION ? "it was written by a later release of landflux" : NULL;
}

static const char *ReadGrid(LfResult result, double memory)
{
  const LfValue *cells = LfValueFind(result->document, "grid"),
                *projection = LfValueFind(result->document, "projection");
  const LfValue *box = LfValueFind(projection ? projection : result->document, "box");
  LfGrid *grid = &result->grid;

  if (!cells || cells->count < 1 || cells->count > LF_MAX_DIM) return DAMAGED;
  grid->dim = cells->count;
  if (!*LfResultVariable(result, grid->dim - 1)) return DAMAGED;
  for (int d = 0; d < grid->dim; d++) {
    const double count = LfValueItem(cells, d)->number;
    grid->lo[d] = LfValueNumber(LfValueItem(box, 2 * d), "");
    grid->hi[d] = LfValueNumber(LfValueItem(box, 2 * d + 1), "");
    if (!(count >= 2 && count < INT_MAX && grid->lo[d] < grid->hi[d])) return DAMAGED;
    grid->cells[d] = (int)count;
  }
  if (LfGridSize(grid) * sizeof(double) * (grid->dim + 2) > memory ||
      LfGridSize(grid) / LfRanks(result->comm) > INT_MAX / 8)
    return "its fields do not fit in this machine's memory";
  LfResultOwnSlab(result, grid);
  return NULL;
}

static bool HasShape(LfResult result, hid_t space, bool vector)
{
  const LfBlock all = LfGridBlock(&result->grid);
  hsize_t start[LF_MAX_DIM + 1], expected[LF_MAX_DIM + 1], shape[LF_MAX_DIM + 1];
  const int rank = LfH5FieldShape(result, vector, &all, start, expected);

  return H5Sget_simple_extent_ndims(space) == rank && H5Sget_simple_extent_dims(space, shape, NULL) >= 0 &&
         !memcmp(shape, expected, sizeof(hsize_t) * rank);
}

static bool ReadOwnSlab(LfResult result, bool vector, hid_t dataset, double *data)
{
  hsize_t start[LF_MAX_DIM + 1], count[LF_MAX_DIM + 1];
  LfH5 in_memory = H5Screate_simple(LfH5FieldShape(result, vector, &result->owned, start, count), count, NULL);
  LfH5 in_file = H5Dget_space(dataset);

  return H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
         H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, data) >= 0;
}

/* The pictures know each field's kind by its name, so a file may not give it another. */
static const char OTHER_VECTORS[] = "reactive_current,drift";

static PetscErrorCode ReadField(LfResult result, const char *path, hid_t group, hsize_t index)
{
  LfMessage name = {0};
  double *data;

  (void)H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, name.text, sizeof name.text, H5P_DEFAULT);
  LfH5 dataset = H5Dopen2(group, name.text, H5P_DEFAULT);
  LfH5 space = H5Dget_space(dataset);
  const bool vector = LfStartsWith(name.text, "flux") || LfListHas(OTHER_VECTORS, name.text);
  PetscCall(LfRefuseFileIf(result->comm, path, HasShape(result, space, vector) ? NULL : DAMAGED));
  PetscCall(LfResultAddField(result, name.text, ReadTextAttribute(dataset, "units").text, vector, &data));
  return LfRefuseFileIf(result->comm, path, ReadOwnSlab(result, vector, dataset, data) ? NULL : DAMAGED);
}

static PetscErrorCode ReadFields(LfResult result, const char *path, hid_t file)
{
  LfH5 group = H5Gopen2(file, "fields", H5P_DEFAULT);
  H5G_info_t info = {0};
  LfMemory memory;

  PetscCall(LfMachineMemory(result->comm, &memory));
  const bool listed = H5Gget_info(group, &info) >= 0 && info.nlinks <= LF_MAX_FIELDS;
  PetscCall(LfRefuseFileIf(result->comm, path, listed ? ReadGrid(result, memory.bytes) : DAMAGED));
  for (hsize_t index = 0; index < info.nlinks; index++) PetscCall(ReadField(result, path, group, index));
  return PETSC_SUCCESS;
}

/* In a scratch folder, one name may lead to another file on each node. */
static PetscErrorCode RequireOneFile(LfResult result, const char *path)
{
  const uint64_t mine = LfValueHash(LF_EMPTY_HASH, result->document);
  uint64_t first = mine;

  PetscCallMPI(MPI_Bcast(&first, 1, MPI_UINT64_T, 0, result->comm));
  return LfRefuseFileIf(result->comm, path, mine == first ? NULL : "the ranks see different files by that name");
}

PetscErrorCode LfResultLoad(MPI_Comm comm, const char *path, LfResult *loaded)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfH5 file = LfH5OpenToRead(path);

  PetscCall(LfResultCreate(comm, &result));
  PetscCall(LfRefuseFileIf(result->comm, path, CheckOpened(path, file)));
  PetscCall(LfH5RequireWholeArrays(result->comm, path, file));
  PetscCall(LfRefuseFileIf(result->comm, path, CheckFormat(file)));
  const bool ok = LfH5ReadTree(file, "result", result->document) && LfH5ReadTree(file, "inputs", result->inputs);
  PetscCall(LfArenaCheckAll(result->comm, &result->arena));
  PetscCall(LfRefuseFileIf(result->comm, path, ok ? NULL : DAMAGED));
  PetscCall(RequireOneFile(result, path));
  /* Passage times that were followed over time name their mesh, and have no fields on it. */
  const bool has_fields = LfValueFind(result->document, "grid") && !LfValueFind(result->inputs, "arrivals");
  if (has_fields || H5Lexists(file, "fields", H5P_DEFAULT) > 0) PetscCall(ReadFields(result, path, file));
  LfMove(loaded, result);
  return PETSC_SUCCESS;
}
