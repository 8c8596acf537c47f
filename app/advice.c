/* The mend for a word or an option that a command does not take. */
#include "app/app.h"

/* What people type, and what it is called here. A meaning counts only for a command that has it. */
static const struct {
  const char *typed, *meant;
} SYNONYMS[] = {
    {"out,output,save,outfile", "-o"},
    {"start,init,initial,x0", "-from"},
    {"t,time,tmax,t_max,tend,t_end,total,duration", "-until"},
    {"n,runs,samples,repeats", "-trials"},
    {"d,sigma,diffusion", "-noise"},
    {"threshold,bound,boundary,to", "-target_NAME"},
    {"target_NAME", "-to"},
    {"eigenvalues,modes,n", "-count"},
    {"fit,estimate", "-free"},
    {"p,par,param,params,parameter,parameters,set,set_NAME", "-model_NAME"},
    {"o,out,output,png,figure,fig,picture", "-plot"},
    {"n,cells,resolution,mesh", "-grid"},
    {"file,input", "-data"},
};

/* PETSc's options that are worth suggesting. */
static const char *const PETSC_NAMES[] = {"options_file", "log_view",   "pc_type",  "pc_factor_mat_solver_type",
                                          "ksp_type",     "ksp_rtol",   "ksp_atol", "ksp_max_it",
                                          "ksp_view",     "ksp_monitor"};

enum { MOST_COMMANDS_NAMED = 6 };

static PetscErrorCode DescribeSubject(LfResult *description)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfNetworkDestroy) LfNetwork network = NULL;
  const char *name;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-model", &name));
  if (!name) return PETSC_SUCCESS;
  if (LfIsNetwork(name)) {
    PetscCall(LfNetworkCreate(PETSC_COMM_WORLD, name, LF_NETWORK_ALONE, &network));
    return LfDescribeNetwork(network, description);
  }
  PetscCall(LfModelCreate(PETSC_COMM_WORLD, name, &model));
  return LfDescribeModel(model, description);
}

/* A model that cannot be read has none; that is told once the option has been mended. */
static bool IsParameter(const char *name)
{
  LfScoped(LfResultDestroy) LfResult description = NULL;
  LfMessage path = LfFormat("parameters/%s", name);

  (void)PetscStrtolower(path.text);
  if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL)) return false;
  const bool found =
      !DescribeSubject(&description) && description && !LfResultGetReal(description, path.text, &(PetscReal){0});
  (void)PetscPopErrorHandler();
  return found;
}

static LfMessage Explained(const Command *command, const char *name)
{
  const LfOption option = LfOptionOf(command->name, name);
  return LfFormat("; did you mean '%s'? Its help is: %s %s, %s", name, name, option.example, option.help);
}

/* The name has no dash. Empty unless it is a parameter, a family without a member, or another word for an option. */
static LfMessage AdviseByMeaning(const Command *command, const char *name)
{
  const LfMessage family = LfFormat("-%s_NAME", name);

  if (HasOption(command, "-model_NAME") && IsParameter(name))
    return LfFormat("; the model's parameter is set with -model_%s", name);
  if (HasOption(command, family.text) && strcasecmp(name, "model") != 0)
    return Explained(command, LfOptionNamed(family.text)->name);
  for (int i = 0; i < LfLength(SYNONYMS); i++) {
    const char *list = HasOption(command, SYNONYMS[i].meant) ? SYNONYMS[i].typed : NULL;
    for (LfMessage typed; LfTakeItem(&list, &typed);)
      if (LfOptionMatches(typed.text, name)) return Explained(command, SYNONYMS[i].meant);
  }
  return (LfMessage){0};
}

/* A family is suggested with the member that was typed, as -model_mu for -modle_mu. */
static LfMessage AdviseBySpelling(const Command *command, const char *name)
{
  const char *member = strchr(name, '_') ? strchr(name, '_') + 1 : "NAME";
  LfSuggestion suggestion = {.typed = name};
  LfMessage known[LfLength(command->options)];

  for (int i = 0; command && command->options[i]; i++) {
    const char *option = command->options[i] + 1;
    known[i] = LfEndsWith(option, "_NAME") ? LfFormat("%.*s%s", (int)(strlen(option) - strlen("NAME")), option, member)
                                           : LfFormat("%s", option);
    LfSuggestionConsider(&suggestion, known[i].text);
  }
  for (int i = 0; i < LfLength(PETSC_NAMES); i++) LfSuggestionConsider(&suggestion, PETSC_NAMES[i]);
  return LfSuggestionText(&suggestion, "-");
}

