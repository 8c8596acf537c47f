/* The sparse network of Trapani et al. Its cells are linear, so each step is integrated exactly.
   They are leaky integrate-and-fire neurons with exponential currents; EQUATIONS, below, states them. */
#include "spiking/cells.h"
#include "spiking/connectivity.h"

enum { A, B, INHIBITORY, POPULATIONS };
enum { BACKGROUND, AMPA, NMDA, GABA, CURRENTS };

/* clang-format off */
enum {
  N, C, MU0, ONSET, DURATION, REVERSAL, C_REVERSED, STIMULUS_NOISE, BACKGROUND_NOISE, WPLUS, WMINUS, W_NMDA,
  NU_E, TAU_E, CM_E, CURRENT_E, REFRACTORY_E,
  NU_I, TAU_I, CM_I, CURRENT_I, REFRACTORY_I,
  J_BACKGROUND, J_AMPA, J_NMDA, J_GABA, TAU_BACKGROUND, TAU_AMPA, TAU_NMDA, TAU_GABA, LATENCY, LATENCY_NMDA,
  P_SAME, P_OTHER, P_EI, P_IE, P_II, WIRING, THRESHOLD, RESET, DECISION_RATE, PARAMETERS
};
/* clang-format on */

static const LfNetworkParameter PARAMETER[PARAMETERS] = {
    [N] = {"n", 2000, "", 5, 2e5, LF_FIXED, "the number of cells; connection probabilities scale as 2000 / n"},
    [C] = {"c", 0, "", -1, 1, LF_FREE, "the coherence, as a fraction from -1 to 1; positive favours b"},
    [MU0] = {"mu0", 771.899, "Hz", 0, 5e4, LF_FREE, "stimulus: mu0 (1 - c) / 2 to a, mu0 (1 + c) / 2 to b"},
    [ONSET] = {"onset", 0.2, "s", 0, 1e7, LF_STEPS, "when the stimulus starts"},
    [DURATION] = {"duration", 1, "s", 0, 1e7, LF_STEPS, "how long the stimulus lasts"},
    [REVERSAL] = {"reversal", 0, "s", 0, 1e7, LF_STEPS, "the time from which the coherence is c_reversed; 0 for never"},
    [C_REVERSED] = {"c_reversed", 0, "", -1, 1, LF_FREE, "coherence after the reversal"},
    [STIMULUS_NOISE] = {"stimulus_noise", 0.0625, "", 0, 1, LF_FREE, "s.d. of the stimulus rates, over mu0"},
    [BACKGROUND_NOISE] = {"background_noise", 0.005, "", 0, 1, LF_FREE, "s.d. of the background rates, over nu"},
    [WPLUS] = {"wplus", 1.7, "", 0, 100, LF_FREE, "weight from a and b to i, and back"},
    [WMINUS] = {"wminus", 0.8, "", 0, 100, LF_FREE, "weight between a and b"},
    [W_NMDA] = {"w_nmda", 4.25, "", 0, 100, LF_FREE, "NMDA weight within a and within b"},
    [NU_E] = {"nu_e", 7718.99, "Hz", 0, 1e5, LF_FREE, "the rate of background spikes to an excitatory cell"},
    [TAU_E] = {"tau_e", 0.02, "s", 1e-4, 10, LF_FREE, "the membrane time constant of an excitatory cell"},
    [CM_E] = {"cm_e", 500, "pF", 10, 1e5, LF_FREE, "the capacitance of an excitatory cell"},
    [CURRENT_E] = {"current_e", 0, "pA", -1e5, 1e5, LF_FREE, "the current injected into an excitatory cell"},
    [REFRACTORY_E] = {"refractory_e", 0.002, "s", 0, 0.02, LF_STEPS, "the refractory period of an excitatory cell"},
    [NU_I] = {"nu_i", 5789.24, "Hz", 0, 1e5, LF_FREE, "the rate of background spikes to an inhibitory cell"},
    [TAU_I] = {"tau_i", 0.01, "s", 1e-4, 10, LF_FREE, "the membrane time constant of an inhibitory cell"},
    [CM_I] = {"cm_i", 200, "pF", 10, 1e5, LF_FREE, "the capacitance of an inhibitory cell"},
    [CURRENT_I] = {"current_i", 0, "pA", -1e5, 1e5, LF_FREE, "the current injected into an inhibitory cell"},
    [REFRACTORY_I] = {"refractory_i", 0.001, "s", 0, 0.02, LF_STEPS, "the refractory period of an inhibitory cell"},
    [J_BACKGROUND] = {"j_background", 11.4382, "pA", 0, 1e4, LF_FREE, "the current of one background spike"},
    [J_AMPA] = {"j_ampa", 8.62419, "pA", 0, 1e4, LF_FREE, "the current of one AMPA or stimulus spike, at weight 1"},
    [J_NMDA] = {"j_nmda", 0.05, "pA", 0, 1e4, LF_FREE, "the current of one NMDA spike, at weight 1"},
    [J_GABA] = {"j_gaba", -1.49824, "pA", -1e4, 0, LF_FREE, "the current of one GABA spike, at weight 1"},
    [TAU_BACKGROUND] = {"tau_background", 0.005, "s", 1e-4, 10, LF_FREE, "the decay time of the background current"},
    [TAU_AMPA] = {"tau_ampa", 0.002, "s", 1e-4, 10, LF_FREE, "the decay time of the AMPA current"},
    [TAU_NMDA] = {"tau_nmda", 0.1, "s", 1e-4, 10, LF_FREE, "the decay time of the NMDA current"},
    [TAU_GABA] = {"tau_gaba", 0.005, "s", 1e-4, 10, LF_FREE, "the decay time of the GABA current"},
    [LATENCY] = {"latency", 0.0005, "s", 0, 0.02, LF_STEPS, "the delay of AMPA and GABA synapses"},
    [LATENCY_NMDA] = {"latency_nmda", 0.0025, "s", 0, 0.02, LF_STEPS, "the delay of NMDA synapses"},
    [P_SAME] = {"p_same", 0.4, "", 0, 1, LF_FIXED, "the connection probability within a and within b"},
    [P_OTHER] = {"p_other", 0.2, "", 0, 1, LF_FIXED, "the connection probability between a and b"},
    [P_EI] = {"p_ei", 0.4, "", 0, 1, LF_FIXED, "the connection probability from a and b to i"},
    [P_IE] = {"p_ie", 0.45, "", 0, 1, LF_FIXED, "the connection probability from i to a and b"},
    [P_II] = {"p_ii", 0.3, "", 0, 1, LF_FIXED, "the connection probability within i"},
    [WIRING] = {"wiring", 0, "", 0, 1e9, LF_FIXED, "the seed of the connections; 0 for new ones in each trial"},
    [THRESHOLD] = {"threshold", -50, "mV", -69, 0, LF_FIXED, "the potential at which a cell fires"},
    [RESET] = {"reset", -55, "mV", -100, 0, LF_FIXED, "the potential at which it is held after a spike"},
    [DECISION_RATE] = {"decision_rate", 3.75, "Hz", 1e-3, 1e4, LF_FIXED, "the winner's rate at the decision time"},
};

