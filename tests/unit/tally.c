/* Random numbers, sums and tallies. */
/* ranks: 1 3 */
#include "postproc/samples/outcomes.h"
#include "support/random.h"
#include "tests/harness/harness.h"

/* The values are those of threefry4x32_R with 13 rounds in Random123 1.14, its authors' library. */
START_TEST(words_are_those_of_threefry)
{
  LfRandom random = {.seed = UINT64_C(5) << 32 | 7, .stream = 2, .trial = 9, .block = UINT32_MAX - 3};
  uint32_t words[1001], hash = 0;

  LfRandomWords(&random, LfLength(words), words);
  for (int i = 0; i < LfLength(words); i++) hash = 31 * hash + words[i];
  ck_assert_mem_eq(words, ((uint32_t[]){0xe1cbddf9, 0x95765ee9, 0x9cdcf641, 0x693512c6}), 4 * sizeof *words);
  ck_assert_uint_eq(hash, 0xb783faea);
  ck_assert_uint_eq(random.block, (uint64_t)UINT32_MAX - 3 + 251);
}
END_TEST

START_TEST(normals_have_the_normal_law)
{
  enum { COUNT = 1000, ROUNDS = 2000 };
  const double n = (double)COUNT * ROUNDS, edges[] = {-4, -2.5, -1, -0.3, 0, 0.1, 0.8, 2, 3.5};
  double values[COUNT], below[LfLength(edges)] = {0}, square = 0, product = 0, product_of_squares = 0;
  LfRandom random = {.seed = 1};

  for (int round = 0; round < ROUNDS; round++) {
    LfRandomNormals(&random, COUNT, values);
    for (int i = 0; i < COUNT; i++) {
      for (int e = 0; e < LfLength(edges); e++) below[e] += values[i] < edges[e];
      square += PetscSqr(values[i]), product += values[i] * values[i ^ 1];
      product_of_squares += PetscSqr(values[i] * values[i ^ 1]);
    }
  }
  for (int e = 0; e < LfLength(edges); e++) {
    const double p = erfc(-edges[e] * M_SQRT1_2) / 2;
    ck_assert_double_eq_tol(below[e] / n, p, 4 * sqrt(p * (1 - p) / n));
  }
  ck_assert_double_eq_tol(square / n, 1, 4 * sqrt(2 / n));
  ck_assert_double_eq_tol(product / n, 0, 4 * sqrt(2 / n));
  ck_assert_double_eq_tol(product_of_squares / n, 1, 4 * sqrt(16 / n));
}
END_TEST

START_TEST(a_trial_has_the_same_normals_in_any_lane)
{
  uint32_t trials[139];
  double across[LF_RANDOM_BLOCK][LfLength(trials)], alone[2 * LF_RANDOM_BLOCK];

  for (int i = 0; i < LfLength(trials); i++) trials[i] = 1000U - 7U * (uint32_t)i;
  LfRandomNormalsAcross(&(LfRandom){.seed = 3, .block = 1}, LfLength(trials), trials, LfLength(trials), *across);
  for (int i = 0; i < LfLength(trials); i++) {
    LfRandomNormals(&(LfRandom){.seed = 3, .trial = trials[i]}, LfLength(alone), alone);
    for (int k = 0; k < LF_RANDOM_BLOCK; k++) ck_assert_double_eq(across[k][i], alone[LF_RANDOM_BLOCK + k]);
  }
}
END_TEST

START_TEST(sums_do_not_depend_on_order_or_ranks)
{
  unsigned long long state = 1;
  LfSum forward = {0}, shared = {0}, cancelling = {0};
  double terms[500];
  long double plain = 0;
  int rank, ranks;

  MPI_Comm_rank(PETSC_COMM_WORLD, &rank), MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (int i = 0; i < LfLength(terms); i++) {
    terms[i] = Uniform(&state, -1, 1);
    terms[i] *= pow(10, Uniform(&state, -40, 10));
    LfSumAdd(&forward, terms[i]), plain += terms[i];
  }
  for (int i = LfLength(terms) - 1 - rank; i >= 0; i -= ranks) LfSumAdd(&shared, terms[i]);
  OK(LfSumReduce(PETSC_COMM_WORLD, sizeof shared, &shared));
  ck_assert_mem_eq(&forward, &shared, sizeof shared);
  ck_assert_ldouble_eq_tol(LfSumValue(&shared) / plain, 1, 1e-15);
  LfSumAdd(&cancelling, 1e20), LfSumAdd(&cancelling, 0.25), LfSumAdd(&cancelling, -1e20);
  ck_assert_ldouble_eq(LfSumValue(&cancelling), 0.25);
  LfSumAdd(&cancelling, INFINITY);
  ck_assert_ldouble_nan(LfSumValue(&cancelling));
}
END_TEST

/* The exponential law has the deviation 1 and the kurtosis 9. */
START_TEST(a_sample_has_the_errors_of_its_law)
{
  const int n = 20000;
  LfSampleSums sample = {0};

  for (int i = 0; i < n; i++) LfSampleAdd(&sample, 5 - log((i + 0.5) / n));
  ck_assert_double_eq_tol(LfSampleMean(&sample).value, 6, 1e-4);
  ck_assert_double_eq_tol(LfSampleMean(&sample).error * sqrt(n), 1, 1e-3);
  ck_assert_double_eq_tol(LfSampleDeviation(&sample).value, 1, 1e-3);
  ck_assert_double_eq_tol(LfSampleDeviation(&sample).error * sqrt(n), sqrt(2), 0.02);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, words_are_those_of_threefry);
  tcase_add_test(slow, normals_have_the_normal_law);
  tcase_add_test(quick, a_trial_has_the_same_normals_in_any_lane);
  tcase_add_test(quick, sums_do_not_depend_on_order_or_ranks);
  tcase_add_test(quick, a_sample_has_the_errors_of_its_law);
}
