/*
 * Translates the SET of an UPDATE or an upsert. MySQL assigns from left to right, so each
 * assignment sees those before it.
 */
#include "translate/dml/dml.h"

#include "access/relation.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "enforce/enforce.h"

typedef struct Change
{
	const Column *column;
	const Value *value; /* NULL for DEFAULT */
	const char *alias;
	bool is_overwritten;
	bool has_state; /* the value may change or read something that another can see, such as a
					   variable */
} Change;

/*
 * Returns the SET list for assignments that read earlier ones. Each value is computed once, in a
 * subquery that those after it can read.
 *
 * PostgreSQL runs subqueries in any order, and only once if they read nothing of the row. So where
 * that could show, each is made to read the one before it. The planner hook has the first read the
 * row, which takes no rights there: see enforce/row_order.c.
 */
static char *
chained_sql(const Scope *scope, List *steps)
{
	const char *previous = "NULL::oid";
	bool must_keep_order = false;
	List *names = NIL;
	List *results = NIL;
	List *sources = NIL;
	StringInfo defaults = makeStringInfo();

	foreach_ptr (Change, step, steps)
		must_keep_order |= step->value == NULL || step->has_state;
	foreach_ptr (Change, step, steps)
	{
		sources = lappend(
			sources,
			psprintf("LATERAL (SELECT %s%s OFFSET 0) %s (value)",
					 sql_of(scope, step->value != NULL ? step->value : default_of(step->column)),
					 must_keep_order ? psprintf(" WHERE num_nulls(%s) >= 0", previous) : "",
					 step->alias));
		previous = psprintf("%s.value", step->alias);
		if (step->is_overwritten)
			continue;
		if (step->value == NULL && step->column->generated)
		{
			appendStringInfo(defaults, "%s = DEFAULT, ", quote_identifier(step->column->name));
			continue;
		}
		names = lappend(names, pstrdup(quote_identifier(step->column->name)));
		results = lappend(
			results, psprintf("%s.value::%s", step->alias, column_base_type_sql(step->column)));
	}
	return psprintf("%s(%s) = (SELECT %s FROM %s)", defaults->data, join(names, ", "),
					join(results, ", "), join(sources, ", "));
}

static char *
plain_sql(const Scope *scope, List *steps)
{
	List *assignments = NIL;

	foreach_ptr (Change, step, steps)
		if (!step->is_overwritten)
			assignments =
				lappend(assignments,
						psprintf("%s = %s", quote_identifier(step->column->name),
								 step->value != NULL ? sql_of(scope, step->value) : "DEFAULT"));
	return join(assignments, ", ");
}

static bool
has_rules_for_writes(Oid table)
{
	Relation relation = relation_open(table, AccessShareLock);
	int count = relation->rd_rules != NULL ? relation->rd_rules->numLocks : 0;

	relation_close(relation, NoLock);
	return count > (get_rel_relkind(table) == RELKIND_VIEW);
}

/*
 * Returns whether a plain SET list could lose or reorder effects, such as on a variable. PostgreSQL
 * computes it in the order of the table's columns, which a view hides, and it has one value for
 * each. Random values have no order to keep, and a rule cannot read a chain's values.
 */
static bool
has_effects_to_order(const Resolver *resolver, List *steps)
{
	Oid table = ((Change *) linitial(steps))->column->table;
	const Change *latest = NULL;

	if (resolver->stateful_calls == 0 && resolver->statement->assigned_variables.count == 0)
		return false;
	foreach_ptr (Change, step, steps)
	{
		if (!step->has_state)
			continue;
		if (step->is_overwritten ||
			(latest != NULL && (step->column->number < latest->column->number ||
								get_rel_relkind(table) == RELKIND_VIEW)))
			return !has_rules_for_writes(table);
		latest = step;
	}
	return false;
}

ScopeColumn *
assigned_column(const ScopeTable *table, const Assignment *assignment)
{
	ScopeColumn *column = scope_column_named(table->columns, assignment->name);

	if (column == NULL ||
		(assignment->qualifier != NULL && !same_name(assignment->qualifier, table->name)))
		raise_error(ERROR_UNKNOWN_COLUMN,
					&(ErrorSubject){
						.column = assignment->qualifier != NULL
									  ? psprintf("%s.%s", assignment->qualifier, assignment->name)
									  : assignment->name,
						.name = "field list"},
					NULL);
	return column;
}

/*
 * Returns the statement's SET list, for the scope's first table. The scope's columns get their own
 * values back afterwards.
 */
char *
assignments_sql(Scope *scope)
{
	const ScopeTable *table = linitial(scope->tables);
	List *originals = NIL;
	List *assigned = NIL;
	List *steps = NIL;
	bool is_chained = false;

	scope->clause = "field list";
	foreach_ptr (ScopeColumn, column, table->columns)
		originals = add_value(originals, column->value);
	foreach_item (Assignment, assignment, statement_assignments(scope->resolver->statement))
	{
		ScopeColumn *target = assigned_column(table, assignment);
		Change *step = palloc(sizeof(Change));
		int calls_before = scope->resolver->stateful_calls;

		*step = (Change){.column = target->value->column,
						 .alias = psprintf(CHAINED_STEP "%d", list_length(steps) + 1)};
		step->value = value_for_column(scope, step->column, assignment->value, true);
		step->has_state = (step->value != NULL && step->value->is_volatile) ||
						  scope->resolver->stateful_calls > calls_before;
		foreach_ptr (ScopeColumn, earlier, assigned)
			is_chained |= earlier->was_read;
		foreach_ptr (Change, earlier, steps)
			earlier->is_overwritten |= earlier->column == step->column;

		/* A generated column keeps its old value until the row is stored. */
		if (!step->column->generated)
			target->value = as_if_stored(step->column, psprintf("%s.value", step->alias));
		target->was_read = false;
		assigned = lappend(assigned, target);
		steps = lappend(steps, step);
	}
	for (int i = 0; i < list_length(originals); i++)
		((ScopeColumn *) list_nth(table->columns, i))->value = list_nth(originals, i);
	return is_chained || has_effects_to_order(scope->resolver, steps) ? chained_sql(scope, steps)
																	  : plain_sql(scope, steps);
}
