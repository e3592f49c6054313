/*
 * A MySQL view is one that MySQL text has made. It finds its tables by name, where PostgreSQL's
 * holds on to them.
 *
 * So before MySQL text changes a table, the views over it are suspended: each keeps its OID,
 * columns and grants, but its query becomes a stub that raises error 1356. After the statement
 * their text is translated again. A view that does not translate stays invalid, until later DDL
 * gives it what it lacks.
 */
#ifndef FKMYSQL_CATALOG_VIEW_H
#define FKMYSQL_CATALOG_VIEW_H

#include "catalog/facts.h"
#include "dialect/errors.h"

typedef struct PinnedColumn
{
	const char *name;
	bool invisible;
} PinnedColumn;

/*
 * What one table's name in a view's text meant when the view was made. Only the columns that the
 * view read are listed, so a column that is added later can neither join * nor hide another.
 */
typedef struct PinnedSource
{
	const char *schema; /* NULL for the view's own. This name and the others are PostgreSQL's */
	const char *table;  /* NULL if WITH defined the name */
	List *columns;
} PinnedSource;

/* The OIDs of what a query names itself, as opposed to through another view. */
typedef struct UsedObjects
{
	List *relations;
	List *functions;
} UsedObjects;

extern UsedObjects objects_used_by(Query *query);
extern ViewFacts view_facts(Oid relation);
extern void set_view_facts(Oid view, const ViewFacts *facts);
extern bool is_mysql_made_view(Oid relation);
extern List *views_reading(Oid class, Oid object, AttrNumber column);
extern List *mysql_views_over(Oid relation);
extern List *invalid_views(void);
extern void note_suspended_view(Oid view);
extern List *take_suspended_views(void);
extern ErrorSubject view_subject(Oid view);
extern void require_valid_view(Oid relation);
extern char *pinned_sources_text(List *sources);
extern List *pinned_sources(const char *text);
extern List *quoted_names_in(const char *text);

#endif
