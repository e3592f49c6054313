/*
 * Converts values between types as MySQL does. Each function returns its argument if that needs no
 * conversion.
 */
#include "resolve/value.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/members.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "session/query_variable.h"

const Value *
typed_null(ValueType type)
{
	type.is_unrounded = false;
	return type.kind == KIND_NULL
			   ? null_value()
			   : verbatim(type, psprintf("NULL::%s", format_type_with_typemod(type.stored, -1)));
}

/*
 * Returns the value rounded to its type's scale. MySQL computes with more decimals than it shows.
 */
const Value *
rounded(const Value *value)
{
	ValueType type = value->type;

	if (!type.is_unrounded || scale_of(value) == NULL)
		return value;
	type.is_unrounded = false;
	return make(type, "round($1, $2)", value, scale_of(value));
}

/* Returns whether the value has MySQL's type JSON. To MariaDB, JSON is a string. */
bool
is_mysql_json(const Value *value)
{
	return value->type.is_json && !current_dialect()->json_is_text;
}

/* Returns the string from which a JSON value's number is read: 1 for true, and 12 for "12". */
const Value *
json_digits(const Value *value, Kind wanted)
{
	if (!has_exact_collations())
		return make(STRING_TYPE, "fkmysql.json_unquote($1)", as_string(value));
	return make(STRING_TYPE, "fkmysql.json_number($1, $2)", as_string(value),
				words(wanted == KIND_INTEGER && is_mysql_json(value) ? "true" : "false"));
}

/*
 * Reads a string or a JSON value with the named function. MariaDB never fails on what JSON_EXTRACT
 * gives.
 */
static const Value *
parsed_number(const Value *value, ValueType type, const char *function)
{
	Kind wanted = type.scale == 0 ? KIND_INTEGER : type.kind;

	/* Bytes need not be valid text, and those that get escaped are no part of a number. */
	if (value->type.kind == KIND_BYTES)
		value = make(STRING_TYPE, "encode($1, 'escape')", value);
	if (value->type.is_extracted)
		return make(type, psprintf("fkmysql.%s($1)", function), json_digits(value, wanted));
	return make(type, psprintf("fkmysql.%s($1$!)", function),
				is_mysql_json(value) ? json_digits(value, wanted) : as_string(value));
}

/* Returns the value as a condition. MySQL compares JSON with 0, so even JSON's false is true. */
const Value *
as_boolean(const Value *value)
{
	int64 number;

	if (value->type.kind == KIND_BOOLEAN)
		return value;
	if (value->type.kind == KIND_NULL)
		return typed_null(BOOLEAN_TYPE);
	if (value->raw != NULL && value->raw->type.stored == BOOLOID)
		return retyped(value->raw, BOOLEAN_TYPE);
	if (constant_integer(value, &number))
		return verbatim(BOOLEAN_TYPE, number != 0 ? "true" : "false");
	if (is_mysql_json(value))
		return make(BOOLEAN_TYPE, "$1 <> $2", as_compared_json(value),
					as_compared_json(integer_literal(0)));
	return make(BOOLEAN_TYPE, "$1 <> 0", as_number(value));
}

static const Value *
hex_as_number(const Value *value)
{
	uint64 number = 0;

	if (value->constant_length > (int) sizeof(number))
		refuse_feature("a hex literal of more than 8 bytes as a number", NULL);
	for (int i = 0; i < value->constant_length; i++)
		number = number << 8 | (unsigned char) value->constant[i];

	const Value *literal = number_literal(psprintf(UINT64_FORMAT, number));
	ValueType type = literal->type;

	type.is_unsigned |= value->type.is_unsigned;
	return retyped(literal, type);
}

static const Value *
member_as_number(const Value *value)
{
	const ColumnType *declared = value->type.declared;
	List *members = NIL;

	/* ICU may equate two members, so bytes come first. Release 1.1 stored other spellings too. */
	const char *pattern =
		get_collation_isdeterministic(value->type.collation) || !icu_may_confuse_members(declared)
			? "((array_position(ARRAY[$2, ''], $1::text)) % $3)::float8"
			: "((COALESCE(array_position(ARRAY[$2, ''], $1::text COLLATE \"C\"), array_position(ARRAY[$2, ''], $1::text))) % $3)::float8";

	foreach_item (const char *, member, declared->members)
		members = add_value(members, string_literal(*member));
	if (declared->family == FAMILY_SET)
		return make(integer_type(ALL_DIGITS, true), "fkmysql.set_bits($1, ARRAY[$2])", value,
					listed(members));
	return make(DOUBLE_TYPE, pattern, value, listed(members),
				integer_literal(list_length(members) + 1));
}

