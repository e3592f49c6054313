/*
 * Counts the rows that an UPDATE leaves as they were, which MySQL's ROW_COUNT() does not count.
 *
 * When the write asks its plan for another row, its slots still hold both versions of the last row.
 */
#include "column/rules.h"

#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"
#include "catalog/table_cache.h"
#include "dialect/diagnostics.h"

typedef struct Counter
{
	dlist_node link;
	MemoryContextCallback on_reset;
	PlanState *plan;
	ExecProcNodeMtd next_row;
	const ResultRelInfo *target;
	const List *assigned; /* column numbers */
	uint64 processed;
	uint64 unchanged;
} Counter;

static dlist_head counters = DLIST_STATIC_INIT(counters);

bool
columns_are_unchanged(TupleTableSlot *before, TupleTableSlot *after, const List *numbers)
{
	if (TupIsNull(before) || TupIsNull(after))
		return false;
	for (int i = 0; i < list_length(numbers); i++)
	{
		int number = list_nth_int(numbers, i);
		Form_pg_attribute column = TupleDescAttr(before->tts_tupleDescriptor, number - 1);
		bool was_null;
		bool is_null;
		Datum was = slot_getattr(before, number, &was_null);
		Datum is = slot_getattr(after, number, &is_null);

		if (was_null != is_null ||
			(!is_null && !datum_image_eq(was, is, column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

static TupleTableSlot *
next_counted_row(PlanState *plan)
{
	dlist_node *node = dlist_head_node(&counters);

	while (dlist_container(Counter, link, node)->plan != plan)
		node = dlist_next_node(&counters, node);

	Counter *counter = dlist_container(Counter, link, node);

	counter->unchanged +=
		plan->state->es_processed > counter->processed &&
		columns_are_unchanged(counter->target->ri_oldTupleSlot, counter->target->ri_newTupleSlot,
							  counter->assigned);
	counter->processed = plan->state->es_processed;

	TupleTableSlot *row = counter->next_row(plan);

	if (TupIsNull(row))
		note_unchanged_rows(counter->unchanged);
	return row;
}

static void
forget_counter(void *counter)
{
	dlist_delete(&((Counter *) counter)->link);
}

static void *
read_whether_declared(Oid table)
{
	bool *is_declared = palloc(sizeof(bool));

	*is_declared = table_facts(table).declared;
	return is_declared;
}

/*
 * Starts counting the unchanged rows of an UPDATE. A statement in PostgreSQL's syntax on a table
 * that has no facts is left alone.
 */
void
count_unchanged_rows(EState *estate, PlanState *node)
{
	static TableCache *cache;
	const ModifyTableState *write = (ModifyTableState *) node;
	PlanState *plan = outerPlanState(node);

	if (write->operation != CMD_UPDATE || write->mt_nrels != 1 || !write->canSetTag ||
		!extension_is_installed())
		return;
	note_unchanged_rows(0);
	if (!running_statement.is_mysql_text &&
		!*(bool *) cached_for_table(&cache, write->resultRelInfo->ri_RelationDesc->rd_id,
									read_whether_declared))
		return;

	Counter *counter = MemoryContextAlloc(estate->es_query_cxt, sizeof(Counter));

	*counter =
		(Counter){.on_reset = {.func = forget_counter, .arg = counter},
				  .plan = plan,
				  .next_row = plan->ExecProcNodeReal,
				  .target = write->resultRelInfo,
				  .assigned = linitial(((const ModifyTable *) node->plan)->updateColnosLists)};
	MemoryContextRegisterResetCallback(estate->es_query_cxt, &counter->on_reset);
	dlist_push_head(&counters, &counter->link);
	ExecSetExecProcNode(plan, next_counted_row);
}
