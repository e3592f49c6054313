/* Sends rows by COPY. */
#ifndef FKMYSQL_LOAD_ROWS_COPY_H
#define FKMYSQL_LOAD_ROWS_COPY_H

#include "load/rows/target_table.h"

extern void start_copying(Load *load);
extern void copy_row(Load *load, const Target *target, const StringInfoData *row, InputPlace place,
					 bool needs_rules);
extern void note_given_id(Load *load, int64 id);
extern void finish_copy(Load *load);
extern bool try_copy(Load *load, const Target *target, const char *rows, int length,
					 ServerError *error);

#endif
