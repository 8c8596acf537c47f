#include "postproc/result/derivatives.h"

enum { MOST_TABULATED = 24, COLUMNS = 4, MOST_PANELS = 4, MOST_BARS = 24 };

/* One number whose derivatives the table and the picture show. */
typedef struct {
  LfMessage name;
  const char *unit;
  double value;
  bool relative; /* it is positive and may vary by many powers of ten, so its logarithm says more */
  const LfValue *by;
  int component; /* of a vector, or -1 */
} Shown;

/* The numbers that are shown, in their order. An empty list stands for the document itself. */
static const struct {
  const char *list, *key;
  bool relative;
} SHOWN[] = {
    {"", "action", false},
    {"", "back_action", false},
    {"", "event_rate", true},
    {"", "interval_cv", false},
    {"", "mean_time", true},
    {"pairs", "mean_time", true},
    {"targets", "probability", true},
    {"targets", "mean_time", true},
    {"", "sd_time", true},
    {"", "reactive_rate", true},
    {"", "energy_cost", true},
    {"barriers", "height", false},
    {"points", "weight", true},
    {"valleys", "weight", true},
    {"", "entropy_production", false},
    {"", "winding_rate", false},
    {"", "mean", false},
    {"", "covariance", false},
};

const LfValue *LfValueDerivativesOf(const LfValue *value)
{
  const LfValue *error = LfValueErrorOf(value), *next = error ? error->next : NULL;
  return next && LfStartsWith(next->key, value->key) && !strcmp(next->key + strlen(value->key), "_by") ? next : NULL;
}

static void AddShape(LfValue *parent, const char *key, const LfValue *shape, double fill)
{
  LfValue *copy = LfValueAdd(parent, key, shape->kind);

  if (copy && shape->kind == LF_VALUE_NUMBER && !isnan(shape->number)) copy->number = fill;
  LfForEachChild (item, shape) AddShape(copy, NULL, item, fill);
}

/* Adds a record after a member, rather than after the last. */
static LfValue *InsertRecord(LfValue *record, LfValue *member, const char *key)
{
  LfValue *last = record->last, *added = LfValueAsDetail(LfValueAdd(record, key, LF_VALUE_RECORD));

  if (!added || member == last) return added;
  record->last = last;
  last->next = NULL;
  added->next = member->next;
  member->next = added;
  for (LfValue *value = member; value->next; value = value->next) value->next->index = value->index + 1;
  return added;
}

const LfValue *LfValueAddDerivatives(const LfValue *record, const LfValue *member, int parameters,
                                     const char *const *names, double fill)
{
  LfValue *by = InsertRecord((LfValue *)record, member->next, LfFormat("%s_by", member->key).text);
  LfValue *error = by ? InsertRecord((LfValue *)record, by, LfFormat("%s_by_error", member->key).text) : NULL;

  for (int p = 0; p < parameters; p++) {
    AddShape(by, names[p], member, fill);
    AddShape(error, names[p], member, NAN);
  }
  return error ? by : NULL;
}

LfMessage LfNameOfMember(const LfValue *record, const LfValue *member)
{
  const bool barrier = !strcmp(member->key, "height");
  LfMessage name = LfFormat("%s", barrier ? "barrier" : member->key);

  for (char *c = name.text; (c = strchr(c, '_'));) *c = ' ';
  if (LfValueFind(record, "command")) return name;
  if (LfValueFind(record, "from"))
    LfAppend(&name, " %s to %s", LfValueText(record, "from"), LfValueText(record, "to"));
  else if (LfValueFind(record, "name"))
    LfAppend(&name, " %s %s", strcmp(member->key, "mean_time") ? "of" : "to", LfValueText(record, "name"));
  return name;
}

/* Of a matrix, the component is on the diagonal. */
static double Component(const LfValue *value, int component)
{
  while (value && value->kind == LF_VALUE_LIST) value = LfValueItem(value, component);
  return value ? value->number : NAN;
}

/* By the parameter with this place in KEY_by. */
static LfEstimate ShownBy(const Shown *shown, int parameter)
{
  return (LfEstimate){Component(LfValueItem(shown->by, parameter), shown->component),
                      Component(LfValueItem(LfValueErrorOf(shown->by), parameter), shown->component)};
}

static Shown Describe(LfResult result, const LfValue *record, const LfValue *member, int component)
{
  Shown shown = {LfNameOfMember(record, member), LfResultUnit(result, member->key),
                 Component(member, component),   false,
                 LfValueDerivativesOf(member),   component};

  if (component < 0) return shown;
  if (member->first->first) shown.name = LfFormat("variance");
  LfAppend(&shown.name, " of %s", LfResultVariable(result, component));
  if (!strcmp(member->key, "mean")) shown.unit = LfResultUnit(result, LfResultVariable(result, component));
  return shown;
}

/* A lone target or basin has no probability of its own, and a flux in detailed balance none at all. */
static bool SaysNothing(const LfValue *document, const char *list, const char *key)
{
  if (!strcmp(list, "targets")) return !LfValueFind(document, "targets/1");
  if (!strcmp(key, "weight")) return !LfValueFind(document, "barriers/0");
  return !strcmp(key, "entropy_production") && LfValueNumber(document, "detailed_balance") == 1;
}

