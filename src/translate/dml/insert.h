/* Shared by insert.c and upsert.c. */
#ifndef FKMYSQL_TRANSLATE_DML_INSERT_H
#define FKMYSQL_TRANSLATE_DML_INSERT_H

#include "translate/dml/merged_view.h"

/* An INSERT or REPLACE that is being translated. */
typedef struct Insert
{
	Translation *translation;
	const Statement *statement;
	Oid table; /* what the SQL names: the statement's own table, or the one beneath its view */
	const MergedView *view; /* NULL unless the statement names a view that can be merged */
	const BaseTable *base;  /* the table of the view's that gets the rows */
	List *columns;
	List *names; /* the columns' names in SQL */
	int given;   /* The statement names this many. The rest have defaults that read the row. */
	List *row_defaults; /* of Term or NULL, for each of the columns */
	bool loops;
	bool draws_serial; /* some row asks for the next id of a listed serial column */
	Scope *scope;
	ResolvedQuery *query;
} Insert;

/* insert.c */
extern Scope *insert_table_scope(const Insert *insert);
extern const char *name_in_statement(const Insert *insert, const Column *column);
extern char *insert_target_sql(const Insert *insert);
extern char *insert_source_sql(Insert *insert);

/* upsert.c */
extern bool may_meet_duplicates(Oid table);
extern void emit_insert_loop(Insert *insert, List *indexes);

#endif
