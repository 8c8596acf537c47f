/* The flow is stiff in a narrow valley, so the steps are Rosenbrock's: x' = v(x) moves by t phi(t J) v in a time t,
   with phi(z) = (exp(z) - 1) / z. That keeps a saddle's stable directions exactly, and they are the border. What the
   linear model misses of the velocity at the step's end gives both the error and a correction of third order. */
#include "postproc/landscape/steepest_descent.h"

/* In cells, before the correction, which leaves far less. */
static const double STEP_ERROR = 0.02;

/* Of the time from one step to the next. */
static const double MAX_GROWTH = 4, MAX_SHRINKING = 0.1;

/* The largest t J for which the rational phi still grows as the exponential does. */
static const double MAX_DIVERGENCE = 1.5;

/* A walker whose steps last this many times its first has come to rest. */
static const double AT_REST = 1e12;

/* Only a flow that the mesh does not resolve takes so many. The walker then ends where its cell drains to. */
enum { MAX_STEPS = 100 };

enum { WALKING = -2 };

typedef struct {
  int home, number; /* the rank that has asked, and which of its points this is */
  int end, steps;
  double trial[LF_MAX_DIM]; /* where the flow is needed next; that cell's owner holds the walker */
  double x[LF_MAX_DIM], move[LF_MAX_DIM], time, first_time;
  LfDescentField flow;
  LfTensor response; /* t phi(t J) */
} Walker;

static LfTensor Multiply(const LfTensor *a, const LfTensor *b)
{
  LfTensor product = {0};

  for (int i = 0; i < LF_MAX_DIM; i++)
    for (int k = 0; k < LF_MAX_DIM; k++)
      for (int j = 0; j < LF_MAX_DIM; j++) product.entry[i][j] += a->entry[i][k] * b->entry[k][j];
  return product;
}

/* Adds `scale` times a x. */
static void AddProduct(const LfTensor *a, double scale, const double *x, double *sum)
{
  for (int i = 0; i < LF_MAX_DIM; i++)
    sum[i] += scale * (a->entry[i][0] * x[0] + a->entry[i][1] * x[1] + a->entry[i][2] * x[2]);
}

/* diagonal I + scale a */
static LfTensor Shift(double diagonal, double scale, const LfTensor *a)
{
  LfTensor sum;

  for (int i = 0; i < LF_MAX_DIM; i++)
    for (int j = 0; j < LF_MAX_DIM; j++) sum.entry[i][j] = scale * a->entry[i][j] + (i == j ? diagonal : 0);
  return sum;
}

/* Returns the determinant. */
static double Adjugate(const LfTensor *a, LfTensor *adjugate)
{
  const double (*e)[LF_MAX_DIM] = a->entry;

  *adjugate = (LfTensor){{{e[1][1] * e[2][2] - e[1][2] * e[2][1], e[0][2] * e[2][1] - e[0][1] * e[2][2],
                           e[0][1] * e[1][2] - e[0][2] * e[1][1]},
                          {e[1][2] * e[2][0] - e[1][0] * e[2][2], e[0][0] * e[2][2] - e[0][2] * e[2][0],
                           e[0][2] * e[1][0] - e[0][0] * e[1][2]},
                          {e[1][0] * e[2][1] - e[1][1] * e[2][0], e[0][1] * e[2][0] - e[0][0] * e[2][1],
                           e[0][0] * e[1][1] - e[0][1] * e[1][0]}}};
  return e[0][0] * adjugate->entry[0][0] + e[0][1] * adjugate->entry[1][0] + e[0][2] * adjugate->entry[2][0];
}

static double Trace(const LfTensor *a)
{
  return a->entry[0][0] + a->entry[1][1] + a->entry[2][2];
}

/* A gradient flow has real eigenvalues, so Descartes' rule of signs tells whether one is too large. */
static bool DivergesTooFast(const LfTensor *jacobian, double time)
{
  const LfTensor margin = Shift(MAX_DIVERGENCE, -time, jacobian);
  LfTensor adjugate;

  return Adjugate(&margin, &adjugate) < 0 || Trace(&adjugate) < 0 || Trace(&margin) < 0;
}

