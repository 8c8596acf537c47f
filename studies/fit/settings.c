#include "studies/fit/settings.h"

bool LfTakeWord(const char **list, LfMessage *word)
{
  LfMessage item;

  if (!LfTakeItem(list, &item)) return false;
  *word = LfFormat("%s", item.text + strspn(item.text, " "));
  for (size_t end = strlen(word->text); end && word->text[end - 1] == ' '; end--) word->text[end - 1] = '\0';
  return true;
}

static PetscErrorCode ReadTable(MPI_Comm comm, LfFitSettings *settings)
{
  const char *unit, *decimal;
  const struct {
    const char *option, **text;
  } texts[] = {{"-data", &settings->data},
               {"-dataset", &settings->datasets},
               {"-rt", &settings->rt},
               {"-response", &settings->response},
               {"-responses", &settings->responses},
               {"-missing", &settings->missing},
               {"-where", &settings->where},
               {"-deadline", &settings->deadline},
               {"-by", &settings->by},
               {"-rt_unit", &unit},
               {"-decimal", &decimal}};

  for (int i = 0; i < LfLength(texts); i++) PetscCall(LfOptionText(comm, texts[i].option, texts[i].text));
  LfRequire(settings->data, comm, "give -data FILE: a table with a row for each trial, with its response and its time");
  if (unit) settings->rt_unit = LfTimeUnitNamed(unit, strlen(unit));
  LfRequire(!unit || settings->rt_unit, comm, "-rt_unit takes a unit of time such as s or ms, not '%s'", unit);
  if (decimal) settings->decimal = (char)(!strcmp(decimal, "comma") ? ',' : !strcmp(decimal, "point") ? '.' : 0);
  LfRequire(!decimal || settings->decimal, comm, "-decimal is 'point' or 'comma', not '%s'", decimal);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadParameters(MPI_Comm comm, LfArena *arena, LfFitSettings *settings)
{
  const struct {
    const char *prefix;
    LfFitFamily *family;
  } families[] = {{"-set_", &settings->set},
                  {"-range_", &settings->range},
                  {"-split_", &settings->split},
                  {"-sd_", &settings->sd},
                  {"-width_", &settings->width}};

  for (int i = 0; i < LfLength(families); i++)
    PetscCall(LfOptionFamily(comm, families[i].prefix, arena, &families[i].family->count, &families[i].family->member));
  PetscCall(LfOptionText(comm, "-free", &settings->free));
  PetscCall(LfOptionNumber(comm, "-nondecision", &settings->nondecision));
  PetscCall(LfOptionNumber(comm, "-lapse", &settings->lapse));
  return LfOptionNumber(comm, "-lapse_until", &settings->lapse_until);
}

static void ReadStart(LfStudy study, LfPoint *start)
{
  const char *coordinates = study->from;
  LfMessage item;

  for (int d = 0; d < study->model->dim; d++)
    if (!study->from)
      start->x[d] = LfModelVariable(study->model, d)->value;
    else if (!LfTakeWord(&coordinates, &item) || !LfParseNumber(item.text, strlen(item.text), &start->x[d]))
      start->x[d] = NAN;
}

PetscErrorCode LfFitSettingsRead(LfStudy study, LfArena *arena, LfFitSettings *settings)
{
  MPI_Comm comm = study->model->comm;

  *settings =
      (LfFitSettings){.nondecision = NAN,
                      .lapse = NAN,
                      .lapse_until = NAN,
                      .tolerance = study->tolerance_is_given ? study->tolerance : LfOptionOf("fit", "-tol").fallback,
                      .starts = (int)LfOptionNamed("-starts")->fallback};
  PetscCall(LfRequireMeshable(study->model));
  ReadStart(study, &settings->start);
  PetscCall(ReadTable(comm, settings));
  PetscCall(ReadParameters(comm, arena, settings));
  return LfOptionWhole(comm, "-starts", &settings->starts);
}
