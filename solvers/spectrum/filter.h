/* A generator L, as a search for its modes sees it: through a function of it that damps the fast modes and keeps the
   slow ones. That is the resolvent s (s - L)^-1, or else exp(L / s).

   The functions that return an error code are collective. */
#ifndef LF_SOLVERS_SPECTRUM_FILTER_H
#define LF_SOLVERS_SPECTRUM_FILTER_H

#include "solvers/linear/elimination/elimination.h"
#include "solvers/spectrum/columns.h"

/* The first member of what implements it. */
typedef struct LfFilter LfFilter;
struct LfFilter {
  /* Chooses the function and s, for modes that decay at up to this rate, and turn at up to this angular frequency. */
  PetscErrorCode (*tune)(LfFilter *filter, double decay, double frequency);
  /* The function of L, and L itself; the second may be NULL if the function is always the resolvent. Forward is the
     transpose. The two sets of vectors may be the same. */
  PetscErrorCode (*apply)(LfFilter *filter, LfEquation equation, LfVectors in, LfVectors out);
  PetscErrorCode (*generate)(LfFilter *filter, LfEquation equation, LfVectors in, LfVectors out);
  /* Not collective. Random vectors, which are the same on any number of ranks. */
  void (*fill)(const LfFilter *filter, int seed, LfVectors vectors);

  const double *root; /* of each row's weight, in the norm of a search; or NULL */
  LfVectors shape;    /* without any data */
  double rows;        /* on all ranks */
  int block;          /* the fewest vectors that it should take at once */
  bool resolvent;
  double rate;     /* s */
  double rounding; /* what that may leave in an eigenvalue */
  double work;     /* for each row of a vector, in products of a dense matrix */
};

/* The resolvent sees little of a mode that turns much faster than its s. */
static inline double LfSuitableShift(double decay, double frequency)
{
  return fmax(decay / 2, frequency);
}

/* The eigenvalue of L that belongs to one of the filter. The exponential leaves the imaginary part in doubt by 2 pi s.
 */
static inline double complex LfUnfilter(const LfFilter *filter, double complex value)
{
  if (cabs(value) < DBL_EPSILON) return -INFINITY;
  return filter->rate * (filter->resolvent ? 1 - 1 / value : clog(value));
}

#endif
