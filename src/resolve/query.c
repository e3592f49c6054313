/* Resolves SELECT and its clauses. */
#include "resolve/internal.h"

#include "catalog/table_index.h"

static bool calls_aggregate(Scope *scope, const Term *term);

static bool
keys_call_aggregate(Scope *scope, SortKeyList keys)
{
	foreach_item (SortKey, key, keys)
		if (calls_aggregate(scope, key->expression))
			return true;
	return false;
}

static bool
calls_aggregate(Scope *scope, const Term *term)
{
	if (term == NULL)
		return false;
	check_stack_depth();
	if (term->kind == TERM_CALL &&
		(term->window != NULL ? keys_call_aggregate(scope, term->window->order)
							  : is_aggregate_call(term) && aggregated_scope(scope, term) == scope))
		return true;
	foreach_item (Term *, item, term->arguments)
		if (calls_aggregate(scope, *item))
			return true;
	return false;
}

static bool
is_grouped(Scope *scope, const Select *select)
{
	foreach_item (SelectItem, item, select->items)
		if (calls_aggregate(scope, item->term))
			return true;
	return select->group.count > 0 || calls_aggregate(scope, select->having) ||
		   keys_call_aggregate(scope, select->order);
}

/* Returns the position of the output that a whole number stands for, or zero for any other term. */
static int
position_in(const Scope *scope, const Term *term, int count)
{
	int64 position;

	if (term->kind != TERM_LITERAL || term->span.first->kind != TOKEN_NUMBER ||
		!constant_integer(literal_value(term->span, (LexerMode){0}), &position))
		return 0;
	if (position < 1 || position > count)
		raise_error(
			ERROR_UNKNOWN_COLUMN,
			&(ErrorSubject){.column = term_text(term, (LexerMode){0}), .name = scope->clause},
			NULL);
	return (int) position;
}

/*
 * Returns the outputs before any is resolved: each has a term, or else the name of a column of *.
 * *columns gets the ScopeColumn of each, or NULL.
 */
static List *
unresolved_outputs(const Scope *scope, List **columns)
{
	List *outputs = NIL;

	foreach_item (SelectItem, item, scope->select->items)
		foreach_ptr (ScopeColumn, column,
					 item->term->kind == TERM_STAR ? star_columns(scope, item->term)
												   : list_make1(NULL))
		{
			Output *output = palloc(sizeof(Output));

			*output = column != NULL ? (Output){.name = column->name}
									 : (Output){.name = item->alias, .term = item->term};
			outputs = lappend(outputs, output);
			*columns = lappend(*columns, column);
		}
	return outputs;
}

static const char *
name_for_grouping(const SelectItem *item)
{
	if (item->alias != NULL)
		return item->alias;
	return item->term->kind == TERM_COLUMN ? item->term->name : "";
}

/*
 * Resolves one key of GROUP BY. If the key is a column, its name is the same pointer as the
 * column's, which read_column() relies on.
 */
static Output *
resolve_group_key(Scope *scope, const Term *term)
{
	List *columns = NIL;
	List *outputs = unresolved_outputs(scope, &columns);
	int position = position_in(scope, term, list_length(outputs));
	ScopeColumn *column = position > 0 ? list_nth(columns, position - 1) : NULL;
	Output *key = palloc0(sizeof(Output));

	if (position > 0)
		term = ((Output *) list_nth(outputs, position - 1))->term;
	else if (term->kind == TERM_COLUMN && term->table.name == NULL &&
			 !names_one_column(scope, term->name))
		foreach_item (SelectItem, item, scope->select->items)
			if (same_name(name_for_grouping(item), term->name))
			{
				term = item->term;
				break;
			}

	const Value *value = column != NULL ? column->value : resolve(scope, term);

	foreach_ptr (ScopeTable, table, scope->tables)
		foreach_ptr (ScopeColumn, candidate, table->columns)
			key->name = candidate->value == value ? candidate->name : key->name;

	/* PostgreSQL would take a bare constant for a position. */
	Value *grouped = retyped(value->reads_rows || value->is_volatile
								 ? as_key(value)
								 : make(as_key(value)->type, "COALESCE($1)", as_key(value)),
							 as_key(value)->type);

	grouped->column = value->column;
	grouped->not_null = value->not_null && !scope->select->rollup;

	/* A choice of hex literals is grouped by its bytes, and is still a number where one is wanted.
	 */
	if (value->number != NULL)
		grouped->number =
			make(value->number->type, "CASE WHEN $1 IS NOT NULL THEN fkmysql.any_of_group($2) END",
				 retyped(grouped, grouped->type), value->number);
	key->term = term;
	key->value = grouped;
	return key;
}

