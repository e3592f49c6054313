/* The load is one transaction, so the script's own transactions are savepoints in it. */
#include "load/state/transaction.h"

#include "load/state/counters.h"
#include "load/state/deferred_indexes.h"
#include "load/state/views.h"

typedef struct Transaction
{
	bool was_begun;
	bool holds_locks;       /* from LOCK TABLES */
	bool has_queued_rows;   /* --jobs holds these back until the commit */
	InputPlace first_write; /* since the last commit; its path is NULL if there is none */

	/*
	 * The server knows each savepoint by its position in this list. The first stands for the
	 * transaction, and has no name.
	 */
	Arena arena;
	NameList savepoints;
} Transaction;

void
start_transactions(Load *load)
{
	load->transaction = pg_malloc0(sizeof(Transaction));
}

static void
add_savepoint(Load *load, const char *name)
{
	Transaction *transaction = load->transaction;

	/* Indexes are built now, since a rollback to this savepoint would undo a later build. */
	build_deferred_indexes(load);
	must_run(load->server, "SAVEPOINT fkmysql_script_%d", transaction->savepoints.count);
	*vector_push(&transaction->arena, transaction->savepoints) =
		arena_copy(&transaction->arena, name, strlen(name));
}

bool
script_is_in_transaction(const Load *load)
{
	return load->transaction->was_begun || !load->session->autocommit;
}

/*
 * Returns whether the script is in a transaction, and if so makes sure that it has its savepoint.
 * Dropped views are made again first, so that no rollback takes them away again.
 */
static bool
enter_transaction(Load *load)
{
	bool is_inside = script_is_in_transaction(load);

	restore_views(load);
	if (is_inside && load->transaction->savepoints.count == 0)
		add_savepoint(load, "");
	return is_inside;
}

/* Prepares the views and the script's transaction for a statement that writes rows. */
void
before_write(Load *load, InputPlace place)
{
	if (enter_transaction(load) && load->transaction->first_write.path == NULL)
		load->transaction->first_write = place;
}

/* Notes that --jobs has queued rows, which belong to the script's transaction if it is in one. */
void
note_queued_rows(Load *load, InputPlace place)
{
	if (!script_is_in_transaction(load) || load->transaction->has_queued_rows)
		return;
	load->transaction->has_queued_rows = true;
	load->transaction->first_write = place;
}

bool
has_uncommitted_rows(const Load *load)
{
	return load->transaction->has_queued_rows;
}

void
commit_script(Load *load)
{
	Transaction *transaction = load->transaction;

	if (transaction->savepoints.count > 0)
		must_run(load->server, "RELEASE fkmysql_script_0");
	arena_free(&transaction->arena);
	*transaction = (Transaction){.holds_locks = transaction->holds_locks};
}

/* Brings the session up to date after a SET has run. As in MySQL, turning autocommit on commits. */
void
follow_settings(Load *load, const Statement *statement)
{
	bool was_autocommit = load->session->autocommit;

	note_settings(load->session, statement);
	if (load->session->autocommit && !was_autocommit)
		commit_script(load);
}

/*
 * Rolls back to a savepoint, but keeps the settings, which in MySQL are no part of a transaction.
 */
static void
roll_back_to(Load *load, int savepoint)
{
	char *rollback = psprintf("ROLLBACK TO fkmysql_script_%d", savepoint);

	if (load->journal != NULL || load->filling != NULL || load->end_trial != NULL)
		roll_back_keeping_counters(load->server, rollback);
	else
		must_run(load->server, "%s", rollback);
	pg_free(rollback);
	load->transaction->savepoints.count = savepoint + 1;
	restore_script_settings(load->session, &load->session->now);
	forget_load_grants(load->rights);
}

static void
return_to_savepoint(Load *load, const Command *command)
{
	const char *name = as_transaction(command->statement)->savepoint;
	NameList *savepoints = &load->transaction->savepoints;
	int found = savepoints->count - 1;

	while (found > 0 && pg_strcasecmp(savepoints->items[found], name) != 0)
		found--;
	if (found <= 0)
		fail(load->report, command->place, "SAVEPOINT %s does not exist", name);
	else if (command->statement->kind == STATEMENT_ROLLBACK_TO)
		roll_back_to(load, found);
	else
	{
		must_run(load->server, "RELEASE fkmysql_script_%d", found);
		savepoints->count = found;
	}
}

void
run_transaction_statement(Load *load, const Command *command)
{
	StatementKind kind = command->statement->kind;

	if (kind == STATEMENT_ROLLBACK_TO || kind == STATEMENT_RELEASE)
		return_to_savepoint(load, command);
	else if (kind != STATEMENT_SAVEPOINT)
	{
		if (kind == STATEMENT_ROLLBACK && load->transaction->savepoints.count > 0)
			roll_back_to(load, 0);
		commit_script(load);
		load->transaction->was_begun = kind == STATEMENT_BEGIN;
		load->transaction->holds_locks &= kind != STATEMENT_BEGIN;
	}
	else if (enter_transaction(load))
		add_savepoint(load, as_transaction(command->statement)->savepoint);
}

/*
 * Commits the script's transaction if the statement would do so in MySQL, as a definition and a few
 * other statements do.
 */
void
commit_if_implied(Load *load, const Statement *statement)
{
	Transaction *transaction = load->transaction;
	const Token *verb = statement->verb;

	if ((token_is_one_of(verb, KW_CREATE, KW_ALTER, KW_DROP, KW_RENAME, KW_TRUNCATE, KW_GRANT,
						 KW_REVOKE, KW_LOCK, KW_FLUSH, KW_ANALYZE, KW_OPTIMIZE, KW_CHECK,
						 KW_REPAIR) &&
		 !statement_is_temporary(statement) && statement->kind != STATEMENT_DEALLOCATE) ||
		(token_is(verb, KW_UNLOCK) && transaction->holds_locks))
		commit_script(load);
	if (token_is_one_of(verb, KW_LOCK, KW_UNLOCK))
		transaction->holds_locks = token_is(verb, KW_LOCK);
}

void
warn_if_unfinished(Load *load)
{
	Transaction *transaction = load->transaction;

	if (transaction->first_write.path != NULL)
		warn(load->report, transaction->first_write,
			 "the file ends before this transaction's COMMIT, so it may be truncated; MySQL would "
			 "roll "
			 "back from here, but the changes are kept");
	transaction->first_write.path = NULL;
}
