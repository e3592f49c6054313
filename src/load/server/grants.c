/*
 * Grants existing schemas and tables to the role that stands in for a superuser.
 *
 * Each is granted only when the dump names it, so that nothing else is locked. What an existing
 * trigger names is not granted, since any other role's trigger would then share the right.
 */
#include "load/server/grants.h"

static bool
needs_load_grants(const Rights *rights)
{
	return rights->stands_in && !rights->is_staged;
}

/* The owner keeps the use of the schema, since the owner's triggers may fire during the load. */
static void
take_schema(Rights *rights, Existing *schema)
{
	Server *server = rights->session->server;
	char *grant = must_get(
		server,
		"SELECT pg_catalog.format('GRANT USAGE ON SCHEMA %I TO %I', nspname, rolname) "
		"FROM pg_catalog.pg_namespace n, pg_catalog.pg_roles r "
		"WHERE n.oid = $1 AND r.oid = nspowner AND NOT rolsuper "
		"AND EXISTS (SELECT "
		"FROM pg_catalog.aclexplode(COALESCE(nspacl, pg_catalog.acldefault('n', nspowner))) "
		"WHERE grantee = nspowner AND privilege_type = 'USAGE')",
		PARAMETERS(schema->oid));

	own_for_load(rights, schema);
	if (grant != NULL)
		must_run(server, "%s", grant);
	pg_free(grant);
}

/*
 * Grants an existing schema for the load. The name is PostgreSQL's. If the owner is no superuser,
 * only the schema that the load starts in is granted.
 */
void
grant_schema(Rights *rights, const char *name)
{
	Existing *schema = needs_load_grants(rights) ? existing_named(rights, name, NULL) : NULL;
	Server *server = rights->session->server;

	if (schema == NULL || schema->granted ||
		(!rights->owner_is_superuser && !is_first_schema(rights, name)))
		return;

	/* Of two loads that change one catalog row, the second would fail. This lock makes it wait. */
	must_run(server,
			 "SELECT pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('fkmysql-load'), "
			 "%s::oid::int)",
			 schema->oid);
	schema->granted = true;
	if (rights->owner_is_superuser && may_change(rights, name))
	{
		take_schema(rights, schema);
		return;
	}
	run_results(
		server,
		"SELECT pg_catalog.format('GRANT %s ON SCHEMA %I TO %s', $2::text, nspname, $3::text) FROM "
		"pg_catalog.pg_namespace WHERE oid = $1",
		PARAMETERS(schema->oid, may_change(rights, name) ? "ALL" : "USAGE", rights->role));
}

static void
grant_table(Rights *rights, TableName name, bool to_own)
{
	Session *session = rights->session;
	char *schema = name.schema != NULL ? name_in_postgres(session, name.schema) : NULL;
	char *table_name = name_in_postgres(session, name.name);
	const char *holder = schema != NULL ? schema : session->schema;
	Existing *table = existing_named(rights, holder, table_name);

	/* The table may have been made while names kept their case. */
	if (table == NULL)
		table = existing_named(rights, holder, name.name);

	if (schema != NULL)
		grant_schema(rights, schema);
	pg_free(schema);
	pg_free(table_name);
	if (table == NULL || table->owned_for_load || !rights->owner_is_superuser)
		return;
	if (to_own && may_change(rights, table->schema))
	{
		own_for_load(rights, table);
		table->owned_for_load = true;
	}
	else if (!table->granted)
		run_results(
			session->server,
			"SELECT pg_catalog.format('GRANT %s ON %s TO %s', $2::text, oid::regclass, $3::text) "
			"FROM "
			"pg_catalog.pg_class WHERE oid = $1 OR (relkind = 'S' AND oid IN (SELECT objid FROM "
			"pg_catalog.pg_depend WHERE refobjid = $1 AND classid = refclassid UNION ALL "
			"SELECT refobjid FROM pg_catalog.pg_depend, pg_catalog.pg_attrdef d "
			"WHERE adrelid = $1 AND objid = d.oid AND classid = d.tableoid))",
			PARAMETERS(table->oid, may_change(rights, table->schema) ? "ALL" : "SELECT",
					   rights->role));
	table->granted = true;
}

void
grant_for_rows(Rights *rights, TableName table)
{
	if (!needs_load_grants(rights))
		return;
	if (table.schema == NULL)
		grant_schema(rights, rights->session->schema);
	grant_table(rights, table, false);
}

void
grant_for_definition(Rights *rights, TableName table)
{
	if (needs_load_grants(rights))
		grant_table(rights, table, true);
}

/*
 * Grants every table that the tokens may mention. Expressions are not examined, so any name may be
 * a table's.
 */
static void
grant_mentioned_tables(Rights *rights, Span tokens, LexerMode mode)
{
	StringInfoData qualifier;
	StringInfoData name;

	initStringInfo(&qualifier);
	initStringInfo(&name);
	for (const Token *token = tokens.first; token < tokens.end; token++)
	{
		if (!token_is_name(token))
			continue;

		bool qualified =
			token - tokens.first >= 2 && token_is(token - 1, '.') && token_is_name(token - 2);

		resetStringInfo(&qualifier);
		resetStringInfo(&name);
		if (qualified)
			token_decode(token - 2, mode, &qualifier);
		token_decode(token, mode, &name);
		grant_table(rights, (TableName){qualified ? qualifier.data : NULL, name.data}, false);
	}
	pg_free(qualifier.data);
	pg_free(name.data);
}

/* Returns whether the statement is only DISABLE KEYS or ENABLE KEYS, which do nothing in InnoDB. */
bool
only_switches_keys(const Statement *statement)
{
	return statement->kind == STATEMENT_ALTER_TABLE && as_table(statement)->changes.count == 0 &&
		   token_is(statement->tokens.end - 1, KW_KEYS) && !span_contains(statement->tokens, ',');
}

/* Grants the schemas and tables that a statement names for the load, before the statement runs. */
void
grant_what_is_named(Rights *rights, const Statement *statement)
{
	bool defines = statement_has(statement, DEFINES_RELATION) && !only_switches_keys(statement) &&
				   !(statement->kind == STATEMENT_TRUNCATE && rights->session->options->data_only);

	if (!needs_load_grants(rights) ||
		(statement->kind == STATEMENT_SET && !span_contains(statement->tokens, '(')))
		return;
	grant_schema(rights, rights->session->schema);
	if (statement->table.name != NULL)
		grant_table(rights, statement->table, defines);
	foreach_item (TableName, table, statement_listed_tables(statement))
		grant_table(rights, *table, defines);
	grant_mentioned_tables(rights, statement->tokens, statement->mode);
}

/* Forgets which objects have been granted for the load, since a rollback has undone some grants. */
void
forget_load_grants(Rights *rights)
{
	for (int i = 0; i < rights->count; i++)
		rights->existing[i].granted = rights->existing[i].owned_for_load = false;
}
