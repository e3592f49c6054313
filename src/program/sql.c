/*
 * Translates one statement or expression of a program, or leaves that until it runs.
 *
 * MySQL looks names up only when a statement runs. So a statement is translated now only if it
 * would give the same SQL each time. refresh.c translates it again when one of its tables changes.
 */
#include "program/internal.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "storage/lmgr.h"

#include "execute/subtransaction.h"
#include "session/hint.h"

static const char *
user_key(const Variable *variable)
{
	return quote_literal_cstr(variable_key(SCOPE_USER, variable->declaration.name));
}

static char *
expression_sql(Scope *scope, const Term *term, const Variable *target)
{
	if (target == NULL)
		return sql_of(scope, resolve_condition(scope, term));
	if (target->column == NULL)
		return psprintf("fkmysql.set_variable(%s, %s)", user_key(target),
						sql_of(scope, variable_form(resolve(scope, term))));
	scope->resolver->strict = sql_mode_is_strict();
	return fitted(target, sql_of(scope, value_for_column(scope, target->column, term, true)));
}

/*
 * Returns the output column that gives a target its value. A user variable has no type for PL/pgSQL
 * to hold its value in, so the query itself sets the variable.
 */
static const Value *
output_for(const Variable *target, const Value *value, SqlUse use, int position)
{
	if (target->column == NULL)
		return clause("CASE WHEN row_number() OVER () = 1 THEN "
					  "num_nulls(fkmysql.set_variable($1, $2)) END",
					  words(user_key(target)), variable_form(value));
	return clause(use == AS_CURSOR ? "array_agg($1)" : psprintf("$1 AS value_%d", position),
				  assigned_value(value, target->column));
}

static char *
rows_sql(Scope *outer, const Select *select, SqlUse use, List *targets)
{
	ResolvedQuery *query = resolve_query(outer, select);
	Scope *scope = new_scope(outer->resolver, NULL);
	const Value *rows = add_derived_table(scope, query, "fkmysql_row", (NameList){0});
	List *outputs = NIL;

	if (targets != NIL && list_length(targets) != list_length(query->outputs))
	{
		if (use == AS_CURSOR)
			raise_error(ERROR_FETCH_COUNT, &(ErrorSubject){0}, NULL);
		raise_error(ERROR_UNION_COLUMNS, &(ErrorSubject){0}, NULL);
	}
	for (int i = 0; i < list_length(targets); i++)
		outputs = add_value(
			outputs, output_for(list_nth(targets, i),
								((ScopeColumn *) list_nth(scope->columns, i))->value, use, i + 1));
	if (use == AS_CURSOR)
		outputs = lcons(words("count(*)"), outputs);
	return sql_of(scope,
				  clause(use == AS_CURSOR ? "SELECT $1 FROM $2" : "SELECT $1 FROM $2 LIMIT 2",
						 listed(outputs), rows));
}

/* Returns the SQL for the given use, or NULL if the statement has no single PostgreSQL form. */
char *
sql_for(const Statement *statement, SqlUse use, List *targets, bool will_run, Scope *outer)
{
	Scope *scope = statement_scope(
		&(Translation){.statement = statement, .will_run = will_run, .outer = outer});

	require_fit_for_program(statement);
	if (use != AS_STATEMENT)
		warn_of_dropped_hints(statement,
							  "A stored program obeys no hint in an expression, a cursor "
							  "or SELECT ... INTO.");
	if (use == AS_EXPRESSION)
		return expression_sql(scope, as_do(statement)->expressions.items[0],
							  targets != NIL ? linitial(targets) : NULL);
	if (use != AS_STATEMENT)
		return rows_sql(scope, as_query(statement)->select, use, targets);

	const Translation *translation = translate_within(statement, will_run, outer);

	return translation->outcome == OUTCOME_LAST_STEP || statement->kind == STATEMENT_DO
			   ? linitial(translation->steps)
			   : NULL;
}

/*
 * Returns whether the translation depends on a user or system variable. A target of INTO does not
 * count, nor does a test for NULL, which is the same for every type.
 */
static bool
depends_on_session_variable(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		bool is_target = false;

		if (token->kind != TOKEN_USER_VARIABLE && token->kind != TOKEN_SYSTEM_VARIABLE)
			continue;
		foreach_item (Term *, target, statement_into(statement))
			is_target |= (*target)->span.first == token;
		if (!is_target && !(token_is(token + 1, KW_IS) &&
							token_is(token + 2 + token_is(token + 2, KW_NOT), KW_NULL) &&
							token_is_one_of(token - 1, KW_DO, KW_AND, KW_OR, KW_WHERE, '(')))
			return true;
	}
	return false;
}

/*
 * Returns whether the table's present definition can be relied on for a translation. A refresh does
 * not wait for the table's lock: someone else's ALTER may hold it, and be waiting to refresh this
 * same program.
 */
bool
is_settled(const ProgramBuilder *builder, TableName name)
{
	Oid table = name.name != NULL ? find_table(name) : InvalidOid;

	foreach_ptr (char, redefined, name.name != NULL ? builder->redefined_tables : NIL)
		if (same_name(redefined, name.name))
			return false;
	return !OidIsValid(table) || is_mysql_view(name) ||
		   (!builder->executes && !isTempNamespace(get_rel_namespace(table)) &&
			(builder->purpose != FOR_REFRESH ||
			 ConditionalLockRelationOid(table, AccessShareLock)));
}

