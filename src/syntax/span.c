/* Walks spans of tokens. */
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
