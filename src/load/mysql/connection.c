/*
 * Connects to the source and queries it, through libmariadb.
 *
 * Each connection reads times in UTC, and gets each column's bytes as they are stored.
 */
#include "load/mysql/connection.h"

#include <poll.h>
#include <unistd.h>

#include <mariadb/errmsg.h>
#include <mariadb/mysql.h>
#include <mariadb/mysqld_error.h>

#include "common/string.h"

#include "load/mysql/option_files.h"

#define CONNECT_SECONDS 30
#define LONGEST_PACKET (1024UL * 1024 * 1024)

/* None of these sends the password itself unless the connection is encrypted. */
#define DISCREET_PLUGINS \
	"mysql_native_password,caching_sha2_password,sha256_password,client_ed25519,parsec"

/* A connection may wait for as long as PostgreSQL takes over the other tables. */
#define SESSION_SETTINGS                                                                       \
	"SET NAMES utf8mb4, character_set_results = binary, time_zone = '+00:00', sql_mode = '', " \
	"wait_timeout = 2147483, net_write_timeout = 2147483, sql_quote_show_create = 1, "         \
	"sql_select_limit = 18446744073709551615, sql_big_selects = 1, autocommit = 1, "           \
	"sql_auto_is_null = 0, completion_type = 'NO_CHAIN'"

static bool
is_passing_error(unsigned int number)
{
	return number == CR_CONNECTION_ERROR || number == CR_CONN_HOST_ERROR ||
		   number == CR_UNKNOWN_HOST || number == CR_SERVER_GONE_ERROR ||
		   number == CR_SERVER_LOST || number == CR_SERVER_LOST_EXTENDED ||
		   number == ER_SERVER_SHUTDOWN || number == ER_CON_COUNT_ERROR ||
		   number == ER_CONNECTION_KILLED || number == ER_QUERY_INTERRUPTED ||
		   number == ER_NET_READ_ERROR || number == ER_NET_READ_INTERRUPTED;
}

/* Only the text tells a handshake that was cut from one that was refused. */
static bool
tells_of_cut(const char *text)
{
	return strstr(text, "unexpected eof") != NULL || strstr(text, strerror(ECONNRESET)) != NULL ||
		   strstr(text, strerror(EPIPE)) != NULL || strstr(text, strerror(ETIMEDOUT)) != NULL;
}

/* Stores the connection's latest error in "error", in place of what that held. */
void
note_source_error(const SourceServer *source, SourceError *error)
{
	unsigned int number = mysql_errno(source->connection);

	/* Once the handshake is over, TLS fails only if the connection is cut. */
	bool is_cut = number == CR_SSL_CONNECTION_ERROR &&
				  (source->version_text != NULL || tells_of_cut(mysql_error(source->connection)));

	pg_free(error->text);
	*error = (SourceError){.number = (int) number,
						   .text = as_valid_utf8(psprintf("%s (MySQL error %u)",
														  mysql_error(source->connection), number)),
						   .is_passing = is_cut || is_passing_error(number)};
}

static void
choose_tls(MYSQL *connection, const SourceUrl *url)
{
	my_bool checks_name = url->tls == TLS_VERIFY_IDENTITY;
	my_bool asks = url->tls >= TLS_REQUIRED || (url->tls == TLS_PREFERRED && url->socket == NULL);

	mysql_optionsv(connection, MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &checks_name);
	mysql_optionsv(connection, MYSQL_OPT_SSL_ENFORCE, &asks);
	if (url->tls != TLS_VERIFY_IDENTITY && url->socket == NULL)
		mysql_optionsv(connection, MARIADB_OPT_RESTRICTED_AUTH, DISCREET_PLUGINS);
	if (asks)
		mysql_ssl_set(connection, url->ssl_key, url->ssl_cert, url->ssl_ca, url->ssl_capath, NULL);
}

static MYSQL *
new_connection(const SourceUrl *url)
{
	MYSQL *connection = mysql_init(NULL);
	unsigned int protocol = url->socket != NULL ? MYSQL_PROTOCOL_SOCKET : MYSQL_PROTOCOL_TCP;

	if (connection == NULL)
		pg_fatal("out of memory");

	/* With LOCAL INFILE, a server could ask for any file of this machine. */
	mysql_optionsv(connection, MYSQL_OPT_LOCAL_INFILE, &(unsigned int){0});
	mysql_optionsv(connection, MYSQL_OPT_CONNECT_TIMEOUT, &(unsigned int){CONNECT_SECONDS});
	mysql_optionsv(connection, MYSQL_OPT_READ_TIMEOUT, &url->read_seconds);
	mysql_optionsv(connection, MYSQL_OPT_MAX_ALLOWED_PACKET, &(size_t){LONGEST_PACKET});
	mysql_optionsv(connection, MYSQL_SET_CHARSET_NAME, "utf8mb4");
	mysql_optionsv(connection, MYSQL_OPT_CONNECT_ATTR_ADD, "program_name", "fkmysql-load");
	if (url->socket != NULL || url->port != NULL)
		mysql_optionsv(connection, MYSQL_OPT_PROTOCOL, &protocol);
	choose_tls(connection, url);
	return connection;
}

