/* Carries stored programs over, and runs CALL. A program that the server rejects is skipped. */
#include "load/statement/programs.h"

#include "load/server/version.h"
#include "load/state/skipped_programs.h"
#include "load/state/transaction.h"
#include "load/state/transcode.h"
#include "load/state/views.h"

/* This SQL follows FROM, and selects the programs that this transaction has made or changed. */
#define LOADED_PROGRAMS                                                                      \
	"fkmysql.mysql_programs JOIN pg_catalog.pg_proc p ON p.oid = function WHERE proowner = " \
	"$1::regrole AND facts ? 'loaded' AND pg_catalog.age(p.xmin) <= 0"

static char *
drop_text(const Program *program)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "DROP %s IF EXISTS ", keyword_text(program->kind));
	append_table_name(&text, program->name);
	return text.data;
}

/* Returns the name of the trigger's table, or NULL if there is no such trigger. */
char *
table_of_trigger(Load *load, TableName trigger)
{
	if (!has_version(load->server, EXTENSION_VERSION(1, 1)))
		return NULL;
	return must_get(load->server,
					"SELECT table_name FROM fkmysql.mysql_programs "
					"WHERE kind = 'TRIGGER' AND name = $1 "
					"AND schema = COALESCE($2, current_schema::text COLLATE \"default\")",
					PARAMETERS(trigger.name, trigger.schema));
}

/*
 * Prepares to drop a program. A trigger's table is granted for the load, since only a table's owner
 * may drop its trigger.
 */
static void
make_way_for_drop(Load *load, const Command *command)
{
	const Program *program = statement_program(command->statement);

	if (program->kind != KW_TRIGGER)
		return;

	char *table = table_of_trigger(load, program->name);

	if (table != NULL)
		grant_for_definition(load->rights, (TableName){program->name.schema, table});
	pg_free(table);
}

static bool
says_it_exists(const ServerError *error)
{
	return error->mysql_error == ER_SP_ALREADY_EXISTS ||
		   error->mysql_error == ER_TRG_ALREADY_EXISTS;
}

static CommandOutcome
create_program(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	CommandOutcome outcome = OUTCOME_RUN;
	ServerError error = {0};
	StringInfoData text;

	if (as_program(statement)->prefix.or_replace)
		make_way_for_drop(load, command);
	if (statement->table.name != NULL)
		grant_for_definition(load->rights, statement->table);
	restore_views(load);
	initStringInfo(&text);
	if (!convert_tokens(load, &text, command->tokens, STRINGS_IN_PROGRAM))
		error.text = pg_strdup(encoding_advice(load->session->now.charset));
	else if (try_mysql(load->server, text.data, false, &error) >= 0)
		forget_skipped_program(load, statement);
	if (error.text != NULL && says_it_exists(&error))
		fail(load->report, command->place, "%s", error.text);
	else if (error.text != NULL)
	{
		/* The old definition must not stand in for the one that is skipped. */
		if (as_program(statement)->prefix.or_replace)
			run_mysql(load->server, drop_text(as_program(statement)->program), command->place,
					  false);
		outcome = skip_statement(load, command, error.text);
	}
	note_definition(load, command);
	pg_free(error.text);
	pg_free(text.data);
	return outcome;
}

CommandOutcome
run_program_statement(Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	load->report->place = command->place;
	if (statement->kind == STATEMENT_CREATE_PROGRAM)
		return create_program(load, command);
	if (program_was_skipped(load, statement))
		return skip_statement(load, command, NULL);
	if (command->is_garbled)
	{
		fail(load->report, command->place, "%s", encoding_advice(load->session->now.charset));
		return OUTCOME_RUN;
	}
	if (statement->kind == STATEMENT_DROP_PROGRAM)
		make_way_for_drop(load, command);
	else
		before_write(load, command->place);
	run_mysql(load->server, command->text, command->place, false);
	if (statement->kind == STATEMENT_CALL)
	{
		retry_views(load);
		refresh_session(load->session);
	}
	return OUTCOME_RUN;
}

/*
 * Makes the loaded programs run with their caller's rights, and returns how many it changed. A
 * program that ran as a superuser would give the dump's author that superuser's rights.
 */
static int
run_as_callers(Load *load)
{
	PGresult *routines = must_query(
		load->server, "SELECT function::regprocedure FROM " LOADED_PROGRAMS " AND prosecdef",
		PARAMETERS(load->rights->role));
	int count = PQntuples(routines);

	for (int i = 0; i < count; i++)
	{
		char *sql =
			psprintf("ALTER ROUTINE %1$s SECURITY INVOKER; GRANT EXECUTE ON ROUTINE %1$s TO PUBLIC",
					 PQgetvalue(routines, i, 0));

		must_run_and_show(load->server, sql);
		pg_free(sql);
	}
	PQclear(routines);
	return count;
}

/*
 * Adds the summary's lines about programs, and keeps the loaded ones from running as a superuser.
 */
void
settle_programs(Load *load, StringInfo summary)
{
	if (!load->options->programs)
	{
		if (any_program_was_skipped(load))
			appendStringInfoString(
				summary, "to carry triggers, functions and procedures over, add --programs\n");
		return;
	}

	PGresult *counts =
		must_query(load->server,
				   "SELECT pg_catalog.lower(kind), pg_catalog.count(*) FROM " LOADED_PROGRAMS
				   " GROUP BY 1 ORDER BY 1 DESC",
				   PARAMETERS(load->rights->role));
	int changed = load->rights->owner_is_superuser ? run_as_callers(load) : 0;

	for (int i = 0; i < PQntuples(counts); i++)
		appendStringInfo(summary, "%ss: %s\n", PQgetvalue(counts, i, 0), PQgetvalue(counts, i, 1));
	if (changed > 0)
		appendStringInfo(summary,
						 "  %d of them run as their caller, since their owner is a superuser; with "
						 "--owner=ROLE they run as that role\n",
						 changed);
	PQclear(counts);
}
