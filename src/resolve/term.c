/* Sends each kind of expression to its rule. */
#include "resolve/internal.h"

#include "catalog/pg_trigger.h"
#include "parser/parse_coerce.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "catalog/program.h"

#include "session/variable.h"

/*
 * Returns the term as MySQL text that reads the same under any sql_mode but NO_BACKSLASH_ESCAPES.
 */
char *
term_text(const Term *term, LexerMode mode)
{
	StringInfo out = makeStringInfo();

	append_term_text(out, term, mode);
	return out->data;
}

/* Returns the terms inside this one that name a column, outside subqueries. */
List *
columns_in_term(const Term *term)
{
	List *columns = NIL;

	if (term == NULL || calls_sequence(term))
		return NIL;
	check_stack_depth();
	if (term->kind == TERM_COLUMN || (term->kind == TERM_DEFAULT && term->name != NULL))
		return list_make1(unconstify(Term *, term));
	foreach_item (Term *, item, term->arguments)
		columns = list_concat(columns, columns_in_term(*item));
	return columns;
}

List *
resolve_arguments(Scope *scope, const Term *term)
{
	List *values = NIL;

	foreach_item (Term *, item, term->arguments)
		values = add_value(values, resolve(scope, *item));
	return values;
}

static const Value *
stored_variable(const char *text, Oid type, bool is_system)
{
	bool is_digits = text[0] != '\0' && text[strspn(text, "0123456789")] == '\0';

	if (is_system ? is_digits
				  : type == INT2OID || type == INT4OID || type == INT8OID || type == NUMERICOID)
		return strcmp(text, "NaN") != 0 ? number_literal(text) : null_value();
	if (is_system || TypeCategory(type) == TYPCATEGORY_STRING)
		return string_literal(text);
	return postgres_value(make(BIGINT_TYPE, "$1::$2", string_literal(text),
							   words(format_type_with_typemod(type, -1))),
						  type, -1, InvalidOid);
}

static bool
has_triggers(TableName name)
{
	Oid table = name.name != NULL ? find_table(name) : InvalidOid;

	if (!OidIsValid(table))
		return false;
	LockRelationOid(table, AccessShareLock);
	return get_rel_name(table) != NULL && has_program_trigger(table, -1, TRIGGER_TYPE_EVENT_MASK);
}

static bool
runs_programs(const Statement *statement)
{
	foreach_item (Term *, term, statement->named_terms)
		if ((*term)->kind == TERM_CALL &&
			OidIsValid(find_program(KW_FUNCTION, (TableName){(*term)->table.name, (*term)->name})))
			return true;
	foreach_item (TableName, table, statement->read_tables)
		if (get_rel_relkind(find_table(*table)) == RELKIND_VIEW)
			return true;
	if (!statement_has(statement, CHANGES_ROWS))
		return false;
	foreach_item (TableName, table, statement->read_tables)
		if (has_triggers(*table))
			return true;
	return has_triggers(statement->table);
}

static bool
is_assigned(Resolver *resolver, const char *name)
{
	const Statement *statement = resolver->statement;

	foreach_item (const char *, assigned, statement->assigned_variables)
		if (same_name(*assigned, name))
			return true;
	if (!resolver->has_sought_programs)
		resolver->runs_programs = runs_programs(statement);
	resolver->has_sought_programs = true;
	return resolver->runs_programs && programs_may_change(name);
}

/*
 * Returns a run-time read of a user variable that the statement changes. As in MySQL, the variable
 * keeps the type that it had before.
 */
static const Value *
changing_variable(const char *key, const Value *before)
{
	Value *text = make(STRING_TYPE, "fkmysql.variable($1)", string_literal(key));

	text->is_volatile = text->reads_rows = true;
	switch (before->type.kind)
	{
		case KIND_INTEGER:
			return as_integer(text);
		case KIND_DECIMAL:
			return as_decimal(text);
		case KIND_DOUBLE:
			return as_double(text);
		case KIND_BYTES:
			return make(BYTES_TYPE, "$1::bytea", text);
		default:
			return text;
	}
}

/*
 * Resolves a user or system variable, or an assignment to one. A variable has no fixed type, so its
 * present value is written in as a literal.
 */
