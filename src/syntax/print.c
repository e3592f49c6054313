/* Writes names, strings and types as MySQL spells them. */
#include "syntax/parser.h"

#include "syntax/compound.h"

void
append_mysql_name(StringInfo out, const char *name)
{
	appendStringInfoChar(out, '`');
	for (; *name != '\0'; name++)
	{
		if (*name == '`')
			appendStringInfoChar(out, '`');
		appendStringInfoChar(out, *name);
	}
	appendStringInfoChar(out, '`');
}

void
append_mysql_string(StringInfo out, const char *text)
{
	appendStringInfoChar(out, '\'');
	for (; *text != '\0'; text++)
	{
		if (*text == '\n' || *text == '\r')
		{
			appendStringInfoString(out, *text == '\n' ? "\\n" : "\\r");
			continue;
		}
		if (*text == '\'' || *text == '\\')
			appendStringInfoChar(out, *text);
		appendStringInfoChar(out, *text);
	}
	appendStringInfoChar(out, '\'');
}

static bool
has_postgres_escapes(const Token *string, LexerMode mode)
{
	return string->text[0] != '\'' || (mode.postgres_escapes && !mode.no_backslash_escapes);
}

/*
 * Returns whether the token is a string that PostgreSQL's rules must read, because it has a
 * backslash and a :: cast follows it. That is how a driver writes a value, as in '\x00'::bytea. A
 * string that PostgreSQL would end elsewhere was not written for it. Another token must follow.
 */
bool
is_postgres_string(const Token *token, LexerMode mode)
{
	if (token->kind != TOKEN_STRING || !token_is(token + 1, SYMBOL_CAST) ||
		strchr("'eE", token->text[0]) == NULL || memchr(token->text, '\\', token->length) == NULL)
		return false;
	if (has_postgres_escapes(token, mode))
		return true;

	Lexer lexer;

	lexer_init(&lexer, token->text, token->length, (LexerMode){.no_backslash_escapes = true});
	return lexer_next(&lexer).length == token->length;
}

/* Appends such a string so that it reads the same while standard_conforming_strings is on. */
void
append_postgres_string(StringInfo out, const Token *token, LexerMode mode)
{
	if (token->text[0] == '\'' && has_postgres_escapes(token, mode))
		appendStringInfoChar(out, 'E');
	appendBinaryStringInfo(out, token->text, token->length);
}

/*
 * Appends the tokens with names and strings quoted anew, and with no comment but a hint. The text
 * reads the same under any sql_mode but NO_BACKSLASH_ESCAPES and PIPES_AS_CONCAT.
 */
void
append_span_text(StringInfo out, Span span, LexerMode mode)
{
	StringInfoData text;

	initStringInfo(&text);
	for (const Token *token = span.first; token < span.end; token++)
	{
		if (token > span.first && token[-1].text + token[-1].length != token->text)
			appendStringInfoChar(out, ' ');
		resetStringInfo(&text);
		token_decode(token, mode, &text);
		if (token->kind == TOKEN_QUOTED_NAME)
			append_mysql_name(out, text.data);
		else if (token + 1 < span.end && is_postgres_string(token, mode))
			append_postgres_string(out, token, mode);
		else if (token->kind == TOKEN_STRING && strlen(text.data) == (size_t) text.len)
			append_mysql_string(out, text.data);
		else
			appendBinaryStringInfo(out, token->text, token->length);
		if (token + 1 < span.end)
			append_hint(out, setting_hint_between(token, token + 1));
	}
	pfree(text.data);
}

/*
 * Appends the hint's comment, if there is one, on one line and in ASCII. No value that is obeyed
 * has another character, so the text's encoding does not matter.
 */
void
append_hint(StringInfo out, Hint hint)
{
	if (hint.text == NULL)
		return;
	appendStringInfoString(out, " /*+");
	for (const char *c = hint.text; c < hint.text + hint.length; c++)
		if (*c == '\0' || IS_HIGHBIT_SET(*c))
			appendStringInfoChar(out, '?');
		else
			appendStringInfoChar(out, (char) (*c == '\n' ? ' ' : *c));
	appendStringInfoString(out, "*/");
}

/* Returns whether what lies between the tokens is blanks and comments, wherever it is copied to. */
bool
is_plain_gap(const Token *before, const Token *token)
{
	const char *gap = before->text + before->length;
	int length = (int) (token->text - gap);
	StringInfoData text;
	Lexer lexer;

	initStringInfo(&text);
	appendBinaryStringInfo(&text, gap, length);
	appendStringInfoString(&text, "x\n");
	lexer_init(&lexer, text.data, text.len, (LexerMode){0});

	bool is_plain = (int) strlen(text.data) == text.len && strstr(text.data, "/*!") == NULL &&
					strstr(text.data, "/*M!") == NULL &&
					lexer_next(&lexer).text == text.data + length;

	pfree(text.data);
	return is_plain;
}

/*
 * Appends the tokens with their layout and comments. The text reads the same only under the same
 * sql_mode.
 */
void
append_written_text(StringInfo out, Span span)
{
	for (const Token *token = span.first; token < span.end; token++)
	{
		const char *start = token > span.first ? token[-1].text + token[-1].length : token->text;

		if (start < token->text && !is_plain_gap(token - 1, token))
		{
			append_hint(out, setting_hint_between(token - 1, token));
			appendStringInfoChar(out, ' ');
			start = token->text;
		}
		appendBinaryStringInfo(out, start, (int) (token->text + token->length - start));
	}
}

static void
append_spaced(StringInfo out, Span span, LexerMode mode)
{
	appendStringInfoChar(out, ' ');
	append_span_text(out, span, mode);
	appendStringInfoChar(out, ' ');
}

