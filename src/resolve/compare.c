/* Resolves comparisons, and the forms that choose by comparing, such as CASE and GREATEST. */
#include "resolve/internal.h"

#include "utils/lsyscache.h"

#include "catalog/collation.h"

static const char *
comparison_pattern(Keyword symbol)
{
	return symbol == SYMBOL_NULL_SAFE_EQUAL ? "$1 IS NOT DISTINCT FROM $2"
											: psprintf("$1 %s $2", keyword_text(symbol));
}

const Value *
compared(const char *pattern, const Value *left, const Value *right)
{
	List *sides = comparable_pair(left, right);

	return make(BOOLEAN_TYPE, pattern, linitial(sides), lsecond(sides));
}

static const Value *
negated_if(bool negated, const Value *condition)
{
	return negated ? make(BOOLEAN_TYPE, "NOT $1", condition) : condition;
}

static bool
may_have_columns(const Select *select)
{
	while (select->branches.count > 0)
		select = select->branches.items[0].select;
	return select->items.count > 1 ||
		   (select->items.count == 1 && select->items.items[0].term->kind == TERM_STAR);
}

/* Returns each column of a subquery that stands for one row, as a subquery of its own. */
static List *
resolve_row_query(Scope *scope, const Select *select)
{
	ResolvedQuery *query = plain_query(resolve_query(scope, select));
	List *values = NIL;

	while (list_length(values) < list_length(query->outputs))
	{
		ResolvedQuery *whole = select_from(new_scope(scope->resolver, scope),
										   query_form(query, FOR_QUERY), query->outputs);

		whole->outputs = list_make1(list_nth(whole->outputs, list_length(values)));
		values = add_value(values,
						   values != NIL ? repeatable(scope, scalar_of(whole)) : scalar_of(whole));
	}
	return values;
}

/* Returns the values of a row. Those of a row within it compare as if they stood in its place. */
static List *
resolve_row(Scope *scope, const Term *term)
{
	List *values = NIL;

	check_stack_depth();
	if (term->kind == TERM_SUBQUERY && may_have_columns(term->select))
		return resolve_row_query(scope, term->select);
	if (term->kind != TERM_ROW)
		return VALUES(resolve(scope, term));
	foreach_item (Term *, item, term->arguments)
		values = list_concat(values, resolve_row(scope, *item));
	return values;
}

static void
require_same_shape(const Term *one, const Term *other)
{
	int count = one->kind == TERM_ROW ? one->arguments.count : 1;

	check_stack_depth();
	if (one->kind == TERM_SUBQUERY || other->kind == TERM_SUBQUERY)
		return;
	if (count != (other->kind == TERM_ROW ? other->arguments.count : 1))
		raise_error(ERROR_OPERAND_COLUMNS, &(ErrorSubject){.value = psprintf("%d", count)}, NULL);
	for (int i = 0; count > 1 && i < count; i++)
		require_same_shape(one->arguments.items[i], other->arguments.items[i]);
}

static void
require_width(List *row, List *other)
{
	if (list_length(row) != list_length(other))
		raise_error(ERROR_OPERAND_COLUMNS,
					&(ErrorSubject){.value = psprintf("%d", list_length(row))}, NULL);
}

/* Returns a part of a row. There a YEAR column takes 93 for 1993 only in MySQL's equality. */
static const Value *
as_row_part(Keyword symbol, const Value *value)
{
	bool is_year = value->column != NULL && value->column->type.family == FAMILY_YEAR;

	return is_year && (symbol != '=' || current_dialect()->id == DIALECT_MARIADB)
			   ? retyped(value, value->type)
			   : value;
}

static const Value *
compare_rows(Keyword symbol, List *left, List *right)
{
	List *sides[2] = {NIL, NIL};

	require_width(left, right);
	if (list_length(left) == 1)
	{
		const Value *range = compared_as_range(symbol, linitial(left), linitial(right));

		return range != NULL
				   ? range
				   : compared(comparison_pattern(symbol), linitial(left), linitial(right));
	}
	for (int i = 0; i < list_length(left); i++)
	{
		List *pair = comparable_pair(as_row_part(symbol, list_nth(left, i)),
									 as_row_part(symbol, list_nth(right, i)));

		sides[0] = lappend(sides[0], linitial(pair));
		sides[1] = lappend(sides[1], lsecond(pair));
	}
	return make(BOOLEAN_TYPE, comparison_pattern(symbol), clause("($1)", listed(sides[0])),
				clause("($1)", listed(sides[1])));
}

