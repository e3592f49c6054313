/* Resolves the variables of stored programs and calls of them, and limits what programs may use. */
#include "resolve/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "parser/parse_type.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/program.h"
#include "catalog/running_statement.h"
#include "syntax/value.h"

/*
 * Returns the value of a program's variable, which the SQL reads. A dump seldom says what its
 * database's collation was, and its variables had that collation. So a column's collation wins over
 * a variable's, where MySQL would refuse to choose.
 */
const Value *
variable_value_of(const Column *column, const char *sql)
{
	Value *value = unconstify(Value *, column_value(column, sql, false));
	const char *collation = mysql_collation_name(column->collation);

	value->carried = OidIsValid(value->carried) ? UNSURE_COLLATION : InvalidOid;
	value->not_null = false;
	value->column = NULL;
	if (!OidIsValid(column->table) && collation != NULL && strstr(collation, "_bin") == NULL)
		value->type.derivation = DERIVED_FROM_VARIABLE;
	return value;
}

/* Returns what stands for a zero date in a program, by the --zero-dates of the load that made it.
 */
const Value *
mapped_zero_date(void)
{
	if (program_zero_dates() == ZERO_DATES_REFUSED)
		refuse_feature("a zero date in a stored program", "fkmysql-load --zero-dates maps it.");
	return program_zero_dates() == ZERO_DATES_AS_NULL ? null_value() : string_literal("1970-01-01");
}

/*
 * Returns a constant that a program compares with a date, after mapping it if it is a zero date.
 * No comparison with NULL could find the rows that had one.
 */
const Value *
compared_in_program(const Value *value)
{
	Moment moment;

	if (program_zero_dates() == ZERO_DATES_REFUSED || value->constant == NULL ||
		(strcmp(value->constant, "0") != 0 &&
		 (scan_datetime(value->constant, &moment) != VALUE_ZERO_DATE ||
		  (moment.year | moment.month | moment.day) != 0)))
		return value;
	if (program_zero_dates() == ZERO_DATES_AS_NULL)
		refuse_feature("a comparison with a zero date under --zero-dates=null", "Use IS NULL.");
	return mapped_zero_date();
}

Oid
require_program(Keyword kind, TableName name)
{
	Oid function = find_program(kind, name);

	if (OidIsValid(function))
		return function;
	if (kind == KW_TRIGGER)
		raise_error(ERROR_NO_SUCH_TRIGGER, &(ErrorSubject){0}, NULL);
	raise_error(ERROR_NO_SUCH_ROUTINE,
				&(ErrorSubject){.kind = keyword_text(kind),
								.name = psprintf("%s.%s", schema_for_new_table(name), name.name)},
				NULL);
}

/* Raises MySQL's error for a missing function if only a MySQL procedure has the name. */
void
refuse_procedure_as_function(TableName name)
{
	if (OidIsValid(find_program(KW_PROCEDURE, name)) && !has_postgres_routine(name))
		require_program(KW_FUNCTION, name);
}

char *
function_sql(Oid function)
{
	return quote_qualified_identifier(get_namespace_name(get_func_namespace(function)),
									  get_func_name(function));
}

/*
 * Returns the argument list for a call of a routine. An OUT parameter gets NULL. The routine itself
 * checks each value's size.
 */
const Value *
routine_arguments(Scope *scope, Oid routine, TermList arguments)
{
	ProgramFacts facts = program_facts(routine);
	DeclarationList parameters = read_parameters(facts.signature);
	Oid schema = get_func_namespace(routine);
	List *values = NIL;

	if (parameters.count != arguments.count)
		raise_error(ERROR_ROUTINE_ARGUMENT_COUNT,
					&(ErrorSubject){.name = psprintf("%s %s.%s", facts.kind,
													 get_namespace_name(schema), facts.name),
									.expected = psprintf("%d", parameters.count),
									.value = psprintf("%d", arguments.count)},
					NULL);
	foreach_item (Declaration, parameter, parameters)
		values = add_value(
			values, assigned_value(parameter->direction == KW_OUT
									   ? null_value()
									   : resolve(scope, arguments.items[list_length(values)]),
								   variable_column(parameter, schema, true)));
	return listed(values);
}

const Value *
resolve_stored_call(Scope *scope, const Term *term, Oid function)
{
	ProgramFacts facts = program_facts(function);
	DeclarationList result = read_parameters(facts.returns);

	if (scope->resolver->in_definition || result.count != 1)
		refuse_feature("a stored function in a table's definition", NULL);

	const Column *column = variable_column(result.items, get_func_namespace(function), false);
	const Value *call = clause("$1($2)", words(function_sql(function)),
							   routine_arguments(scope, function, term->arguments));
	Value *value = unconstify(
		Value *, variable_value_of(column, print_form(&call->form, scope->resolver->strict)));

	scope->resolver->stateful_calls++;
	scope->resolver->calls_with_effects += func_volatile(function) == PROVOLATILE_VOLATILE;
	value->is_volatile = call->is_volatile || facts.writes;
	value->has_parameter = call->has_parameter;
	return value;
}

/*
 * Raises an error if a program may not call the function. A program may come from anyone's dump,
 * and a superuser may call it or fire it. So it gets only what computes a value, and what the
 * database's users have written in a trusted language.
 */
void
require_function_fit_for_program(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (!running_statement.is_resolving_program || !HeapTupleIsValid(tuple))
		return;

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	HeapTuple language = SearchSysCacheCopy1(LANGOID, ObjectIdGetDatum(form->prolang));

	if (form->provolatile != PROVOLATILE_IMMUTABLE &&
		(is_system_schema(form->pronamespace) ||
		 !((Form_pg_language) GETSTRUCT(language))->lanpltrusted))
		refuse_feature(
			psprintf("PostgreSQL's function %s in a stored program", NameStr(form->proname)),
			"Call it from a function of your own, in SQL or PL/pgSQL.");
}

/*
 * Raises an error if a program names a temporary type. The caller could have made a domain of that
 * name, whose check would run as the program's owner.
 */
void
require_type_fit_for_program(const char *name)
{
	if (!running_statement.is_resolving_program)
		return;

	Oid type = typenameTypeId(NULL, parse_type_name(name));

	if (isAnyTempNamespace(
			GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, ObjectIdGetDatum(type))))
		refuse_feature("a temporary type in a stored program", NULL);
}
