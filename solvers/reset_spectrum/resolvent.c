#include "solvers/reset_spectrum/resolvent.h"

#include "support/dense.h"
#include "support/random.h"

/* The angle through which one piece of the ages follows an oscillation, to 1e-10. */
static const double TURN_OF_PIECE = 12;
enum { MOST_PIECES = 256 };

/* What the elimination may leave in an eigenvalue, over the shift. */
static const double ROUNDING = 1e-12;

/* By dimension, the work of a solve for each unknown. */
static const double WORK[] = {0, 200, 1000, 4000};

/* An orthonormal Legendre polynomial, at the start of its piece or at its end. */
static double AtEnd(int term, bool end)
{
  return sqrt(2 * term + 1) * (end || term % 2 == 0 ? 1 : -1);
}

/* Of s - d/d(age), with the value after the piece as its upwind flux. */
static PetscErrorCode InvertPiece(LfCircuitResolvent *resolvent)
{
  double matrix[LF_AGE_TERMS][LF_AGE_TERMS];

  for (int i = 0; i < LF_AGE_TERMS; i++)
    for (int k = 0; k < LF_AGE_TERMS; k++)
      matrix[i][k] = (i == k) * resolvent->base.rate * resolvent->duration +
                     AtEnd(i, true) * AtEnd(k, true) * (k > i && (k - i) % 2 ? -1 : 1);
  PetscCheck(LfDenseInvert(LF_AGE_TERMS, *matrix, *resolvent->inverse), PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
             "the rates are not finite");
  return PETSC_SUCCESS;
}

/* Goes through one exit's ages: backward from the landing, or forward from the exit. `carried` comes in at one end, and
   what leaves at the other is returned. The solution replaces the right-hand side if it is to be kept. */
static double PassAges(const LfCircuitResolvent *resolvent, LfEquation equation, double carried, bool keep,
                       double *ages)
{
  const bool backward = equation == LF_BACKWARD;

  for (ptrdiff_t n = 0; n < resolvent->pieces; n++) {
    double *piece = ages + LF_AGE_TERMS * (backward ? resolvent->pieces - 1 - n : n), known[LF_AGE_TERMS];
    for (int k = 0; k < LF_AGE_TERMS; k++)
      known[k] = (backward ? resolvent->duration : 1) * piece[k] + AtEnd(k, backward) * carried;
    carried = 0;
    for (int i = 0; i < LF_AGE_TERMS; i++) {
      double value = 0;
      for (int k = 0; k < LF_AGE_TERMS; k++)
        value += (backward ? resolvent->inverse[i][k] : resolvent->inverse[k][i]) * known[k];
      carried += AtEnd(i, !backward) * value;
      if (keep) piece[i] = (backward ? 1 : resolvent->duration) * value;
    }
  }
  return carried;
}

void LfCircuitResolventSolve(const LfCircuitResolvent *resolvent, LfEquation equation, double *vector)
{
  const LfCircuit *circuit = resolvent->circuit;
  const LfLandings *landings = &circuit->landings;
  const bool backward = equation == LF_BACKWARD;
  double *carried = resolvent->carried;

  for (int j = 0; j < landings->exits; j++) {
    carried[j] = PassAges(resolvent, equation, 0, false, vector + LfFirstAge(resolvent, j, 0));
    if (backward) vector[landings->exit[j].unknown] += carried[j];
  }
  if (!backward && resolvent->pieces) LfLandingsSpread(landings, &circuit->mesh, carried, vector);
  LfNestedSolve(&resolvent->nested, equation, vector);
  if (backward && resolvent->pieces) LfLandingsGather(landings, &circuit->mesh, vector, carried);
  for (int j = 0; j < landings->exits; j++)
    (void)PassAges(resolvent, equation, backward ? carried[j] : vector[landings->exit[j].unknown], true,
                   vector + LfFirstAge(resolvent, j, 0));
}

