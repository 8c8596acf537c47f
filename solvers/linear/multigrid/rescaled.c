#include "solvers/linear/multigrid/rescaled.h"

#include "support/cache.h"
#include "support/simd.h"

/* A linear correction multiplies an estimate by no less and no more than these, so that it stays positive and a poor
 * solve cannot throw it far. */
static const double LEAST_FACTOR = 0.1, MAX_FACTOR = 1e3;

enum { MAX_CYCLES = 100, MAX_WARM_CYCLES = 12, MAX_ROUNDS = 12 };

/* This leaves about the range of a double, which is what the elimination gives. */
static const double FIRST_DEPTH = 735;

/* The relative error that is aimed for, as the multigrid estimates it; and the strict bound that must hold too, which
   would be met only if all residuals had the same sign. */
static const double TOLERANCE = 1e-10, LARGEST_BOUND = 1e-4;

/* Rounding errors are multiplied by the number of jumps, though a large mesh needs some for each cell. */
static const double MAX_JUMPS = 1e6;

/* Of a logarithm in one step, so that nothing overflows. */
static const double LARGEST_RISE = 600;

/* A relaxation is one implicit step in time, of as many jumps as the inverse of this. Its equations are then not
   singular, and their pivots keep half their digits. */
static const double INERTIA = 1e-8;

/* A correction is scaled by no less than this. */
static const double LN_LEAST_SCALE = -650;

/* A relaxation holds U to this much above its lowest value. */
static const double RELAXED_RANGE = 1e4;

PetscErrorCode LfRescaledCreate(const LfChain *chain, LfRescaled *solver)
{
  *solver = (LfRescaled){.chain = chain, .depth = FIRST_DEPTH};
  PetscCall(LfKrylovCreate(chain->mesh->comm, true, &solver->ksp));
  double **vectors[] = {&solver->ln_exit, &solver->ln_scale, &solver->residual, &solver->correction,
                        &solver->ln_occupation};
  for (int i = 0; i < LfLength(vectors); i++)
    *vectors[i] = LfArenaTake(&solver->arena, (size_t)chain->mesh->field_size + LF_LANES, sizeof(double));
  return LfArenaCheckAll(chain->mesh->comm, &solver->arena);
}

void LfRescaledRelease(LfRescaled *solver)
{
  (void)KSPDestroy(&solver->ksp);
  LfMultigridRelease(&solver->multigrid);
  LfArenaRelease(&solver->arena);
}

static void NoteRates(const LfRescaled *solver)
{
  const LfChain *chain = solver->chain;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    solver->ln_exit[cell.ordinal] = log(fmax(LfChainExitRate(chain, cell.index), 1e-300));
}

PetscErrorCode LfRescaledPartition(LfRescaled *solver, const LfPartition *partition)
{
  const LfChain *chain = solver->chain;

  solver->jumps = 0;
  solver->occupied = false;
  NoteRates(solver);
  LfMultigridRelease(&solver->multigrid);
  solver->multigrid = (LfMultigrid){0};
  return LfMultigridCreate(chain, partition, &solver->multigrid);
}

double LfRescaledRange(const LfRescaled *solver)
{
  return solver->depth + log(TOLERANCE / fmax(solver->jumps, 1) / LfGridSize(&solver->chain->mesh->grid));
}

/* One system of equations. A NULL b is 1 everywhere. */
typedef struct {
  LfEquation equation;
  const double *b;
} System;

LF_VECTORISED static void Exponentiate(int count, double *values)
{
#pragma omp simd
  for (int i = 0; i < count; i++) values[i] = exp(PetscMax(PetscMin(values[i], 690), -700));
}

