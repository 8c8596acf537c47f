/* Puts the derivatives of `steady` beside its numbers. */
#include "studies/steady/nudge.h"

/* For raw values, which have no bars: minima are as low if they differ by less than the first, and a knob parts them by
   more than the second times what it does to the equations. */
static const double SAME_HEIGHT = 1e-9, LEAST_PARTING = 1e-3;

/* The factor of safety in DoubtEntropy. */
static const double OF_A_SQUARE = 5;

typedef struct {
  LfKnobs *knobs;
  const LfSteadyEstimates *estimates;
  LfSlopes slopes;
} Writer;

static void ReleaseWriter(Writer *writer)
{
  LfSlopesRelease(&writer->slopes);
}

static void Write(const Writer *writer, const LfValue *record, const char *path, const LfEstimate *estimate)
{
  LfSetDerivatives(writer->knobs, record, path, LfSlopesOf(&writer->slopes, estimate), LF_ONE);
}

/* U is measured from the lowest minimum. If another is as low and a knob parts them, that has a corner. */
static bool PartsLowest(const Writer *writer, int knob)
{
  const LfSteadyEstimates *estimates = writer->estimates;
  const double least = LEAST_PARTING * writer->knobs->small_change / writer->knobs->knob[knob].small_step;

  for (const LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++) {
    const LfEstimate *slope = LfSlopesOf(&writer->slopes, &basin->U);
    if (slope && basin->U.value <= fmax(basin->U.error, SAME_HEIGHT) && !LfIsOpen(slope[knob].value) &&
        fabs(slope[knob].value) > fmax(slope[knob].error, least))
      return true;
  }
  return false;
}

static void Forget(const Writer *writer, const LfEstimate *U, int knob)
{
  LfEstimate *slope = LfSlopesOf(&writer->slopes, U);
  if (slope) slope[knob] = LF_UNKNOWN;
}

static void MarkCorners(const Writer *writer, int probes)
{
  const LfSteadyEstimates *estimates = writer->estimates;
  LfEstimate *lowest =
      estimates->lowest < 0 ? NULL : LfSlopesOf(&writer->slopes, &estimates->basin[estimates->lowest].U);
  LfMessage names = {0};

  for (int k = 0; k < writer->knobs->count; k++) {
    if (lowest && lowest[k].error > 0) lowest[k].error = 0; /* by definition */
    if (!PartsLowest(writer, k)) continue;
    for (int b = 0; b < estimates->basins; b++) Forget(writer, &estimates->basin[b].U, k);
    for (int s = 0; s < estimates->saddles; s++) Forget(writer, &estimates->saddle[s].U, k);
    for (int i = 0; i < probes; i++) Forget(writer, &estimates->probe[i], k);
    LfAppendItem(&names, "%s", writer->knobs->knob[k].name);
  }
  if (names.text[0])
    LfWarn(&writer->knobs->warnings,
           "U is measured from the lowest minimum, and two are as low, so it has no derivative by %s, and that is "
           "given as null; barriers and weights have one",
           names.text);
}

static PetscErrorCode DoubtWeights(Writer *writer, const double *of_borders)
{
  const LfEstimate **ln_weight;

  PetscCall(LfAllocate(&writer->slopes.arena, writer->estimates->basins + 1, &ln_weight));
  for (int b = 0; b < writer->estimates->basins; b++) {
    LfEstimate *slope = LfSlopesOf(&writer->slopes, ln_weight[b] = &writer->estimates->basin[b].ln_weight);
    for (int k = 0; slope && k < writer->knobs->count; k++) slope[k].error += of_borders[k];
  }
  LfSlopesAddUpToOne(&writer->slopes, writer->estimates->basins, ln_weight);
  return PETSC_SUCCESS;
}

/* The entropy production is the mean of a square, so a difference over a step has the square of that step's velocity.
   In detailed balance it has nothing else. */
static void DoubtEntropy(const Writer *writer)
{
  const LfSteadyEstimates *estimates = writer->estimates;
  const double square = OF_A_SQUARE * estimates->summary.statistics.activity * PetscSqr(writer->knobs->small_change);
  LfEstimate *slope = LfSlopesOf(&writer->slopes, &estimates->entropy_production);

  for (int k = 0; slope && k < writer->knobs->count; k++)
    slope[k].error +=
        square / writer->knobs->knob[k].small_step + (estimates->detailed_balance ? fabs(slope[k].value) : 0);
}

static void WriteLandscape(const Writer *writer, const LfValue *document)
{
  const LfSteadyEstimates *estimates = writer->estimates;
  const LfValue *points = LfValueFind(document, "points"), *barriers = LfValueFind(document, "barriers");

  for (const LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++) {
    const LfValue *point = LfValueFind(points, basin->name.text);
    Write(writer, point, "U", &basin->U);
    Write(writer, point, "ln_weight", &basin->ln_weight);
    LfSetDerivatives(writer->knobs, point, "weight", LfSlopesOf(&writer->slopes, &basin->ln_weight),
                     LfValueEstimate(point, "weight"));
  }
  for (int s = 0; s < estimates->saddles; s++) {
    const LfFeature *saddle = &estimates->saddle[s];
    Write(writer, LfValueFind(points, saddle->name.text), "U", &saddle->U);
    for (int side = 0; side < 2; side++)
      Write(writer, LfValueItem(barriers, 2 * s + side), "height", &saddle->barrier[side]);
  }
  LfForEachChild (probe, LfValueFind(document, "probes")) Write(writer, probe, "U", &estimates->probe[probe->index]);
}

static void WriteMoments(const Writer *writer, int dim, const LfValue *document)
{
  const LfSteadyEstimates *estimates = writer->estimates;

  Write(writer, document, "entropy_production", &estimates->entropy_production);
  for (int a = 0; a < dim; a++) {
    Write(writer, document, LfFormat("mean/%d", a).text, &estimates->mean[a]);
    Write(writer, document, LfFormat("winding_rate/%d", a).text, &estimates->winding_rate[a]);
    for (int b = 0; b < dim; b++)
      Write(writer, document, LfFormat("covariance/%d/%d", a, b).text,
            &estimates->covariance[PetscMax(a, b) * dim + PetscMin(a, b)]);
  }
}

/* A knob that tilts a level valley moves its lowest point by a jump, which only separate runs can show. */
PetscErrorCode LfSteadyAddDerivatives(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                                      const LfValue *document)
{
  LfScoped(ReleaseWriter) Writer writer = {problem->study->knobs, .estimates = answer->solve[LF_FINEST].record};
  LfSteadyNudges nudges = {.problem = problem};

  if (!writer.knobs || LfValueFind(document, "valleys/0")) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&problem->arena, writer.knobs->count, &nudges.of_borders));
  PetscCall(
      LfFindSlopes(problem, question, answer, &(LfLinearisation){&nudges, .solve = LfSteadyNudge}, &writer.slopes));
  PetscCall(DoubtWeights(&writer, nudges.of_borders));
  DoubtEntropy(&writer);
  MarkCorners(&writer, problem->study->probes);
  WriteLandscape(&writer, document);
  WriteMoments(&writer, problem->model->dim, document);
  return PETSC_SUCCESS;
}
