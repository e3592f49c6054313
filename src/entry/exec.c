/* Implements fkmysql.exec, fkmysql.query and fkmysql.translate, whose whole text is MySQL. */
#include "entry/entry.h"

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/loading.h"
#include "catalog/running_statement.h"
#include "ddl/key/scope.h"
#include "dialect/diagnostics.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "session/table_locks.h"

PG_FUNCTION_INFO_V1(fkmysql_exec);
PG_FUNCTION_INFO_V1(fkmysql_query);
PG_FUNCTION_INFO_V1(fkmysql_translate);

typedef struct Script
{
	const char *text;
	const char *statement;
	uint64 rows;
	bool is_dumps_own;  /* the loader has sent it, rather than a function or a stored expression */
	BoundValues *bound; /* NULL unless values are given for ? */
	DestReceiver *receiver; /* gets the rows that a statement returns */
} Script;

/* A receiver that adds each row to fkmysql.query's result as a JSON object. */
typedef struct JsonReceiver
{
	DestReceiver base;
	const ReturnSetInfo *result;
	MemoryContext row_memory;
	TupleDesc shape;
} JsonReceiver;

static void
report_place(void *argument)
{
	const Script *script = argument;

	if (script->statement != NULL)
		errcontext("MySQL statement at line %d", line_of(script->text, script->statement));
}

/*
 * Returns whether the statement controls the transaction, and so is not run. A function runs inside
 * its caller's transaction. A commit can wait for the caller, but a rollback cannot, so that raises
 * an error.
 */
static bool
leaves_transaction_to_caller(const Statement *statement)
{
	if (statement->kind == STATEMENT_ROLLBACK || statement->kind == STATEMENT_ROLLBACK_TO)
		raise_error(ERROR_UNSUPPORTED, &(ErrorSubject){.name = "ROLLBACK inside fkmysql.exec"},
					"The text runs as part of its caller's transaction.");
	return statement_has(statement, CONTROLS_TRANSACTION);
}

static uint64
run_statement(const Translation *translation, DestReceiver *receiver)
{
	uint64 rows = 0;

	if (translation->statement->kind == STATEMENT_BEGIN)
		unlock_tables();
	if (leaves_transaction_to_caller(translation->statement))
		return 0;
	if (translation->outcome == OUTCOME_CALL)
	{
		ResultSets *results = new_result_sets();

		run_call(translation, results, false);
		foreach_ptr (ResultSet, set, results->sets)
			rows = send_result_set(set, receiver);
		return rows;
	}
	rows = run_translation(translation, receiver);
	if (translation->is_ddl)
		refresh_programs(translation->statement);
	return rows;
}

static void
require_value_for_each(Lexer lexer, int values)
{
	while (lexer_next(&lexer).kind != TOKEN_END)
		CHECK_FOR_INTERRUPTS();
	if (lexer.question_marks != values)
		raise_error(ERROR_EXECUTE_ARGUMENTS, &(ErrorSubject){0},
					psprintf("The text has %d parameters, and %d values are given.",
							 lexer.question_marks, values));
}