/* Returns the number that a date's or a time's digits spell. */
static const Value *
temporal_as_number(const Value *value)
{
	const char *digits =
		value->type.kind == KIND_TIME ? "translate($1, ':', '')" : "translate($1, '-: ', '')";
	const Value *text = make(STRING_TYPE, digits, as_string(value));

	return value->type.scale == 0
			   ? make(integer_type((int) strlen("YYYYMMDDhhmmss"), false), "$1::bigint", text)
			   : make(scaled_type(KIND_DECIMAL, value->type.scale), "$1::numeric", text);
}

static bool
has_members(const Value *value)
{
	return value->type.declared != NULL && value->type.declared->members.count > 0;
}

/* Returns the value as an integer, a decimal or a double. */
const Value *
as_number(const Value *value)
{
	ValueType small = integer_type(1, false);

	small.stored = INT4OID;
	type_parameter_as(value, BOUND_DECIMAL);
	switch (value->type.kind)
	{
		case KIND_INTEGER:
		case KIND_DECIMAL:
		case KIND_DOUBLE:
			return value;
		case KIND_NULL:
			return typed_null(small);
		case KIND_BOOLEAN:
			return value->constant != NULL ? number_literal(value->constant)
										   : make(small, "$1::integer", value);
		case KIND_BIT:
			return value->type.digits < 60
					   ? make(integer_type(value->type.digits * 3 / 10 + 1, true), "$1::bigint",
							  value)
					   : make(integer_type(ALL_DIGITS, true), "fkmysql.to_unsigned($1::bigint)",
							  value);
		case KIND_DATE:
		case KIND_TIME:
		case KIND_DATETIME:
			return temporal_as_number(value);
		default:
			if (value->type.holds_date)
				return make(DOUBLE_TYPE, "regexp_replace($1, '(?<=.)[-: ]', '', 'g')::float8",
							value);
			if (value->number != NULL)
				return as_number(value->number);
			if (value->type.is_hex)
				return hex_as_number(value);
			if (has_members(value))
				return member_as_number(value);
			return parsed_number(value, DOUBLE_TYPE, "to_double");
	}
}

/*
 * Returns a string that spells the value's number, or NULL if the value's own text does. An ENUM's
 * number is its position, for example, and a quotient has more decimals than it shows.
 */
const Value *
own_digits(const Value *value)
{
	if (is_mysql_json(value))
		return json_digits(value, KIND_DOUBLE);
	if (value->number != NULL && is_string(value->number))
		return value->number;
	if (value->type.stored == FLOAT4OID)
		return as_string(retyped(as_double(value), DOUBLE_TYPE));
	if (value->type.is_unrounded)
		return as_string(retyped(value, scaled_type(KIND_DECIMAL, ANY_SCALE)));
	if (has_members(value) || is_temporal(value) || value->type.kind == KIND_BIT)
		return as_string(as_number(value));
	return NULL;
}

static bool
is_plain_string(const Value *value)
{
	return (is_string(value) || value->type.kind == KIND_OTHER) && !value->type.is_hex &&
		   value->number == NULL && !value->type.holds_date && !has_members(value);
}

/* Returns a double as the integer that a cast or a column makes of it. */
const Value *
nearest_whole(const Value *value)
{
	return make(scaled_type(KIND_DECIMAL, 0),
				has_exact_collations() ? "fkmysql.nearest_whole($1)"
									   : "fkmysql.to_decimal(round($1))",
				as_double(value));
}

/*
 * Returns the value as a whole number of any size. A number is rounded, and a string is read up to
 * its point.
 */
const Value *
as_whole(const Value *value)
{
	ValueType whole = scaled_type(KIND_DECIMAL, 0);

	type_parameter_as(value, BOUND_INTEGER);
	value = value->number != NULL ? value->number : value;
	if (is_plain_string(value))
		return parsed_number(value, whole, "to_whole");
	value = as_number(value);
	if (value->type.kind == KIND_DOUBLE && current_dialect()->id == DIALECT_MYSQL8)
		return nearest_whole(value);
	if (value->type.kind == KIND_DOUBLE)
		return make(whole, "fkmysql.to_decimal(round($1))", as_double(value));
	return value->type.kind == KIND_DECIMAL ? make(whole, "round($1)", value) : value;
}

/*
 * Returns the value as an integer that fits a bigint. One beyond that range becomes the nearest
 * bound.
 */
const Value *
as_integer(const Value *value)
{
	value = as_whole(value);
	return value->type.stored == NUMERICOID ? make(BIGINT_TYPE, "fkmysql.to_integer($1)", value)
											: value;
}

