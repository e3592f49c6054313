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
#include "access/relscan.h"
#include "access/subtrans.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/buf_internals.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/wait_event.h"

/* The bounds of a pause, in microseconds. An update has usually finished after the first pause. */
#define SHORTEST_PAUSE 20L
#define LONGEST_PAUSE 1000L

/* Who has a hold on one version of a row. */
typedef struct Holders
{
	bool include_us;
	TransactionId updater; /* running or committed */
	ItemPointerData next;  /* the version that the updater wrote */
	TransactionId rival;   /* locks the row for no-key update, as an update does while halfway */
	bool page_is_shared;   /* another process has the version's page pinned */
} Holders;

/*
 * Returns whether another process may have the row's page pinned. All the pins of one process count
 * as one in the buffer's reference count.
 */
static bool
is_pinned_by_others(TupleTableSlot *row)
{
	Buffer buffer = ((BufferHeapTupleTableSlot *) row)->buffer;

	if (!BufferIsValid(buffer) || BufferIsLocal(buffer))
		return true;
	return BUF_STATE_GET_REFCOUNT(pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state)) > 1;
}

/*
 * Returns whether this is an uncommitted version that its writer has not begun to update again.
 *
 * Only its writer can update an uncommitted version, and heap_update gives the version a combo
 * command id before it lets go of the page. So without one, a lock on the version is only what the
 * writer's update carried forward. A writer that is running now was running when the header was
 * copied.
 */
static bool
is_untouched_new_version(HeapTupleHeader header)
{
	return !(header->t_infomask & HEAP_COMBOCID) && !HeapTupleHeaderXminCommitted(header) &&
		   TransactionIdIsInProgress(HeapTupleHeaderGetRawXmin(header));
}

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
	if (TransactionIdIsValid(holders.rival) && is_untouched_new_version(&header))
		holders.rival = InvalidTransactionId;
	holders.page_is_shared = TransactionIdIsValid(holders.rival) && is_pinned_by_others(row);
	return holders;
}

/*
 * Follows the row's versions, and returns the holders of the first that lacks our lock, or else of
 * the last. *writer is set to the transaction that wrote that version, or is left invalid for the
 * row's own version. A version is gone only if its writer has just rolled back.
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

static bool
waits_outside_an_update(const volatile PGPROC *process)
{
	switch (process->wait_event_info)
	{
		case WAIT_EVENT_CLIENT_READ:
		case WAIT_EVENT_PG_SLEEP:
		case PG_WAIT_LOCK | LOCKTAG_TRANSACTION:
		case PG_WAIT_LOCK | LOCKTAG_TUPLE:
		case PG_WAIT_LOCK | LOCKTAG_ADVISORY:
			return true;
		default:
			return false;
	}
}

/*
 * Returns whether the process holds a lock under which it could update the table. Every such lock
 * conflicts with ShareLock.
 */
static bool
may_write_to(Relation table, const PGPROC *process)
{
	VirtualTransactionId wanted;
	LOCKTAG tag;
	int count;
	bool found = false;

	GET_VXID_FROM_PGPROC(wanted, *process);
	SET_LOCKTAG_RELATION(tag, table->rd_lockInfo.lockRelId.dbId, table->rd_id);

	VirtualTransactionId *writers = GetLockConflicts(&tag, ShareLock, &count);

	for (int i = 0; i < count; i++)
		found |= VirtualTransactionIdEquals(writers[i], wanted);
	pfree(writers);
	return found;
}

/*
 * Returns whether the rival may be halfway through an update of the row.
 *
 * A committed version does not tell such an update from SELECT FOR NO KEY UPDATE, which should
 * block no child. But all the while that it is halfway, an update keeps the page pinned and the
 * table locked for writing, is not prepared, and waits for no client and no row.
 */
static bool
may_be_halfway(Relation table, const Holders *holders)
{
	if (!holders->page_is_shared)
		return false;

	const PGPROC *process =
		BackendPidGetProc(BackendXidGetPid(SubTransGetTopmostTransaction(holders->rival)));

	return process != NULL && !waits_outside_an_update(process) && may_write_to(table, process);
}

static void
wait_for_end(TransactionId transaction, Search *search)
{
	XactLockTableWait(transaction, search->end->table->relation, &search->row->tts_tid, XLTW_Lock);
}

/*
 * Sleeps with the row's page unpinned, and then fetches the row again. Checks that paused with the
 * page pinned would each take the others for the rival. The search's snapshot keeps the row from
 * being pruned meanwhile.
 */
static void
pause_unpinned(Search *search, long microseconds)
{
	ItemPointerData address = search->row->tts_tid;

	ExecClearTuple(search->row);
	if (search->index_scan != NULL)
		table_index_fetch_reset(search->index_scan->xs_heapfetch);
	pgstat_report_wait_start(PG_WAIT_EXTENSION);
	pg_usleep(microseconds);
	pgstat_report_wait_end();
	CHECK_FOR_INTERRUPTS();
	fetch_row(search->end->table->relation, &address, search->row);
}

/*
 * Waits for a rival, and returns how long we have paused in all. Only the lock manager sees
 * deadlocks and lock_timeout, so a long wait goes there, and then lasts as InnoDB's would.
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
	pause_unpinned(search, pause);
	return paused + pause;
}

/*
 * Returns whether the key-share lock that lock_match() has just taken is safe. If it is not, the
 * caller must search for the row and lock it again.
 */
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
		if (may_be_halfway(search->end->table->relation, &holders))
			paused = give_way(holders.rival, search, paused);
		else
			harmless = holders.rival;
	}
}
