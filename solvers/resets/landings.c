#include "solvers/resets/landings.h"

#include "support/dense.h"

/* Along one axis of a face. */
enum { MAX_CUTS = 64 };

/* Of an element's width: a landing this near to a face is on it. */
static const double ON_FACE = 1e-9;

void LfMassMomentsAddPoint(const LfResetDomain *domain, double mass, LfPoint place, LfMassMoments *moments)
{
  for (int a = 0; a < LF_MAX_DIM; a++) place.x[a] -= domain->typical.x[a];
  moments->mass += mass;
  for (int a = 0; a < LF_MAX_DIM; a++) {
    moments->first[a] += mass * place.x[a];
    for (int b = 0; b < LF_MAX_DIM; b++) moments->second[a][b] += mass * place.x[a] * place.x[b];
  }
}

void LfMassMomentsAdd(double factor, const LfMassMoments *terms, LfMassMoments *sum)
{
  sum->mass += factor * terms->mass;
  for (int a = 0; a < LF_MAX_DIM; a++) {
    sum->first[a] += factor * terms->first[a];
    for (int b = 0; b < LF_MAX_DIM; b++) sum->second[a][b] += factor * terms->second[a][b];
  }
}

/* A face on a threshold. */
typedef struct {
  const LfResetDomain *domain;
  const LfElements *mesh;
  LfArena *arena;
  LfLandings *landings;
  LfElement element;
  int face, first_exit;
} Source;

/* `odd` gets 1 for what is odd about the landing, which is then moved into the box. */
static LfPoint Land(const Source *source, LfPoint place, double *odd)
{
  const LfResetDomain *domain = source->domain;
  const LfElements *mesh = source->mesh;
  LfPoint x = LfPlaceInModel(domain, place);
  const LfLanding landing = LfResetsFire(domain->resets, domain->line[source->face], x.x);

  place = landing == LF_NEVER_LANDS ? domain->typical : LfPlaceInMesh(domain, x);
  odd[LF_TRAPPED] = landing == LF_NEVER_LANDS;
  odd[LF_SETS_OFF] = landing == LF_LANDS_IN_TURN;
  odd[LF_STRAYS] = 0;
  for (int d = 0; d < mesh->dim; d++) {
    const double lo = mesh->edge[d][0], hi = mesh->edge[d][mesh->count[d]];
    if (mesh->periodic[d]) place.x[d] -= (hi - lo) * floor((place.x[d] - lo) / (hi - lo));
    const double inside = PetscClipInterval(place.x[d], lo, hi);
    if (fabs(inside - place.x[d]) > ON_FACE * (hi - lo) && !domain->artificial[2 * d + (place.x[d] > hi)])
      odd[LF_STRAYS] = 1;
    place.x[d] = inside;
  }
  return place;
}

/* The face of its element that a landing lies on, or -1. One that has been put on an artificial wall goes to the nodes.
 */
static int FaceUnder(const Source *source, const LfElement *element, const LfPoint *place)
{
  for (int face = 0; face < 2 * source->mesh->dim; face++) {
    const int d = face / 2;
    if (LfIsOnWall(source->mesh, element, face) &&
        (source->domain->artificial[face] || source->domain->line[face] != LF_NO_LINE))
      continue;
    if (fabs(place->x[d] - (face % 2 ? element->hi : element->lo)[d]) <= ON_FACE * element->width[d]) return face;
  }
  return -1;
}

/* The pieces of the latest source stand first in each list. */
static PetscErrorCode FindPiece(const Source *source, const LfElement *element, int face, LfLandingPiece **found)
{
  const LfElements *mesh = source->mesh;
  const int first = face < 0 ? 0 : LfLocalTrace(mesh, face), count = face < 0 ? mesh->nodes : mesh->face_nodes;
  const int first_unknown = face < 0 ? element->index * mesh->nodes : LfFirstTrace(mesh, element, face);
  LfLandingPiece **list = &source->landings->into[element->index];

  for (*found = *list; *found && (*found)->first_exit == source->first_exit; *found = (*found)->next)
    if ((*found)->first == first) return PETSC_SUCCESS;
  PetscCall(LfAllocate(source->arena, 1, found));
  **found = (LfLandingPiece){source->first_exit, first, count, first_unknown, NULL, *list};
  *list = *found;
  return LfAllocate(source->arena, mesh->face_nodes * count, &(*found)->share);
}

static PetscErrorCode AddPoint(const Source *source, LfPoint place, double area)
{
  const LfElements *mesh = source->mesh;
  const int axis = source->face / 2;
  double from[LF_FACE_NODES], to[LF_ELEMENT_NODES], odd[LF_ODD_LANDINGS];
  const LfPoint landing = Land(source, place, odd);
  const LfElement element = LfElementAround(mesh, landing.x);
  const int face = FaceUnder(source, &element, &landing);
  LfLandingPiece *piece;

  PetscCall(FindPiece(source, &element, face, &piece));
  LfNodeShares(mesh, &source->element, place.x, axis, from);
  LfNodeShares(mesh, &element, landing.x, face < 0 ? LF_SKIP_NONE : face / 2, to);
  for (int j = 0; j < mesh->face_nodes; j++) {
    LfExit *exit = &source->landings->exit[source->first_exit + j];
    const double share = area * from[j] / LfLineWeight(mesh, &source->element, LfLineOfFaceNode(j, axis), axis);
    for (int k = 0; k < piece->count; k++) piece->share[j * piece->count + k] += share * to[k];
    LfMassMomentsAddPoint(source->domain, share, landing, &exit->landed);
    for (int kind = 0; kind < LF_ODD_LANDINGS; kind++) exit->odd[kind] += share * odd[kind];
  }
  return PETSC_SUCCESS;
}

