/* The eigenvalues of a product of matrices, which may span far more than the range of a double. */
#ifndef LF_SOLVERS_CYCLES_PRODUCT_H
#define LF_SOLVERS_CYCLES_PRODUCT_H

#include "solvers/cycles/cycle.h"

/* The factors are n x n, by rows, in the order in which they act. Gives the eigenvalues' logarithms, with what rounding
   does to them. Returns whether it succeeded. */
bool LfProductLogarithms(int n, int count, const double *factors, LfFloquet *logarithms);

#endif
