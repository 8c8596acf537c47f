/* passage -reactive, against quadrature and against transitions that are counted. */
#include "mesh/interpolate.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

enum { NODES = 40000 };

/* du = (u - u^3 + tilt) dt + sqrt(2 D (1 + slope u^2)) dW, from u < a to u > b. */
typedef struct {
  double D, slope, tilt, a, b;
} Line;

static double Noise(const Line *line, double u)
{
  return line->D * (1 + line->slope * u * u);
}

/* The integral of F / D from 0. */
static double Phi(const Line *line, double u)
{
  const double s = line->slope;

  if (s == 0) return (u * u / 2 - u * u * u * u / 4 + line->tilt * u - 0.25) / line->D;
  return ((1 + 1 / s) * log1p(s * u * u) / (2 * s) - u * u / (2 * s) + line->tilt * atan(sqrt(s) * u) / sqrt(s)) /
         line->D;
}

static double IntegralOfResistance(const Line *line, double from, double to)
{
  double sum = 0;

  for (int n = 0; n < NODES; n++) sum += exp(-Phi(line, from + (to - from) * (n + 0.5) / NODES));
  return sum * (to - from) / NODES;
}

static double Norm(const Line *line)
{
  double sum = 0;

  for (int n = 0; n < NODES; n++) sum += exp(Phi(line, 12.0 * n / NODES - 6)) / Noise(line, 12.0 * n / NODES - 6);
  return sum * 12 / NODES;
}

static double ExactRate(const Line *line)
{
  return 1 / Norm(line) / IntegralOfResistance(line, line->a, line->b);
}

/* The integral of P q (1 - q) over the rate, with q summed from one end and 1 - q from the other. */
static double ExactDuration(const Line *line)
{
  static double from_a[NODES];
  const double step = (line->b - line->a) / NODES;
  double below = 0, above = 0, sum = 0;

  for (int n = 0; n < NODES; n++) {
    const double part = step * exp(-Phi(line, line->a + (n + 0.5) * step));
    from_a[n] = below + part / 2;
    below += part;
  }
  for (int n = NODES - 1; n >= 0; n--) {
    const double u = line->a + (n + 0.5) * step, part = step * exp(-Phi(line, u));
    sum += step * exp(Phi(line, u)) / Noise(line, u) * (from_a[n] / below) * (above + part / 2);
    above += part;
  }
  return sum;
}

static void CheckLine(LfResult result, const Line *line, double allowed)
{
  const double rate = ExactRate(line), duration = ExactDuration(line);

  CheckEstimate(result, "reactive_rate", rate, 1e-7 * rate, allowed * rate);
  CheckEstimate(result, "reactive_time", duration, 1e-6 * duration, 10 * allowed * duration);
  ck_assert_double_eq(Number(result, "converged"), 1);
}

/* Barriers of 5, 50 and 250; noise that varies; and a target far up a slope, with the basin between the sets. */
static const Line LINES[] = {{0.05, 0, 0, -0.8, 0.8},
                             {0.005, 0, 0.02, -0.9, 0.5},
                             {0.001, 0, 0, -0.8, 0.8},
                             {0.03, 0.8, -0.1, -0.6, 1.2},
                             {0.01, 0, 0, -1.2, -0.3}};

START_TEST(in_one_variable)
{
  const Line *line = &LINES[_i / 2];
  const LfMessage model = LfFormat("wiener w\nx'=x-x^3+(%g)+sqrt(2*%g*(1+%g*x^2))*w", line->tilt, line->D, line->slope);

  CheckLine(Compute(LfStudyPassage, model.text, "-from x<%g -to x>%g -reactive %s", line->a, line->b,
                    _i % 2 ? "-plain_rates" : ""),
            line, 0.002);
}
END_TEST

/* The balls have a tenth of the states' distance as their radius. On a line all paths carry the same current. */
START_TEST(the_fields_on_a_line)
{
  const Line *line = LINES;
  LfResult result = Compute(LfStudyPassage, "x'=x-x^3", "-noise 0.05 -from state1 -to state2 -reactive");
  const double *density = LfResultFindField(result, "reactive_density")->data, rate = ExactRate(line);
  const double *current = LfResultFindField(result, "reactive_current")->data;
  const double whole = IntegralOfResistance(line, line->a, line->b), norm = Norm(line);

  CheckLine(result, line, 1e-4);
  ck_assert_double_eq_tol(Number(result, "from_radius"), 0.2, 1e-9);
  ck_assert(Number(result, "mean_time") > 0);
  for (int i = 0; i < result->grid.cells[0]; i += 17) {
    const double x = LfGridCentre(&result->grid, (int[]){i, 0, 0}).x[0],
                 q = IntegralOfResistance(line, line->a, x) / whole;
    const bool between = fabs(x) < 0.8;
    ck_assert_double_eq_tol(current[i] / rate, between, 1e-3);
    ck_assert_double_eq_tol(density[i] / rate, between * exp(Phi(line, x)) / line->D / norm * q * (1 - q) / rate, 0.01);
  }
}
END_TEST

