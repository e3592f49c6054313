/* The scope of a DDL statement, and a utility statement as the guards see it. */
#ifndef FKMYSQL_DDL_KEY_SCOPE_H
#define FKMYSQL_DDL_KEY_SCOPE_H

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
extern void note_dropped_object(Oid class, Oid object, int column);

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

#endif
