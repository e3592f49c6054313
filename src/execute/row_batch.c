/*
 * Feeds many rows of a loop to one run of its INSERT, where nothing could tell the difference.
 *
 * The statement is planned for one row of parameters. Each time that the write asks its plan for
 * another row, the parameters move on. Keys are still checked as each row is written.
 *
 * Under IGNORE a batch is a subtransaction. If a row fails, those before it are written again, and
 * it is left to the loop. Batches shrink after that and grow while all is well, so little is
 * undone.
 */
#include "execute/row_loop.h"

#include "access/table.h"
#include "access/xact.h"
#include "executor/nodeResult.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/loading.h"
#include "catalog/table_keys.h"
#include "dialect/diagnostics.h"
#include "translate/dml/dml.h"

/* After a row that needed the loop, this many rows go through the loop too. */
#define ROWS_TO_CALM_DOWN 8
#define CALM_ROWS_AT_START 1024
#define CALM_ROWS_PER_BATCH_ROW 4
/*
 * The most rows in a batch under IGNORE. A batch should be long, because each looks its parents up
 * anew, but its ids stay in memory.
 */
#define MAX_UNDONE_ROWS (1 << 20)

/* The state of a loop that inserts in batches, and of its current batch. */
typedef struct Feed
{
	RowLoop *loop;
	List *unique_indexes;
	int64 rows_left;
	int64 calm_rows; /* rows since one last needed the loop */
	int start;       /* a tuplestore read pointer at the batch's first row */
	int duplicates_to_report;
	uint64 unreported_duplicates;

	struct Batch
	{
		int64 limit;
		int64 taken;
		uint64 count; /* affected rows, as MySQL counts them */
		uint64 skipped;
		bool has_ended;
		bool left_last_row; /* the loop must handle the last row taken */

		bool is_starting;
		ModifyTableState *write;
		ExecProcNodeMtd make_row;
		bool has_begun;
		uint64 processed;
		TupleTableSlot *duplicate; /* the stored row, before the current row updated it */
	} batch;
} Feed;

static Feed *current_feed;

static bool
is_foreign_function(Oid function, void *context)
{
	return function >= FirstNormalObjectId &&
		   get_func_namespace(function) != extension_objects()->schema;
}

static bool
calls_foreign_function(Node *node, void *context)
{
	return node != NULL && (check_functions_in_node(node, is_foreign_function, NULL) ||
							expression_tree_walker(node, calls_foreign_function, NULL));
}

/*
 * Returns whether the table's only triggers are ours, and its keys are checked row by row and fire
 * no triggers. Other triggers would show where statements end, or do what a rollback cannot undo.
 */
static bool
has_only_immediate_keys(Relation table)
{
	const TableKeys *keys = table_keys(table->rd_id);

	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
		if (!is_our_trigger_function(table->trigdesc->triggers[i].tgfoid))
			return false;
	for (int i = 0; i < keys->end_count; i++)
		if (keys->ends[i].key->dialect->cascades_fire_triggers)
			return false;
	return !keys->checks_at_statement_end;
}

static bool
draws_id_for(const Query *insert, const TableIndex *index)
{
	Oid table = rt_fetch(insert->resultRelation, insert->rtable)->relid;

	foreach_ptr (TargetEntry, entry, insert->targetList)
		if (column_position(&index->columns, entry->resno) >= 0 &&
			is_serial(describe_column(table, entry->resno)) &&
			contain_volatile_functions((Node *) entry->expr))
			return true;
	return false;
}

/*
 * Returns the unique indexes in which the INSERT looks for a duplicate. An upsert leaves out those
 * that hold a serial's new id, which makes no row an update. If that id is taken, it is an error,
 * as in a plain INSERT.
 */
static List *
arbiters_of(const Query *insert)
{
	bool updates = insert->onConflict != NULL && insert->onConflict->action == ONCONFLICT_UPDATE;
	List *arbiters = NIL;

	foreach_ptr (TableIndex, index,
				 unique_indexes(rt_fetch(insert->resultRelation, insert->rtable)->relid))
		if (!updates || !draws_id_for(insert, index))
			arbiters = lappend(arbiters, index);
	return arbiters;
}

/*
 * Returns whether batches would give the same result as one row at a time. A subquery or a function
 * could read the table, and would not see the batch's earlier rows.
 */
