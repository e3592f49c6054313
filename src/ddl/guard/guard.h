/* What the layers above use of the guards. */
#ifndef FKMYSQL_DDL_GUARD_GUARD_H
#define FKMYSQL_DDL_GUARD_GUARD_H

#include "ddl/key/scope.h"

/* guard.c */
extern bool is_guarded(const Node *statement);
extern void guard_before(Guard *guard);
extern void guard_after(Guard *guard);
extern void start_unhooked_statement(Node *statement);
extern void guard_at_command_end(const Node *statement);

/* alter.c */
extern void choose_operator_classes(IndexStmt *statement, const char *text);

/* index_rename.c */
extern void yield_index_names(const Node *statement);

/* drop.c */
extern void refuse_to_drop_parents_in(Oid schema);
extern void guard_concurrent_drop(const DropStmt *statement);

/* view.c */
extern void lock_views_over(Oid relation);

/* view_query.c */
extern Query *analyze_view_query(const char *sql);
extern void set_check_option(Oid view, const char *value);
extern List *owners_of_code(Query *query);
extern void store_view_query(Oid view, Query *query);

#endif
