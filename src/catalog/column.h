/* A column as MySQL would describe it. */
#ifndef FKMYSQL_CATALOG_COLUMN_H
#define FKMYSQL_CATALOG_COLUMN_H

#include "catalog/facts.h"
#include "syntax/parser.h"

typedef struct Column
{
	Oid table;
	AttrNumber number;
	const char *name; /* the name in PostgreSQL */
	Oid base_type;    /* beneath any domain */
	int32 typmod;
	Oid collation;
	bool not_null;
	bool generated;
	bool is_unstored; /* one of PostgreSQL's own virtual columns */
	bool has_default; /* the column has a default, or its domain has */
	bool identity;
	Oid sequence;          /* of an AUTO_INCREMENT column */
	ColumnType type;       /* as declared, or else the nearest to PostgreSQL's */
	const char *enum_type; /* the enum type, as SQL, of a column that is yet to be made */
	ColumnFacts facts;
} Column;

extern Column *describe_column(Oid table, AttrNumber number);
extern void inherit_declaration(Column *column);
extern Column *find_column(Oid table, const char *postgres_name);
extern Column *find_mysql_column(Oid table, const char *mysql_name);
extern const char *column_collation_name(const Column *column);
extern List *enum_labels(Oid type);
extern Oid type_in_schema(Oid schema, const char *name);
extern List *describe_columns(Oid table);
extern List *columns_in_mysql_order(Oid table);
extern char *column_type_text(const ColumnType *type);
extern char *column_base_type_sql(const Column *column);
extern Node *column_expression(const Column *column);
extern char *column_expression_sql(const Column *column);
extern Oid column_sequence(const Column *column);
extern bool is_string_type(Oid type);
extern bool is_varying_string(Oid type);

/* column_type.c */
extern char *postgres_type(const ColumnType *type, bool with_size);
extern ColumnType type_in_collation(ColumnType type, const char *collation);

/* fast_comparison.c */
extern bool numeric_as_id(Datum number, int64 *id);
extern void speed_up_comparisons(Relation table);

#endif
