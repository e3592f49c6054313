/*
 * Stands between a write and the plan that feeds it rows.
 *
 * The plan reads the statement's snapshot, so it cannot see what cascades have done since. InnoDB
 * reads each row as it is when it gets there. So a row that a cascade deleted is skipped, and one
 * that a cascade updated is tested again in its new version. LIMIT is counted here too, so that
 * skipped rows do not use it up. A row that a trigger suppresses does.
 *
 * PostgreSQL computes a row's new values before it waits for the row, and again afterwards. InnoDB
 * locks the row first. That is done here where the values have effects, such as on a variable.
 */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

typedef struct RowSource
{
	dlist_node link;
	MemoryContextCallback on_reset;
	ModifyTableState *write;
	PlanState *plan;
	ExecProcNodeMtd next_row; /* the plan's own function */
	int64 limit;              /* negative if there is none */
	uint64 suppressed;
	ResultRelInfo *offered_to; /* the latest row's table, under a LIMIT */
	ItemPointerData offered;
	uint64 processed_before;   /* the write's count before that row */
	uint64 *cascades_at_start; /* cascades_into() for each of the write's tables */
	CommandId first_command;
	Bitmapset *own_commands; /* the statement's command ids, less first_command */
	ResultRelInfo *target;   /* the table of the row in hand */
	TupleTableSlot *current; /* the version of that row that is being looked at */
	TupleTableSlot **slots;  /* for each table, a slot to serve as "current" */
	TupleTableSlot *readdressed;
	ProjectionInfo *new_values; /* the plan's own projection, if it waits for the row's lock */
} RowSource;

static dlist_head sources = DLIST_STATIC_INIT(sources);

static RowSource *
source_of(const PlanState *plan)
{
	dlist_iter cursor;

	dlist_foreach (cursor, &sources)
		if (dlist_container(RowSource, link, cursor.cur)->plan == plan)
			return dlist_container(RowSource, link, cursor.cur);
	elog(ERROR, "a watched plan has no row source");
}

static bool
statement_changed_row(const RowSource *source)
{
	CommandId command = HeapTupleHeaderGetCmax(row_header(source->current));

	return command >= source->first_command &&
		   bms_is_member((int) (command - source->first_command), source->own_commands);
}

static TupleTableSlot *
readdress(RowSource *source, TupleTableSlot *planned)
{
	if (source->readdressed == NULL)
		source->readdressed = ExecInitExtraTupleSlot(source->write->ps.state,
													 planned->tts_tupleDescriptor, &TTSOpsVirtual);
	ExecCopySlot(source->readdressed, planned);
	source->readdressed->tts_values[source->target->ri_RowIdAttNo - 1] =
		PointerGetDatum(&source->current->tts_tid);
	return source->readdressed;
}

/*
 * Tests the statement's conditions again on source->current, and returns the row that the write
 * should get, or none. If that version was written after the statement's command, the statement
 * first moves on to a later command.
 */
static TupleTableSlot *
test_new_version(RowSource *source, TupleTableSlot *planned)
{
	EState *estate = source->write->ps.state;
	EPQState *recheck = &source->write->mt_epqstate;
	ResultRelInfo *target = source->target;

	if (HeapTupleHeaderGetCmin(row_header(source->current)) >= estate->es_output_cid)
	{
		CommandCounterIncrement();
		estate->es_output_cid = GetCurrentCommandId(true);
		source->own_commands = bms_add_member(
			source->own_commands, (int) (estate->es_output_cid - source->first_command));
	}
	if (source->write->operation == CMD_DELETE &&
		AttributeNumberIsValid(
			ExecFindJunkAttributeInTlist(source->plan->plan->targetlist, CHOSEN_FIRST)))
		return readdress(source, planned);
	EvalPlanQualSetSlot(recheck, planned);
	EvalPlanQualBegin(recheck);

	TupleTableSlot *input =
		EvalPlanQualSlot(recheck, target->ri_RelationDesc, target->ri_RangeTableIndex);

	fetch_row(target->ri_RelationDesc, &source->current->tts_tid, input);
	return EvalPlanQual(recheck, target->ri_RelationDesc, target->ri_RangeTableIndex, input);
}

/*
 * Returns the row that the write should get in place of the planned one, or none. Other
 * transactions' versions may lie between the planned one and ours. If only other transactions have
 * changed the row, the write deals with their versions itself.
 */
static TupleTableSlot *
follow_versions(RowSource *source, TupleTableSlot *planned)
{
	Relation table = source->target->ri_RelationDesc;
	Fate fate;

	while ((fate = fate_at_our_hands(source->current)) == FATE_ALIVE)
		if (!follow_committed_update(table, source->current))
			return planned;
	while (fate == FATE_UPDATED)
	{
		ItemPointerData next = row_header(source->current)->t_ctid;

		/* A join may bring a row twice. UPDATE passes over the second, and MERGE refuses it. */
		if (statement_changed_row(source))
			return source->write->operation == CMD_MERGE ? planned : NULL;
		fetch_row(table, &next, source->current);
		fate = fate_at_our_hands(source->current);
	}
	return fate == FATE_ALIVE ? test_new_version(source, planned) : NULL;
}

