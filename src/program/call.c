/*
 * Translates and runs CALL, which gives its procedure somewhere to send result sets. It also lets
 * the procedure fail softly: hand its error to the CALL and return, so that its earlier work is
 * kept.
 */
#include "program/internal.h"

#include "executor/spi.h"
#include "funcapi.h"
#include "utils/memutils.h"

#include "session/hint.h"

PG_FUNCTION_INFO_V1(fkmysql_fail);
PG_FUNCTION_INFO_V1(fkmysql_call);

typedef struct ProcedureCall
{
	Oid procedure;
	int depth; /* the function_depth() inside the procedure */
	MemoryContext memory;
	ResultSets *results; /* NULL if result sets have nowhere to go */
	bool may_fail_softly;
	ErrorData *error;
} ProcedureCall;

static ProcedureCall *innermost_call;

static void
translate_postgres_call(Translation *translation)
{
	const CallStatement *call = as_call(translation->statement);
	Scope *scope = statement_scope(translation);
	List *arguments = NIL;

	if (!has_postgres_routine(call->program->name))
		require_program(KW_PROCEDURE, call->program->name);
	foreach_oid (routine, postgres_routines(call->program->name))
		require_function_fit_for_program(routine);
	foreach_item (Term *, argument, call->arguments)
		arguments = lappend(arguments, sql_of(scope, resolve(scope, *argument)));
	emit(translation, "CALL %s(%s)", routine_sql(call->program->name), join(arguments, ", "));
	translation->outcome = OUTCOME_LAST_STEP;
}

void
translate_call(Translation *translation)
{
	const CallStatement *call = as_call(translation->statement);
	Oid procedure = find_program(KW_PROCEDURE, call->program->name);
	Scope *scope = statement_scope(translation);

	if (!OidIsValid(procedure))
	{
		translate_postgres_call(translation);
		return;
	}
	/* PostgreSQL's CALL takes no subquery, so a query computes the arguments. */
	emit(translation, "SELECT %s",
		 sql_of(scope, routine_arguments(scope, procedure, call->arguments)));
	translation->outcome = OUTCOME_CALL;

	DeclarationList parameters = read_parameters(program_facts(procedure).signature);

	for (int i = 0; i < parameters.count; i++)
	{
		const Term *argument = call->arguments.items[i];

		if (parameters.items[i].direction != KW_IN && argument->kind != TERM_LOCAL &&
			(argument->kind != TERM_VARIABLE || argument->span.first->kind != TOKEN_USER_VARIABLE ||
			 argument->arguments.count > 0))
			raise_error(
				ERROR_OUT_ARGUMENT_NOT_VARIABLE,
				&(ErrorSubject){.value = psprintf("%d", i + 1),
								.name = psprintf("%s.%s",
												 get_namespace_name(get_func_namespace(procedure)),
												 call->program->name.name)},
				NULL);
	}
}

/* Returns the innermost CALL if its procedure is the function that is running, or else NULL. */
static ProcedureCall *
own_call(void)
{
	return innermost_call != NULL && innermost_call->depth == function_depth() &&
				   innermost_call->procedure == innermost_function()
			   ? innermost_call
			   : NULL;
}

ResultSets *
results_of_caller(void)
{
	return own_call() != NULL ? own_call()->results : NULL;
}

/*
 * Hands a condition to the procedure's CALL, if that may fail softly. Otherwise it raises an error
 * and drops a warning.
 */
Datum
fkmysql_fail(PG_FUNCTION_ARGS)
{
	ProcedureCall *call = own_call();

	MemoryContext caller =
		MemoryContextSwitchTo(call != NULL ? call->memory : CurrentMemoryContext);
	ErrorData *error = error_of_condition(PG_GETARG_DATUM(0));

	MemoryContextSwitchTo(caller);
	if (call != NULL && call->may_fail_softly)
		call->error = error;
	else if (error->elevel == ERROR)
		ThrowErrorData(error);
	PG_RETURN_VOID();
}

/* Returns the values of SPI's first result row, as SQL literals. */
static List *
values_returned(void)
{
	List *values = NIL;

	for (int i = 1; SPI_tuptable != NULL && i <= SPI_tuptable->tupdesc->natts; i++)
	{
		Oid type = SPI_gettypeid(SPI_tuptable->tupdesc, i);

		values = lappend(values, literal_of_type(exact_text_of_spi_column(i), type));
	}
	return values;
}

