/*
 * Gathers the log's entries into transactions, and gives each to the applier when it commits.
 *
 * Nothing reaches the target before its transaction's end has been read. So after any loss, of a
 * connection or of the turn to another process, the follower forgets all that it holds and reads on
 * from the position that the target has stored.
 */
#include "load/follow/follower.h"

#include "portability/instr_time.h"

#include "load/follow/applier.h"
#include "load/server/version.h"
#include "load/state/deferred_indexes.h"
#include "load/statement/filter.h"

/* A transaction waits at most this long for others to share its commit. */
#define BATCH_SECONDS 0.2

/* An idle follower stores its position this often, which shows that it is alive. */
#define IDLE_SECONDS 2.0

#define MICROSECONDS_BETWEEN_TRIES 500000
#define TRIES_OF_ONE_COMMAND 20

typedef struct Savepoint
{
	char *name;
	int64 bytes;
	int64 count;
} Savepoint;

typedef struct PreparedTransaction
{
	char *name;
	LogPosition start;
	LoggedChanges changes;
	struct PreparedTransaction *next; /* a later one */
} PreparedTransaction;

struct Follower
{
	Load *load;
	FollowState *state;
	Applier *applier;
	LogReader *reader;
	LogPosition read;   /* the end of the latest transaction that has been read */
	time_t clock_ahead; /* of the source, in seconds */

	LoggedChanges open;
	Arena savepoint_arena;
	VECTOR(Savepoint) savepoints;
	PreparedTransaction *prepared;

	instr_time committed_at;
	time_t reported_at;
	bool has_caught_up;
	const char *lost_server; /* the one whose loss has been reported, or NULL */
};

/* This says whether to read on, or to start again from the stored position. */
typedef enum Next
{
	NEXT_ENTRY,
	NEXT_RESTART
} Next;

/* Before an error ends the program, this commits the transactions that came before its cause. */
static void
commit_before_exit(void *argument)
{
	Follower *follower = argument;
	Report *report = follower->load->report;

	report->before_exit = NULL;
	if (PQtransactionStatus(follower->load->server->connection) == PQTRANS_IDLE)
		commit_batch(follower->applier);
	report->parting_hint = psprintf(
		"The tables are as MySQL's were at " POSITION_FORMAT ". The same command goes on from "
		"there. To load them anew, first DROP SCHEMA %s CASCADE.",
		POSITION_ARGUMENTS(follower->state->progress.applied), follower->state->schema);
}

/* Takes the session's open transaction, and ends it. */
Follower *
start_follower(Load *load, FollowState *state)
{
	Follower *follower = pg_malloc0(sizeof(Follower));
	char *source_time = source_get(load->live->server, "SELECT UNIX_TIMESTAMP()");

	require_version(load->server, EXTENSION_VERSION(1, 2), "--follow needs");
	adopt_source_dialect(load);
	load->rights = keep_own_role(load->session);
	start_deferring_indexes(load);
	follower->load = load;
	follower->state = state;
	follower->applier = start_applier(load, state);
	follower->open.spool = empty_spool();
	follower->clock_ahead = strtoi64(source_time, NULL, 10) - time(NULL);
	follower->reported_at = time(NULL);
	must_run(load->server, "COMMIT");
	return follower;
}

static void
forget_open_transaction(Follower *follower)
{
	truncate_spool(&follower->open.spool, 0);
	follower->open.count = 0;
	arena_free(&follower->savepoint_arena);
	memset(&follower->savepoints, 0, sizeof(follower->savepoints));
}

/* Removes and frees the transaction that the link points to. */
static void
forget_prepared(PreparedTransaction **link)
{
	PreparedTransaction *transaction = *link;

	*link = transaction->next;
	free_spool(&transaction->changes.spool);
	pg_free(transaction->name);
	pg_free(transaction);
}

static void
open_at_stored_position(Follower *follower)
{
	Load *load = follower->load;

	forget_open_transaction(follower);
	while (follower->prepared != NULL)
		forget_prepared(&follower->prepared);
	reset_applier(follower->applier);
	follower->read = follower->state->progress.needed;
	follower->reader =
		open_log(load->options->from, load->report, follower->state->catalog, follower->read);
	INSTR_TIME_SET_CURRENT(follower->committed_at);
}