/* Returns the value as a bigint with the 64 bits that MySQL's bit operators see. */
const Value *
as_bits(const Value *value)
{
	bool saturates = value->type.kind == KIND_DOUBLE;

	value = saturates ? as_integer(value) : as_whole(value);
	if (value->type.stored == NUMERICOID)
		return make(BIGINT_TYPE, "fkmysql.to_signed($1)", value);
	if (value->type.stored == INT8OID)
		return value;
	return make(integer_type(value->type.digits, is_not_negative(value)), "$1::bigint", value);
}

const Value *
as_decimal(const Value *value)
{
	ValueType any = scaled_type(KIND_DECIMAL, ANY_SCALE);

	type_parameter_as(value, BOUND_DECIMAL);
	value = value->number != NULL ? value->number : value;
	if (is_plain_string(value))
		return parsed_number(value, any, "to_decimal");
	value = as_number(value);
	if (value->type.kind == KIND_DOUBLE)
		return make(any, "fkmysql.to_decimal($1)", as_double(value));
	if (value->type.kind == KIND_DECIMAL)
		return value;
	return value->type.stored == NUMERICOID
			   ? retyped(value, scaled_type(KIND_DECIMAL, 0))
			   : make(scaled_type(KIND_DECIMAL, 0), "$1::numeric", value);
}

const Value *
as_double(const Value *value)
{
	type_parameter(value, FLOAT8OID);
	if (value->type.kind == KIND_NULL)
		return typed_null(DOUBLE_TYPE);
	value = as_number(value);
	return value->type.stored == FLOAT8OID
			   ? value
			   : make(scaled_type(KIND_DOUBLE, value->type.scale), "$1::float8", value);
}

static const Value *
number_text(const Value *value, ValueType type)
{
	int scale = value->type.shows_in_full ? ANY_SCALE : value->type.scale;

	if (value->type.kind != KIND_DOUBLE)
		return make(type, "$1::text", rounded(as_number(value)));
	if (value->type.stored == FLOAT4OID)
		return make(type, "fkmysql.float_text($1, $2)", value, integer_literal(scale));

	/* A scale of -2 asks for MySQL 8's narrower text. */
	if (scale == ANY_SCALE && current_dialect()->id == DIALECT_MYSQL8)
		scale = -2;
	return make(type, "fkmysql.double_text($1, $2)", value, integer_literal(scale));
}

static const Value *
number_as_string(const Value *value, ValueType type)
{
	static const int widths[] = {[1] = 3, [2] = 5, [3] = 8, [4] = 10, [8] = 20};
	const ColumnType *declared = value->type.declared;
	const Value *text = number_text(value, type);

	if (declared == NULL || !(declared->zerofill || declared->family == FAMILY_YEAR))
		return text;

	int width = 22;

	if (declared->family == FAMILY_YEAR)
		width = 4;
	else if (declared->length != NOT_GIVEN)
		width = declared->length + (declared->scale > 0 && declared->family == FAMILY_DECIMAL);
	else if (declared->family == FAMILY_INTEGER)
		width = widths[declared->bytes];
	else if (declared->family == FAMILY_FLOAT)
		width = 12;
	return make(type, "fkmysql.zero_filled($1, $2)", text, integer_literal(width));
}

/* Returns the name of PostgreSQL's encoding for a character set, or NULL for UTF-8. */
static const char *
encoding_name(const char *charset)
{
	static const char *const encodings[][2] = {
		{"latin1", "WIN1252"}, {"latin2", "LATIN2"},   {"latin5", "LATIN5"},  {"latin7", "LATIN7"},
		{"cp1250", "WIN1250"}, {"cp1251", "WIN1251"},  {"cp1256", "WIN1256"}, {"cp1257", "WIN1257"},
		{"cp866", "WIN866"},   {"koi8r", "KOI8R"},     {"koi8u", "KOI8U"},    {"gbk", "GBK"},
		{"gb2312", "EUC_CN"},  {"gb18030", "GB18030"}, {"euckr", "UHC"}};

	if (is_one_of(charset, "utf8mb4 utf8mb3 ascii"))
		return NULL;
	for (size_t i = 0; i < lengthof(encodings); i++)
		if (strcmp(charset, encodings[i][0]) == 0)
			return encodings[i][1];
	refuse_feature(psprintf("the bytes of a string in character set %s", charset), NULL);
}

int
encoding_of_charset(const char *charset)
{
	return encoding_name(charset) != NULL ? pg_char_to_encoding(encoding_name(charset)) : PG_UTF8;
}

