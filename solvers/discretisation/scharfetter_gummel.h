/* The rates of the chain. Along an edge of length h with constant drift f and noise D, a constant flux J = f P - D P'
   fixes the density between the ends, and so

       J = (D / h) (B(-z) P_here - B(z) P_there),     z = f h / D,     B(z) = z / (exp(z) - 1).

   The two factors of P, over h, are the rates forth and back. They are positive for any z, their ratio is exp(z), and
   without noise they are upwind. (Scharfetter and Gummel 1969, IEEE Trans. Electron Devices 16, 64.) */
#ifndef LF_SOLVERS_DISCRETISATION_SCHARFETTER_GUMMEL_H
#define LF_SOLVERS_DISCRETISATION_SCHARFETTER_GUMMEL_H

#include "models/expr/ops.h"

/* weight B(-speed / weight), for a weight D / h^2 that may be zero and a speed f / h of either sign. The downhill rate
   comes from the uphill one by an addition, so both are accurate. It vectorises. */
LF_INLINE double LfScharfetterGummel(double weight, double speed)
{
  const double steepest = 700; /* beyond this, exp(-z) is about to underflow */
  const double z = fabs(speed) / (weight > 0 ? weight : 1);
  const double uphill = LfBernoulli(z < steepest ? z : steepest) * (z < steepest ? weight : 0.0);

  return uphill + (speed > 0 ? speed : 0);
}

#endif
