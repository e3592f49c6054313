/*
 * Makes sure that a key-share lock has taken hold.
 *
 * Such a lock does not wait for an update of other columns, and PostgreSQL can lose it to one:
 *
 * - heap_update reads a row's lockers, lets go of the page to toast the row or find room for it,
 *   and then writes back the lockers that it read. A lock taken in between is erased.
 * - heap_lock_tuple lets go of the page to lock the version that an update wrote. If that update is
 *   rolled back and another takes its place, the other's version is left unlocked.
 *
 * The parent could then be deleted under an uncommitted child. A lock is safe once it is on every
 * version of the row and no update is halfway, because each later update carries it forward.
 */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/multixact.h"
#include "access/subtrans.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "utils/snapmgr.h"
#include "utils/wait_event.h"

/* In microseconds. An update is usually through after the first. */
#define SHORTEST_PAUSE 20L
#define LONGEST_PAUSE 1000L

/* Who has a hold on one version of a row. */
typedef struct Holders
{
	bool include_us;
	TransactionId updater; /* running or committed */
	ItemPointerData next;  /* the version that it wrote */
	TransactionId rival;   /* locks the row for no-key update, as an update does while halfway */
} Holders;

static Holders
holders_of(TupleTableSlot *row)
{
	HeapTupleHeaderData header;

	copy_header(row, &header);

	TransactionId xmax = HeapTupleHeaderGetRawXmax(&header);
	Holders holders = {.next = header.t_ctid};
	MultiXactMember *members;

	if (header.t_infomask & HEAP_XMAX_INVALID)
		return holders;
	if (!(header.t_infomask & HEAP_XMAX_IS_MULTI))
		return (Holders){.include_us = TransactionIdIsCurrentTransactionId(xmax)};

	int count =
		GetMultiXactIdMembers(xmax, &members, false, HEAP_XMAX_IS_LOCKED_ONLY(header.t_infomask));

	for (int i = 0; i < count; i++)
	{
		TransactionId member = members[i].xid;

		if (TransactionIdIsCurrentTransactionId(member))
			holders.include_us = true;
		else if (members[i].status == MultiXactStatusForNoKeyUpdate &&
				 TransactionIdIsInProgress(member))
			holders.rival = member;
		else if (ISUPDATE_from_mxstatus(members[i].status) &&
				 (TransactionIdIsInProgress(member) || TransactionIdDidCommit(member)))
			holders.updater = member;
	}
	if (count > 0)
		pfree(members);
	return holders;
}

/*
 * The holders of the first version that lacks our lock, or else of the last. A version is gone only
 * if its writer has just rolled back. The writer is left invalid for the row's own version.
 */
static Holders
follow_our_lock(Relation table, TupleTableSlot *row, TransactionId *writer)
{
	Holders holders = holders_of(row);
	TupleTableSlot *version = NULL;

	*writer = InvalidTransactionId;
	while (holders.include_us && TransactionIdIsValid(holders.updater))
	{
		CHECK_FOR_INTERRUPTS();
		if (version == NULL)
			version = table_slot_create(table, NULL);
		*writer = holders.updater;
		holders = table_tuple_fetch_row_version(table, &holders.next, SnapshotAny, version)
					  ? holders_of(version)
					  : (Holders){.include_us = false};
	}
	if (version != NULL)
		ExecDropSingleTupleTableSlot(version);
	return holders;
}

/*
 * The row does not tell an update that is halfway from SELECT FOR NO KEY UPDATE, which should block
 * no child. But an update is never halfway while it waits for one of these, or is prepared.
 */
static bool
may_be_halfway(TransactionId rival)
{
	const volatile PGPROC *process =
		BackendPidGetProc(BackendXidGetPid(SubTransGetTopmostTransaction(rival)));

	if (process == NULL)
		return false;
	switch (process->wait_event_info)
	{
		case WAIT_EVENT_CLIENT_READ:
		case WAIT_EVENT_PG_SLEEP:
		case PG_WAIT_LOCK | LOCKTAG_TRANSACTION:
		case PG_WAIT_LOCK | LOCKTAG_TUPLE:
		case PG_WAIT_LOCK | LOCKTAG_ADVISORY:
			return false;
		default:
			return true;
	}
}

static void
wait_for_end(TransactionId transaction, Search *search)
{
	XactLockTableWait(transaction, search->end->table->relation, &search->row->tts_tid, XLTW_Lock);
}

/*
 * Returns how long we have paused in all. Only the lock manager sees deadlocks and lock_timeout,
 * so a long wait goes there, and then lasts as InnoDB's would.
 */
static int64
give_way(TransactionId rival, Search *search, int64 paused)
{
	int patience = LockTimeout > 0 ? Min(LockTimeout, DeadlockTimeout) : DeadlockTimeout;
	long pause = Min(SHORTEST_PAUSE + paused, LONGEST_PAUSE);

	if (paused >= (int64) patience * 1000)
	{
		wait_for_end(rival, search);
		return paused;
	}
	pgstat_report_wait_start(PG_WAIT_EXTENSION);
	pg_usleep(pause);
	pgstat_report_wait_end();
	CHECK_FOR_INTERRUPTS();
	return paused + pause;
}

/* For the row that lock_match has just locked. If false, search for it and lock it again. */
bool
key_share_holds(Search *search)
{
	TransactionId harmless = InvalidTransactionId;
	int64 paused = 0;

	if (written_by_us(search->row))
		return true;
	for (;;)
	{
		TransactionId writer;
		Holders holders = follow_our_lock(search->end->table->relation, search->row, &writer);

		if (!holders.include_us)
		{
			/* Locking an older version again would do nothing, as we have that lock already. */
			if (TransactionIdIsValid(writer))
				wait_for_end(writer, search);
			return false;
		}
		if (!TransactionIdIsValid(holders.rival) || holders.rival == harmless)
			return true;

		/* Even a harmless rival may have finished an update since we read the row. */
		if (may_be_halfway(holders.rival))
			paused = give_way(holders.rival, search, paused);
		else
			harmless = holders.rival;
	}
}