static void
add_savepoint(Follower *follower, const char *name)
{
	Arena *arena = &follower->savepoint_arena;

	*vector_push(arena, follower->savepoints) =
		(Savepoint){arena_copy(arena, name, strlen(name)), spool_size(&follower->open.spool),
					follower->open.count};
}

static void
roll_back_to_savepoint(Follower *follower, const LogEntry *entry)
{
	int found = follower->savepoints.count - 1;

	while (found >= 0 && pg_strcasecmp(follower->savepoints.items[found].name, entry->name) != 0)
		found--;
	if (found < 0)
		stop(follower->load->report, (InputPlace){0},
			 "at " POSITION_FORMAT ", the log rolls back to a savepoint that it does not show",
			 POSITION_ARGUMENTS(*entry->start));
	truncate_spool(&follower->open.spool, follower->savepoints.items[found].bytes);
	follower->open.count = follower->savepoints.items[found].count;
	follower->savepoints.count = found + 1;
}

/* Returns the link to the prepared transaction of this name, or else the list's last link. */
static PreparedTransaction **
link_to_prepared(Follower *follower, const char *name)
{
	PreparedTransaction **link = &follower->prepared;

	while (*link != NULL && strcmp((*link)->name, name) != 0)
		link = &(*link)->next;
	return link;
}

static void
keep_as_prepared(Follower *follower, const char *name)
{
	PreparedTransaction **link = link_to_prepared(follower, name);
	PreparedTransaction *transaction = pg_malloc(sizeof(PreparedTransaction));

	*transaction = (PreparedTransaction){pg_strdup(name), follower->read, follower->open, *link};
	*link = transaction;
	follower->open = (LoggedChanges){.spool = empty_spool()};
}

/* Makes a prepared transaction's changes the open ones. "is_applied" says that the target has them.
 */
static void
reopen_prepared(Follower *follower, const LogEntry *entry, bool is_applied)
{
	PreparedTransaction **link = link_to_prepared(follower, entry->name);

	if (*link == NULL && entry->kind == ENTRY_XA_COMMIT && !is_applied)
		stop(follower->load->report, (InputPlace){0},
			 "at " POSITION_FORMAT ", the log commits an XA transaction that was prepared before "
			 "the load, so its rows are not known",
			 POSITION_ARGUMENTS(*entry->start));
	if (*link == NULL)
		return;

	LoggedChanges empty = follower->open;

	follower->open = (*link)->changes;
	(*link)->changes = empty;
	forget_prepared(link);
}

static Next
end_transaction(Follower *follower, const LogEntry *entry)
{
	/* The log is read again from before the stored position only to find prepared transactions. */
	int order = compare_positions(entry->end, &follower->state->progress.applied);

	if (entry->kind == ENTRY_XA_PREPARE)
		keep_as_prepared(follower, entry->name);
	else if (entry->kind == ENTRY_XA_COMMIT || entry->kind == ENTRY_XA_ROLLBACK)
		reopen_prepared(follower, entry, order <= 0);
	if (order <= 0 || entry->kind == ENTRY_ROLLBACK || entry->kind == ENTRY_XA_ROLLBACK)
		forget_open_transaction(follower);
	follower->read = *entry->end;
	if (order < 0)
		return NEXT_ENTRY;
	if (entry->time != 0 && follower->open.count > 0)
		follower->applier->lag = Max(time(NULL) + follower->clock_ahead - entry->time, 0);

	Progress progress = {*entry->end,
						 follower->prepared != NULL ? follower->prepared->start : *entry->end};
	bool is_taken = add_transaction(follower->applier, &follower->open, &progress);

	forget_open_transaction(follower);
	return is_taken ? NEXT_ENTRY : NEXT_RESTART;
}

/* The log shows a sequence of MariaDB's as a table, so only the server can tell the two apart. */
static bool
is_sequence_by_now(const Load *load, const char *name)
{
	SourceServer *source = connect_to_source(load->options, load->report);
	bool is_sequence = source_get(source,
								  "SELECT 1 FROM information_schema.tables "
								  "WHERE table_schema = DATABASE() AND table_name = %s "
								  "AND table_type = 'SEQUENCE'",
								  source_string(name)) != NULL;

	close_source(source);
	return is_sequence;
}

