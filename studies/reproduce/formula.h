/* Formulas over the results of a figure's runs, such as ln(sweep.targets.correct.mean_time). */
#ifndef LF_STUDIES_REPRODUCE_FORMULA_H
#define LF_STUDIES_REPRODUCE_FORMULA_H

#include "postproc/result/value.h"
#include "studies/reproduce/paper.h"
#include "studies/reproduce/uncertain.h"

typedef struct {
  MPI_Comm comm;
  LfArena *arena;
  const LfPaperLine *figure;
  const LfValue *runs; /* each run's document under its name. What is missing is unknown, so NULL checks the syntax. */
} LfScope;

/* Reads one formula from the start of *text, which is a part of the entry's, and moves past it and its spaces. */
PetscErrorCode LfFormulaRead(const LfScope *scope, const LfPaperLine *entry, const char **text, LfNumbers *numbers);

/* Moves past the symbol, and the spaces after it, if the text starts with it. */
bool LfFormulaAccept(const char **text, const char *symbol);

#endif