/* Returns their number. */
static int ListShown(LfResult result, int most, Shown *shown)
{
  const LfValue *document = result->document;
  int count = 0;

  for (int s = 0; s < LfLength(SHOWN); s++) {
    const LfValue *list = LfValueFind(document, SHOWN[s].list);
    if (!list || SaysNothing(document, SHOWN[s].list, SHOWN[s].key)) continue;
    for (const LfValue *record = list == document ? list : list->first; record; record = record->next) {
      const LfValue *member = LfValueFind(record, SHOWN[s].key);
      if (!member || !LfValueDerivativesOf(member)) continue;
      for (int c = member->count ? 0 : -1; c < member->count && count < most; c++) {
        shown[count] = Describe(result, record, member, c);
        shown[count].relative = SHOWN[s].relative && shown[count].value > 0;
        count += !isnan(shown[count].value);
      }
    }
  }
  return count;
}

/* Parameters have different units, so a bar is the derivative by the logarithm, unless the parameter is zero. */
static LfEstimate Bar(const Shown *shown, const LfValue *parameter)
{
  const double factor = (parameter->number == 0 ? 1 : parameter->number) / (shown->relative ? shown->value : 1);
  const LfEstimate by = ShownBy(shown, parameter->index);

  return (LfEstimate){factor * by.value, fabs(factor) * by.error};
}

static LfEstimate Derivative(const Shown *shown, const LfValue *parameter)
{
  return ShownBy(shown, parameter->index);
}

/* d ln(value) / d ln(parameter), where both logarithms exist. */
static LfEstimate Elasticity(const Shown *shown, const LfValue *parameter)
{
  return parameter->number == 0 ? LF_UNKNOWN : Bar(shown, parameter);
}

static void Tabulate(LfResult result, const char *title, int count, const Shown *shown,
                     LfEstimate (*entry)(const Shown *, const LfValue *))
{
  for (int first = 0; first < count; first += COLUMNS) {
    LfValue *table = LfValueAdd(result->summary, LfFormat("%s%s", first ? "more " : "", title).text, LF_VALUE_LIST);
    LfForEachChild (parameter, LfValueFind(result->document, "sensitivity")) {
      LfValue *row = LfValueAddRow(table, "by", parameter->key);
      for (int s = first; s < PetscMin(first + COLUMNS, count); s++)
        LfValueAddEstimate(row, shown[s].name.text, entry(&shown[s], parameter));
    }
  }
}

/* The longest bars first; those of parameters that are zero come after all others. Returns their number. */
static int Rank(const Shown *shown, const LfValue *parameters, const LfValue **ranked)
{
  double length[MOST_BARS + 1];
  int count = 0;

  LfForEachChild (parameter, parameters) {
    const double own = parameter->number == 0 ? -1 : fmax(fabs(Bar(shown, parameter).value), 0);
    int place = count;
    for (; place && length[place - 1] < own; place--) {
      length[place] = length[place - 1];
      ranked[place] = ranked[place - 1];
    }
    length[place] = own;
    ranked[place] = parameter;
    count = PetscMin(count + 1, MOST_BARS);
  }
  return count;
}

static void AddPanel(const Shown *shown, int bars, const LfValue *const *ranked, LfValue *panels)
{
  LfValue *panel = LfValueAddRow(panels, "name", shown->name.text);
  LfValue *values = LfValueAdd(panel, "value", LF_VALUE_LIST), *errors = LfValueAdd(panel, "error", LF_VALUE_LIST);
  LfMessage title = LfFormat("%s = %.4g", shown->name.text, shown->value);
  LfMessage label = LfFormat(shown->relative ? "d ln(value) / d ln(parameter)" : "d value / d ln(parameter)");

  if (*shown->unit) LfAppend(&title, " %s", shown->unit);
  if (*shown->unit && !shown->relative) LfAppend(&label, " (%s)", shown->unit);
  LfValueAddText(panel, "title", title.text);
  LfValueAddText(panel, "label", label.text);
  for (int b = 0; b < bars; b++) {
    LfValueAddNumber(values, NULL, Bar(shown, ranked[b]).value);
    LfValueAddNumber(errors, NULL, Bar(shown, ranked[b]).error);
  }
}

static void AddRanking(int count, const Shown *shown, LfResult result)
{
  const LfValue *parameters = LfValueFind(result->document, "sensitivity"), *ranked[MOST_BARS + 1];
  const int bars = Rank(shown, parameters, ranked);
  LfValue *ranking = LfValueAdd(result->inputs, "ranking", LF_VALUE_RECORD);
  LfValue *names = LfValueAdd(ranking, "parameters", LF_VALUE_LIST),
          *panels = LfValueAdd(ranking, "panels", LF_VALUE_LIST);
  LfMessage note = {0};

  for (int b = 0; b < bars; b++)
    LfValueAddText(names, NULL, LfFormat("%s%s", ranked[b]->key, ranked[b]->number == 0 ? " *" : "").text);
  if (bars && ranked[bars - 1]->number == 0)
    note = LfFormat("* is zero, so its bar is the derivative by the parameter itself");
  if (bars && bars < parameters->count) LfAppendItem(&note, "the first %d of %d parameters", bars, parameters->count);
  LfValueAddText(ranking, "note", note.text);
  for (int s = 0; s < PetscMin(count, MOST_PANELS); s++) AddPanel(&shown[s], bars, ranked, panels);
}

void LfResultSummariseDerivatives(LfResult result)
{
  Shown shown[MOST_TABULATED], relative[COLUMNS];
  const int count = ListShown(result, MOST_TABULATED, shown);
  int relatives = 0;

  for (int s = 0; s < count && relatives < COLUMNS; s++)
    if (shown[s].relative) relative[relatives++] = shown[s];
  Tabulate(result, "derivatives", count, shown, Derivative);
  Tabulate(result, "relative derivatives", relatives, relative, Elasticity);
  if (count) AddRanking(count, shown, result);
}
