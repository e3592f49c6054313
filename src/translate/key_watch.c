/*
 * Notices when one of PostgreSQL's own BEFORE INSERT triggers changes a unique key.
 *
 * REPLACE and upserts search for the duplicate with the values that the statement gave. After such
 * a change, that could find a row which the new one has not collided with.
 */
#include "translate/internal.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "utils/datum.h"
#include "utils/rel.h"

#include "catalog/program.h"

typedef struct WatchedTrigger
{
	FmgrInfo function;
	KeyWatch *watch;
} WatchedTrigger;

KeyWatch *current_key_watch;

static Bitmapset *
with_columns_in(Bitmapset *columns, Node *expression)
{
	foreach_ptr (Var, column, pull_var_clause(expression, 0))
		columns = column->varattno > 0 ? bms_add_member(columns, column->varattno) : columns;
	return columns;
}

/* Returns the columns that a unique index holds or is computed from. */
Bitmapset *
columns_under_unique_keys(Oid table)
{
	Bitmapset *columns = NULL;

	foreach_ptr (TableIndex, index, unique_indexes(table))
	{
		Relation relation = index_open(index->oid, AccessShareLock);

		for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(relation); i++)
			columns = bms_add_member(columns, relation->rd_index->indkey.values[i]);
		columns = with_columns_in(columns, (Node *) RelationGetIndexExpressions(relation));
		index_close(relation, NoLock);
	}
	foreach_ptr (Column, column, describe_columns(table))
		if (column->generated && bms_is_member(column->number, columns))
			columns = with_columns_in(columns, column_expression(column));
	return bms_del_member(columns, InvalidAttrNumber);
}

static bool
is_watched(const Trigger *trigger)
{
	return TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE,
								TRIGGER_TYPE_INSERT) &&
		   trigger->tgenabled != TRIGGER_DISABLED && !is_our_trigger_function(trigger->tgfoid) &&
		   known_program(trigger->tgfoid)->kind != KW_TRIGGER;
}

bool
needs_key_watch(Oid table)
{
	Relation relation = relation_open(table, NoLock);
	const TriggerDesc *triggers = CopyTriggerDesc(relation->trigdesc);

	relation_close(relation, NoLock);
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (is_watched(&triggers->triggers[i]))
			return true;
	return false;
}

/* A NULL that is filled in does no harm, since a search with it finds nothing. */
static bool
changes_value(HeapTuple before, HeapTuple after, TupleDesc shape, int column)
{
	Form_pg_attribute attribute = TupleDescAttr(shape, column - 1);
	bool was_null;
	bool is_null;
	Datum old_value = heap_getattr(before, column, shape, &was_null);
	Datum value = heap_getattr(after, column, shape, &is_null);

	return !was_null &&
		   (is_null || !datum_image_eq(old_value, value, attribute->attbyval, attribute->attlen));
}

static Datum
watch_trigger(PG_FUNCTION_ARGS)
{
	WatchedTrigger *trigger = fcinfo->flinfo->fn_extra;
	const TriggerData *event = (TriggerData *) fcinfo->context;
	HeapTuple before = heap_copytuple(event->tg_trigtuple);
	int column = -1;

	LOCAL_FCINFO(call, 0);
	InitFunctionCallInfoData(*call, &trigger->function, 0, InvalidOid, fcinfo->context, NULL);

	HeapTuple after = (HeapTuple) DatumGetPointer(FunctionCallInvoke(call));

	fcinfo->isnull = call->isnull;
	while (after != NULL && (column = bms_next_member(trigger->watch->columns, column)) >= 0)
		trigger->watch->has_changed |=
			changes_value(before, after, RelationGetDescr(event->tg_relation), column);
	return PointerGetDatum(after);
}

/* Call it as any write starts. */
void
take_part_in_key_watch(PlanState *node)
{
	KeyWatch *watch = current_key_watch;
	ResultRelInfo *target = ((ModifyTableState *) node)->resultRelInfo;

	if (watch == NULL || !watch->is_armed || target->ri_RelationDesc->rd_id != watch->table)
		return;
	watch->is_armed = false;
	for (int i = 0; target->ri_TrigDesc != NULL && i < target->ri_TrigDesc->numtriggers; i++)
	{
		Oid function = target->ri_TrigDesc->triggers[i].tgfoid;

		if (!is_watched(&target->ri_TrigDesc->triggers[i]))
			continue;

		WatchedTrigger *trigger = MemoryContextAlloc(node->state->es_query_cxt, sizeof(*trigger));

		trigger->watch = watch;
		fmgr_info_cxt(function, &trigger->function, node->state->es_query_cxt);
		target->ri_TrigFunctions[i] = (FmgrInfo){.fn_addr = watch_trigger,
												 .fn_oid = function,
												 .fn_stats = trigger->function.fn_stats,
												 .fn_extra = trigger};
	}
}
