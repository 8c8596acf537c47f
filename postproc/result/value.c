#include "postproc/result/value.h"

static const char ERROR_SUFFIX[] = "_error";

LfValue *LfValueCreateRoot(LfArena *arena)
{
  LfValue *root = LfArenaTake(arena, 1, sizeof *root);
  if (root) *root = (LfValue){.kind = LF_VALUE_RECORD, .number = NAN, .text = "", .arena = arena};
  return root;
}

void LfValueAdopt(LfValue *list, LfValue *root)
{
  if (!list || !root) return;
  *(list->last ? &list->last->next : &list->first) = root;
  list->last = root;
  root->index = list->count++;
}

LfValue *LfValueAdd(LfValue *parent, const char *key, LfValueKind kind)
{
  LfValue *value = parent ? LfValueCreateRoot(parent->arena) : NULL;

  if (!value) return NULL;
  value->kind = kind;
  value->key = key ? LfArenaText(parent->arena, key) : NULL;
  LfValueAdopt(parent, value);
  return value;
}

LfValue *LfValueAddNumber(LfValue *parent, const char *key, double number)
{
  LfValue *value = LfValueAdd(parent, key, LF_VALUE_NUMBER);
  if (value && isfinite(number)) value->number = number + 0.0; /* which turns -0 into 0 */
  return value;
}

LfValue *LfValueAddFlag(LfValue *parent, const char *key, bool flag)
{
  LfValue *value = LfValueAdd(parent, key, LF_VALUE_FLAG);
  if (value) value->number = flag;
  return value;
}

/* A file's name can be any bytes, and every format that we write wants UTF-8. */
static void SetText(LfValue *value, const char *text)
{
  char *copy = value ? LfArenaText(value->arena, text) : NULL;

  if (!copy) return;
  for (char *c = copy; *c; c += LfUtf8Length(c))
    if (!LfUtf8Length(c)) *c = '?';
  value->kind = LF_VALUE_TEXT;
  value->text = copy;
}

LfValue *LfValueAddText(LfValue *parent, const char *key, const char *text)
{
  LfValue *value = LfValueAdd(parent, key, LF_VALUE_NUMBER);

  SetText(value, text);
  return value;
}

LfValue *LfValueAddNumbers(LfValue *parent, const char *key, int count, const double *numbers)
{
  LfValue *list = LfValueAdd(parent, key, LF_VALUE_LIST);
  for (int i = 0; i < count; i++) LfValueAddNumber(list, NULL, numbers[i]);
  return list;
}

LfValue *LfValueAddRow(LfValue *list, const char *key, const char *text)
{
  LfValue *row = LfValueAdd(list, NULL, LF_VALUE_RECORD);

  LfValueAddText(row, key, text);
  return row;
}

static LfValue *AddErrorKey(LfValue *parent, const char *key, LfValueKind kind)
{
  return LfValueAsDetail(LfValueAdd(parent, LfFormat("%s%s", key, ERROR_SUFFIX).text, kind));
}

LfValue *LfValueAddEstimate(LfValue *parent, const char *key, LfEstimate estimate)
{
  LfValue *value = LfValueAddNumber(parent, key, estimate.value), *error = AddErrorKey(parent, key, LF_VALUE_NUMBER);
  if (error && isfinite(estimate.value) && isfinite(estimate.error)) error->number = estimate.error;
  return value;
}

static void FillLists(LfValue *values, LfValue *errors, int count, const LfEstimate *estimates)
{
  for (int i = 0; i < count; i++) {
    LfValueAddNumber(values, NULL, estimates[i].value);
    LfValueAddNumber(errors, NULL, estimates[i].error);
  }
}

LfValue *LfValueAddEstimates(LfValue *parent, const char *key, int count, const LfEstimate *estimates)
{
  LfValue *values = LfValueAdd(parent, key, LF_VALUE_LIST);
  FillLists(values, AddErrorKey(parent, key, LF_VALUE_LIST), count, estimates);
  return values;
}

LfValue *LfValueAddMatrix(LfValue *parent, const char *key, int rows, int columns, const LfEstimate *estimates)
{
  LfValue *values = LfValueAdd(parent, key, LF_VALUE_LIST), *errors = AddErrorKey(parent, key, LF_VALUE_LIST);

  for (int row = 0; row < rows; row++, estimates += columns)
    FillLists(LfValueAdd(values, NULL, LF_VALUE_LIST), LfValueAdd(errors, NULL, LF_VALUE_LIST), columns, estimates);
  return values;
}

LfValue *LfValueAsDetail(LfValue *value)
{
  if (value) value->detail = true;
  return value;
}

LfValue *LfValueAddCopy(LfValue *parent, const char *key, const LfValue *original)
{
  if (!original) return NULL;
  LfValue *copy = original->kind == LF_VALUE_TEXT ? LfValueAddText(parent, key, original->text)
                                                  : LfValueAdd(parent, key, original->kind);
  if (copy) {
    copy->number = original->number;
    copy->detail = original->detail;
  }
  LfForEachChild (member, original) LfValueAddCopy(copy, member->key, member);
  return copy;
}

const LfValue *LfValueItem(const LfValue *list, int index)
{
  LfForEachChild (item, list)
    if (!index--) return item;
  return NULL;
}

static const LfValue *FindChild(const LfValue *parent, const char *name, size_t length)
{
  double index;

  if (parent->kind == LF_VALUE_LIST && LfParseNumber(name, length, &index))
    return index >= 0 && index < parent->count ? LfValueItem(parent, (int)index) : NULL;
  LfForEachChild (child, parent) {
    const char *key = child->key ? child->key : LfValueText(child, "name");
    if (strlen(key) == length && !strncmp(key, name, length)) return child;
  }
  return NULL;
}

const LfValue *LfValueFind(const LfValue *value, const char *path)
{
  while (value && *path) {
    const size_t length = strcspn(path, "/");
    value = FindChild(value, path, length);
    path += length + (path[length] == '/');
  }
  return value;
}

void LfValueSetNumber(const LfValue *value, const char *path, double number)
{
  LfValue *found = (LfValue *)LfValueFind(value, path);
  if (found) found->number = number;
}

void LfValueSetText(const LfValue *value, const char *path, const char *text)
{
  SetText((LfValue *)LfValueFind(value, path), text);
}

double LfValueNumber(const LfValue *value, const char *path)
{
  const LfValue *found = LfValueFind(value, path);
  return found ? found->number : NAN;
}

const char *LfValueText(const LfValue *value, const char *path)
{
  const LfValue *found = LfValueFind(value, path);
  return found ? found->text : "";
}

double LfValueLast(const LfValue *value, const char *path)
{
  const LfValue *list = LfValueFind(value, path);
  return list && list->last ? list->last->number : NAN;
}

void LfValueReadNumbers(const LfValue *value, const char *path, int count, double *numbers)
{
  const LfValue *list = LfValueFind(value, path), *item = list ? list->first : NULL;

  for (int i = 0; i < count; i++, item = item ? item->next : NULL) numbers[i] = item ? item->number : NAN;
}

const LfValue *LfValueErrorOf(const LfValue *value)
{
  const LfValue *next = value->next;
  const bool follows = value->key && next && LfStartsWith(next->key, value->key) &&
                       !strcmp(next->key + strlen(value->key), ERROR_SUFFIX);
  return follows ? next : NULL;
}
