/* The search for the maximum. Climbs from several starts explore on the coarsest mesh. From the best of their ends the
   fit then climbs, checks and refines in turn, until a finer resolution no longer changes the likelihood there. What
   an optimiser has gained from a mesh is lost on the next, and so counts as error. */
#ifndef LF_STUDIES_FIT_SEARCH_H
#define LF_STUDIES_FIT_SEARCH_H

#include "studies/fit/accuracy.h"
#include "studies/fit/climb.h"
#include "studies/fit/curvature.h"

typedef struct {
  double value; /* where its climb ended */
  double *x;
  const double *planned_at;
  int climbs; /* that have ended here */
  LfResolution resolution;
  LfFitAccuracy accuracy;
  LfClimbEnd end;
} LfSummit;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfStudy study;
  const LfFitSettings *settings;
  const LfDesign *design;
  LfArena arena;
  LfFitSolver solver;
  double *planned_at; /* the estimates that its plan is for */
  LfLikelihood likelihood, finer;
  LfFitSlope slope;
  LfClimb climb;
  LfMessage stage;

  int summits;
  LfSummit *summit, *best;
  LfCurvature curvature;
} LfFitSearch;

/* Collective. Without estimates it only refines. Leaves `likelihood` evaluated at the best summit. */
PetscErrorCode LfFitSearchRun(LfStudy study, const LfFitSettings *settings, const LfDesign *design,
                              LfFitSearch *search);
void LfFitSearchRelease(LfFitSearch *search);

#endif
