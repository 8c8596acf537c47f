/* What the search for attractors finds. */
#ifndef LF_SOLVERS_DETERMINISTIC_ATTRACTOR_REGION_H
#define LF_SOLVERS_DETERMINISTIC_ATTRACTOR_REGION_H

#include "mesh/mesh.h"
#include "models/compiled/natural_boundaries.h"
#include "solvers/deterministic/fixed_points.h"

enum { LF_MAX_RESTLESS = 32 };

/* Starts as {0}. */
typedef struct {
  LfLimits ends;                     /* of the model itself */
  LfLimits limits;                   /* those, and the ranges that its file gives */
  double interior[LF_MAX_VARIABLES]; /* a point within them */
  bool attracts;
  LfGrid core;  /* round the attractors, if there are any, and the saddles between them */
  bool endless; /* they are too many for one box, as on a washboard, and the core is only the interior point */
  int restless; /* orbits that did not come to rest, as on a cycle, and where each was left */
  double restless_end[LF_MAX_RESTLESS][LF_MAX_DIM];
  bool leaks;
  double runaway[LF_MAX_DIM]; /* if so, a point near them from which the flow goes to infinity, or into a pole */
} LfAttractorRegion;

#endif
