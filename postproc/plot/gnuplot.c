#include "postproc/plot/gnuplot.h"

#include "postproc/store/output_paths.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

static const char *const TERMINALS[LF_PICTURE_UNKNOWN + 1][LF_WIDE + 1] = {
    [LF_PICTURE_PNG] = {"pngcairo size 1500,1260 font 'sans,11' fontscale 2.4 linewidth 2.4 pointscale 2.4",
                        "pngcairo size 2850,1260 font 'sans,11' fontscale 2.4 linewidth 2.4 pointscale 2.4"},
    [LF_PICTURE_SVG] = {"svg size 625,525 font 'sans-serif,14' background 'white'",
                        "svg size 1190,525 font 'sans-serif,14' background 'white'"},
    [LF_PICTURE_PDF] = {"pdfcairo size 12.5cm,10.5cm font 'sans,12' pointscale 0.6",
                        "pdfcairo size 23.8cm,10.5cm font 'sans,12' pointscale 0.6"},
};

/* Between single quotes gnuplot expands no backtick, macro or backslash, and a quote is written twice. A string that
   starts with a quote is misread, so a space goes before it. */
void LfGnuplotQuote(FILE *script, const char *text)
{
  fputs(*text == '\'' ? "' " : "'", script);
  for (const char *c = text; *c; c++) {
    if (*c == '\'') fputc('\'', script);
    fputc((unsigned char)*c < ' ' ? ' ' : *c, script);
  }
  fputc('\'', script);
}

typedef struct {
  const char *picture, *terminal;
  LfWriter writer;
  const void *content;
} Script;

static void WriteScript(FILE *file, const void *content)
{
  const Script *script = content;
  /* "./" keeps gnuplot from reading a name that starts with | as a command. */
  const LfPath output = LfFormatPath("./%s", LfFileName(script->picture));
  fputs("# Written by landflux. Run gnuplot on this file, in its folder, to draw the picture again.\n", file);
  fprintf(file, "set encoding utf8\nset terminal %s noenhanced\n", script->terminal);
  fputs("if (!exists('to_standard_output')) set output ", file);
  LfGnuplotQuote(file, output.text);
  fputc('\n', file);
  script->writer(file, script->content);
  fputs("unset output\n", file);
}

/* No shell is involved, and no name reaches gnuplot's command line. Returns an errno. */
static int Spawn(const char *script, const char *picture, int messages, pid_t *child)
{
  extern char **environ;
  char *arguments[] = {"gnuplot", "-d", "-e", "to_standard_output = 1", "/dev/stdin", NULL};
  posix_spawn_file_actions_t actions;
  int code = posix_spawn_file_actions_init(&actions);

  if (code) return code;
  code = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script, O_RDONLY, 0);
  if (!code) code = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, picture, O_WRONLY, 0);
  if (!code) code = posix_spawn_file_actions_adddup2(&actions, messages, STDERR_FILENO);
  if (!code) code = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return code;
}

/* gnuplot says what went wrong in its last line. */
static LfMessage LastLine(int descriptor)
{
  FILE *stream = fdopen(descriptor, "r");
  LfMessage line, last = {0};

  while (stream && fgets(line.text, sizeof line.text, stream)) {
    line.text[strcspn(line.text, "\n")] = '\0';
    if (line.text[strspn(line.text, " \t")]) last = line;
  }
  (void)(stream ? fclose(stream) : close(descriptor));
  return last;
}

/* Returns whether gnuplot is installed. */
static bool Run(const char *script, const char *picture, LfMessage *problem)
{
  int messages[2], status = 0;
  pid_t child;

  if (pipe(messages)) {
    LfAppend(problem, "%s", strerror(errno));
    return true;
  }
  const int code = Spawn(script, picture, messages[1], &child);
  (void)close(messages[1]);
  const LfMessage complaint = LastLine(messages[0]);
  if (code == ENOENT) return false;
  while (!code && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (code || status) LfAppend(problem, "gnuplot failed on '%s': %s", script, code ? strerror(code) : complaint.text);
  return true;
}

static PetscErrorCode Draw(MPI_Comm comm, const Script *plan, PetscBool *drawn)
{
  LfScoped(LfDraftDiscard) LfDraft draft = {0};
  const LfPath script = LfGnuplotScriptPath(plan->picture);
  LfMessage problem = {0};

  PetscCall(LfFileWrite(comm, script.text, WriteScript, plan));
  PetscCall(LfDraftBegin(comm, plan->picture, &draft));
  double installed = draft.mine && Run(script.text, draft.path.text, &problem);
  PetscCall(LfDraftCheck(&draft, problem.text[0] ? problem.text : NULL));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &installed));
  *drawn = installed ? PETSC_TRUE : PETSC_FALSE;
  return installed ? LfDraftPublish(&draft) : PETSC_SUCCESS;
}

PetscErrorCode LfGnuplotDraw(LfResult result, const char *picture, LfPictureWidth width, LfWriter writer,
                             const void *content, PetscBool *drawn)
{
  return Draw(result->comm, &(Script){picture, TERMINALS[LfPictureFormatOf(picture)][width], writer, content}, drawn);
}

PetscErrorCode LfGnuplotDrawSized(MPI_Comm comm, const char *picture, int width, int height, LfWriter writer,
                                  const void *content, PetscBool *drawn)
{
  const LfMessage terminal = LfFormat("pngcairo size %d,%d font 'sans,11'", width, height);
  return Draw(comm, &(Script){picture, terminal.text, writer, content}, drawn);
}
