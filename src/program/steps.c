/*
 * Translates a program's blocks, assignments and flow of control. To "lower" a statement is to turn
 * it into PL/pgSQL.
 */
#include "program/internal.h"

#define WRITING_WORDS                                                                       \
	KW_INSERT, KW_REPLACE, KW_UPDATE, KW_DELETE, KW_TRUNCATE, KW_CREATE, KW_ALTER, KW_DROP, \
		KW_RENAME, KW_CALL, KW_EXECUTE
#define WORDS_BEFORE_PARENTHESES                                                                  \
	KW_IF, KW_ELSEIF, KW_WHILE, KW_UNTIL, KW_RETURN, KW_DO, KW_CAST, KW_CONVERT, KW_OVER, KW_ROW, \
		KW_ANY, KW_SOME

static const ColumnType integer = {
	.name = "int", .family = FAMILY_INTEGER, .bytes = 4, .length = NOT_GIVEN, .scale = NOT_GIVEN};

char *
text_of(Span span)
{
	StringInfo text = makeStringInfo();

	append_written_text(text, span);
	return text->data;
}

/*
 * Returns whether the text may write. A call of any unknown function counts, because a stored
 * function may write, and need not exist yet.
 */
bool
may_write(Span span)
{
	for (const Token *token = span.first; token < span.end; token++)
	{
		if (!token_is(token + 1, '('))
		{
			if (token_is_one_of(token, WRITING_WORDS))
				return true;
			continue;
		}

		const char *name = pnstrdup(token->text, token->length);

		if (token_is_name(token) && !token_is_reserved(token) &&
			!token_is_one_of(token, WORDS_BEFORE_PARENTHESES) && !is_known_function(name) &&
			!is_type_name(name, current_lexer_mode()))
			return true;
	}
	return false;
}

const char *
label_of(ProgramBlock *block)
{
	const char *written = block->step != NULL ? block->step->name : NULL;

	if (block->label == NULL)
		block->label = free_name(block->builder, written != NULL ? written : "block");
	return block->label;
}

static ProgramBlock *
inner_block(ProgramBlock *outer, const ProgramStep *step)
{
	ProgramBlock *block = palloc(sizeof(ProgramBlock));

	*block = (ProgramBlock){.builder = outer->builder, .outer = outer, .step = step};
	return block;
}

static BoundStatement
bind_expression(ProgramBlock *block, const char *expression)
{
	return bind_text(psprintf("DO %s", expression), find_variable, block);
}

List *
assignment_code(ProgramBlock *block, const Variable *target, const char *expression)
{
	ProgramBuilder *builder = block->builder;
	BoundStatement bound = bind_expression(block, expression);
	List *targets = list_make1(unconstify(Variable *, target));
	const char *sql = sql_if_known_now(builder, &bound, AS_EXPRESSION, targets);

	if (target->column != NULL)
		return list_make1(sql != NULL
							  ? code("%s := %s", target->sql, sql)
							  : code("EXECUTE %s INTO %s", late_query_sql(builder, &bound, targets),
									 target->sql));
	if (sql != NULL)
		return list_make1(code("PERFORM %s", sql));
	bound.text = psprintf("SET @%s = %s", quote_mysql_name(target->declaration.name), expression);
	return list_make1(code("PERFORM fkmysql.run(%s)", late_arguments(builder, &bound)));
}

static void
assign(ProgramBlock *block, const Variable *target, Span value, List **out)
{
	clear_warning(block, value, out);
	add_protected(block, out,
				  (Protected){assignment_code(block, target, text_of(value)), may_write(value),
							  .target = target});
}

/*
 * Returns the condition in SQL, after adding what must come before it. If it fails, a handler
 * resumes after the whole statement, which the given block stands for.
 */
static const char *
lower_condition(ProgramBlock *whole, Span condition, List **before)
{
	ProgramBuilder *builder = whole->builder;
	BoundStatement bound = bind_expression(whole, text_of(condition));
	const char *sql = sql_if_known_now(builder, &bound, AS_EXPRESSION, NIL);
	bool is_guarded = needs_exception_block(whole, may_write(condition));

	clear_warning(whole, condition, before);
	if (sql != NULL && !is_guarded)
	{
		builder->may_have_written |= may_write(condition);
		return psprintf("(%s)", sql);
	}
	use_helper(builder, "passes");
	add_protected(whole, before,
				  (Protected){list_make1(sql != NULL ? code("passes := %s", sql)
													 : code("EXECUTE %s INTO passes",
															late_query_sql(builder, &bound, NIL))),
							  may_write(condition), NULL, is_guarded ? label_of(whole) : NULL});
	return "passes";
}

