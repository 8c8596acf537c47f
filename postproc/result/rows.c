#include "postproc/result/rows.h"

const LfHeadline LF_HEADLINES[] = {
    {"event_rate", "event rate", "event_rate", true},
    {"interval_cv", "CV of the intervals", "", true},
    {"log_likelihood", "log likelihood", "", true},
    {"estimates.*.value", "estimate", "", false},
    {"checks.*.score", "score of the check", "", false},
    {"measures.*.value", "measure", "", true},
    {"barriers.*.height", "barrier height", "", false},
    {"points.*.weight", "weight of the basin", "", false},
    {"cycles.*.period", "period", "t", true},
    {"cycles.*.hat_height", "height of the hat", "", true},
    {"cycles.*.flux", "flux round the cycle", "", true},
    {"cycles.*.weight", "weight of the cycle", "", false},
    {"reactive_rate", "rate of transitions", "reactive_rate", true},
    {"escape_rate", "escape rate", "escape_rate", true},
    {"relaxation_rate", "slowest rate of relaxation", "relaxation_rate", true},
    {"observables.*.variance", "variance", "", true},
    {"observables.*.power.0", "power at the first frequency", "", false},
    {"observables.*.gain.0", "gain at the first frequency", "", true},
    {"mean_time", "mean time", "t", true},
    {"pairs.*.mean_time", "mean time", "t", true},
    {"targets.*.probability", "probability", "", true},
    {"targets.*.mean_time", "mean time to the target", "t", false},
    {"action", "action", "", true},
    {"back_action", "action of the way back", "", true},
    {"ln_weight_ratio", "ln of the ratio of weights", "", true},
    {"entropy_production", "entropy production", "entropy_production", true},
    {"rates.*", "rate (Hz)", "", true},
    {"changes_of_mind", "changes of mind", "", true},
    {"final_mean.*", "final mean", "", true},
    {"mean.*", "mean", "", true},
    {0},
};

typedef struct {
  LfRows *rows;
  int row;
  bool sweep;   /* the run is one of a sweep */
  int longest;  /* list of numbers that gets columns then */
  bool fit;     /* the run is a fit, whose curves are left out */
  bool courses; /* the run has courses in time */
} Walk;

static bool IsOneOf(const char *key, const char *const *keys)
{
  for (; key && *keys; keys++)
    if (LfStartsWith(key, *keys) && (!key[strlen(*keys)] || !strcmp(key + strlen(*keys), "_error"))) return true;
  return false;
}

/* The slot of the index that holds a name's column, or the empty one where it belongs. */
static int *SlotOf(const LfRows *rows, const char *name)
{
  size_t k = LfHash(LF_EMPTY_HASH, name, strlen(name)) % rows->slots;

  while (rows->slot[k] && strcmp(rows->column[rows->slot[k] - 1].name, name) != 0) k = (k + 1) % rows->slots;
  return &rows->slot[k];
}

const LfRowsColumn *LfRowsFind(const LfRows *rows, const char *name)
{
  const int number = rows->slots ? *SlotOf(rows, name) : 0;
  return number ? &rows->column[number - 1] : NULL;
}

static PetscErrorCode AddColumn(LfRows *rows, const char *name)
{
  PetscCall(LfGrow(rows->arena, rows->columns, &rows->column));
  LfRowsColumn *column = &rows->column[rows->columns++];
  column->name = LfArenaText(rows->arena, name);
  PetscCall(LfAllocate(rows->arena, rows->count, &column->cell));
  PetscCall(LfArenaCheck(rows->arena));
  const bool crowded = 2 * (size_t)rows->columns > rows->slots;
  if (crowded) {
    rows->slots = 8 * (size_t)rows->columns + 1;
    PetscCall(LfAllocate(rows->arena, rows->slots, &rows->slot));
  }
  for (int c = crowded ? 0 : rows->columns - 1; c < rows->columns; c++) *SlotOf(rows, rows->column[c].name) = c + 1;
  return PETSC_SUCCESS;
}

/* The first value of a name stays, so that a swept parameter keeps its column. */
static PetscErrorCode Put(Walk *walk, const char *name, const LfValue *value)
{
  LfRows *rows = walk->rows;

  if (!LfRowsFind(rows, name)) PetscCall(AddColumn(rows, name));
  const LfValue **cell = &LfRowsFind(rows, name)->cell[walk->row];
  if (!*cell) *cell = value;
  return PETSC_SUCCESS;
}

static bool JoinTheSame(const LfValue *a, const LfValue *b)
{
  return !strcmp(LfValueText(a, "from"), LfValueText(b, "from")) && !strcmp(LfValueText(a, "to"), LfValueText(b, "to"));
}

/* What stands for a member in a column's name: names rather than places, which change from run to run. */
static void AppendLabel(LfMessage *path, const LfValue *parent, const LfValue *member)
{
  int twins = 0;

  if (path->text[0]) LfAppend(path, ".");
  if (member->key || LfValueFind(member, "name")) {
    LfAppend(path, "%s", member->key ? member->key : LfValueText(member, "name"));
  } else if (LfValueFind(member, "from")) {
    LfAppend(path, "%s.%s", LfValueText(member, "from"), LfValueText(member, "to"));
    for (const LfValue *other = parent->first; other != member; other = other->next)
      twins += JoinTheSame(other, member);
    if (twins) LfAppend(path, ".%d", twins + 1);
  } else {
    LfAppend(path, "%d", member->index);
  }
}

