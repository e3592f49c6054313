/* MySQL's column behaviour that PostgreSQL's types and defaults cannot express. */
#ifndef FKMYSQL_COLUMN_RULES_H
#define FKMYSQL_COLUMN_RULES_H

#include "catalog/column.h"

extern bool column_is_normalized(const Column *column);

/* auto_increment.c */
typedef struct Counter Counter;

extern Counter *open_counter(const Column *column, Oid owner);
extern bool apply_counter(Counter *counter, Datum *value, bool is_null);
extern uint64 next_auto_increment(Oid sequence);
extern void hold_last_insert_id(void);
extern void note_held_insert(bool inserted);
extern void release_last_insert_id(bool succeeded);

/* like.c */
extern void allow_pattern_matching(Query *query);

#endif
