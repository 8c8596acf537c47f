/* Wang's all-to-all network. Every cell of a population gets the same recurrent input, so a step costs one pass over
   the cells. They are leaky integrate-and-fire neurons with conductances (Wang 2002, Neuron 36, 955); EQUATIONS, below,
   states them. */
#include "spiking/cells.h"
#include "spiking/magnesium.h"
#include "spiking/nmda.h"

enum { S1, S2, NS, INHIBITORY, POPULATIONS, EXCITATORY_POPULATIONS = INHIBITORY };

/* clang-format off */
enum {
  N, WPLUS, MU, C, BACKGROUND,
  CM_E, GL_E, GEXT_E, GAMPA_E, GNMDA_E, GGABA_E, CURRENT_E, REFRACTORY_E,
  CM_I, GL_I, GEXT_I, GAMPA_I, GNMDA_I, GGABA_I, CURRENT_I, REFRACTORY_I,
  THRESHOLD, RESET, MG, TAU_AMPA, TAU_GABA, TAU_NMDA, TAU_RISE, ALPHA, LATENCY, PARAMETERS
};
/* clang-format on */

static const LfNetworkParameter PARAMETER[PARAMETERS] = {
    [N] = {"n", 2000, "", 25, 1e7, LF_FIXED, "the number of cells; recurrent conductances scale as 2000 / n"},
    [WPLUS] = {"wplus", 1.7, "", 0, 6.6, LF_FREE, "the weight within s1 and within s2"},
    [MU] = {"mu", 40, "Hz", 0, 2e4, LF_FREE, "the stimulus: mu (1 + c) to s1, mu (1 - c) to s2"},
    [C] = {"c", 0, "", -1, 1, LF_FREE, "the coherence, as a fraction from -1 to 1; positive favours s1"},
    [BACKGROUND] = {"background", 2400, "Hz", 0, 5e4, LF_FREE, "the rate of input spikes to every cell"},
    [CM_E] = {"cm_e", 500, "pF", 10, 1e5, LF_FREE, "the capacitance of an excitatory cell"},
    [GL_E] = {"gl_e", 25, "nS", 0, 1e3, LF_FREE, "the leak conductance of an excitatory cell"},
    [GEXT_E] = {"gext_e", 2.1, "nS", 0, 100, LF_FREE, "the external AMPA conductance of an excitatory cell"},
    [GAMPA_E] = {"gampa_e", 0.05, "nS", 0, 100, LF_FREE, "the recurrent AMPA conductance of an excitatory cell"},
    [GNMDA_E] = {"gnmda_e", 0.165, "nS", 0, 100, LF_FREE, "the NMDA conductance of an excitatory cell"},
    [GGABA_E] = {"ggaba_e", 1.3, "nS", 0, 100, LF_FREE, "the GABA conductance of an excitatory cell"},
    [CURRENT_E] = {"current_e", 0, "pA", 0, 1e5, LF_FREE, "the current injected into an excitatory cell"},
    [REFRACTORY_E] = {"refractory_e", 0.002, "s", 1e-5, 0.02, LF_STEPS, "the refractory period of an excitatory cell"},
    [CM_I] = {"cm_i", 200, "pF", 10, 1e5, LF_FREE, "the capacitance of an inhibitory cell"},
    [GL_I] = {"gl_i", 20, "nS", 0, 1e3, LF_FREE, "the leak conductance of an inhibitory cell"},
    [GEXT_I] = {"gext_i", 1.62, "nS", 0, 100, LF_FREE, "the external AMPA conductance of an inhibitory cell"},
    [GAMPA_I] = {"gampa_i", 0.04, "nS", 0, 100, LF_FREE, "the recurrent AMPA conductance of an inhibitory cell"},
    [GNMDA_I] = {"gnmda_i", 0.13, "nS", 0, 100, LF_FREE, "the NMDA conductance of an inhibitory cell"},
    [GGABA_I] = {"ggaba_i", 1, "nS", 0, 100, LF_FREE, "the GABA conductance of an inhibitory cell"},
    [CURRENT_I] = {"current_i", 0, "pA", 0, 1e5, LF_FREE, "the current injected into an inhibitory cell"},
    [REFRACTORY_I] = {"refractory_i", 0.001, "s", 1e-5, 0.02, LF_STEPS, "the refractory period of an inhibitory cell"},
    [THRESHOLD] = {"threshold", -50, "mV", -65, -45, LF_FIXED, "the potential at which a cell fires"},
    [RESET] = {"reset", -55, "mV", -70, -45, LF_FIXED, "the potential at which it is held after a spike"},
    [MG] = {"mg", 1, "mM", 0, 10, LF_FIXED, "the concentration of magnesium"},
    [TAU_AMPA] = {"tau_ampa", 0.002, "s", 5e-4, 10, LF_FIXED, "the decay time of the AMPA gates"},
    [TAU_GABA] = {"tau_gaba", 0.005, "s", 5e-4, 10, LF_FIXED, "the decay time of the GABA gates"},
    [TAU_NMDA] = {"tau_nmda", 0.1, "s", 5e-4, 10, LF_FIXED, "the decay time of the NMDA gates"},
    [TAU_RISE] = {"tau_rise", 0.002, "s", 5e-4, 0.02, LF_FIXED, "the rise time of the NMDA gates"},
    [ALPHA] = {"alpha", 500, "Hz", 1, 2000, LF_FIXED, "the opening rate of the NMDA gates"},
    [LATENCY] = {"latency", 0.0005, "s", 0, 0.02, LF_STEPS, "the delay of the recurrent synapses"},
};

