/* What the last three meshes say together: every reported number, extrapolated and with its error. */
#ifndef LF_STUDIES_STEADY_FINDINGS_H
#define LF_STUDIES_STEADY_FINDINGS_H

#include "postproc/estimate.h"
#include "postproc/result/result.h"
#include "studies/steady/survey.h"

/* A minimum, a valley or a saddle. */
typedef struct {
  LfMessage name;
  LfPoint point; /* on the finest mesh */
  LfEstimate x[LF_MAX_DIM], U;
  double height[LF_LEVELS]; /* U on each mesh, from that mesh's lowest cell; NaN where it was not found */
  bool valley;              /* a valley, or a saddle beside one: its position is one of many */
  /* Of a basin: */
  LfEstimate ln_weight;
  bool bottomless;      /* it lies on a wall where the density has no bound, so its U is unknown */
  int index[LF_LEVELS]; /* in each mesh's landscape, or -1 */
  /* Of a saddle: */
  int side[2];
  LfEstimate barrier[2]; /* from each side */
} LfFeature;

typedef struct {
  LfLandscape landscape; /* the finest, without its shallow minima */
  bool connected;
  int order; /* of the meshes' errors */
  int basins, saddles;
  LfFeature *basin, *saddle;
  double floor; /* where U is zero on the finest mesh, from its lowest cell */
  LfEstimate entropy_production, mean[LF_MAX_DIM], covariance[LF_MAX_DIM * LF_MAX_DIM], *probe;
  LfEstimate winding_rate[LF_MAX_DIM]; /* unknown for a variable that is not periodic */
  bool detailed_balance;
} LfFindings;

/* Collective. The surveys go from coarse to fine, and the first ones may be NULL. The terrain is the finest's. */
PetscErrorCode LfFindingsCollect(const LfProblem *problem, const LfSurvey *const *surveys, const LfTerrain *terrain,
                                 LfArena *arena, LfAccuracy *accuracy, LfFindings *findings);

/* Not collective. Says what the zero of U is if it is not the lowest point, and why an entropy production is null. */
void LfFindingsWarn(const LfFindings *findings, LfWarnings *warnings);

/* The part of that which finds the basins and saddles, names them and follows them through the meshes. */
PetscErrorCode LfFindingsTrackFeatures(const LfProblem *problem, const LfSurvey *const *surveys,
                                       const LfTerrain *terrain, LfArena *arena, LfFindings *findings);

/* Collective. Puts the findings and the finest mesh's fields into a result. */
PetscErrorCode LfFindingsReport(const LfProblem *problem, const LfFindings *findings, const LfSolution *solution,
                                LfResult result);

#endif
