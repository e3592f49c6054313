/* Sends each statement where it belongs. */
#include "load/statement/route.h"

#include "load/rows/filled_table.h"
#include "load/rows/insert.h"
#include "load/rows/load_data.h"
#include "load/rows/whole_write.h"
#include "load/server/skipped.h"
#include "load/state/databases.h"
#include "load/state/replaced.h"
#include "load/state/sequences.h"
#include "load/state/skipped_programs.h"
#include "load/state/transaction.h"
#include "load/state/transcode.h"
#include "load/state/views.h"
#include "load/statement/command.h"
#include "load/statement/filter.h"
#include "load/statement/name_case.h"
#include "load/statement/partial_table.h"
#include "load/statement/programs.h"

/* SET GLOBAL stores these with the whole PostgreSQL database. */
#define STORED_GLOBALS "foreign_key_checks sql_mode time_zone default_storage_engine storage_engine"

static bool
reaches_beyond_schema(const Load *load, const Statement *statement)
{
	bool stores = false;

	foreach_item (Setting, setting, as_set(statement)->settings)
	{
		if (setting->scope != SCOPE_GLOBAL)
			return false;
		stores |= is_one_of(setting->name, STORED_GLOBALS);
	}
	return stores && load->options->schema != NULL;
}

static CommandOutcome
run_set(Load *load, const Command *command)
{
	if (reaches_beyond_schema(load, command->statement))
	{
		name_skipped(load, "statement", "SET GLOBAL", "it would reach beyond --schema",
					 command->place);
		write_to_skipped_file(load, &command->written);
		return OUTCOME_SKIPPED;
	}
	if (span_contains(command->statement->tokens, KW_SELECT))
		restore_views(load);
	if (run_mysql(load->server, command->text, command->place, false) >= 0)
		follow_settings(load, command->statement);
	note_time_zone(load, command->statement);
	return OUTCOME_RUN;
}

/*
 * Runs a statement that defines a table, view or database. Returns whether anything that failed has
 * already been written to the file of rejected statements.
 */
static bool
run_definition(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	StatementKind kind = statement->kind;

	check_name_case(load, command);
	if (kind == STATEMENT_CREATE_TABLE || kind == STATEMENT_CREATE_SEQUENCE)
		note_new_table(load, statement->table, command->place);
	if (kind == STATEMENT_CREATE_TABLE && as_table(statement)->select != NULL)
		restore_views(load);
	note_definition(load, command);
	await_called_sequences(load, command);
	if (kind == STATEMENT_CREATE_VIEW)
		create_view(load, command);
	else if (kind == STATEMENT_DROP_VIEW)
		drop_views(load, command);
	else if (kind == STATEMENT_CREATE_SEQUENCE)
		create_sequence(load, command);
	else if (kind == STATEMENT_DROP_SEQUENCE || kind == STATEMENT_DROP_TABLE)
		drop_tables_or_sequences(load, command);
	else if (statement_has(statement, DEFINES_DATABASE))
		run_database_statement(load, command);
	else if (load->options->force &&
			 (kind == STATEMENT_CREATE_TABLE || kind == STATEMENT_ALTER_TABLE))
	{
		define_table_in_parts(load, command);
		return true;
	}
	else if (!truncate_filled_table(load, command))
		run_mysql(load->server, command->text, command->place, false);
	return false;
}

/* Returns whether this is a query whose values only go into its rows, which the load drops. */
static bool
is_plain_query(const Statement *statement)
{
	foreach_item (Term *, call, statement->named_terms)
		if ((*call)->arguments.count > 0 || (*call)->table.name != NULL ||
			!is_one_of((*call)->name, "ROW_COUNT LAST_INSERT_ID"))
			return false;
	return statement->kind == STATEMENT_QUERY && statement_into(statement).count == 0 &&
		   statement->assigned_variables.count == 0;
}

/* Stops the load at a function that would not give MySQL's value here. */
static void
refuse_unknown_values(Load *load, const Statement *statement, InputPlace place)
{
	if (statement->kind == STATEMENT_CREATE_PROGRAM || statement->kind == STATEMENT_OUT_OF_SCOPE ||
		is_plain_query(statement))
		return;

	/* A dump reads no view, but a script that follows it may. */
	if (statement->kind == STATEMENT_CREATE_VIEW && load->in_tool_dump)
	{
		if (calls_row_count(statement->tokens))
			warn(load->report, place,
				 "view %s calls ROW_COUNT(), so a statement of a load that reads it does not get "
				 "MySQL's count",
				 statement->table.name);
		return;
	}
	refuse_row_count(load, statement->tokens, place);
	refuse_last_insert_id(load, statement->tokens, place);
}

