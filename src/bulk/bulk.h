/* The server's half of a load. */
#ifndef FKMYSQL_BULK_BULK_H
#define FKMYSQL_BULK_BULK_H

#include "catalog/extension.h"

#include "parser/parse_node.h"

/* copy_error.c */
extern void report_copy_row(void *argument);

/* deferred_index.c */
extern void require_built_indexes(Oid oid);

/* key_check.c */
typedef struct NativeKey
{
	Oid oid;
	const char *name;
	Oid child;
	Oid parent;
	bool is_validated;
	bool matches_fully;
	int count;
	AttrNumber child_columns[INDEX_MAX_KEYS];
	AttrNumber parent_columns[INDEX_MAX_KEYS];
	Oid operators[INDEX_MAX_KEYS];
} NativeKey;

typedef struct NativeOrphans
{
	int64 count;
	const char *samples; /* a few of their values, or NULL */
} NativeOrphans;

extern NativeKey *read_native_key(Oid constraint);
extern bool can_check_later(const NativeKey *key);
extern Datum list_old_orphans(const NativeKey *key);
extern NativeOrphans find_new_orphans(const NativeKey *key, Datum old_orphans);
extern bool key_check_is_running(void);
extern List *lock_against_writes(Oid table);

/* loader_query.c */
extern void check_loader_query(const ParseState *state, Query *query);

/* load_rights.c */
extern void refuse_foreign_definition(Node *statement);
extern bool needs_load_role(const Node *statement);
extern SavedRole enter_role_for(Node *statement, bool is_own, bool is_subcommand);
extern void leave_role_for(SavedRole saved);
extern void warn_of_drop_in_other_schema(Oid class, Oid object, int column, int flags);

/* paused_triggers.c */
extern void refuse_ddl_during_pause(const Node *statement);

#endif
