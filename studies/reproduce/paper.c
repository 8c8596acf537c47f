#include "studies/reproduce/paper.h"

#include "support/files.h"

enum { INDENT = 2, DEEPEST = 2, LARGEST_FILE = 1 << 20, LONGEST_NAME = 60 };

static const char CLAIMS[] = LF_CLAIM_KINDS ",software";
static const char NAME_LETTERS[] = LF_NAME_LETTERS "-,";

static const struct {
  const char *keywords, *parents;
  bool named;
} GRAMMAR[] = {
    {"title,model", "paper", false},
    {"figure,recorded", "paper", true},
    {"options", "paper,figure", true},
    {"note", "paper,figure," LF_CLAIM_KINDS ",software", false},
    {"columns", "figure", false},
    {"run,let,panel," LF_CLAIM_KINDS ",software", "figure", true},
    {"axes,window", "figure,panel", false},
    {"landscape", "panel", true},
    {"logarithmic,line,dashes,points,marks,numbered,dots,cells", "panel", false},
    {"check,variant,untested,source", CLAIMS, false},
    {"cause", CLAIMS, true},
};

const LfPaperLine *LfEntryFrom(const LfPaperLine *entry, const char *keyword)
{
  while (entry && strcmp(entry->keyword, keyword) != 0) entry = entry->next;
  return entry;
}

const LfPaperLine *LfEntryNamed(const LfPaperLine *parent, const char *keyword, const char *name)
{
  LfForEachEntry (entry, parent, keyword)
    if (!strcmp(entry->name, name)) return entry;
  return NULL;
}

const char *LfEntrySetting(const LfPaperLine *entry, const char *keyword)
{
  const LfPaperLine *found = LfEntryFrom(entry->first, keyword);

  if (!found && entry->parent) found = LfEntryFrom(entry->parent->first, keyword);
  return found ? found->text : "";
}

bool LfEntryIsClaim(const LfPaperLine *entry)
{
  return LfListHas(CLAIMS, entry->keyword);
}

/* Cuts the first word off the text. */
static char *TakeWord(char **text)
{
  char *word = *text, *end = word + strcspn(word, " ");

  *text = end + strspn(end, " ");
  *end = '\0';
  return word;
}

static PetscErrorCode ChooseSides(MPI_Comm comm, const LfPaperLine *entry, bool quick, char *text)
{
  for (char *open; (open = strchr(text, '{'));) {
    char *bar = strchr(open, '|'), *close = strchr(open, '}');
    LfEntryRequire(bar && close && bar < close, comm, entry, "'%.20s' is not of the form {full|quick}", open);
    const char *side = quick ? bar + 1 : open + 1;
    const size_t length = (quick ? close : bar) - side;
    memmove(open, side, length);
    memmove(open + length, close + 1, strlen(close + 1) + 1);
  }
  return PETSC_SUCCESS;
}

