/* Runs an AFTER trigger from its WHEN clause, as soon as its row is written. */
#include "program/internal.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

PG_FUNCTION_INFO_V1(fkmysql_fire_now);

enum
{
	FUNCTION_ARGUMENT,
	TABLE_ARGUMENT,
	OLD_ARGUMENT,
	NEW_ARGUMENT
};

typedef struct Firing
{
	Trigger *trigger;
	TriggerEvent event;
	FmgrInfo function;
} Firing;

/*
 * Returns whether the argument is that system column of the executor's inner or outer row. Only a
 * WHEN clause can pass such an argument.
 */
static bool
is_column_of_row(const Node *argument, int row, AttrNumber column)
{
	return IsA(argument, Var) && ((const Var *) argument)->varno == row &&
		   ((const Var *) argument)->varattno == column;
}

static bool
is_called_by_trigger(FunctionCallInfo fcinfo)
{
	const Node *call = fcinfo->flinfo->fn_expr;
	const List *arguments =
		call != NULL && IsA(call, FuncExpr) ? ((const FuncExpr *) call)->args : NIL;

	return arguments != NIL && IsA(linitial(arguments), Const) &&
		   !PG_ARGISNULL(FUNCTION_ARGUMENT) &&
		   is_column_of_row(lsecond(arguments), PG_ARGISNULL(NEW_ARGUMENT) ? INNER_VAR : OUTER_VAR,
							TableOidAttributeNumber) &&
		   (is_column_of_row(lthird(arguments), INNER_VAR, SelfItemPointerAttributeNumber) ||
			(IsA(lthird(arguments), Const) && PG_ARGISNULL(OLD_ARGUMENT))) &&
		   (is_column_of_row(lfourth(arguments), OUTER_VAR, SelfItemPointerAttributeNumber) ||
			(IsA(lfourth(arguments), Const) && PG_ARGISNULL(NEW_ARGUMENT) &&
			 !PG_ARGISNULL(OLD_ARGUMENT)));
}

static TriggerEvent
event_of_type(int type)
{
	if (type == TRIGGER_TYPE_INSERT)
		return TRIGGER_EVENT_INSERT;
	return type == TRIGGER_TYPE_DELETE ? TRIGGER_EVENT_DELETE : TRIGGER_EVENT_UPDATE;
}

/*
 * Finds the trigger to fire. The function must belong to one of the table's MySQL triggers, whose
 * maker had the right to run it.
 */
static Firing *
find_firing(FunctionCallInfo fcinfo, Relation table)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	TriggerDesc *triggers = CopyTriggerDesc(table->trigdesc);
	Firing *firing = palloc0(sizeof(Firing));
	int16 type = TRIGGER_TYPE_UPDATE;

	if (PG_ARGISNULL(OLD_ARGUMENT))
		type = TRIGGER_TYPE_INSERT;
	else if (PG_ARGISNULL(NEW_ARGUMENT))
		type = TRIGGER_TYPE_DELETE;
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (triggers->triggers[i].tgfoid == PG_GETARG_OID(FUNCTION_ARGUMENT) &&
			known_program(triggers->triggers[i].tgfoid)->kind == KW_TRIGGER &&
			TRIGGER_TYPE_MATCHES(triggers->triggers[i].tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_AFTER,
								 type))
			firing->trigger = &triggers->triggers[i];
	if (firing->trigger == NULL)
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("table \"%s\" has no such MySQL trigger", RelationGetRelationName(table)));
	firing->event = TRIGGER_EVENT_ROW | TRIGGER_EVENT_AFTER | event_of_type(type);
	fmgr_info(firing->trigger->tgfoid, &firing->function);
	MemoryContextSwitchTo(caller);
	return firing;
}

static TupleTableSlot *
fetch_argument(FunctionCallInfo fcinfo, int argument, Relation table, HeapTuple *tuple)
{
	TupleTableSlot *row = table_slot_create(table, NULL);

	if (!table_tuple_fetch_row_version(table, (ItemPointer) PG_GETARG_POINTER(argument),
									   SnapshotAny, row))
		elog(ERROR, "could not fetch a trigger's row");
	*tuple = ExecFetchSlotHeapTuple(row, true, NULL);
	return row;
}

/*
 * Runs the trigger's function now. Returns false, so that nothing is queued for the statement's
 * end.
 */
Datum
fkmysql_fire_now(PG_FUNCTION_ARGS)
{
	if (!is_called_by_trigger(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("this function may be called only by a trigger's WHEN clause"));

	Relation table = table_open(PG_GETARG_OID(TABLE_ARGUMENT), AccessShareLock);
	Firing *firing =
		fcinfo->flinfo->fn_extra != NULL ? fcinfo->flinfo->fn_extra : find_firing(fcinfo, table);
	TriggerData event = {.type = T_TriggerData,
						 .tg_event = firing->event,
						 .tg_relation = table,
						 .tg_trigger = firing->trigger};

	LOCAL_FCINFO(call, 0);
	fcinfo->flinfo->fn_extra = firing;
	event.tg_trigslot =
		fetch_argument(fcinfo, PG_ARGISNULL(OLD_ARGUMENT) ? NEW_ARGUMENT : OLD_ARGUMENT, table,
					   &event.tg_trigtuple);
	if (TRIGGER_FIRED_BY_UPDATE(firing->event))
		event.tg_newslot = fetch_argument(fcinfo, NEW_ARGUMENT, table, &event.tg_newtuple);
	InitFunctionCallInfoData(*call, &firing->function, 0, InvalidOid, (Node *) &event, NULL);
	FunctionCallInvoke(call);
	ExecDropSingleTupleTableSlot(event.tg_trigslot);
	if (event.tg_newslot != NULL)
		ExecDropSingleTupleTableSlot(event.tg_newslot);
	table_close(table, NoLock);
	PG_RETURN_BOOL(false);
}
