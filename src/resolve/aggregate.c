/* Resolves aggregates and window functions. */
#include "resolve/internal.h"

#include "catalog/table_index.h"
#include "session/query_variable.h"

/* Returns an ORDER BY clause with a space before it, or empty text if no key orders anything. */
const Value *
order_clause(Scope *scope, SortKeyList keys)
{
	List *clauses = NIL;

	foreach_item (SortKey, key, keys)
	{
		const Value *value = resolve(scope, key->expression);

		if (value->reads_rows || value->is_volatile)
			clauses = add_value(clauses, sort_clause(as_sort_key(value), key));
	}
	return clauses != NIL ? clause(" ORDER BY $1", listed(clauses)) : words("");
}

/* Returns the window with what it lacks filled in from the named window that it is based on. */
static Window
whole_window(const Scope *scope, const Window *window)
{
	Window whole = *window;

	for (int steps = 0; whole.base != NULL; steps++)
	{
		const Window *base = NULL;

		for (int i = 0; scope->select != NULL && i < scope->select->windows.count; i++)
			if (same_name(scope->select->windows.items[i]->name, whole.base) &&
				steps < scope->select->windows.count)
				base = scope->select->windows.items[i];
		if (base == NULL)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
					errmsg("Window name '%s' is not defined", whole.base));
		whole.partition = whole.partition.count > 0 ? whole.partition : base->partition;
		whole.order = whole.order.count > 0 ? whole.order : base->order;
		if (whole.frame == KW_NONE)
		{
			whole.frame = base->frame;
			memcpy(whole.bounds, base->bounds, sizeof(whole.bounds));
		}
		whole.base = base->base;
	}
	return whole;
}

static const Value *
frame_offset(Scope *scope, const Term *offset)
{
	if (offset == NULL)
		return words("UNBOUNDED");
	if (offset->kind == TERM_INTERVAL)
		return interval_value(scope, offset);
	return as_number(resolve(scope, offset));
}

static const Value *
frame_bound(Scope *scope, FrameBound bound)
{
	if (bound.side == KW_CURRENT)
		return words("CURRENT ROW");
	return clause("$1 $2", frame_offset(scope, bound.offset), words(keyword_text(bound.side)));
}

static const Value *
window_clause(Scope *scope, const Window *named)
{
	Window window = whole_window(scope, named);
	List *keys = NIL;

	foreach_item (Term *, term, window.partition)
		keys = add_value(keys, as_key(resolve(scope, *term)));

	const Value *form = clause(
		" OVER ($1$2$3)", keys != NIL ? clause("PARTITION BY $1", listed(keys)) : words(""),
		order_clause(scope, window.order),
		window.frame == KW_NONE
			? words("")
			: clause(" $1 BETWEEN $2 AND $3", words(keyword_text(window.frame)),
					 frame_bound(scope, window.bounds[0]), frame_bound(scope, window.bounds[1])));

	return named->base != NULL ? repeatable(scope, form) : form;
}

/* Returns a call's FILTER and OVER clauses, or empty text if it has neither. */
const Value *
call_suffix(Scope *scope, const Term *term)
{
	bool is_grouped = scope->is_grouped;

	scope->is_grouped &= term->window != NULL;

	const Value *filter = term->filter != NULL
							  ? clause(" FILTER (WHERE $1)", resolve_condition(scope, term->filter))
							  : words("");

	scope->is_grouped = is_grouped;

	Value *suffix = clause("$1$2", filter,
						   term->window != NULL ? window_clause(scope, term->window) : words(""));

	suffix->reads_rows = true;
	return suffix;
}

static const Value *
aggregate(const FunctionCall *call, ValueType type, const char *name, const Value *arguments)
{
	Value *value = make(type, psprintf("%s(%s$1)$2", name, call->term->distinct ? "DISTINCT " : ""),
						listed(VALUES(arguments)), call_suffix(call->scope, call->term));

	/* An aggregate is computed once, however often it is written. */
	value->is_volatile = false;
	value->form.is_operand = call->term->window == NULL && call->term->filter == NULL;
	return value;
}

static const Value *
count_of(const FunctionCall *call)
{
	List *keys = NIL;

	if (call->arguments == NIL)
		return aggregate(call, BIGINT_TYPE, "count", words("*"));
	foreach_ptr (Value, value, call->arguments)
		keys = add_value(keys, value->type.kind == KIND_NULL ? as_number(value) : as_key(value));
	if (list_length(keys) == 1)
		return aggregate(call, BIGINT_TYPE, "count", linitial(keys));
	if (!call->term->distinct)
		raise_error(ERROR_ARGUMENT_COUNT, &(ErrorSubject){.name = call->term->name}, NULL);

	/* A row with any NULL does not count. */
	const Value *row = repeatable(call->scope, listed(keys));

	return aggregate(call, BIGINT_TYPE, "count",
					 clause("CASE WHEN num_nulls($1) = 0 THEN ROW($1) END", row));
}

