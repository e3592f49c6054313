/* Finds the rows that already break a key. */
#include "enforce/write.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

static OpenEnd *
child_end(OpenTable *table, const ForeignKey *key)
{
	for (int i = 0; i < table->keys->end_count; i++)
		if (!table->ends[i].end->is_parent && table->ends[i].end->key->trigger == key->trigger)
			return &table->ends[i];
	return NULL;
}

static bool
has_parent(OpenEnd *parent, const Datum *values, Snapshot snapshot)
{
	if (parent_is_remembered(parent, values))
		return true;

	Search *search = begin_search(parent, values, snapshot);
	bool found = find_beside_neighbour(search) || next_match(search);

	if (found)
		remember_parent(search, maintenance_work_mem);
	end_search(search);
	return found;
}

/*
 * Returns whether to read all the parent's ids into memory first. Ids take little memory, and one
 * pass over their table is quicker than a search for each.
 */
static bool
pays_to_read_all(const OpenEnd *parent, Relation children)
{
	const ColumnSet *columns = parent->end->columns;
	Relation parents = parent->table->relation;
	Oid type = TupleDescAttr(RelationGetDescr(parents), columns->numbers[0] - 1)->atttypid;

	return columns->count == 1 && (type == INT4OID || type == INT8OID || type == NUMERICOID) &&
		   RelationGetNumberOfBlocks(parents) / 2 + 1 < RelationGetNumberOfBlocks(children);
}

static void
remember_all(OpenEnd *parent, Snapshot snapshot, MemoryContext row_memory)
{
	TableScanDesc scan = table_beginscan(parent->table->relation, snapshot, 0, NULL);
	Search found = {.end = parent, .row = parent->table->old_row};

	while (table_scan_getnextslot(scan, ForwardScanDirection, found.row))
	{
		MemoryContext caller = MemoryContextSwitchTo(row_memory);
		Datum values[MAX_KEY_COLUMNS];

		CHECK_FOR_INTERRUPTS();
		found.values = values;
		if (read_key_values(parent, found.row, values) && !parent_is_remembered(parent, values))
			remember_parent(&found, maintenance_work_mem);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_memory);
	}
	table_endscan(scan);
}

static void
scan_children(OpenEnd *child, OrphanVisitor visitor, void *argument)
{
	OpenEnd *parent = far_end(child, false);
	Snapshot snapshot = push_current_snapshot();
	TableScanDesc scan = table_beginscan(child->table->relation, snapshot, 0, NULL);
	TupleTableSlot *row = child->table->new_row;
	MemoryContext row_memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql row", ALLOCSET_DEFAULT_SIZES);

	if (parent != NULL && pays_to_read_all(parent, child->table->relation))
		remember_all(parent, snapshot, row_memory);
	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		MemoryContext caller = MemoryContextSwitchTo(row_memory);
		Datum values[MAX_KEY_COLUMNS];

		CHECK_FOR_INTERRUPTS();
		if (read_key_values(child, row, values) &&
			(parent == NULL || !convert_key_values(child, parent, values) ||
			 !has_parent(parent, values, snapshot)))
			visitor(child->end->key, row, argument);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_memory);
	}
	table_endscan(scan);
	PopActiveSnapshot();
}

/*
 * Calls the visitor for each child row that has no parent. It reads both tables under one snapshot,
 * and locks no row.
 */
void
visit_orphans(const ForeignKey *key, OrphanVisitor visitor, void *argument)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql orphans", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	OpenEnd *child = child_end(open_table(write_in(memory), key->child, RowShareLock), key);

	if (child != NULL)
		scan_children(child, visitor, argument);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
refuse_orphan(const ForeignKey *key, TupleTableSlot *row, void *argument)
{
	raise_no_parent(key, row, GetUserId());
}

/*
 * Raises an error if a child row has no parent. The caller has locked writers out of both tables.
 */
void
require_no_orphans(const ForeignKey *key)
{
	visit_orphans(key, refuse_orphan, NULL);
}
