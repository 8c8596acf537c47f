#include "postproc/table/arrays.h"

enum { MOST_LISTED = 8 };

typedef struct {
  LfArena *arena;
  LfArrays *all;
  bool by_pandas;
} Survey;

bool LfIsHdf5(const char *path)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  struct stat status;

  return !stat(path, &status) && S_ISREG(status.st_mode) && H5Fis_hdf5(path) > 0;
}

static LfArray Measure(hid_t dataset)
{
  LfH5 space = H5Dget_space(dataset);
  hsize_t shape[H5S_MAX_RANK];
  const int rank = H5Sget_simple_extent_dims(space, shape, NULL);
  LfArray array = {0};

  for (int d = 0; d < rank; d++) {
    if (!shape[d]) return (LfArray){0};
    if (shape[d] > 1 && array.rank++ < LfLength(array.shape)) array.shape[array.rank - 1] = shape[d];
  }
  return array;
}

/* Single values are settings, and what begins with # is MATLAB's own. A link would count an array twice. */
static herr_t Visit(hid_t file, const char *path, const H5L_info_t *link, void *context)
{
  Survey *survey = context;
  LfArrays *all = survey->all;

  if (link->type != H5L_TYPE_HARD || *path == '#') return 0;
  survey->by_pandas |= H5Aexists_by_name(file, path, "pandas_type", H5P_DEFAULT) > 0;
  LfH5 dataset = H5Dopen2(file, path, H5P_DEFAULT);
  LfArray array = dataset < 0 ? (LfArray){0} : Measure(dataset);
  if (!array.rank) return 0;
  array.path = LfArenaText(survey->arena, path);
  all->item = LfArenaExtend(survey->arena, all->item, all->count, sizeof array);
  if (survey->arena->exhausted) return -1;
  all->item[all->count++] = array;
  return 0;
}

/* "t (1000), v (1000 x 2)" */
static LfMessage Listed(const LfArrays *arrays)
{
  LfMessage list = {0};

  for (const LfArray *array = arrays->item; array < arrays->item + PetscMin(arrays->count, MOST_LISTED); array++) {
    LfAppendItem(&list, "%.60s (", array->path);
    for (int d = 0; d < PetscMin(array->rank, LfLength(array->shape)); d++)
      LfAppend(&list, "%s%llu", d ? " x " : "", (unsigned long long)array->shape[d]);
    LfAppend(&list, array->rank > LfLength(array->shape) ? " x ...)" : ")");
  }
  if (arrays->count > MOST_LISTED) LfAppend(&list, " and %d more", arrays->count - MOST_LISTED);
  return list;
}

static bool IsWithin(const char *path, const char *name)
{
  const size_t length = strlen(name) - LfEndsWith(name, "/");
  return !length || (!strncmp(path, name, length) && strchr("/", path[length]));
}

static bool ShareGroup(const char *a, const char *b)
{
  const ptrdiff_t length = LfFileName(a) - a;
  return LfFileName(b) - b == length && !strncmp(a, b, (size_t)length);
}

/* Arrays in several groups may be trials, cells or sessions, so they are only taken if each is asked for. */
static PetscErrorCode Take(const LfArrays *all, const char *name, LfArena *arena, LfArrays *chosen, LfMessage *problem)
{
  const int first = chosen->count;

  for (const LfArray *array = all->item; array < all->item + all->count; array++) {
    if (!IsWithin(array->path, name)) continue;
    if (chosen->count > first && !ShareGroup(array->path, chosen->item[first].path))
      *problem = LfFormat("its arrays lie in several groups");
    PetscCall(LfGrow(arena, chosen->count, &chosen->item));
    chosen->item[chosen->count++] = *array;
  }
  if (chosen->count == first) *problem = LfFormat("it has no array '%.100s'", name);
  return PETSC_SUCCESS;
}

/* A vector says how many rows there are. Without one, they lie along the longer axis of the first matrix. */
static void CountRows(LfArrays *chosen, LfMessage *problem)
{
  hsize_t rows = PetscMax(chosen->item->shape[0], chosen->item->shape[1]);

  for (int i = chosen->count - 1; i >= 0; i--)
    if (chosen->item[i].rank == 1) rows = chosen->item[i].shape[0];
  for (const LfArray *array = chosen->item; array < chosen->item + chosen->count && !problem->text[0]; array++)
    if (array->rank > 2)
      LfAppend(problem,
               "%.60s has %d axes, and a table has two; save a column for each variable, and one for the trial",
               array->path, array->rank);
    else if (array->shape[0] != rows && array->shape[1] != rows)
      LfAppend(problem, "its arrays differ in length");
  chosen->rows = (int64_t)PetscMin(rows, INT64_MAX);
}

/* Empty unless no choice of arrays would help. */
static const char *WhyNoTable(hid_t file, const Survey *survey, const char *wanted)
{
  if (!wanted && H5Aexists(file, "landflux_version") > 0)
    return "it is a result, and no table of trials; 'trials -save_choices FILE' saves one";
  if (survey->by_pandas) return "it has pandas' own layout; save the table with to_csv(index=False)";
  return survey->all->count ? "" : "it holds no array";
}

PetscErrorCode LfChooseArrays(hid_t file, const char *wanted, LfArena *arena, LfArrays *chosen, LfMessage *problem)
{
  LfArrays all = {0};
  Survey survey = {arena, &all, false};
  const bool listed = H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, Visit, &survey) >= 0;

  *chosen = (LfArrays){0};
  PetscCall(LfArenaCheck(arena));
  *problem = LfFormat("%s", listed ? WhyNoTable(file, &survey, wanted) : "it is damaged");
  if (problem->text[0]) return PETSC_SUCCESS;
  if (!wanted) wanted = "";
  for (LfMessage name; !problem->text[0] && LfTakeItem(&wanted, &name);)
    PetscCall(Take(&all, name.text + strspn(name.text, " /"), arena, chosen, problem));
  if (!problem->text[0] && chosen->count) CountRows(chosen, problem);
  if (problem->text[0])
    LfAppend(problem, ". It holds %s; -dataset NAME,NAME chooses arrays or groups", Listed(&all).text);
  return PETSC_SUCCESS;
}
