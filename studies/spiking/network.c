#include "studies/spiking/network.h"

#include "spiking/eye.h"
#include "spiking/kinds.h"
#include "support/options.h"

static const char *const LAW_NAMES[] = {[LF_LAW_AUTHORS] = "authors", [LF_LAW_POISSON] = "poisson"};

static const LfNetworkParameter TASK_PARAMETERS[LF_TASK_PARAMETERS] = {
    [LF_TASK_DOTS] = {"dots", 50, "", 1, LF_MAX_DOTS, LF_FIXED, "in the field of view"},
    [LF_TASK_GAIN] = {"gaze_gain", 0.02, "rad/Hz", 0, 10, LF_FIXED, "the gaze tends to this times b - a"},
    [LF_TASK_TAU] = {"gaze_tau", 0.1, "s", 1e-3, 100, LF_FIXED, "with this time constant"},
    [LF_TASK_THRESHOLD] = {"gaze_threshold", 0.08, "rad", 1e-6, 100, LF_FIXED, "the angle of a choice"},
    [LF_TASK_DEADLINE] = {"deadline", 2, "s", 0, 1e7, LF_FIXED, "a trial without a choice by then fails"},
    [LF_TASK_COMPENSATION] = {"compensation", 1, "", 0, 1, LF_FIXED, "1 if the flow allows for the gaze"},
};

