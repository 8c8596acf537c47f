#include "postproc/table/levels.h"

enum { MOST_LISTED = 12 };

static int Plain(char letter)
{
  return isalnum((unsigned char)letter) || (letter & 0x80) ? tolower((unsigned char)letter) : '_';
}

/* The name may be followed by the unit that the reader has taken off the heading. */
static bool IsHeading(const LfTableColumn *column, const char *name)
{
  const char *heading = column->name;

  for (; *heading && *name && Plain(*heading) == Plain(*name); heading++) name++;
  name += strspn(name, " ");
  return *column->name && !*heading && (!*name || (*column->unit && strchr("([", *name)));
}

PetscErrorCode LfTableLookUp(const LfTable *table, const char *name, int *column)
{
  *column = LF_NO_COLUMN;
  for (int c = 0; c < table->width; c++) {
    if (!IsHeading(&table->column[c], name)) continue;
    LfRequire(*column == LF_NO_COLUMN, table->comm, "the columns %d and %d of '%s' are both called '%s'", *column + 1,
              c + 1, table->path, name);
    *column = c;
  }
  return PETSC_SUCCESS;
}

LfMessage LfTableHeadings(const LfTable *table)
{
  LfMessage list = {0};

  for (int c = 0; c < PetscMin(table->width, 2 * MOST_LISTED); c++)
    LfAppendItem(&list, "%.30s", *table->column[c].name ? table->column[c].name : LfFormat("%d", c + 1).text);
  if (table->width > 2 * MOST_LISTED) LfAppendItem(&list, "...");
  return list;
}

PetscErrorCode LfTableFindColumn(const LfTable *table, const char *option, const char *name, int *column)
{
  double number;

  PetscCall(LfTableLookUp(table, name, column));
  if (*column != LF_NO_COLUMN) return PETSC_SUCCESS;
  LfRequire(LfParseNumber(name, strlen(name), &number) && number == floor(number) && number >= 1 &&
                number <= table->width,
            table->comm, "%s: '%s' has no column '%s'; its columns are %s", option, table->path, name,
            LfTableHeadings(table).text);
  *column = (int)number - 1;
  return PETSC_SUCCESS;
}

static double NumberOf(const char *word, char decimal)
{
  double number;

  if (!strcasecmp(word, "true") || !strcasecmp(word, "false")) return tolower((unsigned char)*word) == 't';
  (void)LfReadField((LfSpan){word, (int)strlen(word)}, decimal, &number);
  return number;
}

bool LfLevelIs(const LfColumnLevel *level, const char *word)
{
  return !strcasecmp(level->label, word) || level->number == NumberOf(word, '.');
}

LfMessage LfLevelsList(const LfLevels *levels)
{
  LfMessage list = {0};

  for (int k = 0; k < PetscMin(levels->count, MOST_LISTED); k++) LfAppendItem(&list, "%.30s", levels->level[k].label);
  if (levels->count > MOST_LISTED) LfAppendItem(&list, "...");
  return list;
}

/* Among words, "none" is a condition like any other. */
static bool IsMissing(const LfTable *table, int column, const char *text)
{
  double number;

  return LfReadField((LfSpan){text, (int)strlen(text)}, table->dialect.decimal, &number) == LF_FIELD_MISSING &&
         (table->column[column].numeric || strcasecmp(text, "none") != 0);
}

/* One way in which a level is written. */
typedef struct {
  LfColumnLevel level;
  double key; /* the table's value, which is NaN for a word among numbers */
  int index;  /* in the order in which they were met */
} Spelling;

typedef struct {
  int count;
  Spelling *item;
} Spellings;

static int CompareSpellings(const void *first, const void *second)
{
  const LfColumnLevel *a = first, *b = second;

  if (isnan(a->number) && isnan(b->number)) return strcasecmp(a->label, b->label);
  return isnan(a->number) ? 1 : isnan(b->number) ? -1 : LfCompareLeading(a, b);
}

/* To split a row again is slow, so the latest spellings are searched by their keys first. */
static PetscErrorCode Spell(const LfTable *table, int column, int64_t row, LfArena *arena, Spellings *met, int *index)
{
  enum { REMEMBERED = 64 };
  const double key = LfTableAt(table, row, column);

  for (*index = met->count - 1; *index >= PetscMax(met->count - REMEMBERED, 0); --*index)
    if (met->item[*index].key == key) return PETSC_SUCCESS;
  const bool is_number = table->column[column].numeric && !isnan(key);
  const LfMessage text = is_number ? LfFormatExactly(key) : LfTableText(table, row, column);
  *index = LF_NO_LEVEL;
  if (!is_number && IsMissing(table, column, text.text)) return PETSC_SUCCESS;
  const LfColumnLevel level = {is_number ? key : NumberOf(text.text, table->dialect.decimal),
                               LfArenaText(arena, text.text)};
  PetscCall(LfGrow(arena, met->count, &met->item));
  *index = met->count++;
  met->item[*index] = (Spelling){level, key, *index};
  return LfArenaCheck(arena);
}

PetscErrorCode LfTableLevels(const LfTable *table, int column, const bool *wanted, LfArena *arena, LfLevels *levels)
{
  Spellings met = {0};
  int *level_of_spelling;

  *levels = (LfLevels){0};
  PetscCall(LfAllocate(arena, table->rows + 1, &levels->of_row));
  for (int64_t row = 0; row < table->rows; row++) {
    levels->of_row[row] = LF_NO_LEVEL;
    if (!wanted || wanted[row]) PetscCall(Spell(table, column, row, arena, &met, &levels->of_row[row]));
  }
  PetscCall(LfAllocate(arena, met.count + 1, &level_of_spelling));
  PetscCall(LfAllocate(arena, met.count + 1, &levels->level));
  if (met.count) qsort(met.item, (size_t)met.count, sizeof *met.item, CompareSpellings);
  for (int k = 0; k < met.count; k++) {
    if (!k || CompareSpellings(&met.item[k - 1], &met.item[k])) levels->level[levels->count++] = met.item[k].level;
    level_of_spelling[met.item[k].index] = levels->count - 1;
  }
  for (int64_t row = 0; row < table->rows; row++)
    if (levels->of_row[row] != LF_NO_LEVEL) levels->of_row[row] = level_of_spelling[levels->of_row[row]];
  return PETSC_SUCCESS;
}
