/* Up to LF_BLOCK trials that take their steps together, one in each vector lane. Nothing here communicates. */
#ifndef LF_SOLVERS_TRIALS_TILE_H
#define LF_SOLVERS_TRIALS_TILE_H

#include "mesh/transfer.h"
#include "solvers/trials/borders.h"
#include "solvers/trials/time_grid.h"
#include "support/random.h"

/* delay_history.c. The recent past of a row of trials, from which delays read. */
typedef double LfRow[LF_BLOCK];

typedef struct {
  const LfSystem *system;
  bool smooth;     /* slopes are kept too, for cubic interpolation; a noisy path has none, and is joined by lines */
  bool from_model; /* what came before the start is the model's history, and not the start itself */
  int width, variables, variable[LF_MAX_VARIABLES], place[LF_MAX_VARIABLES]; /* those that are delayed */
  int64_t capacity, count; /* a ring of moments; the first stays, in a place of its own */
  double begin, *time, *values;
} LfPast;

/* Refuses a past that needs more memory than is reasonable. */
PetscErrorCode LfPastCreate(const LfSystem *system, const LfTimetable *table, int width, bool from_model,
                            LfArena *arena, LfPast *past);

/* At a jump, call this once for each side. Setting `count` to zero starts anew. */
void LfPastAppend(LfPast *past, double time, int lanes, LfRow *x, LfRow *slope);

/* Fills the system's delayed values. Its rows x must hold the state at this time. */
void LfPastRecall(const LfPast *past, double time, int lanes);

/* initial_state.c. Where trials start: at a point, or spread as a density. */
typedef struct {
  bool spread;
  bool from_model; /* the model's own start, which has the model's history before it */
  double x[LF_MAX_VARIABLES], width[LF_MAX_VARIABLES]; /* the point; or the first cell's corner, and a cell's sides */
  LfGrid grid;
  double weight;        /* of all its cells together */
  int cells;            /* those in which some trial starts; zero for a single cell */
  const int64_t *cell;  /* their numbers on the grid, rising */
  const double *before; /* for each, the weight of the grid's cells before it */
} LfOrigin;

/* Collective. For the first `trials` trials of a seed, and the first of the seed 0. The density must lie in slabs, in
   the order of the ranks. No rank gets all of it, only the cells that are drawn; they live in the arena. */
PetscErrorCode LfOriginFromDensity(const LfCellMeans *density, uint64_t seed, int trials, LfArena *arena,
                                   LfOrigin *origin, double *mass);

void LfOriginDraw(const LfOrigin *origin, int dim, LfRandom random, double *x);

/* The tile itself. */

/* All that a trial's course depends on, but for its number. */
typedef struct {
  const LfSystem *system;
  LfTimetable table;
  LfOrigin origin;
  LfBorders borders;
  uint64_t seed;
  double limit;  /* a trial has diverged once a variable is larger, or is not finite */
  bool carry_on; /* past the first target, to count changes of mind */
} LfProtocol;

/* The streams of a trial's random numbers. Crossings take one for each surface that is near, and each border has one.
 */
enum {
  LF_STREAM_NOISE,
  LF_STREAM_START,
  LF_STREAM_INSTANT,
  LF_STREAM_CROSSING,
  LF_STREAM_RESET = 1 << 15,
  LF_STREAM_BORDER = 1 << 16
};

/* Where a trial has been kept from what its equations say. */
typedef struct {
  uint64_t walls, borders; /* a bit for each; walls are numbered in the order of -box */
  bool undefined;          /* its noise was not a number, and was taken as zero */
} LfTouches;

/* What has become of a trial. */
typedef struct {
  int first, latest; /* the targets that it has reached, or -1 */
  int changes;       /* from one target to another */
  bool diverged;
  double time; /* of the first target */
  LfTouches touched;
} LfTrialOutcome;

/* A bit for each lane. */
__extension__ typedef unsigned __int128 LfLaneSet;

/* Four lanes of a row, and what comparing them gives. The bits of a set are gathered a word at a time. */
#define LF_QUAD(row, i) (*(LfQuad *)((row) + (i)))
typedef uint64_t LfQuadMask __attribute__((vector_size(sizeof(LfQuad))));
enum { LF_WORD = 64 };

static inline LfLaneSet LfLane(int lane)
{
  return (LfLaneSet)1 << lane;
}

static inline int LfFirstLane(LfLaneSet set)
{
  return (uint64_t)set ? __builtin_ctzll((uint64_t)set) : 64 + __builtin_ctzll((uint64_t)(set >> 64));
}

