#include "postproc/estimators/polynomial.h"

#include "support/dense.h"

#include <petscblaslapack.h>

/* Of its diagonal entry: a smaller squared pivot means that the monomials are dependent on these samples. */
static const double LEAST_PIVOT = 1e-11;

int LfHighestDegree(int dim)
{
  return (int[]){9, 7, 5}[dim - 1];
}

int LfTermsOfDegree(int dim, int degree)
{
  int terms = 1;
  for (int d = 1; d <= dim; d++) terms = terms * (degree + d) / d;
  return terms;
}

static int FindProduct(const LfBasis *basis, int a, int b)
{
  for (int k = 0;; k++) {
    bool same = true;
    for (int d = 0; d < basis->dim; d++) same &= basis->power[k][d] == basis->power[a][d] + basis->power[b][d];
    if (same) return k;
  }
}

void LfBasisCreate(const LfGrid *box, LfBasis *basis)
{
  const int dim = box->dim, terms = LfTermsOfDegree(dim, LfHighestDegree(dim));

  *basis = (LfBasis){.dim = dim, .count = LfTermsOfDegree(dim, 2 * LfHighestDegree(dim))};
  for (int d = 0; d < dim; d++) {
    basis->centre[d] = (box->lo[d] + box->hi[d]) / 2;
    basis->half_width[d] = (box->hi[d] - box->lo[d]) / 2;
  }
  /* Factors in rising order give each monomial once. */
  for (int parent = 0, k = 1; k < basis->count; parent++)
    for (int d = basis->factor[parent]; d < dim; d++, k++) {
      memcpy(basis->power[k], basis->power[parent], sizeof basis->power[k]);
      basis->power[k][d]++;
      basis->parent[k] = parent;
      basis->factor[k] = d;
    }
  for (int a = 0; a < terms; a++)
    for (int b = 0; b < terms; b++) basis->product[a][b] = (short)FindProduct(basis, a, b);
}

void LfPolynomialsAt(const LfBasis *basis, const LfPolynomials *polynomials, const double *x, double *values)
{
  double monomials[LF_MAX_TERMS];

  LfBasisEvaluate(basis, polynomials->terms, x, monomials);
  for (int d = 0; d < basis->dim; d++) values[d] = LfDot(polynomials->terms, polynomials->coefficient[d], monomials);
}

bool LfLeastSquares(const LfBasis *basis, int terms, const double *moments, const double *targets, LfPolynomials *fit)
{
  PetscBLASInt n = terms, sides = basis->dim, stride = LF_MAX_TERMS, info;
  double gram[LF_MAX_TERMS][LF_MAX_TERMS];

  fit->terms = terms;
  memcpy(fit->coefficient, targets, sizeof fit->coefficient[0] * basis->dim);
  for (int a = 0; a < terms; a++)
    for (int b = 0; b < terms; b++) gram[a][b] = moments[basis->product[a][b]];
  LAPACKpotrf_("L", &n, gram[0], &stride, &info);
  for (int k = 0; k < terms; k++)
    if (info || !(PetscSqr(gram[k][k]) > LEAST_PIVOT * moments[basis->product[k][k]])) return false;
  LAPACKpotrs_("L", &n, &sides, gram[0], &stride, fit->coefficient[0], &stride, &info);
  return !info;
}

double LfExplained(const LfPolynomials *fit, int a, const double *targets, int b)
{
  return LfDot(fit->terms, fit->coefficient[a], targets + (ptrdiff_t)b * LF_MAX_TERMS);
}
