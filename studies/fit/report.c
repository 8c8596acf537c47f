#include "studies/fit/fit.h"

/* Two estimates that are correlated beyond this are not separately determined. */
static const double INSEPARABLE = 0.995;

/* Of the log-likelihood: a fit that could still gain this much has not converged. */
static const double UNREACHED = 0.02;

static const double Z_OF_95_PERCENT = 1.959964;

static const struct {
  const char *key, *cause;
} SOURCES[LF_SOURCES] = {
    [LF_BY_MESH] = {"mesh", "the mesh"},
    [LF_BY_WALLS] = {"walls", "the walls of the box, which -box can move"},
    [LF_BY_TIMES] = {"times", "the interpolation in time"},
    [LF_BY_SPREADS] = {"spreads", "the integral over what varies between trials"},
    [LF_BY_COVARIATES] = {"covariates", "the interpolation between the values of a covariate"},
};

static LfMessage UsesOf(const LfFitState *fit, int column)
{
  const LfFitParameters *parameters = &fit->parameters;
  const LfTrialTable *table = &fit->table;
  LfMessage uses = {0};

  if (column == table->time) LfAppendItem(&uses, table->response == LF_NO_COLUMN ? "time and response" : "time");
  if (column == table->response) LfAppendItem(&uses, "response");
  if (column == table->deadline) LfAppendItem(&uses, "deadline");
  if (column == table->by) LfAppendItem(&uses, "one fit for each level");
  for (const LfFitParameter *p = parameters->item; p < parameters->item + parameters->count; p++) {
    bool sets = false;
    for (int k = 0; k < parameters->formulas.predictors; k++)
      sets |= parameters->formulas.predictor[k].column == column &&
              LfGraphUsesInput(&parameters->formulas.graph, 1, &p->node, k);
    if (sets) LfAppendItem(&uses, "sets %s", p->name);
    if (p->split == column) LfAppendItem(&uses, "splits %s", p->name);
  }
  return uses;
}

static void AddAccount(const LfFitState *fit, LfValue *document)
{
  const LfTrialTable *table = &fit->table;
  LfValue *columns = LfValueAdd(document, "columns", LF_VALUE_LIST);

  for (int c = 0; c < table->table.width; c++) {
    const LfTableColumn *column = &table->table.column[c];
    const LfMessage uses = UsesOf(fit, c);
    const char *unit = c == table->time && table->unit ? table->unit->symbol : column->unit;
    LfValue *row = uses.text[0] ? LfValueAdd(columns, NULL, LF_VALUE_RECORD) : NULL;
    LfValueAddNumber(row, "column", c + 1);
    LfValueAddText(row, "heading", *column->name ? column->name : NULL);
    LfValueAddText(row, "unit", *unit ? unit : NULL);
    LfValueAddText(row, "use", uses.text);
  }
  LfValueAddCopy(document, "left_out", fit->observations.left_out);
  if (table->unit && !LfValueFind(document, "units/t")) /* the times were converted to seconds */
    LfValueAddText((LfValue *)LfValueFind(document, "units"), "t", "s");
  if (table->by == LF_NO_COLUMN) return;
  const LfColumnLevel *level = &table->by_levels.level[table->by_levels.of_row[fit->observations.trial->row]];
  LfValueAsDetail(LfValueAddText(document, "level", level->label));
}

/* The model's parameters as the fit has left them: null where they differ between trials. */
static void SetParameters(const LfFitState *fit, const double *x, LfResult result)
{
  const LfFitParameters *parameters = &fit->parameters;
  const LfDesign *design = &fit->design;
  LfValue *record = (LfValue *)LfValueFind(result->document, "parameters");

  for (const LfFitParameter *p = parameters->item; p < parameters->item + parameters->count; p++) {
    const char *name = p->of_model == LF_NONE ? p->name : LfModelParameter(parameters->model, p->of_model)->name;
    const bool by_column = p->column != LF_NO_COLUMN && p->column == fit->table.by;
    double value = p->free == LF_NONE ? p->value : x[design->first_unknown[p->free]];
    if (p->variable != LF_NONE && !parameters->sets_start) continue;
    if (p->formula || p->column != LF_NO_COLUMN || p->split != LF_NO_COLUMN)
      value = by_column ? fit->study->level : NAN;
    if (p->of_model == LF_NONE)
      LfValueAddNumber(record, name, value);
    else
      LfValueSetNumber(record, name, value);
  }
}