static bool
start_source_session(SourceServer *source)
{
	const char *version = mysql_get_server_info(source->connection);

	source->version_text = pg_strdup(version);
	source->version = (int) mysql_get_server_version(source->connection);
	source->is_mariadb = strstr(version, "MariaDB") != NULL;

	const char *no_time_limit =
		source->is_mariadb ? "SET max_statement_time = 0, idle_transaction_timeout = 0, "
							 "idle_readonly_transaction_timeout = 0"
						   : "SET @fkmysql = 0 /*!50708 , max_execution_time = 0 */ "
							 "/*!80003 , information_schema_stats_expiry = 0 */ "
							 "/*!80030 , show_gipk_in_create_table_and_information_schema = 1 */";

	/* MariaDB may run a view's functions when it only lists or shows the view. */
	return (!source->is_mariadb ||
			mysql_query(source->connection, "SET SESSION TRANSACTION READ ONLY") == 0) &&
		   mysql_query(source->connection, SESSION_SETTINGS) == 0 &&
		   mysql_query(source->connection, no_time_limit) == 0;
}

/* Connects with a URL that is complete. Returns NULL, with "error" set, if that fails. */
SourceServer *
try_source(const SourceUrl *url, Report *report, SourceError *error)
{
	SourceServer *source = pg_malloc(sizeof(SourceServer));
	unsigned int port = url->port != NULL ? (unsigned int) strtol(url->port, NULL, 10) : 0;

	*source = (SourceServer){.connection = new_connection(url), .url = url, .report = report};

	bool is_connected =
		mysql_real_connect(source->connection, url->socket != NULL ? "localhost" : url->host,
						   url->user, url->password != NULL ? url->password : "", url->database,
						   port, url->socket, 0) != NULL;

	/* libmariadb goes on without TLS if the server has none, whatever it has been told. */
	if (is_connected && url->tls >= TLS_REQUIRED &&
		mysql_get_ssl_cipher(source->connection) == NULL)
	{
		pg_free(error->text);
		*error = (SourceError){.number = CR_SSL_CONNECTION_ERROR,
							   .text = pg_strdup("TLS was asked for, and the server has none")};
	}
	else if (is_connected && start_source_session(source))
		return source;
	else
		note_source_error(source, error);
	close_source(source);
	return NULL;
}

static const char *
cure_for_login(const SourceError *error)
{
	switch (error->number)
	{
		case ER_ACCESS_DENIED_ERROR:
			return "Give the password in the group [client] of ~/.my.cnf, in the variable "
				   "MYSQL_PWD, or at a terminal's prompt.";
		case ER_DBACCESS_DENIED_ERROR:
			return "Check the database's name, and GRANT SELECT on it to this user.";
		case ER_BAD_DB_ERROR:
			return "Check the database's name in the URL.";
		case CR_SSL_CONNECTION_ERROR:
			return "Check the server's certificate, and the URL's ssl-mode and ssl-ca.";
		default:
			return "Check the URL, and that the server is running.";
	}
}

static void refuse_login(const SourceUrl *url, Report *report, const SourceError *error)
	__attribute__((noreturn));

static void
refuse_login(const SourceUrl *url, Report *report, const SourceError *error)
{
	stop(report, (InputPlace){0}, "could not connect to %s: %s\n  %s", url->shown, error->text,
		 cure_for_login(error));
}

/* Makes the first connection. A terminal is asked for the password if the server wants one. */
SourceServer *
connect_to_source(const Options *options, Report *report)
{
	SourceUrl *url = options->from;
	SourceError error = {0};

	complete_from_option_files(url);

	SourceServer *source = try_source(url, report, &error);

	if (source == NULL && error.number == ER_ACCESS_DENIED_ERROR && url->password == NULL &&
		!options->connection.never_ask_password && isatty(STDIN_FILENO))
	{
		url->password = simple_prompt("MySQL password: ", false);
		source = try_source(url, report, &error);
	}
	if (source == NULL)
		refuse_login(url, report, &error);
	return source;
}

SourceServer *
connect_to_source_again(const SourceServer *source)
{
	SourceError error = {0};
	SourceServer *other = try_source(source->url, source->report, &error);

	if (other == NULL)
		refuse_login(source->url, source->report, &error);
	return other;
}

void
close_source(SourceServer *source)
{
	mysql_close(source->connection);
	pg_free(unconstify(char *, source->version_text));
	pg_free(source);
}

/* Closes a connection that cannot be spoken on, because another process has used it or it is busy.
 */
void
abandon_source(SourceServer *source)
{
	mariadb_cancel(source->connection);
	close_source(source);
}

void
stop_at_source_error(const SourceServer *source)
{
	SourceError error = {0};

	note_source_error(source, &error);
	stop(source->report, source->report->place, "%s: %s",
		 error.is_passing ? "lost the connection to the MySQL server" : "the MySQL server says",
		 error.text);
}

