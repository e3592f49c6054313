/* Reads columns and PostgreSQL's own results as MySQL values, and writes values to columns. */
#include "resolve/value.h"

#include "catalog/pg_collation.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "catalog/members.h"
#include "dialect/settings.h"

#define UUID_CHARACTERS 36

static ValueType
stored_as(ValueType type, Oid stored)
{
	type.stored = stored;
	return type;
}

static ValueType
type_in_postgres(Oid type, int32 typmod, Oid collation)
{
	ValueType result = plain_type(KIND_OTHER);

	switch (type)
	{
		case BOOLOID:
			result = BOOLEAN_TYPE;
			result.is_postgres = true;
			break;
		case INT2OID:
			result = integer_type(5, false);
			break;
		case INT4OID:
			result = integer_type(10, false);
			break;
		case INT8OID:
			result = integer_type(SAFE_DIGITS + 1, false);
			break;
		case NUMERICOID:
			result =
				scaled_type(KIND_DECIMAL, typmod < 0 ? ANY_SCALE : (typmod - VARHDRSZ) & 0x3FF);
			break;
		case FLOAT4OID:
		case FLOAT8OID:
			result = DOUBLE_TYPE;
			break;
		case BITOID:
			result = plain_type(typmod > 0 && typmod <= 64 ? KIND_BIT : KIND_OTHER);
			result.digits = typmod;
			break;
		case VARCHAROID:
		case TEXTOID:
			result = STRING_TYPE;
			result.collation = OidIsValid(collation) ? collation : DEFAULT_COLLATION_OID;
			result.derivation = DERIVED_FROM_COLUMN;
			return result;
		case JSONOID:
		case JSONBOID:
			result = json_type();
			result.collation = collation_named("utf8mb4_bin");
			result.derivation = DERIVED_FROM_COLUMN;
			break;
		case BYTEAOID:
			result = BYTES_TYPE;
			result.derivation = DERIVED_FROM_COLUMN;
			break;
		case DATEOID:
			result = DATE_TYPE;
			break;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			result = scaled_type(KIND_DATETIME, typmod);
			break;
		default:
			break;
	}
	return stored_as(result, type);
}

static Value *
with_raw(Value *value, const Value *raw)
{
	value->raw = raw;
	value->not_null = raw->not_null;
	return value;
}

static ValueType
uuid_text_type(void)
{
	ValueType type = STRING_TYPE;

	type.derivation = DERIVED_FROM_COLUMN;
	return type;
}

/* Returns a MySQL value for a form that has the given PostgreSQL type, which may be a domain. */
const Value *
postgres_value(const Value *form, Oid type, int32 typmod, Oid collation)
{
	type = getBaseTypeAndTypmod(type, &typmod);

	Value *value = retyped(form, type_in_postgres(type, typmod, collation));

	value->carried = collation;
	if (type == BPCHAROID || type == NAMEOID)
		return with_raw(make(type_in_postgres(TEXTOID, -1, collation), "$1::text", value), value);
	if (type == UUIDOID)
		return with_raw(make(uuid_text_type(), "$1::text", value), value);
	if (type == TIMEOID)
		return with_raw(make(scaled_type(KIND_TIME, typmod), "$1::interval", value), value);
	return value;
}

static ValueType
declared_type(const Column *column, ValueType stored)
{
	static const int digits[] = {[1] = 3, [2] = 5, [3] = 8, [4] = 10, [8] = SAFE_DIGITS + 1};
	const ColumnType *declared = &column->type;
	ValueType type = stored;

	switch (declared->family)
	{
		case FAMILY_INTEGER:
			type = stored_as(integer_type(digits[declared->bytes], declared->is_unsigned),
							 stored.stored);
			break;
		case FAMILY_YEAR:
			type = stored_as(integer_type(4, true), stored.stored);
			break;
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			type.scale = declared->scale;
			break;
		case FAMILY_TIME:
			type = scaled_type(KIND_TIME, Max(declared->length, 0));
			break;
		default:
			break;
	}
	type.declared = declared;
	return type;
}

/*
 * Returns an enum's label through a CASE. Unlike a cast to text, that may stand in a generated
 * column.
 */
static Value *
enum_as_text(ValueType type, const Value *raw)
{
	List *cases = NIL;

	foreach_item (const char *, member, type.declared->members)
		cases = add_value(cases, clause("WHEN $1 THEN $1", string_literal(*member)));
	return make(type, "CASE $1 $2 END", raw, joined((ValueType){0}, cases, " "));
}

/*
 * Returns a column's value in the type that it would have had without its cast, or NULL if the cast
 * needs no conversion.
 */
