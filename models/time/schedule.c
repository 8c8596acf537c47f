#include "models/time/schedule.h"

PetscErrorCode LfScheduleCreate(LfModel model, const char *parameter, bool ramp, int knots, const double *times,
                                const double *values, LfArena *arena, LfSchedule *schedule)
{
  const char *prefix = ramp ? "-ramp_" : "-schedule_";

  *schedule = (LfSchedule){.ramp = ramp, .knots = knots, .parameter = LfModelParameterIndex(model, parameter)};
  LfRequire(schedule->parameter >= 0, model->comm, "%s%s: unknown parameter '%s' of %s%s", prefix, parameter, parameter,
            model->ode.source.name, LfOdeSuggest(&model->ode, LF_SYMBOL_PARAMETER, parameter, prefix).text);
  LfRequire(knots > ramp, model->comm, "%s%s needs at least %s time:value", prefix, parameter, ramp ? "two of" : "one");
  for (int k = 0; k < knots; k++) {
    LfRequire(isfinite(times[k]) && isfinite(values[k]) && times[k] >= 0, model->comm,
              "%s%s: times must not be negative, and values must be finite; it has %g:%g", prefix, parameter, times[k],
              values[k]);
    LfRequire(!k || times[k] > times[k - 1], model->comm, "%s%s is out of order: the time %g comes after %g", prefix,
              parameter, times[k], times[k - 1]);
  }
  PetscCall(LfAllocateCopy(arena, knots, times, &schedule->time));
  return LfAllocateCopy(arena, knots, values, &schedule->value);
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
  const int k = LfCountUpTo(schedule->knots, t, time) - 1; /* the last that is not later */

  if (k < 0) return schedule->ramp ? v[0] : model->values[schedule->parameter];
  if (!schedule->ramp || k + 1 == schedule->knots) return v[k];
  return v[k] + (v[k + 1] - v[k]) * ((time - t[k]) / (t[k + 1] - t[k]));
}

PetscErrorCode LfEquationsBuildAt(LfModel model, double time, LfEquations *equations)
{
  LfGraph *graph = &equations->graph;
  const int dim = model->dim;
  LfNode images[LF_MAX_VARIABLES + 1];

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, equations));
  for (int i = 0; i < dim; i++) images[i] = LfGraphInput(graph, i);
  images[equations->time_input] = LfGraphConstant(graph, time);
  PetscCall(LfGraphSubstitute(graph, dim + 1, images, dim, equations->drift));
  for (int i = 0; i < dim; i++) PetscCall(LfGraphSubstitute(graph, dim + 1, images, dim, equations->diffusion[i]));
  return LfEquationsCheckSize(model, equations);
}
