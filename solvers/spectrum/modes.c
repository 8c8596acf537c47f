#include "solvers/spectrum/modes.h"

#include "solvers/spectrum/arnoldi.h"

/* The steps of a side before the filter is judged, and in all; and the most filters that are tried. */
enum { FIRST_STEPS = 40, MAX_STEPS = 600, STEPS_FROM_GUESS = 6, MAX_ATTEMPTS = 6, MAX_WANTED = 160 };

/* A filter is tuned again if its rate is wrong by this factor. */
static const double MISTUNED = 6;

/* Two eigenvalues of the filter are copies if they differ by less than this share. */
static const double SAME = 1e-3;

/* Rounding leaves this residual; and a rate below the second share of the filter's may be all rounding. */
static const double LEAST_RESIDUAL = 2e-14, UNSEEN = 1e-8;

/* A mode below this share of what counts as deep need only be seen to be so. */
static const double SURELY_DEEP = 0.01;

/* The nearest mode that has not been found lies at least this share of the last rate away. */
static const double GAP = 0.04;

typedef struct {
  LfArnoldi side[2]; /* by LfEquation */
  LfFilter *filter;
  LfModeSearch *search;
  int wanted;
  double residual;
  int most_steps;
  const LfModes *guess;
} Attempt;

static void ReleaseAttempt(Attempt *attempt)
{
  LfArnoldiRelease(&attempt->side[LF_FORWARD]);
  LfArnoldiRelease(&attempt->side[LF_BACKWARD]);
}

void LfModesRelease(LfModes *modes)
{
  LfArenaRelease(&modes->arena);
  *modes = (LfModes){0};
}

static bool AreSame(double complex a, double complex b)
{
  return cabs(a - b) <= SAME * cabs(a);
}

static int CountCopies(const LfArnoldi *side, double complex value)
{
  int copies = 0;

  for (int k = 0; k < side->found; k++) copies += AreSame(value, side->value[k]);
  return copies;
}

static double Decay(const LfArnoldi *side, int k)
{
  return -creal(LfUnfilter(side->filter, side->value[k]));
}

/* Learns from a side's Ritz values. Returns whether they call for another attempt. */
static bool Learn(const LfArnoldi *side, LfModeSearch *search)
{
  const double before = search->decay;
  double decay = 0;

  for (int k = 0; k < side->found; k++) decay = fmax(decay, Decay(side, k));
  if (decay < UNSEEN * side->filter->rate && side->found < MAX_WANTED) {
    search->copies = search->wanted = 2 * side->found;
    return true;
  }
  if (!(decay > 0 && decay < INFINITY)) return false;
  search->decay = decay;
  search->learned = true;
  bool hides_copies = false;
  for (int k = 0; k < side->found && side->residual < SAME; k++) {
    const double frequency = cimag(LfUnfilter(side->filter, side->value[k]));
    if (side->filter->resolvent) search->frequency = fmax(search->frequency, frequency / 2);
    hides_copies |= CountCopies(side, side->value[k]) >= side->block && Decay(side, k) < (1 - GAP) * decay;
  }
  if (hides_copies) search->copies = side->block + 1;
  const double mistuning =
      side->filter->resolvent ? LfSuitableShift(decay, search->frequency) / side->filter->rate : decay / before;
  return hides_copies || fabs(log(mistuning)) > log(MISTUNED);
}

static bool SidesAgree(const Attempt *attempt)
{
  const LfArnoldi *backward = &attempt->side[LF_BACKWARD], *forward = &attempt->side[LF_FORWARD];
  bool agree = backward->found == forward->found;

  for (int k = 0; k < backward->found; k++) {
    /* Copies that lack their own vectors split by a root of the residual. */
    double nearest = INFINITY, partner = INFINITY;
    for (int j = 0; j < forward->found; j++) {
      nearest = fmin(nearest, cabs(forward->value[j] / backward->value[k] - 1));
      partner = fmin(partner, cabs(backward->value[j] / forward->value[k] - 1));
    }
    agree &= fmax(nearest, partner) < 20 * SAME;
  }
  return agree;
}

