/* The parts of the spiking networks, against closed forms. */
#include "postproc/samples/firing_rates.h"
#include "spiking/connectivity.h"
#include "spiking/kinds.h"
#include "spiking/magnesium.h"
#include "spiking/median.h"
#include "tests/harness/harness.h"

static const LfNetworkKind *const KINDS[] = {&LF_CONDUCTANCE_NETWORK, &LF_SPARSE_NETWORK};

/* Starts trial 0 of a network whose parameters are changed by "name=value name=value". */
static void Start(const LfNetworkKind *kind, const char *changes, LfSimulator *simulator)
{
  LfNetworkSettings settings = LfNetworkDefaults(kind);

  for (char *at = (char *)changes; *at; at += strspn(at, " ")) {
    LfMessage name = {0};
    LfAppend(&name, "%.*s", (int)strcspn(at, "="), at);
    ck_assert_int_ge(LfNetworkParameterIndex(kind, name.text), 0);
    settings.values[LfNetworkParameterIndex(kind, name.text)] = strtod(strchr(at, '=') + 1, &at);
  }
  const LfMessage problem = LfNetworkProblem(&settings);
  ck_assert_str_eq(problem.text, "");
  LfSimulatorCreate(&settings, simulator);
  LfSimulatorStart(simulator, 1, 0);
}

static void CheckCounts(const LfCountLaw *law, int most, const double *probability)
{
  enum { CELLS = 1024, ROUNDS = 1000 };
  const double draws = (double)CELLS * ROUNDS;
  double seen[LF_MAX_COUNT + 1] = {0};
  int16_t counts[CELLS];
  LfInputStream noise;

  LfNoiseSeed(&noise, 1, 0, LF_NOISE_NETWORK);
  for (int round = 0; round < ROUNDS; round++) {
    LfDrawCounts(&noise, law, CELLS, counts);
    for (int i = 0; i < CELLS; i++) seen[counts[i]]++;
  }
  for (int k = 0; k <= most; k++)
    ck_assert_double_eq_tol(seen[k], draws * probability[k], 1 + 4 * sqrt(draws * probability[k]));
}

START_TEST(counts_have_their_laws)
{
  const double mean = 0.77, p = 0.048;
  double poisson[9], binomial[9];
  LfCountLaw law;

  for (int k = 0; k <= 8; k++) {
    poisson[k] = exp(-mean) * pow(mean, k) / tgamma(k + 1);
    binomial[k] = tgamma(11) / tgamma(k + 1) / tgamma(11 - k) * pow(p, k) * pow(1 - p, 10 - k);
  }
  LfLawPoisson(mean, &law);
  CheckCounts(&law, 8, poisson);
  LfLawBinomial(5, p, p, &law);
  CheckCounts(&law, 8, binomial);
}
END_TEST

START_TEST(the_magnesium_polynomial_has_four_digits)
{
  double c[LF_MAGNESIUM_TERMS];

  LfFitMagnesiumBlock(1, -70, -50, LF_MAGNESIUM_TERMS, c);
  for (int i = 0; i <= 80; i++) {
    const double v = -70 + i / 4.0, fitted = c[0] + v * (c[1] + v * (c[2] + v * (c[3] + v * c[4])));
    ck_assert_double_eq_tol(fitted / v * (1 + exp(-0.062 * v) / 3.57), 1, 1e-4);
  }
}
END_TEST

typedef struct {
  int cell, spikes;
  double time[400];
} Train;

static void Listen(void *context, double time, int cell)
{
  Train *train = context;
  if (cell == train->cell && train->spikes < LfLength(train->time)) train->time[train->spikes++] = time;
}

/* The currents would hold both kinds of cell at -46 mV. */
static const char *const UNCOUPLED[] = {
    "n=25 background=0 mu=0 gampa_e=0 gnmda_e=0 ggaba_e=0 gampa_i=0 gnmda_i=0 ggaba_i=0 current_e=600 current_i=480",
    "n=25 p_same=0 p_other=0 p_ei=0 p_ie=0 p_ii=0 nu_e=0 nu_i=0 mu0=0 current_e=600 current_i=480"};

