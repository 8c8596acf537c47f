#include "solvers/cycles/periodic_system.h"

#include "support/dense.h"
#include "support/simd.h"

#include <petscblaslapack.h>

/* Each row ends with the coefficients of q and its constant term. */
enum { DEGREE = LF_LOOP_DEGREE, TAIL = 3, CONDITIONS = 2, WIDEST = 3 * LF_MAX_VARIABLES + TAIL };

enum { MANY_ROWS = 48 };

LF_INLINE void AddRow(int count, double factor, const double *restrict row, double *restrict to)
{
  if (factor == 0) return;
  for (int k = 0; k < count; k++) to[k] += factor * row[k];
}

/* LAPACK's calls would cost more than the arithmetic of a few variables. */
LF_VECTORISED static void EliminateWithPivots(int rows, ptrdiff_t width, double *matrix)
{
  for (int k = 0; k < rows; k++) {
    double *row = matrix + k * width, *best = row;
    for (double *other = row + width; other < matrix + rows * width; other += width)
      if (fabs(other[k]) > fabs(best[k])) best = other;
    const double inverse = 1 / best[k];
    for (int c = k; c < width; c++) {
      const double entry = best[c];
      best[c] = row[c];
      row[c] = entry * inverse;
    }
    for (double *other = row + width; other < matrix + rows * width; other += width)
      AddRow((int)width - k - 1, -other[k], row + k + 1, other + k + 1);
  }
  for (int k = rows - 1; k > 0; k--)
    for (int i = 0; i < k; i++)
      AddRow((int)width - rows, -matrix[i * width + k], matrix + k * width + rows, matrix + i * width + rows);
}

/* LAPACK sees the transpose, so it solves X^T P L U = B^T from the right. */
static void EliminateInBlocks(PetscBLASInt rows, PetscBLASInt width, double *matrix)
{
  const PetscBLASInt sides = width - rows;
  const double one = 1;
  PetscBLASInt pivots[LF_MOST_AUGMENTED_ROWS], info;
  double *solution = matrix + rows;

  LAPACKgetrf_(&rows, &rows, matrix, &width, pivots, &info);
  BLAStrsm_("R", "U", "N", "N", &sides, &rows, &one, matrix, &width, solution, &width);
  BLAStrsm_("R", "L", "N", "U", &sides, &rows, &one, matrix, &width, solution, &width);
  for (ptrdiff_t k = rows - 1; k >= 0; k--) {
    double *own = solution + k * width, *other = solution + (ptrdiff_t)(pivots[k] - 1) * width;
    for (int c = 0; c < sides; c++) {
      const double entry = own[c];
      own[c] = other[c];
      other[c] = entry;
    }
  }
}

static void Eliminate(int rows, int width, double *matrix)
{
  if (rows < MANY_ROWS)
    EliminateWithPivots(rows, width, matrix);
  else
    EliminateInBlocks(rows, width, matrix);
}

bool LfSolveAugmented(int rows, int width, double *matrix)
{
  Eliminate(rows, width, matrix);
  return LfAllFinite(rows * width, matrix);
}

/* All is in units of the sizes. */
typedef struct {
  const LfPeriodicSystem *system;
  LfArena arena;
  int n;
  double value[DEGREE][DEGREE + 1], slope[DEGREE][DEGREE + 1]; /* of the nodes' polynomials at Gauss's points */
  double *local;      /* one interval's equations, in its later nodes, its first node and the tail */
  double *dependence; /* for each interval, its later nodes as functions of its first and the tail */
  /* The equations that join the ends, in the present end, the next, the first of all and the tail. There are n rows
     that are carried along, n of the present interval, and the conditions. */
  double *chain;
  double *triangle; /* for each interval, the rows that give its first node */
} Solver;

static void ReleaseSolver(Solver *solver)
{
  LfArenaRelease(&solver->arena);
}

static ptrdiff_t ChainWidth(const Solver *solver)
{
  return 3 * solver->n + TAIL;
}

static double *ChainRow(const Solver *solver, int row)
{
  return solver->chain + row * ChainWidth(solver);
}

static double *Dependence(const Solver *solver, int interval, int row)
{
  return solver->dependence + ((ptrdiff_t)interval * DEGREE * solver->n + row) * (solver->n + TAIL);
}

static double *Triangle(const Solver *solver, int interval, int row)
{
  return solver->triangle + ((ptrdiff_t)interval * solver->n + row) * ChainWidth(solver);
}

