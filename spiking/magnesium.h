/* V / (1 + Mg exp(-0.062 V) / 3.57), the NMDA current for each unit of conductance (Jahr and Stevens 1990), as a
   polynomial in V. It then merges with a cell's other currents, and no cell needs an exponential. */
#ifndef LF_SPIKING_MAGNESIUM_H
#define LF_SPIKING_MAGNESIUM_H

enum { LF_MAGNESIUM_TERMS = 5 };

/* The share of channels that magnesium leaves free. */
double LfUnblocked(double magnesium, double v);

/* Interpolates V times that share at the Chebyshev points from lo to hi mV. The coefficients start with the constant.
 */
void LfFitMagnesiumBlock(double magnesium, double lo, double hi, int terms, double *coefficients);

#endif
