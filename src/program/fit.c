/* Makes a value fit a stored program's variable, as a column's type and constraint would. */
#include "compat.h"

#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "catalog/column.h"
#include "dialect/errors.h"
#include "syntax/value.h"

PG_FUNCTION_INFO_V1(fkmysql_fit);

#define FIRST_YEAR 1901
#define LAST_YEAR 2155

typedef struct Fit
{
	const char *text;
	ColumnType type;
	Oid stored;
	int32 typmod;
	Oid sizing_function;
	Oid output_function;
} Fit;

static const Fit *
fit_of_call(FunctionCallInfo fcinfo)
{
	const char *name = text_to_cstring(PG_GETARG_TEXT_PP(1));
	Fit *fit = fcinfo->flinfo->fn_extra;

	if (fit != NULL && strcmp(fit->text, name) == 0)
		return fit;

	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	Arena arena = {0};
	Oid usual;
	bool is_varlena;

	fit = palloc0(sizeof(Fit));
	fit->text = pstrdup(name);
	fit->stored = get_fn_expr_argtype(fcinfo->flinfo, 0);
	if (!parse_whole_type(fit->text, &arena, &fit->type))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" is not a MySQL type", name));
	typenameTypeIdAndMod(NULL, parse_type_name(postgres_type(&fit->type, true)), &usual,
						 &fit->typmod);
	if (fit->stored != usual && !(is_string_type(usual) && is_string_type(fit->stored)) &&
		!(fit->type.family == FAMILY_INTEGER && fit->stored == INT8OID))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a %s is not held in a %s", name, format_type_be(fit->stored)));
	if (fit->typmod >= 0 && (fit->stored == usual || is_string_type(usual)))
		find_typmod_coercion_function(usual, &fit->sizing_function);
	getTypeOutputInfo(fit->stored, &fit->output_function, &is_varlena);
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = fit;
}

static bool
is_in_range(const ColumnType *type, const char *digits)
{
	uint64 highest = PG_UINT64_MAX >> (64 - type->bytes * 8 + !type->is_unsigned);

	errno = 0;

	uint64 size = strtou64(digits + (digits[0] == '-'), NULL, 10);

	if (type->family == FAMILY_YEAR)
		return size == 0 || (digits[0] != '-' && size >= FIRST_YEAR && size <= LAST_YEAR);
	return errno == 0 && size <= highest + (digits[0] == '-');
}

static void
require_number_in_range(const Fit *fit, Datum value)
{
	const char *digits = OidOutputFunctionCall(fit->output_function, value);
	bool is_whole = fit->type.family == FAMILY_INTEGER || fit->type.family == FAMILY_YEAR;

	if ((fit->type.is_unsigned && digits[0] == '-' && strcmp(digits, "-0") != 0) ||
		(is_whole && !is_in_range(&fit->type, digits)))
		raise_error(ERROR_OUT_OF_RANGE, &(ErrorSubject){.value = digits, .name = fit->text}, NULL);
}

/*
 * Returns whether an ENUM or SET value holds only members of its type, spelled exactly as they are.
 * A value of any other type passes.
 */
static bool
has_only_members(const ColumnType *type, const char *value)
{
	CHECK_FOR_INTERRUPTS();
	if (type->family == FAMILY_ENUM)
		return find_member(type, value, (int) strlen(value), MATCH_EXACTLY) >= 0;
	for (; type->family == FAMILY_SET && *value != '\0'; value += *value == ',')
	{
		CHECK_FOR_INTERRUPTS();
		if (find_member(type, value, (int) strcspn(value, ","), MATCH_EXACTLY) < 0)
			return false;
		value += strcspn(value, ",");
	}
	return true;
}

static Datum
fitted_string(const Fit *fit, Datum value)
{
	const text *given = DatumGetTextPP(value);
	int length = (int) VARSIZE_ANY_EXHDR(given);
	bool is_bytes = type_holds_bytes(&fit->type);
	Literal literal = {.kind = LITERAL_STRING};
	StringInfoData stored;

	if (is_bytes ? length > fit->type.length : fit->type.length == 0 && length > 0)
		raise_error(ERROR_VARIABLE_TOO_LONG, &(ErrorSubject){.name = fit->text}, NULL);
	initStringInfo(&literal.bytes);
	initStringInfo(&stored);
	appendBinaryStringInfo(&literal.bytes, VARDATA_ANY(given), length);
	if (append_stored_value(&fit->type, &literal, &stored) != VALUE_OK ||
		!has_only_members(&fit->type, stored.data))
		raise_error(ERROR_VARIABLE_TRUNCATED, &(ErrorSubject){.name = fit->text}, NULL);
	return is_bytes ? DirectFunctionCall1(byteain, CStringGetDatum(stored.data))
					: CStringGetTextDatum(stored.data);
}

Datum
fkmysql_fit(PG_FUNCTION_ARGS)
{
	const Fit *fit = fit_of_call(fcinfo);
	Datum value = PG_GETARG_DATUM(0);

	if (OidIsValid(fit->sizing_function))
		value = OidFunctionCall3(fit->sizing_function, value, Int32GetDatum(fit->typmod),
								 BoolGetDatum(false));
	switch (fit->type.family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
		case FAMILY_YEAR:
			require_number_in_range(fit, value);
			return value;
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
		case FAMILY_ENUM:
		case FAMILY_SET:
		case FAMILY_BINARY:
		case FAMILY_VARBINARY:
			return fitted_string(fit, value);
		case FAMILY_TIME:
			if (llabs(DatumGetIntervalP(value)->time) >= (MAX_TIME_HOURS + 1) * USECS_PER_HOUR)
				raise_error(ERROR_VARIABLE_WRONG_TIME, &(ErrorSubject){0}, NULL);
			return value;
		default:
			return value;
	}
}
