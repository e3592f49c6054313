/* Resolves the columns that a query outputs, and how they look from outside it. */
#include "resolve/internal.h"

static Output *
new_output(const char *name, const Term *term, const Value *value)
{
	Output *output = palloc(sizeof(Output));

	*output = (Output){name, term, value};
	return output;
}

static const char *
item_name(const SelectItem *item)
{
	if (item->alias != NULL)
		return item->alias;
	if (item->term->kind == TERM_COLUMN || item->term->kind == TERM_LOCAL)
		return item->term->name;
	return NULL;
}

List *
resolve_outputs(Scope *scope, SelectItemList items)
{
	List *outputs = NIL;

	scope->clause = "field list";
	foreach_item (SelectItem, item, items)
	{
		const Term *term = item->term;

		if (term->kind != TERM_STAR)
			outputs = lappend(outputs, new_output(item_name(item), term, resolve(scope, term)));
		foreach_ptr (ScopeColumn, column, term->kind == TERM_STAR ? star_columns(scope, term) : NIL)
			outputs = lappend(outputs, new_output(column->name, NULL, read_column(scope, column)));
	}
	return outputs;
}

/*
 * Returns an output's MySQL name. With no alias, an expression is named by its text, and a string
 * by its content.
 */
const char *
output_name(const Scope *scope, const Output *output)
{
	if (output->name != NULL || output->term == NULL)
		return output->name;

	/* Read the literal again, as DISTINCT and GROUP BY may have replaced the output's value. */
	LexerMode mode = scope->resolver->statement->mode;
	const Value *literal =
		output->term->kind == TERM_LITERAL ? literal_value(output->term->span, mode) : NULL;

	if (literal != NULL && literal->type.kind == KIND_STRING && literal->constant[0] != '\0')
		return literal->constant;
	return term_text(output->term, mode);
}

/*
 * Returns an output's name in SQL, or NULL. A column keeps the name that it has in PostgreSQL,
 * however the query spells it.
 */
static const char *
sql_name(const Scope *scope, const Output *output)
{
	const Column *column = output->value->column;
	const char *name = output_name(scope, output);

	if (column != NULL && name != NULL && is_name_for(column->name, name))
		return column->name;
	return name != NULL && name[0] != '\0' ? postgres_column_name(name) : NULL;
}

/* Casts the value to a type that states its scale, because a view keeps only PostgreSQL's type. */
static const Value *
with_stated_scale(const Value *value)
{
	ValueType type = value->type;

	if (type.scale == ANY_SCALE && type.kind != KIND_TIME)
		return value;
	if (type.stored == NUMERICOID)
		return make(type,
					psprintf("$1::numeric(%d,%d)",
							 type.kind == KIND_INTEGER ? ALL_DIGITS : Max(65, type.scale + 35),
							 type.scale),
					value);
	if (type.kind == KIND_DATETIME || type.kind == KIND_TIME)
		return make(type,
					psprintf("$1::%s(%d)", type.kind == KIND_TIME ? "interval" : "timestamp",
							 type.scale != ANY_SCALE ? type.scale : MAX_FRACTION_DIGITS),
					value);
	return value;
}

static const Value *
output_value(const Value *value, OutputUse use)
{
	if (use == FOR_QUERY)
		return value->type.kind == KIND_NULL ? make(value->type, "$1::text", value) : as_key(value);
	if (value->column != NULL && value->type.stored != JSONOID)
		return value->raw != NULL && (use == FOR_VIEW || value->column->type.cast == CAST_NONE)
				   ? value->raw
				   : value;
	if (value->raw != NULL && value->column == NULL)
		return value->raw;
	if (value->type.kind == KIND_BOOLEAN && !value->type.is_postgres)
		return as_number(value);
	if (value->type.is_json && use == FOR_VIEW && value->type.stored == TEXTOID &&
		!current_dialect()->json_is_text)
		return make(plain_type(KIND_OTHER), "$1::jsonb", value);
	if (value->type.stored == JSONOID || value->type.stored == JSONBOID)
		return value;
	if (value->type.kind == KIND_DOUBLE && value->type.scale != ANY_SCALE && use == FOR_CLIENT)
	{
		ValueType shown = value->type;

		shown.shows_in_full = false;
		return make(DOUBLE_TYPE, "$1::float8", as_string(retyped(value, shown)));
	}
	if (value->type.stored == TIMESTAMPTZOID && value->type.scale != ANY_SCALE)
		value = as_datetime(value);
	return use == FOR_VIEW ? with_stated_scale(as_key(value)) : rounded(value);
}

