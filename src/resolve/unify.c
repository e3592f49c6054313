/* Brings several values to one type: to be one result, or to be compared. */
#include "resolve/value.h"

#include "catalog/pg_collation.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

#include "catalog/extension.h"
#include "collation/weights.h"
#include "catalog/loading.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "resolve/resolve.h"
#include "syntax/cast.h"
#include "syntax/value.h"

#define MAX_TIME_DIGITS 8385959 /* 838:59:59 */

#define BIT(kind) (1 << (kind))
#define EXACT_NUMBERS (BIT(KIND_BOOLEAN) | BIT(KIND_INTEGER) | BIT(KIND_BIT) | BIT(KIND_DECIMAL))
#define NUMBERS (EXACT_NUMBERS | BIT(KIND_DOUBLE))
#define STRINGS (BIT(KIND_STRING) | BIT(KIND_BYTES))
#define TEMPORALS (BIT(KIND_DATE) | BIT(KIND_TIME) | BIT(KIND_DATETIME))

static int
kinds_of(List *values)
{
	int kinds = 0;

	foreach_ptr (Value, value, values)
		kinds |= BIT(value->type.kind);
	return kinds & ~BIT(KIND_NULL);
}

static bool
only(int kinds, int allowed)
{
	return (kinds & ~allowed) == 0;
}

static List *
each(List *values, const Value *(*convert)(const Value *value))
{
	List *result = NIL;

	foreach_ptr (Value, value, values)
		result = add_value(result, convert(value));
	return result;
}

static int
charset_rank(const char *name)
{
	if (strncmp(name, "utf8mb4", strlen("utf8mb4")) == 0)
		return 8;
	if (name[0] == 'u' && name[1] != 'j')
		return 6;
	return strncmp(name, "ascii", strlen("ascii")) != 0 ? 4 : 2;
}

/*
 * Returns a collation's rank, of which the higher wins when two meet. A wider character set takes
 * in a narrower, and within one set a binary collation wins.
 */
static int
collation_rank(Oid collation)
{
	const char *name = mysql_collation_name(collation);

	if (name == NULL)
		return collation == DEFAULT_COLLATION_OID ? 0 : 1;
	return charset_rank(name) + (strstr(name, "_bin") != NULL);
}

static ValueType
stronger(ValueType one, ValueType other)
{
	if (one.derivation != other.derivation)
		return one.derivation < other.derivation ? one : other;
	if (one.kind == KIND_BYTES || other.kind == KIND_BYTES || one.collation == other.collation ||
		exact_if_possible(one.collation) == exact_if_possible(other.collation))
		return one.kind == KIND_BYTES ? one : other;

	int difference = collation_rank(one.collation) - collation_rank(other.collation);

	if (difference == 0 && one.derivation <= DERIVED_FROM_COLUMN)
		one.derivation = DERIVED_BY_CONFLICT;
	return difference >= 0 ? one : other;
}

/*
 * Returns the type that the values have as one string: bytes, or text with the winning collation.
 * That is in its exact form if any value's is.
 */
ValueType
string_type_of(List *values)
{
	ValueType winner = STRING_TYPE;

	winner.derivation = DERIVED_FROM_NUMBER;
	foreach_ptr (Value, value, values)
		if (is_string(value) || value->type.kind == KIND_BIT)
			winner = stronger(winner,
							  value->type.kind == KIND_BIT ? as_bytes(value)->type : value->type);

	ValueType type = plain_type(winner.kind);

	type.collation = winner.collation;
	type.derivation = winner.derivation;
	foreach_ptr (Value, value, values)
		if (value->type.collation != type.collation && is_exact_collation(value->type.collation) &&
			value->type.derivation < DERIVED_FROM_LITERAL)
			type.collation = exact_if_possible(type.collation);
	return type;
}

