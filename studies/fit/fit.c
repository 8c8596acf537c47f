#include "studies/fit/fit.h"

#include "models/symbolic/region.h"
#include "studies/document.h"

#include <landflux/fit.h>

void LfFitRelease(LfFitState *fit)
{
  LfFitParametersRelease(&fit->parameters);
  LfArenaRelease(&fit->arena);
}

/* Binding the formulas refuses the faulty, and marks the parameters that they use. */
static PetscErrorCode CheckModel(LfStudy study, LfArena *arena)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfModel model = study->model;

  LfRequire(study->targets && !study->to, model->comm,
            "give each response a target with a name, as in -target_up \"x>b\" -target_down \"x<-b\"");
  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_INPUTS, &equations));
  for (int t = 0; t < study->targets; t++) {
    LfSyntax *formula;
    if (!strpbrk(study->target[t].text, "<>=&|")) continue;
    const char *option = LfArenaText(arena, LfFormat("-target_%s", study->target[t].name).text);
    PetscCall(LfArenaCheck(arena));
    PetscCall(LfParseFormula(model->comm, option, study->target[t].text, arena, &formula));
    PetscCall(LfOdeBind(&model->ode, &equations.bindings, &equations.graph, 1, &formula, &(LfNode){0}));
  }
  return PETSC_SUCCESS;
}

/* A sweep or a schedule would be overruled, or overrule, without a word. */
static PetscErrorCode CheckRivals(const LfFitState *fit)
{
  const LfFitParameters *parameters = &fit->parameters;
  LfStudy study = fit->study;

  for (const LfFitParameter *p = parameters->item; p < parameters->item + parameters->count; p++) {
    const bool is_set = LfOptionIsGiven(LfFormat("-set_%s", p->name).text) || p->column != LF_NO_COLUMN;
    LfRequire(!LfOptionIsGiven(LfFormat("-sweep_%s", p->name).text) || (p->free == LF_NONE && !is_set),
              study->model->comm, "%s cannot be swept, since %s", p->name,
              is_set ? "a column or a formula sets it" : "it is estimated");
    for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++)
      LfRequire(
          s->parameter != p->of_model || (!s->ramp && s->time[0] > 0) || (p->free == LF_NONE && !is_set && !p->spread),
          study->model->comm,
          "the schedule of %s sets it from the start, so the fit cannot; schedule a factor of it instead", p->name);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitRead(LfStudy study, double level, LfFitState *fit)
{
  const LfTrialTable *table = &fit->table;

  fit->study = study;
  PetscCall(LfFitSettingsRead(study, &fit->arena, &fit->settings));
  PetscCall(CheckModel(study, &fit->arena));
  PetscCall(LfTrialTableRead(study->model, &fit->settings, &fit->arena, &fit->warnings, &fit->table));
  PetscCall(LfFitParametersCreate(study->model, &fit->settings, &table->table, (int[]){table->time, table->response},
                                  &fit->arena, &fit->warnings, &fit->parameters));
  PetscCall(CheckRivals(fit));
  return LfObservationsSelect(study, &fit->settings, table, &fit->parameters, level, &fit->arena, &fit->warnings,
                              &fit->observations);
}

static PetscErrorCode StudyFit(LfStudy study, LfResult *result)
{
  LfScoped(LfFitRelease) LfFitState fit = {0};
  LfScoped(LfFitSearchRelease) LfFitSearch search = {0};
  const double start = MPI_Wtime();

  LfRequire(!LfOptionIsGiven("-by") || !isnan(study->level), study->model->comm, "a fit with -by is run by a sweep");
  PetscCall(LfFitRead(study, study->level, &fit));
  PetscCall(LfDesignCreate(&fit.parameters, &fit.observations, study->targets, fit.settings.lapse_until, &fit.arena,
                           &fit.design));
  PetscCall(LfFitSearchRun(study, &fit.settings, &fit.design, &search));
  PetscCall(LfDocumentBegin(study->model->comm, "fit", study->model, result));
  LfFitReport(&fit, &search, *result);
  PetscCall(LfFitCompare(study, &search.likelihood, (*result)->document));
  return LfDocumentFinish(*result, &fit.warnings, start);
}

PetscErrorCode LfStudyFit(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyFit, result);
}
