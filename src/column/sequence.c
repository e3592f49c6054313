/* The sequence behind an AUTO_INCREMENT column. The callers have checked the right to use it. */
#include "column/rules.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_sequence.h"
#include "commands/sequence.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/extension.h"

/*
 * Takes or releases the lock on a sequence's counter. Taking one id shares the lock. Moving the
 * sequence forward takes it exclusively, so as never to move back, and so does taking a run of ids.
 * The lock guards no catalog, so LockDatabaseObject() would read invalidations for nothing.
 */
static void
lock_counter(Oid sequence, LOCKMODE mode, bool acquire)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, RelationRelationId, sequence, 1);
	if (acquire)
		LockAcquire(&tag, mode, false, false);
	else
		LockRelease(&tag, mode, false);
}

static int64
highest_id(Oid sequence)
{
	HeapTuple row = SearchSysCache1(SEQRELID, ObjectIdGetDatum(sequence));

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for sequence %u", sequence);

	int64 highest = ((Form_pg_sequence) GETSTRUCT(row))->seqmax;

	ReleaseSysCache(row);
	return highest;
}

/*
 * Takes "count" ids from the sequence, or fewer if it ends, and returns how many. No other
 * connection's id comes between them.
 */
int64
generate_ids(Oid sequence, int64 *ids, int64 count)
{
	LOCKMODE mode = count > 1 ? ExclusiveLock : ShareLock;
	int64 highest = count > 1 ? highest_id(sequence) : PG_INT64_MAX;
	int64 taken = 0;

	lock_counter(sequence, mode, true);
	do
		ids[taken++] = nextval_internal(sequence, false);
	while (taken < count && ids[taken - 1] < highest);
	lock_counter(sequence, mode, false);
	return taken;
}

/* Returns the sequence's last value, or zero if it has given none, even where it starts higher. */
static int64
sequence_position(Oid sequence)
{
	LOCAL_FCINFO(call, 1);

	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){.value = ObjectIdGetDatum(sequence)};

	Datum position = pg_sequence_last_value(call);

	return call->isnull ? 0 : DatumGetInt64(position);
}

/*
 * Moves the sequence up to "value" if it is lower. Returns a value that it is known to have
 * reached.
 */
int64
move_sequence_past(Oid sequence, Oid owner, int64 value)
{
	SavedRole saved = become_role(owner);

	lock_counter(sequence, ExclusiveLock, true);

	int64 passed = sequence_position(sequence);

	/* nextval logs one value in 32, and is the way to learn where an unused sequence starts. */
	if (passed == 0 || passed == value - 1)
	{
		passed = nextval_internal(sequence, false);
		if (passed > value)
			DirectFunctionCall3(setval3_oid, ObjectIdGetDatum(sequence), Int64GetDatum(passed--),
								BoolGetDatum(false));
	}
	if (passed < value)
		passed = DatumGetInt64(
			DirectFunctionCall2(setval_oid, ObjectIdGetDatum(sequence), Int64GetDatum(value)));
	lock_counter(sequence, ExclusiveLock, false);
	restore_role(saved);
	return passed;
}

/*
 * Reads the sequence's own row, since pg_sequence_last_value() has no answer for one that is unused
 * or just reset.
 */
SequenceState
sequence_state(Oid sequence)
{
	Relation relation = table_open(sequence, AccessShareLock);
	TupleTableSlot *row = table_slot_create(relation, NULL);
	SequenceState state = {0};
	ItemPointerData first;
	bool is_null;

	ItemPointerSet(&first, 0, FirstOffsetNumber);
	if (table_tuple_fetch_row_version(relation, &first, SnapshotAny, row))
		state = (SequenceState){DatumGetInt64(slot_getattr(row, SEQ_COL_LASTVAL, &is_null)),
								DatumGetBool(slot_getattr(row, SEQ_COL_CALLED, &is_null))};
	ExecDropSingleTupleTableSlot(row);
	table_close(relation, AccessShareLock);
	return state;
}

/* Returns the id that the sequence would give next. */
uint64
next_auto_increment(Oid sequence)
{
	SequenceState state = sequence_state(sequence);

	return (uint64) state.value + state.is_used;
}