/* With Pade's phi(z) = (6 - z) / (6 - 4 z + z^2), which is of third order and damps the stiffest directions fully. */
static LfTensor Response(const LfTensor *jacobian, double time)
{
  const LfTensor z = Shift(0, time, jacobian), less_four = Shift(-4, 1, &z), product = Multiply(&z, &less_four);
  const LfTensor denominator = Shift(6, 1, &product);
  LfTensor adjugate;

  const double scale = time / Adjugate(&denominator, &adjugate);
  const LfTensor numerator = Shift(6 * scale, -scale, &z);
  return Multiply(&adjugate, &numerator);
}

static double KeepInBox(const LfMesh *mesh, int axis, double x)
{
  return PetscClipInterval(LfMeshWrapIndex(mesh, axis, x), -0.5, mesh->all.hi[axis] - 0.5);
}

/* Returns false if the step is not finite. */
static bool Propose(const LfMesh *mesh, Walker *walker)
{
  while (DivergesTooFast(&walker->flow.jacobian, walker->time)) walker->time /= 2;
  walker->response = Response(&walker->flow.jacobian, walker->time);
  memset(walker->move, 0, sizeof walker->move);
  AddProduct(&walker->response, 1, walker->flow.velocity, walker->move);
  if (!isfinite(LfNorm3(walker->move))) return false;
  for (int d = 0; d < mesh->grid.dim; d++) {
    walker->trial[d] = KeepInBox(mesh, d, walker->x[d] + walker->move[d]);
    if (!mesh->grid.periodic[d]) walker->move[d] = walker->trial[d] - walker->x[d];
  }
  return true;
}

/* The first step is no longer than a cell, nor than the flow's fastest time. */
static void SetOut(const LfDescentField *flow, Walker *walker)
{
  double rate = LfNorm3(flow->velocity);

  for (int d = 0; d < LF_MAX_DIM; d++) rate += LfNorm3(flow->jacobian.entry[d]);
  memcpy(walker->x, walker->trial, sizeof walker->x);
  walker->flow = *flow;
  walker->time = walker->first_time = 1 / rate;
}

/* The error goes as the cube of the time, and the next step aims at half of what is allowed. */
static double NextGrowth(double excess)
{
  if (2 * excess * MAX_GROWTH * MAX_GROWTH * MAX_GROWTH < 1) return MAX_GROWTH;
  return fmax(1 / cbrt(2 * excess), MAX_SHRINKING);
}

/* Moves to the trial point, unless the flow there shows that the step was too long. Says which. */
static bool Judge(const LfDescentField *flow, Walker *walker)
{
  double missed[LF_MAX_DIM], correction[LF_MAX_DIM] = {0};

  for (int d = 0; d < LF_MAX_DIM; d++) missed[d] = flow->velocity[d] - walker->flow.velocity[d];
  AddProduct(&walker->flow.jacobian, -1, walker->move, missed);
  /* Being stopped by a wall is no error. */
  for (int d = 0; d < LF_MAX_DIM; d++) missed[d] *= !flow->held[d];
  AddProduct(&walker->response, 1.0 / 3, missed, correction);
  for (int d = 0; d < LF_MAX_DIM; d++) correction[d] *= !flow->held[d];
  const double excess = LfNorm3(correction) / STEP_ERROR;
  walker->time *= NextGrowth(excess);
  if (!(excess <= 1)) return false;
  for (int d = 0; d < LF_MAX_DIM; d++) walker->x[d] = walker->trial[d] + correction[d];
  walker->flow = *flow;
  AddProduct(&flow->jacobian, 1, correction, walker->flow.velocity);
  return true;
}

/* Returns whether this rank owns the cell of the walker's trial point. */
static bool Locate(const LfMesh *mesh, const Walker *walker, int *at)
{
  for (int d = 0; d < LF_MAX_DIM; d++) at[d] = PetscMin((int)(walker->trial[d] + 0.5), mesh->all.hi[d] - 1);
  return LfBlockContains(&mesh->owned, at);
}

