/*
 * Finds PostgreSQL's strings, comments and statement ends.
 *
 * The server's own scanner raises an error at text that is not PostgreSQL, and this must get past
 * it.
 */
#include "entry/markers.h"

#include "parser/scansup.h"

static bool
is_name_byte(char byte)
{
	return isalnum((unsigned char) byte) || byte == '_' || IS_HIGHBIT_SET(byte);
}

static int
skip_quoted(const char *text, int at, bool escapes)
{
	char quote = text[at++];

	while (text[at] != '\0' && (text[at] != quote || text[at + 1] == quote))
		at += 1 + (text[at] == quote || (escapes && text[at] == '\\' && text[at + 1] != '\0'));
	return at + (text[at] != '\0');
}

static int
skip_block_comment(const char *text, int at)
{
	int depth = 0;

	do
	{
		int change = (strncmp(text + at, "/*", 2) == 0) - (strncmp(text + at, "*/", 2) == 0);

		depth += change;
		at += change != 0 ? 2 : 1;
	} while (depth > 0 && text[at] != '\0');
	return at;
}

static int
skip_dollar_quoted(const char *text, int at)
{
	int length = 1;

	while (is_name_byte(text[at + length]) && !isdigit((unsigned char) text[at + 1]))
		length++;
	if (text[at + length++] != '$')
		return at + 1;
	for (const char *end = text + at + length; (end = strchr(end, '$')) != NULL; end++)
		if (strncmp(end, text + at, length) == 0)
			return (int) (end - text) + length;
	return at + (int) strlen(text + at);
}

/* Returns the offset after the string, name or comment that starts here, or else after one byte. */
int
skip_postgres_token(const char *text, int at)
{
	if (text[at] == '\'' || text[at] == '"')
		return skip_quoted(text, at, text[at] == '\'' && !typed_strings_conform());
	if (pg_ascii_tolower(text[at]) == 'e' && text[at + 1] == '\'')
		return skip_quoted(text, at + 1, true);
	if (text[at] == '$')
		return skip_dollar_quoted(text, at);
	if (strncmp(text + at, "--", 2) == 0)
		return at + (int) strcspn(text + at, "\r\n");
	if (strncmp(text + at, "/*", 2) == 0)
		return skip_block_comment(text, at);
	if (!is_name_byte(text[at]) || isdigit((unsigned char) text[at]))
		return at + 1;
	while (is_name_byte(text[at]) || text[at] == '$')
		at++;
	return at;
}

bool
is_versioned_comment(const char *text)
{
	return strncmp(text, "/*!", 3) == 0 || strncmp(text, "/*M!", 4) == 0;
}

/* Returns the offset after any white space and comments. It stops at a versioned comment. */
int
skip_postgres_blanks(const char *text, int at)
{
	while (scanner_isspace(text[at]) || strncmp(text + at, "--", 2) == 0 ||
		   (strncmp(text + at, "/*", 2) == 0 && !is_versioned_comment(text + at)))
		at = skip_postgres_token(text, at);
	return at;
}

/*
 * Returns the offset at which PostgreSQL ends the statement, after its semicolon if it has one. The
 * semicolons inside a rule's actions or a function's body do not end it.
 */
int
postgres_statement_end(const char *text, int at)
{
	Token previous = {0};
	int parentheses = 0;
	int blocks = 0;

	while (text[at = skip_postgres_blanks(text, at)] != '\0')
	{
		int end = skip_postgres_token(text, at);
		Token token = {.keyword = keyword_of(text + at, end - at)};

		if (text[at] == ';' && parentheses <= 0 && blocks == 0)
			return end;
		parentheses += (text[at] == '(') - (text[at] == ')');
		if (blocks > 0)
			blocks += token_is(&token, KW_CASE) - token_is(&token, KW_END);
		else if (token_is(&token, KW_ATOMIC) && token_is(&previous, KW_BEGIN))
			blocks = 1;
		previous = token;
		at = end;
	}
	return at;
}
