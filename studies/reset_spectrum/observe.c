/* The poles of each observable, and of the events. */
#include "solvers/reset_spectrum/response.h"
#include "studies/reset_spectrum/run.h"

typedef struct {
  const LfSpectrumPlan *plan;
  LfCircuitResponse response;
  LfArena arena;
  double *values;
} Observer;

static void ReleaseObserver(Observer *observer)
{
  LfCircuitResponseRelease(&observer->response);
  LfArenaRelease(&observer->arena);
}

static PetscErrorCode Modulate(LfResetSpectrumRun *run, const LfCircuitResponse *response)
{
  for (int side = 0; side < 2; side++) {
    LfScoped(LfCircuitRelease) LfCircuit nudged = {0};
    PetscCall(LfLayVariant(&run->firing.setup, response->circuit, &run->nudged[side], &nudged));
    PetscCall(
        LfCircuitApply(&nudged, LF_FORWARD, LfOutwards(side) / (2 * run->plan.nudge), response->p, response->source));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureMean(const Observer *observer, const LfVariant *variant, int k, double *mean)
{
  const LfCircuit *circuit = observer->response.circuit;
  const LfElements *mesh = &circuit->mesh;
  LfMessage fault = {0};

  for (int e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    for (int i = 0; i < LfLocalUnknowns(mesh); i++) {
      const LfPoint point = LfPlaceInModel(circuit->domain, LfPlaceOfUnknown(mesh, &element, i));
      observer->values[LfUnknownOf(mesh, &element, i)] = LfObservableAt(observer->plan, variant, k, point, &fault);
    }
  }
  LfRequire(!fault.text[0], PETSC_COMM_SELF, "%s", fault.text);
  *mean = LfMeanOfFunction(&observer->response, observer->values);
  return PETSC_SUCCESS;
}

static PetscErrorCode Observe(const Observer *observer, int k, LfObservedSpectrum *observation)
{
  const LfSpectrumPlan *plan = observer->plan;
  LfArena *arena = &plan->problem->arena;

  if (!plan->observable[k].text) {
    PetscCall(LfPolesOfEvents(&observer->response, arena, &observation->fast, &observation->rougher));
    observation->mean = observation->fast.event_rate;
    return PETSC_SUCCESS;
  }
  for (int side = 0; side < 2 && plan->nudge; side++) {
    PetscCall(MeasureMean(observer, &plan->nudged[side], k, &observation->mean));
    observation->direct += LfOutwards(side) * observation->mean / (2 * plan->nudge);
  }
  PetscCall(MeasureMean(observer, &plan->usual, k, &observation->mean));
  return LfPolesOfFunction(&observer->response, observer->values, arena, &observation->fast, &observation->rougher);
}

PetscErrorCode LfObserveResetSpectra(LfResetSpectrumRun *run, LfFiringSolution *solution, LfSpectrumRecord *record)
{
  const LfModeSearch *search = &run->plan.search;
  LfScoped(ReleaseObserver) Observer observer = {
      &run->plan, .response = {&solution->circuit, &solution->renewal,
                               LfSuitableShift(search->decay, search->frequency), .slowest = cabs(*record->value)}};
  LfCircuitResponse *response = &observer.response;

  PetscCall(LfAskAccuracyOfPoles(&run->plan, record, &observer.arena, &response->accuracy));
  PetscCall(LfCircuitResponseCreate(response));
  PetscCall(LfAllocate(&observer.arena, response->resolvent->base.shape.rows, &observer.values));
  if (run->plan.nudge) PetscCall(Modulate(run, response));
  for (int k = 0; k < run->plan.observables; k++) PetscCall(Observe(&observer, k, &record->observation[k]));
  return run->plan.nudge ? LfAddRoughnessOfResponse(response, &solution->roughness) : PETSC_SUCCESS;
}
