/* Resolves INTERVAL, and the date functions whose type depends on their arguments. */
#include "resolve/internal.h"

#include "datatype/timestamp.h"

#include "session/query_variable.h"

typedef enum Field
{
	FIELD_YEAR,
	FIELD_MONTH,
	FIELD_DAY,
	FIELD_HOUR,
	FIELD_MINUTE,
	FIELD_SECOND,
	FIELD_MICROSECOND
} Field;

typedef struct Unit
{
	Keyword keyword;
	Field first;
	Field last;
	int size; /* how many of its last field one unit is */
} Unit;

static const Unit units[] = {
	{KW_YEAR, FIELD_YEAR, FIELD_YEAR, 1},
	{KW_QUARTER, FIELD_MONTH, FIELD_MONTH, 3},
	{KW_MONTH, FIELD_MONTH, FIELD_MONTH, 1},
	{KW_WEEK, FIELD_DAY, FIELD_DAY, 7},
	{KW_DAY, FIELD_DAY, FIELD_DAY, 1},
	{KW_HOUR, FIELD_HOUR, FIELD_HOUR, 1},
	{KW_MINUTE, FIELD_MINUTE, FIELD_MINUTE, 1},
	{KW_SECOND, FIELD_SECOND, FIELD_SECOND, 1},
	{KW_MICROSECOND, FIELD_MICROSECOND, FIELD_MICROSECOND, 1},
	{KW_YEAR_MONTH, FIELD_YEAR, FIELD_MONTH, 1},
	{KW_DAY_HOUR, FIELD_DAY, FIELD_HOUR, 1},
	{KW_DAY_MINUTE, FIELD_DAY, FIELD_MINUTE, 1},
	{KW_DAY_SECOND, FIELD_DAY, FIELD_SECOND, 1},
	{KW_DAY_MICROSECOND, FIELD_DAY, FIELD_MICROSECOND, 1},
	{KW_HOUR_MINUTE, FIELD_HOUR, FIELD_MINUTE, 1},
	{KW_HOUR_SECOND, FIELD_HOUR, FIELD_SECOND, 1},
	{KW_HOUR_MICROSECOND, FIELD_HOUR, FIELD_MICROSECOND, 1},
	{KW_MINUTE_SECOND, FIELD_MINUTE, FIELD_SECOND, 1},
	{KW_MINUTE_MICROSECOND, FIELD_MINUTE, FIELD_MICROSECOND, 1},
	{KW_SECOND_MICROSECOND, FIELD_SECOND, FIELD_MICROSECOND, 1},
};

static const char *const field_names[] = {"year",   "month",  "day",        "hour",
										  "minute", "second", "microsecond"};

static const Unit *
unit_of(Keyword keyword)
{
	const Unit *unit = units;

	while (unit->keyword != keyword)
		unit++;
	return unit;
}

static int
fraction_digits(int scale)
{
	return scale == ANY_SCALE ? MAX_FRACTION_DIGITS : Min(scale, MAX_FRACTION_DIGITS);
}

static int
wider_scale(const Value *one, const Value *other)
{
	return one->type.scale == ANY_SCALE || other->type.scale == ANY_SCALE
			   ? ANY_SCALE
			   : Max(one->type.scale, other->type.scale);
}

static const Value *
interval_in_unit(const Value *amount, const Unit *unit)
{
	ValueType type =
		scaled_type(KIND_TIME, unit->last == FIELD_MICROSECOND ? MAX_FRACTION_DIGITS : 0);

	if (unit->first != unit->last)
		return make(type, "fkmysql.interval_of($1, $2, $3)", as_string(amount),
					integer_literal(unit->first), integer_literal(unit->last));
	if (unit->last == FIELD_SECOND)
		type.scale = fraction_digits(as_number(amount)->type.scale);
	return make(type, psprintf("$1 * interval '%d %s'", unit->size, field_names[unit->last]),
				unit->last == FIELD_SECOND && type.scale > 0
					? make(DOUBLE_TYPE, "trunc($1, 6)", as_decimal(amount))
					: as_integer(amount));
}

