#include "studies/driver/slopes.h"

#include "studies/driver/driver.h"
#include "support/catch_error.h"

/* How far a change is settled: as a share of the tolerance, but at least to the second number; and on a line or for raw
   values. One that is left with the last is of no use. */
static const double OF_TOLERANCE = 0.06, LOOSEST = 1e-3, CLOSELY = 1e-6, MOST_UNSETTLED = 0.05;

/* What a difference over a small step keeps of a derivative's scale, and loses of the number itself. */
static const double NOISE_OF_DIFFERENCE = 3e-5, ROUNDING = 100 * DBL_EPSILON;

/* Two meshes can agree on one derivative by chance, but not on those by this many knobs. They will do if they are of
   this order, which the numbers themselves have shown on three, and if they miss the tolerance by no more than the
   factor. On a line a third costs next to nothing. */
enum { ENOUGH_KNOBS = 8, HIGH_ORDER = 4 };
static const double LENIENCE = 4, SAFETY = 1.5;

/* What the walls do to a derivative, relatively, is taken as no more than this many times what they do to the numbers.
   If that is below the second number times the tolerance, it is not measured. */
static const double OF_WALL_EFFECT = 30, NEGLIGIBLE_WALLS = 0.05;

/* Of its scale: the error of a number that separate runs can differentiate. */
static const double WELL_KNOWN = 0.05;

/* The derivatives on one mesh. */
typedef struct {
  double *slope; /* for each number, by each knob */
  double *size;  /* for each knob, as in LfNudge */
  double *size_within, *unsettled;
  double *leverage; /* for each number: what it changes by if each basin's level does by 1, at the worst */
} Record;

/* Starts as {0}. */
typedef struct {
  LfProblem *problem;
  const LfQuestion *question;
  const LfLinearisation *linearisation;
  void *reference;
  LfSlopes *slopes;
  LfNudge *nudge;
  double of_walls;    /* if they are not measured */
  LfQuestion derived; /* whose numbers are the derivatives */
  LfDriver driver;
  LfAnswer answer;
} Work;

static void ReleaseWork(Work *work)
{
  for (int k = 0; work->nudge && k < work->slopes->knobs; k++) LfDynamicsRelease(&work->nudge[k].dynamics);
}

static bool HasDerivatives(const LfReading *number)
{
  return number->estimate && number->per_cell == 0 && !(number->flags & (LF_UNJUDGED | LF_WALLS_ONLY));
}

static double Change(const Work *work, int i, double value, double base)
{
  const int coordinate = work->slopes->numbers.item[i].coordinate;
  return coordinate ? LfGridDifference(&work->problem->box, coordinate - 1, value, base) : value - base;
}

static PetscErrorCode Differ(const Work *work, const double *base, int k, LfArena *arena, Record *record)
{
  const LfReadings *numbers = &work->slopes->numbers;
  const LfNudge *nudge = &work->nudge[k];
  const bool known = !nudge->declined && nudge->unsettled < MOST_UNSETTLED;
  double *values;

  PetscCall(LfListValues(work->question, &(LfSolve){.record = known ? nudge->record : NULL}, work->reference,
                         numbers->count, arena, &values));
  record->size[k] = nudge->size;
  record->size_within[k] = nudge->size_within;
  record->unsettled[k] = known ? nudge->unsettled : 0;
  for (int i = 0; i < numbers->count; i++)
    record->slope[i * work->slopes->knobs + k] = Change(work, i, values[i], base[i]) / nudge->step;
  return PETSC_SUCCESS;
}

/* To raise the first basin is to lower all others. */
static PetscErrorCode MeasureLeverage(const Work *work, const LfNudging *nudging, const double *base, Record *record)
{
  const int count = work->slopes->numbers.count;
  double *values, *of_first;

  PetscCall(LfAllocate(nudging->arena, count, &of_first));
  for (int l = 0; l < nudging->levels; l++) {
    PetscCall(LfListValues(work->question, &(LfSolve){.record = nudging->raised[l]}, work->reference, count,
                           nudging->arena, &values));
    for (int i = 0; i < count; i++) {
      const double change = Change(work, i, values[i], base[i]) / LF_RAISED_LEVEL;
      record->leverage[i] += fabs(change);
      of_first[i] -= change;
    }
  }
  for (int i = 0; i < count; i++) record->leverage[i] += fabs(of_first[i]);
  return PETSC_SUCCESS;
}

