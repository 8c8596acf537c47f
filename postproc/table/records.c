#include "postproc/table/records.h"

#include "support/files.h"

enum { LARGEST_FILE = INT_MAX - 2, LARGEST_STREAM = 1 << 28 };

static const char AROUND_FIELDS[] = ",;|\t \n";

/* A spreadsheet's #N/A begins no comment. */
static LfRecordKind KindOf(const char *line)
{
  double value;

  if (isdigit((unsigned char)*line)) return LF_RECORD_FILLED;
  if (strchr("\n", line[strspn(line, " \t,;|\"")])) return LF_RECORD_BLANK;
  line += strspn(line, " \t");
  if (*line != '#') return *line == '%' ? LF_RECORD_COMMENT : LF_RECORD_FILLED;
  const LfSpan first = {line, (int)strcspn(line, AROUND_FIELDS)};
  return LfReadField(first, '.', &value) == LF_FIELD_MISSING ? LF_RECORD_FILLED : LF_RECORD_COMMENT;
}

/* The quote that closes the field which this one opens; or NULL if this one is only a character, as in a title. */
static char *ClosingQuote(char *opening)
{
  char *quote = strchr(opening + 1, '"');

  while (quote && quote[1] == '"') quote = strchr(quote + 2, '"');
  return quote && strchr(AROUND_FIELDS, quote[1]) ? quote : NULL;
}

/* Turns the line breaks within quotes into spaces, and counts them. */
static char *EndOfRecord(char *start, int *breaks)
{
  char *at = start;

  for (; *(at += strcspn(at, "\"\n")) == '"'; at++) {
    const char *closing = at == start || strchr(AROUND_FIELDS, at[-1]) ? ClosingQuote(at) : NULL;
    for (; closing && at < closing; at++)
      if (*at == '\n') {
        *at = ' ';
        ++*breaks;
      }
  }
  return at;
}

static const char *HowToConvert(const char *path)
{
  static const struct {
    const char *endings, *advice;
  } kinds[] = {{"gz,bz2,xz,zip,zst", "unpack it first"},
               {"npy,npz", "save the array with numpy.savetxt(\"data.csv\", array, delimiter=\",\")"},
               {"mat", "save the array with MATLAB's writematrix(array, \"data.csv\"), or with save's option -v7.3"},
               {"pkl,pickle,parquet,feather", "save the table with pandas' to_csv(\"data.csv\", index=False)"}};
  const char *dot = strrchr(path, '.');

  for (int k = 0; k < LfLength(kinds) && dot; k++)
    if (LfListHas(kinds[k].endings, dot + 1)) return kinds[k].advice;
  return "save a spreadsheet as CSV";
}

static PetscErrorCode ReadText(MPI_Comm comm, const char *path, LfArena *arena, char **text)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  struct stat status;
  double limit = stat(path, &status) ? 0 : S_ISREG(status.st_mode) ? (double)status.st_size : LARGEST_STREAM;
  char *bytes;
  size_t size;

  PetscCall(LfReduce(comm, MPI_MAX, 1, &limit));
  PetscCall(LfFileRead(comm, path, (size_t)fmin(limit, LARGEST_FILE), &scratch, &bytes, &size));
  PetscCall(LfDecodeText(bytes, size, arena, text));
  LfRequire(*text, comm, "'%s' is neither HDF5 nor a text table, or is damaged; %s", path, HowToConvert(path));
  return PETSC_SUCCESS;
}

PetscErrorCode LfRecordsRead(MPI_Comm comm, const char *path, LfArena *arena, LfRecords *records)
{
  int64_t lines = 1;
  char *at = NULL;

  *records = (LfRecords){0};
  PetscCall(ReadText(comm, path, arena, &at));
  for (const char *end = strchr(at, '\n'); end; end = strchr(end + 1, '\n')) lines++;
  PetscCall(LfAllocate(arena, lines, &records->item));
  for (int line = 1;; line++, at++) {
    LfRecord *record = &records->item[records->count++];
    *record = (LfRecord){at, line, KindOf(at)};
    records->filled += record->kind == LF_RECORD_FILLED;
    at = record->kind == LF_RECORD_FILLED ? EndOfRecord(at, &line) : at + strcspn(at, "\n");
    if (!*at) return PETSC_SUCCESS;
  }
}
