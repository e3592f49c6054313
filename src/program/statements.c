/* Translates a program's ordinary statements: queries, writes, DDL, CALL and transactions. */
#include "program/internal.h"

#include "catalog/extension.h"

static const char *
counter_sql(ProgramBlock *block, const char *name)
{
	const Variable *variable = find_variable(block, (VariableName){KW_NONE, name});

	return variable != NULL ? variable->sql : NULL;
}

/*
 * Returns the code for a call that gives a count, which is stored if the program reads the counter.
 */
static Code *
counted_call(ProgramBlock *block, const char *counter, const char *call)
{
	return counter_sql(block, counter) != NULL ? code("%s := %s", counter_sql(block, counter), call)
											   : code("PERFORM %s", call);
}

static void
set_counter_to(ProgramBlock *block, const char *counter, const char *value, List **out)
{
	if (counter_sql(block, counter) != NULL)
		*out = lappend(*out, code("%s := %s", counter_sql(block, counter), value));
}

/* Returns the query without the parentheses that enclose all of it. */
static Span
bare_query(Span query)
{
	while (token_is(query.first, '(') && token_after_group(query.first) == query.end)
		query = (Span){query.first + 1, query.end - 1};
	return query;
}

/* Returns the part of a query whose LIMIT is that of the whole, if there is one. */
static const Select *
limited_part(const Statement *statement)
{
	const Select *select = as_query(statement)->select;

	while (select->limit == NULL && select->branches.count == 1)
		select = select->branches.items[0].select;
	return select;
}

/* Returns whether FOUND_ROWS() counts rows that the query does not give. */
bool
finds_more_rows(const Statement *statement)
{
	if (statement->kind != STATEMENT_QUERY || statement->explain)
		return false;

	const Select *select = limited_part(statement);

	return select->offset != NULL ||
		   (select->limit != NULL && span_contains(statement->tokens, KW_SQL_CALC_FOUND_ROWS));
}

static char *
run_sql_of(ProgramBlock *block, const BoundStatement *bound)
{
	return psprintf("fkmysql.run(%s)", late_arguments(block->builder, bound));
}

/* Translates SELECT ... INTO. As in MySQL, the first row is assigned before a second is found. */
static void
lower_select_into(ProgramBlock *block, const BoundStatement *bound, List **out)
{
	ProgramBuilder *builder = block->builder;
	List *targets = targets_of(bound->statement, find_variable, block);
	const char *sql = sql_if_known_now(builder, bound, AS_ONE_ROW, targets);
	List *body =
		list_make2(code("selected_rows := selected_rows + 1"), code("EXIT WHEN selected_rows > 1"));

	use_helper(builder, "selected");
	use_helper(builder, "selected_rows");
	for (int i = 0; i < list_length(targets); i++)
	{
		const Variable *target = list_nth(targets, i);

		if (target->column != NULL)
			body = lappend(body, code("%s := %s", target->sql,
									  fitted(target, psprintf("selected.value_%d", i + 1))));
	}
	if (sql == NULL)
		sql = psprintf("EXECUTE %s", late_query_sql(builder, bound, NIL));

	ProgramBlock whole = {.builder = builder, .outer = block};
	bool writes = may_write(bound->statement->tokens);
	List *all = NIL;

	add_protected(block, &all,
				  (Protected){list_make2(code("selected_rows := 0"),
										 compound_code(CODE_FOR, NULL, sql, body, NIL)),
							  writes, NULL,
							  needs_exception_block(block, writes) ? label_of(&whole) : NULL});
	set_counter_to(block, ROW_COUNT_VARIABLE, "selected_rows", &all);
	set_counter_to(block, FOUND_ROWS_VARIABLE,
				   finds_more_rows(bound->statement) ? "NULL" : "selected_rows", &all);

	List *if_none = no_data_code(block);

	all = lappend(
		all,
		if_code("selected_rows > 1", error_code(block, ERROR_TOO_MANY_ROWS, &(ErrorSubject){0}),
				if_none != NIL ? list_make1(if_code("selected_rows = 0", if_none, NIL)) : NIL));
	*out =
		whole.label != NULL ? lappend(*out, block_code(whole.label, all)) : list_concat(*out, all);
}

static bool
counts_all_rows(const ProgramBuilder *builder, const Statement *statement)
{
	return builder->counts_found_rows && span_contains(statement->tokens, KW_SQL_CALC_FOUND_ROWS);
}

