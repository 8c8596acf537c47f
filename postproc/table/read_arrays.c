/* The arrays of an HDF5 file as the columns of a table: one for a vector, and several for a matrix or for records. */
#include "postproc/table/arrays.h"

#include "postproc/store/checksums.h"

enum { MOST_VALUES = 1 << 28, FEW_COLUMNS = 3 };

typedef struct {
  const double *number; /* or else the texts */
  const char **text;
  int64_t stride;
} Source;

typedef struct {
  LfTable *table;
  LfArena *arena, *scratch; /* for the table, and for the sources */
  LfWarnings *warnings;
  const LfArrays *arrays;
  Source *source; /* of each column */
  LfMessage problem;
} Reading;

/* Control characters and stray bytes would not survive in a row, or in JSON. */
static char *CopyClean(LfArena *arena, const char *text, size_t most)
{
  char *copy = LfArenaCopy(arena, text ? text : "", text ? strnlen(text, most) : 0);

  for (char *c = copy; c && *c; c += LfUtf8Length(c))
    if (!LfUtf8Length(c) || (unsigned char)*c < ' ') *c = ' ';
  return copy;
}

/* The type in memory for one member of records; for NULL, a copy of the type itself. */
static hid_t TypeInMemory(hid_t type, const char *member)
{
  if (!member) return H5Tcopy(type);
  const hid_t record = H5Tcreate(H5T_COMPOUND, H5Tget_size(type));
  (void)H5Tinsert(record, member, 0, type);
  return record;
}

/* Texts of a fixed or of any length, as HDF5 has put them in a buffer. */
static const char **CopyTexts(hid_t type, int64_t count, void *buffer, LfArena *arena)
{
  const bool variable = H5Tis_variable_str(type) > 0;
  const size_t size = H5Tget_size(type);
  const char **texts = LfArenaTake(arena, (size_t)count, sizeof *texts);

  for (int64_t i = 0; i < count; i++) {
    char *text = variable ? ((char **)buffer)[i] : (char *)buffer + i * size;
    if (texts) texts[i] = CopyClean(arena, text, variable ? LF_MESSAGE_SIZE : size);
    if (variable) (void)H5free_memory(text);
  }
  return arena->exhausted ? NULL : texts;
}

static const char *UnitOf(hid_t dataset, LfArena *arena)
{
  LfH5 attribute = H5Aopen(dataset, H5Aexists(dataset, "units") > 0 ? "units" : "unit", H5P_DEFAULT);
  LfH5 space = H5Aget_space(attribute);
  LfH5 stored = H5Aget_type(attribute);
  LfH5 type = H5Tget_native_type(stored, H5T_DIR_DEFAULT);

  if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1) return "";
  void *buffer = LfArenaTake(arena, 1, H5Tget_size(type));
  const char **unit = buffer && H5Aread(attribute, type, buffer) >= 0 ? CopyTexts(type, 1, buffer, arena) : NULL;
  return unit ? *unit : "";
}

/* A coherence of 0.128 in single precision must still equal the 0.128 that a user types. */
static double AsTyped(double single)
{
  const double scale = pow(10, FLT_DIG - 1 - floor(log10(fabs(single)))), typed = round(single * scale) / scale;
  return (float)typed == (float)single ? typed : single;
}

static const double *ReadNumbers(hid_t dataset, hid_t stored, const char *member, int64_t count, LfArena *arena)
{
  LfH5 in_memory = TypeInMemory(H5T_NATIVE_DOUBLE, member);
  const bool single = H5Tget_class(stored) == H5T_FLOAT && H5Tget_size(stored) == sizeof(float);
  double *numbers = LfArenaTake(arena, (size_t)count, sizeof *numbers);

  if (!numbers || H5Dread(dataset, in_memory, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) < 0) return NULL;
  for (int64_t i = 0; i < count; i++)
    numbers[i] = !isfinite(numbers[i]) ? NAN : single ? AsTyped(numbers[i]) : numbers[i];
  return numbers;
}

static const char **ReadTexts(hid_t dataset, hid_t stored, const char *member, int64_t count, LfArena *arena)
{
  LfH5 type = H5Tget_native_type(stored, H5T_DIR_DEFAULT);
  LfH5 in_memory = TypeInMemory(type, member);
  void *buffer = LfArenaTake(arena, (size_t)count, H5Tget_size(type));

  if (!buffer || H5Dread(dataset, in_memory, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer) < 0) return NULL;
  return CopyTexts(type, count, buffer, arena);
}

/* An array's own name, unless another that was chosen has it too. */
static const char *NameOf(const LfArrays *arrays, const LfArray *array)
{
  for (const LfArray *other = arrays->item; other < arrays->item + arrays->count; other++)
    if (other != array && !strcmp(LfFileName(other->path), LfFileName(array->path))) return array->path;
  return LfFileName(array->path);
}

static Source ReadSource(Reading *reading, hid_t dataset, hid_t type, const char *member, int64_t count)
{
  const H5T_class_t class = H5Tget_class(type);

  if (class == H5T_STRING) return (Source){.text = ReadTexts(dataset, type, member, count, reading->scratch)};
  if (class != H5T_INTEGER && class != H5T_FLOAT && class != H5T_ENUM) return (Source){0};
  return (Source){.number = ReadNumbers(dataset, type, member, count, reading->scratch)};
}

