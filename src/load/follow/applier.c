/*
 * Sends batches of changes to the server. A batch commits with its position, so a crash of either
 * side loses both or neither, and no commit has to wait for the disk.
 */
#include "load/follow/applier.h"

#define BATCH_TRANSACTIONS 2000

/* This marks the end of one of the source's transactions in the batch. */
typedef struct BatchedTransaction
{
	Progress before;
	int64 start; /* in the spool */
	int64 changes_before;
} BatchedTransaction;

/* Which change the server has refused, and why. */
typedef struct Refusal
{
	int64 change;
	char *reason;
} Refusal;

/*
 * A plan is made once for many rows, perhaps while its table is still empty, so it must not choose
 * a scan for being small. The cost that this adds would set off JIT.
 */
static char *
settings_for_changes(Load *load, const FollowState *state)
{
	const char *schema = load->options->schema;
	char *path = quoted_name(
		load->server,
		name_in_postgres(load->session, schema != NULL ? schema : state->catalog->database));

	return psprintf("SET LOCAL synchronous_commit = off; SET LOCAL enable_seqscan = off; "
					"SET LOCAL jit = off; SET LOCAL timezone = UTC; SET LOCAL datestyle = ISO; "
					"SET LOCAL intervalstyle = postgres; SET LOCAL extra_float_digits = 1; "
					"SET LOCAL fkmysql.sql_mode = 'NO_AUTO_VALUE_ON_ZERO'; "
					"SET LOCAL fkmysql.dialect = %s; SET LOCAL search_path = %s",
					quoted_string(load->server, load->session->now.dialect), path);
}

/* A transaction must be open. */
Applier *
start_applier(Load *load, FollowState *state)
{
	Applier *applier = pg_malloc(sizeof(Applier));

	*applier = (Applier){.load = load,
						 .state = state,
						 .settings = settings_for_changes(load, state),
						 .changes = prepare_changes(load, state),
						 .batch.spool = empty_spool(),
						 .transactions = pg_malloc(BATCH_TRANSACTIONS * sizeof(BatchedTransaction)),
						 .progress = state->progress};
	initStringInfo(&applier->piece);
	initStringInfo(&applier->statements);
	return applier;
}

/* Forgets the batch, and goes back to the state's progress. */
void
reset_applier(Applier *applier)
{
	truncate_spool(&applier->batch.spool, 0);
	applier->batch.count = 0;
	applier->transaction_count = 0;
	applier->progress = applier->state->progress;
}

/* Returns the number of the change that an error's context names, counted from 0, or else -1. */
static int
change_in(const PGresult *result)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *line_feed = context != NULL ? strrchr(context, '\n') : NULL;
	const char *line = line_feed != NULL ? line_feed + 1 : context;

	if (line == NULL || strncmp(line, COPY_ROW_PREFIX, strlen(COPY_ROW_PREFIX)) != 0)
		return -1;
	return (int) strtol(line + strlen(COPY_ROW_PREFIX), NULL, 10) - 1;
}

/* Judges and clears a result. "first" is the number of the first change that was sent with it. */
static Attempt
outcome_of(Applier *applier, PGresult *result, int64 first, Refusal *refusal)
{
	Server *server = applier->load->server;
	ExecStatusType status = PQresultStatus(result);
	Attempt attempt = ATTEMPT_DONE;

	if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
		attempt = is_passing_failure(server, result) ? ATTEMPT_AGAIN : ATTEMPT_FAILED;
	if (attempt == ATTEMPT_FAILED)
	{
		ServerError error = {0};
		int change = change_in(result);

		note_error(server, result, &error);
		*refusal = (Refusal){.reason = error.text};
		if (change >= 0)
			*refusal = (Refusal){
				first + change,
				psprintf("%s: %s", describe_change(applier->changes, &applier->piece, change),
						 error.text)};
	}
	PQclear(result);
	return attempt;
}