/* Runs the query for the arguments, then the procedure. Returns the OUT parameters' values. */
static List *
execute_call(ProcedureCall *call, const char *arguments)
{
	ProcedureCall *outer = innermost_call;

	SPI_connect();
	SPI_execute(arguments, false, 0);

	const char *sql =
		psprintf("CALL %s(%s)", function_sql(call->procedure), join(values_returned(), ", "));

	innermost_call = call;
	PG_TRY();
	{
		SPI_execute(sql, false, 0);
	}
	PG_FINALLY();
	{
		innermost_call = outer;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(call->memory);
	List *values = values_returned();

	SPI_finish();
	return values;
}

static void
assign_outputs(const Translation *translation, Oid procedure, List *values, List **outputs)
{
	TermList arguments = as_call(translation->statement)->arguments;
	DeclarationList parameters = read_parameters(program_facts(procedure).signature);
	Scope *scope = statement_scope(translation);
	int used = 0;

	for (int i = 0; i < Min(parameters.count, arguments.count); i++)
	{
		if (parameters.items[i].direction == KW_IN || used == list_length(values))
			continue;

		OutValue *output = palloc(sizeof(OutValue));

		*output = (OutValue){arguments.items[i],
							 variable_value_of(variable_column(&parameters.items[i],
															   get_func_namespace(procedure), true),
											   list_nth(values, used++))};
		if (output->argument->kind == TERM_LOCAL)
			*outputs = lappend(*outputs, output);
		else
			run_sql(psprintf("SELECT fkmysql.set_variable(%s, %s)",
							 quote_literal_cstr(variable_key(SCOPE_USER, output->argument->name)),
							 sql_of(scope, variable_form(output->value))));
	}
}

static ErrorData *
make_call(const Translation *translation, ResultSets *results, bool may_fail_softly, List **outputs)
{
	HintScope hints = enter_hints(translation->statement, HINTS_ARE_QUIET);
	ProcedureCall call = {
		.procedure = require_program(KW_PROCEDURE, as_call(translation->statement)->program->name),
		.depth = function_depth() + 1,
		.memory = CurrentMemoryContext,
		.results = results,
		.may_fail_softly = may_fail_softly};
	List *values = execute_call(&call, linitial(translation->steps));

	leave_hints(hints);
	if (call.error == NULL || call.error->elevel == WARNING)
		assign_outputs(translation, call.procedure, values, outputs);
	return call.error;
}

/*
 * Runs a translated CALL. A call that may fail softly returns its error, and what it did before
 * that stands. Otherwise, and for an error that comes before any write, the error is raised.
 */
ErrorData *
run_call(const Translation *translation, ResultSets *results, bool may_fail_softly)
{
	List *outputs = NIL;

	ErrorData *error = make_call(translation, results, may_fail_softly, &outputs);

	return error != NULL && error->elevel == ERROR ? error : NULL;
}

/*
 * Runs a CALL from inside a program, and returns its soft error or warning, or NULL. Only an
 * unbroken line of procedures passes result sets on.
 */
ErrorData *
run_inner_call(const Translation *translation, bool may_fail_softly, List **outputs)
{
	return make_call(translation, results_of_caller(), may_fail_softly, outputs);
}

/*
 * Returns a CALL statement for fkmysql.call. It is parsed with placeholders, which the function's
 * arguments then replace.
 */
static Statement *
call_with_arguments(FunctionCallInfo fcinfo)
{
	List *placeholders = NIL;
	Lexer lexer;

	if (PG_ARGISNULL(0) || get_fn_expr_variadic(fcinfo->flinfo))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("fkmysql.call needs a procedure's name, and then its arguments one by one"));
	for (int i = 1; i < PG_NARGS(); i++)
		placeholders = lappend(placeholders, "NULL");

	const char *call =
		psprintf("CALL %s(%s)", text_to_cstring(PG_GETARG_TEXT_PP(0)), join(placeholders, ", "));

	lexer_init(&lexer, call, (int) strlen(call), current_lexer_mode());

	Statement *statement = next_statement(&lexer);

	if (lexer.position < lexer.length || as_call(statement)->arguments.count != PG_NARGS() - 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("invalid name of a procedure"));
	for (int i = 1; i < PG_NARGS(); i++)
	{
		Term *argument = as_call(statement)->arguments.items[i - 1];
		Oid type = get_fn_expr_argtype(fcinfo->flinfo, i);
		const char *value = PG_ARGISNULL(i) ? NULL : exact_text(PG_GETARG_DATUM(i), type);

		argument->kind = TERM_LOCAL;
		if (value == NULL)
			argument->local = null_value();
		else if (type == UNKNOWNOID)
			argument->local = string_literal(value);
		else
			argument->local = postgres_value(verbatim(BIGINT_TYPE, literal_of_type(value, type)),
											 type, -1, InvalidOid);
	}
	return statement;
}

static void
return_result_set(const ReturnSetInfo *result, ResultSet *set, int number)
{
	TupleTableSlot *row = MakeSingleTupleTableSlot(BlessTupleDesc(set->shape), &TTSOpsMinimalTuple);
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql row", ALLOCSET_DEFAULT_SIZES);
	int nest_level = enter_zone_of(set);

	while (tuplestore_gettupleslot(set->rows, true, false, row))
	{
		MemoryContext caller = MemoryContextSwitchTo(memory);

		tuplestore_putvalues(
			result->setResult, result->setDesc,
			(Datum[]){Int32GetDatum(number),
					  DirectFunctionCall1(row_to_json, ExecFetchSlotHeapTupleDatum(row))},
			(bool[]){false, false});
		MemoryContextSwitchTo(caller);
		MemoryContextReset(memory);
	}
	AtEOXact_GUC(true, nest_level);
	ExecDropSingleTupleTableSlot(row);
	tuplestore_end(set->rows);
}

Datum
fkmysql_call(PG_FUNCTION_ARGS)
{
	const Statement *statement = call_with_arguments(fcinfo);
	ResultSets *results = new_result_sets();

	require_program(KW_PROCEDURE, as_call(statement)->program->name);
	InitMaterializedSRF(fcinfo, 0);
	run_call(translate_statement(statement, true), results, false);
	for (int i = 0; i < list_length(results->sets); i++)
		return_result_set((ReturnSetInfo *) fcinfo->resultinfo, list_nth(results->sets, i), i + 1);
	return (Datum) 0;
}
