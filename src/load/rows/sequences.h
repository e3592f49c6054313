/* The sequences of the tables that --data-only fills. */
#ifndef FKMYSQL_LOAD_ROWS_SEQUENCES_H
#define FKMYSQL_LOAD_ROWS_SEQUENCES_H

#include "load/rows/filled_table.h"
#include "load/rows/target_table.h"

extern void grant_sequences(Load *load, const FilledTable *table);
extern void prepare_omitted_id(Load *load, const FilledTable *table, const char *column);
extern void note_start_of_counter(Load *load, const FilledTable *table);
extern void prepare_counted_id(Load *load, const FilledTable *table, int64 unsent);
extern char *draw_id(Load *load, const FilledTable *table, const TargetColumn *column);
extern void note_computed_value(const Load *load, const Target *target, const TargetColumn *column);
extern int move_sequences(Load *load, const FilledTable *table);

#endif