/* Asks for ever more modes, until both sides end at the same ones. */
static PetscErrorCode Converge(Attempt *attempt, bool *agreed)
{
  LfArnoldi *side = attempt->side;

  for (;; attempt->wanted = PetscMax(attempt->wanted + 1, PetscMax(side[0].found, side[1].found))) {
    for (int s = 0; s < 2; s++)
      PetscCall(LfArnoldiRun(&side[s], attempt->wanted, attempt->residual, attempt->most_steps));
    const bool converged = fmax(side[0].residual, side[1].residual) <= attempt->residual;
    *agreed = converged && SidesAgree(attempt);
    if (*agreed || !converged || attempt->wanted >= side->most) return PETSC_SUCCESS;
  }
}

/* Turns the two subspaces into the eigenvectors of L's projection between them. */
static PetscErrorCode Project(LfVectors backward_image, LfModes *modes)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int count = modes->count;
  double *overlap;
  LfEigensystem system;

  PetscCall(LfAllocate(&arena, count * count, &overlap));
  PetscCall(LfFindRitzValues(modes->forward, modes->backward, backward_image, &arena, &system));
  memcpy(modes->value, system.value, sizeof(double complex) * count);
  PetscCall(LfInnerProducts(modes->backward, modes->forward, overlap));
  PetscCall(LfSolveSmall(count, overlap, count, system.left));
  PetscCall(LfRecombine(modes->backward, system.right, count));
  return LfRecombine(modes->forward, system.left, count);
}

/* A mode's doubt comes from its distance to the eigenvalues that each side gives alone. */
static void MeasureDoubts(const LfFilter *filter, const LfEigensystem *alone, LfModes *modes)
{
  const double gap = GAP * fabs(creal(modes->value[modes->count - 1]));

  for (int k = 0; k < modes->count; k++) {
    double nearest[] = {INFINITY, INFINITY};
    for (int j = 0; j < 2 * modes->count; j++)
      nearest[j % 2] = fmin(nearest[j % 2], cabs(alone[j % 2].value[j / 2] - modes->value[k]));
    const double distance = fmax(nearest[0], nearest[1]);
    modes->doubt[k] = distance * fmin(distance / gap, 1) + filter->rounding;
  }
}

static PetscErrorCode Extract(const Attempt *attempt, LfModes *modes)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfFilter *filter = attempt->filter;
  const int count = PetscMin(attempt->side[0].found, attempt->side[1].found);
  LfEigensystem alone[2];
  LfVectors image;

  LfArenaRelease(&modes->arena);
  modes->count = count;
  PetscCall(LfAllocate(&modes->arena, count, &modes->value));
  PetscCall(LfAllocate(&modes->arena, count, &modes->doubt));
  PetscCall(LfVectorsCreate(filter->shape, count, &arena, &image));
  for (int backward = 0; backward < 2; backward++) {
    LfVectors *subspace = backward ? &modes->backward : &modes->forward;
    PetscCall(LfVectorsCreate(filter->shape, count, &modes->arena, subspace));
    PetscCall(LfArnoldiSubspace(&attempt->side[backward ? LF_BACKWARD : LF_FORWARD], *subspace, image, &arena,
                                &alone[backward]));
  }
  PetscCall(Project(image, modes));
  MeasureDoubts(filter, alone, modes);
  return PETSC_SUCCESS;
}

/* The largest doubt, over what is allowed. */
static double Excess(const LfModes *modes, const LfModeSearch *search)
{
  const double floor = search->deep * fabs(creal(modes->value[modes->count - 1]));
  double excess = 0;

  for (int k = 0; k < modes->count; k++)
    if (!(cabs(modes->value[k]) + modes->doubt[k] < SURELY_DEEP * floor))
      excess = fmax(excess, modes->doubt[k] / (search->tolerance * fmax(fabs(creal(modes->value[k])), floor)));
  return excess;
}

