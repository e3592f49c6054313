/*
 * Keeps the follower's state in a schema of the target database, so that a position commits with
 * the rows that led to it.
 *
 * A follower holds one advisory lock for as long as it runs, and takes another for each commit.
 * --verify and --cut-over hold the second to pause it, and may then apply the log themselves.
 */
#include "load/follow/follow_state.h"

#include <zlib.h>

#include "load/follow/lasting_options.h"

#define STATE_PREFIX JOURNAL_PREFIX "follow_"
#define FOLLOWER_LOCK "pg_catalog.hashtext('fkmysql-load follower'), pg_catalog.hashtext('%s')"
#define COMMIT_LOCK "pg_catalog.hashtext('fkmysql-load commit'), pg_catalog.hashtext('%s')"

/* A follower that was killed keeps its lock until its server process notices. */
#define LOCK_TRIES 100
#define MICROSECONDS_BETWEEN_TRIES 100000

/* No other role's operator or function can then take part in a query. */
#define OWN_NAMES_ONLY "SET LOCAL search_path = pg_catalog, pg_temp"

/* These hold for the connection, whatever the database's own settings are. */
#define PATIENCE                                                                               \
	"SET fkmysql.accept_mysql_syntax = off; SET statement_timeout = 0; SET lock_timeout = 0; " \
	"SET idle_session_timeout = 0; SET idle_in_transaction_session_timeout = 0; "              \
	"SET client_connection_check_interval = '1s'; SET client_min_messages = warning"

enum
{
	PROGRESS_IS_CUT_OVER,
	PROGRESS_APPLIED,
	PROGRESS_NEEDED = PROGRESS_APPLIED + 3
};

enum
{
	TABLE_NAME,
	TABLE_TARGET,
	TABLE_DEFINITION,
	TABLE_IS_TRANSACTIONAL,
	TABLE_HIDDEN_COLUMNS,
	TABLE_KEY,
	COLUMN_NAME,
	COLUMN_TYPE,
	COLUMN_CHARSET,
	COLUMN_IS_GENERATED
};

static LogPosition
position_in(const PGresult *result, int field)
{
	LogPosition position = {.offset = strtoi64(PQgetvalue(result, 0, field + 1), NULL, 10),
							.file_time = strtoi64(PQgetvalue(result, 0, field + 2), NULL, 10)};

	strlcpy(position.file, PQgetvalue(result, 0, field), sizeof(position.file));
	return position;
}

/* Reads the kind and the progress again. Returns false if the connection is lost. */
bool
try_read_progress(Server *server, FollowState *state)
{
	char *query = psprintf("SELECT cut_over_at IS NOT NULL, log_file, log_offset, log_time, "
						   "needed_file, needed_offset, needed_time FROM %s.progress",
						   state->schema);
	PGresult *result = PQexec(server->connection, query);

	pg_free(query);
	if (PQntuples(result) == 1)
	{
		state->kind = is_true(result, 0, PROGRESS_IS_CUT_OVER) ? STATE_CUT_OVER : STATE_FOLLOWING;
		state->progress =
			(Progress){position_in(result, PROGRESS_APPLIED), position_in(result, PROGRESS_NEEDED)};
	}
	else if (PQstatus(server->connection) == CONNECTION_OK)
		stop(server->report, (InputPlace){0}, "could not read the follower's position in %s: %s",
			 state->schema, PQresultErrorMessage(result));
	PQclear(result);
	return PQstatus(server->connection) == CONNECTION_OK;
}

static SourceTable *
add_table(FollowState *state, const PGresult *result, int row)
{
	Catalog *catalog = state->catalog;
	SourceTable *table = vector_push(&catalog->arena, catalog->tables);

	table->name = PQgetvalue(result, row, TABLE_NAME);
	table->definition = PQgetvalue(result, row, TABLE_DEFINITION);
	table->is_transactional = is_true(result, row, TABLE_IS_TRANSACTIONAL);
	table->hidden_columns = (int) strtol(PQgetvalue(result, row, TABLE_HIDDEN_COLUMNS), NULL, 10);
	for (char *key = PQgetvalue(result, row, TABLE_KEY); *key != '\0';)
		*vector_push(&catalog->arena, table->key) = (int) strtol(key, &key, 10);
	*vector_push(&catalog->arena, state->targets) = PQgetvalue(result, row, TABLE_TARGET);
	return table;
}

