/*
 * Opens what a statement's checks need, and closes it when the statement ends.
 *
 * COPY and connections without the hooks give no ExecutorEnd to wait for. The end of the executor's
 * memory context comes in every case, so that is what closes a Write.
 */
#include "enforce/write.h"

#include "access/table.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/rel.h"

#include "catalog/loading.h"

/* Tables share these counters by hash. A collision only costs some repeated work. */
#define COUNTER_SLOTS 256

static dlist_head open_writes = DLIST_STATIC_INIT(open_writes);
static uint64 parent_change_counts[COUNTER_SLOTS];
static uint64 cascade_counts[COUNTER_SLOTS];
static uint64 aborts;
static uint64 write_count;

uint64
writes_begun(void)
{
	return write_count;
}

void
note_parent_change(Oid table)
{
	parent_change_counts[table % COUNTER_SLOTS]++;
}

/* Returns a number that changes whenever a parent row of the table, or our lock on one, may go. */
uint64
parent_changes(Oid table)
{
	return parent_change_counts[table % COUNTER_SLOTS] + aborts;
}

void
note_cascade(Oid table)
{
	cascade_counts[table % COUNTER_SLOTS]++;
}

/* Returns a number that changes whenever a cascade writes to the table. */
uint64
cascades_into(Oid table)
{
	return cascade_counts[table % COUNTER_SLOTS];
}

static void
forget(Write *write)
{
	write->open = false;
	dlist_delete(&write->link);
}

/*
 * Forgets the Writes of an aborted transaction or subtransaction without closing them. The resource
 * owner releases all that they hold, perhaps before their memory goes.
 */
static void
forget_writes_since(SubTransactionId subtransaction)
{
	dlist_mutable_iter cursor;

	aborts++;
	dlist_foreach_modify (cursor, &open_writes)
	{
		Write *write = dlist_container(Write, link, cursor.cur);

		if (write->subtransaction >= subtransaction)
			forget(write);
	}
}

static void
on_transaction(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PARALLEL_ABORT)
		forget_writes_since(InvalidSubTransactionId);
}

static void
on_subtransaction(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
				  void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		forget_writes_since(subtransaction);
}

static void
close_ends(OpenTable *table)
{
	for (int i = 0; i < table->keys->end_count; i++)
	{
		close_searches(&table->ends[i]);
		close_child_writer(&table->ends[i]);
	}
}

static void
close_table(OpenTable *table)
{
	close_ends(table);
	ExecDropSingleTupleTableSlot(table->old_row);
	ExecDropSingleTupleTableSlot(table->new_row);
	table_close(table->relation, NoLock);
}

static void
close_write(void *argument)
{
	Write *write = argument;
	ResourceOwner caller = CurrentResourceOwner;

	if (!write->open)
		return;
	forget(write);
	if (!IsTransactionState())
		return;
	CurrentResourceOwner = write->owner;
	foreach_ptr (OpenTable, table, write->tables)
		close_table(table);
	CurrentResourceOwner = caller;
}

Write *
find_write(MemoryContext memory)
{
	dlist_iter cursor;

	dlist_foreach (cursor, &open_writes)
		if (dlist_container(Write, link, cursor.cur)->memory == memory)
			return dlist_container(Write, link, cursor.cur);
	return NULL;
}

List *
counters_in(MemoryContext memory)
{
	const Write *write = find_write(memory);

	return write != NULL ? write->counters : NIL;
}

/*
 * Returns the Write that ends with this memory context, and creates it if there is none.
 *
 * A context's children are deleted before its callbacks run, so nothing that close_write touches
 * may live in a child context.
 */
Write *
write_in(MemoryContext memory)
{
	static bool listening;
	dlist_iter cursor;
	Write *write = find_write(memory);

	if (write != NULL)
		return write;
	if (!listening)
	{
		RegisterXactCallback(on_transaction, NULL);
		RegisterSubXactCallback(on_subtransaction, NULL);
		listening = true;
	}

	/* User code under a cascade can change any row, those in flight too. */
	dlist_foreach (cursor, &open_writes)
		dlist_container(Write, link, cursor.cur)->in_step = false;
	write_count++;
	write = MemoryContextAlloc(memory, sizeof(Write));
	*write = (Write){.memory = memory,
					 .on_reset = {.func = close_write, .arg = write},
					 .owner = CurrentResourceOwner,
					 .subtransaction = GetCurrentSubTransactionId(),
					 .open = true,
					 .role = GetUserId()};
	MemoryContextRegisterResetCallback(memory, &write->on_reset);
	dlist_push_head(&open_writes, &write->link);
	return write;
}