static SourceResult *
copy_result(MYSQL_RES *stored)
{
	SourceResult *result = pg_malloc0(sizeof(SourceResult));

	if (stored == NULL)
		return result;
	result->rows = (int) mysql_num_rows(stored);
	result->columns = (int) mysql_num_fields(stored);
	result->values = pg_malloc0((size_t) result->rows * result->columns * sizeof(char *));
	for (int row = 0; row < result->rows; row++)
	{
		MYSQL_ROW fields = mysql_fetch_row(stored);
		const unsigned long *lengths = mysql_fetch_lengths(stored);

		for (int column = 0; column < result->columns; column++)
			if (fields[column] != NULL)
				result->values[row * result->columns + column] =
					arena_copy(&result->arena, fields[column], lengths[column]);
	}
	mysql_free_result(stored);
	return result;
}

/* Runs the query and frees its text. Returns NULL after an error. */
static SourceResult *
result_of(SourceServer *source, char *query)
{
	bool has_run = mysql_query(source->connection, query) == 0;
	MYSQL_RES *stored = has_run ? mysql_store_result(source->connection) : NULL;

	pg_free(query);
	return mysql_errno(source->connection) == 0 ? copy_result(stored) : NULL;
}

static SourceResult *
required_result_of(SourceServer *source, char *query)
{
	SourceResult *result = result_of(source, query);

	if (result == NULL)
		stop_at_source_error(source);
	return result;
}

SourceResult *
try_source_query(SourceServer *source, SourceError *error, const char *format, ...)
{
	char *query;

	FORMAT_ARGUMENTS(query, format);

	SourceResult *result = result_of(source, query);

	if (result == NULL)
		note_source_error(source, error);
	return result;
}

/*
 * Runs a statement that has no result, and interrupts it through "watcher" if it takes longer than
 * this. Returns false after an error.
 */
bool
try_source_briefly(SourceServer *source, SourceServer *watcher, int milliseconds,
				   const char *statement, SourceError *error)
{
	MYSQL *connection = source->connection;
	char *id = source_get(source, "SELECT CONNECTION_ID()");
	struct pollfd answer = {.fd = mysql_get_socket(connection), .events = POLLIN};
	bool is_sent = mysql_send_query(connection, statement, strlen(statement)) == 0;

	if (is_sent && poll(&answer, 1, milliseconds) == 0)
		source_run(watcher, "KILL QUERY %s", id);
	pg_free(id);
	if (is_sent && mysql_read_query_result(connection) == 0)
		return true;
	note_source_error(source, error);
	return false;
}

SourceResult *
source_query(SourceServer *source, const char *format, ...)
{
	char *query;

	FORMAT_ARGUMENTS(query, format);
	return required_result_of(source, query);
}

void
source_run(SourceServer *source, const char *format, ...)
{
	char *query;

	FORMAT_ARGUMENTS(query, format);
	free_source_result(required_result_of(source, query));
}

/* Returns the last value of the query's first row, or NULL for no row or a null. */
char *
source_get(SourceServer *source, const char *format, ...)
{
	char *query;

	FORMAT_ARGUMENTS(query, format);

	SourceResult *result = required_result_of(source, query);
	const char *value = result->rows > 0 ? source_value(result, 0, result->columns - 1) : NULL;
	char *copy = value != NULL ? pg_strdup(value) : NULL;

	free_source_result(result);
	return copy;
}

/* Returns a global variable's value, or an empty string if this server has no such variable. */
char *
source_variable(SourceServer *source, const char *name)
{
	char *value = source_get(source, "SHOW GLOBAL VARIABLES WHERE Variable_name = '%s'", name);

	return value != NULL ? value : pg_strdup("");
}

void
free_source_result(SourceResult *result)
{
	if (result == NULL)
		return;
	arena_free(&result->arena);
	pg_free((void *) result->values);
	pg_free(result);
}

/* Starts a query whose rows are read one at a time. All must be read before the next query. */
void
begin_source_rows(SourceServer *source, const char *query)
{
	if (mysql_query(source->connection, query) != 0 ||
		(source->stream = mysql_use_result(source->connection)) == NULL)
		stop_at_source_error(source);
}

/* Reads a row, which lasts until the next call. Returns false after the last. */
bool
next_source_row(SourceServer *source, SourceRow *row)
{
	row->fields = mysql_fetch_row(source->stream);
	if (row->fields != NULL)
	{
		row->lengths = mysql_fetch_lengths(source->stream);
		return true;
	}
	if (mysql_errno(source->connection) != 0)
		stop_at_source_error(source);
	mysql_free_result(source->stream);
	source->stream = NULL;
	return false;
}

/* Returns the text as a string literal, for the sql_mode that each connection sets. */
char *
source_string(const char *text)
{
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoChar(&out, '\'');
	for (const char *c = text; *c != '\0'; c++)
	{
		if (*c == '\'' || *c == '\\')
			appendStringInfoChar(&out, *c);
		appendStringInfoChar(&out, *c);
	}
	appendStringInfoChar(&out, '\'');
	return out.data;
}
