/* The options of a run: the paper's, the figure's and its own, of which the last to set one counts; then the user's. */
#include "studies/reproduce/session.h"

#include "support/arguments.h"

enum { MAX_OPTIONS = 64, LARGEST_MODEL = 1 << 24 };

typedef struct {
  const LfPaperLine *run;
  LfArena *arena;
  MPI_Comm comm;
  LfArguments list; /* with room for MAX_OPTIONS */
} Options;

static const char *ValueOf(const Options *options, const char *name)
{
  const int i = LfArgumentsFind(&options->list, name);
  return i < options->list.count ? options->list.item[i].text : NULL;
}

static PetscErrorCode Set(Options *options, const char *name, const char *text)
{
  const int i = LfArgumentsFind(&options->list, name);

  LfEntryRequire(i < MAX_OPTIONS, options->comm, options->run, "more than %d options", MAX_OPTIONS);
  options->list.item[i] = (LfArgument){LfArenaText(options->arena, name), text};
  options->list.count = PetscMax(options->list.count, i + 1);
  return LfArenaCheck(options->arena);
}

static bool IsName(const char *word)
{
  return word[0] == '-' && word[1] >= 'a' && word[1] <= 'z';
}

/* A word in double quotes keeps them, and its spaces. */
static char *TakeWord(LfArena *arena, const char **text)
{
  const char *start = *text, *close = *start == '"' ? strchr(start + 1, '"') : NULL;
  const size_t length = close ? (size_t)(close + 1 - start) : strcspn(start, " ");

  *text += length + strspn(start + length, " ");
  return LfArenaCopy(arena, start, length);
}

static PetscErrorCode Add(Options *options, const LfPaperLine *entry, const char *text)
{
  while (*(text += strspn(text, " "))) {
    const char *name = TakeWord(options->arena, &text), *value = IsName(text) ? "" : TakeWord(options->arena, &text);
    PetscCall(LfArenaCheck(options->arena));
    LfEntryRequire(IsName(name), options->comm, entry, "'%.40s' is not an option", name);
    PetscCall(Set(options, name, value));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddShared(Options *options, const LfPaperLine *owner, const char *command)
{
  LfForEachEntry (shared, owner, "options")
    if (LfListHas(shared->name, command)) PetscCall(Add(options, shared, shared->text));
  return PETSC_SUCCESS;
}

static PetscErrorCode AddChange(LfSession *session, const LfFamilyMember *change, Options *options)
{
  static const char *const setters[] = {"sweep", "schedule", "ramp", "model"};
  LfMessage name;

  for (int i = 0; i < LfLength(setters); i++) {
    name = LfFormat("-%s_%s", setters[i], change->name);
    if (!ValueOf(options, name.text)) continue;
    LfWarn(&session->warnings, "-model_%s does not apply to the runs that set %s themselves", change->name,
           change->name);
    return PETSC_SUCCESS;
  }
  return Set(options, name.text, change->text);
}

static PetscErrorCode Print(const Options *options, const char **text)
{
  size_t size = 1;
  char *end;

  for (int i = 0; i < options->list.count; i++)
    size += strlen(options->list.item[i].name) + strlen(options->list.item[i].text) + 2;
  PetscCall(LfAllocate(options->arena, size, &end));
  *text = end;
  for (const LfArgument *item = options->list.item; item < options->list.item + options->list.count; item++)
    end += sprintf(end, *item->text ? "%s %s\n" : "%s%s\n", item->name, item->text);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadModelFile(const Options *options, const char **text)
{
  const char *name = ValueOf(options, "-model");
  char *bytes = "";
  size_t size;

  if (name && (strchr(name, '/') || strchr(name, '.'))) {
    LfEntryRequire(*name == '/', options->comm, options->run,
                   "the run starts in another folder, so give the whole path of '%s', without spaces", name);
    PetscCall(LfFileRead(options->comm, name, LARGEST_MODEL, options->arena, &bytes, &size));
  }
  *text = bytes;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRunOptionsCreate(LfSession *session, const LfPaperLine *run, LfArena *arena, LfRunOptions *created)
{
  static const char COMMANDS[] = "fixed,steady,passage,evolve,path,trials,spike,task,estimate";
  const LfPaperLine *paper = run->parent->parent;
  const char *command = created->command.text, *model = LfEntrySetting(paper, "model");
  const size_t length = strcspn(run->text, " ");
  LfArgument items[MAX_OPTIONS];
  Options options = {run, arena, session->comm, {.item = items}};

  *created = (LfRunOptions){0};
  created->command = LfFormat("%.*s", (int)length, run->text);
  LfEntryRequire(LfListHas(COMMANDS, command), session->comm, run, "a run starts with one of %s", COMMANDS);
  created->reads_data = !strcmp(command, "estimate");
  if (*model && !created->reads_data) PetscCall(Set(&options, "-model", model));
  PetscCall(AddShared(&options, paper, command));
  PetscCall(AddShared(&options, run->parent, command));
  PetscCall(Add(&options, run, run->text + length));
  for (int i = 0; i < session->changes && !created->reads_data; i++)
    PetscCall(AddChange(session, &session->change[i], &options));
  if (session->seed && LfListHas("trials,spike,task", command)) PetscCall(Set(&options, "-seed", session->seed));
  created->output = ValueOf(&options, "-o");
  LfEntryRequire(!created->output || (!strchr(created->output, '/') && LfEndsWith(created->output, ".h5")),
                 session->comm, run, "-o takes a plain NAME.h5, not '%s'", created->output);
  PetscCall(ReadModelFile(&options, &created->model_text));
  return Print(&options, &created->text);
}