static int
widest_scale(List *values)
{
	int scale = 0;

	foreach_ptr (Value, value, values)
		if (scale != ANY_SCALE)
			scale = value->type.scale == ANY_SCALE ? ANY_SCALE : Max(scale, value->type.scale);
	return scale;
}

static bool
all_stored_as(List *values, Oid stored)
{
	foreach_ptr (Value, value, values)
		if (value->type.kind != KIND_NULL && value->type.stored != stored)
			return false;
	return true;
}

/* Returns what computes the widest scale, or NULL if one is not known even when values are bound.
 */
static const Value *
widest_bound_scale(List *values)
{
	List *scales = NIL;

	foreach_ptr (Value, value, values)
	{
		if (scale_of(value) == NULL)
			return NULL;
		scales = add_value(scales, scale_of(value));
	}
	return make(BIGINT_TYPE, "GREATEST($1)", listed(scales));
}

static ValueType
common_number(List *values, int kinds)
{
	ValueType type =
		scaled_type(kinds & BIT(KIND_DOUBLE) ? KIND_DOUBLE : KIND_DECIMAL, widest_scale(values));
	bool is_unsigned = true;
	bool is_wide = false;
	int digits = 1;

	foreach_ptr (Value, value, values)
	{
		if (value->type.kind == KIND_NULL)
			continue;

		ValueType own = as_number(value)->type;

		is_unsigned &= own.is_unsigned;
		is_wide |= own.stored == NUMERICOID;
		digits = Max(digits, own.digits);
		type.is_unrounded |=
			type.kind == KIND_DECIMAL && (own.is_unrounded || own.scale != type.scale);
	}
	if (type.kind == KIND_DECIMAL && type.scale == ANY_SCALE)
	{
		type.bound_scale = widest_bound_scale(values);
		type.is_unrounded |= type.bound_scale != NULL;
	}
	if (all_stored_as(values, FLOAT4OID))
		type.stored = FLOAT4OID;
	if ((kinds & (BIT(KIND_DECIMAL) | BIT(KIND_DOUBLE))) != 0 || (is_wide && !is_unsigned))
		return type;
	type = integer_type(digits, is_unsigned);
	type.stored = all_stored_as(values, INT4OID) ? INT4OID : type.stored;
	return type;
}

/* Returns the type that holds all the values, as for CASE, COALESCE or a UNION's column. */
ValueType
common_type(List *values)
{
	type_united_parameters(values);

	int kinds = kinds_of(values);
	bool is_json = true;

	foreach_ptr (Value, value, values)
	{
		if (value->type.kind == KIND_OTHER)
			return value->type;
		is_json &= value->type.is_json || value->type.kind == KIND_NULL;
	}
	if (kinds == 0)
		return plain_type(KIND_NULL);
	if (kinds == BIT(KIND_DATE))
		return plain_type(KIND_DATE);
	if (kinds == BIT(KIND_BOOLEAN))
		return plain_type(KIND_BOOLEAN);
	if (only(kinds, NUMBERS))
		return common_number(values, kinds);

	ValueType type;

	if (only(kinds, TEMPORALS))
		type =
			scaled_type(kinds == BIT(KIND_TIME) ? KIND_TIME : KIND_DATETIME, widest_scale(values));
	else
		type = string_type_of(values);

	type.stored = all_stored_as(values, TIMESTAMPTZOID) ? TIMESTAMPTZOID : type.stored;
	type.is_json = is_json;
	return type;
}

List *
all_as_type(List *values, ValueType type)
{
	List *result = NIL;

	foreach_ptr (Value, value, values)
		result = add_value(result, as_type(value, type));
	return result;
}

/*
 * Returns the value with COLLATE added, unless PostgreSQL derives that collation already. Until
 * something depends on it, a value's collation is only noted in its type.
 */
