/*
 * Grants existing schemas and tables to the role that stands in for a superuser.
 *
 * Each is granted only when the dump names it, so that nothing else is locked. A superuser's
 * programs run as their caller, so the dump also counts as naming what they name.
 */
#include "load/server/grants.h"

#include "load/server/version.h"

/* A trigger or routine that runs with the rights of the load's role. */
typedef struct CallersProgram
{
	const char *schema;
	const char *name; /* a routine's own, or that of a trigger's table */
	const char *body;
	const char *sql_mode;
	bool is_granted;
} CallersProgram;

static void grant_for_programs(Rights *rights, const char *schema, const char *name);

static bool
needs_load_grants(const Rights *rights)
{
	return rights->stands_in && !rights->is_staged;
}

/* The owner keeps the use of the schema, since the owner's triggers may fire during the load. */
static void
take_schema(Rights *rights, const Existing *schema)
{
	Server *server = rights->session->server;
	char *grant =
		must_get(server,
				 "SELECT format('GRANT USAGE ON SCHEMA %I TO %I', nspname, rolname) "
				 "FROM pg_catalog.pg_namespace n, pg_catalog.pg_roles r "
				 "WHERE n.oid = $1 AND r.oid = nspowner AND NOT rolsuper "
				 "AND EXISTS (SELECT FROM aclexplode(COALESCE(nspacl, acldefault('n', nspowner))) "
				 "WHERE grantee = nspowner AND privilege_type = 'USAGE')",
				 PARAMETERS(schema->oid));

	change_owner(rights, schema, rights->role);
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
	must_run(server, "SELECT pg_advisory_xact_lock(hashtext('fkmysql-load'), %s::oid::int)",
			 schema->oid);
	schema->granted = true;
	if (rights->owner_is_superuser && may_change(rights, name))
	{
		take_schema(rights, schema);
		schema->ever_owned_for_load = true;
		return;
	}
	run_results(server,
				"SELECT format('GRANT %s ON SCHEMA %I TO %s', $2::text, nspname, $3::text) FROM "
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
	grant_for_programs(rights, holder, name.name);
	pg_free(schema);
	pg_free(table_name);
	if (table == NULL || table->owned_for_load || !rights->owner_is_superuser)
		return;
	if (to_own && may_change(rights, table->schema))
	{
		change_owner(rights, table, rights->role);
		table->owned_for_load = table->ever_owned_for_load = true;
	}
	else if (!table->granted)
		run_results(
			session->server,
			"SELECT format('GRANT %s ON %s TO %s', $2::text, oid::regclass, $3::text) FROM "
			"pg_catalog.pg_class WHERE oid = $1 OR (relkind = 'S' AND oid IN (SELECT objid FROM "
			"pg_catalog.pg_depend WHERE refobjid = $1 AND classid = refclassid))",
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
 * a table's. A name without a schema is in the given one, or in the current one if that is NULL.
 */
static void
grant_mentioned_tables(Rights *rights, Span tokens, LexerMode mode, const char *schema)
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
		grant_table(rights, (TableName){qualified ? qualifier.data : schema, name.data}, false);
	}
	pg_free(qualifier.data);
	pg_free(name.data);
}

/*
 * Another role's program is not listed even if it runs as its caller. That role could name any
 * table in it, and would get the table. The result is never cleared, since the list points into it.
 */
static void
list_programs(Rights *rights)
{
	PGresult *result =
		must_query(rights->session->server,
				   "SELECT schema, COALESCE(table_name, name), facts ->> 'body', sql_mode "
				   "FROM fkmysql.mysql_programs, pg_catalog.pg_proc p, pg_catalog.pg_roles r "
				   "WHERE p.oid = function AND r.oid = proowner AND rolsuper AND NOT prosecdef",
				   NO_PARAMETERS);

	rights->program_count = PQntuples(result);
	rights->programs = pg_malloc(rights->program_count * sizeof(CallersProgram));
	for (int i = 0; i < rights->program_count; i++)
		rights->programs[i] = (CallersProgram){.schema = PQgetvalue(result, i, 0),
											   .name = PQgetvalue(result, i, 1),
											   .body = PQgetvalue(result, i, 2),
											   .sql_mode = PQgetvalue(result, i, 3)};
}

static void
grant_for_body(Rights *rights, const CallersProgram *program)
{
	VECTOR(Token) tokens = {0};
	LexerMode mode = {0};
	Arena arena = {0};
	Lexer lexer;

	lexer_mode_set_sql_mode(&mode, program->sql_mode);
	lexer_init(&lexer, program->body, (int) strlen(program->body), mode);
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
		*vector_push(&arena, tokens) = token;
	if (tokens.items != NULL)
		grant_mentioned_tables(rights, (Span){tokens.items, tokens.items + tokens.count}, mode,
							   program->schema);
	arena_free(&arena);
}

/* Grants what is named by the routines of this name, and by the triggers of the table of this name.
 */
static void
grant_for_programs(Rights *rights, const char *schema, const char *name)
{
	if (schema == NULL || !rights->owner_is_superuser ||
		!has_version(rights->session->server, EXTENSION_VERSION(1, 1)))
		return;
	if (rights->programs == NULL)
		list_programs(rights);
	for (int i = 0; i < rights->program_count; i++)
	{
		CallersProgram *program = &rights->programs[i];

		if (program->is_granted || pg_strcasecmp(program->name, name) != 0 ||
			strcmp(program->schema, schema) != 0)
			continue;
		program->is_granted = true;
		grant_for_body(rights, program);
	}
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
	bool defines = statement_has(statement, DEFINES_RELATION) && !only_switches_keys(statement);

	if (!needs_load_grants(rights) ||
		(statement->kind == STATEMENT_SET && !span_contains(statement->tokens, '(')))
		return;
	grant_schema(rights, rights->session->schema);
	if (statement->table.name != NULL)
		grant_table(rights, statement->table, defines);
	foreach_item (TableName, table, statement_listed_tables(statement))
		grant_table(rights, *table, defines);
	grant_mentioned_tables(rights, statement->tokens, statement->mode, NULL);
}

/* Forgets which objects have been granted for the load, since a rollback has undone some grants. */
void
forget_load_grants(Rights *rights)
{
	for (int i = 0; i < rights->count; i++)
		rights->existing[i].granted = rights->existing[i].owned_for_load = false;
	for (int i = 0; i < rights->program_count; i++)
		rights->programs[i].is_granted = false;
}