START_TEST(one_neuron_fires_at_its_closed_form_rate)
{
  LfScoped(LfSimulatorRelease) LfSimulator simulator = {0};
  const bool inhibitory = _i / 2;
  const double period = (inhibitory ? 0.5 : 1) * (0.002 + 0.02 * log((-46.0 + 55) / (-46.0 + 50)));
  Train train = {.cell = inhibitory ? 24 : 0};

  Start(KINDS[_i % 2], UNCOUPLED[_i % 2], &simulator);
  simulator.listener = Listen, simulator.listener_context = &train;
  ck_assert(LfSimulatorAdvance(&simulator, 5000));
  ck_assert_int_ge(train.spikes, 25);
  for (int k = 1; k < train.spikes; k++)
    ck_assert_double_eq_tol(train.time[k] - train.time[k - 1], period, simulator.settings.dt);
}
END_TEST

/* Euler's rule at a step of 0.1 us, for a cell whose spikes arrive 0.5 ms late. */
static double GateAt(const Train *train, double end)
{
  const double h = 1e-7;
  double x = 0, s = 0;

  for (long step = 0, spike = 0; step < lround(end / h); step++) {
    if (spike < train->spikes && step == lround((train->time[spike] + 0.0005) / h)) x += 1, spike++;
    s += h * (500 * x * (1 - s) - s / 0.1), x -= h * x / 0.002;
  }
  return s;
}

static void ListenToThree(void *trains, double time, int cell)
{
  for (int i = 0; i < 3; i++) Listen((Train *)trains + i, time, cell);
}

/* The cells fire so slowly that their gates go to rest in between, and wake again. */
START_TEST(nmda_gates_follow_their_equation)
{
  LfScoped(LfSimulatorRelease) LfSimulator simulator = {0};
  Train trains[] = {{.cell = 0}, {.cell = 1}, {.cell = 2}};
  double gates[LF_MAX_GATES], expected = 0;
  LfMessage changes = {0};

  LfAppend(&changes, "%s current_e=505", UNCOUPLED[0]);
  Start(&LF_CONDUCTANCE_NETWORK, changes.text, &simulator);
  simulator.listener = ListenToThree, simulator.listener_context = trains;
  ck_assert(LfSimulatorAdvance(&simulator, 2500));
  LF_CONDUCTANCE_NETWORK.read_gates(&simulator, gates);
  for (int i = 0; i < 3; i++) expected += GateAt(&trains[i], 0.25) / 3;
  ck_assert_int_ge(trains[0].spikes, 3);
  ck_assert_double_eq_tol(gates[0], expected, 2e-4);
}
END_TEST

/* Campbell's theorem, for cells that never reach their threshold. */
START_TEST(the_background_gives_the_mean_and_variance_of_shot_noise)
{
  LfScoped(LfSimulatorRelease) LfSimulator simulator = {0};
  const double rate = 7.71899, fast = 5, slow = 20, area = 11.4382 * fast * slow / 500; /* in ms and mV */
  const double variance = rate * area * area / (2 * (fast + slow)), cells = 1600;
  double sum = 0, squares = 0;

  Start(&LF_SPARSE_NETWORK, "threshold=0 mu0=0 background_noise=0", &simulator);
  ck_assert(LfSimulatorAdvance(&simulator, 2000));
  for (int i = 0; i < cells; i++) sum += simulator.v[i], squares += PetscSqr(simulator.v[i] - rate * area);
  ck_assert_double_eq_tol(sum / cells, rate * area, 4 * sqrt(variance / cells));
  ck_assert_double_eq_tol(squares / cells, variance, 4 * variance * sqrt(2 / cells));
}
END_TEST

START_TEST(each_target_gets_a_binomial_number_of_links)
{
  LfScoped(LfSimulatorRelease) LfSimulator simulator = {0};
  float current[2048] = {0};
  double sum = 0, squares = 0;

  Start(&LF_SPARSE_NETWORK, "", &simulator);
  const LfLinks links = LfLinksCreate(&simulator, 2, 1);
  LfLinksDraw(&links, 0.45, &simulator.clock->noise);
  for (int cell = 0; cell < 400; cell++) LfLinksTransmit(&links, links.from->first_slot + cell, 1, current);
  for (int slot = 0; slot < LfLength(current); slot++) {
    ck_assert_int_eq(current[slot] > 0, slot >= 800 && slot < 1600);
    if (current[slot] > 0) sum += current[slot], squares += PetscSqr(current[slot] - 180.0);
  }
  ck_assert_double_eq_tol(sum / 800, 180, 4 * sqrt(99.0 / 800));
  ck_assert_double_eq_tol(squares / 800, 99, 4 * 99 * sqrt(2.0 / 800));
}
END_TEST

