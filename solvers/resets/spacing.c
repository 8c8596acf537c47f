#include "solvers/resets/spacing.h"

/* Of all elements: the share that is spread evenly, since the roughness does not see all that matters; and the share of
   the others that stays as it was, which keeps the spacing from swinging to and fro. */
static const double EVEN = 0.2, STEADY = 0.25;

/* A layer's roughness is taken to fall as this power of its width. It is 6 or 7 where the solution is smooth, and lower
   at the singular points that most need narrow layers. */
static const double POWER = 5;

/* A top mode may vanish by chance, so a layer gets at least this share of what its neighbours do. */
static const double OF_NEIGHBOUR = 0.5;

/* A top mode below this share of the values is their rounding. */
static const double ROUNDING = 1e-11;

PetscErrorCode LfRoughnessCreate(const LfElements *mesh, LfArena *arena, LfRoughness *roughness)
{
  *roughness = (LfRoughness){0};
  for (int d = 0; d < mesh->dim; d++) PetscCall(LfAllocate(arena, mesh->count[d], &roughness->layer[d]));
  return PETSC_SUCCESS;
}

static void Note(const LfElement *element, int axis, double amount, LfRoughness *roughness)
{
  if (!isfinite(amount)) return;
  roughness->layer[axis][element->at[axis]] += amount;
  roughness->total[axis] += amount;
}

/* The least drift counts, since p falls as the drift rises on the way up a spike. */
static double SizeOfOperator(const LfElementFlow *flow, int line, int axis, double width)
{
  double drift = INFINITY, noise = 0;

  for (int k = 0, node = line; k < LF_NODES; k++, node += LfNodeStride(axis)) {
    drift = fmin(drift, fabs(flow->drift[axis][node]));
    noise += LF_NODE_WEIGHT[k] * flow->diffusion[axis][axis][node];
  }
  return drift + 12 * noise / width;
}

PetscErrorCode LfRoughnessAddProduct(const LfCircuit *circuit, const double *p, const double *u, double factor,
                                     LfRoughness *roughness)
{
  const LfElements *mesh = &circuit->mesh;

  for (int e = 0; e < mesh->elements; e++, p += mesh->nodes, u += mesh->nodes) {
    const LfElement element = LfElementOf(mesh, e);
    LfElementFlow flow;
    PetscCall(LfElementFlowSample(circuit->domain, mesh, &element, &flow));
    for (int d = 0; d < mesh->dim; d++)
      for (int f = 0; f < mesh->face_nodes; f++) {
        const int line = LfLineOfFaceNode(f, d);
        const double of_u = fmax(fabs(LfTopMode(u, line, d)) - ROUNDING * fabs(u[line]), 0);
        const double size = LfLineWeight(mesh, &element, line, d) * SizeOfOperator(&flow, line, d, element.width[d]);
        Note(&element, d, factor * fabs(LfTopMode(p, line, d)) * of_u * size, roughness);
      }
  }
  return PETSC_SUCCESS;
}

void LfRoughnessAddDensity(const LfCircuit *circuit, const double *p, double factor, LfRoughness *roughness)
{
  const LfElements *mesh = &circuit->mesh;

  for (int e = 0; e < mesh->elements; e++, p += mesh->nodes) {
    const LfElement element = LfElementOf(mesh, e);
    for (int d = 0; d < mesh->dim; d++)
      for (int f = 0; f < mesh->face_nodes; f++) {
        const int line = LfLineOfFaceNode(f, d);
        double largest = DBL_MIN;
        for (int k = 0; k < LF_NODES; k++) largest = fmax(largest, fabs(p[line + k * LfNodeStride(d)]));
        const double mode = LfTopMode(p, line, d), volume = LfLineWeight(mesh, &element, line, d) * element.width[d];
        Note(&element, d, factor * volume * mode * (mode / largest), roughness);
      }
  }
}