static bool
is_select_item(const Select *select, const Term *term)
{
	foreach_item (SelectItem, item, select->items)
		if (item->term == term)
			return true;
	return false;
}

static bool
are_twins(const Output *key, const Output *other)
{
	if (other->term == key->term)
		return false;
	if (key->name != NULL)
		return other->name == key->name;
	return other->term != NULL && same_term(other->term, key->term);
}

/*
 * Gives a form of its own to each output that is a key of ROLLUP and the same as another
 * key. MySQL rolls each of them up in its turn, and PostgreSQL would take them for one.
 */
static void
separate_twin_keys(const Select *select, List *keys)
{
	for (int i = list_length(keys) - 1; i >= 0; i--)
	{
		Output *key = list_nth(keys, i);

		if (!is_select_item(select, key->term))
			continue;

		const Value *own = key->value;

		/* Of a column's keys, the last to keep its name serves the other uses of the column. */
		foreach_ptr (Output, other, key->name != NULL ? keys : list_copy_head(keys, i))
			if (are_twins(key, other))
				own = make(own->type, "COALESCE($1, NULL)", own);
		key->name = own == key->value ? key->name : NULL;
		key->value = own;
	}
}

static const Value *
group_clause(Scope *scope)
{
	List *keys = NIL;
	List *values = NIL;

	scope->clause = "group statement";
	foreach_item (SortKey, key, scope->select->group)
		keys = lappend(keys, resolve_group_key(scope, key->expression));
	if (scope->select->rollup)
		separate_twin_keys(scope->select, keys);
	foreach_ptr (Output, key, keys)
		values = add_value(values, key->value);
	scope->group_keys = keys;
	scope->is_grouped = is_grouped(scope, scope->select);
	if (values == NIL)
		return words("");
	return clause(scope->select->rollup ? " GROUP BY ROLLUP ($1)" : " GROUP BY $1", listed(values));
}

/*
 * Returns one key of an ORDER BY. A key that cannot be NULL gets no NULLS FIRST or NULLS LAST, so
 * that an index can give the order.
 */
const Value *
sort_clause(const Value *key, const SortKey *direction)
{
	bool says_nulls = !key->not_null && direction->nulls_last == direction->descending;
	const char *nulls = direction->nulls_last ? " NULLS LAST" : " NULLS FIRST";

	return clause(psprintf("$1%s%s", direction->descending ? " DESC" : "", says_nulls ? nulls : ""),
				  key);
}

static const Output *
output_to_sort_by(const Scope *scope, const Term *term, List *outputs)
{
	int position = position_in(scope, term, list_length(outputs));

	if (position > 0)
		return list_nth(outputs, position - 1);
	if (term->kind == TERM_COLUMN && term->table.name == NULL)
		return output_named(outputs, term->name);
	foreach_ptr (Output, output, outputs)
		if (output->term != NULL && same_term(output->term, term))
			return output;
	return NULL;
}

/* Returns the value to sort by, or NULL for a constant, which orders nothing. */
static const Value *
sort_key(Scope *scope, ResolvedQuery *query, const Term *term)
{
	const Output *output = output_to_sort_by(scope, term, query->outputs);
	const Value *value = output != NULL ? output->value : resolve(scope, term);
	const Value *key = scope->is_grouped && value->raw != NULL ? as_key(value) : as_sort_key(value);

	if (!value->reads_rows && !value->is_volatile)
		return NULL;
	if (output == NULL || !value->is_volatile)
		return output != NULL ? repeatable(scope, key) : key;

	/* Only a position makes PostgreSQL sort by the very value that it outputs. */
	for (int i = 0;; i++)
		if (list_nth(query->outputs, i) == output)
		{
			query->is_plain = false;
			return words(psprintf("%d", i + 1));
		}
}

/*
 * Returns the query's ORDER BY clause, or empty text. Before MySQL 8, GROUP BY also sorts. The
 * hidden outputs are those that outside_distinct() has made for some of the keys.
 */
