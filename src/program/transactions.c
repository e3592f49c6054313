/*
 * Tracks which of the running procedures has a transaction open, as MySQL would see it.
 *
 * A procedure that runs as its owner cannot commit in PostgreSQL, so its transaction is a
 * subtransaction of its caller's. It can undo its own work, and no one else's.
 */
#include "program/internal.h"

#include "access/xact.h"

#include "session/table_locks.h"

PG_FUNCTION_INFO_V1(fkmysql_start_transaction);
PG_FUNCTION_INFO_V1(fkmysql_commit);
PG_FUNCTION_INFO_V1(fkmysql_in_transaction);
PG_FUNCTION_INFO_V1(fkmysql_rolls_back);
PG_FUNCTION_INFO_V1(fkmysql_leave_transaction);

static int64 transactions;
static int64 open_transaction; /* zero if there is none */
static bool is_in_block;       /* the client has a transaction block open */
static bool has_committed;     /* in MySQL, the client's transaction would have ended */

/*
 * Resets the state as the outermost program starts. Call this before the program has begun any
 * subtransaction, which would count as a block.
 */
void
forget_transactions(void)
{
	is_in_block = IsTransactionBlock();
	open_transaction = 0;
	has_committed = false;
}

void
commit_program_transaction(void)
{
	open_transaction = 0;
	has_committed = true;
}

static bool
is_own_transaction(FunctionCallInfo fcinfo)
{
	return !PG_ARGISNULL(0) && open_transaction != 0 && PG_GETARG_INT64(0) == open_transaction;
}

Datum
fkmysql_start_transaction(PG_FUNCTION_ARGS)
{
	commit_program_transaction();
	unlock_tables();
	open_transaction = ++transactions;
	PG_RETURN_INT64(open_transaction);
}

Datum
fkmysql_commit(PG_FUNCTION_ARGS)
{
	commit_program_transaction();
	PG_RETURN_VOID();
}

Datum
fkmysql_in_transaction(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(is_own_transaction(fcinfo));
}

/* Handles a ROLLBACK, and returns whether the calling procedure must undo its subtransaction. */
Datum
fkmysql_rolls_back(PG_FUNCTION_ARGS)
{
	bool is_own = is_own_transaction(fcinfo);

	if (!is_own && (open_transaction != 0 || (!has_committed && is_in_block)))
		refuse_feature("ROLLBACK in a procedure, of a transaction that its caller started",
					   "Start the transaction in the procedure, or let the caller roll it back.");
	open_transaction = 0;
	PG_RETURN_BOOL(is_own);
}

Datum
fkmysql_leave_transaction(PG_FUNCTION_ARGS)
{
	if (!is_own_transaction(fcinfo))
		PG_RETURN_VOID();
	if (function_depth() > 1)
		refuse_feature("a procedure that leaves its transaction open for another", NULL);
	if (!is_in_block && !PG_ARGISNULL(1) && PG_GETARG_BOOL(1))
		ereport(WARNING, errmsg("the procedure has left its transaction open, and that is "
								"committed with the CALL"));
	open_transaction = 0;
	PG_RETURN_VOID();
}
