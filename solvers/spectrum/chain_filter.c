#include "solvers/spectrum/chain_filter.h"

#include "support/random.h"

enum { TOGETHER = sizeof(LfQuad) / sizeof(double), MAX_DEGREE = 4096, RATES_AHEAD = 400, STAGGER = 42 };

/* The series ends at a term that is this share of a random vector. One above the second number spoils the sum. */
static const double SMALL_TERM = 1e-3, LARGE_TERM = 1e5;

/* A series has about this many terms, times the root of radius / s. */
static const double TERMS_PER_ROOT = 4;

/* One application of the series shrinks the last mode by the exponential of this. */
static const double DECAY_OF_STEP = 2;

/* By dimension: the terms of a series that cost as much as the solves which would take their place. */
static const double MOST_TERMS[] = {0, 0, 250, INFINITY};

/* The work of one link in a sweep; and by dimension, the sweeps that cost as much as a solve. */
static const double WORK_OF_LINK = 3, SWEEPS_PER_SOLVE[] = {0, 6, 80, 0};

static PetscErrorCode ReadRates(LfChainFilter *filter)
{
  const LfChain *chain = filter->chain;
  const LfMesh *mesh = chain->mesh;
  const ptrdiff_t width = LfChainWidth(chain);

  for (int side = 0; side < 2; side++)
    PetscCall(LfAllocateAll(mesh->comm, &filter->arena, filter->base.shape.rows * width, &filter->rates[side]));
  LfForEachCell (cell, mesh, &mesh->owned) {
    double *into = filter->rates[LF_FORWARD] + cell.ordinal * width;
    double *rates = memcpy(filter->rates[LF_BACKWARD] + cell.ordinal * width, LfChainRates(chain, cell.index),
                           sizeof(double) * width);
    double size = fabs(into[width - 1] = rates[width - 1] = LfChainExitRate(chain, cell.index)), speed = 0;
    for (int link = 0; link < chain->stencil.links; link++) {
      into[link] = *LfChainRateInto(chain, cell.index, link);
      size += fabs(rates[link] + rates[link ^ 1]) / 2;
      speed += fabs(rates[link] - rates[link ^ 1]) / 2;
    }
    if (filter->inside && filter->inside[cell.ordinal] >= 0) continue;
    filter->radius = fmax(filter->radius, size);
    filter->speed = fmax(filter->speed, speed);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &filter->speed));
  return LfReduce(mesh->comm, MPI_MAX, 1, &filter->radius);
}

static void FillAtRandom(const LfFilter *base, int seed, LfVectors vectors)
{
  const LfChainFilter *filter = (const LfChainFilter *)base;
  const LfMesh *mesh = filter->chain->mesh;

  for (int first = 0; first < vectors.count; first += LF_RANDOM_BLOCK)
    LfForEachCell (cell, mesh, &mesh->owned) {
      LfRandom random = {(uint64_t)seed, (uint32_t)first, 0, (uint64_t)LfMeshNumber(mesh, cell.at)};
      const bool open = !filter->inside || filter->inside[cell.ordinal] < 0;
      double uniform[LF_RANDOM_BLOCK];
      LfRandomUniforms(&random, LF_RANDOM_BLOCK, uniform);
      for (int k = first; k < PetscMin(first + LF_RANDOM_BLOCK, vectors.count); k++)
        LfVector(vectors, k)[cell.ordinal] = open ? uniform[k - first] - 0.5 : 0;
    }
}

static LfVectors Batch(LfVectors vectors, int first)
{
  return LfSomeOf(vectors, first, PetscMin(TOGETHER, vectors.count - first));
}

static void Pack(const LfMesh *mesh, LfVectors batch, LfQuad *field)
{
  LfForEachCell (cell, mesh, &mesh->owned)
    for (int k = 0; k < TOGETHER; k++) field[cell.index][k] = k < batch.count ? LfVector(batch, k)[cell.ordinal] : 0;
}

