/* Run by the build. Prints the commands and their options as JSON, from which python/write_commands.py makes the
   functions of the Python package. */
#include "app/app.h"

static void PrintText(const char *key, const char *text)
{
  printf("\"%s\": \"", key);
  for (const char *c = text; *c; c++) printf(*c == '"' || *c == '\\' ? "\\%c" : "%c", *c);
  fputs("\", ", stdout);
}

static const char *TypeOf(LfOptionKind kind)
{
  switch (kind) {
  case LF_OPTION_FLAG: return "bool";
  case LF_OPTION_NUMBER:
  case LF_OPTION_POSITIVE:
  case LF_OPTION_NOT_NEGATIVE: return "float";
  case LF_OPTION_WHOLE:
  case LF_OPTION_CELLS: return "int";
  default: return "str";
  }
}

static void PrintOption(LfOption option)
{
  fputs("{", stdout);
  PrintText("name", option.name);
  PrintText("example", option.example);
  PrintText("help", option.help);
  PrintText("type", TypeOf(option.kind));
  printf("\"is_list\": %s, \"default\": %.17g}", option.list ? "true" : "false", option.fallback);
}

int main(void)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    fputs(command == COMMANDS ? "[{" : ",\n{", stdout);
    PrintText("name", (*command)->name);
    PrintText("summary", (*command)->summary);
    fputs("\"options\": [", stdout);
    for (const char *const *name = (*command)->options; *name; name++) {
      fputs(name == (*command)->options ? "\n" : ",\n", stdout);
      PrintOption(LfOptionOf((*command)->name, *name));
    }
    fputs("]}", stdout);
  }
  return puts("]") < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