static const char *const EQUATIONS[] = {
    "cm dV/dt = -gl (V + 70) - gext e V - gampa A V - gnmda M V / (1 + mg exp(-0.062 V) / 3.57)",
    "           - ggaba G (V + 70) + current",
    "de/dt = -e / tau_ampa, and e += 1 at each input spike",
    "da/dt = -a / tau_ampa, dg/dt = -g / tau_gaba, dx/dt = -x / tau_rise; each += 1 when the cell's spike arrives",
    "ds/dt = -s / tau_nmda + alpha x (1 - s)",
    "A and M sum w a and w s over the excitatory cells; G sums g over the inhibitory cells",
    "w = wplus within s1 and within s2; 1 - 0.15 (wplus - 1) / 0.85 onto them from the rest; 1 onto ns and i",
    NULL,
};

static const double REST = -70;               /* mV; also where GABA reverses, so V never falls below it */
static const double SELECTIVE_SHARE = 0.15;   /* of the excitatory cells, in s1 and in s2 */
static const double AUTHORS_STEP = 2e-5;      /* in which their code allows each stream one spike */
static const double LARGEST_RELAXATION = 0.5; /* dt times conductance over capacitance */
static const double LARGEST_RISE = 5;         /* mV in a step; the magnesium fit does not reach far past threshold */

enum { PREDICTOR_TERMS = 3 };

/* A population's conductances and current, times dt over its capacitance. */
typedef struct {
  double leak, external, ampa, nmda, gaba, current;
  double weight[EXCITATORY_POPULATIONS];
  LfCountLaw input;
} Membrane;

/* A gate's factors from the start of a step to its middle and to its end, by the midpoint rule. */
typedef struct {
  double middle, end;
} Decay;

typedef struct {
  Membrane membrane[POPULATIONS];
  double block[LF_MAGNESIUM_TERMS], rough_block[PREDICTOR_TERMS];
  double most_unblocked; /* the share of NMDA channels that are free of magnesium at the threshold */
  Decay ampa, gaba;
  int latency;
  LfNmda nmda[EXCITATORY_POPULATIONS];
  float *e;
  double *fast; /* each population's sum of a, or of g */
} Network;

/* The mV by which the mean input and the injected current would raise a resting cell in one step. */
static double RiseInAStep(const double *value, double dt)
{
  const double gate = (value[BACKGROUND] + value[MU] * (1 + fabs(value[C]))) * value[TAU_AMPA];
  const double excitatory = (-REST * value[GEXT_E] * fmax(gate, 1) + value[CURRENT_E]) / value[CM_E];
  const double inhibitory = (-REST * value[GEXT_I] * fmax(gate, 1) + value[CURRENT_I]) / value[CM_I];

  return 1e3 * dt * fmax(excitatory, inhibitory);
}

