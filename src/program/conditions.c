/* Turns errors into the conditions that handlers match, and back. */
#include "program/internal.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "dialect/diagnostics.h"

PG_FUNCTION_INFO_V1(fkmysql_caught);
PG_FUNCTION_INFO_V1(fkmysql_raise);

/* The fields of the SQL type fkmysql.condition. */
enum
{
	NUMBER_FIELD,
	STATE_FIELD,
	MESSAGE_FIELD,
	WARNING_FIELD,
	RAISED_STATE_FIELD,
	DETAIL_FIELD,
	CONSTRAINT_FIELD,
	FIELD_COUNT
};

static bool
is_type_check(const char *constraint)
{
	const char *suffix = constraint != NULL ? strrchr(constraint, '_') : NULL;

	return suffix != NULL && strncmp(suffix, "_type", strlen("_type")) == 0;
}

static ErrorIdentity
identity_of(const ErrorData *error)
{
	int number = mysql_error_number(error);
	const char *state = number != 0 && error->detail != NULL ? strchr(error->detail, '(') : NULL;

	if (state != NULL)
		return (ErrorIdentity){number, pnstrdup(state + 1, SQLSTATE_LENGTH)};
	if (error->sqlerrcode == ERRCODE_CHECK_VIOLATION)
		return error_identity(is_type_check(error->constraint_name) ? ERROR_OUT_OF_RANGE
																	: ERROR_CHECK_VIOLATED,
							  NULL);

	ErrorIdentity identity = identity_for_handlers(error->sqlerrcode);

	if (identity.number == 0 && ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_DATA_EXCEPTION)
		return error_identity(ERROR_OTHER, NULL);
	return identity;
}

/* Returns the error as a fkmysql.condition, which must be the result type of fcinfo's function. */
Datum
condition_of_error(const ErrorData *error, FunctionCallInfo fcinfo)
{
	ErrorIdentity identity = identity_of(error);
	TupleDesc shape;

	get_call_result_type(fcinfo, NULL, &shape);
	return HeapTupleGetDatum(heap_form_tuple(
		shape,
		(Datum[FIELD_COUNT]){
			[NUMBER_FIELD] = Int32GetDatum(identity.number),
			[STATE_FIELD] =
				CStringGetTextDatum(identity.sqlstate != NULL ? identity.sqlstate : "HY000"),
			[MESSAGE_FIELD] = CStringGetTextDatum(error->message),
			[WARNING_FIELD] = BoolGetDatum(error->elevel == WARNING),
			[RAISED_STATE_FIELD] = CStringGetTextDatum(unpack_sql_state(error->sqlerrcode)),
			[DETAIL_FIELD] = CStringGetTextDatum(error->detail),
			[CONSTRAINT_FIELD] = CStringGetTextDatum(error->constraint_name)},
		(bool[FIELD_COUNT]){false}));
}

static ErrorData *
new_error(const char *state, char *message, char *detail, char *constraint)
{
	ErrorData *error = palloc0(sizeof(ErrorData));

	error->elevel = ERROR;
	error->sqlerrcode =
		strlen(state) == SQLSTATE_LENGTH ? sqlstate_code(state) : ERRCODE_RAISE_EXCEPTION;
	error->message = message;
	error->detail = detail[0] != '\0' ? detail : NULL;
	error->constraint_name = constraint[0] != '\0' ? constraint : NULL;
	error->filename = __FILE__;
	return error;
}

static char *
text_field(Datum condition, int field)
{
	bool is_null;
	Datum value =
		GetAttributeByNum(DatumGetHeapTupleHeader(condition), (AttrNumber) (field + 1), &is_null);

	return is_null ? "" : TextDatumGetCString(value);
}

ErrorData *
error_of_condition(Datum condition)
{
	ErrorData *error =
		new_error(text_field(condition, RAISED_STATE_FIELD), text_field(condition, MESSAGE_FIELD),
				  text_field(condition, DETAIL_FIELD), text_field(condition, CONSTRAINT_FIELD));
	bool is_null;
	Datum is_warning =
		GetAttributeByNum(DatumGetHeapTupleHeader(condition), WARNING_FIELD + 1, &is_null);

	error->elevel = !is_null && DatumGetBool(is_warning) ? WARNING : ERROR;
	return error;
}

/* Returns whether MySQL might not raise the error outside strict mode, but store a near value. */
static bool
is_only_for_strict_mode(const ErrorData *error, int number)
{
	return error->sqlerrcode == ERRCODE_NOT_NULL_VIOLATION ||
		   is_number_of(ERROR_OUT_OF_RANGE, number) ||
		   is_number_of(ERROR_VARIABLE_TRUNCATED, number) ||
		   is_number_of(ERROR_WRONG_VALUE, number) ||
		   ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_DATA_EXCEPTION;
}

/*
 * Returns the condition for an error that an EXCEPTION clause has caught. An error that MySQL would
 * not have raised, or that asks for the whole transaction to be tried again, is thrown again
 * instead, because a handler could hide it.
 */
Datum
fkmysql_caught(PG_FUNCTION_ARGS)
{
	char *detail = text_to_cstring(PG_GETARG_TEXT_PP(2));
	char *constraint = text_to_cstring(PG_GETARG_TEXT_PP(3));
	ErrorData *error = new_error(text_to_cstring(PG_GETARG_TEXT_PP(0)),
								 text_to_cstring(PG_GETARG_TEXT_PP(1)), detail, constraint);
	int number = identity_of(error).number;

	if (number == 0 || is_number_of(ERROR_UNSUPPORTED, number) ||
		(!sql_mode_is_named_strict() && is_only_for_strict_mode(error, number)))
		ThrowErrorData(error);
	error->detail = detail;
	error->constraint_name = constraint;
	return condition_of_error(error, fcinfo);
}

Datum
fkmysql_raise(PG_FUNCTION_ARGS)
{
	ErrorData *error = error_of_condition(PG_GETARG_DATUM(0));
	if (error->elevel == WARNING)
		raise_as_warning(error);
	else
		ThrowErrorData(error);
	PG_RETURN_VOID();
}
