/* The variance V of a passage time solves L V = -2 grad T . D grad T, so it needs no difference of two moments.

   The chain's own variance has the source sum r (T' - T)^2 over a cell's jumps. That is right where T varies
   exponentially, as for a rare event. But under a strong drift most of it is the randomness of the waits between jumps,
   which the model does not have. For the two rates r and s of a direction, with the changes a and b of T,

     r a^2 + s b^2 = (r s (a - b)^2 + (r a + s b)^2) / (r + s).

   The last term is zero for the exponential that the rates are fitted to. It is scaled so that a linear T gets the
   source that the true D gives. A cell whose link is cut has one more term, for its lean. For constant coefficients in
   one variable, V is then exact at any cell width. */
#include "solvers/passage/backward.h"

#include "solvers/discretisation/edge_coefficients.h"
#include "solvers/discretisation/generator.h"

/* Smaller relative changes of T are rounding errors, of the elimination and of other solvers. The many jumps before a
   rare event would add up their squares, while leaving out true ones costs about this share of V. */
static const double ROUNDING = 1e-12, OTHER_ROUNDING = 1e-9;

typedef struct {
  double rate, length, change, lean;
} Jump;

typedef struct {
  const LfSurfaces *surfaces;
  const LfPins *pins;  /* NULL with the elimination */
  const double *time;  /* a field */
  const double *probe; /* NULL, or a field that is added to it */
  double root_of_unit;
  const LfCutLink *crossing; /* the first that is not of an earlier cell */
} Walk;

static double Source(double noise, Jump ahead, Jump behind)
{
  const double total = ahead.rate + behind.rate;

  if (!(noise > 0 && total > 0)) return 0;
  const double r = ahead.rate / total, s = behind.rate / total;
  const double speed = r * ahead.length - s * behind.length, mean = r * ahead.change + s * behind.change;
  const double shift = behind.lean * ahead.length - ahead.lean * behind.length;
  const double wanting = 2 * noise / total - r * s * PetscSqr(ahead.length + behind.length) + 2 * speed * shift;
  const double scale = wanting >= speed * speed ? 1 : wanting > 0 ? wanting / (speed * speed) : 0;
  const double leaning = behind.lean * ahead.change + ahead.lean * behind.change;
  return total * fmax(r * s * PetscSqr(ahead.change - behind.change) + mean * (scale * mean - 2 * leaning), 0);
}

/* The cells must come in their order. */
static Jump JumpAlong(Walk *walk, int index, int link)
{
  const LfChain *chain = &walk->surfaces->generator->chain;
  const LfCutLink *end = walk->surfaces->crossing + walk->surfaces->crossings;
  const int next = index + chain->offset[link];
  const double probe = walk->probe ? walk->probe[index] : 0, here = walk->time[index] + probe;
  const double change = walk->time[next] - walk->time[index] + (walk->probe ? walk->probe[next] - probe : 0);

  while (walk->crossing < end && walk->crossing->cell.index < index) walk->crossing++;
  for (const LfCutLink *crossing = walk->crossing; crossing < end && crossing->cell.index == index; crossing++)
    if (crossing->link == link)
      return (Jump){crossing->rate, crossing->fraction, -here / walk->root_of_unit, crossing->lean};
  const double rate = walk->pins ? LfPinsUncutRate(walk->pins, index, link) : LfChainRates(chain, index)[link];
  const bool real = fabs(change) > (walk->pins ? OTHER_ROUNDING : ROUNDING) * here;
  return (Jump){rate, 1, real ? change / walk->root_of_unit : 0, 0};
}

/* The share of D that a direction has at `count` cells of a row. */
static void MeasureNoise(const LfGenerator *generator, int direction, const LfCell *first,
                         LfEdgeCoefficients *coefficients)
{
  const LfStencil *stencil = &generator->chain.stencil;
  LfMessage ignored = {0};

  if (generator->scheme.dynamics->noise.varies) {
    for (int d = 0; d < LF_MAX_DIM; d++)
      for (int i = 0; i < coefficients->count; i++) coefficients->at[d][i] = first->at[d] + (d ? 0 : i);
    if (LfMeasureEdges(&generator->scheme, &generator->mesh, stencil, direction, 1, coefficients, &ignored)) return;
  }
  /* The model need only be defined between the centres. Where it is not, the chain's own variance stands in. */
  for (int i = 0; i < coefficients->count; i++)
    coefficients->weight[i] = generator->scheme.dynamics->noise.varies ? INFINITY : stencil->weight[direction];
}

