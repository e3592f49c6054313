/*
 * A rollback does not restore a sequence, unless an ALTER has first given it a new file. That ALTER
 * makes other sessions wait, so a sequence gets it only once the trial comes near.
 */
#include "load/assess/old_sequences.h"

#include "load/server/grants.h"
#include "load/server/skipped.h"
#include "load/state/old_object.h"

/*
 * Returns whether the user can move another role's sequence. That takes a right on it, or a way to
 * act as another role: a write to its table, a key's action there, or a function that runs as it.
 */
static bool
is_within_reach(Load *load, const char *sequence)
{
	char *found = must_get(
		load->server,
		"WITH mine AS (SELECT oid FROM pg_catalog.pg_roles WHERE pg_catalog.pg_has_role(oid, 'MEMBER')), "
		"theirs AS (SELECT oid FROM pg_catalog.pg_class WHERE relkind IN ('r', 'p', 'v', 'f') "
		"AND relnamespace::regnamespace::text <> 'pg_catalog' "
		"AND NOT pg_catalog.pg_has_role(relowner, 'USAGE')) "
		"SELECT 1 FROM mine WHERE pg_catalog.has_sequence_privilege(oid, $1::oid, 'USAGE, UPDATE') "
		"UNION ALL SELECT 1 FROM mine, theirs "
		"WHERE pg_catalog.has_any_column_privilege(mine.oid, theirs.oid, 'INSERT, UPDATE') "
		"OR pg_catalog.has_table_privilege(mine.oid, theirs.oid, 'DELETE, TRUNCATE') "
		"UNION ALL SELECT 1 FROM pg_catalog.pg_constraint WHERE contype = 'f' "
		"AND conrelid IN (TABLE theirs) AND confrelid NOT IN (TABLE theirs) "
		"UNION ALL SELECT 1 FROM pg_catalog.pg_inherits WHERE inhrelid IN (TABLE theirs) "
		"AND inhparent NOT IN (TABLE theirs) "
		"UNION ALL SELECT 1 FROM pg_catalog.pg_proc WHERE prosecdef "
		"AND pronamespace::regnamespace::text <> 'fkmysql' "
		"AND NOT pg_catalog.pg_has_role(proowner, 'USAGE') LIMIT 1",
		PARAMETERS(sequence));
	bool is_found = found != NULL;

	pg_free(found);
	return is_found;
}

/* Protects the sequences that a write to the relation can move. For NULL it protects them all. */
static void
protect(Load *load, const char *relation)
{
	if (!is_first_mention(load, "sequences of", relation != NULL ? relation : ""))
		return;

	/* A view, a rule, a trigger, a key's action, a domain or a function can reach any. */
	PGresult *sequences = must_query(
		load->server,
		"WITH uses AS (SELECT refclassid, refobjid, pg_catalog.pg_get_expr(adbin, adrelid) AS made "
		"FROM pg_catalog.pg_attrdef d "
		"JOIN pg_catalog.pg_depend ON objid = d.oid AND classid = d.tableoid WHERE adrelid = $1 "
		"UNION ALL SELECT refclassid, refobjid, pg_catalog.pg_get_expr(conbin, conrelid) "
		"FROM pg_catalog.pg_constraint c "
		"JOIN pg_catalog.pg_depend ON objid = c.oid AND classid = c.tableoid WHERE conrelid = $1) "
		"SELECT seqrelid::regclass, seqcache, pg_catalog.pg_has_role(relowner, 'USAGE'), seqrelid "
		"FROM pg_catalog.pg_sequence JOIN pg_catalog.pg_class s ON s.oid = seqrelid "
		"WHERE relpersistence <> 't' "
		"AND ($1::oid IS NULL OR seqrelid = $1 "
		"OR seqrelid IN (SELECT objid FROM pg_catalog.pg_depend "
		"WHERE refobjid = $1 AND refclassid = s.tableoid AND classid = refclassid) "
		"OR seqrelid IN (SELECT refobjid FROM uses WHERE refclassid = s.tableoid) "
		"OR EXISTS (SELECT FROM uses WHERE made ~ 'nextval\\(\\(') "
		"OR EXISTS (SELECT FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid "
		"WHERE attrelid = $1 AND (typdefault IS NOT NULL "
		"OR (typtype = 'd' AND typnamespace::regnamespace::text <> 'fkmysql'))) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = $1) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_rewrite WHERE ev_class = $1) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = $1) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE confrelid = $1 "
		"AND (confdeltype IN ('c', 'n', 'd') OR confupdtype IN ('c', 'n', 'd'))) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_proc p "
		"WHERE pronamespace::regnamespace::text NOT IN ('pg_catalog', 'fkmysql') "
		"AND p.oid IN (SELECT tgfoid FROM pg_catalog.pg_trigger WHERE tgrelid = $1 "
		"UNION ALL SELECT refobjid FROM uses WHERE refclassid = p.tableoid)))",
		PARAMETERS(relation));

	for (int i = 0; i < PQntuples(sequences); i++)
	{
		const char *name = PQgetvalue(sequences, i, 0);

		if (!is_first_mention(load, "sequence", PQgetvalue(sequences, i, 3)))
			continue;
		if (is_true(sequences, i, 2))
			must_run(load->server, "ALTER SEQUENCE %s CACHE %s", name, PQgetvalue(sequences, i, 1));
		else if (is_within_reach(load, PQgetvalue(sequences, i, 3)))
			pg_fatal("a trial load might move sequence %s for good; assess as its owner", name);
	}
	PQclear(sequences);
}

