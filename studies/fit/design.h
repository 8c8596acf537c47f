/* A fit's trials, sorted into conditions, and the way from its estimates to each condition's parameters. Nothing here
   communicates. */
#ifndef LF_STUDIES_FIT_DESIGN_H
#define LF_STUDIES_FIT_DESIGN_H

#include "studies/fit/table.h"

enum { LF_MAX_ESTIMATES = 256, LF_MAX_INTERPOLATED = 3 };

/* One number that is estimated: a free parameter, or that parameter at one level of its column. */
typedef struct {
  const char *name, *level; /* the latter is NULL without a split */
  const LfFitParameter *parameter;
  double start, lo, hi;
  bool needs_solves; /* a change of it changes the densities of the decision times */
} LfUnknown;

/* The *arguments* of a solve are the model's parameters, each variable's start, and each start's spread. */
typedef struct {
  int argument;
  LfNode node;
} LfVaried;

/* Trials that agree in all columns that the parameters use. They follow each other, by outcome and then by time. */
typedef struct {
  int first, end;
  int cell; /* conditions share a cell, and its solves, if they differ only in what is interpolated */
} LfCondition;

/* What the parameters come to for one condition and one set of deviates. The varied arguments follow. */
enum { LF_NONDECISION, LF_NONDECISION_SPREAD, LF_LAPSE, LF_FIRST_VARIED };

typedef struct {
  const LfFitParameters *parameters;
  LfObservations observations;
  int targets;
  double lapse_until;

  int unknowns;
  LfUnknown *unknown;
  int first_unknown[LF_MAX_FREE];
  LfLevels split[LF_MAX_FREE]; /* with no levels for a parameter that is not split */

  int arguments;
  double *constant;         /* of each argument that is not varied */
  int varied, interpolated; /* the latter come first */
  LfVaried *vary;
  bool in_solves[LF_MAX_SPREADS]; /* the deviates that an argument uses which is not interpolated */
  int spread_starts, start_variable[LF_MAX_DIM];
  LfSpreadShape start_shape[LF_MAX_DIM];
  LfProgram *program;

  int conditions, cells;
  LfCondition *condition;
} LfDesign;

/* Sorts the observations. A parameter of the model that is not marked as used stays out of the solves. The design lives
 * in the arena. */
PetscErrorCode LfDesignCreate(const LfFitParameters *parameters, const LfObservations *observations, int targets,
                              double lapse_until, LfArena *arena, LfDesign *design);

static inline int LfDesignWidth(const LfDesign *design)
{
  return LF_FIRST_VARIED + design->varied;
}

/* Fills a row of that width for each condition and, changing faster, each of `draws` sets of deviates. */
void LfDesignEvaluate(const LfDesign *design, const double *x, int draws, const double *deviates, double *rows);

/* Numbers `count` tuples by their rising order, with one number for those that are equal. */
PetscErrorCode LfNumberTuples(int count, int width, const double *tuples, int *numbers, int *distinct);

#endif