/* The other variables follow u, and do not act on it. So the transitions are those of u alone, although a steady flux
   goes round, and the reversed drift of u depends on the others. */
static const struct {
  const char *model;
  Line line;
} DRIVEN[] = {
    {"wiener w,v\nu=x\nx'=u-u^3+sqrt(0.2)*w\ny'=u-y+0.4*v", {0.1, 0, 0, -0.7, 0.6}},
    {"wiener w\nu=x\nx'=u-u^3+sqrt(0.2)*w\ny'=u-y", {0.1, 0, 0, -0.7, 0.6}},
    {"wiener w,v\nu=x-y/2\ng=0.7*u-y\ns=sqrt(0.08*(1+0.5*u^2))\nx'=u-u^3+g/2+s*w+0.15*v\ny'=g+0.3*v",
     {0.04, 0.5, 0, -0.9, 0.7}},
    {"wiener w,v\nu=x\nx'=u-u^3+0.1*w\ny'=u/2-y+0.2*v", {0.005, 0, 0, -0.8, 0.4}},
    {"wiener w,v,r\nu=x\nx'=u-u^3+sqrt(0.2)*w\ny'=u/2-y+0.5*v\nz'=y/2-z+0.5*r", {0.1, 0, 0, -0.7, 0.6}},
};

START_TEST(with_variables_that_are_driven)
{
  const Line *line = &DRIVEN[_i].line;

  CheckLine(Compute(LfStudyPassage, DRIVEN[_i].model, "-from u<%g -to u>%g -reactive", line->a, line->b), line, 0.01);
}
END_TEST

/* x' = 0.5 - sin 2x. */
static double RingPhi(double x)
{
  return (0.5 * x + cos(2 * x) / 2) / 0.3;
}

static double RingDensity(double x)
{
  double sum = 0;

  for (int n = 0; n < 2000; n++) sum += exp(RingPhi(x) - RingPhi(x + 2 * M_PI * (n + 0.5) / 2000));
  return sum;
}

/* The integral of P D q'^2 over both gaps between the balls. */
START_TEST(round_a_ring)
{
  enum { STEPS = 1000 };
  const double radius = 0.3, gap = M_PI - 2 * radius;
  double norm = 0, rate = 0;

  for (int n = 0; n < 100; n++) norm += RingDensity(2 * M_PI * n / 100) * 2 * M_PI / 100;
  for (int way = 0; way < 2; way++) {
    double resistance = 0, sum = 0;
    for (int n = 0; n < STEPS; n++) {
      const double x = 0.25 + way * M_PI + radius + gap * (n + 0.5) / STEPS;
      resistance += exp(-RingPhi(x)) * gap / STEPS;
      sum += RingDensity(x) * exp(-2 * RingPhi(x)) * gap / STEPS;
    }
    rate += 0.3 * sum / norm / (resistance * resistance);
  }
  CheckEstimate(Compute(LfStudyPassage, "x'=0.5-sin(2*x)",
                        "-periodic x -noise 0.3 -from 0.25 -to %.12g -radius %g -reactive", 0.25 + M_PI, radius),
                "reactive_rate", rate, 1e-5 * rate, 1e-3 * rate);
}
END_TEST

/* What one long trajectory shows of its transitions from the ball round (-1, 0) to that round (1, 0). */
typedef struct {
  double count, time, height; /* the last two are summed over them; the height is the integral of y */
} Counted;

static void RotatingDrift(const double *x, double *drift)
{
  const double slope = x[0] * x[0] * x[0] - x[0];

  drift[0] = x[1] - slope;
  drift[1] = -x[1] - slope;
}

/* Heun's steps. The balls are widened for what happens between steps (Broadie, Glasserman and Kou 1997). */
static Counted CountTransitions(double D, double radius, double dt, int steps)
{
  const double kick = sqrt(2 * D * dt), reach = PetscSqr(radius + 0.5826 * kick);
  unsigned long long seed = 1;
  double x[] = {-1, 0}, time = 0, height = 0;
  bool from_A = true;
  Counted counted = {0};

  for (int step = 0; step < steps; step++) {
    const double size = kick * sqrt(-2 * log(1 - Uniform(&seed, 0, 1))), angle = Uniform(&seed, 0, 2 * M_PI);
    const double noise[] = {size * cos(angle), size * sin(angle)};
    double first[2], second[2];
    RotatingDrift(x, first);
    RotatingDrift((double[]){x[0] + first[0] * dt + noise[0], x[1] + first[1] * dt + noise[1]}, second);
    for (int d = 0; d < 2; d++) x[d] += (first[d] + second[d]) * dt / 2 + noise[d];
    time += dt;
    height += x[1] * dt;
    if (PetscSqr(fabs(x[0]) - 1) + x[1] * x[1] > reach) continue;
    if (from_A && x[0] > 0) counted = (Counted){counted.count + 1, counted.time + time, counted.height + height};
    from_A = x[0] < 0;
    time = height = 0;
  }
  return counted;
}

