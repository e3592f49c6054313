/* Triggers, functions and procedures, under --programs. */
#ifndef FKMYSQL_LOAD_STATEMENT_PROGRAMS_H
#define FKMYSQL_LOAD_STATEMENT_PROGRAMS_H

#include "load/load.h"

extern char *table_of_trigger(Load *load, TableName trigger);
extern CommandOutcome run_program_statement(Load *load, const Command *command);
extern void settle_programs(Load *load, StringInfo summary);

#endif
