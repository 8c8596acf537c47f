/* XPPAUT is the oracle. Each example of Debian's package is read where it lies; XPPAUT takes one Euler step of a copy
   from a random state, and that step must be the one that our drift and noise give. */
#include "models/expr/program.h"
#include "models/symbolic/equations.h"
#include "tests/harness/harness.h"

#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static const char EXAMPLES[] = "/usr/share/doc/xppaut/examples/ode";
static const double START_TIME = 2, SLOPE_OF_PAST = 0.125;

typedef struct {
  LfModel model;
  LfEquations equations;
  double step, start[LF_MAX_VARIABLES];
  double end[LF_MAX_VARIABLES], noise[LF_MAX_WIENERS]; /* XPPAUT's */
} Trial;

/* The statements that would end the copy, or change which runs XPPAUT makes and what it writes. */
static bool IsLeftOut(const char *line)
{
  return LfStartsWith(line, "set ") || LfStartsWith(line, "only ") || LfStartsWith(line, "aux ");
}

static void WriteCopy(const char *original, const Trial *trial, FILE *copy)
{
  FILE *file = fopen(original, "r");
  LfMessage line;

  ck_assert_ptr_nonnull(file);
  for (bool continued = false, left_out = false; fgets(line.text, sizeof line.text, file);) {
    const char *text = line.text + strspn(line.text, " \t");
    if (!continued && LfStartsWith(text, "d") && !strchr(text, '=')) break;
    if (!continued) left_out = IsLeftOut(text);
    if (!left_out) fputs(text, copy);
    continued = strchr(text, '\\');
  }
  (void)fclose(file);
  for (int i = 0; i < trial->model->dim; i++) {
    const char *name = LfModelVariable(trial->model, i)->name;
    if (trial->equations.delays->count) fprintf(copy, "\n%s(0)=%.6f+%g*t", name, trial->start[i], SLOPE_OF_PAST);
    fprintf(copy, "\ninit %s=%.6f", name, trial->start[i]);
  }
  for (int k = 0; k < trial->equations.noises; k++)
    fprintf(copy, "\naux drawn%d=%s", k, trial->model->ode.of_kind[LF_SYMBOL_WIENER][k]->name);
  fprintf(copy, "\n@ meth=euler,dt=%g,total=%g,t0=%g,trans=0,nout=1,njmp=1,bound=1e30,poimap=none,range=0\ndone\n",
          trial->step, trial->step, START_TIME);
}

/* XPPAUT takes only short file names, so it runs in the folder. */
static void RunIn(const char *folder)
{
  const pid_t child = fork();

  ck_assert_int_ge(child, 0);
  if (!child) {
    const int nowhere = open("/dev/null", O_RDWR);
    for (int stream = 0; nowhere >= 0 && stream < 3; stream++) (void)dup2(nowhere, stream);
    if (!chdir(folder)) execlp("xppaut", "xppaut", "copy.ode", "-silent", "-outfile", "step.dat", (char *)NULL);
    _exit(EXIT_FAILURE);
  }
  ck_assert_int_eq(waitpid(child, NULL, 0), child);
}

/* The second row holds the time, the state and the noises. */
static void ReadStep(const char *original, const char *path, Trial *trial)
{
  FILE *file = fopen(path, "r");
  LfMessage line;
  char *at = line.text;

  ck_assert_msg(file, "XPPAUT wrote nothing for %s", original);
  for (int row = 0; row < 2; row++) ck_assert_msg(fgets(line.text, sizeof line.text, file), "no step of %s", original);
  (void)fclose(file);
  ck_assert_double_eq(strtod(at, &at), START_TIME + trial->step);
  for (int i = 0; i < trial->model->dim; i++) trial->end[i] = strtod(at, &at);
  for (int k = 0; k < trial->equations.noises; k++) trial->noise[k] = strtod(at, &at);
}

static void AskXppaut(const char *original, Trial *trial)
{
  char folder[] = "/tmp/landflux-XXXXXX";
  LfMessage copy = {0}, output = {0};

  ck_assert_ptr_nonnull(mkdtemp(folder));
  LfAppend(&copy, "%s/copy.ode", folder), LfAppend(&output, "%s/step.dat", folder);
  FILE *file = fopen(copy.text, "w");
  ck_assert_ptr_nonnull(file);
  WriteCopy(original, trial, file);
  ck_assert(!fclose(file));
  RunIn(folder);
  ReadStep(original, output.text, trial);
  ck_assert(!unlink(copy.text) && !unlink(output.text) && !rmdir(folder));
}

