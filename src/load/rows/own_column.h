/* The columns that an application has made in PostgreSQL itself, and that --data-only fills. */
#ifndef FKMYSQL_LOAD_ROWS_OWN_COLUMN_H
#define FKMYSQL_LOAD_ROWS_OWN_COLUMN_H

#include "load/rows/filled_table.h"
#include "load/rows/value.h"

extern NameList dumped_column_names(Load *load, Target *target, const FilledTable *table,
									InputPlace place);
extern void adapt_to_own_columns(Load *load, Target *target, const FilledTable *table);

#endif
