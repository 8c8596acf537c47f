#include "postproc/store/checksums.h"

#include "postproc/store/heaps.h"

#include <zlib.h>

static const char CHECKSUM[] = "crc32";

enum { BYTES_AT_A_TIME = 1 << 22, CHUNK_BYTES = 1 << 16, MOST_TEXTS = 1 << 16 };

static uint32_t Add(uint32_t sum, const void *bytes, size_t size)
{
  return (uint32_t)crc32_z(sum, bytes, size);
}

static uint32_t AddText(uint32_t sum, const char *text)
{
  return Add(sum, text ? text : "", text ? strlen(text) + 1 : 1);
}

static bool SumTexts(hid_t dataset, hssize_t count, uint32_t *sum)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfH5 type = LfH5TextType();
  char **texts = count <= MOST_TEXTS ? LfArenaTake(&arena, (size_t)count, sizeof *texts) : NULL;
  const bool read = texts && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, texts) >= 0;

  for (hssize_t i = 0; texts && i < count; i++) {
    *sum = AddText(*sum, texts[i]);
    (void)H5free_memory(texts[i]);
  }
  return read;
}

/* The bytes as they are stored, in slabs along the first axis. */
static bool SumNumbers(hid_t dataset, hid_t type, hssize_t count, uint32_t *sum)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfH5 in_file = H5Dget_space(dataset);
  hsize_t start[H5S_MAX_RANK] = {0}, shape[H5S_MAX_RANK] = {1};
  const int rank = H5Sget_simple_extent_dims(in_file, shape, NULL);
  const hsize_t rows = shape[0], row_bytes = (hsize_t)count / rows * H5Tget_size(type);
  const hsize_t slab = PetscClipInterval(BYTES_AT_A_TIME / row_bytes, 1, rows);
  void *bytes = LfArenaTake(&arena, slab, row_bytes);

  for (; bytes && rank >= 0 && start[0] < rows; start[0] += slab) {
    shape[0] = PetscMin(slab, rows - start[0]);
    LfH5 in_memory = H5Screate_simple(rank, shape, NULL);
    if (rank && H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, shape, NULL) < 0) return false;
    if (H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, bytes) < 0) return false;
    *sum = Add(*sum, bytes, shape[0] * row_bytes);
  }
  return start[0] >= rows;
}

static bool SumArray(hid_t dataset, uint32_t *sum)
{
  LfH5 type = H5Dget_type(dataset);
  LfH5 space = H5Dget_space(dataset);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  const H5T_class_t class = H5Tget_class(type);

  *sum = 0;
  if (count <= 0) return count == 0;
  if (class == H5T_STRING) return SumTexts(dataset, count, sum);
  H5D_space_status_t stored; /* a shape alone can claim any size */
  return (class == H5T_FLOAT || class == H5T_INTEGER) && H5Dget_space_status(dataset, &stored) >= 0 &&
         stored != H5D_SPACE_STATUS_NOT_ALLOCATED && SumNumbers(dataset, type, count, sum);
}

static bool Matches(hid_t object, uint32_t sum)
{
  uint32_t stored;
  return LfH5ReadAttribute(object, CHECKSUM, H5T_NATIVE_UINT32, &stored) && stored == sum;
}

/* Fletcher's sum passes a chunk of zeros, which is what a broken copy leaves. zlib does not, and at level 0 only
 * copies. */
hid_t LfH5CheckedLayout(const hsize_t shape[2], size_t number_bytes)
{
  const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
  const hsize_t chunks = shape[0] * shape[1] * number_bytes / CHUNK_BYTES + 1;
  const hsize_t chunk[] = {(shape[0] + chunks - 1) / chunks, shape[1]};

  if (!shape[0] ||
      (H5Pset_chunk(layout, 2, chunk) >= 0 && H5Pset_deflate(layout, 0) >= 0 && H5Pset_fletcher32(layout) >= 0))
    return layout;
  LfH5Close(&layout);
  return H5I_INVALID_HID;
}

/* The rows in a chunk of such a layout; zero for any other. */
static hsize_t CheckedRows(hid_t dataset)
{
  LfH5 layout = H5Dget_create_plist(dataset);
  hsize_t chunk[2] = {0};
  unsigned flags;

  if (H5Pget_filter_by_id2(layout, H5Z_FILTER_FLETCHER32, &flags, NULL, NULL, 0, NULL, NULL) < 0) return 0;
  return H5Pget_chunk(layout, 2, chunk) == 2 ? chunk[0] : 0;
}