static Value *
uncast(const Column *column, const Value *raw)
{
	const ColumnType *declared = &column->type;
	ValueType text = uuid_text_type();
	ValueType bits = plain_type(KIND_BIT);

	text.collation =
		column->facts.collation != NULL ? collation_named(column->facts.collation) : text.collation;
	text.declared = declared;
	bits.digits = 1;
	switch (declared->cast)
	{
		case CAST_BOOLEAN:
			return declared->family == FAMILY_BIT
					   ? make(bits, "$1::integer::bit(1)", raw)
					   : make(declared_type(column, stored_as(BIGINT_TYPE, INT4OID)), "$1::integer",
							  raw);
		case CAST_UUID:
			if (type_holds_bytes(declared))
				return make(type_in_postgres(BYTEAOID, -1, InvalidOid), "uuid_send($1)", raw);
			return make(text,
						declared->length < UUID_CHARACTERS ? "encode(uuid_send($1), 'hex')"
														   : "$1::text",
						raw);
		case CAST_TIMESTAMPTZ:
			return make(scaled_type(KIND_DATETIME, Max(declared->length, 0)),
						"$1 AT TIME ZONE 'UTC'", raw);
		case CAST_TIME:
			return make(declared_type(column, raw->type), "$1::interval", raw);
		case CAST_INTERVAL:
			return make(BIGINT_TYPE, "(EXTRACT(epoch FROM $1) * 1000000)::bigint", raw);
		case CAST_ENUM:
			return enum_as_text(text, raw);
		default:
			return NULL;
	}
}

/*
 * Returns the MySQL value of SQL that reads the column. A table's definition can call only
 * immutable functions. In MySQL a definition reads a TIMESTAMP in the writer's time zone, so
 * fkmysql.local_time claims to be immutable.
 */
const Value *
column_value(const Column *column, const char *sql, bool in_definition)
{
	Value *raw = verbatim(stored_as(plain_type(KIND_OTHER), column->base_type), sql);

	raw->reads_rows = true;
	raw->is_never_planned = in_definition;
	raw->not_null = column->not_null;

	Value *value = uncast(column, raw);

	if (value != NULL)
		with_raw(value, raw);
	else
	{
		value = unconstify(
			Value *, postgres_value(raw, column->base_type, column->typmod, column->collation));
		if (column->facts.type != NULL && value->raw == NULL)
			value->type = declared_type(column, value->type);
	}
	if (in_definition && value->type.stored == TIMESTAMPTZOID)
		return make(scaled_type(KIND_DATETIME, value->type.scale), "fkmysql.local_time($1)", value);
	value->column = column;
	return value;
}

/*
 * Converts a string with the named function, so that one that is not wholly a number is an error,
 * whatever the sql_mode.
 */
static const Value *
strictly(const Value *value, ValueType type, const char *function)
{
	return make(type, psprintf("fkmysql.%s($1, true)", function), as_string(value));
}

static bool
is_text(const Value *value)
{
	if (value->number != NULL)
		return is_string(value->number) || current_dialect()->id != DIALECT_MARIADB;
	return is_string(value) && !value->type.is_hex &&
		   (value->type.declared == NULL || value->type.declared->members.count == 0);
}

static const Value *
to_number(const Value *value, TypeFamily family, int scale)
{
	bool is_float = family == FAMILY_FLOAT || family == FAMILY_DOUBLE;

	if (value->type.kind == KIND_OTHER)
		return value;
	if (is_mysql_json(value) && family == FAMILY_INTEGER)
		return strictly(json_digits(value, KIND_INTEGER), scaled_type(KIND_DECIMAL, 0), "to_whole");
	if (is_mysql_json(value) && family != FAMILY_YEAR)
		value = json_digits(value, KIND_DECIMAL);
	if (is_text(value))
		value = is_float ? strictly(value, DOUBLE_TYPE, "to_double")
						 : strictly(value, scaled_type(KIND_DECIMAL, ANY_SCALE), "to_decimal");
	value = as_number(value);
	if (is_float && scale != NOT_GIVEN)
		return make(DOUBLE_TYPE, "fkmysql.round_double($1, $2, false)", as_double(value),
					integer_literal(scale));
	if (value->type.kind != KIND_DOUBLE || is_float)
		return value;
	return family == FAMILY_DECIMAL ? as_decimal(value) : nearest_whole(value);
}

/* Converts a value for a date or time column. */
static const Value *
to_temporal(const Value *value, const ColumnType *type)
{
	bool is_time = type->family == FAMILY_TIME;

	if (value->type.stored == INTERVALOID && is_time)
		value = as_time(value);
	if (!is_temporal(value))
		value = as_temporal_exactly(value, is_time ? KIND_TIME : KIND_DATETIME);
	if (type->family == FAMILY_DATE)
		return as_date(value);
	if (is_time)
		value = as_time(value);
	else if (value->type.stored != TIMESTAMPTZOID)
		value = as_datetime(value);
	return fitted_fraction(value, Max(type->length, 0));
}

static const Value *
to_member(const Value *value, const ColumnType *type)
{
	List *cases = NIL;

	if (!is_number(value) || type->family == FAMILY_SET)
		return as_string(value);
	foreach_item (const char *, member, type->members)
		cases = add_value(cases, clause("WHEN $1 THEN $2", integer_literal(list_length(cases) + 1),
										string_literal(*member)));

	/* Any other number gives ', ', which is no member, so the column's check rejects it. */
	return make(STRING_TYPE, "CASE COALESCE($1, 'NaN') $2 WHEN 'NaN' THEN NULL ELSE ', ' END",
				as_decimal(as_integer(value)), joined((ValueType){0}, cases, " "));
}

