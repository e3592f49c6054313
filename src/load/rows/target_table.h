/* The table that rows go to. */
#ifndef FKMYSQL_LOAD_ROWS_TARGET_TABLE_H
#define FKMYSQL_LOAD_ROWS_TARGET_TABLE_H

#include "load/load.h"

/* The kinds of PostgreSQL type that a column of the application's own may have. */
typedef enum Form
{
	FORM_MYSQL, /* a MySQL statement has declared the column, or the load is not --data-only */
	FORM_BOOLEAN,
	FORM_INTEGER,
	FORM_NUMERIC,
	FORM_REAL,
	FORM_DOUBLE,
	FORM_BITS,
	FORM_BYTES,
	FORM_UUID,
	FORM_DATE,
	FORM_TIMESTAMP,
	FORM_TIMESTAMPTZ,
	FORM_TIME,
	FORM_TIMETZ,
	FORM_INTERVAL,
	FORM_TEXT,     /* and the other types that keep all of a text or reject it */
	FORM_BUILT_IN, /* any other type of PostgreSQL's own, which must give the text back */
	FORM_UNKNOWN   /* the type might cut a value, so it takes only NULL */
} Form;

typedef struct OwnType
{
	Form form;
	const char *name;
	int length; /* in characters, bits or digits; 0 for no limit */
	int scale;  /* the digits after the point */
	int64 highest;
	int64 highest_id; /* among the rows that were given, which may not have been sent yet */

	/* The input's column, or NULL. One of FORM_MYSQL has it only if their defaults may differ. */
	const struct DumpedColumn *dumped;

	bool is_jsonb;
	bool counts_microseconds; /* --cast has given the unit of an interval's integers */
	bool is_counted;          /* a sequence feeds the column */
	TypeFamily source;        /* of the input's column; FAMILY_OTHER if it defines none */
	bool is_read_as_dumped;   /* the column's "type" is that of the input's column */
} OwnType;

typedef struct TargetColumn
{
	const char *name;
	const char *sql;
	int number; /* in PostgreSQL's catalog */
	ColumnType type;
	OwnType own;
	const Charset *charset;
	bool nullable;
	bool generated;
	bool auto_increment;
	bool has_default;
	bool defaults_to_zero_date;
} TargetColumn;

/* What a source says about the rows that it is going to give. */
typedef struct RowHeading
{
	TableName table;
	NameList columns;  /* if there are none, a row has a value for each visible column */
	bool changes_rows; /* it is an UPDATE's or a DELETE's, so no rows come */
	bool replaces;
	bool ignores_errors;
} RowHeading;

typedef struct Target
{
	Arena arena;
	TableName name;
	const char *sql;
	const char *oid;
	struct FilledTable *filled; /* NULL except for an existing table under --data-only */

	/* The first "given" columns have values in each row. The loader must fill the others. */
	VECTOR(TargetColumn) columns;
	int given;
	int id_column;         /* the number of the column whose values should rise, or 0 */
	bool id_is_counted;    /* that column is AUTO_INCREMENT */
	bool rows_were_unique; /* they come from one table, which has the same unique indexes */
	bool refuses_copy;     /* it is a view, or has triggers that must see one row at a time */
	bool names_are_dumped; /* the heading has no columns, so the input's definition gave them */
	bool replaces;
	bool ignores_errors;
	bool omits_counter;
	bool omits_columns;
	bool omits_row_default; /* COPY cannot compute a default that reads another column */
	bool is_non_strict; /* values that do not fit are adjusted, as outside MySQL's strict mode */
	bool adjusts_nulls;
} Target;

extern RowHeading heading_of(const Statement *statement);
extern Target *describe_target(Load *load, RowHeading heading, InputPlace place);
extern bool needs_implied_value(const Load *load, const Target *target, const TargetColumn *column);
extern char *cast_advice(const Target *target, const TargetColumn *column);
extern void free_target(Target *target);
extern char *insert_head(const Target *target);

#endif