/* The share that the shift absorbs on the way through the ages is found without subtraction. */
PetscErrorCode LfCircuitResolventFactor(LfCircuitResolvent *resolvent, double shift)
{
  double absorbed[MOST_PIECES * LF_AGE_TERMS] = {0};

  resolvent->base.rate = shift;
  resolvent->base.rounding = ROUNDING * shift;
  PetscCall(InvertPiece(resolvent));
  for (ptrdiff_t n = 0; n < resolvent->pieces; n++) absorbed[n * LF_AGE_TERMS] = shift;
  LfNestedRelease(&resolvent->nested);
  PetscCall(LfCircuitFactor(resolvent->circuit, shift, PassAges(resolvent, LF_BACKWARD, 0, false, absorbed),
                            &resolvent->nested));
  return LfNestedFinish(&resolvent->nested, -1);
}

static PetscErrorCode Tune(LfFilter *base, double decay, double frequency)
{
  return LfCircuitResolventFactor((LfCircuitResolvent *)base, LfSuitableShift(decay, frequency));
}

/* A trace stands for no volume. */
static void Weigh(const LfCircuit *circuit, double *vector)
{
  for (int i = 0; i < circuit->mesh.unknowns; i++) vector[i] *= i < LfCircuitNodes(circuit) ? circuit->weight[i] : 0;
}

static PetscErrorCode Apply(LfFilter *base, LfEquation equation, LfVectors in, LfVectors out)
{
  const LfCircuitResolvent *resolvent = (LfCircuitResolvent *)base;

  for (ptrdiff_t i = 0; i < in.rows * in.count; i++) out.data[i] = base->rate * in.data[i];
  for (int k = 0; k < out.count; k++) {
    if (equation == LF_BACKWARD) Weigh(resolvent->circuit, LfVector(out, k));
    LfCircuitResolventSolve(resolvent, equation, LfVector(out, k));
    if (equation == LF_FORWARD) Weigh(resolvent->circuit, LfVector(out, k));
  }
  return PETSC_SUCCESS;
}

static void FillAtRandom(const LfFilter *base, int seed, LfVectors vectors)
{
  const LfCircuit *circuit = ((const LfCircuitResolvent *)base)->circuit;

  memset(vectors.data, 0, sizeof(double) * vectors.rows * vectors.count);
  for (int k = 0; k < vectors.count; k++) {
    double *vector = LfVector(vectors, k);
    LfRandomUniforms(&(LfRandom){(uint64_t)seed, (uint32_t)k, 0, 0}, LfCircuitNodes(circuit), vector);
    for (int i = 0; i < LfCircuitNodes(circuit); i++) vector[i] -= 0.5;
  }
}

PetscErrorCode LfCircuitResolventCreate(const LfCircuit *circuit, double frequency, LfCircuitResolvent *resolvent)
{
  const double refractory = circuit->domain->resets->model->refractory;
  const double pieces = refractory > 0 ? 1 + ceil(frequency * refractory / TURN_OF_PIECE) : 0;

  LfRequire(pieces <= MOST_PIECES, PETSC_COMM_SELF,
            "the frequency %g makes too many cycles in the refractory time; -frequencies may go up to %.3g",
            frequency / (2 * M_PI), (MOST_PIECES - 2) * TURN_OF_PIECE / refractory / (2 * M_PI));
  *resolvent = (LfCircuitResolvent){.circuit = circuit, (int)pieces, pieces ? refractory / pieces : 0};
  const ptrdiff_t rows = LfFirstAge(resolvent, circuit->landings.exits, 0);
  resolvent->base = (LfFilter){Tune,
                               Apply,
                               NULL,
                               FillAtRandom,
                               NULL,
                               {PETSC_COMM_SELF, rows, 0, NULL},
                               (double)rows,
                               .block = 2,
                               .resolvent = true,
                               .work = WORK[circuit->mesh.dim]};
  return LfAllocate(&resolvent->arena, circuit->landings.exits, &resolvent->carried);
}

void LfCircuitResolventRelease(LfCircuitResolvent *resolvent)
{
  LfNestedRelease(&resolvent->nested);
  LfArenaRelease(&resolvent->arena);
}