/* Until the walker ends, or leaves this rank. */
static void Walk(const LfRunoff *runoff, Walker *walker)
{
  const LfBasinField *field = runoff->field;
  int at[LF_MAX_DIM];

  while (walker->end == WALKING && Locate(field->mesh, walker, at)) {
    const int index = LfMeshIndex(field->mesh, at), drain = field->basin[index];
    const int basin = drain == LF_NO_BASIN ? drain : LfLandscapeOwner(runoff->landscape, drain);
    const LfDescentField flow = LfSlopeFlow(&runoff->slope, at, walker->trial);
    if (!walker->steps) SetOut(&flow, walker);
    const bool arrived = !walker->steps++ || Judge(&flow, walker);
    const bool caught = arrived && (basin == LF_NO_BASIN || field->U[index] < runoff->caught[basin]);
    if (caught || walker->steps == MAX_STEPS || !(walker->time < AT_REST * walker->first_time) ||
        !Propose(field->mesh, walker))
      walker->end = basin;
  }
}

/* Collective. Replaces this rank's travellers by those of all ranks. */
static PetscErrorCode Exchange(MPI_Comm comm, LfArena *arena, int *count, Walker **walkers)
{
  LfScoped(LfArenaRelease) LfArena old = *arena;

  *arena = (LfArena){0};
  return LfGatherAll(comm, arena, sizeof(Walker), *count, *walkers, count, (void **)walkers);
}

/* Walks those that are here, and notes the ends that this rank has asked for. Returns the number that must travel,
   which it moves to the front. */
static int WalkAll(const LfRunoff *runoff, int rank, bool fresh, int count, Walker *walkers, int *ends)
{
  int travellers = 0, at[LF_MAX_DIM];

  for (Walker *walker = walkers; walker < walkers + count; walker++) {
    const bool mine = fresh || (walker->end == WALKING && Locate(runoff->field->mesh, walker, at));
    if (mine) Walk(runoff, walker);
    if (walker->end != WALKING && walker->home == rank)
      ends[walker->number] = walker->end;
    else if (mine)
      walkers[travellers++] = *walker;
  }
  return travellers;
}

PetscErrorCode LfRunoffFollow(const LfRunoff *runoff, int count, const LfPoint *points, int *ends)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = runoff->field->mesh;
  Walker *walkers = LfArenaTake(&arena, (size_t)count, sizeof(Walker));
  const int rank = LfRank(mesh->comm);

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  for (int w = 0; w < count; w++) {
    walkers[w] = (Walker){.home = rank, .number = w, .end = WALKING};
    for (int d = 0; d < mesh->grid.dim; d++) walkers[w].trial[d] = KeepInBox(mesh, d, points[w].x[d]);
  }
  for (bool fresh = true; fresh || count; fresh = false) {
    count = WalkAll(runoff, rank, fresh, count, walkers, ends);
    PetscCall(Exchange(mesh->comm, &arena, &count, &walkers));
  }
  return PETSC_SUCCESS;
}

/* Within a few times the roughness of a pass, a cell may drain to the other side from its own centre. */
static const double DOUBTFUL_ROUGHNESS = 4;

PetscErrorCode LfRunoffCreate(const LfBasinField *field, const LfStencil *stencil, const LfLandscape *landscape,
                              LfArena *arena, LfRunoff *runoff)
{
  *runoff = (LfRunoff){.field = field, .landscape = landscape};
  PetscCall(LfAllocateAll(field->mesh->comm, arena, landscape->minima, &runoff->caught));
  for (int m = 0; m < landscape->minima; m++) {
    if (!LfLandscapeKeeps(landscape, m)) continue;
    const LfMinimum *minimum = &landscape->minimum[m];
    const double depth = LfLandscapeDepth(landscape, m);
    runoff->caught[m] = minimum->U + fmax(depth - DOUBTFUL_ROUGHNESS * minimum->roughness, depth / 2);
  }
  return LfSlopeCreate(field, stencil, arena, &runoff->slope);
}
