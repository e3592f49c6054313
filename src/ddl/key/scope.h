/* The scope of a DDL statement, and a utility statement as the guards see it. */
#ifndef FKMYSQL_DDL_KEY_SCOPE_H
#define FKMYSQL_DDL_KEY_SCOPE_H

#include "catalog/key.h"

/*
 * One MySQL statement may take several of PostgreSQL's, and may break a key on the way: it can drop
 * a primary key and add another. So keys are added and judged when the statement's scope closes.
 * The open functions return false if a scope is already open, and only the caller that opened a
 * scope closes it.
 *
 * Only a statement's own parts share its scope. DDL that a function or an event trigger runs
 * meanwhile may have another role and other settings, and may be rolled back, so it runs outside
 * the scope.
 */
extern bool open_ddl_scope(void);
extern bool open_mysql_scope(bool copies_table);
extern void close_ddl_scope(void);
extern bool in_ddl_scope(void);
extern bool ddl_is_under_way(void);
extern void run_outside_ddl_scope(void (*work)(void *), void *argument);
extern void note_dropped_object(Oid class, Oid object, int column);

/* A utility statement on its way through the guards. */
typedef struct Guard
{
	Node *statement; /* the guards may change this tree */
	const char *text;
	const char *own_text; /* this statement's part of "text", or NULL */
	bool is_ours;         /* the extension wrote the statement */
	bool generated;       /* PostgreSQL made it as part of another statement */
	bool skip;            /* a guard has done the statement's work instead */

	bool opened_scope;
	bool finished;
	struct Guard *enclosing;

	/* What a statement's "before" guard leaves for its "after" guard. */
	Oid schema;
	Oid table;
	List *tables;
	const char *old_name;
	List *items;
	List *commands; /* ALTER TABLE's commands as written, or the columns of CREATE TABLE */
} Guard;

#endif
