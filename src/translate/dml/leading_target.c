/* Finds the table of an UPDATE whose assignments see one another. */
#include "translate/dml/change.h"

#include "utils/lsyscache.h"

#include "catalog/members.h"

bool
rows_have_addresses(Oid table)
{
	return get_rel_relkind(table) == RELKIND_RELATION ||
		   get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE;
}

/* Returns the table's column that the statement knows by this one, or NULL if there is none. */
const Column *
column_beneath(const ScopeColumn *named)
{
	const Column *column = named->value->column;
	const MergedView *view = column != NULL ? merge_view(column->table) : NULL;

	return view != NULL ? view_column_named(view, column->name)->origin : column;
}

/* Returns whether the condition equates the target's primary key, of one column, to a constant. */
static bool
picks_one_row(const Term *condition, const Target *target)
{
	if (condition == NULL)
		return false;
	check_stack_depth();
	if (condition->kind == TERM_CONNECTIVE && condition->symbol == KW_AND)
		foreach_item (Term *, part, condition->arguments)
			if (picks_one_row(*part, target))
				return true;
	if (condition->kind != TERM_COMPARISON || condition->symbol != '=')
		return false;

	const TableIndex *key = clustered_index(table_indexes(target->table));
	const Term *name = condition->arguments.items[0];
	TermKind other = condition->arguments.items[1]->kind;

	if (key == NULL || key->columns.count > 1 || name->kind != TERM_COLUMN ||
		(other != TERM_LITERAL && other != TERM_LOCAL && other != TERM_VARIABLE &&
		 other != TERM_PARAMETER) ||
		(name->table.name != NULL && !same_name(name->table.name, target->named->name)))
		return false;

	const ScopeColumn *named = scope_column_named(target->named->columns, name->name);
	const Column *column = named != NULL ? column_beneath(named) : NULL;

	if (column == NULL || column->table != target->table ||
		column->number != key->columns.numbers[0])
		return false;

	/* A string key that is compared with a number is not searched, and a variable may hold one. */
	bool is_string = type_holds_bytes(&column->type) || type_has_collation(&column->type);

	if (is_string && other == TERM_PARAMETER)
		return !is_number(parameter_value(condition->arguments.items[1]));
	return !is_string || condition->arguments.items[1]->span.first->kind == TOKEN_STRING;
}

bool
is_in_join(const Change *change, const Target *target)
{
	return list_length(change->scope->tables) > 1 ||
		   (target->view != NULL && target->view->is_join);
}

/* Returns whether the target is the first table of an inner join. */
static bool
starts_the_join(const Change *change, const Target *target)
{
	const Source *source = as_change(change->statement)->from;

	while (source->kind == SOURCE_JOIN && source->join != KW_LEFT && source->join != KW_RIGHT)
		source = source->left;
	return source == target->named->source &&
		   (target->view == NULL ||
			(target->base == linitial(target->view->tables) && !target->view->is_outer_join));
}

/* Returns how many times the statement has opened the table so far, by its name or in a view. */
static int
count_uses(const Change *change, Oid table)
{
	List *sources = NIL;
	int count = 0;

	foreach_ptr (OpenedSource, opened, change->scope->resolver->opened)
	{
		const MergedView *view = merge_view(opened->table);

		if (list_member_ptr(sources, opened->named->source))
			continue;
		sources = lappend(sources, unconstify(Source *, opened->named->source));
		count += opened->table == table;
		foreach_ptr (BaseTable, base, view != NULL ? view->tables : NIL)
			count += base->oid == table;
	}
	return count;
}

/* A subquery could name the target again, and has not been resolved yet. */
static bool
assigns_subquery(const Change *change)
{
	foreach_item (Assignment, assignment, as_change(change->statement)->assignments)
		if (span_contains(assignment->value->span, KW_SELECT))
			return true;
	return false;
}

/* The servers may compute such a source first, and start the join with it. */
static bool
joins_derived_table(const Change *change)
{
	foreach_ptr (ScopeTable, table, change->scope->tables)
		if (table->source == NULL)
			return true;
	foreach_ptr (OpenedSource, opened, change->scope->resolver->opened)
	{
		const MergedView *view = merge_view(opened->table);

		if (view != NULL ? view->has_derived_table || view->has_read_only_view
						 : !rows_have_addresses(opened->table))
			return true;
	}
	return false;
}

/*
 * Returns the target whose later assignments see its new values, or NULL. In a join that depends on
 * the servers' plans, except for a sole target that comes first, is named once and is picked by
 * key.
 */
const Target *
leading_target(const Change *change)
{
	const Target *target = list_length(change->targets) == 1 ? linitial(change->targets) : NULL;

	if (target == NULL || !is_in_join(change, target))
		return target;
	if (starts_the_join(change, target) && count_uses(change, target->table) == 1 &&
		!joins_derived_table(change) && !assigns_subquery(change) &&
		picks_one_row(as_change(change->statement)->where, target))
		return target;
	return NULL;
}
