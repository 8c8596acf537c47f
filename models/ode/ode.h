/* What an XPPAUT .ode file declares. */
#ifndef LF_MODELS_ODE_ODE_H
#define LF_MODELS_ODE_ODE_H

#include "models/expr/graph.h"
#include "models/ode/syntax.h"

enum { LF_MAX_STATES = 64, LF_MAX_ARGUMENTS = 20, LF_MAX_WIENERS = 256, LF_MAX_DELAYS = 256, LF_MAX_READOUTS = 32 };
enum { LF_MAX_RESETS = 8 };

typedef enum {
  LF_SYMBOL_VARIABLE,
  LF_SYMBOL_PARAMETER, /* par and number */
  LF_SYMBOL_DERIVED,   /* !b=3*a */
  LF_SYMBOL_QUANTITY,  /* k=f */
  LF_SYMBOL_FUNCTION,
  LF_SYMBOL_WIENER,
  LF_SYMBOL_KINDS
} LfSymbolKind;

typedef struct LfSymbol {
  LfSymbolKind kind;
  const char *name, *at, *unit, *meaning;
  const char *column; /* of the data that a variable is compared with, if that has another name */
  int index;          /* among the symbols of its kind */
  double value;       /* a parameter's default; a variable's start */
  double least, most; /* between which a parameter makes sense; equal if the file does not say */
  LfSyntax *formula;
  const char *statement; /* as written, for those with a formula */
  int arguments;
  const char **argument;
  LfSyntax *history;     /* a variable's x(0)=..., which is also its past */
  bool start_is_formula; /* the history at t = 0, rather than `value` */
  bool walled;           /* a variable whose walls are part of the model */
  bool frozen;           /* a parameter that was a variable */
  bool used;             /* by a formula that has been bound */
  struct LfSymbol *previous;
} LfSymbol;

typedef struct {
  const char *name;
  double x[LF_MAX_VARIABLES];
} LfNamedState;

/* aux q=f. XPPAUT only prints these, so a formula is not read until a target or an observable names it. */
typedef struct LfOutput {
  const char *name;
  LfCursor text;
  LfSyntax *formula;
  struct LfOutput *previous;
} LfOutput;

/* Something for `trials` to report, as written. */
typedef struct {
  const char *name, *text;
  bool measure; /* one number from each trial; otherwise a time course */
} LfReadout;

typedef struct LfAssignment {
  const LfSymbol *variable;
  LfSyntax *formula;
  struct LfAssignment *next;
} LfAssignment;

/* global SIGN CONDITION {x=formula; ...} */
typedef struct {
  const char *at;
  int sign; /* 1 if the condition rises through zero at the event, and -1 if it falls */
  LfSyntax *condition;
  LfAssignment *first;
} LfResetLine;

typedef struct {
  LfSource source;
  int total, count[LF_SYMBOL_KINDS];
  LfSymbol *latest;                    /* the chain of all, while the file is read */
  LfSymbol **of_kind[LF_SYMBOL_KINDS]; /* in file order */
  LfSymbol **by_name;
  LfOutput *last_output;
  int resets;
  LfResetLine reset[LF_MAX_RESETS];
  LfMessage ignored; /* the statements and @ options that change nothing here */

  /* From @ options; zero where the file gives none. */
  double first_time, total_time, time_step, period;
  const char *first_time_at;
  const char *discrete; /* the place of a meth=discrete that no later one replaces */
  const char *method;   /* the place of the last meth=, unless that is Euler's */
  bool declares_delay, folded[LF_MAX_VARIABLES];

  /* From #landflux comments. */
  const char *about, *citation, *time_unit, *noise_text;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* equal where the file gives no range */
  LfSyntax *noise[LF_MAX_VARIABLES];                 /* D for each variable, or all NULL */
  int states;
  LfNamedState state[LF_MAX_STATES];
  int readouts;
  LfReadout readout[LF_MAX_READOUTS];
} LfOde;

/* Reads ode->source, which must have been decoded. */
PetscErrorCode LfOdeRead(LfOde *ode);

/* The table of symbols. Lookups work once LfOdeIndex has run. */
PetscErrorCode LfOdeDeclare(LfOde *ode, LfCursor *cursor, LfSymbolKind kind, LfSymbol **symbol);
PetscErrorCode LfOdeIndex(LfOde *ode);
LfSymbol *LfOdeFind(const LfOde *ode, const char *name);
/* Makes a variable a parameter, which comes last. */
PetscErrorCode LfOdeFreeze(LfOde *ode, LfSymbol *variable);
/* Reads a name, which must be a symbol of this kind, or of any if it is LF_SYMBOL_KINDS. */
PetscErrorCode LfOdeReadSymbol(const LfOde *ode, LfCursor *cursor, LfSymbolKind kind, LfSymbol **symbol);
LfMessage LfOdeSuggest(const LfOde *ode, LfSymbolKind kind, const char *name, const char *prefix);

/* Reads the rest of a line, one item after another. */
typedef PetscErrorCode (*LfOdeReader)(LfOde *ode, LfCursor *cursor);
PetscErrorCode LfOdeReadList(LfOde *ode, LfCursor *cursor, LfOdeReader read_item);

/* Read one item of the list after "@" or "init", or of x(0)=... */
PetscErrorCode LfOdeReadSetting(LfOde *ode, LfCursor *cursor);
PetscErrorCode LfOdeReadStart(LfOde *ode, LfCursor *cursor);
PetscErrorCode LfOdeReadHistory(LfOde *ode, LfCursor *cursor);

/* Reads all that follows "global". */
PetscErrorCode LfOdeReadReset(LfOde *ode, LfCursor *cursor);

/* Notes the name of something that is passed over. */
void LfOdeIgnore(LfOde *ode, const char *name, int length);

/* Where a comment goes on after "landflux", if it is meant for us; otherwise NULL. */
const char *LfOdeFindDirective(const char *comment);
/* Reads from there. */
PetscErrorCode LfOdeReadDirective(LfOde *ode, LfCursor *cursor);

typedef struct {
  int variable;
  LfNode lag;
  const LfSyntax *use; /* the first */
} LfDelay;

/* The distinct values of delay(x, tau) that formulas use. Item k is the graph's input first_input + k. */
typedef struct {
  bool ignored; /* delay(x, tau) is then x */
  int count, first_input;
  LfDelay item[LF_MAX_DELAYS];
} LfDelays;

/* What the names that are not formulas stand for, as nodes of a graph. */
typedef struct {
  const LfNode *variables, *parameters, *wieners;
  LfNode time;
  LfDelays *delays;       /* grows as formulas are bound */
  const LfNode *assigned; /* within a reset, the variables as all but the fixed quantities see them; else NULL */
} LfBindings;

/* Whether a name is that of a function such as exp or max; only then is *op set. */
bool LfOdeBuiltInFunction(const char *name, LfOp *op);

/* Turns formulas into nodes, with functions and fixed quantities written out. */
PetscErrorCode LfOdeBind(const LfOde *ode, const LfBindings *bindings, LfGraph *graph, int count,
                         LfSyntax *const *formulas, LfNode *nodes);

#endif