/* One triangle of a row of cells along x, which stays in the cache through the three passes. */
static void ScaleShares(const LfRescaled *solver, LfEquation equation, const int *start, const LfCell *first,
                        int length)
{
  const LfLevel *level = solver->multigrid.level;
  const double *ln_scale = solver->ln_scale;

  for (int row = first->ordinal; row < first->ordinal + length; row++)
    for (int e = start[row]; e < start[row + 1]; e++)
      level->share[e] = ln_scale[level->coupling.column[e]] - ln_scale[row] - solver->ln_exit[row];
  Exponentiate(start[first->ordinal + length] - start[first->ordinal], level->share + start[first->ordinal]);
  for (int i = 0; i < length; i++)
    for (int e = start[first->ordinal + i]; e < start[first->ordinal + i + 1]; e++) {
      const int cell = first->index + i, link = solver->multigrid.link[e];
      level->share[e] *= equation == LF_FORWARD ? *LfChainRateInto(solver->chain, cell, link)
                                                : LfChainRates(solver->chain, cell)[link];
    }
}

static PetscErrorCode ScaleAllShares(const LfRescaled *solver, LfEquation equation)
{
  const LfMesh *mesh = solver->chain->mesh;
  const LfLevel *level = solver->multigrid.level;
  const int length = LfBlockExtent(&mesh->owned, 0);

  PetscCall(LfCouplingShare(&level->coupling, MPI_DOUBLE, solver->ln_scale));
  LfForEachRow (first, mesh, &mesh->owned) {
    ScaleShares(solver, equation, level->coupling.earlier, &first, length);
    ScaleShares(solver, equation, level->coupling.later, &first, length);
  }
  return PETSC_SUCCESS;
}

/* Makes the finest level the equations for x over its estimate. */
static PetscErrorCode Rescale(const LfRescaled *solver, const System *system)
{
  const LfLevel *level = solver->multigrid.level;
  const int rows = level->coupling.rows;

  PetscCall(ScaleAllShares(solver, system->equation));
  for (int row = 0; row < rows; row++) level->b[row] = -solver->depth - solver->ln_scale[row];
  Exponentiate(rows, level->b);
  for (int row = 0; row < rows; row++) {
    const double ln_outflow = solver->ln_scale[row] + solver->ln_exit[row], source = system->b ? system->b[row] : 1;
    if (source > 0) level->b[row] += exp(fmin(log(source) - ln_outflow, LARGEST_RISE));
    level->ln_weight[row] = ln_outflow + (system->equation == LF_BACKWARD ? solver->ln_occupation[row] : 0);
  }
  return PETSC_SUCCESS;
}

/* Multiplies the estimate by factors, and gives the range of their logarithms on this rank. */
LF_VECTORISED static void MultiplyScale(int rows, const double *factor, double *ln_scale, double *extremes)
{
  double fall = -INFINITY, rise = -INFINITY;

#pragma omp simd reduction(max : fall, rise)
  for (int row = 0; row < rows; row++) {
    const double change = log(factor[row]);
    ln_scale[row] += change;
    fall = PetscMax(fall, -change);
    rise = PetscMax(rise, change);
  }
  extremes[0] = fall;
  extremes[1] = rise;
}

/* Improves the estimate by sweeps alone or by a positive cycle, and gives the largest fall and rise of its logarithm.
 */
static PetscErrorCode Improve(const LfRescaled *solver, const System *system,
                              PetscErrorCode (*improve)(const LfMultigrid *), double *extremes)
{
  const LfLevel *level = solver->multigrid.level;

  PetscCall(Rescale(solver, system));
  PetscCall(improve(&solver->multigrid));
  MultiplyScale(level->coupling.rows, level->y, solver->ln_scale, extremes);
  return LfReduce(solver->multigrid.comm, MPI_MAX, 2, extremes);
}

/* Writes after the terminal's line of progress, and puts the cursor back. */
static void ShowProgress(const LfRescaled *solver, const char *what, double size)
{
  if (!solver->terminal) return;
  fprintf(solver->terminal, "\0337\033[K: linear system %d, %s %.2g\0338", solver->solves, what, size);
  (void)fflush(solver->terminal);
}

static PetscErrorCode Cycle(LfRescaled *solver, const System *system, int most, bool *settled)
{
  double extremes[2];

  *settled = false;
  for (int cycle = 0; cycle < most && !*settled; cycle++, solver->cycles++) {
    PetscCall(Improve(solver, system, LfMultigridImprove, extremes));
    ShowProgress(solver, "rough solution, round", cycle + 1);
    *settled = extremes[0] + extremes[1] <= 1;
  }
  return PETSC_SUCCESS;
}

