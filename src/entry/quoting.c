/*
 * Decides how the quotes and backslashes of typed text are read.
 *
 * A driver quotes its values by what the server reports as standard_conforming_strings. Under "on"
 * and "always" that is PostgreSQL's own setting, which MySQL text does not follow, so the cases in
 * which that could do harm are refused or warned of. Under "everywhere" there is one rule for both
 * languages, and protocol/backslashes.c reports it.
 */
#include "entry/entry.h"

#include "parser/parser.h"

#include "catalog/column.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/diagnostics.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

bool client_expects_escapes;
bool client_began_with_escapes;
bool client_asked_for_escapes;

static bool has_warned_of_escape;

/*
 * A client that sets the value itself may not look at what is reported afterwards. A pooler sets it
 * to what it has told its own client.
 */
static bool
client_chose_string_rule(void)
{
	static const struct config_generic *setting;

	if (setting == NULL)
		setting = find_setting("standard_conforming_strings");
	return setting->source >= PGC_S_CLIENT;
}

/* Returns whether a backslash is an ordinary character in the client's PostgreSQL text. */
bool
typed_strings_conform(void)
{
	if (!mysql_is_everywhere())
		return standard_conforming_strings;
	if (client_chose_string_rule())
		return standard_conforming_strings && !client_asked_for_escapes;
	return sql_mode_has(setting_sql_mode, "NO_BACKSLASH_ESCAPES");
}

LexerMode
typed_lexer_mode(void)
{
	LexerMode mode = current_lexer_mode();

	mode.from_driver = mysql_is_everywhere();
	mode.postgres_escapes = !typed_strings_conform();
	if (mode.from_driver)
		mode.no_backslash_escapes = !mode.postgres_escapes;
	return mode;
}

/*
 * psycopg2 decides at connection whether to write E before each string, but doubles backslashes by
 * the latest report. So once that has turned from off to on, E'x\' may be the value x\, and read
 * with escapes it would run on into the next value. This returns whether the client may be in that
 * state.
 */
bool
may_misquote(void)
{
	return client_began_with_escapes && !client_expects_escapes && !client_is_psql() &&
		   !serves_postgres_program() && !serves_loader();
}

/* Raises an error if such a client's query may have a backslash in a string that starts with E. */
void
refuse_stale_prefixes(const char *query)
{
	const char *at = query;

	while ((at = strstr(at, "E'")) != NULL && at > query &&
		   (isalnum((unsigned char) at[-1]) || at[-1] == '_'))
		at++;
	if (at != NULL && strchr(at, '\\') != NULL)
		raise_error(
			ERROR_UNSUPPORTED,
			&(ErrorSubject){
				.name = "a backslash in an E'...' string on this connection",
				.hint =
					"Make the settings that decide how backslashes are read before the driver connects."},
			"standard_conforming_strings has been reported as off and then as on, and some drivers "
			"then quote their values wrongly.");
}

/* Returns whether a driver that doubles backslashes could not have sent this. */
static bool
is_undoubled(const Token *string)
{
	for (int i = 0; i < string->length; i++)
		if (string->text[i] == '\\' && string->text[++i] != '\\')
			return true;
	return false;
}

/*
 * Returns such a client's query without those prefixes, if its strings show that they are stale. In
 * MySQL text only a driver writes them. Any other query is left for refuse_stale_prefixes().
 */
const char *
without_stale_prefixes(const char *query)
{
	char *plain = pstrdup(query);
	bool is_stale = false;
	Lexer lexer;

	if (!mysql_is_everywhere() || strstr(query, "pg_") != NULL)
		return query;
	lexer_init(&lexer, plain, (int) strlen(plain), typed_lexer_mode());

	Lexer before = lexer;
	Token token = lexer_next(&lexer);

	if (!lexer.mode.no_backslash_escapes ||
		!token_is_one_of(&token, KW_SELECT, KW_WITH, KW_INSERT, KW_REPLACE, KW_UPDATE, KW_DELETE,
						 KW_CALL, KW_SET))
		return query;
	for (; token.kind != TOKEN_END; before = lexer, token = lexer_next(&lexer))
		if (strncmp(token.text, "E'", 2) == 0)
		{
			plain[token.text - plain] = ' ';
			lexer = before;
			token = lexer_next(&lexer);
			is_stale |= is_undoubled(&token);
		}
	return is_stale ? plain : query;
}

/*
 * Raises an error if the languages end a string in different places, and both readings are valid. A
 * client that quotes for PostgreSQL leaves a backslash at the end of a string as it is. MySQL would
 * run on past the quote, and take the next parameter's content for SQL. Text that means \' as MySQL
 * does falls apart when it is read the other way.
 */
static void
require_same_string_ends(const Lexer *start, int end)
{
	Lexer mysql = *start;
	Lexer postgres = *start;
	Token token;

	postgres.mode.no_backslash_escapes = true;
	do
	{
		token = lexer_next(&mysql);
		lexer_next(&postgres);
	} while (token.kind != TOKEN_END && mysql.position == postgres.position &&
			 mysql.position < end);
	if (mysql.position == postgres.position)
		return;

	/* In the other reading the statement may go on, for its end may lie inside a value. */
	do
	{
		token = lexer_next(&postgres);
		if (token.kind == TOKEN_UNTERMINATED || token_is(&token, '\\'))
			return;
	} while (token.kind != TOKEN_END && (token.kind != TOKEN_DELIMITER || postgres.position < end));
	raise_error(ERROR_UNSUPPORTED,
				&(ErrorSubject){.name = "a backslash before a quote here",
								.hint = "Write the quote twice, or use fkmysql.exec."},
				"MySQL and PostgreSQL would end the string in different places, and both readings "
				"are valid.");
}

