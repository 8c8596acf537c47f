/* Users' tables in all their forms, and the estimators under the sanitizers. */
#include "postproc/series/series.h"
#include "support/random.h"
#include "tests/harness/harness.h"

#include <unistd.h>

enum { ROWS = 300 };

typedef struct {
  const char *head, *separator, *end; /* of the file, between fields, and of a row */
  const char *interruption;           /* follows row 100 */
  bool comma, wide, timeless;         /* decimal commas; UTF-16; no times */
} Form;

static char path[64];

static double Value(int row, int d)
{
  return round(1e4 * (d + 1) * sin(row * (row + d + 1.0))) / 1e4;
}

static void Put(FILE *file, const char *text, const Form *form, bool numbers)
{
  for (const char *c = text; c && *c; c++) {
    fputc(numbers && form->comma && *c == '.' ? ',' : *c, file);
    if (form->wide) fputc(0, file);
  }
}

static FILE *CreateFile(void)
{
  (void)snprintf(path, sizeof path, "series-XXXXXX");
  const int descriptor = mkstemp(path);
  FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  ck_assert_ptr_nonnull(file);
  return file;
}

static PetscErrorCode Read(Form form, LfSeriesRequest request, LfArena *arena, LfSeries *series)
{
  FILE *file = CreateFile();
  LfWarnings warnings = {0};

  if (form.wide) fputs("\xff\xfe", file);
  Put(file, form.head, &form, false);
  for (int row = 0; row < ROWS; row++) {
    LfMessage line = {0};
    if (!form.timeless) LfAppend(&line, "%.2f%s", 0.05 * row, form.separator);
    LfAppend(&line, "%.4f%s%.4f%s", Value(row, 0), form.separator, Value(row, 1), form.end);
    Put(file, line.text, &form, true);
    if (row == 100) Put(file, form.interruption, &form, false);
  }
  ck_assert(!fclose(file));
  request.path = path;
  const PetscErrorCode code = LfSeriesRead(PETSC_COMM_WORLD, &request, arena, &warnings, series);
  ck_assert(!unlink(path));
  return code;
}

static const Form FORMS[] = {
    {"t,x,y\n", ",", .end = "\n"},
    {"", ", ", .end = "\r\n"},
    {"t;x;y\r\n", ";", "\r\n", .comma = true},
    {"", ";", ";\n", .comma = true},
    {"", "\t", "\r", .comma = true},
    {"", "   ", "\n", .comma = true},
    {"# t x y\n", " ", .end = "  # a remark\n"},
    {"Cell 12, 3 May\n\n\"t\",\"x\",\"y\"\n", ",", "\n", .interruption = "\n,,\n"},
    {"\xef\xbb\xbft (s),x (Hz),y (Hz)\n", ",", .end = "\n\n"},
    {"t,x,y\n-,-,-\n", ",", .end = "\n"},
    {"Gr\xf6\xdf"
     "e\nt\tx\ty\n",
     "\t", .end = "\n"},
    {"t\tx\ty\r\n", "\t", "\r\n", .wide = true},
    {"x,y\n", ",", "\n", .timeless = true},
};

START_TEST(every_form_reads_the_same)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSeries series;

  OK(Read(FORMS[_i], (LfSeriesRequest){.interval = FORMS[_i].timeless ? 0.05 : 0}, &arena, &series));
  ck_assert(series.dim == 2 && series.samples == ROWS && series.pieces == 1);
  ck_assert_double_eq_tol(series.interval, 0.05, 1e-12);
  ck_assert_str_eq(series.name[1], "y");
  for (int k = 0; k < 2 * ROWS; k++) ck_assert_double_eq(series.x[k], Value(k / 2, k % 2));
}
END_TEST

static const Form GAPS[] = {
    {"x,y\n", ",", "\n", "NaN,NaN\n", .timeless = true},   {"x,y\n", ",", "\n", "0.5,\n", .timeless = true},
    {"x,y\n", ",", "\n", "#VALUE!,1\n", .timeless = true}, {"x,y\n", ",", "\n", "x,y\n", .timeless = true},
    {"t,x,y\n", ",", "\n", .interruption = ",NA,NA\n"},
};

