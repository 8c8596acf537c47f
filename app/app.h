/* The command line. Of the library it uses the public headers and support/. */
#ifndef LF_APP_APP_H
#define LF_APP_APP_H

#include "support/option_sources.h"
#include "support/options.h"
#include "support/text.h"

#include <landflux/landflux.h>

typedef enum { EXIT_DONE, EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INACCURATE } ExitCode;

/* Options that several commands take. */
#define MODEL_OPTIONS "-model", "-model_NAME", "-noise", "-box", "-periodic", "-freeze", "-stratonovich"
#define MESH_OPTIONS "-tol", "-max_grid", "-grid"
#define TARGET_OPTIONS "-target_NAME", "-to", "-radius"
#define SWEEP_OPTIONS "-sweep_NAME", "-resume", "-save_runs", "-groups"
#define OUTPUT_OPTIONS "-json", "-o", "-csv"
#define PLOT_OPTIONS                                                                                                   \
  "-plot", "-plot_size", "-plot_title", "-plot_xrange", "-plot_yrange", "-plot_crange", "-plot_no_script"
#define PICTURE_OPTIONS PLOT_OPTIONS, "-plot_surface"
#define SERIES_OPTIONS                                                                                                 \
  "-data", "-dataset", "-columns", "-time_column", "-time_unit", "-trial_columns", "-wide", "-dt", "-decimal",         \
      "-discard"
#define DATA_OPTIONS                                                                                                   \
  SERIES_OPTIONS, "-mirror", "-bins", "-bin_width", "-smoothing", "-blocks", "-radius", "-fit", "-lag",                \
      "-drift_degree", "-noise_degree"
#define NETWORK_OPTIONS "-model_NAME", "-schedule_NAME", "-ramp_NAME", "-trials", "-seed", "-dt", "-times"

typedef struct {
  const char *command;
  ExitCode status;    /* for a command that returns no error */
  bool resumes_alone; /* the command reads -resume itself when there is no sweep */
  LfResult *kept;     /* if not NULL, a job leaves its result here and delivers nothing */
  FILE *replies;      /* where a worker sends the result, instead of printing it; NULL but on rank 0 */
  bool in_worker;
  LfCommandRunner runner; /* for a command that runs others */
  LfGivenOptions given;   /* those that count, each once */
  LfMessage loose_word;   /* the refusal of the first word that follows no option, which waits for the check of those */
  LfWarnings warnings;    /* about the options, until they are told */
} Invocation;

typedef struct {
  const char *name, *usage;
  const char *question, *summary; /* what it answers, and what it gives for that */
  const char *example[3];         /* lines without "landflux", to be run in turn; NULL ends them */
  const char *foremost;           /* the options that the short help explains, with commas; NULL for all */
  const char *options[64];        /* names from support/option_table.c, in the order of the help; NULL ends them */
  /* A command has one of these: the study of -model that RunStudy runs, or a way of its own. */
  PetscErrorCode (*study)(LfStudy study, LfResult *result);
  PetscErrorCode (*run)(Invocation *invocation);
} Command;

/* The name has its dash. */
static inline bool HasOption(const Command *command, const char *name)
{
  for (const char *const *option = command->options; *option; option++)
    if (LfOptionMatches(*option, name)) return true;
  return false;
}

/* spelling.c. Reads the words after the command. Takes --name, -name=value and dashes within a name, and a model or a
   file without its option. */
PetscErrorCode SpellOptions(const Command *command, int count, char *const typed[], LfArena *arena,
                            LfArguments *options);

/* arguments.c. Settles which options count, of those that are typed and those from PETSc's other sources. They live in
   the arena. */
PetscErrorCode SettleOptions(const Command *command, const LfArguments *typed, LfArena *arena, Invocation *invocation);
/* The arena must outlast PETSc. */
PetscErrorCode StartPetsc(const LfGivenOptions *given, char *program, LfArena *arena);
/* With no options but these words, which must outlast PETSc and have room for two more. */
PetscErrorCode StartPetscWith(int count, char **words);
PetscErrorCode FinishPetsc(void);

/* run.c. Checks the options, locks the outputs, and runs the command. */
PetscErrorCode Invoke(const Command *command, Invocation *invocation);

/* worker.c. Runs the commands that arrive in one named pipe, and answers in another, until the first is closed. */
ExitCode ServeRequests(char *program, const char *requests, const char *replies);

/* advice.c. Refuses an option that the command does not take. The name has no dash. `commands` lists all, and ends with
 * NULL; for a solver's option, it and the command are NULL. */
PetscErrorCode RefuseOption(const Command *const *commands, const Command *command, const char *name);
/* The whole message for a word, among all the options, that follows none. */
LfMessage AdviseOnWord(const Command *command, const LfGivenOptions *all, const LfGivenOption *word);
/* "; did you mean ...", or other help with a name that is no command's. */
LfMessage AdviseOnCommand(const Command *const *commands, const char *name);

