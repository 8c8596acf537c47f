/* The one driver of `steady`, `passage` and `evolve`. A command solves on the meshes that it is given, and reads named
   numbers off them. The driver alone moves walls, refines, extrapolates and decides to stop. */
#ifndef LF_STUDIES_DRIVER_QUESTION_H
#define LF_STUDIES_DRIVER_QUESTION_H

#include "postproc/fields/richardson.h"
#include "postproc/result/result.h"
#include "studies/problem/problem.h"

/* Where the system goes, seen along each axis. It only chooses which wall moves, and how far in; whether a wall matters
   is for the numbers to say. */
typedef struct {
  double *rise[LF_MAX_DIM]; /* for each layer of cells, the least of U or its like, above the bottom of its basin */
  double climb;             /* how much higher the rare routes may run on which some number depends */
  double leverage; /* ln of how much more than its probability, what lies beyond the walls may weigh in a moment */
} LfProfile;

/* How much higher than for the probability alone a wall must stand. */
static inline double LfProfileMargin(const LfProfile *profile)
{
  return fmax(profile->climb, profile->leverage);
}

/* Each rank notes its own cells. */
static inline void LfProfileNote(LfProfile *profile, const int *at, double rise)
{
  for (int d = 0; d < LF_MAX_DIM && profile->rise[d]; d++)
    if (rise < profile->rise[d][at[d]]) profile->rise[d][at[d]] = rise;
}

/* For a route to a saddle, a probe or a target that lies `height` above its start. It may swing far out, but never
   climbs above its end, so a wall must stand higher than that, though by less than above a minimum. */
static inline void LfProfileNoteRoute(LfProfile *profile, double height)
{
  if (isfinite(height)) profile->climb = fmax(profile->climb, height - 6);
}

typedef enum {
  LF_TO_SCOUT,   /* only the profile is used, so a rough solve will do */
  LF_TO_COMPARE, /* with the same cells in another box */
  LF_TO_REFINE,  /* the command keeps the fields of the latest of these */
} LfPurpose;

/* One solve on one mesh. */
typedef struct LfSolve {
  /* From the driver. */
  LfGrid grid;
  LfPurpose purpose;
  const void *coarser;          /* the record of the mesh before, if this one refines it; else NULL */
  int meshes;                   /* that came before, in a row */
  const struct LfSolve *before; /* the latest of those, if derivatives are wanted */
  bool may_be_last;
  bool may_skip; /* if the mesh does not resolve the solution, it will not be compared, and may be solved roughly */

  /* From the command. */
  void *record;      /* all that `read` needs, in the problem's arena */
  LfProfile profile; /* comes allocated, unless it is not wanted */
  LfMessage trouble; /* if the mesh is too coarse to count; there need then be no record */
  double scatter;    /* the share of the error that scatters from mesh to mesh, so that two may agree by chance */
  double unsettled;  /* what an iteration may have left in each number, relative to its scale */
  /* For a scheme of high order, which can do with a gentle ladder of meshes: the cells' width along each axis, over the
     width that would just resolve the solution. Otherwise zero, and the cells are halved. */
  double coarseness[LF_MAX_DIM];
  bool unfit;       /* the scheme of high order does not suit the problem; there is then no record */
  bool wants_plain; /* that is so because plain rates do, and not because the mesh resolves nothing */
  bool afresh;      /* the scheme has changed, so the meshes before no longer count */
  bool serves_both; /* the record would be the same to compare as to refine */
} LfSolve;

/* A mesh with a coarseness above this is not worth a check of its walls, or a place among three. */
static const double LF_UNRESOLVED = 1.25;

static inline double LfWidest(const double *coarseness)
{
  return fmax(coarseness[0], fmax(coarseness[1], coarseness[2]));
}

enum {
  LF_UNJUDGED = 1,    /* it gets an error bar, but is not held to the tolerance */
  LF_OPTIONAL = 2,    /* where it has no value or no error bar, it is not held to the tolerance */
  LF_MAY_DIVERGE = 4, /* a moment: if it follows the walls while all else settles, it does not exist; if it follows them
                         ever less, it gets what they leave out */
  LF_WALLS_ONLY = 8,  /* it is not reported, but the walls must not change it */
  LF_FLEETING = 16,   /* it may belong to the mesh, so a box in which it is missing says nothing of the walls */
  LF_LOCAL = 32,      /* it belongs to one place, which a long tail cannot change */
  LF_IN_SERIES = 64,  /* it is one of many moments in time, which a list names once, by `what` */
  LF_VANISHES = 128,  /* it is zero but for rounding, so its scale says nothing of its derivatives */
};