static const Value *
query_order(Scope *scope, ResolvedQuery *query, const Select *select, List *hidden)
{
	List *keys = NIL;

	scope->clause = "order clause";
	scope->aliases = query->outputs;
	scope->prefers_aliases = false;
	foreach_item (SortKey, key, select->order)
	{
		const Value *value = NULL;

		foreach_ptr (Output, output, hidden)
			if (output->term == key->expression)
				value = as_sort_key(
					make(output->value->type, "fkmysql.any_of_group($1)", output->value));
		value = value != NULL ? value : sort_key(scope, query, key->expression);
		keys = value != NULL ? add_value(keys, sort_clause(value, key)) : keys;
	}
	if (select->order.count == 0 && !select->distinct &&
		(select->rollup || current_dialect()->id != DIALECT_MYSQL8))
		for (int i = 0; i < list_length(scope->group_keys); i++)
		{
			const Value *key = ((Output *) list_nth(scope->group_keys, i))->value;

			if (select->rollup)
				keys = add_value(keys, clause("GROUPING($1)", key));
			keys = add_value(keys, sort_clause(as_sort_key(key), &select->group.items[i]));
		}
	return keys != NIL ? clause(" ORDER BY $1", listed(keys)) : words("");
}

static const Value *
row_count(Scope *scope, const char *pattern, const Term *term)
{
	if (term == NULL)
		return words("");

	const Value *count = resolve(new_scope(scope->resolver, scope->outer), term);

	if (term->kind == TERM_LITERAL && count->type.kind != KIND_INTEGER)
		raise_error(ERROR_SYNTAX,
					&(ErrorSubject){.name = term_text(term, (LexerMode){0}), .value = "1"},
					"Expected a whole number.");

	/* PostgreSQL takes NULL for no limit, and MySQL for zero. */
	if (count->constant == NULL)
		return clause(pattern, clause("COALESCE($1, 0)", as_integer(count)));
	return clause(pattern, count->type.stored == NUMERICOID ? integer_literal(PG_INT64_MAX / 2)
															: as_integer(count));
}

/* Returns the query's LIMIT and OFFSET, or empty text. */
const Value *
limit_clauses(Scope *scope, const Select *select)
{
	return clause("$1$2", row_count(scope, " LIMIT $1", select->limit),
				  row_count(scope, " OFFSET $1", select->offset));
}

static const Value *
locking_clause(const Scope *scope, const Select *select)
{
	List *tables = NIL;

	if (select->locking == NULL)
		return words("");
	foreach_item (const char *, name, select->locked_tables)
		foreach_ptr (ScopeTable, table, scope->tables)
			if (same_name(table->name, *name))
				tables = add_value(tables, identifier(table->sql_name));
	return clause(tables != NIL ? " $1 OF $2 $3" : " $1 $2$3", words(select->locking),
				  listed(tables), words(select->waiting != NULL ? select->waiting : ""));
}

/*
 * Returns the WHERE, GROUP BY and HAVING clauses. Without groups, HAVING is a WHERE that can use
 * aliases.
 */
static const Value *
filter_clauses(Scope *scope, const Value *where, const Value *group)
{
	const Value *having = NULL;

	scope->clause = "having clause";
	scope->prefers_aliases = true;
	if (scope->select->having != NULL)
		having = resolve_condition(scope, scope->select->having);
	if (having != NULL && !scope->is_grouped)
	{
		where = where != NULL ? make(BOOLEAN_TYPE, "$1 AND $2", where, having) : having;
		having = NULL;
	}
	return clause("$1$2$3", where != NULL ? clause(" WHERE $1", where) : words(""), group,
				  having != NULL ? clause(" HAVING $1", having) : words(""));
}

static ResolvedQuery *
resolve_block(Scope *scope, const Select *select)
{
	ResolvedQuery *query = palloc0(sizeof(ResolvedQuery));
	const Value *from =
		select->from != NULL ? clause(" FROM $1", resolve_from(scope, select->from)) : words("");

	scope->clause = "where clause";

	const Value *where = select->where != NULL ? resolve_condition(scope, select->where) : NULL;
	const Value *group = group_clause(scope);

	query->scope = scope;
	query->outputs = scope->aliases = resolve_outputs(scope, select->items);
	query->before = words("SELECT ");
	query->after = clause("$1$2", from, filter_clauses(scope, where, group));

	/* Only now is it known whether a subquery makes one group of this query's rows. */
	if (scope->is_aggregated_within && !scope->is_grouped)
	{
		scope->is_grouped = true;
		scope->aliases = NIL;
		query->outputs = scope->aliases = resolve_outputs(scope, select->items);
		query->after = clause("$1$2", from, filter_clauses(scope, where, group));
	}
	query->is_plain = true;
	return query;
}

