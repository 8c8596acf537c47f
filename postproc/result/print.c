/* A result as people read it: a table for each list of records, and a line for each other value. */
#include "postproc/result/result.h"

enum { MAX_COLUMNS = LF_MAX_VARIABLES + 24, LABEL_WIDTH = 20 };

void LfAppendEstimate(LfMessage *text, double value, double error)
{
  if (!(error > 1e-9 * fabs(value))) {
    LfAppend(text, "%.7g", value);
    return;
  }
  if (fabs(value) <= error / 2 && error < 1e-3) {
    LfAppend(text, "0 +- %.1e", error + fabs(value));
    return;
  }
  const int top = (int)floor(log10(fmax(fabs(value), error))), power = top < -3 || top > 5 ? top : 0;
  const int last = PetscMin(PetscMax((int)floor(log10(error)) - 1, top - 5), (int)floor(log10(error)));
  const int decimals = PetscMax(power - last, 0);
  const double unit = pow(10, power - decimals), step = pow(10, -decimals);
  LfAppend(text, power ? "(%.*f +- %.*f)e%d" : "%.*f +- %.*f", decimals, round(value / unit) * step + 0.0, decimals,
           ceil(error / unit) * step, power);
}

static void AppendValue(LfMessage *text, const LfValue *value, const LfValue *error)
{
  const LfValue *item_error = error ? error->first : NULL;

  if (value->kind == LF_VALUE_TEXT) LfAppend(text, "%s", value->text);
  if (value->kind == LF_VALUE_FLAG) LfAppend(text, value->number ? "yes" : "no");
  if (value->kind == LF_VALUE_NUMBER && isnan(value->number)) LfAppend(text, "-");
  if (value->kind == LF_VALUE_NUMBER && !isnan(value->number))
    LfAppendEstimate(text, value->number, error ? error->number : NAN);
  LfForEachChild (item, value) {
    if (item != value->first) LfAppend(text, ", ");
    AppendValue(text, item, item_error);
    if (item_error) item_error = item_error->next;
  }
}

static void AppendEigenvalues(LfMessage *text, const LfValue *list)
{
  LfForEachChild (pair, list) {
    LfAppendItem(text, "%.5g", LfValueNumber(pair, "0"));
    if (LfValueNumber(pair, "1") != 0) LfAppend(text, "%+.5gi", LfValueNumber(pair, "1"));
  }
}

typedef struct {
  FILE *file; /* NULL while the columns are measured */
  int width[MAX_COLUMNS], column, owed;
} Layout;

static void PutCell(Layout *layout, const char *text)
{
  const int length = (int)strlen(text);
  int *width = &layout->width[PetscMin(layout->column, MAX_COLUMNS - 1)];

  *width = PetscMax(*width, length);
  if (layout->file) fprintf(layout->file, "%*s%s", layout->owed, "", text);
  layout->owed = *width - length + 3;
  layout->column++;
}

/* A position gets a column for each variable. */
static void PutMember(Layout *layout, LfResult result, const LfValue *member, bool heading)
{
  const LfValue *error = LfValueErrorOf(member);
  const bool position = !strcmp(member->key, "x") && member->kind == LF_VALUE_LIST;

  for (int d = 0; d < (position ? member->count : 1); d++) {
    LfMessage text = {0};
    if (heading)
      LfAppend(&text, "%s",
               position ? LfValueText(LfValueItem(LfValueFind(result->document, "variables"), d), "") : member->key);
    else if (position)
      AppendValue(&text, LfValueItem(member, d), LfValueItem(error, d));
    else if (LfListHas("eigenvalues,floquet_exponents", member->key))
      AppendEigenvalues(&text, member);
    else
      AppendValue(&text, member, error);
    PutCell(layout, text.text);
  }
}

static void PutRow(Layout *layout, LfResult result, const LfValue *record, bool heading)
{
  layout->column = 0;
  layout->owed = 2;
  LfForEachChild (member, record)
    if (!member->detail) PutMember(layout, result, member, heading);
  if (layout->file) fputc('\n', layout->file);
}

static void WriteRecords(FILE *file, LfResult result, const LfValue *list)
{
  Layout layout = {0};

  fprintf(file, "\n%s\n", list->key);
  for (int pass = 0; pass < 2; pass++, layout.file = file) {
    PutRow(&layout, result, list->first, true);
    LfForEachChild (record, list) PutRow(&layout, result, record, false);
  }
}

static void WriteLines(FILE *file, LfResult result, const LfValue *member)
{
  const bool several = member->first && (member->first->kind == LF_VALUE_LIST || member->first->kind == LF_VALUE_TEXT);
  const char *unit = LfResultUnit(result, member->key);
  const LfValue *error = LfValueErrorOf(member);

  LfMessage label = LfFormat("%s", member->key);
  for (char *c = label.text; (c = strchr(c, '_'));) *c = ' ';
  if (several && error) error = error->first;
  for (const LfValue *line = several ? member->first : member; line; line = several ? line->next : NULL) {
    LfMessage text = {0};
    AppendValue(&text, line, error);
    fprintf(file, "%-*s%s%s%s\n", LABEL_WIDTH, label.text, text.text, *unit ? " " : "", unit);
    label.text[0] = '\0';
    if (error) error = error->next;
  }
}

static void WriteTable(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  bool after_lines = false;

  fprintf(file, "%s\n", LfValueText(result->inputs, "title"));
  if (*LfValueText(result->inputs, "method")) fprintf(file, "%s\n", LfValueText(result->inputs, "method"));
  LfForEachChild (member, result->document) {
    if (member->detail || (member->kind == LF_VALUE_LIST && !member->first)) continue;
    const bool records = member->first && member->first->kind == LF_VALUE_RECORD;
    if (!records && !after_lines) fputc('\n', file);
    if (records)
      WriteRecords(file, result, member);
    else
      WriteLines(file, result, member);
    after_lines = !records;
  }
  LfForEachChild (list, result->summary)
    if (list->first) WriteRecords(file, result, list);
}

PetscErrorCode LfResultPrintTable(LfResult result, FILE *stream)
{
  return LfResultPrint(result, stream, WriteTable);
}
