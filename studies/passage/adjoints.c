/* A nudge moves a value in two ways: it changes the solutions, which the adjoints weigh; and it moves the start and the
   surfaces among the cells, which shows when the same solutions are read again. */
#include "studies/passage/adjoints.h"

/* The probabilities add up to 1, and the weighted times to the mean time. A target with more than these shares of them
   loses no digits if it is given what the others leave. */
static const double LIKELY = 0.5, OF_TIME = 0.3;

void LfPassageAdjointsRelease(LfPassageAdjoints *adjoints)
{
  for (int t = 0; adjoints->adjoint && t <= adjoints->targets; t++) LfBackwardAdjointRelease(&adjoints->adjoint[t]);
  LfArenaRelease(&adjoints->arena);
}

static LfStartReader Reader(const LfPassageAdjoints *adjoints, const LfPassageSolution *solution, int start)
{
  return (LfStartReader){solution, &solution->start_stencil[start], &adjoints->choices[start]};
}

static PetscErrorCode ReadAgain(const LfPassageAdjoints *adjoints, const LfFirstPassage *passage,
                                LfPassageSolution *solution, LfPassageValues *values)
{
  solution->backward = adjoints->memory->solutions;
  for (int s = 0; s < passage->starts; s++) {
    const LfStartReader reader = Reader(adjoints, solution, s);
    PetscCall(LfReadPassageValues(&reader, &passage->targets, &passage->start[s].place, &values[s]));
  }
  return PETSC_SUCCESS;
}

/* The first number of each start comes first, and then the second. */
static PetscErrorCode SolvePair(const LfPassageAdjoints *adjoints, const LfBackwardOperator *high,
                                const LfPassageSolution *solution, int starts, int target, double goal)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &solution->generator.mesh;
  const ptrdiff_t size = mesh->field_size;
  const bool follows = target != LF_NO_TARGET && target == adjoints->likeliest;
  LfReadNumbers numbers = {2 * starts, .of_both = starts};

  PetscCall(LfAllocateAll(mesh->comm, &arena, 3 * size * starts, &numbers.gradient[0]));
  numbers.gradient[1] = numbers.gradient[0] + 2 * size * starts;
  for (int s = 0; s < starts; s++) {
    const LfStartReader reader = Reader(adjoints, solution, s);
    double *first = numbers.gradient[0] + s * size;
    PetscCall(LfFindReadGradients(
        &reader, target,
        &(LfPairGradients){follows ? NULL : first, first + starts * size, numbers.gradient[1] + s * size}));
  }
  return LfBackwardAdjointSolve(high, adjoints->memory, target, numbers, goal, &adjoints->adjoint[1 + target]);
}

static double LnWeightedTime(const LfPassageValues *values, int target)
{
  return values->ln_time_given[target] + values->ln_probability[target];
}

/* Only a lone start has several targets. */
static void CompleteLikeliest(const LfPassageAdjoints *adjoints, LfPassageValues *values)
{
  const int likeliest = adjoints->likeliest;
  double chance = 0, share_of_time = 0;

  if (likeliest == LF_NO_TARGET) return;
  for (int t = 0; t < adjoints->targets; t++) {
    if (t == likeliest || isnan(values->ln_probability[t])) continue;
    chance += exp(values->ln_probability[t]);
    share_of_time += exp(LnWeightedTime(values, t) - values->ln_time);
  }
  const double ln_weighted = adjoints->adjoint[1 + likeliest].count ? LnWeightedTime(values, likeliest)
                                                                    : values->ln_time + log1p(-share_of_time);
  values->ln_probability[likeliest] = log1p(-chance);
  values->ln_time_given[likeliest] = ln_weighted - values->ln_probability[likeliest];
}

static bool NeedsAdjoints(const LfPassageAdjoints *adjoints, const LfPassageValues *values, int target)
{
  if (target == LF_NO_TARGET) return true;
  if (target == adjoints->likeliest) return LnWeightedTime(values, target) < values->ln_time + log(OF_TIME);
  return !isnan(values->ln_probability[target]);
}

PetscErrorCode LfPassageAdjointsSolve(const LfFirstPassage *passage, LfPassageSolution *solution, double goal,
                                      LfPassageAdjoints *adjoints, LfPassageValues *values)
{
  LfScoped(LfBackwardOperatorRelease) LfBackwardOperator high = {0};

  adjoints->targets = passage->targets.count;
  adjoints->likeliest = LF_NO_TARGET;
  PetscCall(LfAllocate(&adjoints->arena, 1 + adjoints->targets, &adjoints->adjoint));
  PetscCall(LfAllocate(&adjoints->arena, passage->starts, &adjoints->choices));
  PetscCall(ReadAgain(adjoints, passage, solution, values));
  for (int t = 0; t < adjoints->targets; t++)
    if (values->ln_probability[t] > log(LIKELY)) adjoints->likeliest = t;
  PetscCall(LfBackwardOperatorCreate(&solution->surfaces, &high));
  for (int t = LF_NO_TARGET; t < adjoints->targets; t++)
    if (NeedsAdjoints(adjoints, values, t)) PetscCall(SolvePair(adjoints, &high, solution, passage->starts, t, goal));
  for (int s = 0; s < passage->starts; s++) CompleteLikeliest(adjoints, &values[s]);
  return PETSC_SUCCESS;
}

static void AddChanges(int target, double first, double second, LfPassageValues *values)
{
  if (target == LF_NO_TARGET) {
    values->ln_time += first;
    values->ln_spread += second;
  } else {
    values->ln_probability[target] += first;
    values->ln_time_given[target] += second - first;
  }
}

PetscErrorCode LfPassageAdjointsChange(const LfPassageAdjoints *adjoints, int starts, const LfPassageSolution *solution,
                                       LfEstimate *changes)
{
  LfScoped(LfBackwardOperatorRelease) LfBackwardOperator high = {0};

  PetscCall(LfBackwardOperatorCreate(&solution->surfaces, &high));
  for (ptrdiff_t pair = 0; pair <= adjoints->targets; pair++)
    if (adjoints->adjoint[pair].count)
      PetscCall(LfBackwardAdjointChanges(&adjoints->adjoint[pair], &high, changes + 2 * pair * starts));
  return PETSC_SUCCESS;
}

PetscErrorCode LfPassageAdjointsRead(const LfPassageAdjoints *adjoints, const LfFirstPassage *passage,
                                     LfPassageSolution *solution, const LfEstimate *changes, LfPassageValues *values,
                                     double *error)
{
  const ptrdiff_t starts = passage->starts;

  PetscCall(ReadAgain(adjoints, passage, solution, values));
  *error = 0;
  for (int t = LF_NO_TARGET; t < adjoints->targets; t++, changes += 2 * starts)
    for (int s = 0; s < starts; s++) {
      AddChanges(t, changes[s].value, changes[starts + s].value, &values[s]);
      *error = fmax(*error, changes[s].error + changes[starts + s].error);
    }
  for (int s = 0; s < starts; s++) CompleteLikeliest(adjoints, &values[s]);
  return PETSC_SUCCESS;
}
