/* What the name of a column says about it. Case and the marks between words do not matter. */
#ifndef LF_POSTPROC_SERIES_COLUMN_NAMES_H
#define LF_POSTPROC_SERIES_COLUMN_NAMES_H

#include "support/text.h"

/* t, Time, time_ms, TimeMs, "time in s", seconds. *unit is the symbol of the unit that the name gives, or "". */
bool LfNamesTime(const char *name, const char **unit);

/* trial, TrialNum, rep, subject, cell_id. */
bool LfNamesTrial(const char *name);

/* trial1, "Sweep 12": one trial of many that stand side by side. */
bool LfNamesOneTrial(const char *name);

#endif
