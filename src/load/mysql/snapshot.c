/*
 * Gives several connections the same snapshot of the source, and finds its place in the log.
 *
 * MySQL cannot share a snapshot, nor say where one is in the log, so writers are held off while the
 * snapshots start. Either way of doing that can harm an application. LOCK TABLES takes one table
 * after another, so it can deadlock with a transaction, which MySQL then rolls back. FLUSH TABLES
 * WITH READ LOCK cannot, but it stalls a long query's tables until that ends, even after giving up.
 * So the second is used if the user can see that every running query has only just begun, or may
 * not use the first.
 */
#include "load/mysql/snapshot.h"

#include <unistd.h>

#include <mariadb/mysqld_error.h>

#include "load/mysql/privileges.h"
#include "load/server/session.h"
#include "load/server/workers.h"

#define LOCK_MILLISECONDS 1000
#define LOCK_TRIES 20
#define GLOBAL_LOCK_TRIES 5
#define LOCK_TRIES_WITH_NO_WRITER 2
#define MICROSECONDS_BETWEEN_LOCKS 2000000
#define UNLOCKED_TRIES 20
#define LOOKS_AT_QUERIES 50
#define MICROSECONDS_BETWEEN_LOOKS 10000
#define GLOBAL_LOCK "FLUSH TABLES WITH READ LOCK"
#define READER_SAVEPOINT "fkmysql_reader"

/* The first two columns of each name something that is running. */
#define RUNNING_QUERIES                                           \
	"SELECT id, CRC32(info) FROM information_schema.processlist " \
	"WHERE info IS NOT NULL AND id <> CONNECTION_ID()"
#define TABLES_IN_USE "SHOW OPEN TABLES WHERE In_use > 0"

typedef enum Engines
{
	TRANSACTIONAL,
	NOT_TRANSACTIONAL,
	ALL_ENGINES
} Engines;

/* The pointers are NULL if there is no table to lock. */
typedef struct Lock
{
	const char *statement;
	bool is_global; /* GLOBAL_LOCK is taken in the statement's place, unless it is denied */
	SourceServer *connection;
	SourceServer *watcher; /* an idle connection, which can end a wait for the lock */
} Lock;

/* Returns the rows of SHOW BINARY LOG STATUS, or NULL after an error. */
SourceResult *
try_log_status(SourceServer *source, SourceError *error)
{
	bool has_new_name = !source->is_mariadb && source->version >= 80200;

	return try_source_query(source, error, "SHOW %s STATUS",
							has_new_name ? "BINARY LOG" : "MASTER");
}

static LogPosition
position_of(const char *file, const char *offset)
{
	LogPosition position = {.offset = strtoi64(offset, NULL, 10)};

	strlcpy(position.file, last_dir_separator(file) != NULL ? last_dir_separator(file) + 1 : file,
			sizeof(position.file));
	return position;
}

LogPosition
end_of_log(SourceServer *source)
{
	SourceError error = {0};
	SourceResult *status = try_log_status(source, &error);

	if (status == NULL || status->rows == 0)
		stop(source->report, (InputPlace){0}, "could not find the end of MySQL's binary log: %s",
			 status == NULL ? error.text : "log_bin is off");

	LogPosition position = position_of(source_value(status, 0, 0), source_value(status, 0, 1));

	free_source_result(status);
	return position;
}

/* The files' names end in a number, which gets longer after 999999. */
int
compare_positions(const LogPosition *one, const LogPosition *other)
{
	int order = strverscmp(one->file, other->file);

	return order != 0 ? order : (one->offset > other->offset) - (one->offset < other->offset);
}

/* Returns LOCK TABLES for the tables of these engines, or NULL if there are none. */
static char *
lock_statement(const Catalog *catalog, Engines engines)
{
	StringInfo text = makeStringInfo();

	foreach_item (SourceTable, table, catalog->tables)
		if (engines == ALL_ENGINES || table->is_transactional == (engines == TRANSACTIONAL))
		{
			appendStringInfoString(text, text->len == 0 ? "LOCK TABLES " : ", ");
			append_mysql_name(text, table->name);
			appendStringInfoString(text, " READ");
		}
	return text->len > 0 ? text->data : NULL;
}

static bool
is_denied(const SourceError *error)
{
	return error->number == ER_DBACCESS_DENIED_ERROR ||
		   error->number == ER_TABLEACCESS_DENIED_ERROR ||
		   error->number == ER_ACCESS_DENIED_ERROR ||
		   error->number == ER_SPECIFIC_ACCESS_DENIED_ERROR;
}

/* The URL may spell the database in another case than the grants do. */
bool
may_lock_tables(SourceServer *source)
{
	return has_privilege(read_privileges(source), "LOCK TABLES",
						 (TableName){source_get(source, "SELECT DATABASE()"), NULL});
}

static bool
may_lock_globally(SourceServer *source)
{
	const Privileges *privileges = read_privileges(source);

	return has_privilege(privileges, "PROCESS", (TableName){0}) &&
		   (has_privilege(privileges, "RELOAD", (TableName){0}) ||
			has_privilege(privileges, "FLUSH_TABLES", (TableName){0}));
}

