/* The result of `steady`. */
#include "studies/document.h"
#include "studies/steady/cycles.h"

#include <float.h>

static const LfEstimate UNKNOWN = {NAN, NAN};

static void AddWeight(LfValue *record, LfEstimate ln_weight)
{
  const double weight = exp(ln_weight.value);

  LfValueAddEstimate(record, "weight",
                     weight >= DBL_MIN ? (LfEstimate){weight, weight * expm1(ln_weight.error)} : UNKNOWN);
  LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", ln_weight));
}

static void AddFeature(LfValue *list, int dim, const char *kind, const LfFeature *feature, LfEstimate ln_weight)
{
  LfValue *record = LfValueAdd(list, NULL, LF_VALUE_RECORD);

  LfValueAddText(record, "name", feature->name.text);
  LfValueAddText(record, "kind", kind);
  LfValueAddEstimates(record, "x", dim, feature->x);
  LfValueAddEstimate(record, "U", feature->U);
  AddWeight(record, ln_weight);
}

static void AddLandscape(LfValue *document, int dim, const LfSteadyEstimates *estimates)
{
  LfValue *points = LfValueAdd(document, "points", LF_VALUE_LIST);
  LfValue *valleys = LfValueAdd(document, "valleys", LF_VALUE_LIST);
  LfValue *barriers = LfValueAdd(document, "barriers", LF_VALUE_LIST);

  for (const LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++)
    AddFeature(basin->valley ? valleys : points, dim, basin->valley ? "valley" : "minimum", basin, basin->ln_weight);
  for (const LfFeature *saddle = estimates->saddle; saddle < estimates->saddle + estimates->saddles; saddle++) {
    AddFeature(points, dim, "saddle", saddle, UNKNOWN);
    for (int s = 0; s < 2; s++) {
      LfValue *barrier = LfValueAdd(barriers, NULL, LF_VALUE_RECORD);
      LfValueAddText(barrier, "from", estimates->basin[saddle->side[s]].name.text);
      LfValueAddText(barrier, "over", saddle->name.text);
      LfValueAddText(barrier, "to", estimates->basin[saddle->side[!s]].name.text);
      LfValueAddEstimate(barrier, "height", saddle->barrier[s]);
    }
  }
}

static void AddProbes(LfValue *document, LfStudy study, const LfSteadyEstimates *estimates)
{
  LfValue *probes = LfValueAdd(document, "probes", LF_VALUE_LIST);

  for (int i = 0; i < study->probes; i++) {
    LfValue *probe = LfValueAdd(probes, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(probe, "x", study->model->dim, study->probe[i].x);
    LfValueAddEstimate(probe, "U", estimates->probe[i]);
  }
}

PetscErrorCode LfSteadyEstimatesReport(const LfProblem *problem, LfStudy asked, const LfSteadyEstimates *estimates,
                                       const LfSolution *solution, LfResult result)
{
  LfValue *document = result->document;
  LfModel model = problem->model;
  LfMessage rate = {0};

  AddLandscape(document, model->dim, estimates);
  LfSteadyCyclesReport(estimates, document);
  AddProbes(document, asked, estimates);
  LfValueAddEstimate(document, "entropy_production", estimates->entropy_production);
  LfValueAsDetail(LfValueAddFlag(document, "detailed_balance", estimates->detailed_balance));
  LfValueAddEstimates(document, "mean", model->dim, estimates->mean);
  LfValueAddMatrix(document, "covariance", model->dim, model->dim, estimates->covariance);
  if (memchr(model->periodic, true, (size_t)model->dim))
    LfValueAddEstimates(document, "winding_rate", model->dim, estimates->winding_rate);
  if (model->ode.time_unit) {
    LfAppend(&rate, "1/%s", model->ode.time_unit);
    LfValueAddText((LfValue *)LfValueFind(document, "units"), "entropy_production", rate.text);
  }
  return LfAddSteadyFields(problem, solution, estimates->floor, result);
}
