/*
 * Finds the markers in a typed statement: what only MySQL has, what the languages read differently,
 * and what only PostgreSQL has.
 */
#include "entry/markers.h"

#include "session/hint.h"
#include "syntax/value.h"
#include "translate/translate.h"

/* A token, with its neighbours and the first word of its statement. */
typedef struct TokenWindow
{
	Token verb;
	Token before;
	Token token;
	Token next;
	Token after_next;
	bool in_members; /* inside the member list of an ENUM or SET type */
} TokenWindow;

static bool
touch(const Token *token, const Token *next)
{
	return token->text + token->length == next->text;
}

static bool
defines(const TokenWindow *at)
{
	return token_is_one_of(&at->verb, KW_CREATE, KW_ALTER);
}

/*
 * Returns whether the token is a marker that only MySQL has, though PostgreSQL can parse it: to
 * PostgreSQL, a backtick and @@ are operators, and @id is the absolute value of id. Versioned
 * comments are such markers too, and note_gap() finds them. So is a hint that would be obeyed.
 */
static bool
overrules(const TokenWindow *at)
{
	const Token *token = &at->token;

	if (token->kind == TOKEN_QUOTED_NAME)
		return token->text[0] == '`';
	if (token->kind == TOKEN_WORD)
		return !defines(at) && !token_is(&at->before, KW_FOR) &&
			   hint_would_be_obeyed(setting_hint_between(token, &at->next));
	if (token->kind == TOKEN_USER_VARIABLE && token_is(&at->next, SYMBOL_ASSIGN))
		return true;
	return (token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE) &&
		   variable_exists(token);
}

/*
 * Returns whether the token starts words that only MySQL has. In a statement that PostgreSQL
 * accepts, the same words are names.
 */
static bool
only_mysql_has(const TokenWindow *at)
{
	const Token *token = &at->token;

	if (token->text == at->verb.text)
		return token_is_one_of(token, KW_REPLACE, KW_USE, KW_RENAME, KW_UNLOCK, KW_DELIMITER) ||
			   (token_is_one_of(token, KW_INSERT, KW_UPDATE, KW_DELETE) &&
				token_is(&at->next, KW_IGNORE)) ||
			   (token_is(token, KW_PREPARE) && token_is(&at->after_next, KW_FROM)) ||
			   (token_is(token, KW_SHOW) &&
				token_is_one_of(&at->next, KW_CREATE, KW_TABLES, KW_VARIABLES)) ||
			   (token_is(token, KW_SET) &&
				(at->next.kind == TOKEN_USER_VARIABLE || token_is(&at->next, KW_GLOBAL) ||
				 token_is_one_of(&at->next, KW_SQL_MODE, KW_TIME_ZONE) ||
				 token_is_one_of(&at->after_next, KW_SQL_MODE, KW_TIME_ZONE)));
	if (defines(at) &&
		(token_is_one_of(token, KW_AUTO_INCREMENT, KW_UNSIGNED, KW_ZEROFILL) ||
		 (token_is_one_of(token, KW_ENGINE, KW_CHARSET, KW_DEFINER) && token_is(&at->next, '='))))
		return true;
	return (token_is(&at->before, KW_ON) && token_is(token, KW_DUPLICATE) &&
			token_is(&at->next, KW_KEY)) ||
		   (token_is_introducer(token) &&
			(at->next.kind == TOKEN_STRING || at->next.kind == TOKEN_HEX));
}

static bool
suggests_mysql(const TokenWindow *at)
{
	const Token *token = &at->token;

	if (token->kind != TOKEN_WORD)
		return token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE ||
			   ((token->kind == TOKEN_HEX || token->kind == TOKEN_BITS) && token->text[0] == '0');
	return token->length >= NAMEDATALEN || token_is(token, KW_UNSIGNED) ||
		   (token_is(&at->next, '(') && is_mysql_function(token)) ||
		   (token_is(&at->next, '(') && at->after_next.kind == TOKEN_WORD &&
			is_one_of(pnstrdup(token->text, token->length), SEQUENCE_FUNCTIONS)) ||
		   (token_is(token, KW_INFORMATION_SCHEMA) &&
			is_information_view(pnstrdup(at->after_next.text, at->after_next.length)));
}

