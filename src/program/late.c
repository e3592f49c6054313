/*
 * Runs the statements of a program that could not be translated with the rest.
 *
 * Each function takes the MySQL text, the declarations of the variables that it reads, their values
 * as one row, and the table that NEW and OLD belong to.
 */
#include "program/internal.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "catalog/running_statement.h"
#include "ddl/key/scope.h"
#include "dialect/diagnostics.h"
#include "execute/execute.h"

PG_FUNCTION_INFO_V1(fkmysql_run);
PG_FUNCTION_INFO_V1(fkmysql_run_call);
PG_FUNCTION_INFO_V1(fkmysql_query_for);
PG_FUNCTION_INFO_V1(fkmysql_failure);
PG_FUNCTION_INFO_V1(fkmysql_rows_found_by_execute);

enum
{
	TEXT_ARGUMENT,
	VARIABLES_ARGUMENT,
	VALUES_ARGUMENT,
	TABLE_ARGUMENT,
	OWN_ARGUMENT
};

typedef struct LateStatement
{
	FunctionCallInfo fcinfo;
	List *variables;
	TupleDesc shape;
	Datum *values;
	bool *nulls;
	BoundStatement bound;
	Datum result;
} LateStatement;

/* The soft error or warning of the latest fkmysql.run_call, until fkmysql.failure fetches it. */
static ErrorData *call_error;
static MemoryContext call_error_memory;

/* The count for FOUND_ROWS() of the latest EXECUTE. */
#define SAME_ROWS (-2)
static int64 executed_rows = UNKNOWN_ROWS;

char *
literal_of_type(const char *text, Oid type)
{
	return psprintf("%s::%s", text != NULL ? quote_literal_cstr(text) : "NULL",
					format_type_with_typemod(type, -1));
}

static List *
variables_in(FunctionCallInfo fcinfo, int argument)
{
	List *path = fetch_search_path(false);
	List *variables = NIL;
	DeclarationList declarations = read_declarations(
		PG_ARGISNULL(argument) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(argument)));

	foreach_item (Declaration, declaration, declarations)
	{
		Variable *variable;

		if (declaration->direction == KW_NEW || declaration->direction == KW_OLD)
			variable =
				row_field(PG_ARGISNULL(TABLE_ARGUMENT) ? InvalidOid : PG_GETARG_OID(TABLE_ARGUMENT),
						  (VariableName){declaration->direction, declaration->name});
		else
			variable =
				new_variable(declaration, path != NIL ? linitial_oid(path) : InvalidOid, false);

		if (variable == NULL)
			raise_error(ERROR_UNKNOWN_COLUMN,
						&(ErrorSubject){.column = declaration->name,
										.name = keyword_text(declaration->direction)},
						NULL);
		variable->is_unsized = true;
		variables = lappend(variables, variable);
	}
	return variables;
}

