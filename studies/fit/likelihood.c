#include "studies/fit/likelihood.h"

/* The trials that are interpolated at a time. */
enum { BATCH = 1024 };

void LfLikelihoodRelease(LfLikelihood *likelihood)
{
  LfDensitiesRelease(&likelihood->densities);
}

/* A spread of the non-decision time that reaches further is refused. */
static int LongestReach(const LfDensities *densities)
{
  return 2 * densities->times;
}

PetscErrorCode LfLikelihoodCreate(LfFitSolver *solver, LfResolution resolution, LfLikelihood *likelihood)
{
  const LfObservations *observations = &solver->design->observations;
  LfDensities *densities = &likelihood->densities;
  LfArena *arena = &densities->arena;

  PetscCall(LfDensitiesCreate(solver, resolution, densities));
  const int reach = solver->design->parameters->nondecision->spread ? LongestReach(densities) : 0;
  const int window = densities->times + 4 * (reach + LF_STENCIL);
  likelihood->least = LF_LEAST_LIKELIHOOD;
  likelihood->kernel_size = 0;
  PetscCall(LfAllocate(arena, LfSlotsInCell(densities), &likelihood->weights));
  PetscCall(LfAllocate(arena, window, &likelihood->mixed));
  PetscCall(LfAllocate(arena, window, &likelihood->smoothed));
  PetscCall(LfAllocate(arena, 2 * reach + 1, &likelihood->kernel));
  PetscCall(LfAllocate(arena, BATCH, &likelihood->places));
  PetscCall(LfAllocate(arena, observations->count, &likelihood->times));
  for (int i = 0; i < observations->count; i++) likelihood->times[i] = observations->trial[i].time;
  return PETSC_SUCCESS;
}

/* A condition's curve at `count` points of time from `first` on. Beyond the last time it stays as it is there. */
LF_VECTORISED static void Mix(LfLikelihood *likelihood, int condition, int outcome, int first, int count)
{
  const LfDensities *densities = &likelihood->densities;
  const LfDesign *design = densities->solver->design;
  const int slots = LfSlotsInCell(densities), times = densities->times;
  const int begin = PetscClipInterval(-first, 0, count), end = PetscClipInterval(times - first, 0, count);
  const LfSolveSlot *slot = densities->slot + (ptrdiff_t)design->condition[condition].cell * slots;
  double *restrict mixed = likelihood->mixed;

  LfDensitiesWeigh(densities, condition, likelihood->weights);
  for (int k = 0; k < count; k++) mixed[k] = k < begin && outcome == design->targets;
  for (int s = 0; s < slots; s++) {
    const double *restrict curve = slot[s].kept[slot[s].current].curves + (ptrdiff_t)outcome * times;
    const double weight = likelihood->weights[s];
    for (int k = begin; k < end; k++) mixed[k] += weight * curve[first + k];
    for (int k = end; k < count; k++) mixed[k] += weight * curve[times - 1];
  }
}

LF_VECTORISED static const double *Smooth(LfLikelihood *likelihood, double size, int reach, int count)
{
  const LfSpreadShape shape = likelihood->densities.solver->design->parameters->nondecision->shape;
  const double *restrict mixed = likelihood->mixed;
  double *restrict smoothed = likelihood->smoothed;

  if (!reach) return mixed;
  if (size != likelihood->kernel_size) LfSmoothingKernel(shape, size, likelihood->kernel);
  likelihood->kernel_size = size;
  memset(smoothed, 0, sizeof(double) * count);
  for (int j = 0; j <= 2 * reach; j++)
    for (int k = 0; k < count; k++) smoothed[k] += likelihood->kernel[j] * mixed[k + j];
  return smoothed;
}

/* E[g(t - nondecision)] */
LF_VECTORISED static void Decide(LfLikelihood *likelihood, int condition, int outcome, int count, const double *times,
                                 double *values)
{
  const LfDensities *densities = &likelihood->densities;
  const LfDesign *design = densities->solver->design;
  const double *row = LfDensitiesRow(densities, condition, 0), rate = 1 / densities->step;
  const double nondecision = row[LF_NONDECISION], size = fabs(row[LF_NONDECISION_SPREAD]) * rate;
  const int reach = LfSmoothingReach(design->parameters->nondecision->shape, size);
  const double earliest = -reach, latest = densities->times + reach;
  const double from = PetscClipInterval((times[0] - nondecision) * rate, earliest, latest);
  const double to = PetscClipInterval((times[count - 1] - nondecision) * rate, earliest, latest);
  const int first = (int)floor(from) - LF_STENCIL_BEFORE, points = (int)floor(to) - (int)floor(from) + LF_STENCIL + 1;
  double *restrict places = likelihood->places;

  Mix(likelihood, condition, outcome, first - reach, points + 2 * reach);
  const double *curve = Smooth(likelihood, size, reach, points);
  for (int done = 0; done < count; done += BATCH) {
    const int batch = PetscMin(BATCH, count - done);
    for (int i = 0; i < batch; i++)
      places[i] = PetscClipInterval((times[done + i] - nondecision) * rate, from, to) - first;
    LfInterpolateEvenly(curve, batch, places, values + done);
  }
}