/*
 * Raises an error if a double-quoted string in an UPDATE or DELETE spells a column's name. "status"
 * is a string in MySQL and a column in PostgreSQL, and a wrong guess would change other rows.
 */
static void
require_no_quoted_column(const Statement *statement)
{
	if (statement_family(statement) != CHANGE_FAMILY)
		return;
	foreach_item (const Source *, reference, as_change(statement)->references)
		for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
			if (token->kind == TOKEN_STRING && token->text[0] == '"' &&
				find_column(find_table((*reference)->table),
							pnstrdup(token->text + 1, token->length - 2)) != NULL)
				raise_error(
					ERROR_UNSUPPORTED,
					&(ErrorSubject){
						.name = psprintf("%.*s here", token->length, token->text),
						.hint = "Use backticks for a column, or single quotes for a string."},
					"It is a string in MySQL and a column in PostgreSQL.");
}

/* Returns whether MySQL reads a string that has no prefix otherwise than as it is written. */
static bool
has_escape(const Token *string, LexerMode mode)
{
	if (string->kind != TOKEN_STRING || pg_ascii_tolower(string->text[0]) == 'e' ||
		is_postgres_string(string, mode))
		return false;
	for (int i = 0; i < string->length; i++)
		if (string->text[i] == '\\' && string->text[++i] != '%' && string->text[i] != '_')
			return true;
	return false;
}

static void
warn_of_first_escape(const Statement *statement)
{
	for (const Token *token = statement->tokens.first;
		 token < statement->tokens.end && !has_warned_of_escape; token++)
	{
		has_warned_of_escape = has_escape(token, statement->mode);
		if (has_warned_of_escape)
			warn_client_only(
				"a backslash in a MySQL string was read as an escape",
				"This client has been told that a backslash is an ordinary character, so a value "
				"that its driver has quoted may be changed. This warning is not repeated.",
				"Set fkmysql.accept_mysql_syntax to \"everywhere\".");
	}
}

void
forget_escape_warning(void)
{
	has_warned_of_escape = false;
}

/*
 * Raises an error if a program or a view would be read otherwise from its stored text, for which
 * only sql_mode is kept.
 */
static void
require_lasting_reading(const Statement *statement)
{
	bool is_plain_for_now = statement->mode.no_backslash_escapes &&
							!sql_mode_has(setting_sql_mode, "NO_BACKSLASH_ESCAPES");

	if (statement->kind != STATEMENT_CREATE_PROGRAM && statement->kind != STATEMENT_CREATE_VIEW)
		return;
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		bool has_backslash =
			token->kind == TOKEN_STRING && memchr(token->text, '\\', token->length) != NULL;
		bool is_escaped_for_now = statement->mode.postgres_escapes && token->text[0] == '\'' &&
								  is_postgres_string(token, statement->mode);

		if (has_backslash && (is_plain_for_now || is_escaped_for_now))
			raise_error(ERROR_UNSUPPORTED,
						&(ErrorSubject){.name = "this backslash in a stored definition",
										.hint = "Use fkmysql.exec."},
						"Its meaning depends on this connection's standard_conforming_strings.");
	}
}

/* Raises an error if the client expects an escape to be read, and sql_mode says that it is not. */
static void
require_no_disputed_escape(const Statement *statement)
{
	if (statement->mode.no_backslash_escapes ||
		!sql_mode_has(setting_sql_mode, "NO_BACKSLASH_ESCAPES"))
		return;
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (has_escape(token, statement->mode))
			raise_error(ERROR_UNSUPPORTED,
						&(ErrorSubject){.name = "a backslash in a string under these settings",
										.hint = "Set standard_conforming_strings to on."},
						"sql_mode has NO_BACKSLASH_ESCAPES, but the client or its pooler has set "
						"standard_conforming_strings to off.");
}

/*
 * Raises an error if the statement has a backslash, and an earlier statement of its query has
 * changed how that is read. The client has quoted the whole query by one rule.
 */
void
require_first_reading(const TypedStatement *typed, bool conformed_at_first)
{
	if (typed_strings_conform() != conformed_at_first &&
		memchr(typed->start.text + typed->start.position, '\\',
			   Max(typed->mysql_end.position, typed->postgres_end) - typed->start.position) != NULL)
		raise_error(ERROR_UNSUPPORTED,
					&(ErrorSubject){.name = "a backslash here",
									.hint = "Change the setting in a query of its own."},
					"An earlier statement of this query has changed how backslashes are read.");
}

/*
 * Raises an error if the statement's quoting is ambiguous in a way that could do harm. A marker of
 * MySQL does not settle that. Nor does "always" change how a driver quotes its strings.
 */
void
require_one_reading(const TypedStatement *typed)
{
	const char *text = typed->start.text + typed->start.position;
	int length = Max(typed->mysql_end.position, typed->postgres_end) - typed->start.position;
	LexerMode mode = typed->start.mode;

	if (typed->mysql != NULL && !typed_text_is_declared())
		require_no_quoted_column(typed->mysql);
	if (memchr(text, '\\', length) == NULL)
		return;
	if (typed->mysql != NULL)
	{
		require_lasting_reading(typed->mysql);
		require_no_disputed_escape(typed->mysql);
	}
	if (mode.no_backslash_escapes || (mode.from_driver && client_expects_escapes))
		return;
	require_same_string_ends(&typed->start, typed->start.position + length);
	if (typed->mysql != NULL && standard_conforming_strings)
		warn_of_first_escape(typed->mysql);
}