static void
read_values(LateStatement *late)
{
	FunctionCallInfo fcinfo = late->fcinfo;
	int count = list_length(late->variables);
	HeapTupleHeader row =
		PG_ARGISNULL(VALUES_ARGUMENT) ? NULL : PG_GETARG_HEAPTUPLEHEADER(VALUES_ARGUMENT);

	if (row != NULL)
		late->shape = lookup_rowtype_tupdesc_copy(HeapTupleHeaderGetTypeId(row),
												  HeapTupleHeaderGetTypMod(row));
	if (count != (row != NULL ? late->shape->natts : 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("each variable needs one value"));
	if (row == NULL)
		return;
	late->values = palloc(count * sizeof(Datum));
	late->nulls = palloc(count * sizeof(bool));
	heap_deform_tuple(&(HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row},
					  late->shape, late->values, late->nulls);
	for (int i = 0; i < count; i++)
	{
		Variable *variable = list_nth(late->variables, i);

		variable->read_sql = literal_of_type(
			late->nulls[i] ? NULL
						   : exact_text(late->values[i], TupleDescAttr(late->shape, i)->atttypid),
			variable->column->base_type);
	}
}

static Variable *
find_passed(void *late, VariableName name)
{
	foreach_ptr (Variable, variable, ((LateStatement *) late)->variables)
	{
		Keyword direction = variable->declaration.direction;

		if ((direction == KW_NEW || direction == KW_OLD ? direction : KW_NONE) == name.kind &&
			same_name(variable->declaration.name, name.name))
			return variable;
	}
	return NULL;
}

static void
settle_limit(LateStatement *late)
{
	ChangeStatement *change = edit_change(late->bound.statement);
	const Variable *variable =
		find_passed(late, (VariableName){KW_NONE, change->limit_variable->name});
	int position = 0;

	while (variable != NULL && list_nth(late->variables, position) != variable)
		position++;
	if (variable == NULL || variable->column->type.family != FAMILY_INTEGER)
		raise_error(ERROR_LIMIT_NOT_INTEGER, &(ErrorSubject){0}, NULL);
	change->limit =
		late->nulls[position]
			? "0"
			: exact_text(late->values[position], TupleDescAttr(late->shape, position)->atttypid);
	if (change->limit[strspn(change->limit, "0123456789")] != '\0')
		refuse_feature("a negative LIMIT", NULL);
}

/*
 * Does translating work with is_resolving_program set. The flag is not left set while the statement
 * runs, because what that runs in turn is no part of the program.
 */
static void
as_part_of_program(void (*work)(LateStatement *late), LateStatement *late)
{
	bool was_resolving = running_statement.is_resolving_program;
	bool was_executing = running_statement.is_program_executing;
	ZeroDateMapping outer_zero_dates = running_statement.program_zero_dates;

	running_statement.program_zero_dates =
		program_is_running() ? known_program(innermost_function())->zero_dates : ZERO_DATES_REFUSED;
	running_statement.is_resolving_program = true;
	running_statement.is_program_executing = late->bound.statement->kind == STATEMENT_EXECUTE;
	PG_TRY();
	{
		work(late);
	}
	PG_FINALLY();
	{
		running_statement.is_resolving_program = was_resolving;
		running_statement.is_program_executing = was_executing;
		running_statement.program_zero_dates = outer_zero_dates;
	}
	PG_END_TRY();
}

/* Parses the text under the sql_mode of the program's CREATE, whatever the program has set since.
 */
static BoundStatement
bind_as_created(const char *text, LateStatement *late)
{
	const char *sql_mode = own_setting(innermost_function(), "fkmysql.sql_mode");
	LexerMode mode = current_lexer_mode();

	if (sql_mode != NULL)
		lexer_mode_set_sql_mode(&mode, sql_mode);
	return bind_text_in_mode(text, mode, find_passed, late);
}

static LateStatement
read_late(FunctionCallInfo fcinfo)
{
	LateStatement late = {.fcinfo = fcinfo, .variables = variables_in(fcinfo, VARIABLES_ARGUMENT)};

	if (PG_ARGISNULL(TEXT_ARGUMENT))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("a statement cannot be NULL"));
	read_values(&late);
	late.bound = bind_as_created(text_to_cstring(PG_GETARG_TEXT_PP(TEXT_ARGUMENT)), &late);
	if (statement_family(late.bound.statement) == CHANGE_FAMILY &&
		as_change(late.bound.statement)->limit_variable != NULL)
		settle_limit(&late);
	return late;
}

static void
translate_whole(LateStatement *late)
{
	late->result = PointerGetDatum(translate_statement(late->bound.statement, true));
}

static const Translation *
translation_of(LateStatement *late)
{
	as_part_of_program(translate_whole, late);
	return (Translation *) DatumGetPointer(late->result);
}

static int64
rows_found_by(const Statement *statement, uint64 rows)
{
	if (statement->kind == STATEMENT_QUERY && !statement->explain)
		return count_program_query(rows);
	return hides_found_rows(statement) || gives_result_set(statement) ? UNKNOWN_ROWS : SAME_ROWS;
}

/* Returns a program's count for FOUND_ROWS() after an EXECUTE, given the count before it. */
Datum
fkmysql_rows_found_by_execute(PG_FUNCTION_ARGS)
{
	if (executed_rows == UNKNOWN_ROWS || (executed_rows == SAME_ROWS && PG_ARGISNULL(0)))
		PG_RETURN_NULL();
	PG_RETURN_INT64(executed_rows == SAME_ROWS ? PG_GETARG_INT64(0) : executed_rows);
}

static void
run_statement(void *argument)
{
	LateStatement *late = argument;
	bool is_execute = late->bound.statement->kind == STATEMENT_EXECUTE;

	if (is_execute)
	{
		executed_rows = UNKNOWN_ROWS;
		forget_noted_rows();
	}

	const Translation *translation = translation_of(late);
	const Statement *statement = translation->statement;
	List *outputs = NIL;
	uint64 rows = 0;

	if (statement_has(statement, CONTROLS_TRANSACTION))
		refuse_feature("a prepared statement that controls a stored program's transaction", NULL);
	if (statement_has(statement, CONTROLS_LOCKS))
		refuse_feature("locking or unlocking tables in a stored program", NULL);

	/* In MySQL too, a program that a statement calls may define only temporary tables. */
	if (translation->is_ddl && !statement_is_temporary(statement) &&
		(!program_is_running() || is_under_statement_on_tables()))
		refuse_definition_for_superuser("a nested call of fkmysql");
	if ((translation->is_ddl && !statement_is_temporary(statement)) ||
		statement->kind == STATEMENT_NO_EFFECT || statement->kind == STATEMENT_ANALYZE)
		commit_program_transaction();
	if (translation->outcome == OUTCOME_CALL)
		run_inner_call(translation, false, &outputs);
	else
		rows = run_translation(translation, result_receiver(results_of_caller()));
	if (translation->is_ddl)
		refresh_programs(statement);
	if (is_execute)
		executed_rows = rows_found_by(statement, rows);

	uint64 unchanged = statement->kind == STATEMENT_UPDATE ? take_unchanged_rows() : 0;

	late->result = Int64GetDatum((int64) (rows - Min(rows, unchanged)));
}