static LfPoint CentreOf(const Source *source)
{
  const LfElement *element = &source->element;
  LfPoint centre = {0};

  for (int d = 0; d < source->mesh->dim; d++) centre.x[d] = element->lo[d] + element->width[d] / 2;
  centre.x[source->face / 2] = (source->face % 2 ? element->hi : element->lo)[source->face / 2];
  return centre;
}

/* The places along an axis, with both ends, at which the image of the face's middle line crosses an edge; exactly so if
   the reset is linear. Returns the number of pieces between them. */
static int Cut(const Source *source, int axis, double *cut)
{
  const LfElements *mesh = source->mesh;
  const LfElement *element = &source->element;
  LfPoint image[2];
  int cuts = 0;

  for (int side = 0; side < 2; side++) {
    LfPoint end = CentreOf(source);
    cut[cuts++] = end.x[axis] = (side ? element->hi : element->lo)[axis];
    end = LfPlaceInModel(source->domain, end);
    (void)LfResetsFire(source->domain->resets, source->domain->line[source->face], end.x);
    image[side] = LfPlaceInMesh(source->domain, end);
  }
  for (int d = 0; d < mesh->dim; d++)
    for (int i = 0; i <= mesh->count[d] && cuts < MAX_CUTS; i++) {
      const double share = (mesh->edge[d][i] - image[0].x[d]) / (image[1].x[d] - image[0].x[d]);
      if (share > ON_FACE && share < 1 - ON_FACE) cut[cuts++] = element->lo[axis] + share * element->width[axis];
    }
  qsort(cut, (size_t)cuts, sizeof *cut, LfCompareLeading);
  return cuts - 1;
}

static PetscErrorCode AddSource(const Source *source)
{
  const int dim = source->mesh->dim, axis = source->face / 2;
  double cut[LF_MAX_DIM][MAX_CUTS] = {0};
  LfBlock points = {.hi = {1, 1, 1}};

  for (int d = 0; d < dim; d++)
    if (d != axis) points.hi[d] = LF_NODES * Cut(source, d, cut[d]);
  LfForEachInBlock (i, at, &points) {
    LfPoint place = CentreOf(source);
    double area = 1;
    for (int d = 0; d < dim; d++) {
      if (d == axis) continue;
      const double *piece = cut[d] + at[d] / LF_NODES, length = piece[1] - piece[0];
      place.x[d] = piece[0] + length * LF_NODE_PLACE[at[d] % LF_NODES];
      area *= length * LF_NODE_WEIGHT[at[d] % LF_NODES];
    }
    PetscCall(AddPoint(source, place, area));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfLandingsCreate(const LfResetDomain *domain, const LfElements *mesh, LfArena *arena,
                                LfLandings *landings)
{
  int exits = 0;

  for (int wall = 0; wall < 2 * mesh->dim; wall++)
    if (domain->line[wall] != LF_NO_LINE) exits += mesh->elements / mesh->count[wall / 2] * mesh->face_nodes;
  *landings = (LfLandings){0};
  PetscCall(LfAllocate(arena, exits, &landings->exit));
  PetscCall(LfAllocate(arena, mesh->elements, &landings->into));
  for (int e = 0; e < mesh->elements; e++)
    for (int face = 0; face < 2 * mesh->dim; face++) {
      const Source source = {domain, mesh, arena, landings, LfElementOf(mesh, e), face, landings->exits};
      if (LfLineOfFace(domain, mesh, &source.element, face) == LF_NO_LINE) continue;
      for (int j = 0; j < mesh->face_nodes; j++)
        landings->exit[landings->exits++] =
            (LfExit){.unknown = LfFirstTrace(mesh, &source.element, face) + j, .line = domain->line[face]};
      PetscCall(AddSource(&source));
    }
  return PETSC_SUCCESS;
}

void LfLandingsSpread(const LfLandings *landings, const LfElements *mesh, const double *flow, double *source)
{
  for (int e = 0; e < mesh->elements; e++)
    for (const LfLandingPiece *piece = landings->into[e]; piece; piece = piece->next)
      for (int j = 0; j < mesh->face_nodes; j++)
        for (int k = 0; k < piece->count; k++)
          source[piece->first_unknown + k] += flow[piece->first_exit + j] * piece->share[j * piece->count + k];
}

void LfLandingsGather(const LfLandings *landings, const LfElements *mesh, const double *u, double *landed)
{
  memset(landed, 0, sizeof(double) * landings->exits);
  for (int e = 0; e < mesh->elements; e++)
    for (const LfLandingPiece *piece = landings->into[e]; piece; piece = piece->next)
      for (ptrdiff_t j = 0; j < mesh->face_nodes; j++)
        landed[piece->first_exit + j] += LfDot(piece->count, piece->share + j * piece->count, u + piece->first_unknown);
}