static double ValueOf(Trial *trial, LfNode node, const double *inputs)
{
  LfGraph *graph = &trial->equations.graph;
  LfProgram *program = NULL;
  double value = NAN;

  OK(LfProgramCompile(graph, LfEquationsInputs(&trial->equations), 1, &node, &graph->arena, &program));
  LfProgramRun(program, 1, inputs, &value);
  return value;
}

static void CompareStep(const char *path, Trial *trial)
{
  const LfEquations *equations = &trial->equations;
  LfModel model = trial->model;
  double inputs[1024] = {0};

  ck_assert_int_le(LfEquationsInputs(equations), LfLength(inputs));
  memcpy(inputs, trial->start, sizeof(double) * model->dim);
  inputs[equations->time_input] = START_TIME - model->ode.first_time; /* the copy overrides the file's t0 */
  for (int k = 0; k < equations->delays->count; k++) {
    /* XPPAUT's table of the past is one step ahead when a run begins. */
    const LfDelay *delay = &equations->delays->item[k];
    const double then = START_TIME + trial->step - ValueOf(trial, delay->lag, inputs);
    inputs[equations->delays->first_input + k] = trial->start[delay->variable] + SLOPE_OF_PAST * then;
  }
  for (int i = 0; i < model->dim; i++) {
    double rate = ValueOf(trial, equations->drift[i], inputs);
    for (int k = 0; k < equations->noises; k++)
      rate += ValueOf(trial, equations->amplitude[i * equations->noises + k], inputs) * trial->noise[k];
    double gap = trial->start[i] + trial->step * rate - trial->end[i];
    if (model->periodic[i]) gap = remainder(gap, model->hi[i] - model->lo[i]);
    /* XPPAUT's output has single precision. */
    ck_assert_msg(fabs(gap) < 3e-7 * (1 + fabs(trial->end[i])), "%s: %s' is %.8g, and in XPPAUT %.8g", path,
                  LfModelVariable(model, i)->name, rate, (trial->end[i] - trial->start[i]) / trial->step);
  }
}

/* Returns whether the model has delays. */
static bool Compare(const char *path, LfModel model, unsigned long long *seed)
{
  Trial trial = {.model = model};

  OK(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_CONSTANTS, &trial.equations));
  const bool delayed = trial.equations.delays->count;
  /* A long step shows a slow variable's rate to all digits, but no step may be longer than a delay. */
  trial.step = delayed ? 0.5 : 64;
  for (int repeat = 0; repeat < 2; repeat++) {
    for (int i = 0; i < model->dim; i++) trial.start[i] = round(Uniform(seed, 0.1, 0.9) * 1e6) / 1e6;
    AskXppaut(path, &trial);
    CompareStep(path, &trial);
  }
  LfEquationsRelease(&trial.equations);
  return delayed;
}

START_TEST(the_examples_give_xppauts_step_or_are_refused_by_name)
{
  LfMessage pattern = {0};
  glob_t files;
  unsigned long long seed = 1;
  int of_size[LF_MAX_DIM + 2] = {0}, delayed = 0, with_resets = 0;

  LfAppend(&pattern, "%s/*.ode", EXAMPLES);
  ck_assert_int_eq(glob(pattern.text, 0, NULL, &files), 0);
  for (size_t f = 0; f < files.gl_pathc; f++) {
    LfScoped(LfModelDestroy) LfModel model = NULL;
    const char *path = files.gl_pathv[f];
    const PetscErrorCode code = LfModelCreate(PETSC_COMM_WORLD, path, &model);
    if (code) {
      /* One has too many variables, and three are written for an extension of XPPAUT. */
      REFUSED(code, strstr(path, "6x6")       ? "36 variables"
                    : strstr(path, "pHtools") ? "unknown keyword 'mksol'"
                                              : "not supported");
      continue;
    }
    with_resets += model->ode.resets > 0;
    if (model->ode.resets) continue; /* XPPAUT's long step would run into them */
    of_size[PetscMin(model->dim, LF_MAX_DIM + 1)]++;
    delayed += Compare(path, model, &seed) && model->dim <= LF_MAX_DIM;
  }
  globfree(&files);
  ck_assert_int_eq(of_size[1], 3);
  ck_assert_int_eq(of_size[2], 22);
  ck_assert_int_eq(of_size[3], 8);
  ck_assert_int_eq(delayed, 3);
  ck_assert_int_eq(with_resets, 5);
  ck_assert_int_eq(of_size[4], 19);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  if (access(EXAMPLES, R_OK))
    puts("XPPAUT's examples are not installed, so the comparison with it is left out");
  else
    tcase_add_test(quick, the_examples_give_xppauts_step_or_are_refused_by_name);
}
