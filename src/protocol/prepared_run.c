/* Plans and runs the queries that prepared.c has made. */
#include "protocol/protocol.h"

#include "access/xact.h"
#include "libpq/pqformat.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/running_statement.h"
#include "ddl/key/scope.h"
#include "dialect/errors.h"

static planner_hook_type next_planner;
static ExecutorStart_hook_type next_start;
static ExecutorRun_hook_type next_run;
static ProcessUtility_hook_type next_utility;

/* The statement that the latest message was about, if the next one may describe it. */
static PreparedMysql *awaited;
static bool is_bound;

/* The id of the statement whose NoData has been held back, or zero. */
static int owes_description;
static bool follows_notice;

/* What a procedure failed with, until the server has committed the work that came before. */
static ErrorData *soft_error;

#define AS_MYSQL_TEXT(call)                           \
	do                                                \
	{                                                 \
		bool outer = running_statement.is_mysql_text; \
                                                      \
		running_statement.is_mysql_text = true;       \
		PG_TRY();                                     \
		{                                             \
			call;                                     \
		}                                             \
		PG_FINALLY();                                 \
		{                                             \
			running_statement.is_mysql_text = outer;  \
		}                                             \
		PG_END_TRY();                                 \
	} while (0)

void
await_description(PreparedMysql *prepared)
{
	awaited = prepared;
	is_bound = false;
}

static void
release_no_data(void)
{
	if (owes_description == 0)
		return;
	owes_description = 0;
	pq_putemptymessage(TO_CLIENT_NO_DATA);
}

/* A client that asks for a flush may be waiting for the answer. A notice flushes by itself. */
void
before_flush(void)
{
	if (!follows_notice)
		release_no_data();
	follows_notice = false;
}

/*
 * Follows what the client is told about columns, and returns whether this message must wait.
 *
 * Only running a procedure shows its columns. A driver sends Describe and Execute together, so the
 * answer to the first can wait for the second.
 */
bool
holds_back(char type)
{
	PreparedMysql *prepared = awaited;
	bool follows_bind = is_bound;

	follows_notice = type == TO_CLIENT_NOTICE;
	if (follows_notice)
		return false;
	await_description(NULL);
	release_no_data();
	if (type == TO_CLIENT_ERROR)
		soft_error = NULL;
	if (type == TO_CLIENT_BIND_COMPLETE)
	{
		awaited = fleeting_with_text(debug_query_string);
		is_bound = true;
	}
	else if (type == TO_CLIENT_ROW_DESCRIPTION && prepared != NULL)
		prepared->is_undescribed = false;
	else if (type == TO_CLIENT_NO_DATA && prepared != NULL && follows_bind &&
			 prepared->has_late_rows)
		owes_description = prepared->id;
	return owes_description != 0;
}

/* JDBC and asyncpg prepare a statement again if this error names the server's own function. */
void
refuse_stale_plan(const char *message)
{
	if (errstart(ERROR, NULL))
	{
		errcode(ERRCODE_FEATURE_NOT_SUPPORTED);
		errmsg("%s", message);
		errfinish(__FILE__, __LINE__, "RevalidateCachedQuery");
	}
}

static void
attend_to(const PlannedStmt *plan, ParamListInfo values)
{
	if (!plan_needs_attention(plan))
		return;

	const PreparedMysql *prepared = prepared_of_plan(plan);

	if (prepared != NULL ? prepared->is_undescribed : plan_had_new_columns(plan))
		refuse_stale_plan("cached plan must not change result type");
	if (prepared == NULL)
	{
		note_found_rows(UNKNOWN_ROWS);
		return;
	}
	restore_translation_notes(prepared->notes);
	if (prepared->offset_parameter != 0 && values != NULL &&
		prepared->offset_parameter <= values->numParams)
		note_skipped_by(&values->params[prepared->offset_parameter - 1]);
}

static PlannedStmt *
plan(Query *query, const char *text, int options, ParamListInfo values)
{
	PlannedStmt *volatile result;

	if (!is_mysql_plan(query->stmt_location, query->stmt_len))
		return next_planner(query, text, options, values);
	AS_MYSQL_TEXT(result = next_planner(query, text, options, values));
	return result;
}

static void
start(QueryDesc *query, int flags)
{
	if (is_mysql_plan(query->plannedstmt->stmt_location, query->plannedstmt->stmt_len))
		AS_MYSQL_TEXT(next_start(query, flags));
	else
		next_start(query, flags);
}

static void
run(QueryDesc *query, ScanDirection direction, uint64 count RUN_ONCE_PARAMETER)
{
	if (!is_mysql_plan(query->plannedstmt->stmt_location, query->plannedstmt->stmt_len))
	{
		next_run(query, direction, count RUN_ONCE_ARGUMENT(run_once));
		return;
	}
	attend_to(query->plannedstmt, query->params);

	/* The command's tag counts only the rows of its last Execute. */
	if (ActivePortal != NULL && ActivePortal->queryDesc == query)
		note_skipped_rows((int64) ActivePortal->portalPos);
	AS_MYSQL_TEXT(next_run(query, direction, count RUN_ONCE_ARGUMENT(run_once)));
}

