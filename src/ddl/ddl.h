/* What the layers above use of ddl/. */
#ifndef FKMYSQL_DDL_DDL_H
#define FKMYSQL_DDL_DDL_H

#include "catalog/key.h"

/*
 * One MySQL statement may take several of PostgreSQL's, and may break a key on the way: it can drop
 * a primary key and add another. So keys are added and judged when the statement's scope closes.
 * Opening returns false inside a scope, and only the opener closes.
 *
 * Only a statement's own parts share its scope. DDL that a function or an event trigger runs under
 * it may have another role and other settings, and may be rolled back, so it runs outside.
 */
extern bool open_ddl_scope(void);
extern bool open_mysql_scope(bool copies_table);
extern void close_ddl_scope(void);
extern bool in_ddl_scope(void);
extern void run_outside_ddl_scope(void (*work)(void *), void *argument);

/* A utility statement on its way through the guards. */
typedef struct Guard
{
	Node *statement; /* the guards may change it */
	const char *text;
	const char *own_text; /* this statement's part of it, or NULL */
	bool is_ours;         /* the extension wrote it */
	bool generated;       /* PostgreSQL made it as part of another statement */
	bool skip;            /* a guard has done its work instead */

	bool opened_scope;
	bool finished;
	struct Guard *enclosing;

	/* Whatever "before" leaves for "after". */
	Oid schema;
	Oid table;
	List *tables;
	const char *old_name;
	List *items;
	List *commands; /* of ALTER TABLE as they were written, or the columns of CREATE TABLE */
} Guard;

extern bool is_guarded(const Node *statement);
extern void guard_before(Guard *guard);
extern void guard_after(Guard *guard);
extern void start_unhooked_statement(Node *statement);
extern void guard_at_command_end(const Node *statement);
extern void drop_pattern_operator_classes(IndexStmt *statement);
extern void yield_index_names(const Node *statement);
extern void refuse_to_drop_parents_in(Oid schema);
extern void guard_concurrent_drop(const DropStmt *statement);
extern void note_dropped_object(Oid class, Oid object, int column);

extern void warn_of_inline_references(const char *column);
extern void warn_of_invalid_mark(const char *table);

extern bool relation_name_is_free(Oid schema, const char *name, List *taken);

/* Chooses a PostgreSQL name that no relation of the schema, and none in the list, has. */
extern char *choose_relation_name(Oid schema, const char *table, const char *part,
								  const char *label, List *taken);

#endif
