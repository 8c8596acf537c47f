/* The program as a process that stays, for the Python package: to load its libraries and start MPI takes many times
   as long as a small solve.

   A request is its length in 8 bytes, and then texts that each end in a NUL: the working folder, the command, and the
   name and the value of each option. So no value can be taken for a name. replies.h describes the answers. */
#include "app/app.h"

#include "app/replies.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

static PetscErrorCode Load(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const char *path;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-data", &path));
  PetscCall(LfResultLoad(PETSC_COMM_WORLD, path, &result));
  EnterPhase(WORKING);
  return SendResult(result, invocation->replies);
}

static PetscErrorCode Save(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};
  const char *path;

  (void)invocation;
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-data", &path));
  PetscCall(ReadOutputs(path, &outputs));
  EnterPhase(WORKING);
  PetscCall(RestoreResult(path, &result));
  return LfResultSave(result, outputs.path[LF_OUTPUT_HDF5]);
}

static const Command OWN_COMMANDS[] = {{.name = "load", .options = {"-data"}, .run = Load},
                                       {.name = "save", .options = {"-data", "-o"}, .run = Save}};

static PetscErrorCode RequireWorkersCommand(const char *name, const Command **command)
{
  for (*command = OWN_COMMANDS; *command < OWN_COMMANDS + LfLength(OWN_COMMANDS); ++*command)
    if (!strcmp(name, (*command)->name)) return PETSC_SUCCESS;
  return RequireCommand(name, command);
}

/* MPI's own waiting would keep a core busy for as long as the notebook is open. */
static void ShareWhenItComes(uint64_t *size)
{
  enum { SHORTEST_NAP = 20'000, LONGEST_NAP = 10'000'000 }; /* ns */
  MPI_Request request;
  int done = 0;

  (void)MPI_Ibcast(size, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD, &request);
  for (long nap = SHORTEST_NAP; !MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE) && !done;
       nap = PetscMin(nap + nap / 8, LONGEST_NAP))
    (void)nanosleep(&(struct timespec){.tv_nsec = nap}, NULL);
  (void)MPI_Wait(&request, MPI_STATUS_IGNORE);
}

typedef struct {
  const char *folder, *command;
  LfArguments options;
} Request;

static const char *TakeText(const char **at)
{
  const char *text = *at;

  *at += strlen(text) + 1;
  return text;
}