/*
 * Returns the table that a planned row is in, or NULL for a row that MERGE did not match. Under
 * inheritance each row carries its table's OID.
 */
static ResultRelInfo *
target_of(ModifyTableState *write, TupleTableSlot *planned)
{
	bool is_null;

	if (!AttributeNumberIsValid(write->mt_resultOidAttno))
		return write->resultRelInfo;

	Datum table = ExecGetJunkAttribute(planned, write->mt_resultOidAttno, &is_null);

	return is_null ? NULL : ExecLookupResultRelByOid(write, DatumGetObjectId(table), false, false);
}

static TupleTableSlot *
bring_up_to_date(RowSource *source, TupleTableSlot *planned)
{
	ResultRelInfo *target = target_of(source->write, planned);

	if (target == NULL)
		return planned;

	Relation table = target->ri_RelationDesc;
	ptrdiff_t number = target - source->write->resultRelInfo;
	bool is_null;

	if (cascades_into(table->rd_id) == source->cascades_at_start[number] ||
		table->rd_rel->relkind != RELKIND_RELATION || !table_has_keys(table))
		return planned;

	Datum address = ExecGetJunkAttribute(planned, target->ri_RowIdAttNo, &is_null);

	if (is_null)
		return planned;
	if (source->slots[number] == NULL)
		source->slots[number] = table_slot_create(table, &source->write->ps.state->es_tupleTable);
	source->target = target;
	source->current = source->slots[number];
	fetch_row(table, (ItemPointer) DatumGetPointer(address), source->current);
	return follow_versions(source, planned);
}

/*
 * Locks the row and computes its new values, or returns none if it has gone or no longer matches.
 * Any other failure to lock is left for the write to meet again and report.
 */
static TupleTableSlot *
lock_and_compute(RowSource *source, TupleTableSlot *planned)
{
	EState *estate = source->write->ps.state;
	EPQState *recheck = &source->write->mt_epqstate;
	ResultRelInfo *target = target_of(source->write, planned);
	Relation table = target->ri_RelationDesc;
	TM_FailureData failure;
	bool is_null;

	if (table->rd_rel->relkind != RELKIND_RELATION)
		return ExecProject(source->new_values);

	ItemPointerData address = *(ItemPointer) DatumGetPointer(
		ExecGetJunkAttribute(planned, target->ri_RowIdAttNo, &is_null));
	TupleTableSlot *locked = EvalPlanQualSlot(recheck, table, target->ri_RangeTableIndex);
	TM_Result result = table_tuple_lock(
		table, &address, estate->es_snapshot, locked, estate->es_output_cid,
		ExecUpdateLockMode(estate, target), LockWaitBlock,
		IsolationUsesXactSnapshot() ? 0 : TUPLE_LOCK_FLAG_FIND_LAST_VERSION, &failure);

	if (result == TM_Deleted && !IsolationUsesXactSnapshot())
		return NULL;
	if (result != TM_Ok || !failure.traversed)
		return ExecProject(source->new_values);
	EvalPlanQualSetSlot(recheck, planned);
	return EvalPlanQual(recheck, table, target->ri_RangeTableIndex, locked);
}

/* A view's or a foreign table's row cannot be looked at again, so it counts only if it is written.
 */
static void
note_offered_row(RowSource *source, TupleTableSlot *row)
{
	ResultRelInfo *target = target_of(source->write, row);
	bool is_null;

	if (target == NULL || target->ri_RelationDesc->rd_rel->relkind != RELKIND_RELATION)
		return;
	source->offered_to = target;
	source->processed_before = source->write->ps.state->es_processed;
	source->offered =
		*(ItemPointer) DatumGetPointer(ExecGetJunkAttribute(row, target->ri_RowIdAttNo, &is_null));
}

/*
 * Returns whether another transaction's change explains that the write passed over the row. It does
 * not if we have changed the row since, as the trigger of a soft delete does.
 */
static bool
was_lost_to_another(Relation table, ItemPointer address)
{
	TupleTableSlot *row = table_slot_create(table, NULL);

	fetch_row(table, address, row);

	bool is_outdated = !table_tuple_satisfies_snapshot(table, row, SnapshotSelf);

	while (fate_at_our_hands(row) == FATE_ALIVE && follow_committed_update(table, row))
		CHECK_FOR_INTERRUPTS();

	bool is_lost = is_outdated && fate_at_our_hands(row) == FATE_ALIVE;

	ExecDropSingleTupleTableSlot(row);
	return is_lost;
}