START_TEST(a_gap_splits_the_trajectory)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSeries series;

  OK(Read(GAPS[_i], (LfSeriesRequest){0}, &arena, &series));
  ck_assert(series.samples == ROWS && series.pieces == 2 && series.offset[1] == 101);
}
END_TEST

START_TEST(faults_are_named)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfSeriesRequest plain = {0};
  LfSeries series;

  REFUSED(Read((Form){"t,x,y\n", ",", "\n", .interruption = "5.02,oops,1\n"}, plain, &arena, &series), ":103: 'oops'");
  REFUSED(Read((Form){"t,x,y\n", ",", "\n", .interruption = "5.01,1,1\n"}, plain, &arena, &series), "evenly spaced");
  REFUSED(Read((Form){"t,x,y\n", ",", "\n", .interruption = "5.02,1,1,1\n"}, plain, &arena, &series), "4 fields");
}
END_TEST

/* Is 1,5 two whole numbers, or one and a half? */
START_TEST(what_is_ambiguous_is_named)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  FILE *file = CreateFile();
  LfWarnings warnings = {0};
  LfSeries series;

  for (int row = 0; row < ROWS; row++) fprintf(file, "%d,%d\n", row * row % 7 + 1, row * row % 9 + 1);
  ck_assert(!fclose(file));
  REFUSED(LfSeriesRead(PETSC_COMM_WORLD, &(LfSeriesRequest){.path = path}, &arena, &warnings, &series), "-decimal");
  OK(LfSeriesRead(PETSC_COMM_WORLD, &(LfSeriesRequest){.path = path, .decimal = ','}, &arena, &warnings, &series));
  ck_assert(series.dim == 1 && series.x[1] == 2.2);
  OK(LfSeriesRead(PETSC_COMM_WORLD, &(LfSeriesRequest){.path = path, .decimal = '.'}, &arena, &warnings, &series));
  ck_assert(series.dim == 2 && !unlink(path));
}
END_TEST

START_TEST(a_double_well_agrees_with_its_own_fit)
{
  enum { STEPS = 24000 };
  LfScoped(LfResultDestroy) LfResult estimate = NULL, crosscheck = NULL;
  static double noise[2 * STEPS];
  FILE *file = CreateFile();
  double x = 1, y = 0, barrier, error;
  const char *verdict;

  LfRandomNormals(&(LfRandom){.seed = 1}, LfLength(noise), noise);
  for (ptrdiff_t i = 0; i < STEPS; i++) {
    x += 0.08 * (x - x * x * x) + sqrt(0.16 * 0.2) * noise[2 * i], y += -0.08 * y + sqrt(0.16 * 0.2) * noise[2 * i + 1];
    fprintf(file, "%.4f %.4f\n", x, y);
  }
  ck_assert(!fclose(file));
  SetOptions("-dt 0.08 -grid 32 -probe 1,0");
  OK(LfEstimateFromData(PETSC_COMM_WORLD, path, &estimate));
  OK(LfCrosscheckData(PETSC_COMM_WORLD, path, NULL, &crosscheck));
  ck_assert(!unlink(path));
  OK(LfResultGetReal(estimate, "barriers/0/height", &barrier));
  OK(LfResultGetReal(estimate, "barriers/0/height_error", &error));
  ck_assert(error < 0.25 && fabs(barrier - 1.25) < 3 * error);
  OK(LfResultGetText(crosscheck, "checks/distance within basins/verdict", &verdict));
  ck_assert_str_eq(verdict, "agrees");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, every_form_reads_the_same, 0, LfLength(FORMS));
  tcase_add_loop_test(quick, a_gap_splits_the_trajectory, 0, LfLength(GAPS));
  tcase_add_test(quick, faults_are_named);
  tcase_add_test(quick, what_is_ambiguous_is_named);
  tcase_add_test(quick, a_double_well_agrees_with_its_own_fit);
}
