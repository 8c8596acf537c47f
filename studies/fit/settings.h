/* The options of `fit`, as they were given. */
#ifndef LF_STUDIES_FIT_SETTINGS_H
#define LF_STUDIES_FIT_SETTINGS_H

#include "studies/study.h"
#include "support/options.h"
#include "support/time_units.h"

typedef struct {
  int count;
  LfFamilyMember *member;
} LfFitFamily;

#define LfForEachMember(item, family)                                                                                  \
  for (const LfFamilyMember *(item) = (family)->member; (item) < (family)->member + (family)->count; (item)++)

/* What is not given is NULL or NaN. */
typedef struct {
  const char *data, *datasets, *rt, *response, *responses, *missing, *where, *deadline, *by, *free;
  const LfTimeUnit *rt_unit;
  char decimal; /* zero to find out */
  double nondecision, lapse, lapse_until;
  LfFitFamily set, range, split, sd, width;
  LfPoint start; /* of -from, or the model's; NaN for a state */
  double tolerance;
  int starts;
} LfFitSettings;

/* Collective. The lists live in the arena, and the texts in the options database. */
PetscErrorCode LfFitSettingsRead(LfStudy study, LfArena *arena, LfFitSettings *settings);

/* Takes the next item of a list with commas as LfTakeItem does, without the spaces round it. */
bool LfTakeWord(const char **list, LfMessage *word);

#endif
