/* The solutions of the equations of backward.h. */
#ifndef LF_SOLVERS_PASSAGE_SOLUTION_H
#define LF_SOLVERS_PASSAGE_SOLUTION_H

#include "solvers/discretisation/cut_cells.h"
#include "solvers/linear/factored.h"

/* Vectors over the owned cells, by the cell in which the system starts; all are zero inside the targets.
   Starts as {0}. */
typedef struct {
  LfArena arena;
  LfFactoredChain factored;
  double *time;                          /* the mean */
  double *variance;                      /* of the time, over longest_time so that it cannot overflow */
  double *probability[LF_MAX_TARGETS];   /* of reaching each target first */
  double *weighted_time[LF_MAX_TARGETS]; /* that probability times the mean time given the target */
  double longest_time;
  double least_probability; /* smaller ones have lost digits to underflow */
  bool in_range;            /* if not, the times are too long for a double, and nothing here holds */
} LfBackward;

#endif
