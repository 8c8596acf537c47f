#include "solvers/resets/renewal.h"

#include "support/dense.h"

/* Of the squared CV. */
static const double NEARLY_REGULAR = 0.05;

static int NearestNode(const LfElements *mesh, LfPoint place)
{
  const LfElement element = LfElementAround(mesh, place.x);
  int node = element.index * mesh->nodes;

  for (int d = 0; d < mesh->dim; d++)
    node += LfNodeStride(d) *
            (int)PetscClipInterval(LF_NODES * (place.x[d] - element.lo[d]) / element.width[d], 0, LF_NODES - 1);
  return node;
}

static void Normalise(const LfCircuit *circuit, LfRenewal *renewal)
{
  double *p = renewal->p;
  const double mass = LfDot(LfCircuitNodes(circuit), circuit->weight, p);
  for (int i = 0; i < circuit->mesh.unknowns; i++) p[i] /= mass;
  for (int j = 0; j < circuit->landings.exits; j++) renewal->rate += p[circuit->landings.exit[j].unknown];
}

static double RateOfLeaving(const LfPatch *rest, int unknown)
{
  double rate = 0;
  int row = 0;

  while (rest->unknown[row] != unknown) row++;
  for (int j = 0; j < rest->size; j++) rate += j == row ? 0 : LfPatchRow(rest, row)[j];
  return rate;
}

/* Adds the weights, times the rate, to a right-hand side, and solves for its lead in place. Returns the value at the
   pin, where it would be zero at the exits; or `if_rare`. */
static double FindLead(const LfCircuit *circuit, const LfRenewalFactors *factors, double rate, double if_rare,
                       double *lead)
{
  const LfNested *nested = &factors->nested;
  const int pin = factors->pin;

  for (int i = 0; i < LfCircuitNodes(circuit); i++) lead[i] += rate * circuit->weight[i];
  LfNestedReduce(nested, LF_BACKWARD, nested->inner_fronts, lead);
  const double at_pin = fabs(rate) < LF_LEAST_RATE ? if_rare : lead[pin] / RateOfLeaving(&nested->rest, pin);
  lead[pin] = 0;
  for (int j = 0; j < circuit->landings.exits; j++) lead[circuit->landings.exit[j].unknown] = -at_pin;
  LfNestedSubstitute(nested, LF_BACKWARD, nested->inner_fronts, lead);
  return at_pin;
}

static PetscErrorCode AddSpreadOnTheWay(const LfCircuit *circuit, const LfRenewal *renewal, double *sum)
{
  const LfElements *mesh = &circuit->mesh;

  for (int e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    const int first = e * mesh->nodes;
    LfElementFlow flow;
    PetscCall(LfElementFlowSample(circuit->domain, mesh, &element, &flow));
    for (int i = 0; i < mesh->nodes; i++) {
      double slope[LF_MAX_DIM];
      for (int a = 0; a < mesh->dim; a++) slope[a] = LfSlopeAt(mesh, &element, renewal->lead + first, i, a);
      for (int a = 0; a < mesh->dim; a++)
        for (int b = 0; b < mesh->dim; b++)
          *sum +=
              2 * circuit->weight[first + i] * renewal->p[first + i] * slope[a] * flow.diffusion[a][b][i] * slope[b];
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddSpreadOfResets(const LfCircuit *circuit, const LfRenewal *renewal, double at_pin, double *sum)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLandings *landings = &circuit->landings;
  double *landed;

  PetscCall(LfAllocate(&arena, landings->exits, &landed));
  LfLandingsGather(landings, &circuit->mesh, renewal->lead, landed);
  for (int j = 0; j < landings->exits; j++)
    *sum += renewal->p[landings->exit[j].unknown] * PetscSqr(landed[j] + at_pin - 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindCV(const LfCircuit *circuit, double at_pin, LfRenewal *renewal)
{
  double square = 2 * at_pin - 1, sum = 0;

  renewal->cv = NAN;
  if (!(renewal->rate >= LF_LEAST_RATE)) return PETSC_SUCCESS;
  for (int i = 0; i < LfCircuitNodes(circuit); i++) square += 2 * circuit->weight[i] * renewal->p[i] * renewal->lead[i];
  if (square < NEARLY_REGULAR) {
    PetscCall(AddSpreadOnTheWay(circuit, renewal, &sum));
    PetscCall(AddSpreadOfResets(circuit, renewal, at_pin, &sum));
    square = sum / renewal->rate;
  }
  renewal->cv = sqrt(fmax(square, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode Begin(const LfCircuit *circuit, LfArena *arena, LfRenewal *renewal)
{
  *renewal = (LfRenewal){0};
  PetscCall(LfAllocate(arena, circuit->mesh.unknowns, &renewal->p));
  return LfAllocate(arena, circuit->mesh.unknowns, &renewal->lead);
}

PetscErrorCode LfRenewalSolve(const LfCircuit *circuit, LfPoint pin, LfArena *arena, LfRenewalFactors *factors,
                              LfRenewal *renewal)
{
  LfNested *nested = &factors->nested;
  const int node = factors->pin = NearestNode(&circuit->mesh, pin);

  PetscCall(Begin(circuit, arena, renewal));
  circuit->kind[node] = LF_LEFT_OVER;
  const PetscErrorCode code = LfCircuitFactor(circuit, 0, 0, nested);
  circuit->kind[node] = LF_IN_ONE_PATCH;
  PetscCall(code);
  PetscCall(LfNestedFinish(nested, node));
  renewal->p[node] = 1;
  LfNestedSubstitute(nested, LF_FORWARD, nested->fronts, renewal->p);
  Normalise(circuit, renewal);
  factors->at_pin = FindLead(circuit, factors, renewal->rate, 1, renewal->lead);
  return FindCV(circuit, factors->at_pin, renewal);
}

static PetscErrorCode CorrectDensity(const LfCircuit *nudged, const LfRenewalFactors *factors, const double *usual,
                                     double *p)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLandings *landings = &nudged->landings;
  double *flow;

  PetscCall(LfAllocate(&arena, landings->exits, &flow));
  for (int j = 0; j < landings->exits; j++)
    p[landings->exit[j].unknown] = -(flow[j] = usual[landings->exit[j].unknown]);
  LfLandingsSpread(landings, &nudged->mesh, flow, p);
  PetscCall(LfCircuitApply(nudged, LF_FORWARD, 1, usual, p));
  LfNestedReduce(&factors->nested, LF_FORWARD, factors->nested.fronts, p);
  p[factors->pin] = 0;
  LfNestedSubstitute(&factors->nested, LF_FORWARD, factors->nested.fronts, p);
  for (int i = 0; i < nudged->mesh.unknowns; i++) p[i] += usual[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfRenewalCorrect(const LfCircuit *nudged, const LfRenewalFactors *factors, const LfRenewal *usual,
                                LfArena *arena, LfRenewal *renewal)
{
  PetscCall(Begin(nudged, arena, renewal));
  PetscCall(CorrectDensity(nudged, factors, usual->p, renewal->p));
  Normalise(nudged, renewal);
  PetscCall(LfCircuitApply(nudged, LF_BACKWARD, 1, usual->lead, renewal->lead));
  const double at_pin = factors->at_pin + FindLead(nudged, factors, renewal->rate, 0, renewal->lead);
  for (int i = 0; i < nudged->mesh.unknowns; i++) renewal->lead[i] += usual->lead[i];
  return FindCV(nudged, at_pin, renewal);
}