/* Compares a row with the rows of a subquery. The quantifier is ANY, ALL or empty. */
static const Value *
compare_with_query(Scope *scope, Keyword symbol, const char *quantifier, List *row,
				   const Select *select)
{
	ResolvedQuery *query = plain_query(resolve_query(scope, select));
	List *left = NIL;

	require_width(row, query->outputs);
	if (symbol == SYMBOL_NULL_SAFE_EQUAL)
		refuse_feature("<=> with several columns or rows of a query", NULL);
	foreach_ptr (Output, output, query->outputs)
	{
		List *pair = comparable_pair(list_nth(row, list_length(left)), output->value);
		ValueType as_it_is = plain_type(KIND_OTHER);

		left = lappend(left, linitial(pair));
		output->value = retyped(lsecond(pair), as_it_is);
	}
	return make(BOOLEAN_TYPE, psprintf("($1) %s %s($2)", keyword_text(symbol), quantifier),
				listed(left), query_form(query, FOR_QUERY));
}

/* Returns whether the term is text that says nothing of whether it is meant as a number. */
static bool
may_be_number(const Term *term)
{
	return term->kind == TERM_PARAMETER ||
		   (term->kind == TERM_CALL && same_name(term->name, "JSON_UNQUOTE"));
}

/* As strings, 10 comes before 9. So between two such terms, an untyped number must not be guessed.
 */
static void
refuse_untyped_numbers(const Term *comparison, int right_at, const Value *left, const Value *right)
{
	if (!is_string(left) || !is_string(right) || !may_be_number(comparison->arguments.items[0]) ||
		!may_be_number(comparison->arguments.items[right_at]))
		return;
	type_parameter_as(left, BOUND_WORDS);
	type_parameter_as(right, BOUND_WORDS);
}

const Value *
resolve_comparison(Scope *scope, const Term *term)
{
	const Term *right = term->arguments.items[1];
	List *left = resolve_row(scope, term->arguments.items[0]);

	require_same_shape(term->arguments.items[0], right);
	if (list_length(left) > 1 && right->kind == TERM_SUBQUERY &&
		term->symbol != SYMBOL_NULL_SAFE_EQUAL)
		return compare_with_query(scope, term->symbol, "", left, right->select);

	List *others = resolve_row(scope, right);

	if (keyword_is_in(term->symbol, KEYWORDS('<', '>', SYMBOL_AT_MOST, SYMBOL_AT_LEAST)))
		refuse_untyped_numbers(term, 1, linitial(left), linitial(others));
	return compare_rows(term->symbol, left, others);
}

const Value *
resolve_quantified(Scope *scope, const Term *term)
{
	if (term->select == NULL)
		return postgres_expression(
			psprintf("$1 %s %s ($2)", keyword_text(term->symbol), term->all ? "ALL" : "ANY"),
			resolve_arguments(scope, term));
	return negated_if(term->negated,
					  compare_with_query(scope, term->symbol, term->all ? "ALL " : "ANY ",
										 resolve_row(scope, term->arguments.items[0]),
										 term->select));
}

/* Converts each value for comparing with the first. */
static List *
each_beside_first(List *values, const Value *(*convert)(const Value *subject, const Value *value))
{
	List *result = NIL;

	foreach_ptr (Value, value, values)
		result = add_value(result, convert(linitial(values), value));
	return result;
}

/*
 * Resolves BETWEEN. PostgreSQL evaluates the subject once for each bound, so it counts as repeated.
 */
