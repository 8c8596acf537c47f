#include "solvers/reset_spectrum/rational_krylov.h"

#include "support/dense.h"

/* The sizes of the space at which it is looked at: the first for each shift, the factor to the next, and the last. */
enum { FIRST_SIZE = 6, MAX_SIZE = 420 };
static const double GROWTH = 1.35;

/* Beyond this size the space may miss the accuracy, by the square of how much larger it is. Nor does it grow further
   for the autocorrelation of events, which is not held to the tolerance. */
static const double ROOMY = 60;

/* Once a space holds all that matters, further vectors make its eigenvectors dependent. It stops growing if two spaces
   differ by this much more than the best two. */
static const double SPOILT = 30;

/* Its vectors are functions times the root of the weight. */
typedef struct {
  const LfShiftedSolves *solves;
  const LfTransferQuestion *question;
  LfArena arena;
  LfVectors basis, image, readout; /* the second is under T = (s - L)^-1, at the first shift */
  int size;
  double length; /* of the first vector before it was scaled */
  bool complete; /* the last solve has given nothing new */
} Space;

static void ReleaseSpace(Space *space)
{
  LfArenaRelease(&space->arena);
}

/* Leaves out the steady state. */
static void Weigh(const Space *space, double factor, double *vector)
{
  const double mean = LfDot((int)space->basis.rows, space->solves->mass, vector);

  for (ptrdiff_t i = 0; i < space->basis.rows; i++)
    vector[i] = factor * (vector[i] - mean * space->solves->one[i]) * space->question->root[i];
}

/* For the last vector of the basis. */
static PetscErrorCode Solve(const Space *space, int shift, LfVectors solution)
{
  LfFilter *resolvent = space->solves->resolvent[shift];
  const double *last = LfVector(space->basis, space->size - 1);

  for (ptrdiff_t i = 0; i < solution.rows; i++) solution.data[i] = last[i] / space->question->root[i];
  PetscCall(resolvent->apply(resolvent, LF_BACKWARD, solution, solution));
  Weigh(space, 1 / resolvent->rate, solution.data);
  return PETSC_SUCCESS;
}

/* Takes in the vector that lies after the basis. */
static PetscErrorCode Admit(Space *space)
{
  double coordinates[MAX_SIZE] = {0};

  PetscCall(LfOrthonormalise(LfSomeOf(space->basis, 0, space->size + 1), 1, coordinates, MAX_SIZE));
  if (!space->size) space->length = *coordinates;
  space->complete = !(coordinates[space->size] > 0);
  if (space->complete) return PETSC_SUCCESS;
  space->size++;
  return Solve(space, 0, LfSomeOf(space->image, space->size - 1, 1));
}

static PetscErrorCode Extend(Space *space)
{
  const LfVectors next = LfSomeOf(space->basis, space->size, 1);
  const int others = space->solves->shifts - 1;

  if (space->size % 2 && others)
    PetscCall(Solve(space, 1 + space->size / 2 % others, next));
  else
    LfCopyVectors(LfSomeOf(space->image, space->size - 1, 1), next);
  return Admit(space);
}

static PetscErrorCode CreateSpace(Space *space)
{
  const LfTransferQuestion *question = space->question;
  const LfVectors shape = space->solves->resolvent[0]->shape;

  PetscCall(LfVectorsCreate(shape, MAX_SIZE, &space->arena, &space->basis));
  PetscCall(LfVectorsCreate(shape, MAX_SIZE, &space->arena, &space->image));
  PetscCall(LfVectorsCreate(shape, 2, &space->arena, &space->readout));
  for (int k = 0; k < 2; k++)
    for (ptrdiff_t i = 0; i < shape.rows; i++)
      LfVector(space->readout, k)[i] = question->readout[k][i] / question->root[i];
  memcpy(space->basis.data, question->start, sizeof(double) * shape.rows);
  Weigh(space, 1, space->basis.data);
  return Admit(space);
}

/* An eigenvalue t of T is the pole s - 1 / t. One of zero belongs to what follows its source at once. */
static PetscErrorCode FindPoles(const Space *space, LfArena *arena, LfPoles *poles)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const double shift = space->solves->resolvent[0]->rate;
  const LfVectors basis = LfSomeOf(space->basis, 0, space->size);
  double *projection, readouts[2 * MAX_SIZE];

  PetscCall(LfAllocate(&scratch, space->size * space->size, &projection));
  PetscCall(LfInnerProducts(basis, LfSomeOf(space->image, 0, space->size), projection));
  PetscCall(LfInnerProducts(basis, space->readout, readouts));
  PetscCall(LfPolesOfMatrix(space->size, projection, space->length, readouts, space->question->sizes, arena, poles));
  for (LfPole *pole = poles->pole; pole < poles->pole + space->size; pole++) {
    const double complex distance = pole->place == 0 ? shift / DBL_EPSILON : 1 / pole->place;
    pole->place = shift - distance;
    pole->power *= distance;
    pole->response *= distance;
  }
  return PETSC_SUCCESS;
}

static double Disagreement(const Space *space, const LfPoles *poles, const LfPoles *rougher)
{
  LfPoleAccuracy accuracy = space->solves->accuracy;

  if (poles->event_rate && space->size > ROOMY) accuracy.lags = 0;
  return LfPolesDisagreement(&accuracy, poles, rougher);
}

PetscErrorCode LfRationalKrylov(const LfShiftedSolves *solves, const LfTransferQuestion *question, LfArena *arena,
                                LfPoles *poles, LfPoles *rougher)
{
  LfScoped(ReleaseSpace) Space space = {solves, question, .size = 0};
  LfPoles latest = *poles;
  double best = INFINITY;

  PetscCall(CreateSpace(&space));
  for (int aim = FIRST_SIZE * solves->shifts; aim < MAX_SIZE;
       aim = (int)ceil(GROWTH * space.size) + 2 * solves->shifts) {
    const LfPoles before = latest;
    while (space.size < aim && !space.complete) PetscCall(Extend(&space));
    PetscCall(FindPoles(&space, arena, &latest));
    const double excess = before.count ? Disagreement(&space, &latest, &before) : space.complete ? 0 : INFINITY;
    if (excess <= best) {
      best = excess;
      *poles = latest;
      *rougher = before.count ? before : latest;
    }
    if (space.complete || best <= fmax(PetscSqr(space.size / ROOMY), 1) ||
        (space.size > 2 * ROOMY && excess > SPOILT * best))
      break;
  }
  return PetscInfo(NULL, "a space of %d vectors from %d shifts is %.2g of the accuracy\n", space.size, solves->shifts,
                   best);
}
