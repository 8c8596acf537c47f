/* What the noise is like over a box, and so which stencil and which rates a mesh needs. */
#ifndef LF_SOLVERS_DISCRETISATION_SCHEME_H
#define LF_SOLVERS_DISCRETISATION_SCHEME_H

#include "mesh/stencil.h"
#include "models/compiled/dynamics.h"

typedef struct {
  const LfDynamics *dynamics;
  LfGrid grid;
  bool noiseless[LF_MAX_DIM]; /* the variable has no noise in the box */
  bool flat;                  /* the noises of the others are fully correlated, or need steps too long for a mesh */
  bool vanishes_inside;       /* the noise on a variable that has some is zero inside the box, as at the point `hole` */
  double hole[LF_MAX_DIM];
  bool vanishes[2 * LF_MAX_DIM];        /* the noise across the wall is zero all along it; in the order of -box */
  bool one_way;                         /* any of these: links may be one-way */
  bool singular;                        /* a variable is silent, or the noise is flat or hollow */
  int order;                            /* of the error: 1 if singular, else 2, until the rates are corrected */
  double mean[LF_MAX_DIM * LF_MAX_DIM]; /* of D over the box, by rows */
} LfScheme;

/* The functions that return an error code are collective. */

/* Samples the noise; the grid's cells need not be set. Refuses noise that is negative, undefined or zero throughout,
   unless its formulas say that: in a model that changes in time, the noise may pause. */
PetscErrorCode LfSchemeCreate(const LfDynamics *dynamics, const LfGrid *grid, LfScheme *scheme);

/* noise_zeros.c. The step of LfSchemeCreate that finds where noise that varies is zero. */
void LfSchemeFindZeros(LfScheme *scheme);

/* The tensor that the chain is given for one value of D, which is laid out as for LfTensorInCells. No lattice has steps
   exactly along flat noise, so that gets some independent noise, in proportion to the cells' width. */
LfTensor LfSchemeTensor(const LfScheme *scheme, const double *diffusion, int stride);

/* The stencil that a sample of points needs, which is enough to judge a grid's cost. Says if there is none. */
void LfSchemeEstimateStencil(const LfScheme *scheme, LfStencil *stencil, LfMessage *obstacle);

/* The same, for a grid that has no scheme yet. */
PetscErrorCode LfEstimateStencil(const LfDynamics *dynamics, const LfGrid *grid, LfStencil *stencil,
                                 LfMessage *obstacle);

/* The stencil that every edge of the grid needs. Refuses cells whose shape does not suit the noise. */
PetscErrorCode LfSchemeStencil(const LfScheme *scheme, LfStencil *stencil);

/* For upwind rates, whose error is of first order: takes cells from the axes with noise, if any has none. */
PetscErrorCode LfFavourNoiselessAxes(const LfDynamics *dynamics, LfGrid *grid);

/* Adds cells along some axes, so that the stencil is short. */
PetscErrorCode LfSuitCells(const LfDynamics *dynamics, LfGrid *grid);

/* D at a fixed lattice of points that runs from the first cells' centres to the last, laid out as LfDynamicsDiffusion
   does; constant noise has one point. */
enum { LF_MAX_SAMPLES = 33 * 33 };

typedef struct {
  int count;
  bool inner[LF_MAX_SAMPLES]; /* the point does not depend on the cells */
  double diffusion[LF_MAX_DIM * LF_MAX_DIM * LF_MAX_SAMPLES];
} LfNoiseSamples;

void LfSchemeSample(const LfScheme *scheme, LfNoiseSamples *samples, LfMessage *problem);

#endif