/*
 * Returns the select list. To a client, a call with no alias has its function's name, as in
 * PostgreSQL.
 */
const Value *
output_list(const Scope *scope, List *outputs, OutputUse use)
{
	List *items = NIL;

	foreach_ptr (Output, output, outputs)
	{
		const Value *value = output_value(output->value, use);
		const char *name = "?column?";

		if (use == FOR_QUERY)
			name = NULL;
		else if (use == FOR_VIEW || output->name != NULL || output->term == NULL)
			name = sql_name(scope, output);
		else if (output->term->kind == TERM_CALL)
			name = postgres_column_name(fold_name(output->term->name));
		items = add_value(items, name != NULL ? clause("$1 AS $2", value, identifier(name))
											  : clause("$1", value));
	}
	return listed(items);
}

const Value *
query_form(const ResolvedQuery *query, OutputUse use)
{
	return clause("$1$2$3", query->before, output_list(query->scope, query->outputs, use),
				  query->after);
}

/* Returns the value of a query's output as seen from outside, where the given SQL reads it. */
const Value *
derived_value(const Value *output, const char *sql)
{
	const Value *key = as_key(output);
	Value *value = verbatim(key->type, sql);

	value->carried = key->type.stored == TEXTOID ? key->type.collation : InvalidOid;
	value->type.derivation = key->constant != NULL || !key->reads_rows
								 ? key->type.derivation
								 : Min(key->type.derivation, DERIVED_FROM_COLUMN);
	value->type.keeps_quotes = true;
	value->reads_rows = true;
	value->untyped = output->untyped;
	return value->type.kind == KIND_OTHER && OidIsValid(value->type.stored)
			   ? postgres_value(value, value->type.stored, -1, output->carried)
			   : value;
}

/*
 * Returns a copy of a plain query that does not round its quotients. Whoever reads those outputs
 * must mark them as unrounded again.
 */
static ResolvedQuery *
with_all_digits(const ResolvedQuery *query)
{
	ResolvedQuery *copy = palloc(sizeof(ResolvedQuery));

	*copy = *query;
	copy->outputs = NIL;
	foreach_ptr (Output, output, query->outputs)
	{
		ValueType type = output->value->type;

		type.is_unrounded = false;
		copy->outputs = lappend(copy->outputs, output->value->type.is_unrounded
												   ? new_output(output->name, output->term,
																retyped(output->value, type))
												   : output);
	}
	return copy;
}

/* Returns whether the query is only its select list, which the servers then put in its place. */
static bool
is_bare(const ResolvedQuery *query)
{
	const Select *select = query->scope->select;

	return query->is_plain && select != NULL && select->from == NULL && select->where == NULL &&
		   select->limit == NULL && select->having == NULL && !query->scope->is_grouped;
}

/* Returns a query of one column as a value. A quotient keeps the digits that it does not show. */
const Value *
scalar_of(ResolvedQuery *query)
{
	const Value *only = ((Output *) linitial(query->outputs))->value;
	const Value *output = derived_value(only, "");
	Value *value = make(output->type, "($1)",
						query_form(query->is_plain ? with_all_digits(query) : query, FOR_QUERY));

	value->type.is_unrounded |= query->is_plain && only->type.is_unrounded;
	value->carried = output->carried;
	value->type.is_extracted &= is_bare(query);
	value->type.keeps_quotes = only->type.keeps_quotes;
	value->reads_rows = !is_bare(query) || only->constant == NULL;
	if (!value->reads_rows)
	{
		value->constant = only->constant;
		value->constant_length = only->constant_length;
		value->type.is_hex = only->type.is_hex;
		value->type.is_unsigned = only->type.is_unsigned;
	}
	return value;
}

