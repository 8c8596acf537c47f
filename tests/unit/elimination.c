/* ranks: 1 2 3 4 8 */
/* The elimination on chains with random rates, in all dimensions and with long links. The answer is held against the
   equations themselves, cell by cell. */
#include "solvers/linear/elimination/elimination.h"
#include "tests/harness/harness.h"

enum { SYSTEMS = 5 };

static const struct {
  LfGrid grid;
  double diffusion[9];
  int reach;
} CASES[] = {
    {{1, {101}, {0}, {1}, .periodic = {0}}, {1}, 1},
    {{2, {37, 29}, {0, 0}, {1, 1}, .periodic = {0}}, {1, 0, 0, 1}, 1},
    {{2, {150, 131}, {0, 0}, {1, 1}, .periodic = {0}}, {1, 0.5, 0.5, 1}, 1},
    {{2, {9, 64}, {0, 0}, {9, 64}, .periodic = {0}}, {1, -0.5, -0.5, 1}, 1},
    {{2, {41, 33}, {0, 0}, {41, 33}, .periodic = {0}}, {9, -2.7, -2.7, 1}, 3},
    {{3, {13, 12, 15}, {0, 0, 0}, {13, 12, 15}, .periodic = {0}}, {1, 0, 0, 0, 1, 0, 0, 0, 1}, 1},
    {{3, {14, 12, 12}, {0, 0, 0}, {14, 12, 12}, .periodic = {0}}, {4, 1.5, 0.3, 1.5, 1, 0.2, 0.3, 0.2, 1}, 2},
    {{1, {101}, {0}, {1}, .periodic = {1}}, {1}, 1},
    {{2, {37, 29}, {0, 0}, {1, 1}, .periodic = {1, 0}}, {1, 0, 0, 1}, 1},
    {{2, {23, 18}, {0, 0}, {23, 18}, .periodic = {1, 1}}, {1, -0.5, -0.5, 1}, 1},
    {{2, {41, 33}, {0, 0}, {41, 33}, .periodic = {1, 1}}, {9, -2.7, -2.7, 1}, 3},
    {{3, {14, 12, 12}, {0, 0, 0}, {14, 12, 12}, .periodic = {1, 0, 1}}, {4, 1.5, 0.3, 1.5, 1, 0.2, 0.3, 0.2, 1}, 2},
};

/* The same on every rank that sees the cell. */
static double Random(const LfMesh *mesh, const int *at, int salt, double lo, double hi)
{
  int original[LF_MAX_DIM];

  LfMeshWrap(mesh, at, original);
  unsigned long long state = (unsigned long long)LfMeshNumber(mesh, original) * 64 + salt;
  for (int i = 0; i < 2; i++) state ^= (unsigned long long)Uniform(&state, 0, 1e15);
  return Uniform(&state, lo, hi);
}

/* A drift away from the first cell, the only one that absorbs, spreads the solutions over many orders of magnitude. */
static void FillRates(const LfChain *chain)
{
  const LfMesh *mesh = chain->mesh;
  const LfBlock visible = mesh->visible;

  LfForEachCell (cell, mesh, &visible) {
    for (int link = 0; link < chain->stencil.links; link++)
      if (LfBlockReaches(&visible, cell.at, chain->stencil.step[link]))
        LfChainRates(chain, cell.index)[link] =
            exp(Random(mesh, cell.at, link, -2, 2) + 0.7 * chain->stencil.step[link][0]);
    *LfChainAbsorption(chain, cell.index) = LfMeshNumber(mesh, cell.at) == 0;
  }
}

/* Each cell's equation must hold; and, which no solver with cancellation achieves, all mass must come out. */
static void CheckSolution(const LfChain *chain, LfEquation equation, const double *b, const double *x, double *field)
{
  const LfMesh *mesh = chain->mesh;
  double worst = 0, mass[2] = {0};

  LfMeshPad(mesh, x, field);
  OK(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    double sum = b[cell.ordinal];
    for (int link = 0; link < chain->stencil.links; link++)
      sum += (equation == LF_FORWARD ? *LfChainRateInto(chain, i, link) : LfChainRates(chain, i)[link]) *
             field[i + chain->offset[link]];
    const double error = fabs(sum / (LfChainExitRate(chain, i) * field[i]) - 1);
    worst = isnan(error) ? INFINITY : fmax(worst, error);
    mass[0] += b[cell.ordinal], mass[1] += *LfChainAbsorption(chain, i) * field[i];
  }
  OK(LfReduce(mesh->comm, MPI_MAX, 1, &worst));
  OK(LfReduce(mesh->comm, MPI_SUM, 2, mass));
  ck_assert_double_lt(worst, 1e-12);
  if (equation == LF_FORWARD) ck_assert_double_eq_tol(mass[1] / mass[0], 1, 1e-11);
}

