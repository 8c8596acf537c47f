#include "studies/spectrum/record.h"

/* The default frequencies reach this factor beyond the eigenvalues, in about so many steps, and round each peak in
   these widths of it. */
static const double BEYOND = 10, STEPS = 60, LEAST_STEPS_PER_DECADE = 4;
static const double ROUND_PEAK[] = {-8, -4, -2, -1.3, -0.8, -0.4, 0, 0.4, 0.8, 1.3, 2, 4, 8};

/* The default lags reach so many times the slowest decay, with so many to a period. */
static const double DECAYS = 5, LAGS_PER_PERIOD = 12;
enum { LEAST_LAGS = 101, MOST_LAGS = 1001 };

/* A mode that is nearer than this to a continuous spectrum reaches too far out to be told from it. */
static const double NEAR_CONTINUUM = 0.97;

/* The poles may leave this share of the tolerance. */
static const double OF_TOLERANCE = 2e-3;

/* The share of the tolerance that the error of the steady density may leave in an observable's numbers, and the least
   share of their scales. */
static const double OF_DENSITY = 3e-3, LEAST_NOISE = 3e-9;

static double RoundTo(double value, double step)
{
  const double unit = pow(10, floor(log10(step)));
  return round(value / unit) * unit;
}

/* In round numbers of cycles. */
static void AddFrequency(LfSpectrumRecord *record, double frequency, double step)
{
  if (frequency > step)
    record->frequency[record->frequencies++] = 2 * M_PI * RoundTo(frequency / (2 * M_PI), step / (2 * M_PI));
}

static PetscErrorCode ChooseFrequencies(LfSpectrumPlan *plan, int count, LfSpectrumRecord *record)
{
  const double lowest = fabs(creal(record->value[0])) / BEYOND + DBL_MIN;
  double highest = plan->search.decay;
  int kept = 1;

  for (int k = 0; k < count; k++) highest = fmax(highest, cabs(record->value[k]));
  const double decades = log10(BEYOND * highest / lowest);
  const int steps = (int)fmax(STEPS, LEAST_STEPS_PER_DECADE * decades);
  PetscCall(LfAllocate(&plan->problem->arena, 2 + steps + count * LfLength(ROUND_PEAK), &record->frequency));
  record->frequencies = 1;
  for (int i = 0; i <= steps; i++) {
    const double frequency = lowest * pow(10, decades * i / steps);
    AddFrequency(record, frequency, frequency / 20);
  }
  for (const double complex *value = record->value; value < record->value + count; value++)
    for (int i = 0; i < LfLength(ROUND_PEAK) && cimag(*value) > 2 * fabs(creal(*value)); i++)
      AddFrequency(record, cimag(*value) + ROUND_PEAK[i] * creal(*value), fabs(creal(*value)) / 5);
  qsort(record->frequency, (size_t)record->frequencies, sizeof(double), LfCompareLeading);
  for (int i = 1; i < record->frequencies; i++)
    if (record->frequency[i] > (1 + 1e-9) * record->frequency[kept - 1])
      record->frequency[kept++] = record->frequency[i];
  record->frequencies = kept;
  return PETSC_SUCCESS;
}

static void ChooseLags(LfStudy study, LfSpectrumRecord *record)
{
  const double longest = DECAYS / (fabs(creal(record->value[0])) + DBL_MIN);

  record->longest_lag = study->until > 0 ? study->until : RoundTo(longest, longest / 3);
  const double periods = record->longest_lag * cimag(record->value[0]) / (2 * M_PI);
  const double hundreds = ceil(LAGS_PER_PERIOD * periods / 100);
  record->lags = study->times ? study->times : (int)PetscClipInterval(100 * hundreds + 1, LEAST_LAGS, MOST_LAGS);
}