/*
 * Returns a description of the token if the languages read it differently, or NULL. They also
 * differ on # and on nested comments, which note_gap() finds.
 */
static const char *
two_readings_of(const TokenWindow *at)
{
	const Token *token = &at->token;

	if (token->kind == TOKEN_SYMBOL)
	{
		if (token_is(token, SYMBOL_PIPES))
			return "||";
		if (token_is(token, '^'))
			return "^";
		if (token_is(token, '\\'))
			return "a backslash";
		if (token_is(token, '-') && token_is(&at->next, '-') && touch(token, &at->next))
			return "-- with no space after it";
		return NULL;
	}
	if (token->kind != TOKEN_STRING)
		return NULL;
	if (pg_ascii_tolower(token->text[0]) == 'e')
		return "E'...'";
	if (memchr(token->text, '\\', token->length) != NULL)
		return "a backslash";
	if (at->next.kind == TOKEN_STRING)
		return "adjacent strings";

	/* PostgreSQL allows no name in these places, so double quotes can only mean a string. */
	if (defines(at) && (at->in_members || token_is_one_of(&at->before, KW_DEFAULT, KW_COMMENT)))
		return NULL;
	return token->text[0] == '"' ? "double quotes" : NULL;
}

/*
 * Returns whether the token is ~ or INTERVAL, used as only PostgreSQL uses it. In MySQL ~ comes
 * only before its operand, and an INTERVAL's unit comes after its value.
 */
static bool
is_postgres_form(const TokenWindow *at)
{
	if (token_is(&at->token, KW_INTERVAL))
		return at->next.kind == TOKEN_STRING &&
			   (at->after_next.kind != TOKEN_WORD ||
				token_is_one_of(&at->after_next, KW_AND, KW_OR, KW_AS, KW_FROM, KW_WHERE));
	return token_is(&at->token, '~') &&
		   (at->before.kind == TOKEN_SYMBOL
				? token_is_one_of(&at->before, ')', '!')
				: !token_is_one_of(&at->before, KW_SELECT, KW_WHERE, KW_AND, KW_OR, KW_XOR, KW_NOT,
								   KW_WHEN, KW_THEN, KW_ELSE, KW_CASE, KW_BY, KW_ON, KW_HAVING,
								   KW_BETWEEN, KW_DIV, KW_MOD, KW_DISTINCT, KW_ALL, KW_LIKE, KW_DO,
								   KW_INTERVAL, KW_RETURN, KW_REGEXP, KW_RLIKE));
}

/*
 * Returns whether the token is a marker of PostgreSQL. Our MySQL parser lets some of these through,
 * for text that mixes the languages.
 */
static bool
only_postgres_has(const TokenWindow *at)
{
	const Token *token = &at->token;

	return token_is_one_of(token, SYMBOL_CAST, '[', '@', '?', KW_ILIKE, KW_TABLESAMPLE) ||
		   is_postgres_form(at) ||
		   (token_is(token, KW_RETURNING) && token_is(&at->verb, KW_UPDATE)) ||
		   (token_is(token, KW_ON) &&
			((token_is(&at->next, KW_CONFLICT) && !token_is_one_of(&at->after_next, '.', '=')) ||
			 token_is(&at->before, KW_DISTINCT))) ||
		   (token_is(token, KW_DISTINCT) && token_is(&at->next, KW_FROM)) ||
		   (token_is(token, KW_NULLS) && token_is_one_of(&at->next, KW_FIRST, KW_LAST)) ||
		   (token_is(&at->verb, KW_WITH) && token_is(&at->before, '(') &&
			token_is_one_of(token, KW_INSERT, KW_UPDATE, KW_DELETE) && !token_is(&at->next, '('));
}