static void Unpack(const LfMesh *mesh, const LfQuad *field, LfVectors batch)
{
  LfForEachCell (cell, mesh, &mesh->owned)
    for (int k = 0; k < batch.count; k++) LfVector(batch, k)[cell.ordinal] = field[cell.index][k];
}

/* y = of_change L x + of_x x + of_y y, and then sum += of_result y. */
typedef struct {
  double of_change, of_x, of_y, of_result;
} Step;

/* With a constant number of links, the loop over them unrolls. The processor does not foresee so many streams, so this
   asks for what the row after next will be the first to need. */
LF_INLINE void SweepWith(const LfChainFilter *filter, const double *rate, Step step, const LfQuad *x, LfQuad *y,
                         const int links)
{
  const LfMesh *mesh = filter->chain->mesh;
  const int last = mesh->grid.dim - 1;
  const ptrdiff_t ahead = 2 * (ptrdiff_t)mesh->stride[1],
                  furthest = (ptrdiff_t)mesh->ghost_width[last] * mesh->stride[last];
  LfQuad *sum = filter->field[2];
  ptrdiff_t offset[LF_MAX_DIRECTIONS];

  for (int link = 0; link < links; link += 2) offset[link / 2] = filter->chain->offset[link];
  LfForEachRow (row, mesh, &mesh->owned)
    for (ptrdiff_t i = row.index, end = i + LfBlockExtent(&mesh->owned, 0); i < end; i++, rate += links + 1) {
      LfQuad forth = -rate[links] * x[i], back = {0};
      for (int line = 0; line <= links && last == 2; line += LF_LANES)
        __builtin_prefetch(rate + RATES_AHEAD + line, 0, 0);
      if (last == 2) {
        __builtin_prefetch(x + i + furthest + ahead);
        __builtin_prefetch(y + i + ahead);
        __builtin_prefetch(sum + i + ahead);
      }
#pragma GCC unroll 12
      for (int link = 0; link < links; link += 2) {
        forth += rate[link] * x[i + offset[link / 2]];
        back += rate[link + 1] * x[i - offset[link / 2]];
      }
      const LfQuad result = step.of_change * (forth + back) + (step.of_x * x[i] + step.of_y * y[i]);
      y[i] = result;
      sum[i] += step.of_result * result;
    }
}

LF_VECTORISED static void Sweep(const LfChainFilter *filter, const double *rates, Step step, const LfQuad *x, LfQuad *y)
{
  switch (filter->chain->stencil.links) {
  case 16: SweepWith(filter, rates, step, x, y, 16); break;
  case 24: SweepWith(filter, rates, step, x, y, 24); break;
  default: SweepWith(filter, rates, step, x, y, filter->chain->stencil.links);
  }
}

static PetscErrorCode TakeStep(const LfChainFilter *filter, LfEquation equation, Step step, LfQuad *x, LfQuad *y)
{
  const LfMesh *mesh = filter->chain->mesh;
  PetscErrorCode code = PETSC_SUCCESS;
  MPI_Datatype quad;

  if (LfMeshHasHalo(mesh)) {
    PetscCallMPI(MPI_Type_contiguous(TOGETHER, MPI_DOUBLE, &quad));
    PetscCallMPI(MPI_Type_commit(&quad));
    code = LfMeshUpdateGhosts(mesh, quad, x);
    PetscCallMPI(MPI_Type_free(&quad));
  }
  Sweep(filter, filter->rates[equation], step, x, y);
  return code;
}

/* Puts vectors into the first field, and clears the other two. */
static void Load(const LfChainFilter *filter, LfVectors batch)
{
  const LfMesh *mesh = filter->chain->mesh;

  Pack(mesh, batch, filter->field[0]);
  for (int i = 1; i < LfLength(filter->field); i++) memset(filter->field[i], 0, sizeof(LfQuad) * mesh->field_size);
}

