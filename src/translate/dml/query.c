/* Translates SELECT, SELECT ... INTO and DO. */
#include "translate/dml/dml.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"
#include "catalog/view_query.h"
#include "dialect/diagnostics.h"
#include "session/query_variable.h"

/*
 * Translates SELECT ... INTO user variables. With no row they keep their values, and a second row
 * is an error.
 */
static void
select_into(Translation *translation, ResolvedQuery *query)
{
	TermList into = as_query(translation->statement)->into;
	List *calls = NIL;

	if (list_length(query->outputs) != into.count)
		raise_error(ERROR_UNION_COLUMNS, &(ErrorSubject){0}, NULL);

	Scope *scope = new_scope(query->scope->resolver, NULL);
	const Value *rows = add_derived_table(scope, query, "fkmysql_row", (NameList){0});

	foreach_ptr (ScopeColumn, column, scope->columns)
		calls = add_value(
			calls,
			clause("fkmysql.set_variable($1, $2)",
				   string_literal(variable_key(SCOPE_USER, into.items[list_length(calls)]->name)),
				   variable_form(column->value)));
	emit(translation, "%s",
		 sql_of(scope, clause("SELECT (SELECT num_nulls($1) FROM $2)", listed(calls), rows)));
}

/* Returns whether what has been resolved so far would do something twice if it ran twice. */
static bool
has_effects(const Resolver *resolver)
{
	foreach_ptr (OpenedSource, source, resolver->opened)
		if (is_volatile_view(source->table))
			return true;
	return resolver->calls_with_effects > 0 || resolver->statement->assigned_variables.count > 0;
}

/*
 * Returns the query with an OFFSET that also counts the rows that there are without the LIMIT. One
 * statement does both, so that both see the same rows. A query that must not run twice leaves the
 * count unknown.
 */
static const Select *
counting_all_rows(Scope *scope, const Select *select)
{
	Resolver *resolver = scope->resolver;
	Select *counting = palloc(sizeof(Select));
	Term *offset = palloc(sizeof(Term));
	Select unlimited = *select;

	unlimited.limit = unlimited.offset = NULL;
	unlimited.order = (SortKeyList){0};
	unlimited.locking = NULL;

	const Value *rows = query_form(resolve_query(scope, &unlimited), FOR_QUERY);
	const Value *total = rows->is_volatile || has_effects(resolver)
							 ? words(psprintf("%d", UNKNOWN_ROWS))
							 : clause("(SELECT count(*) FROM ($1) AS fkmysql_all)", rows);
	const Value *count = make(BIGINT_TYPE, "fkmysql.note_rows_found($1)", total);

	if (select->offset != NULL)
		count = make(BIGINT_TYPE, "$1 + $2", count, as_integer(resolve(scope, select->offset)));
	*offset = (Term){.kind = TERM_LOCAL, .span = select->limit->span, .local = count};
	*counting = *select;
	counting->offset = offset;
	return counting;
}

/* Returns the query with sql_select_limit as its LIMIT, unless it has one of its own. */
static const Select *
within_select_limit(const Statement *statement, const Select *select)
{
	const Select *inner = select;

	while (inner->limit == NULL && inner->branches.count == 1)
		inner = inner->branches.items[0].select;
	if (inner->limit != NULL || select_limit() == NO_LIMIT)
		return select;

	Select *limited = palloc(sizeof(Select));
	Term *limit = palloc(sizeof(Term));

	*limit = (Term){
		.kind = TERM_LOCAL, .span = statement->tokens, .local = integer_literal(select_limit())};
	*limited = *select;
	limited->limit = limit;
	return limited;
}

/* Returns the query to run, and sees to what FOUND_ROWS() will give after it. */
static const Select *
with_found_rows(Scope *scope, const Statement *statement)
{
	const Select *select = as_query(statement)->select;
	int64 skipped = 0;

	/* A program keeps its own count. */
	if (running_statement.is_resolving_program && !running_statement.is_program_executing)
		return select;

	/* Parentheses around the whole query change nothing. */
	while (select->branches.count == 1 && select->limit == NULL && select->order.count == 0 &&
		   select->with.queries.count == 0 && select->locking == NULL)
		select = select->branches.items[0].select;
	if (!running_statement.is_resolving_program)
		select = within_select_limit(statement, select);

	/* Before version 1.2 nothing can read a count. */
	if (!has_exact_collations())
		return select;
	if (select->limit != NULL && span_contains(statement->tokens, KW_SQL_CALC_FOUND_ROWS))
		return counting_all_rows(scope, select);
	if (!scope->resolver->will_run)
		return select;
	if (select->offset != NULL && select->offset->kind == TERM_PARAMETER)
		note_offset_parameter(parameter_number(select->offset));
	else if (select->offset != NULL && constant_integer(resolve(scope, select->offset), &skipped))
		note_skipped_rows(skipped);
	if (as_query(statement)->into.count > 0)
		note_found_rows(UNKNOWN_ROWS);
	return select;
}

void
translate_query(Translation *translation)
{
	Scope *scope = statement_scope(translation);
	ResolvedQuery *query = resolve_query(scope, with_found_rows(scope, translation->statement));

	if (as_query(translation->statement)->into.count > 0)
	{
		select_into(translation, query);
		return;
	}
	emit(translation, "%s", sql_of(scope, query_form(query, FOR_CLIENT)));
	translation->outcome = OUTCOME_LAST_STEP;
}

void
translate_do(Translation *translation)
{
	List *values = NIL;

	foreach_item (Term *, term, as_do(translation->statement)->expressions)
		values = lappend(values, variable_sql(translation, *term));
	emit(translation, "SELECT %s", join(values, ", "));
}