/*
 * Adds the code for CASE with a value, and returns the variable that holds the number of the chosen
 * branch. One CASE expression gives that number, so the value is computed once.
 */
static const char *
choose_by_value(ProgramBlock *whole, const ProgramStep *step, List **out)
{
	Variable *number = add_variable(inner_block(whole, NULL),
									&(Declaration){"choice", KW_IN, integer, {0}}, false);
	StringInfo text = makeStringInfo();
	bool writes = may_write(step->value);

	appendStringInfo(text, "CASE %s", text_of(step->value));
	foreach_item (Choice, choice, step->choices)
		if (!span_is_empty(choice->condition))
		{
			appendStringInfo(text, " WHEN %s THEN %d", text_of(choice->condition),
							 (int) (choice - step->choices.items) + 1);
			writes |= may_write(choice->condition);
		}
	appendStringInfoString(text, " END");
	clear_warning(whole, step->value, out);
	add_protected(whole, out,
				  (Protected){assignment_code(whole, number, text->data), writes, NULL,
							  needs_exception_block(whole, writes) ? label_of(whole) : NULL});
	return number->sql;
}

static List *
lower_choices(ProgramBlock *whole, int first, const char *number)
{
	const ProgramStep *step = whole->step;
	List *out = NIL;

	check_stack_depth();
	if (first == step->choices.count)
		return step->kind == STEP_CASE ? error_code(whole, ERROR_CASE_NOT_FOUND, &(ErrorSubject){0})
									   : NIL;

	const Choice *choice = &step->choices.items[first];

	if (span_is_empty(choice->condition))
		return lower_steps(whole, choice->body);

	const char *condition = number != NULL ? psprintf("%s = %d", number, first + 1)
										   : lower_condition(whole, choice->condition, &out);
	List *body = lower_steps(whole, choice->body);

	return lappend(out, if_code(condition, body, lower_choices(whole, first + 1, number)));
}

static List *
lower_if_or_case(ProgramBlock *whole)
{
	List *out = NIL;
	const char *number =
		span_is_empty(whole->step->value) ? NULL : choose_by_value(whole, whole->step, &out);

	out = list_concat(out, lower_choices(whole, 0, number));
	return whole->label != NULL ? list_make1(block_code(whole->label, out)) : out;
}

/* Translates LOOP, WHILE or REPEAT. ITERATE in a REPEAT starts its body again, with no test. */
static Code *
lower_loop(ProgramBlock *loop)
{
	const ProgramStep *step = loop->step;
	const char *condition = NULL;
	List *body = NIL;

	loop->builder->may_have_written |= may_write(step->span);
	if (span_contains(step->span, KW_CALL) ||
		(span_contains(step->span, KW_SELECT) && span_contains(step->span, KW_INTO)))
		expect_no_data(loop->builder);
	if (step->kind == STEP_WHILE)
		condition = lower_condition(loop, step->value, &body);
	if (body != NIL)
	{
		body = lappend(body, code("EXIT WHEN %s IS NOT TRUE", condition));
		condition = NULL;
	}
	body = list_concat(body, lower_steps(loop, step->body));
	if (step->kind == STEP_REPEAT)
	{
		const char *until = lower_condition(loop, step->value, &body);

		body = lappend(body, code("EXIT WHEN %s", until));
	}
	return compound_code(CODE_LOOP, loop->label, condition, body, NIL);
}

/* Translates LEAVE or ITERATE. A handler's body cannot name the labels around the handler. */
static Code *
lower_jump(ProgramBlock *block, const ProgramStep *step)
{
	bool leaves = step->kind == STEP_LEAVE;

	for (; block != NULL && block->handler == NULL; block = block->outer)
		if (block->step != NULL && block->step->name != NULL &&
			same_name(block->step->name, step->name) && (leaves || block->step->kind != STEP_BLOCK))
			return code("%s %s", leaves ? "EXIT" : "CONTINUE", label_of(block));
	raise_error(ERROR_NO_SUCH_LABEL,
				&(ErrorSubject){.kind = leaves ? "LEAVE" : "ITERATE", .name = step->name}, NULL);
}

static void
lower_return(ProgramBlock *block, const ProgramStep *step, List **out)
{
	ProgramBuilder *builder = block->builder;
	Variable *result = builder->result;

	if (result == NULL)
		raise_error(ERROR_RETURN_OUTSIDE_FUNCTION, &(ErrorSubject){0}, NULL);

	BoundStatement bound = bind_expression(block, text_of(step->value));
	const char *sql = sql_if_known_now(builder, &bound, AS_EXPRESSION, list_make1(result));

	if (sql == NULL && result->sql == NULL)
		result->sql = declare(builder, "result", postgres_type(&result->column->type, true));
	add_protected(block, out,
				  (Protected){sql != NULL
								  ? list_make1(code("RETURN %s", sql))
								  : lappend(assignment_code(block, result, text_of(step->value)),
											code("RETURN %s", result->sql)),
							  .writes = may_write(step->value)});
}

