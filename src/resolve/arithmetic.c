/*
 * Resolves arithmetic and bit operators, and the functions whose result has their argument's type.
 */
#include "resolve/internal.h"

#include "utils/numeric.h"

#include "session/query_variable.h"

#define MAX_DOUBLE_SCALE 30
#define INTEGER_DIGITS 9

static ValueType
inexact_type(Kind kind, int scale, bool any_scale)
{
	ValueType type = scaled_type(kind, any_scale ? ANY_SCALE : Min(scale, max_scale()));

	if (kind == KIND_DOUBLE && scale > MAX_DOUBLE_SCALE)
		type.scale = ANY_SCALE;
	type.is_unrounded = kind == KIND_DECIMAL && scale > max_scale();
	return type;
}

static const Value *
widened(const Value *value, Oid stored)
{
	if (value->type.stored == stored)
		return value;
	return make(value->type, stored == INT8OID ? "$1::bigint" : "$1::numeric", value);
}

/* In MySQL 8's arithmetic a SET is a double, as any string is, and so is a bare NULL. */
static const Value *
as_operand(const Value *value)
{
	bool is_set = value->type.declared != NULL && value->type.declared->family == FAMILY_SET;

	if (current_dialect()->id != DIALECT_MYSQL8)
		return value;
	if (value->type.kind == KIND_NULL)
		return typed_null(scaled_type(KIND_DOUBLE, 0));
	return is_set ? retyped(as_double(value), DOUBLE_TYPE) : value;
}

const Value *
negated(const Value *value)
{
	if (value->type.kind == KIND_OTHER)
		return postgres_expression("-$1", VALUES(value));
	value = as_number(as_operand(value));
	if (value->constant != NULL && value->constant[0] != '-')
		return number_literal(psprintf("-%s", value->constant));
	if (value->type.kind == KIND_INTEGER)
		return make(integer_type(value->type.digits, false),
					value->type.stored == NUMERICOID ? "(-$1)::bigint" : "-$1",
					value->type.stored == NUMERICOID ? value : widened(value, INT8OID));

	/* A double is subtracted from zero, which gives no negative zero. */
	value = value->type.kind == KIND_DOUBLE ? as_double(value) : value;

	ValueType type = value->type;

	type.declared = NULL;
	return make(type, type.kind == KIND_DOUBLE ? "0 - $1" : "-$1", value);
}

const Value *
bits_as_unsigned(const Value *bits)
{
	return make(integer_type(ALL_DIGITS, true), "fkmysql.to_unsigned($1)", bits);
}

/*
 * Returns a bit operator's operand as 64 bits. MariaDB rounds a string or a double as it would a
 * decimal.
 */
static const Value *
operand_bits(const Value *value)
{
	return as_bits(current_dialect()->id == DIALECT_MARIADB &&
						   as_number(value)->type.kind == KIND_DOUBLE
					   ? as_decimal(value)
					   : value);
}

/* Returns whether MySQL 8 takes the value's bytes as its bits. A bare hex literal is a number. */
bool
is_bit_string(const Value *value)
{
	return current_dialect()->id == DIALECT_MYSQL8 && value->type.kind == KIND_BYTES &&
		   !value->type.is_hex;
}

const Value *
as_bit_string(const Value *value)
{
	return make(plain_type(KIND_OTHER), "('x' || encode($1, 'hex'))::varbit", value);
}

const Value *
inverted(const Value *value)
{
	if (is_bit_string(value))
		return make(BYTES_TYPE, "substr(varbit_send(~$1), 5)", as_bit_string(value));
	return bits_as_unsigned(make(BIGINT_TYPE, "~$1", operand_bits(value)));
}

const Value *
build_bit_count(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	return is_bit_string(value) ? make(BIGINT_TYPE, "bit_count($1)", value)
								: make(BIGINT_TYPE, "bit_count($1::bit(64))", operand_bits(value));
}

