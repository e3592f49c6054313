/* The steps that all the parser's rules share. */
#include "syntax/cursor.h"

/* Records a syntax error at the current token, and jumps out of the parser. */
void
parser_fail(Parser *p, SyntaxErrorKind kind, const char *subject)
{
	*p->error = (SyntaxError){kind, p->token->text, subject};
	longjmp(p->on_error, 1);
}

/* Returns how many tokens the phrase covers here, or 0. */
int
match_phrase(const Parser *p, const Keyword *phrase)
{
	int count = 0;

	for (; phrase[count] != KW_NONE; count++)
		if (p->token[count].keyword != phrase[count])
			return 0;
	return count;
}

bool
accept_keywords(Parser *p, const Keyword *phrase)
{
	int matched = match_phrase(p, phrase);

	p->token += matched;
	return matched > 0;
}

static void
fail_for_lack_of(Parser *p, const Keyword *keywords, const char *separator)
{
	StringInfoData wanted;

	initStringInfo(&wanted);
	for (int i = 0; keywords[i] != KW_NONE; i++)
		appendStringInfo(&wanted, "%s%s", i > 0 ? separator : "", keyword_text(keywords[i]));

	const char *subject = arena_copy(p->arena, wanted.data, wanted.len);

	pfree(wanted.data);
	parser_fail(p, SYNTAX_INVALID, subject);
}

void
expect_keywords(Parser *p, const Keyword *phrase)
{
	if (!accept_keywords(p, phrase))
		fail_for_lack_of(p, phrase, " ");
}

bool
accept_any(Parser *p, const Keyword *choices)
{
	bool matched = keyword_is_in(p->token->keyword, choices);

	p->token += matched;
	return matched;
}

void
expect_any(Parser *p, const Keyword *choices)
{
	if (!accept_any(p, choices))
		fail_for_lack_of(p, choices, " or ");
}

/*
 * Counts one more level of recursion, and fails if there are too many. The calling rule lowers
 * p->depth again as it returns.
 */
void
enter_nesting(Parser *p)
{
	if (++p->depth > MAX_RULE_DEPTH)
		parser_fail(p, SYNTAX_TOO_DEEP, "");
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

/* Moves past the current token, and returns its text as token_decode() gives it. */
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

static TableName
take_dotted_name(Parser *p)
{
	TableName table = {.name = take_name(p)};

	if (at_phrase(p, '.') && !at_phrase(p, '.', '*'))
	{
		p->token++;
		table.schema = table.name;
		table.name = take_name(p);
	}
	return table;
}

TableName
take_table_name(Parser *p)
{
	TableName table = take_dotted_name(p);

	p->statement->has_unqualified_name |= table.schema == NULL;
	return table;
}

/* Reads "(a, b)" or "()". A table's name before a column's is dropped. */
NameList
take_name_list(Parser *p)
{
	NameList names = {0};

	expect_phrase(p, '(');
	if (accept_phrase(p, ')'))
		return names;
	do
	{
		const char *name = take_dotted_name(p).name;

		*vector_push(p->arena, names) = name;
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	return names;
}
