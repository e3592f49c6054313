/* Sends each statement where it belongs. */
#ifndef FKMYSQL_LOAD_STATEMENT_ROUTE_H
#define FKMYSQL_LOAD_STATEMENT_ROUTE_H

#include "load/load.h"
#include "load/source/truncation.h"

extern Outcome run_command(Load *load, Command *command, Ending *ending);

extern void run_own_command(Load *load, Command *command);

#endif