const Value *
collated(const Value *value, Oid collation)
{
	if (value->type.stored != TEXTOID ||
		collation == (OidIsValid(value->carried) ? value->carried : DEFAULT_COLLATION_OID))
		return value;

	Value *result =
		make(value->type, "$1 COLLATE $2", value, words(generate_collation_name(collation)));

	result->carried = collation;
	result->not_null = value->not_null;
	return result;
}

/* Returns the values as strings or as bytes, under the one collation that they must agree on. */
List *
all_collated(List *values)
{
	ValueType type = string_type_of(values);
	List *strings = all_as_type(values, type);
	List *result = NIL;
	bool is_said = false;

	if (type.derivation == DERIVED_BY_CONFLICT)
		raise_error(ERROR_MIXED_COLLATIONS, &(ErrorSubject){.hint = "Choose one with COLLATE."},
					NULL);
	foreach_ptr (Value, value, strings)
		is_said |= OidIsValid(value->carried) && value->carried != DEFAULT_COLLATION_OID;
	foreach_ptr (Value, value, strings)
	{
		/*
		 * The first is compared with each of the others, so COLLATE on one of those is not enough.
		 */
		bool follows = is_said && (result != NIL || list_length(strings) == 2) &&
					   (!OidIsValid(value->carried) || value->carried == DEFAULT_COLLATION_OID);

		result = add_value(result, follows ? value : collated(value, type.collation));
		is_said = true;
	}
	return result;
}

/*
 * Returns a literal in the type that the column's cast stores, or NULL if it is no value of that
 * type.
 */
static const Value *
raw_literal(const Value *value, const Value *column)
{
	Oid stored = column->raw->type.stored;
	ColumnType declared = {.family = FAMILY_CHAR, .length = PG_INT32_MAX};
	StringInfo text = makeStringInfo();
	int64 number;

	if (stored == BOOLOID)
		return constant_integer(value, &number) && (number == 0 || number == 1) ? as_boolean(value)
																				: NULL;
	if (stored != UUIDOID || value->constant == NULL || !is_string(value) ||
		(value->type.kind == KIND_BYTES) != (column->type.kind == KIND_BYTES))
		return NULL;
	if (column->column != NULL && column->column->type.cast == CAST_UUID)
		declared = column->column->type;
	declared.cast = CAST_UUID;
	if (value->type.kind == KIND_BYTES)
		append_bytea_text(text, value->constant, value->constant_length);
	else
		appendStringInfoString(text, value->constant);
	return cast_stored_value(&declared, text) ? string_literal(text->data) : NULL;
}

static const Value *
raw_form(const Value *value, const Value *column)
{
	Oid stored = column->raw->type.stored;

	if (value->raw != NULL && value->raw->type.stored == stored &&
		value->type.kind == column->type.kind)
		return value->raw;
	if (stored != TIMESTAMPTZOID)
		return raw_literal(value, column);
	return value->type.stored == TIMESTAMPTZOID
			   ? value
			   : make(column->raw->type, "$1 AT TIME ZONE 'UTC'", as_datetime(value));
}

/*
 * Returns the values in the stored type of a column that has a cast, if they compare the same way
 * there, or else NIL.
 */
static List *
comparable_as_stored(List *values)
{
	const Value *column = NULL;
	List *result = NIL;

	foreach_ptr (Value, value, values)
		if (value->raw != NULL &&
			(value->raw->type.stored == BOOLOID || value->raw->type.stored == UUIDOID ||
			 value->raw->type.stored == TIMESTAMPTZOID))
			column = value;
	foreach_ptr (Value, value, column != NULL ? values : NIL)
	{
		const Value *raw = raw_form(value, column);

		if (raw == NULL)
			return NIL;
		result = add_value(result, raw);
	}
	return result;
}

static const Value *
as_postgres_operand(const Value *value)
{
	return value->raw != NULL ? value->raw : value;
}

/*
 * Converts a value for comparing as a number. A string literal that is wholly a number becomes a
 * number literal, so that the other side's index serves.
 */
