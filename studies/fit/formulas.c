#include "studies/fit/formulas.h"

#include "models/symbolic/region.h"

enum { MAX_WORDS = 64, UNRESOLVED = -1 };

/* The parser knows no quotes, so a name with this beginning and a number stands in for each quoted word. */
static const char STAND_IN[] = "_word";

typedef struct {
  LfFormulas *formulas;
  const char *option;
  int words;
  const char *word[MAX_WORDS];
} Formula;

PetscErrorCode LfFormulasBegin(LfFormulas *formulas)
{
  return LfGraphInitialise(&formulas->graph);
}

void LfFormulasRelease(LfFormulas *formulas)
{
  LfGraphRelease(&formulas->graph);
}

static PetscErrorCode TakeOutWords(Formula *formula, const char *text, char **rest)
{
  MPI_Comm comm = formula->formulas->table->comm;
  LfArena *arena = formula->formulas->arena;

  PetscCall(LfAllocate(arena, strlen(text) + MAX_WORDS * (sizeof STAND_IN + 2), rest));
  for (char *out = *rest; *text; text++) {
    if (*text != '"' && *text != '\'') {
      *out++ = *text;
      continue;
    }
    const char *end = strchr(text + 1, *text);
    LfRequire(end, comm, "%s: the quote %s is not closed", formula->option, text);
    LfRequire(formula->words < MAX_WORDS, comm, "%s has more than %d words in quotes", formula->option, MAX_WORDS);
    formula->word[formula->words] = LfArenaCopy(arena, text + 1, (size_t)(end - text - 1));
    out = stpcpy(out, LfFormat("%s%d", STAND_IN, formula->words++).text);
    text = end;
  }
  return LfArenaCheck(arena);
}

static const char *QuotedWord(const Formula *formula, const LfSyntax *syntax)
{
  for (int w = 0; w < formula->words && syntax->kind == LF_SYNTAX_NAME; w++)
    if (!strcmp(syntax->name, LfFormat("%s%d", STAND_IN, w).text)) return formula->word[w];
  return NULL;
}

/* Codes that no stimulus has. */
static bool MeansMissing(double value)
{
  return value == -999 || value == -9999 || value == -99999;
}

