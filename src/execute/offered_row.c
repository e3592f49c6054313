/*
 * Keeps the row that a loop's INSERT has offered, as its defaults and BEFORE triggers left it.
 *
 * PostgreSQL does not say which row an INSERT has collided with, so the loop searches for it. Only
 * the very values that were offered are sure to find no other row.
 */
#include "execute/row_loop.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#define PLAN_STAGE 0

typedef struct WatchedTrigger
{
	FmgrInfo function;
	OfferedRow *offer;
	int stage;
} WatchedTrigger;

static ParamExternData *
add_parameter(RowLoop *loop, Oid type)
{
	ParamExternData *parameter = &loop->parameters->params[loop->parameters->numParams];

	*parameter = (ParamExternData){.isnull = true, .ptype = type};
	loop->types[loop->parameters->numParams++] = type;
	return parameter;
}

/*
 * Prepares to keep the loop's offered rows. The steps that are prepared after this get two more
 * parameters: the row, and then the row as it was before the triggers.
 */
void
begin_offers(RowLoop *loop)
{
	const CachedPlanSource *source = only_source(loop->statement);
	const Node *insert = source != NULL ? source->raw_parse_tree->stmt : NULL;
	OfferedRow *offer = &loop->offer;

	if (insert == NULL || !IsA(insert, InsertStmt))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the statement of this row loop must be one INSERT"));
	offer->table = relation_openrv(((const InsertStmt *) insert)->relation, RowExclusiveLock);

	Oid table = offer->table->rd_id;

	offer->memory = AllocSetContextCreate(loop->memory, "fkmysql offer", ALLOCSET_DEFAULT_SIZES);
	offer->parameter = add_parameter(loop, get_rel_type_id(table));
	offer->planned_parameter = add_parameter(loop, get_rel_type_id(table));
	foreach_ptr (Column, column, describe_columns(table))
		offer->has_counter |= column->facts.auto_increment;

	/*
	 * Anyone can write the steps, and a default or trigger may add values that they may not read.
	 */
	offer->may_be_read =
		pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
		pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ALL) == ACLCHECK_OK;
}

void
end_offers(const OfferedRow *offer)
{
	relation_close(offer->table, NoLock);
}

/* Gets ready to keep the next offered row. Call this before the loop's INSERT runs. */
void
await_offer(OfferedRow *offer)
{
	offer->is_armed = true;
	offer->has_row = false;
	offer->parameter->isnull = offer->planned_parameter->isnull = true;
	if (offer->repeats)
		return;
	MemoryContextReset(offer->memory);
	offer->stages = NULL;
	offer->stage_count = 0;
}

void
require_readable_offer(const OfferedRow *offer)
{
	if (!offer->may_be_read)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(offer->table));
}

/* Returns the row that a stage gave the last time, if it must give that again, or else NULL. */
static HeapTuple
row_to_repeat(const OfferedRow *offer, int stage)
{
	return offer->repeats && stage < offer->stage_count ? offer->stages[stage] : NULL;
}

static void
keep_row(OfferedRow *offer, int stage, HeapTuple row)
{
	MemoryContext caller = MemoryContextSwitchTo(offer->memory);

	if (stage < offer->stage_count)
		offer->stages[stage] = heap_copytuple(row);
	offer->has_row = row != NULL;
	offer->parameter->isnull = row == NULL || !offer->may_be_read;
	if (!offer->parameter->isnull)
		offer->parameter->value = heap_copy_tuple_as_datum(row, RelationGetDescr(offer->table));
	if (stage == PLAN_STAGE)
		*offer->planned_parameter = *offer->parameter;
	MemoryContextSwitchTo(caller);
}

/*
 * Returns the plan's next slot, or a blank one if the row is to be repeated. Running the plan again
 * would draw from sequences, and currval would then name no row. But an AUTO_INCREMENT column's
 * default gives the same id, and must run to make it the last inserted one.
 */
