/*
 * Tracks the writes that are running, and the AUTO_INCREMENT ids that each has reserved.
 *
 * As in InnoDB, a statement that lists its rows reserves an id for every row when it first needs
 * one. So the ids are consecutive, and LAST_INSERT_ID() + n names them, whatever other connections
 * insert. A MySQL statement that takes its rows from a query reserves one id, then two, then four
 * and so on, and those that it does not use are lost.
 */
#include "column/rules.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/rel.h"

#include "catalog/facts.h"
#include "catalog/running_statement.h"

#define LONGEST_RUN 65535

typedef struct Progress
{
	int64 rows_left; /* counted down from the first id on; zero if no ids are reserved */
	int64 run;       /* how many ids a query's latest reservation was due to take */
	int64 run_left;  /* how many rows that reservation still has to serve */
	bool has_ids;
	int64 count;
	int64 next;
} Progress;

struct Insertion
{
	dlist_node link;
	MemoryContextCallback on_end;
	MemoryContext memory;
	SubTransactionId subtransaction;
	Oid table; /* invalid in a row-by-row insertion until its first INSERT starts */
	bool is_view;
	bool is_from_query;
	Oid sequence;
	int64 *ids;
	int64 capacity;
	int64 generated; /* how many ids are in "ids"; more than now.count after a rewind */
	Progress now;
	Progress mark;
	bool is_marked; /* the ids from the mark on are kept, to be given again */
	bool last_is_unused;
	bool row_repeats;
};

/* The running writes, innermost first. */
static dlist_head insertions = DLIST_STATIC_INIT(insertions);

static void
end_insertion(void *insertion)
{
	dlist_delete(&((Insertion *) insertion)->link);
}

static Insertion *
add_insertion(MemoryContext memory, Oid table, int64 rows)
{
	Insertion *insertion = MemoryContextAlloc(memory, sizeof(Insertion));

	*insertion = (Insertion){.on_end = {.func = end_insertion, .arg = insertion},
							 .memory = memory,
							 .subtransaction = GetCurrentSubTransactionId(),
							 .table = table,
							 .is_from_query = rows == ROWS_OF_QUERY,
							 .now.rows_left = rows == ROWS_OF_QUERY ? 1 : rows};
	MemoryContextRegisterResetCallback(memory, &insertion->on_end);
	dlist_push_head(&insertions, &insertion->link);
	return insertion;
}

/*
 * Returns the innermost running write to the table, or to any table if none is given, or NULL. A
 * failed statement stays on the list until its memory goes, and is passed over.
 */
static Insertion *
innermost(Oid table, bool reserving_ids)
{
	dlist_iter cursor;

	dlist_foreach (cursor, &insertions)
	{
		Insertion *insertion = dlist_container(Insertion, link, cursor.cur);

		if ((insertion->table == table || !OidIsValid(table)) &&
			(insertion->now.rows_left > 0 || !reserving_ids) &&
			SubTransactionIsActive(insertion->subtransaction))
			return insertion;
	}
	return NULL;
}

/*
 * Returns how many rows an INSERT's VALUES list has, or ROWS_OF_QUERY, or zero if the write
 * reserves no ids. One step of a row-by-row insertion leaves that to the whole.
 */
static int64
listed_rows(const ModifyTableState *write)
{
	const Plan *source = outerPlanState(write)->plan;

	while (IsA(source, Result) && outerPlan(source) != NULL)
		source = outerPlan(source);
	if (write->operation != CMD_INSERT || IsA(source, Result))
		return 0;
	if (IsA(source, ValuesScan) && source->qual == NIL)
		return list_length(((const ValuesScan *) source)->values_lists);

	bool is_step = innermost(write->rootResultRelInfo->ri_RelationDesc->rd_id, true) != NULL;

	return running_statement.is_mysql_text && !is_step ? ROWS_OF_QUERY : 0;
}

/* Registers a write that the executor is starting. PostgreSQL has checked its rights by now. */
void
begin_insertion(EState *estate, PlanState *node)
{
	const ModifyTableState *write = (ModifyTableState *) node;
	Relation table = write->rootResultRelInfo->ri_RelationDesc;

	if (table->trigdesc == NULL || write->operation == CMD_DELETE)
		return;

	Insertion *outer = innermost(InvalidOid, false);

	if (outer != NULL && !OidIsValid(outer->table))
		outer->table = table->rd_id;
	add_insertion(estate->es_query_cxt, table->rd_id, listed_rows(write))->is_view =
		table->rd_rel->relkind == RELKIND_VIEW;
}

