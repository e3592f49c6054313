/* Shared by the files of translate/. */
#ifndef FKMYSQL_TRANSLATE_INTERNAL_H
#define FKMYSQL_TRANSLATE_INTERNAL_H

#include "translate/translate.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/table_index.h"
#include "dialect/errors.h"

/* The row that INSERT offers, in ON DUPLICATE KEY UPDATE. */
#define NEW_ROW "fkmysql_new"

/* What a load may store for a zero date. */
#define EPOCH_DATE "'1970-01-01'"

/* confinement.c */
extern void require_fit_for_program(const Statement *statement);

/* translate.c */
extern Translation *translate_within(const Statement *statement, bool will_run, Scope *outer);

/* common/steps.c */
extern void emit(Translation *translation, const char *format, ...) pg_attribute_printf(2, 3);
extern char *join(List *strings, const char *separator);
extern void translate_later(Translation *translation);

/* common/names.c */
extern char *table_sql(TableName name);
extern char *existing_table_name(TableName name);
extern char *column_sql(const char *mysql_name);
extern const char *existing_column_name(Oid table, const char *mysql_name);
extern Oid require_table(const Translation *translation, TableName name);

/* common/parse.c */
extern const Statement *parse_own_text(const char *text);

/* expression.c */
extern bool sql_mode_is_named_strict(void);
extern bool sql_mode_is_strict(void);
extern Scope *statement_scope(const Translation *translation);
extern char *sql_of(const Scope *scope, const Value *value);
extern char *variable_sql(const Translation *translation, const Term *term);
extern char *mysql_text_of(const Translation *translation, const Term *term);
extern const Value *default_of(const Column *column);
extern const Value *value_for_column(Scope *scope, const Column *column, const Term *term,
									 bool is_typed);
extern const Value *as_if_stored(const Column *column, const char *sql);

/* query.c */
extern void translate_query(Translation *translation);
extern void translate_do(Translation *translation);

/* type.c */
extern char *type_condition(const ColumnType *type, const char *column);
extern char *members_sql(const ColumnType *type);
extern char *literal_for_column(LexerMode mode, const Column *column, const Term *term,
								bool *zero_date);

/* A table that is being created or altered. */
typedef struct Draft
{
	Translation *translation;
	Oid oid; /* invalid for a new table */
	Oid schema_oid;
	const char *schema;
	const char *name; /* in PostgreSQL */
	const char *mysql_name;
	const char *sql;
	const char *collation;
	List *indexes;        /* of TableIndex: those that it had and has not dropped */
	List *index_names;    /* of all that it has so far, in MySQL */
	List *reserved_names; /* that the indexes of its new keys will take */
	List *new_relations;  /* PostgreSQL names that the statement has taken */
	List *new_constraints;
	List *dropped_indexes; /* OIDs */
	List *planned;         /* of ColumnDraft */
	int last_check_number;
	const ColumnCast *forced_cast;
	List *json_columns; /* MariaDB's, whose cast has taken the place of their check */
} Draft;

/* cast.c */
extern ColumnCast settle_cast(Draft *draft, const char *column);
extern const char *provide_enum_type(Draft *draft, const Column *column);
/* definition.c */
typedef struct Dependents Dependents;

extern Scope *definition_scope(Draft *draft, const Term *term, bool is_generation);
extern char *stored_value_sql(Draft *draft, const Column *column, const Term *term);
extern char *indexed_sql(Draft *draft, const Term *term, bool is_unique);
extern const Column *definition_column(Draft *draft, const char *name);
extern Dependents *detach_dependents(Draft *draft);
extern void attach_dependents(Draft *draft, const Dependents *dependents);

/* table.c and table_from_query.c */
extern void create_with_columns(Draft *draft);
extern void create_from_query(Draft *draft);
extern void translate_create_table(Translation *translation);
extern void describe_table(Draft *draft, const TableFacts *facts);
extern void translate_options(Draft *draft, bool creating);
extern void add_keys_and_indexes(Draft *draft);
extern void free_table_name(Translation *translation, const char *schema, const char *name);
extern char *new_relation_name(Draft *draft, const char *part, const char *label);
extern char *relation_sql(const Draft *draft, const char *name);

/* algorithm.c */
extern bool alter_copies_table(const Draft *draft);

/* alter.c */
extern Draft draft_of(Translation *translation, Oid table);
extern void translate_alter_table(Translation *translation);
extern bool converts_charset(const Draft *draft);

/* rename.c */
extern void require_new_name(const Draft *draft, const char *name);
extern const char *new_column_name(const TableChange *change);
extern const char *passing_column_name(const Draft *draft, const TableChange *change);
extern void free_column_names(Draft *draft);
extern void rename_column(Draft *draft, const TableChange *change);
extern void rename_indexes(Draft *draft);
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

extern ColumnDraft *plan_column(Draft *draft, const ColumnClause *clause);
extern ColumnDraft *draft_column(Draft *draft, const ColumnClause *clause);
extern void note_column_name(Column *column, const char *written);
extern char *column_definition(const ColumnDraft *column);
extern char *default_sql(Draft *draft, Column *column, const Term *term);
extern const char *create_sequence(Draft *draft, ColumnDraft *column);
extern void finish_column(Draft *draft, const ColumnDraft *column, const char *new_sequence);
extern void label_column(Draft *draft, const Column *column);
extern void modify_column(Draft *draft, const TableChange *change);
extern void set_counter(Draft *draft, const char *column, const char *sequence,
						const char *at_least);
extern const char *draft_column_name(const Draft *draft, const char *name);
extern const char *draft_written_name(const Draft *draft, const char *name);
extern const char *draft_column_sql(const Draft *draft, const char *name);
extern bool declares_json(const CheckClause *check, const char *column);
extern const ColumnType *draft_column_type(const Draft *draft, const char *name);

/* constraint.c */
extern void drop_automatic_indexes(Draft *draft, const IndexSpec *index);
extern void add_index(Draft *draft, const IndexSpec *index, bool conditional);
extern void shrink_index(Draft *draft, TableIndex *index, const IndexSpec *rest);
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

/* insert.c, change.c and assignment.c */
extern void translate_insert(Translation *translation);
extern void translate_change(Translation *translation);
extern ScopeColumn *assigned_column(const ScopeTable *table, const Assignment *assignment);
extern char *assignments_sql(Scope *scope);
extern char *returning_sql(const Translation *translation, Scope *scope);

/* session.c */
extern void translate_set(Translation *translation);
extern void translate_prepared(Translation *translation);

/* show.c */
extern void show_create_table(Translation *translation);
extern void show_engine_status(Translation *translation);
extern void show_variables(Translation *translation);
extern void show_tables(Translation *translation);
extern void show_table_status(Translation *translation);
extern void show_index(Translation *translation);
extern void show_columns(Translation *translation);
extern void show_databases(Translation *translation);
extern void show_create_program(Translation *translation);
extern void show_triggers(Translation *translation);
extern void show_routines(Translation *translation);
extern void show_conditions(Translation *translation);
extern void show_count(Translation *translation);

#endif
