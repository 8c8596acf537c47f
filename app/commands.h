#ifndef LF_APP_COMMANDS_H
#define LF_APP_COMMANDS_H

#include "app/app.h"

/* In the order of the help. NULL ends the list. */
extern const Command *const COMMANDS[];

/* NULL if there is none of that name; RequireCommand refuses it instead. */
const Command *FindCommand(const char *name);
PetscErrorCode RequireCommand(const char *name, const Command **command);

/* The command may be NULL for the general help. */
void PrintHelp(const Command *command);

#endif
