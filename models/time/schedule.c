#include "models/time/schedule.h"

#include <strings.h>

static PetscErrorCode FindParameter(LfModel model, const char *prefix, const char *name, int *index)
{
  for (*index = 0; *index < model->parameters; ++*index)
    if (!strcasecmp(name, LfModelParameter(model, *index)->name)) return PETSC_SUCCESS;
  LfRefuse(model->comm, "%s%s: unknown parameter '%s' of %s%s", prefix, name, name, model->ode.source.name,
           LfOdeSuggest(&model->ode, LF_SYMBOL_PARAMETER, name, prefix).text);
}

PetscErrorCode LfScheduleCreate(LfModel model, const char *parameter, bool ramp, int knots, const double *times,
                                const double *values, LfArena *arena, LfSchedule *schedule)
{
  const char *prefix = ramp ? "-ramp_" : "-schedule_";

  *schedule = (LfSchedule){.ramp = ramp, .knots = knots};
  PetscCall(FindParameter(model, prefix, parameter, &schedule->parameter));
  LfRequire(knots > ramp, model->comm, "%s%s needs at least %s time:value", prefix, parameter, ramp ? "two of" : "one");
  for (int k = 0; k < knots; k++) {
    LfRequire(isfinite(times[k]) && isfinite(values[k]) && times[k] >= 0, model->comm,
              "%s%s: times must not be negative, and values must be finite; it has %g:%g", prefix, parameter, times[k],
              values[k]);
    LfRequire(!k || times[k] > times[k - 1], model->comm, "%s%s is out of order: the time %g comes after %g", prefix,
              parameter, times[k], times[k - 1]);
  }
  PetscCall(LfAllocate(arena, knots, &schedule->time));
  PetscCall(LfAllocate(arena, knots, &schedule->value));
  memcpy(schedule->time, times, sizeof(double) * knots);
  memcpy(schedule->value, values, sizeof(double) * knots);
  return PETSC_SUCCESS;
}

PetscErrorCode LfScheduleParse(MPI_Comm comm, const char *option, const char *text, LfArena *arena, int *knots,
                               double **times, double **values)
{
  *knots = 1;
  for (const char *c = text; *c; c++) *knots += *c == ',';
  PetscCall(LfAllocate(arena, *knots, times));
  PetscCall(LfAllocate(arena, *knots, values));
  for (int k = 0; k < *knots; k++) {
    const size_t length = strcspn(text, ","), colon = strcspn(text, ":");
    LfRequire(colon < length && LfParseNumber(text, colon, *times + k) &&
                  LfParseNumber(text + colon + 1, length - colon - 1, *values + k),
              comm, "%s takes time:value pairs, as in 0:0,0.5:30; not '%.*s'", option, (int)length, text);
    text += length + 1;
  }
  return PETSC_SUCCESS;
}

double LfScheduleValue(const LfSchedule *schedule, LfModel model, double time)
{
  const double *t = schedule->time, *v = schedule->value;
  int k = 0, after = schedule->knots;

  if (time < t[0]) return schedule->ramp ? v[0] : model->values[schedule->parameter];
  while (after - k > 1) {
    const int middle = (k + after) / 2;
    *(t[middle] <= time ? &k : &after) = middle;
  }
  if (!schedule->ramp || after == schedule->knots) return v[k];
  return v[k] + (v[after] - v[k]) * ((time - t[k]) / (t[after] - t[k]));
}

PetscErrorCode LfEquationsBuildAt(LfModel model, double time, LfEquations *equations)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfGraph *graph = &equations->graph;
  LfNode *image;

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, equations));
  const int count = graph->count;
  PetscCall(LfAllocate(&arena, count, &image));
  for (LfNode n = 0; n < count; n++) {
    const LfGraphNode node = graph->nodes[n];
    LfNode operand[3] = {0};
    bool changed = false;
    for (int i = 0; i < LfOpArity(node.op); i++) {
      operand[i] = image[node.operand[i]];
      changed |= operand[i] != node.operand[i];
    }
    image[n] = changed ? LfGraphApply(graph, node.op, operand[0], operand[1], operand[2]) : n;
    if (n == equations->bindings.time) image[n] = LfGraphConstant(graph, time);
  }
  for (int i = 0; i < model->dim; i++) {
    equations->drift[i] = image[equations->drift[i]];
    for (int j = 0; j < model->dim; j++) equations->diffusion[i][j] = image[equations->diffusion[i][j]];
  }
  return LfEquationsCheckSize(model, equations);
}
