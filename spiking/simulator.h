/* A network of spiking cells, simulated one trial at a time on one rank. Times are in seconds. */
#ifndef LF_SPIKING_SIMULATOR_H
#define LF_SPIKING_SIMULATOR_H

#include "spiking/random_counts.h"
#include "support/text.h"

enum { LF_MAX_POPULATIONS = 4, LF_MAX_GATES = 3, LF_MAX_NETWORK_PARAMETERS = 48, LF_MAX_STATE_PARTS = 32 };

typedef enum {
  LF_FREE,  /* may change during a trial */
  LF_FIXED, /* may not */
  LF_STEPS, /* may not, and is a time that must be a whole number of steps */
} LfParameterKind;

typedef struct {
  const char *name;
  double value;
  const char *unit;
  double least, most;
  LfParameterKind kind;
  const char *meaning;
} LfNetworkParameter;

typedef enum { LF_LAW_AUTHORS, LF_LAW_POISSON } LfInputLaw;

typedef struct LfNetworkKind LfNetworkKind;

typedef struct {
  const LfNetworkKind *kind;
  double dt;
  LfInputLaw law;
  double values[LF_MAX_NETWORK_PARAMETERS];
} LfNetworkSettings;

/* Each population fills whole bundles of slots; the slots that are left over hold no cell. */
typedef struct {
  int cells, first_cell;
  int slots, first_slot;
  int hold;    /* a cell that fires in step n is integrated again in step n + hold */
  float reset; /* mV */
} LfPopulation;

/* The slots that fired in one step, population by population. */
typedef struct {
  int end[LF_MAX_POPULATIONS];
  int slot[];
} LfVolley;

typedef struct {
  int64_t step; /* the next to be taken */
  int64_t fired[LF_MAX_POPULATIONS];
  LfInputStream noise;
} LfTrialClock;

typedef void (*LfSpikeListener)(void *context, double time, int cell);

typedef struct {
  LfNetworkSettings settings;
  LfArena arena;
  LfPopulation population[LF_MAX_POPULATIONS];
  int cells, slots;
  LfTrialClock *clock;
  float *v;            /* mV; NaN in a refractory cell and in an empty slot, which so need no test of their own */
  int16_t *counts;     /* room for a draw for all slots, or for two draws for one population */
  int *volleys, depth; /* a ring of the last `depth` volleys; depth is a power of two */
  int parts;           /* of the state: all that changes during a trial */
  struct {
    void *memory;
    size_t bytes;
  } part[LF_MAX_STATE_PARTS];
  LfSpikeListener listener; /* may be NULL */
  void *listener_context;
  void *own; /* what the kind of network adds */
} LfSimulator;

/* A NULL name ends a list. */
typedef struct {
  const char *name;
  double value;
} LfNetworkDefault;

struct LfNetworkKind {
  const char *name, *about, *source;
  const char *const *equations; /* ends with NULL */
  int populations, gates, parameters;
  const char *population[LF_MAX_POPULATIONS], *gate[LF_MAX_GATES], *gate_unit;
  const char *meaning[LF_MAX_POPULATIONS];
  double share[LF_MAX_POPULATIONS]; /* of the cells, whose number is the first parameter */
  const LfNetworkParameter *parameter;
  double bytes_per_pair; /* of cells, for the links */
  LfInputLaw law;        /* by default */
  double trial_length;   /* by default */
  bool decides; /* its trial is a choice between the first two populations, timed by onset, duration and reversal */
  const LfNetworkDefault *in_task; /* the defaults that differ in the task; NULL if it cannot run in the task */
  /* The kind's parts of the functions below. */
  void (*check)(const LfNetworkSettings *settings, LfMessage *problem);
  void (*create)(LfSimulator *simulator);
  void (*tune)(LfSimulator *simulator);
  void (*start)(LfSimulator *simulator);
  bool (*step)(LfSimulator *simulator);
  void (*read_gates)(const LfSimulator *simulator, double *gates);
  /* The rates of the first two populations' stimuli in the last step; NULL unless they are drawn at random. */
  void (*read_stimuli)(const LfSimulator *simulator, double rates[2]);
};

/* -1 if there is none. */
int LfNetworkParameterIndex(const LfNetworkKind *kind, const char *name);

LfNetworkSettings LfNetworkDefaults(const LfNetworkKind *kind);
/* Why a value or some settings cannot be simulated; empty if they can. */
LfMessage LfParameterProblem(const LfNetworkParameter *parameter, double value);
LfMessage LfNetworkProblem(const LfNetworkSettings *settings);

/* The whole number of steps nearest to a time, and whether the time is that to within rounding. */
int64_t LfStepsIn(double time, double dt);
bool LfIsWholeSteps(double time, double dt);

/* The time that some steps take, without the rounding error of dt. A second must be a whole number of steps. */
static inline double LfTimeOf(int64_t steps, double dt)
{
  return (double)steps / round(1 / dt);
}

/* The settings must have no problem. Declare the simulator LfScoped(LfSimulatorRelease) = {0}, and check its arena
   afterwards. */
void LfSimulatorCreate(const LfNetworkSettings *settings, LfSimulator *simulator);
void LfSimulatorRelease(LfSimulator *simulator);

/* Memory that is zeroed when a trial starts, and saved with its state. Check the simulator's arena afterwards. */
void *LfTakeState(LfSimulator *simulator, size_t count, size_t size);

/* Begins a trial, which depends only on the seed, its number and the parameters. */
void LfSimulatorStart(LfSimulator *simulator, uint64_t seed, uint64_t trial);
/* Changes the free parameters from the next step on. */
void LfSimulatorTune(LfSimulator *simulator, const double *values);
/* Returns false if the conductances have grown too large for the step. */
bool LfSimulatorAdvance(LfSimulator *simulator, int64_t steps);

/* A trial that is started again and then given its saved state goes on exactly as it would have. */
size_t LfSimulatorStateSize(const LfSimulator *simulator);
void LfSimulatorSave(const LfSimulator *simulator, char *state);
void LfSimulatorRestore(LfSimulator *simulator, const char *state);

#endif