/* Appends the term as append_span_text() would, but writes a || that joins strings as CONCAT. */
void
append_term_text(StringInfo out, const Term *term, LexerMode mode)
{
	const Token *written = term->span.first;
	Term *const *items = term->arguments.items;

	if (!mode.pipes_as_concat || !span_contains(term->span, SYMBOL_PIPES))
	{
		append_span_text(out, term->span, mode);
		return;
	}
	if (term->kind == TERM_CALL && term->arguments.count == 2 &&
		token_is(items[0]->span.end, SYMBOL_PIPES))
	{
		appendStringInfoString(out, "(CONCAT(");
		append_term_text(out, items[0], mode);
		appendStringInfoString(out, ", ");
		append_term_text(out, items[1], mode);
		appendStringInfoString(out, "))");
		return;
	}
	for (;;)
	{
		const Term *next = NULL;

		foreach_item (Term *, item, term->arguments)
			if (*item != NULL && (*item)->span.first >= written &&
				(next == NULL || (*item)->span.first < next->span.first))
				next = *item;
		append_spaced(out, (Span){written, next != NULL ? next->span.first : term->span.end}, mode);
		if (next == NULL)
			return;
		append_term_text(out, next, mode);
		written = next->span.end;
	}
}

/*
 * Appends a prepared statement's text, with each ? replaced by its argument. Returns how many ?
 * the text has, which the caller must compare with the number of arguments.
 */
int
append_bound_text(StringInfo out, const char *text, LexerMode mode, TermList arguments)
{
	int used = 0;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), mode);
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
	{
		if (!token_is(&token, '?') || used++ >= arguments.count)
			continue;

		Span argument = arguments.items[used - 1]->span;

		appendStringInfo(
			out, "%.*s %.*s ", (int) (token.text - text), text,
			(int) (argument.end[-1].text + argument.end[-1].length - argument.first->text),
			argument.first->text);
		text = token.text + 1;
	}
	appendStringInfoString(out, text);
	return used;
}

/* Blanks the semicolons that end the first statement. Returns false if another follows. */
bool
cut_closing_semicolon(char *text, LexerMode mode)
{
	Compound compound = {0};
	bool has_ended = false;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), mode);
	strlcpy(lexer.delimiter, "\xFF", sizeof(lexer.delimiter));
	for (Token token = lexer_next(&lexer);
		 token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED; token = lexer_next(&lexer))
	{
		if (has_ended && !token_is(&token, ';'))
			return false;
		has_ended = token_is(&token, ';') && !compound_is_open(&compound);
		compound_step(&compound, &token);
		if (has_ended)
			text[token.text - text] = ' ';
	}
	return true;
}

static bool
span_has_byte(Span span, char byte)
{
	for (const Token *token = span.first; token < span.end; token++)
		if (memchr(token->text, byte, token->length) != NULL)
			return true;
	return false;
}

/*
 * Appends the statement that an EXECUTE stands for, after the EXECUTE's own SET STATEMENT and
 * spelled for its sql_mode. Appends nothing and returns false if it cannot be so spelled.
 */
bool
append_executed_text(StringInfo out, const Statement *execute, const Statement *bound)
{
	LexerMode then = bound->mode;
	LexerMode now = execute->mode;
	Span rest = bound->tokens;
	bool requotes = then.ansi_quotes != now.ansi_quotes && span_has_byte(rest, '"');
	bool joins = execute->own_settings.count > 0 && bound->own_settings.count > 0;

	if ((then.no_backslash_escapes != now.no_backslash_escapes && span_has_byte(rest, '\\')) ||
		(then.pipes_as_concat != now.pipes_as_concat && span_contains(rest, SYMBOL_PIPES)) ||
		(requotes && (now.no_backslash_escapes ||
					  span_has_byte((Span){execute->verb, execute->tokens.end}, '"'))))
		return false;

	/* Only the last SET STATEMENT would count, so one list takes the items of both. */
	append_written_text(out, (Span){execute->tokens.first, execute->verb - joins});
	appendStringInfoString(out, joins ? ", " : " ");
	if (joins)
		rest.first = bound->own_settings.items[0].value->span.first - 2;
	if (requotes)
		append_span_text(out, rest, then);
	else
		append_written_text(out, rest);
	return true;
}

/* Appends the type as MySQL text, which parse_type_text() reads back. */
void
append_type_text(StringInfo out, const ColumnType *type)
{
	appendStringInfoString(out, type->name);
	for (int i = 0; i < type->members.count; i++)
	{
		appendStringInfoChar(out, i == 0 ? '(' : ',');
		append_mysql_string(out, type->members.items[i]);
	}
	if (type->members.count > 0)
		appendStringInfoChar(out, ')');
	else if (type->scale != NOT_GIVEN)
		appendStringInfo(out, "(%d,%d)", type->length, type->scale);
	else if (type->length != NOT_GIVEN)
		appendStringInfo(out, "(%d)", type->length);
	if (type->is_unsigned)
		appendStringInfoString(out, " unsigned");
	if (type->zerofill)
		appendStringInfoString(out, " zerofill");
}

const char *
key_action_text(KeyAction action)
{
	static const char *const texts[] = {
		[ACTION_UNSTATED] = "",           [ACTION_RESTRICT] = "RESTRICT",
		[ACTION_NO_ACTION] = "NO ACTION", [ACTION_CASCADE] = "CASCADE",
		[ACTION_SET_NULL] = "SET NULL",   [ACTION_SET_DEFAULT] = "SET DEFAULT"};

	return texts[action];
}