static PetscErrorCode FillPredictor(const LfTable *table, LfArena *arena, LfPredictor *predictor)
{
  const int column = predictor->column;
  bool occurs = false;
  LfLevels levels;

  PetscCall(LfAllocate(arena, table->rows + 1, &predictor->value));
  if (!predictor->word && table->column[column].numeric) {
    for (int64_t row = 0; row < table->rows; row++)
      predictor->value[row] = MeansMissing(LfTableAt(table, row, column)) ? NAN : LfTableAt(table, row, column);
    return PETSC_SUCCESS;
  }
  PetscCall(LfTableLevels(table, column, NULL, arena, &levels));
  for (int64_t row = 0; row < table->rows; row++) {
    const LfColumnLevel *level = levels.of_row[row] == LF_NO_LEVEL ? NULL : &levels.level[levels.of_row[row]];
    predictor->value[row] = !level ? NAN : predictor->word ? LfLevelIs(level, predictor->word) : level->number;
    occurs |= predictor->value[row] == 1;
  }
  LfRequire(occurs || !predictor->word, table->comm, "the column '%s' never has '%s'; it has %s",
            table->column[column].name, predictor->word, LfLevelsList(&levels).text);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddPredictor(LfFormulas *formulas, int column, const char *word, LfNode *node)
{
  int k = 0;

  for (const LfPredictor *known = formulas->predictor; k < formulas->predictors; k++, known++)
    if (known->column == column && (known->word && word ? !strcasecmp(known->word, word) : known->word == word)) break;
  LfRequire(k < LF_MAX_PREDICTORS, formulas->table->comm, "the formulas can use at most %d columns and words",
            LF_MAX_PREDICTORS);
  *node = LfGraphInput(&formulas->graph, k);
  if (k < formulas->predictors) return PETSC_SUCCESS;
  formulas->predictor[formulas->predictors++] = (LfPredictor){column, LfArenaText(formulas->arena, word), NULL};
  PetscCall(LfArenaCheck(formulas->arena));
  return FillPredictor(formulas->table, formulas->arena, &formulas->predictor[k]);
}

PetscErrorCode LfFormulasAddColumn(LfFormulas *formulas, int column, LfNode *node)
{
  return AddPredictor(formulas, column, NULL, node);
}

PetscErrorCode LfFormulasRequireNumbers(const LfFormulas *formulas, int exempt, int64_t row)
{
  const LfTable *table = formulas->table;
  double number;

  for (const LfPredictor *p = formulas->predictor; p < formulas->predictor + formulas->predictors; p++) {
    if (p->word || p->column == exempt || !isnan(p->value[row])) continue;
    const LfMessage text = LfTableText(table, row, p->column);
    LfRequire(LfReadField((LfSpan){text.text, (int)strlen(text.text)}, table->dialect.decimal, &number) !=
                  LF_FIELD_TEXT,
              table->comm,
              "%s:%lld: '%.60s' in the column '%s' is not a number; a formula can compare words, as in %s=='%.60s'",
              table->path, (long long)table->line[row], text.text, table->column[p->column].name,
              table->column[p->column].name, text.text);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BindName(const Formula *formula, const LfSyntax *syntax, LfNode *node)
{
  LfFormulas *formulas = formula->formulas;
  const LfTable *table = formulas->table;
  int column;

  LfRequire(!QuotedWord(formula, syntax), table->comm,
            "%s: the word '%s' can only be compared with a column, by == or !=", formula->option,
            QuotedWord(formula, syntax));
  PetscCall(LfTableLookUp(table, syntax->name, &column));
  *node = UNRESOLVED;
  if (formulas->resolve) PetscCall(formulas->resolve(formulas->context, syntax->name, column, node));
  if (*node != UNRESOLVED) return PETSC_SUCCESS;
  if (column != LF_NO_COLUMN) return LfFormulasAddColumn(formulas, column, node);
  LfRequire(!strcmp(syntax->name, "pi"), table->comm, "%s: '%s' has no column '%s'%s; its columns are %s",
            formula->option, table->path, syntax->name, formulas->resolve ? ", and it is no parameter" : "",
            LfTableHeadings(table).text);
  *node = LfGraphConstant(&formulas->graph, M_PI);
  return PETSC_SUCCESS;
}

/* Beside a column of words, a name that is no column needs no quotes. Leaves *node alone for any other comparison. */
static PetscErrorCode BindWordTest(const Formula *formula, const LfSyntax *left, const LfSyntax *right, LfNode *node)
{
  const LfTable *table = formula->formulas->table;
  const char *word = QuotedWord(formula, right);
  int column = LF_NO_COLUMN, other = LF_NO_COLUMN;

  if (left->kind == LF_SYNTAX_NAME) PetscCall(LfTableLookUp(table, left->name, &column));
  if (right->kind == LF_SYNTAX_NAME) PetscCall(LfTableLookUp(table, right->name, &other));
  if (column == LF_NO_COLUMN || other != LF_NO_COLUMN) return PETSC_SUCCESS;
  const LfMessage number = LfFormatExactly(right->number);
  if (!word && !table->column[column].numeric)
    word = right->kind == LF_SYNTAX_NAME ? right->name : right->kind == LF_SYNTAX_NUMBER ? number.text : NULL;
  return word ? AddPredictor(formula->formulas, column, word, node) : PETSC_SUCCESS;
}

static PetscErrorCode Bind(const Formula *formula, const LfSyntax *syntax, LfNode *node)
{
  LfGraph *graph = &formula->formulas->graph;
  LfNode operands[3] = {0}, test = UNRESOLVED;
  LfOp op = syntax->op;
  int k = 0;

  if (syntax->kind == LF_SYNTAX_NAME) return BindName(formula, syntax, node);
  if (syntax->kind == LF_SYNTAX_NUMBER) {
    *node = LfGraphConstant(graph, syntax->number);
    return PETSC_SUCCESS;
  }
  LfSourceRequire(syntax->kind != LF_SYNTAX_CALL || LfOdeBuiltInFunction(syntax->name, &op), syntax->source, syntax->at,
                  "unknown function '%s'", syntax->name);
  LfSourceRequire(syntax->count == LfOpArity(op), syntax->source, syntax->at, "'%s' takes %d argument%s, not %d",
                  syntax->name, LfOpArity(op), LfOpArity(op) == 1 ? "" : "s", syntax->count);
  if (op == LF_OP_EQ || op == LF_OP_NE) {
    PetscCall(BindWordTest(formula, syntax->first, syntax->first->next, &test));
    if (test == UNRESOLVED) PetscCall(BindWordTest(formula, syntax->first->next, syntax->first, &test));
  }
  if (test != UNRESOLVED) {
    *node = LfGraphBinary(graph, op, test, LfGraphConstant(graph, 1));
    return PETSC_SUCCESS;
  }
  for (const LfSyntax *operand = syntax->first; operand; operand = operand->next)
    PetscCall(Bind(formula, operand, &operands[k++]));
  *node = LfGraphApply(graph, op, operands[0], operands[1], operands[2]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFormulasAdd(LfFormulas *formulas, const char *option, const char *text, LfNode *node)
{
  Formula formula = {.formulas = formulas, .option = option};
  LfSyntax *syntax;
  char *rest;

  PetscCall(TakeOutWords(&formula, text, &rest));
  PetscCall(LfParseFormula(formulas->table->comm, option, rest, formulas->arena, &syntax));
  PetscCall(Bind(&formula, syntax, node));
  return LfArenaCheck(&formulas->graph.arena);
}