/*
 * Adds a query's outputs to a derived table as its columns, and returns their names in SQL. With no
 * names of its own, the table takes those of the outputs, which may repeat.
 */
List *
add_derived_columns(const Scope *scope, ScopeTable *table, List *outputs, NameList names)
{
	List *sql_names = NIL;

	if (names.count > 0 && names.count != list_length(outputs))
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("\"%s\" has %d columns, and %d names for them", table->name,
					   list_length(outputs), names.count));
	foreach_ptr (Output, output, outputs)
	{
		int position = list_length(sql_names);
		const char *name = names.count > 0 ? names.items[position] : output_name(scope, output);
		const char *sql = name != NULL && name[0] != '\0' ? postgres_column_name(name) : "";

		foreach_ptr (ScopeColumn, other, table->columns)
			if (sql[0] != '\0' && same_name(other->name, name))
				sql = "";
		if (sql[0] == '\0')
			sql = psprintf("fkmysql_column_%d", position + 1);
		add_scope_column(
			table, name != NULL ? name : sql,
			derived_value(output->value, quote_qualified_identifier(table->sql_name, sql)));
		sql_names = add_value(sql_names, identifier(sql));
	}
	return sql_names;
}

static const Value *
add_table_of(Scope *scope, const Value *form, List *outputs, const char *name, NameList names)
{
	ScopeTable *table = add_scope_table(scope, NULL, name);
	List *sql_names = add_derived_columns(scope, table, outputs, names);

	scope->columns = table->columns;
	return clause("($1) AS $2 ($3)", form, identifier(table->sql_name), listed(sql_names));
}

/* Returns whether MySQL would merge the query into the one around it, and so round nothing. */
static bool
is_merged(const ResolvedQuery *query)
{
	const Select *select = query->scope->select;

	return query->is_plain && select != NULL && select->from != NULL && !select->distinct &&
		   select->limit == NULL && select->having == NULL && !query->scope->is_grouped;
}

const Value *
add_derived_table(Scope *scope, const ResolvedQuery *query, const char *name, NameList names)
{
	bool merges = is_merged(query);
	const Value *table =
		add_table_of(scope, query_form(merges ? with_all_digits(query) : query, FOR_QUERY),
					 query->outputs, name, names);

	for (int i = 0; i < list_length(query->outputs); i++)
	{
		ScopeColumn *column = list_nth(scope->columns, i);
		ValueType *type = &unconstify(Value *, column->value)->type;

		type->is_unrounded |=
			merges && ((Output *) list_nth(query->outputs, i))->value->type.is_unrounded;
		type->is_extracted &= merges;
	}
	return table;
}

/* Returns the query "SELECT * FROM (form)", with the given scope as its own. */
ResolvedQuery *
select_from(Scope *scope, const Value *form, List *outputs)
{
	ResolvedQuery *query = palloc(sizeof(ResolvedQuery));

	*query = (ResolvedQuery){
		.before = words("SELECT "),
		.after =
			clause(" FROM $1", add_table_of(scope, form, outputs, "fkmysql_rows", (NameList){0})),
		.is_plain = true,
		.scope = scope};
	for (int i = 0; i < list_length(outputs); i++)
	{
		const Output *inner = list_nth(outputs, i);
		const ScopeColumn *column = list_nth(scope->columns, i);

		query->outputs =
			lappend(query->outputs, new_output(output_name(scope, inner), NULL, column->value));
	}
	return query;
}

/* Returns the query, wrapped in another if that is needed for its outputs to be converted. */
ResolvedQuery *
plain_query(ResolvedQuery *query)
{
	return query->is_plain ? query
						   : select_from(new_scope(query->scope->resolver, query->scope->outer),
										 query_form(query, FOR_QUERY), query->outputs);
}
