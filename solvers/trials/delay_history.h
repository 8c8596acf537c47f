/* The recent past of a row of trials, from which delays read. */
#ifndef LF_SOLVERS_TRIALS_DELAY_HISTORY_H
#define LF_SOLVERS_TRIALS_DELAY_HISTORY_H

#include "solvers/trials/time_grid.h"

typedef double LfRow[LF_BLOCK];

typedef struct {
  const LfSystem *system;
  bool smooth;     /* slopes are kept too, for cubic interpolation; a noisy path has none, and is joined by lines */
  bool from_model; /* what came before the start is the model's history, and not the start itself */
  int width, variables, variable[LF_MAX_VARIABLES], place[LF_MAX_VARIABLES]; /* those that are delayed */
  int64_t capacity, count; /* a ring of moments; the first stays, in a place of its own */
  double begin, *time, *values;
} LfPast;

/* Refuses a past that needs more memory than is reasonable. */
PetscErrorCode LfPastCreate(const LfSystem *system, const LfTimetable *table, int width, bool from_model,
                            LfArena *arena, LfPast *past);

/* At a jump, call this once for each side. Setting `count` to zero starts anew. */
void LfPastAppend(LfPast *past, double time, int lanes, LfRow *x, LfRow *slope);

/* Fills the system's delayed values. Its rows x must hold the state at this time. */
void LfPastRecall(const LfPast *past, double time, int lanes);

#endif
