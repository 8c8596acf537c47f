/* A chain's generator L, and a function of it that damps the fast modes and keeps the slow ones.

   Where elimination is affordable that is the resolvent s (s - L)^-1. Otherwise it is exp(L / s), as a series of
   Chebyshev polynomials (Tal-Ezer and Kosloff 1984, J. Chem. Phys. 81, 3967). The series may be rough, since any
   polynomial has the eigenvectors of L. Both act on four vectors for the price of one.

   The functions that return an error code are collective. */
#ifndef LF_SOLVERS_SPECTRUM_FILTER_H
#define LF_SOLVERS_SPECTRUM_FILTER_H

#include "solvers/linear/elimination/elimination.h"
#include "solvers/spectrum/columns.h"

/* Starts as {0} but for the orders, and must not be copied. */
typedef struct {
  /* The orders. */
  const LfChain *chain;
  const int *inside; /* for each owned cell its target, or a negative number; NULL without targets */
  bool may_eliminate;

  LfArena arena;
  LfVectors shape; /* without any data */
  bool eliminates;
  double rate; /* s */
  LfElimination elimination;
  double *rates[2]; /* by LfEquation: for each owned cell those into it or out of it, and then that of leaving */
  LfQuad *field[3];
  double radius, speed; /* no mode decays faster than the first, or turns faster than the second */
  double work;          /* for each cell of a vector, in products of a dense matrix */
  int degree;
  double *term; /* of the series */
} LfFilter;

PetscErrorCode LfFilterCreate(LfFilter *filter);
void LfFilterRelease(LfFilter *filter);

/* Chooses the function and s, for modes that decay at up to this rate, and turn at up to this angular frequency. */
PetscErrorCode LfFilterTune(LfFilter *filter, double decay, double frequency);

/* The resolvent sees little of a mode that turns much faster than its s. */
static inline double LfSuitableShift(double decay, double frequency)
{
  return fmax(decay / 2, frequency);
}

/* Forward is the transpose. The two sets of vectors may be the same. */
PetscErrorCode LfApplyGenerator(const LfFilter *filter, LfEquation equation, LfVectors in, LfVectors out);
PetscErrorCode LfApplyFilter(LfFilter *filter, LfEquation equation, LfVectors in, LfVectors out);

/* The eigenvalue of L that belongs to one of the filter. The series leaves the imaginary part in doubt by 2 pi s. */
double complex LfUnfilter(const LfFilter *filter, double complex value);

/* Not collective. Random vectors that are zero in the targets, and the same on any number of ranks. */
void LfFillAtRandom(const LfFilter *filter, int seed, LfVectors vectors);

#endif