/* The result is never cleared, since the catalog points into it. */
static void
read_tables(Server *server, FollowState *state)
{
	Catalog *catalog = state->catalog;
	SourceTable *table = NULL;
	PGresult *result = must_query(
		server,
		psprintf("SELECT t.name, target::oid, definition, is_transactional, hidden_columns, "
				 "pg_catalog.array_to_string(key, ' '), c.name, type, charset, is_generated "
				 "FROM %1$s.tables t JOIN %1$s.columns c ON table_number = t.number "
				 "ORDER BY t.number, c.number",
				 state->schema),
		NO_PARAMETERS);

	for (int row = 0; row < PQntuples(result); row++)
	{
		if (table == NULL || strcmp(table->name, PQgetvalue(result, row, TABLE_NAME)) != 0)
			table = add_table(state, result, row);

		SourceColumn *column = vector_push(&catalog->arena, table->columns);

		column->name = PQgetvalue(result, row, COLUMN_NAME);
		column->type_text = PQgetvalue(result, row, COLUMN_TYPE);
		if (!PQgetisnull(result, row, COLUMN_CHARSET))
			column->charset_name = PQgetvalue(result, row, COLUMN_CHARSET);
		column->is_generated = is_true(result, row, COLUMN_IS_GENERATED);
		describe_source_column(&catalog->arena, column);
	}
}

static void
read_sequences(Server *server, FollowState *state)
{
	Catalog *catalog = state->catalog;
	PGresult *result =
		must_query(server, psprintf("SELECT name FROM %s.sequences", state->schema), NO_PARAMETERS);

	for (int row = 0; row < PQntuples(result); row++)
		*vector_push(&catalog->arena, catalog->sequences) = PQgetvalue(result, row, 0);
}

static void
read_source(Server *server, FollowState *state)
{
	PGresult *source = must_query(
		server, psprintf("SELECT server, database, ignores_case FROM %s.source", state->schema),
		NO_PARAMETERS);
	PGresult *options =
		must_query(server, psprintf("SELECT option FROM %s.options ORDER BY number", state->schema),
				   NO_PARAMETERS);

	if (PQntuples(source) != 1)
		stop(server->report, (InputPlace){0}, "schema \"%s\" is not a follower's; drop it",
			 state->schema);
	state->server = PQgetvalue(source, 0, 0);
	state->catalog = pg_malloc(sizeof(Catalog));
	*state->catalog =
		(Catalog){.database = PQgetvalue(source, 0, 1), .ignores_case = is_true(source, 0, 2)};
	for (int row = 0; row < PQntuples(options); row++)
		*vector_push(&state->catalog->arena, state->options) = PQgetvalue(options, row, 0);
}

static char *
state_schema(const Options *options)
{
	char *target = pg_strdup(options->schema != NULL ? options->schema : options->from->database);

	for (char *c = target; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	return psprintf(STATE_PREFIX "%08lx", crc32(0, (const Bytef *) target, strlen(target)));
}

/*
 * Reads the state for the schema that the options load into. No transaction may be open. Another
 * role's state is not read, since its tables could be views that run that role's code.
 */
FollowState *
read_follow_state(Server *server, const Options *options)
{
	FollowState *state = pg_malloc0(sizeof(FollowState));

	state->schema = state_schema(options);
	must_run(server, PATIENCE);
	must_run(server, "BEGIN ISOLATION LEVEL REPEATABLE READ; " OWN_NAMES_ONLY);

	char *is_own = must_get(
		server,
		"SELECT pg_catalog.pg_get_userbyid(nspowner) = current_user FROM pg_namespace WHERE nspname = $1",
		PARAMETERS(state->schema));

	state->kind = is_own == NULL ? STATE_MISSING : STATE_OF_OTHER_ROLE;
	if (is_own != NULL && is_own[0] == 't')
	{
		read_source(server, state);
		read_tables(server, state);
		read_sequences(server, state);
		try_read_progress(server, state);
	}
	must_run(server, "COMMIT");
	return state;
}

/* A position means something only in the log of the server that gave it. */
static char *
identity_of(SourceServer *source)
{
	const char *variable = source->is_mariadb ? "server_id" : "server_uuid";

	return psprintf("%s %s", variable, source_variable(source, variable));
}

void
require_same_source(Load *load, const FollowState *state)
{
	SourceServer *source = load->live->server;
	char *identity = identity_of(source);

	if (strcmp(identity, state->server) != 0 ||
		!is_same_source_name(state->catalog, source->url->database, state->catalog->database))
		stop(load->report, (InputPlace){0},
			 "the tables were loaded from database %s of the server with %s, and this is database "
			 "%s of the one with %s\n  To load them anew, DROP SCHEMA %s CASCADE.",
			 state->catalog->database, state->server, source->url->database, identity,
			 state->schema);
	pg_free(identity);
}

static void
insert_row(Server *server, const char *schema, const char *table, int count,
		   const char *const *values)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "INSERT INTO %s.%s VALUES ($1", schema, table);
	for (int i = 2; i <= count; i++)
		appendStringInfo(&sql, ", $%d", i);
	appendStringInfoChar(&sql, ')');
	PQclear(must_query(server, sql.data, count, values));
	pg_free(sql.data);
}