/*
 * Returns the code that adds to FOUND_ROWS() the rows that a query did not send. For
 * SQL_CALC_FOUND_ROWS it runs the query again without its LIMIT.
 */
static List *
count_unsent_rows(ProgramBlock *block, const Statement *statement)
{
	const Variable *counter = find_variable(block, (VariableName){KW_NONE, FOUND_ROWS_VARIABLE});
	Span query = bare_query(statement->tokens);
	const Token *limit = span_find(query, KW_LIMIT);

	if (limit == query.end)
		return list_make1(code("%s := NULL", counter->sql));
	if (counts_all_rows(block->builder, statement))
		return assignment_code(
			block, counter,
			psprintf("(SELECT COUNT(*) FROM (%s) counted)", text_of((Span){query.first, limit})));

	const char *offset = text_of(limited_part(statement)->offset->span);

	/* If no row was sent, it is not known how many the OFFSET found to skip. */
	return assignment_code(
		block, counter,
		psprintf("IF(FOUND_ROWS() = 0 AND %s > 0, NULL, FOUND_ROWS() + IFNULL(%s, 0))", offset,
				 offset));
}

static List *
result_set_code(ProgramBlock *block, const BoundStatement *bound)
{
	ProgramBuilder *builder = block->builder;
	const Statement *statement = bound->statement;
	const char *sql = statement->kind == STATEMENT_QUERY && !statement->explain
						  ? sql_if_known_now(builder, bound, AS_STATEMENT, NIL)
						  : NULL;
	List *out = NIL;

	if (builder->program->kind != KW_PROCEDURE)
		raise_error(
			ERROR_RESULT_SET_NOT_ALLOWED,
			&(ErrorSubject){.kind = builder->program->kind == KW_TRIGGER ? "trigger" : "function"},
			NULL);
	if (sql != NULL)
	{
		use_helper(builder, "result_set");
		out = list_make1(code("OPEN result_set FOR %s", sql));
	}
	out = lappend(
		out, counted_call(block, FOUND_ROWS_VARIABLE,
						  sql != NULL ? "fkmysql.send(result_set)" : run_sql_of(block, bound)));
	if (builder->counts_found_rows && finds_more_rows(statement))
		out = list_concat(out, count_unsent_rows(block, statement));
	set_counter_to(block, ROW_COUNT_VARIABLE, "-1", &out);
	return out;
}

/*
 * Returns whether a write can stand in the PL/pgSQL as one statement. What IGNORE, REPLACE and the
 * like become depends on the table's indexes, and only an UPDATE that runs as MySQL text counts the
 * rows that it changed.
 */
static bool
is_plain_write(const ProgramBuilder *builder, const Statement *statement)
{
	if (statement->kind == STATEMENT_INSERT)
	{
		const InsertStatement *insert = as_insert(statement);

		return !insert->ignore && !insert->replace && insert->on_duplicate.count == 0;
	}
	if (statement_family(statement) != CHANGE_FAMILY)
		return false;

	const ChangeStatement *change = as_change(statement);

	return !change->ignore && !change->multi_table && change->limit_variable == NULL &&
		   (statement->kind == STATEMENT_DELETE || !builder->counts_rows);
}

static List *
statement_code(ProgramBlock *block, const BoundStatement *bound)
{
	ProgramBuilder *builder = block->builder;
	const Statement *statement = bound->statement;
	bool is_do = statement->kind == STATEMENT_DO;
	const char *sql = is_do || is_plain_write(builder, statement)
						  ? sql_if_known_now(builder, bound, AS_STATEMENT, NIL)
						  : NULL;

	if (statement_ignores_errors(statement) && handles_warnings(block))
		refuse_feature("IGNORE under a handler for its warnings", NULL);
	if (sql == NULL)
		return list_make1(counted_call(block, ROW_COUNT_VARIABLE, run_sql_of(block, bound)));
	if (is_do)
		return list_make1(code("PERFORM %s", sql + strlen("SELECT ")));
	return builder->counts_rows
			   ? list_make2(code("%s", sql), code("GET DIAGNOSTICS %s = ROW_COUNT",
												  counter_sql(block, ROW_COUNT_VARIABLE)))
			   : list_make1(code("%s", sql));
}

static bool
is_argument(const Statement *call, const Variable *variable)
{
	foreach_item (Term *, argument, as_call(call)->arguments)
		if ((*argument)->kind == TERM_LOCAL &&
			same_name((*argument)->name, variable->declaration.name))
			return true;
	return false;
}

