/*
 * The functions that a table's constraint triggers call.
 *
 * An AFTER trigger's function runs when the statement ends, but its WHEN clause runs as soon as
 * each row is written. So the WHEN clause does the work and returns false, and nothing is queued.
 * It returns true only for a dialect that checks at the end of the statement, and in a statement
 * that has several writes.
 */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_row_inserted);
PG_FUNCTION_INFO_V1(fkmysql_row_updated);
PG_FUNCTION_INFO_V1(fkmysql_row_deleted);
PG_FUNCTION_INFO_V1(fkmysql_enforce);
PG_FUNCTION_INFO_V1(fkmysql_marker);

static void
require_trigger_call(bool condition)
{
	if (!condition)
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("this function may be called only by fkmysql's own triggers"));
}

/*
 * Returns whether the call's arguments are a trigger's OLD or NEW tableoid and ctid. Only a WHEN
 * clause reads system columns of the executor's inner or outer row: a query reads them from the row
 * that it scans. So no other caller can pass such arguments.
 */
static bool
arguments_come_from_trigger(const Node *call)
{
	if (call == NULL || !IsA(call, FuncExpr))
		return false;

	const List *arguments = ((const FuncExpr *) call)->args;

	for (int i = 0; i < list_length(arguments); i++)
	{
		const Var *argument = list_nth(arguments, i);

		if (!IsA(argument, Var) || (argument->varno != INNER_VAR && argument->varno != OUTER_VAR) ||
			argument->varattno !=
				(i == 0 ? TableOidAttributeNumber : SelfItemPointerAttributeNumber))
			return false;
	}
	return true;
}

/*
 * Gives the executor the WHEN clause of our INSERT trigger ready to run, since it is always the
 * same. Otherwise the executor parses and plans the clause for each statement, which costs a
 * one-row INSERT half as much as its check.
 */
void
prepare_insert_trigger(QueryDesc *query)
{
	if (query->operation != CMD_INSERT || !IsA(query->planstate, ModifyTableState))
		return;

	ResultRelInfo *target = ((ModifyTableState *) query->planstate)->resultRelInfo;
	MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);

	for (int i = 0; target->ri_TrigDesc != NULL && i < target->ri_TrigDesc->numtriggers; i++)
	{
		const Trigger *trigger = &target->ri_TrigDesc->triggers[i];

		if (trigger->tgfoid != extension_objects()->enforce_function ||
			strcmp(trigger->tgname, INSERT_TRIGGER) != 0)
			continue;

		List *arguments = list_make2(
			makeVar(OUTER_VAR, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0),
			makeVar(OUTER_VAR, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));
		FuncExpr *call = makeFuncExpr(extension_objects()->inserted_function, BOOLOID, arguments,
									  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

		target->ri_TrigWhenExprs[i] = ExecInitQual(list_make1(call), NULL);
	}
	MemoryContextSwitchTo(caller);
}

/*
 * Makes the keys of a statement with several writes act when it ends, as native keys do. The writes
 * of a WITH clause share one snapshot and run in no defined order, so a cascade from one could take
 * rows from under another. MySQL has no such statement.
 */
void
postpone_if_several_writes(QueryDesc *query)
{
	int writes = IsA(query->planstate, ModifyTableState);

	foreach_ptr (PlanState, subplan, query->estate->es_subplanstates)
		writes += subplan != NULL && IsA(subplan, ModifyTableState);
	if (writes > 1)
		write_in(query->estate->es_query_cxt)->all_at_statement_end = true;
}

/* Returns the open table that a WHEN clause's call is about, or NULL while checks are off. */
static OpenTable *
table_of_call(FunctionCallInfo fcinfo, bool may_lose_parent)
{
	FmgrInfo *call = fcinfo->flinfo;

	if (may_lose_parent && !checks_are_on())
		note_parent_change(PG_GETARG_OID(0));
	if (!checks_are_on())
		return NULL;
	if (call->fn_extra == NULL)
	{
		require_trigger_call(arguments_come_from_trigger(call->fn_expr));
		call->fn_extra = open_table(write_in(call->fn_mcxt), PG_GETARG_OID(0), RowExclusiveLock);
	}
	return call->fn_extra;
}

static TupleTableSlot *
fetch_argument(FunctionCallInfo fcinfo, int argument, OpenTable *table, TupleTableSlot *row)
{
	fetch_row(table->relation, (ItemPointer) PG_GETARG_POINTER(argument), row);
	return row;
}

/*
 * Fetches the row's old version, and makes sure that we have really updated or deleted it. A
 * trigger written by hand could name a row that is still there.
 */