static bool
is_same_column(const Value *one, const Value *other)
{
	return one == other || (one->column != NULL && one->column == other->column);
}

static bool
has_subquery_or_window(const Term *term)
{
	if (term == NULL)
		return false;
	check_stack_depth();
	foreach_item (Term *, item, term->arguments)
		if (has_subquery_or_window(*item))
			return true;
	return term->window != NULL || term->select != NULL;
}

/* Returns whether a key of ORDER BY can be computed from the query's outputs alone. */
static bool
follows_from_outputs(const ResolvedQuery *query, const Term *key)
{
	if (output_to_sort_by(query->scope, key, query->outputs) != NULL)
		return true;
	if (calls_aggregate(query->scope, key) || has_subquery_or_window(key))
		return false;
	foreach_ptr (Term, named, columns_in_term(key))
	{
		const Output *alias =
			named->table.name == NULL ? output_named(query->outputs, named->name) : NULL;

		/* Inside an expression, a column comes before an alias of the same name. */
		if (alias != NULL && scope_column_named(query->scope->columns, named->name) != NULL &&
			!is_same_column(resolve(query->scope, named), alias->value))
			return false;
		if (alias != NULL)
			continue;

		const Value *value = resolve(query->scope, named);
		bool is_output = false;

		foreach_ptr (Output, output, query->outputs)
			is_output |= is_same_column(value, output->value);
		if (!is_output)
			return false;
	}
	return true;
}

/* Returns an output for each key of a DISTINCT query's ORDER BY that reads more than it shows. */
static List *
hidden_sort_keys(const ResolvedQuery *query)
{
	Scope *scope = query->scope;
	List *hidden = NIL;

	scope->clause = "order clause";
	scope->prefers_aliases = false;
	foreach_item (SortKey, key, scope->select->order)
	{
		if (follows_from_outputs(query, key->expression))
			continue;

		Output *output = palloc(sizeof(Output));

		*output = (Output){psprintf("fkmysql_order_%d", list_length(hidden) + 1), key->expression,
						   resolve(scope, key->expression)};
		hidden = lappend(hidden, output);
	}
	return hidden;
}

/*
 * Wraps a DISTINCT query in another that can sort it, because PostgreSQL sorts DISTINCT rows only
 * by their exact outputs. The outer outputs keep their terms, so that an ORDER BY that repeats an
 * output's expression finds it. With hidden outputs, the outer query groups the rows instead, and
 * one row of each group gives its place in the order, as in MySQL. They get their outer values.
 */
static ResolvedQuery *
outside_distinct(ResolvedQuery *inner, List *hidden)
{
	Scope *scope = new_scope(inner->scope->resolver, inner->scope->outer);
	int shown = list_length(inner->outputs);
	List *keys = NIL;

	if (hidden == NIL)
		inner->before = words("SELECT DISTINCT ");
	inner->outputs = list_concat_copy(inner->outputs, hidden);

	ResolvedQuery *query = select_from(scope, query_form(inner, FOR_QUERY), inner->outputs);

	for (int i = 0; i < list_length(hidden); i++)
		((Output *) list_nth(hidden, i))->value =
			((Output *) list_nth(query->outputs, shown + i))->value;
	query->outputs = list_truncate(query->outputs, shown);
	foreach_ptr (Output, output, query->outputs)
		keys = add_value(keys, output->value);
	if (hidden != NIL)
		query->after = clause("$1 GROUP BY $2", query->after, listed(keys));
	for (int i = 0; i < list_length(query->outputs); i++)
	{
		Output *output = list_nth(query->outputs, i);
		const Output *original = list_nth(inner->outputs, i);

		output->name = original->name;
		output->term = original->term;
		foreach_ptr (ScopeTable, table, inner->scope->tables)
			foreach_ptr (ScopeColumn, column, table->columns)
				if (is_same_column(column->value, original->value))
					add_scope_column(alias_table(scope, table), column->name, output->value);
	}
	return query;
}

