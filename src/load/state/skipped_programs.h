/* Triggers, routines, events and the other statements that are not carried over. */
#ifndef FKMYSQL_LOAD_STATE_SKIPPED_PROGRAMS_H
#define FKMYSQL_LOAD_STATE_SKIPPED_PROGRAMS_H

#include "load/load.h"

extern void start_skipped_programs(Load *load);
extern CommandOutcome skip_statement(Load *load, const Command *command, const char *reason);
extern bool program_was_skipped(const Load *load, const Statement *statement);
extern void forget_skipped_program(Load *load, const Statement *statement);
extern bool any_program_was_skipped(const Load *load);
extern void note_write(Load *load, TableName table, const char *event, InputPlace place);
extern void drop_replayed_triggers(Load *load);

#endif
