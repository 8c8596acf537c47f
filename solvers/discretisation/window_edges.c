/* At a window's edge the solution goes as the square root of the distance. A row of faces that absorb acts as a window
   whose edge is a fraction of a cell too far in, which is an error of first order, and one that jumps as the edge
   passes the middle of a face. Both are taken out by the rate of the last face.

   With a^2 the noise across the wall over that along it, the symbols of the lattice's equations at the wall, with and
   without absorption, have the ratio sqrt(1 + a^2 / sin^2(k / 2)). Its Wiener-Hopf factors put the edge too far in by
   sqrt(1 + a^2) / (4 a) cells. Its geometric mean is S = a + sqrt(1 + a^2), and by Szego's theorem one more face, with
   the share c of the rate, moves the edge out by S c / (1 + (S - 1) c). */
#include "solvers/discretisation/ray.h"

/* In cells: how far an edge is looked for, and how closely it is found. */
enum { NEAR_EDGE = 3 };
static const double RESOLUTION = 1e-9;

/* The least a for which the edge is moved in full. It then stays within NEAR_EDGE of every face that it opens. */
static const double LEAST_ASPECT = 0.11;

static unsigned HoldersBeside(LfRay link, int axis, double shift, double off_wall)
{
  link.origin.x[axis] += shift;
  return LfRayHolders(&link, 0.5 - off_wall);
}

/* Takes the edge that lies to one side of a face, if it is nearer than the one known. */
static void LookBeside(const LfRay *link, int axis, int sense, bool covered, LfWindowEdge *edge)
{
  int cells = 1;

  while (cells <= NEAR_EDGE && !HoldersBeside(*link, axis, sense * cells, 0) != covered) cells++;
  if (cells > NEAR_EDGE) return;
  double same = cells - 1, other = cells;
  while (other - same > RESOLUTION) {
    const double middle = (same + other) / 2;
    *(!HoldersBeside(*link, axis, sense * middle, 0) != covered ? &same : &other) = middle;
  }
  /* A surface that only passes through the wall leaves it at once. */
  const double in_window = sense * (covered ? 0 : cells);
  if (HoldersBeside(*link, axis, in_window, LF_OFF_WALL) || (edge->targets && fabs(edge->depth) <= other)) return;
  *edge = (LfWindowEdge){HoldersBeside(*link, axis, in_window, 0), axis, (covered ? 1 : -1) * (same + other) / 2};
}

LfWindowEdge LfFindWindowEdge(const LfRay *link)
{
  const bool covered = LfRayHolders(link, 0.5);
  LfWindowEdge edge = {0};

  for (int d = 0; d < link->targets->mesh->grid.dim; d++)
    for (int sense = -1; sense <= 1 && !link->step[d]; sense += 2) LookBeside(link, d, sense, covered, &edge);
  return edge;
}

double LfWindowCover(const LfWindowEdge *edge, double across, double along)
{
  if (!(across > 0 && along > 0)) return PetscClipInterval(edge->depth + 0.5, 0, 1);
  const double a = fmax(sqrt(across / along), LEAST_ASPECT), root = sqrt(1 + a * a);
  const double move = PetscClipInterval(edge->depth + 0.5 + root / (4 * a), 0, 1);
  return move / (move + (a + root) * (1 - move));
}
