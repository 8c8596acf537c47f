/* What is finished is on disk at all times, so a handler has little to do, and does it at once: mpirun sends SIGKILL a
   second after SIGTERM, and a solve may not look up for minutes. A handler may only use what has been made ready. */
#include "app/app.h"

#include "support/files.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

enum { DRAFTS_AT_ONCE = 4 };

/* Files and empty folders, to be removed in this order. */
typedef struct {
  atomic_int count;
  LfPath path[DRAFTS_AT_ONCE];
} Litter;

static struct {
  pthread_t main_thread;
  atomic_bool speaks;
  Litter litter[SLOTS + 1]; /* the last is the recording's */
  atomic_bool has_advice;
  LfMessage advice;
} prepared;

static void Say(const char *signal_name)
{
  char line[2 * LF_MESSAGE_SIZE];
  char *end = stpcpy(stpcpy(line, "landflux: stopped by "), signal_name);

  if (prepared.has_advice) end = stpcpy(stpcpy(end, "; "), prepared.advice.text);
  *end++ = '\n';
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line, (size_t)(end - line));
}

void RemoveDrafts(void)
{
  for (const Litter *litter = prepared.litter; litter < prepared.litter + LfLength(prepared.litter); litter++)
    for (int i = 0; i < litter->count; i++)
      if (unlink(litter->path[i].text)) (void)rmdir(litter->path[i].text);
}

/* The main thread holds the signal back while it writes a small file, such as a finished run. The other ranks linger,
   since a launcher may kill all as soon as one has gone. */
static void OnSignal(int number)
{
  if (!pthread_equal(pthread_self(), prepared.main_thread)) {
    (void)pthread_kill(prepared.main_thread, number);
    return;
  }
  RemoveDrafts();
  if (prepared.speaks)
    Say(number == SIGINT ? "SIGINT" : "SIGTERM");
  else
    (void)nanosleep(&(struct timespec){.tv_nsec = 300'000'000}, NULL);
  (void)signal(number, SIG_DFL);
  (void)raise(number);
}

/* A signal that the shell has us ignore stays ignored. */
void CatchInterruptions(void)
{
  static const int numbers[] = {SIGTERM, SIGINT};
  struct sigaction action = {.sa_handler = OnSignal, .sa_flags = SA_RESTART}, before;

  prepared.main_thread = pthread_self();
  prepared.speaks = LfRank(MPI_COMM_WORLD) == 0;
  (void)sigemptyset(&action.sa_mask);
  for (int i = 0; i < LfLength(numbers); i++) (void)sigaddset(&action.sa_mask, numbers[i]);
  for (int i = 0; i < LfLength(numbers); i++)
    if (!sigaction(numbers[i], NULL, &before) && before.sa_handler != SIG_IGN)
      (void)sigaction(numbers[i], &action, NULL);
}

void StopAdvising(void)
{
  prepared.speaks = false;
}

void ForgetInterruptions(void)
{
  prepared.has_advice = false;
  for (int slot = 0; slot < LfLength(prepared.litter); slot++) prepared.litter[slot].count = 0;
}

void WatchDrafts(int slot, const char *output)
{
  Litter *litter = &prepared.litter[slot];

  litter->count = 0;
  for (int i = 0; i < DRAFTS_AT_ONCE && output; i++) litter->path[i] = LfDraftPath(output, i);
  litter->count = output ? DRAFTS_AT_ONCE : 0;
}

/* A folder that is there already may hold the checkpoints of another run. The last rank to go finds the folder empty.
 */
void WatchRecording(const char *output, int rank)
{
  Litter *litter = &prepared.litter[SLOTS];

  litter->count = 0;
  if (!output || !access(LfRecordingFolder(output).text, F_OK)) return;
  const LfPath folder = LfRecordingFolder(output);
  litter->path[0] = LfRecordingFile(folder.text, rank);
  litter->path[1] = LfRecordingFile(folder.text, LF_SIGNATURE);
  litter->path[2] = folder;
  litter->count = 3;
}

void AdviseOnInterruption(const char *advice)
{
  prepared.has_advice = false;
  prepared.advice = LfFormat("%s", advice);
  prepared.has_advice = true;
}