/* Modes that are far from orthogonal need smaller residuals. */
static PetscErrorCode Polish(Attempt *attempt, LfModes *modes)
{
  for (double excess = INFINITY;;) {
    const double before = excess;
    PetscCall(Converge(attempt, &modes->agreed));
    PetscCall(Extract(attempt, modes));
    const double residual = fmax(attempt->side[0].residual, attempt->side[1].residual);
    excess = modes->agreed ? Excess(modes, attempt->search) : 1e6;
    if (excess <= 1 || (modes->agreed && excess > before / 2) || residual > attempt->residual ||
        residual <= LEAST_RESIDUAL)
      return PETSC_SUCCESS;
    attempt->residual = fmax(residual / sqrt(10 * excess), LEAST_RESIDUAL);
  }
}

/* A guess gets a block with room for a rival. */
static PetscErrorCode BeginSide(Attempt *attempt, LfEquation equation)
{
  const LfModes *guess = attempt->guess;
  const int least = attempt->filter->block, vectors = guess ? guess->count + 1 : PetscMax(attempt->search->copies, 1);
  LfArnoldi *side = &attempt->side[equation];

  *side = (LfArnoldi){attempt->filter, equation, (vectors + least - 1) / least * least,
                      .most = 3 * attempt->wanted / 2 + 8};
  if (guess) side->guess = equation == LF_BACKWARD ? guess->backward : guess->forward;
  return LfArnoldiCreate(side);
}

static PetscErrorCode Improve(LfFilter *filter, LfModeSearch *search, const LfModes *guess, LfModes *modes)
{
  LfScoped(ReleaseAttempt)
      Attempt attempt = {.filter = filter, search, guess->count, search->residual, STEPS_FROM_GUESS, guess};

  for (int s = 0; s < 2; s++) PetscCall(BeginSide(&attempt, s ? LF_FORWARD : LF_BACKWARD));
  PetscCall(Polish(&attempt, modes));
  search->wary = !modes->agreed || Excess(modes, search) > 1;
  if (search->wary) LfModesRelease(modes);
  return PetscInfo(NULL, "%d modes took %d and %d steps of %d from a guess, to %.1e and %.1e\n", modes->count,
                   attempt.side[0].steps, attempt.side[1].steps, attempt.side[0].block, attempt.side[0].residual,
                   attempt.side[1].residual);
}

static PetscErrorCode Try(LfFilter *filter, LfModeSearch *search, bool last, LfModes *modes)
{
  LfScoped(ReleaseAttempt)
      Attempt attempt = {.filter = filter, search, search->wanted, search->residual, .most_steps = MAX_STEPS};
  LfArnoldi *backward = &attempt.side[LF_BACKWARD];

  PetscCall(BeginSide(&attempt, LF_BACKWARD));
  for (int steps = FIRST_STEPS; steps <= MAX_STEPS && (!backward->found || backward->residual > attempt.residual);
       steps *= 2) {
    PetscCall(LfArnoldiRun(backward, attempt.wanted, attempt.residual, steps));
    if (!last && Learn(backward, search)) return PETSC_SUCCESS;
  }
  PetscCall(BeginSide(&attempt, LF_FORWARD));
  PetscCall(Polish(&attempt, modes));
  return PetscInfo(NULL, "%d modes at the rate %g, by the %s, took %d and %d steps of %d, to %.1e\n", modes->count,
                   filter->rate, filter->resolvent ? "resolvent" : "exponential", backward->steps,
                   attempt.side[LF_FORWARD].steps, backward->block, backward->residual);
}

PetscErrorCode LfModesFind(LfFilter *filter, LfModeSearch *search, const LfModes *guess, LfModes *modes)
{
  for (int attempts = 1; !modes->count; attempts++) {
    PetscCall(filter->tune(filter, search->decay, search->frequency));
    if (guess && !search->wary) PetscCall(Improve(filter, search, guess, modes));
    if (!modes->count) PetscCall(Try(filter, search, attempts == MAX_ATTEMPTS, modes));
  }
  return PETSC_SUCCESS;
}