/* The later nodes stand on the left of each equation, and all else on the right. */
static void Collocate(const Solver *solver, int point, double h, const LfPeriodicTerms *terms)
{
  const ptrdiff_t n = solver->n, later = DEGREE * n;
  const double *size = solver->system->size;

  for (int a = 0; a < n; a++) {
    double *row = solver->local + (point * n + a) * (later + n + TAIL), scaled[LF_MAX_VARIABLES];
    const double factor = h / size[a];
    for (int b = 0; b < n; b++) scaled[b] = factor * terms->A[a * n + b] * size[b];
    for (int node = 0; node <= DEGREE; node++) {
      double *block = row + (node ? (node - 1) * n : later);
      const double sign = node ? 1 : -1;
      for (int b = 0; b < n; b++) block[b] = -sign * solver->value[point][node] * scaled[b];
      block[a] += sign * solver->slope[point][node];
    }
    row[later + n] = factor * terms->B[0][a];
    row[later + n + 1] = factor * terms->B[1][a];
    row[later + n + 2] = factor * terms->r[a];
  }
}

/* Adds `factor` times a function of the present end and the tail to a row of the chain. */
static void AddToChain(const Solver *solver, double factor, const double *function, double *row)
{
  AddRow(solver->n, factor, function, row);
  AddRow(TAIL, factor, function + solver->n, row + ChainWidth(solver) - TAIL);
}

/* Eliminates an interval's later nodes, and adds what is left to the chain. */
static bool Condense(const Solver *solver, int j)
{
  const LfPeriodicSystem *system = solver->system;
  const int n = solver->n, later = DEGREE * n, width = later + n + TAIL;
  const double h = system->like->mesh[j + 1] - system->like->mesh[j];
  double weight[CONDITIONS][(DEGREE + 1) * LF_MAX_VARIABLES];
  LfPeriodicTerms terms;

  for (int c = 0; c < CONDITIONS; c++) memset(weight[c], 0, sizeof(double) * (later + n));
  for (int point = 0; point < DEGREE; point++) {
    if (!system->terms(system->context, j, LF_GAUSS_POINT[point], &terms)) return false;
    Collocate(solver, point, h, &terms);
    for (int c = 0; c < CONDITIONS; c++)
      for (int node = 0; node <= DEGREE; node++)
        for (int a = 0; a < n; a++)
          weight[c][node * n + a] +=
              h * LF_GAUSS_WEIGHT[point] * solver->value[point][node] * terms.W[c][a] * system->size[a];
  }
  Eliminate(later, width, solver->local);
  for (int i = 0; i < later; i++)
    memcpy(Dependence(solver, j, i), solver->local + (ptrdiff_t)i * width + later, sizeof(double) * (n + TAIL));
  for (int a = 0; a < n; a++) {
    double *row = memset(ChainRow(solver, n + a), 0, sizeof(double) * ChainWidth(solver));
    AddToChain(solver, 1, Dependence(solver, j, later - n + a), row);
    row[n + a] = -1;
  }
  for (int c = 0; c < CONDITIONS; c++) {
    double *row = ChainRow(solver, 2 * n + c);
    AddRow(n, 1, weight[c], row);
    for (int i = 0; i < later; i++) AddToChain(solver, weight[c][n + i], Dependence(solver, j, i), row);
  }
  return true;
}

/* Clears a column of the chain below its diagonal. The conditions are no pivots. */
LF_VECTORISED static void Reflect(const Solver *solver, int k)
{
  const int rows = 2 * solver->n, count = (int)ChainWidth(solver) - k;
  double normal[2 * LF_MAX_VARIABLES], projection[WIDEST], square = 0, *pivot = ChainRow(solver, k) + k;

  for (int i = k; i < rows; i++) normal[i] = ChainRow(solver, i)[k];
  for (int i = k; i < rows; i++) square += normal[i] * normal[i];
  const double length = copysign(sqrt(square), *pivot);
  normal[k] = *pivot + length;
  memset(projection, 0, sizeof(double) * count);
  for (int i = k; i < rows; i++) AddRow(count, normal[i], ChainRow(solver, i) + k, projection);
  for (int i = k; i < rows; i++) AddRow(count, -normal[i] / (length * normal[k]), projection, ChainRow(solver, i) + k);
  for (int i = rows; i < rows + CONDITIONS; i++)
    AddRow(count, -ChainRow(solver, i)[k] / *pivot, pivot, ChainRow(solver, i) + k);
}