/* Judges a table that was not loaded. A new sequence is noted, since the cut-over copies it. */
static bool
is_wanted_table(const Follower *follower, const char *name)
{
	Catalog *catalog = follower->state->catalog;

	if (!patterns_keep_table(follower->load->options, (TableName){catalog->database, name}))
		return false;
	if (!is_sequence_by_now(follower->load, name))
		return true;
	*vector_push(&catalog->arena, catalog->sequences) = pg_strdup(name);
	return false;
}

static void
report_loss(Follower *follower, const char *server, const char *reason)
{
	if (follower->lost_server == NULL || strcmp(follower->lost_server, server) != 0)
		pg_log_warning("lost the connection to %s, and will keep trying: %s", server, reason);
	follower->lost_server = server;
	follower->has_caught_up = false;
	pg_usleep(MICROSECONDS_BETWEEN_TRIES);
}

static Next
take_entry(Follower *follower, const LogEntry *entry)
{
	Report *report = follower->load->report;

	switch (entry->kind)
	{
		case ENTRY_INSERT:
		case ENTRY_UPDATE:
		case ENTRY_DELETE:
		case ENTRY_TRUNCATE:
			append_change(follower->applier->changes, &follower->open.spool.latest, entry);
			follower->open.count++;
			spill_if_full(&follower->open.spool);
			break;
		case ENTRY_SAVEPOINT:
			add_savepoint(follower, entry->name);
			break;
		case ENTRY_ROLLBACK_TO:
			roll_back_to_savepoint(follower, entry);
			break;
		case ENTRY_COMMIT:
		case ENTRY_ROLLBACK:
		case ENTRY_XA_PREPARE:
		case ENTRY_XA_COMMIT:
		case ENTRY_XA_ROLLBACK:
			return end_transaction(follower, entry);
		case ENTRY_OTHER_TABLE:
			if (is_wanted_table(follower, entry->name))
				stop(report, (InputPlace){0},
					 "at " POSITION_FORMAT ", the log has rows for table %s, which was created "
					 "after the load\n  To go on without it, add --exclude=%s.",
					 POSITION_ARGUMENTS(*entry->start), entry->name, entry->name);
			break;
		case ENTRY_IDLE:
			follower->applier->lag = 0;
			break;
		case ENTRY_NOTHING:
			break;
		case ENTRY_LOST:
			commit_batch(follower->applier);
			report_loss(follower, "MySQL", entry->name);
			return NEXT_RESTART;
		case ENTRY_STOP:
			stop(report, (InputPlace){0}, "at " POSITION_FORMAT ": %s",
				 POSITION_ARGUMENTS(*entry->start), entry->name);
	}
	return NEXT_ENTRY;
}

static void
report_lag(Follower *follower, bool is_idle)
{
	int seconds = follower->load->report->log_seconds;
	time_t now = time(NULL);
	bool is_due = seconds > 0 && now - follower->reported_at >= seconds;

	follower->lost_server = NULL;
	if (!is_due && (follower->has_caught_up || !is_idle))
		return;
	follower->has_caught_up |= is_idle;
	follower->reported_at = now;
	pg_log_info(
		"%s at " POSITION_FORMAT ", lag " INT64_FORMAT " s, " INT64_FORMAT " transactions applied",
		is_idle ? "caught up" : "following", POSITION_ARGUMENTS(follower->state->progress.applied),
		follower->applier->lag, follower->applier->applied_transactions);
	fflush(stderr);
}

static Next
commit_if_due(Follower *follower, const LogEntry *entry)
{
	Applier *applier = follower->applier;
	bool is_idle = entry->kind == ENTRY_IDLE;
	bool has_moved =
		compare_positions(&applier->progress.applied, &follower->state->progress.applied) != 0;
	instr_time waited;

	if (entry->kind <= ENTRY_TRUNCATE)
		return NEXT_ENTRY;
	INSTR_TIME_SET_CURRENT(waited);
	INSTR_TIME_SUBTRACT(waited, follower->committed_at);
	if (!(is_idle && (has_moved || !follower->has_caught_up)) &&
		INSTR_TIME_GET_DOUBLE(waited) < (has_moved ? BATCH_SECONDS : IDLE_SECONDS))
		return NEXT_ENTRY;
	if (!commit_batch(applier))
		return NEXT_RESTART;
	INSTR_TIME_SET_CURRENT(follower->committed_at);
	report_lag(follower, is_idle);
	return NEXT_ENTRY;
}