/* Returns a string in the spelling of the members of an enumerated column that it stands for. */
const Value *
as_members(const Value *value, const Column *column)
{
	return make(STRING_TYPE, "fkmysql.as_members($1, $2 COLLATE $3)",
				string_literal(column_type_text(&column->type)), value,
				words(generate_collation_name(column->collation)));
}

static const Value *
bit_column_input(const Value *value)
{
	if (value->type.kind == KIND_BIT)
		return value;
	if (is_string(value))
		return make(plain_type(KIND_BIT), "('x' || encode($1, 'hex'))::varbit", as_bytes(value));
	return as_bits(value);
}

static const Value *
in_usual_type(const Value *value, const Column *column)
{
	const ColumnType *type = &column->type;
	const char *collation = column_collation_name(column);

	/* A string column gets all the decimals that were computed. */
	if (value->type.is_unrounded)
		value = retyped(value, scaled_type(KIND_DECIMAL, ANY_SCALE));

	switch (type->family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			return to_number(value, type->family, type->scale);
		case FAMILY_YEAR:
			return is_temporal(value)
					   ? make(BIGINT_TYPE, "EXTRACT(year FROM $1)::bigint", as_date(value))
					   : make(BIGINT_TYPE, "fkmysql.to_year($1)",
							  as_integer(to_number(value, FAMILY_YEAR, NOT_GIVEN)));
		case FAMILY_BIT:
			return make(plain_type(KIND_BIT), "fkmysql.to_bits($1, $2)::bit($2)",
						bit_column_input(value), words(psprintf("%d", type->length)));
		case FAMILY_BINARY:
		case FAMILY_VARBINARY:
		case FAMILY_BLOB:
		case FAMILY_SPATIAL:
			return as_bytes(value);
		case FAMILY_DATE:
		case FAMILY_TIME:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			return to_temporal(value, type);
		case FAMILY_ENUM:
		case FAMILY_SET:
			value = to_member(value, type);

			/* The column rules run before a generated column is computed. */
			return column->generated && is_enumerated(column) && has_exact_collations()
					   ? as_members(value, column)
					   : value;
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
		case FAMILY_TEXT:
			value = as_text_in(value, collation != NULL ? collation_named(collation) : InvalidOid);
			return column->generated && type->family == FAMILY_CHAR
					   ? make(value->type, "rtrim($1)", value)
					   : value;
		case FAMILY_JSON:
		case FAMILY_UUID:
		case FAMILY_INET:
			return value->type.kind == KIND_OTHER ? value : as_string(value);
		case FAMILY_OTHER:
			break;
	}
	if (column->base_type == BOOLOID)
		return as_boolean(value);
	if (value->raw != NULL)
		return value->raw;
	return rounded(value);
}

/*
 * Returns the pattern that gives a value the column's PostgreSQL type, or NULL if none is needed.
 * Going through text makes an error of a value that a direct cast would change.
 */
static const char *
cast_pattern(const Value *value, const Column *column)
{
	switch (column->type.cast)
	{
		case CAST_BOOLEAN:
			return column->type.family == FAMILY_BIT ? "$1::integer::$2" : "$1::bigint::text::$2";
		case CAST_TIME:
		case CAST_ENUM:
			return "$1::text::$2";
		case CAST_UUID:
			return type_holds_bytes(&column->type) ? "encode($1, 'hex')::$2" : "$1::$2";
		case CAST_TIMESTAMPTZ:
			return value->type.stored == TIMESTAMPTZOID ? NULL : "$1 AT TIME ZONE 'UTC'";
		case CAST_INTERVAL:
			return "make_interval(secs => $1::bigint / 1000000.0)";
		default:
			if (column->base_type == TIMEOID && value->type.stored == INTERVALOID &&
				value->has_parameter)
				return "fkmysql.time_text($1, 6)::$2";
			return value->type.stored == column->base_type ||
						   (value->type.stored == TEXTOID && value->constant == NULL &&
							column->base_type == VARCHAROID)
					   ? NULL
					   : "$1::$2";
	}
}

/*
 * Returns the value converted for storing in the column. It has the column's type with no size, so
 * that nothing is cut short and storing it does the checking.
 */
const Value *
assigned_value(const Value *value, const Column *column)
{
	ValueType type = stored_as(plain_type(KIND_OTHER), column->base_type);
	const Value *name = words(column_base_type_sql(column));

	type_parameter_for(value, column);
	if (value->type.kind == KIND_NULL)
		return make(type, "NULL::$1", name);
	if (value->raw != NULL && value->raw->type.stored == column->base_type)
		return retyped(value->raw, type);
	value = in_usual_type(value, column);
	if (column->generated && column->base_type == TIMESTAMPTZOID && column->type.cast == CAST_NONE)
		return make(type, "fkmysql.zoned_time($1)", as_datetime(value));

	const char *pattern = value->type.stored == column->base_type && value->constant != NULL
							  ? "$1::$2"
							  : cast_pattern(value, column);

	return pattern != NULL ? make(type, pattern, value, name) : retyped(value, type);
}