/* option_checks.c. Refuses options that the command does not take, and then a word that follows none. */
PetscErrorCode CheckOptions(const Command *const *commands, const Command *command, const Invocation *invocation);
/* Refuses -ksp_* and -pc_* that the solver has not read. */
PetscErrorCode CheckSolverOptions(const Invocation *invocation);
/* After a sweep: an option that any rank has read counts as read on all. */
PetscErrorCode PoolOptionUse(const Invocation *invocation);
/* After the work: warns of the options that had no effect, and of those from petscrc or the environment that had one.
 */
PetscErrorCode ReviewOptions(Invocation *invocation);

/* inputs.c. The model of -model with its options applied, and a study of it. */
typedef struct {
  const char *name;
  LfModel model;
  LfStudy study;
} Inputs;

PetscErrorCode ReadInputs(MPI_Comm comm, Inputs *inputs);
void ReleaseInputs(Inputs *inputs);

/* jobs.c. Reads the inputs and the outputs, computes once or for each value of a sweep, and delivers. */
bool Sweeping(void);
PetscErrorCode RunJob(const LfJob *job, Invocation *invocation);
/* The job of a study of -model. The study's snapshot file is where each result will be saved, if anywhere. */
PetscErrorCode RunStudy(PetscErrorCode (*compute)(LfStudy, LfResult *), Invocation *invocation);

/* networks.c. Simulates the network of -model, once or for each value of a sweep, and delivers. */
PetscErrorCode RunNetwork(LfNetworkUse use, Invocation *invocation);

/* estimate.c */
PetscErrorCode ReadDataPath(MPI_Comm comm, const char **data);

/* outputs.c. Reading the options checks the paths; `input` is a file that must not be overwritten. */
typedef struct {
  bool json, surface;
  bool prints_csv;                      /* instead of the table */
  bool saved;                           /* the HDF5 file has been written already */
  const char *path[LF_OUTPUT_PLOT + 1]; /* by LfOutputKind; NULL if not wanted */
} Outputs;

PetscErrorCode ReadOutputs(const char *input, Outputs *outputs);
/* Prints the result, with its warnings and those about the options, and writes the files. */
PetscErrorCode Deliver(LfResult result, const Outputs *outputs, Invocation *invocation);
PetscErrorCode DrawPicture(LfResult result, const Outputs *outputs);

/* interrupt.c. On SIGTERM or SIGINT each rank removes its drafts, rank 0 gives advice, and the signal takes its course.
 */
void CatchInterruptions(void);
/* Once the work is over. A launcher may signal the last ranks to go, when the first has left with an error. */
void StopAdvising(void);
/* Before another run in this process. */
void ForgetInterruptions(void);
/* Where this rank may make drafts. A slot holds one output, and NULL clears it. */
enum { OUTPUT_SLOTS = 5, SLOT_OF_RUN = OUTPUT_SLOTS, SLOTS };
void WatchDrafts(int slot, const char *output);
/* The trajectories that this rank of a run streams for an output, which cannot be resumed. */
void WatchRecording(const char *output, int rank);
void RemoveDrafts(void);
/* What is left, and how to go on. */
void AdviseOnInterruption(const char *advice);

/* launch.c */
void PrepareEnvironment(void);
void KeepFreedMemory(void);
PetscErrorCode CatchErrors(void);
/* Before another run in this process. */
void ForgetError(void);
/* Whatever PETSc calls an error before the work begins, its cause is in the options. While they are read, all ranks
   meet the same errors, even those that PETSc raises for one rank alone. */
typedef enum { STARTING, READING_OPTIONS, WORKING } Phase;
void EnterPhase(Phase next);
/* Prints the error that was caught, once, and returns its exit code. */
ExitCode ReportError(PetscErrorCode code, const Invocation *invocation);
/* Rank 0 writes "landflux: ..." to standard error, or tells a worker's caller. */
void Tell(const char *format, ...) LF_PRINTF(1, 2);
void TellWorkersCaller(FILE *replies);
/* Where a line of progress can be rewritten, or NULL. */
FILE *ProgressStream(void);
/* Sends a study's progress and notices to where they are read. */
PetscErrorCode ShowProgressOf(LfStudy study);

/* commands.c. In the order of the help. NULL ends the list. */
extern const Command *const COMMANDS[];

/* NULL if there is none of that name; RequireCommand refuses it instead. */
const Command *FindCommand(const char *name);
PetscErrorCode RequireCommand(const char *name, const Command **command);

/* help.c. PETSc must not see a request for help: it would add pages of its own. */
bool WantsHelp(int argc, char **argv);
PetscErrorCode PrintHelp(int argc, char **argv);
/* Its help, with its default. */
LfMessage ExplainOption(LfOption option);

#endif
