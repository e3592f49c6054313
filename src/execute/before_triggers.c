/*
 * Runs a table's MySQL BEFORE INSERT triggers once for each row of a loop.
 *
 * The loop may undo an INSERT or repeat it, and an upsert reads the row as the triggers left it. So
 * a first INSERT runs only as far as the triggers, and keeps the row. For the INSERTs that follow,
 * the triggers' functions are swapped for one that gives that row back.
 */
#include "execute/row_loop.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "pgstat.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/program.h"

PG_FUNCTION_INFO_V1(fkmysql_offered_row);

static BeforeTriggerRun *
current_trigger_run(void)
{
	return row_loops.inserting != NULL ? &row_loops.inserting->before_triggers : NULL;
}

/* Calls a trigger's own function, which another has replaced for the statement. */
HeapTuple
call_swapped_trigger(Node *event)
{
	FmgrInfo function;

	LOCAL_FCINFO(call, 0);
	fmgr_info(((TriggerData *) event)->tg_trigger->tgfoid, &function);
	InitFunctionCallInfoData(*call, &function, 0, InvalidOid, event, NULL);
	return (HeapTuple) DatumGetPointer(FunctionCallInvoke(call));
}

static Datum
keep_row(PG_FUNCTION_ARGS)
{
	BeforeTriggerRun *run = fcinfo->flinfo->fn_extra;
	const TriggerData *event = (TriggerData *) fcinfo->context;
	HeapTuple row = call_swapped_trigger(fcinfo->context);
	MemoryContext caller = MemoryContextSwitchTo(run->memory);

	run->row = heap_copytuple(row);
	run->shape = CreateTupleDescCopy(RelationGetDescr(event->tg_relation));
	MemoryContextSwitchTo(caller);
	return PointerGetDatum(NULL);
}

static Datum
repeat_row(PG_FUNCTION_ARGS)
{
	const BeforeTriggerRun *run = fcinfo->flinfo->fn_extra;

	return PointerGetDatum(heap_copytuple(run->row));
}

/*
 * Swaps the triggers' functions, if the write is the loop's INSERT. Call this as any write starts.
 */
void
take_part_in_before_triggers(PlanState *node)
{
	BeforeTriggerRun *run = current_trigger_run();
	ResultRelInfo *target = ((ModifyTableState *) node)->resultRelInfo;

	if (run == NULL || !run->is_armed || target->ri_RelationDesc->rd_id != run->table)
		return;
	run->is_armed = false;
	for (int i = (target->ri_TrigDesc != NULL ? target->ri_TrigDesc->numtriggers : 0) - 1; i >= 0;
		 i--)
	{
		if (!is_mysql_before_insert(&target->ri_TrigDesc->triggers[i]))
			continue;
		target->ri_TrigFunctions[i] =
			(FmgrInfo){.fn_addr = run->row != NULL ? repeat_row : keep_row,
					   .fn_oid = target->ri_TrigDesc->triggers[i].tgfoid,
					   .fn_stats = TRACK_FUNC_ALL,
					   .fn_extra = run};
		if (run->row == NULL)
			return;
	}
}

/*
 * Returns the row that the BEFORE triggers made. Only SQL that release 1.1 translated calls this.
 */
Datum
fkmysql_offered_row(PG_FUNCTION_ARGS)
{
	const BeforeTriggerRun *run = current_trigger_run();

	if (run == NULL || run->row == NULL ||
		get_fn_expr_argtype(fcinfo->flinfo, 0) != get_rel_type_id(run->table))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no row is being offered to that table"));
	if (pg_class_aclcheck(run->table, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(run->table));
	return heap_copy_tuple_as_datum(run->row, run->shape);
}
