/*
 * Shows an assignment to a view's other columns. In MySQL those are expressions over the table's
 * row, so a later assignment that reads one gets what the earlier ones have made of it.
 */
#include "translate/dml/merged_view.h"

#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "catalog/view_query.h"

/* Returns the table's column that a column of the view shows, or NULL if it is computed. */
static const Column *
origin_of(const ViewAssignments *state, const ScopeColumn *column)
{
	return view_column_named(state->view, column->name)->origin;
}

bool
show_same_column(const ViewAssignments *state, const ScopeColumn *one, const ScopeColumn *other)
{
	return state->view != NULL && origin_of(state, one) != NULL &&
		   view_column_named(state->view, one->name)->table ==
			   view_column_named(state->view, other->name)->table &&
		   origin_of(state, one)->number == origin_of(state, other)->number;
}

static const ScopeColumn *
column_showing(const ViewAssignments *state, int number)
{
	foreach_ptr (ScopeColumn, column, state->table->columns)
		if (origin_of(state, column) != NULL && origin_of(state, column)->number == number)
			return column;
	return NULL;
}

/* Returns a computed column's value from the view's other columns, or NULL if they do not suffice.
 */
static const Value *
computed_again(const ViewAssignments *state, const Scope *scope, const Column *computed, Oid table,
			   const TableExpression *shown)
{
	List *inputs = NIL;
	bool is_volatile = false;

	if (shown->is_opaque)
		return NULL;
	for (int number = -1; (number = bms_next_member(shown->columns, number)) >= 0;)
	{
		const ScopeColumn *input = column_showing(state, number);

		if (input == NULL)
			return NULL;

		const Column *origin = origin_of(state, input);
		const Value *stored = input->value->raw != NULL ? input->value->raw : input->value;
		const char *collation =
			OidIsValid(origin->collation)
				? psprintf(" COLLATE %s", generate_collation_name(origin->collation))
				: "";

		is_volatile |= input->value->is_volatile;
		inputs = lappend(inputs, psprintf("(%s)::%s%s AS %s", sql_of(scope, stored),
										  column_base_type_sql(origin), collation,
										  quote_identifier(origin->name)));
	}

	Value *value =
		unconstify(Value *, column_value(computed,
										 psprintf("(SELECT %s FROM (SELECT %s) fkmysql_row)",
												  view_expression_sql(shown->expression, table),
												  join(inputs, ", ")),
										 false));

	value->is_volatile = is_volatile;
	value->not_null = false;
	return value;
}

static void
note_affected(ViewAssignments *state, ScopeColumn *column, const Value *value)
{
	state->affected = list_append_unique_ptr(state->affected, column);
	if (value == NULL)
		state->stale = list_append_unique_ptr(state->stale, column);
	else
		column->value = value;
	column->is_repeated = true;
	column->was_read = false;
}

/* Returns whether a computed column of a join may read this column of one of its tables. */
static bool
may_read(const MergedView *view, const ScopeColumn *computed, const Column *origin)
{
	Node *expression =
		(Node *) get_tle_by_resno(view->query->targetList, get_attnum(view->oid, computed->name))
			->expr;

	foreach_ptr (Var, input, pull_vars_of_level(expression, 0))
	{
		const RangeTblEntry *source = rt_fetch(input->varno, view->query->rtable);

		if (source->rtekind != RTE_RELATION ||
			(source->relid == origin->table && input->varattno == origin->number))
			return true;
	}
	return false;
}

/* Returns a column of a join that has been read and may depend on the assigned one, or NULL. */
const ScopeColumn *
dependent_that_was_read(const ViewAssignments *state, const ScopeColumn *assigned)
{
	foreach_ptr (ScopeColumn, column, state->table->columns)
		if (column->was_read && (origin_of(state, column) != NULL
									 ? show_same_column(state, column, assigned)
									 : may_read(state->view, column, origin_of(state, assigned))))
			return column;
	return NULL;
}

/* Gives new values to the columns that depend on one that has just got its own. */
void
spread_assignment(ViewAssignments *state, const Scope *scope, const ScopeColumn *assigned)
{
	const Column *origin = state->view != NULL ? origin_of(state, assigned) : NULL;

	if (origin == NULL)
		return;
	foreach_ptr (ScopeColumn, column, state->table->columns)
		if (column != assigned && show_same_column(state, column, assigned))
			note_affected(state, column, assigned->value);
	foreach_ptr (ScopeColumn, column, state->table->columns)
	{
		if (origin_of(state, column) != NULL)
			continue;
		if (state->view->is_join)
		{
			if (may_read(state->view, column, origin))
				note_affected(state, column, NULL);
			continue;
		}

		const Column *computed = column->value->column;
		TableExpression shown = view_column_over_table(
			state->view->oid, get_attnum(state->view->oid, column->name), origin->table);

		if (bms_is_member(origin->number, shown.columns))
			note_affected(state, column,
						  computed_again(state, scope, computed, origin->table, &shown));
	}
}

/* Raises an error if the value that has just been resolved has read an outdated column. */
void
refuse_stale_reads(const ViewAssignments *state)
{
	foreach_ptr (ScopeColumn, column, state->stale)
		if (column->was_read)
			refuse_feature(
				psprintf(
					"reading a view's column \"%s\" after an assignment has changed "
					"it, where it has a subquery or a column that the view hides, or the view is a join",
					column->name),
				"Update the view's table.");
}

bool
reads_affected_column(const ViewAssignments *state)
{
	foreach_ptr (ScopeColumn, column, state->affected)
		if (column->was_read)
			return true;
	return false;
}