static bool
share_a_row(const SourceResult *one, const SourceResult *other)
{
	for (int i = 0; i < one->rows; i++)
		for (int j = 0; j < other->rows; j++)
			if (strcmp(source_value(one, i, 0), source_value(other, j, 0)) == 0 &&
				strcmp(source_value(one, i, 1), source_value(other, j, 1)) == 0)
				return true;
	return false;
}

/*
 * Waits for a moment at which no query has lasted from one look to the next, and returns whether
 * one came. The server's own count of seconds would hide a long query that is still young. A user
 * without PROCESS sees no queries of others, and goes by the tables that they use.
 */
static bool
await_only_new_queries(SourceServer *source)
{
	bool sees_queries = has_privilege(read_privileges(source), "PROCESS", (TableName){0});
	SourceResult *earlier = NULL;
	bool are_new = false;

	for (int look = 0; !are_new && look < LOOKS_AT_QUERIES; look++)
	{
		if (earlier != NULL)
			pg_usleep(MICROSECONDS_BETWEEN_LOOKS);

		SourceResult *running =
			source_query(source, "%s", sees_queries ? RUNNING_QUERIES : TABLES_IN_USE);

		are_new = running->rows == 0 || (earlier != NULL && !share_a_row(earlier, running));
		free_source_result(earlier);
		earlier = running;
	}
	free_source_result(earlier);
	return are_new;
}

/*
 * Returns whether the lock was had. lock_wait_timeout counts for each table by itself, while the
 * writers of the tables that are locked already wait for the sum. So the whole try has a limit too.
 */
static bool
try_lock(Lock lock)
{
	SourceServer *source = lock.connection;
	SourceError error = {0};

	if (lock.is_global && !await_only_new_queries(lock.watcher))
		return false;

	bool is_locked = try_source_briefly(source, lock.watcher, LOCK_MILLISECONDS,
										lock.is_global ? GLOBAL_LOCK : lock.statement, &error);

	/* Amazon RDS grants RELOAD, and yet may deny the global lock. */
	if (!is_locked && lock.is_global && is_denied(&error))
		is_locked =
			try_source_briefly(source, lock.watcher, LOCK_MILLISECONDS, lock.statement, &error);
	if (!is_locked && is_denied(&error))
		stop(source->report, (InputPlace){0},
			 "the snapshot needs a short lock; GRANT LOCK TABLES ON %s.* to this user",
			 quoted_mysql_name(source->url->database));
	if (!is_locked && error.number != ER_LOCK_WAIT_TIMEOUT && error.number != ER_LOCK_DEADLOCK &&
		error.number != ER_QUERY_INTERRUPTED)
		stop(source->report, (InputPlace){0}, "could not lock MySQL's tables: %s", error.text);
	pg_free(error.text);
	return is_locked;
}

static Lock
prepare_lock(SourceServer *source, const Catalog *catalog, Engines engines)
{
	Lock lock = {.statement = lock_statement(catalog, engines)};

	if (lock.statement == NULL)
		return lock;
	lock.watcher = source;
	lock.connection = connect_to_source_again(source);
	source_run(lock.connection, "SET lock_wait_timeout = 1, innodb_lock_wait_timeout = 1");
	return lock;
}

static void
start_readers(Snapshot *snapshot)
{
	for (int i = 0; i < snapshot->reader_count; i++)
		source_run(snapshot->readers[i], "START TRANSACTION WITH CONSISTENT SNAPSHOT");
}

static LogPosition
position_of_mariadb_snapshot(SourceServer *reader)
{
	char *file = source_get(reader, "SHOW STATUS LIKE 'binlog_snapshot_file'");
	char *offset = source_get(reader, "SHOW STATUS LIKE 'binlog_snapshot_position'");
	LogPosition position = position_of(file != NULL ? file : "", offset != NULL ? offset : "0");

	pg_free(file);
	pg_free(offset);
	return position;
}

/* MariaDB says where in its log each snapshot is, so snapshots that agree need no lock. */
static bool
start_without_lock(Snapshot *snapshot)
{
	for (int try = 0; try < UNLOCKED_TRIES; try++)
	{
		start_readers(snapshot);
		snapshot->position = position_of_mariadb_snapshot(snapshot->readers[0]);
		if (snapshot->position.file[0] == '\0')
			return false;

		bool agree = true;

		for (int i = 1; agree && i < snapshot->reader_count; i++)
		{
			LogPosition position = position_of_mariadb_snapshot(snapshot->readers[i]);

			agree = compare_positions(&position, &snapshot->position) == 0;
		}
		if (agree)
			return true;
	}
	return false;
}

/* Takes both locks or neither, since a transaction that writes under both could never end. */
static bool
try_both(Lock first, Lock second)
{
	if (first.statement != NULL && !try_lock(first))
		return false;
	if (second.statement == NULL || try_lock(second))
		return true;
	if (first.statement != NULL)
		source_run(first.connection, "UNLOCK TABLES");
	return false;
}

