#include "support/option_syntax.h"

#include "support/option_table.h"

PetscErrorCode LfGivenOptionsAdd(MPI_Comm comm, LfArena *arena, LfGivenOption option, LfGivenOptions *options)
{
  LfRequire(options->count < LF_MAX_GIVEN_OPTIONS, comm, "there can be at most %d options", LF_MAX_OPTIONS);
  PetscCall(LfGrow(arena, options->count, &options->item));
  options->item[options->count++] = option;
  return LfArenaCheck(arena);
}

typedef struct {
  const LfOptionsText *text;
  const char *at;
  int line;
} Scanner;

/* Steps over spaces, a comment and a shell's backslash at the end. Returns whether the line has another word. */
static bool FindWord(Scanner *scanner)
{
  const char *at = scanner->at + strspn(scanner->at, " \t");

  if (*at == '\\' && at[1] == '\n') at++;
  scanner->at = *at == '#' ? at + strcspn(at, "\n") : at;
  return *scanner->at && *scanner->at != '\n';
}

static PetscErrorCode TakeWord(Scanner *scanner, const char *stops, const char **word)
{
  const LfOptionsText *text = scanner->text;
  const char quote = *scanner->at, *start = scanner->at;
  const bool quoted = quote == '"' || quote == '\'';
  const size_t length = quoted ? strcspn(++start, (char[]){quote, '\n', '\0'}) : strcspn(start, stops);

  LfRequire(!quoted || start[length] == quote, text->comm, "%s:%d: a quote is not closed", text->source, scanner->line);
  scanner->at = start + length + quoted;
  *word = LfArenaCopy(text->arena, start, length);
  return LfArenaCheck(text->arena);
}

bool LfIsOptionName(const char *word)
{
  PetscBool valid = PETSC_FALSE;
  return !PetscOptionsValidKey(word, &valid) && valid;
}

/* A # within a text belongs to it, as in run#1.h5. After a number it can only begin a comment. */
static PetscErrorCode TakeValue(Scanner *scanner, LfGivenOption *option)
{
  const LfOption *known = LfOptionNamed(option->name);
  Scanner ahead = *scanner;
  const char *word;

  if (!FindWord(&ahead)) return PETSC_SUCCESS;
  const bool quoted = strchr("\"'", *ahead.at);
  PetscCall(TakeWord(&ahead, known->name && known->kind == LF_OPTION_TEXT ? " \t\n" : " \t\n#", &word));
  if (!quoted && LfIsOptionName(word)) return PETSC_SUCCESS;
  option->text = word;
  *scanner = ahead;
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeOption(Scanner *scanner, LfGivenOption *option)
{
  const LfOptionsText *text = scanner->text;

  *option = (LfGivenOption){.text = "", .source = text->source, .line = scanner->line};
  PetscCall(TakeWord(scanner, " \t\n#", &option->name));
  if (!strcasecmp(option->name, LF_ALIAS) && FindWord(scanner)) return TakeWord(scanner, "\n#", &option->text);
  LfRequire(LfIsOptionName(option->name), text->comm,
            "%s:%d: unexpected word '%.60s': an option begins with a dash and takes one value, which needs quotes if "
            "it has spaces",
            text->source, scanner->line, option->name);
  return TakeValue(scanner, option);
}

PetscErrorCode LfOptionsParsePlain(const LfOptionsText *text, LfGivenOptions *options)
{
  for (Scanner scanner = {text, text->text, 1};; scanner.at++, scanner.line++) {
    while (FindWord(&scanner)) {
      LfGivenOption option;
      PetscCall(TakeOption(&scanner, &option));
      PetscCall(LfGivenOptionsAdd(text->comm, text->arena, option, options));
    }
    if (!*scanner.at) return PETSC_SUCCESS;
  }
}
