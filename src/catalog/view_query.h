/* What the query that PostgreSQL stores for a view says about it. */
#ifndef FKMYSQL_CATALOG_VIEW_QUERY_H
#define FKMYSQL_CATALOG_VIEW_QUERY_H

#include "catalog/column.h"

/* An expression of a view that reads one table, with that table's columns in place of any view's.
 */
typedef struct TableExpression
{
	Node *expression;
	Bitmapset *columns; /* the numbers of those that it reads */
	bool is_opaque;     /* it has a subquery or a whole row, so the expression is of no use */
} TableExpression;

/* One key of a view's ORDER BY. */
typedef struct ViewSortKey
{
	TableExpression value;
	SortGroupClause *clause;
} ViewSortKey;

extern TableExpression view_column_over_table(Oid view, AttrNumber number, Oid table);
extern List *view_order_over_table(Oid view, Oid table, int varno);
extern bool is_volatile_view(Oid relation);
extern bool shows_json_extract(Oid relation, AttrNumber number);

#endif
