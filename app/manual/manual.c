/* Run by the build. Fills the templates of the manual page, the shell completion and doc/options.md from the program's
   own tables, so that none can go stale: a line that is one of the markers below is replaced. */
#include "app/app.h"

static void WriteRoff(FILE *out, const char *before, const char *text, const char *after)
{
  fprintf(out, "%s\\&", before);
  for (const char *c = text; *c; c++) {
    if (*c == '-')
      fputs("\\-", out);
    else if (*c == '\\')
      fputs("\\e", out);
    else if (*c == '\'')
      fputs("\\(aq", out);
    else
      fputc(*c, out);
  }
  fputs(after, out);
}

static void WriteVersion(FILE *out)
{
  fputs(".TH LANDFLUX 1 \"\" \"landflux " LANDFLUX_VERSION "\" \"User Commands\"\n", out);
}

static void WriteSummaries(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    WriteRoff(out, ".TP 12\n\\fB", (*command)->name, "\\fR\n");
    WriteRoff(out, "", (*command)->question, "\n");
  }
}

static void WriteOptions(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    WriteRoff(out, ".SS landflux ", (*command)->name, " ");
    WriteRoff(out, "\\fR", (*command)->usage, "\n");
    WriteRoff(out, "Gives ", (*command)->summary, ".\n");
    for (const char *const *line = (*command)->example; *line; line++)
      WriteRoff(out, ".IP $ 2\nlandflux ", *line, "\n");
    for (const char *const *name = (*command)->options; *name; name++) {
      const LfOption option = LfOptionOf((*command)->name, *name);
      WriteRoff(out, ".TP\n\\fB", option.name, "\\fR ");
      WriteRoff(out, "\\fI", option.example, "\\fR\n");
      WriteRoff(out, "", ExplainOption(option).text, "\n");
    }
  }
}

static void WriteNames(FILE *out)
{
  fputs("  local commands='", out);
  for (const Command *const *command = COMMANDS; *command; command++) fprintf(out, "%s ", (*command)->name);
  fputs("help'\n  local models='" BUILTIN_MODELS "'\n", out);
}

/* As "fw|om" is. Capitals stand for something of the user's. */
static bool IsChoice(const char *example)
{
  return strchr(example, '|') && !example[strspn(example, "abcdefghijklmnopqrstuvwxyz|")];
}

static void WriteCases(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    fprintf(out, "    %s)\n      options='-h", (*command)->name);
    for (const char *const *name = (*command)->options; *name; name++) fprintf(out, " %s", *name);
    fputs("'\n      file_options='-options_file", out);
    for (const char *const *name = (*command)->options; *name; name++)
      if (strstr(LfOptionOf((*command)->name, *name).example, "FILE")) fprintf(out, " %s", *name);
    fputs("'\n      choices='", out);
    for (const char *const *name = (*command)->options; *name; name++) {
      const char *example = LfOptionOf((*command)->name, *name).example;
      if (IsChoice(example)) fprintf(out, " %s=%s", *name, example);
    }
    fputs("' ;;\n", out);
  }
}

/* An option that this many commands explain in the same words is listed once. */
enum { SHARED_BY = 5 };

static bool HasCommonMeaning(const Command *command, const char *name)
{
  return LfOptionOf(command->name, name).help == LfOptionNamed(name)->help;
}

static bool IsShared(const char *name)
{
  int commands = 0;

  for (const Command *const *command = COMMANDS; *command; command++)
    commands += HasOption(*command, name) && HasCommonMeaning(*command, name);
  return commands >= SHARED_BY;
}

static void WriteCell(FILE *out, const char *text)
{
  for (const char *c = text; *c; c++) fprintf(out, *c == '|' ? "\\%c" : "%c", *c);
}

static const char TABLE_HEAD[] = "| option | meaning |\n|---|---|\n";

static void WriteRow(FILE *out, LfOption option)
{
  fprintf(out, "| `%s%s", option.name, *option.example ? " " : "");
  WriteCell(out, option.example);
  fputs("` | ", out);
  WriteCell(out, ExplainOption(option).text);
  fputs(" |\n", out);
}

static void WriteSharedTable(FILE *out)
{
  fputs(TABLE_HEAD, out);
  for (const LfOption *option = LF_OPTIONS; option->name; option++)
    if (IsShared(option->name)) WriteRow(out, *option);
}

static void WriteCommandTables(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    const char *head = TABLE_HEAD;
    LfMessage shared = {0};
    fprintf(out, "\n## %s\n\n%s `%s` gives %s.\n\n```sh\n", (*command)->name, (*command)->question, (*command)->name,
            (*command)->summary);
    for (const char *const *line = (*command)->example; *line; line++) fprintf(out, "landflux %s\n", *line);
    fputs("```\n", out);
    for (const char *const *name = (*command)->options; *name; name++) {
      if (IsShared(*name) && HasCommonMeaning(*command, *name)) {
        LfAppendItem(&shared, "`%s`", *name);
        continue;
      }
      if (head) fprintf(out, "\n%s", head);
      head = NULL;
      WriteRow(out, LfOptionOf((*command)->name, *name));
    }
    if (shared.text[0]) fprintf(out, "\nOf the [shared options](#shared-options) it takes %s.\n", shared.text);
  }
}

static void Fill(FILE *template, FILE *out)
{
  static const struct {
    const char *line;
    void (*write)(FILE *);
  } markers[] = {{"@TITLE@\n", WriteVersion},
                 {"@COMMANDS@\n", WriteSummaries},
                 {"@OPTIONS@\n", WriteOptions},
                 {"@NAMES@\n", WriteNames},
                 {"@CASES@\n", WriteCases},
                 {"@SHARED_TABLE@\n", WriteSharedTable},
                 {"@COMMAND_TABLES@\n", WriteCommandTables}};
  LfMessage line;

  while (fgets(line.text, sizeof line.text, template)) {
    int m = 0;
    while (m < LfLength(markers) && strcmp(line.text, markers[m].line) != 0) m++;
    if (m < LfLength(markers))
      markers[m].write(out);
    else
      fputs(line.text, out);
  }
}

int main(int argc, char **argv)
{
  if (argc != 3) return fputs("usage: fill_manual TEMPLATE OUTPUT\n", stderr), EXIT_FAILURE;
  FILE *template = fopen(argv[1], "r");
  if (!template) return perror(argv[1]), EXIT_FAILURE;
  FILE *out = fopen(argv[2], "w");
  if (out) Fill(template, out);
  (void)fclose(template);
  if (!out || fclose(out)) return perror(argv[2]), EXIT_FAILURE;
  return EXIT_SUCCESS;
}
