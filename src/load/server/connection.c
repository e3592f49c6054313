/*
 * The connection. A step that may fail without ending the load runs in a savepoint.
 *
 * The loader's own statements run with the user's rights, beside tables that the dump has named. So
 * they name every catalog with its schema.
 */
#include "load/server/connection.h"

#include <signal.h>
#include <unistd.h>

#include "common/string.h"

#define UNIQUE_VIOLATION "23505"

/* A signal handler can be passed nothing. */
static PGcancel *cancel_handle;

/* The server rolls back when the connection closes, but only once its current statement ends. */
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

static PGconn *
try_connection(const ConnectionOptions *options, bool ask_password)
{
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

static PGconn *
adopt_connection(PGconn *connection, Report *report)
{
	if (PQstatus(connection) != CONNECTION_OK)
		pg_fatal("%s", PQerrorMessage(connection));
	PQsetNoticeReceiver(connection, on_notice, report);
	cancel_handle = PQgetCancel(connection);
	pqsignal(SIGINT, on_interrupt);
	pqsignal(SIGTERM, on_interrupt);
	return connection;
}

/* To the same server, with the password that was typed. */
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

/* After a fork. PQfinish would end the parent's connection. */
void
connect_again(Server *server)
{
	int inherited = PQsocket(server->connection);

	server->connection = connect_like(server);
	close(inherited);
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
	*server = (Server){.connection = adopt_connection(connection, report),
					   .report = report,
					   .dry_run = options->dry_run};
	return server;
}

static bool
succeeded(const PGresult *result)
{
	return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

/* Of "Key (a)=(b) already exists." ICU equates some strings that MySQL's collations do not. */
static bool
shows_words(const char *detail)
{
	const char *value = detail != NULL ? strstr(detail, ")=(") : NULL;

	for (const char *end = value != NULL ? strrchr(detail, ')') : NULL; value < end; value++)
		if (isalpha((unsigned char) *value) || IS_HIGHBIT_SET(*value))
			return true;
	return false;
}

static int
mysql_error_in(const char *detail)
{
	size_t length = strlen(MYSQL_ERROR_PREFIX);

	if (detail == NULL || strncmp(detail, MYSQL_ERROR_PREFIX, length) != 0)
		return 0;
	return (int) strtol(detail + length, NULL, 10);
}

/* Replaces what the failure held. */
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

	if (hint != NULL && strstr(hint, "max_locks_per_transaction") != NULL)
		hint = "Load with --jobs, which needs far fewer locks, or raise max_locks_per_transaction.";
	if (hint == NULL && has_sqlstate(result, UNIQUE_VIOLATION) && shows_words(detail))
		hint = "If MySQL kept these apart, load with a stricter collation, as in "
			   "--collate=utf8mb4_general_ci=utf8mb4_bin.";
	error->mysql_error = mysql_error_in(detail);
	pg_free(error->text);
	error->text =
		psprintf("%s%s%s%s%s", message, detail != NULL ? "\n  " : "", detail != NULL ? detail : "",
				 hint != NULL ? "\n  " : "", hint != NULL ? hint : "");
}

/* These decide where a string ends in the loader's own statements. */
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

/* For the loader's own statements, which --force cannot go on without. */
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

/* The first value, or NULL if there is no row or it is null. */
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

/* For what a dry run's output could not be run without. */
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

void
begin_step(Server *server)
{
	must_run(server, "SAVEPOINT fkmysql_step");
}

void
end_step(Server *server, bool keep)
{
	must_run(server, "%sRELEASE fkmysql_step", keep ? "" : "ROLLBACK TO fkmysql_step; ");
}

/* Outside a step, a failure leaves the transaction fit only to be given up. */
static PGresult *
query_or_fail(Server *server, bool as_step, const char *sql, int count, const char *const *values,
			  ServerError *error)
{
	if (as_step)
		begin_step(server);

	PGresult *result = send_query(server, sql, count, values);
	bool ok = succeeded(result);

	if (!ok)
	{
		note_error(server, result, error);
		PQclear(result);
	}
	if (as_step)
		end_step(server, ok);
	return ok ? result : NULL;
}

/* Returns NULL, with nothing changed, if it fails. */
PGresult *
try_query(Server *server, const char *sql, int count, const char *const *values, ServerError *error)
{
	return query_or_fail(server, true, sql, count, values, error);
}

static void
go_to(Server *server, InputPlace place)
{
	if (server->before_query != NULL)
		server->before_query(server->argument);
	server->report->place = place;
}

/* A failure is the script's. Returns NULL if --force goes on after one. */
PGresult *
script_query(Server *server, InputPlace place, const char *sql, int count,
			 const char *const *values)
{
	ServerError error = {0};

	go_to(server, place);

	PGresult *result = query_or_fail(server, server->report->force, sql, count, values, &error);

	if (result == NULL)
		fail(server->report, place, "%s", error.text);
	pg_free(error.text);
	return result;
}

/* A dry run does run definitions, since later statements translate by them, and rolls them back. */
static int64
execute(Server *server, bool as_step, const char *text, bool changes_rows, ServerError *error)
{
	PGresult *translation = NULL;
	PGresult *result = NULL;
	int64 rows = -1;

	if (server->dry_run)
		translation =
			query_or_fail(server, as_step, "SELECT fkmysql.translate($1)", PARAMETERS(text), error);
	if (translation != NULL && changes_rows)
		rows = 0;
	else if (translation != NULL || !server->dry_run)
		result = query_or_fail(server, as_step, "SELECT fkmysql.exec($1)", PARAMETERS(text), error);
	if (result != NULL)
		rows = strtoi64(PQgetvalue(result, 0, 0), NULL, 10);
	for (int i = 0; rows >= 0 && i < PQntuples(translation); i++)
		puts(PQgetvalue(translation, i, 0));
	PQclear(translation);
	PQclear(result);
	return rows;
}

/* Returns the row count, or -1 with nothing changed. */
int64
try_mysql(Server *server, const char *text, bool changes_rows, ServerError *error)
{
	return execute(server, true, text, changes_rows, error);
}

/* Returns the row count, or -1 if --force goes on after a failure. */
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

/* The server words the error as MySQL would. It is not asked to run the text. */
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