/* Empty if no command takes it. */
static LfMessage CommandsThatTake(const Command *const *commands, const char *option)
{
  LfMessage names = {0};
  int count = 0;

  for (const Command *const *command = commands; *command; command++)
    if (HasOption(*command, option) && ++count) LfAppendItem(&names, "'%s'", (*command)->name);
  return count > MOST_COMMANDS_NAMED ? LfFormat("other commands") : names;
}

PetscErrorCode RefuseOption(const Command *const *commands, const Command *command, const char *name)
{
  MPI_Comm comm = PETSC_COMM_WORLD;

  for (int i = 0; i < LfLength(PETSC_NAMES); i++)
    LfRequire(strcasecmp(name, PETSC_NAMES[i]), comm, "the chosen solver does not take -%s", name);
  LfRequire(command, comm, "unknown option '-%s'%s", name, AdviseBySpelling(NULL, name).text);
  const LfMessage others = CommandsThatTake(commands, LfFormat("-%s", name).text);
  LfMessage advice = AdviseByMeaning(command, name);
  LfRequire(!others.text[0], comm, "'%s' does not take this: -%s is an option of %s%s", command->name, name,
            others.text, advice.text);
  if (!advice.text[0]) advice = AdviseBySpelling(command, name);
  if (!advice.text[0]) advice = LfFormat("; 'landflux help %s' lists the options", command->name);
  LfRefuse(comm, "unknown option '-%s'%s", name, advice.text);
}

/* The value of an option, and the loose words after it. A list gets commas where it has none. */
static LfMessage Joined(const LfGivenOption *option, const LfGivenOption *end, bool list)
{
  LfMessage value = LfFormat("%s", strcmp(option->text, "=") ? option->text : "");

  for (const LfGivenOption *word = option + 1; word < end && !word->name; word++) {
    const bool joined = !value.text[0] || (list && (LfEndsWith(value.text, ",") || word->text[0] == ','));
    LfAppend(&value, "%s%s", joined ? "" : list ? "," : " ", word->text);
  }
  return value;
}

LfMessage AdviseOnWord(const Command *command, const LfGivenOptions *all, const LfGivenOption *word)
{
  const LfGivenOption *before = word > all->item && word[-1].name && !word[-1].source ? word - 1 : NULL;
  const LfOption *option = LfOptionNamed(before ? before->name : "");
  const int length = (int)strspn(word->text, LF_NAME_LETTERS);
  const bool list = option->list || (option->name && LfListHas("-sweep_NAME,-from,-to", option->name));
  const LfMessage value = before ? Joined(before, all->item + all->count, list) : (LfMessage){0};
  LfMessage message = LfFormat("unexpected word '%.100s'; ", word->text);

  if (length && word->text[length] == '=' && !list && HasOption(command, "-model_NAME"))
    LfAppend(&message, "to set a parameter, write -model_%.*s %s", length, word->text, word->text + length + 1);
  else if (before && (list || !strcmp(before->text, "=")))
    LfAppend(&message, "%swrite %s %s", list ? "a list has commas and no spaces: " : "", before->name, value.text);
  else if (before && option->name && option->example[0] == '"')
    LfAppend(&message, "a formula needs quotes: write %s \"%s\"", before->name, value.text);
  else
    LfAppend(&message, "an option takes one value, and the usage is: landflux %s %s", command->name, command->usage);
  return message;
}

LfMessage AdviseOnCommand(const Command *const *commands, const char *name)
{
  static const struct {
    const char *typed, *meant;
  } synonyms[] = {{"simulate,sim,run", "trials"},         {"landscape,stationary,flux", "steady"},
                  {"bifurcation,bifurcations", "fixed"},  {"mfpt,fpt,escape", "passage"},
                  {"list,model,info,describe", "models"}, {"eigenvalues,psd", "spectrum"}};
  LfSuggestion suggestion = {.typed = name};

  for (int i = 0; commands[i]; i++) LfSuggestionConsider(&suggestion, commands[i]->name);
  for (int i = 0; i < LfLength(synonyms); i++)
    if (LfListHas(synonyms[i].typed, name)) suggestion.nearest = synonyms[i].meant;
  if (suggestion.nearest) return LfSuggestionText(&suggestion, "");
  if (strpbrk(name, "-.")) return LfFormat("; a command comes first, as in: landflux steady %s", name);
  return LfFormat("; 'landflux help' lists the commands");
}
