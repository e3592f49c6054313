/* Reads a script statement by statement, and sends each where it belongs. */
#include "load/load.h"

#include <unistd.h>

#define MAX_SOURCE_DEPTH 16

/* What a whole dump must still bring before it ends. */
typedef struct Ending
{
	bool saved_settings;
	bool locked;
	bool in_transaction;
	bool any_statement;
} Ending;

static bool in_transaction;

/* MySQL looks in the working directory. Beside the script is tried next. NULL after a failure. */
char *
path_beside(const char *path, Place place)
{
	const char *slash = strrchr(place.path, '/');
	char *beside =
		psprintf("%.*s%s", slash != NULL ? (int) (slash + 1 - place.path) : 0, place.path, path);

	if (access(path, R_OK) == 0)
		return pg_strdup(path);
	if (path[0] != '/' && access(beside, R_OK) == 0)
		return beside;
	fail(place, "could not read \"%s\": %s", path, strerror(errno));
	return NULL;
}

/* The load is one transaction, so the script's own transactions are savepoints in it. */
static void
handle_transaction(const Statement *statement, Place place)
{
	static const char *const verbs[] = {"SAVEPOINT", "ROLLBACK TO", "RELEASE"};
	StatementKind kind = statement->kind;

	if (kind >= STATEMENT_SAVEPOINT)
	{
		/* Not as a step of its own, whose savepoint would take this one with it. */
		must_run("%s %s", verbs[kind - STATEMENT_SAVEPOINT], quoted_name(statement->name));
		return;
	}
	if (kind == STATEMENT_ROLLBACK && in_transaction)
		must_run("ROLLBACK TO fkmysql_script");
	if (in_transaction)
		must_run("RELEASE fkmysql_script");
	in_transaction = kind == STATEMENT_BEGIN || !session.autocommit;
	if (in_transaction)
		must_run("SAVEPOINT fkmysql_script");
}

static void
note_ending(Ending *ending, const Statement *statement)
{
	const Token *verb = statement->tokens.first;

	foreach_item (Setting, setting, statement->settings)
	{
		if (setting->scope == SCOPE_USER && pg_strncasecmp(setting->name, "OLD_", 4) == 0)
			ending->saved_settings = true;
		if (setting->value.first->kind == TOKEN_USER_VARIABLE &&
			pg_strncasecmp(setting->value.first->text, "@OLD_", 5) == 0)
			ending->saved_settings = false;
	}
	if (token_is_one_of(verb, "LOCK UNLOCK"))
		ending->locked = token_is(verb, "LOCK");
	if (statement->kind >= STATEMENT_BEGIN && statement->kind <= STATEMENT_ROLLBACK)
		ending->in_transaction = statement->kind == STATEMENT_BEGIN;
}

/* Returns whether the statement is dealt with. */
static bool
intercept(const Statement *statement, const char *text, Place place)
{
	switch (statement->kind)
	{
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
		case STATEMENT_ROLLBACK:
		case STATEMENT_SAVEPOINT:
		case STATEMENT_ROLLBACK_TO:
		case STATEMENT_RELEASE:
			handle_transaction(statement, place);
			return true;
		case STATEMENT_DROP_DATABASE:
			before_drop(statement, place);
			return handle_database(statement, place);
		case STATEMENT_CREATE_DATABASE:
		case STATEMENT_ALTER_DATABASE:
		case STATEMENT_USE:
			return handle_database(statement, place);
		case STATEMENT_CREATE_VIEW:
			defer_view(statement, text, place);
			return true;
		case STATEMENT_DROP_TABLE:
		case STATEMENT_DROP_VIEW:
			return before_drop(statement, place);
		case STATEMENT_CREATE_TABLE:
			note_new_table(statement->table, place);
			break;
		case STATEMENT_LOAD_DATA:
			load_data(statement, place);
			return true;
		case STATEMENT_OUT_OF_SCOPE:
			handle_out_of_scope(statement, text, place);
			return true;
		case STATEMENT_NO_EFFECT:
		case STATEMENT_SHOW_CREATE_TABLE:
		case STATEMENT_SHOW_ENGINE_STATUS:
		case STATEMENT_SHOW_VARIABLES:
		case STATEMENT_SHOW_TABLES:
		case STATEMENT_SHOW_INDEX:
			return true;
		default:
			break;
	}
	if (span_contains(statement->tokens, "SELECT"))
		create_views(false);
	return false;
}