/* Returns whether a query is the given one, a copy of it, or what its parentheses enclose. */
static bool
is_whole_of(const Select *select, const Select *whole)
{
	while (whole != NULL && whole->branches.count == 1)
		whole = whole->branches.items[0].select;
	return whole != NULL && select->items.items == whole->items.items &&
		   select->branches.items == whole->branches.items;
}

/*
 * Returns whether the order of unsorted rows decides which are sent, or which ids they get. A
 * nested query is left to the planner, since numbering its rows would keep outer conditions from
 * its indexes.
 */
static bool
order_may_show(const Scope *scope, const Select *select)
{
	const Statement *statement = scope->resolver->statement;

	if (select->order.count > 0)
		return false;
	if (statement->kind == STATEMENT_INSERT)
		return is_whole_of(select, as_insert(statement)->select);
	if (statement->kind == STATEMENT_CREATE_TABLE)
		return is_whole_of(select, as_table(statement)->select);

	/* Numbering would make a plain DISTINCT with a LIMIT several times slower. */
	return statement->kind == STATEMENT_QUERY && select->limit != NULL && !select->distinct &&
		   is_whole_of(select, as_query(statement)->select);
}

/* Returns a copy that keeps its duplicates if the query is unions that remove them all, or else
 * NULL. */
static const Select *
as_union_all(const Select *select)
{
	Select *copy = palloc(sizeof(Select));
	int count = select->branches.count;

	if (count < 2 || select->branches.items[count - 1].all)
		return NULL;
	*copy = *select;
	copy->branches.items = palloc(count * sizeof(Branch));
	for (int i = 0; i < count; i++)
	{
		if (i > 0 && select->branches.items[i].operation != KW_UNION)
			return NULL;
		copy->branches.items[i] = select->branches.items[i];
		copy->branches.items[i].all = true;
	}
	return copy;
}

static bool
starts_index(const Column *column)
{
	foreach_ptr (TableIndex, index, column != NULL ? table_indexes(column->table) : NIL)
		if (index->columns.count > 0 && index->columns.numbers[0] == column->number)
			return true;
	return false;
}

/* Returns whether an output reads the first column of an index, which may then give the order. */
static bool
has_indexed_output(const ResolvedQuery *query)
{
	foreach_ptr (Output, output, query->outputs)
	{
		if (starts_index(output->value->column))
			return true;
		foreach_ptr (Term, named, columns_in_term(output->term))
			foreach_ptr (ScopeColumn, column, query->scope->columns)
				if (is_name_for(column->name, named->name) && starts_index(column->value->column))
					return true;
	}
	return false;
}

/* Removes a query's duplicates as MySQL does, leaving the rows in the order of their first arrival.
 */
static ResolvedQuery *
in_order_of_arrival(ResolvedQuery *inner)
{
	Output *arrival = palloc(sizeof(Output));

	*arrival = (Output){"fkmysql_arrival", NULL, verbatim(BIGINT_TYPE, "row_number() OVER ()")};

	ResolvedQuery *query = outside_distinct(inner, list_make1(arrival));

	query->after = clause("$1 ORDER BY min($2)", query->after, arrival->value);
	return query;
}

ResolvedQuery *
resolve_query(Scope *outer, const Select *select)
{
	check_stack_depth();
	if (outer->resolver->in_definition)
		refuse_feature("a subquery in a table's definition", NULL);

	Scope *named = new_scope(outer->resolver, outer);
	const Value *with = resolve_with(named, &select->with);
	Scope *scope = new_scope(outer->resolver, named);
	ResolvedQuery *query;
	List *outputs = NIL;
	const Select *unions = order_may_show(scope, select) ? as_union_all(select) : NULL;

	scope->select = select;
	if (select->branches.count == 0)
		query = resolve_block(scope, select);
	else
	{
		const Value *form =
			resolve_branches(named, unions != NULL ? unions : select, &outputs, NULL);

		query = select_from(scope, form, outputs);
	}

	List *hidden = select->distinct ? hidden_sort_keys(query) : NIL;

	if (unions != NULL ||
		(select->distinct && order_may_show(scope, select) && !has_indexed_output(query)))
		query = in_order_of_arrival(query);
	else if (select->distinct)
		query = outside_distinct(query, hidden);

	const Value *order = query_order(query->scope, query, select, hidden);

	query->before = clause("$1$2", with, query->before);
	query->after = clause("$1$2$3$4", query->after, order, limit_clauses(scope, select),
						  locking_clause(scope, select));
	return query;
}
