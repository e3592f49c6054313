/* Triggers, routines, events and the other statements that are not carried over. */
#ifndef FKMYSQL_LOAD_PROGRAMS_H
#define FKMYSQL_LOAD_PROGRAMS_H

#include "load/load.h"

extern void start_programs(Load *load);
extern Outcome handle_out_of_scope(Load *load, const Command *command);
extern void note_write(Load *load, TableName table, const char *event, Place place);
extern void drop_replayed_triggers(Load *load);

#endif
