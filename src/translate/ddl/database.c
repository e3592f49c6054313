/* Databases, views, and dropping and renaming tables. */
#include "translate/internal.h"

#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "ddl/ddl.h"
#include "dialect/settings.h"

static bool
is_only_an_index(TableName table)
{
	RangeVar *name = makeRangeVar(table.schema != NULL ? postgres_table_name(table.schema) : NULL,
								  postgres_table_name(table.name), -1);

	return !OidIsValid(find_table(table)) && OidIsValid(RangeVarGetRelid(name, NoLock, true));
}

/* MySQL reads CASCADE here and ignores it. */
void
translate_drop_tables(Translation *translation)
{
	const Statement *statement = translation->statement;
	List *names = NIL;

	foreach_item (TableName, table, statement->tables)
	{
		/* Dumps drop a name both as a table and as a view, not knowing which it is. */
		if (statement->conditional && OidIsValid(find_table(*table)) &&
			(get_rel_relkind(find_table(*table)) == RELKIND_VIEW) !=
				(statement->kind == STATEMENT_DROP_VIEW))
			continue;
		if (statement->conditional && !statement->temporary && is_only_an_index(*table))
			continue;
		names = lappend(
			names, table_sql(statement->temporary ? (TableName){"pg_temp", table->name} : *table));
	}
	if (names != NIL)
		emit(translation, "DROP %s %s%s", statement->kind == STATEMENT_DROP_VIEW ? "VIEW" : "TABLE",
			 statement->conditional ? "IF EXISTS " : "", join(names, ", "));
}

void
translate_rename_tables(Translation *translation)
{
	const Statement *statement = translation->statement;

	for (int i = 0; i < statement->tables.count; i += 2)
		rename_table(translation, statement->tables.items[i], statement->tables.items[i + 1]);
}

void
translate_view(Translation *translation)
{
	const Statement *statement = translation->statement;
	const char *view = quote_qualified_identifier(schema_for_new_table(statement->table),
												  postgres_table_name(statement->table.name));
	Scope *scope = statement_scope(translation);
	List *columns = NIL;

	if (statement->conditional && OidIsValid(find_table(statement->table)))
		return;
	foreach_item (const char *, column, statement->columns)
		columns = lappend(columns, column_sql(*column));

	free_table_name(translation, schema_for_new_table(statement->table),
					postgres_table_name(statement->table.name));

	/* PostgreSQL's OR REPLACE cannot change a view's columns. */
	if (statement->replace && OidIsValid(find_table(statement->table)))
		emit(translation, "DROP VIEW IF EXISTS %s", view);
	emit(translation, "CREATE VIEW %s%s%s AS %s%s", view,
		 columns != NIL ? psprintf(" (%s)", join(columns, ", ")) : "",
		 statement->invoker_rights ? " WITH (security_invoker)" : "",
		 sql_of(scope, query_form(resolve_query(scope, statement->select), FOR_VIEW)),
		 statement->check_option != KW_NONE
			 ? psprintf(" WITH %s CHECK OPTION", keyword_text(statement->check_option))
			 : "");
}

static void
set_default_collation(Translation *translation, const char *schema, const char *inherited)
{
	const char *domain = quote_qualified_identifier(schema, SCHEMA_DEFAULT_DOMAIN);
	const char *collation =
		resolve_collation(&translation->statement->options.charset,
						  inherited != NULL ? inherited : current_dialect()->utf8mb4_collation);

	if (strcmp(collation, BINARY_COLLATION) == 0)
		refuse_feature("a database whose character set is binary",
					   "Give each table or column the character set instead.");
	if (inherited != NULL)
		emit(translation, "DROP DOMAIN %s", domain);
	emit(translation, "CREATE DOMAIN %s AS text COLLATE fkmysql.%s", domain,
		 quote_identifier(collation));
}

void
translate_database(Translation *translation)
{
	const Statement *statement = translation->statement;
	const char *schema = schema_for_new_table((TableName){.schema = statement->name});
	Oid existing = get_namespace_oid(schema, true);

	if (strcmp(schema, EXTENSION_NAME) == 0)
		refuse_feature("a database named fkmysql", "The extension's own schema has that name.");
	if (statement->kind == STATEMENT_ALTER_DATABASE)
	{
		set_default_collation(translation, schema, schema_default_collation(existing));
		return;
	}
	if ((statement->kind == STATEMENT_DROP_DATABASE || statement->replace) && translation->will_run)
		refuse_to_drop_parents_in(existing);
	if (statement->kind == STATEMENT_DROP_DATABASE || statement->replace)
		emit(translation, "DROP SCHEMA %s%s CASCADE",
			 statement->conditional || statement->replace ? "IF EXISTS " : "",
			 quote_identifier(schema));
	if (statement->kind == STATEMENT_DROP_DATABASE ||
		(statement->conditional && OidIsValid(existing)))
		return;
	emit(translation, "CREATE SCHEMA %s", quote_identifier(schema));
	set_default_collation(translation, schema, NULL);
}