const Value *
resolve_between(Scope *scope, const Term *term)
{
	List *values = each_beside_first(
		each_beside_first(resolve_arguments(scope, term), as_year_beside), as_moment_beside);
	const Value *subject = linitial(values);
	bool has_number = is_number(lsecond(values)) || is_number(lthird(values));

	for (int bound = 1; bound <= 2 && is_string(lsecond(values)) && is_string(lthird(values));
		 bound++)
		refuse_untyped_numbers(term, bound, subject, list_nth(values, bound));

	/* To MySQL 8, one bound that is a number makes numbers of a computed date and the other. */
	if (has_number && is_temporal(subject) && subject->column == NULL &&
		current_dialect()->id == DIALECT_MYSQL8)
		values = VALUES(as_number(subject), as_number(lsecond(values)), as_number(lthird(values)));
	values = comparable(values);
	repeatable(scope, linitial(values));
	return make(BOOLEAN_TYPE, term->negated ? "$1 NOT BETWEEN $2 AND $3" : "$1 BETWEEN $2 AND $3",
				linitial(values), lsecond(values), lthird(values));
}

/* Returns whether two values of a list are equal, for which the operators' own rules do not hold.
 */
static const Value *
equal_in_list(const Value *subject, const Value *value)
{
	List *sides = comparable(VALUES(subject, value));

	return make(BOOLEAN_TYPE, "$1 = $2", linitial(sides), lsecond(sides));
}

/* Converts the subject and the list of IN to one type, or returns NIL if they have none. */
static List *
comparable_list(List *values)
{
	List *keys = NIL;

	if (!compare_as_json(values))
		return compare_alike(values) ? comparable(values) : NIL;
	foreach_ptr (Value, value, values)
		keys = add_value(keys, as_compared_json(value));
	return keys;
}

const Value *
resolve_in(Scope *scope, const Term *term)
{
	List *subject = resolve_row(scope, term->arguments.items[0]);
	List *values = list_copy(subject);
	List *rows = NIL;
	List *matches = NIL;

	for (int i = 1; i < term->arguments.count; i++)
	{
		require_same_shape(term->arguments.items[0], term->arguments.items[i]);
		rows = lappend(rows, resolve_row(scope, term->arguments.items[i]));
		require_width(subject, llast(rows));
		values = list_concat(values, llast(rows));
	}
	if (list_length(subject) == 1)
		type_compared_parameters(values);
	if (list_length(rows) == 1)
		return negated_if(term->negated, compare_rows('=', subject, linitial(rows)));
	if (list_length(subject) == 1 && current_dialect()->id == DIALECT_MARIADB)
		values = each_beside_first(values, as_year_beside);
	if (list_length(subject) == 1 && !listed(list_copy_tail(values, 1))->reads_rows)
		values = each_beside_first(values, as_moment_beside);

	List *alike = list_length(subject) == 1 ? comparable_list(values) : NIL;

	if (alike != NIL)
		return make(BOOLEAN_TYPE, term->negated ? "$1 NOT IN ($2)" : "$1 IN ($2)", linitial(alike),
					listed(list_copy_tail(alike, 1)));
	foreach_ptr (List, row, rows)
	{
		foreach_ptr (Value, value, subject)
			repeatable(scope, value);
		matches =
			add_value(matches, list_length(subject) > 1
								   ? compare_rows('=', subject, row)
								   : equal_in_list(linitial(subject),
												   list_nth(values, list_length(matches) + 1)));
	}
	return negated_if(term->negated, joined(BOOLEAN_TYPE, matches, " OR "));
}

const Value *
resolve_like(Scope *scope, const Term *term)
{
	List *arguments = resolve_arguments(scope, term);
	ValueType type = string_type_of(list_copy_head(arguments, 2));
	List *sides = all_collated(list_copy_head(arguments, 2));
	const Value *pattern = lsecond(sides);
	bool ignores_case =
		type.kind == KIND_STRING &&
		(!get_collation_isdeterministic(type.collation) || is_exact_collation(type.collation));

	if (list_length(arguments) > 2)
		pattern = make(type, "like_escape($1, $2)", pattern, as_type(lthird(arguments), type));

	const char *caseless_like =
		term->negated ? "$1 OPERATOR(fkmysql.!~~) $2" : "$1 OPERATOR(fkmysql.~~) $2";
	const char *plain_like = term->negated ? "$1 NOT LIKE $2" : "$1 LIKE $2";

	return make(BOOLEAN_TYPE, ignores_case ? caseless_like : plain_like, linitial(sides), pattern);
}

/*
 * Returns the results of a choice as numbers if a hex literal among them stays one, or else NIL.
 * MariaDB asks that all be such literals. MySQL reads the chosen result as a double.
 */
