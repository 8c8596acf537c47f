/* The process: its environment, and how errors leave it. */
#define _GNU_SOURCE 1 /* NOLINT: for RTLD_DEFAULT and strcasestr */
#include "app/app.h"

#include "app/replies.h"

#include <dlfcn.h>
#include <hdf5.h>
#include <signal.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static bool LaunchedByMpi(void)
{
  static const char *const signs[] = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_STEP_ID"};

  for (int i = 0; i < LfLength(signs); i++)
    if (getenv(signs[i])) return true;
  return false;
}

/* Ranks would fight over the cores. The library has read its environment by now, so this needs its own function.
   An OpenBLAS that is built on OpenMP, as conda-forge's is, would overlook OPENBLAS_NUM_THREADS=1. */
static void UseOneBlasThread(void)
{
  static const char *const setters[] = {"openblas_set_num_threads", "MKL_Set_Num_Threads"};
  const char *asked = getenv("OPENBLAS_NUM_THREADS");

  if ((asked && strcmp(asked, "1") != 0) || getenv("MKL_NUM_THREADS") || getenv("OMP_NUM_THREADS")) return;
  for (int i = 0; i < LfLength(setters); i++) {
    void (*set)(int);
    *(void **)&set = dlsym(RTLD_DEFAULT, setters[i]);
    if (set) set(1);
  }
}

void PrepareEnvironment(void)
{
  /* Alone, Open MPI would start a daemon and probe for networks, which takes half a second. Without the daemon all runs
     have one name for their temporary folder, and a run that ends would remove it under one that starts. */
  if (!LaunchedByMpi()) {
    (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    (void)setenv("OMPI_MCA_pml", "ob1", 0);
    (void)setenv("OMPI_MCA_btl", "self", 0);
    (void)setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  UseOneBlasThread();
  (void)signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error that we can report */
}

/* Or each run would hand its pages back, and the next would wait for the system to map and clear them again. */
void KeepFreedMemory(void)
{
#ifdef __GLIBC__
  enum { LARGEST_IN_HEAP = 32 << 20 };      /* bytes; the most that glibc allows */
  enum { MOST_KEPT = 8 * LARGEST_IN_HEAP }; /* a few such blocks */
  (void)mallopt(M_MMAP_THRESHOLD, LARGEST_IN_HEAP);
  (void)mallopt(M_TRIM_THRESHOLD, MOST_KEPT);
#endif
}

/* The program's own state: who listens to a worker, the first error, kept
   until every rank has unwound, and what was going on. */
static FILE *caller;
static LfMessage caught;
static Phase phase = STARTING;

void TellWorkersCaller(FILE *replies)
{
  caller = replies;
}

FILE *ProgressStream(void)
{
  return caller ? caller : isatty(STDERR_FILENO) ? stderr : NULL;
}

PetscErrorCode ShowProgressOf(LfStudy study)
{
  PetscCall(LfStudySetProgress(study, ProgressStream()));
  return LfStudySetNotices(study, caller ? caller : stderr);
}

void Tell(const char *format, ...)
{
  char text[2 * LF_MESSAGE_SIZE];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (caller)
    SendFrame(caller, FRAME_MESSAGE, text, strlen(text));
  else if (!LfRank(MPI_COMM_WORLD))
    fprintf(stderr, "landflux: %s\n", text);
}

void EnterPhase(Phase next)
{
  phase = next;
}

static PetscErrorCode Catch(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                            PetscErrorType type, const char *message, void *context)
{
  (void)line, (void)file, (void)context;
  if (type != PETSC_ERROR_INITIAL || caught.text[0]) return code;
  if (phase != WORKING && code != PETSC_ERR_USER_INPUT)
    LfAppend(&caught, phase == STARTING ? "PETSc cannot read the options: " : "PETSc refuses an option: ");
  const bool explained = message && message[strspn(message, " ")];
  LfAppend(&caught, "%.*s", explained ? (int)strcspn(message, "\n") : 0, explained ? message : "");
  if (!explained) LfAppend(&caught, "PETSc error %d in %s", (int)code, function);
  /* The others may be waiting for this rank, and nothing else can reach them. */
  if (LfRanks(comm) < LfRanks(MPI_COMM_WORLD) && phase != READING_OPTIONS) {
    fprintf(stderr, "landflux: %s\n", caught.text);
    RemoveDrafts();
    (void)MPI_Abort(MPI_COMM_WORLD, phase == STARTING ? EXIT_BAD_INPUT : EXIT_FAILED);
  }
  return code;
}

PetscErrorCode CatchErrors(void)
{
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or HDF5 would complain, as it ends, of a damaged file */
  PetscErrorHandlingInitialized =
      PETSC_TRUE; /* or the errors that come before PetscInitialize would reach no handler */
  return PetscPushErrorHandler(Catch, NULL);
}

void ForgetError(void)
{
  caught = (LfMessage){0};
}

static bool Mentions(const char *message, const char *name)
{
  for (const char *at = message; (at = strcasestr(at, name)); at++)
    if (!strspn(at + strlen(name), LF_NAME_LETTERS)) return true;
  return false;
}

/* Nobody would look in petscrc for the cause, so our options from there are listed whatever the message says. */
static LfMessage Sources(const LfGivenOptions *given, const char *message)
{
  LfMessage sources = {0};

  for (int i = 0; i < given->count; i++) {
    const LfGivenOption *option = &given->item[i];
    const bool ours =
        LfOptionNamed(option->name)->name || LfStartsWith(option->name, "-ksp_") || LfStartsWith(option->name, "-pc_");
    if (option->source && ((option->ambient && ours) || Mentions(message, option->name)))
      LfAppendItem(&sources, "%s comes from %s:%d", option->name, option->source, option->line);
  }
  return sources;
}

ExitCode ReportError(PetscErrorCode code, const Invocation *invocation)
{
  const LfMessage sources = Sources(&invocation->given, caught.text);

  Tell(sources.text[0] ? "%s (%s)" : "%s%s", caught.text, sources.text);
  return code == PETSC_ERR_USER_INPUT || phase != WORKING ? EXIT_BAD_INPUT : EXIT_FAILED;
}
