/* Tracks the table that the latest rows have gone to by COPY, and puts off its indexes. */
#ifndef FKMYSQL_LOAD_STATE_DEFERRED_INDEXES_H
#define FKMYSQL_LOAD_STATE_DEFERRED_INDEXES_H

#include "load/rows/target_table.h"

/* From this many rows on, it pays to build a table's indexes last and to pause its column rules. */
#define MANY_ROWS 2000

extern void start_deferring_indexes(Load *load);
extern void begin_table(Load *load, const Target *target, InputPlace place);
extern int64 count_row(Load *load, const Target *target, int64 id);
extern void build_deferred_indexes(Load *load);
extern const char *latest_large_table(const Load *load);
extern void finish_table(Load *load);

#endif
