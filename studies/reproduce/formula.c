#include "studies/reproduce/formula.h"

enum { DEEPEST = 64 };

typedef struct {
  const LfScope *scope;
  const LfPaperLine *entry;
  const char *at;
  int depth;
} Reader;

/* A place in a document, and the same place among its errors. */
typedef struct {
  const LfValue *value, *error;
} Place;

typedef struct {
  LfArena *arena;
  bool sampled; /* the errors are standard errors */
  double trials, tol;
  LfNumbers *found;
} Search;

static LfMessage Word(const char *text)
{
  return LfFormat("%.*s", (int)strspn(text, LF_NAME_LETTERS), text);
}

/* The length of ".key", or of ".key(field=text,...)". */
static size_t SegmentLength(const char *path)
{
  const size_t length = 1 + strspn(path + 1, LF_NAME_LETTERS);
  const char *close = path[length] == '(' ? strchr(path + length, ')') : NULL;
  return close ? (size_t)(close + 1 - path) : length;
}

/* The conditions are "(field=text,...)". */
static bool Meets(const LfValue *record, const char *conditions)
{
  for (const char *at = conditions; *at == '(' || *at == ',';) {
    const LfMessage field = Word(at + 1);
    at += 1 + strlen(field.text);
    const LfMessage text = Word(at += *at == '=');
    if (strcmp(LfValueText(record, field.text), text.text) != 0) return false;
    at += strlen(text.text);
  }
  return true;
}

/* -tol is absolute for the landscape and for other logarithms, and otherwise relative. */
static double Tolerance(const Search *search, Place place)
{
  if (!place.value || !place.error || isnan(search->tol)) return 0;
  const char *key = place.value->key ? place.value->key : "";
  return search->tol * (LfListHas("U,height", key) || LfStartsWith(key, "ln_") ? 1 : fabs(place.value->number));
}

/* A share of none or of all the trials has a standard error of zero, but is no surer than one trial in all. */
static LfNumber NumberAt(const Search *search, Place place)
{
  const double value = place.value ? place.value->number : NAN, error = place.error ? place.error->number : 0;
  const bool unanimous = place.error && error == 0 && (value == 0 || value == 1) && search->trials > 1;

  if (!search->sampled) return (LfNumber){.value = value, .bound = error, .tolerance = Tolerance(search, place)};
  return (LfNumber){.value = value, .sigma = unanimous ? 1 / search->trials : error};
}

static void Collect(const Search *search, Place place, const char *path);

/* `apart` puts an unknown number between the items, which breaks a curve. */
static void CollectItems(const Search *search, Place list, const char *path, bool apart)
{
  const LfValue *error = list.error ? list.error->first : NULL;

  LfForEachChild (item, list.value) {
    if (apart && item->index) LfNumbersAppend(search->arena, search->found, (LfNumber){.value = NAN});
    Collect(search, (Place){item, error}, path);
    if (error) error = error->next;
  }
}

/* The first record that meets the conditions; or, for ".count", how many do. */
static void CollectMatch(const Search *search, const LfValue *list, const char *conditions, const char *path)
{
  const LfValue *first = NULL;
  int count = 0;

  LfForEachChild (record, list)
    if (Meets(record, conditions) && !count++) first = record;
  if (list && *path == '.' && !strcmp(Word(path + 1).text, "count") && !LfValueFind(list->first, "count"))
    LfNumbersAppend(search->arena, search->found, (LfNumber){.value = count});
  else
    Collect(search, (Place){first, NULL}, path);
}

static void Collect(const Search *search, Place place, const char *path)
{
  const bool list = place.value && place.value->kind == LF_VALUE_LIST;

  if (!place.value || (*path != '.' && !list)) {
    LfNumbersAppend(search->arena, search->found, NumberAt(search, place));
    return;
  }
  const LfMessage key = Word(*path == '.' ? path + 1 : "all");
  const char *rest = *path == '.' ? path + SegmentLength(path) : path;
  const LfValue *child = LfValueFind(place.value, key.text);
  if (list && LfListHas("all,each", key.text))
    CollectItems(search, place, rest, !strcmp(key.text, "each"));
  else if (rest[-1] == ')')
    CollectMatch(search, child, path + 1 + strlen(key.text), rest);
  else
    Collect(search, (Place){child, child && !place.error ? LfValueErrorOf(child) : LfValueFind(place.error, key.text)},
            rest);
}

/* A sweep gives a number from each of its runs, unless the path starts with one of the sweep's own keys. */
static void ReadPath(Reader *reader, const char *run, LfNumbers *found)
{
  const LfValue *document = LfValueFind(reader->scope->runs, run), *runs = LfValueFind(document, "runs");
  const char *command = LfValueText(document, "command");
  const LfValue *single = runs ? runs->first : document;
  /* What is independent in a recording is its blocks. */
  const double trials = LfValueNumber(single, strcmp(command, "estimate") ? "trials" : "blocks");
  const Search search = {reader->scope->arena, trials > 1 || LfListHas("spike,task,estimate", command), trials,
                         LfValueNumber(single, "tol"), found};

  if (runs && !LfListHas("runs,bifurcations,branches", Word(reader->at + 1).text))
    CollectItems(&search, (Place){runs, NULL}, reader->at, false);
  else
    Collect(&search, (Place){document, NULL}, reader->at);
  while (*reader->at == '.') reader->at += SegmentLength(reader->at);
}