/* Follows PostgreSQL's reading of the text alongside MySQL's. */
typedef struct Reading
{
	const char *text;
	int postgres_at;
	int postgres_end;
	bool from_driver;

	/* Each has a bit for each open parenthesis. The lowest is for the innermost. */
	uint64 in_query;
	uint64 in_table_list;

	Markers markers;
} Reading;

/*
 * Returns whether PostgreSQL starts a token at the place, within its own statement. Callers must
 * ask about places in the order of the text.
 */
static bool
postgres_sees(Reading *reading, const char *place)
{
	int offset = (int) (place - reading->text);

	while (reading->postgres_at < Min(offset, reading->postgres_end))
		reading->postgres_at = skip_postgres_token(reading->text, reading->postgres_at);
	return reading->postgres_at == offset && offset < reading->postgres_end;
}

static void
note_overruling_marker(Reading *reading, const char *place)
{
	reading->markers.only_mysql = true;
	reading->markers.overrules |= postgres_sees(reading, place);
}

/*
 * Notes the markers in the comments before the token. Returns false if PostgreSQL's statement ends
 * inside a # comment, since the text that follows says nothing about that statement.
 */
static bool
note_gap(Reading *reading, const TokenWindow *window, const char *at)
{
	const char *end = window->token.text;

	for (; at < end; at++)
	{
		const char *close =
			strncmp(at, "/*", 2) == 0 ? memmem(at + 2, Max(end - at - 2, 0), "*/", 2) : NULL;

		/* fkmysql.translate puts an index's name in such a comment, and that is no marker. */
		if (is_versioned_comment(at) && !token_is(&window->before, KW_KEY))
			note_overruling_marker(reading, at);
		if (close != NULL && memmem(at + 2, close - at - 2, "/*", 2) != NULL)
			reading->markers.two_readings = "nested comments";
		if (*at == '#')
			reading->markers.two_readings = "#";
		if (*at == '#' && window->before.text != NULL &&
			reading->text + reading->postgres_end <= at + strcspn(at, "\n"))
			return false;
		if (close != NULL)
			at = close + 1;
		else if (*at == '#' || *at == '-')
			at += strcspn(at, "\n");
	}
	return true;
}

/* Returns whether a table or its schema may be named here. Under "always", any place counts. */
static bool
may_name_table(const Reading *reading, const TokenWindow *at)
{
	if (!reading->from_driver || token_is(&at->next, '.'))
		return true;
	if (token_is_one_of(&at->before, ',', '(', KW_FROM))
		return (reading->in_table_list & 1) != 0;
	return (token_is_one_of(&at->before, KW_JOIN, KW_TABLE, KW_INTO, KW_UPDATE, KW_USING) ||
			token_spells(&at->before, "ONLY")) &&
		   !token_is(&at->next, '=');
}

/* A FROM begins a list of tables only in a query, and not in a function such as TRIM. */
static void
follow_clauses(Reading *reading, const TokenWindow *at)
{
	const Token *token = &at->token;

	if (token_is(token, '('))
	{
		bool holds_tables = (reading->in_table_list & 1) != 0 &&
							token_is_one_of(&at->before, KW_FROM, KW_JOIN, ',', '(');

		reading->in_table_list = reading->in_table_list << 1 | holds_tables;
		reading->in_query <<= 1;
	}
	else if (token_is(token, ')'))
	{
		reading->in_table_list >>= 1;
		reading->in_query >>= 1;
	}
	else if (token_is(token, KW_FROM))
		reading->in_table_list |= reading->in_query & 1;
	else if (token_is_one_of(token, KW_SELECT, KW_WHERE, KW_GROUP, KW_HAVING, KW_ORDER, KW_SET,
							 KW_UPDATE))
		reading->in_table_list &= ~UINT64CONST(1);
	if (token_is_one_of(token, KW_SELECT, KW_UPDATE, KW_DELETE))
		reading->in_query |= 1;
}