/* The patterns filter out the DROP in CREATE OR REPLACE DATABASE, but not the CREATE. */
static void
create_without_replacing(Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	if (statement->kind != STATEMENT_CREATE_DATABASE || !statement_has_or_replace(statement) ||
		load->options->data_only)
		return;

	char *name = quoted_mysql_name(as_database(statement)->name);
	char *text = database_text(statement, "CREATE DATABASE IF NOT EXISTS", name);

	run_own_command(load, own_command(text, command->place));
	pg_free(name);
}

/* Returns whether a statement that is filtered out would have run, but for --data-only. */
static bool
is_left_to_data_only(Load *load, const Statement *statement)
{
	return load->options->data_only &&
		   (statement->table.name == NULL || !rows_are_filtered_out(load, statement->table));
}

static CommandOutcome
route(Load *load, const Command *command, bool *has_kept_rejected)
{
	switch (command->statement->kind)
	{
		case STATEMENT_CREATE_TABLE:
		case STATEMENT_ALTER_TABLE:
		case STATEMENT_RENAME_TABLE:
		case STATEMENT_DROP_TABLE:
		case STATEMENT_TRUNCATE:
		case STATEMENT_CREATE_VIEW:
		case STATEMENT_DROP_VIEW:
		case STATEMENT_CREATE_SEQUENCE:
		case STATEMENT_ALTER_SEQUENCE:
		case STATEMENT_DROP_SEQUENCE:
		case STATEMENT_CREATE_DATABASE:
		case STATEMENT_ALTER_DATABASE:
		case STATEMENT_DROP_DATABASE:
			*has_kept_rejected = run_definition(load, command);
			break;
		case STATEMENT_INSERT:
		case STATEMENT_UPDATE:
		case STATEMENT_DELETE:
			before_write(load, command->place);
			run_write(load, command);
			break;
		case STATEMENT_LOAD_DATA:
			if (command->statement->own_settings.count > 0)
				warn(load->report, command->place, "SET STATEMENT has no effect on LOAD DATA");
			before_write(load, command->place);
			*has_kept_rejected = load_data(load, command);
			break;
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
		case STATEMENT_ROLLBACK:
		case STATEMENT_SAVEPOINT:
		case STATEMENT_ROLLBACK_TO:
		case STATEMENT_RELEASE:
			run_transaction_statement(load, command);
			break;
		case STATEMENT_USE:
			run_database_statement(load, command);
			break;
		case STATEMENT_SET:
			return run_set(load, command);
		case STATEMENT_CREATE_PROGRAM:
		case STATEMENT_DROP_PROGRAM:
		case STATEMENT_CALL:
			return load->options->programs ? run_program_statement(load, command)
										   : skip_statement(load, command, NULL);
		case STATEMENT_OUT_OF_SCOPE:
			return skip_statement(load, command, NULL);
		case STATEMENT_QUERY:
		case STATEMENT_DO:
		case STATEMENT_PREPARE:
		case STATEMENT_DEALLOCATE:
			if (sequence_set_by(command->statement).name != NULL)
				return set_sequence(load, command);
			restore_views(load);
			run_mysql(load->server, command->text, command->place, false);
			break;
		case STATEMENT_LOCK_TABLES:
			/* A load takes no locks, and the server warns of that. A dump's are only for speed. */
			if (!load->in_tool_dump)
				run_mysql(load->server, command->text, command->place, false);
			break;
		case STATEMENT_EXECUTE: /* The script goes on with the statement that it stands for. */
		case STATEMENT_UNLOCK_TABLES:
		case STATEMENT_NO_EFFECT:
		case STATEMENT_ANALYZE: /* A load analyzes its tables at the end. */
		case STATEMENT_SHOW_CREATE_TABLE:
		case STATEMENT_SHOW_CREATE_VIEW:
		case STATEMENT_SHOW_ENGINE_STATUS:
		case STATEMENT_SHOW_VARIABLES:
		case STATEMENT_SHOW_TABLES:
		case STATEMENT_SHOW_INDEX:
		case STATEMENT_SHOW_TABLE_STATUS:
		case STATEMENT_SHOW_COLUMNS:
		case STATEMENT_SHOW_DATABASES:
		case STATEMENT_SHOW_WARNINGS:
		case STATEMENT_SHOW_ERRORS:
		case STATEMENT_SHOW_COUNT:
		case STATEMENT_SHOW_CREATE_PROGRAM:
		case STATEMENT_SHOW_TRIGGERS:
		case STATEMENT_SHOW_ROUTINES:
			break;
	}
	return OUTCOME_RUN;
}

/*
 * Returns whether the statement may go on though some of its bytes are not valid in the script's
 * character set. A write may yet turn out to have those bytes for a binary column, and a program
 * can be skipped.
 */
