/* What the flow shows, and no mesh can, of whether anything confines a model. */
#include "studies/steady/solve.h"

/* Whether the drift repeats after a whole turn of a variable, and not sooner by accident. */
static bool IsAngle(const LfProblem *problem, int axis)
{
  const double shifts[] = {0, 1, 2 * M_PI};
  double drift[LfLength(shifts)][LF_MAX_DIM];
  bool depends = false, repeats = true;

  for (int k = 0; k < LfLength(shifts); k++) {
    double x[LF_MAX_DIM] = {0.3, 0.7, 1.3};
    x[axis] += shifts[k];
    if (LfDynamicsDrift(&problem->dynamics, 1, x, drift[k]) >= 0) return false;
  }
  for (int d = 0; d < problem->box.dim; d++) {
    const double change = fabs(drift[1][d] - drift[0][d]);
    depends |= change > 0;
    repeats &= fabs(drift[2][d] - drift[0][d]) <= 1e-9 * change;
  }
  return depends && repeats;
}

PetscErrorCode LfRequireFewAttractors(const LfProblem *problem)
{
  LfModel model = problem->model;
  const LfDynamics *dynamics = &problem->dynamics;

  for (int d = 0; d < model->dim; d++) {
    const char *name = LfModelVariable(model, d)->name;
    const LfLimitKind *kind = &problem->region.limits.kind[2 * (ptrdiff_t)d];
    if (model->periodic[d] || kind[0] || kind[1] || dynamics->noise.varies) continue;
    LfRequire(dynamics->formulas[dynamics->drift_root[d]].op != LF_OP_CONSTANT || dynamics->noise.noiseless[d],
              model->comm,
              "no box suits %s: nothing seems to confine it, since the drift of %s is constant; give a -box, whose "
              "walls reflect, or use -freeze %s=VALUE",
              model->ode.source.name, name, name);
    LfRequire(!IsAngle(problem, d), model->comm,
              "nothing confines %s in %s, whose drift repeats for ever; if it is an angle, give -periodic %s", name,
              model->ode.source.name, name);
  }
  LfRequire(!problem->region.endless, model->comm,
            "no box suits %s: its attractors seem to go on for ever, so nothing confines it; give a -box, and for an "
            "angle -periodic",
            model->ode.source.name);
  return PETSC_SUCCESS;
}

/* Whether, far beyond a wall, the drift is too weak to hold constant noise. */
static bool OpensOnPlain(const LfProblem *problem, int wall)
{
  const LfGrid *box = &problem->box;
  const int dim = box->dim, d = wall / 2;
  const double distance = 1e3 * (box->hi[d] - box->lo[d]);

  if (problem->dynamics.noise.varies || problem->region.limits.kind[wall] || box->periodic[d]) return false;
  for (int n = 1; n <= 8; n++) {
    double x[LF_MAX_DIM], drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM];
    LfSpreadPoint(dim, n, x);
    for (int k = 0; k < dim; k++) x[k] = box->lo[k] + x[k] * (box->hi[k] - box->lo[k]);
    x[d] += LfOutwards(wall) * distance;
    if (LfDynamicsDrift(&problem->dynamics, 1, x, drift) >= 0) return false;
    (void)LfDynamicsDiffusion(&problem->dynamics, 1, x, diffusion);
    if (!(fabs(drift[d]) * distance < diffusion[d * dim + d])) return false;
  }
  return true;
}

/* Far from where they live many real models run away, over a barrier that no one will see crossed. */
void LfWarnOfEscape(const LfProblem *problem, LfWarnings *warnings)
{
  const LfAttractorRegion *region = &problem->region;
  LfMessage way = {0};

  if (region->leaks && region->attracts && LfLimitsPassed(&problem->limits, region->runaway) < 0)
    LfAppend(&way, "from %s the flow runs off to infinity", LfFormatPoint(problem->box.dim, region->runaway).text);
  for (int wall = 0; wall < 2 * problem->box.dim && !way.text[0]; wall++)
    if (OpensOnPlain(problem, wall))
      LfAppend(&way, "far out along %s the drift dies away", LfModelVariable(problem->model, wall / 2)->name);
  if (way.text[0])
    LfWarn(warnings,
           "nothing confines the system for ever, since %s; this landscape holds until it escapes from the box",
           way.text);
}
