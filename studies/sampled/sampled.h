/* The answers of `steady` and `passage` from simulated trials, for a model in three variables that no mesh resolves. A
   cell that spikes or bursts under weak noise lives on a thread, and trials follow a thread at no cost.

   Trials do not see what is rarer than their number. So they are used only where the flow shows no place for a rare
   event to matter: no second attractor, and none that keeps the system from the targets. */
#ifndef LF_STUDIES_SAMPLED_SAMPLED_H
#define LF_STUDIES_SAMPLED_SAMPLED_H

#include "postproc/result/result.h"
#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

/* An error bar spans so many standard errors. */
static const double LF_STANDARD_ERRORS = 3;

/* The steps of all trials together that a run may take: about a minute's worth. */
static const double LF_MAX_SAMPLED_STEPS = 5e9;

/* Not collective. Whether trials may stand in for the meshes. Who sets a box or a mesh gets a mesh. */
bool LfMaySampleSteady(const LfProblem *problem);
bool LfMaySamplePassage(const LfProblem *problem, const LfTargets *targets);

/* Collective. They leave the result NULL if the trials do not give a usable answer either. */
PetscErrorCode LfSampleSteady(const LfProblem *problem, double began, LfResult *result);
PetscErrorCode LfSamplePassage(const LfProblem *problem, const LfTargets *targets, const double *start, double began,
                               LfResult *result);

/* Collective. The same for a model with resets, in one to three variables, whose trials forget a start within about
   `span`. The problem needs no more than its dynamics. */
PetscErrorCode LfSampleFiring(const LfProblem *problem, LfPoint start, double span, double began, LfResult *result);

/* common.c. What both have. */

bool LfMaySample(const LfProblem *problem);

/* Collective. See LfFindLoneCycle. */
PetscErrorCode LfFindCycleToSample(const LfProblem *problem, bool *lone, LfPoint *point);

/* The study's settings, for trials from a point. The text of -from lives in `from`. */
struct _n_LfStudy LfSettingsForTrials(const LfProblem *problem, const double *start, LfMessage *from);

typedef struct {
  double trials, step, until;
  double excess; /* the largest error, over what the tolerance allows */
} LfSampling;

/* Collective. Adds what a document says of its method, and finishes it. `blind` says what the trials cannot see. */
PetscErrorCode LfFinishSampled(const LfProblem *problem, const LfSampling *sampling, const char *blind, double began,
                               LfResult result);

#endif