static bool
may_be_garbled(const Statement *statement)
{
	return statement != NULL &&
		   (statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE ||
			statement->kind == STATEMENT_DELETE || statement->kind == STATEMENT_OUT_OF_SCOPE ||
			statement_program(statement) != NULL);
}

/* Runs the statement at once. If it fails under --force, it goes to the file of rejected text. */
CommandOutcome
run_statement(Load *load, const Command *command)
{
	int64 errors = load->report->errors;
	bool has_kept_rejected = false;

	log_statement_start(load->report, command->place);
	refuse_unknown_values(load, command->statement, command->place);
	commit_if_implied(load, command->statement);
	note_what_is_replaced(load, command->statement);
	grant_what_is_named(load->rights, command->statement);

	CommandOutcome outcome = route(load, command, &has_kept_rejected);

	if (load->report->errors == errors)
		return outcome;
	if (!has_kept_rejected && outcome != OUTCOME_FAILED)
		write_to_rejected_file(load, &command->written);
	return OUTCOME_FAILED;
}

const Sink direct_sink = {.take_statement = run_statement, .take_chunk = read_chunk_now};

/*
 * Converts and parses a command. The caller gives its place, tokens and written text, and this
 * fills in the other fields, with memory from the arena.
 */
void
parse_command(Load *load, Command *command, Arena *arena)
{
	StringInfoData text;

	initStringInfo(&text);
	tell_listener(load->report, (News){.kind = NEWS_STATEMENT});
	load->report->place = command->place;
	command->is_garbled = !convert_tokens(load, &text, command->tokens, STRINGS_AS_TEXT);
	command->text = arena_copy(arena, text.data, text.len);
	command->statement = parse_text(load->session, command->text, arena);
	if (command->statement != NULL && has_binary_default(command->statement))
	{
		resetStringInfo(&text);
		command->is_garbled = !convert_definition(load, &text, command->tokens, command->statement);
		command->text = arena_copy(arena, text.data, text.len);
		command->statement = parse_text(load->session, command->text, arena);
	}
	pg_free(text.data);
	if (command->statement != NULL)
		note_sequence_name(load, command->statement);
	if (command->statement != NULL && command->statement->kind == STATEMENT_CREATE_DATABASE)
		load->latest_database = pg_strdup(as_database(command->statement)->name);
}

/* A statement that is left out still ends the script's transaction, if it would have in MySQL. */
static void
commit_without_running(Load *load, const Statement *statement)
{
	if (load->sink->commit_if_implied != NULL)
		load->sink->commit_if_implied(load, statement);
	else
		commit_if_implied(load, statement);
}

/* Gives a parsed command to the sink, unless it is filtered out, is skipped or is not valid. */
CommandOutcome
submit_command(Load *load, const Command *command)
{
	const char *server_database = server_database_of(load, command->statement);

	if (is_filtered_out(load, command->statement))
	{
		commit_without_running(load, command->statement);
		create_without_replacing(load, command);
		if (server_database == NULL && is_left_to_data_only(load, command->statement))
			note_skipped_definition(load, command);
		return OUTCOME_FILTERED;
	}
	if (server_database != NULL)
	{
		commit_without_running(load, command->statement);
		skip_server_database(load, server_database, &command->written, command->place);
		return OUTCOME_SKIPPED;
	}
	if (command->is_garbled && !may_be_garbled(command->statement))
		fail(load->report, command->place, "%s", encoding_advice(load->session->now.charset));
	else if (command->statement == NULL)
		fail_to_parse(load->server, command->text, command->place);
	else
		return load->sink->take_statement(load, command);
	write_to_rejected_file(load, &command->written);
	return OUTCOME_FAILED;
}

CommandOutcome
run_command(Load *load, Command *command)
{
	Arena arena = {0};

	parse_command(load, command, &arena);

	CommandOutcome outcome = submit_command(load, command);

	arena_free(&arena);
	return outcome;
}

/*
 * Runs a statement that the loader has written. Its text is in UTF-8 with backslash escapes,
 * whatever the script is in, and the summary does not count it.
 */
void
run_own_command(Load *load, Command *command)
{
	Session *session = load->session;
	bool input_is_unicode = session->input_is_unicode;

	forget_insert_target(load);
	session->input_is_unicode = true;
	choose_charset(session);
	run_command(load, command);
	session->input_is_unicode = input_is_unicode;
	choose_charset(session);
}

/*
 * Gives a chunk to the sink, unless a filter leaves its table out. If the chunk does not name its
 * table, it must consist of statements, which the filters see when it is read.
 */
void
submit_chunk(Load *load, Chunk *chunk)
{
	if (chunk->table.name != NULL && rows_are_filtered_out(load, chunk->table))
		chunk->methods->release(chunk);
	else
		load->sink->take_chunk(load, chunk);
}
