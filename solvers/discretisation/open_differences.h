/* The differences of a cell whose line has no end within reach. */
#ifndef LF_SOLVERS_DISCRETISATION_OPEN_DIFFERENCES_H
#define LF_SOLVERS_DISCRETISATION_OPEN_DIFFERENCES_H

/* By a neighbour's distance: the central ones of eighth order for the first and the second derivative, and the eighth
   difference that turns the first into an upwind one of seventh order. */
static const double LF_FIRST_DIFFERENCE[] = {0, 4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280};
static const double LF_SECOND_DIFFERENCE[] = {0, 8.0 / 5, -1.0 / 5, 8.0 / 315, -1.0 / 560};
static const double LF_EIGHTH_DIFFERENCE[] = {0, 56.0 / 280, -28.0 / 280, 8.0 / 280, -1.0 / 280};

/* The drift is half upwind at this Peclet number of a cell. */
static const double LF_HALF_UPWIND = 4;

/* To the cell k steps away; `damping` is the size of the drift's upwind part. */
static inline double LfOpenRate(double noise, double drift, double damping, int k)
{
  const int distance = k < 0 ? -k : k;
  return noise * LF_SECOND_DIFFERENCE[distance] + (k < 0 ? -drift : drift) * LF_FIRST_DIFFERENCE[distance] +
         damping * LF_EIGHTH_DIFFERENCE[distance];
}

#endif
