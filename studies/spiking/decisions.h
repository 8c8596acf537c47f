/* The choices and decision times of a network's trials. */
#ifndef LF_STUDIES_SPIKING_DECISIONS_H
#define LF_STUDIES_SPIKING_DECISIONS_H

#include "postproc/samples/outcomes.h"
#include "studies/spiking/courses.h"

enum { LF_PICTURED_DECISIONS = 1000 };

/* Starts as {0}, with the names of the choices and the courses. */
typedef struct {
  int choices;
  const char *name[LF_MAX_OUTCOMES];
  bool forced;   /* every trial makes a choice, whether or not it has a decision time */
  double origin; /* of the decision times, in the trial */
  LfCourses courses;
  LfTally timed;
  LfSum chosen[LF_MAX_OUTCOMES];
  struct {
    double choice, time; /* the choice is counted from 1 */
  } first[LF_PICTURED_DECISIONS];
} LfDecisions;

/* The choice may be LF_UNDECIDED. A trial can make a choice without having a decision time, which is then NaN. */
void LfDecisionsAdd(LfDecisions *decisions, int trial, int choice, double time);

/* Collective. Completes the decisions, and adds them to the document and to the picture's data. */
PetscErrorCode LfDecisionsReport(LfDecisions *decisions, LfResult result, LfValue *picture, LfWarnings *warnings);

#endif
