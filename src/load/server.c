/* The connection. Under --force, each step of the script runs in a savepoint. */
#include "load/load.h"

#include <signal.h>
#include <unistd.h>

#include "common/string.h"

PGconn *connection;

static PGcancel *cancel_handle;

/* The server rolls back when the connection closes, but only once its current statement ends. */
static void
on_interrupt(int signal_number)
{
	static const char message[] = "\nfkmysql-load: interrupted\n";
	char problem[256];

	PQcancel(cancel_handle, problem, sizeof(problem));
	_exit(write(STDERR_FILENO, message, sizeof(message) - 1) < 0 ? 1 : 128 + signal_number);
}

static void
on_notice(void *argument, const PGresult *notice)
{
	warn(current_place, "%s", PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY));
}

static PGconn *
try_connection(const char *password)
{
	const char *const keywords[] = {"host",
									"port",
									"user",
									"password",
									"dbname",
									"client_encoding",
									"fallback_application_name",
									NULL};
	const char *const values[] = {options.host,     options.port, options.user,   password,
								  options.database, "UTF8",       "fkmysql-load", NULL};

	return PQconnectdbParams(keywords, values, true);
}

void
connect_to_server(void)
{
	connection = try_connection(options.ask_password ? simple_prompt("Password: ", false) : NULL);
	if (PQconnectionNeedsPassword(connection) && !options.ask_password &&
		!options.never_ask_password)
	{
		PQfinish(connection);
		connection = try_connection(simple_prompt("Password: ", false));
	}
	if (PQstatus(connection) != CONNECTION_OK)
		pg_fatal("%s", PQerrorMessage(connection));
	PQsetNoticeReceiver(connection, on_notice, NULL);
	cancel_handle = PQgetCancel(connection);
	pqsignal(SIGINT, on_interrupt);
	pqsignal(SIGTERM, on_interrupt);
}

static bool
succeeded(const PGresult *result)
{
	return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

char *
error_text(const PGresult *result)
{
	const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	const char *detail = PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL);
	const char *hint = PQresultErrorField(result, PG_DIAG_MESSAGE_HINT);

	if (PQstatus(connection) != CONNECTION_OK)
	{
		clear_progress();
		pg_fatal("lost the connection to the server: %s",
				 message != NULL ? message : PQerrorMessage(connection));
	}
	return psprintf("%s%s%s%s%s", message != NULL ? message : PQerrorMessage(connection),
					detail != NULL ? "\n  " : "", detail != NULL ? detail : "",
					hint != NULL ? "\n  " : "", hint != NULL ? hint : "");
}

static PGresult *
send_query(const char *sql, int count, const char *const *values)
{
	finish_copy();
	return count > 0 ? PQexecParams(connection, sql, count, NULL, values, NULL, NULL, 0)
					 : PQexec(connection, sql);
}

/* For the loader's own statements, which --force cannot go on without. */
PGresult *
must_query(const char *sql, int count, const char *const *values)
{
	PGresult *result = send_query(sql, count, values);

	if (!succeeded(result))
	{
		clear_progress();
		pg_fatal("%s", error_text(result));
	}
	return result;
}

void
must_run(const char *sql, ...)
{
	char *text;

	FORMAT_ARGUMENTS(text, sql);
	PQclear(must_query(text, 0, NULL));
	pg_free(text);
}

static void
leave_savepoint(bool keep)
{
	must_run("%sRELEASE fkmysql_step", keep ? "" : "ROLLBACK TO fkmysql_step; ");
}

void
begin_step(void)
{
	if (options.force)
		must_run("SAVEPOINT fkmysql_step");
}

void
end_step(bool ok)
{
	if (options.force)
		leave_savepoint(ok);
}

/* Returns NULL, with the error's text and nothing changed, if it fails. */
PGresult *
try_query(const char *sql, int count, const char *const *values, char **error)
{
	must_run("SAVEPOINT fkmysql_step");

	PGresult *result = send_query(sql, count, values);
	bool ok = succeeded(result);

	if (!ok)
	{
		*error = error_text(result);
		PQclear(result);
	}
	leave_savepoint(ok);
	return ok ? result : NULL;
}

/* A failure is the script's. Returns NULL if --force goes on after one. */
PGresult *
script_query(Place place, const char *sql, int count, const char *const *values)
{
	begin_step();
	current_place = place;

	PGresult *result = send_query(sql, count, values);
	bool ok = succeeded(result);

	if (!ok)
	{
		char *error = error_text(result);

		fail(place, "%s", error);
		pg_free(error);
		PQclear(result);
	}
	end_step(ok);
	return ok ? result : NULL;
}

/* A dry run does run definitions, since later statements translate by them, and rolls them back. */
bool
run_mysql(const char *text, Place place, bool changes_rows)
{
	PGresult *result =
		options.dry_run ? script_query(place, "SELECT fkmysql.translate($1)", 1, &text) : NULL;

	for (int i = 0; i < PQntuples(result); i++)
		puts(PQgetvalue(result, i, 0));
	if (!options.dry_run || (result != NULL && !changes_rows))
	{
		PQclear(result);
		result = script_query(place, "SELECT fkmysql.exec($1)", 1, &text);
	}
	PQclear(result);
	return result != NULL;
}

char *
quoted_name(const char *name)
{
	char *quoted = PQescapeIdentifier(connection, name, strlen(name));

	if (quoted == NULL)
		pg_fatal("%s", PQerrorMessage(connection));
	return quoted;
}

char *
quoted_string(const char *text)
{
	char *quoted = PQescapeLiteral(connection, text, strlen(text));

	if (quoted == NULL)
		pg_fatal("%s", PQerrorMessage(connection));
	return quoted;
}
