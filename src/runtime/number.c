/* Numbers, and their conversions to and from text. */
#include "runtime/runtime.h"

#include <float.h>
#include <math.h>

#include "common/shortest_dec.h"
#include "utils/numeric.h"

#include "dialect/errors.h"

#define DIGITS_IN_A_WORD 9 /* in MySQL's storage of decimals */
#define DIVISION_DIGITS 4
#define MAX_DECIMAL_DIGITS 81
#define MAX_FORMAT_DIGITS 30
#define NARROW_SCALE (-2)
#define NARROW_WIDTH 22

void
refuse_value(const char *type, const char *text)
{
	raise_error(ERROR_TRUNCATED_VALUE, &(ErrorSubject){.name = type, .value = text}, NULL);
}

static Datum
numeric_from(const char *text)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
							   Int32GetDatum(-1));
}

char *
numeric_text(Datum number)
{
	return DatumGetCString(DirectFunctionCall1(numeric_out, number));
}

/*
 * Returns the fewest digits that read back as the value. PostgreSQL's own routine passes over those
 * that lie halfway between two doubles, such as 1e23, which can happen only to a large number.
 */
static char *
shortest_text(double value)
{
	for (int digits = DBL_DIG;
		 digits <= DBL_DIG + 1 && isfinite(value) && fabs(value) > ldexp(1, DBL_MANT_DIG); digits++)
	{
		char *text = psprintf("%.*g", digits, value);

		if (strtod(text, NULL) == value)
			return text;
	}
	return double_to_shortest_decimal(value);
}

/*
 * Returns the number that the first argument starts with, or "0". If the second argument is true,
 * it is an error unless the string is just a number.
 */
static const char *
leading_number(FunctionCallInfo fcinfo, const char *type, bool is_whole)
{
	const char *text = CSTRING_ARGUMENT(0);
	const char *start = text + strspn(text, SPACES);
	const char *at = start + (*start == '-' || *start == '+');
	size_t digits = strspn(at, DIGITS);

	at += digits;
	if (!is_whole && *at == '.')
	{
		digits += strspn(at + 1, DIGITS);
		at += 1 + strspn(at + 1, DIGITS);
	}
	if (!is_whole && (*at == 'e' || *at == 'E'))
	{
		const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');

		at = isdigit((unsigned char) *exponent) ? exponent + strspn(exponent, DIGITS) : at;
	}
	if (PG_GETARG_BOOL(1) && (digits == 0 || at[strspn(at, SPACES)] != '\0'))
		refuse_value(type, text);
	return digits > 0 ? pnstrdup(start, at - start) : "0";
}

SQL_FUNCTION(to_double)
{
	double value = strtod(leading_number(fcinfo, "DOUBLE", false), NULL);

	if (isinf(value) && PG_GETARG_BOOL(1))
		refuse_value("DOUBLE", CSTRING_ARGUMENT(0));
	PG_RETURN_FLOAT8(isinf(value) ? copysign(DBL_MAX, value) : value + 0.0);
}

SQL_FUNCTION(to_decimal)
{
	return numeric_from(leading_number(fcinfo, "DECIMAL", false));
}

SQL_FUNCTION(to_whole)
{
	return numeric_from(leading_number(fcinfo, "INTEGER", true));
}

/* Converts a double to a decimal with all its digits. PostgreSQL's cast keeps only 15. */
SQL_FUNCTION(double_to_decimal)
{
	return numeric_from(shortest_text(PG_GETARG_FLOAT8(0)));
}

/* Above 2^53, a double's shortest text ends in zeros that its value as an integer does not have. */
SQL_FUNCTION(nearest_whole)
{
	return numeric_from(psprintf("%.0f", rint(PG_GETARG_FLOAT8(0))));
}

static Datum
if_unsigned(Datum number, bool fits)
{
	if (!fits)
		raise_error(ERROR_UNSIGNED_OUT_OF_RANGE, &(ErrorSubject){0}, NULL);
	return number;
}

SQL_FUNCTION(as_unsigned)
{
	return if_unsigned(PG_GETARG_DATUM(0), PG_GETARG_INT64(0) >= 0);
}

SQL_FUNCTION(as_wide_unsigned)
{
	const char *text = numeric_text(PG_GETARG_DATUM(0));

	errno = 0;
	(void) strtou64(text, NULL, 10);
	return if_unsigned(PG_GETARG_DATUM(0), errno == 0 && text[0] != '-');
}

/*
 * Implements CAST AS DECIMAL(m, d). A value that is too large becomes the type's largest, or is an
 * error if the last argument is true.
 */