/* Collective. Only rank 0 has the stream. Returns false once that is closed. */
static bool Receive(FILE *requests, LfArena *arena, Request *request)
{
  uint64_t size = 0;

  if (requests && (fread(&size, sizeof size, 1, requests) != 1 || size > INT_MAX)) size = 0;
  ShareWhenItComes(&size);
  char *bytes = LfArenaTake(arena, size + 3, 1); /* NULs for the texts that a short request lacks */
  LfArgument *options = LfArenaTake(arena, size / 2 + 1, sizeof *options);
  int whole = size && bytes && options && (!requests || fread(bytes, size, 1, requests) == 1);
  (void)MPI_Allreduce(MPI_IN_PLACE, &whole, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
  if (!whole || !bytes || !options) return false;
  (void)MPI_Bcast(bytes, (int)size, MPI_CHAR, 0, MPI_COMM_WORLD);

  const char *at = bytes;
  request->folder = TakeText(&at);
  request->command = TakeText(&at);
  for (request->options = (LfArguments){0, options}; at < bytes + size; options++, request->options.count++) {
    options->name = TakeText(&at);
    options->text = TakeText(&at);
  }
  return true;
}

/* As under mpirun, a node that lacks the folder does without it. */
static PetscErrorCode GoTo(const char *folder)
{
  LfMessage problem = {0};

  if (chdir(folder) && !LfRank(MPI_COMM_WORLD)) LfAppend(&problem, "cannot work in '%s': %s", folder, strerror(errno));
  return LfFailTogether(MPI_COMM_WORLD, PETSC_ERR_USER_INPUT, problem.text);
}

/* The order of targets and of swept parameters is that of PETSc's command line, which is fixed when PETSc starts; and
   PETSc 3.18 loses its optimisers if it is started again. So it is given blank words, which each request fills in. */
enum { WORDS = 1 + LF_MAX_OPTIONS };

static void NameOptions(const LfGivenOptions *given, char **words)
{
  for (int i = 0; i < LF_MAX_OPTIONS; i++) words[1 + i] = i < given->count ? (char *)given->item[i].name : "";
}

static PetscErrorCode RunRequest(const Request *request, char **words, LfArena *arena, Invocation *invocation)
{
  const LfGivenOptions *given = &invocation->given;
  const Command *command;

  EnterPhase(READING_OPTIONS);
  PetscCall(GoTo(request->folder));
  PetscCall(RequireWorkersCommand(request->command, &command));
  PetscCall(SettleOptions(command, &request->options, arena, invocation));
  NameOptions(given, words);
  for (const LfGivenOption *option = given->item; option < given->item + given->count; option++)
    PetscCall(PetscOptionsSetValue(NULL, option->name, *option->text ? option->text : NULL));
  PetscCall(PetscOptionsClearValue(NULL, "-skip_petscrc"));
  return Invoke(command, invocation);
}

static void Answer(const Request *request, char **words, LfArena *arena, FILE *replies)
{
  Invocation invocation = {.in_worker = true, .replies = replies};
  const PetscErrorCode code = RunRequest(request, words, arena, &invocation);
  const ExitCode status = code ? ReportError(code, &invocation) : invocation.status;

  (void)PetscOptionsClear(NULL);
  NameOptions(&(LfGivenOptions){0}, words);
  ForgetError();
  ForgetInterruptions();
  (void)fflush(stdout);
  if (!replies) return;
  SendFrame(replies, FRAME_END, (char[]){(char)status, (char)(code != PETSC_SUCCESS)}, 2);
  (void)fflush(replies);
}

static atomic_bool is_ending;

/* A caller that is killed cannot stop a run, which might go on for hours. An idle worker ends by itself. */
static void *EndWithCaller(void *requests)
{
  enum { GRACE = 2 }; /* seconds */
  struct pollfd hang_up = {.fd = fileno(requests)};

  while (poll(&hang_up, 1, -1) < 0 && errno == EINTR) continue;
  if (!(hang_up.revents & POLLHUP)) return NULL;
  (void)sleep(GRACE);
  if (!is_ending) (void)kill(getpid(), SIGTERM);
  return NULL;
}

/* The streams stay open until the process ends. */
static bool Connect(const char *requests_path, const char *replies_path, FILE **requests, FILE **replies)
{
  enum { PATIENCE = 30 }; /* seconds; a pipe whose other end has gone would never open */
  pthread_t watcher;

  (void)alarm(PATIENCE);
  *requests = fopen(requests_path, "re");
  *replies = *requests ? fopen(replies_path, "we") : NULL;
  (void)alarm(0);
  if (!*replies) {
    Tell("cannot open '%s': %s", *requests ? replies_path : requests_path, strerror(errno));
    return false;
  }
  if (!pthread_create(&watcher, NULL, EndWithCaller, *requests)) (void)pthread_detach(watcher);
  TellWorkersCaller(*replies);
  SendFrame(*replies, FRAME_READY, NULL, 0);
  return !fflush(*replies);
}

ExitCode ServeRequests(char *program, const char *requests_path, const char *replies_path)
{
  char *words[WORDS + 2] = {program};
  FILE *requests = NULL, *replies = NULL;

  NameOptions(&(LfGivenOptions){0}, words);
  if (CatchErrors() || StartPetscWith(WORDS, words)) return ReportError(PETSC_ERR_USER_INPUT, &(Invocation){0});
  KeepFreedMemory();
  int connected = LfRank(MPI_COMM_WORLD) > 0 || Connect(requests_path, replies_path, &requests, &replies);
  (void)MPI_Bcast(&connected, 1, MPI_INT, 0, MPI_COMM_WORLD);
  while (connected) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    Request request;
    if (!Receive(requests, &arena, &request)) break;
    Answer(&request, words, &arena, replies);
  }
  is_ending = true;
  return FinishPetsc() || !connected ? EXIT_FAILED : EXIT_DONE;
}