/* A mesh on which that fails has no derivatives. */
static PetscErrorCode Nudge(const Work *work, LfNudging *nudging)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfStudy study = work->problem->study;

  for (int k = 0; k < nudging->count; k++) {
    nudging->nudge[k].record = NULL;
    nudging->nudge[k].size = study->knobs->small_change;
    nudging->nudge[k].unsettled = nudging->nudge[k].size_within = 0;
  }
  LfStudyReportProgress(study, LfFormat("the derivatives on %s cells", LfFormatGrid(&nudging->solve->grid).text).text,
                        NAN);
  PetscCall(LfErrorCatcherBegin(work->problem->model->comm, &catcher));
  const PetscErrorCode code = work->linearisation->solve(work->linearisation->context, nudging);
  LfStudyShowProgress(study, "");
  if (catcher.escaped) return code;
  if (code) nudging->levels = 0;
  for (int k = 0; k < nudging->count && code; k++) nudging->nudge[k].record = NULL;
  return PetscInfo(NULL, "derivatives on %s cells %s\n", LfFormatGrid(&nudging->solve->grid).text, catcher.error.text);
}

/* Gives a solve the record of its derivatives in place of its own. */
static PetscErrorCode Derive(const Work *work, LfSolve *solve)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSlopes *slopes = work->slopes;
  LfStudy study = work->problem->study;
  const double goal = fmin(OF_TOLERANCE * study->tolerance, solve->grid.dim == 1 || study->grid[0] ? CLOSELY : LOOSEST);
  LfNudging nudging = {solve, goal, slopes->knobs, work->nudge, &arena, .base = solve->record};
  Record *record;
  double *base;

  PetscCall(LfAllocate(&slopes->arena, 1, &record));
  PetscCall(LfAllocate(&slopes->arena, slopes->numbers.count * slopes->knobs, &record->slope));
  PetscCall(LfAllocate(&slopes->arena, slopes->knobs, &record->size));
  PetscCall(LfAllocate(&slopes->arena, slopes->knobs, &record->size_within));
  PetscCall(LfAllocate(&slopes->arena, slopes->knobs, &record->unsettled));
  PetscCall(LfAllocate(&slopes->arena, slopes->numbers.count, &record->leverage));
  PetscCall(Nudge(work, &nudging));
  PetscCall(LfListValues(work->question, &(LfSolve){.record = nudging.base}, work->reference, slopes->numbers.count,
                         &arena, &base));
  PetscCall(MeasureLeverage(work, &nudging, base, record));
  for (int k = 0; k < slopes->knobs; k++) PetscCall(Differ(work, base, k, &arena, record));
  solve->record = record;
  return PETSC_SUCCESS;
}

/* A derivative's error is relative to the most that its knob does to any number. But an average over the density feels
   a high barrier only through the levels of the basins. */
static double Scale(const Work *work, const Record *record, int i, int k)
{
  const LfReading *number = &work->slopes->numbers.item[i];
  const double most = number->scale * record->size[k];
  const double felt = number->scale * record->size_within[k] + record->leverage[i] * record->size[k];
  const bool averages = record->size_within[k] > 0 && !(number->flags & LF_LOCAL);

  return fmax((averages ? fmin(felt, most) : most) / work->nudge[k].step,
              fabs(record->slope[i * work->slopes->knobs + k]));
}

static LfReading Describe(const Work *work, const Record *usual, int i, int k)
{
  const LfReading *number = &work->slopes->numbers.item[i];
  const int entry = i * work->slopes->knobs + k;
  const double scale = Scale(work, usual, i, k), step = work->nudge[k].step, size = usual->size[k];
  LfReading reading = {
      number->what,   number->whose,          &work->slopes->by[entry],
      .scale = scale, .order = number->order, .flags = number->flags | (number->flags & LF_VANISHES ? LF_UNJUDGED : 0)};

  reading.doubt =
      (NOISE_OF_DIFFERENCE + work->of_walls + SAFETY * usual->unsettled[k] + number->doubt / number->scale) * scale +
      size * fabs(usual->slope[entry]) + ROUNDING * fabs(number->value) / step;
  return reading;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const Work *work = context;
  const LfSlopes *slopes = work->slopes;

  for (int i = 0; i < slopes->numbers.count; i++)
    for (int k = 0; k < slopes->knobs && HasDerivatives(&slopes->numbers.item[i]); k++) {
      if (work->nudge[k].declined) continue;
      LfReading reading = Describe(work, reference, i, k);
      reading.value = ((const Record *)record)->slope[i * slopes->knobs + k];
      LfRead(readings, reading);
    }
  return PETSC_SUCCESS;
}