/* One number on one mesh. */
typedef struct {
  const char *what, *whose; /* its name, in two parts */
  LfEstimate *estimate;     /* gets the answer; NaN for a number that does not exist */
  double value;             /* NaN where the mesh does not have it */
  double scale;             /* what its error is relative to: 1 for U and for logarithms */
  double doubt;             /* its error from elsewhere than the mesh and the walls */
  int order;                /* of the mesh's error */
  int coordinate;           /* 1 + the axis along which it is a position, which may wrap round; else 0 */
  unsigned flags;
  double per_cell; /* for a point of the mesh: how much it changes if that moves by a cell */
} LfReading;

typedef struct {
  int count;
  LfReading *item; /* either may be NULL */
  double *value;
} LfReadings;

static inline void LfRead(LfReadings *readings, LfReading reading)
{
  if (readings->item) readings->item[readings->count] = reading;
  if (readings->value) readings->value[readings->count] = reading.value;
  readings->count++;
}

typedef struct {
  void *context;
  /* Collective. */
  PetscErrorCode (*solve)(void *context, LfSolve *solve);
  /* Lists a record's values of the numbers that another has, or itself. The reference alone decides which numbers there
     are, their order, and all of each reading but its value. */
  PetscErrorCode (*read)(void *context, const void *record, void *reference, LfReadings *readings);
  /* May be NULL. Amends the reference's estimates while they hold the mesh's error alone. */
  void (*amend)(void *context, void *reference, int meshes);

  bool transient;     /* the first box is a blind guess, and a coarse mesh smears the density only so far */
  bool stationary;    /* a flow that runs off to infinity from where the density is leaves no answer */
  bool may_give_up;   /* if the scheme of high order fails, the command has something better than plain rates */
  bool without_walls; /* the command lays its own meshes, by the driver's numbers of cells, and bounds their walls */
  double span;        /* of time that the question is about; zero for no end */
  double most_cells;  /* by default, if that is fewer than for a single solve; else zero */
  const char *doubts; /* where they come from, as "the time steps" */
  const char *unconfined; /* what it means that the numbers follow the walls */
} LfQuestion;

typedef struct {
  int meshes;                    /* in a row, that count */
  LfSolve solve[LF_LEVELS];      /* the latest, coarsest first; the finest's record holds the estimates */
  double width[LF_LEVELS];       /* of their cells, in some unit */
  LfMessage obstacle;            /* why the tolerance was not reached; empty if it was */
  double wall_effect;            /* the walls' largest part in an error, over what the tolerance allows */
  const struct LfDriver *driver; /* as it ended, if derivatives are wanted; see slopes.h */
} LfAnswer;

static inline bool LfHasGivenUp(const LfAnswer *answer)
{
  return !answer->solve[LF_FINEST].grid.dim;
}

/* Collective. Starts from the problem's box, and leaves it as it was used. With -grid the estimates are the values on
   that mesh. Warns of walls, of numbers that do not exist, and of a tolerance that is not reached. One that gives
   up leaves the answer without any solve, and the problem ready for plain rates. */
PetscErrorCode LfConverge(LfProblem *problem, const LfQuestion *question, LfAnswer *answer);

/* Collective. The same for a problem in a frame. What has to be said of a refusal, of noise that vanishes, or of a
   slanting wall that is not artificial, must be said in the model's variables, so the frame then does not hold. */
typedef enum { LF_FRAME_FAILS, LF_FRAME_GIVES_UP, LF_FRAME_HOLDS } LfFrameOutcome;
PetscErrorCode LfConvergeInFrame(LfProblem *framed, const LfQuestion *question, LfAnswer *answer,
                                 LfFrameOutcome *outcome);

/* Collective. Solves an answer's meshes again, after LfProblemUpdate, and decides nothing: the estimates are then
   smooth in the parameters. Their bars leave out the walls, and the obstacle says if they miss the tolerance. The
   answer's new records last until the next replay. */
PetscErrorCode LfReplay(LfProblem *problem, const LfQuestion *question, LfAnswer *answer);

/* Adds grid, box, walls, wall_effect, diffusion, tol and converged. */
void LfDocumentAddMesh(LfResult result, const LfProblem *problem, const LfAnswer *answer);

#endif
