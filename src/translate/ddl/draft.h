/* Shared by the files that translate CREATE TABLE and ALTER TABLE. */
#ifndef FKMYSQL_TRANSLATE_DDL_DRAFT_H
#define FKMYSQL_TRANSLATE_DDL_DRAFT_H

#include "translate/ddl/ddl.h"

#include "catalog/key.h"

/* What a load may store for a zero date. */
#define EPOCH_DATE "'1970-01-01'"

/* What the columns that keys join must agree on, beyond their MySQL types. */
typedef struct ColumnStorage
{
	ColumnCast cast;
	Oid collation;
} ColumnStorage;

/* A table that is being created or altered. */
typedef struct TableDraft
{
	Translation *translation;
	Oid oid; /* invalid for a new table */
	Oid schema_oid;
	const char *schema;
	const char *name; /* its name in PostgreSQL */
	const char *mysql_name;
	const char *sql;
	const char *collation;
	List *indexes;        /* of TableIndex: the existing indexes not yet dropped */
	List *index_names;    /* the MySQL names of all its indexes so far */
	List *reserved_names; /* names that the indexes of its new keys will take */
	List *new_relations;  /* PostgreSQL names that the statement has taken */
	List *new_constraints;
	List *dropped_indexes; /* OIDs */
	List *planned;         /* of ColumnDraft */
	int last_check_number;
	bool is_restated;   /* its columns are stored as they were, or as restate_column() was told */
	Oid model;          /* the table that CREATE TABLE ... LIKE copies */
	List *json_columns; /* MariaDB JSON columns whose cast replaces their check */
} TableDraft;

/* Returns the statement's changes to the table. The drafts that RENAME TABLE makes have none. */
static inline TableChangeList
draft_changes(const TableDraft *draft)
{
	return statement_table_changes(draft->translation->statement);
}

/* key_group.c */

/* One of a group of columns that keys join. Its table may not exist yet. */
typedef struct Member
{
	const char *schema; /* the schema and the table have their PostgreSQL names */
	const char *table;
	const char *name;
	Oid oid;
	const Column *existing;
	const ColumnClause *clause; /* NULL unless the statement defines the column */
	const ColumnType *type;     /* NULL if the column is yet to come */
} Member;

extern List *key_group_of(const TableDraft *draft, const char *name, bool (*goes_on)(List *group));

/* restate.c */
extern void restate_column(Translation *translation, const Column *column, ColumnStorage storage);
extern ColumnStorage coming_storage(const Translation *translation, const Column *column);
extern void remake_native_keys(const TableDraft *draft, const Column *column);
extern void emit_restatements(Translation *translation);

/* collation_form.c */
extern Oid settle_collation(TableDraft *draft, const char *column, const char *collation);
extern void suit_key_collations(TableDraft *draft, const char *column);

/* cast.c */
extern ColumnCast settle_cast(TableDraft *draft, const char *column);
extern const char *provide_enum_type(TableDraft *draft, const Column *column);

/* stored_expression.c */
typedef struct Dependents Dependents;

extern Scope *definition_scope(TableDraft *draft, const Term *term, bool is_generation);
extern char *stored_value_sql(TableDraft *draft, const Column *column, const Term *term);
extern char *indexed_sql(TableDraft *draft, const Term *term, bool is_unique);
extern const Column *definition_column(TableDraft *draft, const char *name);
extern Dependents *detach_dependents(TableDraft *draft);
extern void attach_dependents(TableDraft *draft, const Dependents *dependents);

/* row_default.c */
extern char *row_default_stub(TableDraft *draft, const Column *column, const Term *term);
extern void require_columns_of_defaults(const TableDraft *draft);

/* grouped_counter.c */
extern void refuse_grouped_counter(const TableDraft *draft);

/* table.c */
extern void create_with_columns(TableDraft *draft);
extern void emit_table_facts(TableDraft *draft, const TableFacts *facts);
extern void translate_options(TableDraft *draft, bool creating);
extern void add_keys_and_indexes(TableDraft *draft);
extern void vacate_table_name(Translation *translation, const char *schema, const char *name);
extern char *new_relation_name(TableDraft *draft, const char *part, const char *label);
extern char *relation_sql(const TableDraft *draft, const char *name);

/* table_from_query.c */
extern void create_from_query(TableDraft *draft);

/* algorithm.c */
extern bool alter_copies_table(const TableDraft *draft);

/* alter.c */
extern TableDraft draft_of(Translation *translation, Oid table);
extern bool converts_charset(const TableDraft *draft);

/* rename.c */
extern void require_new_name(const TableDraft *draft, const char *name);
extern const char *new_column_name(const TableChange *change);
extern const char *passing_column_name(const TableDraft *draft, const TableChange *change);
extern void vacate_column_names(TableDraft *draft);
extern void rename_column(TableDraft *draft, const TableChange *change);
extern void rename_indexes(TableDraft *draft);
extern void rename_table(Translation *translation, TableName from, TableName to);

/* column.c */
typedef struct ColumnDraft
{
	const ColumnClause *clause;
	Column column; /* the name, type and facts that it will have */
	const char *collation;
	const char *type_sql; /* the PostgreSQL type, with its collation */
	const char *default_sql;
	const char *generated_sql;
	const char *check_sql;
} ColumnDraft;

extern ColumnDraft *plan_column(TableDraft *draft, const ColumnClause *clause);
extern ColumnDraft *draft_column(TableDraft *draft, const ColumnClause *clause);
extern void note_column_name(Column *column, const char *written);
extern char *column_definition(const ColumnDraft *column);
extern char *default_sql(TableDraft *draft, Column *column, const Term *term);
extern void use_sequence(ColumnDraft *column, const char *sequence);
extern const char *create_sequence(TableDraft *draft, ColumnDraft *column);
extern void finish_column(TableDraft *draft, const ColumnDraft *column, const char *new_sequence);
extern void label_column(TableDraft *draft, const Column *column);
extern void set_counter(TableDraft *draft, const char *column, const char *sequence,
						const char *at_least);
extern const char *draft_column_name(const TableDraft *draft, const char *name);
extern const char *draft_written_name(const TableDraft *draft, const char *name);
extern const char *draft_column_sql(const TableDraft *draft, const char *name);
extern bool declares_json(const CheckClause *check, const char *column);
extern const ColumnType *draft_column_type(const TableDraft *draft, const char *name);

/* column_change.c */
extern void change_collations(TableDraft *draft, List *columns);
extern void modify_column(TableDraft *draft, const TableChange *change);
extern bool drops_key(const TableDraft *draft, const ForeignKey *key);

/* constraint.c */
extern void drop_automatic_indexes(TableDraft *draft, const IndexSpec *index);
extern void add_index(TableDraft *draft, const IndexSpec *index, bool conditional);
extern void shrink_index(TableDraft *draft, TableIndex *index, const IndexSpec *rest);
extern bool can_keep_index_name(const TableDraft *draft, const char *mysql_name, bool unique);
extern void forget_index(TableDraft *draft, TableIndex *index);
extern void drop_index(TableDraft *draft, TableIndex *index);
extern void add_key(TableDraft *draft, const KeyClause *key, bool conditional);
extern void add_check(TableDraft *draft, const CheckClause *check);

#endif