const Value *
interval_value(Scope *scope, const Term *interval)
{
	return interval_in_unit(resolve(scope, interval->arguments.items[0]),
							unit_of(interval->symbol));
}

static const Value *
signed_interval(const Value *interval, bool subtracts)
{
	return subtracts ? make(interval->type, "-$1", interval) : interval;
}

/*
 * Returns how many decimals of seconds to show when date arithmetic gives a string. MySQL shows a
 * fraction only if there is one. MariaDB shows as many digits as the types allow.
 */
static const Value *
digits_in_text(const Value *time, const Value *amount)
{
	return integer_literal(current_dialect()->id == DIALECT_MARIADB ? wider_scale(time, amount)
																	: ANY_SCALE);
}

/*
 * Returns the value plus the interval. A string gives a string, which has a time only if it needs
 * one.
 */
static const Value *
shifted(const Value *value, const Value *interval, const Unit *unit)
{
	const Value *literal = temporal_literal(value, KIND_DATETIME);
	bool has_time = unit->last > FIELD_DAY;

	value = literal != NULL ? literal : value;
	if (value->type.kind == KIND_OTHER)
		return postgres_expression("$1 + $2", VALUES(value, interval));
	if (value->type.kind == KIND_TIME && unit->first < FIELD_DAY)
		refuse_feature("adding months to a TIME", NULL);
	if (value->type.kind == KIND_TIME)
		return make(scaled_type(KIND_TIME, wider_scale(value, interval)),
					"fkmysql.time_or_null($1 + $2)", value, interval);
	if (!is_temporal(value))
		return make(temporal_text_type(), "fkmysql.add_interval_to_text($1, $2, $3, $4$!)",
					is_number(value) ? make(STRING_TYPE, "fkmysql.zero_filled($1, 6)",
											as_string(as_number(value)))
									 : as_string(value),
					interval, words(has_time ? "true" : "false"),
					digits_in_text(as_datetime(value), interval));

	const Value *sum = make(scaled_type(KIND_DATETIME, wider_scale(value, interval)),
							"fkmysql.add_interval($1, $2$!)", as_datetime(value), interval);

	return value->type.kind == KIND_DATE && !has_time ? as_date(sum) : sum;
}

const Value *
add_interval(Scope *scope, const Value *value, const Term *interval, bool subtracts)
{
	return shifted(value, signed_interval(interval_value(scope, interval), subtracts),
				   unit_of(interval->symbol));
}

/* Builds DATE_ADD, DATE_SUB and their synonyms. ADDDATE and SUBDATE also take a count of days. */
const Value *
build_date_add(FunctionCall *call)
{
	const Term *amount = call->term->arguments.items[1];
	bool subtracts = call->function->pattern[0] == '-';

	if (amount->kind == TERM_INTERVAL)
		return add_interval(call->scope, argument(call, 0), amount, subtracts);
	return shifted(
		argument(call, 0),
		signed_interval(interval_in_unit(resolve(call->scope, amount), unit_of(KW_DAY)), subtracts),
		unit_of(KW_DAY));
}

static const Unit *
simple_unit(const FunctionCall *call)
{
	const Unit *unit = call->term->symbol != KW_NONE ? unit_of(call->term->symbol) : NULL;

	if (unit == NULL || unit->first != unit->last)
		raise_error(ERROR_SYNTAX, &(ErrorSubject){.name = call->term->name, .value = "1"},
					"Expected a unit such as DAY.");
	return unit;
}

const Value *
build_timestamp_add(FunctionCall *call)
{
	return shifted(
		argument(call, 1),
		interval_in_unit(resolve(call->scope, call->term->arguments.items[0]), simple_unit(call)),
		simple_unit(call));
}

const Value *
build_timestamp_diff(FunctionCall *call)
{
	static const int64 sizes[] = {
		MONTHS_PER_YEAR, 1, USECS_PER_DAY, USECS_PER_HOUR, USECS_PER_MINUTE, USECS_PER_SEC, 1};
	const Unit *unit = simple_unit(call);

	return make(BIGINT_TYPE,
				unit->last < FIELD_DAY ? "fkmysql.months_between($1, $2) / $3"
									   : "(EXTRACT(epoch FROM $2 - $1) * 1000000)::bigint / $3",
				argument(call, 0), argument(call, 1),
				integer_literal(sizes[unit->last] * unit->size));
}

