/* Works with row versions: finds who wrote them and which is the newest, and locks that one. */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "storage/procarray.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/*
 * Returns the row's tuple header, in its pinned buffer. Callers read only what our own transaction
 * set, so the buffer needs no lock.
 */
HeapTupleHeader
row_header(TupleTableSlot *row)
{
	return ExecFetchSlotHeapTuple(row, false, NULL)->t_data;
}

bool
written_by_us(TupleTableSlot *row)
{
	return TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row_header(row)));
}

/*
 * Copies the row's header under the buffer's lock, since other transactions may be locking the row.
 */
void
copy_header(TupleTableSlot *row, HeapTupleHeader copy)
{
	Buffer buffer = ((BufferHeapTupleTableSlot *) row)->buffer;

	if (BufferIsValid(buffer))
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
	*copy = *row_header(row);
	if (BufferIsValid(buffer))
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
}

/*
 * Returns the transaction that updated or deleted the row, if any. Sets *next to the version that
 * it wrote.
 */
static TransactionId
changer_of(TupleTableSlot *row, ItemPointer next)
{
	HeapTupleHeaderData header;

	copy_header(row, &header);
	*next = header.t_ctid;
	if ((header.t_infomask & HEAP_XMAX_INVALID) || HEAP_XMAX_IS_LOCKED_ONLY(header.t_infomask))
		return InvalidTransactionId;
	return HeapTupleHeaderGetUpdateXid(&header);
}

/* Returns whether our own transaction has updated this version, deleted it, or done neither. */
Fate
fate_at_our_hands(TupleTableSlot *row)
{
	ItemPointerData next;

	if (!TransactionIdIsCurrentTransactionId(changer_of(row, &next)))
		return FATE_ALIVE;
	return ItemPointerEquals(&next, &row->tts_tid) ? FATE_DELETED : FATE_UPDATED;
}

/*
 * Fetches a row from the page that the slot still has pinned, or returns false if it cannot. One
 * row usually follows another on its page.
 */
static bool
fetch_from_same_page(Relation table, ItemPointer address, TupleTableSlot *row)
{
	BufferHeapTupleTableSlot *slot = (BufferHeapTupleTableSlot *) row;

	if (!TTS_IS_BUFFERTUPLE(row) || !BufferIsValid(slot->buffer) ||
		row->tts_tableOid != table->rd_id ||
		BufferGetBlockNumber(slot->buffer) != ItemPointerGetBlockNumber(address) ||
		IsolationIsSerializable())
		return false;
	LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);

	Page page = BufferGetPage(slot->buffer);
	OffsetNumber offset = ItemPointerGetOffsetNumber(address);
	bool is_there =
		offset <= PageGetMaxOffsetNumber(page) && ItemIdIsNormal(PageGetItemId(page, offset));

	if (is_there)
		slot->base.tupdata = (HeapTupleData){
			.t_len = ItemIdGetLength(PageGetItemId(page, offset)),
			.t_self = *address,
			.t_tableOid = table->rd_id,
			.t_data = (HeapTupleHeader) PageGetItem(page, PageGetItemId(page, offset))};
	LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);
	if (is_there)
		ExecStoreBufferHeapTuple(&slot->base.tupdata, row, slot->buffer);
	return is_there;
}

void
fetch_row(Relation table, ItemPointer address, TupleTableSlot *row)
{
	if (fetch_from_same_page(table, address, row))
		return;
	if (!table_tuple_fetch_row_version(table, address, SnapshotAny, row))
		elog(ERROR, "could not fetch a row of \"%s\"", RelationGetRelationName(table));
}

/*
 * Moves the slot one version on and returns true, if another transaction has committed one. The
 * caller's snapshot saw an earlier version, and so keeps the later ones from being pruned.
 */
bool
follow_committed_update(Relation table, TupleTableSlot *row)
{
	ItemPointerData next;
	TransactionId changer = changer_of(row, &next);

	if (!TransactionIdIsValid(changer) || ItemPointerEquals(&next, &row->tts_tid) ||
		TransactionIdIsInProgress(changer) || !TransactionIdDidCommit(changer))
		return false;
	fetch_row(table, &next, row);
	return true;
}

/*
 * Moves the slot to the version that our transaction wrote last. Returns false if we deleted the
 * row.
 */
bool
follow_our_updates(Relation table, TupleTableSlot *row)
{
	Fate fate;

	while ((fate = fate_at_our_hands(row)) == FATE_UPDATED)
	{
		ItemPointerData next = row_header(row)->t_ctid;

		fetch_row(table, &next, row);
	}
	return fate == FATE_ALIVE;
}

/*
 * Locks the newest version of the row that the search found, and leaves it in the slot. Returns
 * false if the row went, or its key changed, while we waited. A key-share lock does not wait for an
 * update of other columns, so it must also be put on the version that such an update is writing.
 *
 * After another transaction's version may come one that our own nested cascade wrote. Under the
 * current command's id the lock would pass that over, so it is taken under the next.
 */
bool
lock_match(Search *search, LockTupleMode mode)
{
	ItemPointerData address = search->row->tts_tid;
	TM_FailureData failure;

	/* Nobody else can reach our own version, and a rollback of it undoes this work too. */
	if (written_by_us(search->row))
		return true;

	TM_Result result = table_tuple_lock(
		search->end->table->relation, &address, search->snapshot, search->row,
		GetCurrentCommandId(false) + 1, mode, LockWaitBlock,
		TUPLE_LOCK_FLAG_FIND_LAST_VERSION | TUPLE_LOCK_FLAG_LOCK_UPDATE_IN_PROGRESS, &failure);

	if (result == TM_Deleted)
		return false;
	if (result != TM_Ok)
		elog(ERROR, "unexpected result %d from locking a row", result);
	return !failure.traversed || row_has_key(search->end, search->row, search->values);
}

/*
 * Pushes and returns a snapshot of everything committed, at any isolation level, and of all that we
 * have written, the current command's rows included. Take the snapshot after the lock that keeps
 * what it shows true.
 */
Snapshot
push_current_snapshot(void)
{
	PushCopiedSnapshot(GetLatestSnapshot());
	GetActiveSnapshot()->curcid = GetCurrentCommandId(false) + 1;
	return GetActiveSnapshot();
}

void
raise_concurrent_change(void)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update"));
}
