/*
 * Limits what a stored program's statements may reach.
 *
 * A program that runs as its caller can be run by a superuser, long after a dump brought it. It
 * must get no more from that than rights on users' tables. resolve/stored.c does the same for
 * functions.
 */
#include "translate/internal.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

static void
require_users_table(TableName name)
{
	if (name.name == NULL)
		return;

	Oid table = find_table(name);
	Oid schema = InvalidOid;

	if (OidIsValid(table))
		schema = get_rel_namespace(table);
	else if (name.schema != NULL)
		schema = get_namespace_oid(fold_name(name.schema), true);
	if (is_system_schema(schema))
		refuse_feature(psprintf("%s.%s in a stored program", get_namespace_name(schema), name.name),
					   NULL);

	/* The caller could have put a trigger on the table, which would run as the program's owner. */
	if (OidIsValid(table) && isTempNamespace(schema) && InLocalUserIdChange() &&
		relation_owner(table) != GetUserId())
		refuse_feature("another role's temporary table in a program that runs as its owner", NULL);
}

static bool
reaches_server(const Statement *statement)
{
	foreach_item (Setting, setting, statement_settings(statement))
		if (setting->scope == SCOPE_GLOBAL || setting->scope == SCOPE_EXTENSION)
			return true;
	return statement_has(statement, DEFINES_DATABASE | DEFINES_PROGRAM) ||
		   statement->kind == STATEMENT_USE;
}

void
require_fit_for_program(const Statement *statement)
{
	const Token *verb = statement->verb;

	if (reaches_server(statement))
		refuse_feature(psprintf("%.*s %.*s in a stored program", verb->length, verb->text,
								verb[1].length, verb[1].text),
					   NULL);

	/* A program's search path has temporary tables last, so the other table would hide this one. */
	if (statement->kind == STATEMENT_CREATE_TABLE && statement_is_temporary(statement) &&
		OidIsValid(find_table(statement->table)) &&
		!isTempNamespace(get_rel_namespace(find_table(statement->table))))
		refuse_feature("a stored program's temporary table that has another table's name", NULL);
	require_users_table(statement->table);
	if (statement->kind == STATEMENT_CREATE_TABLE)
		require_users_table(as_table(statement)->like);
	foreach_item (TableName, table, statement_listed_tables(statement))
		require_users_table(*table);
	if (statement->kind == STATEMENT_ANALYZE)
		foreach_item (TableName, table, as_analyze(statement)->tables)
			require_users_table(*table);
	foreach_item (TableName, table, statement->read_tables)
		if (!is_mysql_view(*table))
			require_users_table(*table);
	foreach_item (TableChange, change, statement_table_changes(statement))
	{
		require_users_table(change->key.parent);
		if (change->kind == CHANGE_RENAME_TABLE)
			require_users_table(change->new_name);
	}
}