static void Check(const LfNetworkSettings *settings, LfMessage *problem)
{
  const double *value = settings->values, stimulus = value[MU] * (1 + fabs(value[C])), dt = settings->dt;
  const double fastest = fmin(fmin(value[TAU_AMPA], value[TAU_GABA]), fmin(value[TAU_NMDA], value[TAU_RISE]));

  if (value[RESET] >= value[THRESHOLD])
    LfAppend(problem, "reset = %g must be below threshold = %g", value[RESET], value[THRESHOLD]);
  else if (fmin(value[REFRACTORY_E], value[REFRACTORY_I]) < dt / 2)
    LfAppend(problem, "the refractory times must be at least one step of -dt %g", dt);
  else if (dt > fastest / 4 * (1 + 1e-9))
    LfAppend(problem, "-dt %g is too long for a gate that decays in %g s; it may be a quarter of that", dt, fastest);
  else if (settings->law == LF_LAW_AUTHORS && !LfIsWholeSteps(dt, AUTHORS_STEP))
    LfAppend(problem, "-input authors draws its spikes every %g s, so -dt must be a multiple of that, not %g",
             AUTHORS_STEP, dt);
  else if ((value[BACKGROUND] + stimulus) * dt > LF_LARGEST_MEAN)
    LfAppend(problem, "the input of %g Hz brings more than %d spikes in a step; shorten -dt",
             value[BACKGROUND] + stimulus, LF_LARGEST_MEAN);
  else if (RiseInAStep(value, dt) > LARGEST_RISE)
    LfAppend(problem, "the input would raise a cell by %.3g mV in one step, and may by %g mV; shorten -dt",
             RiseInAStep(value, dt), LARGEST_RISE);
}

static Decay DecayOver(double dt, double tau)
{
  return (Decay){.middle = 1 - dt / tau / 2, .end = 1 - dt / tau * (1 - dt / tau / 2)};
}

static void Create(LfSimulator *simulator)
{
  const double *value = simulator->settings.values, dt = simulator->settings.dt;
  Network *network = simulator->own = LfArenaTake(&simulator->arena, 1, sizeof(Network));

  if (!network) return;
  for (int p = 0; p < POPULATIONS; p++) {
    LfPopulation *population = &simulator->population[p];
    population->hold = LfParameterSteps(simulator, p == INHIBITORY ? REFRACTORY_I : REFRACTORY_E);
    population->reset = (float)value[RESET];
    if (p != INHIBITORY)
      network->nmda[p] = LfNmdaCreate(simulator, population->cells, value[TAU_RISE], value[TAU_NMDA], value[ALPHA]);
  }
  LfFitMagnesiumBlock(value[MG], REST, value[THRESHOLD], LF_MAGNESIUM_TERMS, network->block);
  LfFitMagnesiumBlock(value[MG], REST, value[THRESHOLD], PREDICTOR_TERMS, network->rough_block);
  network->most_unblocked = LfUnblocked(value[MG], value[THRESHOLD]);
  network->ampa = DecayOver(dt, value[TAU_AMPA]);
  network->gaba = DecayOver(dt, value[TAU_GABA]);
  network->latency = LfParameterSteps(simulator, LATENCY);
  network->e = LfTakeState(simulator, simulator->slots, sizeof(float));
  network->fast = LfTakeState(simulator, POPULATIONS, sizeof(double));
  LfKeepVolleys(simulator, network->latency);
}

static void SetInput(const LfNetworkSettings *settings, int p, LfCountLaw *law)
{
  const double *value = settings->values;
  const double stimulus = p == S1 ? value[MU] * (1 + value[C]) : p == S2 ? value[MU] * (1 - value[C]) : 0;

  if (settings->law == LF_LAW_POISSON)
    LfLawPoisson((value[BACKGROUND] + stimulus) * settings->dt, law);
  else
    LfLawBinomial((int)LfStepsIn(settings->dt, AUTHORS_STEP), value[BACKGROUND] * AUTHORS_STEP, stimulus * AUTHORS_STEP,
                  law);
}

