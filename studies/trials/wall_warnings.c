/* Warnings of the places at which trials were kept from following their equations. */
#include "studies/trials/simulate.h"

/* So many trials can move a probability by a fifth of its largest standard error, 0.5 / sqrt(trials). */
static bool CouldMatter(const LfSimulation *simulation, const LfSum *sum, double *count)
{
  *count = (double)LfSumValue(sum);
  return *count >= 0.1 * sqrt(simulation->plan->trials);
}

static void JudgeWalls(const LfSimulation *simulation, LfWarnings *warnings)
{
  LfModel model = simulation->plan->model;
  LfMessage walls = {0};
  double count;

  for (int wall = 0; wall < 2 * model->dim && model->box_origin == LF_BOX_FROM_MODEL; wall++) {
    const LfSymbol *variable = LfModelVariable(model, wall / 2);
    if (!variable->walled && CouldMatter(simulation, &simulation->totals.at_wall[wall], &count))
      LfAppendItem(&walls, "%.0f at %s = %g", count, variable->name, (wall % 2 ? model->hi : model->lo)[wall / 2]);
  }
  if (*walls.text)
    LfWarn(warnings,
           "the file's box reflected trials (%s, of %d), and the errors leave out its effect; give a wider -box, or "
           "name the variable in '#landflux walls' if the model has that wall",
           walls.text, simulation->plan->trials);
}

void LfSimulationJudgeTouches(const LfSimulation *simulation, LfWarnings *warnings)
{
  const LfTrialPlan *plan = simulation->plan;
  const LfBorders *borders = &plan->protocol.borders;
  double count;

  JudgeWalls(simulation, warnings);
  for (int b = 0; b < borders->count; b++)
    if (CouldMatter(simulation, &simulation->totals.at_border[b], &count))
      LfWarn(warnings, "%.0f of %d trials reached %s, %s, and were held back as by a wall", count, plan->trials,
             LfBorderText(&borders->item[b], plan->model).text,
             borders->item[b].pole ? "where the equations have a pole" : "beyond which the equations are not defined");
  if (CouldMatter(simulation, &simulation->totals.undefined, &count))
    LfWarn(warnings, "%.0f of %d trials went where their noise is not defined, and had none while they were there",
           count, plan->trials);
}
