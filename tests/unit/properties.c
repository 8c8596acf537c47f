/* What holds for every model, on seeded random ones in one to three variables, with constant and with varying noise. */
/* ranks: 1 2 */
#include "studies/steady/solve.h"
#include "tests/harness/harness.h"

typedef struct {
  int dim;
  unsigned long long seed;
  bool varying, mirrored, gradient, reversed;
  double noise;            /* about the size of D */
  double unit[LF_MAX_DIM]; /* the model's variable u_d is x_d times this */
} Recipe;

static Recipe MakeRecipe(int n)
{
  return (Recipe){.dim = 1 + n % 3, .seed = 1000 + n, .varying = n % 2, .noise = 0.3, .unit = {1, 1, 1}};
}

static double Draw(Recipe *recipe)
{
  return Uniform(&recipe->seed, -1, 1);
}

/* A cubic confines each variable. In a mirrored model the others feel x0 only through its square, and x0 has two
   wells. */
static LfMessage RandomDrift(Recipe *recipe, int d)
{
  const int next = (d + 1) % recipe->dim;
  const char *power = recipe->mirrored && !next ? "^2" : "";
  LfMessage sum = {0}, drift = {0};

  LfAppend(&sum, "(%g)", Draw(recipe) / 2);
  LfAppend(&sum, "+(%g)*sin(2*x%d%s)", Draw(recipe) / 2, next, power);
  for (int k = recipe->mirrored; k < recipe->dim; k++) LfAppend(&sum, "+(%g)*x%d", Draw(recipe), k);
  LfAppend(&drift, recipe->mirrored && !d ? "x0*(1.5+(%s)/4)" : "%s", sum.text);
  LfAppend(&drift, "-x%d^3", d);
  return drift;
}

/* Each variable shares the noise of the one before it, unless that would break the mirror. */
static LfMessage RandomNoise(Recipe *recipe, int d)
{
  const double size = sqrt(2 * recipe->noise) * (1 + Draw(recipe) / 5);
  LfMessage noise = {0};

  LfAppend(&noise, "%g*(1+(%g)*cos(x%d))*w%d", size, recipe->varying * Draw(recipe) / 4, (d + 1) % recipe->dim, d);
  if (d > recipe->mirrored) LfAppend(&noise, "+(%g)*w%d", size * Draw(recipe) / 3, d - 1);
  return noise;
}

/* F = -D grad V + div D with a diagonal D, for V = the sum of x^4 / 4 + b x, plus c sin(x0 + x1 + x2). */
static LfMessage RandomGradient(Recipe *recipe, int d, double c)
{
  const double size = recipe->noise * (1 + Draw(recipe) / 2), ripple = recipe->varying * Draw(recipe) / 2;
  LfMessage motion = {0};

  LfAppend(&motion, "%.17g*((%.17g)*cos(all)-(1+(%.17g)*sin(all))*(x%d^3+(%g)+(%g)*cos(all)))", size, ripple, ripple, d,
           Draw(recipe), c);
  LfAppend(&motion, "+sqrt(2*%.17g*(1+(%.17g)*sin(all)))*w%d", size, ripple, d);
  return motion;
}

/* Where a variable stands among the equations. */
static int Place(const Recipe *recipe, int d)
{
  return recipe->reversed ? recipe->dim - 1 - d : d;
}

static LfMessage WriteModel(Recipe recipe)
{
  const double coupling = 2 * Draw(&recipe);
  LfMessage text = {0}, motion[LF_MAX_DIM];

  for (int d = 0; d < recipe.dim; d++) {
    motion[d] = recipe.gradient ? RandomGradient(&recipe, d, coupling) : RandomDrift(&recipe, d);
    if (!recipe.gradient) LfAppend(&motion[d], "+%s", RandomNoise(&recipe, d).text);
    LfAppend(&text, "wiener w%d\nx%d=u%d/%g\n", d, d, d, recipe.unit[d]);
    LfAppend(&text, "#landflux box u%d=%g:%g\n", d, -2 * recipe.unit[d], 2 * recipe.unit[d]);
  }
  LfAppend(&text, "all=%.*s\n", 3 * recipe.dim - 1, "x0+x1+x2");
  for (int k = 0; k < recipe.dim; k++) {
    const int d = Place(&recipe, k);
    LfAppend(&text, "u%d'=%g*(%s)\n", d, recipe.unit[d], motion[d].text);
  }
  ck_assert_uint_lt(strlen(text.text), LF_MESSAGE_SIZE - 1);
  return text;
}

