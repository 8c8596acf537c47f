/* What keeps the work and the memory of a rank from growing with the job. */
/* ranks: 1 4 */
#include "postproc/landscape/basin_field.h"
#include "postproc/result/result.h"
#include "solvers/linear/multigrid/multigrid.h"
#include "solvers/trials/tile.h"
#include "studies/problem/problem.h"
#include "tests/harness/harness.h"

static const int REACH[] = {1, 1, 1};

START_TEST(a_mesh_takes_the_ranks_that_help)
{
  const LfGrid cube = {.dim = 3, .cells = {128, 128, 128}}, small = {.dim = 2, .cells = {13, 8}};

  ck_assert_int_eq(LfMeshRanksUsed(32, &cube, REACH), 32);
  ck_assert_int_eq(LfMeshRanksUsed(17, &cube, REACH), 16);
  ck_assert_int_eq(LfMeshRanksUsed(1000, &small, REACH), 2);
}
END_TEST

START_TEST(one_rank_holds_a_small_coarsest_level)
{
  LfScoped(LfMeshRelease) LfMesh mesh = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfMultigridRelease) LfMultigrid multigrid = {0};
  const LfGrid grid = {.dim = 3, {24, 24, 24}, {0, 0, 0}, {1, 1, 1}};
  LfStencil stencil;
  LfChain chain;

  ck_assert(LfStencilDecompose(&grid, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, &stencil));
  OK(LfMeshCreate(PETSC_COMM_WORLD, &grid, stencil.reach, &mesh));
  OK(LfChainCreate(&mesh, &stencil, &arena, &chain));
  LfForEachCell (cell, &mesh, &mesh.visible)
    for (int link = 0; link < stencil.links; link++)
      LfChainRates(&chain, cell.index)[link] = LfBlockReaches(&mesh.visible, cell.at, stencil.step[link]);
  OK(LfMultigridCreate(&chain, &(LfPartition){0}, &multigrid));
  const LfCoupling *coarsest = &multigrid.coarsest.level->coupling;
  ck_assert_int_eq(coarsest->total, 24 * 24 * 24 / 8 / 8 / 8);
  ck_assert_int_eq(coarsest->rows, LfRank(PETSC_COMM_WORLD) ? 0 : coarsest->total);
}
END_TEST

/* Ridges of three cells rise to the right, so the borders between ranks cut slopes. */
START_TEST(the_borders_of_ranks_count_for_no_minima)
{
  enum { MOST = 20000 };
  LfScoped(LfMeshRelease) LfMesh mesh = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid grid = {.dim = 1, {3 * (MOST + 1)}, {0}, {1}};
  LfLandscape landscape;
  double *U = NULL;
  int *basin = NULL;

  OK(LfMeshCreate(PETSC_COMM_WORLD, &grid, REACH, &mesh));
  OK(LfAllocate(&arena, mesh.field_size, &U));
  OK(LfAllocate(&arena, mesh.field_size, &basin));
  LfForEachCell (cell, &mesh, &mesh.visible) U[cell.index] = cell.at[0] % 3;
  CheckFailure(LfFindWatershed(&(LfBasinField){&mesh, U, basin, U}, &arena, &landscape), PETSC_ERR_NOT_CONVERGED,
               "has 20001 minima");
}
END_TEST

/* Only the odd cells have weight, and those in the upper half three times as much. */
START_TEST(trials_keep_only_the_cells_that_they_start_in)
{
  enum { CELLS = 40000, TRIALS = 2000, SEED = 3 };
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  double *density = NULL, mass, upper = 0;
  LfOrigin origin;

  OK(LfResultCreate(PETSC_COMM_WORLD, &saved));
  LfResultOwnSlab(saved, &(LfGrid){.dim = 1, {CELLS}, {0}, {CELLS}});
  OK(LfResultAddField(saved, "P", "", false, &density));
  LfForEachInBlock (i, at, &saved->owned) density[i] = at[0] % 2 * (at[0] < CELLS / 2 ? 1 : 3);
  OK(LfOriginFromDensity(&(LfCellMeans){saved->comm, saved->grid, saved->owned, density}, SEED, TRIALS, &arena, &origin,
                         &mass));
  ck_assert_double_eq(mass, CELLS);
  ck_assert_int_le(origin.cells, TRIALS + 1);
  for (uint32_t trial = 0; trial < TRIALS; trial++) {
    double x;
    LfOriginDraw(&origin, 1, (LfRandom){SEED, LF_STREAM_START, trial, 0}, &x);
    ck_assert_int_eq((int)x % 2, 1);
    upper += 2 * x > CELLS;
  }
  ck_assert_double_eq_tol(upper / TRIALS, 0.75, 4 * sqrt(0.75 * 0.25 / TRIALS));
}
END_TEST

/* On nodes of their own, the ranks' memory is of no use to the first, which has the largest fronts. */
START_TEST(the_first_rank_must_have_room_for_its_fronts)
{
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfScoped(LfProblemRelease) LfProblem problem = {0};
  const int ranks = LfRanks(PETSC_COMM_WORLD);
  LfMessage pooled = {0}, apart = {0};

  SetOptions("");
  OK(LfStudyCreate(Model("wong-wang"), &study));
  OK(LfProblemCreate(study, &problem));
  const LfGrid grid = {.dim = 2, {1024, 1024}, {0, 0}, {1, 1}};
  problem.memory = (LfMemory){1e9, 1};
  OK(LfProblemCheckMemory(&problem, &grid, &pooled));
  problem.memory.pools = ranks;
  OK(LfProblemCheckMemory(&problem, &grid, &apart));
  ck_assert_str_eq(pooled.text, "");
  ck_assert_int_eq(apart.text[0] != '\0', ranks > 1);
}
END_TEST

START_TEST(a_network_keeps_to_the_memory_of_its_group)
{
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfStudy study = NULL;

  OK(LfNetworkCreate(PETSC_COMM_WORLD, "sparse-network", LF_NETWORK_ALONE, &network));
  OK(LfNetworkGetStudy(network, &study));
  study->memory = 1e4;
  REFUSED(LfNetworkSimulate(network, &result), "GB on each rank");
}
END_TEST

START_TEST(a_log_gets_progress_now_and_then)
{
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  char log[LF_MESSAGE_SIZE] = "";
  FILE *stream = fmemopen(log, sizeof log, "w");

  OK(LfStudyCreate(Model("wong-wang"), &study));
  OK(LfStudySetNotices(study, stream));
  LfStudyReportProgress(study, "too early", 1);
  study->next_notice = MPI_Wtime();
  LfStudyReportProgress(study, "trial 3 of 9", LfSecondsLeft(MPI_Wtime() - 600, 1.0 / 3));
  LfStudyReportProgress(study, "too soon again", 1);
  ck_assert_int_eq(fclose(stream), 0);
  ck_assert_str_eq(log, LfRank(PETSC_COMM_WORLD) ? "" : "landflux: trial 3 of 9; about 20 minutes left\n");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, a_mesh_takes_the_ranks_that_help);
  tcase_add_test(quick, one_rank_holds_a_small_coarsest_level);
  tcase_add_test(quick, the_borders_of_ranks_count_for_no_minima);
  tcase_add_test(quick, trials_keep_only_the_cells_that_they_start_in);
  tcase_add_test(quick, the_first_rank_must_have_room_for_its_fronts);
  tcase_add_test(quick, a_network_keeps_to_the_memory_of_its_group);
  tcase_add_test(quick, a_log_gets_progress_now_and_then);
}
