/* Lists of numbers with errors, and the little arithmetic that claims and panels do with them. */
#ifndef LF_STUDIES_REPRODUCE_UNCERTAIN_H
#define LF_STUDIES_REPRODUCE_UNCERTAIN_H

#include "support/base.h"

/* A mesh's error is a bound, and bounds add up. That of trials is a standard error, and their squares add up. */
typedef struct {
  double value, bound, sigma; /* NaN where unknown */
  double tolerance;           /* the bound that its runs were asked for, which another mesh may use up */
} LfNumber;

typedef struct {
  int count;
  LfNumber *item;
} LfNumbers;

/* A single number stands for as many as are asked for. */
static inline LfNumber LfNumbersAt(LfNumbers numbers, int index)
{
  if (numbers.count == 1) return numbers.item[0];
  return index >= 0 && index < numbers.count ? numbers.item[index] : (LfNumber){NAN, NAN, NAN, NAN};
}

/* In standard errors: the gap that tells two numbers apart, and the one at which a value is refuted. */
enum { LF_RESOLVED = 3, LF_REFUTED = 4 };

static inline double LfNumberMargin(LfNumber number, double sigmas)
{
  return number.bound + sigmas * number.sigma;
}

/* The list must have grown only in this way. If memory runs out, the arena tells. */
void LfNumbersAppend(LfArena *arena, LfNumbers *numbers, LfNumber number);

/* The operation is one of + - * / ^. The errors are carried to first order, as if a and b were independent. */
LfNumber LfNumberCombine(LfNumber a, char operation, LfNumber b);
LfNumbers LfNumbersCombine(LfArena *arena, LfNumbers a, char operation, LfNumbers b);

enum { LF_MAX_FORMULA_ARGUMENTS = 3 };

/* Returns false if no function has that name and number of arguments. */
bool LfNumbersApply(LfArena *arena, const char *function, int arguments, const LfNumbers *argument, LfNumbers *result);

#endif
