/* Calls the parser with the session's settings, and raises its errors. */
#include "translate/common/common.h"

#include "mb/pg_wchar.h"

#include "dialect/settings.h"

#define NEAR_BYTES 80

/*
 * Returns the text with an E before each string that has an escape. Its terms are resolved as part
 * of another statement, which may be under NO_BACKSLASH_ESCAPES.
 */
static const char *
with_lasting_escapes(const char *text)
{
	StringInfo out = makeStringInfo();
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	for (Token token = lexer_next(&lexer), next; token.kind != TOKEN_END; token = next)
	{
		next = lexer_next(&lexer);
		if (token.kind != TOKEN_STRING || token.text[0] != '\'' || token_is(&next, SYMBOL_CAST) ||
			memchr(token.text, '\\', token.length) == NULL)
			continue;
		appendBinaryStringInfo(out, text, (int) (token.text - text));
		appendStringInfoString(out, out->len > 0 && isalnum((unsigned char) token.text[-1]) ? " E"
																							: "E");
		text = token.text;
	}
	appendStringInfoString(out, text);
	return out->data;
}

/*
 * Parses text that SHOW CREATE TABLE has written. Returns NULL if it holds what only PostgreSQL
 * has.
 */
const Statement *
parse_own_text(const char *text)
{
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	text = with_lasting_escapes(text);
	lexer_init(&lexer, text, (int) strlen(text), (LexerMode){0});
	return parse_next_statement(&lexer, &arena, &error);
}

int
line_of(const char *text, const char *at)
{
	int line = 1;

	for (; text < at; text++)
		line += *text == '\n';
	return line;
}

void
raise_syntax_error(const Lexer *lexer, const SyntaxError *error)
{
	int rest = (int) (lexer->text + lexer->length - error->at);
	int line = line_of(lexer->text, error->at);
	const char *near =
		pnstrdup(error->at, pg_mbcliplen(error->at, rest - (rest > 0 && error->at[rest - 1] == ';'),
										 NEAR_BYTES));
	ErrorSubject subject = {.name = error->subject,
							.value = psprintf("%d", line),
							.position = pg_mbstrlen_with_len(lexer->text, lexer->length - rest) + 1,
							.text = lexer->text};

	switch (error->kind)
	{
		case SYNTAX_NAME_TOO_LONG:
			raise_error(ERROR_NAME_TOO_LONG, &subject,
						"A name may have " CppAsString2(MAX_NAME_CHARACTERS) " characters.");
		case SYNTAX_TOO_DEEP:
			subject.name = "parentheses nested more than " CppAsString2(
				MAX_NESTING) " deep, or chains of more than " CppAsString2(MAX_HEIGHT) " operators";
			raise_error(ERROR_UNSUPPORTED, &subject, psprintf("It is at line %d.", line));
		case SYNTAX_UNSUPPORTED:
			raise_error(ERROR_UNSUPPORTED, &subject,
						psprintf("It is at line %d, near '%s'.", line, near));
		default:
			subject.name = near;
			raise_error(ERROR_SYNTAX, &subject, psprintf("Expected %s.", error->subject));
	}
}

/*
 * Parses the next statement into the current memory context, or returns NULL after the last. The
 * lexer's mode is read afresh, because an earlier statement may have changed sql_mode.
 */
Statement *
next_statement(Lexer *lexer)
{
	Arena arena = {0};
	SyntaxError error;

	Placeholders placeholders = lexer->mode.placeholders;

	lexer->mode = current_lexer_mode();
	lexer->mode.placeholders = placeholders;

	Statement *statement = parse_next_statement(lexer, &arena, &error);

	if (error.kind != SYNTAX_OK)
		raise_syntax_error(lexer, &error);
	return statement;
}
