/* Shared by insert.c and upsert.c. */
#ifndef FKMYSQL_TRANSLATE_DML_INSERT_H
#define FKMYSQL_TRANSLATE_DML_INSERT_H

#include "translate/dml/dml.h"

typedef struct Insert
{
	Translation *translation;
	const Statement *statement;
	Oid table;
	List *columns;
	List *names; /* in SQL */
	bool loops;
	bool draws_serial; /* for a column that it names, in some row */
	Scope *scope;
	ResolvedQuery *query;
} Insert;

/* insert.c */
extern Scope *insert_table_scope(const Insert *insert);
extern char *insert_source_sql(Insert *insert);

/* upsert.c */
extern bool may_meet_duplicates(Oid table);
extern void emit_insert_loop(Insert *insert, List *indexes);

#endif
