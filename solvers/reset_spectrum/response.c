#include "solvers/reset_spectrum/response.h"

#include "solvers/reset_spectrum/norm.h"
#include "support/dense.h"

/* From one shift to the next; and the frequency that a shift serves well, over itself. */
static const double SPACING = 16, REACH = 5;

/* A function's own drift at the reset comes back after the refractory time, and puts a ripple on its spectra. Each of
   its radians takes a vector, so they are followed up to this many. */
static const double LONGEST_ECHO = 60;

static ptrdiff_t Rows(const LfCircuitResponse *response)
{
  return response->resolvent->base.shape.rows;
}

static PetscErrorCode AddShift(LfCircuitResponse *response, double highest, double shift)
{
  LfShiftedSolves *solves = &response->solves;
  LfCircuitResolvent *resolvent = &response->resolvent[solves->shifts];

  solves->resolvent[solves->shifts++] = &resolvent->base;
  PetscCall(LfCircuitResolventCreate(response->circuit, highest, resolvent));
  return LfCircuitResolventFactor(resolvent, shift);
}

/* Lower frequencies have only a few modes among them, which any shift finds. */
static PetscErrorCode ChooseShifts(LfCircuitResponse *response)
{
  double highest = 0;

  for (int i = 0; i < response->accuracy.frequencies; i++) highest = fmax(highest, response->accuracy.frequency[i]);
  const double span = highest / (REACH * response->shift);
  const int above = (int)PetscClipInterval(ceil(log(span) / log(SPACING) - 0.3), 0, LF_MAX_SHIFTS - 1);
  for (int k = 0; k <= above; k++)
    PetscCall(AddShift(response, highest, response->shift * (k ? pow(2 * span, (double)k / above) : 1)));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetSteadyState(LfCircuitResponse *response)
{
  const LfCircuit *circuit = response->circuit;
  const LfCircuitResolvent *resolvent = response->resolvent;
  const double stretch = 1 + response->renewal->rate * circuit->domain->resets->model->refractory;
  double *mass, *one, **vectors[] = {&mass, &one, &response->p, &response->source};

  for (int i = 0; i < LfLength(vectors); i++) PetscCall(LfAllocate(&response->arena, Rows(response), vectors[i]));
  response->rate = response->renewal->rate / stretch;
  for (int i = 0; i < circuit->mesh.unknowns; i++) {
    response->p[i] = response->renewal->p[i] / stretch;
    mass[i] = i < LfCircuitNodes(circuit) ? circuit->weight[i] * response->p[i] : 0;
    one[i] = 1;
  }
  for (int j = 0; j < circuit->landings.exits; j++)
    for (int piece = 0; piece < resolvent->pieces; piece++) {
      mass[LfFirstAge(resolvent, j, piece)] = resolvent->duration * response->p[circuit->landings.exit[j].unknown];
      one[LfFirstAge(resolvent, j, piece)] = 1;
    }
  response->solves.mass = mass;
  response->solves.one = one;
  response->solves.accuracy = response->accuracy;
  return PETSC_SUCCESS;
}

PetscErrorCode LfCircuitResponseCreate(LfCircuitResponse *response)
{
  PetscCall(ChooseShifts(response));
  return SetSteadyState(response);
}

void LfCircuitResponseRelease(LfCircuitResponse *response)
{
  for (int k = 0; k < LF_MAX_SHIFTS; k++) LfCircuitResolventRelease(&response->resolvent[k]);
  LfArenaRelease(&response->arena);
}

/* What is refractory is held where it will land. */
double LfMeanOfFunction(const LfCircuitResponse *response, double *values)
{
  const LfCircuitResolvent *resolvent = response->resolvent;
  const LfLandings *landings = &response->circuit->landings;

  LfLandingsGather(landings, &response->circuit->mesh, values, resolvent->carried);
  for (int j = 0; j < landings->exits; j++) {
    values[landings->exit[j].unknown] = resolvent->carried[j];
    for (int piece = 0; piece < resolvent->pieces; piece++)
      values[LfFirstAge(resolvent, j, piece)] = resolvent->carried[j];
  }
  return LfDot((int)Rows(response), response->solves.mass, values);
}

static double SumOfSizes(const LfCircuitResponse *response, const double *forward, const double *backward)
{
  double sum = 0;

  for (int i = 0; i < LfCircuitNodes(response->circuit); i++) sum += fabs(forward[i] * backward[i]);
  return sum;
}

PetscErrorCode LfPolesOfFunction(const LfCircuitResponse *response, double *values, LfArena *arena, LfPoles *poles,
                                 LfPoles *rougher)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const double mean = LfMeanOfFunction(response, values);
  LfFilter *first = response->solves.resolvent[0];
  double *weighted;

  PetscCall(LfAllocate(&scratch, Rows(response), &weighted));
  for (ptrdiff_t i = 0; i < Rows(response); i++) {
    values[i] -= mean * response->solves.one[i];
    weighted[i] = response->solves.mass[i] * values[i];
  }
  LfTransferQuestion question = {values,
                                 {weighted, response->source},
                                 .sizes = {-response->shift, .variance = SumOfSizes(response, weighted, values),
                                           .sensitivity = SumOfSizes(response, response->source, values)}};
  *poles = (LfPoles){.variance = LfDot((int)Rows(response), weighted, values),
                     .resolved = LONGEST_ECHO / response->circuit->domain->resets->model->refractory,
                     .echo = response->rate + response->slowest};
  const LfVectors start = {PETSC_COMM_SELF, Rows(response), 1, values};
  PetscCall(first->apply(first, LF_BACKWARD, start, start));
  for (ptrdiff_t i = 0; i < Rows(response); i++) values[i] /= first->rate;
  PetscCall(LfWeighRows(response->resolvent, response->renewal, 0, &scratch, &question.root));
  return LfRationalKrylov(&response->solves, &question, arena, poles, rougher);
}