/* The rotation bends the paths off the axis. With 1 - q for the backward committor their mean height would be zero. */
START_TEST(against_counted_transitions)
{
  const double dt = 0.02, steps = 3e7;
  const Counted counted = CountTransitions(0.15, 0.4, dt, (int)steps);
  const double rate = counted.count / (dt * steps), spread = 3 / sqrt(counted.count);
  LfResult result = Compute(LfStudyPassage, "double-well", "-model_D 0.15 -from left -to right -radius 0.4 -reactive");
  const double *density = LfResultFindField(result, "reactive_density")->data;
  const double *current = LfResultFindField(result, "reactive_current")->data;
  double mass = 0, height = 0, flux = 0;

  ck_assert_double_lt(spread, 0.025);
  CheckEstimate(result, "reactive_rate", rate, spread * rate, 0.005 * rate);
  CheckEstimate(result, "reactive_time", counted.time / counted.count, spread * counted.time / counted.count, 0.1);
  LfForEachInBlock (i, at, &result->owned) {
    mass += density[i];
    height += density[i] * LfGridCentre(&result->grid, at).x[1];
    if (at[0] == result->grid.cells[0] / 2) flux += current[(ptrdiff_t)2 * i] * LfGridWidth(&result->grid, 1);
  }
  ck_assert_double_gt(counted.height / counted.time, 0.1);
  ck_assert_double_eq_tol(height / mass, counted.height / counted.time, 0.01);
  ck_assert_double_eq_tol(flux / Number(result, "reactive_rate"), 1, 0.003);
  ck_assert_double_eq_tol(Number(result, "least_action_path/0/0"), -1, 1e-6);
}
END_TEST

/* The rate of Kramers, with the rotation's faster growth at the saddle (Bouchet and Reygner 2016), holds to O(D). Half
   of the probability is in each well. */
START_TEST(over_a_high_barrier_with_rotation)
{
  const double rate = sqrt(2) * sqrt(2) / (2 * M_PI) * exp(-25) / 2;

  CheckEstimate(Compute(LfStudyPassage, "double-well", "-model_D 0.01 -from left -to x>0.3 -reactive"), "reactive_rate",
                rate, 2 * 0.01 * rate, 0.005 * rate);
}
END_TEST

/* A flow carries the paths into thin layers at the sets. The two ways to the rate must agree. */
START_TEST(round_a_cycle)
{
  const char *options = "-from x<-0.8 -to x>0.8 -reactive";
  LfResult plain = Compute(LfStudyPassage, "limit-cycle", "%s -plain_rates", options);

  CheckEstimate(Compute(LfStudyPassage, "limit-cycle", "%s", options), "reactive_rate", Number(plain, "reactive_rate"),
                Number(plain, "reactive_rate_error"), 0.0015);
}
END_TEST

static const struct {
  const char *options, *words;
} REFUSALS[] = {
    {"-from state1", "needs one target"},
    {"-from state1 -target_a x>1 -target_b x<-2", "joined by |"},
    {"-from state1 -to state2 -radius 1.5", "overlap"},
    {"-from x<2 -to state2", "overlap"},
    {"-from x<0 -to x>0", "they need a gap"},
    {"-from uniform -to state2", "steady state"},
    {"-from state1 -to x>1+t", "a target that stays"},
    {"-from x^2<-1 -to state2", "is empty"},
};

START_TEST(what_has_no_rate_is_refused)
{
  LfResult result = NULL;

  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, "x'=x-x^3",
                     LfFormat("-noise 0.1 -reactive %s", REFUSALS[_i].options).text, &result),
          REFUSALS[_i].words);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, in_one_variable, 0, 2 * LfLength(LINES));
  tcase_add_test(quick, the_fields_on_a_line);
  tcase_add_test(quick, round_a_ring);
  tcase_add_loop_test(quick, with_variables_that_are_driven, 0, 1);
  tcase_add_loop_test(quick, what_has_no_rate_is_refused, 0, LfLength(REFUSALS));
  tcase_add_loop_test(slow, with_variables_that_are_driven, 1, LfLength(DRIVEN));
  tcase_add_test(slow, against_counted_transitions);
  tcase_add_test(slow, over_a_high_barrier_with_rotation);
  tcase_add_test(slow, round_a_cycle);
}