/* `member` is NULL for an array that does not hold records. */
static void AddColumns(Reading *reading, const LfArray *array, hid_t dataset, hid_t type, const char *member)
{
  LfTable *table = reading->table;
  const bool by_rows = array->shape[0] == (hsize_t)table->rows;
  const hsize_t across = array->rank == 1 ? 1 : array->shape[by_rows ? 1 : 0];
  const char *name = member ? member : NameOf(reading->arrays, array);

  if (across > (hsize_t)(LF_MAX_TABLE_COLUMNS - table->width) ||
      (double)table->rows * (double)(table->width + across) > MOST_VALUES) {
    reading->problem = LfFormat("a table can have %d columns and %d values", LF_MAX_TABLE_COLUMNS, MOST_VALUES);
    return;
  }
  const Source whole = ReadSource(reading, dataset, type, member, table->rows * (int64_t)across);
  if (!whole.number && !whole.text) {
    reading->problem = LfFormat("%.100s cannot be read as numbers or words; -dataset NAME,NAME chooses others", name);
    return;
  }
  const char *unit = member ? "" : UnitOf(dataset, reading->arena);
  for (int k = 0; k < (int)across; k++, table->width++) {
    const int64_t first = by_rows ? k : k * table->rows;
    const LfMessage heading = across > 1 ? LfFormat("%s_%d", name, k + 1) : LfFormat("%s", name);
    reading->source[table->width] = (Source){whole.number ? whole.number + first : NULL,
                                             whole.text ? whole.text + first : NULL, by_rows ? (int64_t)across : 1};
    table->column[table->width] = (LfTableColumn){CopyClean(reading->arena, heading.text, LF_MESSAGE_SIZE), unit,
                                                  whole.number != NULL, .stray = -1};
  }
}

static void AddArray(Reading *reading, hid_t file, const LfArray *array)
{
  LfH5 dataset = H5Dopen2(file, array->path, H5P_DEFAULT);
  LfH5 type = H5Dget_type(dataset);
  const int members = H5Tget_class(type) == H5T_COMPOUND ? H5Tget_nmembers(type) : 0;

  if (!members) AddColumns(reading, array, dataset, type, NULL);
  for (int m = 0; m < members && !reading->problem.text[0]; m++) {
    LfH5 member_type = H5Tget_member_type(type, (unsigned)m);
    char *member = H5Tget_member_name(type, (unsigned)m);
    if (member) AddColumns(reading, array, dataset, member_type, member);
    (void)H5free_memory(member);
  }
}

/* The words of a row, as a line of CSV, in which LfTableText finds them. */
static const char *RecordOf(const Reading *reading, int64_t row)
{
  const Source *end = reading->source + reading->table->width;
  size_t size = 0;

  for (const Source *source = reading->source; source < end; source++)
    if (source->text) size += 2 * strlen(source->text[row * source->stride]) + strlen("\"\"");
  char *record = size ? LfArenaTake(reading->arena, size + (size_t)reading->table->width + 1, 1) : NULL, *out = record;
  for (const Source *source = reading->source; record && source < end; source++, *out++ = ',') {
    if (!source->text) continue;
    *out++ = '"';
    for (const char *c = source->text[row * source->stride]; *c; *out++ = *c++)
      if (*c == '"') *out++ = '"';
    *out++ = '"';
  }
  return record ? record : "";
}

static PetscErrorCode FillRows(const Reading *reading)
{
  LfTable *table = reading->table;

  PetscCall(LfTableAllocateRows(reading->arena, table));
  for (int64_t row = 0; row < table->rows; row++) {
    for (int c = 0; c < table->width; c++) {
      const Source *source = &reading->source[c];
      const char *text = source->text ? source->text[row * source->stride] : NULL;
      table->values[row * table->width + c] = source->number ? source->number[row * source->stride]
                                              : text         ? LfTableFingerprint((LfSpan){text, (int)strlen(text)})
                                                             : NAN;
    }
    table->record[row] = RecordOf(reading, row);
    table->line[row] = row + 1;
  }
  table->least_width = table->width;
  return PETSC_SUCCESS;
}

/* Nothing in a matrix says which axis counts the samples. */
static void WarnOfGuessedAxis(const Reading *reading)
{
  const LfArray *first = reading->arrays->item;

  for (const LfArray *array = first; array < first + reading->arrays->count; array++)
    if (array->rank == 1 && first->shape[0] != first->shape[1]) return;
  if (PetscMin(first->shape[0], first->shape[1]) > FEW_COLUMNS)
    LfWarn(reading->warnings,
           "%s in '%s' is read as %lld rows of %llu columns; a vector, such as the times, would settle that",
           first->path, reading->table->path, (long long)reading->table->rows,
           (unsigned long long)PetscMin(first->shape[0], first->shape[1]));
}

PetscErrorCode LfTableReadArrays(const char *wanted, LfArena *arena, LfWarnings *warnings, LfTable *table)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfH5 file = LfH5OpenToRead(table->path);
  LfArrays arrays;
  Reading reading = {table, arena, &scratch, warnings, .arrays = &arrays};

  PetscCall(LfRefuseFileIf(table->comm, table->path,
                           file < 0 ? "it is truncated or damaged, or another program is writing it" : NULL));
  PetscCall(LfH5RequireWholeArrays(table->comm, table->path, file));
  PetscCall(LfAllocate(&scratch, LF_MAX_TABLE_COLUMNS, &reading.source));
  PetscCall(LfChooseArrays(file, wanted, &scratch, &arrays, &reading.problem));
  table->dialect = (LfDialect){',', '.'};
  table->rows = arrays.rows;
  for (int i = 0; i < arrays.count && !reading.problem.text[0]; i++) AddArray(&reading, file, &arrays.item[i]);
  PetscCall(LfArenaCheckAll(table->comm, &scratch));
  PetscCall(LfRefuseFileIf(table->comm, table->path, reading.problem.text[0] ? reading.problem.text : NULL));
  WarnOfGuessedAxis(&reading);
  PetscCall(FillRows(&reading));
  return LfArenaCheckAll(table->comm, arena);
}