static void AddCriteria(const LfFitState *fit, const LfFitAccuracy *accuracy, LfValue *document)
{
  const int trials = fit->observations.count, estimates = fit->design.unknowns;
  LfEstimate likelihood = accuracy->impossible ? LF_UNKNOWN : accuracy->log_likelihood;

  if (!isfinite(likelihood.error)) likelihood.error = NAN;
  LfValueAddNumber(document, "trials", trials);
  LfValue *undecided = LfValueAddNumber(document, "undecided_trials", fit->observations.undecided);
  if (!fit->observations.undecided) LfValueAsDetail(undecided);
  LfValueAddEstimate(document, "log_likelihood", likelihood);
  LfValueAddEstimate(document, "aic", (LfEstimate){2 * estimates - 2 * likelihood.value, 2 * likelihood.error});
  LfValueAddEstimate(document, "bic",
                     (LfEstimate){log(trials) * estimates - 2 * likelihood.value, 2 * likelihood.error});
  LfValueAsDetail(LfValueAddNumber(document, "lapse_until", fit->design.lapse_until));
  LfValue *parts = LfValueAsDetail(LfValueAdd(document, "error_parts", LF_VALUE_RECORD));
  for (int source = 0; source < LF_SOURCES; source++)
    LfValueAddNumber(parts, SOURCES[source].key, isfinite(accuracy->part[source]) ? accuracy->part[source] : NAN);
}

static double Correlation(const LfFitSearch *search, ptrdiff_t i, ptrdiff_t j)
{
  const double *covariance = search->curvature.covariance;
  const int n = search->design->unknowns;

  return covariance[PetscMin(i, j) * n + PetscMax(i, j)] / sqrt(covariance[i * n + i] * covariance[j * n + j]);
}

/* Both ends go as far as the second digit of the standard error. */
static LfMessage DescribeInterval(LfEstimate estimate)
{
  if (!(estimate.error > 0 && estimate.error < INFINITY)) return (LfMessage){0};
  const double reach = Z_OF_95_PERCENT * estimate.error, last_digit = floor(log10(estimate.error)) - 1;
  const double first_digit = floor(log10(fabs(estimate.value) + reach));
  const bool plain = first_digit >= -3 && last_digit <= 1;
  const int decimals = (int)PetscClipInterval((plain ? 0 : first_digit) - last_digit, 0, 9);

  return LfFormat(plain ? "%.*f to %.*f" : "%.*e to %.*e", decimals, estimate.value - reach, decimals,
                  estimate.value + reach);
}

static void AddLine(const LfFitSearch *search, int i, LfEstimate estimate, LfValue *lines)
{
  const LfUnknown *unknown = search->design->unknown;
  LfValue *line = LfValueAddRow(lines, "name", unknown[i].name);
  const LfMessage interval = DescribeInterval(estimate);
  LfMessage partner = {0};
  double strongest = 0;

  for (int j = 0; j < search->design->unknowns; j++)
    if (j != i && fabs(Correlation(search, i, j)) > strongest) {
      strongest = fabs(Correlation(search, i, j));
      partner = LfFormat("%s (%.3f)", unknown[j].name, Correlation(search, i, j));
    }
  LfValueAddEstimate(line, "value +- standard error", estimate);
  LfValueAddText(line, "95% interval", interval.text[0] ? interval.text : NULL);
  LfValueAddText(line, "most correlated with", partner.text[0] ? partner.text : NULL);
}

static void AddEstimates(const LfFitSearch *search, LfResult result)
{
  const int n = search->design->unknowns;
  /* A ripple of this height can move the maximum by the root of twice as much, in standard errors. */
  const double shift = sqrt(2 * (search->best->accuracy.scatter + search->curvature.gain));
  LfValue *estimates = LfValueAsDetail(LfValueAdd(result->document, "estimates", LF_VALUE_LIST));
  LfValue *matrix = LfValueAsDetail(LfValueAdd(result->document, "correlation", LF_VALUE_LIST));
  LfValue *lines = LfValueAdd(result->summary, "estimates", LF_VALUE_LIST);

  for (int i = 0; i < n; i++) {
    const LfEstimate estimate = {search->best->x[i], sqrt(search->curvature.covariance[i * n + i])};
    LfValue *record = LfValueAddRow(estimates, "name", search->design->unknown[i].name);
    LfValue *row = LfValueAdd(matrix, NULL, LF_VALUE_LIST);
    LfValueAddEstimate(record, "value", (LfEstimate){estimate.value, shift * estimate.error});
    LfValueAddNumber(record, "standard_error", estimate.error);
    for (int j = 0; j < n; j++) LfValueAddNumber(row, NULL, Correlation(search, i, j));
    AddLine(search, i, estimate, lines);
  }
}

static LfMessage NamesWith(const LfFitSearch *search, LfStanding standing, LfStanding or_standing)
{
  LfMessage names = {0};

  for (int i = 0; i < search->design->unknowns; i++)
    if (search->curvature.standing[i] == standing || search->curvature.standing[i] == or_standing)
      LfAppendItem(&names, "%s", search->design->unknown[i].name);
  return names;
}