static const char *const EQUATIONS[] = {
    "dV/dt = -(V + 70) / tau + (I_background + I_ampa + I_nmda + I_gaba + current) / cm",
    "dI_k/dt = -I_k / tau_k, and an arriving spike adds j_k times its link's weight",
    "each trial draws new links, those of AMPA and of NMDA separately",
    "each cell has its own Poisson inputs, whose rates each population draws anew every 0.025 s",
    NULL,
};

static const double REST = -70; /* mV; the simulator's v is counted from here */
static const double REDRAW_TIME = 0.025;
static const double LARGEST_NORMAL = 8.6; /* that LfNoiseNormal can return */

/* One step of a population: v = v leak + drift + the sum of effect I, and I = I decay + arrivals. */
typedef struct {
  float leak, drift, effect[CURRENTS], decay[CURRENTS];
  float background_jump, stimulus_jump, threshold;
} Rule;

/* The normal numbers in a population's present input rates. */
typedef struct {
  double background, stimulus;
} Jitter;

typedef struct {
  Rule rule[POPULATIONS];
  float fast_weight[POPULATIONS][POPULATIONS], nmda_weight[POPULATIONS][POPULATIONS]; /* by source, then target */
  LfCountLaw background[POPULATIONS], stimulus[POPULATIONS];
  int64_t onset, offset, reversal, redraw; /* in steps */
  int latency, nmda_latency;
  LfLinks fast_links[POPULATIONS][POPULATIONS], nmda_links[INHIBITORY][POPULATIONS];
  float *current[CURRENTS];
  Jitter *jitter;
} Network;

static double LinkScale(const double *value)
{
  return PARAMETER[N].value / value[N];
}

