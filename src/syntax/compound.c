/*
 * Finds where stored programs and compound statements end, without parsing them.
 *
 * BEGIN and END can be names, and IF, CASE and REPEAT occur in expressions. They open or close a
 * block only at the start of a statement, so that is what is kept track of.
 */
#include "syntax/compound.h"

#define BLOCKS_WITH_CONDITION "IF CASE WHILE FOR"
#define BLOCKS BLOCKS_WITH_CONDITION " BEGIN LOOP REPEAT"
#define SIMPLE_STATEMENTS                                                                      \
	"ALTER CALL CLOSE COMMIT CREATE DEALLOCATE DELETE DO DROP EXECUTE FETCH GET GRANT INSERT " \
	"PREPARE RENAME REPLACE RESIGNAL RETURN REVOKE ROLLBACK SELECT SET SHOW SIGNAL TRUNCATE "  \
	"UPDATE WITH"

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
	if (token_is_one_of(token, "NOT ATOMIC"))
		return;
	compound->blocks += token_is_one_of(token, BLOCKS) - token_is(token, "END");
	if (token_is_one_of(token, BLOCKS_WITH_CONDITION " ELSEIF WHEN UNTIL"))
		move_to(compound, IN_CONDITION);
	else
		move_to(compound, token_is_one_of(token, "BEGIN LOOP REPEAT ELSE") ? AT_INNER_START
																		   : IN_INNER_STATEMENT);
}

static void
step_in_condition(Compound *compound, const Token *token)
{
	if (token_is(token, "REPEAT") && token_is(&compound->previous, "END"))
	{
		compound->blocks--;
		move_to(compound, IN_INNER_STATEMENT);
	}
	else if (token_is(token, "CASE"))
		compound->case_expressions++;
	else if (compound->case_expressions > 0)
		compound->case_expressions -= token_is(token, "END");
	else if (token_is_one_of(token, "THEN DO"))
		move_to(compound, AT_INNER_START);
}

/* The names of a routine, a label or a condition come before it, and so does a return type. */
static void
look_for_body(Compound *compound, const Token *token)
{
	if (token_is_one_of(token, "AS IS") && compound->blocks == 0)
		move_to(compound, IN_ORACLE_BODY);
	else if (token_is_one_of(token, BLOCKS " " SIMPLE_STATEMENTS) &&
			 !token_is_one_of(&compound->previous,
							  "CHARACTER CHAR RETURNS PROCEDURE FUNCTION EXISTS FOLLOWS PRECEDES"))
		start_inner_statement(compound, token);
}

static void
look_for_object(Compound *compound, const Token *token)
{
	if (token_is_one_of(&compound->previous, "="))
		return;
	if (token_is_one_of(token, "PROCEDURE FUNCTION PACKAGE"))
		move_to(compound, BEFORE_BODY);
	else if (token_is_one_of(token, "TRIGGER EVENT"))
		move_to(compound, token_is(token, "EVENT") ? IN_EVENT_HEAD : IN_TRIGGER_HEAD);
	else if (token->kind == TOKEN_WORD && !token_is_one_of(token, "OR REPLACE DEFINER AGGREGATE"))
		move_to(compound, IN_PLAIN_STATEMENT);
}

static void
step_outside_parentheses(Compound *compound, const Token *token)
{
	switch (compound->place)
	{
		case AT_START:
			if (token_is_one_of(token, "CREATE ALTER BEGIN"))
				move_to(compound, token_is(token, "BEGIN") ? AFTER_BEGIN : BEFORE_OBJECT);
			else if (token_is_one_of(token, BLOCKS))
				start_inner_statement(compound, token);
			else
				move_to(compound, IN_PLAIN_STATEMENT);
			break;
		case AFTER_BEGIN:
			compound->blocks = token_is(token, "NOT");
			move_to(compound, compound->blocks > 0 ? AT_INNER_START : IN_PLAIN_STATEMENT);
			break;
		case BEFORE_OBJECT:
			look_for_object(compound, token);
			break;
		case IN_TRIGGER_HEAD:
			if (token_is(token, "ROW") && token_is(&compound->previous, "EACH"))
				move_to(compound, BEFORE_BODY);
			break;
		case IN_EVENT_HEAD:
			if (token_is(token, "DO") && compound->tokens_in_place > 1)
				move_to(compound, AT_INNER_START);
			break;
		case BEFORE_BODY:
			look_for_body(compound, token);
			break;
		case AT_INNER_START:
			start_inner_statement(compound, token);
			break;
		case IN_INNER_STATEMENT:
			if (token_is_symbol(token, ':') && compound->tokens_in_place == 1)
				move_to(compound, AT_INNER_START);
			else if (token_is(token, "FOR") && token_is(&compound->previous, "HANDLER"))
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

/* Give it every token of the statement, the semicolons inside it too. */
void
compound_step(Compound *compound, const Token *token)
{
	if (compound->place == IN_PLAIN_STATEMENT || compound->place == IN_ORACLE_BODY)
		return;
	compound->tokens_in_place++;
	if (token_is_symbol(token, ';'))
	{
		compound->parentheses = 0;
		move_to(compound, AT_INNER_START);
	}
	else if (compound->parentheses == 0 && !token_is_symbol(&compound->previous, '.'))
		step_outside_parentheses(compound, token);
	compound->parentheses += token_is_symbol(token, '(') - token_is_symbol(token, ')');
	compound->previous = *token;
}

/* Whether a semicolon here would be inside the statement. */
bool
compound_is_open(const Compound *compound)
{
	return compound->blocks > 0 || compound->place == IN_ORACLE_BODY;
}

/* MariaDB runs these outside a stored program too. */
bool
starts_compound_statement(const Token *first)
{
	return token_is(first, "BEGIN") ? token_is(first + 1, "NOT") : token_is_one_of(first, BLOCKS);
}