SQL_FUNCTION(decimal_cast)
{
	int scale = Min(Max(PG_GETARG_INT32(2), 0), MAX_DECIMAL_DIGITS);
	int whole = Min(Max(PG_GETARG_INT32(1), scale), MAX_DECIMAL_DIGITS) - scale;
	Datum value = DirectFunctionCall2(numeric_round, PG_GETARG_DATUM(0), Int32GetDatum(scale));
	const char *text = numeric_text(value);

	if ((int) strspn(text + strspn(text, "-0"), DIGITS) <= whole)
		return value;
	if (PG_GETARG_BOOL(3))
		refuse_value("DECIMAL", text);
	value = DirectFunctionCall2(numeric_sub, numeric_from(psprintf("1e%d", whole)),
								numeric_from(psprintf("1e-%d", scale)));
	return text[0] == '-' ? DirectFunctionCall1(numeric_uminus, value) : value;
}

static int
in_whole_words(int digits)
{
	return (digits + DIGITS_IN_A_WORD - 1) / DIGITS_IN_A_WORD * DIGITS_IN_A_WORD;
}

static int
scale_of(Datum number)
{
	return numeric_is_nan(DatumGetNumeric(number)) || numeric_is_inf(DatumGetNumeric(number))
			   ? 0
			   : DatumGetInt32(DirectFunctionCall1(numeric_scale, number));
}

/*
 * Divides decimals as MySQL does, which computes a quotient to whole words of digits and cuts it
 * there.
 */
SQL_FUNCTION(divide)
{
	int one = scale_of(PG_GETARG_DATUM(0));
	int other = scale_of(PG_GETARG_DATUM(1));
	int more = PG_NARGS() > 2 ? Min(PG_GETARG_INT32(2), MAX_DECIMAL_DIGITS) : DIVISION_DIGITS;
	int digits = Min(Max(in_whole_words(one) + in_whole_words(other),
						 in_whole_words(one + other + Max(more, 0))),
					 MAX_DECIMAL_DIGITS);
	Datum shifted = DirectFunctionCall2(numeric_mul, PG_GETARG_DATUM(0),
										numeric_from(psprintf("1e%d", digits)));

	return DirectFunctionCall2(numeric_mul,
							   DirectFunctionCall2(numeric_div_trunc, shifted, PG_GETARG_DATUM(1)),
							   numeric_from(psprintf("1e-%d", digits)));
}

SQL_FUNCTION(modulo)
{
	if (PG_GETARG_FLOAT8(1) == 0)
		ereport(ERROR, errcode(ERRCODE_DIVISION_BY_ZERO), errmsg("division by zero"));
	PG_RETURN_FLOAT8(fmod(PG_GETARG_FLOAT8(0), PG_GETARG_FLOAT8(1)) + 0.0);
}

static double
round_double(double value, int64 places, bool truncates)
{
	double power = pow(10, fabs((double) places));
	double shifted = places < 0 ? value / power : value * power;

	if (isinf(power) || isinf(shifted))
		return places < 0 ? 0 : value;
	shifted = truncates ? trunc(shifted) : rint(shifted);
	return (places < 0 ? shifted * power : shifted / power) + 0.0;
}

SQL_FUNCTION(round_double)
{
	PG_RETURN_FLOAT8(round_double(PG_GETARG_FLOAT8(0), PG_GETARG_INT64(1), PG_GETARG_BOOL(2)));
}

/*
 * Lays out the digits of C's "%e" or "%f" as MySQL does. If "scale" is not negative, the result has
 * that many decimals and never an exponent. With NARROW_SCALE, a long fraction gets one, as in
 * MySQL 8.
 */
static char *
laid_out(const char *text, int scale)
{
	char *plain = numeric_text(DirectFunctionCall1(numeric_trim_scale, numeric_from(text)));
	const char *sign = plain[0] == '-' ? "-" : "";
	const char *digits = plain + strlen(sign);
	int whole = (int) strcspn(digits, ".");
	int zeros = digits[0] == '0' && digits[1] == '.' ? (int) strspn(digits + 2, "0") : -1;

	if (scale >= 0)
		return numeric_text(
			DirectFunctionCall2(numeric_round, numeric_from(plain), Int32GetDatum(scale)));

	bool is_too_wide = scale == NARROW_SCALE && zeros > 0 && strlen(plain) > NARROW_WIDTH;

	if (!is_too_wide && zeros < DBL_DIG && (whole <= DBL_DIG || digits[whole] == '.'))
		return plain;

	const char *first = zeros >= 0 ? digits + 2 + zeros : digits;
	int count = (int) strlen(first);

	while (first[count - 1] == '0')
		count--;
	return psprintf("%s%c%s%.*se%d", sign, first[0], count > 1 ? "." : "", count - 1, first + 1,
					zeros >= 0 ? -zeros - 1 : whole - 1);
}