/*
 * Returns an aggregate's argument with the digits that reach it. A quotient keeps them all, unless
 * it passes through a temporary table, as it does for DISTINCT, a window and most groups.
 */
static const Value *
as_aggregated(const FunctionCall *call, const Value *value)
{
	const Select *select = call->scope->select;
	bool has_groups = select != NULL && select->group.count > 0 && !select->rollup;

	return has_groups || call->term->distinct || call->term->window != NULL ? rounded(value)
																			: value;
}

static const Value *
sum_of(const FunctionCall *call, const char *name)
{
	const Value *value = as_number(argument(call, 0));
	int scale = value->type.scale;
	bool is_sum = strcmp(name, "sum") == 0;
	bool is_double = value->type.kind == KIND_DOUBLE || (!is_sum && strcmp(name, "avg") != 0);
	ValueType type = scaled_type(
		is_double ? KIND_DOUBLE : KIND_DECIMAL,
		scale == ANY_SCALE || is_sum ? scale : Min(scale + division_digits(), max_scale()));

	type.shows_in_full = is_double && current_dialect()->id == DIALECT_MYSQL8;
	if (is_double)
		return aggregate(call,
						 type.shows_in_full && !is_one_of(name, "sum avg") ? DOUBLE_TYPE : type,
						 name, as_double(value));
	value = as_aggregated(call, value);
	type.is_unrounded = !is_sum || value->type.is_unrounded;
	if (value->type.bound_scale != NULL)
		type.bound_scale =
			make(BIGINT_TYPE, "LEAST($1 + $2, $3)", value->type.bound_scale,
				 integer_literal(is_sum ? 0 : division_digits()), integer_literal(max_scale()));

	/* PostgreSQL's average has 16 digits, or as many decimals as its argument. */
	bool is_small = value->type.kind == KIND_INTEGER && value->type.digits <= 10;

	if (!is_sum && (!is_small || division_digits() > USUAL_DIVISION_DIGITS))
		value = make(scaled_type(KIND_DECIMAL, ANY_SCALE), "$1 + 0e-60", as_decimal(value));

	const Value *result =
		aggregate(call, type, name, value->type.stored == INT8OID ? value : as_decimal(value));

	/* MySQL divides to a multiple of nine decimals, so if it shows them all the last is not
	 * rounded. */
	return !is_sum && type.scale > 0 && type.scale % 9 == 0 &&
				   !as_number(argument(call, 0))->type.is_unrounded
			   ? make(type, "trunc($1, $2)", result, integer_literal(type.scale))
			   : result;
}

/* Resolves MIN or MAX of JSON. Each value follows its sort key through the aggregate. */
static const Value *
extreme_json(const FunctionCall *call, const char *name, const Value *value)
{
	const Value *keyed =
		clause("(encode($1, 'hex') || ' ' || $2) COLLATE \"C\"", as_compared_json(value),
			   make(STRING_TYPE, "$1::text", repeatable(call->scope, value)));
	Value *result = make(value->type, "regexp_replace($1, '^[0-9a-f]* ', '')",
						 aggregate(call, STRING_TYPE, name, keyed));

	result->carried = UNSURE_COLLATION;
	return result;
}

/*
 * Resolves MIN or MAX. PostgreSQL has neither for boolean or bytea, so a boolean becomes a number,
 * and bytes are compared as hex text.
 */
static const Value *
extreme_of(const FunctionCall *call, const char *name)
{
	const Value *value = argument(call, 0);

	value = is_number(value) || value->type.kind == KIND_NULL
				? as_aggregated(call, as_number(value))
				: as_key(value);

	ValueType type = value->type;

	type.declared = NULL;
	type.is_extracted = false;
	if (is_mysql_json(value) && has_exact_collations())
		return extreme_json(call, name, value);
	if (type.kind != KIND_BYTES)
		return aggregate(call, type, name, value);
	return make(
		type, "decode($1, 'hex')",
		aggregate(call, STRING_TYPE, name, clause("encode($1, 'hex') COLLATE \"C\"", value)));
}

