/* Turns errors into the conditions that handlers match, and back. */
#include "program/internal.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "dialect/diagnostics.h"

PG_FUNCTION_INFO_V1(fkmysql_caught);
PG_FUNCTION_INFO_V1(fkmysql_raise);

/* Of type fkmysql.condition. */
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

typedef struct Identity
{
	int number; /* zero if MySQL has no such error */
	const char *state;
} Identity;

/* For PostgreSQL's errors that a MySQL program can meet too. */
static const struct
{
	int code;
	Identity identity;
} identities[] = {{ERRCODE_UNIQUE_VIOLATION, {1062, "23000"}},
				  {ERRCODE_NOT_NULL_VIOLATION, {1048, "23000"}},
				  {ERRCODE_FOREIGN_KEY_VIOLATION, {1452, "23000"}},
				  {ERRCODE_DUPLICATE_TABLE, {1050, "42S01"}},
				  {ERRCODE_UNDEFINED_TABLE, {1051, "42S02"}},
				  {ERRCODE_UNDEFINED_COLUMN, {1054, "42S22"}},
				  {ERRCODE_DUPLICATE_COLUMN, {1060, "42S21"}},
				  {ERRCODE_INSUFFICIENT_PRIVILEGE, {1142, "42000"}},
				  {ERRCODE_LOCK_NOT_AVAILABLE, {1205, "HY000"}},
				  {ERRCODE_CARDINALITY_VIOLATION, {1242, "21000"}},
				  {ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE, {1264, "22003"}},
				  {ERRCODE_INVALID_DATETIME_FORMAT, {1292, "22007"}},
				  {ERRCODE_DATETIME_FIELD_OVERFLOW, {1292, "22007"}},
				  {ERRCODE_DIVISION_BY_ZERO, {1365, "22012"}},
				  {ERRCODE_INVALID_TEXT_REPRESENTATION, {1366, "22007"}},
				  {ERRCODE_STRING_DATA_RIGHT_TRUNCATION, {1406, "22001"}},
				  {ERRCODE_RAISE_EXCEPTION, {1644, "45000"}},
				  {ERRCODE_WITH_CHECK_OPTION_VIOLATION, {1369, "44000"}}};

static bool
is_type_check(const char *constraint)
{
	const char *suffix = constraint != NULL ? strrchr(constraint, '_') : NULL;

	return suffix != NULL && strncmp(suffix, "_type", strlen("_type")) == 0;
}

static Identity
identity_of(const ErrorData *error)
{
	int number = mysql_error_number(error);
	const char *state = number != 0 && error->detail != NULL ? strchr(error->detail, '(') : NULL;

	if (state != NULL)
		return (Identity){number, pnstrdup(state + 1, SQLSTATE_LENGTH)};
	if (error->sqlerrcode == ERRCODE_CHECK_VIOLATION)
		return is_type_check(error->constraint_name)      ? (Identity){1264, "22003"}
			   : current_dialect()->id == DIALECT_MARIADB ? (Identity){4025, "23000"}
														  : (Identity){3819, "HY000"};
	for (size_t i = 0; i < lengthof(identities); i++)
		if (identities[i].code == error->sqlerrcode)
			return identities[i].identity;
	return ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_DATA_EXCEPTION
			   ? (Identity){UNKNOWN_ERROR, "HY000"}
			   : (Identity){0};
}

/* The call returns fkmysql.condition. */
Datum
condition_of_error(const ErrorData *error, FunctionCallInfo fcinfo)
{
	Identity identity = identity_of(error);
	TupleDesc shape;

	get_call_result_type(fcinfo, NULL, &shape);
	return HeapTupleGetDatum(heap_form_tuple(
		shape,
		(Datum[FIELD_COUNT]){
			[NUMBER_FIELD] = Int32GetDatum(identity.number),
			[STATE_FIELD] = CStringGetTextDatum(identity.state != NULL ? identity.state : "HY000"),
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

/* Outside strict mode MySQL may have stored a near value.  */
static bool
is_only_for_strict_mode(const ErrorData *error, int number)
{
	return error->sqlerrcode == ERRCODE_NOT_NULL_VIOLATION || number == 1264 || number == 1265 ||
		   number == 1292 || ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_DATA_EXCEPTION;
}

/*
 * No handler gets an error that MySQL would not have raised, or that asks for the whole transaction
 * to be tried again. Swallowing one would hide it.
 */
Datum
fkmysql_caught(PG_FUNCTION_ARGS)
{
	char *detail = text_to_cstring(PG_GETARG_TEXT_PP(2));
	char *constraint = text_to_cstring(PG_GETARG_TEXT_PP(3));
	ErrorData *error = new_error(text_to_cstring(PG_GETARG_TEXT_PP(0)),
								 text_to_cstring(PG_GETARG_TEXT_PP(1)), detail, constraint);
	int number = identity_of(error).number;

	if (number == 0 || number == UNSUPPORTED_ERROR ||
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
