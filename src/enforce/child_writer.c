/*
 * Deletes and updates child rows through the table and index access methods.
 *
 * This file does what the executor would: generated columns, CHECK constraints, indexes, replica
 * identity, and the internal triggers of native keys. It fires users' triggers only in a dialect
 * whose cascades do.
 */
#include "enforce/write.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "executor/nodeModifyTable.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/column.h"
#include "catalog/loading.h"

typedef struct ChildWriter
{
	EState *estate;
	ResultRelInfo *result;
	ResultRelInfo *observed;                /* has OBSERVING_TRIGGERS, if cascades fire triggers */
	TransitionCaptureState *transitions[2]; /* for deletes, and for updates */
	EPQState recheck;                       /* required, but unused: the row is locked first */
	bool ready_to_delete;
	bool ready_to_update;
	bool runs_user_code;
	List *unique_indexes;              /* those checked for a duplicate later, at InnoDB's step */
	ExprState *casts[MAX_KEY_COLUMNS]; /* NULL where the child's type is the parent's */
	int max_bytes[MAX_KEY_COLUMNS];    /* of a VARBINARY; 0 elsewhere */
	void *domain_checks[MAX_KEY_COLUMNS];
} ChildWriter;

/*
 * Returns the child end's writer, and creates it on first use.
 *
 * The executor state gets a memory context beside the statement's, not under it, because it must
 * outlast the statement's child contexts. If the statement fails, that context goes with the
 * subtransaction.
 */
static ChildWriter *
writer_of(OpenEnd *child)
{
	if (child->writer != NULL)
		return child->writer;

	bool fires_triggers = child->end->key->dialect->cascades_fire_triggers;
	MemoryContext caller = MemoryContextSwitchTo(CurTransactionContext);
	EState *estate = CreateExecutorState();

	MemoryContextSwitchTo(estate->es_query_cxt);

	ChildWriter *writer = palloc0(sizeof(ChildWriter));

	writer->estate = estate;
	writer->result =
		cascade_target(child, fires_triggers ? INTERNAL_AND_BEFORE_TRIGGERS : INTERNAL_TRIGGERS);
	writer->observed = fires_triggers ? cascade_target(child, OBSERVING_TRIGGERS) : NULL;
	init_row_recheck(&writer->recheck, estate);
	MemoryContextSwitchTo(caller);
	child->writer = writer;
	return writer;
}

/*
 * Prepares the cast from a parent's column to the child's, or returns NULL if none is needed. The
 * cast is explicit, so that it cuts a long value short instead of failing.
 */
static ExprState *
prepare_cast(ChildWriter *writer, Form_pg_attribute from, Form_pg_attribute to)
{
	CaseTestExpr *input = makeNode(CaseTestExpr);

	if (from->atttypid == to->atttypid && from->atttypmod == to->atttypmod)
		return NULL;
	input->typeId = from->atttypid;
	input->typeMod = from->atttypmod;
	input->collation = from->attcollation;

	Node *cast = coerce_to_target_type(NULL, (Node *) input, from->atttypid, to->atttypid,
									   to->atttypmod, COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);

	if (cast == NULL)
		elog(ERROR, "cannot cast column \"%s\" to its child's type", NameStr(from->attname));
	return ExecPrepareExpr((Expr *) cast, writer->estate);
}

/* Returns whether one of InnoDB's steps looks for a duplicate in the index. */
static bool
is_at_a_step(const TableKeys *keys, Oid index)
{
	foreach_ptr (TableIndex, known, keys->indexes)
		if (known->oid == index || known->twin == index)
			return true;
	return false;
}

static void
prepare_to_update(ChildWriter *writer, const OpenEnd *child, const OpenEnd *parent)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->estate->es_query_cxt);
	Relation table = child->table->relation;
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	CheckCmdReplicaIdentity(table, CMD_UPDATE);
	ExecOpenIndices(writer->result, false);
	writer->runs_user_code =
		constraints != NULL && (constraints->num_check > 0 || constraints->has_generated_stored);
	for (int i = 0; i < writer->result->ri_NumIndices; i++)
	{
		const IndexInfo *info = writer->result->ri_IndexRelationInfo[i];
		Relation index = writer->result->ri_IndexRelationDescs[i];

		writer->runs_user_code |= info->ii_Expressions != NIL || info->ii_Predicate != NIL;
		if (info->ii_Unique && index->rd_index->indimmediate &&
			is_at_a_step(child->table->keys, index->rd_id))
			writer->unique_indexes = lappend_oid(writer->unique_indexes, index->rd_id);
	}
	for (int i = 0; i < child->end->columns->count; i++)
	{
		Form_pg_attribute to =
			TupleDescAttr(RelationGetDescr(table), child->end->columns->numbers[i] - 1);

		writer->casts[i] = prepare_cast(writer,
										TupleDescAttr(RelationGetDescr(parent->table->relation),
													  parent->end->columns->numbers[i] - 1),
										to);
		writer->runs_user_code |= writer->casts[i] != NULL;
		if (to->atttypid == BYTEAOID)
			writer->max_bytes[i] = Max(describe_column(table->rd_id, to->attnum)->type.length, 0);
	}
	writer->ready_to_update = true;
	MemoryContextSwitchTo(caller);
}

