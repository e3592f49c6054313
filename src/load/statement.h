/* Sends each statement where it belongs. */
#ifndef FKMYSQL_LOAD_STATEMENT_H
#define FKMYSQL_LOAD_STATEMENT_H

#include "load/ending.h"
#include "load/load.h"

extern Outcome run_command(Load *load, Command *command, Ending *ending);

extern void run_own_command(Load *load, Command *command);

#endif
