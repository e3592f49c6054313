/*
 * Judges typed text that our parser cannot read, under "always".
 *
 * The parser lacks some of MySQL, so its failure does not prove that a query is PostgreSQL's. Run
 * as PostgreSQL, a MySQL query would give other answers in silence. So a query or a write goes to
 * PostgreSQL only if it has something that MySQL lacks.
 */
#include "entry/markers.h"

#include "syntax/arena.h"

/* clang-format off */
static const char *const postgres_phrases[] = {
	"ARRAY (", "AS MATERIALIZED", "AS NOT", "AT LOCAL", "AT TIME ZONE", "BEGIN ATOMIC", "BY ALL",
	"BY CUBE (", "BY DISTINCT", "BY ( )", "COLLATION FOR", "CURRENT OF", "DEFAULT VALUES",
	"EXCLUDE CURRENT", "EXCLUDE GROUP", "EXCLUDE TIES", "FOR KEY", "FOR NO", "FOR READ", "FROM ONLY",
	"FULL JOIN", "FULL OUTER", "GROUPING SETS", "GROUPS BETWEEN", "GROUPS CURRENT", "GROUPS UNBOUNDED",
	"IS DOCUMENT", "IS JSON", "IS NORMALIZED", "IS NOT DOCUMENT", "IS NOT JSON", "IS NOT NORMALIZED",
	"JOIN ONLY", "LIMIT ALL", "LIMIT NULL", "NOTNULL", "OPERATOR (", "OVERLAY (", "OVERRIDING",
	"ROWS FROM (", "SEARCH BREADTH", "SEARCH DEPTH", "SELECT FROM", "SELECT WHERE", "SET (",
	"SIMILAR", "SYMMETRIC", "ASYMMETRIC", "TABLE ONLY", "UPDATE ONLY", "VARIADIC", "WITH DATA", "WITH NO DATA",
	"WITH ORDINALITY", "WITH TIME ZONE", "WITHOUT TIME ZONE", "XMLELEMENT (", "XMLEXISTS (", "XMLFOREST (",
	"XMLPARSE (", "XMLPI (", "XMLROOT (", "XMLSERIALIZE (", "XMLTABLE (", NULL};

/* MariaDB has these too, and the parser reads its forms of them or refuses them by name. */
static const char *const shared_with_mariadb[] = {
	"FETCH FIRST", "FETCH NEXT", "VALUES (", "WITH TIES", "WITHIN GROUP", NULL};
/* clang-format on */

/* Returns the statement's tokens, with empty ones before and after them. */
static Span
tokens_of(Lexer lexer)
{
	VECTOR(Token) tokens = {0};
	Arena arena = {0};
	Token token;

	vector_push(&arena, tokens);
	while ((token = lexer_next(&lexer)).kind != TOKEN_END && token.kind != TOKEN_DELIMITER)
		*vector_push(&arena, tokens) = token;
	vector_push(&arena, tokens);
	vector_push(&arena, tokens);
	return (Span){tokens.items + 1, tokens.items + tokens.count - 2};
}

static bool
is_quoted_as_postgres(const Token *token)
{
	return token->kind == TOKEN_UNTERMINATED ||
		   (token->kind == TOKEN_STRING && strchr("\"eE", token->text[0]) != NULL);
}

/* Returns whether the token follows a literal that has the name of its type before it. */
static bool
follows_typed_literal(const Token *token)
{
	return token[-1].kind == TOKEN_STRING && token[-2].kind == TOKEN_WORD &&
		   (!token_is_reserved(token - 2) || token_is(token - 2, KW_INTERVAL));
}

/* Returns whether the token starts or is in a list of columns after a table's alias. */
static bool
is_at_alias_columns(const Token *token)
{
	if (token_is(token, '('))
		return token_is(token - 1, KW_AS) ||
			   (token_is_name(token - 1) && !token_is_reserved(token - 1));
	return token->kind == TOKEN_WORD && token_is_name(token - 1) && token_is(token - 2, '(') &&
		   token_is_name(token - 3) && !token_is_reserved(token - 3) &&
		   !token_is(token - 3, KW_OVER);
}

