/* Defining, naming and validating keys. */
#ifndef FKMYSQL_DDL_KEY_KEYS_H
#define FKMYSQL_DDL_KEY_KEYS_H

#include "ddl/key/scope.h"
#include "dialect/settings.h"

#include "catalog/column.h"
#include "dialect/errors.h"

#define INDEX_POSITION_LAST (INT_MAX / 2)
#define COLUMN_TRIGGER "fkmysql_columns"

/* A FOREIGN KEY clause that is to become a key. Its table and column names are PostgreSQL's. */
typedef struct KeyRequest
{
	Oid child;
	KeyClause clause;
	int index_position; /* how many indexes were declared before the clause */
	bool altering;
	bool adopted; /* the key was native, so PostgreSQL has vouched for its types and rows */
	bool matches_fully;
	bool by_postgres_rules; /* the key need only be possible to enforce */
	Oid parent;             /* set if PostgreSQL's search path has chosen the parent */
} KeyRequest;

/* A key of a table that is being altered, as the key was before the change. */
typedef struct WatchedKey
{
	Oid table;
	ForeignKey *key;
	Column *child_columns[MAX_KEY_COLUMNS];
	Column *parent_columns[MAX_KEY_COLUMNS];
	const TableIndex *child_index; /* this and parent_index are set only on the altered table */
	const TableIndex *parent_index;
	bool columns_were_fit;
	bool suspended; /* the key's mirror has been dropped for the change */
	uint64 writes_before_suspension;
	bool values_changed;
	bool column_dropped;
} WatchedKey;

/* The work that waits for the end of one DDL statement. scope.h says why it waits. */
typedef struct DdlScope
{
	MemoryContext memory; /* guards run in it */
	SubTransactionId subtransaction;
	bool is_typed;    /* the scope is for a user's statement that PostgreSQL parsed */
	bool is_postgres; /* and MySQL could not have run that statement */
	bool quotes_names;
	bool copies_table;       /* InnoDB would copy the table, which changes its errors */
	int number_before_drops; /* the highest key number when ALTER TABLE first dropped a key */
	Guard *running;          /* the innermost statement that PostgreSQL has been handed */
	List *requests;
	List *watched;
	List *touched_tables;
	List *new_tables; /* created or renamed: keys may be waiting for their names */
	List *renamed_tables;
	List *former_names;  /* of the keys of renamed tables */
	List *lost_triggers; /* of keys that were dropped along with something else */
	List *lost_ends;     /* the tables of such keys */
} DdlScope;

/* A rule that a key breaks. */
typedef struct KeyError
{
	ErrorKind kind;
	int position; /* of the column in the key, or -1 */
	const char *detail;
	const char *name;
} KeyError;

/* Whether a key may hold TEXT, BLOB or JSON, which PostgreSQL can index whole and MySQL cannot. */
typedef enum LargeObjects
{
	LARGE_OBJECTS_REFUSED,
	LARGE_OBJECTS_ALLOWED
} LargeObjects;

/* scope.c */
extern DdlScope *ddl_scope;

extern void touch_table(Oid table);
extern void settle_scope(void);
extern void refuse_if_suspended_outside(Oid table);

/* define.c */
extern void define_keys(List *requests);
extern bool may_reference(const ForeignKey *key, Oid role);
extern void require_references_privilege(const ForeignKey *key);
extern void resolve_parent(ForeignKey *key, Oid parent);
extern void link_to_parent(ForeignKey *key);

/* waiting.c */
extern void note_released_key(const ForeignKey *key);
extern void link_waiting_keys(Oid parent, bool must_conform);
extern void link_keys_of_child(Oid child);
extern void warn_of_unfit_parent(const ForeignKey *key, const char *detail);

/* adopt.c */
extern KeyClause clause_of_key(const ForeignKey *key);

/* enumerated.c */
extern bool text_and_numbers_disagree(const ForeignKey *key);
extern void require_same_meaning_as_native(const ForeignKey *key);
extern void require_same_meaning_as_before(const WatchedKey *watched);
extern void note_key_dropped_with_only(const ForeignKey *key, const char *constraint_name);
extern void refuse_native_replacement(Oid child, const Constraint *constraint);

