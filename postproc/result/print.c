/* A result as people read it: a table for each list of records, a line for each other value, and notes on their words.
 */
#include "postproc/result/glossary.h"

#include "support/wrap.h"

enum { WIDTH = 100, INDENT = 2, GAP = 3, LABEL_WIDTH = 20, NARROWEST_WRAP = 36 };
enum { MAX_COLUMNS = LF_MAX_VARIABLES + 24, MAX_LEADING = 3, MAX_NOTES = 24, WHOLE = -1 };

typedef struct {
  LfMessage heading;
  const LfTerm *term;
} Note;

typedef struct {
  FILE *file;
  LfResult result;
  int notes;
  Note note[MAX_NOTES];
} Page;

typedef struct {
  int member, axis; /* among those that a record shows; and of a position, or else WHOLE */
  int width;
  LfMessage heading;
} Column;

typedef struct {
  const LfValue *records;
  int columns, leading; /* the leading ones name a row, and come again if the table is too wide for one block */
  Column column[MAX_COLUMNS];
} Table;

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

static const char *Variable(LfResult result, int axis)
{
  return LfValueText(LfValueItem(LfValueFind(result->document, "variables"), axis), "");
}

static void NoteTerm(Page *page, const char *heading)
{
  const LfTerm *term = LfTermOf(page->result, heading);

  for (int i = 0; i < page->notes; i++)
    if (page->note[i].term == term) return;
  if (term && term->note && page->notes < LfLength(page->note))
    page->note[page->notes++] = (Note){LfFormat("%s", heading), term};
}

static int CountShown(const LfValue *record)
{
  int count = 0;

  LfForEachChild (member, record) count += !member->detail;
  return count;
}

static const LfValue *ShownMember(const LfValue *record, int index)
{
  LfForEachChild (member, record)
    if (!member->detail && !index--) return member;
  return NULL;
}

static LfMessage Cell(const LfValue *record, const Column *column)
{
  const LfValue *member = ShownMember(record, column->member);
  LfMessage text = {0};

  if (!member) return text;
  if (column->axis != WHOLE && LfValueItem(member, column->axis))
    AppendValue(&text, LfValueItem(member, column->axis), LfValueItem(LfValueErrorOf(member), column->axis));
  else if (LfListHas("eigenvalues,floquet_exponents", member->key))
    AppendEigenvalues(&text, member);
  else
    AppendValue(&text, member, LfValueErrorOf(member));
  return text;
}

/* Measures the column, and leaves it out if it has nothing to say. */
static void AddColumn(Table *table, Column column, const char *name, const char *unit)
{
  bool filled = false;

  column.heading = *unit ? LfFormat("%s (%s)", name, unit) : LfFormat("%s", name);
  column.width = LfTextWidth(column.heading.text);
  LfForEachChild (record, table->records) {
    const LfMessage cell = Cell(record, &column);
    column.width = PetscMax(column.width, LfTextWidth(cell.text));
    filled |= cell.text[0] && strcmp(cell.text, "-") != 0;
  }
  if (filled && table->columns < MAX_COLUMNS) table->column[table->columns++] = column;
}

/* A position gets a column for each variable. A derivative has not the unit of what it is the derivative of. */
static void AddColumnsOf(Page *page, Table *table, const LfValue *member, int index)
{
  LfResult result = page->result;
  const Column whole = {.member = index, .axis = WHOLE};
  const int before = table->columns;
  const bool parameter =
      !strcmp(table->records->key, "runs") && LfValueFind(LfValueFind(result->document, "parameters"), member->key);

  if (!strcmp(member->key, "x") && member->kind == LF_VALUE_LIST) {
    for (int d = 0; d < member->count; d++)
      AddColumn(table, (Column){.member = index, .axis = d}, Variable(result, d),
                LfResultUnit(result, Variable(result, d)));
  } else if (parameter || LfEndsWith(table->records->key, "derivatives")) {
    AddColumn(table, whole, member->key, parameter ? LfResultUnit(result, member->key) : "");
    NoteTerm(page, table->records->key);
  } else {
    AddColumn(table, whole, member->key, LfUnitOfHeading(result, member->key).text);
    if (table->columns > before) NoteTerm(page, member->key);
  }
  const bool names_row = !before || parameter || LfListHas("over,to,value", member->key);
  if (names_row && table->leading == before && before < MAX_LEADING)
    table->leading = PetscMin(table->columns, before + 1);
}

/* The columns from `first` up to `end`, after those that name the rows. The record is NULL for the headings. */
static void WriteRow(FILE *file, const Table *table, const LfValue *record, int first, int end)
{
  int reached = 0, start = INDENT;

  for (int c = 0; c < end; c++) {
    if (c >= table->leading && c < first) continue;
    const LfMessage text = record ? Cell(record, &table->column[c]) : table->column[c].heading;
    if (text.text[0]) {
      fprintf(file, "%*s", start - reached, "");
      LfWriteWrapped(file, text.text, start, c + 1 < end ? INT_MAX : WIDTH);
      reached = start + LfTextWidth(text.text);
    }
    start += table->column[c].width + GAP;
  }
  fputc('\n', file);
}

