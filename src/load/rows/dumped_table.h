/* What the input's definitions say about its tables, under --data-only, which does not run them. */
#ifndef FKMYSQL_LOAD_ROWS_DUMPED_TABLE_H
#define FKMYSQL_LOAD_ROWS_DUMPED_TABLE_H

#include "load/common/same_name.h"
#include "load/load.h"
#include "syntax/value.h"

typedef struct DumpedColumn
{
	const char *name;
	ColumnType type;
	const Charset *charset;
	const Literal *default_value; /* NULL if it is computed, or if the column needs a value */
	const char *default_text;     /* as the server would note it; NULL if there is no DEFAULT */
	bool not_null;
	bool auto_increment;
	bool generated;
	bool invisible;
} DumpedColumn;

typedef struct DumpedTable
{
	const char *database; /* empty if the input names none */
	const char *name;
	VECTOR(DumpedColumn) columns; /* in MySQL's order; empty if the input does not define them */
	const Charset *charset;
	const char *next_id;  /* from AUTO_INCREMENT=, or NULL */
	int counter_settings; /* how often the input has given AUTO_INCREMENT= */
	bool is_defined;
	bool has_trigger;
} DumpedTable;

extern DumpedTable *dumped_table(Load *load, TableName name);
extern const DumpedColumn *dumped_column(const DumpedTable *table, const char *name);
extern bool changes_stored_rows(Load *load, const Statement *alter);
extern bool can_follow_changes(const Statement *alter);
extern void follow_definition(Load *load, const Statement *statement);

#endif
