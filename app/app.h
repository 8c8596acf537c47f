/* The command line. It uses the library through its public headers only. */
#ifndef LF_APP_APP_H
#define LF_APP_APP_H

#include "support/text.h"

#include <landflux/job.h>
#include <landflux/landflux.h>

typedef enum { EXIT_DONE, EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INACCURATE } ExitCode;

/* A list of options ends with a NULL name. */
typedef struct {
  const char *name, *example, *meaning; /* a flag's example is "" */
} Option;

typedef struct {
  const char *command;
  const char *operand; /* the word after the command, for one that takes a file */
  ExitCode status;     /* for a command that returns no error */
  bool resumes_alone;  /* the command reads -resume itself when there is no sweep */
  LfResult *kept;      /* if not NULL, a job leaves its result here and delivers nothing */
} Invocation;

typedef struct {
  const char *name, *summary, *usage;
  bool takes_operand;
  const Option *options[12];
  PetscErrorCode (*run)(Invocation *invocation);
} Command;

extern const Command MODELS_COMMAND, FIXED_COMMAND, STEADY_COMMAND, PASSAGE_COMMAND, EVOLVE_COMMAND, PATH_COMMAND,
    TRIALS_COMMAND, SPIKE_COMMAND, TASK_COMMAND, ESTIMATE_COMMAND, CROSSCHECK_COMMAND, BOLD_COMMAND, REPRODUCE_COMMAND,
    PLOT_COMMAND;

/* commands.c. The command may be NULL for the general help. */
const Command *FindCommand(const char *name);
PetscErrorCode RefuseCommand(const char *name);
void PrintHelp(const Command *command);
/* The first command that has the option, or NULL. */
const Command *CommandWithOption(const char *name);

/* arguments.c. Refuses words and options that the command does not take. */
PetscErrorCode CheckArguments(const Command *command, int argc, char **argv);
PetscErrorCode CheckOptions(const Command *command);
bool HasOption(const Command *command, const char *name);
/* Refuses -ksp_* and -pc_* that the solver has not read. */
PetscErrorCode CheckSolverOptions(void);
PetscErrorCode WarnOfUnreadOptions(void);
PetscErrorCode ReadFlag(const char *name, bool *value);

/* inputs.c. The model of -model with its options applied, and a study of it. */
extern const Option MODEL_OPTIONS[], MESH_OPTIONS[], TARGET_OPTIONS[];
typedef struct {
  const char *name;
  LfModel model;
  LfStudy study;
} Inputs;

PetscErrorCode ReadInputs(Inputs *inputs);
PetscErrorCode ReadInputsOn(MPI_Comm comm, Inputs *inputs);
void ReleaseInputs(Inputs *inputs);

/* jobs.c. Reads the inputs and the outputs, computes once or for each value of a sweep, and delivers. */
extern const Option SWEEP_OPTIONS[];
bool Sweeping(void);
PetscErrorCode RunJob(const LfJob *job, Invocation *invocation);
/* The job of a study of -model. The study's snapshot file is where each result will be saved, if anywhere. */
PetscErrorCode RunStudy(PetscErrorCode (*compute)(LfStudy, LfResult *), Invocation *invocation);

/* estimate.c */
extern const Option DATA_OPTIONS[];
PetscErrorCode ReadDataPath(MPI_Comm comm, const char **data);

/* outputs.c. Reading the options checks the paths; `input` is a file that must not be overwritten. */
extern const Option OUTPUT_OPTIONS[], PICTURE_OPTIONS[];
typedef struct {
  bool json, surface;
  const char *path[LF_OUTPUT_PLOT + 1]; /* by LfOutputKind; NULL if not wanted */
} Outputs;

PetscErrorCode ReadOutputs(const char *input, Outputs *outputs);
/* Prints the result and its warnings, and writes the files. */
PetscErrorCode Deliver(LfResult result, const Outputs *outputs);
PetscErrorCode DrawPicture(LfResult result, const Outputs *outputs);

/* launch.c */
void PrepareEnvironment(void);
void KeepFreedMemory(void);
PetscErrorCode CatchErrors(void);
/* Whatever PETSc calls an error before the work begins, its cause is in the options. While they are read, all ranks
   meet the same errors, even those that PETSc raises for one rank alone. */
typedef enum { STARTING, READING_OPTIONS, WORKING } Phase;
void EnterPhase(Phase next);
/* Prints the error that was caught, once, and returns its exit code. */
ExitCode ReportError(PetscErrorCode code);
/* Rank 0 writes "landflux: ..." to standard error. */
void Tell(const char *format, ...) LF_PRINTF(1, 2);
bool IsFirstRank(void);

#endif