static bool
takes_all_columns(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (token_is(token, '*') && token_is_one_of(token - 1, KW_SELECT, KW_DISTINCT, ',', '.'))
			return true;
	return statement->kind == STATEMENT_INSERT && as_insert(statement)->columns.count == 0;
}

static bool
can_be_known_now(const ProgramBuilder *builder, const Statement *statement)
{
	foreach_item (TableName, table, statement->read_tables)
		if (!is_settled(builder, *table))
			return false;
	return is_settled(builder, statement->table) && !reads_missing_table(statement) &&
		   !depends_on_session_variable(statement) && !statement_has_hint(statement) &&
		   !(builder->calls && builder->program->kind == KW_PROCEDURE &&
			 takes_all_columns(statement));
}

typedef struct EarlyTranslation
{
	const ProgramBuilder *builder;
	const Statement *statement;
	SqlUse use;
	List *targets;
	char *sql;
} EarlyTranslation;

static void
translate_early(void *argument)
{
	EarlyTranslation *early = argument;

	early->sql =
		sql_for(early->statement, early->use, early->targets, false, early->builder->reserved);
}

/*
 * Returns the statement's SQL, or NULL after an error, which the statement will raise when it runs
 * if it still has cause to. A transient error is raised now, as is an unsupported feature outside a
 * refresh.
 */
static char *
try_sql(const ProgramBuilder *builder, const Statement *statement, SqlUse use, List *targets)
{
	EarlyTranslation early = {
		.builder = builder, .statement = statement, .use = use, .targets = targets};
	ErrorData *error = try_in_subtransaction(translate_early, &early, (SubtransactionOptions){0});

	if (error != NULL &&
		(is_transient_error(error) || (is_number_of(ERROR_UNSUPPORTED, mysql_error_number(error)) &&
									   builder->purpose != FOR_REFRESH)))
		ReThrowError(error);
	return early.sql;
}

/* Returns the statement's SQL, or NULL if it must be translated each time that it runs. */
char *
sql_if_known_now(ProgramBuilder *builder, const BoundStatement *bound, SqlUse use, List *targets)
{
	const Statement *statement = bound->statement;

	builder->is_volatile |= statement->read_tables.count > 0 ||
							(targets != NIL && ((Variable *) linitial(targets))->column == NULL);
	return can_be_known_now(builder, statement) ? try_sql(builder, statement, use, targets) : NULL;
}

/* Raises the errors that can be found in a statement without looking at its tables' columns. */
static void
refuse_what_it_names(const Statement *statement)
{
	require_fit_for_program(statement);
	foreach_item (Term *, item, statement->named_terms)
	{
		const Term *call = *item;

		if (call->kind == TERM_CALL && call->table.name == NULL &&
			!OidIsValid(find_program(KW_FUNCTION, (TableName){NULL, call->name})))
			refuse_if_untranslatable(call);
	}
}

static char *
declarations_sql(List *variables)
{
	List *texts = NIL;

	foreach_ptr (Variable, variable, variables)
		texts = lappend(texts, declaration_text(&variable->declaration));
	return quote_literal_cstr(join(texts, ", "));
}

static bool
has_row_field(List *variables)
{
	foreach_ptr (Variable, variable, variables)
		if (variable->column != NULL && OidIsValid(variable->column->table))
			return true;
	return false;
}

/*
 * Returns the arguments for fkmysql.run and the other functions of late.c: the text, the variables
 * that it reads, and their values.
 */
char *
late_arguments(ProgramBuilder *builder, const BoundStatement *bound)
{
	List *values = NIL;

	if (builder->purpose == FOR_REPLAY)
		refuse_feature("this statement in a trigger that is not carried over", NULL);
	if (builder->purpose == FOR_CREATION)
	{
		refuse_what_it_names(bound->statement);
		refuse_if_it_cannot_run(builder, bound->statement);
	}
	builder->is_volatile = true;
	foreach_ptr (Variable, variable, bound->variables)
		values = lappend(values, pstrdup(variable->read_sql));
	if (values == NIL)
		return quote_literal_cstr(bound->text);
	return psprintf("%s, %s, ROW(%s)%s", quote_literal_cstr(bound->text),
					declarations_sql(bound->variables), join(values, ", "),
					has_row_field(bound->variables) ? ", TG_RELID" : "");
}

/*
 * Returns a call that gives PL/pgSQL's EXECUTE its SQL at run time. SELECT ... INTO names its own
 * targets, so the list is NIL for it.
 */
char *
late_query_sql(ProgramBuilder *builder, const BoundStatement *bound, List *targets)
{
	return psprintf("fkmysql.query_for(%s%s%s)", late_arguments(builder, bound),
					has_row_field(targets) && !has_row_field(bound->variables)
						? ", trigger_table => TG_RELID"
						: "",
					targets != NIL ? psprintf(", targets => %s", declarations_sql(targets)) : "");
}