static bool
fit_value(ChildWriter *writer, int position, Datum *value)
{
	ExprContext *context = GetPerTupleExprContext(writer->estate);
	bool is_null;

	if (writer->casts[position] != NULL)
	{
		int settings = NewGUCNestLevel();

		context->caseValue_datum = *value;
		context->caseValue_isNull = false;
		*value = ExecEvalExpr(writer->casts[position], context, &is_null);
		AtEOXact_GUC(false, settings);
	}
	return writer->max_bytes[position] == 0 ||
		   (int) VARSIZE_ANY_EXHDR(DatumGetByteaPP(*value)) <= writer->max_bytes[position];
}

/*
 * Returns whether the column can be set to NULL. A domain may forbid NULL where its column does
 * not, and that raises an error, as under a native key.
 */
static bool
fit_null(ChildWriter *writer, int position, Form_pg_attribute column)
{
	if (column->attnotnull)
		return false;
	if (column->atttypid >= FirstGenbkiObjectId && get_typtype(column->atttypid) == TYPTYPE_DOMAIN)
	{
		int settings = NewGUCNestLevel();

		domain_check((Datum) 0, true, column->atttypid, &writer->domain_checks[position],
					 writer->estate->es_query_cxt);
		AtEOXact_GUC(false, settings);
	}
	return true;
}

/*
 * Builds search->new_row: the child with the parent's new key, or with NULLs if there is no parent
 * row. Returns false if the child's columns cannot hold those values.
 */
bool
fit_child_row(Search *search, const OpenEnd *parent, TupleTableSlot *parent_row)
{
	OpenEnd *child = search->end;
	ChildWriter *writer = writer_of(child);
	TupleDesc shape = RelationGetDescr(child->table->relation);
	bool was_cast = false;
	Datum values[MAX_KEY_COLUMNS];

	if (!writer->ready_to_update)
		prepare_to_update(writer, child, parent);
	if (search->new_row == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(child->table->write->memory);

		search->new_row = MakeSingleTupleTableSlot(shape, &TTSOpsVirtual);
		MemoryContextSwitchTo(caller);
	}

	TupleTableSlot *row = ExecClearTuple(search->new_row);

	slot_getallattrs(search->row);
	memcpy(row->tts_values, search->row->tts_values, shape->natts * sizeof(Datum));
	memcpy(row->tts_isnull, search->row->tts_isnull, shape->natts * sizeof(bool));
	for (int i = 0; i < child->end->columns->count; i++)
	{
		int at = child->end->columns->numbers[i] - 1;

		/* A generated column would overwrite the value, and leave the row with its old parent. */
		if (TupleDescAttr(shape, at)->attgenerated != '\0')
			return false;
		row->tts_isnull[at] = true;
		if (parent_row != NULL)
			row->tts_values[at] =
				slot_getattr(parent_row, parent->end->columns->numbers[i], &row->tts_isnull[at]);
		if (row->tts_isnull[at] ? !fit_null(writer, i, TupleDescAttr(shape, at))
								: !convert_key_value(parent, child, i, &row->tts_values[at]) ||
									  !fit_value(writer, i, &row->tts_values[at]))
			return false;
		was_cast |= writer->casts[i] != NULL;
	}
	ExecStoreVirtualTuple(row);
	return !was_cast || parent_row == NULL || !read_key_values(parent, parent_row, values) ||
		   (convert_key_values(parent, child, values) && row_has_key(child, row, values));
}

/*
 * Returns the command id under which to change a child row.
 *
 * That command must come after the one that wrote the row. An update must also come after the
 * statement's own command, or the statement would take the new version for its own work and skip
 * it. The counter is advanced only in those cases, since a new command for every row would use up
 * the ids.
 */