/*
 * Translates a CALL in a program. Each variable that is passed is assigned afterwards, since it may
 * turn out to be for an OUT parameter.
 */
static void
lower_call(ProgramBlock *block, const BoundStatement *bound, List **out)
{
	ProgramBuilder *builder = block->builder;
	bool is_procedure = builder->program->kind == KW_PROCEDURE;
	bool hears_of_error = is_procedure || needs_exception_block(block, true);
	const char *call = psprintf("fkmysql.run_call(%s%s)", late_arguments(builder, bound),
								hears_of_error ? ", softly => true" : "");
	List *body = NIL;

	for (int i = 0; i < list_length(bound->variables); i++)
	{
		const Variable *variable = list_nth(bound->variables, i);
		Keyword row = variable->declaration.direction;

		if (is_argument(bound->statement, variable) && row != KW_OLD &&
			(row != KW_NEW || builder->program->timing == KW_BEFORE))
			body = lappend(body, code("%s := selected.f%d", variable->sql, i + 1));
	}
	if (body != NIL)
		use_helper(builder, "selected");
	body = lcons(code("%s %s", body != NIL ? "selected :=" : "PERFORM", call), body);
	add_protected(block, out, (Protected){body, .writes = true});
	if (!hears_of_error)
		return;
	use_helper(builder, "fault");
	*out = lappend(*out, code("fault := fkmysql.failure()"));
	*out = lappend(*out, if_code("fault.is_warning", no_data_code(block),
								 list_make1(if_code("fault.number IS NOT NULL",
													dispatch_code(block, false), NIL))));
}

static List *
start_code(void)
{
	return list_make2(
		code("open_transaction := fkmysql.start_transaction()"),
		compound_code(CODE_POINT, NULL, NULL, list_make1(code("CONTINUE subtransaction")), NIL));
}

List *
rollback_code(void)
{
	return list_make1(compound_code(CODE_POINT, NULL, NULL,
									list_make1(code("RAISE SQLSTATE '" ROLLBACK_STATE "'")), NIL));
}

/* Adds the code that starts a transaction if autocommit is off and none is open. */
static void
chain_transaction(const ProgramBuilder *builder, List **out)
{
	if (builder->sets_autocommit)
		*out = lappend(*out,
					   if_code("NOT autocommits AND NOT fkmysql.in_transaction(open_transaction)",
							   start_code(), NIL));
}

static void
lower_transaction(ProgramBuilder *builder, const Statement *statement, List **out)
{
	if (builder->program->kind != KW_PROCEDURE)
		raise_error(ERROR_COMMIT_NOT_ALLOWED, &(ErrorSubject){0}, NULL);
	if (statement->kind == STATEMENT_BEGIN)
		*out = list_concat(*out, start_code());
	else if (statement->kind == STATEMENT_COMMIT)
		*out = lappend(*out, code("PERFORM fkmysql.commit()"));
	else if (builder->has_transactions)
		*out = lappend(*out, if_code("fkmysql.rolls_back(open_transaction)", rollback_code(), NIL));
	else
		*out = lappend(*out, code("PERFORM fkmysql.rolls_back(NULL)"));
	if (statement->kind != STATEMENT_BEGIN)
		chain_transaction(builder, out);
	builder->may_have_written |= statement->kind == STATEMENT_BEGIN;
}

static void
lower_autocommit(ProgramBuilder *builder, const Setting *setting, List **out)
{
	bool on;

	if (!parse_bool(text_of(setting->value->span), &on) || builder->program->kind != KW_PROCEDURE)
		refuse_feature("this value of autocommit in a stored program", NULL);
	if (on)
		*out = lappend(
			*out, if_code("NOT autocommits", list_make1(code("PERFORM fkmysql.commit()")), NIL));
	*out = lappend(*out, code("autocommits := %s", on ? "true" : "false"));
	if (!on)
		chain_transaction(builder, out);
	builder->may_have_written = true;
}

