#include "app/app.h"
#include "app/replies.h"
#include "postproc/result/rows.h"
#include "support/picture_options.h"

static const char *const PATH_OPTIONS[] = {
    [LF_OUTPUT_HDF5] = "-o", [LF_OUTPUT_CSV] = "-csv", [LF_OUTPUT_PLOT] = "-plot"};

static PetscErrorCode CheckDistinct(const char *input, const Outputs *outputs)
{
  LfMessage problem = {0};

  for (int a = 0; a < LfLength(outputs->path) && !problem.text[0]; a++) {
    if (!outputs->path[a]) continue;
    if (input && LfSameFile(input, outputs->path[a]))
      LfAppend(&problem, "%s would overwrite the input '%s'", PATH_OPTIONS[a], input);
    for (int b = 0; b < a && !problem.text[0]; b++)
      if (outputs->path[b] && LfSameFile(outputs->path[a], outputs->path[b]))
        LfAppend(&problem, "%s and %s name the same file, '%s'", PATH_OPTIONS[b], PATH_OPTIONS[a], outputs->path[a]);
  }
  return LfFailTogether(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, problem.text);
}

/* LfResultPlot reads them again, but a slip should show before the work. */
static PetscErrorCode CheckPictureOptions(const Outputs *outputs)
{
  static const char *const names[] = {PLOT_OPTIONS};
  LfPictureOptions options;

  for (int i = 0; i < LfLength(names) && !outputs->path[LF_OUTPUT_PLOT]; i++)
    LfRequire(!LfOptionIsGiven(names[i]), PETSC_COMM_WORLD, "%s needs -plot FILE.png", names[i]);
  LfRequire(!outputs->surface || outputs->path[LF_OUTPUT_PLOT], PETSC_COMM_WORLD, "-plot_surface needs -plot FILE.png");
  return LfPictureOptionsRead(PETSC_COMM_WORLD, &options);
}

PetscErrorCode ReadOutputs(const char *input, Outputs *outputs)
{
  PetscCall(LfOptionFlag("-json", &outputs->json));
  PetscCall(LfOptionFlag("-plot_surface", &outputs->surface));
  for (LfOutputKind kind = LF_OUTPUT_HDF5; kind <= LF_OUTPUT_PLOT; kind++) {
    const char *path;
    PetscCall(LfOptionText(PETSC_COMM_WORLD, PATH_OPTIONS[kind], &path));
    if (kind == LF_OUTPUT_CSV && path && !strcmp(path, "-"))
      outputs->prints_csv = true;
    else if (path)
      outputs->path[kind] = path;
    if (outputs->path[kind]) PetscCall(LfCheckOutputPath(PETSC_COMM_WORLD, kind, outputs->path[kind]));
  }
  LfRequire(!outputs->json || !outputs->prints_csv, PETSC_COMM_WORLD,
            "-json and '-csv -' cannot both print; give -csv a file");
  PetscCall(CheckPictureOptions(outputs));
  return CheckDistinct(input, outputs);
}

PetscErrorCode DrawPicture(LfResult result, const Outputs *outputs)
{
  const char *path = outputs->path[LF_OUTPUT_PLOT];
  PetscBool drawn;

  PetscCall(LfResultPlot(result, path, outputs->surface ? LF_PLOT_SURFACE : LF_PLOT_MAP, &drawn));
  if (!drawn)
    Tell("warning: gnuplot is not installed, so '%s' was not drawn; gnuplot makes it from '%s.gp'", path, path);
  return PETSC_SUCCESS;
}

/* Whoever ends a name in .csv expects a table. */
static void WarnOfEndings(const Outputs *outputs, LfWarnings *warnings)
{
  static const struct {
    const char *endings, *content, *advice;
  } kinds[] = {{"h5,hdf5", "HDF5", "-o saves HDF5"},
               {"csv,tsv,txt,xls,xlsx", "CSV", "-csv saves a table"},
               {"png,svg,pdf,jpg", NULL, "-plot draws a picture"},
               {"json", NULL, "-json prints JSON"}};

  for (int output = LF_OUTPUT_HDF5; output <= LF_OUTPUT_CSV; output++) {
    const char *path = outputs->path[output], *dot = path ? strrchr(path, '.') : NULL;
    LfMessage ending = LfFormat("%s", dot ? dot + 1 : "");
    (void)PetscStrtolower(ending.text);
    for (int k = 0; k < LfLength(kinds); k++)
      if (k != output && LfListHas(kinds[k].endings, ending.text))
        LfWarn(warnings, "%s writes %s into '%s', whatever its name; %s", PATH_OPTIONS[output], kinds[output].content,
               path, kinds[k].advice);
  }
}

static PetscErrorCode AddOptionWarnings(LfResult result, const Outputs *outputs, Invocation *invocation)
{
  LfValue *list = (LfValue *)LfValueFind(result->document, "warnings");

  WarnOfEndings(outputs, &invocation->warnings);
  PetscCall(ReviewOptions(invocation));
  for (int i = 0; i < invocation->warnings.count; i++) LfValueAddText(list, NULL, invocation->warnings.items[i].text);
  return LfArenaCheckAll(result->comm, &result->arena);
}

static PetscErrorCode Show(LfResult result, const Outputs *outputs, const Invocation *invocation)
{
  if (invocation->in_worker) return SendResult(result, invocation->replies);
  PetscCall((outputs->json         ? LfResultPrintJSON
             : outputs->prints_csv ? LfResultPrintCSV
                                   : LfResultPrintTable)(result, stdout));
  LfForEachChild (warning, LfValueFind(result->document, "warnings")) Tell("warning: %s", warning->text);
  return PETSC_SUCCESS;
}

/* The numbers come first: a full disk must not cost the user them too. */
PetscErrorCode Deliver(LfResult result, const Outputs *outputs, Invocation *invocation)
{
  PetscCall(AddOptionWarnings(result, outputs, invocation));
  PetscCall(Show(result, outputs, invocation));
  if (outputs->path[LF_OUTPUT_CSV]) PetscCall(LfResultSaveCSV(result, outputs->path[LF_OUTPUT_CSV]));
  if (outputs->path[LF_OUTPUT_HDF5] && !outputs->saved) PetscCall(LfResultSave(result, outputs->path[LF_OUTPUT_HDF5]));
  if (outputs->path[LF_OUTPUT_PLOT]) PetscCall(DrawPicture(result, outputs));
  return PETSC_SUCCESS;
}
