#include "models/ode/advice.h"

#include <fnmatch.h>

typedef struct {
  const char *patterns[6]; /* as the shell's; NULL ends them */
  const char *advice;
} Advice;

static const char NOISE[] = "for white noise, declare 'wiener w' and write x'=f+sigma*w";
static const char COMMENT[] = "a comment begins with #";
static const char CONDITION[] = "write a condition as if(x>0)then(a)else(b)";
static const char UNITS[] = "numbers have no units here, and '#landflux unit t=ms, v=mV' names them";
static const char LONG_LINE[] = "end a line with \\ to go on in the next";

/* The first that matches counts. */
static LfMessage Match(const char *text, int count, const Advice *table)
{
  const LfMessage start = LfFormat("%s", text);

  for (const Advice *row = table; row < table + count; row++)
    for (int i = 0; i < LfLength(row->patterns) && row->patterns[i]; i++)
      if (!fnmatch(row->patterns[i], start.text, 0)) return LfFormat("; %s", row->advice);
  return (LfMessage){0};
}

LfMessage LfAdviseOnText(const char *rest, bool after_operand)
{
  static const Advice anywhere[] = {
      {{"%*", "//*", "/ *"}, COMMENT},
      {{";*"}, "a statement needs no ';', and has a line of its own"},
      {{"\\?*", "* then *"}, CONDITION},
      {{"'=*", "'[ ]*=*"}, "write x''=f as two equations, x'=v and v'=f"},
      {{"(t)*=*"}, "write a variable without (t), as in x'=-x"},
      {{"{*"}, "only round brackets group"},
      {{"\u00b2*", "\u00b3*"}, "write a power as x^2"},
      {{".[*/^]*"}, "write * / ^ without a dot"},
      {{".[a-z]*"}, "write a function without its module, as exp(x)"},
  };
  static const Advice for_operator[] = {
      {{"and[ (]*", ",*[<>]*"}, "join conditions with &"},
      {{"or[ (]*"}, "join conditions with |"},
      {{"=*"}, "compare with <, >, <=, >= or ==, and put a word in quotes, as in side=='left'"},
      {{":*"}, UNITS},
      {{",*,*)*"}, CONDITION},
      {{"[a-z(]*"}, "is a '*' missing?"},
  };
  const LfMessage advice = Match(rest, LfLength(anywhere), anywhere);

  if (advice.text[0]) return advice;
  if ((unsigned char)*rest >= 0x80) return LfFormat("; names are spelled in ASCII, as tau is");
  return after_operand ? Match(rest, LfLength(for_operator), for_operator) : advice;
}

LfMessage LfAdviseOnName(const char *name)
{
  static const Advice names[] = {
      {{"xi", "xi_*", "dw", "dw[0-9]", "noise"}, NOISE},
      {{"ms", "second", "mv", "volt", "hz"}, UNITS},
      {{"pow", "power"}, "write a power as x^3"},
      {{"e"}, "write e^x as exp(x)"},
      {{"sigmoid", "logistic", "expit"}, "define it on a line of its own, as in sigmoid(x)=1/(1+exp(-x))"},
      {{"relu"}, "max(x,0) is the positive part"},
      {{"where", "ifelse"}, CONDITION},
  };
  return Match(name, LfLength(names), names);
}

LfMessage LfAdviseOnLine(const char *line)
{
  static const Advice lines[] = {
      {{"import [a-z]*", "from * import *", "def [a-z_]*(*", "function [[a-z]*(*"},
       "this is a program, and a model has only parameters and equations, as in 'par tau=10' and \"x'=-x/tau\""},
      {{"if *:*", "threshold*:*", "reset*:*"}, "write a threshold and its reset as: global 1 v-theta {v=vr}"},
      {{"noise [0-9.]*"}, "give the diffusion coefficient as '#landflux noise 0.1', or with -noise"},
      {{"//*"}, COMMENT},
      {{"[-+*/]*"}, LONG_LINE},
  };
  return Match(line, LfLength(lines), lines);
}
