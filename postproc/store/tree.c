/* A record is a group. A number, flag or text is a scalar dataset, and a list of numbers, or of arrays of one
   shape, is an array. Any other list is a group with the attribute "list" and the members 0, 1, 2, ... */
#include "postproc/store/store.h"

/* A file that we wrote stays far below these; a foreign one must not run us out of stack or memory. */
enum { DEEPEST_GROUP = 12, MAX_MEMBERS = 1 << 26, LARGEST_ARRAY = 1 << 24, HIGHEST_RANK = 3 };

static const char LIST_MARK[] = "list";

/* The rank of the array that holds a list, or 0 if none can. */
static int ArrayShape(const LfValue *list, hsize_t *shape)
{
  int rank = 0;

  shape[0] = (hsize_t)list->count;
  LfForEachChild (item, list) {
    hsize_t inner[HIGHEST_RANK];
    const int depth = item->kind == LF_VALUE_LIST ? ArrayShape(item, inner) : 0;
    if ((!depth && item->kind != LF_VALUE_NUMBER) || depth == HIGHEST_RANK) return 0;
    if (rank && (rank != depth + 1 || memcmp(shape + 1, inner, sizeof(hsize_t) * depth) != 0)) return 0;
    rank = depth + 1;
    memcpy(shape + 1, inner, sizeof(hsize_t) * depth);
  }
  return rank;
}

static double ArraySize(int rank, const hsize_t *shape)
{
  return rank ? fmax((double)shape[0], 1) * ArraySize(rank - 1, shape + 1) : 1;
}

static double *Flatten(const LfValue *value, double *out)
{
  if (value->kind == LF_VALUE_NUMBER) *out++ = value->number;
  LfForEachChild (item, value) out = Flatten(item, out);
  return out;
}

static bool WriteArray(hid_t parent, const char *name, const LfValue *list, int rank, const hsize_t *shape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *numbers = LfArenaTake(&arena, (size_t)ArraySize(rank, shape), sizeof(double));

  return numbers && Flatten(list, numbers) && LfH5WriteDataset(parent, name, H5T_NATIVE_DOUBLE, rank, shape, numbers);
}

static bool WriteGroup(hid_t parent, const char *name, const LfValue *value)
{
  LfH5 ordered = H5Pcreate(H5P_GROUP_CREATE);

  (void)H5Pset_link_creation_order(ordered, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  LfH5 group = H5Gcreate2(parent, name, H5P_DEFAULT, ordered, H5P_DEFAULT);
  if (value->kind == LF_VALUE_LIST && !LfH5WriteAttribute(group, LIST_MARK, H5T_NATIVE_INT, &value->count))
    return false;
  LfForEachChild (member, value)
    if (!LfH5WriteTree(group, member->key ? member->key : LfFormat("%d", member->index).text, member)) return false;
  return group >= 0;
}

bool LfH5WriteTree(hid_t parent, const char *name, const LfValue *value)
{
  LfH5 text = LfH5TextType();
  const unsigned char flag = value->number == 1;
  hsize_t shape[HIGHEST_RANK];
  const int rank = value->kind == LF_VALUE_LIST ? ArrayShape(value, shape) : 0;

  switch (value->kind) {
  case LF_VALUE_NUMBER: return LfH5WriteDataset(parent, name, H5T_NATIVE_DOUBLE, 0, NULL, &value->number);
  case LF_VALUE_FLAG: return LfH5WriteDataset(parent, name, H5T_NATIVE_UCHAR, 0, NULL, &flag);
  case LF_VALUE_TEXT: return LfH5WriteDataset(parent, name, text, 0, NULL, &value->text);
  default: return rank ? WriteArray(parent, name, value, rank, shape) : WriteGroup(parent, name, value);
  }
}

static bool ReadText(hid_t dataset, LfValue *parent, const char *key)
{
  LfH5 type = LfH5TextType();
  char *text = NULL;

  if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &text) < 0) return false;
  LfValueAddText(parent, key, text ? text : "");
  (void)H5free_memory(text);
  return true;
}

/* Returns the numbers that follow the array. */
static const double *AddArray(LfValue *parent, const char *key, int rank, const hsize_t *shape, const double *numbers)
{
  LfValue *value = rank ? LfValueAdd(parent, key, LF_VALUE_LIST) : LfValueAddNumber(parent, key, *numbers++);

  for (hsize_t i = 0; rank && i < shape[0]; i++) numbers = AddArray(value, NULL, rank - 1, shape + 1, numbers);
  return numbers;
}

static bool ReadDataset(hid_t dataset, LfValue *parent, const char *key)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfH5 space = H5Dget_space(dataset);
  LfH5 type = H5Dget_type(dataset);
  const int rank = H5Sget_simple_extent_ndims(space);
  hsize_t shape[HIGHEST_RANK];

  if (rank < 0 || rank > HIGHEST_RANK || H5Sget_simple_extent_dims(space, shape, NULL) < 0) return false;
  if (H5Tget_class(type) == H5T_STRING) return rank == 0 && ReadText(dataset, parent, key);
  if (ArraySize(rank, shape) > LARGEST_ARRAY) return false;
  double *numbers = LfArenaTake(&arena, (size_t)ArraySize(rank, shape), sizeof(double));
  if (!numbers || H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) < 0) return false;

  if (rank == 0 && H5Tget_class(type) == H5T_INTEGER)
    LfValueAddFlag(parent, key, numbers[0] != 0);
  else
    (void)AddArray(parent, key, rank, shape, numbers);
  return true;
}

static bool ReadMembers(hid_t group, LfValue *value, int depth, int *budget)
{
  H5G_info_t info;

  if (!value || depth > DEEPEST_GROUP || H5Gget_info(group, &info) < 0) return false;
  for (hsize_t i = 0; i < info.nlinks; i++) {
    LfMessage name = {0};
    if (--*budget < 0 || H5Lget_name_by_idx(group, ".", H5_INDEX_CRT_ORDER, H5_ITER_INC, i, name.text, sizeof name.text,
                                            H5P_DEFAULT) < 0)
      return false;
    const char *key = value->kind == LF_VALUE_LIST ? NULL : name.text;
    LfH5 member = H5Oopen(group, name.text, H5P_DEFAULT);
    if (H5Iget_type(member) == H5I_GROUP) {
      const LfValueKind kind = H5Aexists(member, LIST_MARK) > 0 ? LF_VALUE_LIST : LF_VALUE_RECORD;
      if (!ReadMembers(member, LfValueAdd(value, key, kind), depth + 1, budget)) return false;
    } else if (!ReadDataset(member, value, key)) {
      return false;
    }
  }
  return true;
}

bool LfH5ReadTree(hid_t parent, const char *name, LfValue *record)
{
  LfH5 group = H5Gopen2(parent, name, H5P_DEFAULT);
  int budget = MAX_MEMBERS;
  return ReadMembers(group, record, 0, &budget);
}