/* To a vector over the owned cells; or with a field of weights, to a field. */
static void AddDirection(Walk walk, int direction, const double *weight, double *source)
{
  const LfMesh *mesh = &walk.surfaces->generator->mesh;
  LfEdgeCoefficients coefficients;

  LfForEachBatch (cell, mesh, &mesh->owned, LF_EDGE_BATCH) {
    coefficients.count = cell.batch;
    MeasureNoise(walk.surfaces->generator, direction, &cell, &coefficients);
    for (int i = 0; i < coefficients.count; i++) {
      const double factor = weight ? weight[cell.index + i] : 1;
      if (factor == 0) continue;
      const Jump ahead = JumpAlong(&walk, cell.index + i, 2 * direction);
      source[(weight ? cell.index : cell.ordinal) + i] +=
          factor * Source(coefficients.weight[i], ahead, JumpAlong(&walk, cell.index + i, 2 * direction + 1));
    }
  }
}

/* Leans the source of the cell whose crossings run from `first` to `end`. Next to a surface, a direction's share of
   the operator is about its rate over its length. */
static double LeanCell(const LfChain *chain, const LfCutLink *first, const LfCutLink *end, const double *field)
{
  const int index = first->cell.index;
  double sum = 0, total = 0;

  for (const LfCutLink *crossing = first; crossing < end; crossing++) {
    const double share = crossing->rate / crossing->fraction;
    const double behind = field[index + chain->offset[crossing->link ^ 1]];
    sum += share * ((1 - crossing->lean) * field[index] + crossing->lean * behind);
    total += share;
  }
  return total > 0 ? sum / total : field[index];
}

static void LeanSource(const LfSurfaces *surfaces, const double *field, double *source)
{
  const LfCutLink *end = surfaces->crossing + surfaces->crossings;

  for (const LfCutLink *first = surfaces->crossing, *next = first; first < end; first = next) {
    while (next < end && next->cell.index == first->cell.index) next++;
    source[first->cell.ordinal] = LeanCell(&surfaces->generator->chain, first, next, field);
  }
}

static PetscErrorCode MakeField(const LfMesh *mesh, const double *vector, double *field)
{
  LfMeshPad(mesh, vector, field);
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field);
}

PetscErrorCode LfFillVarianceSource(const LfSurfaces *surfaces, LfBackward *backward)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &surfaces->generator->mesh;
  double *field = LfArenaTake(&arena, (size_t)mesh->field_size, sizeof(double));
  const LfPinnedChain *pinned = backward->factored.pinned;
  const Walk walk = {surfaces, pinned ? &pinned->green.pins : NULL, field,
                     NULL,     sqrt(backward->longest_time),        surfaces->crossing};

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  PetscCall(MakeField(mesh, backward->time, field));
  memset(backward->variance, 0, sizeof(double) * LfBlockSize(&mesh->owned));
  for (int direction = 0; direction < surfaces->generator->chain.stencil.directions; direction++)
    AddDirection(walk, direction, NULL, backward->variance);
  return PETSC_SUCCESS;
}

void LfAddVarianceSourceAlong(const LfSurfaces *surfaces, int direction, const LfProbedTime *time, double *source)
{
  const Walk walk = {surfaces, NULL, time->u->value, time->probe, sqrt(time->unit), surfaces->crossing};
  AddDirection(walk, direction, time->weight, source);
}

PetscErrorCode LfFillWeightedSources(const LfSurfaces *surfaces, LfBackward *backward)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &surfaces->generator->mesh;
  double *field;

  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &field));
  for (int t = 0; t < surfaces->targets; t++) {
    memcpy(backward->weighted_time[t], backward->probability[t], sizeof(double) * LfBlockSize(&mesh->owned));
    PetscCall(MakeField(mesh, backward->probability[t], field));
    LeanSource(surfaces, field, backward->weighted_time[t]);
  }
  return PETSC_SUCCESS;
}