void LfLikelihoodPredict(LfLikelihood *likelihood, int condition, int outcome, int count, const double *times,
                         double *values)
{
  const LfDesign *design = likelihood->densities.solver->design;
  const double lapse = LfDensitiesRow(&likelihood->densities, condition, 0)[LF_LAPSE], until = design->lapse_until;
  const double guess = lapse / (design->targets * until);

  Decide(likelihood, condition, outcome, count, times, values);
  for (int i = 0; i < count; i++) values[i] = (1 - lapse) * PetscMax(values[i], 0);
  if (outcome == design->targets)
    for (int i = 0; i < count; i++) values[i] += lapse * PetscMax(1 - times[i] / until, 0);
  else
    for (int i = 0; i < count; i++) values[i] += times[i] <= until ? guess : 0;
}

/* NULL if there is none. */
static const char *TimingFault(const LfDensities *densities, int condition)
{
  const LfDesign *design = densities->solver->design;
  const double *row = LfDensitiesRow(densities, condition, 0),
               size = fabs(row[LF_NONDECISION_SPREAD]) / densities->step;

  if (row[LF_LAPSE] < 0 || row[LF_LAPSE] > 1) return "the share of lapses is not between 0 and 1";
  if (design->observations.longest - row[LF_NONDECISION] > densities->solver->until)
    return "the non-decision time is negative; -range_nondecision could allow that";
  if (size > LongestReach(densities) ||
      LfSmoothingReach(design->parameters->nondecision->shape, size) > LongestReach(densities))
    return "the spread of the non-decision time is wider than the reaction times";
  return NULL;
}

LF_VECTORISED static double TakeLogarithms(int count, double least, double *restrict terms)
{
  double sums[LF_LANES] = {0}, sum = 0;
  int i = 0;

  for (int k = 0; k < count; k++) terms[k] = log(terms[k] + least);
  for (; i + LF_LANES <= count; i += LF_LANES)
    for (int lane = 0; lane < LF_LANES; lane++) sums[lane] += terms[i + lane];
  for (; i < count; i++) sum += terms[i];
  for (int lane = 0; lane < LF_LANES; lane++) sum += sums[lane];
  return sum;
}

/* Where the trials end that have the condition and the outcome of this one. */
static int EndOfRun(const LfDesign *design, int first)
{
  const LfObservation *trial = design->observations.trial;
  int lo = first + 1, hi = design->condition[trial[first].condition].end;

  while (lo < hi) {
    const int middle = lo + (hi - lo) / 2;
    if (trial[middle].outcome == trial[first].outcome)
      lo = middle + 1;
    else
      hi = middle;
  }
  return lo;
}

PetscErrorCode LfLikelihoodEvaluate(LfLikelihood *likelihood, const double *x, double *terms, double *sum)
{
  const LfDesign *design = likelihood->densities.solver->design;
  const LfObservation *trial = design->observations.trial;

  *sum = -INFINITY;
  PetscCall(LfDensitiesUpdate(&likelihood->densities, x, &likelihood->failure));
  for (int c = 0; c < design->conditions && !likelihood->failure.text[0]; c++) {
    const char *fault = TimingFault(&likelihood->densities, c);
    if (fault) LfAppend(&likelihood->failure, "%s", fault);
  }
  if (likelihood->failure.text[0]) return PETSC_SUCCESS;
  for (int first = 0, end; first < design->observations.count; first = end) {
    end = EndOfRun(design, first);
    LfLikelihoodPredict(likelihood, trial[first].condition, trial[first].outcome, end - first,
                        likelihood->times + first, terms + first);
  }
  *sum = TakeLogarithms(design->observations.count, likelihood->least, terms);
  return PETSC_SUCCESS;
}