/* Finds the solution to within a small factor, from an earlier one or else from below. One that only grows as a whole
 * has a trap: that shows later.
 */
static PetscErrorCode FindScale(LfRescaled *solver, const System *system, const float *earlier)
{
  double extremes[2] = {INFINITY, INFINITY};
  bool settled = false;

  for (int row = 0; earlier && row < solver->multigrid.level->coupling.rows; row++)
    solver->ln_scale[row] = earlier[row];
  if (earlier) PetscCall(Cycle(solver, system, MAX_WARM_CYCLES, &settled));
  if (settled) return PETSC_SUCCESS;
  for (int row = 0; row < solver->multigrid.level->coupling.rows; row++)
    solver->ln_scale[row] = LARGEST_RISE / 2 - solver->depth;
  for (int spread = 0; spread < MAX_CYCLES && extremes[1] > LARGEST_RISE - 100; spread++)
    PetscCall(Improve(solver, system, LfMultigridSpread, extremes));
  return Cycle(solver, system, MAX_CYCLES, &settled);
}

/* The largest magnitude over all ranks; infinite if any value is NaN. */
static PetscErrorCode Largest(const LfRescaled *solver, const double *values, double *largest)
{
  *largest = 0;
  for (int row = 0; row < solver->multigrid.level->coupling.rows; row++)
    *largest = isnan(values[row]) ? INFINITY : PetscMax(*largest, fabs(values[row]));
  return LfReduce(solver->multigrid.comm, MPI_MAX, 1, largest);
}

/* The heaviest of the cells in which a symptom has at least half its largest size. */
static PetscErrorCode LocateTrap(const LfRescaled *solver, const double *symptom, double most, LfTrap *trap)
{
  const LfMesh *mesh = solver->chain->mesh;
  const double *ln_weight = solver->multigrid.level->ln_weight;
  double mine = -INFINITY, number = INFINITY;

  LfForEachCell (cell, mesh, &mesh->owned)
    if (!(fabs(symptom[cell.ordinal]) < most / 2) && ln_weight[cell.ordinal] > mine) {
      mine = ln_weight[cell.ordinal];
      number = (double)LfMeshNumber(mesh, cell.at);
    }
  double heaviest = mine;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &heaviest));
  if (mine < heaviest) number = INFINITY;
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &number));
  trap->found = true;
  LfMeshCellOfNumber(mesh, isfinite(number) ? (int64_t)number : 0, trap->at);
  return PETSC_SUCCESS;
}

/* Solves (1 - S) z = 1 roughly. If z is positive and no residual is above 1/2, no error exceeds the largest residual by
   more than twice the largest z. Scaling and transposing keep the spectrum, so one such check serves the chain. */
static PetscErrorCode CountJumps(LfRescaled *solver, LfTrap *trap)
{
  LfScoped(KSPDestroy) KSP ksp = NULL;
  const LfLevel *level = solver->multigrid.level;
  const int rows = level->coupling.rows;
  const double cells = level->coupling.total;
  double *jumps = solver->correction, most, worst;

  for (int row = 0; row < rows; row++) solver->residual[row] = 1;
  PetscCall(LfKrylovCreate(solver->multigrid.comm, false, &ksp));
  PetscCall(LfKrylovSetEquations(ksp, &solver->multigrid));
  PetscCall(LfKrylovSolve(ksp, 0.5 / sqrt(cells), solver->residual, jumps, &solver->iterations));
  memcpy(level->y, jumps, sizeof(double) * rows);
  PetscCall(LfLevelMultiply(level, level->y, solver->residual));
  for (int row = 0; row < rows; row++) solver->residual[row] = jumps[row] > 0 ? 1 - solver->residual[row] : 1;
  PetscCall(Largest(solver, jumps, &most));
  PetscCall(Largest(solver, solver->residual, &worst));
  if (worst > 0.5 || most > fmax(MAX_JUMPS, 20 * cells)) return LocateTrap(solver, jumps, most, trap);
  solver->jumps = 2 * most;
  return PETSC_SUCCESS;
}