/* Returns a binary string of the operands' length, or NULL if they are taken as numbers. */
static const Value *
apply_to_bit_strings(Keyword symbol, const Value *left, const Value *right)
{
	bool shifts = symbol == SYMBOL_SHIFT_LEFT || symbol == SYMBOL_SHIFT_RIGHT;
	bool are_bytes = left->type.kind == KIND_BYTES && right->type.kind == KIND_BYTES;

	if (shifts ? !is_bit_string(left)
			   : !are_bytes || !(is_bit_string(left) || is_bit_string(right)))
		return NULL;
	right = shifts ? make(BIGINT_TYPE, "fkmysql.least_of($1, 2000000000)::integer",
						  bits_as_unsigned(as_bits(right)))
				   : as_bit_string(right);
	return make(
		BYTES_TYPE,
		psprintf("substr(varbit_send($1 %s $2), 5)", symbol == '^' ? "#" : keyword_text(symbol)),
		as_bit_string(left), right);
}

static const Value *
apply_bit_operator(Keyword symbol, const Value *left, const Value *right)
{
	const Value *bytes = apply_to_bit_strings(symbol, left, right);

	if (bytes != NULL)
		return bytes;
	left = operand_bits(left);
	right = operand_bits(right);
	if (symbol == SYMBOL_SHIFT_LEFT || symbol == SYMBOL_SHIFT_RIGHT)
		return bits_as_unsigned(make(BIGINT_TYPE,
									 symbol == SYMBOL_SHIFT_LEFT ? "fkmysql.shift_left($1, $2)"
																 : "fkmysql.shift_right($1, $2)",
									 left, right));

	const char *pattern = "$1 # $2";

	if (symbol == '&')
		pattern = "$1 & $2";
	else if (symbol == '|')
		pattern = "$1 | $2";

	int left_digits = is_not_negative(left) ? left->type.digits : ALL_DIGITS;
	int right_digits = is_not_negative(right) ? right->type.digits : ALL_DIGITS;
	int digits =
		symbol == '&' ? Min(left_digits, right_digits) : Max(left_digits, right_digits) + 1;

	return digits <= SAFE_DIGITS ? make(integer_type(digits, true), pattern, left, right)
								 : bits_as_unsigned(make(BIGINT_TYPE, pattern, left, right));
}

/* Returns a divisor for which zero gives NULL, or an error where a write is strict. */
static const Value *
divisor(const Scope *scope, const Value *value)
{
	if (scope->resolver->strict || (value->constant != NULL && strtod(value->constant, NULL) != 0))
		return value;
	return make(value->type, "NULLIF($1, 0)", value);
}

/*
 * Applies an operator's pattern to two integers, with MySQL's range. PostgreSQL would compute in
 * the operands' own size, and has no unsigned range to check.
 */
static const Value *
integer_result(const char *pattern, int digits, bool is_unsigned, bool may_be_negative,
			   const Value *left, const Value *right)
{
	ValueType type = integer_type(digits, is_unsigned);

	if (right->type.stored == NUMERICOID || left->type.stored == NUMERICOID)
		type.stored = NUMERICOID;
	else if (digits <= INTEGER_DIGITS && !is_unsigned && left->constant != NULL &&
			 right->constant != NULL)
		type.stored = INT4OID;

	const Value *result = make(type, pattern,
							   type.stored == INT4OID || right->type.stored == type.stored
								   ? left
								   : widened(left, type.stored),
							   right);

	if (!is_unsigned)
		return type.stored == NUMERICOID ? make(integer_type(digits, false), "$1::bigint", result)
										 : result;
	return may_be_negative || digits > SAFE_DIGITS ? make(type, "fkmysql.as_unsigned($1)", result)
												   : result;
}

static const Value *
apply_to_integers(Keyword symbol, const Value *left, const Value *right)
{
	bool is_unsigned = left->type.is_unsigned || right->type.is_unsigned;
	bool may_be_negative = !is_not_negative(left) || !is_not_negative(right);
	int wider = Max(left->type.digits, right->type.digits);
	bool is_wide = left->type.stored == NUMERICOID || right->type.stored == NUMERICOID ||
				   (is_unsigned && left->type.digits > SAFE_DIGITS);

	switch ((int) symbol)
	{
		case '+':
			return integer_result("$1 + $2", wider + 1, is_unsigned, may_be_negative, left, right);
		case '-':
			return integer_result("$1 - $2", wider + 1,
								  is_unsigned &&
									  !sql_mode_has(setting_sql_mode, "NO_UNSIGNED_SUBTRACTION"),
								  true, left, right);
		case '*':
			return integer_result("$1 * $2", left->type.digits + right->type.digits, is_unsigned,
								  may_be_negative, left, right);
		case '%':
			return integer_result("$1 % $2", left->type.digits, left->type.is_unsigned, false, left,
								  right);
		default:
			return integer_result(is_wide ? "div($1, $2)" : "$1 / $2", left->type.digits,
								  is_unsigned, may_be_negative, left, right);
	}
}

