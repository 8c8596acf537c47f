/* Freidlin and Wentzell's Hamiltonian, H(x, p) = p . F(x) + p . D(x) p, with its exact derivatives. D need not have an
   inverse. Nothing here is collective. */
#ifndef LF_MODELS_COMPILED_HAMILTONIAN_H
#define LF_MODELS_COMPILED_HAMILTONIAN_H

#include "models/compiled/dynamics.h"

/* Starts as {0}. */
typedef struct {
  const LfDynamics *dynamics;
  int dim;
  LfArena arena;
  LfProgram *field, *slope, *curvature;
} LfHamiltonian;

/* For dynamics that LfDynamicsCheckNoise has accepted. Formulas whose derivatives are too large are no error. */
PetscErrorCode LfHamiltonianCompile(const LfDynamics *dynamics, LfHamiltonian *hamiltonian, bool *fits);
void LfHamiltonianRelease(LfHamiltonian *hamiltonian);

/* These take and give one point after another, with matrices by rows, and return whether all values are finite. */

/* F and D. Noise that does not vary is given only once. */
bool LfHamiltonianField(const LfHamiltonian *hamiltonian, int count, const double *x, double *drift, double *diffusion);
/* dH/dx */
bool LfHamiltonianSlope(const LfHamiltonian *hamiltonian, int count, const double *x, const double *p, double *slope);
/* A = d(F + 2 D p)/dx, and the second derivatives of H by x. */
bool LfHamiltonianCurvature(const LfHamiltonian *hamiltonian, int count, const double *x, const double *p, double *A,
                            double *curvature);

/* From the matrix D of one point to that of the next. */
static inline ptrdiff_t LfDiffusionStride(const LfHamiltonian *hamiltonian)
{
  return hamiltonian->dynamics->noise.varies ? hamiltonian->dim * hamiltonian->dim : 0;
}

#endif
