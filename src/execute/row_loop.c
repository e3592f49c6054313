/*
 * Runs the writes that have no single PostgreSQL statement: a query gives the rows, and prepared
 * statements take them one at a time. Everything runs with the caller's rights.
 */
#include "execute/row_loop.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/tstoreReceiver.h"
#include "miscadmin.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/exact_text.h"
#include "catalog/program.h"
#include "dialect/diagnostics.h"
#include "dialect/settings.h"
#include "enforce/write.h"
#include "execute/subtransaction.h"

PG_FUNCTION_INFO_V1(fkmysql_insert_rows);

RowLoopState row_loops;

/* Returns the plan's one statement, or NULL if it does not have exactly one. */
CachedPlanSource *
only_source(SPIPlanPtr plan)
{
	List *sources = plan != NULL ? SPI_plan_get_plan_sources(plan) : NIL;

	return list_length(sources) == 1 ? linitial(sources) : NULL;
}

/* Prepares the query that gives the loop's rows. The steps take its columns as their parameters. */
void
prepare_source(RowLoop *loop, const char *query)
{
	loop->source = SPI_prepare(query, 0, NULL);

	CachedPlanSource *source = only_source(loop->source);

	if (source == NULL || source->resultDesc == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the source of a row loop must be one query"));

	TupleDesc shape = CreateTupleDescCopy(source->resultDesc);

	/* If the query is analyzed again, it must fail rather than give other types. */
	source->fixed_result = true;
	loop->memory = CurrentMemoryContext;
	loop->rows = tuplestore_begin_heap(false, false, work_mem);
	loop->row = MakeSingleTupleTableSlot(shape, &TTSOpsMinimalTuple);

	/* Leave room for the two parameters that begin_offers adds. */
	loop->parameters = makeParamList(shape->natts + 2);
	loop->parameters->numParams = shape->natts;
	loop->types = palloc((shape->natts + 2) * sizeof(Oid));
	for (int i = 0; i < shape->natts; i++)
		loop->types[i] = TupleDescAttr(shape, i)->atttypid;
}

/* Runs the source query, and stores all its rows before the first is written. */
void
read_source(RowLoop *loop)
{
	DestReceiver *receiver = CreateDestReceiver(DestTuplestore);

	ExecClearTuple(loop->row);
	tuplestore_clear(loop->rows);
	SetTuplestoreDestReceiverParams(receiver, loop->rows, loop->memory, true, NULL, NULL);

	int status = SPI_execute_plan_extended(loop->source, &(SPIExecuteOptions){.dest = receiver});

	if (status < 0)
		elog(ERROR, "could not read a row loop's source: %s", SPI_result_code_string(status));
	receiver->rDestroy(receiver);
}

SPIPlanPtr
prepare_step(const RowLoop *loop, Datum sql)
{
	SPIPlanPtr plan =
		SPI_prepare(TextDatumGetCString(sql), loop->parameters->numParams, loop->types);

	if (plan == NULL)
		elog(ERROR, "could not prepare a step: %s", SPI_result_code_string(SPI_result));

	return plan;
}

int
run_loop_step(const RowLoop *loop, SPIPlanPtr plan)
{
	int status = SPI_execute_plan_extended(plan, &(SPIExecuteOptions){
													 .params = loop->parameters,
												 });

	if (status < 0)
		elog(ERROR, "could not run a step: %s", SPI_result_code_string(status));
	return status;
}

/*
 * Loads the next row into the parameters, or returns false after the last. No parameter is marked
 * as constant, or the planner could fold one row into a batch's plan.
 */
bool
next_loop_row(RowLoop *loop)
{
	MemoryContext caller = MemoryContextSwitchTo(loop->memory);
	bool found = tuplestore_gettupleslot(loop->rows, true, false, loop->row);

	MemoryContextSwitchTo(caller);
	CHECK_FOR_INTERRUPTS();
	if (!found)
		return false;
	slot_getallattrs(loop->row);
	for (int i = 0; i < loop->row->tts_nvalid; i++)
		loop->parameters->params[i] = (ParamExternData){.value = loop->row->tts_values[i],
														.isnull = loop->row->tts_isnull[i],
														.ptype = loop->types[i]};
	return true;
}

static bool
is_duplicate(ErrorData *error)
{
	return error->sqlerrcode == ERRCODE_UNIQUE_VIOLATION && mysql_error_number(error) == 0;
}

/*
 * Returns whether IGNORE skips a row with this error. In MySQL, IGNORE also stores an adjusted
 * value in place of a bad one, but here bad values stay errors.
 */
bool
is_skippable(ErrorData *error)
{
	int number = mysql_error_number(error);

	/* Another dialect numbers a cascade that is too deep otherwise, and IGNORE never skips that. */
	int too_deep = error_identity(ERROR_CASCADE_TOO_DEEP, &dialects[DIALECT_MARIADB]).number;

	return is_duplicate(error) || error->sqlerrcode == ERRCODE_FOREIGN_KEY_VIOLATION ||
		   error->sqlerrcode == ERRCODE_WITH_CHECK_OPTION_VIOLATION ||
		   is_number_of(ERROR_NO_PARENT_ROW, number) ||
		   is_number_of(ERROR_ROW_IS_REFERENCED, number) ||
		   (number == too_deep && current_dialect()->ignore_skips_deep_cascades);
}

static bool
warn_if_skippable(ErrorData *error)
{
	if (!is_skippable(error))
		return false;
	raise_as_warning(error);
	return true;
}

typedef struct RowAttempt
{
	RowLoop *loop;
	RowAction action;
	uint64 count;
} RowAttempt;

static void
run_row_action(void *argument)
{
	RowAttempt *row = argument;

	row->count = row->action(row->loop);
}

/*
 * Runs the action in a subtransaction, and returns its count. If it fails with an error that
 * accepts() approves, it is undone and the count is zero.
 */
uint64
try_row_action(RowLoop *loop, RowAction action, bool (*accepts)(ErrorData *error))
{
	RowAttempt row = {.loop = loop, .action = action};

	row_loops.function_has_failed = false;

	ErrorData *error = try_in_subtransaction(run_row_action, &row,
											 (SubtransactionOptions){.uses_own_memory = true});

	if (error == NULL)
		return row.count;

	/* An error inside a trigger is not the statement's to skip. */
	if (row_loops.function_has_failed || !accepts(error))
		ReThrowError(error);
	FreeErrorData(error);
	return row.count;
}

/* Runs the action. If that has held a row, the second action writes it: see held_row.c. */
static uint64
act_or_skip(RowLoop *loop, RowAction action, RowAction write_held_row)
{
	if (!loop->skips_errors)
		return action(loop);

	uint64 count = try_row_action(loop, action, warn_if_skippable);

	if (loop->held.row != NULL)
		count += try_row_action(loop, write_held_row, warn_if_skippable);
	loop->held.row = NULL;
	return count;
}

static uint64
run_statement(RowLoop *loop)
{
	loop->before_triggers.is_armed = true;
	if (loop->resolutions != NIL || OidIsValid(loop->before_triggers.table))
		await_offer(&loop->offer);
	run_holding_step(loop, loop->statement);
	loop->before_triggers.is_armed = loop->offer.is_armed = false;
	loop->unchanged += take_unchanged_rows();
	SPI_freetuptable(SPI_tuptable);
	return SPI_processed;
}

uint64
run_or_skip(RowLoop *loop)
{
	return act_or_skip(loop, run_statement, run_statement);
}

/* Returns whether the update that has just run reports that it left the row as it was. */
static bool
has_changed_nothing(void)
{
	bool is_null;
	bool is_same =
		SPI_tuptable != NULL && SPI_gettypeid(SPI_tuptable->tupdesc, 1) == BOOLOID &&
		DatumGetBool(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null));

	SPI_freetuptable(SPI_tuptable);
	return is_same;
}

