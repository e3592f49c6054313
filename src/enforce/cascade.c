/* Acts on the children of a parent row that is deleted, or whose key changes. */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "catalog/extension.h"
#include "collation/collation.h"

RunningChange running_change;

typedef struct Cascade
{
	RowChange *change; /* the change to the parent row */
	OpenEnd *parent;
	OpenEnd *child;
	const ForeignKey *key;
	KeyAction action;
	bool deletes;
	Search *search;
	int64 rows;
} Cascade;

/*
 * Returns NULL if the cascade may change a child. Otherwise finding a child is an error, and the
 * result, which may be empty, is the end of that error's detail.
 */
static const char *
reason_to_refuse(const Cascade *cascade)
{
	const Dialect *dialect = cascade->key->dialect;

	if (!action_changes_child(cascade->action))
		return "";
	for (const RowChange *change = cascade->change; change != NULL; change = change->cause)
		if (!cascade->deletes && !dialect->cascades_return_to_updated_table &&
			change->table == cascade->child->table && change->new_row != NULL)
			return " An update may not cascade back into a table that it has updated.";
	if (dialect->cascades_avoid_statement_tables &&
		list_member_oid(running_change.updated_tables, cascade->key->child))
		return " An update may not cascade into another table of its statement.";
	return NULL;
}

static void
raise_refusal(const Cascade *cascade)
{
	const char *reason = reason_to_refuse(cascade);

	if (reason != NULL)
		raise_referenced(cascade->change, cascade->key, reason);
	raise_too_deep(cascade->change, cascade->key);
}

/*
 * Raises the error for a child that blocks the parent's change. If another write of the same
 * statement has inserted the child, the error blames the child instead.
 */
static void
refuse_for_child(const Cascade *cascade)
{
	const RowChange *change = cascade->change;
	TupleTableSlot *child = cascade->search->row;

	if (change->table->write->all_at_statement_end && change->cause == NULL &&
		!action_changes_child(cascade->action) && written_by_us(child) &&
		!(row_header(child)->t_infomask & HEAP_UPDATED) &&
		HeapTupleHeaderGetCmin(row_header(child)) ==
			HeapTupleHeaderGetCmax(row_header(change->old_row)))
		raise_no_parent(cascade->key, child, change->table->write->role);
	raise_refusal(cascade);
}

/*
 * Deletes or updates the child that the search has found, and then applies that row's own keys.
 * Returns false if the row changed under us, and must be looked at again.
 */
static bool
change_child(Cascade *cascade)
{
	Search *search = cascade->search;
	RowChange change = {
		.table = cascade->child->table, .old_row = search->row, .via = cascade->child};

	if (!cascade->deletes)
	{
		if (!fit_child_row(search, cascade->parent,
						   cascade->action == ACTION_CASCADE ? cascade->change->new_row : NULL))
		{
			if (lock_match(search, LockTupleShare))
				raise_referenced(cascade->change, cascade->key,
								 " The child cannot hold the new value.");
			return true;
		}
		if (!columns_differ(search->row, search->new_row, cascade->child->end->columns))
			return true;
		change.new_row = search->new_row;
	}
	if (!write_child_row(search, &change))
		return false;
	cascade->rows++;
	if (!sees_rows_in_flight(cascade->child))
		change.table->write->in_step = false;
	process_change(&change, AT_ONCE, INT_MAX);
	return true;
}

/*
 * Returns whether the row that was found still references the parent. An earlier child's cascade,
 * or the table owner's code, may have deleted or changed it.
 */
static bool
is_still_a_child(const Cascade *cascade)
{
	Search *search = cascade->search;
	ItemPointerData found_at = search->row->tts_tid;

	return follow_our_updates(cascade->child->table->relation, search->row) &&
		   (ItemPointerEquals(&found_at, &search->row->tts_tid) ||
			row_has_key(cascade->child, search->row, search->values));
}