static List *
hex_results_as_numbers(List *results)
{
	bool is_mariadb = current_dialect()->id == DIALECT_MARIADB;
	bool has_hex = false;
	List *numbers = NIL;

	foreach_ptr (Value, result, results)
	{
		bool is_hex = result->type.is_hex || (result->number != NULL && is_number(result->number));

		if (result->type.kind == KIND_OTHER ||
			(is_hex && result->constant_length > (int) sizeof(uint64)) ||
			(is_mariadb && !is_hex && result->type.kind != KIND_NULL))
			return NIL;
		has_hex |= is_hex;
	}
	foreach_ptr (Value, result, has_hex ? results : NIL)
	{
		const Value *number = result->type.kind == KIND_NULL ? result : as_number(result);

		numbers = add_value(numbers, is_mariadb ? number : retyped(as_double(number), DOUBLE_TYPE));
	}
	return numbers;
}

/*
 * Returns the results of a choice as strings that spell their own numbers, or NIL if their text
 * does. They stay strings so that one that is not chosen is never read, which could be an error.
 */
static List *
results_as_digits(List *results)
{
	ValueType type = common_type(results);
	bool any_differs = false;
	List *strings = NIL;

	if ((type.kind != KIND_STRING && type.kind != KIND_BYTES) || type.is_json)
		return NIL;
	foreach_ptr (Value, result, results)
	{
		const Value *digits = own_digits(result);

		any_differs |= digits != NULL;
		strings = add_value(strings, digits != NULL ? digits : result);
	}
	return any_differs ? strings : NIL;
}

/*
 * Returns a CASE expression. The subject is NULL if the tests are conditions. If there is one
 * more result than there are tests, it is the ELSE.
 */
static Value *
plain_case(const Value *subject, List *tests, List *all)
{
	ValueType type = common_type(all);
	List *converted = all_as_type(all, type);
	List *parts = subject != NULL ? VALUES(clause("$1", subject)) : NIL;

	for (int i = 0; i < list_length(tests); i++)
		parts =
			add_value(parts, clause("WHEN $1 THEN $2", list_nth(tests, i), list_nth(converted, i)));
	if (list_length(all) > list_length(tests))
		parts = add_value(parts, clause("ELSE $1", llast(converted)));

	Value *value = make(type, "CASE $1 END", joined((ValueType){0}, parts, " "));

	value->carried = type.stored == TEXTOID ? listed(converted)->carried : InvalidOid;
	return as_choice_among(value, all);
}

/*
 * Returns a choice, whose "otherwise" is NULL if there is no ELSE. Where a number is wanted, MySQL
 * asks the chosen result for it, and MariaDB reads the choice's text.
 */
static const Value *
case_of(const Value *subject, List *tests, List *results, const Value *otherwise)
{
	List *all = otherwise != NULL ? add_value(list_copy(results), otherwise) : results;
	Value *value = plain_case(subject, tests, all);
	List *numbers = hex_results_as_numbers(all);

	if (numbers == NIL && current_dialect()->id == DIALECT_MYSQL8)
		numbers = results_as_digits(all);
	if (numbers != NIL)
		value->number = plain_case(subject, tests, numbers);
	return value;
}

static List *
positions_of(List *results)
{
	List *positions = NIL;

	while (list_length(positions) < list_length(results))
		positions = add_value(positions, integer_literal(list_length(positions) + 1));
	return positions;
}

/* Returns an expression that picks the result at the given position, counting from one. */
const Value *
choice_of(const Value *position, List *results)
{
	return case_of(position, positions_of(results), results, NULL);
}

/* Builds ELT, for which every server asks the chosen result for its number. */
const Value *
build_elt(FunctionCall *call)
{
	List *results = list_copy_tail(call->arguments, 1);
	List *digits = results_as_digits(results);
	Value *value = plain_case(argument(call, 0), positions_of(results), results);

	if (digits != NIL)
		value->number = plain_case(argument(call, 0), positions_of(results), digits);
	return value;
}