static PetscErrorCode Generate(LfFilter *base, LfEquation equation, LfVectors in, LfVectors out)
{
  const LfChainFilter *filter = (LfChainFilter *)base;

  for (int first = 0; first < in.count; first += TOGETHER) {
    Load(filter, Batch(in, first));
    PetscCall(TakeStep(filter, equation, (Step){.of_change = 1}, filter->field[0], filter->field[1]));
    Unpack(filter->chain->mesh, filter->field[1], Batch(out, first));
  }
  return PETSC_SUCCESS;
}

/* Gives the field k % 2 the polynomial T_k(1 + 2 L / radius) of the loaded vectors, and adds its term to the third. */
static PetscErrorCode AddTerm(const LfChainFilter *filter, LfEquation equation, int k)
{
  const double factor = k > 1 ? 2 : 1;

  return TakeStep(filter, equation, (Step){factor * 2 / filter->radius, factor, 1 - factor, filter->term[k]},
                  filter->field[(k - 1) % 2], filter->field[k % 2]);
}

static PetscErrorCode SumSeries(const LfChainFilter *filter, LfEquation equation, LfVectors in, LfVectors out)
{
  const LfMesh *mesh = filter->chain->mesh;

  Load(filter, in);
  LfForEachCell (cell, mesh, &mesh->owned)
    filter->field[2][cell.index] = filter->term[0] * filter->field[0][cell.index];
  for (int k = 1; k <= filter->degree; k++) PetscCall(AddTerm(filter, equation, k));
  Unpack(mesh, filter->field[2], out);
  return PETSC_SUCCESS;
}

static PetscErrorCode Apply(LfFilter *base, LfEquation equation, LfVectors in, LfVectors out)
{
  LfChainFilter *filter = (LfChainFilter *)base;
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  for (int first = 0; first < in.count && !base->resolvent; first += TOGETHER)
    PetscCall(SumSeries(filter, equation, Batch(in, first), Batch(out, first)));
  if (!base->resolvent) return PETSC_SUCCESS;
  for (ptrdiff_t i = 0; i < in.rows * in.count; i++) out.data[i] = base->rate * in.data[i];
  return LfEliminationSolve(&filter->elimination, equation,
                            &(LfSystems){out.count, out.data, out.data, out.rows, out.rows});
}

/* The terms are Bessel functions, 2 exp(-a) I_k(a), and add up to 1. Their ratios are stable from the top down. */
static void FindTerms(const LfChainFilter *filter)
{
  const double a = filter->radius / filter->base.rate / 2;
  double *term = filter->term, ratio = 0, total = 1;

  for (int k = 2 * MAX_DEGREE; k > 0; k--) {
    ratio = 1 / (2 * k / a + ratio);
    if (k <= MAX_DEGREE) term[k] = ratio;
  }
  term[0] = 1;
  for (int k = 1; k <= MAX_DEGREE; k++) total += term[k] *= k > 1 ? term[k - 1] : 2;
  for (int k = 0; k <= MAX_DEGREE; k++) term[k] /= total;
}

static PetscErrorCode MeasureField(const LfMesh *mesh, const LfQuad *field, double *size)
{
  *size = 0;
  LfForEachCell (cell, mesh, &mesh->owned) *size += PetscSqr(field[cell.index][0]);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, size));
  *size = sqrt(*size);
  return PETSC_SUCCESS;
}

/* The polynomials grow on modes that oscillate, so a random vector shows how many terms it takes. Leaves the degree at
   zero if they grow too much. */