char *
double_text(double value)
{
	return laid_out(shortest_text(value), -1);
}

static char *
fixed_text(double value, int scale)
{
	const char *shortest = shortest_text(value);

	scale = Min(scale, MAX_DECIMAL_DIGITS);
	return laid_out(scale_of(numeric_from(shortest)) > scale ? psprintf("%.*f", scale, value)
															 : shortest,
					scale);
}

/* Returns MySQL 8's text, which gives up its last digits where an exponent makes it too wide. */
static char *
narrow_text(double value)
{
	char *text = laid_out(shortest_text(value), NARROW_SCALE);
	const char *exponent = strchr(text, 'e');

	if (exponent == NULL || strlen(text) <= NARROW_WIDTH)
		return text;
	text =
		psprintf("%.*e", NARROW_WIDTH - (int) (strlen(exponent) + strcspn(text, ".") + 1), value);
	exponent = strchr(text, 'e');

	int length = (int) (exponent - text);

	while (text[length - 1] == '0')
		length--;
	return psprintf("%.*se%ld", length - (text[length - 1] == '.'), text,
					strtol(exponent + 1, NULL, 10));
}

SQL_FUNCTION(double_text)
{
	double value = PG_GETARG_FLOAT8(0);
	int scale = PG_GETARG_INT32(1);

	if (scale == NARROW_SCALE)
		RETURN_CSTRING_AS_TEXT(narrow_text(value));
	RETURN_CSTRING_AS_TEXT(scale < 0 ? double_text(value) : fixed_text(value, scale));
}

SQL_FUNCTION(float_text)
{
	double value = PG_GETARG_FLOAT4(0);

	RETURN_CSTRING_AS_TEXT(PG_GETARG_INT32(1) < 0
							   ? laid_out(psprintf("%.*e", FLT_DIG - 1, value), -1)
							   : fixed_text(value, PG_GETARG_INT32(1)));
}

static Datum
with_separators(const char *text)
{
	StringInfo out = makeStringInfo();
	int whole = (int) strcspn(text, ".");

	for (int i = 0; text[i] != '\0'; i++)
		appendStringInfo(
			out, "%s%c",
			i > 0 && i < whole && (whole - i) % 3 == 0 && text[i - 1] != '-' ? "," : "", text[i]);
	RETURN_BUFFER(out);
}

static int
format_digits(FunctionCallInfo fcinfo)
{
	return (int) Min(Max(PG_GETARG_INT64(1), 0), MAX_FORMAT_DIGITS);
}

SQL_FUNCTION(format_decimal)
{
	return with_separators(numeric_text(DirectFunctionCall2(numeric_round, PG_GETARG_DATUM(0),
															Int32GetDatum(format_digits(fcinfo)))));
}

SQL_FUNCTION(format_double)
{
	return with_separators(fixed_text(
		round_double(PG_GETARG_FLOAT8(0), format_digits(fcinfo), false), format_digits(fcinfo)));
}

static const char *
prefix_letters(long base)
{
	if (base == 16)
		return "xX";
	return base == 2 ? "bB" : "";
}

/* Implements CONV. A negative base means that the number is signed. */
SQL_FUNCTION(change_base)
{
	static const char alphabet[] = DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
	const char *text = CSTRING_ARGUMENT(0);
	int64 from = PG_GETARG_INT64(1);
	int64 to = PG_GETARG_INT64(2);
	char digits[sizeof(uint64) * BITS_PER_BYTE + 2] = "";
	char *at = digits + sizeof(digits) - 1;

	if (text[0] == '\0' || from < -36 || from > 36 || to < -36 || to > 36 || labs(from) < 2 ||
		labs(to) < 2)
		PG_RETURN_NULL();

	/* The C library would read past a 0x. */
	text += strspn(text, SPACES);
	text = pnstrdup(text, strcspn(text, prefix_letters(labs(from))));

	uint64 number =
		from < 0 ? (uint64) strtoi64(text, NULL, (int) -from) : strtou64(text, NULL, (int) from);
	bool is_negative = to < 0 && (int64) number < 0;

	number = is_negative ? -number : number;
	do
		*--at = alphabet[number % labs(to)];
	while ((number /= labs(to)) > 0);
	RETURN_CSTRING_AS_TEXT(psprintf("%s%s", is_negative ? "-" : "", at));
}
