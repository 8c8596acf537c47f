#include "support/option_sources.h"

#include "support/files.h"
#include "support/text.h"

enum { LARGEST_FILE = 4 << 20, DEEPEST = 16, MOST_FILES = 256, MOST_ALIASES = 32 };

typedef enum { PLAIN, YAML, EITHER } Syntax;

typedef struct {
  MPI_Comm comm;
  LfArena *arena;
  LfGivenOptions *options;
  bool ambient;
  int files, depth, prefixes, aliases;
  const char *open[DEEPEST];       /* the files that are being read, outermost first */
  const char *prefix[DEEPEST + 1]; /* each holds those before it */
  struct {
    const char *name, *stands_for;
  } alias[MOST_ALIASES];
} Gatherer;

static PetscErrorCode Take(Gatherer *gatherer, LfGivenOption option);

static PetscErrorCode TakeText(Gatherer *gatherer, const char *source, const char *text, Syntax syntax)
{
  const LfOptionsText file = {gatherer->comm, gatherer->arena, source, text};
  const bool yaml = syntax == YAML || (syntax == EITHER && (LfStartsWith(text, "---") || LfStartsWith(text, "%YAML ")));
  LfGivenOptions written = {0};

  PetscCall(yaml ? LfOptionsParseYaml(&file, &written) : LfOptionsParsePlain(&file, &written));
  for (int i = 0; i < written.count; i++) PetscCall(Take(gatherer, written.item[i]));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadText(const Gatherer *gatherer, const char *path, char **text)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  char *bytes;
  size_t size;

  PetscCall(LfFileRead(gatherer->comm, path, LARGEST_FILE, &scratch, &bytes, &size));
  PetscCall(LfDecodeText(bytes, size, gatherer->arena, text));
  LfRequire(*text, gatherer->comm, "the options file '%s' is not text", path);
  return PETSC_SUCCESS;
}

/* Rank 0's text on all ranks; "" for NULL. */
static PetscErrorCode Share(const Gatherer *gatherer, const char *mine, char **shared)
{
  int length = mine ? (int)strlen(mine) : 0;

  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, gatherer->comm));
  PetscCall(LfAllocateAll(gatherer->comm, gatherer->arena, length + 1, shared));
  if (mine && !LfRank(gatherer->comm)) memcpy(*shared, mine, (size_t)length);
  PetscCallMPI(MPI_Bcast(*shared, length, MPI_CHAR, 0, gatherer->comm));
  return PETSC_SUCCESS;
}

/* A variable that is not set stays as it is written. */
static LfPath WithVariables(const char *name)
{
  LfPath done = {0};

  for (const char *open, *close; (open = strstr(name, "${")) && (close = strchr(open, '}')); name = close + 1) {
    const LfMessage written = LfFormat("%.*s", (int)(close + 1 - open), open);
    const char *value = getenv(LfFormat("%.*s", (int)(close - open - 2), open + 2).text);
    done = LfFormatPath("%s%.*s%s", done.text, (int)(open - name), name, value ? value : written.text);
  }
  return LfFormatPath("%s%s", done.text, name);
}

/* As in PETSc, a name may hold ${VARIABLE}, and end in :yaml. */
static PetscErrorCode TakeFile(Gatherer *gatherer, const char *name, Syntax syntax)
{
  char *text, *expanded;

  PetscCall(Share(gatherer, WithVariables(name).text, &expanded));
  if (LfEndsWith(name, ".yaml") || LfEndsWith(name, ".yml") || LfEndsWith(name, ".json") || LfEndsWith(name, ":yaml"))
    syntax = YAML;
  const size_t length = strlen(expanded) - (LfEndsWith(expanded, ":yaml") ? strlen(":yaml") : 0);
  const char *path = LfArenaCopy(gatherer->arena, expanded, length);
  PetscCall(LfArenaCheck(gatherer->arena));
  for (int i = 0; i < gatherer->depth; i++)
    LfRequire(strcmp(path, gatherer->open[i]), gatherer->comm, "the options file '%s' includes itself%s", path,
              i + 1 < gatherer->depth ? LfFormat(", through '%s'", gatherer->open[i + 1]).text : "");
  LfRequire(gatherer->depth < DEEPEST && ++gatherer->files <= MOST_FILES, gatherer->comm,
            "'%s' is too many: there can be %d options files, nested at most %d deep", path, MOST_FILES, DEEPEST);
  PetscCall(ReadText(gatherer, path, &text));
  gatherer->open[gatherer->depth++] = path;
  PetscCall(TakeText(gatherer, path, text, syntax));
  gatherer->depth--;
  return PETSC_SUCCESS;
}

static LfMessage Place(const LfGivenOption *option)
{
  return option->source ? LfFormat("%s:%d: ", option->source, option->line) : (LfMessage){0};
}

static PetscErrorCode TakeAlias(Gatherer *gatherer, const LfGivenOption *option)
{
  LfGivenOptions pair = {0};

  PetscCall(
      LfOptionsParsePlain(&(LfOptionsText){gatherer->comm, gatherer->arena, option->source, option->text}, &pair));
  LfRequire(pair.count == 2 && gatherer->aliases < MOST_ALIASES, gatherer->comm,
            "%san alias reads 'alias -new -old', and there can be %d", Place(option).text, MOST_ALIASES);
  gatherer->alias[gatherer->aliases].name = pair.item[0].name;
  gatherer->alias[gatherer->aliases++].stands_for = pair.item[1].name;
  return PETSC_SUCCESS;
}

