/* Shared by the files of ddl/guard/. */
#ifndef FKMYSQL_DDL_GUARD_INTERNAL_H
#define FKMYSQL_DDL_GUARD_INTERNAL_H

#include "ddl/guard/guard.h"

#include "ddl/key/keys.h"

/* guard.c */
extern Oid lock_own_relation(const RangeVar *name, LOCKMODE lock);
extern List *relations_reached_through(Oid relation, bool inherits, LOCKMODE lock);
extern List *tables_reached_through(Oid relation, bool inherits, LOCKMODE lock);
extern Oid lock_own_table(const RangeVar *name, LOCKMODE lock);

/* drop.c */
extern List *keys_from_outside(List *tables);
extern void before_drop(Guard *guard);
extern void guard_extension(const DropStmt *statement);

/* restore.c */
extern bool restore_mirror(Oid child, const Constraint *constraint);
extern bool is_our_trigger(Oid trigger);
extern void before_comment(Guard *guard);
extern void before_create_trigger(Guard *guard);
extern void after_create_trigger(Guard *guard);

/* latest_rows.c */
extern char *run_on_latest_rows(const char *sql);
extern bool has_rows(Oid oid, Snapshot snapshot);

/* counter.c */
extern void reset_counter(const Column *column, Oid sequence);
extern void before_alter_sequence(Guard *guard);

/* replicated_truncate.c */
extern List *tables_to_empty_by_delete(List *tables);
extern void truncate_for_subscribers(const TruncateStmt *statement, List *deleted);

/* alter.c */
extern void report_alter_table(const Guard *guard);
extern void before_alter_table(Guard *guard);
extern void after_alter_table(Guard *guard);
extern void before_create_index(Guard *guard);
extern void after_create_index(Guard *guard);
extern void before_label(Guard *guard);
extern void after_grant(Guard *guard);

/* view.c */
extern void guard_views(Guard *guard);
extern void before_create_view(Guard *guard);
extern void before_create_rule(Guard *guard);

/* view_query.c */
extern void store_stub(Oid view);
extern void fit_view_columns(Oid view, List *targets);

/* truncate.c */
extern void before_truncate(Guard *guard);
extern void after_truncate(Guard *guard);

/* rename.c */
extern void before_rename(Guard *guard);
extern void after_rename(Guard *guard);
extern void before_set_schema(Guard *guard);
extern void after_set_schema(Guard *guard);

#endif