static const Value *
as_compared_number(const Value *value)
{
	const char *text = value->type.kind == KIND_STRING ? value->constant : NULL;
	const char *digits = text != NULL ? text + (text[0] == '-') : "";
	size_t whole = strspn(digits, "0123456789");
	size_t fraction = digits[whole] == '.' ? strspn(digits + whole + 1, "0123456789") : 0;

	if (whole > 0 && digits[whole + fraction + (fraction > 0)] == '\0')
		return number_literal(text);
	value = as_number(value);
	return current_dialect()->compares_rounded ? rounded(value) : value;
}

static List *
comparable_numbers(List *values)
{
	List *numbers = each(values, as_compared_number);
	int kinds = kinds_of(numbers);
	List *result = NIL;

	/*
	 * PostgreSQL compares exact numbers with each other, and a real with a double, as MySQL does.
	 */
	foreach_ptr (Value, number, numbers)
		result =
			add_value(result, (kinds & BIT(KIND_DOUBLE)) != 0 &&
									  (number->type.kind != KIND_DOUBLE || list_length(values) > 2)
								  ? as_double(number)
								  : number);
	return result;
}

static const Value *
as_compared_datetime(const Value *value)
{
	value = compared_in_program(value);

	const Value *literal = temporal_literal(value, KIND_DATETIME);

	Moment moment;

	value = literal != NULL ? literal : value;
	if (value->type.kind == KIND_DATE || value->type.kind == KIND_DATETIME)
		return value;

	/* No column holds a zero date, unless a load has mapped them. */
	if (value->constant != NULL && !load_maps_zero_dates() &&
		(strcmp(value->constant, "0") == 0 ||
		 (scan_datetime(value->constant, &moment) == VALUE_ZERO_DATE &&
		  (moment.year | moment.month | moment.day) == 0)))
		return verbatim(plain_type(KIND_DATETIME), "'-infinity'::timestamp");
	if (value->type.kind == KIND_TIME || value->type.kind == KIND_NULL)
		return as_datetime(value);
	if (is_number(value))
		return as_temporal_exactly(value, KIND_DATETIME);
	return make(plain_type(KIND_DATETIME),
				current_dialect()->id == DIALECT_MYSQL8 ? "fkmysql.to_datetime($1, true)"
														: "fkmysql.datetime_to_compare($1$!)",
				as_string(value));
}

/*
 * Converts a value for comparing with a TIME. A string or a number that is no time is an error,
 * because the servers differ on it.
 */
static const Value *
as_compared_time(const Value *value)
{
	return is_string(value) || is_number(value) ? as_temporal_exactly(value, KIND_TIME)
												: as_time(value);
}

static const Value *
without_padding(const Value *value)
{
	return value->constant != NULL && strchr(value->constant, ' ') == NULL
			   ? value
			   : make(value->type, "rtrim($1)", value);
}

/*
 * Converts strings for comparing. Under an ICU collation, trailing spaces count if one is a column,
 * as they do in its indexes. Otherwise a collation that pads ignores them.
 */
List *
comparable_text(List *values)
{
	bool has_column = false;

	foreach_ptr (Value, value, values)
		has_column |= value->column != NULL;
	return !has_column && collation_needs_trimming(string_type_of(values).collation)
			   ? each(all_collated(values), without_padding)
			   : all_collated(values);
}

/*
 * Converts strings for a comparison that compare_as_mysql() will not see. Where their weights are
 * known, they become bytes that compare as those do.
 */
List *
as_sort_keys(List *values)
{
	ValueType type = string_type_of(values);
	List *keys = NIL;

	if (type.kind != KIND_STRING || weights_of(type.collation) == NULL || !has_exact_collations())
		return comparable_text(values);
	foreach_ptr (Value, value, all_collated(values))
		keys = add_value(keys, make(BYTES_TYPE, "fkmysql.sort_key($1)",
									collated(make(type, "$1::text", value), type.collation)));
	return keys;
}

