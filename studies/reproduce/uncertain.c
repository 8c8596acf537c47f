#include "studies/reproduce/uncertain.h"

enum { MAX_STEPS = 10000 };

void LfNumbersAppend(LfArena *arena, LfNumbers *numbers, LfNumber number)
{
  LfNumber *items = LfArenaExtend(arena, numbers->item, numbers->count, sizeof number);

  if (!items) return;
  numbers->item = items;
  numbers->item[numbers->count++] = number;
}

/* An exact number adds no error, even where the slope is infinite. */
static double Scale(double slope, double error)
{
  return error == 0 ? 0 : fabs(slope) * error;
}

static LfNumber Carry(double value, double slope_a, LfNumber a, double slope_b, LfNumber b)
{
  return (LfNumber){value, Scale(slope_a, a.bound) + Scale(slope_b, b.bound),
                    hypot(Scale(slope_a, a.sigma), Scale(slope_b, b.sigma)),
                    Scale(slope_a, a.tolerance) + Scale(slope_b, b.tolerance)};
}

LfNumber LfNumberCombine(LfNumber a, char operation, LfNumber b)
{
  const double x = a.value, y = b.value;

  switch (operation) {
  case '+': return Carry(x + y, 1, a, 1, b);
  case '-': return Carry(x - y, 1, a, 1, b);
  case '*': return Carry(x * y, y, a, x, b);
  case '/': return Carry(x / y, 1 / y, a, x / y / y, b);
  default: return Carry(pow(x, y), y * pow(x, y - 1), a, pow(x, y) * log(x), b);
  }
}

LfNumbers LfNumbersCombine(LfArena *arena, LfNumbers a, char operation, LfNumbers b)
{
  LfNumbers result = {0};

  for (int i = 0; i < PetscMax(a.count, b.count); i++)
    LfNumbersAppend(arena, &result, LfNumberCombine(LfNumbersAt(a, i), operation, LfNumbersAt(b, i)));
  return result;
}

/* Each function gives the item i of its result, from its arguments x. */

static LfNumber Ln(const LfNumbers *x, int i)
{
  return Carry(log(x->item[i].value), 1 / x->item[i].value, x->item[i], 0, (LfNumber){0});
}

static LfNumber Exp(const LfNumbers *x, int i)
{
  return LfNumberCombine((LfNumber){.value = M_E}, '^', x->item[i]);
}

static LfNumber Abs(const LfNumbers *x, int i)
{
  return Carry(fabs(x->item[i].value), 1, x->item[i], 0, (LfNumber){0});
}

static LfNumber Difference(const LfNumbers *x, int i)
{
  return LfNumberCombine(x->item[i + 1], '-', x->item[i]);
}

static LfNumber Within(const LfNumbers *x, int i)
{
  return LfNumberCombine(x->item[i], '+', (LfNumber){.bound = LfNumbersAt(x[1], i).value});
}

static LfNumber Percent(const LfNumbers *x, int i)
{
  const double share = LfNumbersAt(x[1], i).value / 100;
  return LfNumberCombine(x->item[i], '+', (LfNumber){.bound = share * fabs(x->item[i].value)});
}

static LfNumber Sampled(const LfNumbers *x, int i)
{
  return LfNumberCombine(x->item[i], '+', (LfNumber){.sigma = LfNumbersAt(x[1], i).value});
}

/* Of so many successes in so many tries. It is never surer than one try in all. */
static LfNumber Share(const LfNumbers *x, int i)
{
  const double tries = LfNumbersAt(x[1], i).value, share = x->item[i].value / tries;
  return (LfNumber){.value = share, .sigma = fmax(sqrt(share * (1 - share) / tries), 1 / tries)};
}

static LfNumber RunningSum(const LfNumbers *x, int i)
{
  LfNumber sum = {0};

  for (int k = 0; k <= i; k++) sum = LfNumberCombine(sum, '+', x->item[k]);
  return sum;
}

/* How many are above zero. Each that is too near to tell adds one to the bound. */
static LfNumber CountPositive(const LfNumbers *x, int i)
{
  LfNumber count = {0};

  for (; i < x->count; i++) {
    count.value += x->item[i].value > 0;
    count.bound += fabs(x->item[i].value) < LfNumberMargin(x->item[i], LF_RESOLVED);
  }
  return count;
}

static LfNumber Pick(const LfNumbers *x, int i)
{
  const double index = round(x[1].item[i].value);
  return LfNumbersAt(*x, fabs(index) <= x->count ? (int)index + (index < 0 ? x->count : 0) : -1);
}

static LfNumber Step(const LfNumbers *x, int i)
{
  const double from = LfNumbersAt(x[0], 0).value, to = LfNumbersAt(x[1], 0).value;
  return (LfNumber){.value = from + (to - from) * i / (LfNumbersAt(x[2], 0).value - 1)};
}

static LfNumber Largest(const LfNumbers *x, int i)
{
  LfNumber largest = LfNumbersAt(*x, i);

  for (int k = 0; k < x->count; k++)
    if (x->item[k].value > largest.value || isnan(x->item[k].value)) largest = x->item[k];
  return largest;
}

/* The items of a course in time are not independent, so their standard errors add up too. */
static LfNumber Mean(const LfNumbers *x, int i)
{
  LfNumber mean = {0};

  for (; i < x->count; i++) {
    mean.value += x->item[i].value / x->count;
    mean.bound += x->item[i].bound / x->count;
    mean.sigma += x->item[i].sigma / x->count;
    mean.tolerance += x->item[i].tolerance / x->count;
  }
  return mean;
}

typedef enum { AS_FIRST, ONE_LESS, AS_SECOND, GIVEN_BY_THIRD, ONE } Length;

static const struct {
  const char *name;
  int arguments;
  Length length;
  LfNumber (*item)(const LfNumbers *x, int i);
} FUNCTIONS[] = {
    {"ln", 1, AS_FIRST, Ln},
    {"exp", 1, AS_FIRST, Exp},
    {"abs", 1, AS_FIRST, Abs},
    {"diff", 1, ONE_LESS, Difference},
    {"within", 2, AS_FIRST, Within},
    {"percent", 2, AS_FIRST, Percent},
    {"sampled", 2, AS_FIRST, Sampled},
    {"pick", 2, AS_SECOND, Pick},
    {"steps", 3, GIVEN_BY_THIRD, Step},
    {"max", 1, ONE, Largest},
    {"mean", 1, ONE, Mean},
    {"share", 2, AS_FIRST, Share},
    {"sums", 1, AS_FIRST, RunningSum},
    {"positive", 1, ONE, CountPositive},
};

static int CountItems(Length length, const LfNumbers *x)
{
  switch (length) {
  case AS_FIRST: return x->count;
  case ONE_LESS: return x->count - 1;
  case AS_SECOND: return x[1].count;
  case GIVEN_BY_THIRD: return (int)fmin(fmax(LfNumbersAt(x[2], 0).value, 0), MAX_STEPS);
  default: return 1;
  }
}

bool LfNumbersApply(LfArena *arena, const char *function, int arguments, const LfNumbers *argument, LfNumbers *result)
{
  for (int f = 0; f < LfLength(FUNCTIONS); f++) {
    if (strcmp(function, FUNCTIONS[f].name) != 0 || arguments != FUNCTIONS[f].arguments) continue;
    *result = (LfNumbers){0};
    for (int i = 0; i < CountItems(FUNCTIONS[f].length, argument); i++)
      LfNumbersAppend(arena, result, FUNCTIONS[f].item(argument, i));
    return true;
  }
  return false;
}