START_TEST(every_component_is_accurate)
{
  LfScoped(LfMeshRelease) LfMesh mesh = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfEliminationRelease) LfElimination elimination = {.use_blas = _i % 2};
  double *b = NULL, *x = NULL, *field = NULL;
  LfStencil stencil;
  LfChain chain;

  ck_assert(LfStencilDecompose(&CASES[_i / 2].grid, CASES[_i / 2].diffusion, &stencil));
  ck_assert_int_eq(stencil.reach[0], CASES[_i / 2].reach);
  OK(LfMeshCreate(PETSC_COMM_WORLD, &CASES[_i / 2].grid, stencil.reach, &mesh));
  OK(LfChainCreate(&mesh, &stencil, &arena, &chain));
  FillRates(&chain);
  const ptrdiff_t rows = LfBlockSize(&mesh.owned);
  OK(LfAllocate(&arena, SYSTEMS * rows, &b));
  OK(LfAllocate(&arena, SYSTEMS * rows, &x));
  OK(LfAllocate(&arena, mesh.field_size, &field));
  for (int s = 0; s < SYSTEMS; s++)
    LfForEachCell (cell, &mesh, &mesh.owned) b[s * rows + cell.ordinal] = Random(&mesh, cell.at, 40 + s, 0, 1);

  OK(LfEliminationPlan(&chain, &elimination));
  for (int pass = 0; pass < 4; pass++) {
    const LfEquation equation = pass % 2 ? LF_BACKWARD : LF_FORWARD;
    OK((pass < 2 ? LfEliminationSolveOnce : LfEliminationSolve)(&elimination, equation,
                                                                &(LfSystems){SYSTEMS, b, x, rows, rows}));
    for (int s = 0; s < SYSTEMS; s++) CheckSolution(&chain, equation, b + s * rows, x + s * rows, field);
  }
}
END_TEST

START_TEST(the_stencil_adds_up_to_the_tensor)
{
  const int dim = 2 + _i % 2;
  const LfGrid grid = {dim, {10, 10, 10}, {0, 0, 0}, {10, 10, 10}, .periodic = {0}};
  unsigned long long seed = (unsigned long long)_i + 1;
  double root[9], tensor[9] = {0};
  LfStencil stencil;

  for (int i = 0; i < 9; i++) root[i] = Uniform(&seed, -1, 1);
  for (int i = 0; i < dim * dim; i++)
    for (int k = 0; k < 3; k++) tensor[i] += root[i / dim * 3 + k] * root[i % dim * 3 + k] + (i % (dim + 1) ? 0 : 0.01);
  ck_assert(LfStencilDecompose(&grid, tensor, &stencil));
  for (int i = 0; i < dim * dim; i++) {
    const int a = i / dim, b = i % dim;
    double sum = 0;
    for (int link = 0; link < stencil.links; link += 2) {
      ck_assert_double_ge(stencil.weight[link / 2], 0);
      sum += stencil.weight[link / 2] * stencil.step[link][a] * stencil.step[link][b];
    }
    ck_assert_double_eq_tol(sum, tensor[i], 1e-12);
  }
}
END_TEST

START_TEST(the_callers_subnormals_come_back)
{
  volatile double tiny = 1e-300;

  (void)Compute(LfStudySteady, "double-well", "-grid 16");
  ck_assert_double_gt(tiny * 1e-15, 0);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, every_component_is_accurate, 0, 2 * LfLength(CASES));
  tcase_add_loop_test(quick, the_stencil_adds_up_to_the_tensor, 0, 60);
  tcase_add_test(quick, the_callers_subnormals_come_back);
}
