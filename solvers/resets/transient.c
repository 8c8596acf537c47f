#include "solvers/resets/transient.h"

enum { STAGES = LF_TRANSIENT_STAGES, MOST_HALVINGS = 50, MOST_STEPS = 2000000 };

/* The last row is the step itself. */
static const double DIAGONAL = 0.25, STAGE_TIME[STAGES] = {0.25, 0.75, 0.55, 0.5, 1};
static const double TABLEAU[STAGES][STAGES] = {{0.25},
                                               {0.5, 0.25},
                                               {17.0 / 50, -1.0 / 25, 0.25},
                                               {371.0 / 1360, -137.0 / 2720, 15.0 / 544, 0.25},
                                               {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 0.25}};
static const double THIRD_ORDER[STAGES] = {59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0};

/* An error that only moves probability within an element counts for this much: few numbers can see it. */
static const double WITHIN_ELEMENT = 0.05;

/* A step is doubled if its error is below this share of what is allowed. */
static const double WORTH_DOUBLING = 1.0 / 25;

/* The flow through each exit during one step, as the parabola with the right ends and the right mean. */
typedef struct LfFlowRecord {
  double begin, end;
  struct LfFlowRecord *next;
  struct {
    double first, mean, last;
  } exit[];
} Record;

static double RefractoryOf(const LfTransient *transient)
{
  return transient->circuit->domain->resets->model->refractory;
}

PetscErrorCode LfTransientCreate(LfTransient *transient)
{
  const LfCircuit *circuit = transient->circuit;
  double **vectors[] = {&transient->p, &transient->trial, &transient->work};

  for (int i = 0; i < LfLength(vectors); i++)
    PetscCall(LfAllocate(&transient->arena, circuit->mesh.unknowns, vectors[i]));
  for (int s = 0; s < STAGES; s++)
    PetscCall(LfAllocate(&transient->arena, LfCircuitNodes(circuit), &transient->stage[s]));
  return LfAllocate(&transient->arena, circuit->landings.exits, &transient->flow);
}

void LfTransientRelease(LfTransient *transient)
{
  LfNestedRelease(&transient->nested);
  LfArenaRelease(&transient->arena);
}

/* Makes sure of a spare record, which is one that is no longer needed if there is such. */
static PetscErrorCode MakeRoom(LfTransient *transient)
{
  Record *oldest = transient->oldest;

  if (transient->spare) return PETSC_SUCCESS;
  if (oldest && oldest->next && oldest->end < transient->time - RefractoryOf(transient)) {
    transient->spare = oldest;
    transient->oldest = oldest->next;
    return PETSC_SUCCESS;
  }
  transient->spare =
      LfArenaTake(&transient->arena, 1, sizeof(Record) + sizeof *oldest->exit * transient->circuit->landings.exits);
  return transient->spare ? PETSC_SUCCESS : PETSC_ERR_MEM;
}

static void KeepRecord(LfTransient *transient, double begin, double end)
{
  Record *record = transient->spare;

  record->begin = begin;
  record->end = end;
  record->next = transient->spare = NULL;
  *(transient->newest ? &transient->newest->next : &transient->oldest) = record;
  transient->newest = record;
}

PetscErrorCode LfTransientFillPast(LfTransient *transient)
{
  const LfLandings *landings = &transient->circuit->landings;

  if (RefractoryOf(transient) == 0) return PETSC_SUCCESS;
  PetscCall(MakeRoom(transient));
  for (int j = 0; j < landings->exits; j++) {
    const double flow = transient->p[landings->exit[j].unknown];
    transient->spare->exit[j].first = transient->spare->exit[j].mean = transient->spare->exit[j].last = flow;
  }
  KeepRecord(transient, transient->time - RefractoryOf(transient), transient->time);
  return PETSC_SUCCESS;
}

/* Adds what comes back at a time. */
static void AddReturns(const LfTransient *transient, double time, double *source)
{
  const LfCircuit *circuit = transient->circuit;
  const double then = time - RefractoryOf(transient) * (1 + 1e-12);
  const Record *record = transient->oldest;

  while (record && record->next && record->end < then) record = record->next;
  if (!record || then < record->begin) return;
  const double s = (then - record->begin) / (record->end - record->begin);
  for (int j = 0; j < circuit->landings.exits; j++)
    transient->flow[j] = (1 - s) * (1 - 3 * s) * record->exit[j].first + 6 * s * (1 - s) * record->exit[j].mean +
                         s * (3 * s - 2) * record->exit[j].last;
  LfLandingsSpread(&circuit->landings, &circuit->mesh, transient->flow, source);
}

static PetscErrorCode Factor(LfTransient *transient, const LfEpoch *epoch, double time, double step)
{
  const LfTimedModel *model = transient->circuit->domain->model;

  if (epoch->still && fabs(transient->factored_step - step) < 1e-10 * step) return PETSC_SUCCESS;
  LfTimedModelSet(model, LfTimelineInside(&model->timeline, epoch, time));
  LfNestedRelease(&transient->nested);
  PetscCall(LfCircuitFactor(transient->circuit, 1 / (DIAGONAL * step), RefractoryOf(transient) > 0 ? 1 : 0,
                            &transient->nested));
  transient->factored_step = step;
  return LfNestedFinish(&transient->nested, -1);
}

/* The right-hand side for a density at the nodes. */
static void Load(const LfTransient *transient, const double *density, double *vector)
{
  const LfCircuit *circuit = transient->circuit;
  const int nodes = LfCircuitNodes(circuit);
  const double rate = 1 / (DIAGONAL * transient->factored_step);

  for (int i = 0; i < nodes; i++) vector[i] = rate * circuit->weight[i] * density[i];
  memset(vector + nodes, 0, sizeof(double) * (circuit->mesh.unknowns - nodes));
}