PetscBool LfIsNetwork(const char *name)
{
  return LfNetworkKindNamed(name) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode RefuseName(MPI_Comm comm, const char *name)
{
  LfSuggestion suggestion = {.typed = name};
  bool model = LfEndsWith(name, ".ode");

  for (const LfBuiltinModel *builtin = LF_BUILTIN_MODELS; builtin->name; builtin++)
    model |= !strcasecmp(name, builtin->name);
  LfRequire(!model, comm, "'%s' is a model of rates, which 'trials' simulates; the spiking networks are %s and %s",
            name, LfNetworkKindAt(0)->name, LfNetworkKindAt(1)->name);
  for (int k = 0; LfNetworkKindAt(k); k++) LfSuggestionConsider(&suggestion, LfNetworkKindAt(k)->name);
  LfRefuse(comm, "unknown network '%s'%s", name, LfSuggestionText(&suggestion, "").text);
}

/* Returns their number. */
static int ListParameters(LfNetwork network)
{
  const LfNetworkKind *kind = network->kind;

  memcpy(network->parameter, kind->parameter, sizeof(LfNetworkParameter) * kind->parameters);
  if (network->use == LF_NETWORK_ALONE) return kind->parameters;
  memcpy(network->parameter + kind->parameters, TASK_PARAMETERS, sizeof TASK_PARAMETERS);
  for (const LfNetworkDefault *own = kind->in_task; own->name; own++)
    network->parameter[LfNetworkParameterIndex(kind, own->name)].value = own->value;
  return kind->parameters + LF_TASK_PARAMETERS;
}

static void DeclareNames(FILE *text, LfNetwork network, int parameters)
{
  const LfNetworkKind *kind = network->kind;

  fprintf(text, "# The names of %s, a spiking network. These are not its dynamics.\n#landflux unit t=s\n", kind->name);
  for (int p = 0; p < kind->populations; p++)
    fprintf(text, "%s'=0\n#landflux unit %s=Hz\n", kind->population[p], kind->population[p]);
  for (const LfNetworkParameter *own = network->parameter; own < network->parameter + parameters; own++) {
    fprintf(text, "par %s=%s\n", own->name, LfFormatExactly(own->value).text);
    if (*own->unit) fprintf(text, "#landflux unit %s=%s\n", own->name, own->unit);
  }
}

static PetscErrorCode CreateModel(MPI_Comm comm, LfNetwork network)
{
  char text[128 * LF_MAX_NETWORK_PARAMETERS] = "";
  FILE *stream = fmemopen(text, sizeof text, "w");

  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  DeclareNames(stream, network, ListParameters(network));
  (void)fclose(stream);
  return LfModelCreateFromText(comm, network->kind->name, text, &network->model);
}

PetscErrorCode LfNetworkCreate(MPI_Comm comm, const char *name, LfNetworkUse use, LfNetwork *created)
{
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  const LfNetworkKind *kind = LfNetworkKindNamed(name);
  LfMessage able = {0};

  for (int k = 0; LfNetworkKindAt(k); k++)
    if (LfNetworkKindAt(k)->in_task) LfAppendItem(&able, "%s", LfNetworkKindAt(k)->name);
  LfRequire(use == LF_NETWORK_ALONE || (kind && kind->in_task), comm, "the task runs with %s only, not with '%s'",
            able.text, name);
  if (!kind) return RefuseName(comm, name);
  PetscCall(PetscNew(&network));
  *network = (struct _n_LfNetwork){.kind = kind, .use = use, .law = kind->law};
  network->window = LfOptionNamed("-window")->fallback;
  PetscCall(CreateModel(comm, network));
  PetscCall(LfStudyCreate(network->model, &network->study));
  LfMove(created, network);
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkDestroy(LfNetwork *network)
{
  if (!*network) return PETSC_SUCCESS;
  PetscCall(LfStudyDestroy(&(*network)->study));
  PetscCall(LfModelDestroy(&(*network)->model));
  return PetscFree(*network);
}

PetscErrorCode LfNetworkGetStudy(LfNetwork network, LfStudy *study)
{
  *study = network->study;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkSetParameter(LfNetwork network, const char *name, PetscReal value)
{
  for (int i = 0; i < network->model->parameters; i++) {
    const LfMessage problem = LfParameterProblem(&network->parameter[i], value);
    LfRequire(strcasecmp(name, network->parameter[i].name) || !problem.text[0], network->model->comm, "%s",
              problem.text);
  }
  return LfModelSetParameter(network->model, name, value);
}

double LfNetworkValue(LfNetwork network, const char *name)
{
  return network->model->values[LfNetworkParameterIndex(network->kind, name)];
}

const char *LfInputLawName(LfInputLaw law)
{
  return LAW_NAMES[law];
}

PetscErrorCode LfNetworkSetInput(LfNetwork network, const char *law)
{
  const LfInputLaw named = strcasecmp(law, LAW_NAMES[LF_LAW_AUTHORS]) ? LF_LAW_POISSON : LF_LAW_AUTHORS;

  LfRequire(!strcasecmp(law, LAW_NAMES[named]), network->model->comm, "-input is 'authors' or 'poisson', not '%s'",
            law);
  network->law = named;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkSetAveraging(LfNetwork network, PetscReal window, PetscReal discard)
{
  MPI_Comm comm = network->model->comm;

  LfRequire(window > LF_TICK / 2 && window <= LF_LONGEST_WINDOW * LF_TICK && LfIsWholeSteps(window, LF_TICK), comm,
            "-window must be a multiple of %g s, up to %g s; not %g", LF_TICK, LF_LONGEST_WINDOW * LF_TICK, window);
  LfRequire(discard >= 0 && isfinite(discard), comm, "-discard must be a time that is not negative, not %g", discard);
  network->window = window;
  network->discard = discard;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkSetRecording(LfNetwork network, PetscBool spikes, PetscBool resume)
{
  network->spikes = spikes;
  network->resume = resume;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkSetFromOptions(LfNetwork network)
{
  MPI_Comm comm = network->model->comm;
  double window = network->window, discard = network->discard;
  const char *law;

  PetscCall(LfModelSetFromOptions(network->model));
  PetscCall(LfStudySetFromOptions(network->study));
  PetscCall(LfOptionText(comm, "-input", &law));
  if (law) PetscCall(LfNetworkSetInput(network, law));
  PetscCall(LfOptionUnchecked(comm, "-window", &window));
  PetscCall(LfOptionUnchecked(comm, "-discard", &discard));
  PetscCall(LfNetworkSetAveraging(network, window, discard));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-spikes", &network->spikes, NULL));
  return PetscOptionsGetBool(NULL, NULL, "-resume", &network->resume, NULL);
}