/* Returns a literal that names the encoding of the collation's character set, or NULL for UTF-8. */
static const Value *
encoding_of(Oid collation)
{
	const char *name = mysql_collation_name(collation);
	const char *encoding = name != NULL ? encoding_name(charset_of(name)) : NULL;

	return encoding != NULL ? string_literal(encoding) : NULL;
}

/* Returns the value as a string. Bytes are taken to be in the collation's character set. */
const Value *
as_text_in(const Value *value, Oid collation)
{
	ValueType type = STRING_TYPE;

	if (value->type.kind != KIND_BYTES && value->type.kind != KIND_BIT)
		return as_string(value);
	type.collation = OidIsValid(collation) ? collation : type.collation;
	return encoding_of(collation) == NULL
			   ? make(type, "fkmysql.to_text($1)", as_bytes(value))
			   : make(type, "fkmysql.decode_as($1, $2)", as_bytes(value), encoding_of(collation));
}

const Value *
as_string(const Value *value)
{
	ValueType type = value->type.kind == KIND_STRING ? value->type : STRING_TYPE;
	const Value *digits = integer_literal(value->type.scale);

	if (value->type.kind != KIND_STRING)
		type.derivation = DERIVED_FROM_NUMBER;
	type.stored = TEXTOID;
	switch (value->type.kind)
	{
		case KIND_STRING:
			if (value->type.stored == TEXTOID)
				return value;
			return make(type,
						current_dialect()->json_is_text ? "$1::text"
														: "fkmysql.json_normal($1::text, true)",
						value);
		case KIND_NULL:
			return typed_null(type);
		case KIND_BYTES:
		case KIND_BIT:
			return as_text_in(value, InvalidOid);
		case KIND_DATE:
			return make(type, "fkmysql.date_text($1)", value);
		case KIND_TIME:
			return make(type, "fkmysql.time_text($1, $2)", value, digits);
		case KIND_DATETIME:
			return make(type, "fkmysql.datetime_text($1, $2)", as_datetime(value), digits);
		case KIND_OTHER:
		case KIND_CLAUSE:
			return make(type, value->type.stored == INETOID ? "abbrev($1)" : "$1::text", value);
		default:
			return number_as_string(value, type);
	}
}

/* Returns whether a string has the same bytes in this database as in its MySQL character set. */
bool
is_stored_as_in_mysql(const Value *value)
{
	return GetDatabaseEncoding() == PG_UTF8 && encoding_of(value->type.collation) == NULL;
}

const Value *
as_bytes(const Value *value)
{
	ValueType type = BYTES_TYPE;

	type.derivation = value->type.kind == KIND_BIT ? DERIVED_FROM_COLUMN : value->type.derivation;
	if (value->type.kind == KIND_BYTES)
		return value->type.is_hex || value->number != NULL ? retyped(value, type) : value;
	if (value->type.kind == KIND_BIT)
		return make(type, "fkmysql.bits_to_bytes($1)", value);
	value = as_string(value);
	return encoding_of(value->type.collation) == NULL
			   ? make(type, "fkmysql.to_bytes($1)", value)
			   : make(type, "fkmysql.encode_as($1, $2)", value, encoding_of(value->type.collation));
}

static const Value *
temporal_text(const Value *value)
{
	return is_mysql_json(value) ? make(STRING_TYPE, "fkmysql.json_unquote($1)", as_string(value))
								: as_string(value);
}

static const Value *
parsed_temporal(const Value *value, Kind kind)
{
	const char *pattern = kind == KIND_TIME ? "fkmysql.to_time($1$!)" : "fkmysql.to_datetime($1$!)";

	if (kind != KIND_TIME)
		type_parameter_as(value, BOUND_DATE_TEXT);
	if (!is_number(value))
		return make(scaled_type(kind, value->reads_rows ? MAX_FRACTION_DIGITS : ANY_SCALE), pattern,
					temporal_text(value));
	value = as_number(value);
	return make(scaled_type(kind, value->type.scale == ANY_SCALE
									  ? MAX_FRACTION_DIGITS
									  : Min(value->type.scale, MAX_FRACTION_DIGITS)),
				pattern, as_decimal(value));
}

/* Returns the value as a timestamp with no time zone. */
const Value *
as_datetime(const Value *value)
{
	const Value *literal = temporal_literal(value, KIND_DATETIME);

	value = literal != NULL ? literal : value;

	ValueType type = scaled_type(KIND_DATETIME, value->type.scale);

	switch (value->type.kind)
	{
		case KIND_NULL:
			return typed_null(type);
		case KIND_DATE:
		case KIND_DATETIME:
			return value->type.stored == TIMESTAMPOID ? value : make(type, "$1::timestamp", value);
		case KIND_TIME:
			return make(type, psprintf("%s::date + $1", clock_sql()), value);
		default:
			return parsed_temporal(value, KIND_DATETIME);
	}
}

