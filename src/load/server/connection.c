/*
 * The connection. A statement that may fail without ending the load runs in a savepoint.
 *
 * The loader's own statements run with the user's rights, beside tables and functions that the dump
 * has named. So they name every catalog and every function with its schema.
 */
#include "load/server/connection.h"

#include <signal.h>
#include <unistd.h>

#include "common/string.h"

#define PASSING_SQLSTATES "40P01 57014 57P01 57P02"

/* This is a global variable because a signal handler can be passed no argument. */
static PGcancel *cancel_handle;

/*
 * Cancels the running statement and exits. The server rolls back when the connection closes, but
 * only once its current statement ends.
 */
static void
on_interrupt(int signal_number)
{
	static const char message[] = "\nfkmysql-load: interrupted\n";
	char error[256];

	PQcancel(cancel_handle, error, sizeof(error));
	_exit(write(STDERR_FILENO, message, sizeof(message) - 1) < 0 ? 1 : 128 + signal_number);
}

static bool
has_sqlstate(const PGresult *result, const char *sqlstate)
{
	const char *found = PQresultErrorField(result, PG_DIAG_SQLSTATE);

	return found != NULL && strcmp(found, sqlstate) == 0;
}

static void
on_notice(void *argument, const PGresult *notice)
{
	Report *report = argument;

	warn(report, report->place, "%s", PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY));
	report->counts.of[COUNT_IGNORED_REFERENCES] +=
		has_sqlstate(notice, SQLSTATE_IGNORED_REFERENCES);
}

/*
 * libpq's own message quotes the part that it cannot parse, which may be a password. It takes a URI
 * of another scheme for a database's name, which the server's message then quotes.
 */
static void
require_well_formed(const char *database)
{
	if (database == NULL || (strchr(database, '=') == NULL && strstr(database, "://") == NULL))
		return;

	PQconninfoOption *parsed = PQconninfoParse(database, NULL);

	if (parsed == NULL)
		pg_fatal("-d: the connection string has an unknown keyword or is malformed; quote a value "
				 "that has spaces, start a URI with postgresql://, and write %% in it as %%25");
	PQconninfoFree(parsed);
}

/*
 * A URI may have one @, which comes before any / or ?. Any other may be in or after a password that
 * libpq has split, and the message of a failed connection would quote the pieces.
 */
static bool
may_have_split_password(const char *database)
{
	const char *scheme_end = database != NULL ? strstr(database, "://") : NULL;
	const char *first = scheme_end != NULL ? strpbrk(scheme_end + strlen("://"), "/?@") : NULL;

	return first != NULL && strchr(first + 1, '@') != NULL;
}

static PGconn *
try_connection(const ConnectionOptions *options, bool ask_password)
{
	require_well_formed(options->database);

	const char *const keywords[] = {"host",
									"port",
									"user",
									"password",
									"dbname",
									"client_encoding",
									"fallback_application_name",
									NULL};
	const char *const values[] = {
		options->host,     options->port,
		options->user,     ask_password ? simple_prompt("Password: ", false) : NULL,
		options->database, "UTF8",
		"fkmysql-load",    NULL};

	return PQconnectdbParams(keywords, values, true);
}

/*
 * Returns whether the connection is open, and reads strings as the loader writes them. The setting
 * is made outside any transaction, so that no rollback brings the database's own back.
 */
static bool
make_usable(PGconn *connection)
{
	PGresult *result = PQstatus(connection) == CONNECTION_OK
						   ? PQexec(connection, "SET standard_conforming_strings = on")
						   : NULL;
	bool is_usable = PQresultStatus(result) == PGRES_COMMAND_OK;

	PQclear(result);
	return is_usable;
}

