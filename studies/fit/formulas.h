/* Formulas of a table's columns, as -where and -set_NAME have them. They are written as a model's are, with ordinary
   precedence, and may compare a column with a word: task=='speed'. Nothing here communicates. */
#ifndef LF_STUDIES_FIT_FORMULAS_H
#define LF_STUDIES_FIT_FORMULAS_H

#include "models/expr/program.h"
#include "postproc/table/levels.h"

enum { LF_MAX_PREDICTORS = 32 };

/* What a formula takes from each row: a column's number, or whether the column has some word. */
typedef struct {
  int column;
  const char *word; /* or NULL */
  double *value;    /* of each row; NaN is missing */
} LfPredictor;

/* Gives the node of a name that is the caller's, or leaves *node negative. `column` is the one that has the same name,
   or LF_NO_COLUMN. */
typedef PetscErrorCode (*LfNameResolver)(void *context, const char *name, int column, LfNode *node);

/* Predictor k is the graph's input k. Starts as {table, arena}, with a resolver if there are other names. */
typedef struct {
  const LfTable *table;
  LfArena *arena;
  LfNameResolver resolve;
  void *context;
  LfGraph graph;
  int predictors;
  LfPredictor predictor[LF_MAX_PREDICTORS];
} LfFormulas;

PetscErrorCode LfFormulasBegin(LfFormulas *formulas);
void LfFormulasRelease(LfFormulas *formulas);

/* `option` is for messages, and must outlive the formulas. */
PetscErrorCode LfFormulasAdd(LfFormulas *formulas, const char *option, const char *text, LfNode *node);
PetscErrorCode LfFormulasAddColumn(LfFormulas *formulas, int column, LfNode *node);

/* Refuses a row in which a predictor has a word in place of a number. One column may be exempt. */
PetscErrorCode LfFormulasRequireNumbers(const LfFormulas *formulas, int exempt, int64_t row);

#endif