static Attempt
send_changes(Applier *applier, int64 bytes, Refusal *refusal)
{
	PGconn *connection = applier->load->server->connection;
	StringInfo piece = &applier->piece;
	StringInfo statements = &applier->statements;
	Attempt attempt = outcome_of(applier, PQexec(connection, applier->settings), 0, refusal);
	int64 sent = 0;

	for (int64 start = 0; attempt == ATTEMPT_DONE && start < bytes; start += piece->len)
	{
		read_spool(&applier->batch.spool, start, bytes, piece);

		int count = list_statements(applier->changes, piece, statements);
		PGresult *result = PQexecParams(connection, "SELECT " LOAD_APPLY_CHANGES "($1, $2)", 2,
										NULL, (const char *[]){statements->data, piece->data},
										(int[]){statements->len, piece->len}, (int[]){1, 1}, 0);

		attempt = outcome_of(applier, result, sent, refusal);
		sent += count;
	}
	return attempt;
}

/* Commits the batch's first bytes, which bring the target to this progress. */
static Attempt
commit_changes(Applier *applier, int64 bytes, const Progress *progress, Refusal *refusal)
{
	Server *server = applier->load->server;
	Attempt attempt = begin_progress(server, applier->state, progress, applier->lag);

	if (attempt == ATTEMPT_DONE)
		attempt = send_changes(applier, bytes, refusal);
	if (attempt == ATTEMPT_DONE)
		attempt = outcome_of(applier, PQexec(server->connection, "COMMIT"), 0, refusal);
	if (attempt == ATTEMPT_DONE)
		applier->state->progress = *progress;
	else if (PQtransactionStatus(server->connection) != PQTRANS_IDLE)
		PQclear(PQexec(server->connection, "ROLLBACK"));
	return attempt;
}

/* Commits the transactions before the one that was refused, and stops the program. */
static void
stop_at_refusal(Applier *applier, const Refusal *refusal)
{
	int culprit = applier->transaction_count - 1;

	while (culprit > 0 && applier->transactions[culprit].changes_before > refusal->change)
		culprit--;
	if (culprit >= 0)
		commit_changes(applier, applier->transactions[culprit].start,
					   &applier->transactions[culprit].before, &(Refusal){0});
	reset_applier(applier);
	stop(applier->load->report, (InputPlace){0}, "could not apply %s", refusal->reason);
}

/* Returns false if the state must be read anew. The batch is gone either way. */
bool
commit_batch(Applier *applier)
{
	Refusal refusal = {0};
	Attempt attempt =
		commit_changes(applier, spool_size(&applier->batch.spool), &applier->progress, &refusal);

	if (attempt == ATTEMPT_FAILED)
		stop_at_refusal(applier, &refusal);
	if (attempt == ATTEMPT_DONE)
		applier->applied_transactions += applier->transaction_count;
	reset_applier(applier);
	return attempt == ATTEMPT_DONE;
}

/*
 * Moves a transaction that has ended into the batch, and leaves "changes" empty. It may have none.
 * Returns false as commit_batch() does.
 */
bool
add_transaction(Applier *applier, LoggedChanges *changes, const Progress *progress)
{
	LoggedChanges *batch = &applier->batch;
	bool is_large = changes->spool.file != NULL;

	if (is_large && !commit_batch(applier))
		return false;
	if (changes->count > 0)
		applier->transactions[applier->transaction_count++] =
			(BatchedTransaction){applier->progress, spool_size(&batch->spool), batch->count};
	applier->progress = *progress;
	if (is_large)
	{
		LoggedChanges empty = *batch;

		*batch = *changes;
		*changes = empty;
		return commit_batch(applier);
	}
	appendBinaryStringInfo(&batch->spool.latest, changes->spool.latest.data,
						   changes->spool.latest.len);
	batch->count += changes->count;
	truncate_spool(&changes->spool, 0);
	changes->count = 0;
	if (batch->spool.latest.len < SPOOL_BYTES && applier->transaction_count < BATCH_TRANSACTIONS)
		return true;
	return commit_batch(applier);
}
