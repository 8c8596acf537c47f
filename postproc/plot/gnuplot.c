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

/* Between single quotes gnuplot expands no backtick, macro or backslash, but its releases differ on a quote within. So
   a text that has one goes between double quotes, where all of ASCII but the letters is written in octal. Digits are
   too, or they would lengthen the code before them. */
void LfGnuplotQuote(FILE *script, const char *text)
{
  const bool in_octal = strchr(text, '\'');

  fputc(in_octal ? '"' : '\'', script);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    const int shown = *c < ' ' ? ' ' : *c;
    const bool letter = shown >= 0x80 || ((shown | 0x20) >= 'a' && (shown | 0x20) <= 'z');
    fprintf(script, in_octal && !letter ? "\\%03o" : "%c", shown);
  }
  fputc(in_octal ? '"' : '\'', script);
}

/* 5.2 does not know the option, and only shows faint seams without it. */
void LfGnuplotHideSeams(FILE *script)
{
  fputs("if (GPVAL_VERSION > 5.4 || (GPVAL_VERSION == 5.4 && strstrt(' 0 1 2 3 ', ' '.GPVAL_PATCHLEVEL.' ') == 0)) {\n"
        "  set pm3d border retrace\n}\n",
        script);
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

static void WriteEscapingBrackets(FILE *file, const void *content)
{
  for (const char *c = content; *c; c++)
    if (c[0] == ']' && c[1] == ']' && c[2] == '>') {
      fputs("]]&gt;", file);
      c += 2;
    } else {
      fputc(*c, file);
    }
}

/* gnuplot escapes < and & in a text, but XML does not allow ]]> either. Our pictures have no CDATA for it to end. */
static PetscErrorCode MendSvg(const LfDraft *draft)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  struct stat status;
  FILE *file = draft->mine && !stat(draft->path.text, &status) ? fopen(draft->path.text, "rb") : NULL;
  char *text = file ? LfArenaTake(&arena, (size_t)status.st_size + 1, 1) : NULL;
  double broken =
      text && fread(text, 1, (size_t)status.st_size, file) && strstr(text, "]]>") && !strstr(text, "<![CDATA[");

  if (file) (void)fclose(file);
  PetscCall(LfReduce(draft->comm, MPI_MAX, 1, &broken));
  return broken ? LfDraftFill(draft, WriteEscapingBrackets, text) : PETSC_SUCCESS;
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
  if (LfPictureFormatOf(plan->picture) == LF_PICTURE_SVG) PetscCall(MendSvg(&draft));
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