const Value *
as_date(const Value *value)
{
	const Value *literal = temporal_literal(value, KIND_DATETIME);

	value = literal != NULL ? literal : value;
	return value->type.kind == KIND_DATE ? value : make(DATE_TYPE, "$1::date", as_datetime(value));
}

const Value *
as_time(const Value *value)
{
	const Value *literal = temporal_literal(value, KIND_TIME);

	if (literal != NULL || value->type.kind == KIND_TIME)
		return literal != NULL ? literal : value;
	if (value->type.kind == KIND_NULL)
		return typed_null(plain_type(KIND_TIME));
	if (value->type.stored == INTERVALOID)
		return retyped(value, scaled_type(KIND_TIME, ANY_SCALE));
	return is_temporal(value) ? make(scaled_type(KIND_TIME, value->type.scale),
									 "$1::time::interval", as_datetime(value))
							  : parsed_temporal(value, KIND_TIME);
}

/* Returns the value as the given kind of date or time. One that is not wholly that is an error. */
const Value *
as_temporal_exactly(const Value *value, Kind kind)
{
	const Value *result = temporal_literal(value, kind == KIND_TIME ? KIND_TIME : KIND_DATETIME);

	if (result == NULL)
		result =
			make((kind == KIND_TIME ? as_time : as_datetime)(value)->type,
				 kind == KIND_TIME ? "fkmysql.to_time($1, true)" : "fkmysql.to_datetime($1, true)",
				 is_number(value) ? as_decimal(value) : temporal_text(value));
	return kind == KIND_DATE ? as_date(result) : result;
}

/*
 * Cuts the seconds of a TIME or a DATETIME to the given decimals. A cast would round, and so move a
 * clock's time into the future.
 */
const Value *
cut_fraction(const Value *value, int digits)
{
	ValueType type = value->type;

	type.scale = digits;
	type.declared = NULL;
	if (digits >= MAX_FRACTION_DIGITS ||
		(value->type.scale != ANY_SCALE && value->type.scale <= digits))
		return retyped(value, type);
	if (digits % 3 == 0 && (type.kind == KIND_DATETIME || digits == 0))
		return make(type,
					digits == 0 ? "date_trunc('second', $1)" : "date_trunc('milliseconds', $1)",
					value);
	return type.kind == KIND_TIME
			   ? make(type, "make_interval(secs => trunc(EXTRACT(epoch FROM $1), $2))", value,
					  integer_literal(digits))
			   : make(type, "date_bin($2, $1, '0001-01-01 00:00+00')", value,
					  string_literal(psprintf("0.%0*d seconds", digits, 1)));
}

/*
 * Cuts or rounds the seconds of a TIME or a DATETIME to the given decimals, as the dialect does.
 * Before the year 2000, PostgreSQL's own cast would round a half down.
 */
const Value *
fitted_fraction(const Value *value, int digits)
{
	bool fits = digits >= MAX_FRACTION_DIGITS ||
				(value->type.scale != ANY_SCALE && value->type.scale <= digits);

	if (fits || current_dialect()->cuts_fractions)
		return cut_fraction(value, digits);
	if (value->type.kind == KIND_TIME)
		return make(scaled_type(KIND_TIME, digits), psprintf("$1::interval(%d)", digits), value);
	return cut_fraction(
		make(value->type, psprintf("$1 + interval '0.%0*d seconds'", digits + 1, 5), value),
		digits);
}

static const Value *
as_stored(const Value *value, ValueType type)
{
	return value->type.stored == type.stored
			   ? value
			   : make(type, "$1::$2", value, words(format_type_with_typemod(type.stored, -1)));
}

/* Converts the value to a type that common_type() has chosen. */
const Value *
as_type(const Value *value, ValueType type)
{
	if (value->type.kind == KIND_NULL)
		return typed_null(type);
	switch (type.kind)
	{
		case KIND_INTEGER:
			return as_stored(as_number(value), type);
		case KIND_DECIMAL:
			return as_decimal(value);
		case KIND_DOUBLE:
			return type.stored == FLOAT4OID ? value : as_double(value);
		case KIND_STRING:
			return as_text_in(value, type.collation);
		case KIND_BYTES:
			return as_bytes(value);
		case KIND_DATETIME:
			return type.stored == TIMESTAMPTZOID ? value : as_datetime(value);
		case KIND_OTHER:
			return as_stored(value->raw != NULL ? value->raw : value, type);
		default:
			return value;
	}
}