bool LfFormulaAccept(const char **text, const char *symbol)
{
  *text += strspn(*text, " ");
  if (!LfStartsWith(*text, symbol)) return false;
  *text += strlen(symbol);
  *text += strspn(*text, " ");
  return true;
}

static PetscErrorCode Expect(Reader *reader, const char *symbol)
{
  LfEntryRequire(LfFormulaAccept(&reader->at, symbol), reader->scope->comm, reader->entry, "expected '%s' at '%.20s'",
                 symbol, reader->at);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadOperations(Reader *reader, int level, LfNumbers *result);

static PetscErrorCode ReadList(Reader *reader, LfNumbers *result)
{
  do {
    LfNumbers part;
    PetscCall(ReadOperations(reader, 0, &part));
    for (int i = 0; i < part.count; i++) LfNumbersAppend(reader->scope->arena, result, part.item[i]);
  } while (LfFormulaAccept(&reader->at, ","));
  return Expect(reader, "]");
}

static PetscErrorCode ReadCall(Reader *reader, const char *function, LfNumbers *result)
{
  LfNumbers argument[LF_MAX_FORMULA_ARGUMENTS];
  int count = 0;

  do PetscCall(ReadOperations(reader, 0, &argument[count++]));
  while (count < LF_MAX_FORMULA_ARGUMENTS && LfFormulaAccept(&reader->at, ","));
  LfEntryRequire(LfNumbersApply(reader->scope->arena, function, count, argument, result), reader->scope->comm,
                 reader->entry, "no function '%s' takes %d arguments", function, count);
  return Expect(reader, ")");
}

static PetscErrorCode ReadNamed(Reader *reader, LfNumbers *result)
{
  const LfScope *scope = reader->scope;
  const LfMessage name = Word(reader->at);
  const LfPaperLine *definition = LfEntryNamed(scope->figure, "let", name.text);

  LfEntryRequire(name.text[0], scope->comm, reader->entry, "expected a number or a name at '%.20s'", reader->at);
  reader->at += strlen(name.text);
  if (*reader->at == '.' && LfEntryNamed(scope->figure, "run", name.text)) {
    ReadPath(reader, name.text, result);
    return PETSC_SUCCESS;
  }
  if (LfFormulaAccept(&reader->at, "(")) return ReadCall(reader, name.text, result);
  LfEntryRequire(definition && definition->line < reader->entry->line, scope->comm, reader->entry,
                 "'%s' is neither a run with a key nor an earlier 'let'", name.text);
  Reader inner = {scope, definition, definition->text, reader->depth};
  PetscCall(ReadOperations(&inner, 0, result));
  LfEntryRequire(!*inner.at, scope->comm, definition, "unexpected '%.20s'", inner.at);
  return PETSC_SUCCESS;
}

static const char *const OPERATIONS[] = {"+-", "*/", "^"};

static PetscErrorCode ReadOperand(Reader *reader, LfNumbers *result)
{
  LfArena *arena = reader->scope->arena;
  char *end;

  *result = (LfNumbers){0};
  if (LfFormulaAccept(&reader->at, "[")) return ReadList(reader, result);
  if (LfFormulaAccept(&reader->at, "(")) {
    PetscCall(ReadOperations(reader, 0, result));
    return Expect(reader, ")");
  }
  if (LfFormulaAccept(&reader->at, "-")) {
    PetscCall(ReadOperations(reader, LfLength(OPERATIONS) - 1, result));
    *result = LfNumbersCombine(arena, (LfNumbers){1, &(LfNumber){0}}, '-', *result);
    return PETSC_SUCCESS;
  }
  if (!isdigit((unsigned char)*reader->at)) return ReadNamed(reader, result);
  LfNumbersAppend(arena, result, (LfNumber){.value = LfLeadingNumber(reader->at, &end)});
  reader->at = end;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadOperations(Reader *reader, int level, LfNumbers *result)
{
  if (level == LfLength(OPERATIONS)) return ReadOperand(reader, result);
  LfEntryRequire(++reader->depth < DEEPEST, reader->scope->comm, reader->entry, "%s", "the formula is nested too deep");
  PetscCall(ReadOperations(reader, level + 1, result));
  while (LfFormulaAccept(&reader->at, "") && *reader->at && strchr(OPERATIONS[level], *reader->at)) {
    const char operation = *reader->at++;
    LfNumbers right;
    PetscCall(ReadOperations(reader, level + 1, &right));
    *result = LfNumbersCombine(reader->scope->arena, *result, operation, right);
  }
  reader->depth--;
  return PETSC_SUCCESS;
}

PetscErrorCode LfFormulaRead(const LfScope *scope, const LfPaperLine *entry, const char **text, LfNumbers *numbers)
{
  Reader reader = {scope, entry, *text, 0};

  PetscCall(ReadOperations(&reader, 0, numbers));
  *text = reader.at;
  return LfArenaCheck(scope->arena);
}