/* Returns what computes the scale of an exact result, if bound values decide that, or else NULL. */
static const Value *
bound_scale_of(Keyword symbol, const Value *left, const Value *right)
{
	const Value *one = scale_of(left);
	const Value *other = symbol == '/' ? integer_literal(division_digits()) : scale_of(right);

	if (one == NULL || other == NULL || (one->constant != NULL && other->constant != NULL))
		return NULL;
	return make(BIGINT_TYPE,
				symbol == '/' || symbol == '*' ? "LEAST($1 + $2, $3)"
											   : "LEAST(GREATEST($1, $2), $3)",
				one, other, integer_literal(max_scale()));
}

static const Value *
apply_to_fractions(Keyword symbol, const Value *left, const Value *right)
{
	bool is_double = left->type.kind == KIND_DOUBLE || right->type.kind == KIND_DOUBLE;
	int one = left->type.scale;
	int other = right->type.scale;
	int scale;

	if (symbol == '/')
		scale = (is_double ? Max(one, other) : one) + division_digits();
	else if (symbol == '*' && !is_double)
		scale = one + other;
	else
		scale = Max(one, other);

	ValueType type =
		inexact_type(is_double ? KIND_DOUBLE : KIND_DECIMAL, scale,
					 one == ANY_SCALE || (other == ANY_SCALE && (is_double || symbol != '/')));
	const char *pattern = psprintf("$1 %c $2", symbol);

	if (is_double)
		return make(type, symbol == '%' ? "fkmysql.modulo($1, $2)" : pattern, as_double(left),
					as_double(right));
	if (type.scale == ANY_SCALE)
		type.bound_scale = bound_scale_of(symbol, left, right);
	type.is_unrounded |=
		symbol == '/' || symbol == '%' || left->type.is_unrounded || right->type.is_unrounded;
	if (symbol == '/' && division_digits() != USUAL_DIVISION_DIGITS)
		return make(type, "fkmysql.divide_to($1, $2, $3)", left, right,
					integer_literal(division_digits()));
	return make(type, symbol == '/' ? "fkmysql.divide($1, $2)" : pattern, left, right);
}

const Value *
apply_operator(const Scope *scope, Keyword symbol, const Value *left, const Value *right)
{
	if (symbol == KW_XOR)
		return make(BOOLEAN_TYPE, "$1 <> $2", as_boolean(left), as_boolean(right));
	if ((left->type.kind == KIND_OTHER || right->type.kind == KIND_OTHER) && symbol != KW_DIV)
		return postgres_expression(psprintf("$1 %s $2", symbol == '^' ? "#" : keyword_text(symbol)),
								   VALUES(left, right));
	if (keyword_is_in(symbol, KEYWORDS('&', '|', '^', SYMBOL_SHIFT_LEFT, SYMBOL_SHIFT_RIGHT)))
		return apply_bit_operator(symbol, left, right);
	left = as_operand(left);
	right = as_operand(right);

	bool are_integers =
		as_number(left)->type.kind == KIND_INTEGER && as_number(right)->type.kind == KIND_INTEGER;
	bool is_unsigned = as_number(left)->type.is_unsigned || as_number(right)->type.is_unsigned;

	if (symbol == KW_DIV && !are_integers)
		return make(integer_type(ALL_DIGITS, is_unsigned),
					is_unsigned ? "fkmysql.as_unsigned(div($1, $2))" : "div($1, $2)::bigint",
					as_decimal(left), divisor(scope, as_decimal(right)));
	left = as_number(left);
	right = as_number(right);
	if (symbol == '/' || symbol == '%' || symbol == KW_DIV)
		right = divisor(scope, right);
	return are_integers && symbol != '/' ? apply_to_integers(symbol, left, right)
										 : apply_to_fractions(symbol, left, right);
}

