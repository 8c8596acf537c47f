/* Polynomials in a histogram's box, scaled to run from -1 to 1, and least squares with them.
   The normal equations, sum of <phi_j phi_k> c_k = <phi_j y>, are solved by Cholesky's method. */
#ifndef LF_POSTPROC_ESTIMATORS_POLYNOMIAL_H
#define LF_POSTPROC_ESTIMATORS_POLYNOMIAL_H

#include "mesh/mesh.h"

enum { LF_MAX_TERMS = 56, LF_MAX_MONOMIALS = 286 }; /* of degrees 5 and 10 in three variables */

/* The monomials in order of degree, so that those of a lower degree are a leading part. */
typedef struct {
  int dim, count;
  double centre[LF_MAX_DIM], half_width[LF_MAX_DIM];
  int power[LF_MAX_MONOMIALS][LF_MAX_DIM];
  int parent[LF_MAX_MONOMIALS], factor[LF_MAX_MONOMIALS]; /* each is an earlier one times a variable */
  short product[LF_MAX_TERMS][LF_MAX_TERMS];
} LfBasis;

/* The highest degree that a fit can have. The basis holds twice that, for the products. */
int LfHighestDegree(int dim);
int LfTermsOfDegree(int dim, int degree);

void LfBasisCreate(const LfGrid *box, LfBasis *basis);

static inline void LfBasisEvaluate(const LfBasis *basis, int count, const double *x, double *monomials)
{
  double u[LF_MAX_DIM];

  for (int d = 0; d < basis->dim; d++) u[d] = (x[d] - basis->centre[d]) / basis->half_width[d];
  monomials[0] = 1;
  for (int k = 1; k < count; k++) monomials[k] = monomials[basis->parent[k]] * u[basis->factor[k]];
}

/* One polynomial for each variable. */
typedef struct {
  int terms;
  double coefficient[LF_MAX_DIM][LF_MAX_TERMS];
} LfPolynomials;

void LfPolynomialsAt(const LfBasis *basis, const LfPolynomials *polynomials, const double *x, double *values);

/* Solves the normal equations. `moments` are the sums of the monomials over the data, and targets[d * LF_MAX_TERMS + k]
   those of monomial k times the value for variable d. Returns false if the data do not determine so many terms. */
bool LfLeastSquares(const LfBasis *basis, int terms, const double *moments, const double *targets, LfPolynomials *fit);

/* The sum over the data of the fit's component a times the value for variable b. */
double LfExplained(const LfPolynomials *fit, int a, const double *targets, int b);

#endif
