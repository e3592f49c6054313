/*
 * Does what the server's main loop does for an idle connection, where we have changed the
 * connection's state after the loop has looked at it.
 *
 * The loop disarms an idle timeout only if it has armed that itself. So we use a timer of our own,
 * which needs no disarming: when it fires, it looks whether a statement has come since.
 */
#include "entry/entry.h"

#include "access/xact.h"
#include "commands/async.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/latch.h"
#include "storage/proc.h"
#include "utils/guc.h"
#include "utils/pgstat_internal.h"
#include "utils/ps_status.h"
#include "utils/snapmgr.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

static bool has_timer;
static TimeoutId timer;
static volatile TimestampTz last_statement;
static volatile sig_atomic_t *volatile timeout_flag;

static void
on_deadline(void)
{
	if (GetCurrentStatementStartTimestamp() != last_statement)
		return;
	*timeout_flag = true;
	InterruptPending = true;
	SetLatch(MyLatch);
}

static void
set_idle_deadline(TimeoutId kind, TimestampTz deadline)
{
	if (!has_timer)
		timer = RegisterTimeout(USER_TIMEOUT, on_deadline);
	has_timer = true;
	forget_idle_deadline();
	last_statement = GetCurrentStatementStartTimestamp();
	timeout_flag = kind == IDLE_SESSION_TIMEOUT ? &IdleSessionTimeoutPending
												: &IdleInTransactionSessionTimeoutPending;
	enable_timeout_at(timer, deadline);
}

void
forget_idle_deadline(void)
{
	if (has_timer && get_timeout_active(timer))
		disable_timeout(timer, false);
}

/* Takes over the loop's idle timeout, before a message of ours makes the loop disarm it. */
void
keep_idle_deadline(void)
{
	TimeoutId kind = IsTransactionOrTransactionBlock() ? IDLE_IN_TRANSACTION_SESSION_TIMEOUT
													   : IDLE_SESSION_TIMEOUT;

	if (get_timeout_active(kind))
		set_idle_deadline(kind, get_timeout_finish_time(kind));
}

/* Disarms the idle timeouts that the loop has armed, before a query runs that it knows nothing of.
 */
void
pause_idle_timeouts(void)
{
	if (get_timeout_active(IDLE_IN_TRANSACTION_SESSION_TIMEOUT))
		disable_timeout(IDLE_IN_TRANSACTION_SESSION_TIMEOUT, false);
	if (get_timeout_active(IDLE_SESSION_TIMEOUT))
		disable_timeout(IDLE_SESSION_TIMEOUT, false);
}

/* Shows in the process title and in pg_stat_activity that the connection is idle. */
void
report_idle(void)
{
	if (IsAbortedTransactionBlockState())
	{
		set_ps_display("idle in transaction (aborted)");
		pgstat_report_activity(STATE_IDLEINTRANSACTION_ABORTED, NULL);
	}
	else if (IsTransactionOrTransactionBlock())
	{
		set_ps_display("idle in transaction");
		pgstat_report_activity(STATE_IDLEINTRANSACTION, NULL);
	}
	else
	{
		set_ps_display("idle");
		pgstat_report_activity(STATE_IDLE, NULL);
	}
}

static void
report_statistics(void)
{
	long delay = pgstat_report_stat(false);

	if (delay > 0 && !get_timeout_active(IDLE_STATS_UPDATE_TIMEOUT))
		enable_timeout_after(IDLE_STATS_UPDATE_TIMEOUT, (int) delay);
}

/* Call this after a query that has run once the loop was ready to send ReadyForQuery. */
void
become_idle(void)
{
	bool in_transaction = IsTransactionOrTransactionBlock();
	int limit = in_transaction ? IdleInTransactionSessionTimeout : IdleSessionTimeout;

	InvalidateCatalogSnapshotConditionally();
	if (!in_transaction && notifyInterruptPending)
		ProcessNotifyInterrupt(false);
	if (!in_transaction)
		report_statistics();
	report_idle();
	ReportChangedGUCOptions();
	if (limit > 0)
		set_idle_deadline(in_transaction ? IDLE_IN_TRANSACTION_SESSION_TIMEOUT
										 : IDLE_SESSION_TIMEOUT,
						  TimestampTzPlusMilliseconds(GetCurrentTimestamp(), limit));
}

/* The loop disarms every timeout at an error. Call this where the transaction outlives one. */
void
resume_transaction_timeout(void)
{
#ifdef HAS_TRANSACTION_TIMEOUT
	if (TransactionTimeout > 0 && !get_timeout_active(TRANSACTION_TIMEOUT))
		enable_timeout_at(TRANSACTION_TIMEOUT, get_timeout_finish_time(TRANSACTION_TIMEOUT));
#endif
}

/* Keeps out of pg_stat_database a transaction that only served to hand a query to us. */
void
discount_transaction(bool has_committed)
{
	PgStat_StatDBEntry *counts = pgstat_prep_database_pending(MyDatabaseId);

	if (has_committed)
		counts->counted_commits--;
	else
		counts->counted_rollbacks--;
}
