/* The branches of fixed points over a range of one parameter, and their bifurcations. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_DIAGRAM_H
#define LF_SOLVERS_CONTINUATION_DIAGRAM_H

#include "solvers/continuation/events.h"

/* A fixed point at one of the diagram's stations: the values of the parameter at which branches are recorded. */
typedef struct {
  double x[LF_MAX_VARIABLES];
  LfStability stability;
  bool marginal, reached;
  int station;
  int next; /* at the same station, or -1 */
} LfSighting;

typedef struct {
  LfBifurcationKind kind;
  double point[LF_MAX_VARIABLES], error[LF_MAX_VARIABLES]; /* the state, then the parameter */
  double frequency, frequency_error;
  int multiplicity;
  double tangent[LF_MAX_VARIABLES]; /* of the branch that last came by, scaled */
  int trace;                        /* which that was */
  bool crossed;                     /* by a second branch */
} LfBifurcation;

/* A corner of the lines that draw the branches. */
typedef struct {
  double point[LF_MAX_VARIABLES];
  LfStability stability; /* of the line that ends here */
  bool first;            /* no line ends here */
} LfVertex;

typedef struct {
  int a, b;
} LfBranchLink;

typedef struct {
  LfArena *arena; /* that it lives in */
  LfArcSpace space;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* the box, or else the region of the fixed points */
  int stations, sightings, links, bifurcations, vertices, traces;
  double *scaled_value; /* as in the space */
  int *first;           /* each station's first sighting, or -1 */
  LfSighting *sighting;
  LfBranchLink *link; /* sightings that follow each other on a branch, with no fold or change of stability between */
  LfBifurcation *bifurcation;
  LfVertex *vertex;
  LfMessage trouble; /* why some branches may be missing */
} LfDiagram;

/* Needs two or more rising values, and fewer than LF_MAX_VARIABLES variables. Keeps the family. */
PetscErrorCode LfDiagramCreate(const LfFamily *family, int stations, const double *values, const double *lo,
                               const double *hi, LfArena *arena, LfDiagram *diagram);

/* Sightings are numbered in the order in which they are added. */
PetscErrorCode LfDiagramAddSighting(LfDiagram *diagram, int station, const double *x, LfStability stability,
                                    bool marginal);

/* Follows the branches through the sightings, and those that split off them. Adds the sightings that were missing, and
   sorts the bifurcations by their parameter. */
PetscErrorCode LfDiagramTrace(LfDiagram *diagram);

/* The parts of that. */

/* Whether the state is in the model's box, or near it by a share of its sides. Without a box, within reason. */
bool LfDiagramHolds(const LfDiagram *diagram, const double *x, double margin);
/* The sighting at a station within `reach` of x, which is added if there is none; -1 outside the box. */
PetscErrorCode LfDiagramSight(LfDiagram *diagram, int station, const double *x, double reach, int *sighting);
/* Adds a bifurcation, or learns more of a known one. *again says that the present trace has come this way before. */
PetscErrorCode LfDiagramRecord(LfDiagram *diagram, const LfEvent *event, bool *again);
PetscErrorCode LfDiagramDraw(LfDiagram *diagram, const double *u, LfStability stability, bool first);

#endif