static const Value *
case_on_subject(const Scope *scope, List *values, List *results, const Value *otherwise)
{
	List *tests = NIL;

	if (compare_alike(values))
	{
		values = comparable(values);
		return case_of(linitial(values), list_copy_tail(values, 1), results, otherwise);
	}
	for (int i = 1; i < list_length(values); i++)
		tests = add_value(tests,
						  equal_in_list(repeatable(scope, linitial(values)), list_nth(values, i)));
	return case_of(NULL, tests, results, otherwise);
}

/* Returns the test of an IF or a WHEN. Unlike other conditions, it reads JSON as a number. */
static const Value *
as_test(const Value *value)
{
	return as_boolean(value->type.is_json ? as_number(value) : value);
}

const Value *
resolve_case(Scope *scope, const Term *term)
{
	Term *const *items = term->arguments.items;
	List *tests = items[0] != NULL ? VALUES(resolve(scope, items[0])) : NIL;
	List *results = NIL;

	for (int i = 2; i < term->arguments.count; i += 2)
	{
		const Value *test = resolve(scope, items[i]);

		tests = add_value(tests, items[0] != NULL ? test : as_test(test));
		results = add_value(results, resolve(scope, items[i + 1]));
	}

	const Value *otherwise = items[1] != NULL ? resolve(scope, items[1]) : NULL;

	return items[0] != NULL ? case_on_subject(scope, tests, results, otherwise)
							: case_of(NULL, tests, results, otherwise);
}

const Value *
build_if(FunctionCall *call)
{
	return case_of(NULL, VALUES(as_test(argument(call, 0))), VALUES(argument(call, 1)),
				   argument(call, 2));
}

static Value *
first_known(List *values)
{
	ValueType type = common_type(values);

	return as_choice_among(make(type, "COALESCE($1)", listed(all_as_type(values, type))), values);
}

const Value *
build_coalesce(FunctionCall *call)
{
	Value *value = first_known(call->arguments);
	List *numbers = hex_results_as_numbers(call->arguments);

	if (numbers != NIL && current_dialect()->id == DIALECT_MARIADB)
		value->number = first_known(numbers);
	return value;
}

/*
 * Builds NULLIF. PostgreSQL's own returns the value as it was converted to be compared, so it
 * serves only where no conversion is needed.
 */
const Value *
build_nullif(FunctionCall *call)
{
	const Value *value = argument(call, 0);
	List *sides = comparable_pair(value, argument(call, 1));
	ValueType type = common_type(VALUES(value));
	const Value *other = lsecond(sides);

	if (linitial(sides) == value && value->constant == NULL && value->number == NULL &&
		results_as_digits(VALUES(value)) == NIL && value->type.stored == type.stored &&
		(other->type.stored == type.stored || other->type.stored == INT4OID))
		return make(type, "NULLIF($1, $2)", value, other);
	return case_of(NULL, VALUES(make(BOOLEAN_TYPE, "$1 = $2", linitial(sides), other)),
				   VALUES(null_value()), repeatable(call->scope, value));
}

static const Value *
extreme_operand(const Value *value, List *temporals)
{
	if (temporals == NIL)
		return as_number(value);
	if (is_temporal(value) || value->type.kind == KIND_NULL)
		return value;
	return as_temporal_exactly(value, common_type(temporals).kind);
}

/*
 * Converts the arguments of GREATEST or LEAST. If any is a date or a time, the others become one
 * too.
 */
static List *
extreme_operands(List *values)
{
	List *temporals = NIL;
	List *operands = NIL;
	bool has_number = false;
	bool has_string = false;

	foreach_ptr (Value, value, values)
	{
		temporals = is_temporal(value) ? lappend(temporals, value) : temporals;
		has_number |= is_number(value);
		has_string |= is_string(value) && !value->type.is_hex;
	}
	if (has_number && has_string && current_dialect()->id == DIALECT_MYSQL8)
		refuse_feature("GREATEST or LEAST of both strings and numbers",
					   "MySQL's releases differ on it.");
	if (temporals == NIL && !has_number)
		return has_string ? all_collated(values) : values;
	foreach_ptr (Value, value, values)
		operands = add_value(operands, extreme_operand(value, temporals));
	return operands;
}