static void Check(const LfNetworkSettings *settings, LfMessage *problem)
{
  const double *value = settings->values;
  const double background = fmax(value[NU_E], value[NU_I]) * (1 + LARGEST_NORMAL * value[BACKGROUND_NOISE]);
  const double input = fmax(background, value[MU0] * (1 + LARGEST_NORMAL * value[STIMULUS_NOISE]));
  int likeliest = P_SAME;

  for (int i = P_SAME; i <= P_II; i++)
    if (value[i] > value[likeliest]) likeliest = i;
  if (value[RESET] >= value[THRESHOLD])
    LfAppend(problem, "reset = %g must be below threshold = %g", value[RESET], value[THRESHOLD]);
  else if (value[likeliest] * LinkScale(value) > 1 + 1e-12)
    LfAppend(problem, "with n = %g, %s = %g would be scaled to more than 1; n must be at least %g", value[N],
             PARAMETER[likeliest].name, value[likeliest], value[likeliest] * PARAMETER[N].value);
  else if (value[C_REVERSED] != 0 && value[REVERSAL] == 0)
    LfAppend(problem, "c_reversed needs the time of the reversal, as in -model_reversal 0.7");
  else if (value[WIRING] != floor(value[WIRING]))
    LfAppend(problem, "the parameter wiring must be a whole number, not %g", value[WIRING]);
  else if (settings->law != LF_LAW_POISSON)
    LfAppend(problem, "-input authors is for conductance-network; the input of sparse-network is always Poisson");
  else if (input * settings->dt > LF_LARGEST_MEAN)
    LfAppend(problem, "an input of up to %g Hz brings more than %d spikes in a step; shorten -dt", input,
             LF_LARGEST_MEAN);
}

static void Create(LfSimulator *simulator)
{
  const double *value = simulator->settings.values, dt = simulator->settings.dt;
  const size_t slots = simulator->slots;
  Network *network = simulator->own = LfArenaTake(&simulator->arena, 1, sizeof(Network));

  if (!network) return;
  for (int p = 0; p < POPULATIONS; p++) {
    simulator->population[p].hold = 1 + LfParameterSteps(simulator, p == INHIBITORY ? REFRACTORY_I : REFRACTORY_E);
    simulator->population[p].reset = (float)(value[RESET] - REST);
  }
  network->onset = LfStepsIn(value[ONSET], dt);
  network->offset = network->onset + LfStepsIn(value[DURATION], dt);
  network->reversal = value[REVERSAL] > 0 ? LfStepsIn(value[REVERSAL], dt) : INT64_MAX;
  network->redraw = LfStepsIn(REDRAW_TIME, dt);
  network->latency = LfParameterSteps(simulator, LATENCY);
  network->nmda_latency = LfParameterSteps(simulator, LATENCY_NMDA);
  for (int source = 0; source < POPULATIONS; source++)
    for (int target = 0; target < POPULATIONS; target++) {
      network->fast_links[source][target] = LfLinksCreate(simulator, source, target);
      if (source != INHIBITORY) network->nmda_links[source][target] = LfLinksCreate(simulator, source, target);
    }
  for (int k = 0; k < CURRENTS; k++) network->current[k] = LfTakeState(simulator, slots, sizeof(float));
  network->jitter = LfTakeState(simulator, POPULATIONS, sizeof(Jitter));
  LfKeepVolleys(simulator, PetscMax(network->latency, network->nmda_latency));
}

static const double *CellParameters(const double *value, int p)
{
  return value + (p == INHIBITORY ? NU_I - NU_E : 0);
}

static double StimulusRate(const LfSimulator *simulator, int p, int64_t step)
{
  const double *value = simulator->settings.values;
  const Network *network = simulator->own;
  const double c = value[step >= network->reversal ? C_REVERSED : C];

  if (p == INHIBITORY || step < network->onset || step >= network->offset) return 0;
  return fmax(value[MU0] * ((p == A ? 1 - c : 1 + c) / 2 + value[STIMULUS_NOISE] * network->jitter[p].stimulus), 0);
}

static void SetInputs(LfSimulator *simulator)
{
  const double *value = simulator->settings.values, dt = simulator->settings.dt;
  Network *network = simulator->own;

  for (int p = 0; p < POPULATIONS; p++) {
    const double factor = 1 + value[BACKGROUND_NOISE] * network->jitter[p].background;
    LfLawPoisson(fmax(CellParameters(value, p)[NU_E] * factor, 0) * dt, &network->background[p]);
    LfLawPoisson(StimulusRate(simulator, p, simulator->clock->step) * dt, &network->stimulus[p]);
  }
}

