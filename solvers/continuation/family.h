/* A model's drift as a function of its state and of one parameter. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_FAMILY_H
#define LF_SOLVERS_CONTINUATION_FAMILY_H

#include "models/compiled/dynamics.h"
#include "solvers/deterministic/delay_roots.h"

/* The other parameters have the model's present values. Lives in the arena that it was compiled in. */
typedef struct {
  LfModel model;
  int dim, parameter;
  bool constant; /* the parameter does not enter the drift */
  LfProgram *program;
  double *inputs;
  struct LfDelayed *delayed; /* NULL without delays */
} LfFamily;

PetscErrorCode LfFamilyCompile(LfModel model, int parameter, LfArena *arena, LfFamily *family);

/* A point is the state followed by the parameter. Gives F, and by rows its dim + 1 derivatives; returns whether all
   are finite. */
bool LfFamilyLinearise(const LfFamily *family, const double *point, double *drift, double *slopes);

/* The eigenvalues that decide a fixed point's stability, by falling real part. */
bool LfFamilySpectrum(const LfFamily *family, const double *point, LfRoots *spectrum);

#endif
