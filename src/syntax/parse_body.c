/* Parses the statements in a stored program's body. */
#include "syntax/cursor.h"

#define CONDITION_ITEMS                                                                    \
	KW_MESSAGE_TEXT, KW_MYSQL_ERRNO, KW_CLASS_ORIGIN, KW_SUBCLASS_ORIGIN, KW_CATALOG_NAME, \
		KW_CONSTRAINT_CATALOG, KW_CONSTRAINT_SCHEMA, KW_CONSTRAINT_NAME, KW_SCHEMA_NAME,   \
		KW_TABLE_NAME, KW_COLUMN_NAME, KW_CURSOR_NAME

static void parse_step(Parser *p, ProgramStepList *steps, bool may_declare);

static Span
rest_of(const Parser *p)
{
	return (Span){p->token, p->statement->tokens.end};
}

static Span
take_expression(Parser *p)
{
	const Token *first = p->token;

	parse_term(p);
	return (Span){first, p->token};
}

/*
 * Parses an SQL statement of the body, up to its semicolon. Its tokens are copied, since the other
 * rules expect a statement to have the tokens to itself.
 */
static const Statement *
take_inner_statement(Parser *p)
{
	Span span = {p->token, span_find(rest_of(p), ';')};
	size_t count = span.end - span.first;
	Token *tokens = arena_alloc(p->arena, (count + 3) * sizeof(Token));
	Statement *outer = p->statement;
	Statement *inner = arena_alloc(p->arena, sizeof(Statement));
	int depth = p->depth;

	memcpy(tokens + 1, span.first, count * sizeof(Token));
	tokens[0].text = span.first->text;
	tokens[count + 1].text = tokens[count + 2].text = span.end->text;
	inner->tokens = (Span){tokens + 1, tokens + 1 + count};
	inner->mode = p->mode;
	p->statement = inner;
	p->token = inner->tokens.first;
	p->depth = 0;
	if (token_is(p->token, KW_CREATE) &&
		token_is_one_of(span_find(rest_of(p), KW_TRIGGER, KW_PROCEDURE, KW_FUNCTION, KW_TABLE,
								  KW_VIEW, KW_INDEX),
						KW_TRIGGER, KW_PROCEDURE, KW_FUNCTION))
		parser_fail(p, SYNTAX_UNSUPPORTED, "a stored program inside another");
	parse_statement(p);
	p->statement = outer;
	p->token = span.end;
	p->depth = depth;
	return inner;
}

static ProgramStepList
parse_steps(Parser *p, bool may_declare)
{
	ProgramStepList steps = {0};

	while (!token_is_one_of(p->token, KW_END, KW_ELSE, KW_ELSEIF, KW_WHEN, KW_UNTIL))
	{
		may_declare &= at_phrase(p, KW_DECLARE);
		parse_step(p, &steps, may_declare);
		expect_phrase(p, ';');
	}
	return steps;
}

static void
parse_block(Parser *p, ProgramStep *step)
{
	accept_phrase(p, KW_NOT, KW_ATOMIC);
	step->body = parse_steps(p, true);
	expect_phrase(p, KW_END);
}

static void
parse_choice(Parser *p, ProgramStep *step, bool has_condition)
{
	Choice choice = {0};

	if (has_condition)
	{
		choice.condition = take_expression(p);
		expect_phrase(p, KW_THEN);
	}
	choice.body = parse_steps(p, false);
	*vector_push(p->arena, step->choices) = choice;
}

static void
parse_choices(Parser *p, ProgramStep *step)
{
	bool is_case = step->kind == STEP_CASE;

	if (is_case && !accept_phrase(p, KW_WHEN))
	{
		step->value = take_expression(p);
		expect_phrase(p, KW_WHEN);
	}
	do
		parse_choice(p, step, true);
	while (accept_phrase(p, is_case ? KW_WHEN : KW_ELSEIF));
	if (accept_phrase(p, KW_ELSE))
		parse_choice(p, step, false);
	expect_phrase(p, KW_END, is_case ? KW_CASE : KW_IF);
}

static void
parse_loop(Parser *p, ProgramStep *step)
{
	Keyword word = p->token[-1].keyword;

	if (step->kind == STEP_WHILE)
	{
		step->value = take_expression(p);
		expect_phrase(p, KW_DO);
	}
	step->body = parse_steps(p, false);
	if (step->kind == STEP_REPEAT)
	{
		expect_phrase(p, KW_UNTIL);
		step->value = take_expression(p);
	}
	expect_phrase(p, KW_END, word);
}

static void
parse_name(Parser *p, ProgramStep *step)
{
	step->name = take_name(p);
}

static void
parse_value(Parser *p, ProgramStep *step)
{
	step->value = take_expression(p);
}

/*
 * Returns KW_NEW or KW_OLD if a field of that row is next, or else KW_NONE. The word may be quoted.
 */
static Keyword
row_at(const Parser *p)
{
	const Token *token = p->token;
	Keyword row = token->kind == TOKEN_QUOTED_NAME ? keyword_of(token->text + 1, token->length - 2)
												   : token->keyword;

	return (row == KW_NEW || row == KW_OLD) && token_is(token + 1, '.') ? row : KW_NONE;
}

