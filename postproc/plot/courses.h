/* Panels over time. */
#ifndef LF_POSTPROC_PLOT_COURSES_H
#define LF_POSTPROC_PLOT_COURSES_H

#include "postproc/plot/parts.h"

/* An empty one, which has the same times as the others. */
LfPanel *LfAddTimePanel(LfResult result, LfFigure *figure, const char *heading, const char *label);

/* One for each of the first parameters that have a schedule. */
int LfCountStimuli(LfResult result);
void LfAddStimuli(LfResult result, LfFigure *figure);

/* The levels at which the targets' inequalities end a trial, for a variable or another name. */
void LfAddThresholds(LfResult result, LfPanel *panel, const char *name);

/* A variable's mean, in a band of its standard deviation. */
void LfAddMoments(LfResult result, LfFigure *figure, int axis, const char *heading);

/* The fraction of a network's trials that have made each choice by each time. */
void LfAddDecisions(LfResult result, LfFigure *figure, const char *time_label);

#endif
