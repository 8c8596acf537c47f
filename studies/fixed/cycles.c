#include "studies/fixed/cycles.h"

#include "models/periodic.h"

enum { ORBIT_POINTS = 200 };

/* The times lie as the cycle's mesh does, so they are dense in a spike. */
static void AddOrbit(LfModel model, const LfCycle *cycle, LfValue *record)
{
  const LfLoop *loop = &cycle->loop;
  const int steps = PetscClipInterval(loop->intervals, ORBIT_POINTS, 5 * ORBIT_POINTS);
  const double origin = cycle->origin - floor(cycle->origin), nodes = LfLoopNodes(loop) - 1;
  const int j = PetscMin(LfCountUpTo(loop->intervals, loop->mesh, origin), loop->intervals) - 1;
  const double first = LF_LOOP_DEGREE * (j + (origin - loop->mesh[j]) / (loop->mesh[j + 1] - loop->mesh[j]));
  LfValue *orbit = LfValueAsDetail(LfValueAdd(record, "orbit", LF_VALUE_RECORD));
  LfValue *times = LfValueAdd(orbit, "t", LF_VALUE_LIST), *states = LfValueAdd(orbit, "x", LF_VALUE_LIST);
  LfValue *responses = cycle->response.intervals ? LfValueAdd(orbit, "phase_response", LF_VALUE_LIST) : NULL;
  double x[LF_MAX_VARIABLES];

  for (int k = 0; k <= steps; k++) {
    const double node = first + nodes * k / steps, rounds = floor(node / nodes);
    const double phase = k % steps ? rounds + LfLoopPlace(loop, node - rounds * nodes) - origin : k > 0;
    LfValueAddNumber(times, NULL, phase * cycle->period.value);
    LfCycleAt(cycle, phase, x, NULL);
    for (int d = 0; d < model->dim; d++) x[d] = k % steps ? LfModelWrap(model, d, x[d]) : cycle->x[d].value;
    LfValueAddNumbers(states, NULL, model->dim, x);
    if (responses) LfLoopAt(&cycle->response, cycle->origin + phase, x, NULL);
    LfValueAddNumbers(responses, NULL, model->dim, x);
  }
}

static LfValue *AddCycle(const LfDynamics *dynamics, const LfCycle *cycle, LfValue *list)
{
  const LfFloquet *floquet = &cycle->floquet;
  const int dim = dynamics->dim;
  LfValue *record = LfValueAddRow(list, "name", cycle->name);
  LfEstimate exponents[LF_MAX_VARIABLES][2];
  double turns[LF_MAX_VARIABLES];

  for (int i = 0; i < floquet->count; i++) {
    exponents[i][0] = (LfEstimate){floquet->real[i], floquet->error[i]};
    exponents[i][1] = (LfEstimate){floquet->imaginary[i], floquet->error[i]};
  }
  for (int d = 0; d < dim; d++) turns[d] = cycle->turns[d];
  LfValueAddFlag(record, "stable", cycle->stable);
  LfValueAddEstimate(record, "period", cycle->period);
  LfValue *variance = LfValueAddEstimate(record, "period_variance", cycle->period_variance);
  if (!memchr(dynamics->noise.noiseless, false, (size_t)dim)) LfValueAsDetail(variance);
  if (memchr(dynamics->model->periodic, true, (size_t)dim)) LfValueAddNumbers(record, "turns", dim, turns);
  LfValueAddEstimates(record, "x", dim, cycle->x);
  LfValueAsDetail(LfValueAddEstimates(record, "lowest", dim, cycle->lowest));
  LfValueAsDetail(LfValueAddEstimates(record, "highest", dim, cycle->highest));
  LfValueAddMatrix(record, "floquet_exponents", floquet->count, 2, *exponents);
  return record;
}

/* Every orbit must end somewhere, so a focus that repels with no attractor in sight deserves a word. */
static bool LacksAttractor(const LfFixedPoints *fixed)
{
  bool spirals_out = false;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    if (point->stability == LF_STABLE) return false;
    spirals_out |= point->real[0] > point->eigenvalue_error && point->imaginary[0] != 0;
  }
  return spirals_out && !(fixed->cycles->count && fixed->cycles->cycle->stable);
}

/* The border between two basins holds a saddle or an unstable cycle, unless it is something stranger. */
static bool LacksBorder(const LfFixedPoints *fixed)
{
  const LfCycles *cycles = fixed->cycles;
  int excess = 0;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    excess += point->stability == LF_STABLE ? 1 : -(point->marginal || point->eigenvalues < 2 || point->real[1] < 0);
  for (int c = 0; c < cycles->count; c++) excess += cycles->cycle[c].stable ? 1 : -1;
  return excess > 1 && cycles->count && cycles->cycle->stable;
}

void LfReportCycles(const LfDynamics *dynamics, const LfFixedPoints *fixed, bool orbits, LfValue *document,
                    LfWarnings *warnings)
{
  const LfCycles *cycles = fixed->cycles;

  if (dynamics->delayed) {
    LfValueAsDetail(LfValueAddNumber(document, "cycles", NAN));
    return;
  }
  LfValue *list = LfValueAdd(document, "cycles", LF_VALUE_LIST);
  for (const LfCycle *cycle = cycles->cycle; cycle < cycles->cycle + cycles->count; cycle++) {
    LfValue *record = AddCycle(dynamics, cycle, list);
    if (orbits) AddOrbit(dynamics->model, cycle, record);
  }
  if (cycles->doubt.text[0])
    LfWarn(warnings, "%s%s",
           cycles->count && cycles->cycle->stable ? "" : "no stable cycle was found: ", cycles->doubt.text);
  else if (LacksAttractor(fixed))
    LfWarn(warnings, "no stable cycle was found, and no stable point, though the flow spirals away from a fixed point");
  else if (LacksBorder(fixed))
    LfWarn(warnings, "too few saddles and unstable cycles were found to part all the attractors; a border may hold a "
                     "cycle that was missed, or a torus");
}