static TupleTableSlot *
fetch_old_row(FunctionCallInfo fcinfo, OpenTable *table, Fate fate)
{
	TupleTableSlot *row = fetch_argument(fcinfo, 1, table, table->old_row);

	require_trigger_call(fate_at_our_hands(row) == fate);
	table->write->command = HeapTupleHeaderGetCmax(row_header(row));
	return row;
}

static Datum
process_at_once(RowChange change)
{
	if (change.table->write->all_at_statement_end)
		PG_RETURN_BOOL(true);
	process_change(&change, AT_ONCE, INT_MAX);
	PG_RETURN_BOOL(change.table->keys->checks_at_statement_end);
}

Datum
fkmysql_row_inserted(PG_FUNCTION_ARGS)
{
	OpenTable *table = table_of_call(fcinfo, false);

	if (table == NULL)
		PG_RETURN_BOOL(false);
	return process_at_once(
		(RowChange){.table = table, .new_row = fetch_argument(fcinfo, 1, table, table->new_row)});
}

Datum
fkmysql_row_updated(PG_FUNCTION_ARGS)
{
	OpenTable *table = table_of_call(fcinfo, true);

	if (table == NULL)
		PG_RETURN_BOOL(false);

	TupleTableSlot *old_row = fetch_old_row(fcinfo, table, FATE_UPDATED);

	require_trigger_call(
		ItemPointerEquals(&row_header(old_row)->t_ctid, (ItemPointer) PG_GETARG_POINTER(2)));

	TupleTableSlot *new_row = fetch_argument(fcinfo, 2, table, table->new_row);

	return process_at_once((RowChange){.table = table,
									   .old_row = old_row,
									   .new_row = new_row,
									   .new_is_stale = table->keys->is_parent &&
													   fate_at_our_hands(new_row) != FATE_ALIVE});
}

Datum
fkmysql_row_deleted(PG_FUNCTION_ARGS)
{
	OpenTable *table = table_of_call(fcinfo, true);

	if (table == NULL)
		PG_RETURN_BOOL(false);
	return process_at_once(
		(RowChange){.table = table, .old_row = fetch_old_row(fcinfo, table, FATE_DELETED)});
}

/*
 * The trigger function, which enforces keys for a row that was queued until the statement's end.
 * The caller's memory may outlive the statement's resources, so each row gets a Write of its own.
 */
Datum
fkmysql_enforce(PG_FUNCTION_ARGS)
{
	TriggerData *event = (TriggerData *) fcinfo->context;

	require_trigger_call(CALLED_AS_TRIGGER(fcinfo) && TRIGGER_FIRED_AFTER(event->tg_event) &&
						 TRIGGER_FIRED_FOR_ROW(event->tg_event) &&
						 !event->tg_trigger->tgdeferrable);

	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "fkmysql statement end",
												 ALLOCSET_DEFAULT_SIZES);
	Write *write = write_in(memory);
	bool inserted = TRIGGER_FIRED_BY_INSERT(event->tg_event);
	TupleTableSlot *new_row = inserted ? event->tg_trigslot : event->tg_newslot;

	const Write *statement = find_write(fcinfo->flinfo->fn_mcxt);

	write->counters = statement != NULL ? statement->counters : NIL;

	OpenTable *table = open_table(write, event->tg_relation->rd_id, RowExclusiveLock);
	RowChange change = {.table = table, .old_row = inserted ? NULL : event->tg_trigslot};

	write->command = InvalidCommandId;

	/* The row was queued because its statement has several writes, or for a dialect's sake. */
	write->all_at_statement_end = !table->keys->checks_at_statement_end ||
								  (statement != NULL && statement->all_at_statement_end);
	if (!TRIGGER_FIRED_BY_DELETE(event->tg_event))
	{
		/* What counts is the row as the statement leaves it. */
		fetch_row(table->relation, &new_row->tts_tid, table->new_row);
		change.new_is_gone = !follow_our_updates(table->relation, table->new_row);
		change.new_row = table->new_row;
	}
	process_change(&change, AT_STATEMENT_END, INT_MAX);
	MemoryContextDelete(memory);
	return PointerGetDatum(NULL);
}

/* The function of the triggers that only store a key or mark it as waiting. It does nothing. */
Datum
fkmysql_marker(PG_FUNCTION_ARGS)
{
	require_trigger_call(CALLED_AS_TRIGGER(fcinfo) &&
						 TRIGGER_FIRED_AFTER(((TriggerData *) fcinfo->context)->tg_event));
	return PointerGetDatum(NULL);
}