/* Names become parts of files' names. */
static PetscErrorCode ReadName(MPI_Comm comm, LfPaperLine *entry, char **text)
{
  entry->name = TakeWord(text);
  const size_t length = strlen(entry->name);
  LfEntryRequire(length && length <= LONGEST_NAME && strspn(entry->name, NAME_LETTERS) == length, comm, entry,
                 "'%s' needs a name of letters, digits and dashes", entry->keyword);
  for (const LfPaperLine *other = entry->parent->first; other; other = other->next) {
    const bool rival = !strcmp(other->keyword, entry->keyword) || (LfEntryIsClaim(other) && LfEntryIsClaim(entry));
    LfEntryRequire(!rival || strcmp(other->name, entry->name) || LfListHas("options,recorded", entry->keyword), comm,
                   entry, "'%s' is the name of line %d too", entry->name, other->line);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddEntry(MPI_Comm comm, LfPaperLine *paper, int depth, char *text, LfPaperLine *entry)
{
  LfPaperLine *parent = paper;
  int rule = 0;

  for (int d = 0; d < depth && parent; d++) parent = parent->last;
  entry->keyword = TakeWord(&text);
  entry->name = "";
  entry->parent = parent;
  while (rule < LfLength(GRAMMAR) && !LfListHas(GRAMMAR[rule].keywords, entry->keyword)) rule++;
  LfEntryRequire(rule < LfLength(GRAMMAR), comm, entry, "unknown keyword '%.40s'", entry->keyword);
  LfEntryRequire(parent && LfListHas(GRAMMAR[rule].parents, parent->keyword), comm, entry,
                 "'%s' belongs two spaces deeper than one of: %s", entry->keyword, GRAMMAR[rule].parents);
  if (GRAMMAR[rule].named) PetscCall(ReadName(comm, entry, &text));
  entry->text = text;
  *(parent->last ? &parent->last->next : &parent->first) = entry;
  parent->last = entry;
  return PETSC_SUCCESS;
}

/* Ends the line at `text`, after joining to it those that are indented beyond the deepest level. Returns the next. */
static char *TakeLine(char *text, int *lines)
{
  char *end = text, *next = text;

  for (bool more = true; more; (*lines)++) {
    const size_t length = strcspn(next, "\n");
    memmove(end, next, length);
    end += length;
    next += length + (next[length] == '\n');
    while (end > text && strchr(" \t\r", end[-1])) end--;
    more = end > text && strspn(next, " ") > (size_t)INDENT * DEEPEST;
    if (more) next += strspn(next, " ") - 1;
  }
  *end = '\0';
  return next;
}

static PetscErrorCode Parse(MPI_Comm comm, char *text, bool quick, LfArena *arena, LfPaperLine *paper)
{
  for (int line = 1; *text;) {
    LfPaperLine *entry;
    PetscCall(LfAllocate(arena, 1, &entry));
    entry->file = paper->file;
    entry->line = line;
    char *start = text;
    text = TakeLine(text, &line);
    const int indent = (int)strspn(start, " ");
    if (!start[indent] || start[indent] == '#') continue;
    PetscCall(ChooseSides(comm, entry, quick, start));
    if (start[indent]) PetscCall(AddEntry(comm, paper, indent / INDENT, start + indent, entry));
  }
  LfRequire(LfEntryFrom(paper->first, "figure"), comm, "%s describes no figure", paper->file);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindBuiltin(MPI_Comm comm, const char *name, LfArena *arena, char **text)
{
  LfMessage names = {0};

  for (const LfBuiltinModel *paper = LF_BUILTIN_PAPERS; paper->name; paper++) {
    LfAppendItem(&names, "%s", paper->name);
    if (strcmp(name, paper->name) != 0) continue;
    *text = LfArenaText(arena, paper->text);
    return LfArenaCheck(arena);
  }
  LfRefuse(comm, "unknown paper '%s'; -paper takes %s, all, or a FILE.paper", name, names.text);
}

static PetscErrorCode ReadFile(MPI_Comm comm, const char *path, LfArena *arena, char **text)
{
  char *bytes;
  size_t size;

  PetscCall(LfFileRead(comm, path, LARGEST_FILE, arena, &bytes, &size));
  PetscCall(LfDecodeText(bytes, size, arena, text));
  LfRequire(*text, comm, "'%s' is not text", path);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPaperRead(MPI_Comm comm, const char *name, bool quick, LfArena *arena, const LfPaperLine **read)
{
  const LfPath stem = LfPathWithEnding(LfFileName(name), "");
  LfPaperLine *paper;
  char *text = NULL;

  if (LfEndsWith(name, ".paper"))
    PetscCall(ReadFile(comm, name, arena, &text));
  else
    PetscCall(FindBuiltin(comm, name, arena, &text));
  LfRequire(stem.text[0] && strspn(stem.text, NAME_LETTERS) == strlen(stem.text), comm,
            "the name of '%s' may have only letters, digits and dashes", name);
  PetscCall(LfAllocate(arena, 1, &paper));
  *paper = (LfPaperLine){"paper", LfArenaText(arena, stem.text), "", .file = name};
  *read = paper;
  PetscCall(LfArenaCheck(arena));
  return Parse(comm, text, quick, arena, paper);
}
