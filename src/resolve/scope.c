/* Builds scopes, and finds the column or alias that a name means in them. */
#include "resolve/internal.h"

/* These limit repeated SQL, so that a translation is at most some multiple of its statement. */
#define REPEATS_FOR_FREE (UINT64CONST(256) * 1024)
#define REPEATS_PER_BYTE 32

Scope *
new_scope(Resolver *resolver, Scope *outer)
{
	Scope *scope = palloc(sizeof(Scope));

	*scope = (Scope){.resolver = resolver, .outer = outer, .clause = "field list"};
	return scope;
}

static bool
sql_name_is_taken(const Scope *scope, const char *name)
{
	for (; scope != NULL; scope = scope->outer)
		foreach_ptr (ScopeTable, table, scope->tables)
			if (strcmp(table->sql_name, name) == 0)
				return true;
	return false;
}

/*
 * Adds a table to the scope. Every column is printed with its table, so the table gets an SQL name
 * that hides no outer table's.
 */
ScopeTable *
add_scope_table(Scope *scope, const char *schema, const char *name)
{
	ScopeTable *table = palloc(sizeof(ScopeTable));

	foreach_ptr (ScopeTable, other, scope->tables)
		if (strcmp(other->name, name) == 0 &&
			(schema == NULL || other->schema == NULL || strcmp(schema, other->schema) == 0))
			raise_error(ERROR_TABLE_NOT_UNIQUE, &(ErrorSubject){.table = name}, NULL);
	*table = (ScopeTable){.schema = schema, .name = name, .sql_name = postgres_table_name(name)};
	for (int number = 2; sql_name_is_taken(scope, table->sql_name); number++)
		table->sql_name = postgres_table_name(psprintf("%s_%d", name, number));
	scope->tables = lappend(scope->tables, table);
	return table;
}

ScopeColumn *
add_scope_column(ScopeTable *table, const char *name, const Value *value)
{
	ScopeColumn *column = palloc(sizeof(ScopeColumn));

	*column = (ScopeColumn){.name = name, .value = value};
	table->columns = lappend(table->columns, column);
	return column;
}

/*
 * Returns the value, after raising an error if it is volatile or the budget for repeated SQL is
 * spent. Call this each time that a value is printed again. Few of MySQL's forms need that.
 */
const Value *
repeatable(const Scope *scope, const Value *value)
{
	Resolver *resolver = scope->resolver;
	Span text = resolver->statement->tokens;

	if (value->is_volatile)
		refuse_feature("using a random or assigned value twice in this way",
					   "Compute it in a derived table.");
	resolver->repeated += value->form.size;
	if (resolver->repeated >
		REPEATS_FOR_FREE + REPEATS_PER_BYTE * (uint64) (text.end->text - text.first->text))
		refuse_feature("an expression that reuses its parts this often", NULL);
	return value;
}

static void report_ambiguity(const char *name, const char *clause) __attribute__((noreturn));

static void
report_ambiguity(const char *name, const char *clause)
{
	raise_error(ERROR_AMBIGUOUS_COLUMN, &(ErrorSubject){.column = name, .name = clause}, NULL);
}

/*
 * Returns the column with the name, or NULL. A table made in PostgreSQL can have two whose names
 * differ only in case.
 */
ScopeColumn *
scope_column_named(List *columns, const char *name)
{
	ScopeColumn *found = NULL;

	foreach_ptr (ScopeColumn, column, columns)
	{
		if (!is_name_for(column->name, name))
			continue;

		const Column *one = column->value->column;
		const Column *other = found != NULL ? found->value->column : NULL;

		if (found != NULL && (one == NULL || other == NULL || one->table != other->table ||
							  one->number == other->number))
			report_ambiguity(name, "field list");
		if (found == NULL || one->number == mysql_column_number(one->table, name))
			found = column;
	}
	return found;
}

bool
names_one_column(const Scope *scope, const char *name)
{
	int count = 0;

	foreach_ptr (ScopeColumn, column, scope->columns)
		count += is_name_for(column->name, name);
	return count == 1;
}