static void
run_as_mysql_text(void (*work)(void *), LateStatement *late)
{
	bool nested = running_statement.is_mysql_text;

	running_statement.is_mysql_text = true;
	PG_TRY();
	{
		run_outside_ddl_scope(work, late);
	}
	PG_FINALLY();
	{
		running_statement.is_mysql_text = nested;
	}
	PG_END_TRY();
	follow_time_zone();
}

Datum
fkmysql_run(PG_FUNCTION_ARGS)
{
	LateStatement late = read_late(fcinfo);

	run_as_mysql_text(run_statement, &late);
	return late.result;
}

static void
store_output(LateStatement *late, const OutValue *output)
{
	const char *row = output->argument->table.name;
	const Variable *variable =
		find_passed(late, (VariableName){row != NULL ? keyword_of(row, (int) strlen(row)) : KW_NONE,
										 output->argument->name});
	MemoryContext caller = CurrentMemoryContext;
	int position = 0;

	if (variable == NULL)
		refuse_feature("this argument for an OUT parameter", NULL);
	while (list_nth(late->variables, position) != variable)
		position++;

	Form_pg_attribute field = TupleDescAttr(late->shape, position);
	const char *sql = psprintf(
		"SELECT (%s)::%s",
		fitted(variable, print_form(&assigned_value(output->value, variable->column)->form, true)),
		format_type_with_typemod(field->atttypid, -1));

	SPI_connect();
	SPI_execute(sql, false, 1);
	MemoryContextSwitchTo(caller);
	late->values[position] = heap_getattr(heap_copytuple(SPI_tuptable->vals[0]), 1,
										  SPI_tuptable->tupdesc, &late->nulls[position]);
	SPI_finish();
}

static void
keep_call_error(const ErrorData *error)
{
	if (call_error_memory == NULL)
		call_error_memory =
			AllocSetContextCreate(TopMemoryContext, "fkmysql failure", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(call_error_memory);

	ErrorData *copy = MemoryContextAllocZero(call_error_memory, sizeof(ErrorData));

	copy->elevel = error->elevel;
	copy->sqlerrcode = error->sqlerrcode;
	copy->message = MemoryContextStrdup(call_error_memory, error->message);
	copy->detail =
		MemoryContextStrdup(call_error_memory, error->detail != NULL ? error->detail : "");
	copy->constraint_name = MemoryContextStrdup(
		call_error_memory, error->constraint_name != NULL ? error->constraint_name : "");
	call_error = copy;
}

static void
run_procedure(void *argument)
{
	LateStatement *late = argument;
	FunctionCallInfo fcinfo = late->fcinfo;
	const Translation *translation = translation_of(late);
	const ErrorData *error = NULL;
	List *outputs = NIL;

	if (translation->statement->kind != STATEMENT_CALL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("fkmysql.run_call takes only CALL"));
	if (translation->outcome == OUTCOME_CALL)
		error = run_inner_call(
			translation, !PG_ARGISNULL(OWN_ARGUMENT) && PG_GETARG_BOOL(OWN_ARGUMENT), &outputs);
	else
		run_translation(translation, None_Receiver);
	foreach_ptr (OutValue, output, outputs)
		store_output(late, output);
	call_error = NULL;
	if (error != NULL)
		keep_call_error(error);
}

/* Runs a CALL. Returns the row of variables again, with the values that the procedure has set. */
Datum
fkmysql_run_call(PG_FUNCTION_ARGS)
{
	LateStatement late = read_late(fcinfo);

	run_as_mysql_text(run_procedure, &late);
	if (late.shape == NULL)
		PG_RETURN_NULL();
	return HeapTupleGetDatum(heap_form_tuple(late.shape, late.values, late.nulls));
}

Datum
fkmysql_failure(PG_FUNCTION_ARGS)
{
	const ErrorData *error = call_error;

	call_error = NULL;
	if (error == NULL)
		PG_RETURN_NULL();
	return condition_of_error(error, fcinfo);
}

static void
translate_query_for(LateStatement *late)
{
	const Statement *statement = late->bound.statement;
	List *targets = variables_in(late->fcinfo, OWN_ARGUMENT);
	const char *sql;

	if (statement->kind == STATEMENT_DO)
		sql = psprintf("SELECT %s", sql_for(statement, AS_EXPRESSION, targets, true, NULL));
	else if (statement->kind != STATEMENT_QUERY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("fkmysql.query_for takes only a query or DO"));
	else if (as_query(statement)->into.count > 0)
		sql = sql_for(statement, AS_ONE_ROW, targets_of(statement, find_passed, late), true, NULL);
	else
		sql = sql_for(statement, AS_CURSOR, targets, true, NULL);
	late->result = CStringGetTextDatum(sql);
}

/* Returns the SQL for a query or an expression, which the program then runs with EXECUTE. */
Datum
fkmysql_query_for(PG_FUNCTION_ARGS)
{
	LateStatement late = read_late(fcinfo);

	as_part_of_program(translate_query_for, &late);
	return late.result;
}
