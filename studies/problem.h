/* A model made ready for meshes, and the meshes that suit it. The functions are collective. */
#ifndef LF_STUDIES_PROBLEM_H
#define LF_STUDIES_PROBLEM_H

#include "solvers/territory.h"
#include "studies/study.h"

/* Starts as {0}. */
typedef struct {
  LfStudy study;
  LfModel model;
  LfArena arena;
  LfDynamics dynamics;
  LfFixedPoints fixed;
  LfTerritory territory; /* empty for a model with a box */
  bool timed;            /* the dynamics are those of one moment */
  LfGrid box;            /* its cells are not set */
  int attractors;
  LfPoint *attractor; /* the stable fixed points, and any others that have been met */
  double memory;      /* the bytes that all ranks together may use */
  bool keeps_factors; /* both sides of them, which takes twice the memory */
  LfWarnings warnings;
} LfProblem;

/* For a model without a box, the box is a first guess. */
PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem);
void LfProblemRelease(LfProblem *problem);

/* For a model without a box, finds the territory that holds a start, or for NULL the model's initial state. Refuses a
   start that lies in none. */
PetscErrorCode LfProblemFindTerritory(LfProblem *problem, const double *start);
/* That, and then sets the box and the attractors afresh. */
PetscErrorCode LfProblemSettle(LfProblem *problem, const double *start);

/* Refuses a probe outside the box. */
PetscErrorCode LfProblemCheckProbes(const LfProblem *problem);

/* Not collective. Remembers an attractor, unless one is known near it. */
void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point);

/* The mesh of -grid, or else the coarsest of the refinement. Refuses one that does not fit in memory. */
PetscErrorCode LfProblemFirstGrid(const LfProblem *problem, LfGrid *grid);
/* A small mesh for a first look, whatever the options say. */
PetscErrorCode LfProblemCoarseGrid(const LfProblem *problem, LfGrid *grid);

/* Halves the cells. If -max_grid or the memory forbids that, leaves the grid alone and says why. */
PetscErrorCode LfProblemRefine(const LfProblem *problem, LfGrid *grid, LfMessage *obstacle);

/* "256 x 128" */
LfMessage LfFormatGrid(const LfGrid *grid);

#endif