static void WarnOfEstimates(const LfFitSearch *search, LfWarnings *warnings)
{
  const LfMessage idle = NamesWith(search, LF_WITHOUT_EFFECT, LF_WITHOUT_EFFECT);
  const LfMessage entangled = NamesWith(search, LF_REDUNDANT, LF_ENTANGLED);
  const LfUnknown *unknown = search->design->unknown;
  LfMessage limited = {0}, pairs = {0};

  for (int i = 0; i < search->design->unknowns; i++) {
    if (search->curvature.standing[i] == LF_ON_LIMIT)
      LfAppendItem(&limited, "%s = %g", unknown[i].name, search->best->x[i]);
    for (int j = 0; j < i; j++)
      if (fabs(Correlation(search, i, j)) > INSEPARABLE)
        LfAppendItem(&pairs, "%s and %s (%.4f)", unknown[j].name, unknown[i].name, Correlation(search, i, j));
  }
  if (limited.text[0])
    LfWarn(warnings, "on a limit, and so without a standard error: %s; those of the others hold it there",
           limited.text);
  if (idle.text[0]) LfWarn(warnings, "not determined, since the likelihood does not depend on it here: %s", idle.text);
  if (entangled.text[0])
    LfWarn(warnings, "%s are not separately determined: other values of them give the same likelihood, so hold one",
           entangled.text);
  if (pairs.text[0])
    LfWarn(warnings, "not separately determined, by their correlation: %s; the standard errors are rough", pairs.text);
}

static bool JudgeMaximum(const LfFitSearch *search, LfWarnings *warnings)
{
  const LfCurvature *curvature = &search->curvature;
  const int starts = search->settings->starts;

  WarnOfEstimates(search, warnings);
  if (starts > 1 && search->best->climbs == 1)
    LfWarn(warnings, "only one of the %d starts has led to this maximum, so more -starts may find a higher one",
           starts);
  if (curvature->doubt > LF_ALLOWED_DOUBT)
    LfWarn(warnings,
           "the standard errors are rough, by %.0f%% or more: the curvature depends on the step that measures it",
           100 * curvature->doubt);
  if (!curvature->concave)
    LfWarn(warnings, "the climb has not ended at a maximum, so there are no standard errors; try more -starts, "
                     "-range_NAME, or fewer free parameters");
  else if (curvature->gain > UNREACHED)
    LfWarn(warnings, "the climb has ended short of the maximum, by about %.2g of the log-likelihood", curvature->gain);
  return curvature->concave && curvature->gain <= UNREACHED;
}

static bool JudgeAccuracy(LfFitState *fit, const LfFitAccuracy *accuracy)
{
  const double error = accuracy->log_likelihood.error;
  int worst = 0;

  for (int source = 0; source < LF_SOURCES; source++)
    if (accuracy->part[source] > accuracy->part[worst]) worst = source;
  if (accuracy->impossible)
    LfWarn(&fit->warnings,
           "%d trials, one of them in line %lld, are impossible or too unlikely to compute, so there is no "
           "log-likelihood; -lapse and -lapse_until can allow for them, or -where leave them out",
           accuracy->impossible, (long long)fit->table.table.line[accuracy->first_impossible]);
  else if (!isfinite(error))
    LfWarn(&fit->warnings, "the error of the log-likelihood from %s could not be measured: %s", SOURCES[worst].cause,
           accuracy->obstacle.text[0] ? accuracy->obstacle.text : "no finer one is allowed; -max_grid can allow more");
  else if (error > fit->settings.tolerance)
    LfWarn(&fit->warnings, "the error of the log-likelihood is %.2g, above the tolerance %g, mostly from %s", error,
           fit->settings.tolerance, SOURCES[worst].cause);
  return !accuracy->impossible && error <= fit->settings.tolerance;
}

static void AddEffort(const LfFitSearch *search, LfResult result)
{
  const LfDesign *design = search->design;
  LfMessage method = LfFormat("%s in %d condition%s", design->unknowns ? "maximum likelihood" : "the likelihood",
                              design->conditions, design->conditions == 1 ? "" : "s");

  if (design->interpolated) LfAppend(&method, ", interpolated");
  LfAppend(&method, "; %.0f solves", search->solver.solves);
  if (design->unknowns) LfAppend(&method, "; %d of %d starts led here", search->best->climbs, search->settings->starts);
  LfValueAddText(result->inputs, "method", method.text);
  LfValueAsDetail(LfValueAddNumber(result->document, "solves", search->solver.solves));
  LfValueAsDetail(LfValueAddNumber(result->document, "starts_at_maximum", search->best->climbs));
}

void LfFitReport(LfFitState *fit, const LfFitSearch *search, LfResult result)
{
  const LfFitAccuracy *accuracy = &search->best->accuracy;
  const bool accurate = JudgeAccuracy(fit, accuracy);
  const bool at_maximum = !fit->design.unknowns || JudgeMaximum(search, &fit->warnings);

  LfValueSetText(
      result->inputs, "title",
      LfFormat("%s on %s", LfFileName(fit->study->model->ode.source.name), LfFileName(fit->settings.data)).text);
  SetParameters(fit, search->best->x, result);
  AddAccount(fit, result->document);
  AddCriteria(fit, accuracy, result->document);
  AddEstimates(search, result);
  AddEffort(search, result);
  LfValueAsDetail(LfValueAddNumber(result->document, "tol", fit->settings.tolerance));
  LfResultVouch(result, accurate && at_maximum);
}