/* Resolves BIT_AND and its like on binary strings. With no rows, the column gives the length. */
static const Value *
bit_strings_of(const FunctionCall *call, const char *name)
{
	const Value *value = argument(call, 0);

	if (value->type.declared == NULL || value->type.declared->length <= 0)
		refuse_feature(psprintf("%s of a computed binary string", call->term->name), NULL);
	return make(BYTES_TYPE, "COALESCE(substr(varbit_send($1), 5), decode(repeat($2, $3), 'hex'))",
				aggregate(call, BYTES_TYPE, name, as_bit_string(value)),
				string_literal(strcmp(name, "bit_and") == 0 ? "ff" : "00"),
				integer_literal(value->type.declared->length));
}

static const Value *
bits_of(const FunctionCall *call, const char *name)
{
	if (is_bit_string(argument(call, 0)))
		return bit_strings_of(call, name);
	return bits_as_unsigned(
		make(BIGINT_TYPE, strcmp(name, "bit_and") == 0 ? "COALESCE($1, -1)" : "COALESCE($1, 0)",
			 aggregate(call, BIGINT_TYPE, name, as_bits(argument(call, 0)))));
}

/*
 * Returns the primary key columns of the scope's tables. With no ORDER BY, InnoDB's rows mostly
 * come in that order.
 */
static List *
primary_keys_in(Scope *scope)
{
	List *keys = NIL;

	foreach_ptr (ScopeTable, table, scope->tables)
	{
		const Column *first = table->columns != NIL
								  ? ((ScopeColumn *) linitial(table->columns))->value->column
								  : NULL;
		const TableIndex *index = table->source != NULL && first != NULL
									  ? clustered_index(table_indexes(first->table))
									  : NULL;

		for (int i = 0; index != NULL && index->kind == INDEX_PRIMARY && i < index->columns.count;
			 i++)
			foreach_ptr (ScopeColumn, column, table->columns)
				if (column->value->column != NULL &&
					column->value->column->number == index->columns.numbers[i])
					keys = add_value(keys, column->value->raw != NULL ? column->value->raw
																	  : column->value);
	}
	return keys;
}

/*
 * Returns the ORDER BY inside GROUP_CONCAT or a JSON aggregate. ORDER BY 1 means the first
 * argument.
 */
static const Value *
concatenation_order(FunctionCall *call)
{
	SortKeyList keys = call->term->order;
	List *clauses = NIL;

	foreach_item (SortKey, key, keys)
	{
		const Value *value = resolve(call->scope, key->expression);
		int64 position;

		if (constant_integer(value, &position) && position >= 1 &&
			position <= list_length(call->arguments))
			value = repeatable(call->scope, argument(call, (int) position - 1));
		if (value->reads_rows || value->is_volatile)
			clauses = add_value(clauses, sort_clause(as_sort_key(value), key));
	}
	if (keys.count == 0 && !call->term->distinct && call->term->window == NULL &&
		is_one_of(call->term->name, "GROUP_CONCAT JSON_ARRAYAGG") &&
		listed(call->arguments)->reads_rows)
		clauses = primary_keys_in(aggregated_scope(call->scope, call->term));
	if (keys.count == 0 && call->term->distinct)
		foreach_ptr (Value, value, call->arguments)
			if (value->reads_rows)
				clauses = add_value(clauses, as_sort_key(repeatable(call->scope, value)));
	return clauses != NIL ? clause(" ORDER BY $1", listed(clauses)) : words("");
}

/*
 * Resolves GROUP_CONCAT. DISTINCT goes through an array, because with DISTINCT PostgreSQL's
 * string_agg can sort only by the string itself.
 */
static const Value *
concatenation_of(FunctionCall *call, const Value *order)
{
	bool is_sorted = call->term->distinct || call->term->order.count > 0;
	List *parts = NIL;

	/* Both servers sort in a temporary table, where a BIT becomes a number. */
	foreach_ptr (Value, value, call->arguments)
		parts =
			add_value(parts, is_sorted && value->type.kind == KIND_BIT ? as_number(value) : value);

	ValueType type = string_type_of(parts);
	const Value *text = joined(type, all_as_type(parts, type), " || ");
	const Value *separator =
		as_type(call->term->separator != NULL ? resolve(call->scope, call->term->separator)
											  : string_literal(","),
				type);
	const Value *suffix = call_suffix(call->scope, call->term);

	if (!call->term->distinct)
		return make(type, "string_agg($1, $2$3)$4", text, listed(VALUES(separator)), order, suffix);
	return make(
		type, "fkmysql.join_distinct(array_agg($1$3)$4, $2)",
		listed(VALUES(collated(make(type, type.kind == KIND_BYTES ? "$1::bytea" : "$1::text", text),
							   type.collation))),
		separator, order, suffix);
}