/*
 * Translates a DECLARE of variables. Their default is read before they exist. An inner block may be
 * entered many times, so its variables are reset each time.
 */
static void
lower_variables(ProgramBlock *block, const ProgramStep *step, List **out)
{
	ProgramBlock before = *block;

	before.variables = list_copy(block->variables);
	foreach_item (Declaration, declaration, step->variables)
	{
		const Variable *variable = add_variable(block, declaration, false);

		if (!span_is_empty(step->value))
			assign(&before, variable, step->value, out);
		else if (block->outer->outer != NULL)
			*out = lappend(*out, code("%s := NULL", variable->sql));
	}
}

static void
lower_assignment(ProgramBlock *block, const ProgramStep *step, List **out)
{
	VariableName name = step->targets.items[0];

	if (name.kind == KW_NONE && find_variable(block, name) == NULL)
	{
		variable_key(SCOPE_SESSION, name.name);
		lower_sql(block, psprintf("SET %s", text_of(step->span)), out);
	}
	else
		assign(block, require_target(block, name), step->value, out);
}

/* Returns the SET for one item. An isolation level becomes the value of a variable. */
static char *
setting_text(Span item)
{
	bool is_for_session = token_is_one_of(item.first, KW_SESSION, KW_LOCAL);
	const Token *word = item.first + is_for_session;
	int64 count = item.end - word;

	if ((count != 4 && count != 5) || !token_is(word, KW_TRANSACTION) ||
		!token_spells(word + 1, "ISOLATION") || !token_spells(word + 2, "LEVEL"))
		return psprintf("SET %s", text_of(item));

	char *level = text_of((Span){word + 3, word + 4});

	if (count == 5)
		level = psprintf("%s-%s", level, text_of((Span){word + 4, item.end}));
	return psprintf("SET %s = %s", is_for_session ? "transaction_isolation" : NEXT_ISOLATION,
					quote_mysql_name(level));
}

static List *
lower_block(ProgramBlock *block)
{
	List *body = with_exit_handlers(block, lower_steps(block, block->step->body));

	finish_cursors(block);
	return block->label != NULL ? list_make1(block_code(block->label, body)) : body;
}

static void
lower_step(ProgramBlock *block, const ProgramStep *step, List **out)
{
	switch (step->kind)
	{
		case STEP_SQL:
			lower_sql(block, text_of(step->span), out);
			break;
		case STEP_SETTING:
			lower_sql(block, setting_text(step->span), out);
			break;
		case STEP_ASSIGN:
			lower_assignment(block, step, out);
			break;
		case STEP_BLOCK:
			*out = list_concat(*out, lower_block(inner_block(block, step)));
			break;
		case STEP_VARIABLES:
			lower_variables(block, step, out);
			break;
		case STEP_CONDITION:
			declare_condition(block, step);
			break;
		case STEP_CURSOR:
			*out = list_concat(*out, declare_cursor(block, step));
			break;
		case STEP_HANDLER:
			declare_handler(block, step);
			break;
		case STEP_IF:
		case STEP_CASE:
			*out = list_concat(*out, lower_if_or_case(inner_block(block, step)));
			break;
		case STEP_LOOP:
		case STEP_WHILE:
		case STEP_REPEAT:
			*out = lappend(*out, lower_loop(inner_block(block, step)));
			break;
		case STEP_LEAVE:
		case STEP_ITERATE:
			*out = lappend(*out, lower_jump(block, step));
			break;
		case STEP_RETURN:
			lower_return(block, step, out);
			break;
		case STEP_OPEN:
		case STEP_FETCH:
		case STEP_CLOSE:
			lower_cursor_step(block, step, out);
			break;
		case STEP_SIGNAL:
		case STEP_RESIGNAL:
			lower_signal(block, step, out);
			break;
		case STEP_DIAGNOSTICS:
			lower_diagnostics(block, step, out);
			break;
	}
}

List *
lower_steps(ProgramBlock *block, ProgramStepList steps)
{
	List *out = NIL;

	check_stack_depth();
	foreach_item (ProgramStep *, step, steps)
	{
		CHECK_FOR_INTERRUPTS();
		lower_step(block, *step, &out);
	}
	return out;
}
