/* Turns the log's rows into changes that the server can apply. */
#ifndef FKMYSQL_LOAD_FOLLOW_CHANGES_H
#define FKMYSQL_LOAD_FOLLOW_CHANGES_H

#include "load/binlog/log_reader.h"
#include "load/follow/follow_state.h"

typedef struct Changes Changes;

extern Changes *prepare_changes(Load *load, const FollowState *state);
extern void append_change(Changes *changes, StringInfo out, const LogEntry *entry);
extern int list_statements(Changes *changes, const StringInfoData *piece, StringInfo out);
extern char *describe_change(const Changes *changes, const StringInfoData *piece, int number);

#endif