static void
store_table(Load *load, const char *schema, const SourceTable *table)
{
	const Catalog *catalog = load->live->catalog;
	char *number = psprintf("%d", (int) (table - catalog->tables.items));
	char *target = must_get(
		load->server, "SELECT " LOAD_TABLE_NAMED "($1, $2)::oid",
		PARAMETERS(load->options->schema != NULL ? load->options->schema : catalog->database,
				   table->name));
	StringInfo key = makeStringInfo();

	foreach_item (int, column, table->key)
		appendStringInfo(key, "%s%d", key->len > 0 ? "," : "", *column);
	insert_row(load->server, schema, "tables",
			   PARAMETERS(number, table->name, target, table->definition,
						  table->is_transactional ? "true" : "false",
						  psprintf("%d", table->hidden_columns), psprintf("{%s}", key->data)));
	foreach_item (SourceColumn, column, table->columns)
		insert_row(load->server, schema, "columns",
				   PARAMETERS(number, psprintf("%d", (int) (column - table->columns.items)),
							  column->name, column->type_text, column->charset_name,
							  column->is_generated ? "true" : "false"));
}

/* Whoever could write to the state could make the follower skip rows, or run a trigger. */
static void
revoke_default_grants(Server *server, const char *schema)
{
	run_results(server,
				"SELECT DISTINCT pg_catalog.format('REVOKE ALL ON %s %I FROM %s', what, nspname, "
				"COALESCE(NULLIF(grantee, 0)::regrole::text, 'PUBLIC')) "
				"FROM pg_namespace n, LATERAL (SELECT 'SCHEMA', nspacl UNION ALL "
				"SELECT 'ALL TABLES IN SCHEMA', relacl FROM pg_class WHERE relnamespace = n.oid) "
				"a (what, acl), pg_catalog.aclexplode(acl) "
				"WHERE nspname = $1::name AND grantee <> nspowner",
				PARAMETERS(schema));
}

void
store_follow_options(Load *load, const FollowState *state)
{
	NameList options = lasting_options(load->options);

	must_run(load->server, "DELETE FROM %s.options", state->schema);
	for (int i = 0; i < options.count; i++)
		insert_row(load->server, state->schema, "options",
				   PARAMETERS(psprintf("%d", i), options.items[i]));
}

/* Records the source's catalog and the position of its snapshot, in the load's last transaction. */
void
create_follow_state(Load *load, const FollowState *state)
{
	Server *server = load->server;
	const LiveSource *live = load->live;
	char *offset = psprintf(INT64_FORMAT, live->position.offset);

	must_run(
		server,
		OWN_NAMES_ONLY
		"; CREATE SCHEMA %1$s; "
		"COMMENT ON SCHEMA %1$s IS 'What fkmysql-load --follow has applied.'; "
		"CREATE TABLE %1$s.source (server text, database text PRIMARY KEY, ignores_case bool); "
		"CREATE TABLE %1$s.options (number int PRIMARY KEY, option text); "
		"CREATE TABLE %1$s.tables (number int PRIMARY KEY, name text, target regclass, "
		"definition text, is_transactional bool, hidden_columns int, key int[]); "
		"CREATE TABLE %1$s.sequences (name text PRIMARY KEY); "
		"CREATE TABLE %1$s.columns (table_number int, number int, name text, type text, "
		"charset text, is_generated bool, PRIMARY KEY (table_number, number)); "
		"CREATE TABLE %1$s.progress (database text PRIMARY KEY, "
		"log_file text, log_offset bigint, log_time bigint, "
		"needed_file text, needed_offset bigint, needed_time bigint, "
		"lag interval, updated_at timestamptz, cut_over_at timestamptz)",
		state->schema);
	revoke_default_grants(server, state->schema);
	insert_row(server, state->schema, "source",
			   PARAMETERS(identity_of(live->server), live->catalog->database,
						  live->catalog->ignores_case ? "true" : "false"));
	insert_row(server, state->schema, "progress",
			   PARAMETERS(live->catalog->database, live->position.file, offset, "0",
						  live->position.file, offset, "0"));
	store_follow_options(load, state);
	foreach_item (SourceTable, table, live->catalog->tables)
		store_table(load, state->schema, table);
	foreach_item (const char *, sequence, live->catalog->sequences)
		insert_row(server, state->schema, "sequences", PARAMETERS(*sequence));
}