/*
 * Returns the scope's stand-in for a table of an inner query, which the scope reads from outside. A
 * new stand-in has the same name and no columns yet.
 */
ScopeTable *
alias_table(Scope *scope, const ScopeTable *original)
{
	foreach_ptr (ScopeTable, table, scope->tables)
		if (table->name == original->name)
			return table;
	return add_scope_table(scope, original->schema, original->name);
}

static const ScopeTable *
table_named(const Scope *scope, TableName name)
{
	const ScopeTable *found = NULL;

	foreach_ptr (ScopeTable, table, scope->tables)
		if (same_name(table->name, name.name) &&
			(name.schema == NULL || table->schema == NULL ||
			 same_name(table->schema, name.schema)) &&
			(found == NULL || strcmp(table->name, name.name) == 0))
			found = table;
	return found;
}

static bool
same_token(const Token *one, const Token *other)
{
	if (one->kind == TOKEN_PARAMETER)
		return other->kind == TOKEN_PARAMETER && one->parameter == other->parameter;
	return one->kind == other->kind && one->length == other->length &&
		   (one->kind == TOKEN_WORD ? pg_strncasecmp(one->text, other->text, one->length)
									: memcmp(one->text, other->text, one->length)) == 0;
}

bool
same_term(const Term *one, const Term *other)
{
	if (one->kind != other->kind ||
		one->span.end - one->span.first != other->span.end - other->span.first)
		return false;
	for (int i = 0; one->span.first + i < one->span.end; i++)
		if (!same_token(one->span.first + i, other->span.first + i))
			return false;
	return true;
}

/*
 * Adds a column to the outputs of an upsert's query, and makes it read as the matching parameter.
 * The loop takes the query's outputs as its parameters.
 */
static void
export_column(ScopeColumn *column)
{
	ResolvedQuery *query = column->exported_by;
	Output *output = palloc(sizeof(Output));

	*output = (Output){.value = as_key(column->value)};
	query->outputs = lappend(query->outputs, output);

	Value *parameter = unconstify(
		Value *, derived_value(output->value, psprintf("$%d", list_length(query->outputs))));

	parameter->carried = InvalidOid;
	column->value = parameter;
	column->exported_by = NULL;
}

/*
 * Returns a column's value, and marks it as read. In a query with groups, a column that is not one
 * of their keys has the value of one row, the same row for all such columns.
 */
const Value *
read_column(Scope *owner, ScopeColumn *column)
{
	column->was_read = true;
	if (column->exported_by != NULL)
		export_column(column);
	if (!owner->is_grouped)
		return column->is_repeated ? repeatable(owner, column->value) : column->value;
	foreach_ptr (Output, key, owner->group_keys)
		if (key->name == column->name)
			return key->value;

	Value *value = make(column->value->type, "fkmysql.any_of_group($1)", column->value);

	value->column = column->value->column;
	return value;
}

/* Returns the output with the name, or NULL. Two that are the same column are not ambiguous. */
const Output *
output_named(List *outputs, const char *name)
{
	const Output *found = NULL;

	foreach_ptr (Output, output, outputs)
	{
		if (output->name == NULL || !same_name(output->name, name))
			continue;
		if (found != NULL && found->value != output->value &&
			(found->term == NULL || output->term == NULL || !same_term(found->term, output->term)))
			report_ambiguity(name, "order clause");
		found = found != NULL ? found : output;
	}
	return found;
}

static bool
is_group_key(const Scope *scope, const char *name)
{
	foreach_ptr (Output, key, scope->group_keys)
		if (key->name != NULL && same_name(key->name, name))
			return true;
	return false;
}

static const Value *
find_in_scope(Scope *scope, const Term *term)
{
	if (term->table.name != NULL)
	{
		const ScopeTable *table = table_named(scope, term->table);
		ScopeColumn *column = table != NULL ? scope_column_named(table->columns, term->name) : NULL;

		return column != NULL ? read_column(scope, column) : NULL;
	}

	bool alias_first = scope->prefers_aliases && !is_group_key(scope, term->name);
	const Output *alias = alias_first ? output_named(scope->aliases, term->name) : NULL;
	ScopeColumn *column = alias == NULL ? scope_column_named(scope->columns, term->name) : NULL;

	if (column != NULL)
		return read_column(scope, column);
	alias = alias != NULL ? alias : output_named(scope->aliases, term->name);
	return alias != NULL ? repeatable(scope, alias->value) : NULL;
}