/* Finds the residual of the estimate, the largest relative error that the multigrid makes of it, and its size. */
static PetscErrorCode MeasureError(const LfRescaled *solver, double *error, double *imbalance)
{
  const LfLevel *level = solver->multigrid.level;

  for (int row = 0; row < level->coupling.rows; row++) level->y[row] = 1;
  PetscCall(LfLevelMultiply(level, level->y, solver->residual));
  for (int row = 0; row < level->coupling.rows; row++) solver->residual[row] = level->b[row] - solver->residual[row];
  PetscCall(LfMultigridApply(&solver->multigrid, solver->residual));
  PetscCall(Largest(solver, level->y, error));
  return Largest(solver, solver->residual, imbalance);
}

static PetscErrorCode Correct(LfRescaled *solver, double error)
{
  const int rows = solver->multigrid.level->coupling.rows;
  /* While the scale is still rough, a close solve would be wasted. */
  double reduction = error > 10 ? 1e-3 : PetscClipInterval(TOLERANCE / error / 4, 1e-10, 0.1);
  double extremes[2];

  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &reduction, NULL));
  PetscCall(LfKrylovSetEquations(solver->ksp, &solver->multigrid));
  PetscCall(LfKrylovSolve(solver->ksp, reduction, solver->residual, solver->correction, &solver->iterations));
  for (int row = 0; row < rows; row++)
    solver->correction[row] = fmin(fmax(1 + solver->correction[row], LEAST_FACTOR), MAX_FACTOR);
  MultiplyScale(rows, solver->correction, solver->ln_scale, extremes);
  return PETSC_SUCCESS;
}

/* In a sweep, the same system of the last run. */
static PetscErrorCode FindEarlier(const LfRescaled *solver, const System *system, LfCacheEntry **kept)
{
  const struct {
    LfMeshShape shape;
    int number, equation, depth;
  } key = {LfShapeOfMesh(solver->chain->mesh), solver->solves, system->equation, (int)solver->depth};

  return LfCacheFind(solver->chain->mesh->cache, "solution", &key, sizeof key, kept);
}

static PetscErrorCode Remember(const LfRescaled *solver, LfCacheEntry *kept)
{
  const int rows = solver->multigrid.level->coupling.rows;
  float *ln_x = kept->content;

  if (!ln_x) PetscCall(LfAllocateAll(solver->multigrid.comm, &kept->arena, rows, &ln_x));
  for (int row = 0; row < rows; row++) ln_x[row] = (float)solver->ln_scale[row];
  kept->content = ln_x;
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(LfRescaled *solver, const System *system, double *ln_x, LfTrap *trap)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const size_t bytes = sizeof(double) * solver->multigrid.level->coupling.rows;
  double error = INFINITY, imbalance;
  LfCacheEntry *kept;

  solver->solves++;
  PetscCall(FindEarlier(solver, system, &kept));
  PetscCall(FindScale(solver, system, kept ? kept->content : NULL));
  for (int round = 0; round < MAX_ROUNDS; round++) {
    PetscCall(Rescale(solver, system));
    PetscCall(LfMultigridLinearise(&solver->multigrid));
    if (solver->jumps == 0) PetscCall(CountJumps(solver, trap));
    if (trap->found) return PETSC_SUCCESS;
    PetscCall(MeasureError(solver, &error, &imbalance));
    if (error <= TOLERANCE && imbalance * solver->jumps <= LARGEST_BOUND) {
      memcpy(ln_x, solver->ln_scale, bytes);
      return kept ? Remember(solver, kept) : PETSC_SUCCESS;
    }
    ShowProgress(solver, "relative error", error);
    PetscCall(Correct(solver, error));
  }
  SETERRQ(solver->multigrid.comm, PETSC_ERR_NOT_CONVERGED,
          "the iteration did not converge: after %d steps the relative error is still about %.1e; -pc_type positive "
          "solves directly, if the mesh is small enough",
          solver->iterations, error);
}

