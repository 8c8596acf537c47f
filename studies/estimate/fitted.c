/* A fit as a .ode file. The names that it makes up begin with "k_". */
#include "studies/estimate/analysis.h"

static const char DURATION[] = "\n# The recording lasted ";

static bool CanName(const char *name)
{
  static const char reserved[] =
      " t pi if then else d p i w n done init par aux sin cos tan exp ln log abs max min mod sign ";

  LfMessage word = LfFormat(" %s ", name);
  (void)PetscStrtolower(word.text);
  return LfIsPlainName(name) && !LfStartsWith(name, "k_") && !strstr(reserved, word.text);
}

/* The data's names if a model can have them all, and otherwise x, y and z. */
static const char *const *VariableNames(const LfSeries *series)
{
  static const char *const plain[] = {"x", "y", "z"};

  for (int d = 0; d < series->dim; d++) {
    if (!CanName(series->name[d])) return plain;
    for (int e = 0; e < d; e++)
      if (!strcasecmp(series->name[d], series->name[e])) return plain;
  }
  return series->name;
}

/* In parts, for XPPAUT's lines are short. */
static void WritePolynomial(FILE *file, const LfBasis *basis, const LfPolynomials *polynomials, char letter, int d)
{
  enum { TERMS_ON_A_LINE = 6 };
  int parts = 0;

  for (int k = 0; k < polynomials->terms; k++) {
    const bool opens = k % TERMS_ON_A_LINE == 0;
    if (opens) fprintf(file, "%sk_%c%d_%d=", k ? "\n" : "", letter, d + 1, ++parts);
    fprintf(file, opens ? "%.15g" : "%+.15g", polynomials->coefficient[d][k]);
    for (int e = 0; e < basis->dim; e++) {
      if (basis->power[k][e]) fprintf(file, "*k_u%d", e + 1);
      if (basis->power[k][e] > 1) fprintf(file, "^%d", basis->power[k][e]);
    }
  }
  fprintf(file, "\nk_%c%d=", letter, d + 1);
  for (int part = 1; part <= parts; part++)
    fprintf(file, "k_%c%d_%d%c", letter, d + 1, part, part < parts ? '+' : '\n');
}

/* The noises are mixed by the Cholesky factor of their correlations. */
static void WriteEquations(FILE *file, const LfFit *fit, const char *const *names)
{
  const int dim = fit->basis.dim;
  double factor[LF_MAX_DIM][LF_MAX_DIM] = {0};

  for (int d = 0; d < dim; d++) fprintf(file, "%sk_w%d", d ? ", " : "\nwiener ", d + 1);
  for (int d = 0; d < dim; d++) {
    fprintf(file, "\n%s'=k_f%d+sqrt(2*exp(k_l%d))*(", names[d], d + 1, d + 1);
    for (int e = 0; e <= d; e++) {
      double rest = fit->correlation[d * dim + e];
      for (int k = 0; k < e; k++) rest -= factor[d][k] * factor[e][k];
      factor[d][e] = e < d ? rest / factor[e][e] : sqrt(fmax(rest, 1e-12));
      fprintf(file, e ? "%+.9g*k_w%d" : "%.9g*k_w%d", factor[d][e], e + 1);
    }
    fputc(')', file);
  }
  fputc('\n', file);
}

static void WriteUnit(FILE *file, const char *name, const char *unit)
{
  bool plain = *unit;
  for (const char *c = unit; *c; c++) plain &= (unsigned char)*c > ' ' && !strchr(",#\\", *c);
  if (plain) fprintf(file, "#landflux unit %s=%s\n", name, unit);
}

static void WritePlaces(FILE *file, const LfAnalysis *analysis, const char *const *names)
{
  const LfGrid *box = &analysis->histogram.grid;
  const LfDataLandscape *landscape = &analysis->landscape;

  for (int d = 0; d < box->dim; d++)
    fprintf(file, "%s%s=%.9g", d ? ", " : "init ", names[d], landscape->basin[0].x[d].value);
  for (int d = 0; d < box->dim; d++)
    fprintf(file, "%s%s=%.15g:%.15g", d ? ", " : "\n\n#landflux box ", names[d], box->lo[d], box->hi[d]);
  for (int w = 0; w < landscape->basins; w++) {
    fprintf(file, "\n#landflux state %s", analysis->basin_name[w]);
    for (int d = 0; d < box->dim; d++) fprintf(file, "%c%.9g", d ? ',' : '=', landscape->basin[w].x[d].value);
  }
  fputc('\n', file);
  for (int d = 0; d < box->dim; d++)
    fprintf(file, analysis->series.period[d] > 0 ? "@ fold=%s\n" : "#landflux walls %s\n", names[d]);
  WriteUnit(file, "t", analysis->series.time_unit);
  for (int d = 0; d < box->dim; d++) WriteUnit(file, names[d], analysis->series.unit[d]);
}

static void WriteModel(FILE *file, const LfAnalysis *analysis)
{
  LF_IN_C_LOCALE;
  const LfFit *fit = &analysis->fit;
  const LfBasis *basis = &fit->basis;
  const char *const *names = VariableNames(&analysis->series);

  fprintf(file, "#landflux about Drift and diffusion fitted to trajectories at a lag of %g%s%.9g\n",
          (double)fit->check[fit->chosen].lag * analysis->series.interval, DURATION,
          LfSeriesDuration(&analysis->series));
  fputs(
      "# The model means nothing where the trajectories have not been.\n\n# The variables, from -1 to 1 in the box.\n",
      file);
  for (int d = 0; d < basis->dim; d++)
    if (analysis->series.period[d] > 0)
      fprintf(file, "k_u%d=mod((%s%+.15g)/%.15g,2)-1\n", d + 1, names[d], -analysis->series.seam[d],
              basis->half_width[d]);
    else
      fprintf(file, "k_u%d=(%s%+.15g)/%.15g\n", d + 1, names[d], -basis->centre[d], basis->half_width[d]);
  fprintf(file, "\n# The drift, of degree %d.\n", fit->degree);
  for (int d = 0; d < basis->dim; d++) WritePolynomial(file, basis, &fit->drift, 'f', d);
  fprintf(file, "\n# The logarithm of each variable's D, of degree %d.\n", fit->noise_degree);
  for (int d = 0; d < basis->dim; d++) WritePolynomial(file, basis, &fit->ln_diffusion, 'l', d);
  WriteEquations(file, fit, names);
  WritePlaces(file, analysis, names);
  fputs("done\n", file);
}

static void WriteText(FILE *file, const void *text)
{
  fputs(text, file);
}

PetscErrorCode LfFittedModelText(const LfAnalysis *analysis, const char **text)
{
  const char *path = analysis->settings->model_file;
  enum { ROOM = 1 << 16 }; /* several times what the most terms and the longest names take */
  char *buffer;

  PetscCall(LfAllocate(analysis->arena, ROOM, &buffer));
  FILE *file = fmemopen(buffer, ROOM - 1, "w");
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  WriteModel(file, analysis);
  PetscCheck(!fclose(file), PETSC_COMM_SELF, PETSC_ERR_PLIB, "the fitted model's text is too long");
  *text = buffer;
  return path ? LfFileWrite(analysis->settings->comm, path, WriteText, buffer) : PETSC_SUCCESS;
}

double LfFittedDuration(const char *text)
{
  const char *line = text ? strstr(text, DURATION) : NULL;
  return line ? LfLeadingNumber(line + strlen(DURATION), NULL) : 0;
}