static const Value *
within_group_length(const FunctionCall *call, const Value *value)
{
	if (group_length_limit(call->scope->resolver->statement) == NO_LIMIT)
		return value;
	return make(value->type, "fkmysql.cut_group($1, $2, $3)", value,
				integer_literal(group_length_limit(call->scope->resolver->statement)),
				words(call->scope->resolver->strict ? "true" : "false"));
}

static const Value *
json_of(FunctionCall *call, const Value *order)
{
	bool is_object = list_length(call->arguments) == 2;
	const Value *item = is_object ? json_member(argument(call, 0), argument(call, 1))
								  : as_json_value(argument(call, 0));
	return json_result(make(json_type_from(call->arguments),
							is_object ? "'{' || string_agg($1, ', '$2)$3 || '}'"
									  : "'[' || string_agg($1, ','$2)$3 || ']'",
							item, order, call_suffix(call->scope, call->term)));
}

static bool
has_subquery(const Term *term)
{
	if (term == NULL)
		return false;
	check_stack_depth();
	foreach_item (Term *, item, term->arguments)
		if (has_subquery(*item))
			return true;
	return term->select != NULL;
}

static bool
has_column(const Scope *scope, const Term *column)
{
	foreach_ptr (ScopeTable, table, scope->tables)
		if (column->table.name == NULL || same_name(table->name, column->table.name))
			foreach_ptr (ScopeColumn, candidate, table->columns)
				if (is_name_for(candidate->name, column->name))
					return true;
	return column->table.name == NULL && output_named(scope->aliases, column->name) != NULL;
}

/* Returns the scope whose rows an aggregate takes, which is the nearest that has one of its
 * columns. */
Scope *
aggregated_scope(Scope *scope, const Term *call)
{
	List *columns = columns_in_term(call);

	if (call->window != NULL || call->filter != NULL || has_subquery(call))
		return scope;
	foreach_item (SortKey, key, call->order)
		columns = list_concat(columns, columns_in_term(key->expression));
	for (Scope *owner = scope; owner != NULL; owner = owner->outer)
		foreach_ptr (Term, column, columns)
			if (has_column(owner, column))
				return owner;
	return scope;
}

/* Builds a call of an aggregate. Its row's pattern is the aggregate's name in PostgreSQL. */
const Value *
build_aggregate(FunctionCall *call)
{
	Scope *scope = call->scope;
	const Term *term = call->term;
	const char *name = call->function->pattern;
	Scope *owner = aggregated_scope(scope, term);
	Scope before = *owner;

	owner->is_aggregated_within |= owner != scope;
	owner->is_grouped &= term->window != NULL;
	owner->prefers_aliases = false;
	if (strcmp(name, "count") != 0 || term->arguments.items[0]->kind != TERM_STAR)
		call->arguments = resolve_arguments(scope, term);

	const Value *order = concatenation_order(call);

	owner->is_grouped = before.is_grouped;
	owner->prefers_aliases = before.prefers_aliases;
	if (strcmp(name, "count") == 0)
		return count_of(call);
	if (is_one_of(name, "string_agg json_agg"))
		return name[0] == 's' ? within_group_length(call, concatenation_of(call, order))
							  : json_of(call, order);
	if (argument(call, 0)->type.kind == KIND_OTHER)
		return resolve_postgres_call(scope, term, call->arguments);
	if (is_one_of(name, "min max"))
		return extreme_of(call, name);
	return strncmp(name, "bit_", strlen("bit_")) == 0 ? bits_of(call, name) : sum_of(call, name);
}

/*
 * Builds a call of a window function. Those that return one of their arguments have the result
 * letter 'a'.
 */
const Value *
build_window_function(FunctionCall *call)
{
	ValueType type = call->function->result == 'd' ? DOUBLE_TYPE : BIGINT_TYPE;
	List *values = NIL;
	List *results = NIL;

	if (call->term->window == NULL)
		raise_error(ERROR_SYNTAX, &(ErrorSubject){.name = call->term->name, .value = "1"},
					"Expected OVER.");
	for (int i = 0; i < list_length(call->arguments) && call->function->result == 'a'; i += 2)
		results = add_value(results, argument(call, i));
	type = results != NIL ? common_type(results) : type;
	type = type.kind == KIND_NULL ? STRING_TYPE : type;
	for (int i = 0; i < list_length(call->arguments); i++)
		values = add_value(values, results != NIL && i % 2 == 0
									   ? make(type, "$1::$2", as_type(argument(call, i), type),
											  words(format_type_with_typemod(type.stored, -1)))
									   : make(BIGINT_TYPE, "$1::integer", argument(call, i)));

	const Value *value = aggregate(call, type, call->function->pattern, listed(values));

	return call->function->result == 'i' ? make(type, "$1::bigint", value) : value;
}
