/* Writes the text of SHOW CREATE VIEW. */
#include "show/show.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/view.h"

/* A view of PostgreSQL's is shown with its own query. */
static char *
postgres_query_text(Relation view)
{
	char *query =
		TextDatumGetCString(DirectFunctionCall1(pg_get_viewdef, ObjectIdGetDatum(view->rd_id)));
	const char *check = RelationHasLocalCheckOption(view) ? " WITH LOCAL CHECK OPTION"
														  : " WITH CASCADED CHECK OPTION";

	query[strlen(query) - 1] = '\0';
	return psprintf("%s%s", query + strspn(query, " "), RelationHasCheckOption(view) ? check : "");
}

/* The columns are always listed, since PostgreSQL text may have renamed one. */
char *
create_view_text(Oid view)
{
	Relation relation = relation_open(view, AccessShareLock);
	StringInfo text = makeStringInfo();

	appendStringInfo(text, "CREATE ALGORITHM=%s DEFINER=%s@`%%` SQL SECURITY %s VIEW %s (",
					 view_facts(view).is_temptable ? "TEMPTABLE" : "UNDEFINED",
					 quote_mysql_name(GetUserNameFromId(relation->rd_rel->relowner, false)),
					 RelationHasSecurityInvoker(relation) ? "INVOKER" : "DEFINER",
					 quote_mysql_name(mysql_table_name(view)));
	foreach_ptr (Column, column, describe_columns(view))
		appendStringInfo(text, "%s%s", column->number > 1 ? "," : "",
						 quote_mysql_name(column->name));
	appendStringInfo(text, ") AS %s",
					 is_mysql_made_view(view) ? view_facts(view).text
											  : postgres_query_text(relation));
	relation_close(relation, NoLock);
	return text->data;
}