/* Returns the year, quarter, month or day. In a string, and in the number 0, it may be zero. */
static const Value *
date_field(const Value *value, const char *field)
{
	ValueType type = integer_type(10, false);
	bool is_zero = is_number(value) && value->constant != NULL && strcmp(value->constant, "0") == 0;
	bool is_text = value->type.kind == KIND_STRING && !value->type.is_json &&
				   temporal_literal(value, KIND_DATETIME) == NULL;
	bool allows_zero = !sql_mode_has(setting_sql_mode, "NO_ZERO_DATE");

	type.stored = INT4OID;
	type_parameter_as(value, BOUND_DATE_TEXT);
	if (is_zero)
		return retyped(integer_literal(0), type);
	if (is_text && has_exact_collations())
		return make(type, "fkmysql.date_field($1, $2, $3$!)", as_string(value),
					string_literal(field), words(allows_zero ? "true" : "false"));
	return make(type, "EXTRACT($2 FROM $1)::integer", as_date(value), words(field));
}

const Value *
build_date_field(FunctionCall *call)
{
	return date_field(argument(call, 0), call->function->pattern);
}

/*
 * Builds EXTRACT. For a unit of several fields, their digits stand side by side. MariaDB takes
 * whole days out of a TIME's hours.
 */
const Value *
build_extract(FunctionCall *call)
{
	const Value *value = argument(call, 0);
	const Term *field = call->term->separator;

	if (field != NULL || value->type.kind == KIND_OTHER)
		return postgres_expression(
			"EXTRACT($2 FROM $1)",
			VALUES(value, string_literal(fold_name(
							  field != NULL ? field->name : keyword_text(call->term->symbol)))));
	if (call->term->symbol == KW_NONE)
		raise_error(ERROR_ARGUMENT_COUNT, &(ErrorSubject){.name = call->term->name}, NULL);

	const Unit *unit = unit_of(call->term->symbol);
	const char *format = unit->keyword == KW_WEEK
							 ? "%U"
							 : pnstrdup(&"%Y%m%d%H%i%s%f"[unit->first * strlen("%Y")],
										(unit->last - unit->first + 1) * strlen("%Y"));
	ValueType type = integer_type(14, false);

	if (unit->first <= FIELD_DAY && value->type.kind == KIND_TIME)
		refuse_feature("extracting days from a TIME", NULL);
	if (unit->first == unit->last && unit->first <= FIELD_DAY && unit->keyword != KW_WEEK)
		return make(type, "$1::bigint", date_field(value, fold_name(keyword_text(unit->keyword))));
	if (unit->first <= FIELD_DAY)
		return make(type, "fkmysql.date_format($1, $2)::bigint", as_datetime(value),
					string_literal(format));
	value = as_time(value);
	if (current_dialect()->id == DIALECT_MARIADB)
		value = make(value->type, "EXTRACT(epoch FROM $1) % 86400 * interval '1 second'", value);
	return make(type, "fkmysql.time_format($1, $2)::bigint", value, string_literal(format));
}

static const Value *
clipped(const Value *time)
{
	return make(time->type, "fkmysql.clip_time($1, $2$!)", time,
				integer_literal(current_dialect()->id == DIALECT_MARIADB ? time->type.scale : 0));
}