static StepCounter *
counter_of(const Write *write, const KeyEnd *end)
{
	foreach_ptr (StepCounter, counter, write->counters)
		if (counter->key_trigger == end->key->trigger && counter->is_parent == end->is_parent)
			return counter;
	return NULL;
}

static void
open_ends(OpenTable *table, const TableKeys *keys)
{
	table->keys = keys;
	table->ends =
		MemoryContextAlloc(table->write->memory, table->keys->end_count * sizeof(OpenEnd));
	for (int i = 0; i < table->keys->end_count; i++)
		table->ends[i] = (OpenEnd){.end = &table->keys->ends[i],
								   .table = table,
								   .counter = counter_of(table->write, &table->keys->ends[i])};
}

/*
 * Brings an open table's keys up to date. A table that was only searched so far may have gained a
 * key or an index since it was read.
 */
static void
read_keys_again(OpenTable *table)
{
	if (table_keys(table->relation->rd_id) == table->keys)
		return;
	foreach_ptr (OpenTable, other, table->write->tables)
		for (int i = 0; i < other->keys->end_count; i++)
			if (other->ends[i].far != NULL && other->ends[i].far->table == table)
				other->ends[i].far = NULL;
	close_ends(table);
	open_ends(table, table_keys(table->relation->rd_id));
}

/*
 * Returns the statement's OpenTable for a table, after opening it or strengthening its lock.
 *
 * Adding a key takes ShareRowExclusiveLock on both its tables, and removing one ExclusiveLock.
 * RowShareLock, for searching a table, conflicts with removal, so every key that is read is whole.
 * RowExclusiveLock, for changing it, conflicts with both, so none is missed.
 */
static OpenTable *
open_table_for(Write *write, Oid oid, LOCKMODE lock, const ForeignKey *only_key)
{
	foreach_ptr (OpenTable, table, write->tables)
		if (table->keys->table == oid)
		{
			if (lock == RowExclusiveLock && !table->writable)
			{
				LockRelationOid(oid, RowExclusiveLock);
				table->writable = true;
				read_keys_again(table);
			}
			else if (table->has_only_one_end)
				read_keys_again(table);
			table->has_only_one_end = false;
			return table;
		}

	MemoryContext caller = MemoryContextSwitchTo(write->memory);
	OpenTable *table = palloc(sizeof(OpenTable));

	table->write = write;
	table->relation = table_open(oid, lock);
	table->writable = lock == RowExclusiveLock;
	if (table->relation->rd_tableam != GetHeapamTableAmRoutine())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("fkmysql keys need heap tables, and \"%s\" is not one",
					   RelationGetRelationName(table->relation)));
	table->has_only_one_end = only_key != NULL;
	open_ends(table, only_key != NULL ? keys_for_searching(only_key) : table_keys(oid));
	table->old_row = table_slot_create(table->relation, NULL);
	table->new_row = table_slot_create(table->relation, NULL);
	write->tables = lappend(write->tables, table);
	MemoryContextSwitchTo(caller);
	return table;
}

OpenTable *
open_table(Write *write, Oid oid, LOCKMODE lock)
{
	return open_table_for(write, oid, lock, NULL);
}

/*
 * Opens and returns the key's other end, or returns NULL while the key waits for its parent. The
 * lock on the near table keeps the key in place.
 */
OpenEnd *
far_end(OpenEnd *near, bool to_change)
{
	const ForeignKey *key = near->end->key;

	if (!OidIsValid(key->mirror) ||
		(near->far != NULL && (near->far->table->writable || !to_change)))
		return near->far;

	/* In a load, each new child would otherwise have all its parent's other keys read again. */
	bool needs_one_end = !near->end->is_parent && !to_change && serves_loader();
	OpenTable *table =
		open_table_for(near->table->write, near->end->is_parent ? key->child : key->parent,
					   to_change ? RowExclusiveLock : RowShareLock, needs_one_end ? key : NULL);

	for (int i = 0; i < table->keys->end_count; i++)
		if (table->ends[i].end->key->trigger == key->trigger &&
			table->ends[i].end->is_parent != near->end->is_parent)
			near->far = &table->ends[i];
	if (near->far == NULL)
		elog(ERROR, "foreign key \"%s\" is missing from table \"%s\"", key->name,
			 RelationGetRelationName(table->relation));
	return near->far;
}