static void
visit_child(Cascade *cascade)
{
	Search *search = cascade->search;
	MemoryContext caller = MemoryContextSwitchTo(fresh_row_memory(search));

	if (is_still_a_child(cascade))
		while (!change_child(cascade) && lock_match(search, LockTupleExclusive))
			continue;
	MemoryContextSwitchTo(caller);
}

static bool
next_child(const Cascade *cascade)
{
	while (next_match(cascade->search))
		if (!is_in_flight(cascade->child, cascade->search->row))
			return true;
	return false;
}

/*
 * Returns whether children must be visited in InnoDB's order. The order shows only if one child's
 * fate depends on another's, or if it decides which error comes first.
 */
static bool
order_matters(const Cascade *cascade)
{
	const TableKeys *keys = cascade->child->table->keys;

	return keys->is_parent || cascade->key->dialect->cascades_fire_triggers ||
		   (!cascade->deletes && keys->end_count > 1);
}

/*
 * Returns the columns by which InnoDB orders one parent's children: the remaining columns of its
 * index, and then the clustered key.
 */
static List *
sort_columns(const OpenEnd *child)
{
	const TableIndex *indexes[] = {child->end->innodb_index, child->table->keys->clustered};
	List *columns = NIL;

	for (size_t i = 0; i < lengthof(indexes); i++)
		for (int j = 0; indexes[i] != NULL && j < indexes[i]->searchable; j++)
			if (column_position(child->end->columns, indexes[i]->columns.numbers[j]) < 0)
				columns = list_append_unique_int(columns, indexes[i]->columns.numbers[j]);
	return columns;
}

/* Begins a sort of entries that hold these columns and then the child's ctid. */
static Tuplesortstate *
begin_sort(const OpenEnd *child, List *columns, TupleDesc *shape)
{
	int count = list_length(columns) + 1;
	AttrNumber *numbers = palloc(count * sizeof(AttrNumber));
	Oid *operators = palloc(count * sizeof(Oid));
	Oid *collations = palloc(count * sizeof(Oid));
	bool *nulls_first = palloc(count * sizeof(bool));

	*shape = CreateTemplateTupleDesc(count);
	for (int i = 0; i < count; i++)
	{
		numbers[i] = (AttrNumber) (i + 1);
		if (i < count - 1)
			TupleDescCopyEntry(*shape, numbers[i], RelationGetDescr(child->table->relation),
							   (AttrNumber) list_nth_int(columns, i));
		else
			TupleDescInitBuiltinEntry(*shape, numbers[i], "address", INT8OID, -1, 0);
		collations[i] = TupleDescAttr(*shape, i)->attcollation;
		operators[i] = operator_under(
			lookup_type_cache(TupleDescAttr(*shape, i)->atttypid, TYPECACHE_LT_OPR)->lt_opr,
			collations[i]);
		nulls_first[i] = true;
	}
	return tuplesort_begin_heap(*shape, count, numbers, operators, collations, nulls_first,
								work_mem, NULL, TUPLESORT_NONE);
}

static void
add_to_sort(Tuplesortstate *sort, TupleTableSlot *entry, List *columns, TupleTableSlot *row)
{
	int count = list_length(columns);

	ExecClearTuple(entry);
	for (int i = 0; i < count; i++)
		entry->tts_values[i] = slot_getattr(row, list_nth_int(columns, i), &entry->tts_isnull[i]);
	entry->tts_values[count] = Int64GetDatum(itemptr_encode(&row->tts_tid));
	entry->tts_isnull[count] = false;
	tuplesort_puttupleslot(sort, ExecStoreVirtualTuple(entry));
}

static void
visit_child_at(Cascade *cascade, ItemPointer address)
{
	fetch_row(cascade->child->table->relation, address, cascade->search->row);
	visit_child(cascade);
}

