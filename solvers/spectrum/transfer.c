#include "solvers/spectrum/transfer.h"

/* The sizes of the space at which it is looked at: the first, the factor to the next, and the last. */
enum { FIRST_SIZE = 8, MAX_SIZE = 320 };
static const double GROWTH = 1.35;

/* No cell weighs less than this share of the heaviest. */
static const double LEAST_WEIGHT = 1e-12;

/* Its vectors are functions times the root of the weight. */
typedef struct {
  const LfTransferGoal *goal;
  LfArena arena;
  LfVectors basis, work;
  LfVectors readout; /* P f and L'^T P, over the root of the weight */
  double *root;
  double *projection;  /* of L, in columns MAX_SIZE apart */
  int size, latest[2]; /* the last vector that has come from L, and from the filter; -1 once that gives nothing new */
  double length;       /* of the first vector before it was scaled */
  LfPole sizes;        /* has no residues */
} Space;

static void ReleaseSpace(Space *space)
{
  LfArenaRelease(&space->arena);
}

static void Weigh(const Space *space, int power, const double *from, double *to)
{
  for (ptrdiff_t i = 0; i < space->basis.rows; i++)
    to[i] = power > 0 ? from[i] * space->root[i] : from[i] / space->root[i];
}

static PetscErrorCode TakeOffSlowModes(const Space *space, LfVectors vector)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfTransferGoal *goal = space->goal;
  double *shares;

  PetscCall(LfAllocate(&arena, goal->slow_forward.count, &shares));
  Weigh(space, -1, vector.data, vector.data);
  PetscCall(LfInnerProducts(goal->slow_forward, vector, shares));
  LfCombine(goal->slow_backward, shares, goal->slow_backward.count, -1, 1, vector);
  Weigh(space, 1, vector.data, vector.data);
  return PETSC_SUCCESS;
}

/* The new vector's column of the projection, and its row. */
static PetscErrorCode Border(const Space *space)
{
  const LfVectors basis = LfSomeOf(space->basis, 0, space->size), work = space->work;
  const ptrdiff_t last = space->size - 1;
  double row[MAX_SIZE];

  for (int sense = -1; sense <= 1; sense += 2) {
    Weigh(space, sense, LfVector(basis, (int)last), work.data);
    PetscCall(space->goal->filter->generate(space->goal->filter, sense < 0 ? LF_BACKWARD : LF_FORWARD, work, work));
    Weigh(space, -sense, work.data, work.data);
    PetscCall(LfInnerProducts(basis, work, sense < 0 ? space->projection + last * MAX_SIZE : row));
  }
  for (ptrdiff_t k = 0; k < last; k++) space->projection[k * MAX_SIZE + last] = row[k];
  return PETSC_SUCCESS;
}

/* Takes in the vector that lies after the basis, unless nothing is left of it. A little of it may be rounding that has
   been magnified, so it is cleaned twice. */
static PetscErrorCode Admit(Space *space, double *length)
{
  const LfVectors basis = LfSomeOf(space->basis, 0, space->size + 1);

  *length = 1;
  for (int pass = 0; pass < 2; pass++) {
    double coordinates[MAX_SIZE] = {0};
    PetscCall(TakeOffSlowModes(space, LfSomeOf(basis, space->size, 1)));
    PetscCall(LfOrthonormalise(basis, 1, coordinates, MAX_SIZE));
    *length *= coordinates[space->size];
  }
  if (!(*length > 0)) return PETSC_SUCCESS;
  space->size++;
  return Border(space);
}

static PetscErrorCode Extend(Space *space, int filtered)
{
  const LfVectors next = LfSomeOf(space->basis, space->size, 1);
  LfFilter *filter = space->goal->filter;
  double length;

  if (space->latest[filtered] < 0) return PETSC_SUCCESS;
  Weigh(space, -1, LfVector(space->basis, space->latest[filtered]), next.data);
  PetscCall(filtered ? filter->apply(filter, LF_BACKWARD, next, next)
                     : filter->generate(filter, LF_BACKWARD, next, next));
  Weigh(space, 1, next.data, next.data);
  PetscCall(Admit(space, &length));
  space->latest[filtered] = length > 0 ? space->size - 1 : -1;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateSpace(const double *observable, Space *space)
{
  const LfTransferGoal *goal = space->goal;
  const LfVectors shape = goal->filter->shape;
  double heaviest = 0, sensitivity = 0;

  PetscCall(LfAllocate(&space->arena, MAX_SIZE * MAX_SIZE, &space->projection));
  PetscCall(LfAllocateAll(shape.comm, &space->arena, shape.rows, &space->root));
  PetscCall(LfVectorsCreate(shape, MAX_SIZE, &space->arena, &space->basis));
  PetscCall(LfVectorsCreate(shape, 1, &space->arena, &space->work));
  PetscCall(LfVectorsCreate(shape, 2, &space->arena, &space->readout));
  for (ptrdiff_t i = 0; i < shape.rows; i++) heaviest = fmax(heaviest, goal->mass[i]);
  PetscCall(LfReduce(shape.comm, MPI_MAX, 1, &heaviest));
  for (ptrdiff_t i = 0; i < shape.rows; i++) {
    const double source = goal->source ? goal->source[i] : 0;
    space->root[i] = sqrt(fabs(goal->mass[i]) + LEAST_WEIGHT * heaviest);
    LfVector(space->readout, 0)[i] = goal->mass[i] * observable[i] / space->root[i];
    LfVector(space->readout, 1)[i] = source / space->root[i];
    sensitivity += fabs(source * observable[i]);
  }
  PetscCall(LfReduce(shape.comm, MPI_SUM, 1, &sensitivity));
  Weigh(space, 1, observable, space->basis.data);
  PetscCall(Admit(space, &space->length));
  space->latest[0] = space->latest[1] = space->size - 1;
  /* The source is all error if the parameter only stirs the density along its own contours. */
  sensitivity = fmax(sensitivity, goal->effect * goal->decay * space->length);
  space->sizes = (LfPole){-goal->decay, .variance = PetscSqr(space->length), .sensitivity = sensitivity};
  return PETSC_SUCCESS;
}

static PetscErrorCode FindPoles(const Space *space, LfArena *arena, LfPoles *poles)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const int size = space->size;
  double *square, readouts[2 * MAX_SIZE];

  PetscCall(LfAllocate(&scratch, size * size, &square));
  for (int i = 0; i < size * size; i++) square[i] = space->projection[i / size * MAX_SIZE + i % size];
  PetscCall(LfInnerProducts(LfSomeOf(space->basis, 0, size), space->readout, readouts));
  return LfPolesOfMatrix(size, square, space->length, readouts, space->sizes, arena, poles);
}

PetscErrorCode LfTransferFind(const LfTransferGoal *goal, const double *observable, LfArena *arena, LfPoles *poles,
                              LfPoles *rougher)
{
  LfScoped(ReleaseSpace) Space space = {.goal = goal};

  *poles = (LfPoles){0};
  PetscCall(CreateSpace(observable, &space));
  for (int aim = FIRST_SIZE; aim < MAX_SIZE; aim = (int)ceil(GROWTH * space.size) + 2) {
    while (space.size < aim && PetscMax(space.latest[0], space.latest[1]) >= 0)
      for (int filtered = 1; filtered >= 0; filtered--) PetscCall(Extend(&space, filtered));
    *rougher = *poles;
    PetscCall(FindPoles(&space, arena, poles));
    if (space.size < aim) *rougher = *poles;
    if (rougher->count && LfPolesDisagreement(&goal->accuracy, poles, rougher) <= 1) break;
  }
  return PETSC_SUCCESS;
}