bool
can_insert_in_batches(const RowLoop *loop)
{
	const Query *query = one_row_insert(loop->batch_statement);

	if (query == NULL || query->hasSubLinks || query->hasRowSecurity ||
		query->returningList != NIL || calls_foreign_function((Node *) query->targetList, NULL) ||
		calls_foreign_function((Node *) query->onConflict, NULL) ||
		contain_volatile_functions((Node *) query->onConflict) ||
		(query->onConflict != NULL && query->onConflict->onConflictWhere != NULL))
		return false;

	/* To PostgreSQL, no arbiter means every index. */
	if (query->onConflict != NULL && query->onConflict->action == ONCONFLICT_UPDATE &&
		arbiters_of(query) == NIL)
		return false;

	Relation table =
		table_open(rt_fetch(query->resultRelation, query->rtable)->relid, RowExclusiveLock);
	bool can = table->rd_rel->relkind == RELKIND_RELATION && !table->rd_rel->relhassubclass &&
			   table->rd_rules == NULL && has_only_immediate_keys(table);

	table_close(table, NoLock);
	return can;
}

static bool
may_pass_over_duplicate(const Feed *feed)
{
	return feed->loop->resolutions == NIL && feed->duplicates_to_report <= 0 && !in_load();
}

static void
count_last_row(Feed *feed)
{
	struct Batch *batch = &feed->batch;
	const ModifyTableState *write = batch->write;
	bool was_written = write->ps.state->es_processed > batch->processed;

	batch->processed = write->ps.state->es_processed;
	if (!TupIsNull(batch->duplicate))
	{
		if (!columns_are_unchanged(batch->duplicate,
								   write->resultRelInfo->ri_onConflict->oc_ProjSlot,
								   ((const ModifyTable *) write->ps.plan)->onConflictCols))
			batch->count += 2;
		ExecClearTuple(batch->duplicate);
	}
	else if (was_written)
	{
		keep_id(feed->loop->insertion);
		batch->count++;
	}
	else if (may_pass_over_duplicate(feed))
		batch->skipped++;
	else
		batch->left_last_row = true;
}

static TupleTableSlot *
next_batch_row(PlanState *plan)
{
	Feed *feed = current_feed;
	struct Batch *batch = &feed->batch;

	if (batch->has_begun)
	{
		count_last_row(feed);
		if (batch->left_last_row || batch->taken == batch->limit)
			return NULL;
		batch->taken += next_loop_row(feed->loop);

		/* To whoever times the plan this is one scan, so ExecReScan must not end it. */
		ExecReScanResult((ResultState *) plan);

		/* An upsert may meet a row that it has written itself, which one command may not. */
		if (batch->duplicate != NULL)
		{
			CommandCounterIncrement();
			plan->state->es_output_cid = GetCurrentCommandId(true);
		}
	}
	batch->has_begun = true;
	offer_id_again(feed->loop->insertion);
	return batch->make_row(plan);
}

/* Stands in for DO UPDATE's WHERE clause, to copy the stored row before it is updated. */
static Datum
keep_duplicate(ExprState *clause, ExprContext *context, bool *is_null)
{
	ExecCopySlot(clause->evalfunc_private, context->ecxt_scantuple);
	*is_null = false;
	return BoolGetDatum(true);
}

/*
 * Makes the given unique indexes the arbiters, in InnoDB's order. A row can be a duplicate in any
 * of them, and the first in that order decides which stored row it duplicates.
 */
static void
arbitrate_as_innodb(ResultRelInfo *target, List *unique_indexes)
{
	int placed = 0;

	if (target->ri_IndexRelationDescs == NULL)
		ExecOpenIndices(target, true);
	target->ri_onConflictArbiterIndexes = NIL;
	foreach_ptr (TableIndex, index, unique_indexes)
		for (int i = placed; i < target->ri_NumIndices; i++)
		{
			Relation relation = target->ri_IndexRelationDescs[i];
			IndexInfo *facts = target->ri_IndexRelationInfo[i];

			if (relation->rd_id != index->oid && relation->rd_id != index->twin)
				continue;
			target->ri_IndexRelationDescs[i] = target->ri_IndexRelationDescs[placed];
			target->ri_IndexRelationInfo[i] = target->ri_IndexRelationInfo[placed];
			target->ri_IndexRelationDescs[placed] = relation;
			target->ri_IndexRelationInfo[placed++] = facts;
			target->ri_onConflictArbiterIndexes =
				lappend_oid(target->ri_onConflictArbiterIndexes, relation->rd_id);
		}
}

/*
 * Makes the plan give a whole batch, if the write is the batch's INSERT. Call this as any write
 * starts.
 */