static int Cells(const Recipe *recipe)
{
  return (int[]){200, 40, 12}[recipe->dim - 1];
}

static LfResult SteadyOnOneMesh(MPI_Comm comm, Recipe recipe)
{
  LfMessage options = {0};
  LfResult result;

  LfAppend(&options, "-grid %d", Cells(&recipe));
  OK(TryCompute(comm, LfStudySteady, WriteModel(recipe).text, options.text, &result));
  return result;
}

START_TEST(the_density_is_a_probability)
{
  LfResult result = SteadyOnOneMesh(PETSC_COMM_WORLD, MakeRecipe(_i));
  const double *P = LfResultFindField(result, "P")->data;
  double total = 0;

  for (int i = 0; i < LfBlockSize(&result->owned); i++) total += P[i] >= 0 ? P[i] : NAN;
  OK(LfReduce(PETSC_COMM_WORLD, MPI_SUM, 1, &total));
  ck_assert_double_eq_tol(total * pow(4, result->grid.dim) / LfGridSize(&result->grid), 1, 1e-12);
}
END_TEST

/* As much flows into each cell as out of it, in the far tails too. */
START_TEST(the_flux_has_no_divergence)
{
  const Recipe recipe = MakeRecipe(_i);
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfScoped(LfProblemRelease) LfProblem problem = {0};
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  const LfChain *chain = &solution.generator.chain;
  const LfMesh *mesh = &solution.generator.mesh;
  LfScoped(LfGuideRelease) LfGuide guide = {0};
  LfSteadySummary summary = {0};
  LfGrid grid;

  OK(LfStudyCreate(Model(WriteModel(recipe).text), &study));
  OK(LfStudySetGrid(study, 1, (PetscInt[]){Cells(&recipe)}));
  OK(LfProblemCreate(study, &problem));
  problem.high_order = true;
  OK(LfProblemFirstGrid(&problem, &grid));
  OK(LfSteadySolve(&problem, &(LfSolve){.grid = grid, .purpose = LF_TO_REFINE}, &guide, &solution, &summary));
  OK(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, solution.P));
  double worst = 0;
  LfForEachCell (cell, mesh, &mesh->owned) {
    double in = 0, out = 0;
    for (int link = 0; link < chain->stencil.links; link++) {
      const double rate = *LfChainRateInto(chain, cell.index, link);
      out += LfChainRates(chain, cell.index)[link] * solution.P[cell.index];
      if (rate > 0) in += rate * solution.P[cell.index + chain->offset[link]];
    }
    worst = out > 0 && isfinite(in / out) ? fmax(worst, fabs(in / out - 1)) : INFINITY;
  }
  OK(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &worst));
  ck_assert_double_lt(worst, 1e-10);
}
END_TEST

/* The barriers run from about 2 to over 200. */
START_TEST(a_mirrored_model_has_a_mirrored_landscape)
{
  Recipe recipe = MakeRecipe(_i);
  LfMessage probes = {0};

  recipe.mirrored = true, recipe.noise = 0.3 / pow(5, _i % 4);
  for (int side = -1; side <= 1; side += 2)
    for (int d = 0; d < recipe.dim; d++) LfAppend(&probes, "%s%g", probes.text[0] ? "," : "", d ? 0.3 : 1.1 * side);
  LfResult result =
      Compute(LfStudySteady, WriteModel(recipe).text, "-grid %d -probe %s", Cells(&recipe) + _i / 6, probes.text);
  ck_assert_double_eq_tol(Number(result, "probes/0/U"), Number(result, "probes/1/U"), 1e-8);
  ck_assert_double_eq_tol(Number(result, "mean/0"), 0, 1e-8);
  ck_assert_double_gt(Number(result, "covariance/0/0"), 0.5);
}
END_TEST

START_TEST(a_gradient_system_produces_no_entropy)
{
  Recipe recipe = MakeRecipe(_i);

  recipe.gradient = true;
  LfResult result = Compute(LfStudySteady, WriteModel(recipe).text, "-max_grid %d", recipe.dim < 3 ? 128 : 24);
  CheckEstimate(result, "entropy_production", 0, 0, 0.01);
}
END_TEST

