#include "postproc/result/derivatives.h"

enum { MOST_TABULATED = 24, COLUMNS = 4 };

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

LfEstimate LfDerivedBy(const LfDerived *derived, int parameter)
{
  return (LfEstimate){Component(LfValueItem(derived->by, parameter), derived->component),
                      Component(LfValueItem(LfValueErrorOf(derived->by), parameter), derived->component)};
}

static LfDerived Describe(LfResult result, const LfValue *record, const LfValue *member, int component)
{
  LfDerived derived = {LfNameOfMember(record, member), LfResultUnit(result, member->key),
                       Component(member, component),   false,
                       LfValueDerivativesOf(member),   component};

  if (component < 0) return derived;
  if (member->first->first) derived.name = LfFormat("variance");
  LfAppend(&derived.name, " of %s", LfResultVariable(result, component));
  if (!strcmp(member->key, "mean")) derived.unit = LfResultUnit(result, LfResultVariable(result, component));
  return derived;
}

/* A lone target or basin has no probability of its own, and a flux in detailed balance none at all. */
static bool SaysNothing(const LfValue *document, const char *list, const char *key)
{
  if (!strcmp(list, "targets")) return !LfValueFind(document, "targets/1");
  if (!strcmp(key, "weight")) return !LfValueFind(document, "barriers/0");
  return !strcmp(key, "entropy_production") && LfValueNumber(document, "detailed_balance") == 1;
}

int LfListDerived(LfResult result, int most, LfDerived *derived)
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
        derived[count] = Describe(result, record, member, c);
        derived[count].relative = SHOWN[s].relative && derived[count].value > 0;
        count += !isnan(derived[count].value);
      }
    }
  }
  return count;
}

void LfResultSummariseDerivatives(LfResult result)
{
  LfDerived derived[MOST_TABULATED];
  const int count = LfListDerived(result, MOST_TABULATED, derived);

  for (int first = 0; first < count; first += COLUMNS) {
    LfValue *table = LfValueAdd(result->summary, first ? "more derivatives" : "derivatives", LF_VALUE_LIST);
    LfForEachChild (parameter, derived->by) {
      LfValue *row = LfValueAddRow(table, "by", parameter->key);
      for (int d = first; d < PetscMin(first + COLUMNS, count); d++)
        LfValueAddEstimate(row, derived[d].name.text, LfDerivedBy(&derived[d], parameter->index));
    }
  }
}
