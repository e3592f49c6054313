/* The rows of a running server's tables. */
#ifndef FKMYSQL_LOAD_SOURCE_MYSQL_ROWS_H
#define FKMYSQL_LOAD_SOURCE_MYSQL_ROWS_H

#include "load/rows/target_table.h"
#include "load/source/mysql.h"
#include "syntax/value.h"

extern ChunkList chunks_of_snapshot(Load *load);
extern Target *describe_live_target(Load *load, const char *schema, const SourceTable *table,
									InputPlace place);
extern bool decode_source_value(Load *load, const SourceTable *table, const SourceColumn *column,
								Literal *value, InputPlace place);

#endif