static PGconn *
adopt_connection(PGconn *connection, Report *report)
{
	/* libpq takes a URI in PGDATABASE or after dbname= for a name, which the message may quote. */
	if (PQstatus(connection) != CONNECTION_OK && PQdb(connection) != NULL &&
		strstr(PQdb(connection), ":/") != NULL)
		pg_fatal("could not connect to a database whose name looks like a URI; give the URI itself "
				 "to -d, and start it with postgresql://");

	/* After an empty value or a wrong separator, libpq takes the next parameter for a value. */
	if (PQstatus(connection) != CONNECTION_OK &&
		strcasestr(PQerrorMessage(connection), "password=") != NULL)
		pg_fatal(
			"could not connect, and the reason would show a password; in the connection string, "
			"check the separators, and write an empty value as ''");
	if (!make_usable(connection))
		pg_fatal("%s", PQerrorMessage(connection));
	PQsetNoticeReceiver(connection, on_notice, report);
	cancel_handle = PQgetCancel(connection);
	pqsignal(SIGINT, on_interrupt);
	pqsignal(SIGTERM, on_interrupt);
	return connection;
}

/* Opens another connection to the same server, with the password that was typed for the first. */
static PGconn *
connect_like(const Server *server)
{
	PQconninfoOption *options = PQconninfo(server->connection);
	int count = 0;

	while (options != NULL && options[count].keyword != NULL)
		count++;

	const char **keywords = pg_malloc0((count + 1) * sizeof(char *));
	const char **values = pg_malloc0((count + 1) * sizeof(char *));

	for (int i = 0; i < count; i++)
	{
		keywords[i] = options[i].keyword;
		if (strcmp(keywords[i], "host") == 0)
			values[i] = PQhost(server->connection);
		else if (strcmp(keywords[i], "port") == 0)
			values[i] = PQport(server->connection);
		else if (strcmp(keywords[i], "hostaddr") == 0)
			values[i] = PQhostaddr(server->connection);
		else
			values[i] = options[i].val;
	}

	PGconn *connection = PQconnectdbParams(keywords, values, false);

	PQconninfoFree(options);
	pg_free((void *) keywords);
	pg_free((void *) values);
	return adopt_connection(connection, server->report);
}

/*
 * Gives a forked process its own connection. The inherited socket is only closed, since PQfinish()
 * would end the parent's connection.
 */
void
connect_again(Server *server)
{
	int inherited = PQsocket(server->connection);

	server->connection = connect_like(server);
	close(inherited);
}

/* Replaces the connection with a new one, and returns whether that is open. */
bool
try_to_reconnect(Server *server)
{
	PQreset(server->connection);
	if (!make_usable(server->connection))
		return false;

	PGcancel *old = cancel_handle;

	cancel_handle = PQgetCancel(server->connection);
	PQfreeCancel(old);
	return true;
}

/* Returns whether a statement has failed through a lost connection, a deadlock or a cancel. */
bool
is_passing_failure(const Server *server, const PGresult *result)
{
	const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);

	return PQstatus(server->connection) != CONNECTION_OK || sqlstate == NULL ||
		   is_one_of(sqlstate, PASSING_SQLSTATES);
}

Server *
connect_to_server(const Options *options, Report *report)
{
	const ConnectionOptions *wanted = &options->connection;
	PGconn *connection = try_connection(wanted, wanted->ask_password);
	Server *server = pg_malloc(sizeof(Server));

	if (PQconnectionNeedsPassword(connection) && !wanted->ask_password &&
		!wanted->never_ask_password)
	{
		PQfinish(connection);
		connection = try_connection(wanted, true);
	}
	if (PQstatus(connection) != CONNECTION_OK && may_have_split_password(wanted->database))
		pg_fatal("could not connect, and the reason might show a password; in the URI, write a "
				 "value's @ as %%40 and its / as %%2F");
	*server = (Server){.connection = adopt_connection(connection, report),
					   .report = report,
					   .dry_run = options->dry_run,
					   .own_role = "DEFAULT"};
	return server;
}

static bool
succeeded(const PGresult *result)
{
	return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

static int
mysql_error_in(const char *detail)
{
	size_t length = strlen(MYSQL_ERROR_PREFIX);

	if (detail == NULL || strncmp(detail, MYSQL_ERROR_PREFIX, length) != 0)
		return 0;
	return (int) strtol(detail + length, NULL, 10);
}

/*
 * Stores the result's error in "error", in place of what that held. Exits if the connection is
 * lost.
 */
void
note_error(Server *server, const PGresult *result, ServerError *error)
{
	const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	const char *detail = PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL);
	const char *hint = PQresultErrorField(result, PG_DIAG_MESSAGE_HINT);

	if (message == NULL)
		message = PQerrorMessage(server->connection);
	if (PQstatus(server->connection) != CONNECTION_OK)
	{
		clear_progress(server->report);
		pg_fatal("lost the connection to the server: %s", message);
	}
	if (server->on_error != NULL)
		server->on_error(result);
	if (hint != NULL && strstr(hint, "max_locks_per_transaction") != NULL)
		hint = "Load with --jobs, which needs far fewer locks, or raise max_locks_per_transaction.";
	error->mysql_error = mysql_error_in(detail);
	pg_free(error->text);
	error->text =
		psprintf("%s%s%s%s%s", message, detail != NULL ? "\n  " : "", detail != NULL ? detail : "",
				 hint != NULL ? "\n  " : "", hint != NULL ? hint : "");
}