/* Builds GREATEST and LEAST. PostgreSQL's own would pass over NULLs. */
const Value *
build_extreme(FunctionCall *call)
{
	type_united_parameters(call->arguments);

	List *operands = extreme_operands(call->arguments);
	ValueType type = common_type(operands);
	List *values = all_as_type(operands, type);
	const Value *extreme = linitial(values);

	for (int i = 1; i < list_length(values); i++)
		extreme = make(type, call->function->pattern, extreme, list_nth(values, i));
	return list_length(values) > 1 ? as_choice_among(unconstify(Value *, extreme), call->arguments)
								   : extreme;
}

/* Builds IS_IPV4 and IS_IPV6, which only in MySQL 8 give NULL for NULL. */
const Value *
build_address_test(FunctionCall *call)
{
	const Value *test = apply_pattern(call, call->function->pattern);

	if (current_dialect()->id != DIALECT_MYSQL8)
		return test;
	return make(BOOLEAN_TYPE, "CASE WHEN $1 IS NOT NULL THEN $2 END",
				repeatable(call->scope, argument(call, 0)), test);
}

/* Builds LPAD and RPAD. Where the padding is empty, MySQL 8 gives '' and the others give NULL. */
const Value *
build_pad(FunctionCall *call)
{
	Value *padded = apply_pattern(call, call->function->pattern);
	const Value *padding = argument(call, 2);

	if (current_dialect()->id != DIALECT_MYSQL8 || padding->constant_length > 0 ||
		padded->is_volatile)
		return padded;
	repeatable(call->scope, padded);
	return make(
		padded->type,
		"COALESCE($1, CASE WHEN length($2) < $3 AND length($4) = 0 THEN substr($2, 1, 0) END)",
		padded, argument(call, 0), argument(call, 1), padding);
}

/* Returns a string under the subject's collation, which alone counts in MySQL 8's FIELD. */
static const Value *
in_collation_of(const Value *subject, const Value *value)
{
	ValueType type = string_type_of(VALUES(subject));

	return is_string(subject) && is_string(value) && value != subject
			   ? retyped(as_type(value, type), type)
			   : value;
}

const Value *
build_field(FunctionCall *call)
{
	List *positions = NIL;
	List *values = NIL;
	bool has_number = false;

	type_compared_parameters(call->arguments);
	foreach_ptr (Value, value, call->arguments)
		has_number |= is_number(value);
	foreach_ptr (Value, value, call->arguments)
	{
		if (is_temporal(value))
			values = add_value(values, has_number ? as_number(value) : as_string(value));
		else if (value->type.is_unrounded)
			values = add_value(values, retyped(value, scaled_type(KIND_DECIMAL, ANY_SCALE)));
		else
			values = add_value(values, value);
	}
	if (!has_number && current_dialect()->id == DIALECT_MYSQL8)
		values = each_beside_first(values, in_collation_of);
	values = comparable(values);
	while (list_length(positions) + 1 < list_length(values))
		positions = add_value(positions, integer_literal(list_length(positions) + 1));
	return case_of(linitial(values), list_copy_tail(values, 1), positions, integer_literal(0));
}

/* Builds INTERVAL(n, a, b, ...), which counts the bounds that n has reached. */
const Value *
build_interval(FunctionCall *call)
{
	ValueType type = common_type(call->arguments);
	List *values = all_as_type(call->arguments, type);
	List *tests = NIL;
	bool are_constants = true;

	for (int i = 1; i < list_length(values); i++)
		are_constants &= argument(call, i)->constant != NULL;

	/* width_bucket takes no NULL, which MySQL passes over as it seeks the first greater value. */
	if (!are_constants && !argument(call, 0)->is_volatile)
	{
		for (int i = 1; i < list_length(values); i++)
			tests = add_value(tests, clause("WHEN $1 < $2 THEN $3",
											repeatable(call->scope, linitial(values)),
											nth_value(values, i), integer_literal(i - 1)));
		return make(integer_type(5, false), "(CASE WHEN $1 IS NULL THEN -1 $2 ELSE $3 END)::bigint",
					linitial(values), joined((ValueType){0}, tests, " "),
					integer_literal(list_length(tests)));
	}
	return make(integer_type(5, false), "COALESCE(width_bucket($1, ARRAY[$2]), -1)::bigint",
				linitial(values), listed(list_copy_tail(values, 1)));
}
