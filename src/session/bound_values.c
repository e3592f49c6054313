/*
 * Holds the values that are bound to a MySQL statement.
 *
 * A translation reads one by calling fkmysql.parameter(), and not as $1, because the steps of a row
 * loop have parameters of their own. Where a statement is prepared as one plan,
 * protocol/prepared.c puts PostgreSQL's own parameter in the call's place.
 */
#include "session/bound_values.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "dialect/diagnostics.h"
#include "dialect/errors.h"

PG_FUNCTION_INFO_V1(fkmysql_parameter);

BoundValues *bound_values;

void
with_bound_values(BoundValues *bound, void (*work)(void *), void *argument)
{
	BoundValues *outer = bound_values;

	bound->role = GetUserId();
	bound_values = bound;
	PG_TRY();
	{
		work(argument);
	}
	PG_FINALLY();
	{
		bound_values = outer;
	}
	PG_END_TRY();
}

/* Gives an untyped parameter a type. If its value is bound already, that is text, and is read now.
 */
void
set_parameter_type(int number, Oid type)
{
	bound_values->types[number - 1] = type;
	if (type == TEXTOID)
		return;
	bound_values->typed_by_use++;
	if (bound_values->values == NULL)
		return;

	ParamExternData *bound = &bound_values->values->params[number - 1];
	Oid input;
	Oid argument;

	getTypeInputInfo(type, &input, &argument);
	bound->value = OidInputFunctionCall(
		input, bound->isnull ? NULL : TextDatumGetCString(bound->value), argument, -1);
	bound->ptype = type;
}

/* Returns a bound count of rows, in which NULL is zero, or -1 if the value is not such a count. */
static int64
row_count_in(const ParamExternData *bound)
{
	Oid output;
	bool is_varlena;

	if (bound->isnull)
		return 0;
	getTypeOutputInfo(bound->ptype, &output, &is_varlena);

	const char *digits = OidOutputFunctionCall(output, bound->value);

	if (digits[0] == '\0' || digits[strspn(digits, "0123456789")] != '\0')
		return -1;
	return (int64) Min(strtou64(digits, NULL, 10), (uint64) PG_INT64_MAX);
}

/* Returns the value of a parameter that is a LIMIT. Until it is bound, any count stands for it. */
int64
bound_row_count(int number)
{
	bound_values->needs_values = true;

	int64 count =
		bound_values->values != NULL ? row_count_in(&bound_values->values->params[number - 1]) : 1;

	if (count < 0)
		raise_error(ERROR_EXECUTE_ARGUMENTS, &(ErrorSubject){0},
					"LIMIT takes a whole number that is not negative.");
	return count;
}

/* Counts the rows of a bound OFFSET for FOUND_ROWS(). */
void
note_skipped_by(const ParamExternData *offset)
{
	int64 count = row_count_in(offset);

	if (count >= 0)
		note_skipped_rows(count);
	else
		note_found_rows(UNKNOWN_ROWS);
}

void
note_offset_parameter(int number)
{
	bound_values->offset_parameter = number;
	if (bound_values->values != NULL)
		note_skipped_by(&bound_values->values->params[number - 1]);
}

/* Call this when a translation takes in something of the session's that no setting holds. */
void
note_session_read(void)
{
	if (bound_values != NULL)
		bound_values->reads_session = true;
}

/* Returns a bound value. The second argument only gives the result its type. */
Datum
fkmysql_parameter(PG_FUNCTION_ARGS)
{
	int number = PG_ARGISNULL(0) ? 0 : PG_GETARG_INT32(0);
	ParamListInfo values =
		bound_values != NULL && bound_values->role == GetUserId() ? bound_values->values : NULL;

	if (values == NULL || number < 1 || number > values->numParams ||
		type_of_value(values->params[number - 1].ptype) != get_fn_expr_rettype(fcinfo->flinfo))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("no value of this type is bound to parameter %d", number));
	fcinfo->isnull = values->params[number - 1].isnull;
	return values->params[number - 1].value;
}