/*
 * Stops the load if the script has changed the setting. The settings that are checked decide where
 * a string ends in the loader's own statements.
 */
static void
require_setting(Server *server, const char *name, const char *wanted)
{
	const char *value = PQparameterStatus(server->connection, name);

	if (value != NULL && strcmp(value, wanted) != 0)
		stop(server->report, server->report->place, "the script has changed %s", name);
}

static PGresult *
send_query(Server *server, const char *sql, int count, const char *const *values)
{
	if (server->before_query != NULL)
		server->before_query(server->argument);

	PGresult *result =
		count > 0 ? PQexecParams(server->connection, sql, count, NULL, values, NULL, NULL, 0)
				  : PQexec(server->connection, sql);

	require_setting(server, "client_encoding", "UTF8");
	require_setting(server, "standard_conforming_strings", "on");
	return result;
}

/* Runs one of the loader's own statements. An error stops the load, even under --force. */
PGresult *
must_query(Server *server, const char *sql, int count, const char *const *values)
{
	PGresult *result = send_query(server, sql, count, values);
	ServerError error = {0};

	if (succeeded(result))
		return result;
	note_error(server, result, &error);
	stop(server->report, server->report->place, "%s", error.text);
}

/* Runs a query as must_query() does. Returns its first value, or NULL for no row or a null. */
char *
must_get(Server *server, const char *sql, int count, const char *const *values)
{
	PGresult *result = must_query(server, sql, count, values);
	char *value = PQntuples(result) > 0 && !PQgetisnull(result, 0, 0)
					  ? pg_strdup(PQgetvalue(result, 0, 0))
					  : NULL;

	PQclear(result);
	return value;
}

void
must_run(Server *server, const char *sql, ...)
{
	char *text;

	FORMAT_ARGUMENTS(text, sql);
	PQclear(must_query(server, text, NO_PARAMETERS));
	pg_free(text);
}

/* Runs each statement that the query returns. */
void
run_results(Server *server, const char *query, int count, const char *const *values)
{
	PGresult *statements = must_query(server, query, count, values);

	for (int i = 0; i < PQntuples(statements); i++)
		must_run(server, "%s", PQgetvalue(statements, i, 0));
	PQclear(statements);
}

/*
 * Runs a statement, and in a dry run prints it too. This is for the statements that a dry run's
 * output could not be run without.
 */
void
must_run_and_show(Server *server, const char *sql)
{
	must_run(server, "%s", sql);
	if (server->dry_run)
		printf("%s;\n", sql);
}

void
must_set(Server *server, const char *setting, const char *value)
{
	PQclear(must_query(server, "SELECT pg_catalog.set_config($1, $2, false)",
					   PARAMETERS(setting, value)));
}

/* Does the same for a setting that an older library lacks. */
void
set_if_known(Server *server, const char *setting, const char *value)
{
	PQclear(must_query(server,
					   "SELECT pg_catalog.set_config($1, $2, false) "
					   "WHERE pg_catalog.current_setting($1, true) IS NOT NULL",
					   PARAMETERS(setting, value)));
}

/* Sets a savepoint, so that end_attempt() can keep or undo the work that follows. */
void
begin_attempt(Server *server)
{
	must_run(server, "SAVEPOINT fkmysql_step");
}

void
end_attempt(Server *server, bool keep)
{
	must_run(server, "%sRELEASE fkmysql_step", keep ? "" : "ROLLBACK TO fkmysql_step; ");
}

/*
 * Returns the statement's result, or sets "error" and returns NULL. Unless as_attempt puts the
 * statement in a savepoint, an error leaves the transaction fit only to be given up.
 */
