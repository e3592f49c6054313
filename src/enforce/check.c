/* Checks that a child row has a parent, and locks that parent so that it cannot go. */
#include "enforce/write.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/extension.h"

Oid trusted_owner = InvalidOid;

typedef enum ParentSearchResult
{
	FOUND,
	NOT_FOUND,
	LOOK_AGAIN
} ParentSearchResult;

static ParentSearchResult
lock_candidate(Search *search, ParentSearchResult so_far)
{
	LockTupleMode mode = search->end->end->lock_mode;

	if (is_in_flight(search->end, search->row))
		return so_far;
	if (!lock_match(search, mode) || (mode == LockTupleKeyShare && !key_share_holds(search)))
		return LOOK_AGAIN;
	return FOUND;
}

static ParentSearchResult
lock_any_parent(OpenEnd *parent, const Datum *values)
{
	Search *search = begin_search(parent, values, push_current_snapshot());
	ParentSearchResult result =
		find_beside_neighbour(search) ? lock_candidate(search, NOT_FOUND) : NOT_FOUND;

	while (result != FOUND && next_match(search))
		result = lock_candidate(search, result);
	if (result == FOUND)
		remember_parent(search, work_mem);
	end_search(search);
	PopActiveSnapshot();
	return result;
}

/*
 * Waits, as InnoDB does, to see whether a parent that is being inserted commits. Returns LOOK_AGAIN
 * if there was such a row.
 */
static ParentSearchResult
await_uncommitted_parent(OpenEnd *parent, const Datum *values)
{
	SnapshotData dirty;
	TransactionId writer = InvalidTransactionId;
	bool seen = false;

	/* A table scan tests a page of rows at once, which leaves no writer in the snapshot. */
	if (parent->end->index == NULL)
		return NOT_FOUND;
	InitDirtySnapshot(dirty);

	Search *search = begin_search(parent, values, &dirty);

	while (!seen && next_match(search))
	{
		seen = !is_in_flight(parent, search->row);
		writer = dirty.xmin;
	}
	end_search(search);
	if (seen && TransactionIdIsValid(writer))
		XactLockTableWait(writer, parent->table->relation, NULL, XLTW_None);
	return seen ? LOOK_AGAIN : NOT_FOUND;
}

/*
 * Raises a serialization error if the transaction's own snapshot has no such parent. A transaction
 * that relies on a parent which its own queries cannot see is not serializable.
 */
static void
require_parent_in_snapshot(OpenEnd *parent, const Datum *values)
{
	PushCopiedSnapshot(GetTransactionSnapshot());
	GetActiveSnapshot()->curcid = GetCurrentCommandId(false) + 1;

	Search *search = begin_search(parent, values, GetActiveSnapshot());

	if (!next_match(search))
		raise_concurrent_change();
	end_search(search);
	PopActiveSnapshot();
}

static bool
find_parent(OpenEnd *parent, const Datum *values)
{
	SavedRole saved = become_role(parent->table->relation->rd_rel->relowner);
	ParentSearchResult result;

	do
	{
		CHECK_FOR_INTERRUPTS();
		result = lock_any_parent(parent, values);
		if (result == NOT_FOUND)
			result = await_uncommitted_parent(parent, values);
	} while (result == LOOK_AGAIN);
	if (result == FOUND && IsolationIsSerializable())
		require_parent_in_snapshot(parent, values);
	restore_role(saved);
	return result == FOUND;
}

int64
check_parent(RowChange *change, OpenEnd *child)
{
	Datum values[MAX_KEY_COLUMNS];

	if (child->table->relation->rd_rel->relowner == trusted_owner ||
		!read_key_values(child, change->new_row, values))
		return 0;

	OpenEnd *parent = far_end(child, false);
	bool may_exist = parent != NULL && convert_key_values(child, parent, values);

	/* A row in flight is a parent for now, but not one to remember. */
	if (may_exist &&
		(parent_is_remembered(parent, values) || in_flight_row_has_key(parent, values)))
		return 1;
	if (!may_exist || !find_parent(parent, values))
		raise_no_parent(child->end->key, change->new_row, change->table->write->role);
	return 1;
}
