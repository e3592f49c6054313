/*
 * Keeps what MySQL's BEFORE UPDATE and BEFORE DELETE triggers wrote for a row that IGNORE skips.
 *
 * A skipped write is rolled back. So a first run of its step goes only as far as the triggers, and
 * holds the row. A second run, which alone can be undone, takes the row from there: it computes no
 * value and fires none of those triggers again. BEFORE STATEMENT triggers fire in the first run,
 * and AFTER STATEMENT triggers in the second.
 */
#include "execute/row_loop.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* This belongs to the innermost step that is running, if that may hold its row. */
static HeldRow *current;

/* Returns whether the trigger has changed its own row, for which PostgreSQL must raise its error.
 */
static bool
has_changed_own_row(const TriggerData *event)
{
	TupleTableSlot *slot = table_slot_create(event->tg_relation, NULL);
	bool is_alive = table_tuple_fetch_row_version(event->tg_relation, &event->tg_trigtuple->t_self,
												  SnapshotSelf, slot);

	ExecDropSingleTupleTableSlot(slot);
	return !is_alive;
}

static Datum
hold_row(PG_FUNCTION_ARGS)
{
	const TriggerData *event = (TriggerData *) fcinfo->context;
	HeapTuple row = call_swapped_trigger(fcinfo->context);

	if (row == NULL || has_changed_own_row(event))
		return PointerGetDatum(row);

	MemoryContext caller = MemoryContextSwitchTo(current->memory);

	current->row = heap_copytuple(row);
	MemoryContextSwitchTo(caller);
	if (current->triggers != NULL)
	{
		current->triggers->trig_update_after_statement = false;
		current->triggers->trig_delete_after_statement = false;
	}
	return PointerGetDatum(NULL);
}

static Datum
release_row(PG_FUNCTION_ARGS)
{
	return PointerGetDatum(heap_copytuple(current->row));
}

static TupleTableSlot *
keep_planned_row(PlanState *plan)
{
	TupleTableSlot *slot = current->row == NULL ? current->next_row(plan) : NULL;

	if (TupIsNull(slot))
		return slot;

	MemoryContext caller = MemoryContextSwitchTo(current->memory);

	current->planned = ExecCopySlotHeapTuple(slot);
	current->shape = CreateTupleDescCopy(ExecGetResultType(plan));
	MemoryContextSwitchTo(caller);
	return slot;
}

static bool
has_same_types(TupleDesc one, TupleDesc other)
{
	bool is_same = one->natts == other->natts;

	for (int i = 0; is_same && i < one->natts; i++)
		is_same = TupleDescAttr(one, i)->atttypid == TupleDescAttr(other, i)->atttypid;
	return is_same;
}

static TupleTableSlot *
repeat_planned_row(PlanState *plan)
{
	if (current->planned == NULL)
		return NULL;
	if (!has_same_types(current->shape, ExecGetResultType(plan)))
		refuse_feature("IGNORE on a table whose plan changes while a BEFORE trigger runs", NULL);

	TupleTableSlot *slot = ExecInitExtraTupleSlot(plan->state, ExecGetResultType(plan),
												  ExecGetResultSlotOps(plan, NULL));

	ExecForceStoreHeapTuple(current->planned, slot, false);
	current->planned = NULL;
	return slot;
}

/* Swaps the last MySQL trigger's function, and in the second run those before it. Returns whether
 * there is one. */
static bool
swap_triggers(ResultRelInfo *target, int event)
{
	bool has_one = false;

	for (int i = (target->ri_TrigDesc != NULL ? target->ri_TrigDesc->numtriggers : 0) - 1; i >= 0;
		 i--)
	{
		const Trigger *trigger = &target->ri_TrigDesc->triggers[i];

		has_one |= is_mysql_before(trigger, event);
		if (!has_one ||
			!TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE, event))
			continue;
		target->ri_TrigFunctions[i] =
			(FmgrInfo){.fn_addr = current->row != NULL ? release_row : hold_row,
					   .fn_oid = trigger->tgfoid,
					   .fn_stats = TRACK_FUNC_ALL};
		if (current->row == NULL)
			break;
	}
	return has_one;
}

/* Wraps the plan and the triggers, if the write is such a step. Call this as any write starts. */
void
take_part_in_held_row(PlanState *node)
{
	ModifyTableState *write = (ModifyTableState *) node;
	PlanState *plan = outerPlanState(node);
	bool has_trigger = false;

	if (current == NULL || current->awaited == NULL || node->state->es_sourceText == NULL ||
		strcmp(node->state->es_sourceText, current->awaited) != 0)
		return;
	current->awaited = NULL;
	for (int i = 0; i < write->mt_nrels; i++)
		has_trigger |= swap_triggers(&write->resultRelInfo[i], write->operation == CMD_UPDATE
																   ? TRIGGER_TYPE_UPDATE
																   : TRIGGER_TYPE_DELETE);
	if (!has_trigger)
		return;
	write->fireBSTriggers = current->row == NULL;
	current->triggers = write->rootResultRelInfo->ri_TrigDesc;
	current->next_row = plan->ExecProcNodeReal;
	ExecSetExecProcNode(plan, current->row != NULL ? repeat_planned_row : keep_planned_row);
}

/* A rule or a WITH that writes would act in both runs. */
static bool
is_lone_change(SPIPlanPtr step)
{
	List *queries = only_source(step) != NULL ? only_source(step)->query_list : NIL;
	const Query *query = list_length(queries) == 1 ? linitial(queries) : NULL;

	return query != NULL && !query->hasModifyingCTE &&
		   (query->commandType == CMD_UPDATE || query->commandType == CMD_DELETE);
}

/* Runs a step. If it holds its row, loop->held.row is set, and it must be run once more. */
int
run_holding_step(RowLoop *loop, SPIPlanPtr step)
{
	HeldRow *held = &loop->held;
	HeldRow *outer = current;
	volatile int status = 0;

	if (!loop->skips_errors || (held->row == NULL && !is_lone_change(step)))
		return run_loop_step(loop, step);
	if (held->memory == NULL)
		held->memory =
			AllocSetContextCreate(loop->memory, "fkmysql held row", ALLOCSET_SMALL_SIZES);
	if (held->row == NULL)
		MemoryContextReset(held->memory);
	held->step = step;
	held->awaited = only_source(step)->query_string;
	current = held;
	PG_TRY();
	{
		status = run_loop_step(loop, step);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	return status;
}
