/*
 * Reports the error that InnoDB would, for a row that is both a duplicate and breaks a key.
 *
 * PostgreSQL finds the duplicate before any trigger sees the row. InnoDB checks keys at each index
 * before it adds the entry, so it may meet the key first. The statement fails either way. Only when
 * it has failed do we take the row through InnoDB's steps, so writes that succeed pay nothing.
 */
#include "enforce/write.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/loading.h"
#include "collation/collation.h"
#include "collation/weights.h"
#include "dialect/settings.h"

typedef struct Watch
{
	ErrorContextCallback context;
	bool raised_here;
	Oid user;
	int security_context;
} Watch;

/*
 * Returns whether a duplicate in this statement could hide a key's error that InnoDB reports first.
 */
static bool
may_mask_key_error(QueryDesc *query)
{
	const ModifyTableState *write = (ModifyTableState *) query->planstate;

	return IsA(write, ModifyTableState) &&
		   (write->operation == CMD_INSERT || write->operation == CMD_UPDATE) &&
		   write->mt_nrels == 1 && write->resultRelInfo->ri_onConflict == NULL &&
		   query->estate->es_auxmodifytables == NIL &&
		   table_has_keys(write->resultRelInfo->ri_RelationDesc);
}

/* Returns whether run_judging_duplicates() could have anything to say of this statement. */
bool
has_duplicates_to_judge(QueryDesc *query)
{
	foreach_ptr (ResultRelInfo, target, query->estate->es_opened_result_relations)
		for (int i = 0; i < RelationGetNumberOfAttributes(target->ri_RelationDesc); i++)
			if (weights_of(TupleDescAttr(target->ri_RelationDesc->rd_att, i)->attcollation) != NULL)
				return true;
	return may_mask_key_error(query) || in_load();
}

/*
 * Notes whether the statement itself raised the error. A statement in a trigger or function would
 * have put an error context of its own on top of ours.
 */
static void
note_origin(void *argument)
{
	Watch *watch = argument;

	watch->raised_here = error_context_stack == &watch->context;
}

/*
 * Returns whether the row is a duplicate in this index. PostgreSQL takes indexes in the order of
 * their OIDs and stopped at the one that failed, so only the later ones need a search.
 */
static bool
is_duplicate_in(const TableIndex *index, Oid failed, QueryDesc *query, TupleTableSlot *row)
{
	ResultRelInfo *target = ((ModifyTableState *) query->planstate)->resultRelInfo;
	ItemPointerData other;
	Oid searched = index_to_search(index);

	if (index->oid == failed || searched == failed)
		return true;
	for (int i = 0; searched > failed && i < target->ri_NumIndices; i++)
	{
		Relation relation = target->ri_IndexRelationDescs[i];

		if (relation->rd_id != searched || !index->locks_as_key ||
			!relation->rd_index->indimmediate)
			continue;
		if (target->ri_IndexRelationInfo[i]->ii_UniqueOps == NULL)
			BuildSpeculativeIndexInfo(relation, target->ri_IndexRelationInfo[i]);
		return !passes_unique_check(target, row, query->estate, &other, list_make1_oid(searched));
	}
	return false;
}

/*
 * Takes the duplicate row through InnoDB's steps, as far as the index in which it is a duplicate.
 * The B-tree has released its page locks before raising the error, so reading on is safe.
 */
static void
take_steps_before_duplicate(QueryDesc *query, const ErrorData *error)
{
	ResultRelInfo *target = ((ModifyTableState *) query->planstate)->resultRelInfo;
	Relation relation = target->ri_RelationDesc;
	Write *write = write_in(query->estate->es_query_cxt);
	TupleTableSlot *new_row = GetPerTupleExprContext(query->estate)->ecxt_scantuple;

	if (write->innermost != NULL || new_row == NULL || new_row->tts_tableOid != relation->rd_id ||
		error->constraint_name == NULL)
		return;

	OpenTable *table = open_table(write, relation->rd_id, RowExclusiveLock);
	Oid index = get_relname_relid(error->constraint_name, relation->rd_rel->relnamespace);

	int step = 0;

	while (step < list_length(table->keys->indexes) &&
		   !is_duplicate_in(list_nth(table->keys->indexes, step), index, query, new_row))
		step++;
	write->command = query->estate->es_output_cid;
	if (step < list_length(table->keys->indexes))
		process_change(
			&(RowChange){.table = table,
						 .old_row = query->operation == CMD_UPDATE ? target->ri_oldTupleSlot : NULL,
						 .new_row = new_row},
			AT_ONCE, step);
}

/*
 * Returns whether the error came from a cascade, which has left the child's owner in force. The
 * code in the indexes of the statement's own table must not run then.
 */
static bool
role_has_changed(const Watch *watch)
{
	Oid user;
	int security_context;

	GetUserIdAndSecContext(&user, &security_context);
	return user != watch->user || security_context != watch->security_context;
}

static void
judge_own_row(QueryDesc *query, const ErrorData *error)
{
	refuse_if_clash(query->estate);
	if (may_mask_key_error(query) && checks_are_on() &&
		SessionReplicationRole != SESSION_REPLICATION_ROLE_REPLICA)
		take_steps_before_duplicate(query, error);
}

/*
 * Calls "run". If that fails on a duplicate, raises any key's error that InnoDB would meet first,
 * or the error for a row that is a duplicate only to ICU.
 */
void
run_judging_duplicates(QueryDesc *query, void (*run)(void *), void *argument)
{
	MemoryContext caller = CurrentMemoryContext;
	Watch watch = {
		.context = {.previous = error_context_stack, .callback = note_origin, .arg = &watch}};

	GetUserIdAndSecContext(&watch.user, &watch.security_context);
	PG_TRY();
	{
		error_context_stack = &watch.context;
		run(argument);
	}
	PG_CATCH();
	{
		if (!((volatile Watch *) &watch)->raised_here || geterrcode() != ERRCODE_UNIQUE_VIOLATION)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		if (error->funcname != NULL && strcmp(error->funcname, "_bt_check_unique") == 0)
		{
			if (!role_has_changed(&watch))
				judge_own_row(query, error);
			name_constraint_of_twin(error);
		}
		ReThrowError(error);
	}
	PG_END_TRY();
}