static VariableName
take_target(Parser *p)
{
	if (p->token->kind == TOKEN_USER_VARIABLE)
		return (VariableName){'@', take_token_text(p)};
	Keyword row = row_at(p);

	p->token += row != KW_NONE ? 2 : 0;
	return (VariableName){row, take_name(p)};
}

static void
parse_fetch(Parser *p, ProgramStep *step)
{
	if (!accept_phrase(p, KW_NEXT, KW_FROM))
		accept_phrase(p, KW_FROM);
	step->name = take_name(p);
	expect_phrase(p, KW_INTO);
	do
	{
		VariableName target = {KW_NONE, take_name(p)};

		*vector_push(p->arena, step->targets) = target;
	} while (accept_phrase(p, ','));
}

static void
parse_condition_value(Parser *p, ProgramStep *step)
{
	ConditionValue value = {0};

	if (accept_phrase(p, KW_SQLSTATE))
	{
		accept_phrase(p, KW_VALUE);
		value.sqlstate = take_string(p);
	}
	else if (step->kind == STEP_HANDLER && (accept_one_of(p, KW_SQLEXCEPTION, KW_SQLWARNING) ||
											accept_phrase(p, KW_NOT, KW_FOUND)))
		value.group = p->token[-1].keyword;
	else if (step->kind == STEP_CONDITION ||
			 (step->kind == STEP_HANDLER && p->token->kind == TOKEN_NUMBER))
		value.number = take_integer(p);
	else
		value.name = take_name(p);
	*vector_push(p->arena, step->conditions) = value;
}

static void
parse_signal(Parser *p, ProgramStep *step)
{
	if (step->kind == STEP_SIGNAL || (!token_is_one_of(p->token, KW_SET, ';') && !at_end(p)))
		parse_condition_value(p, step);
	if (!accept_phrase(p, KW_SET))
		return;
	do
	{
		ConditionItem item = {.item = p->token->keyword};

		expect_one_of(p, CONDITION_ITEMS);
		expect_phrase(p, '=');
		item.value = take_expression(p);
		*vector_push(p->arena, step->items) = item;
	} while (accept_phrase(p, ','));
}

/* Parses GET DIAGNOSTICS. The step's value is the number after CONDITION, if there is one. */
static void
parse_diagnostics(Parser *p, ProgramStep *step)
{
	accept_one_of(p, KW_CURRENT, KW_STACKED);
	expect_phrase(p, KW_DIAGNOSTICS);
	if (accept_phrase(p, KW_CONDITION))
	{
		step->value.first = p->token;
		take_token_text(p);
		step->value.end = p->token;
	}
	do
	{
		ConditionItem item = {.target = take_target(p)};

		expect_phrase(p, '=');
		item.item = p->token->keyword;
		if (span_is_empty(step->value))
			expect_one_of(p, KW_NUMBER, KW_ROW_COUNT);
		else
			expect_one_of(p, KW_RETURNED_SQLSTATE, CONDITION_ITEMS);
		*vector_push(p->arena, step->items) = item;
	} while (accept_phrase(p, ','));
}

static void
parse_handler(Parser *p, ProgramStep *step)
{
	step->kind = STEP_HANDLER;
	step->exits = at_phrase(p, KW_EXIT);
	expect_one_of(p, KW_CONTINUE, KW_EXIT);
	expect_phrase(p, KW_HANDLER, KW_FOR);
	do
		parse_condition_value(p, step);
	while (accept_phrase(p, ','));
	parse_step(p, &step->body, false);
}

static void
parse_variables(Parser *p, ProgramStep *step)
{
	Declaration declared = {.direction = KW_IN};

	vector_push(p->arena, step->variables)->name = step->name;
	while (accept_phrase(p, ','))
	{
		const char *name = take_name(p);

		vector_push(p->arena, step->variables)->name = name;
	}
	parse_declared_type(p, &declared);
	foreach_item (Declaration, variable, step->variables)
	{
		declared.name = variable->name;
		*variable = declared;
	}
	if (accept_phrase(p, KW_DEFAULT))
		step->value = take_expression(p);
}

static void
parse_declaration(Parser *p, ProgramStep *step)
{
	if (token_is(p->token + !at_end(p), KW_HANDLER))
	{
		parse_handler(p, step);
		return;
	}
	step->name = take_name(p);
	if (accept_phrase(p, KW_CONDITION, KW_FOR))
	{
		step->kind = STEP_CONDITION;
		parse_condition_value(p, step);
	}
	else if (accept_phrase(p, KW_CURSOR))
	{
		if (at_phrase(p, '('))
			parser_fail(p, SYNTAX_UNSUPPORTED, "a cursor with parameters");
		expect_phrase(p, KW_FOR);
		step->kind = STEP_CURSOR;
		step->value.first = p->token;
		step->statement = take_inner_statement(p);
		step->value.end = p->token;
		if (step->statement->kind != STATEMENT_QUERY || statement_into(step->statement).count > 0)
			parser_fail(p, SYNTAX_INVALID, "a query with no INTO");
	}
	else
		parse_variables(p, step);
}

