#ifndef LF_APP_COMMANDS_H
#define LF_APP_COMMANDS_H

#include "app/app.h"

/* In the order of the help. NULL ends the list. */
extern const Command *const COMMANDS[];

#endif
