/* Where the resets put what leaves through the thresholds. For a backward solution that is the condition

       u(x) = u(reset of x)   on a threshold,

   taken in the mean against each trace's cubic. Such a trace is an *exit*: its p is the flow of probability through it.
   A face is cut where its image crosses from one element into the next, so that the quadrature sees smooth pieces. A
   reset to a fixed value lands on the traces of an edge, where the density has its kink. */
#ifndef LF_SOLVERS_RESETS_LANDINGS_H
#define LF_SOLVERS_RESETS_LANDINGS_H

#include "solvers/resets/weak_form.h"

/* The shares in which the exits of one face go to some of one element's unknowns. */
typedef struct LfLandingPiece {
  int first_exit;
  int first, count;  /* among the element's unknowns: its nodes, or the traces of a face */
  int first_unknown; /* the same on the whole mesh */
  double *share;     /* a row for each exit */
  struct LfLandingPiece *next;
} LfLandingPiece;

/* Mass, and its moments about the domain's typical point. */
typedef struct {
  double mass, first[LF_MAX_DIM], second[LF_MAX_DIM][LF_MAX_DIM];
} LfMassMoments;

void LfMassMomentsAddPoint(const LfResetDomain *domain, double mass, LfPoint place, LfMassMoments *moments);
void LfMassMomentsAdd(double factor, const LfMassMoments *terms, LfMassMoments *sum);

/* The shares of an exit's flow that land outside walls that are the problem's own, that set off another line, and that
   never land. */
enum { LF_STRAYS, LF_SETS_OFF, LF_TRAPPED, LF_ODD_LANDINGS };

typedef struct {
  int unknown, line;
  LfMassMoments landed;
  double odd[LF_ODD_LANDINGS];
} LfExit;

typedef struct {
  int exits;
  LfExit *exit;
  LfLandingPiece **into; /* each element */
} LfLandings;

PetscErrorCode LfLandingsCreate(const LfResetDomain *domain, const LfElements *mesh, LfArena *arena,
                                LfLandings *landings);

/* Adds a flow for each exit to the unknowns on which it lands. */
void LfLandingsSpread(const LfLandings *landings, const LfElements *mesh, const double *flow, double *source);
/* Its transpose: for each exit, u where it lands. */
void LfLandingsGather(const LfLandings *landings, const LfElements *mesh, const double *u, double *landed);

#endif
