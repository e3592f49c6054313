/*
 * Keeps the row that a loop's INSERT has offered, as its defaults and BEFORE triggers left it.
 *
 * PostgreSQL does not say which row an INSERT has collided with, so the loop searches for it. Only
 * the very values that were offered are sure to find no other row.
 */
#include "translate/row_loop.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

typedef struct WatchedTrigger
{
	FmgrInfo function;
	Loop *loop;
} WatchedTrigger;

Loop *current_loop;

static bool
fires_before_insert(const Trigger *trigger)
{
	return TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE,
								TRIGGER_TYPE_INSERT) &&
		   trigger->tgenabled != TRIGGER_DISABLED;
}

/* The extension's own triggers do not count. The caller has locked the table. */
bool
has_before_insert_trigger(Oid table)
{
	Relation relation = relation_open(table, NoLock);
	const TriggerDesc *triggers = relation->trigdesc;
	List *functions = NIL;

	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (fires_before_insert(&triggers->triggers[i]))
			functions = lappend_oid(functions, triggers->triggers[i].tgfoid);
	relation_close(relation, NoLock);
	foreach_oid (function, functions)
		if (!is_our_trigger_function(function))
			return true;
	return false;
}

/* The steps that are prepared after this get the row as one more parameter. */
void
add_offered_row_parameter(Loop *loop)
{
	const CachedPlanSource *source = only_source(loop->statement);
	const Node *insert = source != NULL ? source->raw_parse_tree->stmt : NULL;
	Offer *offer = &loop->offer;

	if (insert == NULL || !IsA(insert, InsertStmt))
		return;
	offer->table = RangeVarGetRelid(((const InsertStmt *) insert)->relation, NoLock, false);
	offer->memory = AllocSetContextCreate(loop->memory, "fkmysql offer", ALLOCSET_DEFAULT_SIZES);
	offer->parameter = &loop->parameters->params[loop->parameters->numParams];
	*offer->parameter = (ParamExternData){.isnull = true, .ptype = get_rel_type_id(offer->table)};
	loop->types[loop->parameters->numParams++] = offer->parameter->ptype;

	/* Anyone can write the steps, and a default or a trigger may put in what they may not read. */
	offer->may_be_read = pg_class_aclcheck(offer->table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

static void
keep_row(Offer *offer, HeapTuple row)
{
	MemoryContextReset(offer->memory);

	MemoryContext caller = MemoryContextSwitchTo(offer->memory);

	offer->was_kept_out = row == NULL;
	offer->parameter->isnull = row == NULL || !offer->may_be_read;
	offer->parameter->value =
		offer->parameter->isnull ? 0 : heap_copy_tuple_as_datum(row, offer->shape);
	MemoryContextSwitchTo(caller);
}

static void
keep_planned_row(Offer *offer, TupleTableSlot *row)
{
	slot_getallattrs(row);

	MemoryContext caller = MemoryContextSwitchTo(current_loop->memory);
	HeapTuple planned = heap_form_tuple(offer->shape, row->tts_values, row->tts_isnull);

	MemoryContextSwitchTo(caller);
	if (offer->planned != NULL)
		heap_freetuple(offer->planned);
	offer->planned = planned;
}

static TupleTableSlot *
watch_plan(PlanState *plan)
{
	Offer *offer = &current_loop->offer;
	TupleTableSlot *row = offer->make_row(plan);

	if (TupIsNull(row))
		return row;
	if (offer->repeats && offer->planned != NULL)
		ExecForceStoreHeapTuple(offer->planned, row, false);
	else
		keep_planned_row(offer, row);
	keep_row(offer, offer->planned);
	return row;
}

static Datum
watch_trigger(PG_FUNCTION_ARGS)
{
	WatchedTrigger *trigger = fcinfo->flinfo->fn_extra;
	Offer *offer = &trigger->loop->offer;

	LOCAL_FCINFO(call, 0);
	InitFunctionCallInfoData(*call, &trigger->function, 0, InvalidOid, fcinfo->context, NULL);

	Datum row = FunctionCallInvoke(call);

	fcinfo->isnull = call->isnull;
	keep_row(offer, call->isnull ? NULL : (HeapTuple) DatumGetPointer(row));
	return row;
}

/* A rehearsal may have put a function of its own in the trigger's place. */
static void
watch_function(FmgrInfo *place, Oid function, MemoryContext memory)
{
	WatchedTrigger *trigger = MemoryContextAlloc(memory, sizeof(WatchedTrigger));

	*trigger = (WatchedTrigger){*place, current_loop};
	if (!OidIsValid(place->fn_oid))
		fmgr_info_cxt(function, &trigger->function, memory);
	*place = (FmgrInfo){.fn_addr = watch_trigger,
						.fn_oid = function,
						.fn_stats = trigger->function.fn_stats,
						.fn_extra = trigger};
}

/* Call it as any write starts, after the others that take part in it. */
void
watch_offered_row(PlanState *node)
{
	Offer *offer = current_loop != NULL ? &current_loop->offer : NULL;
	ResultRelInfo *target = ((ModifyTableState *) node)->resultRelInfo;
	PlanState *plan = outerPlanState(node);

	if (offer == NULL || !offer->is_armed || ((ModifyTableState *) node)->operation != CMD_INSERT ||
		target->ri_RelationDesc->rd_id != offer->table)
		return;
	offer->is_armed = false;
	offer->shape = RelationGetDescr(target->ri_RelationDesc);
	offer->make_row = plan->ExecProcNodeReal;
	ExecSetExecProcNode(plan, watch_plan);
	for (int i = 0; target->ri_TrigDesc != NULL && i < target->ri_TrigDesc->numtriggers; i++)
		if (fires_before_insert(&target->ri_TrigDesc->triggers[i]))
			watch_function(&target->ri_TrigFunctions[i], target->ri_TrigDesc->triggers[i].tgfoid,
						   node->state->es_query_cxt);
}