static void
require_translatable(const ProgramBuilder *builder, const BoundStatement *bound)
{
	const Statement *statement = bound->statement;

	if (statement->kind == STATEMENT_OUT_OF_SCOPE || statement->kind == STATEMENT_LOAD_DATA)
		refuse_feature(psprintf("%s in a stored program", statement_description(statement)), NULL);
	if (statement_has(statement, CONTROLS_LOCKS))
		refuse_feature("locking or unlocking tables in a stored program", NULL);
	if (statement_has(statement, USES_SAVEPOINT))
		refuse_feature("a savepoint in a stored program", NULL);
	if (statement_has(statement, READS_DIAGNOSTICS))
		refuse_feature("SHOW WARNINGS in a stored program", NULL);
	if (counts_all_rows(builder, statement) &&
		(statement->kind != STATEMENT_QUERY || statement_into(statement).count > 0 ||
		 statement->assigned_variables.count > 0 || may_write(statement->tokens)))
		refuse_feature("SQL_CALC_FOUND_ROWS in this statement",
					   "Count the rows with a query of their own.");
	foreach_ptr (Variable, variable, builder->has_queried ? NIL : bound->variables)
		if (strcmp(variable->declaration.name, FOUND_ROWS_VARIABLE) == 0)
			refuse_feature("FOUND_ROWS() for a query outside the stored program", NULL);
	if (builder->program->kind == KW_PROCEDURE)
		return;
	if (statement_has(statement, DEFINES) && !statement_is_temporary(statement))
		raise_error(ERROR_COMMIT_NOT_ALLOWED, &(ErrorSubject){0}, NULL);
	if (statement->kind == STATEMENT_PREPARE || statement->kind == STATEMENT_EXECUTE)
		raise_error(ERROR_DYNAMIC_SQL_NOT_ALLOWED, &(ErrorSubject){0}, NULL);
}

/* Returns whether a CALL may run a query. A caller is translated again when its procedure changes.
 */
static bool
may_call_query(const Statement *statement)
{
	static const char *const words[] = {"select",  "table",    "row",  "returning", "show",
										"explain", "describe", "call", "execute"};
	Oid procedure = find_program(KW_PROCEDURE, as_call(statement)->program->name);
	List *names = NIL;

	for (size_t i = 0; i < lengthof(words); i++)
		names = with_name(names, words[i]);
	return !OidIsValid(procedure) || known_program(procedure)->text == NULL ||
		   mentions_any(known_program(procedure)->text, names);
}

/* Returns whether the statement may run a query whose rows the program does not see. */
bool
hides_found_rows(const Statement *statement)
{
	if (statement->kind == STATEMENT_INSERT)
		return as_insert(statement)->select != NULL;
	if (statement->kind == STATEMENT_CREATE_TABLE)
		return span_contains(statement->tokens, KW_SELECT);
	if (statement->kind == STATEMENT_CALL)
		return may_call_query(statement);
	return statement->kind == STATEMENT_EXECUTE;
}

bool
gives_result_set(const Statement *statement)
{
	return statement->kind == STATEMENT_QUERY || statement_has(statement, SHOWS) ||
		   statement->explain || statement_returning(statement).count > 0;
}

void
lower_sql(ProgramBlock *block, const char *text, List **out)
{
	ProgramBuilder *builder = block->builder;
	BoundStatement bound = bind_text(text, find_variable, block);
	const Statement *statement = bound.statement;
	bool returns_rows = gives_result_set(statement);

	if (lower_show_condition(block, statement, out))
		return;
	require_translatable(builder, &bound);
	clear_warning(block, statement->tokens, out);
	builder->has_queried |= returns_rows || statement->kind == STATEMENT_EXECUTE;
	if (statement_into(statement).count > 0)
		lower_select_into(block, &bound, out);
	else if (statement->kind == STATEMENT_CALL)
		lower_call(block, &bound, out);
	else if (statement_has(statement, BOUNDS_TRANSACTION))
		lower_transaction(builder, statement, out);
	else if (statement->kind == STATEMENT_SET && builder->sets_autocommit &&
			 same_name(as_set(statement)->settings.items[0].name, "autocommit"))
		lower_autocommit(builder, as_set(statement)->settings.items, out);
	else
	{
		add_protected(block, out,
					  (Protected){(returns_rows ? result_set_code : statement_code)(block, &bound),
								  .writes = may_write(statement->tokens)});
		if (statement_has(statement, DEFINES) || statement->kind == STATEMENT_EXECUTE)
			chain_transaction(builder, out);
	}
	if (statement->kind == STATEMENT_EXECUTE && builder->counts_found_rows &&
		has_exact_collations())
		*out = lappend(*out, code("%1$s := fkmysql.rows_found_by_execute(%1$s)",
								  counter_sql(block, FOUND_ROWS_VARIABLE)));
	else if (builder->counts_found_rows && hides_found_rows(statement))
		set_counter_to(block, FOUND_ROWS_VARIABLE, "NULL", out);
}
