/* The connection to PostgreSQL, and the ways to run statements on it. */
#ifndef FKMYSQL_LOAD_SERVER_CONNECTION_H
#define FKMYSQL_LOAD_SERVER_CONNECTION_H

#include "load/common/messages.h"
#include "load/common/options.h"
#include "load_protocol.h"

#include "libpq-fe.h"

typedef struct Server
{
	PGconn *connection;
	Report *report;
	bool dry_run;
	const char *own_role;  /* what SET ROLE takes to go back to the role of the loader's queries */
	int extension_version; /* an EXTENSION_VERSION(), once the session has started */

	/*
	 * This callback ends whatever is being streamed, since a connection does one thing at a time.
	 */
	void (*before_query)(void *argument);
	void *argument;

	/* Unless it is NULL, this sees each error of the server's before that is put into words. */
	void (*on_error)(const PGresult *result);
} Server;

typedef struct ServerError
{
	char *text;
	int mysql_error; /* MySQL's error number, or 0 for an error of PostgreSQL's */
} ServerError;

/* Parameters are given as a list: must_query(server, "SELECT $1", PARAMETERS(name)). */
#define PARAMETERS(...)                                               \
	(int) lengthof(((const char *[]){__VA_ARGS__})), (const char *[]) \
	{                                                                 \
		__VA_ARGS__                                                   \
	}
#define NO_PARAMETERS 0, NULL

extern Server *connect_to_server(const Options *options, Report *report);
extern void connect_again(Server *server);
extern bool try_to_reconnect(Server *server);
extern bool is_passing_failure(const Server *server, const PGresult *result);
extern void run_results(Server *server, const char *query, int count, const char *const *values);
extern PGresult *must_query(Server *server, const char *sql, int count, const char *const *values);
extern char *must_get(Server *server, const char *sql, int count, const char *const *values);
extern void must_run(Server *server, const char *sql, ...) pg_attribute_printf(2, 3);
extern void must_run_and_show(Server *server, const char *sql);
extern void must_set(Server *server, const char *setting, const char *value);
extern void set_if_known(Server *server, const char *setting, const char *value);
extern PGresult *try_query(Server *server, const char *sql, int count, const char *const *values,
						   ServerError *error);
extern PGresult *script_query(Server *server, InputPlace place, const char *sql, int count,
							  const char *const *values);
extern int64 try_mysql(Server *server, const char *text, bool changes_rows, ServerError *error);
extern int64 run_mysql(Server *server, const char *text, InputPlace place, bool changes_rows);
extern void fail_to_parse(Server *server, const char *text, InputPlace place);
extern void begin_attempt(Server *server);
extern void end_attempt(Server *server, bool keep);
extern void note_error(Server *server, const PGresult *result, ServerError *error);
extern char *quoted_name(Server *server, const char *name);
extern char *quoted_string(Server *server, const char *text);

static inline bool
is_true(const PGresult *result, int row, int column)
{
	return PQgetvalue(result, row, column)[0] == 't';
}

#endif