void LfRoughnessAdd(const LfElements *mesh, double factor, const LfRoughness *terms, LfRoughness *sum)
{
  for (int d = 0; d < mesh->dim; d++) {
    for (int i = 0; i < mesh->count[d]; i++) sum->layer[d][i] += factor * terms->layer[d][i];
    sum->total[d] += factor * terms->total[d];
  }
}

PetscErrorCode LfSpacingAround(double lo, double hi, double centre, double width, LfArena *arena, LfSpacing *spacing)
{
  enum { PLACES = 65 };
  const double first = asinh((lo - centre) / width), last = asinh((hi - centre) / width);
  double *place;

  PetscCall(LfAllocate(arena, 2 * PLACES, &place));
  *spacing = (LfSpacing){PLACES, place, place + PLACES};
  for (int i = 0; i < PLACES; i++) {
    spacing->below[i] = i / (PLACES - 1.0);
    place[i] = centre + width * sinh(first + (last - first) * spacing->below[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSpacingFromRoughness(const LfElements *mesh, int axis, const LfRoughness *roughness, LfArena *arena,
                                      LfSpacing *spacing)
{
  const int count = mesh->count[axis];
  const double *layer = roughness->layer[axis];

  *spacing = (LfSpacing){count + 1, mesh->edge[axis], NULL};
  PetscCall(LfAllocate(arena, count + 1, &spacing->below));
  double *below = spacing->below;
  for (int i = 0; i < count; i++) {
    const double beside = fmax(layer[PetscMax(i - 1, 0)], layer[PetscMin(i + 1, count - 1)]);
    below[i + 1] = below[i] + fmax(pow(layer[i] + DBL_MIN, 1 / POWER), OF_NEIGHBOUR * pow(beside, 1 / POWER));
  }
  for (int i = 1; i <= count; i++) below[i] = (1 - STEADY) * below[i] / below[count] + STEADY * i / count;
  return PETSC_SUCCESS;
}

/* It rises with x, and beyond the spacing's places by the even share alone. */
static double ShareBelow(const LfSpacing *spacing, double side, double x)
{
  const int i = PetscClipInterval(LfCountUpTo(spacing->places, spacing->place, x) - 1, 0, spacing->places - 2);
  const double within = PetscClipInterval((x - spacing->place[i]) / (spacing->place[i + 1] - spacing->place[i]), 0, 1);

  return (1 - EVEN) * (spacing->below[i] + within * (spacing->below[i + 1] - spacing->below[i])) +
         EVEN * (x - spacing->place[0]) / side;
}

/* Fills in the edges between the first and the last. */
static void Divide(const LfSpacing *spacing, double side, int count, double *edge)
{
  const double first = ShareBelow(spacing, side, edge[0]), last = ShareBelow(spacing, side, edge[count]);

  for (int i = 1; i < count; i++) {
    double bounds[] = {edge[i - 1], edge[count]};
    for (int halvings = 0; halvings < 40; halvings++) {
      const double middle = (bounds[0] + bounds[1]) / 2;
      bounds[ShareBelow(spacing, side, middle) > first + (last - first) * i / count] = middle;
    }
    edge[i] = bounds[1];
  }
}

void LfSpacingCut(const LfSpacing *spacing, double lo, double hi, int breaks, const double *at, int count, double *edge)
{
  const double side = hi - lo, first = ShareBelow(spacing, side, lo), last = ShareBelow(spacing, side, hi);
  int done = 0;

  edge[0] = lo;
  for (int b = 0; b < breaks && done < count - 1; b++) {
    if (!(at[b] > edge[done] + 1e-9 * side && at[b] < hi - 1e-9 * side)) continue;
    const double nearest = round(count * (ShareBelow(spacing, side, at[b]) - first) / (last - first));
    const int next = (int)PetscClipInterval(nearest, done + 1, count - 1);
    edge[next] = at[b];
    Divide(spacing, side, next - done, edge + done);
    done = next;
  }
  edge[count] = hi;
  Divide(spacing, side, count - done, edge + done);
}