static List *
comparable_strings(List *values)
{
	bool is_never_planned = false;

	foreach_ptr (Value, value, values)
		is_never_planned |= value->is_never_planned;
	return is_never_planned ? as_sort_keys(values) : comparable_text(values);
}

static bool
spells_a_time(const Value *value)
{
	int64 number;

	return constant_integer(value, &number) && number >= -MAX_TIME_DIGITS &&
		   number <= MAX_TIME_DIGITS && abs((int) number) % 100 < 60 &&
		   abs((int) number) / 100 % 100 < 60;
}

/*
 * Returns whether dates or times are compared with numbers by their digits. MySQL 8 reads a number
 * as a date only if it is a constant and the date is a column. Any number has the order of the
 * time that it spells, so a TIME needs converting only for its index to serve.
 */
static bool
compare_by_digits(List *values, int kinds)
{
	bool has_column = false;
	bool are_constant = true;

	if (current_dialect()->id != DIALECT_MYSQL8 || (kinds & NUMBERS) == 0)
		return false;
	foreach_ptr (Value, value, values)
	{
		if (value->column != NULL && value->column->type.family == FAMILY_YEAR)
			return false;
		has_column |= is_temporal(value) && value->column != NULL;
		are_constant &= !is_number(value) || !value->reads_rows;
		if (is_number(value) && only(kinds, NUMBERS | BIT(KIND_TIME)) && !spells_a_time(value))
			return true;
	}
	return !has_column || !are_constant;
}

/* Returns the values, converted so that PostgreSQL's operators compare them as MySQL does. */
List *
comparable(List *values)
{
	type_compared_parameters(values);

	int kinds = kinds_of(values);
	List *stored = comparable_as_stored(values);

	if (stored != NIL)
		return stored;
	if ((kinds & BIT(KIND_OTHER)) != 0)
		return each(values, as_postgres_operand);
	if (kinds == BIT(KIND_BOOLEAN))
		return each(values, as_boolean);
	if (compare_by_digits(values, kinds) && ((kinds & STRINGS) == 0 || (kinds & TEMPORALS) == 0))
		return comparable_numbers(values);
	if ((kinds & (BIT(KIND_DATE) | BIT(KIND_DATETIME))) != 0)
		return each(values, as_compared_datetime);
	if ((kinds & BIT(KIND_TIME)) != 0)
		return each(values, as_compared_time);
	return kinds != 0 && only(kinds, STRINGS) ? comparable_strings(values)
											  : comparable_numbers(values);
}

/*
 * Returns whether converting the values all together gives the same results as comparing the first
 * with each of the others in turn.
 */
bool
compare_alike(List *values)
{
	int first = kinds_of(list_make1(linitial(values)));
	int rest = kinds_of(list_copy_tail(values, 1));

	if (only(rest, EXACT_NUMBERS) || only(rest, STRINGS) || (rest & (rest - 1)) == 0)
		return true;
	return (first & (TEMPORALS & ~BIT(KIND_TIME))) != 0 || first == BIT(KIND_OTHER) ||
		   (first == BIT(KIND_DOUBLE) && (rest & TEMPORALS) == 0);
}

/* Returns the value in the form by which GROUP BY, DISTINCT and UNION tell values apart. */
const Value *
as_key(const Value *value)
{
	if (value->type.kind == KIND_STRING)
		return collated(as_string(value), value->type.collation);
	return value->type.is_hex ? as_bytes(value) : rounded(value);
}

/* Returns the value in the form that ORDER BY sorts. An ENUM sorts by its members' positions. */
const Value *
as_sort_key(const Value *value)
{
	if (value->type.declared != NULL && value->type.declared->members.count > 0)
		return as_number(value);
	if (is_mysql_json(value))
		return as_compared_json(value);
	return value->raw != NULL && value->type.kind != KIND_STRING ? value->raw : as_key(value);
}