void
drop_follow_state(Load *load, const FollowState *state)
{
	must_run(load->server, "DROP SCHEMA IF EXISTS %s CASCADE", state->schema);
}

/* The state stays, so that a follower that is started again does not replace the tables. */
void
mark_cut_over(Load *load, const FollowState *state)
{
	must_run(load->server, "UPDATE %s.progress SET cut_over_at = pg_catalog.now()", state->schema);
}

/*
 * Begins a transaction that moves the state on to "next". It has to be tried again if another
 * process has moved the state, so no change is applied twice.
 */
Attempt
begin_progress(Server *server, const FollowState *state, const Progress *next, int64 lag)
{
	const LogPosition *now = &state->progress.applied;
	char *files[] = {quoted_string(server, next->applied.file),
					 quoted_string(server, next->needed.file), quoted_string(server, now->file)};
	char *sql = psprintf(
		"BEGIN ISOLATION LEVEL READ COMMITTED, READ WRITE; " OWN_NAMES_ONLY "; "
		"SELECT pg_catalog.pg_advisory_xact_lock(" COMMIT_LOCK "); "
		"UPDATE %s.progress SET log_file = %s, log_offset = %lld, log_time = %lld, "
		"needed_file = %s, needed_offset = %lld, needed_time = %lld, "
		"lag = pg_catalog.make_interval(secs => %lld), updated_at = pg_catalog.clock_timestamp() "
		"WHERE log_file = %s AND log_offset = %lld AND cut_over_at IS NULL",
		state->schema, state->schema, files[0], (long long) next->applied.offset,
		(long long) next->applied.file_time, files[1], (long long) next->needed.offset,
		(long long) next->needed.file_time, (long long) lag, files[2], (long long) now->offset);
	PGresult *result = PQexec(server->connection, sql);
	Attempt attempt = strcmp(PQcmdTuples(result), "1") == 0 ? ATTEMPT_DONE : ATTEMPT_AGAIN;

	if (PQresultStatus(result) != PGRES_COMMAND_OK && !is_passing_failure(server, result))
		stop(server->report, (InputPlace){0}, "could not store the follower's position: %s",
			 PQresultErrorMessage(result));
	PQclear(result);
	pg_free(sql);
	for (size_t i = 0; i < lengthof(files); i++)
		PQfreemem(files[i]);
	return attempt;
}

/* Returns false if another connection has the lock, or this one is lost. */
bool
try_follower_lock(Server *server, const FollowState *state)
{
	char *sql =
		psprintf("SELECT pg_catalog.pg_try_advisory_lock(" FOLLOWER_LOCK ")", state->schema);

	PQclear(PQexec(server->connection, PATIENCE));

	PGresult *result = PQexec(server->connection, sql);
	bool is_taken = PQntuples(result) == 1 && is_true(result, 0, 0);

	PQclear(result);
	pg_free(sql);
	return is_taken;
}

void
take_follower_lock(Load *load, const FollowState *state)
{
	for (int try = 1; !try_follower_lock(load->server, state); try++)
	{
		if (try == LOCK_TRIES)
			stop(load->report, (InputPlace){0},
				 "another fkmysql-load is following or loading these tables; stop it first");
		pg_usleep(MICROSECONDS_BETWEEN_TRIES);
	}
}

bool
follower_is_running(Server *server, const FollowState *state)
{
	if (!try_follower_lock(server, state))
		return true;
	must_run(server, "SELECT pg_catalog.pg_advisory_unlock(" FOLLOWER_LOCK ")", state->schema);
	return false;
}

/* Waits for the follower's transaction, and keeps it from beginning another. */
void
pause_follower(Server *server, const FollowState *state)
{
	must_run(server, "SELECT pg_catalog.pg_advisory_lock(" COMMIT_LOCK ")", state->schema);
}

void
resume_follower(Server *server, const FollowState *state)
{
	must_run(server, "SELECT pg_catalog.pg_advisory_unlock(" COMMIT_LOCK ")", state->schema);
}