static double RateOf(const LfCircuit *circuit, const double *p)
{
  double rate = 0;

  for (int j = 0; j < circuit->landings.exits; j++) rate += p[circuit->landings.exit[j].unknown];
  return rate;
}

static PetscErrorCode TakeStage(LfTransient *transient, const LfEpoch *epoch, double step, int s)
{
  const LfCircuit *circuit = transient->circuit;
  const int nodes = LfCircuitNodes(circuit);
  const double time = transient->time + STAGE_TIME[s] * step;
  double *known = transient->stage[s], *trial = transient->trial;

  PetscCall(Factor(transient, epoch, time, step));
  memcpy(known, transient->p, sizeof(double) * nodes);
  for (int r = 0; r < s; r++)
    for (int i = 0; i < nodes; i++) known[i] += TABLEAU[s][r] * transient->stage[r][i];
  Load(transient, known, trial);
  AddReturns(transient, time, trial);
  LfNestedSolve(&transient->nested, LF_FORWARD, trial);
  for (int i = 0; i < nodes; i++) known[i] = (trial[i] - known[i]) / DIAGONAL;
  for (int j = 0; j < circuit->landings.exits; j++) {
    double *mean = &transient->spare->exit[j].mean;
    *mean = (s ? *mean : 0) + TABLEAU[STAGES - 1][s] * trial[circuit->landings.exit[j].unknown];
  }
  return PETSC_SUCCESS;
}

/* Over what is allowed. One more solve takes out of the estimate what would decay within the step. */
static double ErrorOfStep(const LfTransient *transient)
{
  const LfCircuit *circuit = transient->circuit;
  const int nodes = LfCircuitNodes(circuit);
  double *error = transient->work, sum = 0;

  memset(error, 0, sizeof(double) * nodes);
  for (int s = 0; s < STAGES; s++)
    for (int i = 0; i < nodes; i++) error[i] += (TABLEAU[STAGES - 1][s] - THIRD_ORDER[s]) * transient->stage[s][i];
  Load(transient, error, error);
  LfNestedSolve(&transient->nested, LF_FORWARD, error);
  for (int first = 0; first < nodes; first += circuit->mesh.nodes) {
    double net = 0, gross = 0;
    for (int i = first; i < first + circuit->mesh.nodes; i++) {
      net += circuit->weight[i] * error[i];
      gross += circuit->weight[i] * fabs(error[i]);
    }
    sum += fabs(net) + WITHIN_ELEMENT * gross;
  }
  if (transient->rate_scale > 0)
    sum += fabs(RateOf(circuit, error)) / fmax(transient->rate_scale, fabs(RateOf(circuit, transient->trial)));
  return sum / transient->tolerance;
}

static void Accept(LfTransient *transient, double end)
{
  const LfLandings *landings = &transient->circuit->landings;
  double *before = transient->p;

  for (int j = 0; j < landings->exits; j++) {
    typeof(*transient->spare->exit) *flow = &transient->spare->exit[j];
    flow->last = transient->trial[landings->exit[j].unknown];
    flow->first = transient->smooth ? before[landings->exit[j].unknown] : 2 * flow->mean - flow->last;
  }
  if (RefractoryOf(transient) > 0) KeepRecord(transient, transient->time, end);
  transient->p = transient->trial;
  transient->trial = before;
  transient->step = end - transient->time;
  transient->time = end;
  transient->smooth = true;
  transient->steps++;
}

PetscErrorCode LfTransientAdvance(LfTransient *transient, const LfEpoch *epoch, double end)
{
  const double begin = transient->time, span = end - begin, refractory = RefractoryOf(transient);
  const double fewest = refractory > 0 ? ceil(span / refractory * (1 - 1e-12)) : 1;
  double count = fewest, done = 0;

  while (transient->smooth && span / count > 1.5 * transient->step) count *= 2;
  while (done < count) {
    PetscCall(MakeRoom(transient));
    for (int s = 0; s < STAGES; s++) PetscCall(TakeStage(transient, epoch, span / count, s));
    const double error = ErrorOfStep(transient);
    PetscCheck(count < ldexp(fewest, MOST_HALVINGS) && transient->steps < MOST_STEPS, PETSC_COMM_SELF,
               PETSC_ERR_NOT_CONVERGED, "the time steps have become too short at t = %g", transient->time);
    if (!(error <= 1)) {
      const double factor = error < 256 ? 2 : 8;
      count *= factor;
      done *= factor;
      continue;
    }
    done++;
    Accept(transient, done == count ? end : begin + span * done / count);
    if (error < WORTH_DOUBLING && count > fewest && fmod(done, 2) == 0) {
      count /= 2;
      done /= 2;
      transient->step *= 2;
    }
  }
  return PETSC_SUCCESS;
}

double LfTransientRate(const LfTransient *transient)
{
  return RateOf(transient->circuit, transient->p);
}

LfMassMoments LfTransientMoments(const LfTransient *transient)
{
  const LfLandings *landings = &transient->circuit->landings;
  const double then = transient->time - RefractoryOf(transient);
  LfMassMoments moments = LfCircuitMoments(transient->circuit, transient->p);

  for (const Record *record = transient->oldest; record; record = record->next) {
    const double length = record->end - record->begin, s = fmax((then - record->begin) / length, 0);
    for (int j = 0; j < landings->exits && s < 1; j++) {
      const double after = (1 - s) * ((1 - s) * ((1 + 2 * s) * record->exit[j].mean - s * record->exit[j].first) +
                                      s * s * record->exit[j].last);
      LfMassMomentsAdd(length * after, &landings->exit[j].landed, &moments);
    }
  }
  return moments;
}