/* Reads the stored position again, on a new connection if the old one is lost. */
static void
find_stored_position(Follower *follower)
{
	Server *server = follower->load->server;

	while (!try_read_progress(server, follower->state))
		do
		{
			char *reason = pnstrdup(PQerrorMessage(server->connection),
									strcspn(PQerrorMessage(server->connection), "\n"));

			report_loss(follower, "PostgreSQL", reason);
			pg_free(reason);
		} while (!try_to_reconnect(server) || !try_follower_lock(server, follower->state));
}

static void
guard_exit(Follower *follower)
{
	follower->load->report->before_exit = commit_before_exit;
	follower->load->report->exit_argument = follower;
}

/* Applies the log for as long as the program runs. Returns once another process has cut over. */
void
follow_until_cut_over(Follower *follower)
{
	guard_exit(follower);
	while (follower->state->kind != STATE_CUT_OVER)
	{
		LogEntry entry;

		open_at_stored_position(follower);
		do
			read_log_entry(follower->reader, &entry);
		while (take_entry(follower, &entry) == NEXT_ENTRY &&
			   commit_if_due(follower, &entry) == NEXT_ENTRY);
		close_log(follower->reader);
		find_stored_position(follower);
	}
}

static bool
try_up_to(Follower *follower, const LogPosition *end)
{
	Next next = NEXT_ENTRY;
	LogEntry entry;

	open_at_stored_position(follower);
	while (next == NEXT_ENTRY && compare_positions(&follower->read, end) < 0)
	{
		read_log_entry(follower->reader, &entry);
		next = take_entry(follower, &entry);
	}
	close_log(follower->reader);
	return next == NEXT_ENTRY && commit_batch(follower->applier);
}

/*
 * Applies the log up to this position, and returns how many transactions changed the tables. The
 * caller has paused any other follower, with a lock that a new connection would lack.
 */
int64
follow_up_to(Follower *follower, LogPosition end)
{
	Load *load = follower->load;
	int64 before = follower->applier->applied_transactions;

	guard_exit(follower);
	for (int try = 1;; try++)
	{
		if (!try_read_progress(load->server, follower->state) || try > TRIES_OF_ONE_COMMAND)
			stop(load->report, (InputPlace){0}, "lost the connection to %s",
				 try > TRIES_OF_ONE_COMMAND ? "MySQL" : "PostgreSQL");
		if (follower->state->kind == STATE_CUT_OVER || try_up_to(follower, &end))
			break;
	}
	load->report->before_exit = NULL;
	return follower->applier->applied_transactions - before;
}

/* Returns whether a prepared XA transaction may yet change the tables. */
bool
awaits_xa_commit(const Follower *follower)
{
	for (const PreparedTransaction *one = follower->prepared; one != NULL; one = one->next)
		if (one->changes.count > 0)
			return true;
	return false;
}

/* Returns whether the log has a change between the stored position and this one. Applies nothing.
 */
bool
log_has_changes(const Follower *follower, LogPosition end)
{
	Load *load = follower->load;
	LogPosition read = follower->state->progress.applied;
	LogReader *reader = open_log(load->options->from, load->report, follower->state->catalog, read);
	bool has_changes = false;
	LogEntry entry;

	while (!has_changes && compare_positions(&read, &end) < 0)
	{
		read_log_entry(reader, &entry);
		if (entry.kind == ENTRY_LOST || entry.kind == ENTRY_STOP)
			stop(load->report, (InputPlace){0}, "at " POSITION_FORMAT ": %s",
				 POSITION_ARGUMENTS(*entry.start), entry.name);
		if (entry.kind >= ENTRY_COMMIT && entry.kind <= ENTRY_XA_ROLLBACK)
			read = *entry.end;
		has_changes = entry.kind <= ENTRY_TRUNCATE ||
					  (entry.kind == ENTRY_OTHER_TABLE && is_wanted_table(follower, entry.name));
	}
	close_log(reader);
	return has_changes;
}
