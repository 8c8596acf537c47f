/* A settled backward equation of high order, linearised. All functions are collective.

   A change of the solution is held as a change of its reward r (see plateaus.h), with the other parts as they are. At
   most cells that changes the cell's own value. At a pin it moves the levels of the plateaus. Each is probed by an
   amount that is small beside the solution's differences there, so a rare event keeps its digits. */
#ifndef LF_SOLVERS_PASSAGE_LINEARISED_H
#define LF_SOLVERS_PASSAGE_LINEARISED_H

#include "solvers/discretisation/frozen_operator.h"
#include "solvers/discretisation/line_jacobian.h"
#include "solvers/passage/plateaus.h"

/* A solution and its probes. The arrays are fields. */
typedef struct {
  const LfMesh *mesh;
  LfTerraced u;
  double *flow;   /* the size of the terms of each cell's equation */
  double *probes; /* zero at the pins */
  struct {
    int index; /* in a field; -1 if another rank owns it */
    double probe;
    LfTerraced u; /* under that */
  } pin[LF_MAX_PLATEAUS];
} LfProbed;

/* From the logarithms of the parts, which it alters only for a while. */
PetscErrorCode LfProbedCreate(const LfSurfaces *surfaces, const LfPlateaus *plateaus, double *ln_parts, int target,
                              LfArena *arena, LfProbed *probed);

/* Adds to `image` what each cell's probe changes of the sum of the values times `weight`. Both are fields. */
PetscErrorCode LfProbedAddValues(const LfProbed *probed, const double *weight, double *image);

/* A term of an equation, as a function of a solution: L u, or with a `unit` the source of the variance. It is a blend
   of the operator of high order and the plain rates, whose weights are held. */
typedef struct {
  LfFrozenOperator frozen;
  double *plain_weight; /* a field */
} LfFrozenTerm;

/* Adds it to a field, for the model and the surfaces of `high`. */
PetscErrorCode LfFrozenTermAdd(const LfFrozenTerm *term, const LfBackwardOperator *high, double *sum);

/* What the probes change of a term. */
typedef struct {
  const LfProbed *probed;
  LfLineJacobian lines;
  double *of_pin[LF_MAX_PLATEAUS]; /* fields */
} LfTermJacobian;

PetscErrorCode LfTermJacobianCreate(const LfFrozenTerm *term, const LfBackwardOperator *high, const LfProbed *probed,
                                    LfArena *arena, LfTermJacobian *jacobian);

/* As LfLineJacobianAddTransposed. */
PetscErrorCode LfTermJacobianAddTransposed(const LfTermJacobian *jacobian, const double *weight, double *image);

#endif