static ProgramStep *
add_step(Parser *p, ProgramStepList *steps, ProgramStepKind kind)
{
	ProgramStep *step = arena_alloc(p->arena, sizeof(ProgramStep));

	*step = (ProgramStep){.kind = kind, .span = {p->token, p->token}};
	*vector_push(p->arena, *steps) = step;
	return step;
}

static bool
at_assignment(const Parser *p)
{
	const Token *after = p->token + 1;

	if (row_at(p) != KW_NONE && token_is_name(after + 1))
		after += 2;
	return (token_is_name(p->token) || p->token->kind == TOKEN_USER_VARIABLE) &&
		   token_is_one_of(after, '=', SYMBOL_ASSIGN);
}

/*
 * Parses the items of a SET. Each becomes a statement by itself, which a handler can resume after.
 */
static void
parse_assignments(Parser *p, ProgramStepList *steps)
{
	do
	{
		const Token *end = span_find(rest_of(p), ',', ';');
		ProgramStep *step = add_step(p, steps, at_assignment(p) ? STEP_ASSIGN : STEP_SETTING);

		if (step->kind == STEP_ASSIGN)
		{
			VariableName target = take_target(p);

			*vector_push(p->arena, step->targets) = target;
			step->value = (Span){++p->token, end};
		}

		/* A word by itself may be a setting's value, such as ON. */
		if (step->kind == STEP_ASSIGN && (p->token + 1 != end || p->token->kind != TOKEN_WORD))
			step->value = take_expression(p);
		else if (p->token >= end)
			parser_fail(p, SYNTAX_INVALID, "a variable");
		else
			p->token = end;
		step->span.end = p->token;
	} while (accept_phrase(p, ','));
}

static const struct
{
	Keyword word;
	ProgramStepKind kind; /* the rule may refine it */
	void (*parse)(Parser *p, ProgramStep *step);
} rules[] = {
	{KW_BEGIN, STEP_BLOCK, parse_block},
	{KW_DECLARE, STEP_VARIABLES, parse_declaration},
	{KW_IF, STEP_IF, parse_choices},
	{KW_CASE, STEP_CASE, parse_choices},
	{KW_LOOP, STEP_LOOP, parse_loop},
	{KW_WHILE, STEP_WHILE, parse_loop},
	{KW_REPEAT, STEP_REPEAT, parse_loop},
	{KW_LEAVE, STEP_LEAVE, parse_name},
	{KW_ITERATE, STEP_ITERATE, parse_name},
	{KW_RETURN, STEP_RETURN, parse_value},
	{KW_OPEN, STEP_OPEN, parse_name},
	{KW_FETCH, STEP_FETCH, parse_fetch},
	{KW_CLOSE, STEP_CLOSE, parse_name},
	{KW_SIGNAL, STEP_SIGNAL, parse_signal},
	{KW_RESIGNAL, STEP_RESIGNAL, parse_signal},
	{KW_GET, STEP_DIAGNOSTICS, parse_diagnostics},
};

static void
parse_labelled(Parser *p, ProgramStep *step, const char *label)
{
	size_t i = 0;

	while (i < lengthof(rules) && !accept_phrase(p, rules[i].word))
		i++;
	if (i == lengthof(rules))
	{
		step->statement = take_inner_statement(p);
		return;
	}
	step->kind = rules[i].kind;
	step->name = label;
	rules[i].parse(p, step);
	if (label != NULL && token_is_name(p->token) && pg_strcasecmp(take_name(p), label) != 0)
	{
		p->token--;
		parser_fail(p, SYNTAX_INVALID, "the label that the block starts with");
	}
}

static void
parse_step(Parser *p, ProgramStepList *steps, bool may_declare)
{
	const char *label = NULL;

	if (!at_set_statement(p) && accept_phrase(p, KW_SET))
	{
		parse_assignments(p, steps);
		return;
	}
	enter_nesting(p);

	ProgramStep *step = add_step(p, steps, STEP_SQL);

	if (token_is_name(p->token) && token_is(p->token + 1, ':'))
	{
		label = take_name(p);
		p->token++;
		if (!token_is_one_of(p->token, KW_BEGIN, KW_LOOP, KW_WHILE, KW_REPEAT, KW_FOR))
			parser_fail(p, SYNTAX_INVALID, "a block or a loop");
	}
	if (at_phrase(p, KW_FOR))
		parser_fail(p, SYNTAX_UNSUPPORTED, "FOR loops");
	if (at_phrase(p, KW_DECLARE) && !may_declare)
		parser_fail(p, SYNTAX_INVALID, "a statement, since declarations come first in a block");
	parse_labelled(p, step, label);
	step->span.end = p->token;
	p->depth--;
}

ProgramStepList
parse_body(Parser *p)
{
	ProgramStepList steps = {0};

	p->mode.in_program = true;
	parse_step(p, &steps, false);
	return steps;
}
