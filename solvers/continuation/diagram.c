/* What a diagram holds. trace.c fills it. */
#include "solvers/continuation/diagram.h"

#include "models/periodic.h"

/* Of the region of the fixed points: how far a branch is followed along a variable without a range. */
static const double FURTHEST_EXCURSION = 20;
/* Scaled. A bifurcation's parameter is known far better than its state, which varies as the root of it at a fold. */
static const double SAME_VALUE = 1e-6, SAME_STATE = 1e-4;
/* The cosine between two tangents of one branch, which are each a mean over a bracket. */
static const double PARALLEL = 0.999;

PetscErrorCode LfDiagramCreate(const LfFamily *family, int stations, const double *values, const double *lo,
                               const double *hi, LfArena *arena, LfDiagram *diagram)
{
  const int dim = family->dim;

  *diagram = (LfDiagram){arena, {.family = family, .size = dim + 1}, .stations = stations};
  for (int d = 0; d <= dim; d++) {
    diagram->lo[d] = d < dim ? lo[d] : values[0];
    diagram->hi[d] = d < dim ? hi[d] : values[stations - 1];
    diagram->space.scale[d] = diagram->hi[d] - diagram->lo[d];
  }
  PetscCall(LfAllocate(arena, stations, &diagram->first));
  PetscCall(LfAllocate(arena, stations, &diagram->scaled_value));
  for (int s = 0; s < stations; s++) diagram->first[s] = -1;
  for (int s = 0; s < stations; s++) diagram->scaled_value[s] = values[s] / diagram->space.scale[dim];
  return PETSC_SUCCESS;
}

static double Distance(const LfDiagram *diagram, const double *a, const double *b)
{
  return LfModelDistance(diagram->space.family->model, diagram->lo, diagram->hi, a, b);
}

bool LfDiagramHolds(const LfDiagram *diagram, const double *x, double margin)
{
  LfModel model = diagram->space.family->model;

  for (int d = 0; d < model->dim; d++) {
    const double slack = (LfModelHasRange(model, d) ? margin : FURTHEST_EXCURSION) * diagram->space.scale[d];
    if (!model->periodic[d] && (x[d] < diagram->lo[d] - slack || x[d] > diagram->hi[d] + slack)) return false;
  }
  return true;
}

static void CopyWrapped(LfModel model, const double *x, double *wrapped)
{
  for (int d = 0; d < model->dim; d++) wrapped[d] = LfModelWrap(model, d, x[d]);
}

PetscErrorCode LfDiagramAddSighting(LfDiagram *diagram, int station, const double *x, LfStability stability,
                                    bool marginal)
{
  PetscCall(LfGrow(diagram->arena, diagram->sightings, &diagram->sighting));
  LfSighting *sighting = &diagram->sighting[diagram->sightings];
  *sighting = (LfSighting){.stability = stability, .marginal = marginal, .station = station};
  sighting->next = diagram->first[station];
  CopyWrapped(diagram->space.family->model, x, sighting->x);
  diagram->first[station] = diagram->sightings++;
  return PETSC_SUCCESS;
}

PetscErrorCode LfDiagramSight(LfDiagram *diagram, int station, const double *x, double reach, int *sighting)
{
  *sighting = -1;
  for (int s = diagram->first[station]; s >= 0; s = diagram->sighting[s].next) {
    const double distance = Distance(diagram, x, diagram->sighting[s].x);
    if (distance < reach) {
      reach = distance;
      *sighting = s;
    }
  }
  if (*sighting >= 0 || !LfDiagramHolds(diagram, x, 1e-9)) return PETSC_SUCCESS;
  *sighting = diagram->sightings;
  return LfDiagramAddSighting(diagram, station, x, LF_UNSTABLE, true);
}

static LfBifurcation Unscale(const LfDiagram *diagram, const LfEvent *event)
{
  LfBifurcation found = {.kind = event->kind, .multiplicity = event->multiplicity, .trace = diagram->traces};

  found.frequency = event->frequency;
  found.frequency_error = event->frequency_error;
  LfArcUnscale(&diagram->space, event->u, found.point);
  LfArcUnscale(&diagram->space, event->error, found.error);
  CopyWrapped(diagram->space.family->model, found.point, found.point);
  memcpy(found.tangent, event->tangent, sizeof found.tangent);
  return found;
}

static bool IsCrossing(LfBifurcationKind kind)
{
  return kind == LF_PITCHFORK || kind == LF_TRANSCRITICAL || kind == LF_BRANCH_POINT;
}

static bool AreSame(const LfDiagram *diagram, const LfBifurcation *a, const LfBifurcation *b)
{
  const int p = diagram->space.size - 1;

  return (a->kind == b->kind || (IsCrossing(a->kind) && IsCrossing(b->kind))) &&
         fabs(a->point[p] - b->point[p]) < SAME_VALUE * diagram->space.scale[p] + a->error[p] + b->error[p] &&
         Distance(diagram, a->point, b->point) < SAME_STATE;
}

/* Only a second branch tells the kind of a crossing. The one on which an eigenvalue crosses locates it best. */
static void Merge(const LfBifurcation *found, LfBifurcation *known)
{
  const bool turns = known->kind == LF_PITCHFORK || found->kind == LF_PITCHFORK;

  if (found->multiplicity > known->multiplicity) *known = *found;
  known->crossed = true;
  known->kind = known->multiplicity > 1 ? LF_BRANCH_POINT : turns ? LF_PITCHFORK : LF_TRANSCRITICAL;
}

PetscErrorCode LfDiagramRecord(LfDiagram *diagram, const LfEvent *event, bool *again)
{
  const LfBifurcation found = Unscale(diagram, event);

  *again = false;
  for (int b = 0; b < diagram->bifurcations; b++) {
    LfBifurcation *known = &diagram->bifurcation[b];
    if (!AreSame(diagram, known, &found)) continue;
    const double alignment = fabs(LfDot(diagram->space.size, known->tangent, found.tangent));
    const bool parallel = !IsCrossing(found.kind) || alignment > PARALLEL;
    *again = parallel && known->trace == found.trace;
    if (!parallel) Merge(&found, known);
    known->trace = found.trace;
    memcpy(known->tangent, found.tangent, sizeof found.tangent);
    return PETSC_SUCCESS;
  }
  PetscCall(LfGrow(diagram->arena, diagram->bifurcations, &diagram->bifurcation));
  diagram->bifurcation[diagram->bifurcations++] = found;
  return PETSC_SUCCESS;
}

PetscErrorCode LfDiagramDraw(LfDiagram *diagram, const double *u, LfStability stability, bool first)
{
  PetscCall(LfGrow(diagram->arena, diagram->vertices, &diagram->vertex));
  LfVertex *vertex = &diagram->vertex[diagram->vertices++];
  *vertex = (LfVertex){.stability = stability, .first = first};
  LfArcUnscale(&diagram->space, u, vertex->point);
  CopyWrapped(diagram->space.family->model, vertex->point, vertex->point);
  for (int d = 0; d < diagram->space.size - 1 && !first; d++)
    vertex->first |= fabs(vertex->point[d] - vertex[-1].point[d]) > diagram->space.scale[d] / 2; /* it has wrapped */
  return PETSC_SUCCESS;
}
