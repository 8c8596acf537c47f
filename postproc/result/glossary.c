#include "postproc/result/glossary.h"

#include <fnmatch.h>

static const char DATA[] = "estimate,crosscheck";

/* The first that matches counts. */
static const LfTerm TERMS[] = {
    {"U", NULL, 0, "the landscape -ln P, above its lowest point; a rise of 1 makes a place e times less probable"},
    {"weight", NULL, 0, "the probability of being in the basin of this attractor"},
    {"calculus", NULL, 0, "how noise that depends on the state is read; -stratonovich gives the other reading"},
    {"eigenvalues", "fixed", -1, "of the linearised model; a point is stable if all real parts are negative"},
    {"floquet exponents", NULL, -1, "the rates at which deviations from the cycle grow"},
    {"period variance", NULL, 2, "what weak noise adds in each period to the variance of the oscillation's timing"},
    {"hat height", NULL, 0, "U at its peak inside the cycle, above the lowest point of the ring"},
    {"flux", NULL, -1, "the net number of rounds of the cycle per unit of time"},
    {"loop integral", NULL, 0, "the integral of the probability flux along the cycle"},
    {"frequency", "fixed", -1, "the angular frequency of the oscillation that begins at this delay"},
    {"event rate", NULL, -1, "the firing rate: resets per unit of time"},
    {"interval cv", NULL, 0, "the standard deviation of the intervals between resets, over their mean"},
    {"reactive rate", NULL, -1, "the transitions from the start to the target per unit of time, in the steady state"},
    {"reactive time", NULL, 1, "the mean duration of the transition itself, from the last departure to the arrival"},
    {"energy cost", NULL, 0, "the steady entropy production times the mean time"},
    {"action", "path", 0, "under weak noise a path has a probability of about exp(-action)"},
    {"prefactor", NULL, 1, "the mean time over exp(action)"},
    {"weight ratio", NULL, 0, "exp(-action) of the way out, over that of the route of -versus"},
    {"lag", "spectrum", 0, "the phase, in radians, by which the response follows the modulation"},
    {"threshold", "trials,spike,task", 0,
     "with the slope, the parameters of a Weibull function fitted to the accuracy"},
    {"reversed", "trials", 0, "of the trials that reach this target first, the fraction that reach another one last"},
    {"relative derivatives", NULL, 0,
     "d ln(value) / d ln(parameter): to first order, the change in percent for 1% more"},
    {"aic", NULL, 0, "with bic, compares models of the same trials: the lower, the better"},
    {"pieces", DATA, 0, "the stretches of data without a gap"},
    {"blocks", DATA, 0, "the parts of the data that the bootstrap resamples for the error bars"},
    {"circulation", DATA, -1, "the net anticlockwise turns round the state, per unit of time spent in it"},
    {"direct", DATA, 0, "the number of transitions that met no third state"},
    {"transit time", DATA, 1, "the mean time from the last departure to the arrival"},
    {"loop area", DATA, 0, "the area between the mean paths there and back; 0 with detailed balance"},
    {"squared gap", DATA, 0, "the mean squared distance between those two paths"},
    {"rotation", DATA, 0, "the area that the first two variables sweep anticlockwise per unit of time"},
    {"sigma", DATA, 0, "how much the histogram still changes when data as long as 'sigma step' are added"},
    {"lag", DATA, 1, "the time step over which drift and diffusion are fitted"},
    {"memory", DATA, 0, "how far the residuals of that fit are from independent; 0 for a Markov process"},
    {"score", DATA, 0, "the difference over the largest that is allowed; a row differs beyond 1 or -1"},
    {"duration,interval,sigma step,mean dwell", DATA, 1, NULL},
    {"schedule", "models", 0, "whether -schedule_NAME and -ramp_NAME can change it during a trial"},
    {"t,time,duration,delay,period,period *,mean time,mean time *,back mean time,sd time,median time,decay time", NULL,
     1, NULL},
    {"entropy production,rate,rate of transitions,escape rate,relaxation rate,slowest rate of relaxation,winding rate,"
     "line rates,flux round *,real,imaginary,frequency",
     NULL, -1, NULL},
};

LfMessage LfInWords(const char *key)
{
  LfMessage words = LfFormat("%s", key);

  for (char *c = words.text; (c = strchr(c, '_'));) *c = ' ';
  return words;
}

const LfTerm *LfTermOf(LfResult result, const char *heading)
{
  const char *command = LfValueText(result->document, "command");
  const LfMessage words = LfInWords(heading);

  for (const LfTerm *term = TERMS; term < TERMS + LfLength(TERMS); term++) {
    const char *patterns = !term->commands || LfListHas(term->commands, command) ? term->words : NULL;
    for (LfMessage pattern; LfTakeItem(&patterns, &pattern);)
      if (!fnmatch(pattern.text, words.text, 0)) return term;
  }
  return NULL;
}

LfMessage LfUnitOfHeading(LfResult result, const char *heading)
{
  static const char *const of_a_variable[] = {"mean ", "final mean ", "sd "};
  const LfTerm *term = LfTermOf(result, heading);
  const char *time = LfResultUnit(result, "t");

  LfForEachChild (variable, LfValueFind(result->document, "variables"))
    for (int i = 0; i < LfLength(of_a_variable); i++)
      if (!strcmp(heading, LfFormat("%s%s", of_a_variable[i], variable->text).text))
        return LfFormat("%s", LfResultUnit(result, variable->text));
  if (!term || !term->time_power || !*time) return (LfMessage){0};
  return LfFormat("%s%s%s", term->time_power < 0 ? "1/" : "", time, term->time_power == 2 ? "^2" : "");
}