static void
run_statement(const Statement *statement, const char *text, Place place)
{
	bool is_write = statement->kind >= STATEMENT_INSERT && statement->kind <= STATEMENT_DELETE;

	/* In MySQL a definition commits what came before it, and cannot be rolled back. */
	bool commits = in_transaction && statement->kind <= STATEMENT_DROP_DATABASE;

	if (!intercept(statement, text, place))
		run_mysql(text, place, is_write);
	if (statement->kind == STATEMENT_SET || statement->kind == STATEMENT_EXECUTE)
		refresh_session();
	if (commits || (!in_transaction && !session.autocommit))
		handle_transaction(&(Statement){.kind = STATEMENT_COMMIT}, place);
}

static void
load_statement(Reader *reader, Ending *ending, Place place)
{
	Arena arena = {0};
	StringInfoData text;
	SyntaxError error;
	Lexer lexer;

	forget_insert_target();
	build_deferred_indexes();
	initStringInfo(&text);
	if (append_tokens(&text, unit_tokens(reader), place))
	{
		lexer_init(&lexer, text.data, text.len, session.mode);
		strlcpy(lexer.delimiter, reader->lexer.delimiter, sizeof(lexer.delimiter));

		const Statement *statement = parse_next_statement(&lexer, &arena, &error);

		/* The server words the error, or finds several statements under another delimiter. */
		if (statement == NULL)
			run_mysql(text.data, place, false);
		else
		{
			note_ending(ending, statement);
			run_statement(statement, text.data, place);
		}
	}
	arena_free(&arena);
	pg_free(text.data);
}

static void
run_source(Reader *reader, Place place)
{
	static int depth;
	const char *path = path_beside(read_rest_of_line(reader), place);
	Session outer = session;

	if (path == NULL)
		return;
	if (++depth > MAX_SOURCE_DEPTH)
		pg_fatal("%s:%d: SOURCE is nested more than %d deep", place.path, place.line,
				 MAX_SOURCE_DEPTH);
	load_script(path);
	depth--;
	session.input_is_unicode = outer.input_is_unicode;
	session.is_tool_dump = outer.is_tool_dump;
	session.ends_with_commit = outer.ends_with_commit;
}

static void
load_unit(Reader *reader, Token last, Ending *ending)
{
	const Token *first = reader->tokens;
	Place place = place_of(reader, first->text);

	if (last.kind == TOKEN_UNTERMINATED)
		fail(place, "the file ends inside a string, name or comment, so it is truncated or a quote "
					"is not closed");
	else if (reader->count == 0)
		return;
	else if (token_is(first, "DELIMITER"))
	{
		fill_window(reader, MAXPGPATH);
		if (!lexer_read_delimiter(&reader->lexer))
			fail(place, "DELIMITER needs a delimiter of at most %d characters",
				 MAX_DELIMITER_LENGTH);
	}
	else if (token_is(first, "SOURCE") ||
			 (token_is_symbol(first, '\\') && token_is_symbol(&last, '.')))
		run_source(reader, place);
	else if (token_is_one_of(&last, "VALUES VALUE") && token_is_one_of(first, "INSERT REPLACE"))
		load_insert(reader, place);
	else
		load_statement(reader, ending, place);
}

/* A file cut between two rows or statements is still valid SQL. Only its missing ending tells. */
static void
require_ending(Reader *reader, const Ending *ending)
{
	bool completed = memmem(reader->buffer.data, reader->buffer.len, "-- Dump completed",
							strlen("-- Dump completed")) != NULL;

	if ((session.is_tool_dump && !completed &&
		 (ending->saved_settings || !ending->any_statement)) ||
		(ending->locked && (ending->saved_settings || session.is_tool_dump)) ||
		(session.ends_with_commit && ending->in_transaction))
		fail(place_of(reader, reader->buffer.data + reader->buffer.len),
			 "the dump is truncated: it lacks the ending that its tool writes; --force loads what "
			 "there is");
}

void
load_script(const char *path)
{
	Ending ending = {0};
	Reader reader;
	Token last;

	open_reader(&reader, path);
	session.input_is_unicode = input_is_unicode(reader.input);
	adopt_header(reader.buffer.data);
	do
	{
		last = read_unit(&reader, UNIT_STATEMENT);
		ending.any_statement |= reader.count > 0;
		load_unit(&reader, last, &ending);
	} while (last.kind != TOKEN_END && last.kind != TOKEN_UNTERMINATED);
	forget_insert_target();
	require_ending(&reader, &ending);
	close_reader(&reader);
}
