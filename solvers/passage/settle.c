#include "solvers/passage/settle.h"

#include "solvers/linear/ksp.h"
#include "support/anderson.h"
#include "support/phase.h"

/* An iteration that has not gained a factor of two in PATIENCE steps has stalled; one whose mesh must count gets twice
   as many. */
enum { MAX_STEPS = 100, PATIENCE = 12 };

/* After so many steps, ever less is asked. */
enum { USUAL_STEPS = 6 };

/* A change of this size leaves the weights of the multigrid behind. */
static const double MUCH = 0.05;

/* Within this factor of the goal, less patience is needed. */
static const double NEAR_GOAL = 10;

/* A mesh does not resolve a solution if, from this step on, this share of its change is too rough. */
enum { FIRST_JUDGED = 3 };
static const double MOST_ROUGH = 0.1;

/* The most that the acceleration adds to a logarithm, and the most beside the change where that is watched. */
static const double LARGEST_SHIFT = 1, WIDEST_SHIFT = 30;

/* In a narrow wedge between targets, a cell may swing for ever. From the step FIRST_BRAKE on, one that changes RESTLESS
   times as much as the whole, and takes back the share SWING of its change before, is slowed by the factor BRAKE. */
enum { FIRST_BRAKE = 2 };
static const double RESTLESS = 20, SWING = 0.6, BRAKE = 0.6, SLOWEST = 0.1;

static const LfMesh *MeshOf(const LfSettler *settler)
{
  return settler->folded.chain.mesh;
}

static ptrdiff_t Cells(const LfSettler *settler)
{
  return LfBlockSize(&MeshOf(settler)->owned);
}

static ptrdiff_t Unknowns(const LfSettler *settler)
{
  return LfCountParts(&settler->plateaus) * Cells(settler);
}

PetscErrorCode LfSettlerCreate(const LfSurfaces *surfaces, const LfPlateaus *plateaus, const LfPassageGoal *goal,
                               LfSettler *settler)
{
  const LfChain *plain = &surfaces->generator->chain;
  const LfMesh *mesh = plain->mesh;
  double **vectors[] = {&settler->guide, &settler->result, &settler->residual, &settler->weight,
                        &settler->shift, &settler->pace,   &settler->change};
  LfArena *arena = &settler->arena;
  bool relaxes;

  settler->goal = *goal;
  settler->plateaus = *plateaus;
  PetscCall(LfBackwardOperatorCreate(surfaces, &settler->high));
  PetscCall(LfChainCreate(mesh, &plain->stencil, arena, &settler->folded.chain));
  for (int i = 0; i < LfLength(vectors); i++)
    *vectors[i] = LfArenaTake(arena, (size_t)Unknowns(settler), sizeof(double));
  settler->folded.reward = LfArenaTake(arena, (size_t)Cells(settler), sizeof(double));
  PetscCall(LfTerracedCreate(mesh, plateaus, arena, &settler->u));
  settler->at_starts = LfArenaTake(arena, (size_t)goal->starts, sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, arena, 1, &settler->pins));
  settler->pins->chain = &settler->folded.chain;
  PetscCall(LfLinearRelaxes(mesh->comm, &mesh->grid, &relaxes));
  return relaxes ? LfRescaledCreate(&settler->folded.chain, &settler->multigrid) : PETSC_SUCCESS;
}

void LfSettlerRelease(LfSettler *settler)
{
  LfRescaledRelease(&settler->multigrid);
  LfFactoredChainRelease(&settler->factored);
  LfBackwardOperatorRelease(&settler->high);
  LfArenaRelease(&settler->arena);
}

/* Stops the folded chain at the pins, and writes the parts' right-hand sides. */
static void StopAtPins(const LfSettler *settler, double *sides)
{
  const LfMesh *mesh = MeshOf(settler);
  const ptrdiff_t cells = Cells(settler);
  LfPins *pins = settler->pins;

  memset(sides, 0, sizeof(double) * Unknowns(settler));
  memcpy(sides, settler->folded.reward, sizeof(double) * cells);
  if (!settler->plateaus.count) return;
  LfForEachCell (cell, mesh, &mesh->owned)
    sides[LF_PART_ESCAPE * cells + cell.ordinal] = *LfChainAbsorption(pins->chain, cell.index);
  pins->count = pins->cuts = 0;
  for (int pin = 0; pin < settler->plateaus.count; pin++) (void)LfPinsAdd(pins, settler->plateaus.at[pin]);
  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++)
    if (cut->ordinal >= 0) sides[(LF_FIRST_PIN_PART + cut->pin) * cells + cut->ordinal] += cut->rate;
}