/* The tries take the locks in turns, since one order may always collide with the application's. */
static void
start_under_lock(Snapshot *snapshot, const Catalog *catalog, PositionNeed need)
{
	SourceServer *source = snapshot->readers[0];
	bool has_choice = may_lock_tables(source);
	Lock lasting = prepare_lock(source, catalog, NOT_TRANSACTIONAL);
	Lock brief = {0};

	/* A lasting lock that is global covers every table, and so must one that takes its place. */
	if (has_choice || lasting.statement == NULL)
		brief = prepare_lock(source, catalog, TRANSACTIONAL);
	else
		lasting.statement = lock_statement(catalog, ALL_ENGINES);

	/* Only LOCK TABLES waits for a transaction that has written and is still open. */
	brief.is_global = !has_choice || (need != WITH_NO_WRITER && may_lock_globally(source));
	lasting.is_global = !has_choice;
	snapshot->lock = lasting.connection;
	for (int try = 1; !(try % 2 == 1 ? try_both(brief, lasting) : try_both(lasting, brief)); try++)
	{
		if (try == (need == WITH_NO_WRITER ? LOCK_TRIES_WITH_NO_WRITER : LOCK_TRIES))
			stop(source->report, (InputPlace){0},
				 "could not lock MySQL's tables for a moment, since %s, or try again later",
				 has_choice ? "a transaction that has written to them stays open; end it"
							: "queries keep running; GRANT LOCK TABLES to this user");
		if (try == 1)
			pg_log_info("waiting for a quiet moment in which to lock MySQL's tables");
		brief.is_global &= !has_choice || try < GLOBAL_LOCK_TRIES;
		pg_usleep(MICROSECONDS_BETWEEN_LOCKS);
	}
	start_readers(snapshot);
	if (need != WITHOUT_POSITION)
		snapshot->position = end_of_log(source);
	if (brief.connection != NULL)
		close_source(brief.connection);
}

/*
 * Starts the snapshot on "source", and on one more connection for each worker. Tables that are not
 * transactional stay locked, so the caller reads those first and then calls unlock_snapshot().
 */
Snapshot *
take_snapshot(SourceServer *source, const Catalog *catalog, int workers, PositionNeed need)
{
	Snapshot *snapshot = pg_malloc(sizeof(Snapshot));
	bool all_are_transactional = lock_statement(catalog, NOT_TRANSACTIONAL) == NULL;

	*snapshot = (Snapshot){.readers = pg_malloc((workers + 1) * sizeof(SourceServer *)),
						   .reader_count = workers + 1,
						   .taken_readers = shared_memory(sizeof(atomic_int)),
						   .own_reader = source,
						   .own_process = getpid()};
	for (int i = 0; i < snapshot->reader_count; i++)
	{
		snapshot->readers[i] = i == 0 ? source : connect_to_source_again(source);
		source_run(snapshot->readers[i], "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ");
	}
	if (all_are_transactional && workers == 0 && need == WITHOUT_POSITION)
		start_readers(snapshot);
	else if (!all_are_transactional || !source->is_mariadb || need == WITH_NO_WRITER ||
			 !start_without_lock(snapshot))
		start_under_lock(snapshot, catalog, need);
	for (int i = 0; i < snapshot->reader_count; i++)
		source_run(snapshot->readers[i], "SAVEPOINT " READER_SAVEPOINT);
	require_same_tables(source, catalog);
	return snapshot;
}

/*
 * Returns this process's connection. Each worker takes one that no process has used since the fork,
 * because the state of TLS does not pass back.
 */
SourceServer *
snapshot_reader(Snapshot *snapshot)
{
	if (snapshot->own_process == getpid())
		return snapshot->own_reader;

	int number = ++*snapshot->taken_readers;

	if (number >= snapshot->reader_count)
		pg_fatal("no connection to MySQL is left for a job; load without --jobs");
	snapshot->own_process = getpid();
	snapshot->own_reader = snapshot->readers[number];
	return snapshot->own_reader;
}

/*
 * Returns the connection that reads this table. One that is not transactional is read where it is
 * locked, since any other reader would wait behind the writers that wait for that lock.
 */
SourceServer *
table_reader(Snapshot *snapshot, const SourceTable *table)
{
	return table->is_transactional ? snapshot_reader(snapshot) : snapshot->lock;
}

/* Call this after reading a table's rows. It checks the definition, and lets an ALTER proceed. */
void
finish_reading(SourceServer *reader, const SourceTable *table)
{
	require_same_definition(reader, table);
	if (table->is_transactional)
		source_run(reader, "ROLLBACK TO " READER_SAVEPOINT);
}

void
unlock_snapshot(Snapshot *snapshot)
{
	if (snapshot->lock != NULL)
		close_source(snapshot->lock);
	snapshot->lock = NULL;
}

/* Ends and frees the snapshot. The connection that it was taken on stays open. */
void
end_snapshot(Snapshot *snapshot)
{
	unlock_snapshot(snapshot);
	source_run(snapshot->readers[0], "COMMIT");
	for (int i = 1; i < snapshot->reader_count; i++)
		if (i <= *snapshot->taken_readers)
			abandon_source(snapshot->readers[i]);
		else
			close_source(snapshot->readers[i]);
	pg_free((void *) snapshot->readers);
	pg_free(snapshot);
}
