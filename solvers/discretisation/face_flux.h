/* The arithmetic of log_flux.h for one edge. It all vectorises. Fluxes are in units of the density on the edge,
   M = B(rise) P_here = B(-rise) P_there, which is S(d/ds) of the exponential through both cells. */
#ifndef LF_SOLVERS_DISCRETISATION_FACE_FLUX_H
#define LF_SOLVERS_DISCRETISATION_FACE_FLUX_H

#include "models/expr/ops.h"
#include "solvers/discretisation/passes.h"

#include <stddef.h>

/* Terms of the Taylor series under S(d/ds). */
enum { LF_FACE_TERMS = 7 };

#define LF_UNROLLED _Pragma("GCC unroll 16")

LF_INLINE double LfClip(double value, double most)
{
  return value < -most ? -most : value > most ? most : value;
}

/* U round the middle of an edge. */
typedef struct {
  double rise;          /* from one cell to the other */
  double excess[6];     /* the derivatives of U less the straight line through both cells */
  double behind, ahead; /* the rises along the edges before and after */
} LfFace;

/* Bessel's interpolation formula. A difference that a wall cuts off is taken from the other cell, or else as zero. */
LF_INLINE LfFace LfFaceOf(const double *U, const double *second, const double *fourth, ptrdiff_t offset)
{
  const double largest_rise = 600; /* so that B(rise) does not underflow */
  const double second_here = LfKnownOr(second[0], LfKnownOr(second[offset], 0));
  const double fourth_here = LfKnownOr(fourth[0], LfKnownOr(fourth[offset], 0));
  const double third = LfKnownOr(second[offset] - second_here, 0), fifth = LfKnownOr(fourth[offset] - fourth_here, 0);
  const double mean_second = second_here + third / 2, mean_fourth = fourth_here + fifth / 2;
  const double rise = LfClip(U[offset] - U[0], largest_rise);

  return (LfFace){rise,
                  {3.0 / 128 * mean_fourth - mean_second / 8, 3.0 / 640 * fifth - third * (1.0 / 24),
                   mean_second - 5.0 / 24 * mean_fourth, third - fifth / 8, mean_fourth, fifth},
                  rise - second_here,
                  rise + second_here + third};
}

/* Falls from 1 to 0 where the series fail: as the density gets narrower than a third of a cell, or U gets rough. It
   starts so flat that it adds no error of low order. */
LF_INLINE double LfFaceTrust(const LfFace *face)
{
  const double *u = face->excess;
  const double narrow = u[2] * u[2] / 64, rough = (u[3] * u[3] + u[4] * u[4] + u[5] * u[5] / 4) / 4;

  return 1 / (1 + narrow * narrow * narrow * narrow + rough * rough);
}

/* The k-th derivatives of S at u, over S, for |u| under about 0.2. Those at 0 are Bernoulli's polynomials at 1/2. */
LF_INLINE void LfSymbolNearZero(double u, double *derivative)
{
  const double at_zero[] = {
      1, 0, -1.0 / 12, 0, 7.0 / 240, 0, -31.0 / 1344, 0, 127.0 / 3840, 0, -2555.0 / 33792, 0, 1414477.0 / 5591040, 0};
  double power[LF_FACE_TERMS + 1] = {1};

  LF_UNROLLED for (int m = 1; m <= LF_FACE_TERMS; m++) power[m] = power[m - 1] * u * (1.0 / m);
  LF_UNROLLED for (int k = 0; k < LF_FACE_TERMS; k++)
  {
    derivative[k] = 0;
    LF_UNROLLED for (int m = k % 2; m <= LF_FACE_TERMS; m += 2) derivative[k] += at_zero[k + m] * power[m];
  }
  const double norm = 1 / derivative[0];
  LF_UNROLLED for (int k = 0; k < LF_FACE_TERMS; k++) derivative[k] *= norm;
}