static uint64
count_update(RowLoop *loop)
{
	if (loop->may_store_offered_id)
		keep_id(loop->insertion);
	return has_changed_nothing() ? 0 : 2;
}

static uint64
update_held_row(RowLoop *loop)
{
	run_holding_step(loop, loop->held.step);
	return SPI_processed > 0 ? count_update(loop) : 0;
}

/*
 * Inserts the current row, and replaces or updates a duplicate if the loop has steps for that.
 * Returns MySQL's count: one for each insert or delete, and two for an update that changes
 * something.
 */
static uint64
insert_row(RowLoop *loop)
{
	uint64 count = 0;

	for (int tries = 0; tries < MAX_ATTEMPTS; tries++)
	{
		offer_id_again(loop->insertion);

		uint64 inserted = loop->duplicates_fail ? try_row_action(loop, run_statement, is_duplicate)
												: run_statement(loop);

		if (inserted > 0)
			keep_id(loop->insertion);
		if (inserted > 0 || loop->resolutions == NIL || !loop->offer.has_row)
			return count + inserted;
		require_readable_offer(&loop->offer);

		uint64 count_before = count;

		foreach_ptr (void, plan, loop->resolutions)
		{
			int status = run_holding_step(loop, plan);

			if (loop->held.row != NULL)
				return count;
			if (SPI_processed == 0)
				continue;
			if (status == SPI_OK_UPDATE || status == SPI_OK_UPDATE_RETURNING)
				return count + count_update(loop);
			count++;
			break;
		}

		/*
		 * REPLACE stores the very row that it has made room for. A row that BEFORE triggers have
		 * made never changes.
		 */
		loop->offer.repeats = count > count_before || loop->before_triggers.row != NULL;

		/* The duplicate is newer than the snapshot. ON CONFLICT would have said so itself. */
		if (count == count_before && loop->duplicates_fail && IsolationUsesXactSnapshot())
			raise_concurrent_change();
	}

	/* IGNORE must not take this for a duplicate that it may skip. */
	ereport(
		ERROR,
		errcode(loop->skips_errors ? ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE
								   : ERRCODE_UNIQUE_VIOLATION),
		errmsg("could not find the row that a new row duplicates"),
		errhint(
			"A sequence that is behind the stored ids, a row security policy, a partial "
			"index or an index of one partition may be in the way, or a view may hide the row."));
}

