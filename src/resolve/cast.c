/* Resolves CAST, CONVERT and COLLATE. */
#include "resolve/internal.h"

#include "catalog/collation.h"

static const Value *
cast_to_integer(const Value *value, bool is_unsigned)
{
	bool is_mysql8 = current_dialect()->id == DIALECT_MYSQL8;

	/* In MySQL 8, a double that was computed must fit a bigint. Any other becomes the nearest one.
	 */
	if (is_mysql8 && value->type.kind == KIND_DOUBLE && value->constant == NULL &&
		value->column == NULL)
		value = make(BIGINT_TYPE, "$1::bigint", as_double(value));
	if (!is_mysql8 && value->type.kind == KIND_DOUBLE)
		value = nearest_whole(value);
	if (!is_unsigned)
	{
		const Value *number = value->type.kind == KIND_DECIMAL ? as_integer(value) : as_bits(value);

		return retyped(number, integer_type(number->type.digits, false));
	}

	/* A negative integer wraps round, and a negative fraction does so only in MySQL 8. */
	if (!is_mysql8 && (value->type.kind == KIND_DECIMAL || value->type.kind == KIND_DOUBLE))
		return make(integer_type(ALL_DIGITS, true), "fkmysql.decimal_to_unsigned($1)",
					as_whole(value));

	const Value *bits = as_bits(value);

	return bits->type.is_unsigned && bits->type.digits <= SAFE_DIGITS
			   ? retyped(bits, integer_type(bits->type.digits, true))
			   : bits_as_unsigned(bits);
}

/* Returns the collation in the form that the value's own has, or that the setting chooses. */
static Oid
collation_for(const Value *value, const char *name)
{
	return is_exact_collation(value->type.collation) ? exact_if_possible(collation_named(name))
													 : collation_named(name);
}

static const Value *
cast_to_text(const Value *value, CharsetClause wanted, int length)
{
	if (wanted.binary && wanted.charset == NULL)
		wanted.charset = "utf8mb4";

	const char *collation = wanted.charset != NULL ? resolve_collation(&wanted, NULL) : NULL;
	bool is_binary = collation != NULL && strcmp(collation, BINARY_COLLATION) == 0;
	ValueType type = is_binary ? BYTES_TYPE : STRING_TYPE;

	type.derivation = DERIVED_FROM_COLUMN;
	if (collation != NULL && !is_binary)
		type.collation = collation_for(value, collation);

	const Value *text = as_type(value, type);

	/* MySQL would put a question mark for what the set lacks. Here that is an error. */
	if (collation != NULL && !is_binary && value->type.kind == KIND_STRING &&
		!is_one_of(charset_of(collation), "utf8mb4 utf8mb3 utf16 utf32"))
		text = strcmp(charset_of(collation), "ascii") == 0
				   ? make(type, "fkmysql.to_ascii_text($1)", text)
				   : as_text_in(as_bytes(retyped(text, type)), type.collation);
	if (length != NOT_GIVEN)
		return make(type,
					is_binary ? "fkmysql.pad_right($1, $2, decode('00', 'hex'))"
							  : "fkmysql.left_of($1, $2)",
					text, integer_literal(length));

	Value *result = retyped(text, type);

	result->constant = is_binary ? NULL : result->constant;
	return result;
}

const Value *
resolve_cast(Scope *scope, const Term *term)
{
	const Value *value = resolve(scope, term->arguments.items[0]);
	const ColumnType *type = term->type;

	if (term->is_array)
		refuse_feature("CAST ... ARRAY outside an index", NULL);
	if (type == NULL)
		return cast_to_text(value, (CharsetClause){.charset = term->name}, NOT_GIVEN);

	/* MariaDB reads the text of JSON here, though not for a cast to any other number. */
	if (value->type.is_extracted && type->family == FAMILY_INTEGER)
		value = retyped(value, json_type());

	/* MySQL reads the text of a chosen hex literal here. */
	if (value->number != NULL && type->family == FAMILY_INTEGER &&
		current_dialect()->id != DIALECT_MARIADB)
		value = retyped(value, value->type);
	switch (type->family)
	{
		case FAMILY_INTEGER:
			return cast_to_integer(value, type->is_unsigned);
		case FAMILY_DECIMAL:
			return make(scaled_type(KIND_DECIMAL, type->scale),
						"fkmysql.decimal_cast($1, $2, $3$!)", as_decimal(value),
						integer_literal(type->length), integer_literal(type->scale));
		case FAMILY_FLOAT:
			return postgres_value(make(DOUBLE_TYPE, "$1::real", as_double(value)), FLOAT4OID, -1,
								  InvalidOid);
		case FAMILY_DOUBLE:
			return retyped(as_double(value), DOUBLE_TYPE);
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
		case FAMILY_TEXT:
			return cast_to_text(
				value, (CharsetClause){.charset = term->name, .binary = term->symbol == KW_BINARY},
				type->length);
		case FAMILY_BINARY:
			return cast_to_text(value, (CharsetClause){.charset = BINARY_COLLATION}, type->length);
		case FAMILY_DATE:
			return as_date(value);
		case FAMILY_TIME:
			return fitted_fraction(as_time(value), Max(type->length, 0));
		case FAMILY_DATETIME:
			return fitted_fraction(as_datetime(value), Max(type->length, 0));
		case FAMILY_JSON:
			return make(json_type(), "fkmysql.json_normal($1, $2)",
						is_string(value) || value->type.kind == KIND_NULL
							? as_string(value)
							: make(STRING_TYPE, "NULLIF($1, 'null')", as_json_value(value)),
						words(is_string(value) && !value->type.is_json ? "true" : "false"));
		default:
			refuse_feature(psprintf("a cast to %s", type->name), NULL);
	}
}

const Value *
resolve_collate(Scope *scope, const Term *term)
{
	const Value *value = resolve(scope, term->arguments.items[0]);
	const char *name = resolve_collation(&(CharsetClause){.collation = term->name}, NULL);
	ValueType type = strcmp(name, BINARY_COLLATION) == 0 ? BYTES_TYPE : STRING_TYPE;

	type.derivation = DERIVED_BY_COLLATE;
	type.collation = type.kind == KIND_STRING ? collation_for(value, name) : InvalidOid;
	return retyped(as_type(value, type), type);
}
