#include "spiking/simulator.h"

enum { CACHE_LINE = 64 };

int LfNetworkParameterIndex(const LfNetworkKind *kind, const char *name)
{
  for (int i = 0; i < kind->parameters; i++)
    if (!strcasecmp(name, kind->parameter[i].name)) return i;
  return -1;
}

LfNetworkSettings LfNetworkDefaults(const LfNetworkKind *kind)
{
  LfNetworkSettings settings = {.kind = kind, .dt = 1e-4, .law = kind->law};

  for (int i = 0; i < kind->parameters; i++) settings.values[i] = kind->parameter[i].value;
  return settings;
}

int64_t LfStepsIn(double time, double dt)
{
  return (int64_t)(time / dt + 0.5);
}

bool LfIsWholeSteps(double time, double dt)
{
  return fabs(time / dt - round(time / dt)) <= 1e-6 + 1e-14 * time / dt;
}

LfMessage LfParameterProblem(const LfNetworkParameter *parameter, double value)
{
  if (value >= parameter->least && value <= parameter->most) return (LfMessage){0};
  return LfFormat("the parameter %s must be from %g to %g%s%s, not %g", parameter->name, parameter->least,
                  parameter->most, *parameter->unit ? " " : "", parameter->unit, value);
}

LfMessage LfNetworkProblem(const LfNetworkSettings *settings)
{
  const LfNetworkKind *kind = settings->kind;
  LfMessage problem = {0};

  for (int i = 0; i < kind->parameters && !problem.text[0]; i++) {
    const LfNetworkParameter *parameter = &kind->parameter[i];
    const double value = settings->values[i];
    problem = LfParameterProblem(parameter, value);
    if (!problem.text[0] && parameter->kind == LF_STEPS && !LfIsWholeSteps(value, settings->dt))
      LfAppend(&problem, "%s = %g s is not a whole number of steps of -dt %g", parameter->name, value, settings->dt);
  }
  for (int p = 0; p < kind->populations && !problem.text[0]; p++)
    if (!LfIsWholeSteps(settings->values[0] * kind->share[p], 1))
      LfAppend(&problem, "n = %g does not divide into whole populations: %s has %g%% of the cells", settings->values[0],
               kind->population[p], 100 * kind->share[p]);
  if (!problem.text[0]) kind->check(settings, &problem);
  return problem;
}

void *LfTakeState(LfSimulator *simulator, size_t count, size_t size)
{
  char *block = LfArenaTake(&simulator->arena, count * size + CACHE_LINE, 1);

  simulator->part[simulator->parts].bytes = count * size;
  return simulator->part[simulator->parts++].memory = block ? block + (-(uintptr_t)block & (CACHE_LINE - 1)) : NULL;
}

void LfSimulatorCreate(const LfNetworkSettings *settings, LfSimulator *simulator)
{
  const LfNetworkKind *kind = settings->kind;

  *simulator = (LfSimulator){.settings = *settings};
  for (int p = 0; p < kind->populations; p++) {
    const int cells = (int)lround(settings->values[0] * kind->share[p]), slots = LfRoundUp(cells, LF_BUNDLE_CELLS);
    simulator->population[p] =
        (LfPopulation){.cells = cells, .first_cell = simulator->cells, .slots = slots, .first_slot = simulator->slots};
    simulator->cells += cells;
    simulator->slots += slots;
  }
  simulator->clock = LfTakeState(simulator, 1, sizeof *simulator->clock);
  simulator->v = LfTakeState(simulator, simulator->slots, sizeof(float));
  simulator->counts = LfArenaTake(&simulator->arena, simulator->slots + 2 * LF_COUNT_BLOCK, sizeof(int16_t));
  kind->create(simulator);
}

void LfSimulatorRelease(LfSimulator *simulator)
{
  LfArenaRelease(&simulator->arena);
}

void LfSimulatorStart(LfSimulator *simulator, uint64_t seed, uint64_t trial)
{
  for (int i = 0; i < simulator->parts; i++) memset(simulator->part[i].memory, 0, simulator->part[i].bytes);
  for (int slot = 0; slot < simulator->slots; slot++) simulator->v[slot] = NAN;
  LfNoiseSeed(&simulator->clock->noise, seed, trial, LF_NOISE_NETWORK);
  simulator->settings.kind->start(simulator);
  simulator->settings.kind->tune(simulator);
}

void LfSimulatorTune(LfSimulator *simulator, const double *values)
{
  const size_t bytes = sizeof(double) * simulator->settings.kind->parameters;

  if (!memcmp(simulator->settings.values, values, bytes)) return;
  memcpy(simulator->settings.values, values, bytes);
  simulator->settings.kind->tune(simulator);
}

bool LfSimulatorAdvance(LfSimulator *simulator, int64_t steps)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  for (int64_t i = 0; i < steps; i++, simulator->clock->step++)
    if (!simulator->settings.kind->step(simulator)) return false;
  return true;
}

size_t LfSimulatorStateSize(const LfSimulator *simulator)
{
  size_t bytes = 0;

  for (int i = 0; i < simulator->parts; i++) bytes += simulator->part[i].bytes;
  return bytes;
}

void LfSimulatorSave(const LfSimulator *simulator, char *state)
{
  for (int i = 0; i < simulator->parts; state += simulator->part[i++].bytes)
    memcpy(state, simulator->part[i].memory, simulator->part[i].bytes);
}

void LfSimulatorRestore(LfSimulator *simulator, const char *state)
{
  for (int i = 0; i < simulator->parts; state += simulator->part[i++].bytes)
    memcpy(simulator->part[i].memory, state, simulator->part[i].bytes);
  simulator->settings.kind->tune(simulator);
}