/* The same for any u, given B(|u|), by Leibniz's rule on S sinh(u / 2) = u / 2. Near zero that cancels. */
LF_INLINE void LfSymbolDerivatives(double u, double bernoulli, double *derivative)
{
  const bool near_zero = fabs(u) < 0.2;
  const double inverse = 1 / (near_zero ? 1 : u), coth = (2 * bernoulli + fabs(u)) * inverse;
  double series[LF_FACE_TERMS], of_sinh[LF_FACE_TERMS] = {1}, taylor[LF_FACE_TERMS] = {1, inverse};
  double scale = 1, factorial = 1;

  LfSymbolNearZero(u, series);
  derivative[0] = 1;
  LF_UNROLLED for (int k = 1; k < LF_FACE_TERMS; k++)
  {
    scale /= 2 * k;
    factorial *= k;
    of_sinh[k] = k % 2 ? scale * coth : scale;
    LF_UNROLLED for (int j = 1; j <= k; j++) taylor[k] -= of_sinh[j] * taylor[k - j];
    derivative[k] = near_zero ? series[k] : factorial * taylor[k];
  }
}

/* Taylor's coefficients of v, from its values and its second differences on three edges in line. */
LF_INLINE void LfVelocitySeries(const double *velocity, const double *bend, ptrdiff_t offset, double *series)
{
  const double v = velocity[0], second = LfKnownOr(bend[0], LfKnownOr(bend[offset], LfKnownOr(bend[-offset], 0)));
  const double after = LfKnownOr(velocity[offset], LfKnownOr(2 * v - velocity[-offset] + second, v));
  const double before = LfKnownOr(velocity[-offset], 2 * v - after + second);
  const double second_after = LfKnownOr(bend[offset], second), second_before = LfKnownOr(bend[-offset], second);
  const double third = (second_after - second_before) / 2, fourth = second_after + second_before - 2 * second;

  series[0] = v;
  series[1] = (after - before) / 2 - third * (1.0 / 6);
  series[2] = second / 2 - fourth * (1.0 / 24);
  series[3] = third * (1.0 / 6);
  series[4] = fourth * (1.0 / 24);
}

/* S(d/ds) of v exp(-U), given five of Taylor's coefficients of v, and the derivatives of S at -rise. */
LF_INLINE double LfHighOrderFlux(const LfFace *face, const double *velocity, const double *symbol)
{
  double density[LF_FACE_TERMS] = {1}, flux = 0; /* Taylor's coefficients of exp(-excess) */

  LF_UNROLLED for (int n = 1; n < LF_FACE_TERMS; n++)
  {
    double weight = 1.0 / n;
    LF_UNROLLED for (int k = 1; k <= n && k < 6; weight /= k++) density[n] -= weight * face->excess[k] * density[n - k];
  }
  LF_UNROLLED for (int n = 0; n < LF_FACE_TERMS; n++)
  {
    double term = 0;
    LF_UNROLLED for (int k = 0; k <= n && k < 5; k++) term += velocity[k] * density[n - k];
    flux += term * symbol[n];
  }
  return flux * exp(-LfClip(face->excess[0], 10));
}

/* The flux of second order, given B(|rise|), is v M. That is upwind by itself where the flow climbs U. Where it
   descends, and outweighs the noise, `doubt` moves the slope of U towards one that is limited by the slope upwind (van
   Albada, van Leer and Roberts 1982, Astron. Astrophys. 108, 76). */
LF_INLINE double LfLimitedFlux(const LfFace *face, double drift, double noise, double bernoulli, double doubt)
{
  const double v = drift + noise * face->rise, descent = v > 0 ? -face->rise : face->rise;
  const double fall = descent > 0 ? descent : 0, upwind = v > 0 ? -face->behind : face->ahead;
  const double product = upwind > 0 ? fall * upwind : 0;
  const double limited = product * (fall + upwind) / (fall * fall + upwind * upwind + 1e-30);
  const double share = doubt * v * v / (v * v + 4 * noise * noise + 1e-290);

  return descent > 0 ? v * LfBernoulli(share * (fall - limited) - fall) / (bernoulli + fall) : v;
}

/* The flow that goes both ways along an edge, beside the net flux. Newton's method would make it noise - lean |flux|,
   with the share `lean` of M that depends on the cell downstream. This tends to that, but stays positive. */
LF_INLINE double LfExchange(double noise, double flux, double lean)
{
  return noise * (noise / (noise + lean * fabs(flux) + 1e-290));
}

#endif