/* A statement that is translated and run step by step when its portal is executed. */
typedef struct LateRun
{
	const char *text;
	bool is_top_level;
	bool may_describe;
	QueryCompletion completion;
} LateRun;

static void
send_late_rows(LateRun *run, const Statement *statement, List *sets)
{
	if (sets == NIL)
		return;
	if (list_length(sets) > 1 || !run->may_describe)
		raise_error(
			ERROR_RESULT_SET_HAS_NO_READER,
			&(ErrorSubject){
				.name = statement->kind == STATEMENT_CALL
							? psprintf("PROCEDURE %s", as_call(statement)->program->name.name)
							: "This statement",
				.hint = "Send it in a simple query, or use fkmysql.call or fkmysql.query."},
			list_length(sets) > 1
				? "A prepared statement can give only one result set."
				: "Its columns are known only when it runs, and the client has not asked for them then.");
	run->may_describe = false;
	SetQueryCompletion(&run->completion, CMDTAG_SELECT, send_to_client(linitial(sets)));
}

/* Outside a transaction block or a pipeline, what a procedure did before an error is committed. */
static void
call_procedure(LateRun *run, const Translation *translation, ResultSets *results)
{
	MemoryContext caller = MemoryContextSwitchTo(MessageContext);
	bool is_alone =
		run->is_top_level && !IsTransactionBlock() && (MyXactFlags & XACT_FLAGS_PIPELINING) == 0;
	ErrorData *error = run_call(translation, results, is_alone);

	MemoryContextSwitchTo(caller);
	if (error != NULL)
	{
		MyXactFlags |= XACT_FLAGS_NEEDIMMEDIATECOMMIT;
		foreach_ptr (ResultSet, set, results->sets)
			tuplestore_end(set->rows);
		results->sets = NIL;
	}
	soft_error = error;
	note_found_rows(UNKNOWN_ROWS);
}

void
raise_soft_error(void)
{
	ErrorData *error = soft_error;

	soft_error = NULL;
	if (error != NULL)
		ThrowErrorData(error);
}

static void
run_steps(void *argument)
{
	LateRun *run = argument;
	const Translation *translation = translate_bound(parse_prepared(run->text));
	ResultSets *results = new_result_sets();
	uint64 rows = 0;

	if (translation->outcome == OUTCOME_CALL)
		call_procedure(run, translation, results);
	else
		rows = run_translation(translation, result_receiver(results));
	if (translation->is_ddl)
		refresh_programs(translation->statement);
	SetQueryCompletion(&run->completion, translation->tag, rows);
	send_late_rows(run, translation->statement, results->sets);
}

static void
run_in_own_scope(void *run)
{
	run_outside_ddl_scope(run_steps, run);
}

static void
run_late(LateRun *run, ParamListInfo values)
{
	BoundValues bound = {.count = values != NULL ? values->numParams : 0, .values = values};

	bound.types = palloc(bound.count * sizeof(Oid));
	for (int i = 0; i < bound.count; i++)
		bound.types[i] = values->params[i].ptype;
	note_query_started();
	AS_MYSQL_TEXT(with_bound_values(&bound, run_in_own_scope, run));
}

static void
process_utility(PlannedStmt *plan, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo values, QueryEnvironment *environment,
				DestReceiver *receiver, QueryCompletion *completion)
{
	if (!is_mysql_plan(plan->stmt_location, plan->stmt_len))
	{
		next_utility(plan, text, read_only_tree, context, values, environment, receiver,
					 completion);
		return;
	}

	const PreparedMysql *prepared = prepared_of_plan(plan);

	if (IsA(plan->utilityStmt, ExplainStmt))
	{
		attend_to(plan, values);
		AS_MYSQL_TEXT(next_utility(plan, text, read_only_tree, context, values, environment,
								   receiver, completion));
		return;
	}

	LateRun run = {.text = text,
				   .is_top_level = ActivePortal != NULL && text == ActivePortal->sourceText &&
								   ActivePortal->visible,
				   .may_describe = prepared != NULL && owes_description == prepared->id};

	if (run.may_describe)
		owes_description = 0;
	run_late(&run, values);
	if (run.may_describe)
		pq_putemptymessage(TO_CLIENT_NO_DATA);
	if (completion != NULL)
		*completion = run.completion;
}

/* Call this after entry/ has installed its hooks, so that there is always one to pass on to. */
void
install_run_hooks(void)
{
	next_planner = planner_hook;
	planner_hook = plan;
	next_start = ExecutorStart_hook;
	ExecutorStart_hook = start;
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = run;
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
}