START_TEST(the_targets_share_all_the_probability)
{
  const Recipe recipe = MakeRecipe(_i);
  LfMessage start = {0};

  /* At a cell's centre nothing is interpolated. */
  for (int d = 0; d < recipe.dim; d++) LfAppend(&start, "%s%.17g", d ? "," : "", 2.0 / Cells(&recipe));
  LfResult result =
      Compute(LfStudyPassage, WriteModel(recipe).text, "-grid %d -from %s -target_a u0>1.1 -target_b u0+u%d/3<-1",
              Cells(&recipe), start.text, recipe.dim - 1);
  const double a = Number(result, "targets/a/probability"), b = Number(result, "targets/b/probability");
  const double time = a * Number(result, "targets/a/mean_time") + b * Number(result, "targets/b/mean_time");

  ck_assert(a > 0 && b > 0);
  ck_assert_double_eq_tol(a + b, 1, 1e-12);
  ck_assert_double_eq_tol(time / Number(result, "mean_time"), 1, 1e-12);
}
END_TEST

/* The one comes from the backward equation and the other from the forward one, here by the trapezoid rule. With plain
   rates both have the same chains. */
START_TEST(the_passage_time_density_has_the_mean_passage_time)
{
  enum { TIMES = 601 };
  const Recipe recipe = MakeRecipe(_i + _i / 2); /* one or two variables */
  const LfMessage model = WriteModel(recipe);
  const char *options = recipe.dim == 1 ? "-from 0" : "-from 0,0 -max_grid 64";
  const double time =
      Number(Compute(LfStudyPassage, model.text, "%s -plain_rates -target_a u0^2>1", options), "mean_time");
  LfResult course =
      Compute(LfStudyEvolve, model.text, "%s -target_a u0^2>1 -until %g -times %d", options, 15 * time, TIMES);
  double mean = 0;

  for (int k = 1; k < TIMES; k++)
    mean += Number(course, "times/%d", k) * Number(course, "targets/a/density/%d", k) * Number(course, "times/1");
  ck_assert_double_eq_tol(mean / time, 1, 2e-3);
}
END_TEST

START_TEST(ranks_order_and_units_do_not_matter)
{
  const Recipe plain = MakeRecipe(_i);
  Recipe other = plain;

  other.reversed = true, other.unit[0] = 100, other.unit[1] = 0.01, other.unit[2] = 7;
  LfResult a = SteadyOnOneMesh(PETSC_COMM_SELF, plain), b = SteadyOnOneMesh(PETSC_COMM_WORLD, other);
  ck_assert_int_eq(Count(a, "points"), Count(b, "points"));
  ck_assert_double_eq_tol(Number(a, "entropy_production"), Number(b, "entropy_production"), 1e-8);
  for (int d = 0; d < plain.dim; d++) {
    ck_assert_double_eq_tol(Number(a, "mean/%d", d), Number(b, "mean/%d", Place(&other, d)) / other.unit[d], 1e-8);
    ck_assert_double_eq_tol(Number(a, "covariance/0/%d", d),
                            Number(b, "covariance/%d/%d", Place(&other, 0), Place(&other, d)) / (100 * other.unit[d]),
                            1e-8);
  }
  a = Compute(LfStudyPassage, WriteModel(plain).text, "-grid %d -plain_rates -target_a x0>1.1", Cells(&plain));
  b = Compute(LfStudyPassage, WriteModel(other).text, "-grid %d -plain_rates -target_a x0>1.1", Cells(&plain));
  ck_assert_double_eq_tol(Number(a, "mean_time") / Number(b, "mean_time"), 1, 1e-8);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_density_is_a_probability, 0, 6);
  tcase_add_loop_test(slow, the_flux_has_no_divergence, 0, 12);
  tcase_add_loop_test(slow, a_mirrored_model_has_a_mirrored_landscape, 0, 12);
  tcase_add_loop_test(slow, a_gradient_system_produces_no_entropy, 0, 6);
  tcase_add_loop_test(slow, the_targets_share_all_the_probability, 0, 12);
  tcase_add_loop_test(slow, the_passage_time_density_has_the_mean_passage_time, 0, 4);
  tcase_add_loop_test(slow, ranks_order_and_units_do_not_matter, 0, 12);
}
