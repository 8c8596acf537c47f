#include "models/state_names.h"

#include "models/periodic.h"

/* Of the box. Attractors move with the parameters, but one that is further away than this is another state. */
static const double FURTHEST_MATCH = 0.3;

double LfScaledDistance(int dim, const double *lo, const double *hi, const double *a, const double *b)
{
  double sum = 0;
  for (int d = 0; d < dim; d++) sum += PetscSqr((a[d] - b[d]) / (hi[d] - lo[d]));
  return sqrt(sum);
}

int LfComparePositions(int dim, const double *lo, const double *hi, double slack, const double *a, const double *b)
{
  for (int d = 0; d < dim; d++)
    if (fabs(a[d] - b[d]) > slack * (hi[d] - lo[d])) return a[d] < b[d] ? -1 : 1;
  return 0;
}

void LfModelMatchStates(LfModel model, const double *lo, const double *hi, int count, const double *x, int *state)
{
  const LfOde *ode = &model->ode;
  const ptrdiff_t dim = model->dim;

  for (int i = 0; i < count; i++) state[i] = -1;
  for (int s = 0; s < ode->states; s++) {
    double best = FURTHEST_MATCH;
    int nearest = -1;
    for (int i = 0; i < count; i++) {
      const double distance = LfModelDistance(model, lo, hi, ode->state[s].x, &x[i * dim]);
      if (distance < best) {
        best = distance;
        nearest = i;
      }
    }
    /* A point midway between two states, such as the one basin left when two have merged, is neither of them. */
    for (int rival = 0; rival < ode->states && nearest >= 0; rival++)
      if (rival != s && LfModelDistance(model, lo, hi, ode->state[rival].x, &x[nearest * dim]) < 1.01 * best)
        nearest = -1;
    if (nearest >= 0) state[nearest] = s;
  }
}