static const Value *
resolve_variable(Scope *scope, const Term *term)
{
	const Resolver *resolver = scope->resolver;
	const Token *token = term->span.first;
	VariableScope kind = SCOPE_USER;

	while (token_is(token, '('))
		token++;
	if (token->kind == TOKEN_SYSTEM_VARIABLE)
		kind = SCOPE_SESSION;

	const char *name = kind == SCOPE_USER ? term->name : strip_variable_scope(term->name, &kind);
	const char *key = variable_key(kind, name);

	if (resolver->in_definition || resolver->statement->kind == STATEMENT_CREATE_VIEW)
		refuse_feature("a variable in a definition", NULL);
	if (term->arguments.count > 0)
	{
		const Value *value = variable_form(resolve(scope, term->arguments.items[0]));
		Value *assigned =
			make(value->type, "fkmysql.assign_variable($1, $2)", string_literal(key), value);

		assigned->is_volatile = assigned->reads_rows = true;
		return assigned;
	}
	if (!resolver->will_run)
		return make(STRING_TYPE, "fkmysql.variable($1)", string_literal(key));

	note_session_read();

	const char *text = variable_value(key);
	const Value *now =
		text != NULL ? stored_variable(text, variable_type(key), kind != SCOPE_USER) : null_value();

	return kind == SCOPE_USER && is_assigned(scope->resolver, name) ? changing_variable(key, now)
																	: now;
}

/* Converts a value to what a user variable can hold: a number, a string or bytes. */
const Value *
variable_form(const Value *value)
{
	type_parameter_as(value, BOUND_STRING);
	if (value->type.kind == KIND_OTHER)
		return value;
	if (value->type.kind == KIND_BYTES)
		return as_bytes(value);
	if (is_number(value))
		return value->type.kind == KIND_DOUBLE ? as_double(value) : as_number(value);
	value = as_string(value);
	return value->constant != NULL ? make(value->type, "$1::text", value) : value;
}

static const Value *
resolve_default(Scope *scope, const Term *term)
{
	const Column *column = term->name != NULL ? resolve_column(scope, term)->column : NULL;

	if (column == NULL || !OidIsValid(column->table))
		refuse_feature("DEFAULT here", NULL);
	if (!column->has_default || column->generated || column->facts.auto_increment)
		return null_value();
	return column_value(
		column, psprintf("(%s)::%s", column_expression_sql(column), column_base_type_sql(column)),
		false);
}

static const Value *
resolve_typed_literal(Scope *scope, const Term *term)
{
	const Value *text =
		literal_value(term->arguments.items[0]->span, scope->resolver->statement->mode);
	const Value *value =
		temporal_literal(text, term->symbol == KW_TIME ? KIND_TIME : KIND_DATETIME);

	if (value == NULL || (term->symbol == KW_DATE && value->type.kind != KIND_DATE))
		ereport(ERROR, errcode(ERRCODE_INVALID_DATETIME_FORMAT),
				errmsg("Incorrect %s value: '%s'", keyword_text(term->symbol), text->constant));
	return term->symbol == KW_TIMESTAMP ? as_datetime(value) : value;
}

static const Value *
resolve_unary(Scope *scope, const Term *term)
{
	const Value *value = resolve(scope, term->arguments.items[0]);

	switch ((int) term->symbol)
	{
		case KW_NOT:
			return make(BOOLEAN_TYPE, "NOT $1", as_boolean(value));
		case KW_BINARY:
		{
			ValueType type = BYTES_TYPE;

			type.derivation = DERIVED_FROM_COLUMN;
			return retyped(as_bytes(value), type);
		}
		case '-':
			return negated(value);
		case '~':
			return inverted(value);
		default:
			return value;
	}
}

static const Value *
resolve_binary(Scope *scope, const Term *term)
{
	const Term *left = term->arguments.items[0];
	const Term *right = term->arguments.items[1];

	if (right->kind == TERM_INTERVAL && (term->symbol == '+' || term->symbol == '-'))
		return add_interval(scope, resolve(scope, left), right, term->symbol == '-');
	if (left->kind == TERM_INTERVAL && term->symbol == '+')
		return add_interval(scope, resolve(scope, right), left, false);

	const Value *first = resolve(scope, left);

	return apply_operator(scope, term->symbol, first, resolve(scope, right));
}

static const Value *
resolve_connective(Scope *scope, const Term *term)
{
	List *conditions = NIL;

	foreach_item (Term *, item, term->arguments)
		conditions = add_value(conditions, resolve_condition(scope, *item));
	return joined(BOOLEAN_TYPE, conditions, term->symbol == KW_AND ? " AND " : " OR ");
}

static const Value *
tested_value(const Term *test, const Value *value)
{
	if (test->symbol != KW_NULL)
		return as_boolean(value);
	return value->raw != NULL ? value->raw : value;
}

static const Value *
resolve_is(Scope *scope, const Term *term)
{
	const Value *value = resolve(scope, term->arguments.items[0]);

	return make(BOOLEAN_TYPE,
				psprintf("$1 IS %s%s", term->negated ? "NOT " : "", keyword_text(term->symbol)),
				tested_value(term, value));
}

