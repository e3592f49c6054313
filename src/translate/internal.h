/* Shared by the files of translate/. */
#ifndef FKMYSQL_TRANSLATE_INTERNAL_H
#define FKMYSQL_TRANSLATE_INTERNAL_H

#include "translate/translate.h"

#include "utils/builtins.h"

#include "catalog/column.h"
#include "catalog/names.h"
#include "catalog/table_index.h"
#include "dialect/errors.h"

/* The row that INSERT offers, in ON DUPLICATE KEY UPDATE. */
#define NEW_ROW "fkmysql_new"

/* What a load may store for a zero date. */
#define EPOCH_DATE "'1970-01-01'"

/* duplicates.c */
extern void require_equal_in_mysql(const char *stored, const char *offered, const char *collation);

/* translate.c */
extern void emit(Translation *translation, const char *format, ...) pg_attribute_printf(2, 3);
extern char *join(List *strings, const char *separator);
extern char *table_sql(TableName name);
extern char *existing_table_name(TableName name);
extern char *column_sql(const char *mysql_name);
extern const char *existing_column_name(Oid table, const char *mysql_name);
extern const Statement *parse_own_text(const char *text);
extern const char *schema_for_new_table(TableName name);
extern Oid require_table(const Translation *translation, TableName name);
extern void translate_later(Translation *translation);
extern void refuse_feature(const char *feature, const char *detail) __attribute__((noreturn));

/* expression.c */
typedef struct Substitution
{
	const char *column; /* its name in PostgreSQL */
	const char *sql;
} Substitution;

typedef struct Expression
{
	const Translation *translation;
	List *substitutions; /* the later of two for a column wins */
	bool stored;         /* it goes into a table's definition, which the planner hook never sees */
} Expression;

extern char *expression_sql(const Expression *context, Span span);
extern char *condition_sql(const Expression *context, Span span);
extern char *from_sql(const Expression *context, Span span);
extern char *token_text(const Translation *translation, const Token *token);
extern char *span_mysql_text(const Translation *translation, Span span);
extern char *interval_sql(const Expression *context, const Token **token, const Token *end);
extern List *add_substitution(List *substitutions, const char *column, const char *sql);

/* function.c returns NULL for a call that needs no change. */
extern char *function_sql(const Expression *context, const Token *name, Span arguments);
extern char *clock_sql(int digits);

/* type.c */
extern char *postgres_type(const ColumnType *type, bool with_size);
extern char *type_condition(const ColumnType *type, const char *column);
extern char *members_sql(const ColumnType *type);
extern char *base_type_sql(const Column *column);
extern char *cast_for_column(const Column *column, const char *sql);
extern char *literal_for_column(const Translation *translation, const Column *column,
								const char *collation, Span span, bool *zero_date);
extern char *value_sql(const Expression *context, const Column *column, Span span);

/* A table that is being created or altered. */
typedef struct Draft
{
	Translation *translation;
	Oid oid; /* invalid for a new table */
	Oid schema_oid;
	const char *schema;
	const char *name; /* in PostgreSQL */
	const char *mysql_name;
	const char *written; /* by CREATE TABLE */
	const char *sql;
	const char *collation;
	List *indexes;       /* of TableIndex: those that it had and has not dropped */
	List *index_names;   /* of all that it has so far, in MySQL */
	List *new_relations; /* PostgreSQL names that the statement has taken */
	List *new_constraints;
	List *dropped_indexes; /* OIDs */
	List *generated;       /* of Substitution */
	int last_check_number;
	const ColumnCast *forced_cast;
	List *json_columns; /* MariaDB's, whose cast has taken the place of their check */
} Draft;

/* cast.c and storage.c */
extern ColumnCast settle_cast(Draft *draft, const char *column);
extern const char *provide_enum_type(Draft *draft, const Column *column);
extern const char *uncast_sql(const ColumnType *type, const char *sql);
extern const char *apply_cast_sql(const Column *column, const char *sql);

/* table.c */
extern void translate_create_table(Translation *translation);
extern void describe_table(Draft *draft, const TableFacts *facts);
extern void translate_options(Draft *draft, bool creating);
extern void add_keys_and_indexes(Draft *draft);
extern void free_table_name(Translation *translation, const char *schema, const char *name);
extern char *new_relation_name(Draft *draft, const char *part, const char *label);
extern char *relation_sql(const Draft *draft, const char *name);

/* alter.c */
extern Draft draft_of(Translation *translation, Oid table);
extern void translate_alter_table(Translation *translation);
extern void rename_table(Translation *translation, TableName from, TableName to);

/* column.c */
typedef struct ColumnDraft
{
	const ColumnClause *clause;
	Column column; /* the name, type and facts that it will have */
	const char *collation;
	const char *type_sql; /* with its collation */
	const char *default_sql;
	const char *generated_sql;
	const char *check_sql;
} ColumnDraft;

extern ColumnDraft *draft_column(Draft *draft, const ColumnClause *clause);
extern void note_column_name(Column *column, const char *written);
extern char *column_definition(const ColumnDraft *column);
extern char *default_sql(Draft *draft, Column *column, const char *collation, Span span);
extern const char *create_sequence(Draft *draft, ColumnDraft *column);
extern void finish_column(Draft *draft, const ColumnDraft *column, const char *new_sequence);
extern void label_column(Draft *draft, const Column *column);
extern void modify_column(Draft *draft, const TableChange *change);
extern void set_counter(Draft *draft, const char *column, const char *sequence,
						const char *at_least);
extern const char *draft_column_name(const Draft *draft, const char *name);
extern const char *draft_column_sql(const Draft *draft, const char *name);
extern bool declares_json(const Draft *draft, const CheckClause *check, const char *column);
extern const ColumnType *draft_column_type(const Draft *draft, const char *name);

/* constraint.c */
extern void add_index(Draft *draft, const IndexSpec *index, bool conditional);
extern bool can_keep_index_name(const Draft *draft, const char *mysql_name, bool unique);
extern void forget_index(Draft *draft, TableIndex *index);
extern void drop_index(Draft *draft, TableIndex *index);
extern void add_key(Draft *draft, const KeyClause *key, bool conditional);
extern void add_check(Draft *draft, const CheckClause *check);

/* object.c */
extern void translate_drop_tables(Translation *translation);
extern void translate_rename_tables(Translation *translation);
extern void translate_view(Translation *translation);
extern void translate_database(Translation *translation);

/* insert.c and change.c */
extern void translate_insert(Translation *translation);
extern void translate_change(Translation *translation);
extern Column *target_column(Oid table, const char *mysql_name);
extern char *assignments_sql(const Translation *translation, Oid table);
extern char *returning_sql(const Translation *translation);

/* session.c and variable.c */
extern void translate_set(Translation *translation);
extern void translate_show(Translation *translation);
extern void translate_prepared(Translation *translation);
extern char *variable_sql(const Translation *translation, const Token *token);
extern char *variable_key(VariableScope scope, const char *name);
extern char *prepared_key(const char *name);
extern const char *variable_value(const char *key);

#endif