static int CountActive(const Work *work)
{
  int active = 0;

  for (int k = 0; k < work->slopes->knobs; k++) active += !work->nudge[k].declined;
  return active;
}

static bool TwoWillDo(const Work *work)
{
  return work->problem->box.dim > 1 && CountActive(work) >= ENOUGH_KNOBS &&
         work->slopes->numbers.item->order >= HIGH_ORDER && work->answer.solve[LF_FINEST].scatter == 0;
}

/* From two such meshes, a bar covers a term of second order in its own change, and the worst of all changes at their
   true order. */
static void Amend(void *context, void *reference, int meshes)
{
  const Work *work = context;
  const LfSlopes *slopes = work->slopes;
  const LfAnswer *answer = &work->answer;
  const Record *fine = reference, *coarse = answer->solve[LF_FINEST - 1].record;
  const double ratio = answer->width[LF_FINEST - 1] / answer->width[LF_FINEST];
  double worst = 0;

  if (meshes != 2 || !TwoWillDo(work)) return;
  for (int i = 0, entry = 0; i < slopes->numbers.count; i++)
    for (int k = 0; k < slopes->knobs; k++, entry++)
      if (HasDerivatives(&slopes->numbers.item[i]) && !(slopes->numbers.item[i].flags & LF_VANISHES))
        worst = fmax(worst, fabs(fine->slope[entry] - coarse->slope[entry]) / Scale(work, fine, i, k));
  const double share = worst / (pow(ratio, HIGH_ORDER) - 1) + SAFETY * answer->solve[LF_FINEST].unsettled;
  for (int i = 0, entry = 0; i < slopes->numbers.count; i++)
    for (int k = 0; k < slopes->knobs; k++, entry++)
      slopes->by[entry].error =
          fabs(fine->slope[entry] - coarse->slope[entry]) / (ratio * ratio - 1) + share * Scale(work, fine, i, k);
}

/* The check of the walls has often begun with one of the meshes that count. */
static PetscErrorCode DeriveOnce(const Work *work, const LfWallCheck *check, LfSolve *solve)
{
  if (!work->driver.check.steps || solve->record != check->base.record) return Derive(work, solve);
  *solve = work->driver.check.base;
  return PETSC_SUCCESS;
}

/* Goes up to this mesh from the first that counts, unless the derivatives are done before. */
static PetscErrorCode Climb(Work *work, const LfWallCheck *check, const LfSolve *solve, int meshes, bool *done)
{
  LfSolve derived = *solve;
  LfAccuracy accuracy;

  if (meshes > 1) PetscCall(Climb(work, check, solve->before, meshes - 1, done));
  if (*done) return PETSC_SUCCESS;
  PetscCall(DeriveOnce(work, check, &derived));
  derived.afresh = false;
  /* A derivative loses an order to whatever scatters with its place in a cell, as a target's surface does. */
  if (work->slopes->numbers.item->order < HIGH_ORDER) derived.scatter = 1;
  LfAppendSolve(&work->answer, &derived);
  PetscCall(LfAssess(&work->driver, &work->answer, &accuracy));
  *done = meshes >= LF_LEVELS ? !accuracy.refinable : meshes == 2 && TwoWillDo(work) && accuracy.excess <= LENIENCE;
  *done |= !CountActive(work);
  return PetscInfo(NULL, "the error of the derivative of %s is %g of what is allowed\n", accuracy.name.text,
                   accuracy.excess);
}

static PetscErrorCode DeriveWalls(Work *work, double effect)
{
  LfWallCheck *check = &work->driver.check;

  if (check->steps && OF_WALL_EFFECT * effect < NEGLIGIBLE_WALLS) {
    work->of_walls = OF_WALL_EFFECT * effect * work->problem->study->tolerance;
    check->steps = 0;
    check->failure = (LfMessage){0};
  }
  if (check->steps) PetscCall(Derive(work, &check->base));
  for (int s = 0; s < check->steps; s++) PetscCall(Derive(work, &check->step[s]));
  return PETSC_SUCCESS;
}

/* A mesh that hardly resolves the solution may give a number well and its derivative not at all. Separate runs do
   better than an error that is larger than all that the knob does. */
static bool IsUseless(const Work *work, int i, int k)
{
  const LfReading *number = &work->slopes->numbers.item[i];

  return !(number->flags & LF_VANISHES) && number->estimate->error < WELL_KNOWN * number->scale &&
         work->slopes->by[i * work->slopes->knobs + k].error > Scale(work, work->answer.solve[LF_FINEST].record, i, k);
}

