/* What the source's database holds. */
#ifndef FKMYSQL_LOAD_MYSQL_CATALOG_H
#define FKMYSQL_LOAD_MYSQL_CATALOG_H

#include "load/mysql/connection.h"

typedef struct SourceColumn
{
	const char *name;
	const char *type_text;    /* as information_schema has it */
	const char *charset_name; /* NULL unless the column holds text */
	bool is_generated;

	/* describe_source_column() derives these from the fields above. */
	ColumnType type;
	const Charset *charset; /* NULL unless the column holds text */
} SourceColumn;

typedef struct SourceTable
{
	const char *name;
	const char *definition; /* from SHOW CREATE TABLE */
	bool is_transactional;  /* a snapshot covers it, as it does an InnoDB table */
	bool is_versioned;      /* MariaDB keeps the history of its rows */
	int64 estimated_rows;
	int64 estimated_bytes;
	VECTOR(SourceColumn) columns; /* in the table's order, with the invisible ones */

	/* These positions in "columns" identify a row. There are none if no unique key does. */
	VECTOR(int) key;

	/* The log's rows may have this many more columns at their end, which serve only indexes. */
	int hidden_columns;
} SourceTable;

typedef struct Catalog
{
	Arena arena;
	const char *database;
	bool ignores_case;          /* of the names of databases and tables */
	VECTOR(SourceTable) tables; /* those that the filters keep, sorted by strcmp() */
	NameList other_tables;      /* those that they leave out */
	NameList views;
	NameList sequences;
} Catalog;

/* This says whether --include and --exclude keep a table of the database. */
typedef struct TableFilter
{
	bool (*keeps)(void *argument, const char *table);
	void *argument;
} TableFilter;

extern Catalog *read_catalog(SourceServer *source, TableFilter filter);
extern void describe_source_column(Arena *arena, SourceColumn *column);
extern SourceTable *find_source_table(const Catalog *catalog, const char *name);
extern bool is_same_source_name(const Catalog *catalog, const char *one, const char *other);
extern void require_same_tables(SourceServer *source, const Catalog *catalog);
extern void require_same_definition(SourceServer *source, const SourceTable *table);
extern char *show_create(SourceServer *source, const char *kind, const char *name);
extern char *counter_in(const char *definition);

#endif
