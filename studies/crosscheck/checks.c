/* A check's score is (data - model) / (margin + the mesh's error + t sigma), with the sampling error sigma and
   Student's quantile t. Beyond 1 the two differ. */
#include "studies/crosscheck/crosscheck.h"

const char *LfVerdictName(LfVerdict verdict)
{
  return (const char *[]){
      [LF_AGREES] = "agrees", [LF_UNDETERMINED] = "undetermined", [LF_DIFFERS] = "differs"}[verdict];
}

/* Student's quantile, by Fisher's expansion about the normal one. */
double LfCrosscheckSigmas(const LfCrosscheck *crosscheck)
{
  const double z = 3, freedom = crosscheck->data->moments.blocks - 1;
  return z * (1 + (z * z + 1) / (4 * freedom) + (5 * pow(z, 4) + 16 * z * z + 3) / (96 * freedom * freedom));
}

void LfCrosscheckRecord(LfCrosscheck *crosscheck, const LfCheck *check, double score, LfVerdict verdict)
{
  LfValue *row = LfValueAddRow(crosscheck->checks, "name", check->name.text);

  LfValueAddEstimate(row, "data", check->data);
  LfValueAddEstimate(row, "model", check->model);
  LfValueAddNumber(row, "score", round(100 * score) / 100 + 0.0);
  LfValueAddText(row, "verdict", LfVerdictName(verdict));
  if (!check->optional || verdict == LF_DIFFERS) crosscheck->verdict = PetscMax(crosscheck->verdict, verdict);
}

void LfCrosscheckCompare(LfCrosscheck *crosscheck, LfCheck check)
{
  const double per_data = check.logarithmic ? check.data.value : 1,
               per_model = check.logarithmic ? check.model.value : 1;
  const double difference = check.logarithmic ? log(per_data / per_model) : check.data.value - check.model.value;
  const double of_data = check.data.error / per_data, of_fit = crosscheck->fit_noise * of_data;
  const double of_mesh = isnan(check.model.error) ? 0 : check.model.error / per_model;
  const double allowed =
      crosscheck->margin * check.margin + of_mesh + LfCrosscheckSigmas(crosscheck) * hypot(of_data, of_fit);
  const double score = difference / allowed;

  if (of_fit > 0) check.model.error = per_model * hypot(of_mesh, of_fit);
  LfCrosscheckRecord(crosscheck, &check, score,
                     fabs(score) > 1                              ? LF_DIFFERS
                     : !isnan(score) && allowed <= check.coarsest ? LF_AGREES
                                                                  : LF_UNDETERMINED);
}

void LfCrosscheckHeed(LfCrosscheck *crosscheck, LfResult solution)
{
  crosscheck->converged &= LfValueNumber(solution->document, "converged") != 0;
  LfForEachChild (warning, LfValueFind(solution->document, "warnings"))
    LfWarn(crosscheck->data->warnings, "in the model, %s", warning->text);
}
