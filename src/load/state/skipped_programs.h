/* Triggers, routines, events and the other statements that are not carried over. */
#ifndef FKMYSQL_LOAD_STATE_SKIPPED_PROGRAMS_H
#define FKMYSQL_LOAD_STATE_SKIPPED_PROGRAMS_H

#include "load/load.h"

extern void start_left_out(Load *load);
extern Outcome leave_out(Load *load, const Command *command, const char *reason);
extern bool was_left_out(const Load *load, const Statement *statement);
extern void forget_left_out(Load *load, const Statement *statement);
extern bool any_program_was_left_out(const Load *load);
extern void note_write(Load *load, TableName table, const char *event, Place place);
extern void drop_replayed_triggers(Load *load);

#endif
