/* Translates CREATE VIEW. */
#include "translate/ddl/draft.h"

void
translate_view(Translation *translation)
{
	const Statement *statement = translation->statement;
	const ViewStatement *create = as_view(statement);
	const char *view = quote_qualified_identifier(schema_for_new_table(statement->table),
												  postgres_table_name(statement->table.name));
	Scope *scope = statement_scope(translation);
	List *columns = NIL;

	if (create->conditional && OidIsValid(find_table(statement->table)))
		return;
	foreach_item (const char *, column, create->columns)
		columns = lappend(columns, column_sql(*column));

	vacate_table_name(translation, schema_for_new_table(statement->table),
					  postgres_table_name(statement->table.name));

	/* PostgreSQL's OR REPLACE cannot change a view's columns. */
	if (create->prefix.or_replace && OidIsValid(find_table(statement->table)))
		emit(translation, "DROP VIEW IF EXISTS %s", view);
	emit(translation, "CREATE VIEW %s%s%s AS %s%s", view,
		 columns != NIL ? psprintf(" (%s)", join(columns, ", ")) : "",
		 create->invoker_rights ? " WITH (security_invoker)" : "",
		 sql_of(scope, query_form(resolve_query(scope, create->select), FOR_VIEW)),
		 create->check_option != KW_NONE
			 ? psprintf(" WITH %s CHECK OPTION", keyword_text(create->check_option))
			 : "");
}
