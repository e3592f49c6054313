/* Finds the tables and columns that should hold the source's. */
#ifndef FKMYSQL_LOAD_VERIFY_PAIRING_H
#define FKMYSQL_LOAD_VERIFY_PAIRING_H

#include "load/source/mysql.h"
#include "load/verify/canonical.h"

typedef struct TablePair
{
	const SourceTable *source;

	/* The first three are NULL if PostgreSQL has no such table. */
	const char *oid;
	const char *target_sql;
	const char *reading_role;

	/* pair_columns() sets the rest. The key's columns come first. */
	Arena arena;
	VECTOR(ColumnPair) columns;
	int key_columns; /* 0 if only its whole content tells a row from the others */
	NameList missing_columns;
} TablePair;

extern const char *target_schema(Load *load);
extern TablePair *pair_tables(Load *load, const char *schema);
extern void pair_columns(Load *load, TablePair *table);

#endif
