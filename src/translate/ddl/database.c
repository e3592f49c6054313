/* Translates CREATE, ALTER and DROP DATABASE. A MySQL database is a PostgreSQL schema. */
#include "translate/ddl/ddl.h"

#include "catalog/namespace.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "ddl/guard/guard.h"
#include "dialect/settings.h"

static void
set_default_collation(Translation *translation, const char *schema, const char *inherited)
{
	const char *domain = quote_qualified_identifier(schema, SCHEMA_DEFAULT_DOMAIN);
	const char *collation =
		resolve_collation(&as_database(translation->statement)->charset,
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
	const DatabaseStatement *database = as_database(statement);
	const char *schema = schema_for_new_table((TableName){.schema = database->name});
	Oid existing = get_namespace_oid(schema, true);

	if (strcmp(schema, EXTENSION_NAME) == 0)
		refuse_feature("a database named fkmysql", "The extension's own schema has that name.");
	if (statement->kind == STATEMENT_ALTER_DATABASE)
	{
		set_default_collation(translation, schema, schema_default_collation(existing));
		return;
	}
	if ((statement->kind == STATEMENT_DROP_DATABASE || database->prefix.or_replace) &&
		translation->will_run)
		refuse_to_drop_parents_in(existing);
	if (statement->kind == STATEMENT_DROP_DATABASE || database->prefix.or_replace)
		emit(translation, "DROP SCHEMA %s%s CASCADE",
			 database->conditional || database->prefix.or_replace ? "IF EXISTS " : "",
			 quote_identifier(schema));
	if (statement->kind == STATEMENT_DROP_DATABASE ||
		(database->conditional && OidIsValid(existing)))
		return;
	emit(translation, "CREATE SCHEMA %s", quote_identifier(schema));
	set_default_collation(translation, schema, NULL);
}
