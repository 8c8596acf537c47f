/* What is known of a limit cycle. */
#ifndef LF_SOLVERS_CYCLES_CYCLE_H
#define LF_SOLVERS_CYCLES_CYCLE_H

#include "solvers/cycles/loop.h"
#include "solvers/deterministic/fixed_points.h"
#include "support/estimate.h"

enum { LF_MAX_CYCLES = 32 };

/* The Floquet exponents without the 0 of the flow's own direction, by falling real part. The multipliers are exp(period
   times these), so an imaginary part lies within pi / period of 0. */
typedef struct {
  int count;
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES], error[LF_MAX_VARIABLES];
} LfFloquet;

typedef struct LfCycle {
  const char *name;
  LfLoop loop;
  double origin;   /* the s of phase 0: the peak of the first variable that moves, or where a rotation begins a turn */
  LfLoop response; /* the adjoint orbit Z, with Z . F = 1: by how much a kick advances the cycle; empty if unknown */
  double size[LF_MAX_VARIABLES]; /* of each variable's swing, but never zero */
  int turns[LF_MAX_VARIABLES];   /* round each periodic variable */
  LfEstimate period;
  LfEstimate period_variance; /* under weak noise; unknown without noise */
  LfEstimate x[LF_MAX_VARIABLES], lowest[LF_MAX_VARIABLES], highest[LF_MAX_VARIABLES]; /* x is at phase 0 */
  LfFloquet floquet;
  bool stable;
} LfCycle;

typedef struct LfCycles {
  int count;
  LfCycle *cycle;  /* the stable ones first, and then the smaller first */
  LfMessage doubt; /* what the search has seen that is no fixed point or isolated cycle; empty if nothing */
  int names_taken; /* in a sweep, by these cycles and those at other values */
} LfCycles;

/* The state, and its velocity unless that is NULL, at a phase that counts periods. Periodic variables are not wrapped.
 */
static inline void LfCycleAt(const LfCycle *cycle, double phase, double *x, double *velocity)
{
  LfLoopAt(&cycle->loop, cycle->origin + phase, x, velocity);
  for (int d = 0; d < cycle->loop.dim && velocity; d++) velocity[d] /= cycle->period.value;
}

typedef enum {
  LF_ALL_CYCLES,
  LF_CYCLES_IF_ANY_ATTRACTS, /* the same, unless a few orbits all come to rest: that costs little */
  LF_ATTRACTING_CYCLES,      /* only those that these few orbits lead to */
} LfCycleScope;

#endif