PetscErrorCode LfRescaledSolve(LfRescaled *solver, LfEquation equation, const double *b, double *ln_x, LfTrap *trap)
{
  trap->found = false;
  if (equation == LF_BACKWARD && !solver->occupied) {
    PetscCall(Solve(solver, &(System){LF_FORWARD, NULL}, solver->ln_occupation, trap));
    solver->occupied = !trap->found;
  }
  return trap->found ? PETSC_SUCCESS : Solve(solver, &(System){equation, b}, ln_x, trap);
}

static PetscErrorCode RelaxSystem(LfRescaled *solver, const System *system, bool afresh, double *ln_x)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const size_t bytes = sizeof(double) * solver->multigrid.level->coupling.rows;
  bool settled;

  memcpy(solver->ln_scale, ln_x, bytes);
  PetscCall(afresh ? FindScale(solver, system, NULL) : Cycle(solver, system, 1, &settled));
  memcpy(ln_x, solver->ln_scale, bytes);
  return PETSC_SUCCESS;
}

PetscErrorCode LfRescaledFollowRates(LfRescaled *solver, bool reweigh)
{
  const bool afresh = !solver->occupied;

  NoteRates(solver);
  solver->occupied = true;
  return afresh || reweigh ? RelaxSystem(solver, &(System){LF_FORWARD, NULL}, afresh, solver->ln_occupation)
                           : PETSC_SUCCESS;
}

PetscErrorCode LfRescaledRelaxBackward(LfRescaled *solver, const double *b, bool afresh, double *ln_x)
{
  return RelaxSystem(solver, &(System){LF_BACKWARD, b}, afresh, ln_x);
}

PetscErrorCode LfRescaledLinearise(LfRescaled *solver, LfEquation equation, const double *ln_x)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  if (equation == LF_BACKWARD && !solver->occupied) PetscCall(LfRescaledFollowRates(solver, false));
  for (int row = 0; row < solver->multigrid.level->coupling.rows; row++)
    solver->ln_scale[row] = fmax(ln_x[row], LN_LEAST_SCALE);
  PetscCall(Rescale(solver, &(System){equation, NULL}));
  PetscCall(LfMultigridLinearise(&solver->multigrid));
  return LfKrylovSetEquations(solver->ksp, &solver->multigrid);
}

PetscErrorCode LfRescaledCorrect(LfRescaled *solver, double reduction, double *vector)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const int rows = solver->multigrid.level->coupling.rows;

  for (int row = 0; row < rows; row++) solver->residual[row] = -solver->ln_scale[row] - solver->ln_exit[row];
  Exponentiate(rows, solver->residual);
  for (int row = 0; row < rows; row++) solver->residual[row] *= vector[row];
  PetscCall(LfKrylovSolve(solver->ksp, reduction, solver->residual, solver->correction, &solver->iterations));
  memcpy(vector, solver->ln_scale, sizeof(double) * rows);
  Exponentiate(rows, vector);
  for (int row = 0; row < rows; row++) vector[row] *= solver->correction[row];
  return PETSC_SUCCESS;
}

PetscErrorCode LfRescaledRelax(LfRescaled *solver, double *potential)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = solver->chain->mesh;
  const LfLevel *level = solver->multigrid.level;
  double extremes[2];

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int row = cell.ordinal;
    solver->ln_scale[row] = -fmin(potential[row], RELAXED_RANGE);
    solver->ln_exit[row] = log(fmax(LfChainExitRate(solver->chain, cell.index), 1e-300) * (1 + INERTIA));
    level->ln_weight[row] = solver->ln_scale[row] + solver->ln_exit[row];
    level->b[row] = INERTIA / (1 + INERTIA);
  }
  PetscCall(ScaleAllShares(solver, LF_FORWARD));
  PetscCall(LfMultigridImprove(&solver->multigrid));
  MultiplyScale(level->coupling.rows, level->y, solver->ln_scale, extremes);
  for (int row = 0; row < level->coupling.rows; row++)
    potential[row] = -solver->ln_scale[row] < RELAXED_RANGE ? -solver->ln_scale[row] : INFINITY;
  return PETSC_SUCCESS;
}