/* Builds ADDTIME, SUBTIME and TIMESTAMP with two arguments. */
const Value *
build_add_time(FunctionCall *call)
{
	const Value *value = argument(call, 0);
	const Value *amount = argument(call, 1);

	/* As a date, '10:10:10.12' would be noon on 10 October 2010. */
	bool is_clock = amount->constant != NULL && strchr(amount->constant, ':') != NULL &&
					strpbrk(amount->constant, " -T") == NULL &&
					temporal_literal(amount, KIND_TIME) != NULL;
	const Value *as_written = is_clock ? NULL : temporal_literal(amount, KIND_DATETIME);

	if (amount->type.kind == KIND_DATE || amount->type.kind == KIND_DATETIME ||
		(as_written != NULL && as_written->type.kind == KIND_DATETIME))
		refuse_feature(psprintf("%s with a date for its time", call->term->name), NULL);
	amount = signed_interval(as_time(amount), call->function->pattern[0] == '-');
	if (!is_temporal(value))
		return make(temporal_text_type(), "fkmysql.add_time_to_text($1, $2, $3$!)",
					as_string(value), amount, digits_in_text(as_time(value), amount));
	if (value->type.kind == KIND_TIME)
		return clipped(
			make(scaled_type(KIND_TIME, wider_scale(value, amount)), "$1 + $2", value, amount));
	return shifted(value, amount, unit_of(KW_SECOND));
}

const Value *
build_time_diff(FunctionCall *call)
{
	const Value *one = argument(call, 0);
	const Value *other = argument(call, 1);

	if ((one->type.kind == KIND_DATE) != (other->type.kind == KIND_DATE))
		refuse_feature("TIMEDIFF of a DATE and another type", "Cast both to DATETIME.");
	return clipped(make(scaled_type(KIND_TIME, wider_scale(as_time(one), as_time(other))),
						"fkmysql.time_between($1, $2$!)",
						as_string(one->type.kind == KIND_DATE ? as_datetime(one) : one),
						as_string(other->type.kind == KIND_DATE ? as_datetime(other) : other)));
}

const Value *
build_date_format(FunctionCall *call)
{
	if (argument(call, 0)->type.kind == KIND_TIME)
		refuse_feature("DATE_FORMAT of a TIME", "Use TIME_FORMAT.");
	return make(STRING_TYPE, call->function->pattern, as_datetime(argument(call, 0)),
				argument(call, 1));
}

static bool
format_has(const char *format, const char *letters)
{
	for (; (format = strchr(format, '%')) != NULL && format[1] != '\0'; format += 2)
		if (strchr(letters, format[1]) != NULL)
			return true;
	return false;
}

/* Builds STR_TO_DATE. A constant format decides the result's type. */
const Value *
build_str_to_date(FunctionCall *call)
{
	const char *format = argument(call, 1)->constant != NULL ? argument(call, 1)->constant : "%Y%f";
	bool has_date = format_has(format, "abcDdejMmUuVvWwXxYy");
	bool has_time = format_has(format, "fHhIiklprSsT");
	const Value *value = make(scaled_type(has_time && !has_date ? KIND_TIME : KIND_DATETIME,
										  format_has(format, "f") ? MAX_FRACTION_DIGITS : 0),
							  has_time && !has_date ? "fkmysql.str_to_time($1, $2$!)"
													: "fkmysql.str_to_date($1, $2$!)",
							  argument(call, 0), argument(call, 1));

	return has_time ? value : as_date(value);
}

static ValueType
instant_type(int scale)
{
	ValueType type = scaled_type(KIND_DATETIME, scale);

	type.stored = TIMESTAMPTZOID;
	return type;
}

/*
 * Returns the statement's time as a timestamptz, so that a TIMESTAMP column gets the right instant
 * when the clocks go back.
 */
const Value *
current_time_value(int digits)
{
	return cut_fraction(verbatim(instant_type(MAX_FRACTION_DIGITS), clock_sql()), digits);
}

const Value *
build_clock(FunctionCall *call)
{
	int64 digits = 0;

	if (argument(call, 0) != NULL && (!constant_integer(argument(call, 0), &digits) || digits < 0 ||
									  digits > MAX_FRACTION_DIGITS))
		raise_error(ERROR_SYNTAX, &(ErrorSubject){.name = call->term->name, .value = "1"},
					"Expected from 0 to 6 digits.");

	/* SYSDATE() does not heed SET timestamp, and nor does a column's default. */
	bool outer = translates_for_session;

	translates_for_session &=
		!same_name(call->term->name, "SYSDATE") && !call->scope->resolver->in_definition;

	const Value *now = current_time_value((int) digits);

	translates_for_session = outer;
	if (call->function->pattern != NULL)
		now = make(scaled_type(KIND_DATETIME, (int) digits), call->function->pattern, now);
	if (call->function->result == 'D')
		return as_date(now);
	if (call->function->result == 'H')
		return as_time(now);
	return now;
}