/*
 * Sorts the children into InnoDB's order and visits them. The search stands on the second child,
 * and "first" is the first one's ctid. The sort spills to disk, so memory stays flat.
 */
static void
visit_sorted(Cascade *cascade, ItemPointer first)
{
	Search *search = cascade->search;
	List *columns = sort_columns(cascade->child);
	TupleDesc shape;
	Tuplesortstate *sort = begin_sort(cascade->child, columns, &shape);
	TupleTableSlot *entry = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);

	do
		add_to_sort(sort, entry, columns, search->row);
	while (next_child(cascade));
	fetch_row(cascade->child->table->relation, first, search->row);
	add_to_sort(sort, entry, columns, search->row);
	tuplesort_performsort(sort);
	while (tuplesort_gettupleslot(sort, true, false, entry, NULL))
	{
		ItemPointerData address;
		bool is_null;

		CHECK_FOR_INTERRUPTS();
		itemptr_decode(&address, DatumGetInt64(slot_getattr(entry, shape->natts, &is_null)));
		visit_child_at(cascade, &address);
	}
	ExecDropSingleTupleTableSlot(entry);
	tuplesort_end(sort);
}

/* Applies the key's action to every child. The search stands on the first child. */
static void
visit_children(Cascade *cascade)
{
	ItemPointerData first = cascade->search->row->tts_tid;

	require_sole_parent(cascade->change, cascade->parent, cascade->search->snapshot);
	if (!order_matters(cascade))
		do
			visit_child(cascade);
		while (next_child(cascade));
	else if (next_child(cascade))
		visit_sorted(cascade, &first);
	else
		visit_child_at(cascade, &first);
}

/*
 * Applies a key's ON DELETE or ON UPDATE action to the children of a changed parent row.
 *
 * We have the parent row locked, so every transaction that gave it a child has ended, and no other
 * can give it one. A snapshot taken now therefore shows all its children.
 */
int64
act_on_children(RowChange *change, OpenEnd *parent)
{
	const ForeignKey *key = parent->end->key;
	Datum values[MAX_KEY_COLUMNS];

	if (!read_key_values(parent, change->old_row, values))
		return 0;

	KeyAction action = change->new_row == NULL ? key->on_delete : key->on_update;
	Cascade cascade = {.change = change,
					   .parent = parent,
					   .child = far_end(parent, action_changes_child(action)),
					   .key = key,
					   .action = action,
					   .deletes = change->new_row == NULL && action == ACTION_CASCADE};
	CmdType command = cascade.deletes ? CMD_DELETE : CMD_UPDATE;

	if (!convert_key_values(parent, cascade.child, values))
		return 0;

	bool refused = reason_to_refuse(&cascade) != NULL || change->depth + 1 >= MAX_CASCADE_DEPTH;

	/*
	 * A child in flight blocks a change that may not cascade. If the change may cascade, such a
	 * child is already being deleted, and is passed over.
	 */
	if (refused && in_flight_row_has_key(cascade.child, values))
		raise_refusal(&cascade);

	SavedRole saved = become_role(cascade.child->table->relation->rd_rel->relowner);

	if (!refused && key->dialect->cascades_fire_triggers)
		begin_cascade_statement(cascade.child, command);
	cascade.search = begin_search(cascade.child, values, push_current_snapshot());
	if (refused)
	{
		/* The lock waits for anyone who is taking the child away. */
		while (next_child(&cascade))
			if (lock_match(cascade.search, LockTupleShare))
				refuse_for_child(&cascade);
	}
	else if (next_child(&cascade))
		visit_children(&cascade);
	if (!refused && key->dialect->cascades_fire_triggers)
		end_cascade_statement(cascade.child, command);
	if (cascade.search->has_met_lookalike)
		require_parents_of_lookalikes(change, parent, cascade.search);
	end_search(cascade.search);
	PopActiveSnapshot();
	restore_role(saved);
	return action_changes_child(cascade.action) ? cascade.rows : 1;
}
