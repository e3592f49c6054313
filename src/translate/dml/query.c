/* Translates SELECT, SELECT ... INTO and DO. */
#include "translate/dml/dml.h"

#include "catalog/extension.h"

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

void
translate_query(Translation *translation)
{
	Scope *scope = statement_scope(translation);
	ResolvedQuery *query = resolve_query(scope, as_query(translation->statement)->select);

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
