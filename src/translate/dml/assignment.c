/*
 * Translates the SET of an UPDATE or an upsert. MySQL assigns from left to right, so each
 * assignment sees those before it.
 */
#include "translate/dml/merged_view.h"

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
	bool is_read;    /* by a later assignment */
	bool has_effect; /* the value may change something that another can see, such as a variable */
	bool has_state;  /* it may change or read such a thing, or is random */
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
		if (step->value == NULL && (step->column->generated || !step->is_read))
		{
			if (!step->is_overwritten)
				appendStringInfo(defaults, "%s = DEFAULT, ", quote_identifier(step->column->name));
			continue;
		}
		sources = lappend(
			sources,
			psprintf("LATERAL (SELECT %s%s OFFSET 0) %s (value)",
					 sql_of(scope, step->value != NULL ? step->value : default_of(step->column)),
					 must_keep_order ? psprintf(" WHERE num_nulls(%s) >= 0", previous) : "",
					 step->alias));
		previous = psprintf("%s.value", step->alias);
		if (step->is_overwritten)
			continue;
		names = lappend(names, pstrdup(quote_identifier(step->column->name)));
		results = lappend(
			results, psprintf("%s.value::%s", step->alias, column_base_type_sql(step->column)));
	}
	if (names == NIL)
		return pnstrdup(defaults->data, defaults->len - strlen(", "));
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

/* A rule cannot read a chain's values, and only a table's rows are sorted before one runs. */
static bool
takes_a_chain(Oid table)
{
	Relation relation = relation_open(table, AccessShareLock);
	char kind = relation->rd_rel->relkind;
	bool takes = kind == RELKIND_VIEW ? relation->trigdesc == NULL : kind != RELKIND_FOREIGN_TABLE;

	for (int i = 0; relation->rd_rules != NULL && i < relation->rd_rules->numLocks; i++)
		takes &= relation->rd_rules->rules[i]->event != CMD_UPDATE;
	relation_close(relation, NoLock);
	return takes;
}

/*
 * Returns whether a plain SET list would lose or reorder an effect. PostgreSQL computes it in the
 * order of the table's columns, which a view hides, and it has one value for each.
 */
static bool
has_effects_to_order(List *steps)
{
	Oid table = ((Change *) linitial(steps))->column->table;
	const Change *latest = NULL;
	bool has_effect = false;
	bool is_out_of_order = false;

	foreach_ptr (Change, step, steps)
	{
		if (!step->has_state)
			continue;
		has_effect |= step->has_effect;
		is_out_of_order |= step->is_overwritten ||
						   (latest != NULL && (step->column->number < latest->column->number ||
											   get_rel_relkind(table) == RELKIND_VIEW));
		latest = step;
	}
	return has_effect && is_out_of_order && takes_a_chain(table);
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
	ViewAssignments through = {.view = merge_view(find_table(scope->resolver->statement->table)),
							   .table = table};

	scope->clause = "field list";
	foreach_ptr (ScopeColumn, column, table->columns)
		originals = add_value(originals, column->value);
	foreach_item (Assignment, assignment, statement_assignments(scope->resolver->statement))
	{
		ScopeColumn *target = assigned_column(table, assignment);
		Change *step = palloc(sizeof(Change));
		Resolver before = *scope->resolver;

		*step = (Change){.column = target->value->column,
						 .alias = psprintf(CHAINED_STEP "%d", list_length(steps) + 1)};
		step->value = value_for_column(scope, step->column, assignment->value, true);
		refuse_stale_reads(&through);
		if (step->value == NULL)
			step->value = default_beneath_view(step->column);
		step->has_state = (step->value != NULL && step->value->is_volatile) ||
						  scope->resolver->stateful_calls > before.stateful_calls;
		step->has_effect = scope->resolver->calls_with_effects > before.calls_with_effects ||
						   span_contains(assignment->value->span, SYMBOL_ASSIGN);
		for (int i = 0; i < list_length(assigned); i++)
		{
			const ScopeColumn *column = list_nth(assigned, i);
			Change *earlier = list_nth(steps, i);

			if (reads_affected_column(&through) || column->was_read)
				is_chained = earlier->is_read = true;
			earlier->is_overwritten |=
				column == target || show_same_column(&through, column, target);
		}

		/* A generated column keeps its old value until the row is stored. */
		if (!step->column->generated)
			target->value = as_if_stored(step->column, psprintf("%s.value", step->alias));
		target->was_read = false;
		spread_assignment(&through, scope, target);
		assigned = lappend(assigned, target);
		steps = lappend(steps, step);
	}
	for (int i = 0; i < list_length(originals); i++)
		((ScopeColumn *) list_nth(table->columns, i))->value = list_nth(originals, i);
	return is_chained || has_effects_to_order(steps) ? chained_sql(scope, steps)
													 : plain_sql(scope, steps);
}
