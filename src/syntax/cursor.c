/* The steps that all the parser's rules share. */
#include "syntax/cursor.h"

void
parser_fail(Parser *p, SyntaxFault fault, const char *subject)
{
	*p->error = (SyntaxError){fault, p->token->text, subject};
	longjmp(p->on_error, 1);
}

/* Returns how many tokens the phrase covers here, or 0. */
static int
match_phrase(const Parser *p, const char *phrase)
{
	const Token *token = p->token;

	while (*phrase != '\0')
	{
		size_t length = strcspn(phrase, " ");

		if ((token->kind != TOKEN_WORD && token->kind != TOKEN_SYMBOL) ||
			(size_t) token->length != length || pg_strncasecmp(token->text, phrase, length) != 0)
			return 0;
		token++;
		phrase += length + (phrase[length] != '\0');
	}
	return (int) (token - p->token);
}

bool
at_phrase(const Parser *p, const char *phrase)
{
	return match_phrase(p, phrase) > 0;
}

bool
accept_phrase(Parser *p, const char *phrase)
{
	int matched = match_phrase(p, phrase);

	p->token += matched;
	return matched > 0;
}

void
expect_phrase(Parser *p, const char *phrase)
{
	if (!accept_phrase(p, phrase))
		parser_fail(p, SYNTAX_INVALID, phrase);
}

bool
accept_one_of(Parser *p, const char *space_separated)
{
	bool matched = token_is_one_of(p->token, space_separated);

	p->token += matched;
	return matched;
}

bool
at_end(const Parser *p)
{
	return p->token->kind == TOKEN_END;
}

void
skip_to_end(Parser *p)
{
	while (!at_end(p))
		p->token++;
}

const char *
take_token_text(Parser *p)
{
	StringInfoData decoded;

	if (at_end(p))
		parser_fail(p, SYNTAX_INVALID, "more text");
	initStringInfo(&decoded);
	token_decode(p->token, p->mode, &decoded);

	char *text = arena_copy(p->arena, decoded.data, decoded.len);

	pfree(decoded.data);
	if (strlen(text) != (size_t) decoded.len)
		parser_fail(p, SYNTAX_UNSUPPORTED, "a NUL character in a name or definition");
	p->token++;
	return text;
}

const char *
take_name(Parser *p)
{
	if (!token_is_name(p->token) || (p->token->kind == TOKEN_QUOTED_NAME && p->token->length == 2))
		parser_fail(p, SYNTAX_INVALID, "a name");

	const char *name = take_token_text(p);
	int characters = 0;

	for (const char *byte = name; *byte != '\0'; byte++)
		characters += (*byte & 0xC0) != 0x80;
	if (characters > MAX_NAME_CHARACTERS)
	{
		p->token--;
		parser_fail(p, SYNTAX_NAME_TOO_LONG, name);
	}
	return name;
}

const char *
take_name_or_string(Parser *p)
{
	return p->token->kind == TOKEN_STRING ? take_token_text(p) : take_name(p);
}

const char *
take_string(Parser *p)
{
	if (p->token->kind == TOKEN_WORD && p->token->text[0] == '_')
		p->token++;
	if (p->token->kind != TOKEN_STRING && p->token->kind != TOKEN_HEX)
		parser_fail(p, SYNTAX_INVALID, "a string");
	return take_token_text(p);
}

const char *
take_digits(Parser *p)
{
	if (p->token->kind == TOKEN_NUMBER)
	{
		const char *digits = take_token_text(p);

		if (digits[strspn(digits, "0123456789")] == '\0')
			return digits;
		p->token--;
	}
	parser_fail(p, SYNTAX_INVALID, "a whole number");
}

int
take_integer(Parser *p)
{
	unsigned long long value = strtoull(take_digits(p), NULL, 10);

	return (int) Min(value, PG_INT32_MAX);
}

TableName
take_table_name(Parser *p)
{
	TableName table = {.name = take_name(p)};

	if (at_phrase(p, ".") && !at_phrase(p, ". *"))
	{
		p->token++;
		table.schema = table.name;
		table.name = take_name(p);
	}
	return table;
}

/* Reads "(a, b)" or "()". A table's name before a column's is dropped. */
NameList
take_name_list(Parser *p)
{
	NameList names = {0};

	expect_phrase(p, "(");
	if (accept_phrase(p, ")"))
		return names;
	do
	{
		const char *name = take_table_name(p).name;

		*vector_push(p->arena, names) = name;
	} while (accept_phrase(p, ","));
	expect_phrase(p, ")");
	return names;
}

static bool
at_stop_word(const Parser *p, const char *stop_words)
{
	if (!token_is_one_of(p->token, stop_words) || token_is_symbol(p->token - 1, '.'))
		return false;

	/* A join's ON belongs to the query. */
	return !at_phrase(p, "ON") || at_phrase(p, "ON DUPLICATE KEY");
}

/* PostgreSQL's parser judges the rest of a span, but translating a function would paper over these.
 */
static void
require_whole_lists(Parser *p, Span span)
{
	for (const Token *token = span.first; token + 1 < span.end; token++)
		if ((token_is_symbol(token, ',') && token_is_one_of(token + 1, ", )")) ||
			(token_is_symbol(token, '(') && token_is_symbol(token + 1, ',')) ||
			(token_is(token, "IN") && token[1].kind == TOKEN_WORD &&
			 token_is_symbol(token + 2, '(') &&
			 !span_contains((Span){span.first, token}, "POSITION")))
		{
			p->token = token + 1;
			parser_fail(p, SYNTAX_INVALID, token_is(token, "IN") ? "(" : "an expression");
		}
}

/* Takes at least one token, up to a stop word, a closing parenthesis or the end. */
Span
take_span(Parser *p, const char *stop_words)
{
	Span span = {.first = p->token};

	while (!at_end(p) && !token_is_symbol(p->token, ')') && !at_stop_word(p, stop_words))
		p->token = token_after_group(p->token);
	span.end = p->token;
	if (span_is_empty(span))
		parser_fail(p, SYNTAX_INVALID, "an expression");
	require_whole_lists(p, span);
	return span;
}

Span
take_parenthesized(Parser *p)
{
	expect_phrase(p, "(");

	Span span = take_span(p, "");

	expect_phrase(p, ")");
	return span;
}

Span
take_rest(Parser *p)
{
	return take_span(p, "");
}
