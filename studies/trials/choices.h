/* Each trial's response and reaction time, for -save_choices. */
#ifndef LF_STUDIES_TRIALS_CHOICES_H
#define LF_STUDIES_TRIALS_CHOICES_H

#include "postproc/result/result.h"
#include "studies/trials/plan.h"

/* Collective. Refuses what cannot be saved, and gives each run of a sweep its own noise: a fit takes the conditions
   for independent. */
PetscErrorCode LfPlanChoices(LfTrialPlan *plan);

/* Collective. Runs the trials again, and adds `choices` to the document. A single run saves them too. */
PetscErrorCode LfReportChoices(const LfTrialPlan *plan, LfResult result);

#endif
