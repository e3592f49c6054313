/* Walks spans of tokens, and finds the optimizer hints between them. */
#include "syntax/parser.h"

/* Returns the token after this one, or after the matching ")" if this one opens a parenthesis. */
const Token *
token_after_group(const Token *token)
{
	int depth = 0;

	do
	{
		depth += token_is(token, '(') - token_is(token, ')');
		token++;
	} while (depth > 0 && token->kind != TOKEN_END);
	return token;
}

/* Returns the first token outside parentheses that is one of the choices, or the span's end. */
const Token *
span_find_any(Span span, const Keyword *choices)
{
	const Token *token = span.first;

	while (token < span.end && !keyword_is_in(token->keyword, choices))
		token = token_after_group(token);
	return token;
}

/* Takes the first item off a comma-separated list. */
Span
span_next_item(Span *list)
{
	Span item = {list->first, span_find(*list, ',')};

	list->first = item.end < list->end ? item.end + 1 : list->end;
	return item;
}

/* Returns whether any token of the span is one of the choices, inside parentheses too. */
bool
span_contains_any(Span span, const Keyword *choices)
{
	for (const Token *token = span.first; token < span.end; token++)
		if (keyword_is_in(token->keyword, choices))
			return true;
	return false;
}

static bool
hint_mentions(Hint hint, const char *word)
{
	int length = (int) strlen(word);

	for (int i = 0; i + length <= hint.length; i++)
		if (pg_strncasecmp(hint.text + i, word, length) == 0)
			return true;
	return false;
}

bool
hint_sets_variable(Hint hint)
{
	return hint_mentions(hint, "SET_VAR") || hint_mentions(hint, "MAX_EXECUTION_TIME");
}

/*
 * Returns the hint between two neighbouring tokens, if it may set a variable. MySQL reads a comment
 * as a hint only if nothing but white space parts it from a verb.
 */
Hint
setting_hint_between(const Token *token, const Token *next)
{
	if (token->kind != TOKEN_WORD ||
		!token_is_one_of(token, KW_SELECT, KW_INSERT, KW_REPLACE, KW_UPDATE, KW_DELETE))
		return (Hint){0};

	const char *at = token->text + token->length;

	while (at < next->text && isspace((unsigned char) *at))
		at++;
	if (next->text - at < (int) strlen("/*+*/") || strncmp(at, "/*+", strlen("/*+")) != 0)
		return (Hint){0};
	at += strlen("/*+");

	const char *end = memmem(at, next->text - at, "*/", strlen("*/"));
	Hint hint = {at, end != NULL ? (int) (end - at) : 0};

	return hint_sets_variable(hint) ? hint : (Hint){0};
}

/*
 * Returns the statement's first token, from the given one on, whose hint counts, or NULL. A hint
 * counts after any SELECT, and after the verb of a write. One in a view or a program does not count
 * for the statement that defines it.
 */
const Token *
next_hinted_token(const Statement *statement, const Token *from)
{
	bool is_write = statement_family(statement) == INSERT_FAMILY ||
					statement_family(statement) == CHANGE_FAMILY;
	const Token *verb =
		is_write ? span_find(statement->tokens, KW_INSERT, KW_REPLACE, KW_UPDATE, KW_DELETE)
				 : statement->tokens.end;

	if (statement->kind == STATEMENT_OUT_OF_SCOPE ||
		(statement_has(statement, DEFINES) && statement->kind != STATEMENT_CREATE_TABLE))
		return NULL;
	for (const Token *token = from; token < statement->tokens.end; token++)
		if ((token == verb || token_is(token, KW_SELECT)) &&
			setting_hint_between(token, token + 1).text != NULL)
			return token;
	return NULL;
}

/* Returns whether a hint or SET STATEMENT may set a variable for the statement. */
bool
statement_has_hint(const Statement *statement)
{
	return statement->own_settings.count > 0 ||
		   next_hinted_token(statement, statement->tokens.first) != NULL;
}
