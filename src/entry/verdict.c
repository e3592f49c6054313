/* Decides whether text that PostgreSQL refused is MySQL. Judging reads no catalog. */
#include "entry/entry.h"

#include "mb/pg_wchar.h"
#include "utils/lsyscache.h"

#include "catalog/column.h"
#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "syntax/value.h"

/* Something that PostgreSQL text does not hold, or that made its analysis fail. */
static bool
is_mysql_token(const Token *token, const Token *second, const Token *third)
{
	if (token->kind == TOKEN_QUOTED_NAME)
		return token->text[0] == '`';
	if (token->kind == TOKEN_HEX)
		return token->text[0] == '0';
	if (token->kind != TOKEN_WORD)
		return token->kind == TOKEN_SYSTEM_VARIABLE || token->kind == TOKEN_USER_VARIABLE;
	return token_is_introducer(token) || token_is_one_of(token, "AUTO_INCREMENT UNSIGNED") ||
		   (token_is_one_of(token, "ENGINE DEFINER") && token_is_symbol(second, '=')) ||
		   (token_is_symbol(second, '(') && is_mysql_function(token)) ||
		   (token_is(token, "information_schema") && is_mysql_view(third));
}

static bool
has_mysql_tokens(const char *text)
{
	Token window[3] = {{0}};
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	window[1] = lexer_next(&lexer);
	window[2] = lexer_next(&lexer);
	while (window[1].kind != TOKEN_END)
	{
		window[0] = window[1];
		window[1] = window[2];
		window[2] = lexer_next(&lexer);

		/* The body of a PostgreSQL function could hold anything. */
		if (window[0].kind == TOKEN_WORD && window[0].text[0] == '$')
			return false;
		if (is_mysql_token(&window[0], &window[1], &window[2]))
			return true;
	}
	return false;
}

static bool
has_mysql_clauses(const Statement *statement)
{
	bool qualifies_target = false;

	foreach_item (Assignment, assignment, statement->assignments)
		qualifies_target |= assignment->qualifier != NULL;
	if (statement->kind == STATEMENT_INSERT)
		return statement->ignore || statement->replace || statement->assignments.count > 0;
	return statement->ignore || statement->multi_table || statement->order.count > 0 ||
		   statement->limit != NULL || qualifies_target;
}

static bool
has_long_name(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (token->kind == TOKEN_WORD && token->length >= NAMEDATALEN)
			return true;
	return false;
}

static Verdict
judge_statement(const Statement *statement, bool refused_by_grammar)
{
	const Token *verb = statement->tokens.first;
	bool is_write = statement->kind >= STATEMENT_INSERT && statement->kind <= STATEMENT_DELETE;

	if (statement->kind == STATEMENT_OUT_OF_SCOPE)
		return token_is_one_of(verb, "CREATE ALTER DROP GRANT REVOKE SET CALL DO RESET START") ||
					   (!refused_by_grammar && !token_is(verb, "SHOW"))
				   ? VERDICT_NOT_MYSQL
				   : VERDICT_MYSQL;
	if (statement->kind >= STATEMENT_SHOW_CREATE_TABLE && statement->kind <= STATEMENT_SHOW_INDEX)
		return VERDICT_MYSQL;
	if (is_write && has_mysql_clauses(statement))
		return refused_by_grammar && !statement->multi_table && statement->limit == NULL &&
					   statement->order.count == 0
				   ? VERDICT_MYSQL
				   : VERDICT_MAYBE;
	if (!refused_by_grammar)
		return has_long_name(statement) ? VERDICT_MAYBE
			   : statement->kind == STATEMENT_INSERT ||
					   (is_write && span_contains(statement->tokens, "TRUE FALSE"))
				   ? VERDICT_IF_MYSQL_TABLE
				   : VERDICT_NOT_MYSQL;

	/* These hold long stretches that only PostgreSQL's parser can judge. */
	if (is_write || statement->kind == STATEMENT_QUERY ||
		statement->kind == STATEMENT_CREATE_VIEW || statement->kind == STATEMENT_SET ||
		!span_is_empty(statement->query))
		return VERDICT_MAYBE;
	if (statement->kind == STATEMENT_NO_EFFECT)
		return token_is(verb, "LOCK") && !span_contains(statement->tokens, "READ WRITE")
				   ? VERDICT_NOT_MYSQL
				   : VERDICT_MYSQL;
	return VERDICT_MYSQL;
}

