#include "postproc/figure/gnuplot.h"

#include "postproc/store/output_paths.h"
#include "support/text.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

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

PetscErrorCode LfGnuplotRun(MPI_Comm comm, const char *picture, PetscBool *drawn)
{
  LfScoped(LfDraftDiscard) LfDraft draft = {0};
  LfMessage problem = {0};

  PetscCall(LfDraftBegin(comm, picture, &draft));
  double installed = draft.mine && Run(LfGnuplotScriptPath(picture).text, draft.path.text, &problem);
  PetscCall(LfDraftCheck(&draft, problem.text[0] ? problem.text : NULL));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &installed));
  *drawn = installed ? PETSC_TRUE : PETSC_FALSE;
  if (LfPictureFormatOf(picture) == LF_PICTURE_SVG) PetscCall(MendSvg(&draft));
  return installed ? LfDraftPublish(&draft) : PETSC_SUCCESS;
}
