#include "tests/harness/harness.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

enum { MAX_OBJECTS = 256 };

static LfMessage last_error;
static LfModel models[MAX_OBJECTS];
static LfResult results[MAX_OBJECTS];
static int model_count, result_count;

#define FORMAT(message, format)                                                                                        \
  do {                                                                                                                 \
    va_list arguments;                                                                                                 \
    va_start(arguments, format);                                                                                       \
    (void)vsnprintf((message).text, sizeof(message).text, format, arguments);                                          \
    va_end(arguments);                                                                                                 \
  } while (0)

static PetscErrorCode Remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(last_error.text, sizeof last_error.text, "%s", message);
  return code;
}

void CheckSuccess(PetscErrorCode code, const char *call, const char *file, int line)
{
  ck_assert_msg(!code, "%s:%d: %s failed: %s", file, line, call, last_error.text);
}

void CheckFailure(PetscErrorCode code, PetscErrorCode expected, const char *words)
{
  ck_assert_msg(code == expected, "expected error %d with '%s', got %d: %s", (int)expected, words, (int)code,
                code ? last_error.text : "success");
  ck_assert_msg(strstr(last_error.text, words), "expected '%s' in: %s", words, last_error.text);
}

void SetOptions(const char *options)
{
  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, options));
}

static PetscErrorCode CreateModel(MPI_Comm comm, const char *model, LfModel *created)
{
  return strchr(model, '=') ? LfModelCreateFromText(comm, "test.ode", model, created)
                            : LfModelCreate(comm, model, created);
}

LfModel Model(const char *name_or_text)
{
  ck_assert_int_lt(model_count, MAX_OBJECTS);
  OK(CreateModel(PETSC_COMM_WORLD, name_or_text, &models[model_count]));
  return models[model_count++];
}

PetscErrorCode TryCompute(MPI_Comm comm, Computation computation, const char *model, const char *options,
                          LfResult *result)
{
  LfScoped(LfModelDestroy) LfModel created = NULL;
  LfScoped(LfStudyDestroy) LfStudy study = NULL;

  ck_assert_int_lt(result_count, MAX_OBJECTS);
  SetOptions(options);
  PetscCall(CreateModel(comm, model, &created));
  PetscCall(LfModelSetFromOptions(created));
  PetscCall(LfStudyCreate(created, &study));
  PetscCall(LfStudySetFromOptions(study));
  PetscCall(computation(study, &results[result_count]));
  if (result) *result = results[result_count];
  result_count++;
  return PETSC_SUCCESS;
}

LfResult Compute(Computation computation, const char *model, const char *format, ...)
{
  LfMessage options;
  LfResult result = NULL;

  FORMAT(options, format);
  OK(TryCompute(PETSC_COMM_WORLD, computation, model, options.text, &result));
  return result;
}

double Number(LfResult result, const char *format, ...)
{
  LfMessage path;
  double number = NAN;

  FORMAT(path, format);
  OK(LfResultGetReal(result, path.text, &number));
  return number;
}

const char *Text(LfResult result, const char *format, ...)
{
  LfMessage path;
  const char *text = "";

  FORMAT(path, format);
  OK(LfResultGetText(result, path.text, &text));
  return text;
}

int Count(LfResult result, const char *path)
{
  PetscInt count = 0;

  OK(LfResultGetCount(result, path, &count));
  return (int)count;
}

bool Warns(LfResult result, const char *words)
{
  for (int i = 0; i < Count(result, "warnings"); i++)
    if (strstr(Text(result, "warnings/%d", i), words)) return true;
  return false;
}

void CheckEstimate(LfResult result, const char *path, double truth, double uncertainty, double allowed)
{
  int key = (int)strlen(path);

  for (int end = key; end > 0 && (isdigit((unsigned char)path[end - 1]) || path[end - 1] == '/'); end--)
    if (path[end - 1] == '/') key = end - 1;
  const double value = Number(result, "%s", path), error = Number(result, "%.*s_error%s", key, path, path + key);
  ck_assert_msg(error <= allowed, "%s = %.10g has the error %g, over %g", path, value, error, allowed);
  ck_assert_msg(fabs(value - truth) <= error + uncertainty, "%s = %.10g +- %g, but the truth is %.10g +- %g", path,
                value, error, truth, uncertainty);
}

double Uniform(unsigned long long *state, double lo, double hi)
{
  *state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
  return lo + (hi - lo) * ldexp((double)(*state >> 11), -53);
}

static void CleanUp(void)
{
  while (result_count) OK(LfResultDestroy(&results[--result_count]));
  while (model_count) OK(LfModelDestroy(&models[--model_count]));
  SetOptions("");
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscPushErrorHandler(Remember, NULL));
  Suite *suite = suite_create(argv[0]);
  TCase *cases[] = {tcase_create("quick"), tcase_create("slow")};

  AddTests(cases[0], cases[1]);
  for (int i = 0; i < LfLength(cases); i++) {
    tcase_add_checked_fixture(cases[i], NULL, CleanUp);
    suite_add_tcase(suite, cases[i]);
  }
  SRunner *runner = srunner_create(suite);
  srunner_set_fork_status(runner, CK_NOFORK);
#if defined(__SANITIZE_ADDRESS__)
  srunner_run(runner, NULL, "quick", CK_NORMAL);
#else
  srunner_run_all(runner, CK_NORMAL);
#endif
  const int failed = srunner_ntests_failed(runner);
  srunner_free(runner);
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