static PetscErrorCode FindDegree(LfChainFilter *filter, LfVectors random)
{
  const LfMesh *mesh = filter->chain->mesh;
  const double widest = sqrt(filter->radius / filter->base.rate);
  double first, size = 0;

  FindTerms(filter);
  Load(filter, random);
  PetscCall(MeasureField(mesh, filter->field[0], &first));
  filter->degree = 0;
  for (int k = 1; k <= MAX_DEGREE && !filter->degree && size < LARGE_TERM * first; k++) {
    PetscCall(AddTerm(filter, LF_BACKWARD, k));
    PetscCall(MeasureField(mesh, filter->field[k % 2], &size));
    size *= filter->term[k];
    if (k > widest && size * widest < SMALL_TERM * first) filter->degree = k;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TuneSeries(LfChainFilter *filter)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfVectors random;

  PetscCall(LfVectorsCreate(filter->base.shape, 1, &arena, &random));
  FillAtRandom(&filter->base, 0, random);
  filter->base.rate = fmax(filter->base.rate, filter->radius * PetscSqr(TERMS_PER_ROOT / MAX_DEGREE));
  for (;; filter->base.rate *= 2) {
    PetscCall(FindDegree(filter, random));
    if (filter->degree) return PETSC_SUCCESS;
    PetscCheck(filter->base.rate < 1e3 * filter->radius, random.comm, PETSC_ERR_NOT_CONVERGED,
               "the rates are not finite");
  }
}

/* To the elimination, s is one more rate of absorption. */
static PetscErrorCode Factor(LfChainFilter *filter)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfChain *chain = filter->chain;
  LfVectors zero;
  double *absorption;

  if (!filter->elimination.chain) PetscCall(LfEliminationPlan(chain, &filter->elimination));
  PetscCall(LfAllocateAll(filter->base.shape.comm, &arena, chain->mesh->field_size, &absorption));
  PetscCall(LfVectorsCreate(filter->base.shape, 1, &arena, &zero));
  for (int i = 0; i < chain->mesh->field_size; i++) {
    absorption[i] = *LfChainAbsorption(chain, i);
    *LfChainAbsorption(chain, i) += filter->base.rate;
  }
  const PetscErrorCode code = Apply(&filter->base, LF_BACKWARD, zero, zero);
  for (int i = 0; i < chain->mesh->field_size; i++) *LfChainAbsorption(chain, i) = absorption[i];
  return code;
}

/* A resolvent takes ever more steps the more the modes oscillate. */
static PetscErrorCode Tune(LfFilter *base, double decay, double frequency)
{
  LfChainFilter *filter = (LfChainFilter *)base;
  const double rate = decay / DECAY_OF_STEP;
  const double terms = TERMS_PER_ROOT * sqrt(filter->radius / rate) + filter->speed / rate;
  const int dim = filter->chain->mesh->grid.dim;
  const double solve = MOST_TERMS[dim] * (1 + fmin(frequency / decay, 3));

  LfEliminationForget(&filter->elimination);
  base->resolvent = filter->may_eliminate && terms > solve;
  base->rate = base->resolvent ? LfSuitableShift(decay, frequency) : rate;
  PetscCall(base->resolvent ? Factor(filter) : TuneSeries(filter));
  base->work = WORK_OF_LINK * filter->chain->stencil.links * (base->resolvent ? SWEEPS_PER_SOLVE[dim] : filter->degree);
  return PETSC_SUCCESS;
}

PetscErrorCode LfChainFilterCreate(LfChainFilter *filter)
{
  const LfMesh *mesh = filter->chain->mesh;

  filter->base = (LfFilter){Tune,
                            Apply,
                            Generate,
                            FillAtRandom,
                            NULL,
                            {mesh->comm, LfBlockSize(&mesh->owned), 0, NULL},
                            LfGridSize(&mesh->grid),
                            .block = TOGETHER};
  /* Large blocks all begin at one place in a page, and would fight for the same few lines of the cache. */
  for (size_t i = 0; i < LfLength(filter->field); i++) {
    LfQuad *block = LfArenaTake(&filter->arena, mesh->field_size + STAGGER * i, sizeof(LfQuad));
    filter->field[i] = block ? block + STAGGER * i : NULL;
  }
  PetscCall(LfAllocateAll(mesh->comm, &filter->arena, MAX_DEGREE + 1, &filter->term));
  PetscCall(ReadRates(filter));
  filter->base.rounding = DBL_EPSILON * filter->radius;
  return PETSC_SUCCESS;
}

void LfChainFilterRelease(LfChainFilter *filter)
{
  LfEliminationRelease(&filter->elimination);
  LfArenaRelease(&filter->arena);
}
