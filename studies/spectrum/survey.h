/* A first look at a mesh, with plain rates: where the system goes, whether the cells resolve that, and which rates suit
   it. */
#ifndef LF_STUDIES_SPECTRUM_SURVEY_H
#define LF_STUDIES_SPECTRUM_SURVEY_H

#include "solvers/discretisation/absorbing_boundary.h"
#include "studies/driver/question.h"
#include "studies/spectrum/plan.h"

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfGenerator generator; /* the targets absorb it */
  LfSurfaces surfaces;
  LfArena arena;
  double *U; /* a field, from its lowest cell: -ln of the steady density, or of the time spent before a target */
  double coarseness[LF_MAX_DIM];  /* as in LfSolve */
  double at_wall[2 * LF_MAX_DIM]; /* the least U */
  double frequency;               /* the angular one of the fastest circulation */
  bool wants_plain;
} LfSurvey;

/* Collective. Fills the solve's profile and its scatter; or else its trouble, if the mesh misses a target. */
PetscErrorCode LfSurveyMesh(const LfSpectrumPlan *plan, LfSolve *solve, LfSurvey *survey);
void LfSurveyRelease(LfSurvey *survey);

/* continuum.c. Collective. The modes near a continuous spectrum grow as the inverse root of the density, so a search
   must not go by their tails. This gives the root of each owned cell's weight, which is 1 up to a height of U. */
PetscErrorCode LfWeighTails(const LfSurvey *survey, double height, LfArena *arena, const double **roots);

#endif
