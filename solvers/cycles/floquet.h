/* The stability of a periodic orbit. Nothing here is collective. */
#ifndef LF_SOLVERS_CYCLES_FLOQUET_H
#define LF_SOLVERS_CYCLES_FLOQUET_H

#include "solvers/cycles/cycle.h"
#include "solvers/cycles/field.h"

/* Effort 0 tells the signs, and each further one takes shorter steps. The errors are only those that a finer mesh and a
   greater effort would not show. Returns whether it succeeded. */
bool LfFloquetExponents(const LfVectorField *field, const LfLoop *loop, int effort, LfFloquet *floquet);

/* How many exponents have a positive real part. */
static inline int LfUnstableExponents(const LfFloquet *floquet)
{
  int count = 0;

  while (count < floquet->count && floquet->real[count] > 0) count++;
  return count;
}

#endif
