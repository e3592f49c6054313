/* The lists of what only MySQL has, what the languages read differently, and what only PostgreSQL
 * has. */
#include "entry/signs.h"

#include "syntax/value.h"
#include "translate/translate.h"

/* A token in its place in the statement. */
typedef struct Window
{
	Token verb;
	Token before;
	Token token;
	Token next;
	Token after_next;
	bool in_members; /* of an ENUM or SET type */
} Window;

static bool
touch(const Token *token, const Token *next)
{
	return token->text + token->length == next->text;
}

static bool
defines(const Window *at)
{
	return token_is_one_of(&at->verb, "CREATE ALTER");
}

/*
 * Only MySQL has these, though PostgreSQL can parse them: to it, a backtick and @@ are operators,
 * and
 * @id is the absolute value of id. Versioned comments belong here too, and are found in note_gap().
 */
static bool
overrules(const Window *at)
{
	const Token *token = &at->token;

	if (token->kind == TOKEN_QUOTED_NAME)
		return token->text[0] == '`';
	if (token->kind == TOKEN_USER_VARIABLE && token_is(&at->next, ":="))
		return true;
	return (token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE) &&
		   variable_exists(token);
}

/* Only MySQL has these, but in a statement that PostgreSQL accepts they are names. */
static bool
only_mysql_has(const Window *at)
{
	const Token *token = &at->token;

	if (token->text == at->verb.text)
		return token_is_one_of(token, "REPLACE USE RENAME UNLOCK DELIMITER") ||
			   (token_is_one_of(token, "INSERT UPDATE DELETE") && token_is(&at->next, "IGNORE")) ||
			   (token_is(token, "PREPARE") && token_is(&at->after_next, "FROM")) ||
			   (token_is(token, "SHOW") && token_is_one_of(&at->next, "CREATE TABLES VARIABLES")) ||
			   (token_is(token, "SET") &&
				(at->next.kind == TOKEN_USER_VARIABLE || token_is(&at->next, "GLOBAL") ||
				 token_is_one_of(&at->next, "sql_mode time_zone") ||
				 token_is_one_of(&at->after_next, "sql_mode time_zone")));
	if (defines(at) &&
		(token_is_one_of(token, "AUTO_INCREMENT UNSIGNED ZEROFILL") ||
		 (token_is_one_of(token, "ENGINE CHARSET DEFINER") && token_is_symbol(&at->next, '='))))
		return true;
	return (token_is(&at->before, "ON") && token_is(token, "DUPLICATE") &&
			token_is(&at->next, "KEY")) ||
		   (token_is_introducer(token) &&
			(at->next.kind == TOKEN_STRING || at->next.kind == TOKEN_HEX));
}

static bool
suggests_mysql(const Window *at)
{
	const Token *token = &at->token;

	if (token->kind != TOKEN_WORD)
		return token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE ||
			   ((token->kind == TOKEN_HEX || token->kind == TOKEN_BITS) && token->text[0] == '0');
	return token->length >= NAMEDATALEN || token_is(token, "UNSIGNED") ||
		   (token_is_symbol(&at->next, '(') && is_mysql_function(token)) ||
		   (token_is(token, "information_schema") && is_mysql_view(&at->after_next));
}

/* Both have these, with different meanings. So do # and nested comments, found in note_gap(). */
static const char *
two_readings_of(const Window *at)
{
	const Token *token = &at->token;

	if (token->kind == TOKEN_SYMBOL)
		return token_is(token, "||")          ? "||"
			   : token_is_symbol(token, '^')  ? "^"
			   : token_is_symbol(token, '\\') ? "a backslash"
			   : token_is_symbol(token, '-') && token_is_symbol(&at->next, '-') &&
					   touch(token, &at->next)
				   ? "-- with no space after it"
				   : NULL;
	if (token->kind != TOKEN_STRING)
		return NULL;
	if (pg_ascii_tolower(token->text[0]) == 'e')
		return "E'...'";
	if (memchr(token->text, '\\', token->length) != NULL)
		return "a backslash";
	if (at->next.kind == TOKEN_STRING)
		return "adjacent strings";

	/* In these places PostgreSQL could have no name. */
	if (defines(at) && (at->in_members || token_is_one_of(&at->before, "DEFAULT COMMENT")))
		return NULL;
	return token->text[0] == '"' ? "double quotes" : NULL;
}

/* In MySQL ~ comes only before its operand, and an INTERVAL's unit comes after its value. */
static bool
is_postgres_form(const Window *at)
{
	if (token_is(&at->token, "INTERVAL"))
		return at->next.kind == TOKEN_STRING &&
			   (at->after_next.kind != TOKEN_WORD ||
				token_is_one_of(&at->after_next, "AND OR AS FROM WHERE"));
	return token_is_symbol(&at->token, '~') &&
		   (at->before.kind == TOKEN_SYMBOL
				? token_is_one_of(&at->before, ") !")
				: !token_is_one_of(&at->before, "SELECT WHERE AND OR XOR NOT WHEN THEN ELSE CASE "
												"BY ON HAVING BETWEEN DIV MOD"));
}