/* Call this before rows go to the table with this OID. */
void
protect_sequences_of(Load *load, const char *table)
{
	if (old_object(load, table) != NULL)
		protect(load, table);
}

static void
protect_named(Load *load, const char *name, const char *schema)
{
	const OldObjects *old = load->old_objects;

	for (const OldObject *object = old->all; object < old->all + old->count; object++)
		if (object->class != CLASS_SCHEMA && pg_strcasecmp(object->name, name) == 0 &&
			schema != NULL && pg_strcasecmp(object->schema, schema) == 0)
			protect(load, object->class == CLASS_ROUTINE ? NULL : object->oid);
}

static char *
name_of(const Session *session, const Token *token)
{
	StringInfoData written;

	initStringInfo(&written);
	token_decode(token, session->mode, &written);

	char *name = name_in_postgres(session, written.data);

	pg_free(written.data);
	return name;
}

/* PostgreSQL's own nextval() and setval() take text, which may be any sequence's name. */
static bool
takes_sequence_as_text(const char *name, const Token *token, const Token *end)
{
	return is_one_of(name, "nextval setval") && end - token > 3 && token_is(token + 1, '(') &&
		   (!token_is_name(token + 2) || token_is(token + 3, '('));
}

/* Expressions are not examined, so any name may be that of a table, a sequence or a function. */
void
protect_sequences_in(Load *load, Span tokens)
{
	for (const Token *token = tokens.first; token < tokens.end; token++)
	{
		if (!token_is_name(token))
			continue;

		bool is_qualified =
			token - tokens.first >= 2 && token_is(token - 1, '.') && token_is_name(token - 2);
		char *schema = is_qualified ? name_of(load->session, token - 2) : NULL;
		char *name = name_of(load->session, token);

		if (takes_sequence_as_text(name, token, tokens.end))
			protect(load, NULL);
		protect_named(load, name, is_qualified ? schema : load->session->schema);
		pg_free(schema);
		pg_free(name);
	}
}

/* Call this before the statement runs. */
void
protect_sequences_from(Load *load, const Statement *statement)
{
	StatementKind kind = statement->kind;

	/* What these run may be text that is put together as they do. */
	if (kind == STATEMENT_EXECUTE || (kind == STATEMENT_CALL && load->options->programs))
		protect(load, NULL);
	else if (!token_is_one_of(statement->verb, KW_DROP, KW_LOCK) && !only_switches_keys(statement))
		protect_sequences_in(load, statement->tokens);
}