static const Value *
seconds_with_fraction(const Value *seconds, int digits)
{
	ValueType type = scaled_type(KIND_DECIMAL, digits);

	type.is_unrounded = true;
	return digits == 0 ? make(integer_type(12, false), "$1::bigint", seconds)
					   : retyped(seconds, type);
}

static const Value *
last_unix_time(void)
{
	return integer_literal(current_dialect()->id == DIALECT_MYSQL8 ? INT64CONST(32536771199)
																   : PG_INT32_MAX);
}

/* Builds UNIX_TIMESTAMP. For a time beyond its range, MySQL gives zero and MariaDB gives NULL. */
const Value *
build_unix_timestamp(FunctionCall *call)
{
	const Value *value = argument(call, 0) != NULL ? argument(call, 0) : current_time_value(0);

	if (value->type.stored != TIMESTAMPTZOID)
		value = make(instant_type(as_datetime(value)->type.scale),
					 call->scope->resolver->in_definition ? "fkmysql.zoned_time($1)"
														  : "$1::timestamptz",
					 as_datetime(value));

	const Value *seconds =
		make(scaled_type(KIND_DECIMAL, ANY_SCALE), "fkmysql.unix_time($1, $2, $3)", value,
			 last_unix_time(), integer_literal(current_dialect()->id == DIALECT_MARIADB ? -1 : 0));

	/* MySQL 8's range begins at second 1. */
	if (current_dialect()->id == DIALECT_MYSQL8 && value->type.scale != 0 && !seconds->is_volatile)
		seconds = make(seconds->type, "CASE WHEN $1 < 1 THEN 0 ELSE $1 END",
					   repeatable(call->scope, seconds));

	/* A driver writes a fraction of a second only if there is one, and then with all its digits. */
	if (value->has_parameter && value->type.scale == ANY_SCALE && !value->reads_rows &&
		!value->is_volatile)
		return make(seconds->type, "round($1, CASE WHEN $1 = trunc($1) THEN 0 ELSE 6 END)",
					repeatable(call->scope, seconds));
	return seconds_with_fraction(seconds, fraction_digits(value->type.scale));
}

const Value *
build_from_unixtime(FunctionCall *call)
{
	const Value *seconds = rounded(argument(call, 0));
	const Value *value =
		make(instant_type(fraction_digits(seconds->type.scale)), "fkmysql.from_unixtime($1, $2)",
			 as_decimal(seconds), last_unix_time());

	if (call->scope->resolver->in_definition)
		value =
			make(scaled_type(KIND_DATETIME, value->type.scale), "fkmysql.local_time($1)", value);
	return argument(call, 1) != NULL ? make(STRING_TYPE, "fkmysql.date_format($1, $2)",
											as_datetime(value), argument(call, 1))
									 : value;
}

/* Builds a function whose result has as many decimals of seconds as one of its arguments. */
const Value *
build_with_fraction(FunctionCall *call)
{
	char result = call->function->result;
	int scale =
		((const Value *) (result == 'T' ? linitial(call->arguments) : llast(call->arguments)))
			->type.scale;
	const Value *value = apply_pattern(call, call->function->pattern);

	if (result == 'n' && current_dialect()->id == DIALECT_MYSQL8)
		return seconds_with_fraction(make(scaled_type(KIND_DECIMAL, 0), "trunc($1)", value), 0);
	if (result == 'n')
		return seconds_with_fraction(value, fraction_digits(scale));
	return result == 'T' ? retyped(value, scaled_type(KIND_DATETIME, scale))
						 : clipped(cut_fraction(retyped(value, scaled_type(KIND_TIME, ANY_SCALE)),
												fraction_digits(scale)));
}