#define LfForEachLane(lane, set)                                                                                       \
  for (LfLaneSet lane##_rest = (set), lane##_go = 1; lane##_go; lane##_go = 0)                                         \
    for (int(lane); lane##_rest && ((lane) = LfFirstLane(lane##_rest), true); lane##_rest &= lane##_rest - 1)

typedef struct LfTile LfTile;

typedef struct {
  int lane, line;
  double time;
  bool trapped; /* the reset does not get clear of the threshold, so the trial is held for good */
  bool stray;   /* it has landed outside the walls, and has been put on them */
} LfResetEvent;

/* What a tile keeps for a model with resets. */
typedef struct {
  LfRow *x, *slope, *gap; /* before the step */
  LfLaneSet held;         /* in their refractory time */
  LfRow release;          /* when that ends */
} LfFiring;

typedef struct {
  void *context;
  /* At the start, after each step, and once more on the far side of a jump. The system's rows are up to date. */
  void (*look)(void *context, const LfTile *tile);
  /* After `look`, for each trial that has ended. May be NULL. */
  void (*on_end)(void *context, const LfTile *tile, int lane);
  /* When all of the tile's trials have ended. If this is given, a trial keeps its lane throughout. */
  void (*close)(void *context, const LfTile *tile);
  /* At each event of a model with resets. May be NULL. */
  void (*on_reset)(void *context, const LfResetEvent *event);
} LfWatcher;

struct LfTile {
  const LfProtocol *protocol;
  const LfSystem *system;
  LfWatcher watcher;
  LfClock clock;
  double steps_taken; /* by the trials that have ended */
  bool past_jump;     /* `look` has seen this time before */
  int count, lanes;
  LfLaneSet alive, ending;
  uint32_t trial[LF_BLOCK];
  LfTrialOutcome fate[LF_BLOCK];
  LfRow *x, *slope, *distance; /* at the clock's time */
  LfRow *noise;                /* the normal numbers of this step, which are among `normals` or `sums` */
  LfRow *work, *normals, *sums;
  int64_t normals_block;
  LfPast past;
  LfFiring firing;

  /* A step that starts and ends within these bounds touches no wall, and has not diverged. */
  double clear_lo[LF_MAX_VARIABLES], clear_hi[LF_MAX_VARIABLES];
  bool clear[LF_MAX_VARIABLES]; /* x is known to be within them in all lanes */

  /* The lanes whose step was one beside each border, and those that a pole has swallowed. */
  LfLaneSet beside[LF_MAX_BORDERS], fallen;

  /* The lanes that a wall has reflected in this step, and which walls. */
  LfLaneSet walled;
  uint64_t walls_met[LF_BLOCK];

  /* The targets that are met in this step. */
  LfLaneSet met, within[LF_MAX_TARGETS]; /* within: the lanes whose latest target this is */
  int met_target[LF_BLOCK];
  double met_share[LF_BLOCK]; /* of the step */
};

static inline void LfTileTouchWall(LfTile *tile, int lane, int d, bool upper)
{
  tile->walls_met[lane] |= (uint64_t)1 << (2 * d + upper);
  tile->walled |= LfLane(lane);
}

/* integrator.c. `width` is the most trials that the tile will hold. */
PetscErrorCode LfTileCreate(const LfProtocol *protocol, LfWatcher watcher, int width, LfArena *arena, LfTile **tile);
/* Starts these trials. */
void LfTileStart(LfTile *tile, uint32_t first, int count);
/* Takes up trials that have met no target yet. The clock, count, trial and x must be set, and the system's rows x. */
void LfTileResume(LfTile *tile);
/* Stops early once all trials have ended. */
void LfTileAdvance(LfTile *tile, int64_t steps);

/* wiener_increments.c. Moves the clock on by one step, and draws its noise. */
void LfTileTick(LfTile *tile);

/* border_steps.c. Draws the system's rows x anew for the lanes that are near a border, and returns those. */
LfLaneSet LfTileMindBorders(LfTile *tile);
/* Once the drift is known at the end of such steps: the trapezoid must not correct them. */
void LfTileForgoCorrections(LfTile *tile);
/* Beyond an edge of the model that is no plane, the noise is taken as zero until the drift brings the trial back. */
void LfTileSilenceUndefined(LfTile *tile);

/* resets.c. For a model with resets. */
PetscErrorCode LfFiringCreate(const LfSystem *system, LfArena *arena, LfFiring *firing);
/* Before a step, and after it. The second returns the lanes whose x it has changed, in the system's rows too. */
void LfTileRememberState(LfTile *tile);
LfLaneSet LfTileApplyResets(LfTile *tile);
/* For any model. A start on or beyond a threshold is reset at once, which counts as no event. */
void LfResetStart(const LfSystem *system, double *x);

/* brownian_bridge.c. What a path may have done between the ends of a step is drawn from the Brownian bridge.

   The chance to cross between the distances a and b is exp(-2 a b / variance). It is neglected where a b is this many
   times the variance or more. */
enum { LF_FAR = 7 };

/* The share of a step at which a bridge first meets a surface, given that it does, from the distances at its ends. */
double LfBridgeShare(LfRandom *random, double before, double after, double variance);

/* Reflects the system's rows x at the walls, for a lane that may have touched one since tile->x. */
void LfTileReflect(LfTile *tile, int lane);
/* Notes the targets that were met between tile->distance and the system's. `step` is zero across a jump. */
void LfTileMeetTargets(LfTile *tile, double step);

/* Notes the targets that hold the place where a lane has reached a border, after this share of the step. */
void LfTileMeetAtBorder(LfTile *tile, int lane, const LfBorder *border, double share);
/* The distances are those of the guess, which a trial that blows up leaves far behind. This notes the targets that such
   trials have run into. */
void LfTileMeetOnEscape(LfTile *tile, LfLaneSet lost);

/* batch.c. Runs `count` trials, each as it would run alone. */
typedef struct LfBatch LfBatch;
PetscErrorCode LfBatchCreate(const LfProtocol *protocol, LfWatcher watcher, int capacity, LfArena *arena,
                             LfBatch **batch);
/* At most the capacity. Returns the steps that the trials took in all. */
double LfBatchRun(LfBatch *batch, uint32_t first, int count);

#endif
