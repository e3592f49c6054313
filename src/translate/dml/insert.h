/* Shared by insert.c and upsert.c. */
#ifndef FKMYSQL_TRANSLATE_DML_INSERT_H
#define FKMYSQL_TRANSLATE_DML_INSERT_H

#include "translate/dml/dml.h"

/* An INSERT or REPLACE that is being translated. */
typedef struct Insert
{
	Translation *translation;
	const Statement *statement;
	Oid table;
	List *columns;
	List *names; /* the columns' names in SQL */
	bool loops;
	bool draws_serial; /* some row asks for the next id of a listed serial column */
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