/* Where the block of columns ends that begins with `first`. The table's last column may wrap instead. */
static int EndOfBlock(const Table *table, int first)
{
  int start = INDENT, end = first;

  for (int c = 0; c < table->leading; c++) start += table->column[c].width + GAP;
  for (; end < table->columns; start += table->column[end++].width + GAP) {
    const bool wraps = end + 1 == table->columns && start + NARROWEST_WRAP <= WIDTH;
    if (end > first && !wraps && start + table->column[end].width > WIDTH) break;
  }
  return end;
}

static void WriteRecords(Page *page, const LfValue *list)
{
  Table table = {.records = list};
  const LfValue *longest = list->first;

  LfForEachChild (record, list)
    if (CountShown(record) > CountShown(longest)) longest = record;
  for (int index = 0; index < CountShown(longest); index++)
    AddColumnsOf(page, &table, ShownMember(longest, index), index);
  int first = table.leading;
  do {
    const int end = EndOfBlock(&table, first);
    fprintf(page->file, "\n%s%s\n", list->key, first > table.leading ? ", continued" : "");
    WriteRow(page->file, &table, NULL, first, end);
    LfForEachChild (record, list) WriteRow(page->file, &table, record, first, end);
    first = end;
  } while (first < table.columns);
}

static void WriteLine(FILE *file, const char *label, const char *text, const char *unit)
{
  const bool known = strcmp(text, "-") != 0;

  fprintf(file, "%-*s ", LABEL_WIDTH - 1, label);
  LfWriteWrapped(file, LfFormat("%s%s%s", text, known && *unit ? " " : "", known ? unit : "").text,
                 PetscMax(LABEL_WIDTH, (int)strlen(label) + 1), WIDTH);
  fputc('\n', file);
}

/* A line for each variable. */
static void WritePoint(const Page *page, const LfValue *point)
{
  LfForEachChild (coordinate, point) {
    const char *name = Variable(page->result, coordinate->index);
    LfMessage text = {0};
    AppendValue(&text, coordinate, LfValueItem(LfValueErrorOf(point), coordinate->index));
    WriteLine(page->file, LfFormat("%s %s", LfInWords(point->key).text, name).text, text.text,
              LfResultUnit(page->result, name));
  }
}

static void WriteBox(const Page *page, const LfValue *box)
{
  LfMessage text = {0};

  for (int d = 0; d < box->count / 2; d++) {
    const char *name = Variable(page->result, d), *unit = LfResultUnit(page->result, name);
    LfAppendItem(&text, "%s from %g to %g%s%s", name, LfValueItem(box, 2 * d)->number,
                 LfValueItem(box, 2 * d + 1)->number, *unit ? " " : "", unit);
  }
  WriteLine(page->file, box->key, text.text, "");
}

static void WriteLines(Page *page, const LfValue *member)
{
  const bool several = member->first && (member->first->kind == LF_VALUE_LIST || member->first->kind == LF_VALUE_TEXT);
  const LfMessage unit = member->kind == LF_VALUE_TEXT ? (LfMessage){0} : LfUnitOfHeading(page->result, member->key);
  const LfValue *error = LfValueErrorOf(member);
  LfMessage label = LfInWords(member->key);

  NoteTerm(page, label.text);
  if (several && error) error = error->first;
  for (const LfValue *line = several ? member->first : member; line; line = several ? line->next : NULL) {
    LfMessage text = {0};
    AppendValue(&text, line, error);
    WriteLine(page->file, label.text, text.text, unit.text);
    label.text[0] = '\0';
    if (error) error = error->next;
  }
}

static void WriteValue(Page *page, const LfValue *member)
{
  const LfValue *variables = LfValueFind(page->result->document, "variables");
  const int dim = variables && member->first && member->first->kind == LF_VALUE_NUMBER ? variables->count : -1;

  if (LfListHas("mean,final_mean,start", member->key) && member->count == dim)
    WritePoint(page, member);
  else if (!strcmp(member->key, "box") && member->count == 2 * dim)
    WriteBox(page, member);
  else
    WriteLines(page, member);
}

static void WriteNotes(const Page *page)
{
  if (page->notes) fputs("\nnotes\n", page->file);
  for (int i = 0; i < page->notes; i++) {
    fprintf(page->file, "  %-*s", LABEL_WIDTH - INDENT, page->note[i].heading.text);
    LfWriteWrapped(page->file, page->note[i].term->note, LABEL_WIDTH, WIDTH);
    fputc('\n', page->file);
  }
}

static void WritePage(FILE *file, const void *content)
{
  Page page = {.file = file, .result = (LfResult)content};
  const char *method = LfValueText(page.result->inputs, "method");
  bool after_lines = false;

  LfWriteWrapped(file, LfValueText(page.result->inputs, "title"), 0, WIDTH);
  if (*method) fputc('\n', file);
  LfWriteWrapped(file, method, 0, WIDTH);
  fputc('\n', file);
  LfForEachChild (member, page.result->document) {
    if (member->detail || (member->kind == LF_VALUE_LIST && !member->first)) continue;
    const bool records = member->first && member->first->kind == LF_VALUE_RECORD;
    if (!records && !after_lines) fputc('\n', file);
    (records ? WriteRecords : WriteValue)(&page, member);
    after_lines = !records;
  }
  LfForEachChild (list, page.result->summary)
    if (list->first) WriteRecords(&page, list);
  WriteNotes(&page);
}

PetscErrorCode LfResultPrintTable(LfResult result, FILE *stream)
{
  return LfResultPrint(result, stream, WritePage, result);
}