/* That is most often the coarsest of the three, and the other two may then do. */
static PetscErrorCode DropCoarsestIfUseless(Work *work)
{
  const LfSlopes *slopes = work->slopes;
  bool useless = false;

  for (int i = 0; i < slopes->numbers.count && work->answer.meshes >= LF_LEVELS; i++)
    for (int k = 0; k < slopes->knobs && HasDerivatives(&slopes->numbers.item[i]); k++)
      useless |= !work->nudge[k].declined && IsUseless(work, i, k);
  if (!useless) return PETSC_SUCCESS;
  work->answer.solve[0].record = NULL;
  work->answer.meshes = LF_FINEST;
  return LfAssess(&work->driver, &work->answer, &(LfAccuracy){0});
}

static void OpenTheUnknown(const Work *work)
{
  const LfSlopes *slopes = work->slopes;

  for (int entry = 0; entry < slopes->numbers.count * slopes->knobs; entry++) {
    const LfReading *number = &slopes->numbers.item[entry / slopes->knobs];
    LfEstimate *slope = &slopes->by[entry];
    if (!HasDerivatives(number) || work->nudge[entry % slopes->knobs].declined || !isfinite(slope->value) ||
        (isfinite(number->estimate->error) && !isfinite(slope->error)) ||
        IsUseless(work, entry / slopes->knobs, entry % slopes->knobs))
      *slope = LF_OPEN;
  }
}

PetscErrorCode LfFindSlopes(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                            const LfLinearisation *linearisation, LfSlopes *slopes)
{
  const LfSolve *finest = &answer->solve[LF_FINEST];
  LfScoped(ReleaseWork) Work work = {problem,
                                     question,
                                     linearisation,
                                     finest->record,
                                     slopes,
                                     .derived = {&work, .read = Read, Amend},
                                     .driver = *answer->driver};
  bool done = false;

  work.driver.question = &work.derived;
  slopes->knobs = problem->study->knobs->count;
  PetscCall(LfListReadings(question, work.reference, &slopes->arena, &slopes->numbers));
  PetscCall(LfAllocate(&slopes->arena, slopes->numbers.count * slopes->knobs, &slopes->by));
  PetscCall(LfAllocate(&slopes->arena, slopes->knobs, &work.nudge));
  PetscCall(LfPrepareNudges(problem, finest, linearisation, &slopes->arena, work.nudge));
  if (slopes->numbers.count && CountActive(&work)) {
    PetscCall(DeriveWalls(&work, answer->wall_effect));
    PetscCall(Climb(&work, &answer->driver->check, finest, answer->meshes, &done));
    PetscCall(DropCoarsestIfUseless(&work));
  }
  OpenTheUnknown(&work);
  return PETSC_SUCCESS;
}

void LfSlopesRelease(LfSlopes *slopes)
{
  LfArenaRelease(&slopes->arena);
}

LfEstimate *LfSlopesOf(const LfSlopes *slopes, const LfEstimate *estimate)
{
  for (ptrdiff_t i = 0; i < slopes->numbers.count; i++)
    if (slopes->numbers.item[i].estimate == estimate) return slopes->by + i * slopes->knobs;
  return NULL;
}

void LfSlopesAddUpToOne(const LfSlopes *slopes, int count, const LfEstimate *const *ln_share)
{
  int largest = 0;

  for (int s = 0; s < count; s++)
    if (isnan(ln_share[largest]->value) || ln_share[s]->value > ln_share[largest]->value) largest = s;
  LfEstimate *own = count ? LfSlopesOf(slopes, ln_share[largest]) : NULL;
  for (int k = 0; own && k < slopes->knobs; k++) {
    LfEstimate rest = {0, 0};
    for (int s = 0; s < count; s++) {
      if (s == largest || isnan(ln_share[s]->value)) continue; /* which is too small for a double */
      const LfEstimate *by = LfSlopesOf(slopes, ln_share[s]);
      const double ratio = exp(ln_share[s]->value - ln_share[largest]->value);
      const double doubt = ratio * expm1(ln_share[s]->error + ln_share[largest]->error);
      rest = LfEstimateSum(rest, LfEstimateProduct(by ? by[k] : LF_UNKNOWN, (LfEstimate){-ratio, doubt}));
    }
    if (isfinite(rest.value) && !LfIsOpen(own[k].value) && !(rest.error > own[k].error) &&
        isnan(rest.error) == isnan(own[k].error))
      own[k] = rest;
  }
}