static bool HasColumns(const Walk *walk, const LfValue *member)
{
  const bool array = member->kind == LF_VALUE_LIST && member->first && member->first->kind != LF_VALUE_RECORD;

  if (member->kind != LF_VALUE_NUMBER &&
      IsOneOf(member->key, (const char *[]){"name", "from", "to", "units", "warnings", NULL}))
    return false;
  if (member->kind == LF_VALUE_RECORD && IsOneOf(member->key, (const char *[]){"choices", "orbit", NULL})) return false;
  if (walk->fit && IsOneOf(member->key, (const char *[]){"columns", "comparison", "correlation", NULL})) return false;
  if (walk->sweep && IsOneOf(member->key, (const char *[]){"course", NULL})) return false;
  if (!walk->sweep || !array || IsOneOf(member->key, (const char *[]){"box", "eigenvalues", "floquet_exponents", NULL}))
    return true;
  return member->count <= walk->longest && !IsOneOf(member->key, (const char *[]){"path", "times", "values", NULL});
}

static PetscErrorCode PutCells(Walk *walk, const LfValue *value, const LfMessage *path)
{
  static const char *const courses[] = {"mass",        "mean",    "covariance", "entropy_production",
                                        "probability", "density", "U",          NULL};

  if (value->kind != LF_VALUE_LIST && value->kind != LF_VALUE_RECORD) return Put(walk, path->text, value);
  LfForEachChild (member, value) {
    const LfValue *shown = walk->courses && member->last && IsOneOf(member->key, courses) ? member->last : member;
    LfMessage longer = *path;
    AppendLabel(&longer, value, member);
    if (HasColumns(walk, shown)) PetscCall(PutCells(walk, shown, &longer));
  }
  return PETSC_SUCCESS;
}

bool LfPointAttracts(const LfValue *point)
{
  return IsOneOf(LfValueText(point, "kind"), (const char *[]){"stable", "minimum", "valley", NULL});
}

static PetscErrorCode PutLeadingCells(Walk *walk, const LfValue *swept, const LfValue *run)
{
  const LfValue *valleys = LfValueFind(run, "valleys");
  LfValue *counts = LfValueCreateRoot(walk->rows->arena);
  int basins = valleys ? valleys->count : 0;

  LfForEachChild (name, swept)
    PetscCall(Put(walk, name->text, LfValueFind(LfValueFind(run, "parameters"), name->text)));
  LfForEachChild (point, LfValueFind(run, "points")) basins += LfPointAttracts(point);
  if (LfValueFind(run, "points")) PetscCall(Put(walk, "basins", LfValueAddNumber(counts, "basins", basins)));
  return PETSC_SUCCESS;
}

PetscErrorCode LfRowsCreate(LfResult result, LfArena *arena, LfRows *rows)
{
  const LfValue *document = result->document;
  const LfValue *runs = LfValueFind(document, "runs"), *swept = LfValueFind(document, "sweep");
  const LfValue *variables = LfValueFind(document, "variables");
  Walk walk = {.rows = rows, .sweep = runs && swept, .longest = variables ? variables->count : 0};

  *rows = (LfRows){.arena = arena, .count = walk.sweep ? runs->count : 1};
  PetscCall(LfAllocate(rows->arena, rows->count, &rows->run));
  for (const LfValue *run = walk.sweep ? runs->first : document; walk.row < rows->count; run = run->next, walk.row++) {
    rows->run[walk.row] = run;
    walk.courses = walk.sweep && LfValueFind(run, "times") && LfValueFind(run, "mass");
    walk.fit = LfValueFind(run, "comparison");
    if (walk.sweep) PetscCall(PutLeadingCells(&walk, swept, run));
    PetscCall(PutCells(&walk, run, &(LfMessage){0}));
  }
  return LfArenaCheckAll(result->comm, arena);
}

/* The error of "mean.0" is "mean_error.0", and that of "rates.a" may be "rates.a_error". */
LfEstimate LfRowsEstimate(const LfRows *rows, const LfRowsColumn *column, int row)
{
  if (!column || !column->cell[row]) return LF_UNKNOWN;
  const LfValue *value = column->cell[row], *error = LfValueErrorOf(value);
  const char *dot = strrchr(column->name, '.');
  for (int inner = 0; inner <= (dot != NULL) && !error; inner++) {
    const LfMessage name =
        LfFormat("%.*s_error%s", inner ? (int)(dot - column->name) : INT_MAX, column->name, inner ? dot : "");
    const LfRowsColumn *errors = LfRowsFind(rows, name.text);
    error = errors ? errors->cell[row] : NULL;
  }
  return (LfEstimate){value->number, error ? error->number : NAN};
}

bool LfHeadlineMatches(const LfHeadline *headline, const LfRows *rows, const LfRowsColumn *column, LfMessage *label)
{
  const char *pattern = headline->pattern, *star = strchr(pattern, '*'), *name = column->name;
  const int before = star ? (int)(star - pattern) : 0, between = (int)strlen(name) - (int)strlen(pattern) + 1;
  int row = 0;
  double index;

  if (!star ? strcmp(name, pattern) != 0
            : between < 1 || strncmp(name, pattern, before) != 0 || strcmp(name + before + between, star + 1) != 0)
    return false;
  while (row < rows->count && !(column->cell[row] && isfinite(column->cell[row]->number))) row++;
  if (row == rows->count || LfEndsWith(name, "_error")) return false;
  if (LfStartsWith(pattern, "mean.") && LfRowsFind(rows, "final_mean.0")) return false; /* they are the same */
  *label = (LfMessage){0};
  if (star && !star[1] && LfParseNumber(name + before, between, &index) && index >= 0 && index < LF_MAX_VARIABLES)
    LfAppend(label, "%s", LfValueText(LfValueItem(LfValueFind(rows->run[row], "variables"), (int)index), ""));
  else if (star)
    for (const char *c = name + before; c < name + before + between; c++)
      LfAppend(label, *c == '.' ? (c[1] >= '0' && c[1] <= '9' ? " #" : " to ") : "%c", *c);
  return true;
}
