/* Walks spans of tokens. */
#include "syntax/parser.h"

/* The token after this one, or after its partner if it opens a parenthesis. */
const Token *
token_after_group(const Token *token)
{
	int depth = 0;

	do
	{
		depth += token_is_symbol(token, '(') - token_is_symbol(token, ')');
		token++;
	} while (depth > 0 && token->kind != TOKEN_END);
	return token;
}

/* The first of these words outside parentheses, or the span's end. */
const Token *
span_find(Span span, const char *space_separated)
{
	const Token *token = span.first;

	while (token < span.end && !token_is_one_of(token, space_separated))
		token = token_after_group(token);
	return token;
}

/* Takes the first item off a comma-separated list. */
Span
span_next_item(Span *list)
{
	Span item = {list->first, span_find(*list, ",")};

	list->first = item.end < list->end ? item.end + 1 : list->end;
	return item;
}

/* Looks inside parentheses too. */
bool
span_contains(Span span, const char *space_separated)
{
	for (const Token *token = span.first; token < span.end; token++)
		if (token_is_one_of(token, space_separated))
			return true;
	return false;
}