PetscErrorCode LfSpectrumRecordPrepare(LfSpectrumPlan *plan, LfSpectrumRecord *record)
{
  const LfSpectrumSettings *settings = &plan->problem->study->spectrum;
  LfArena *arena = &plan->problem->arena;

  PetscCall(LfAllocate(arena, settings->count, &record->ln_decay));
  PetscCall(LfAllocate(arena, settings->count, &record->turning));
  if (!plan->observables) return PETSC_SUCCESS;
  PetscCall(LfAllocate(arena, record->frequencies = settings->frequencies, &record->frequency));
  for (int i = 0; i < settings->frequencies; i++) record->frequency[i] = 2 * M_PI * settings->frequency[i];
  if (!settings->frequencies) PetscCall(ChooseFrequencies(plan, settings->count, record));
  ChooseLags(plan->problem->study, record);
  for (LfObservedSpectrum *observation = record->observation; observation < record->observation + plan->observables;
       observation++) {
    PetscCall(LfAllocate(arena, record->frequencies, &observation->power));
    PetscCall(LfAllocate(arena, record->frequencies, &observation->response));
    PetscCall(LfAllocate(arena, record->lags, &observation->correlation));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfKeepEigenvalues(const LfSpectrumPlan *plan, const LfModes *modes, LfSpectrumRecord *record)
{
  const int first = LfCountSteadyModes(plan);

  record->modes = modes->count - first;
  while (record->discrete < plan->problem->study->spectrum.count &&
         !(-creal(modes->value[first + record->discrete]) > NEAR_CONTINUUM * plan->continuum))
    record->discrete++;
  PetscCall(LfAllocateCopy(&plan->problem->arena, record->modes, modes->value + first, &record->value));
  return LfAllocateCopy(&plan->problem->arena, record->modes, modes->doubt + first, &record->doubt);
}

/* The autocorrelation needs all frequencies, whichever are asked for. */
PetscErrorCode LfAskAccuracyOfPoles(const LfSpectrumPlan *plan, const LfSpectrumRecord *record, LfArena *arena,
                                    LfPoleAccuracy *accuracy)
{
  static const double usual[] = {0, 0.1, 0.3, 1, 3, 10};
  const int count = record->frequencies + LfLength(usual) + record->modes;
  double *frequency;

  PetscCall(LfAllocate(arena, count, &frequency));
  *accuracy = (LfPoleAccuracy){OF_TOLERANCE * plan->problem->study->tolerance, count, frequency, record->lags,
                               record->longest_lag};
  for (int i = 0; i < record->frequencies; i++) *frequency++ = record->frequency[i];
  for (int i = 0; i < LfLength(usual); i++) *frequency++ = usual[i] * plan->search.decay;
  for (int k = 0; k < record->modes; k++) *frequency++ = cabs(record->value[k]);
  return PETSC_SUCCESS;
}

static double Distance(double complex a, double complex b)
{
  return PetscSqr(cabs(a - b) / (cabs(a) + cabs(b) + DBL_MIN));
}

/* Eigenvalues whose real parts are close may change places from mesh to mesh. So they are paired in their order, and
   then exchanged for as long as that brings them nearer. To take the nearest for each would hide a large error. */
static void Match(const LfSpectrumRecord *record, const LfSpectrumRecord *reference, int *partner)
{
  const int paired = PetscMin(record->modes, reference->modes), all = PetscMax(record->modes, reference->modes);

  for (int k = 0; k < all; k++) partner[k] = k;
  for (bool better = paired > 0; better;) {
    better = false;
    for (int i = 0; i < all * all; i++) {
      const int a = i / all, b = i % all, of_a = partner[a], of_b = partner[b];
      double gain = 0;
      for (int k = 0; k < 4 && a < b; k++) {
        const int usual = k % 2 ? b : a, own = k % 2 == k / 2 ? of_a : of_b;
        if (usual < reference->modes && own < record->modes)
          gain += (k < 2 ? 1 : -1) * Distance(reference->value[usual], record->value[own]);
        else if (usual < paired)
          gain += k < 2 ? 1 : -1;
      }
      if (!(gain > 1e-14)) continue;
      partner[a] = of_b;
      partner[b] = of_a;
      better = true;
    }
  }
}

PetscErrorCode LfCompareModes(const LfSpectrumPlan *plan, const LfSpectrumRecord *coarser, LfSpectrumRecord *record)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  int *partner;

  record->change = coarser ? 0 : INFINITY;
  if (!coarser) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&arena, record->modes + coarser->modes, &partner));
  Match(coarser, record, partner);
  for (int k = record->jumps; k < plan->problem->study->spectrum.count; k++) {
    const double distance =
        partner[k] < coarser->modes ? cabs(coarser->value[partner[k]] - record->value[k]) : INFINITY;
    record->change = fmax(record->change, distance / fabs(creal(record->value[k])));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadEigenvalues(int count, const LfSpectrumRecord *record, LfSpectrumRecord *reference,
                                      LfReadings *readings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  int *partner;

  PetscCall(LfAllocate(&arena, record->modes + reference->modes, &partner));
  Match(record, reference, partner);
  for (int k = 0; k < count; k++) {
    const double complex usual = reference->value[k];
    const double complex value = partner[k] < record->modes ? record->value[partner[k]] : CMPLX(NAN, NAN);
    if (cimag(usual) < 0) continue;
    LfRead(readings, (LfReading){"the eigenvalues' real parts", NULL, &reference->ln_decay[k], log(-creal(value)), 1,
                                 reference->doubt[k] / fabs(creal(usual)), reference->order, .flags = LF_IN_SERIES});
    LfRead(readings, (LfReading){"the eigenvalues' imaginary parts", NULL, &reference->turning[k], cimag(value),
                                 cabs(usual), reference->doubt[k], reference->order, .flags = LF_IN_SERIES});
  }
  return PETSC_SUCCESS;
}

/* One observable, on some mesh and on that of the reference. */
typedef struct {
  const LfObservedSpectrum *own; /* NULL if the mesh was passed over */
  LfObservedSpectrum *usual;
  const LfSpectrumRecord *reference;
  LfReading pattern;
  LfReadings *readings;
  double noise; /* the share of a scale that the error of the steady density may leave */
} Reader;

static void Read(const Reader *reader, const char *what, LfEstimate *estimate, double value, double scale, double doubt)
{
  LfReading reading = reader->pattern;

  reading.what = what;
  reading.estimate = estimate;
  reading.value = value;
  reading.scale = scale;
  reading.doubt = doubt + reader->noise * scale;
  LfRead(reader->readings, reading);
}

static void ReadPower(const Reader *reader, int i)
{
  const LfObservedSpectrum *own = reader->own, *usual = reader->usual;
  const double w = reader->reference->frequency[i], slow = fabs(LfPolesPower(&usual->slow, w));

  Read(reader, "the power of ", &usual->power[i], own ? LfPolesPower(&own->fast, w) + LfPolesPower(&own->slow, w) : NAN,
       LfPowerScale(&usual->fast, w) + slow,
       fabs(LfPolesPower(&usual->fast, w) - LfPolesPower(&usual->rougher, w)) +
           LfUnresolvedShare(&usual->fast, w) * LfPowerScale(&usual->fast, w) + reader->reference->slow_doubt * slow);
}

static double complex Response(const LfObservedSpectrum *observation, double w)
{
  return LfPolesResponse(&observation->fast, w) + LfPolesResponse(&observation->slow, w) + observation->direct;
}

static void ReadResponse(const Reader *reader, int i)
{
  const LfObservedSpectrum *usual = reader->usual;
  const double w = reader->reference->frequency[i], slow = LfResponseScale(&usual->slow, w);
  const double complex value = reader->own ? Response(reader->own, w) : CMPLX(NAN, NAN);
  const double least = LfFaintResponse(&usual->fast, w) + LfFaintResponse(&usual->slow, w);
  const double doubt = cabs(LfPolesResponse(&usual->fast, w) - LfPolesResponse(&usual->rougher, w)) +
                       LfUnresolvedShare(&usual->fast, w) * LfResponseScale(&usual->fast, w) +
                       reader->reference->slow_response_doubt * slow;

  for (int part = 0; part < 2; part++)
    Read(reader, "the response of ", &usual->response[i][part], part ? cimag(value) : creal(value),
         fmax(cabs(Response(usual, w)), least) * M_SQRT1_2, doubt);
}

static double Correlation(const LfObservedSpectrum *observation, double lag)
{
  return observation ? LfPolesCorrelation(&observation->fast, lag) + LfPolesCorrelation(&observation->slow, lag) : NAN;
}

static void ReadCorrelation(const Reader *reader, double scale)
{
  LfObservedSpectrum *usual = reader->usual;
  const double slow = fabs(LfPolesCorrelation(&usual->slow, 0));

  for (int k = 0; k < reader->reference->lags; k++) {
    const double lag = LfLagAt(reader->reference, k);
    Read(reader, "the autocorrelation of ", &usual->correlation[k], Correlation(reader->own, lag), scale,
         fabs(LfPolesCorrelation(&usual->fast, lag) - LfPolesCorrelation(&usual->rougher, lag)) +
             reader->reference->slow_doubt * slow);
  }
}

/* The autocorrelation of events has no variance to be judged by: bursts may raise it far above the rate's square. */
static void ReadObservation(Reader *reader, bool modulated, bool of_events)
{
  LfObservedSpectrum *usual = reader->usual;
  const LfSpectrumRecord *reference = reader->reference;
  const double variance = fabs(Correlation(usual, 0)) + DBL_MIN, slow = fabs(LfPolesCorrelation(&usual->slow, 0));

  Read(reader, "the mean of ", &usual->mean_estimate, reader->own ? reader->own->mean : NAN,
       sqrt(variance) + (of_events ? 1 : 1e-6) * fabs(usual->mean), reference->slow_doubt * sqrt(slow));
  for (int i = 0; i < reference->frequencies; i++) ReadPower(reader, i);
  for (int i = 0; i < reference->frequencies && modulated; i++) ReadResponse(reader, i);
  if (of_events) reader->pattern.flags |= LF_UNJUDGED;
  ReadCorrelation(reader, variance);
}

/* A step or a corner in a formula lies anywhere in its cell. */
PetscErrorCode LfSpectrumRecordRead(const LfSpectrumPlan *plan, const LfSpectrumRecord *record,
                                    LfSpectrumRecord *reference, LfReadings *readings)
{
  if (!reference->modes) return PETSC_SUCCESS;
  PetscCall(ReadEigenvalues(reference->discrete, record, reference, readings));
  /* Walls that squeeze the density may have put the slowest modes out of sight, and leave the others as they are. */
  LfRead(readings, (LfReading){"the spread of the density", .value = record->modes ? record->ln_cells : NAN, .scale = 1,
                               .flags = LF_WALLS_ONLY});
  for (int k = 0; k < plan->observables; k++) {
    const LfObservable *observable = &plan->observable[k];
    Reader reader = {record->modes ? &record->observation[k] : NULL,
                     &reference->observation[k],
                     reference,
                     {.whose = observable->name, .order = PetscMin(reference->order, observable->kinked ? 2 : INT_MAX)},
                     readings,
                     fmax(OF_DENSITY * plan->problem->study->tolerance, LEAST_NOISE)};
    ReadObservation(&reader, plan->nudge > 0, !observable->text);
  }
  return PETSC_SUCCESS;
}

/* Far below the tolerance, the errors of the cells and of the walls have no one sign, and may cancel in a check. */
void LfSpectrumRecordAmend(const LfSpectrumPlan *plan, LfSpectrumRecord *record)
{
  for (int k = 0; k < record->discrete; k++) {
    record->ln_decay[k].error += plan->search.tolerance;
    record->turning[k].error += plan->search.tolerance * fabs(creal(record->value[k]));
  }
}
