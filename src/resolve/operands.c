/*
 * Converts the two sides of a comparison operator. MySQL has rules for JSON, YEAR and floats with a
 * scale that hold there, and not in the lists of CASE or FIELD, which unify.c converts.
 */
#include "resolve/internal.h"

/* Returns the value in a form that compares as JSON does in MySQL. Any scalar becomes JSON. */
const Value *
as_compared_json(const Value *value)
{
	ValueType jsonb = plain_type(KIND_OTHER);

	if (is_temporal(value))
		refuse_feature("comparing JSON with a date or a time", "Use ->> to get the string.");
	if (!has_exact_collations() && is_string(value) && !value->type.is_json)
		value = make(STRING_TYPE, "to_json($1::text)::text", as_string(value));
	else if (value->type.is_json || value->type.kind == KIND_NULL)
		value = as_string(value);
	else
		value = json_scalar(is_string(value) || value->type.kind == KIND_BOOLEAN
								? as_type(value, is_string(value) ? STRING_TYPE : BOOLEAN_TYPE)
								: as_number(value));

	/* Before version 1.2 there is only jsonb, which has MySQL's equality but another order. */
	jsonb.stored = JSONBOID;
	return has_exact_collations() ? make(BYTES_TYPE, "fkmysql.json_sort_key($1)", value)
								  : make(jsonb, "$1::jsonb", value);
}

/* Returns whether MySQL would compare all the values as JSON. */
bool
compare_as_json(List *values)
{
	bool has_json = false;

	foreach_ptr (Value, value, values)
	{
		if (value->type.kind == KIND_OTHER)
			return false;
		has_json |= is_mysql_json(value);
	}
	return has_json;
}

static const Value *
unquoted(const Value *value)
{
	ValueType type = value->type;

	type.is_json = type.is_extracted = false;
	return make(type, "fkmysql.json_unquote($1)", value);
}

static bool
is_year_column(const Value *value)
{
	return value->column != NULL && value->column->type.family == FAMILY_YEAR;
}

/* Returns a constant as a YEAR column would store it, if the subject is one. So 93 means 1993. */
const Value *
as_year_beside(const Value *subject, const Value *value)
{
	const char *text = value->type.kind == KIND_STRING ? value->constant : NULL;

	if (!is_year_column(subject) || value->reads_rows || value->is_volatile)
		return value;
	if (text != NULL && text[0] != '\0' && strlen(text) <= 2 &&
		text[strspn(text, "0123456789")] == '\0')
		value = strtol(text, NULL, 10) == 0 ? integer_literal(2000) : number_literal(text);
	return is_number(value) || value->type.is_hex
			   ? make(BIGINT_TYPE, "fkmysql.to_year($1)", as_integer(value))
			   : value;
}

/*
 * Returns a constant number rounded to the seconds that the subject holds, as MySQL 8 does if that
 * is a column of dates or times. A number that is no time stays as it is.
 */
const Value *
as_moment_beside(const Value *subject, const Value *value)
{
	int scale = subject->type.scale;
	bool is_finer = value->type.scale == ANY_SCALE || value->type.scale > scale;

	if (current_dialect()->id != DIALECT_MYSQL8 || !is_temporal(subject) ||
		subject->column == NULL || scale == ANY_SCALE || !is_number(value) || !is_finer ||
		value->reads_rows || value->is_volatile)
		return value;
	if (subject->type.kind != KIND_TIME)
		return fitted_fraction(as_temporal_exactly(value, KIND_DATETIME), scale);
	return make(scaled_type(KIND_DECIMAL, ANY_SCALE), "COALESCE($1, $2)",
				as_decimal(fitted_fraction(as_time(value), scale)), as_decimal(value));
}

/*
 * Returns to how many decimals two numbers are compared, or ANY_SCALE. There is a limit if one is a
 * float and both have a scale, as FLOAT(7,2) and 9.99 do.
 */
int
compared_decimals(const Value *left, const Value *right)
{
	bool has_float = left->type.kind == KIND_DOUBLE || right->type.kind == KIND_DOUBLE;
	bool have_scales = left->type.scale != ANY_SCALE && right->type.scale != ANY_SCALE;

	return has_float && have_scales && is_number(left) && is_number(right)
			   ? Max(left->type.scale, right->type.scale)
			   : ANY_SCALE;
}

static const Value *
to_decimals(const Value *value, int decimals)
{
	return make(DOUBLE_TYPE, "fkmysql.round_double($1, $2, false)", as_double(value),
				integer_literal(decimals));
}

/* MySQL 8 reads a string as a time only for a column. It compares any other time's text. */
static bool
compares_as_text(const Value *time, const Value *other)
{
	return current_dialect()->id == DIALECT_MYSQL8 && time->type.kind == KIND_TIME &&
		   time->column == NULL && other->type.kind == KIND_STRING;
}

/* Returns the two values, converted so that PostgreSQL's operators compare them as MySQL's do. */
List *
comparable_pair(const Value *left, const Value *right)
{
	type_compared_parameters(VALUES(left, right));

	int decimals = compared_decimals(left, right);

	if (compare_as_json(VALUES(left, right)))
		return VALUES(as_compared_json(left), as_compared_json(right));
	if (decimals != ANY_SCALE)
		return VALUES(to_decimals(left, decimals), to_decimals(right, decimals));
	if (compares_as_text(left, right) || compares_as_text(right, left))
		return comparable(VALUES(as_string(left), as_string(right)));

	/* MariaDB takes the quotes off one side only. */
	if (left->type.is_extracted && !left->type.keeps_quotes && is_string(right))
		left = unquoted(left);
	else if (right->type.is_extracted && !right->type.keeps_quotes && is_string(left))
		right = unquoted(right);
	left = as_moment_beside(right, left);
	right = as_moment_beside(left, right);
	return comparable(VALUES(as_year_beside(right, left), as_year_beside(left, right)));
}

/*
 * Compares a float column that has a scale with a constant, as a range that an index can serve.
 * Returns NULL for any other comparison.
 */
const Value *
compared_as_range(Keyword symbol, const Value *left, const Value *right)
{
	static const struct
	{
		Keyword symbol;
		const char *patterns[2]; /* with the column on the left, and on the right */
	} ranges[] = {
		{'=', {"$1 BETWEEN $2 - $3 AND $2 + $3", "$1 BETWEEN $2 - $3 AND $2 + $3"}},
		{'<', {"$1 < $2 - $3", "$1 > $2 + $3"}},
		{'>', {"$1 > $2 + $3", "$1 < $2 - $3"}},
		{SYMBOL_AT_MOST, {"$1 <= $2 + $3", "$1 >= $2 - $3"}},
		{SYMBOL_AT_LEAST, {"$1 >= $2 - $3", "$1 <= $2 + $3"}},
	};
	int decimals = compared_decimals(left, right);
	bool is_reversed = left->constant != NULL;
	const Value *column = is_reversed ? right : left;
	const Value *constant = is_reversed ? left : right;

	if (decimals == ANY_SCALE || column->column == NULL || constant->constant == NULL)
		return NULL;
	for (size_t i = 0; i < lengthof(ranges); i++)
		if (ranges[i].symbol == symbol)
			return make(BOOLEAN_TYPE, ranges[i].patterns[is_reversed], as_number(column),
						as_double(constant), number_literal(psprintf("5e-%d", decimals + 1)));
	return NULL;
}
