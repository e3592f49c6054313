/* Turns an EXECUTE into the statement that it stands for, so that no rule needs a second form. */
#include "load/statement/prepared.h"

#include "load/server/skipped.h"
#include "load/state/transcode.h"

/* The server knows a PREPARE's schema. This variable has the script's name for that database. */
#define DATABASE_KEY "pg_catalog.format('database of %s in %s', $1::text, current_schema)"

void
note_prepare(Load *load, const Statement *prepare)
{
	PQclear(must_query(load->server, "SELECT fkmysql.set_variable(" DATABASE_KEY ", $2::text)",
					   PARAMETERS(as_prepare(prepare)->name, load->session->now.database)));
}

/* Appends what the EXECUTE stands for, or else reports an error. */
static void
write_out(Load *load, StringInfo out, const Command *execute, const char *text, const char *mode)
{
	TermList arguments = as_prepare(execute->statement)->arguments;
	Session then = *load->session;
	Arena arena = {0};
	StringInfoData bound;

	initStringInfo(&bound);
	lexer_mode_set_sql_mode(&then.mode, mode);

	int used = append_bound_text(&bound, text, then.mode, arguments);
	bool is_one = cut_closing_semicolon(bound.data, then.mode);
	const Statement *statement = parse_text(&then, bound.data, &arena);

	if (used != arguments.count)
		fail(load->report, execute->place, "Incorrect arguments to EXECUTE");
	else if (!is_one || (statement != NULL && statement->kind == STATEMENT_EXECUTE))
		fail(load->report, execute->place, "prepared text must be one statement, and no EXECUTE");
	else if (statement == NULL)
		fail_to_parse(load->server, bound.data, execute->place);
	else if (!append_executed_text(out, execute->statement, statement))
		fail(load->report, execute->place,
			 "this statement reads differently since sql_mode has changed; PREPARE it again");
	arena_free(&arena);
	pg_free(bound.data);
}

static void
use_search_path(Load *load, const char *path)
{
	must_set(load->server, "search_path", path);
	refresh_session(load->session);
}

/* Runs the statement in the database of its PREPARE, as MySQL does. */
CommandOutcome
run_prepared(Load *load, const Command *execute, TextRunner run)
{
	Session *session = load->session;
	ScriptSettings outer = session->now;
	const char *name = as_prepare(execute->statement)->name;
	StringInfoData text;

	/* The server folds the letters beyond ASCII, which lower() would fold in another way. */
	PGresult *found = must_query(
		load->server,
		"SELECT fkmysql.variable(key), fkmysql.variable('search_path of ' || key), "
		"COALESCE(fkmysql.variable('sql_mode of ' || key), fkmysql.variable('@@sql_mode')) "
		"FROM pg_catalog.lower('prepared ' || $1 COLLATE pg_catalog.\"C\") key",
		PARAMETERS(name));
	bool moves = !PQgetisnull(found, 0, 1);

	if (moves)
		use_search_path(load, PQgetvalue(found, 0, 1));

	const char *database = session->now.database =
		must_get(load->server, "SELECT COALESCE(fkmysql.variable(" DATABASE_KEY "), $2)",
				 PARAMETERS(name, moves ? session->schema : outer.database));

	session->now.charset = utf8_charset();
	session->mode.double_byte = DOUBLE_BYTE_NONE;
	initStringInfo(&text);

	/* The server words the error for an unknown name. */
	if (PQgetisnull(found, 0, 0))
		run_mysql(load->server, execute->text, execute->place, false);
	else
		write_out(load, &text, execute, PQgetvalue(found, 0, 0), PQgetvalue(found, 0, 2));
	if (text.len == 0)
		write_to_rejected_file(load, &execute->written);

	CommandOutcome outcome = text.len > 0 ? run(load, text, execute->place) : OUTCOME_FAILED;

	/* A prepared USE lasts, unless it has run in another database. */
	if (moves || session->now.database == database)
		session->now.database = outer.database;
	use_search_path(load, moves ? outer.search_path : session->now.search_path);
	PQclear(found);
	return outcome;
}