/* The expected number of later events from each state, where each is discounted at the resolvent's shift. */
static PetscErrorCode CountEvents(const LfCircuitResolvent *resolvent, LfArena *arena, double **count)
{
  const LfLandings *landings = &resolvent->circuit->landings;

  PetscCall(LfAllocate(arena, resolvent->base.shape.rows, count));
  for (int j = 0; j < landings->exits; j++) (*count)[landings->exit[j].unknown] = 1;
  LfCircuitResolventSolve(resolvent, LF_BACKWARD, *count);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPolesOfEvents(const LfCircuitResponse *response, LfArena *arena, LfPoles *poles, LfPoles *rougher)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfCircuit *circuit = response->circuit;
  double *count, *landed, *flow;

  *rougher = *poles = (LfPoles){0};
  if (response->rate < LF_LEAST_RATE) return PETSC_SUCCESS;
  *poles = (LfPoles){.event_rate = response->rate, .dead_time = circuit->domain->resets->model->refractory};
  PetscCall(CountEvents(response->resolvent, &scratch, &count));
  PetscCall(LfAllocate(&scratch, Rows(response), &landed));
  PetscCall(LfAllocate(&scratch, circuit->landings.exits, &flow));
  for (int j = 0; j < circuit->landings.exits; j++) flow[j] = response->p[circuit->landings.exit[j].unknown];
  LfLandingsSpread(&circuit->landings, &circuit->mesh, flow, landed);
  LfTransferQuestion question = {
      count,
      {landed, response->source},
      .sizes = {-response->shift, .sensitivity = response->shift * SumOfSizes(response, response->source, count)}};
  PetscCall(
      LfWeighRows(response->resolvent, response->renewal, response->rate / response->shift, &scratch, &question.root));
  return LfRationalKrylov(&response->solves, &question, arena, poles, rougher);
}

PetscErrorCode LfAddRoughnessOfResponse(const LfCircuitResponse *response, LfRoughness *roughness)
{
  for (int k = 0; k < response->solves.shifts; k++) {
    LfScoped(LfArenaRelease) LfArena scratch = {0};
    const LfCircuitResolvent *resolvent = &response->resolvent[k];
    double *count, *change;
    PetscCall(CountEvents(resolvent, &scratch, &count));
    PetscCall(LfAllocateCopy(&scratch, Rows(response), response->source, &change));
    const double size =
        fmax(SumOfSizes(response, change, count), fabs(LfDot(response->circuit->mesh.unknowns, change, count)));
    if (!(size > LF_LEAST_RATE)) continue;
    LfCircuitResolventSolve(resolvent, LF_FORWARD, change);
    PetscCall(LfRoughnessAddProduct(response->circuit, change, count, 1 / size, roughness));
  }
  return PETSC_SUCCESS;
}
