/* A model with resets, made ready for the driver: its thresholds are walls of the box. One that slants across the axes,
   as a threshold that is itself a variable does, becomes a wall in a frame that slants with it. */
#ifndef LF_STUDIES_RESETS_SETUP_H
#define LF_STUDIES_RESETS_SETUP_H

#include "solvers/resets/spacing.h"
#include "studies/driver/question.h"
#include "studies/resets/scouts.h"

/* The order that error bars may count on. Smooth problems show six or seven. */
enum { LF_ELEMENT_ORDER = 4 };

/* Starts as {0}, and must not be copied. It lives in its problem's arena. */
typedef struct {
  struct _n_LfModel model, flow;     /* with only the ranges that are walls; the second has no resets */
  struct _n_LfStudy study, settings; /* of each */
  LfProblem problem, straight;       /* of the flow; the second is in the model's variables, and has only dynamics */
  LfMeshFrame frame;
  LfTimedModel timed;
  LfResets resets;
  LfResetDomain domain;
  const char *obstacle;             /* why no mesh can hold the thresholds; or NULL */
  double threshold[2 * LF_MAX_DIM]; /* the place of each wall that is one */
  LfScouts scouts;

  /* Of the first rank, which alone solves. */
  LfSpacing spacing[LF_MAX_DIM];
  struct LfResetLayout *layouts; /* the meshes so far, the latest first */
} LfResetSetup;

/* Collective. For the time from `begin` to `end`; if they are equal, for a steady state. */
PetscErrorCode LfResetSetupCreate(LfStudy study, double begin, double end, LfResetSetup *setup);
void LfResetSetupRelease(LfResetSetup *setup);

/* The same model after a parameter has changed a little. It must not be copied. */
typedef struct {
  LfTimedModel timed;
  LfResets resets;
  LfResetDomain domain;
  double threshold[2 * LF_MAX_DIM];
  bool alike; /* its thresholds are still the same walls */
} LfResetVariant;

/* Collective. For a steady state, at the model's present parameters. The variant lives in the arena. */
PetscErrorCode LfResetSetupVary(const LfResetSetup *setup, LfArena *arena, LfResetVariant *variant);

/* Collective. Gives the problem its limits and its first box, once there are scouts. */
PetscErrorCode LfResetSetupChooseBox(LfResetSetup *setup);

/* Collective. Refuses resets that do not land, or land outside the box, in these shares of the events. */
PetscErrorCode LfJudgeLandings(LfResetSetup *setup, const double *odd, int trapped_line);

/* meshes.c. For the first rank. */

/* A grid's cells stand for nodes. The same grid gives the same mesh again, unless it is to be laid `afresh`; and a
   grid with added cells gives the mesh that it widens, with more elements outside. */
PetscErrorCode LfLayCircuit(LfResetSetup *setup, const LfGrid *grid, bool afresh, LfCircuit *circuit);

/* A circuit for a variant, whose edges have moved with its thresholds and with the fixed values of its resets. */
PetscErrorCode LfLayVariant(const LfResetSetup *setup, const LfCircuit *usual, LfResetVariant *variant,
                            LfCircuit *circuit);

/* Whether a grid widens another. */
static inline bool LfWidensGrid(const LfGrid *grid)
{
  return grid->added[0] || grid->added[1] || grid->added[2];
}

/* Whether a grid has been laid before, or widens one that has. Its mesh then has nothing new to teach. */
bool LfHasMeshFor(const LfResetSetup *setup, const LfGrid *grid);

/* Makes a mesh's roughness the guide of later ones. */
PetscErrorCode LfLearnSpacing(LfResetSetup *setup, const LfElements *mesh, const LfRoughness *roughness);

/* Tells the driver how to go on from a mesh with this roughness along each axis, of which `bearable` resolves it. */
void LfAdviseLadder(const LfResetSetup *setup, const double *roughness, double bearable, LfSolve *solve);

/* Notes a density at the nodes, by its marginals. Its sign and its total do not matter. */
PetscErrorCode LfNoteMarginals(const LfCircuit *circuit, const double *density, LfSolve *solve);

/* The shares of the flows through the exits that land oddly; and the line that is most often trapped. */
int LfShareOddLandings(const LfCircuit *circuit, const double *p, double *odd);

/* The mean and the covariance by rows, in the model's variables; NaN where a variable is periodic. */
void LfReadMassMoments(const LfResetSetup *setup, const LfMassMoments *moments, double *mean, double *covariance);

/* The scale of a variable's errors, from its variance. */
double LfLeastSpread(const LfResetSetup *setup, int axis, double variance);

#endif
