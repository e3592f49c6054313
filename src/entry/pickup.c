/*
 * The second way in: picks up a query after PostgreSQL has refused it.
 *
 * PostgreSQL has no parser hook, so this leans on how PostgresMain recovers from an error. It
 * reports the error, aborts, and sends ReadyForQuery. The log hook sees the report and silences it.
 * A wrapper on the protocol's send function then gets control at ReadyForQuery, back in the normal
 * main loop, and runs the text as MySQL before it lets that message go.
 *
 * Everything that depends on those internals is in this file.
 */
#include "entry/entry.h"

#include "access/xact.h"
#include "libpq/libpq.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/ps_status.h"
#include "utils/snapmgr.h"
#include "utils/timeout.h"

#include "dialect/settings.h"

#define READY_FOR_QUERY 'Z'

static emit_log_hook_type next_log_hook;
static const PQcommMethods *plain_methods;
static PQcommMethods wrapped_methods;

/* Each message from the client sets a new start time, which makes it an identity for the query. */
static TimestampTz started_query;

static struct
{
	MemoryContext memory;
	char *text;
	ErrorData *error;
	Verdict verdict;
	bool refused_by_grammar;
	bool in_subtransaction;
} pending;

void
note_query_started(void)
{
	started_query = GetCurrentStatementStartTimestamp();
}

/* The main loop armed these for an idle connection, and will disarm them at the next message. */
static bool
pause_timeout(TimeoutId timeout)
{
	bool active = get_timeout_active(timeout);

	if (active)
		disable_timeout(timeout, false);
	return active;
}

static void
report_idle(void)
{
	bool in_transaction = IsTransactionOrTransactionBlock();

	set_ps_display(in_transaction ? "idle in transaction" : "idle");
	pgstat_report_activity(in_transaction ? STATE_IDLEINTRANSACTION : STATE_IDLE, NULL);
}

/* An error here goes to PostgresMain like any other, and it sends ReadyForQuery itself. */
static void
run_pending(void)
{
	bool idle_in_transaction = pause_timeout(IDLE_IN_TRANSACTION_SESSION_TIMEOUT);
	bool idle = pause_timeout(IDLE_SESSION_TIMEOUT);

	MemoryContextSetParent(pending.memory, MessageContext);
	if (pending.in_subtransaction)
		RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(MessageContext);
	run_refused_query(pending.text, pending.verdict, pending.error, !pending.refused_by_grammar);
	report_idle();
	ReportChangedGUCOptions();
	if (idle_in_transaction && IsTransactionBlock() && IdleInTransactionSessionTimeout > 0)
		enable_timeout_after(IDLE_IN_TRANSACTION_SESSION_TIMEOUT, IdleInTransactionSessionTimeout);
	if (idle && !IsTransactionBlock() && IdleSessionTimeout > 0)
		enable_timeout_after(IDLE_SESSION_TIMEOUT, IdleSessionTimeout);
}

static int
put_message(char type, const char *body, size_t length)
{
	if (type != READY_FOR_QUERY)
		return plain_methods->putmessage(type, body, length);
	PqCommMethods = plain_methods;
	run_pending();

	char status = TransactionBlockStatusCode();

	return PqCommMethods->putmessage(READY_FOR_QUERY, &status, sizeof(status));
}

/* Only the process title tells the two protocols apart. Without it we cannot tell. */
static bool
is_simple_query(void)
{
	int length;
	const char *title = get_ps_display(&length);

	return update_process_title && length > 0 && strncmp(title, "PARSE", length) != 0 &&
		   strncmp(title, "BIND", length) != 0;
}

static bool
is_grammar_error(const ErrorData *error)
{
	const char *file = error->filename != NULL ? error->filename : "";

	return error->context == NULL && error->internalquery == NULL && !ActiveSnapshotSet() &&
		   (strcmp(file, "scan.l") == 0 || strcmp(file, "gram.y") == 0 ||
			strcmp(file, "parser.c") == 0);
}

/*
 * The coming abort must cost nothing. Raw parsing holds nothing, so inside a block an empty
 * subtransaction can take the abort. Analysis holds relations open in the block itself.
 */
static bool
can_start_again(bool refused_by_grammar)
{
	if (IsTransactionBlock())
		return refused_by_grammar;
	return !IsSubTransaction() && !TransactionIdIsValid(GetTopTransactionIdIfAny());
}

static void
take_over(ErrorData *error)
{
	error->output_to_server = error->output_to_client = false;
	pending.in_subtransaction = IsTransactionBlock();
	if (pending.in_subtransaction)
		BeginInternalSubTransaction(NULL);
	plain_methods = PqCommMethods;
	wrapped_methods = *PqCommMethods;
	wrapped_methods.putmessage = put_message;
	PqCommMethods = &wrapped_methods;
}

static void
consider(ErrorData *error)
{
	MemoryContext memory =
		AllocSetContextCreate(TopMemoryContext, "fkmysql pickup", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	bool refused_by_grammar = is_grammar_error(error);
	Verdict verdict = judge_refused_text(debug_query_string, error, refused_by_grammar);

	if (verdict != VERDICT_NOT_MYSQL && is_simple_query() && can_start_again(refused_by_grammar))
	{
		pending.memory = memory;
		pending.text = pstrdup(debug_query_string);
		pending.error = CopyErrorData();
		pending.verdict = verdict;
		pending.refused_by_grammar = refused_by_grammar;
		take_over(error);
		MemoryContextSwitchTo(caller);
		return;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	if (verdict == VERDICT_MYSQL ||
		(verdict == VERDICT_MAYBE && refused_by_grammar && !is_simple_query()))
		error->hint = pstrdup(
			is_simple_query()
				? "If this is MySQL, run it outside a transaction block, or through fkmysql.exec."
				: "If this is MySQL, pass it to fkmysql.exec, or send it by the simple query "
				  "protocol.");
}

static void
on_log(ErrorData *error)
{
	if (error->elevel == ERROR && MyBackendType == B_BACKEND && whereToSendOutput == DestRemote &&
		debug_query_string != NULL && IsTransactionState() &&
		started_query != GetCurrentStatementStartTimestamp() && setting_accept_mysql_syntax &&
		!current_dialect()->native_keys)
	{
		note_query_started();
		consider(error);
	}
	if (next_log_hook != NULL && error->output_to_server)
		next_log_hook(error);
}

void
install_pickup(void)
{
	/* The library may be loading in the middle of a query. */
	note_query_started();
	next_log_hook = emit_log_hook;
	emit_log_hook = on_log;
}