static void
run_script(void *argument)
{
	Script *script = argument;
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql statement", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = report_place, .arg = script};
	const Statement *statement;
	Lexer lexer;

	lexer_init(&lexer, script->text, (int) strlen(script->text), current_lexer_mode());
	lexer.mode.placeholders = script->bound != NULL ? QUESTION_MARKS : NO_PLACEHOLDERS;
	if (script->bound != NULL)
		require_value_for_each(lexer, script->bound->count);
	error_context_stack = &context;
	while ((statement = next_statement(&lexer)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		script->statement = statement->tokens.first->text;
		const Translation *translation = script->bound != NULL
											 ? translate_bound(statement)
											 : translate_statement(statement, true);

		if (translation->is_ddl && !script->is_dumps_own)
			refuse_definition_for_superuser("a nested call of fkmysql");
		script->rows = run_statement(translation, script->receiver);
		if (!statement_has(translation->statement, READS_DIAGNOSTICS))
			end_inner_statement(translation->tag, script->rows);
		script->statement = NULL;
		MemoryContextReset(memory);
	}
	error_context_stack = context.previous;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
run_in_own_scope(void *script)
{
	run_outside_ddl_scope(run_script, script);
}

static uint64
run_into(Script script)
{
	bool nested = running_statement.is_mysql_text;

	running_statement.is_mysql_text = true;
	PG_TRY();
	{
		if (script.bound != NULL)
			with_bound_values(script.bound, run_in_own_scope, &script);
		else
			run_in_own_scope(&script);
	}
	PG_FINALLY();
	{
		running_statement.is_mysql_text = nested;
	}
	PG_END_TRY();
	return script.rows;
}

/* Runs a statement that PostgreSQL has parsed as a command of its own, and that is MySQL. */
void
run_misread_statement(const char *text, ProcessUtilityContext context)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	if (context == PROCESS_UTILITY_TOPLEVEL && debug_query_string != NULL)
		log_mysql_statement(next_statement(&lexer));
	run_into((Script){.text = text, .receiver = None_Receiver});
}

/*
 * Returns the function's first argument without its byte-order mark. An editor may have put one
 * before a script that a driver passes on whole.
 */
static const char *
script_argument(FunctionCallInfo fcinfo)
{
	const char *script = text_to_cstring(PG_GETARG_TEXT_PP(0));

	return GetDatabaseEncoding() == PG_UTF8 && strncmp(script, "\xEF\xBB\xBF", 3) == 0 ? script + 3
																					   : script;
}

Datum
fkmysql_exec(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	BoundValues *bound = given_values(fcinfo);
	SavedRole saved = enter_load_role();
	uint64 rows = run_into((Script){.text = script_argument(fcinfo),
									.bound = bound,
									.is_dumps_own = saved.role != GetUserId(),
									.receiver = None_Receiver});

	restore_role(saved);
	PG_RETURN_INT64((int64) rows);
}

/* Starts a result set and discards the one before, because fkmysql.query returns only the last. */
static void
start_rows(DestReceiver *self, int operation, TupleDesc shape)
{
	JsonReceiver *receiver = (JsonReceiver *) self;

	receiver->shape = BlessTupleDesc(CreateTupleDescCopy(shape));
	tuplestore_clear(receiver->result->setResult);
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	const JsonReceiver *receiver = (JsonReceiver *) self;
	MemoryContext caller = MemoryContextSwitchTo(receiver->row_memory);

	slot_getallattrs(slot);

	Datum row =
		HeapTupleGetDatum(heap_form_tuple(receiver->shape, slot->tts_values, slot->tts_isnull));

	tuplestore_putvalues(receiver->result->setResult, receiver->result->setDesc,
						 (Datum[]){DirectFunctionCall1(row_to_json, row)}, (bool[]){false});
	MemoryContextSwitchTo(caller);
	MemoryContextReset(receiver->row_memory);
	return true;
}

static void
end_rows(DestReceiver *self)
{
}

Datum
fkmysql_query(PG_FUNCTION_ARGS)
{
	JsonReceiver receiver = {.base = {receive_row, start_rows, end_rows, end_rows, DestTuplestore},
							 .result = (ReturnSetInfo *) fcinfo->resultinfo,
							 .row_memory = AllocSetContextCreate(
								 CurrentMemoryContext, "fkmysql row", ALLOCSET_DEFAULT_SIZES)};

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	if (!PG_ARGISNULL(0))
		run_into((Script){.text = script_argument(fcinfo),
						  .bound = given_values(fcinfo),
						  .receiver = &receiver.base});
	MemoryContextDelete(receiver.row_memory);
	return (Datum) 0;
}

Datum
fkmysql_translate(PG_FUNCTION_ARGS)
{
	const char *text = script_argument(fcinfo);
	const ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	const Statement *statement;
	Lexer lexer;
	SavedRole saved = enter_load_role();

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	while ((statement = next_statement(&lexer)) != NULL)
		foreach_ptr (char, step, translate_statement(statement, false)->steps)
			tuplestore_putvalues(result->setResult, result->setDesc,
								 (Datum[]){CStringGetTextDatum(psprintf("%s;", step))},
								 (bool[]){false});
	restore_role(saved);
	return (Datum) 0;
}
