/* The images of a place along periodic variables. */
#include "models/periodic.h"
#include "studies/path/route_graph.h"

/* With more periodic variables than this, only one at a time goes the long way round. */
enum { MAX_COMBINED = 3 };

static int CountPeriodic(LfModel model)
{
  int count = 0;
  for (int d = 0; d < model->dim; d++) count += model->periodic[d];
  return count;
}

int LfCountImages(LfModel model)
{
  const int periodic = CountPeriodic(model);
  return periodic <= MAX_COMBINED ? 1 << periodic : 1 + periodic;
}

/* Whether the n-th periodic variable goes the long way round to an image. */
static bool GoesLongWay(LfModel model, int which, int n)
{
  return CountPeriodic(model) <= MAX_COMBINED ? which >> n & 1 : which == n + 1;
}

void LfImage(const LfRouteGraph *graph, const double *from, const double *to, int which, double *image)
{
  LfModel model = graph->model;
  double start[LF_MAX_VARIABLES], end[LF_MAX_VARIABLES];

  memcpy(image, to, sizeof(double) * model->dim);
  if (!CountPeriodic(model)) return;
  LfJetToModel(graph->action.jet, from, start);
  LfJetToModel(graph->action.jet, to, end);
  for (int d = 0, n = 0; d < model->dim; d++) {
    if (!model->periodic[d]) continue;
    const double offset = LfModelOffset(model, d, start[d], end[d]);
    end[d] = start[d] + offset - GoesLongWay(model, which, n++) * copysign(model->hi[d] - model->lo[d], offset);
  }
  LfJetFromModel(graph->action.jet, end, image);
}

void LfNearestImage(const LfRouteGraph *graph, const double *z, const double *near, double *image)
{
  LfImage(graph, near, z, 0, image);
}