static PetscErrorCode SolveParts(LfSettler *settler, double *sides)
{
  PetscCall(LfFactoredChainCreate(&settler->folded.chain, &(LfPinHints){0}, &settler->factored));
  PetscCall(LfFactoredChainSolve(&settler->factored, LF_BACKWARD, LfCountParts(&settler->plateaus), sides));
  LfFactoredChainForget(&settler->factored);
  for (ptrdiff_t i = 0, end = Unknowns(settler); i < end; i++) settler->result[i] = log(fmax(sides[i], 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode RelaxParts(LfSettler *settler, const double *sides, bool afresh)
{
  const LfPartition partition = {.pins = settler->plateaus.count, .pin = settler->plateaus.at};

  if (!settler->partitioned) PetscCall(LfRescaledPartition(&settler->multigrid, &partition));
  PetscCall(LfRescaledFollowRates(&settler->multigrid, settler->size > MUCH));
  memcpy(settler->result, settler->guide, sizeof(double) * Unknowns(settler));
  for (ptrdiff_t part = 0, first = 0; part < LfCountParts(&settler->plateaus); part++, first += Cells(settler))
    PetscCall(LfRescaledRelaxBackward(&settler->multigrid, sides + first, (afresh && !part) || !settler->partitioned,
                                      settler->result + first));
  settler->partitioned = true;
  return PETSC_SUCCESS;
}

/* Gives the result that follows from the folded chain. */
static PetscErrorCode Solve(LfSettler *settler, bool afresh)
{
  LfDuring(LF_PHASE_BACKWARD);
  double *sides = settler->shift;

  StopAtPins(settler, sides);
  return settler->multigrid.chain ? RelaxParts(settler, sides, afresh) : SolveParts(settler, sides);
}

/* A part of the result counts where the paths that make it up spend their time. The squares of the weights add up to 1.
 */
static PetscErrorCode Weigh(const LfSettler *settler)
{
  const ptrdiff_t cells = Cells(settler);
  MPI_Comm comm = MeshOf(settler)->comm;

  for (ptrdiff_t part = 0, first = 0; part < LfCountParts(&settler->plateaus); part++, first += cells) {
    double *weight = settler->weight + first, most = -DBL_MAX, sum = DBL_MIN;
    for (int i = 0; i < cells; i++) most = fmax(most, weight[i] = settler->result[first + i] - settler->goal.rise[i]);
    PetscCall(LfReduce(comm, MPI_MAX, 1, &most));
    for (int i = 0; i < cells; i++) sum += weight[i] = weight[i] > most - 100 ? exp(weight[i] - most) : 0;
    PetscCall(LfReduce(comm, MPI_SUM, 1, &sum));
    for (int i = 0; i < cells; i++) weight[i] = sqrt(weight[i] / sum / LfCountParts(&settler->plateaus));
  }
  return PETSC_SUCCESS;
}

/* Makes u from the guide, and gives the largest change of its logarithm at a start. */
static PetscErrorCode Terrace(LfSettler *settler, double *change)
{
  const LfMesh *mesh = MeshOf(settler);
  double *before = settler->at_starts;

  PetscCall(LfTerrace(&settler->plateaus, settler->high.surfaces, settler->guide, &settler->u));
  *change = 0;
  for (int s = 0; s < settler->goal.starts; s++) {
    const int *at = settler->goal.start[s];
    const double now = LfBlockContains(&mesh->owned, at) ? settler->u.value[LfMeshIndex(mesh, at)] : 0;
    if (now > 0 && before[s] > 0) *change = fmax(*change, fabs(log(now / before[s])));
    before[s] = now;
  }
  return LfReduce(mesh->comm, MPI_MAX, 1, change);
}

/* Moves the result back towards the guide where it swings, and leaves in the residual what has been taken. Returns
   this rank's part of the weighted square of the whole change. */
static double Follow(const LfSettler *settler, int step)
{
  double square = 0;

  for (ptrdiff_t i = 0, end = Unknowns(settler); i < end; i++) {
    const double change = settler->result[i] - settler->guide[i];
    if (!step) settler->pace[i] = 1;
    settler->residual[i] = 0;
    if (!(fabs(change) < INFINITY)) continue;
    if (step >= FIRST_BRAKE && fabs(change) > RESTLESS * settler->size &&
        change * settler->change[i] < -SWING * PetscSqr(settler->change[i]))
      settler->pace[i] = PetscMax(settler->pace[i] * BRAKE, SLOWEST);
    settler->change[i] = change;
    settler->residual[i] = settler->pace[i] * change;
    settler->result[i] = settler->guide[i] + settler->residual[i];
    square += PetscSqr(settler->weight[i] * change);
  }
  return square;
}

/* Makes the next guide. */
static PetscErrorCode Accelerate(LfSettler *settler, LfAnderson *anderson)
{
  double square = Follow(settler, anderson->steps);

  PetscCall(LfReduce(anderson->comm, MPI_SUM, 1, &square));
  settler->size = sqrt(square);
  PetscCall(LfAndersonMix(anderson, settler->result, settler->residual, settler->weight, settler->shift));
  const double largest = fmin(LARGEST_SHIFT, WIDEST_SHIFT * settler->size);
  for (ptrdiff_t i = 0, end = Unknowns(settler); i < end; i++)
    settler->guide[i] = settler->result[i] + PetscClipInterval(settler->shift[i], -largest, largest);
  return PETSC_SUCCESS;
}

/* The share of the solution's change along the likely paths that is too rough for the operator, for the part where that
   is largest. The cells at the walls, which never have the operator, are left out. */
static PetscErrorCode MeasureRoughShare(const LfSettler *settler, double *rough)
{
  const LfMesh *mesh = MeshOf(settler);
  const int parts = LfCountParts(&settler->plateaus);
  struct {
    double all, rough;
  } change[LF_FIRST_PIN_PART + LF_MAX_PLATEAUS] = {};

  LfForEachCell (cell, mesh, &mesh->owned) {
    const double size = settler->high.blend.size[cell.index];
    const double rate =
        size / (fabs(settler->u.offset[cell.index]) + size / LfChainExitRate(&settler->folded.chain, cell.index));
    for (int part = 0; part < parts && isfinite(rate); part++) {
      const double share = rate * PetscSqr(settler->weight[part * Cells(settler) + cell.ordinal]);
      change[part].all += share;
      change[part].rough += share * (1 - settler->high.trust[cell.index]);
    }
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2 * parts, (double *)change));
  *rough = 0;
  for (int part = 0; part < parts; part++) *rough = fmax(*rough, change[part].rough / change[part].all);
  return PETSC_SUCCESS;
}

/* `change` gets the larger of the weighted change and that at the starts. */
static PetscErrorCode Step(LfSettler *settler, const LfBackwardEquation *equation, LfAnderson *anderson, double *change)
{
  PetscCall(LfBackwardOperatorApply(&settler->high, &settler->u));
  PetscCall(LfFold(&settler->high, equation, &settler->u, &settler->folded));
  PetscCall(Solve(settler, false));
  PetscCall(Accelerate(settler, anderson));
  PetscCall(Terrace(settler, change));
  *change = fmax(*change, settler->size);
  return PETSC_SUCCESS;
}

static int Patience(const LfPassageGoal *goal, double unsettled)
{
  return unsettled < NEAR_GOAL * goal->tolerance ? PATIENCE / 3 : goal->may_give_up ? PATIENCE : 2 * PATIENCE;
}

static double Enough(const LfPassageGoal *goal, int steps)
{
  return PetscClipInterval(goal->tolerance * pow((double)steps / USUAL_STEPS, 3), goal->tolerance, goal->if_slow);
}

/* A single small change may be chance. */
static PetscErrorCode Iterate(LfSettler *settler, const LfBackwardEquation *equation, double *unsettled)
{
  LfScoped(LfAndersonRelease) LfAnderson anderson = {0};
  const LfPassageGoal *goal = &settler->goal;
  double change = INFINITY, best = INFINITY, rough = 0;

  PetscCall(LfAndersonCreate(MeshOf(settler)->comm, (int)Unknowns(settler), &anderson));
  for (int best_step = 0; anderson.steps < MAX_STEPS && anderson.steps <= best_step + Patience(goal, *unsettled);) {
    const double before = change;
    PetscCall(Step(settler, equation, &anderson, &change));
    if (goal->may_give_up && anderson.steps >= FIRST_JUDGED) PetscCall(MeasureRoughShare(settler, &rough));
    *unsettled = rough > MOST_ROUGH ? rough : fmax(change, before / 2);
    if (*unsettled <= Enough(goal, anderson.steps) || rough > MOST_ROUGH) break;
    if (change < best / 2) {
      best = change;
      best_step = anderson.steps;
    }
  }
  return PetscInfo(NULL, "a solution with %d plateaus has settled to %.2g in %d steps\n", settler->plateaus.count,
                   *unsettled, anderson.steps);
}

/* Gives the chain the rates for a first step. */
static PetscErrorCode Begin(LfSettler *settler, const LfBackwardEquation *equation, bool follows)
{
  settler->u.target = equation->target;
  if (!follows) return LfFold(&settler->high, equation, NULL, &settler->folded);
  LfPinsRemove(settler->pins);
  return PetscArraycpy(settler->folded.reward, equation->plain_source, Cells(settler));
}

PetscErrorCode LfSettleBackward(LfSettler *settler, const LfBackwardEquation *equation, bool follows, double *solution)
{
  const LfMesh *mesh = MeshOf(settler);
  double unsettled = INFINITY;

  if (settler->unsettled > LF_MOST_UNSETTLED) return PETSC_SUCCESS;
  PetscCall(Begin(settler, equation, follows));
  PetscCall(Solve(settler, true));
  PetscCall(Weigh(settler));
  memcpy(settler->guide, settler->result, sizeof(double) * Unknowns(settler));
  PetscCall(Terrace(settler, &(double){0}));
  PetscCall(Iterate(settler, equation, &unsettled));
  settler->unsettled = fmax(settler->unsettled, unsettled);
  LfForEachCell (cell, mesh, &mesh->owned) solution[cell.ordinal] = fmax(settler->u.value[cell.index], 0);
  return PETSC_SUCCESS;
}