/* The mV that 1 pA, decaying at this rate, adds in one step. Written so that the rate may equal the membrane's. */
static double Effect(const double *cell, double rate, double dt)
{
  const double difference = dt * (1 / cell[TAU_E] - rate);
  return 1e3 * dt / cell[CM_E] * exp(-dt / cell[TAU_E]) * (difference == 0 ? 1 : expm1(difference) / difference);
}

static Rule MakeRule(const double *value, int p, double dt)
{
  const double *cell = CellParameters(value, p);
  Rule rule = {.leak = (float)exp(-dt / cell[TAU_E]),
               .drift = (float)(cell[CURRENT_E] * Effect(cell, 0, dt)),
               .background_jump = (float)value[J_BACKGROUND],
               .stimulus_jump = (float)value[J_AMPA],
               .threshold = nextafterf((float)(value[THRESHOLD] - REST), 0)};

  for (int k = 0; k < CURRENTS; k++) {
    rule.effect[k] = (float)Effect(cell, 1 / value[TAU_BACKGROUND + k], dt);
    rule.decay[k] = (float)exp(-dt / value[TAU_BACKGROUND + k]);
  }
  return rule;
}

static void Tune(LfSimulator *simulator)
{
  const double *value = simulator->settings.values;
  Network *network = simulator->own;

  for (int source = 0; source < POPULATIONS; source++) {
    network->rule[source] = MakeRule(value, source, simulator->settings.dt);
    for (int target = 0; target < POPULATIONS; target++) {
      const double between = value[source == INHIBITORY || target == INHIBITORY ? WPLUS : WMINUS];
      network->fast_weight[source][target] =
          (float)(value[source == INHIBITORY ? J_GABA : J_AMPA] * (source == target ? 1 : between));
      network->nmda_weight[source][target] = (float)(value[J_NMDA] * (source == target ? value[W_NMDA] : between));
    }
  }
  SetInputs(simulator);
}

static void DrawLinks(const Network *network, const double *value, LfInputStream *noise)
{
  static const int parameter[POPULATIONS][POPULATIONS] = {
      {P_SAME, P_OTHER, P_EI}, {P_OTHER, P_SAME, P_EI}, {P_IE, P_IE, P_II}};

  for (int source = 0; source < POPULATIONS; source++)
    for (int target = 0; target < POPULATIONS; target++) {
      const double probability = fmin(value[parameter[source][target]] * LinkScale(value), 1);
      LfLinksDraw(&network->fast_links[source][target], probability, noise);
      if (source != INHIBITORY) LfLinksDraw(&network->nmda_links[source][target], probability, noise);
    }
}

static void Start(LfSimulator *simulator)
{
  const double *value = simulator->settings.values;
  LfInputStream shared;

  for (const LfPopulation *group = simulator->population; group < simulator->population + POPULATIONS; group++)
    memset(simulator->v + group->first_slot, 0, sizeof(float) * group->cells);
  LfNoiseSeed(&shared, (uint64_t)value[WIRING], 0, LF_NOISE_WIRING);
  DrawLinks(simulator->own, value, value[WIRING] > 0 ? &shared : &simulator->clock->noise);
}

static void UpdateInputs(LfSimulator *simulator)
{
  const Network *network = simulator->own;
  const int64_t step = simulator->clock->step;
  const bool redraw = step % network->redraw == 0;

  for (int p = 0; redraw && p < POPULATIONS; p++) {
    network->jitter[p].background = LfNoiseNormal(&simulator->clock->noise);
    network->jitter[p].stimulus = LfNoiseNormal(&simulator->clock->noise);
  }
  if (redraw || step == network->onset || step == network->offset || step == network->reversal) SetInputs(simulator);
}

/* `stimulus` is NULL if there is none. */
LF_INLINE void IntegrateBundle(const Rule *rule, const int16_t *background, const int16_t *stimulus, float *v,
                               float *const current[CURRENTS], int slot, LfInts *above)
{
  LfFloats from_background[LF_BUNDLE], from_stimulus[LF_BUNDLE];

  LfUnpackCounts(background, from_background);
  if (stimulus) LfUnpackCounts(stimulus, from_stimulus);
  LfForEachInBundle(k)
  {
    LfFloats *own_v = (LfFloats *)(v + slot) + k, next = *own_v * rule->leak + rule->drift;
    for (int kind = 0; kind < CURRENTS; kind++) {
      LfFloats *own = (LfFloats *)(current[kind] + slot) + k, decayed = *own * rule->decay[kind];
      next += *own * rule->effect[kind];
      if (kind == BACKGROUND) decayed += from_background[k] * rule->background_jump;
      if (kind == AMPA && stimulus) decayed += from_stimulus[k] * rule->stimulus_jump;
      *own = decayed;
    }
    LfMarkAbove(&next, rule->threshold, above);
    *own_v = next;
  }
}

