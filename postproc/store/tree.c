/* A record is a group. A number, flag or text is a scalar dataset, and a list of numbers, or of arrays of one
   shape, is an array. Any other list is a group with the attribute "list" and the members 0, 1, 2, ... */
#include "postproc/store/checksums.h"

/* A file that we wrote stays far below these; a foreign one must not run us out of stack or memory. */
enum { DEEPEST_GROUP = 12, MAX_MEMBERS = 1 << 26, LARGEST_ARRAY = 1 << 24, HIGHEST_RANK = 3 };

/* In a longer list, an item shares with the one before it what they have in common. */
enum { LONGEST_PLAIN_LIST = 100 };
/* Up to these, values lie in their dataset's header and names in their group's, which takes a tenth of the room. */
enum { MOST_COMPACT_NUMBERS = 512, MOST_COMPACT_MEMBERS = 128 };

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

/* A value, and where it is written. */
typedef struct {
  const LfValue *value;
  hid_t parent;
  const char *name;
} Node;

static bool WriteSmall(hid_t compact, Node node, hid_t type, int rank, const hsize_t *shape, const void *data)
{
  LfH5 space = H5Screate_simple(rank, shape, NULL);
  LfH5 dataset = H5Dcreate2(node.parent, node.name, type, space, H5P_DEFAULT, compact, H5P_DEFAULT);
  return H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0;
}

static bool WriteArray(hid_t compact, Node node, int rank, const hsize_t *shape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const double size = ArraySize(rank, shape);
  double *numbers = LfArenaTake(&arena, (size_t)size, sizeof(double));

  return numbers && Flatten(node.value, numbers) &&
         WriteSmall(size <= MOST_COMPACT_NUMBERS ? compact : H5P_DEFAULT, node, H5T_NATIVE_DOUBLE, rank, shape,
                    numbers);
}

static bool SameKey(const LfValue *a, const LfValue *b)
{
  return !strcmp(a->key ? a->key : "", b->key ? b->key : "");
}

static bool AreEqual(const LfValue *a, const LfValue *b)
{
  if (a->kind != b->kind || a->count != b->count || strcmp(a->text, b->text) != 0) return false;
  if (a->number != b->number && !(isnan(a->number) && isnan(b->number))) return false;
  for (a = a->first, b = b->first; a && b; a = a->next, b = b->next)
    if (!SameKey(a, b) || !AreEqual(a, b)) return false;
  return true;
}

static LfMessage NameOf(const LfValue *member)
{
  return member->key ? LfFormat("%s", member->key) : LfFormat("%d", member->index);
}

static hid_t CreateGroup(Node node)
{
  LfH5 layout = H5Pcreate(H5P_GROUP_CREATE);
  const int count = PetscMin(node.value->count, MOST_COMPACT_MEMBERS);
  size_t letters = 0;

  LfForEachChild (member, node.value) letters += strlen(NameOf(member).text);
  (void)H5Pset_link_creation_order(layout, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  (void)H5Pset_link_phase_change(layout, MOST_COMPACT_MEMBERS, MOST_COMPACT_MEMBERS);
  (void)H5Pset_est_link_info(layout, (unsigned)count, count ? (unsigned)(letters / node.value->count + 1) : 1);
  (void)H5Pset_obj_track_times(layout, false);
  return H5Gcreate2(node.parent, node.name, H5P_DEFAULT, layout, H5P_DEFAULT);
}

static bool WriteNode(hid_t compact, Node node, Node twin);

static bool WriteGroup(hid_t compact, Node node, Node twin)
{
  const LfValue *value = node.value;
  LfH5 group = CreateGroup(node);
  LfH5 twin_group =
      twin.value && twin.value->kind == value->kind ? H5Oopen(twin.parent, twin.name, H5P_DEFAULT) : H5I_INVALID_HID;
  const bool paired = twin_group >= 0 && H5Iget_type(twin_group) == H5I_GROUP;
  const bool long_list = !paired && value->kind == LF_VALUE_LIST && value->count > LONGEST_PLAIN_LIST;
  const LfValue *other = paired ? twin.value->first : NULL;

  if (value->kind == LF_VALUE_LIST && !LfH5WriteAttribute(group, LIST_MARK, H5T_NATIVE_INT, &value->count))
    return false;
  LfForEachChild (member, value) {
    const LfMessage name = NameOf(member), other_name = other ? NameOf(other) : name;
    if (!WriteNode(
            compact, (Node){member, group, member->key ? member->key : name.text},
            (Node){other && SameKey(member, other) ? other : NULL, paired ? twin_group : group, other_name.text}))
      return false;
    other = long_list ? member : other ? other->next : NULL;
  }
  return group >= 0;
}

/* The twin, if it has a value, has been written. */
static bool WriteNode(hid_t compact, Node node, Node twin)
{
  const LfValue *value = node.value;
  hsize_t shape[HIGHEST_RANK];

  if (twin.value && AreEqual(value, twin.value))
    return H5Lcreate_hard(twin.parent, twin.name, node.parent, node.name, H5P_DEFAULT, H5P_DEFAULT) >= 0;
  if (value->kind == LF_VALUE_NUMBER) return WriteSmall(compact, node, H5T_NATIVE_DOUBLE, 0, NULL, &value->number);
  if (value->kind == LF_VALUE_FLAG)
    return WriteSmall(compact, node, H5T_NATIVE_UCHAR, 0, NULL, &(unsigned char){value->number == 1});
  if (value->kind == LF_VALUE_TEXT) {
    LfH5 text = LfH5TextType();
    return WriteSmall(compact, node, text, 0, NULL, &value->text);
  }
  const int rank = value->kind == LF_VALUE_LIST ? ArrayShape(value, shape) : 0;
  return rank ? WriteArray(compact, node, rank, shape) : WriteGroup(compact, node, twin);
}

bool LfH5WriteTree(hid_t parent, const char *name, const LfValue *record)
{
  LfH5 compact = H5Pcreate(H5P_DATASET_CREATE);

  if (H5Pset_layout(compact, H5D_COMPACT) < 0 || H5Pset_obj_track_times(compact, false) < 0 ||
      H5Pset_dset_no_attrs_hint(compact, true) < 0 || !WriteNode(compact, (Node){record, parent, name}, (Node){0}))
    return false;
  LfH5 group = H5Gopen2(parent, name, H5P_DEFAULT);
  return LfH5SealTree(group, record);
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
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return false;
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
  return ReadMembers(group, record, 0, &budget) && LfH5TreeIsWhole(group, record);
}