static PetscErrorCode PushPrefix(Gatherer *gatherer, const LfGivenOption *option)
{
  LfRequire(gatherer->prefixes < DEEPEST, gatherer->comm, "%sthere can be at most %d prefixes", Place(option).text,
            DEEPEST);
  const LfMessage joined = LfFormat("%s%s", gatherer->prefix[gatherer->prefixes], option->text);
  gatherer->prefix[++gatherer->prefixes] = LfArenaText(gatherer->arena, joined.text);
  return LfArenaCheck(gatherer->arena);
}

static PetscErrorCode Keep(Gatherer *gatherer, LfGivenOption option)
{
  const LfMessage name = LfFormat("-%s%s", gatherer->prefix[gatherer->prefixes], option.name + 1);

  LfRequire(!strpbrk(name.text, " \t\n"), gatherer->comm,
            "%s'%.60s' is read as an option, but a name has no space; give the value as a word of its own, and write "
            "a formula that begins with a minus in brackets",
            Place(&option).text, name.text);
  LfRequire(name.text[1] && strlen(name.text) <= LF_MAX_OPTION_LETTERS, gatherer->comm,
            "%san option's name has from 1 to %d letters", Place(&option).text, LF_MAX_OPTION_LETTERS);
  option.name = LfArenaText(gatherer->arena, name.text);
  for (int i = 0; i < gatherer->aliases; i++)
    if (!strcasecmp(name.text, gatherer->alias[i].name)) option.name = gatherer->alias[i].stands_for;
  option.ambient = gatherer->ambient;
  return LfGivenOptionsAdd(gatherer->comm, gatherer->arena, option, gatherer->options);
}

static bool Is(const LfGivenOption *option, const char *name)
{
  return !strcasecmp(option->name, name);
}

static PetscErrorCode Take(Gatherer *gatherer, LfGivenOption option)
{
  if (!option.name) return LfGivenOptionsAdd(gatherer->comm, gatherer->arena, option, gatherer->options);
  if (Is(&option, LF_ALIAS)) return TakeAlias(gatherer, &option);
  if (Is(&option, "-prefix_pop")) {
    LfRequire(gatherer->prefixes-- > 0, gatherer->comm, "%s-prefix_pop follows no -prefix_push", Place(&option).text);
    return PETSC_SUCCESS;
  }
  const bool file = Is(&option, "-options_file"), yaml_file = Is(&option, "-options_file_yaml");
  const bool yaml = Is(&option, "-options_string_yaml"), push = Is(&option, "-prefix_push");
  if (!file && !yaml_file && !yaml && !push) return Keep(gatherer, option);
  LfRequire(*option.text, gatherer->comm, "%s%s needs a value", Place(&option).text, option.name);
  if (push) return PushPrefix(gatherer, &option);
  LfRequire(!yaml || ++gatherer->files <= MOST_FILES, gatherer->comm, "-options_string_yaml is given too often");
  return yaml ? TakeText(gatherer, option.name, option.text, YAML)
              : TakeFile(gatherer, option.text, file ? EITHER : YAML);
}

static PetscErrorCode TakeStartupFiles(Gatherer *gatherer)
{
  const char *home = getenv("HOME");
  const LfPath at_home = LfFormatPath("%s/.petscrc", home ? home : ".");
  const char *const paths[] = {at_home.text, ".petscrc", "petscrc"};

  for (int i = 0; i < LfLength(paths); i++) {
    struct stat status;
    const bool present = !stat(paths[i], &status) && S_ISREG(status.st_mode) && !access(paths[i], R_OK);
    char *path;
    PetscCall(Share(gatherer, present ? paths[i] : NULL, &path));
    if (*path) PetscCall(TakeFile(gatherer, path, EITHER));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeVariable(Gatherer *gatherer, const char *name, Syntax syntax)
{
  char *text;

  PetscCall(Share(gatherer, getenv(name), &text));
  return TakeText(gatherer, name, text, syntax);
}

static bool SkipsStartupFiles(const LfArguments *typed)
{
  const int i = LfArgumentsFind(typed, "-skip_petscrc");
  PetscBool skips = PETSC_FALSE;

  return i < typed->count && !PetscOptionsStringToBool(typed->item[i].text, &skips) && skips;
}

PetscErrorCode LfOptionsGather(MPI_Comm comm, const LfArguments *typed, LfArena *arena, LfGivenOptions *options)
{
  Gatherer gatherer = {.comm = comm, .arena = arena, .options = options, .ambient = true, .prefix = {""}};

  *options = (LfGivenOptions){0};
  if (!SkipsStartupFiles(typed)) PetscCall(TakeStartupFiles(&gatherer));
  PetscCall(TakeVariable(&gatherer, "PETSC_OPTIONS", PLAIN));
  PetscCall(TakeVariable(&gatherer, "PETSC_OPTIONS_YAML", YAML));
  gatherer.ambient = false;
  for (const LfArgument *word = typed->item; word < typed->item + typed->count; word++)
    PetscCall(Take(&gatherer, (LfGivenOption){.name = word->name, .text = word->text}));
  return PETSC_SUCCESS;
}