/* Eliminates the present end, and makes the next one the present. */
static void Advance(const Solver *solver, int j)
{
  const int n = solver->n;
  const size_t block = sizeof(double) * n * ChainWidth(solver);

  for (int k = 0; k < n; k++) Reflect(solver, k);
  memcpy(Triangle(solver, j, 0), solver->chain, block);
  for (int i = n; i < 2 * n + CONDITIONS; i++)
    for (double *entry = ChainRow(solver, i); entry < ChainRow(solver, i) + n; entry++) {
      *entry = entry[n];
      entry[n] = 0;
    }
  memcpy(solver->chain, ChainRow(solver, n), block);
}

/* The last end is the first. Leaves in the last two columns of `ring` that end and q, for either solution. */
static bool CloseRing(const Solver *solver, double *ring)
{
  const ptrdiff_t n = solver->n, rows = n + CONDITIONS, width = rows + 2;

  for (int i = 0; i < rows; i++) {
    const double *from = ChainRow(solver, i < n ? i : (int)n + i), *tail = from + 3 * n;
    double *row = ring + i * width;
    for (int b = 0; b < n; b++) row[b] = from[b] + from[2 * n + b];
    for (int c = 0; c < CONDITIONS; c++) row[n + c] = tail[c] + (i < n ? 0 : solver->system->C[i - n][c]);
    row[rows] = -tail[2];
    row[rows + 1] = i == rows - 1;
  }
  return LfSolveAugmented((int)rows, (int)width, ring);
}

static bool Substitute(const Solver *solver, const double *ring, bool forced, LfLoop *solution)
{
  const ptrdiff_t n = solver->n;
  double known[WIDEST] = {0}, start[LF_MAX_VARIABLES + TAIL]; /* in the columns of the chain; and of an interval */

  if (!LfLoopCopy(solver->system->like, solution)) return false;
  for (int i = 0; i < n + CONDITIONS; i++) known[2 * n + i] = ring[i * (n + 4) + n + 3 - forced];
  known[3 * n + 2] = forced;
  memcpy(known, known + 2 * n, sizeof(double) * n);
  memcpy(start + n, known + 3 * n, sizeof(double) * TAIL);
  for (int j = solution->intervals - 1; j >= 0; j--) {
    memcpy(known + n, known, sizeof(double) * n);
    for (int a = (int)n - 1; a >= 0; a--) {
      const double *row = Triangle(solver, j, a);
      start[a] = known[a] = -LfDot((int)ChainWidth(solver) - a - 1, row + a + 1, known + a + 1) / row[a];
    }
    double *y = LfLoopNode(solution, j * DEGREE);
    for (int i = 0; i < DEGREE * n; i++)
      y[i] = solver->system->size[i % n] *
             (i < n ? start[i] : LfDot((int)n + TAIL, Dependence(solver, j, i - (int)n), start));
  }
  memcpy(LfLoopNode(solution, LfLoopNodes(solution) - 1), solution->x, sizeof(double) * n);
  solution->ln_period = known[3 * n];
  solution->parameter = known[3 * n + 1];
  return LfAllFinite(LfLoopNodes(solution) * (int)n, solution->x);
}

bool LfPeriodicSolve(const LfPeriodicSystem *system, LfLoop *forced, LfLoop *unforced)
{
  const size_t n = (size_t)system->like->dim, intervals = (size_t)system->like->intervals;
  LfScoped(ReleaseSolver) Solver solver = {system, .n = (int)n};
  double ring[(LF_MAX_VARIABLES + CONDITIONS) * (LF_MAX_VARIABLES + 4)];

  solver.local = LfArenaTake(&solver.arena, DEGREE * n * (DEGREE * n + n + TAIL), sizeof(double));
  solver.dependence = LfArenaTake(&solver.arena, intervals * DEGREE * n * (n + TAIL), sizeof(double));
  solver.chain = LfArenaTake(&solver.arena, (2 * n + CONDITIONS) * (3 * n + TAIL), sizeof(double));
  solver.triangle = LfArenaTake(&solver.arena, intervals * n * (3 * n + TAIL), sizeof(double));
  if (solver.arena.exhausted) return false;
  for (int point = 0; point < DEGREE; point++)
    LfLoopBasis(LF_GAUSS_POINT[point], solver.value[point], solver.slope[point]);
  for (int a = 0; a < solver.n; a++) {
    ChainRow(&solver, a)[a] = 1;
    ChainRow(&solver, a)[2 * n + a] = -1;
  }
  for (int j = 0; j < system->like->intervals; j++) {
    if (!Condense(&solver, j)) return false;
    Advance(&solver, j);
  }
  return CloseRing(&solver, ring) && (!forced || Substitute(&solver, ring, true, forced)) &&
         (!unforced || Substitute(&solver, ring, false, unforced));
}