static PGresult *
query_or_note_error(Server *server, bool as_attempt, const char *sql, int count,
					const char *const *values, ServerError *error)
{
	if (as_attempt)
		begin_attempt(server);

	PGresult *result = send_query(server, sql, count, values);
	bool ok = succeeded(result);

	if (!ok)
	{
		note_error(server, result, error);
		PQclear(result);
	}
	if (as_attempt)
		end_attempt(server, ok);
	return ok ? result : NULL;
}

/* Runs a statement in a savepoint. After an error it returns NULL, with nothing changed. */
PGresult *
try_query(Server *server, const char *sql, int count, const char *const *values, ServerError *error)
{
	return query_or_note_error(server, true, sql, count, values, error);
}

static void
go_to(Server *server, InputPlace place)
{
	if (server->before_query != NULL)
		server->before_query(server->argument);
	server->report->place = place;
}

/*
 * Runs SQL on the script's behalf, and reports an error as the script's, at the given place.
 * Returns NULL if --force goes on after an error.
 */
PGresult *
script_query(Server *server, InputPlace place, const char *sql, int count,
			 const char *const *values)
{
	ServerError error = {0};

	go_to(server, place);

	PGresult *result =
		query_or_note_error(server, server->report->force, sql, count, values, &error);

	if (result == NULL)
		fail(server->report, place, "%s", error.text);
	pg_free(error.text);
	return result;
}

/*
 * Runs MySQL text, and returns the row count, or -1 after an error. A dry run prints the
 * translation. It still runs definitions, since later statements are translated by them, and rolls
 * them back at the end of the load.
 */
static int64
execute(Server *server, bool as_attempt, const char *text, bool changes_rows, ServerError *error)
{
	PGresult *translation = NULL;
	PGresult *result = NULL;
	int64 rows = -1;

	if (server->dry_run)
		translation = query_or_note_error(server, as_attempt, "SELECT fkmysql.translate($1)",
										  PARAMETERS(text), error);
	if (translation != NULL && changes_rows)
		rows = 0;
	else if (translation != NULL || !server->dry_run)
		result = query_or_note_error(server, as_attempt, "SELECT fkmysql.exec($1)",
									 PARAMETERS(text), error);
	if (result != NULL)
		rows = strtoi64(PQgetvalue(result, 0, 0), NULL, 10);
	for (int i = 0; rows >= 0 && i < PQntuples(translation); i++)
		puts(PQgetvalue(translation, i, 0));
	PQclear(translation);
	PQclear(result);
	return rows;
}

/*
 * Runs MySQL text in a savepoint. Returns the row count, or -1 with "error" set and nothing
 * changed.
 */
int64
try_mysql(Server *server, const char *text, bool changes_rows, ServerError *error)
{
	return execute(server, true, text, changes_rows, error);
}

/* Runs the script's MySQL text. Returns the row count, or -1 if --force goes on after an error. */
int64
run_mysql(Server *server, const char *text, InputPlace place, bool changes_rows)
{
	ServerError error = {0};

	go_to(server, place);

	int64 rows = execute(server, server->report->force, text, changes_rows, &error);

	if (rows < 0)
		fail(server->report, place, "%s", error.text);
	pg_free(error.text);
	return rows;
}

/*
 * Reports the error for text that the loader could not parse. The server is asked to translate the
 * text, not to run it, and words the error as MySQL would.
 */
void
fail_to_parse(Server *server, const char *text, InputPlace place)
{
	PGresult *result =
		script_query(server, place, "SELECT fkmysql.translate($1)", PARAMETERS(text));

	if (result != NULL)
		fail(server->report, place, "You have an error in your SQL syntax");
	PQclear(result);
}

static char *
require_quoted(Server *server, char *quoted)
{
	if (quoted == NULL)
		pg_fatal("%s", PQerrorMessage(server->connection));
	return quoted;
}

char *
quoted_name(Server *server, const char *name)
{
	return require_quoted(server, PQescapeIdentifier(server->connection, name, strlen(name)));
}

char *
quoted_string(Server *server, const char *text)
{
	return require_quoted(server, PQescapeLiteral(server->connection, text, strlen(text)));
}