LF_INLINE void IntegratePopulation(LfSimulator *simulator, int p, bool stimulated)
{
  const Network *network = simulator->own;
  const LfPopulation population = simulator->population[p];
  const Rule rule = network->rule[p];
  float *const current[CURRENTS] = {network->current[0], network->current[1], network->current[2], network->current[3]};
  float *v = simulator->v;
  int16_t *background = simulator->counts, *stimulus = background + LfRoundUp(population.slots, LF_COUNT_BLOCK);

  LfWakeCells(simulator, p);
  LfDrawCounts(&simulator->clock->noise, &network->background[p], population.slots, background);
  if (stimulated) LfDrawCounts(&simulator->clock->noise, &network->stimulus[p], population.slots, stimulus);
  for (int tile = 0; tile < population.slots; tile += LF_TILE) {
    const int end = PetscMin(tile + LF_TILE, population.slots);
    LfInts above = {0};
    for (int i = tile; i < end; i += LF_BUNDLE_CELLS)
      IntegrateBundle(&rule, background + i, stimulated ? stimulus + i : NULL, v, current, population.first_slot + i,
                      &above);
    const LfInts lanes = above;
    if (LfAnyMarked(&above))
      LfFireCells(simulator, p, population.first_slot + tile, end - tile, &lanes, rule.threshold);
  }
}

LF_INLINE void Transmit(const LfVolley *volley, int source, const LfLinks links[POPULATIONS],
                        const float weights[POPULATIONS], float *current)
{
  for (int spike = LfVolleyBegin(volley, source); spike < volley->end[source]; spike++)
    for (int p = 0; p < POPULATIONS; p++) LfLinksTransmit(&links[p], volley->slot[spike], weights[p], current);
}

LF_VECTORISED static bool Step(LfSimulator *simulator)
{
  const Network *network = simulator->own;
  const LfVolley *fast = LfVolleyAgo(simulator, network->latency),
                 *slow = LfVolleyAgo(simulator, network->nmda_latency);

  UpdateInputs(simulator);
  for (int p = 0; p < POPULATIONS; p++)
    if (network->stimulus[p].tails)
      IntegratePopulation(simulator, p, true);
    else
      IntegratePopulation(simulator, p, false);
  for (int p = 0; p < POPULATIONS; p++) {
    Transmit(fast, p, network->fast_links[p], network->fast_weight[p], network->current[p == INHIBITORY ? GABA : AMPA]);
    if (p != INHIBITORY) Transmit(slow, p, network->nmda_links[p], network->nmda_weight[p], network->current[NMDA]);
  }
  return true;
}

static void ReadCurrents(const LfSimulator *simulator, double *means)
{
  const Network *network = simulator->own;

  for (int p = A; p <= B; p++) {
    const LfPopulation *population = &simulator->population[p];
    double sum = 0;
    for (int i = 0; i < population->cells; i++) sum += network->current[NMDA][population->first_slot + i];
    means[p] = sum / population->cells;
  }
}

static void ReadStimuli(const LfSimulator *simulator, double rates[2])
{
  for (int p = A; p <= B; p++) rates[p] = StimulusRate(simulator, p, simulator->clock->step - 1);
}

const LfNetworkKind LF_SPARSE_NETWORK = {
    .name = "sparse-network",
    .about = "2,000 spiking cells with random links and synaptic currents; for 'spike' and 'task'",
    .source = "Trapani et al. 2022",
    .equations = EQUATIONS,
    .populations = POPULATIONS,
    .population = {"a", "b", "i"},
    .meaning = {"excitatory cells that are selective for motion to the left",
                "excitatory cells that are selective for motion to the right", "inhibitory cells"},
    .share = {0.4, 0.4, 0.2},
    .gates = 2,
    .gate = {"nmda_a", "nmda_b"},
    .gate_unit = "pA",
    .parameters = PARAMETERS,
    .parameter = PARAMETER,
    .bytes_per_pair = 1.8 / 8, /* a bit, and a second from an excitatory cell */
    .law = LF_LAW_POISSON,
    .trial_length = 2.5,
    .decides = true,
    .in_task = (const LfNetworkDefault[]){{"n", 1000}, {"onset", 0.5}, {"duration", 5}, {0}},
    .check = Check,
    .create = Create,
    .tune = Tune,
    .start = Start,
    .step = Step,
    .read_gates = ReadCurrents,
    .read_stimuli = ReadStimuli,
};