/* Of what MySQL's parser here would let through, since it leaves expressions and queries alone. */
static bool
only_postgres_has(const Window *at)
{
	const Token *token = &at->token;

	return token_is_one_of(token, ":: [ @ ? ILIKE TABLESAMPLE") || is_postgres_form(at) ||
		   (token_is(token, "RETURNING") && token_is(&at->verb, "UPDATE")) ||
		   (token_is(token, "ON") &&
			(token_is(&at->next, "CONFLICT") || token_is(&at->before, "DISTINCT"))) ||
		   (token_is(token, "DISTINCT") && token_is(&at->next, "FROM")) ||
		   (token_is(token, "NULLS") && token_is_one_of(&at->next, "FIRST LAST")) ||
		   (token_is(&at->verb, "WITH") && token_is_symbol(&at->before, '(') &&
			token_is_one_of(token, "INSERT UPDATE DELETE") && !token_is_symbol(&at->next, '('));
}

/* Follows PostgreSQL's reading of the text alongside MySQL's. */
typedef struct Reading
{
	const char *text;
	int postgres_at;
	int postgres_end;
	Signs signs;
} Reading;

/* Places must be asked for in order. */
static bool
postgres_sees(Reading *reading, const char *place)
{
	int offset = (int) (place - reading->text);

	while (reading->postgres_at < Min(offset, reading->postgres_end))
		reading->postgres_at = skip_postgres_token(reading->text, reading->postgres_at);
	return reading->postgres_at == offset && offset < reading->postgres_end;
}

static void
note_overruling_sign(Reading *reading, const char *place)
{
	reading->signs.only_mysql = true;
	reading->signs.overrules |= postgres_sees(reading, place);
}

/*
 * Looks at the comments before the token. Returns false if PostgreSQL's statement ends inside a #
 * comment, since what follows is then no evidence for it.
 */
static bool
note_gap(Reading *reading, const Window *window, const char *at)
{
	const char *end = window->token.text;

	for (; at < end; at++)
	{
		const char *close =
			strncmp(at, "/*", 2) == 0 ? memmem(at + 2, Max(end - at - 2, 0), "*/", 2) : NULL;

		/* fkmysql.translate puts an index's name in one, which both languages read alike. */
		if (is_versioned_comment(at) && !token_is(&window->before, "KEY"))
			note_overruling_sign(reading, at);
		if (close != NULL && memmem(at + 2, close - at - 2, "/*", 2) != NULL)
			reading->signs.two_readings = "nested comments";
		if (*at == '#')
			reading->signs.two_readings = "#";
		if (*at == '#' && window->before.text != NULL &&
			reading->text + reading->postgres_end <= at + strcspn(at, "\n"))
			return false;
		at = close != NULL ? close + 1 : *at == '#' || *at == '-' ? at + strcspn(at, "\n") : at;
	}
	return true;
}

static void
note_token(Reading *reading, const Window *at)
{
	const Token *token = &at->token;
	Signs *signs = &reading->signs;

	if (overrules(at))
		note_overruling_sign(reading, token->text);
	signs->only_mysql = signs->only_mysql || only_mysql_has(at);
	signs->suggests_mysql = signs->suggests_mysql || suggests_mysql(at);
	signs->only_postgres = signs->only_postgres || only_postgres_has(at);
	if (signs->two_readings == NULL)
		signs->two_readings = two_readings_of(at);
	if (token->kind == TOKEN_WORD && token->text[0] == '$' && !signs->only_mysql)
		signs->only_postgres = signs->has_dollar_quote = true;
	if (token->kind == TOKEN_WORD && pg_strncasecmp(token->text, "pg_", 3) == 0)
		signs->catalog_names = lappend(signs->catalog_names, pnstrdup(token->text, token->length));
}

/* For the statement that the lexer is at, which PostgreSQL would end at the given offset. */
Signs
read_signs(const Lexer *start, int postgres_end)
{
	Lexer lexer = *start;
	Reading reading = {
		.text = lexer.text, .postgres_at = lexer.position, .postgres_end = postgres_end};
	const char *gap = lexer.text + lexer.position;
	Window at = {0};

	reading.signs.overrules = reading.signs.only_mysql =
		lexer.in_versioned_comment || strcmp(lexer.delimiter, ";") != 0;
	at.verb = at.token = lexer_next(&lexer);
	at.next = lexer_next(&lexer);
	at.after_next = lexer_next(&lexer);

	/* MySQL would take a dollar-quoted body for tokens. */
	while (!reading.signs.has_dollar_quote && note_gap(&reading, &at, gap) &&
		   at.token.kind != TOKEN_END && at.token.kind != TOKEN_DELIMITER)
	{
		note_token(&reading, &at);
		at.in_members = token_is_symbol(&at.token, '(')
							? token_is_one_of(&at.before, "ENUM SET")
							: at.in_members && !token_is_symbol(&at.token, ')');
		gap = at.token.text + at.token.length;
		at.before = at.token;
		at.token = at.next;
		at.next = at.after_next;
		at.after_next = lexer_next(&lexer);
	}
	return reading.signs;
}

/* Every typed query is asked this, so it is quick. */
bool
may_have_overruling_sign(const char *text, int from, int to)
{
	for (const char *at = text + from; at - text < to && *at != '\0'; at++)
		if (*at == '`' || (*at == '@' && (at[1] == '@' || any_user_variable_exists())) ||
			(*at == '!' && at > text && (at[-1] == '*' || at[-1] == 'M')))
			return true;
	return false;
}
