/* Compares the defaults of a table that MySQL statements have made with those of the input. */
#ifndef FKMYSQL_LOAD_ROWS_SAME_DEFAULT_H
#define FKMYSQL_LOAD_ROWS_SAME_DEFAULT_H

#include "load/rows/filled_table.h"

extern void note_other_defaults(Load *load, const FilledTable *table, TargetColumn *columns,
								int count);

#endif