void
take_part_in_batch(PlanState *node)
{
	Feed *feed = current_feed;
	ModifyTableState *write = (ModifyTableState *) node;
	PlanState *plan = outerPlanState(node);

	if (feed == NULL || !feed->batch.is_starting ||
		node->state->es_param_list_info != feed->loop->parameters)
		return;
	if (!IsA(plan, ResultState) || outerPlanState(plan) != NULL)
		elog(ERROR, "a batch's INSERT has an unexpected plan");

	MemoryContext caller = MemoryContextSwitchTo(node->state->es_query_cxt);
	ResultRelInfo *target = write->resultRelInfo;

	feed->batch.is_starting = false;
	feed->batch.write = write;
	feed->batch.make_row = plan->ExecProcNodeReal;
	ExecSetExecProcNode(plan, next_batch_row);
	if (((const ModifyTable *) node->plan)->onConflictAction != ONCONFLICT_NONE)
		arbitrate_as_innodb(target, feed->unique_indexes);
	if (target->ri_onConflict != NULL)
	{
		ExprState *clause = makeNode(ExprState);

		feed->batch.duplicate =
			table_slot_create(target->ri_RelationDesc, &node->state->es_tupleTable);
		clause->flags = EEO_FLAG_IS_QUAL;
		clause->evalfunc = keep_duplicate;
		clause->evalfunc_private = feed->batch.duplicate;
		target->ri_onConflict->oc_WhereClause = clause;
	}
	MemoryContextSwitchTo(caller);
}

static uint64
run_batch(RowLoop *loop)
{
	run_loop_step(loop, loop->batch_statement);
	if (current_feed->batch.write == NULL)
		elog(ERROR, "a batch's INSERT ran without its rows");
	current_feed->batch.has_ended = true;
	return 0;
}

/* Inserts up to limit rows. Returns false if a row failed, and then the batch has been undone. */
static bool
try_batch(Feed *feed, int64 limit)
{
	RowLoop *loop = feed->loop;

	if (loop->skips_errors)
	{
		tuplestore_copy_read_pointer(loop->rows, 0, feed->start);
		mark_ids(loop->insertion);
	}
	feed->batch = (struct Batch){.limit = limit, .taken = next_loop_row(loop), .is_starting = true};
	if (loop->skips_errors)
		try_row_action(loop, run_batch, is_skippable);
	else
		run_batch(loop);
	if (feed->batch.has_ended)
		return true;
	tuplestore_copy_read_pointer(loop->rows, feed->start, 0);
	rewind_ids(loop->insertion);
	return false;
}

static uint64
insert_batch(Feed *feed)
{
	const struct Batch *batch = &feed->batch;
	int64 limit = feed->rows_left;
	bool has_failed = false;

	if (feed->loop->skips_errors)
		limit = Min(limit, Min(feed->calm_rows / CALM_ROWS_PER_BATCH_ROW, MAX_UNDONE_ROWS));
	while (!try_batch(feed, limit))
	{
		has_failed = true;
		feed->calm_rows = 0;
		limit = batch->taken - 1;
		if (limit == 0)
			return 0;
	}
	feed->rows_left -= batch->taken;
	feed->unreported_duplicates += batch->skipped;
	feed->calm_rows = has_failed || batch->left_last_row ? 0 : feed->calm_rows + batch->taken;
	if (!batch->left_last_row)
		return batch->count;
	feed->duplicates_to_report--;
	repeat_offered_row(feed->loop->insertion);
	return batch->count + insert_or_skip(feed->loop);
}

static uint64
insert_all(Feed *feed)
{
	uint64 count = 0;

	while (feed->rows_left > 0)
		if (feed->calm_rows >= ROWS_TO_CALM_DOWN)
			count += insert_batch(feed);
		else
		{
			feed->rows_left -= next_loop_row(feed->loop);
			feed->calm_rows++;
			count += insert_or_skip(feed->loop);
		}
	return count;
}

/*
 * Gives one warning for the duplicates that were skipped in silence. MySQL keeps the first few of a
 * statement's warnings, and only counts the rest.
 */
static void
warn_of_duplicates(uint64 count)
{
	count_more_warnings(count - 1);
	raise_as_warning(
		&(ErrorData){.sqlerrcode = ERRCODE_UNIQUE_VIOLATION,
					 .message = psprintf("skipped " UINT64_FORMAT " more duplicate row%s", count,
										 count == 1 ? "" : "s"),
					 .filename = __FILE__,
					 .lineno = __LINE__,
					 .funcname = __func__});
}

uint64
insert_in_batches(RowLoop *loop)
{
	const Query *query = one_row_insert(loop->batch_statement);
	Feed *outer = current_feed;
	Feed *feed = palloc(sizeof(Feed));
	volatile uint64 count = 0;

	*feed = (Feed){.loop = loop,
				   .unique_indexes = arbiters_of(query),
				   .rows_left = tuplestore_tuple_count(loop->rows),
				   .calm_rows = CALM_ROWS_AT_START,
				   .start = tuplestore_alloc_read_pointer(loop->rows, 0),
				   .duplicates_to_report = MAX_CONDITIONS};
	current_feed = feed;
	PG_TRY();
	{
		count = insert_all(feed);
	}
	PG_FINALLY();
	{
		current_feed = outer;
	}
	PG_END_TRY();
	if (feed->unreported_duplicates > 0)
		warn_of_duplicates(feed->unreported_duplicates);
	return count;
}
