/*
 * Under fkmysql.statement_rollback, makes an error undo only its own statement.
 *
 * In a client's transaction block, each statement runs in a subtransaction of its own, which is
 * called its bracket here. The client's savepoints nest between brackets, so a bracket below a
 * savepoint stays open until that is released.
 */
#include "protocol/protocol.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/loading.h"
#include "dialect/settings.h"

static ProcessUtility_hook_type next_utility;

/* These last for one transaction, in whose memory they are. */
static List *brackets; /* their ids, the innermost last */
static VariableSetStmt *postponed;
static bool is_clients_block; /* not one that the server makes for a query or a pipeline */

static bool has_work_to_keep;
static bool error_ends_transaction;

static bool
is_wanted(void)
{
	return setting_statement_rollback && MyBackendType == B_BACKEND && !serves_loader() &&
		   !serves_postgres_program();
}

static bool
is_in_bracket(void)
{
	SubTransactionId current = GetCurrentSubTransactionId();

	/* Ids only grow, so the client has ended any bracket that is above the current level. */
	while (brackets != NIL && (SubTransactionId) llast_int(brackets) > current)
		brackets = list_delete_last(brackets);
	return brackets != NIL && (SubTransactionId) llast_int(brackets) == current;
}

/* The caller's memory may be that of a bracket, which goes with it. */
static MemoryContext
leave_bracket_memory(void)
{
	MemoryContext caller = MemoryContextSwitchTo(MessageContext);

	for (MemoryContext outer = caller; outer != NULL; outer = MemoryContextGetParent(outer))
		if (outer == TopTransactionContext)
			return MessageContext;
	return caller;
}

static void
open_bracket(void)
{
	MemoryContextSwitchTo(MessageContext);
	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(TopTransactionContext);
	brackets = lappend_int(brackets, (int) GetCurrentSubTransactionId());
}

/* Keeps the work that has been done so far, and opens a bracket for the next statement. */
static void
renew_bracket(void)
{
	MemoryContext caller = leave_bracket_memory();
	VariableSetStmt *set = postponed;

	/* A subtransaction's end would undo a SET TRANSACTION READ ONLY. */
	bool is_read_only = XactReadOnly;

	postponed = NULL;
	has_work_to_keep = false;
	while (is_in_bracket())
		ReleaseCurrentSubTransaction();
	XactReadOnly = is_read_only;
	if (set != NULL)
		ExecSetVariableStmt(set, true);
	if (is_wanted())
		open_bracket();
	MemoryContextSwitchTo(caller);
}

/* Call this when a statement has succeeded, before the client is told so by this tag. */
void
keep_finished_statement(const char *tag)
{
	if ((brackets == NIL && !is_wanted()) || !IsTransactionBlock() || !IsTransactionState() ||
		ActivePortal != NULL || ActiveSnapshotSet())
		return;

	/* A block that is open after a COMMIT or a ROLLBACK has been chained to the client's. */
	is_clients_block = is_clients_block || strcmp(tag, "START TRANSACTION") == 0 ||
					   is_one_of(tag, "BEGIN COMMIT ROLLBACK");
	if (is_clients_block)
		renew_bracket();
}

/* Call this for what ends without CommandComplete: a Bind, or a call such as of lo_write(). */
void
note_work_to_keep(void)
{
	has_work_to_keep = true;
}

/* After a deadlock MySQL too rolls the whole transaction back. The rest of its class is alike. */
void
note_error_sent(const char *body)
{
	for (; *body != '\0'; body += strlen(body) + 1)
		if (*body == PG_DIAG_SQLSTATE)
			error_ends_transaction = strncmp(body + 1, "40", strlen("40")) == 0;
}

static void
recover(void)
{
	MemoryContextSwitchTo(MessageContext);
	RollbackAndReleaseCurrentSubTransaction();
	if (error_ends_transaction)
	{
		while (IsSubTransaction())
			RollbackAndReleaseCurrentSubTransaction();
		AbortCurrentTransaction();
	}
	else
	{
		postponed = NULL;
		renew_bracket();
		resume_transaction_timeout();
	}
	MemoryContextSwitchTo(MessageContext);
	report_idle();
}

/* Call this before ReadyForQuery. */
void
undo_failed_statement(void)
{
	if (!IsTransactionBlock() || (brackets == NIL && !is_wanted()))
		return;
	is_clients_block = true;
	if (!IsAbortedTransactionBlockState())
	{
		if (has_work_to_keep || !is_in_bracket())
			renew_bracket();
	}
	else if (is_in_bracket())
		recover();
}

static bool
sets_transaction(const Node *statement)
{
	const VariableSetStmt *set = (const VariableSetStmt *) statement;

	return IsA(statement, VariableSetStmt) && set->name != NULL &&
		   (strcmp(set->name, "TRANSACTION SNAPSHOT") == 0 ||
			is_one_of(set->name, "TRANSACTION transaction_isolation transaction_read_only "
								 "transaction_deferrable"));
}

/*
 * PostgreSQL refuses to set a transaction's modes in a subtransaction, so that waits until the
 * bracket is closed. After the first query it would fail there too, and must fail in its bracket.
 */
static void
process_utility(PlannedStmt *plan, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo values, QueryEnvironment *environment,
				DestReceiver *receiver, QueryCompletion *completion)
{
	const TransactionStmt *begin = (const TransactionStmt *) plan->utilityStmt;

	if (context == PROCESS_UTILITY_TOPLEVEL && !FirstSnapshotSet && is_in_bracket() &&
		GetCurrentTransactionNestLevel() == 2)
	{
		MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

		if (sets_transaction(plan->utilityStmt))
			postponed = copyObjectImpl(plan->utilityStmt);
		else if (IsA(begin, TransactionStmt) && begin->options != NIL)
		{
			postponed = makeNode(VariableSetStmt);
			postponed->kind = VAR_SET_MULTI;
			postponed->name = "TRANSACTION";
			postponed->args = copyObjectImpl(begin->options);
			plan = copyObjectImpl(plan);
			((TransactionStmt *) plan->utilityStmt)->options = NIL;
		}
		MemoryContextSwitchTo(caller);
		if (sets_transaction(plan->utilityStmt))
			return;
	}
	next_utility(plan, text, read_only_tree, context, values, environment, receiver, completion);
}

static void
on_transaction(XactEvent event, void *argument)
{
	if (event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE)
		return;
	brackets = NIL;
	postponed = NULL;
	is_clients_block = false;
}

void
install_statement_rollback(void)
{
	RegisterXactCallback(on_transaction, NULL);
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
}
