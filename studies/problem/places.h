/* Points that a user gives by their coordinates or by a state's name. */
#ifndef LF_STUDIES_PROBLEM_PLACES_H
#define LF_STUDIES_PROBLEM_PLACES_H

#include "solvers/deterministic/fixed_points.h"

/* Fills `order` with the indices of the points, the model's named states first, and gives each point its name. */
PetscErrorCode LfNameFixedPoints(LfModel model, const LfFixedPoints *found, LfArena *arena, LfMessage **names,
                                 int **order);

typedef struct {
  LfMessage name; /* a fixed point's, or else the coordinates in brackets */
  double x[LF_MAX_VARIABLES];
  const LfFixedPoint *fixed; /* NULL if it was given by coordinates */
} LfPlace;

/* Reads "0.1,0.1", or a name that `fixed` prints. Refuses a state that does not exist at these parameters, with a list
   of those that do, and a point outside the model's box. `option` is for messages. */
PetscErrorCode LfResolvePlace(LfModel model, const LfFixedPoints *found, const char *option, const char *text,
                              LfPlace *place);

#endif