/* Builds PI(), of which MySQL shows six decimals. */
const Value *
build_pi(FunctionCall *call)
{
	return verbatim(scaled_type(KIND_DOUBLE, 6), call->function->pattern);
}

const Value *
build_mod(FunctionCall *call)
{
	return apply_operator(call->scope, '%', argument(call, 0), argument(call, 1));
}

/* Builds ABS, whose result has its argument's type. */
const Value *
build_abs(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	if (value->type.kind == KIND_DOUBLE)
		value = as_double(value);

	ValueType type = value->type;

	type.declared = NULL;
	if (type.kind == KIND_INTEGER && type.stored != NUMERICOID)
		type.stored = INT8OID;
	return make(type, call->function->pattern,
				type.stored == INT8OID ? widened(value, INT8OID) : value);
}

/* Builds FLOOR and CEILING. */
const Value *
build_floor_or_ceiling(FunctionCall *call)
{
	const Value *value = argument(call, 0);
	ValueType type = value->type;

	type.declared = NULL;
	if (type.kind == KIND_INTEGER)
		return retyped(value, type);
	if (type.kind == KIND_DOUBLE)
	{
		type = scaled_type(KIND_DOUBLE, current_dialect()->id == DIALECT_MYSQL8 ? ANY_SCALE : 0);
		return make(type, call->function->pattern, as_double(value));
	}

	/*
	 * The result is an integer to MySQL unless the argument's type is very wide, so it may not fit
	 * a bigint.
	 */
	type = BIGINT_TYPE;
	type.stored = NUMERICOID;
	return make(type, call->function->pattern, value);
}

/* Builds ROUND and TRUNCATE. If the second argument is constant, it sets the result's scale. */
const Value *
build_round(FunctionCall *call)
{
	const Value *value = argument(call, 0);
	const Value *places =
		argument(call, 1) != NULL ? folded_integer(argument(call, 1)) : integer_literal(0);
	bool truncates = strcmp(call->function->pattern, "trunc") == 0;
	int64 count = 0;
	bool is_known = constant_integer(places, &count);
	int scale = is_known ? (int) Min(Max(count, 0), max_scale()) : value->type.scale;

	/* MySQL 8 adds no decimals. */
	if (current_dialect()->id == DIALECT_MYSQL8 && value->type.kind == KIND_DECIMAL &&
		value->type.scale != ANY_SCALE && is_known && scale > value->type.scale)
		count = scale = value->type.scale;

	ValueType type = inexact_type(value->type.kind, scale, scale == ANY_SCALE);

	if (type.kind == KIND_DOUBLE)
		return make(current_dialect()->id == DIALECT_MYSQL8 ? DOUBLE_TYPE : type,
					"fkmysql.round_double($1, $2, $3)", as_double(value), places,
					words(truncates ? "true" : "false"));
	if (type.kind == KIND_INTEGER)
		type = integer_type(value->type.digits + 1, value->type.is_unsigned);
	if (type.kind == KIND_INTEGER && is_known && count >= 0)
		return as_type(value, type);
	if (is_known)
		places = integer_literal(Max(Min(count, max_scale()), -NUMERIC_MAX_PRECISION));
	type.is_unrounded = !is_known && type.kind == KIND_DECIMAL;

	/* To the application a bound value is a constant, so it too sets the scale. */
	if (places->has_parameter && !places->reads_rows && current_dialect()->id != DIALECT_MYSQL8)
		type.is_unrounded = false;
	else if (places->has_parameter && !places->reads_rows && !places->is_volatile &&
			 type.is_unrounded && scale_of(value) != NULL)
	{
		type.scale = ANY_SCALE;
		type.bound_scale =
			make(BIGINT_TYPE, "LEAST(GREATEST($1, 0), $2)::integer", places, scale_of(value));
	}

	const Value *result = make(type,
							   psprintf("%s($1, $2%s)", call->function->pattern,
										places->type.stored == INT8OID ? "::integer" : ""),
							   as_decimal(value), places);

	if (type.kind != KIND_INTEGER)
		return result;
	return make(type, type.stored == INT8OID ? "$1::bigint" : "trunc($1)", result);
}