/* Text that goes wrong as MySQL counts as MySQL if it got well past where PostgreSQL gave up. */
static Verdict
judge_fault(const char *text, const SyntaxError *fault, const ErrorData *error, bool marked)
{
	int position = pg_mbstrlen_with_len(text, (int) (fault->at - text)) + 1;

	if (error->cursorpos > position)
		return VERDICT_NOT_MYSQL;
	return marked || fault->fault != SYNTAX_INVALID ? VERDICT_MYSQL : VERDICT_NOT_MYSQL;
}

static bool
is_analysis_error(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return (category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
			error->sqlerrcode != ERRCODE_INSUFFICIENT_PRIVILEGE) ||
		   (category == ERRCODE_DATA_EXCEPTION && error->cursorpos > 0);
}

Verdict
judge_refused_text(const char *text, const ErrorData *error, bool refused_by_grammar)
{
	Verdict verdict = VERDICT_NOT_MYSQL;
	Arena arena = {0};
	const Statement *statement;
	SyntaxError fault;
	Lexer lexer;

	if (!refused_by_grammar && !is_analysis_error(error))
		return VERDICT_NOT_MYSQL;

	bool marked = has_mysql_tokens(text);

	lexer_init(&lexer, text, (int) strlen(text), current_lexer_mode());
	while ((statement = parse_next_statement(&lexer, &arena, &fault)) != NULL)
	{
		int end = pg_mbstrlen_with_len(text, lexer.position) + 1;

		/* The statement that PostgreSQL stumbled on decides. */
		if (verdict == VERDICT_NOT_MYSQL && error->cursorpos <= end)
		{
			verdict = marked ? VERDICT_MYSQL : judge_statement(statement, refused_by_grammar);
			if (verdict == VERDICT_NOT_MYSQL)
				return verdict;
		}
		arena_free(&arena);
	}
	if (fault.fault == SYNTAX_OK)
		return verdict;
	return refused_by_grammar ? judge_fault(text, &fault, error, marked || verdict == VERDICT_MYSQL)
							  : VERDICT_NOT_MYSQL;
}

static bool
parses(const char *text, LexerMode mode)
{
	Arena arena = {0};
	SyntaxError fault;
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), mode);
	while (parse_next_statement(&lexer, &arena, &fault) != NULL)
		arena_free(&arena);
	return fault.fault == SYNTAX_OK;
}

/*
 * A program that quotes for PostgreSQL leaves a backslash at the end of a string as it is. MySQL
 * would run on past the quote, and take the next parameter's content for SQL.
 */
void
require_one_reading(const char *text)
{
	LexerMode literal_mode = current_lexer_mode();
	Lexer mysql;
	Lexer postgres;
	Token token;

	if (strchr(text, '\\') == NULL)
		return;
	lexer_init(&mysql, text, (int) strlen(text), literal_mode);
	literal_mode.no_backslash_escapes = true;
	lexer_init(&postgres, text, mysql.length, literal_mode);
	do
	{
		token = lexer_next(&mysql);
		lexer_next(&postgres);
	} while (token.kind != TOKEN_END && mysql.position == postgres.position);
	if (mysql.position != postgres.position && parses(text, literal_mode))
		raise_fault(FAULT_UNSUPPORTED,
					&(FaultSubject){.name = "a backslash before a quote here",
									.hint = "Write the quote twice, or use fkmysql.exec."},
					"MySQL and PostgreSQL would end the string in different places, and both "
					"readings are valid.");
}

/* "status" is a string in MySQL and a column in PostgreSQL. Guessing wrong would hit other rows. */
void
require_no_quoted_column(const Statement *statement)
{
	foreach_item (TableReference, reference, statement->references)
		for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
			if (token->kind == TOKEN_STRING && token->text[0] == '"' &&
				find_column(find_table(reference->table),
							pnstrdup(token->text + 1, token->length - 2)) != NULL)
				raise_fault(
					FAULT_UNSUPPORTED,
					&(FaultSubject){
						.name = psprintf("%.*s here", token->length, token->text),
						.hint = "Use backticks for a column, or single quotes for a string."},
					"It is a string in MySQL and a column in PostgreSQL.");
}
