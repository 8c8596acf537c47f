/* Run by the build. Fills the templates of the manual page and the shell completion from the program's own tables, so
   that neither can go stale: a line that is one of the markers below is replaced. */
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
    WriteRoff(out, "", (*command)->summary, "\n");
  }
}

static void WriteOptions(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    WriteRoff(out, ".SS landflux ", (*command)->name, " ");
    WriteRoff(out, "\\fR", (*command)->usage, "\n");
    for (const char *const *name = (*command)->options; *name; name++) {
      const LfOption option = LfOptionOf((*command)->name, *name);
      WriteRoff(out, ".TP\n\\fB", option.name, "\\fR ");
      WriteRoff(out, "\\fI", option.example, "\\fR\n");
      WriteRoff(out, "", option.help, "\n");
    }
  }
}

static void WriteNames(FILE *out)
{
  fputs("  local commands='", out);
  for (const Command *const *command = COMMANDS; *command; command++) fprintf(out, "%s ", (*command)->name);
  fputs("help'\n  local models='" BUILTIN_MODELS "'\n", out);
}

static void WriteCases(FILE *out)
{
  for (const Command *const *command = COMMANDS; *command; command++) {
    fprintf(out, "    %s)\n      options='-h", (*command)->name);
    for (const char *const *name = (*command)->options; *name; name++) fprintf(out, " %s", *name);
    fputs("'\n      file_options='-options_file", out);
    for (const char *const *name = (*command)->options; *name; name++)
      if (strstr(LfOptionOf((*command)->name, *name).example, "FILE")) fprintf(out, " %s", *name);
    fprintf(out, "'\n      operand=%s ;;\n", (*command)->takes_operand ? "true" : "false");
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
                 {"@CASES@\n", WriteCases}};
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