static CommandId
command_for(const RowChange *change)
{
	CommandId command = GetCurrentCommandId(true);

	if ((change->new_row != NULL && command == change->table->write->command) ||
		(written_by_us(change->old_row) &&
		 HeapTupleHeaderGetCmin(row_header(change->old_row)) >= command))
		CommandCounterIncrement();
	return GetCurrentCommandId(true);
}

static bool
succeeded(TM_Result result)
{
	if (result != TM_Ok && result != TM_Updated && result != TM_Deleted)
		elog(ERROR, "unexpected result %d from changing a child row", result);
	return result == TM_Ok;
}

static bool
delete_row(ChildWriter *writer, RowChange *change)
{
	Relation table = change->table->relation;
	ItemPointer address = &change->old_row->tts_tid;
	TM_FailureData failure;

	if (!writer->ready_to_delete)
		CheckCmdReplicaIdentity(table, CMD_DELETE);
	writer->ready_to_delete = true;
	if (!succeeded(table_tuple_delete(table, address, command_for(change), GetActiveSnapshot(),
									  InvalidSnapshot, true, &failure, false)))
		return false;
	ExecARDeleteTriggers(writer->estate, writer->result, address, NULL, NULL, false);
	return true;
}

static bool
update_row(ChildWriter *writer, RowChange *change)
{
	Relation table = change->table->relation;
	const TupleConstr *constraints = RelationGetDescr(table)->constr;
	ItemPointer address = &change->old_row->tts_tid;
	TupleTableSlot *row = change->new_row;
	TM_FailureData failure;
	LockTupleMode lock;
	IndexUpdates index_updates;
	List *deferred = NIL;

	row->tts_tableOid = table->rd_id;
	if (constraints != NULL && constraints->has_generated_stored)
		ExecComputeStoredGenerated(writer->result, writer->estate, row, CMD_INSERT);
	if (constraints != NULL)
		ExecConstraints(writer->result, row, writer->estate);
	if (!succeeded(table_tuple_update(table, address, row, command_for(change), GetActiveSnapshot(),
									  InvalidSnapshot, true, &failure, &lock, &index_updates)))
		return false;
	if (index_updates)
		foreach_oid (index, insert_index_entries(writer->result, row, writer->estate,
												 writer->unique_indexes, index_updates))
		{
			if (list_member_oid(writer->unique_indexes, index))
				change->maybe_duplicate = lappend_oid(change->maybe_duplicate, index);
			else
				deferred = lappend_oid(deferred, index);
		}
	ExecARUpdateTriggers(writer->estate, writer->result, NULL, NULL, address, NULL, row, deferred,
						 NULL, false);
	return true;
}

/*
 * Fires the child's BEFORE STATEMENT triggers, since to triggers a cascade is a statement on the
 * child. As with a native key, the cascade's AFTER triggers and transition tables join those of the
 * statement that caused it.
 */
void
begin_cascade_statement(OpenEnd *child, CmdType command)
{
	ChildWriter *writer = writer_of(child);
	int settings = NewGUCNestLevel();

	if (writer->transitions[command == CMD_UPDATE] == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(writer->estate->es_query_cxt);

		writer->transitions[command == CMD_UPDATE] = MakeTransitionCaptureState(
			writer->observed->ri_TrigDesc, child->table->relation->rd_id, command);
		MemoryContextSwitchTo(caller);
	}
	(command == CMD_DELETE ? ExecBSDeleteTriggers : ExecBSUpdateTriggers)(writer->estate,
																		  writer->observed);
	AtEOXact_GUC(false, settings);
}

void
end_cascade_statement(OpenEnd *child, CmdType command)
{
	ChildWriter *writer = child->writer;
	int settings = NewGUCNestLevel();

	(command == CMD_DELETE ? ExecASDeleteTriggers : ExecASUpdateTriggers)(
		writer->estate, writer->observed, writer->transitions[command == CMD_UPDATE]);
	AtEOXact_GUC(false, settings);
}

/*
 * Changes a child row and fires its triggers. The caller has locked the row. A BEFORE trigger that
 * cancels the change would leave an orphan, so that is an error.
 */