/* Returns whether MySQL's grammar too would stop at this token, where PostgreSQL's may go on. */
static bool
mysql_would_stop_at(const Token *token, const Token *verb)
{
	if (is_quoted_as_postgres(token) || is_quoted_as_postgres(token - 1) ||
		token->kind == TOKEN_STRING || follows_typed_literal(token) || is_at_alias_columns(token))
		return true;

	/* These are operators. MySQL's arrows take only a string. */
	if ((token->kind == TOKEN_SYMBOL && !token_is_one_of(token, '(', ')', ',')) ||
		(token[-1].kind == TOKEN_SYMBOL && strncmp(token[-1].text, "->", 2) == 0))
		return true;

	/* These are UPDATE ... FROM, ORDER BY ... USING, and an alias for a join or an INSERT's table.
	 */
	if (token_is_one_of(token, KW_FROM, KW_USING) ||
		(token_is(token, KW_AS) && (token_is(verb, KW_INSERT) || token_is(token - 1, ')'))))
		return true;

	/* These are SELECT ... INTO a table, YEAR TO MONTH, and a write that follows WITH. */
	return token_is_one_of(token - 1, KW_INTO, KW_TO) ||
		   token_is_one_of(token, KW_TO, KW_INSERT, KW_RETURNING) ||
		   phrase_at(token, (const char *const[]){"MERGE", "ISNULL", "OVERLAPS", "CYCLE", NULL}) !=
			   NULL;
}

/* Returns whether the parser stopped in a query or a write, and not in a command or a definition.
 */
static bool
stopped_in_query(Span tokens, const Token *stop)
{
	if (token_is_one_of(tokens.first, KW_SELECT, KW_WITH, KW_TABLE, KW_VALUES, '(', KW_INSERT,
						KW_UPDATE, KW_DELETE))
		return true;
	return span_contains(((Span){tokens.first, stop}), KW_SELECT) ||
		   (token_is(tokens.first, KW_EXPLAIN) &&
			span_contains(((Span){tokens.first, stop}), KW_INSERT, KW_UPDATE, KW_DELETE));
}

/* Returns whether this is the word in "(VALUES (". MariaDB has such a table, and MySQL such a call.
 */
static bool
is_inner_values(const Token *token)
{
	return token_is(token - 1, '(') && token_is(token, KW_VALUES) && token_is(token + 1, '(');
}

/* Returns whether the statement at the lexer, which has given this error, may be valid MySQL. */
bool
may_be_unread_mysql(const Lexer *start, const SyntaxError *error)
{
	Span tokens = tokens_of(*start);
	const Token *stop = tokens.first;

	/* A command that both languages have, such as COMMIT AND CHAIN, means the same in both. */
	if (error->kind != SYNTAX_INVALID)
		return error->kind != SYNTAX_OK &&
			   !token_is_one_of(tokens.first, KW_BEGIN, KW_START, KW_COMMIT, KW_ROLLBACK, KW_SET,
								KW_SHOW);
	while (stop < tokens.end && stop->text < error->at)
		stop++;

	/* Text that ends too soon has lost its rest to a comment or a string that only MySQL sees. */
	if (stop == tokens.end || !stopped_in_query(tokens, stop) ||
		mysql_would_stop_at(stop, tokens.first))
		return false;
	for (const Token *token = tokens.first; token < tokens.end; token++)
	{
		bool is_near = token <= stop && stop - token <= 3;

		if (is_inner_values(token) && !start->mode.mariadb && !token_is_name(token + 2))
			return false;
		if (phrase_at(token, postgres_phrases) != NULL ||
			(is_near && !(is_inner_values(token) && start->mode.mariadb) &&
			 phrase_at(token, shared_with_mariadb) != NULL))
			return false;
	}
	return true;
}