START_TEST(a_restored_trial_goes_on_as_it_would_have)
{
  LfScoped(LfSimulatorRelease) LfSimulator first = {0};
  LfScoped(LfSimulatorRelease) LfSimulator second = {0};

  Start(KINDS[_i], "n=1000", &first), Start(KINDS[_i], "n=1000", &second);
  const size_t size = LfSimulatorStateSize(&first);
  char *state = LfArenaTake(&first.arena, size, 1), *other = LfArenaTake(&first.arena, size, 1);
  ck_assert(LfSimulatorAdvance(&first, 2333));
  LfSimulatorSave(&first, state), LfSimulatorRestore(&second, state);
  const int64_t fired = first.clock->fired[0];
  ck_assert(LfSimulatorAdvance(&first, 700) && LfSimulatorAdvance(&second, 700));
  ck_assert_int_gt(first.clock->fired[0], fired);
  LfSimulatorSave(&first, state), LfSimulatorSave(&second, other);
  ck_assert(!memcmp(state, other, size));
}
END_TEST

/* The median of bins 40 - 17 to 40 + 17 is the first to be above; the 17 bins of the burst never make one. */
START_TEST(a_median_ignores_a_burst)
{
  LfMedianWatch burst = {0}, step = {0};

  for (int bin = 0; bin < 100; bin++)
    LfMedianWatchAdd(&burst, bin >= 5 && bin < 22), LfMedianWatchAdd(&step, bin >= 40);
  ck_assert(!burst.reached && step.reached);
  ck_assert_double_eq_tol(step.time, 0.4, 1e-12);
}
END_TEST

START_TEST(the_error_of_a_long_run_allows_for_correlation)
{
  enum { BLOCKS = 32, RUNS = 2000 };
  const double correlation = 0.2 * _i;
  double means[BLOCKS], x = 0, covered = 0, known = 0;
  LfInputStream noise;

  LfNoiseSeed(&noise, 1, 0, LF_NOISE_NETWORK);
  for (int run = 0; run < RUNS; run++) {
    double mean = 0;
    for (int b = 0; b < BLOCKS; b++) means[b] = x = correlation * x + LfNoiseNormal(&noise), mean += x / BLOCKS;
    const double error = LfBlockedError(BLOCKS, means);
    known += !isnan(error), covered += fabs(mean) < 2 * error;
  }
  ck_assert_double_ge(known / RUNS, 0.9);
  ck_assert_double_eq_tol(covered / known, 0.94, 0.04);
  for (int b = 0; b < BLOCKS; b++) means[b] = b < BLOCKS / 2;
  ck_assert_double_nan(LfBlockedError(BLOCKS, means));
}
END_TEST

START_TEST(the_library_runs_a_network)
{
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;

  REFUSED(LfNetworkCreate(PETSC_COMM_WORLD, "conductance-network", LF_NETWORK_IN_TASK, &network), "sparse-network");
  OK(LfNetworkCreate(PETSC_COMM_WORLD, "sparse-network", _i ? LF_NETWORK_IN_TASK : LF_NETWORK_ALONE, &network));
  SetOptions(_i ? "-trials 2 -times 3 -model_onset 0.1 -model_duration 0.5"
                : "-trials 2 -times 3 -until 0.6 -model_n 1000 -target_a a>3 -target_b b>3");
  OK(LfNetworkSetFromOptions(network));
  REFUSED(LfNetworkSetParameter(network, "c", 2), "from -1 to 1");
  OK(LfNetworkSetParameter(network, "c", 1));
  OK(LfNetworkSimulate(network, &result));
  ck_assert_double_eq(Number(result, "targets/1/probability"), 1);
  ck_assert_double_eq(Number(result, "targets/1/course/decided/2"), 1);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, counts_have_their_laws);
  tcase_add_test(quick, the_magnesium_polynomial_has_four_digits);
  tcase_add_loop_test(quick, one_neuron_fires_at_its_closed_form_rate, 0, 4);
  tcase_add_test(quick, nmda_gates_follow_their_equation);
  tcase_add_test(quick, the_background_gives_the_mean_and_variance_of_shot_noise);
  tcase_add_test(quick, each_target_gets_a_binomial_number_of_links);
  tcase_add_loop_test(quick, a_restored_trial_goes_on_as_it_would_have, 0, 2);
  tcase_add_test(quick, a_median_ignores_a_burst);
  tcase_add_loop_test(quick, the_error_of_a_long_run_allows_for_correlation, 0, 3);
  tcase_add_loop_test(quick, the_library_runs_a_network, 0, 2);
}
