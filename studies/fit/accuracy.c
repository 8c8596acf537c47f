#include "studies/fit/accuracy.h"

enum { LONGEST_LEAP = 2 };

typedef struct {
  LfFitSolver *solver;
  const double *x;
  int trials;
  double *other;
  LfFitAccuracy *accuracy;
} Check;

static PetscErrorCode EvaluateAt(const Check *check, LfResolution resolution, LfLikelihood *likelihood, double *terms,
                                 bool *solved)
{
  double sum;

  PetscCall(LfLikelihoodCreate(check->solver, resolution, likelihood));
  PetscCall(LfLikelihoodEvaluate(likelihood, check->x, terms, &sum));
  *solved = isfinite(sum);
  if (!*solved) check->accuracy->obstacle = likelihood->failure;
  return PETSC_SUCCESS;
}

/* Where there is no finer level, the coarser one shows the error. */
static PetscErrorCode MeasureSource(const Check *check, LfErrorSource source, LfResolution resolution,
                                    const double *terms, LfLikelihood *likelihood)
{
  LfFitAccuracy *accuracy = check->accuracy;
  const int level = resolution.level[source], finest = LfFitSolverFinest(check->solver, source);
  bool refined = false, coarsened = false;
  double sum = 0, squares = 0;

  resolution.level[source] = level + 1;
  if (level < finest) PetscCall(EvaluateAt(check, resolution, likelihood, check->other, &refined));
  resolution.level[source] = level - 1;
  if (!refined && level > 0) PetscCall(EvaluateAt(check, resolution, likelihood, check->other, &coarsened));
  accuracy->finest[source] = !refined || (level + 1 == finest && source != LF_BY_WALLS);
  accuracy->part[source] = INFINITY;
  if (!refined && !coarsened) return PETSC_SUCCESS;
  for (int i = 0; i < check->trials; i++) {
    sum += check->other[i] - terms[i];
    squares += PetscSqr(check->other[i] - terms[i]);
  }
  accuracy->part[source] = fabs(sum) + sqrt(squares);
  accuracy->scatter += sqrt(squares);
  if (refined) accuracy->log_likelihood.value += sum;
  return PETSC_SUCCESS;
}

static void CountImpossible(const LfDesign *design, const double *terms, LfFitAccuracy *accuracy)
{
  const double lowest = log(2 * LF_LEAST_LIKELIHOOD);

  for (int i = 0; i < design->observations.count; i++)
    if (terms[i] < lowest && !accuracy->impossible++) accuracy->first_impossible = design->observations.trial[i].row;
}

PetscErrorCode LfFitAccuracyMeasure(LfLikelihood *base, const double *x, LfLikelihood *finer, LfFitAccuracy *accuracy)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfLikelihoodRelease) LfLikelihood other = {0};
  LfFitSolver *solver = base->densities.solver;
  Check check = {solver, x, solver->design->observations.count, .accuracy = accuracy};
  const LfResolution resolution = base->densities.resolution;
  double *terms;

  *accuracy = (LfFitAccuracy){0};
  PetscCall(LfAllocate(&arena, check.trials, &terms));
  PetscCall(LfAllocate(&arena, check.trials, &check.other));
  PetscCall(LfLikelihoodEvaluate(base, x, terms, &accuracy->log_likelihood.value));
  LfRequire(!base->failure.text[0], solver->comm, "%s", base->failure.text);
  CountImpossible(solver->design, terms, accuracy);
  PetscCall(MeasureSource(&check, LF_BY_MESH, resolution, terms, finer));
  for (LfErrorSource source = LF_BY_MESH + 1; source < LF_SOURCES; source++)
    if (LfFitSolverFinest(solver, source) > 0) PetscCall(MeasureSource(&check, source, resolution, terms, &other));
  for (int source = 0; source < LF_SOURCES; source++) accuracy->log_likelihood.error += accuracy->part[source];
  return PETSC_SUCCESS;
}

/* As many as the order promises to be needed, but not all at once: a climb is cheaper from the level below. */
static int MeshLevelsNeeded(const LfFitSolver *solver, int level, double excess)
{
  const double levels = ceil(log(excess) / (solver->plan->order * log(solver->plan->step)));
  const int room = LfFitSolverFinest(solver, LF_BY_MESH) - 1 - level;

  return (int)fmax(fmin(levels, PetscMin(LONGEST_LEAP, room)), 1);
}

bool LfFitRefine(const LfFitSolver *solver, const LfFitAccuracy *accuracy, double tolerance, LfResolution *resolution)
{
  double stuck = 0, largest = 0, open = 0;

  for (int source = 0; source < LF_SOURCES; source++) {
    stuck += accuracy->finest[source] ? accuracy->part[source] : 0;
    open += accuracy->finest[source] ? 0 : accuracy->part[source];
    if (!accuracy->finest[source]) largest = fmax(largest, accuracy->part[source]);
  }
  const double allowed = stuck < tolerance ? fmax(tolerance - stuck, tolerance / 100) : stuck;
  if (open <= allowed) return false;
  for (int source = 0; source < LF_SOURCES; source++) {
    const double part = accuracy->part[source];
    if (accuracy->finest[source] || part < fmin(largest / 2, allowed / LF_SOURCES)) continue;
    /* The ripples of a coarse mesh reach the walls, and these can move out only once. */
    if (source == LF_BY_WALLS && !accuracy->finest[LF_BY_MESH] && accuracy->part[LF_BY_MESH] > part / 2) continue;
    resolution->level[source] +=
        source == LF_BY_MESH ? MeshLevelsNeeded(solver, resolution->level[source], part / allowed) : 1;
  }
  return true;
}