static void Tune(LfSimulator *simulator)
{
  const double *value = simulator->settings.values;
  const double wminus = 1 - SELECTIVE_SHARE * (value[WPLUS] - 1) / (1 - SELECTIVE_SHARE);
  Network *network = simulator->own;

  for (int p = 0; p < POPULATIONS; p++) {
    const double *cell = value + (p == INHIBITORY ? CM_I - CM_E : 0);
    const double scale = simulator->settings.dt * 1e3 / cell[CM_E], recurrent = scale * PARAMETER[N].value / value[N];
    Membrane *membrane = &network->membrane[p];
    *membrane = (Membrane){.leak = scale * cell[GL_E],
                           .external = scale * cell[GEXT_E],
                           .ampa = recurrent * cell[GAMPA_E],
                           .nmda = recurrent * cell[GNMDA_E],
                           .gaba = recurrent * cell[GGABA_E],
                           .current = scale * cell[CURRENT_E]};
    for (int source = 0; source < EXCITATORY_POPULATIONS; source++)
      membrane->weight[source] = p >= NS ? 1 : source == p ? value[WPLUS] : wminus;
    SetInput(&simulator->settings, p, &membrane->input);
  }
}

static void Start(LfSimulator *simulator)
{
  const double reset = simulator->settings.values[RESET], threshold = simulator->settings.values[THRESHOLD];

  for (const LfPopulation *group = simulator->population; group < simulator->population + POPULATIONS; group++)
    for (int i = 0; i < group->cells; i++)
      simulator->v[group->first_slot + i] =
          (float)(reset + (threshold - reset) * LfNoiseUniform(&simulator->clock->noise));
}

/* The midpoint rule for one population in one step:
     middle = half(V) - half_e e V,     V += whole(middle) - whole_e e middle,
   where half and whole are polynomials. An error in `half` is damped by the step, so it needs fewer terms. */
typedef struct {
  float half[PREDICTOR_TERMS], half_e, whole[LF_MAGNESIUM_TERMS], whole_e;
  float e_factor, threshold;
} Rule;

/* Returns whether the rule is stable. `nmda` has the populations' sums of s in the middle of the step. */
LF_INLINE bool MakeRule(const Network *network, const Membrane *membrane, const double *nmda, Rule *rule)
{
  double a = 0, m = 0;

  for (int source = 0; source < EXCITATORY_POPULATIONS; source++) {
    a += membrane->weight[source] * network->fast[source];
    m += membrane->weight[source] * nmda[source];
  }
  a *= membrane->ampa * network->ampa.middle, m *= membrane->nmda;
  const double shunt = membrane->leak + membrane->gaba * network->gaba.middle * network->fast[INHIBITORY];
  const double linear[LF_MAGNESIUM_TERMS] = {shunt * REST + membrane->current, -shunt - a};
  for (int k = 0; k < LF_MAGNESIUM_TERMS; k++) rule->whole[k] = (float)(linear[k] - m * network->block[k]);
  for (int k = 0; k < PREDICTOR_TERMS; k++)
    rule->half[k] = (float)((k == 1) + (linear[k] - m * network->rough_block[k]) / 2);
  rule->half_e = (float)(membrane->external / 2);
  rule->whole_e = (float)(membrane->external * network->ampa.middle);
  rule->e_factor = (float)network->ampa.end;
  return shunt + a + m * network->most_unblocked < LARGEST_RELAXATION;
}

LF_INLINE void IntegrateBundle(const Rule *rule, const int16_t *counts, LfFloats *v, LfFloats *e, LfInts *above)
{
  LfFloats middle[LF_BUNDLE], slope[LF_BUNDLE], arrivals[LF_BUNDLE];

  LfForEachInBundle(k) middle[k] = rule->half[1] - rule->half_e * e[k];
  LfForEachInBundle(k) middle[k] += rule->half[2] * v[k];
  LfForEachInBundle(k) middle[k] = middle[k] * v[k] + rule->half[0];
  LfForEachInBundle(k) slope[k] = rule->whole[4] * middle[k] + rule->whole[3];
  LfForEachInBundle(k) slope[k] = slope[k] * middle[k] + rule->whole[2];
  LfForEachInBundle(k) slope[k] = slope[k] * middle[k] + (rule->whole[1] - rule->whole_e * e[k]);
  LfForEachInBundle(k)
  {
    const LfFloats next = v[k] + (slope[k] * middle[k] + rule->whole[0]);
    LfMarkAbove(&next, rule->threshold, above);
    v[k] = next;
  }
  LfUnpackCounts(counts, arrivals);
  LfForEachInBundle(k) e[k] = e[k] * rule->e_factor + arrivals[k];
}

