/*
 * A foreign key, and where it is kept.
 *
 * The definition is the arguments of a constraint trigger on the child. While the parent exists the
 * key is "linked": a pg_constraint row of type f, the mirror, joins the two tables by OID and
 * column number. Otherwise it is "waiting", and a second trigger lets the parent find it by name.
 */
#ifndef FKMYSQL_CATALOG_KEY_H
#define FKMYSQL_CATALOG_KEY_H

#include "catalog/table_index.h"

#define KEY_FORMAT "1"

/* These triggers do the enforcing, for all of a table's keys at once. */
#define INSERT_TRIGGER "fkmysql_insert"
#define UPDATE_TRIGGER "fkmysql_update"
#define DELETE_TRIGGER "fkmysql_delete"

/*
 * The locks that adding or removing a key takes on both of its tables. enforce/write.c says what
 * each must conflict with.
 */
#define ADD_KEY_LOCK ShareRowExclusiveLock
#define REMOVE_KEY_LOCK ExclusiveLock

/*
 * PostgreSQL takes this lock on a table to drop one of its triggers or constraints. Upgrading to it
 * from a weaker lock would deadlock with a reader that goes on to write.
 */
#define DROP_PART_LOCK AccessExclusiveLock

typedef struct ForeignKey
{
	const char *name;
	const Dialect *dialect;
	KeyAction on_delete;
	KeyAction on_update;

	Oid child;
	ColumnSet child_columns;

	Oid parent; /* invalid while the key is waiting */
	ColumnSet parent_columns;
	const char *parent_schema; /* names in PostgreSQL */
	const char *parent_table;
	const char *parent_column_names[MAX_KEY_COLUMNS];

	Oid trigger;
	Oid mirror;
	Oid parent_index;    /* the index that the mirror depends on */
	const char *comment; /* the mirror's comment, kept while the key is unlinked */
} ForeignKey;

/* key_read.c. Lists are sorted as InnoDB sorts keys: by schema and name. */
extern ForeignKey *key_of_trigger(Oid trigger);
extern ForeignKey *key_of_mirror(Oid mirror);
extern ForeignKey *key_named(Oid child, const char *name);
extern List *keys_of_child(Oid table);
extern void read_mirror(ForeignKey *key, Oid constraint);
extern List *native_keys_of_child(Oid table);
extern List *native_keys_of_table(Oid table);
extern List *keys_of_parent(Oid table);
extern List *keys_of_table(Oid table);
extern List *keys_waiting_for(const char *schema, const char *table);
extern List *all_keys(void);
extern List *tables_with_key_named(Oid schema, const char *name);
extern List *dependencies_on(Oid class, Oid object);
extern Oid relation_of_rule(Oid rule);
extern List *dependents_of(Oid class, Oid object, Oid dependent_class);
extern bool mirror_is_confirmed(const ForeignKey *key);
extern Oid trigger_of_mirror(Oid mirror);
extern Oid trigger_function(Oid trigger);
extern char *trigger_name(Oid trigger);
extern Oid trigger_table(Oid trigger);
extern KeyAction native_action(char action);
extern char *key_trigger_name(const char *key_name);
extern char *await_trigger_prefix(const char *schema, const char *table);

/* key_write.c. These take the locks that they need, and check no privilege. */
extern void store_key(ForeignKey *key);
extern void complete_restored_key(ForeignKey *key);
extern void rewrite_key(ForeignKey *key);
extern void link_key(ForeignKey *key);
extern void unlink_key(ForeignKey *key);
extern void await_parent(const ForeignKey *key);
extern void remove_key_but_mirror(const ForeignKey *key);
extern Oid enforcing_trigger(Oid table, const char *name);
extern void claim_table(Oid oid, LOCKMODE lock);
extern void remove_idle_triggers(Oid table);
extern bool is_mirror_name(const ForeignKey *key, const char *constraint_name);
extern bool has_clauses_of_mirror(const ForeignKey *key, const Constraint *constraint);
extern void confirm_mirror(const ForeignKey *key, const char *name);
extern void give_mirror_second_name(const ForeignKey *key);
extern void lock_key_name(Oid schema, const char *name);
extern void lock_parent_name(const char *schema, const char *table, bool creating_it);

/* trigger.c */
extern Oid create_trigger(Oid table, const char *sql);
extern void drop_object(Oid class, Oid object);

/* key_text.c */
typedef enum KeyTextStyle
{
	KEY_TEXT_SHOW,
	KEY_TEXT_ERROR,
	KEY_TEXT_TRUNCATE
} KeyTextStyle;

extern char *key_text(const ForeignKey *key, KeyTextStyle style);
extern const char *key_parent_name(const ForeignKey *key);
extern const char *key_parent_column_name(const ForeignKey *key, int position);
extern const char *key_rule(const ForeignKey *key, KeyAction action);
extern struct ErrorSubject key_subject(const ForeignKey *key, int position);

/* Returns the index in which the key looks for parent rows, from the parent's indexes, or NULL. */
static inline TableIndex *
referenced_index(const ForeignKey *key, List *indexes)
{
	TableIndex *index = parent_index_for(indexes, &key->parent_columns);

	return index == NULL && key->dialect->parent_index_in_any_order
			   ? index_in_any_order(indexes, &key->parent_columns)
			   : index;
}

static inline bool
action_changes_child(KeyAction action)
{
	return action == ACTION_CASCADE || action == ACTION_SET_NULL;
}

#endif
