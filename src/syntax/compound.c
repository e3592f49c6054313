/*
 * Finds where stored programs and compound statements end, without parsing them.
 *
 * BEGIN and END can be names, and IF, CASE and REPEAT occur in expressions. They open or close a
 * block only at the start of a statement, so that is what is kept track of.
 */
#include "syntax/compound.h"

#define BLOCKS_WITH_CONDITION KW_IF, KW_CASE, KW_WHILE, KW_FOR
#define BLOCKS BLOCKS_WITH_CONDITION, KW_BEGIN, KW_LOOP, KW_REPEAT
#define SIMPLE_STATEMENTS                                                                        \
	KW_ALTER, KW_CALL, KW_CLOSE, KW_COMMIT, KW_CREATE, KW_DEALLOCATE, KW_DELETE, KW_DO, KW_DROP, \
		KW_EXECUTE, KW_FETCH, KW_GET, KW_GRANT, KW_INSERT, KW_PREPARE, KW_RENAME, KW_REPLACE,    \
		KW_RESIGNAL, KW_RETURN, KW_REVOKE, KW_ROLLBACK, KW_SELECT, KW_SET, KW_SHOW, KW_SIGNAL,   \
		KW_TRUNCATE, KW_UPDATE, KW_WITH

static void
move_to(Compound *compound, CompoundPlace place)
{
	compound->place = place;
	compound->tokens_in_place = 0;
	compound->case_expressions = 0;
}

static void
start_inner_statement(Compound *compound, const Token *token)
{
	if (token_is_one_of(token, KW_NOT, KW_ATOMIC))
		return;
	compound->blocks += token_is_one_of(token, BLOCKS) - token_is(token, KW_END);
	if (token_is_one_of(token, BLOCKS_WITH_CONDITION, KW_ELSEIF, KW_WHEN, KW_UNTIL))
		move_to(compound, IN_CONDITION);
	else
		move_to(compound, token_is_one_of(token, KW_BEGIN, KW_LOOP, KW_REPEAT, KW_ELSE)
							  ? AT_INNER_START
							  : IN_INNER_STATEMENT);
}

static void
step_in_condition(Compound *compound, const Token *token)
{
	if (token_is(token, KW_REPEAT) && token_is(&compound->previous, KW_END))
	{
		compound->blocks--;
		move_to(compound, IN_INNER_STATEMENT);
	}
	else if (token_is(token, KW_CASE))
		compound->case_expressions++;
	else if (compound->case_expressions > 0)
		compound->case_expressions -= token_is(token, KW_END);
	else if (token_is_one_of(token, KW_THEN, KW_DO))
		move_to(compound, AT_INNER_START);
}

/*
 * Looks for the first token of a routine's or a handler's body. The names of a routine, a label or
 * a condition come before the body, and so does a return type.
 */
static void
look_for_body(Compound *compound, const Token *token)
{
	bool names_charset =
		token_is(token, KW_SET) && token_is_one_of(&compound->previous, KW_CHARACTER, KW_CHAR);

	if (token_is_one_of(token, KW_AS, KW_IS) && compound->blocks == 0)
		move_to(compound, IN_ORACLE_BODY);
	else if (token_is_one_of(token, BLOCKS, SIMPLE_STATEMENTS) && !names_charset &&
			 !token_is_one_of(&compound->previous, KW_RETURNS, KW_PROCEDURE, KW_FUNCTION, KW_EXISTS,
							  KW_FOLLOWS, KW_PRECEDES))
		start_inner_statement(compound, token);
}

static void
look_for_object(Compound *compound, const Token *token)
{
	if (token_is_one_of(&compound->previous, '='))
		return;
	if (token_is_one_of(token, KW_PROCEDURE, KW_FUNCTION, KW_PACKAGE))
		move_to(compound, BEFORE_BODY);
	else if (token_is_one_of(token, KW_TRIGGER, KW_EVENT))
		move_to(compound, token_is(token, KW_EVENT) ? IN_EVENT_HEAD : IN_TRIGGER_HEAD);
	else if (token->kind == TOKEN_WORD &&
			 !token_is_one_of(token, KW_OR, KW_REPLACE, KW_DEFINER, KW_AGGREGATE))
		move_to(compound, IN_PLAIN_STATEMENT);
}

static void
step_outside_parentheses(Compound *compound, const Token *token)
{
	switch (compound->place)
	{
		case AT_START:
			if (token_is_one_of(token, KW_CREATE, KW_ALTER, KW_BEGIN))
				move_to(compound, token_is(token, KW_BEGIN) ? AFTER_BEGIN : BEFORE_OBJECT);
			else if (token_is_one_of(token, BLOCKS))
				start_inner_statement(compound, token);
			else
				move_to(compound, IN_PLAIN_STATEMENT);
			break;
		case AFTER_BEGIN:
			compound->blocks = token_is(token, KW_NOT);
			move_to(compound, compound->blocks > 0 ? AT_INNER_START : IN_PLAIN_STATEMENT);
			break;
		case BEFORE_OBJECT:
			look_for_object(compound, token);
			break;
		case IN_TRIGGER_HEAD:
			if (token_is(token, KW_ROW) && token_is(&compound->previous, KW_EACH))
				move_to(compound, BEFORE_BODY);
			break;
		case IN_EVENT_HEAD:
			if (token_is(token, KW_DO) && compound->tokens_in_place > 1)
				move_to(compound, AT_INNER_START);
			break;
		case BEFORE_BODY:
			look_for_body(compound, token);
			break;
		case AT_INNER_START:
			start_inner_statement(compound, token);
			break;
		case IN_INNER_STATEMENT:
			if (token_is(token, ':') && compound->tokens_in_place == 1)
				move_to(compound, AT_INNER_START);
			else if (token_is(token, KW_FOR) && token_is(&compound->previous, KW_HANDLER))
				move_to(compound, BEFORE_BODY);
			break;
		case IN_CONDITION:
			step_in_condition(compound, token);
			break;
		case IN_ORACLE_BODY:
		case IN_PLAIN_STATEMENT:
			break;
	}
}

/* Follows the statement's next token. The caller passes every token, even the inner semicolons. */
void
compound_step(Compound *compound, const Token *token)
{
	/* After AS comes either a body in Oracle's style, or one string of code in another language. */
	if (compound->place == IN_ORACLE_BODY && compound->tokens_in_place++ == 0 &&
		token->kind == TOKEN_STRING)
		move_to(compound, IN_PLAIN_STATEMENT);
	if (compound->place == IN_PLAIN_STATEMENT || compound->place == IN_ORACLE_BODY)
		return;
	compound->tokens_in_place++;
	if (token_is(token, ';'))
	{
		compound->parentheses = 0;
		move_to(compound, AT_INNER_START);
	}
	else if (compound->parentheses == 0 && !token_is(&compound->previous, '.'))
		step_outside_parentheses(compound, token);
	compound->parentheses += token_is(token, '(') - token_is(token, ')');
	compound->previous = *token;
}

/* Returns whether a semicolon here would be inside the statement. */
bool
compound_is_open(const Compound *compound)
{
	return compound->blocks > 0 || compound->place == IN_ORACLE_BODY;
}

/*
 * Returns whether the token starts a compound statement. MariaDB runs those outside a program too.
 */
bool
starts_compound_statement(const Token *first)
{
	return token_is(first, KW_BEGIN) ? token_is(first + 1, KW_NOT) : token_is_one_of(first, BLOCKS);
}
