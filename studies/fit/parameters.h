/* What each parameter is in a trial: a constant, a column, a formula or something to estimate, perhaps with a random
   part. Beside the model's own there are each variable's start, under its name, nondecision, lapse, the spreads sd_NAME
   and width_NAME, and any that -set_NAME adds for other formulas to use. Nothing here communicates. */
#ifndef LF_STUDIES_FIT_PARAMETERS_H
#define LF_STUDIES_FIT_PARAMETERS_H

#include "studies/fit/formulas.h"
#include "studies/fit/settings.h"

enum { LF_MAX_FREE = 32, LF_MAX_SPREADS = 6, LF_NONE = -1 };

/* The graph's inputs: the predictors, the free parameters, and a standard deviate for each spread. */
enum {
  LF_FIRST_FREE_INPUT = LF_MAX_PREDICTORS,
  LF_FIRST_DEVIATE_INPUT = LF_FIRST_FREE_INPUT + LF_MAX_FREE,
  LF_FIT_INPUTS = LF_FIRST_DEVIATE_INPUT + LF_MAX_SPREADS
};

/* A normal deviate has the variance 1, and a uniform one the width 1. */
typedef enum { LF_SPREAD_NORMAL, LF_SPREAD_UNIFORM } LfSpreadShape;

typedef struct LfFitParameter {
  const char *name;
  int of_model, variable; /* its index in the model, or that of the variable whose start it stands for; or LF_NONE */
  double value;           /* where it starts if it is free; NaN for a non-decision time that is left to us */
  double lo, hi;
  bool ranged;                   /* by the user */
  const LfFamilyMember *formula; /* or NULL */
  int column, split;             /* that sets it, and whose levels have an estimate each; or LF_NO_COLUMN */
  int free;                      /* its index among those, or LF_NONE */
  struct LfFitParameter *spread; /* or NULL */
  LfSpreadShape shape;
  LfNode node;
  bool binding, bound, used; /* the last by a formula */
} LfFitParameter;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfModel model;
  LfFormulas formulas;
  int count, frees, spreads;
  LfFitParameter *item, *nondecision, *lapse;
  LfNode zero;
  bool sets_start; /* otherwise it is the study's */
  LfFitParameter *free[LF_MAX_FREE];
  LfSpreadShape shape[LF_MAX_SPREADS]; /* of each deviate; the spreads of the start and of nondecision need none */
} LfFitParameters;

/* The columns of the time and the response set no parameter. */
PetscErrorCode LfFitParametersCreate(LfModel model, const LfFitSettings *settings, const LfTable *table,
                                     const int observed[2], LfArena *arena, LfWarnings *warnings,
                                     LfFitParameters *parameters);
void LfFitParametersRelease(LfFitParameters *parameters);

#endif