/* Drivers ask for these by themselves, and to MySQL they would be columns. */
static bool
is_lone_postgres_value(const Reading *reading, const TokenWindow *at)
{
	return reading->from_driver && at->before.text == at->verb.text &&
		   (at->next.kind == TOKEN_END || at->next.kind == TOKEN_DELIMITER) &&
		   is_one_of(pnstrdup(at->token.text, at->token.length),
					 "current_catalog current_schema session_user");
}

static void
note_token(Reading *reading, const TokenWindow *at)
{
	const Token *token = &at->token;
	Markers *markers = &reading->markers;

	if (overrules(at))
		note_overruling_marker(reading, token->text);
	markers->only_mysql = markers->only_mysql || only_mysql_has(at);
	markers->suggests_mysql = markers->suggests_mysql || suggests_mysql(at);
	markers->only_postgres = markers->only_postgres || only_postgres_has(at);
	if (markers->two_readings == NULL)
		markers->two_readings = two_readings_of(at);
	if (token->kind == TOKEN_WORD && token->text[0] == '$' && !markers->only_mysql)
		markers->only_postgres = markers->has_dollar_quote = true;
	if (token->kind == TOKEN_WORD && pg_strncasecmp(token->text, "pg_", 3) == 0 &&
		may_name_table(reading, at))
		markers->catalog_names =
			lappend(markers->catalog_names, pnstrdup(token->text, token->length));
	if (is_lone_postgres_value(reading, at))
		markers->catalog_names = lappend(markers->catalog_names, "pg_catalog");
	if (reading->from_driver)
		follow_clauses(reading, at);
}

/*
 * Returns the markers of the statement that the lexer is at, which PostgreSQL would end at the
 * offset postgres_end.
 */
Markers
read_markers(const Lexer *start, int postgres_end)
{
	Lexer lexer = *start;
	Reading reading = {.text = lexer.text,
					   .postgres_at = lexer.position,
					   .postgres_end = postgres_end,
					   .from_driver = lexer.mode.from_driver};
	const char *gap = lexer.text + lexer.position;
	TokenWindow at = {0};

	reading.markers.overrules = reading.markers.only_mysql =
		lexer.in_versioned_comment || strcmp(lexer.delimiter, ";") != 0;
	at.verb = at.token = lexer_next(&lexer);
	at.next = lexer_next(&lexer);
	at.after_next = lexer_next(&lexer);

	/* Stop at a dollar quote, because MySQL's lexer would take the quoted body for tokens. */
	while (!reading.markers.has_dollar_quote && note_gap(&reading, &at, gap) &&
		   at.token.kind != TOKEN_END && at.token.kind != TOKEN_DELIMITER)
	{
		note_token(&reading, &at);
		at.in_members = token_is(&at.token, '(') ? token_is_one_of(&at.before, KW_ENUM, KW_SET)
												 : at.in_members && !token_is(&at.token, ')');
		gap = at.token.text + at.token.length;
		at.before = at.token;
		at.token = at.next;
		at.next = at.after_next;
		at.after_next = lexer_next(&lexer);
	}
	return reading.markers;
}

/*
 * Returns false if the range cannot hold a marker that overrules PostgreSQL. Every typed query is
 * tested, so this only scans the bytes.
 */
bool
may_have_overruling_marker(const char *text, int from, int to)
{
	static const bool may_start_marker[UCHAR_MAX + 1] = {
		['`'] = true, ['@'] = true, ['+'] = true, ['!'] = true};
	const char *end = text + from + strnlen(text + from, to - from);

	for (const char *at = text + from; at < end; at++)
		if (may_start_marker[(unsigned char) *at] &&
			(*at == '`' || (*at == '@' && (at[1] == '@' || any_user_variable_exists())) ||
			 (*at == '+' && at > text && at[-1] == '*') ||
			 (*at == '!' && at > text && (at[-1] == '*' || at[-1] == 'M'))))
			return true;
	return false;
}