/*
 * Registers one MySQL statement that runs as an INSERT for each row. The registration ends with the
 * current memory context.
 */
Insertion *
begin_row_by_row_insertion(int64 rows)
{
	return add_insertion(CurrentMemoryContext, InvalidOid, rows);
}

/* Gives the id of a row that was skipped, or that became an update, to the next row. */
void
offer_id_again(Insertion *insertion)
{
	insertion->now.next -= insertion->last_is_unused;
	insertion->last_is_unused = false;
}

/* Marks the latest id as used, so that offer_id_again() does not give it to another row. */
void
keep_id(Insertion *insertion)
{
	insertion->last_is_unused = false;
}

/*
 * Marks the place that rewind_ids() goes back to. Call this before rows that may be undone and then
 * written again.
 */
void
mark_ids(Insertion *insertion)
{
	offer_id_again(insertion);
	if (insertion->now.next > insertion->generated / 2)
	{
		insertion->generated -= insertion->now.next;
		insertion->now.count -= insertion->now.next;
		memmove(insertion->ids, insertion->ids + insertion->now.next,
				insertion->generated * sizeof(int64));
		insertion->now.next = 0;
	}
	insertion->is_marked = true;
	insertion->mark = insertion->now;
}

void
rewind_ids(Insertion *insertion)
{
	insertion->now = insertion->mark;
	insertion->last_is_unused = false;
}

/* Notes that the next row to be offered is the last one again, so that it is not counted twice. */
void
repeat_offered_row(Insertion *insertion)
{
	insertion->row_repeats = true;
}

bool
is_being_written(Oid table)
{
	return innermost(table, false) != NULL;
}

bool
writing_to_a_view(void)
{
	const Insertion *insertion = innermost(InvalidOid, false);

	return insertion != NULL && insertion->is_view;
}

/* Returns how many ids to reserve now. Of the engines, only InnoDB takes more than it needs. */
static int64
ids_wanted(Insertion *insertion)
{
	Progress *now = &insertion->now;

	if (insertion->is_from_query && now->run == 1)
	{
		const char *engine = table_facts(insertion->table).engine;

		insertion->is_from_query = engine != NULL && pg_strcasecmp(engine, "InnoDB") == 0;
	}
	if (!insertion->is_from_query)
		return now->rows_left;
	now->run = Min(Max(2 * now->run, 1), LONGEST_RUN);
	if (now->run_left == 0)
		now->run_left = now->run;
	return now->run_left;
}

static void
reserve_ids(Insertion *insertion, Oid sequence)
{
	if (!insertion->is_marked)
		insertion->generated = insertion->now.count = insertion->now.next = 0;

	int64 count = insertion->now.count + ids_wanted(insertion);

	if (insertion->ids == NULL || count > insertion->capacity)
	{
		insertion->capacity = count + insertion->now.count;
		insertion->ids =
			insertion->ids == NULL
				? MemoryContextAllocHuge(insertion->memory, insertion->capacity * sizeof(int64))
				: repalloc_huge(insertion->ids, insertion->capacity * sizeof(int64));
	}
	insertion->sequence = sequence;
	if (count > insertion->generated)
		insertion->generated += generate_ids(sequence, insertion->ids + insertion->generated,
											 count - insertion->generated);
	insertion->now.count = Min(count, insertion->generated);
	insertion->now.has_ids = true;
}

/* Returns the next id that the running write has reserved, or else a new one from the sequence. */
int64
next_id(Oid table, Oid sequence)
{
	Insertion *insertion = innermost(table, true);
	int64 id;

	if (insertion == NULL || (insertion->ids != NULL && insertion->sequence != sequence))
	{
		generate_ids(sequence, &id, 1);
		return id;
	}
	if (insertion->ids == NULL || insertion->now.next == insertion->now.count)
		reserve_ids(insertion, sequence);
	insertion->last_is_unused = true;
	return insertion->ids[insertion->now.next++];
}

/*
 * Counts a row against the write's reserved ids. If the row has an explicit id, the reserved ids up
 * to that one are discarded, because later ids must be above it.
 */
void
note_offered_row(Oid table, int64 id, bool generated)
{
	Insertion *insertion = innermost(table, true);

	if (insertion == NULL)
		return;
	if (insertion->now.has_ids && !insertion->row_repeats)
	{
		insertion->now.rows_left = Max(insertion->now.rows_left - 1, 1);
		insertion->now.run_left = Max(insertion->now.run_left - 1, 0);
	}
	insertion->row_repeats = false;
	while (!generated && insertion->now.next < insertion->now.count &&
		   insertion->ids[insertion->now.next] <= id)
		insertion->now.next++;
}
