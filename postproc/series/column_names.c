#include "postproc/series/column_names.h"

#include "support/time_units.h"

static const char TRIALS[] = "trial,run,rep,repeat,repetition,replicate,replica,sweep,episode,epoch,block,session,"
                             "subject,subj,sub,participant,animal,mouse,trajectory,traj,track,particle,realisation,"
                             "realization,simulation,sim,seed,condition";
static const char COUNTERS[] = "s,n,no,nr,num,number,id,idx,ind,index,count,counter";

/* In lower case, and with nothing between its words. */
static LfMessage Squeezed(const char *name)
{
  LfMessage squeezed = {0};

  for (char *out = squeezed.text; *name && out + 1 < squeezed.text + sizeof squeezed.text; name++)
    if (!strchr(" _.-/#()[],:", *name)) *out++ = (char)tolower((unsigned char)*name);
  return squeezed;
}

static const char *SymbolOf(const char *text)
{
  const LfTimeUnit *unit = LfTimeUnitNamed(text, strlen(text));

  if (!unit && LfStartsWith(text, "in")) unit = LfTimeUnitNamed(text + 2, strlen(text + 2));
  return unit ? unit->symbol : NULL;
}

bool LfNamesTime(const char *name, const char **unit)
{
  const LfMessage squeezed = Squeezed(name);
  const char *stems = "timestamps,timestamp,elapsedtime,elapsed,time,times,t";

  *unit = "";
  for (LfMessage stem; LfTakeItem(&stems, &stem);) {
    if (!LfStartsWith(squeezed.text, stem.text)) continue;
    const char *rest = squeezed.text + strlen(stem.text);
    if (!*rest || (!strcmp(stem.text, "time") && !strcasecmp(name, "times"))) return true;
    /* After a lone t there must be a mark, or ts, th and tmin would be times. */
    if (!SymbolOf(rest) || (!stem.text[1] && isalpha((unsigned char)name[1]))) continue;
    *unit = SymbolOf(rest);
    return true;
  }
  if (LfListHas("seconds,sec,secs,ms,msec,milliseconds,minutes,hours", squeezed.text)) *unit = SymbolOf(squeezed.text);
  const char *last = strrchr(name, '_');
  const bool qualified = LfStartsWith(name, "time_") || LfStartsWith(name, "time ");
  if (qualified && last && SymbolOf(last + 1)) *unit = SymbolOf(last + 1);
  return qualified || **unit;
}

/* Whether the name is one of the words for a trial, and then something that passes the test. */
static bool IsTrialAnd(const char *name, bool (*test)(const char *rest))
{
  const LfMessage squeezed = Squeezed(name);
  const char *words = TRIALS;

  for (LfMessage word; LfTakeItem(&words, &word);)
    if (LfStartsWith(squeezed.text, word.text) && test(squeezed.text + strlen(word.text))) return true;
  return false;
}

static bool IsCounter(const char *rest)
{
  return !*rest || LfListHas(COUNTERS, rest);
}

static bool IsNumber(const char *rest)
{
  return *rest && !rest[strspn(rest, "0123456789")];
}

bool LfNamesTrial(const char *name)
{
  const size_t length = strlen(name);
  const bool identifies =
      LfEndsWith(name, "id") && (length == 2 || !isalpha((unsigned char)name[length - 3]) ||
                                 (islower((unsigned char)name[length - 3]) && name[length - 2] == 'I'));
  return identifies || IsTrialAnd(name, IsCounter);
}

bool LfNamesOneTrial(const char *name)
{
  return IsTrialAnd(name, IsNumber);
}