static void
write_with_triggers(ChildWriter *writer, Search *search, RowChange *change)
{
	ItemPointer address = &change->old_row->tts_tid;

	writer->estate->es_output_cid = command_for(change);
	writer->estate->es_snapshot = GetActiveSnapshot();
	if (change->new_row == NULL)
		ExecSimpleRelationDelete(writer->result, writer->estate, &writer->recheck, change->old_row);
	else
		ExecSimpleRelationUpdate(writer->result, writer->estate, &writer->recheck, change->old_row,
								 change->new_row);
	if (fate_at_our_hands(change->old_row) == FATE_ALIVE ||
		(change->new_row != NULL &&
		 !columns_differ(change->old_row, change->new_row, search->end->end->columns)))
		raise_referenced(change->table->write->innermost, search->end->end->key,
						 " A trigger on the child cancelled the cascade.");
	if (change->new_row == NULL)
		ExecARDeleteTriggers(writer->estate, writer->observed, address, NULL,
							 writer->transitions[0], false);
	else
		ExecARUpdateTriggers(writer->estate, writer->observed, NULL, NULL, address, NULL,
							 change->new_row, NIL, writer->transitions[1], false);
}

/*
 * Returns whether a child row is too new for the cascade to change.
 *
 * Above READ COMMITTED, that is a row which the transaction's snapshot cannot see: our own queries
 * would go on seeing its older version, beside anything that we wrote. At READ COMMITTED, it is a
 * row that the statement did not see when it read the child's table to choose its rows. Had it seen
 * the row, it might have spared this parent.
 */
static bool
is_too_new(Relation table, TupleTableSlot *row)
{
	Snapshot snapshot = NULL;

	if (IsolationUsesXactSnapshot())
		snapshot = GetTransactionSnapshot();
	else if (list_member_oid(running_change.read_tables, table->rd_id))
		snapshot = running_change.read_snapshot;
	return snapshot != NULL && !written_by_us(row) &&
		   !table_tuple_satisfies_snapshot(table, row, snapshot);
}

/* Deletes or updates a child row. Returns false if another transaction changed the row first. */
bool
write_child_row(Search *search, RowChange *change)
{
	ChildWriter *writer = writer_of(search->end);
	bool fires_triggers = search->end->end->key->dialect->cascades_fire_triggers;
	ItemPointerData address = search->row->tts_tid;
	bool written = true;

	require_changeable_by_load(change->table->relation->rd_id);
	if (is_too_new(change->table->relation, search->row))
		raise_concurrent_change();
	if (fires_triggers && (!lock_match(search, LockTupleExclusive) ||
						   !ItemPointerEquals(&address, &search->row->tts_tid)))
	{
		fetch_row(change->table->relation, &address, search->row);
		return false;
	}

	/* Settings that the table owner's code changes must be put back afterwards. */
	int settings = writer->runs_user_code || fires_triggers ? NewGUCNestLevel() : 0;

	ResetPerTupleExprContext(writer->estate);
	if (fires_triggers)
		write_with_triggers(writer, search, change);
	else
		written = change->new_row == NULL ? delete_row(writer, change) : update_row(writer, change);
	if (settings != 0)
		AtEOXact_GUC(false, settings);
	note_cascade(change->table->keys->table);
	return written;
}

/*
 * Raises an error if a cascaded update has made a duplicate in this index. The index took the entry
 * unchecked, and this check waits for other writers.
 */
void
raise_if_duplicate(RowChange *change, const TableIndex *index)
{
	ChildWriter *writer = change->via->writer;
	MemoryContext caller = CurrentMemoryContext;
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
	int i = 0;

	while (writer->result->ri_IndexRelationDescs[i]->rd_id != index_to_search(index))
		i++;
	GetPerTupleExprContext(writer->estate)->ecxt_scantuple = change->new_row;
	FormIndexDatum(writer->result->ri_IndexRelationInfo[i], change->new_row, writer->estate, values,
				   nulls);
	PG_TRY();
	{
		index_insert(writer->result->ri_IndexRelationDescs[i], values, nulls,
					 &change->new_row->tts_tid, change->table->relation, UNIQUE_CHECK_EXISTING,
					 false, writer->result->ri_IndexRelationInfo[i]);
	}
	PG_CATCH();
	{
		if (geterrcode() != ERRCODE_UNIQUE_VIOLATION)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
		raise_duplicate(change, index);
	}
	PG_END_TRY();
}

void
close_child_writer(OpenEnd *end)
{
	if (end->writer == NULL)
		return;
	ExecCloseIndices(end->writer->result);
	ExecResetTupleTable(end->writer->estate->es_tupleTable, false);
	FreeExecutorState(end->writer->estate);
}