uint64
insert_or_skip(RowLoop *loop)
{
	loop->offer.repeats = false;
	if (OidIsValid(loop->before_triggers.table))
	{
		loop->before_triggers.row = NULL;
		MemoryContextReset(loop->before_triggers.memory);
		offer_id_again(loop->insertion);

		/* Run the BEFORE triggers first. An earlier trigger may keep the row from reaching them. */
		uint64 inserted = run_statement(loop);

		if (loop->before_triggers.row == NULL)
			return inserted;
		loop->offer.repeats = true;
	}
	return act_or_skip(loop, insert_row, update_held_row);
}

Datum
finish_loop(RowLoop *loop, uint64 count)
{
	tuplestore_end(loop->rows);
	SPI_finish();
	row_loops.affected_rows = count;
	note_unchanged_rows(loop->unchanged);
	PG_RETURN_INT64((int64) count);
}

List *
array_items(ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	List *items = NIL;
	Datum item;
	bool is_null;

	while (array_iterate(iterator, &item, &is_null))
		if (!is_null)
			items = lappend(items, DatumGetPointer(item));
	return items;
}

/* Returns the plan's query if it is an INSERT of exactly one row for each run, or else NULL. */
const Query *
one_row_insert(SPIPlanPtr plan)
{
	List *queries = only_source(plan) != NULL ? only_source(plan)->query_list : NIL;
	const Query *query = list_length(queries) == 1 ? linitial(queries) : NULL;

	return query != NULL && query->commandType == CMD_INSERT && query->jointree->fromlist == NIL &&
				   !query->hasTargetSRFs && query->cteList == NIL
			   ? query
			   : NULL;
}

/*
 * Returns whether the step may assign VALUES(id), which is a subquery, to the AUTO_INCREMENT
 * column. The id of a row that became an update would otherwise be given again.
 */
static bool
may_store_offered_id(const RowLoop *loop, const CachedPlanSource *step)
{
	foreach_ptr (Query, query, step != NULL ? step->query_list : NIL)
		foreach_ptr (TargetEntry, entry, query->commandType == CMD_UPDATE ? query->targetList : NIL)
		{
			const Column *column = describe_column(loop->offer.table->rd_id, entry->resno);

			if (column != NULL && column->facts.auto_increment &&
				checkExprHasSubLink((Node *) entry->expr))
				return true;
		}
	return false;
}

/* A program that release 1.1 has translated may also give queries, which are not needed. */
static void
add_step(RowLoop *loop, SPIPlanPtr plan)
{
	CachedPlanSource *source = only_source(plan);
	CommandTag tag = source != NULL ? source->commandTag : CMDTAG_UNKNOWN;

	loop->may_store_offered_id |= may_store_offered_id(loop, source);
	if (tag == CMDTAG_INSERT)
		loop->batch_statement = plan;
	else if (tag != CMDTAG_SELECT)
		loop->resolutions = lappend(loop->resolutions, plan);
}

static void
prepare_before_triggers(RowLoop *loop)
{
	const Query *query = one_row_insert(loop->statement);

	if (query == NULL ||
		!has_mysql_before_insert(rt_fetch(query->resultRelation, query->rtable)->relid))
		return;
	loop->before_triggers.table = rt_fetch(query->resultRelation, query->rtable)->relid;
	loop->before_triggers.memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql offered row", ALLOCSET_SMALL_SIZES);
}

Datum
fkmysql_insert_rows(PG_FUNCTION_ARGS)
{
	RowLoop loop = {.skips_errors = PG_GETARG_BOOL(3), .duplicates_fail = PG_GETARG_BOOL(4)};
	volatile uint64 count = 0;

	const char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));

	SPI_connect();
	prepare_source(&loop, source);
	read_source(&loop);
	loop.statement = prepare_step(&loop, PG_GETARG_DATUM(1));
	begin_offers(&loop);
	loop.insertion = begin_row_by_row_insertion(strncmp(source, "VALUES", strlen("VALUES")) == 0
													? tuplestore_tuple_count(loop.rows)
													: ROWS_OF_QUERY);
	foreach_ptr (void, sql, array_items(PG_GETARG_ARRAYTYPE_P(2)))
		add_step(&loop, prepare_step(&loop, PointerGetDatum(sql)));

	volatile HeldId outer = hold_last_insert_id();
	RowLoop *outer_loop = row_loops.inserting;

	prepare_before_triggers(&loop);
	row_loops.inserting = &loop;

	PG_TRY();
	{
		if (can_insert_in_batches(&loop))
			count = insert_in_batches(&loop);
		else
			while (next_loop_row(&loop))
				count += insert_or_skip(&loop);
	}
	PG_CATCH();
	{
		row_loops.inserting = outer_loop;
		release_last_insert_id(outer, false);
		PG_RE_THROW();
	}
	PG_END_TRY();
	row_loops.inserting = outer_loop;
	release_last_insert_id(outer, true);
	end_offers(&loop.offer);
	return finish_loop(&loop, count);
}