/* Returns the query of an EXISTS without its *, which reads no column there. */
static const Select *
without_star(const Select *select)
{
	if (select->items.count != 1 || select->items.items[0].term->kind != TERM_STAR ||
		select->items.items[0].term->table.name != NULL || select->from == NULL ||
		select->distinct || select->group.count > 0 || select->having != NULL ||
		select->order.count > 0)
		return select;

	Select *copy = palloc(sizeof(Select));

	*copy = *select;
	copy->items.count = 0;
	return copy;
}

static const Value *
resolve_subquery(Scope *scope, const Term *term)
{
	ResolvedQuery *query =
		resolve_query(scope, term->kind == TERM_EXISTS ? without_star(term->select) : term->select);

	if (term->kind == TERM_EXISTS)
		return make(BOOLEAN_TYPE, "EXISTS($1)", query_form(query, FOR_QUERY));
	if (list_length(query->outputs) != 1)
		raise_error(ERROR_OPERAND_COLUMNS, &(ErrorSubject){.value = "1"}, NULL);
	return scalar_of(query);
}

static const char *
postgres_operator_pattern(const Term *term)
{
	if (term->symbol == '[')
		return "($1)[$2]";
	return term->symbol == '~' ? "$1 ~ $2" : "$1 AT TIME ZONE $2";
}

static const Value *
resolve_postgres_operator(Scope *scope, const Term *term)
{
	return postgres_expression(postgres_operator_pattern(term), resolve_arguments(scope, term));
}

static const Value *
resolve_by_kind(Scope *scope, const Term *term)
{
	switch (term->kind)
	{
		case TERM_LITERAL:
			return literal_value(term->span, scope->resolver->statement->mode);
		case TERM_TYPED_LITERAL:
			return resolve_typed_literal(scope, term);
		case TERM_COLUMN:
			return resolve_column(scope, term);
		case TERM_LOCAL:
			return term->local;
		case TERM_DEFAULT:
			return resolve_default(scope, term);
		case TERM_VARIABLE:
			return resolve_variable(scope, term);
		case TERM_PARAMETER:
			return parameter_value(term);
		case TERM_UNARY:
			return resolve_unary(scope, term);
		case TERM_BINARY:
			return resolve_binary(scope, term);
		case TERM_CONNECTIVE:
			return resolve_connective(scope, term);
		case TERM_COMPARISON:
			return resolve_comparison(scope, term);
		case TERM_IS:
			return resolve_is(scope, term);
		case TERM_BETWEEN:
			return resolve_between(scope, term);
		case TERM_IN:
			return resolve_in(scope, term);
		case TERM_LIKE:
			return resolve_like(scope, term);
		case TERM_QUANTIFIED:
			return resolve_quantified(scope, term);
		case TERM_EXISTS:
		case TERM_SUBQUERY:
			return resolve_subquery(scope, term);
		case TERM_CASE:
			return resolve_case(scope, term);
		case TERM_CALL:
			return resolve_call(scope, term);
		case TERM_CAST:
			return resolve_cast(scope, term);
		case TERM_COLLATE:
			return resolve_collate(scope, term);
		case TERM_POSTGRES_CAST:
			return resolve_postgres_cast(scope, term);
		case TERM_POSTGRES_OPERATOR:
			return resolve_postgres_operator(scope, term);
		case TERM_ROW:
			raise_error(ERROR_OPERAND_COLUMNS, &(ErrorSubject){.value = "1"}, NULL);
		case TERM_STAR:
		case TERM_INTERVAL:
			break;
	}
	raise_error(
		ERROR_SYNTAX,
		&(ErrorSubject){.name = term_text(term, scope->resolver->statement->mode), .value = "1"},
		"It is not a value by itself.");
}

const Value *
resolve(Scope *scope, const Term *term)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	/* A literal is the same in every group, unless ROLLUP makes it NULL in the totals. */
	bool may_be_key = scope->is_grouped && scope->group_keys != NIL &&
					  (term->kind != TERM_LITERAL || scope->select->rollup);

	/* PostgreSQL knows a key of the groups only by its exact form. */
	foreach_ptr (Output, key, may_be_key ? scope->group_keys : NIL)
		if (key->term == term)
			return key->value;
	foreach_ptr (Output, key, may_be_key ? scope->group_keys : NIL)
		if (key->term != NULL && key->term->kind != TERM_COLUMN && same_term(key->term, term))
			return key->value;
	if (term->kind != TERM_CALL || term->window != NULL || !is_aggregate_call(term))
		return resolve_by_kind(scope, term);
	scope->resolver->open_aggregates++;

	const Value *value = resolve_by_kind(scope, term);

	scope->resolver->open_aggregates--;
	return value;
}

const Value *
resolve_condition(Scope *scope, const Term *term)
{
	return as_boolean(resolve(scope, term));
}
