/* The help, which fits a terminal of 80 columns. */
#include "app/app.h"

#include "support/wrap.h"

enum { WIDTH = 80, OPTION_COLUMNS = 26, COMMAND_COLUMNS = 14 };

/* A label that is too long gets a line of its own. */
static void PrintEntry(const char *label, int columns, const char *text)
{
  const int length = printf("  %s", label);

  if (length + 2 > columns) putchar('\n');
  printf("%*s", length + 2 > columns ? columns : columns - length, "");
  LfWriteWrapped(stdout, text, columns, WIDTH);
  putchar('\n');
}

static void PrintParagraph(const char *text)
{
  LfWriteWrapped(stdout, text, 0, WIDTH);
  putchar('\n');
}

/* Breaks before an option or a bracket, with the shell's backslash, so that the lines can be pasted. */
static void PrintCommandLine(const char *line)
{
  int column = printf("  landflux");

  while (*line) {
    int length = 1;
    while (line[length] && !(line[length] == ' ' && strchr("-[", line[length + 1]))) length++;
    if (column + length + (line[length] ? (int)strlen("  \\") : 1) > WIDTH) column = printf(" \\\n     ") - 3;
    column += printf(" %.*s", length, line);
    line += length + (line[length] == ' ');
  }
  putchar('\n');
}

LfMessage ExplainOption(LfOption option)
{
  return option.fallback ? LfFormat("%s (default %g)", option.help, option.fallback) : LfFormat("%s", option.help);
}

static void PrintOption(const Command *command, const char *name)
{
  const LfOption option = LfOptionOf(command->name, name);
  const LfMessage label = LfFormat("%s%s%s", name, *option.example ? " " : "", option.example);

  PrintEntry(label.text, OPTION_COLUMNS, ExplainOption(option).text);
}

static void PrintOverview(void)
{
  puts("landflux: landscapes, flux and rare events of stochastic models\n\n"
       "usage: [mpirun -n RANKS] landflux COMMAND -model NAME|FILE.ode [options]\n");
  for (int i = 0; COMMANDS[i]; i++) PrintEntry(COMMANDS[i]->name, COMMAND_COLUMNS, COMMANDS[i]->question);
  puts("\nexample:\n"
       "  landflux steady -model wong-wang -model_c 0.2 -plot landscape.png\n\n"
       "'landflux help COMMAND' explains a command, and 'man landflux' all of them.\n"
       "exit codes: 0 done, 1 failed, 2 bad input, 3 done but not to the tolerance");
}

static void PrintCommand(const Command *command, bool whole)
{
  LfMessage others = {0};

  PrintParagraph(command->question);
  PrintParagraph(LfFormat("'%s' gives %s.", command->name, command->summary).text);
  puts("\nusage:");
  PrintCommandLine(LfFormat("%s %s", command->name, command->usage).text);
  puts("example:");
  for (const char *const *line = command->example; *line; line++) PrintCommandLine(*line);
  putchar('\n');
  for (const char *const *name = command->options; *name; name++)
    if (whole || !command->foremost || LfListHas(command->foremost, *name))
      PrintOption(command, *name);
    else
      LfAppend(&others, " %s", *name);
  if (whole) puts("\nPETSc's own options work too: -options_file, -ksp_*, -pc_*, -log_view.");
  if (!others.text[0]) return;
  printf("\n'landflux help %s all' also explains:\n", command->name);
  PrintEntry("", 4, others.text + 1);
}

static bool AsksForHelp(const char *word)
{
  return LfListHas("-h,-help,--help,-?", word);
}

/* The option that a word names, as the command lists it; or NULL. */
static const char *ListedOption(const Command *command, const char *word)
{
  const LfMessage name = LfFormat("-%s", word + strspn(word, "-"));

  for (const char *const *listed = command->options; *listed; listed++)
    if (LfOptionMatches(*listed, name.text)) return *listed;
  return NULL;
}

/* The topic is what follows "landflux help": a command, and then perhaps "all" or one of its options. */
static PetscErrorCode PrintTopic(const char *name, const char *part)
{
  const Command *command;

  PetscCall(RequireCommand(name, &command));
  const bool whole = part && !strcmp(part, "all");
  const char *option = part && !whole ? ListedOption(command, part) : NULL;
  LfRequire(!part || whole || option, MPI_COMM_WORLD, "'%s' has no option '%s'; 'landflux help %s all' lists them",
            name, part, name);
  if (LfRank(MPI_COMM_WORLD) > 0) return PETSC_SUCCESS;
  if (option)
    PrintOption(command, option);
  else
    PrintCommand(command, whole);
  return PETSC_SUCCESS;
}

bool WantsHelp(int argc, char **argv)
{
  bool help = argc < 2 || !strcmp(argv[1], "help") || (argc == 3 && !strcmp(argv[2], "help"));

  for (int i = 1; i < argc; i++) help |= AsksForHelp(argv[i]);
  return help;
}

PetscErrorCode PrintHelp(int argc, char **argv)
{
  const bool leads = argc > 1 && (!strcmp(argv[1], "help") || AsksForHelp(argv[1]));
  const char *name = argc > 1 + leads ? argv[1 + leads] : NULL;

  if (!name || name[0] == '-' || !strcmp(name, "help")) {
    if (!LfRank(MPI_COMM_WORLD)) PrintOverview();
    return PETSC_SUCCESS;
  }
  if (leads) return PrintTopic(name, argc > 3 && !AsksForHelp(argv[3]) ? argv[3] : NULL);
  return PrintTopic(name, !strcmp(argv[argc - 1], "all") && AsksForHelp(argv[argc - 2]) ? "all" : NULL);
}