/* postgres_ddl.c */
extern void drop_pattern_operator_classes(IndexStmt *statement);
extern void note_language_of_ddl(const Guard *guard);
extern bool defines_as_postgres(Oid child, Oid parent);
extern bool changes_as_postgres(const ForeignKey *key);
extern bool can_keep_postgres_meaning(KeyRequest *request, const ForeignKey *key);
extern void add_native_key(Oid child, const KeyClause *clause, bool matches_fully);
extern void make_key_native(const ForeignKey *key, const char *comment);
extern char *postgres_key_name(Oid child, const ColumnSet *columns);

/* naming.c */
extern bool relation_name_is_free(Oid schema, const char *name, List *taken);

/* Chooses a PostgreSQL name that no relation of the schema, and none in the list, has. */
extern char *choose_relation_name(Oid schema, const char *table, const char *part,
								  const char *label, List *taken);
extern bool key_name_is_taken(const ForeignKey *key);
extern int highest_generated_number(Oid child);
extern const char *choose_key_name(const KeyRequest *request, int *last_number);
extern void require_unused_name(const ForeignKey *key, bool in_place);
extern const char *name_after_rename(const ForeignKey *key, const char *old_table);
extern void note_former_name(const ForeignKey *key, const char *old_table, const char *new_name);
extern void use_former_name(const ForeignKey *key, ErrorSubject *subject);

/* validate.c */
extern const Engine *engine_of(Oid table);
extern KeyError *child_error(const ForeignKey *key, LargeObjects large_objects);
extern KeyError *parent_error(const ForeignKey *key);
extern KeyError *storage_error(const ForeignKey *key);
extern KeyError *link_error(const ForeignKey *key);
extern KeyError *column_set_error(const ForeignKey *key);
extern KeyError *overwritten_action_error(const ForeignKey *key, int position);
extern KeyError *null_action_error(const ForeignKey *key);
extern KeyError *null_cascade_error(const ForeignKey *key);
extern bool collations_may_differ(const ForeignKey *key, const Column *child, const Column *parent);
extern const char *column_mismatch(const Dialect *dialect, const Column *child,
								   const Column *parent);
extern ErrorSubject key_error_subject(const ForeignKey *key, const KeyError *error, Oid target);

/* child_index.c */
extern void provide_child_index(const ForeignKey *key, const char *name, int position);
extern void drop_superseded_indexes(Oid table);

/* revalidate.c */
extern List *watch_keys(Oid table);
extern void suspend_key(WatchedKey *watched);
extern void suspend_keys_on_index(Oid table, Oid index);
extern void review_keys(List *watched);
extern void review_size_ahead(const ForeignKey *key, const Column *before, const ColumnType *type);
extern void refuse_index_loss(const WatchedKey *watched, const TableIndex *index, bool at_parent);

/* table_facts.c */
extern void refuse_if_in_key(Oid table, ErrorKind kind, const char *detail);
extern void prune_facts(Oid table);
extern void forget_awaited_names(Oid table);
extern void keep_parent_names(const ForeignKey *key);
extern void sync_column_trigger(Oid table);
extern void forget_declared_type(Oid table, const char *column);
extern void forget_declared_default(Oid table, const char *column);
extern void rename_part(Oid table, const char *old_name, const char *new_name);
extern void rename_column_in_facts(Oid table, const char *old_name, const char *new_name);

/* exact_index.c */
extern void use_exact_classes(IndexStmt *statement, Oid table, const char *text);
extern void sync_twins(Oid table);
extern void refuse_to_drop_twin(Oid index);
extern void prepare_indexes_for_type(Oid table, const char *column, ColumnDef *definition);
extern void require_one_collation_in_native_keys(Oid table);

/* capture.c */
extern void warn_of_inline_references(const char *column);
extern void warn_of_invalid_mark(const char *table);
extern bool keys_are_captured(void);
extern KeyRequest *capture_key(const Guard *guard, const Constraint *constraint,
							   const char *column);
extern List *capture_column_keys(const Guard *guard, ColumnDef *column);
extern void apply_collation(ColumnDef *column, const char *collation, CollationForm form);
extern void request_keys(Oid table, List *requests, bool altering);
extern void before_create_table(Guard *guard);
extern void after_create_table(Guard *guard);
extern void after_create_table_as(Guard *guard);

#endif