static TupleTableSlot *
next_slot(const OfferedRow *offer, PlanState *plan)
{
	if (row_to_repeat(offer, PLAN_STAGE) == NULL || offer->has_counter || !IsA(plan, ResultState) ||
		((ResultState *) plan)->rs_done)
		return offer->make_row(plan);
	((ResultState *) plan)->rs_done = true;
	return ExecStoreAllNullTuple(plan->ps_ResultTupleSlot);
}

static TupleTableSlot *
watch_plan(PlanState *plan)
{
	OfferedRow *offer = &row_loops.inserting->offer;
	TupleTableSlot *slot = next_slot(offer, plan);

	if (TupIsNull(slot))
		return slot;

	HeapTuple row = row_to_repeat(offer, PLAN_STAGE);

	if (row != NULL)
		ExecForceStoreHeapTuple(row, slot, false);
	else
	{
		slot_getallattrs(slot);
		row = heap_form_tuple(RelationGetDescr(offer->table), slot->tts_values, slot->tts_isnull);
	}
	keep_row(offer, PLAN_STAGE, row);
	return slot;
}

/*
 * Stands in for a BEFORE trigger's function, and keeps or repeats the row that it gives. Our own
 * trigger runs each time: it gives the same id, and must learn that the row is stored.
 */
static Datum
watch_trigger(PG_FUNCTION_ARGS)
{
	WatchedTrigger *trigger = fcinfo->flinfo->fn_extra;
	HeapTuple row = is_our_trigger_function(fcinfo->flinfo->fn_oid)
						? NULL
						: heap_copytuple(row_to_repeat(trigger->offer, trigger->stage));

	if (row == NULL)
	{
		LOCAL_FCINFO(call, 0);
		InitFunctionCallInfoData(*call, &trigger->function, 0, InvalidOid, fcinfo->context, NULL);
		row = (HeapTuple) DatumGetPointer(FunctionCallInvoke(call));
		fcinfo->isnull = call->isnull;
	}
	keep_row(trigger->offer, trigger->stage, fcinfo->isnull ? NULL : row);
	return PointerGetDatum(row);
}

/*
 * Wraps a trigger's function in watch_trigger(). before_triggers.c may already have put a function
 * of its own in the trigger's place.
 */
static void
watch_function(OfferedRow *offer, ResultRelInfo *target, int position, MemoryContext memory)
{
	WatchedTrigger *trigger = MemoryContextAlloc(memory, sizeof(WatchedTrigger));
	FmgrInfo *place = &target->ri_TrigFunctions[position];
	Oid function = target->ri_TrigDesc->triggers[position].tgfoid;

	*trigger = (WatchedTrigger){*place, offer, PLAN_STAGE + 1 + position};
	if (!OidIsValid(place->fn_oid))
		fmgr_info_cxt(function, &trigger->function, memory);
	*place = (FmgrInfo){.fn_addr = watch_trigger,
						.fn_oid = function,
						.fn_stats = trigger->function.fn_stats,
						.fn_extra = trigger};
}

/*
 * Wraps the plan and the BEFORE triggers, if the write is the loop's INSERT. Call this as any write
 * starts, after the other functions that take part in it.
 */
void
watch_offered_row(PlanState *node)
{
	OfferedRow *offer = row_loops.inserting != NULL ? &row_loops.inserting->offer : NULL;
	ResultRelInfo *target = ((ModifyTableState *) node)->resultRelInfo;
	PlanState *plan = outerPlanState(node);

	if (offer == NULL || !offer->is_armed || ((ModifyTableState *) node)->operation != CMD_INSERT ||
		target->ri_RelationDesc != offer->table)
		return;

	int triggers = target->ri_TrigDesc != NULL ? target->ri_TrigDesc->numtriggers : 0;

	offer->is_armed = false;
	if (offer->stages == NULL)
	{
		offer->stage_count = 1 + triggers;
		offer->stages =
			MemoryContextAllocZero(offer->memory, offer->stage_count * sizeof(HeapTuple));
	}
	offer->make_row = plan->ExecProcNodeReal;
	ExecSetExecProcNode(plan, watch_plan);
	for (int i = 0; i < triggers; i++)
		if (fires_before_insert(&target->ri_TrigDesc->triggers[i]))
			watch_function(offer, target, i, node->state->es_query_cxt);
}