/* Counts the latest row if a trigger has made the write pass over it. */
static void
count_if_suppressed(RowSource *source)
{
	ResultRelInfo *target = source->offered_to;

	source->offered_to = NULL;
	if (target == NULL || source->write->ps.state->es_processed != source->processed_before)
		return;
	source->suppressed += !was_lost_to_another(target->ri_RelationDesc, &source->offered);
}

static TupleTableSlot *
next_current_row(PlanState *plan)
{
	RowSource *source = source_of(plan);

	count_if_suppressed(source);
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (source->limit >= 0 &&
			plan->state->es_processed + source->suppressed >= (uint64) source->limit)
			return NULL;

		TupleTableSlot *row =
			source->limit >= 0 ? ExecProcNode(outerPlanState(plan)) : source->next_row(plan);

		if (TupIsNull(row))
			return row;

		TupleTableSlot *current = bring_up_to_date(source, row);

		if (current == row && source->new_values != NULL)
			current = lock_and_compute(source, row);
		if (TupIsNull(current))
			continue;
		if (source->limit >= 0)
			note_offered_row(source, current);
		return current;
	}
}

static void
forget_source(void *source)
{
	dlist_delete(&((RowSource *) source)->link);
}

/*
 * Returns the write's LIMIT, or -1. Only order_rows() puts a Limit straight under an UPDATE or
 * DELETE.
 */
static int64
limit_of(const ModifyTableState *write)
{
	const Plan *plan = outerPlanState(write)->plan;
	const Const *count =
		IsA(plan, Limit) ? (const Const *) ((const Limit *) plan)->limitCount : NULL;

	return count != NULL && IsA(count, Const) && write->canSetTag && write->operation != CMD_MERGE
			   ? DatumGetInt64(count->constvalue)
			   : -1;
}

static bool
writes_to_keys(const ModifyTableState *write)
{
	for (int i = 0; i < write->mt_nrels; i++)
		if (table_has_keys(write->resultRelInfo[i].ri_RelationDesc))
			return true;
	return false;
}

/*
 * Makes the plan give only what identifies a row, if the row must be locked first. Returns the
 * projection that gives the rest, or else NULL.
 */
static ProjectionInfo *
put_off_new_values(const ModifyTableState *write)
{
	PlanState *plan = outerPlanState(write);
	List *columns = NIL;

	if (write->operation != CMD_UPDATE ||
		!AttributeNumberIsValid(ExecFindJunkAttributeInTlist(plan->plan->targetlist, LOCKED_FIRST)))
		return NULL;
	if (limit_of(write) >= 0)
		plan = outerPlanState(plan);

	ProjectionInfo *whole = plan->ps_ProjInfo;

	if (whole == NULL)
		return NULL;
	foreach_ptr (TargetEntry, entry, plan->plan->targetlist)
	{
		TargetEntry *column = flatCopyTargetEntry(entry);
		Node *value = (Node *) entry->expr;

		if (contain_volatile_functions(value) || contain_subplans(value))
			column->expr = (Expr *) makeNullConst(exprType(value), -1, InvalidOid);
		columns = lappend(columns, column);
	}
	plan->ps_ProjInfo = ExecBuildProjectionInfo(columns, plan->ps_ExprContext,
												plan->ps_ResultTupleSlot, plan, NULL);
	return whole;
}

/* Puts a RowSource under a write that has a LIMIT, that must lock its rows first, or whose rows a
 * cascade could change. */
void
watch_row_source(EState *estate, PlanState *node)
{
	ModifyTableState *write = (ModifyTableState *) node;

	if (write->operation == CMD_INSERT)
		return;

	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	ProjectionInfo *new_values = put_off_new_values(write);

	if (new_values == NULL && limit_of(write) < 0 && !writes_to_keys(write))
	{
		MemoryContextSwitchTo(caller);
		return;
	}

	RowSource *source = palloc(sizeof(RowSource));
	PlanState *plan = outerPlanState(node);

	*source = (RowSource){.on_reset = {.func = forget_source, .arg = source},
						  .write = write,
						  .plan = plan,
						  .next_row = plan->ExecProcNodeReal,
						  .limit = limit_of(write),
						  .new_values = new_values,
						  .cascades_at_start = palloc(write->mt_nrels * sizeof(uint64)),
						  .slots = palloc0(write->mt_nrels * sizeof(TupleTableSlot *)),
						  .first_command = estate->es_output_cid,
						  .own_commands = bms_make_singleton(0)};
	for (int i = 0; i < write->mt_nrels; i++)
		source->cascades_at_start[i] =
			cascades_into(write->resultRelInfo[i].ri_RelationDesc->rd_id);
	MemoryContextRegisterResetCallback(estate->es_query_cxt, &source->on_reset);
	dlist_push_head(&sources, &source->link);
	ExecSetExecProcNode(plan, next_current_row);
	MemoryContextSwitchTo(caller);
}
