/*
 * A rollback does not restore a sequence, unless an ALTER has first given it a new file. That ALTER
 * makes other sessions wait, so a sequence gets it only once the trial comes near.
 */
#include "load/assess/old_sequences.h"

#include "load/server/grants.h"
#include "load/server/skipped.h"
#include "load/state/old_object.h"

/*
 * Protects the sequences that a write to the relation can move. For NULL it protects them all. A
 * counter, or a program that runs as its owner, moves one on which the user has no right.
 */
static void
protect(Load *load, const char *relation)
{
	if (!is_first_mention(load, "sequences of", relation != NULL ? relation : ""))
		return;

	/* A view, a rule, a trigger, a key's action or a function in a default can reach any. */
	PGresult *sequences = must_query(
		load->server,
		"WITH defaults AS (SELECT refclassid, refobjid, pg_catalog.pg_get_expr(adbin, adrelid) AS made "
		"FROM pg_catalog.pg_attrdef d "
		"JOIN pg_catalog.pg_depend ON objid = d.oid AND classid = d.tableoid WHERE adrelid = $1) "
		"SELECT seqrelid::regclass, seqcache, pg_catalog.pg_has_role(relowner, 'USAGE'), seqrelid "
		"FROM pg_catalog.pg_sequence JOIN pg_catalog.pg_class s ON s.oid = seqrelid "
		"WHERE relpersistence <> 't' "
		"AND ($1::oid IS NULL OR seqrelid = $1 "
		"OR seqrelid IN (SELECT objid FROM pg_catalog.pg_depend "
		"WHERE refobjid = $1 AND refclassid = s.tableoid AND classid = refclassid) "
		"OR seqrelid IN (SELECT refobjid FROM defaults WHERE refclassid = s.tableoid) "
		"OR EXISTS (SELECT FROM defaults WHERE made ~ 'nextval\\(\\(') "
		"OR EXISTS (SELECT FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid "
		"WHERE attrelid = $1 AND typdefault IS NOT NULL) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_rewrite WHERE ev_class = $1) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = $1) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE confrelid = $1 "
		"AND (confdeltype IN ('c', 'n', 'd') OR confupdtype IN ('c', 'n', 'd'))) "
		"OR EXISTS (SELECT FROM pg_catalog.pg_proc p "
		"WHERE pronamespace::regnamespace::text NOT IN ('pg_catalog', 'fkmysql') "
		"AND p.oid IN (SELECT tgfoid FROM pg_catalog.pg_trigger WHERE tgrelid = $1 "
		"UNION ALL SELECT refobjid FROM defaults WHERE refclassid = p.tableoid)))",
		PARAMETERS(relation));

	for (int i = 0; i < PQntuples(sequences); i++)
	{
		const char *name = PQgetvalue(sequences, i, 0);

		if (!is_true(sequences, i, 2))
			pg_fatal("a trial load might move sequence %s for good; assess as its owner", name);
		if (is_first_mention(load, "sequence", PQgetvalue(sequences, i, 3)))
			must_run(load->server, "ALTER SEQUENCE %s CACHE %s", name, PQgetvalue(sequences, i, 1));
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