/* HDF5 would read zeros for a chunk that a damaged index has lost. */
static bool HasAllChunks(hid_t dataset, hsize_t rows_in_chunk)
{
  LfH5 space = H5Dget_space(dataset);
  hsize_t shape[2], bytes = 1;

  if (H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, shape, NULL) < 0) return false;
  for (hsize_t row = 0; row < shape[0] && bytes; row += rows_in_chunk)
    if (H5Dget_chunk_storage_size(dataset, (hsize_t[]){row, 0}, &bytes) < 0) return false;
  return bytes > 0;
}

static bool Seal(hid_t dataset)
{
  uint32_t sum;
  return CheckedRows(dataset) ||
         (SumArray(dataset, &sum) && LfH5WriteAttribute(dataset, CHECKSUM, H5T_NATIVE_UINT32, &sum));
}

static bool IsWhole(hid_t dataset)
{
  const hsize_t rows_in_chunk = CheckedRows(dataset);
  uint32_t sum;

  if (rows_in_chunk) return HasAllChunks(dataset, rows_in_chunk) && SumArray(dataset, &sum);
  return !H5Aexists(dataset, CHECKSUM) || (SumArray(dataset, &sum) && Matches(dataset, sum));
}

typedef struct {
  bool (*visit)(hid_t dataset);
  const char *group; /* NULL at the root */
  LfMessage failed;  /* the path at which the walk stopped */
} Walk;

/* The arrays lie in the root's groups. */
static herr_t VisitLink(hid_t parent, const char *name, const H5L_info_t *link, void *context)
{
  Walk *walk = context;

  if (link->type != H5L_TYPE_HARD || (!walk->group && LfListHas("result,inputs,views", name))) return 0;
  walk->failed = LfFormat("%s%s/%s", walk->group ? "/" : "", walk->group ? walk->group : "", name);
  LfH5 object = H5Oopen(parent, name, H5P_DEFAULT);
  if (object < 0) return -1;
  if (H5Iget_type(object) == H5I_DATASET) return walk->visit(object) ? 0 : -1;
  if (walk->group || H5Iget_type(object) != H5I_GROUP) return 0;
  walk->group = name;
  const herr_t status = H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, VisitLink, walk);
  walk->group = NULL;
  return status;
}

bool LfH5SealArrays(hid_t file)
{
  return H5Literate(file, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, VisitLink, &(Walk){.visit = Seal}) >= 0;
}

static bool HasWholeHeaps(const char *path, hid_t file)
{
  LfH5 properties = H5Fget_create_plist(file);
  size_t of_addresses, of_lengths;

  return H5Pget_sizes(properties, &of_addresses, &of_lengths) >= 0 && (of_lengths != 8 || LfH5HeapsAreWhole(path));
}

PetscErrorCode LfH5RequireWholeArrays(MPI_Comm comm, const char *path, hid_t file)
{
  Walk walk = {.visit = IsWhole, .failed = {"its structure"}};
  const bool whole = LfRank(comm) || (HasWholeHeaps(path, file) &&
                                      H5Literate(file, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, VisitLink, &walk) >= 0);

  return LfRefuseFileIf(
      comm, path, whole ? NULL : LfFormat("it is damaged: %.200s is not as it was written", walk.failed.text).text);
}

/* Of the keys, the shape and the values, in a form that is the same on every machine. */
static uint32_t SumTree(uint32_t sum, const LfValue *value)
{
  if (value->kind == LF_VALUE_TEXT) return AddText(sum, value->text);
  if (value->kind == LF_VALUE_NUMBER || value->kind == LF_VALUE_FLAG) {
    unsigned char bytes[sizeof(uint64_t)];
    uint64_t bits = UINT64_MAX;
    if (isfinite(value->number)) memcpy(&bits, &(double){value->number + 0.0}, sizeof bits);
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (unsigned char)(bits >> CHAR_BIT * i);
    return Add(sum, bytes, sizeof bytes);
  }
  LfForEachChild (member, value)
    sum = SumTree(AddText(sum, value->kind == LF_VALUE_RECORD ? member->key : NULL), member);
  return AddText(sum, "end");
}

bool LfH5SealTree(hid_t group, const LfValue *tree)
{
  return LfH5WriteAttribute(group, CHECKSUM, H5T_NATIVE_UINT32, &(uint32_t){SumTree(0, tree)});
}

bool LfH5TreeIsWhole(hid_t group, const LfValue *tree)
{
  return !H5Aexists(group, CHECKSUM) || Matches(group, SumTree(0, tree));
}