static bool
reads_other_rows(const Term *term)
{
	if (term == NULL)
		return false;
	check_stack_depth();
	foreach_item (Term *, item, term->arguments)
		if (reads_other_rows(*item))
			return true;
	return term->kind == TERM_CALL && (term->window != NULL || is_aggregate_call(term));
}

/*
 * Returns the value of an alias that is read before the owner has its outputs, or NULL. GROUP BY
 * sees every alias, and a subquery in the select list sees those before it.
 */
static const Value *
early_alias(Scope *owner, const Scope *reader, const Term *term)
{
	if (owner->select == NULL || owner->select->items.count == 0 || term->table.name != NULL)
		return NULL;

	SelectItemList items = owner->select->items;
	const Term *found = NULL;
	bool is_in_list = term->span.first < items.items[items.count - 1].term->span.end;

	if (is_in_list ? reader == owner : strcmp(owner->clause, "group statement") != 0)
		return NULL;
	foreach_item (SelectItem, item, items)
	{
		if (item->alias == NULL || !same_name(item->alias, term->name) ||
			item->term->span.end > term->span.first)
			continue;
		if (found != NULL && !same_term(found, item->term))
			report_ambiguity(term->name, owner->clause);
		found = item->term;
	}
	if (found == NULL)
		return NULL;

	/* PostgreSQL would compute either of these over the rows of another query than MySQL does. */
	if (reads_other_rows(found))
		refuse_feature("the alias of an aggregate or a window function in this place", NULL);
	if (owner->resolver->open_aggregates > 0)
		refuse_feature("an aggregate of an outer query's alias", NULL);
	return repeatable(owner, resolve(owner, found));
}

static Oid
system_column_type(const char *name)
{
	if (same_name(name, "ctid"))
		return TIDOID;
	return same_name(name, "tableoid") ? OIDOID : XIDOID;
}

/*
 * Returns the PostgreSQL system column that the term names, or NULL. The docs use these to name a
 * row.
 */
static const Value *
system_column(const Scope *scope, const Term *term)
{
	const ScopeTable *table = NULL;

	if (term->table.name != NULL)
		table = table_named(scope, term->table);
	else if (list_length(scope->tables) == 1)
		table = linitial(scope->tables);
	if (table == NULL || !is_one_of(term->name, "ctid xmin xmax tableoid"))
		return NULL;
	return derived_value(postgres_value(words(""), system_column_type(term->name), -1, InvalidOid),
						 quote_qualified_identifier(table->sql_name, fold_name(term->name)));
}

const Value *
resolve_column(Scope *scope, const Term *term)
{
	Scope *owner = scope;

	do
	{
		const Value *value = find_in_scope(owner, term);

		value = value != NULL ? value : early_alias(owner, scope, term);
		if (value != NULL)
			return value;
	} while ((owner = owner->outer) != NULL);
	if (system_column(scope, term) != NULL)
		return system_column(scope, term);
	raise_error(ERROR_UNKNOWN_COLUMN,
				&(ErrorSubject){.column = term->table.name != NULL
											  ? psprintf("%s.%s", term->table.name, term->name)
											  : term->name,
								.name = scope->clause},
				NULL);
}

List *
star_columns(const Scope *scope, const Term *star)
{
	const ScopeTable *table = star->table.name != NULL ? table_named(scope, star->table) : NULL;
	List *visible = NIL;

	if (table == NULL && (star->table.name != NULL || scope->tables == NIL))
		raise_error(ERROR_UNKNOWN_TABLE,
					&(ErrorSubject){.table = star->table.name, .name = scope->clause}, NULL);
	foreach_ptr (ScopeColumn, column, table != NULL ? table->columns : scope->columns)
		if (!column->invisible)
			visible = lappend(visible, column);
	return visible;
}