LF_INLINE void IntegratePopulation(LfSimulator *simulator, int p, const Rule *rule)
{
  const Network *network = simulator->own;
  const LfPopulation *population = &simulator->population[p];
  int16_t *counts = simulator->counts;
  float *v = simulator->v + population->first_slot, *e = network->e + population->first_slot;

  LfWakeCells(simulator, p);
  LfDrawCounts(&simulator->clock->noise, &network->membrane[p].input, population->slots, counts);
  for (int tile = 0; tile < population->slots; tile += LF_TILE) {
    const int end = PetscMin(tile + LF_TILE, population->slots);
    LfInts above = {0};
    for (int i = tile; i < end; i += LF_BUNDLE_CELLS)
      IntegrateBundle(rule, counts + i, (LfFloats *)(v + i), (LfFloats *)(e + i), &above);
    const LfInts lanes = above;
    if (LfAnyMarked(&above))
      LfFireCells(simulator, p, population->first_slot + tile, end - tile, &lanes, rule->threshold);
  }
}

LF_INLINE void DeliverSpikes(LfSimulator *simulator)
{
  const Network *network = simulator->own;
  const LfVolley *due = LfVolleyAgo(simulator, network->latency);

  for (int p = 0; p < POPULATIONS; p++) {
    const double factor = p == INHIBITORY ? network->gaba.end : network->ampa.end;
    network->fast[p] = network->fast[p] * factor + (due->end[p] - LfVolleyBegin(due, p));
  }
  for (int i = 0; i < due->end[NS]; i++) {
    const int p = (i >= due->end[S1]) + (i >= due->end[S2]);
    LfNmdaSpike(&network->nmda[p], due->slot[i] - simulator->population[p].first_slot, simulator->clock->step);
  }
}

LF_VECTORISED static bool Step(LfSimulator *simulator)
{
  const Network *network = simulator->own;
  double nmda[EXCITATORY_POPULATIONS];
  Rule rule[POPULATIONS];

  for (int p = 0; p < EXCITATORY_POPULATIONS; p++) nmda[p] = LfNmdaStep(&network->nmda[p], simulator->clock->step);
  for (int p = 0; p < POPULATIONS; p++) {
    rule[p].threshold = (float)simulator->settings.values[THRESHOLD];
    if (!MakeRule(network, &network->membrane[p], nmda, &rule[p])) return false;
  }
  for (int p = 0; p < POPULATIONS; p++) {
    const Rule own = rule[p]; /* a copy that no store to the cells can alias */
    IntegratePopulation(simulator, p, &own);
  }
  DeliverSpikes(simulator);
  return true;
}

static void ReadGates(const LfSimulator *simulator, double *gates)
{
  const Network *network = simulator->own;

  for (int p = 0; p < EXCITATORY_POPULATIONS; p++)
    gates[p] = LfNmdaSum(&network->nmda[p]) / simulator->population[p].cells;
}

const LfNetworkKind LF_CONDUCTANCE_NETWORK = {
    .name = "conductance-network",
    .about = "2,000 spiking cells, all to all, with AMPA, NMDA and GABA conductances; for 'spike'",
    .source = "Wang 2002, as used by Ye & Li 2021",
    .equations = EQUATIONS,
    .populations = POPULATIONS,
    .population = {"s1", "s2", "ns", "i"},
    .meaning = {"excitatory cells that are selective for choice 1", "excitatory cells that are selective for choice 2",
                "excitatory cells that are not selective", "inhibitory cells"},
    .share = {0.12, 0.12, 0.56, 0.2},
    .gates = EXCITATORY_POPULATIONS,
    .gate = {"nmda_s1", "nmda_s2", "nmda_ns"},
    .gate_unit = "",
    .parameters = PARAMETERS,
    .parameter = PARAMETER,
    .law = LF_LAW_AUTHORS,
    .trial_length = 5,
    .check = Check,
    .create = Create,
    .tune = Tune,
    .start = Start,
    .step = Step,
    .read_gates = ReadGates,
};
