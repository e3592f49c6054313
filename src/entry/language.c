/*
 * Decides which language a typed statement is in. Each statement of a query is judged alone.
 *
 * language_before_postgres() comes first:
 *   1. Under "always", what MySQL can parse is MySQL, unless it is plainly meant for PostgreSQL.
 *      What may be MySQL that the parser lacks is refused, as unread_text.c explains.
 *      Under "everywhere", every query and write is MySQL, unless it names the catalogs.
 *   2. Under "on", a marker that only MySQL has makes it MySQL, even if PostgreSQL would accept it.
 *   3. Anything else goes to PostgreSQL, and is PostgreSQL's if that accepts it.
 *
 * language_after_refusal() then takes what PostgreSQL has refused, before any of it has run:
 *   4. With a marker that only MySQL has, it is MySQL.
 *   5. With something that the languages read differently, PostgreSQL's error stands, with a hint.
 *   6. Plain MySQL is MySQL. If it does not translate and analyze, PostgreSQL's error stands.
 *
 * markers.c lists the markers.
 */
#include "entry/language.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "catalog/program.h"
#include "dialect/settings.h"
#include "translate/translate.h"

#define ALWAYS_ADVICE "set fkmysql.accept_mysql_syntax to \"always\""

bool
typed_mysql_is_accepted(void)
{
	/*
	 * The loader's own statements are never read as MySQL. They run with more rights than the dump,
	 * which can change the setting.
	 */
	return setting_accept_mysql_syntax != ACCEPT_OFF && !current_dialect()->native_keys &&
		   !serves_loader();
}

bool client_secured_search_path;

/* Returns whether the client is one of PostgreSQL's own programs, which empty the search path. */
bool
serves_postgres_program(void)
{
	const char *path = namespace_search_path;

	return (path[0] == '\0' || strcmp(path, "\"\"") == 0) &&
		   (client_secured_search_path || restoring_a_dump() ||
			is_one_of(application_name,
					  "pg_dump pg_dumpall pg_restore pg_amcheck pg_upgrade createdb dropdb "
					  "createuser dropuser vacuumdb reindexdb clusterdb"));
}

/* Returns whether "always" or "everywhere" declares typed text to be MySQL. */
bool
typed_text_is_declared(void)
{
	return setting_accept_mysql_syntax >= ACCEPT_ALWAYS && !IsBinaryUpgrade &&
		   !serves_postgres_program();
}

bool
mysql_is_everywhere(void)
{
	return setting_accept_mysql_syntax == ACCEPT_EVERYWHERE && extension_was_installed() &&
		   typed_mysql_is_accepted() && typed_text_is_declared();
}

/*
 * Moves the lexer to the next statement, and returns false if there is none. After a statement in
 * MySQL, text that MySQL reads as a comment does not count as a statement.
 */
bool
find_typed_statement(Lexer *lexer, bool after_mysql)
{
	for (;;)
	{
		int at = skip_postgres_blanks(lexer->text, lexer->position);
		Lexer peek = *lexer;

		if (lexer->text[at] == '\0')
			return false;
		if (lexer->text[at] == ';')
		{
			lexer->position = at + 1;
			continue;
		}
		if (!after_mysql && !is_versioned_comment(lexer->text + at))
			return true;

		TokenKind kind = lexer_next(&peek).kind;

		if (kind != TOKEN_DELIMITER)
			return kind != TOKEN_END;
		*lexer = peek;
	}
}

/*
 * Finds the markers and PostgreSQL's end of the statement that the lexer is at. The lexer's mode is
 * read afresh, because an earlier statement may have changed sql_mode.
 */
TypedStatement *
read_typed(const Lexer *lexer)
{
	TypedStatement *typed = palloc0(sizeof(TypedStatement));

	typed->start = *lexer;
	typed->start.mode = typed_lexer_mode();
	typed->start.mode.placeholders = lexer->mode.placeholders;
	typed->postgres_end = postgres_statement_end(lexer->text, lexer->position);
	typed->markers = read_markers(&typed->start, typed->postgres_end);
	return typed;
}

/* Returns the statement parsed as MySQL, or NULL if it does not parse. It is parsed only once. */
const Statement *
as_mysql(TypedStatement *typed)
{
	Arena arena = {0};

	if (typed->mysql_end.text == NULL)
	{
		typed->mysql_end = typed->start;
		typed->mysql = parse_next_statement(&typed->mysql_end, &arena, &typed->syntax_error);
	}
	return typed->mysql;
}

/* Moves the lexer past the statement, to where the given language ends it. */
void
skip_typed(Lexer *lexer, TypedStatement *typed, Language language)
{
	if (language != LANGUAGE_POSTGRES &&
		(as_mysql(typed) != NULL || typed->syntax_error.kind == SYNTAX_OK))
		*lexer = typed->mysql_end;
	else
		lexer->position = typed->postgres_end;
}

static bool
names_catalog(const TypedStatement *typed)
{
	foreach_ptr (char, name, typed->markers.catalog_names)
		if (pg_strcasecmp(name, "pg_catalog") == 0 ||
			(strlen(name) < NAMEDATALEN &&
			 OidIsValid(get_relname_relid(fold_case(name), PG_CATALOG_NAMESPACE))))
			return true;
	return false;
}

/* A name with a dot may be a custom setting, which PostgreSQL makes when it is first set. */
static bool
is_unknown_to_postgres(const char *name)
{
	return strchr(name, '.') == NULL && GetConfigOption(name, true, false) == NULL;
}

/*
 * Returns whether the setting is PostgreSQL's transaction_isolation, which lasts for one
 * transaction. MySQL's lasts for the session, and spells its levels with a hyphen, except for
 * SERIALIZABLE.
 */
static bool
is_postgres_isolation(const Setting *setting)
{
	if (!same_name(setting->name, "transaction_isolation"))
		return false;

	const char *level = setting->value != NULL ? term_text(setting->value, (LexerMode){0}) : "";

	return strchr(level, '-') == NULL &&
		   (strchr(level, ' ') != NULL || IsTransactionBlock() || !typed_text_is_declared());
}

static bool
sets_mysql_variable(const Statement *statement)
{
	foreach_item (Setting, setting, statement_settings(statement))
		if (setting->scope == SCOPE_USER || setting->scope == SCOPE_GLOBAL ||
			(setting->scope == SCOPE_SESSION &&
			 (is_system_variable(setting->name) || is_unknown_to_postgres(setting->name)) &&
			 !is_postgres_isolation(setting)))
			return true;
	return false;
}

/*
 * Returns whether a statement that parses as MySQL can be taken for MySQL. Our parser is lax about
 * what follows the first words of the kinds listed here, so parsing proves little. Transaction
 * commands are the same in both languages, and stay with PostgreSQL.
 */
static bool
is_mysql_command(const Statement *statement)
{
	if (statement->own_settings.count > 0)
		return true;
	switch (statement->kind)
	{
		case STATEMENT_SET:
			return sets_mysql_variable(statement);
		case STATEMENT_EXECUTE:
		case STATEMENT_DEALLOCATE:
			return is_prepared(as_prepare(statement)->name);
		case STATEMENT_DO:
			return as_do(statement)->expressions.items[0]->kind != TERM_LITERAL ||
				   statement->tokens.first[1].kind != TOKEN_STRING;
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
		case STATEMENT_ROLLBACK:
		case STATEMENT_SAVEPOINT:
		case STATEMENT_ROLLBACK_TO:
		case STATEMENT_RELEASE:
		case STATEMENT_LOCK_TABLES:
		case STATEMENT_UNLOCK_TABLES:
		case STATEMENT_NO_EFFECT:
		case STATEMENT_OUT_OF_SCOPE:
			return false;
		default:
			return true;
	}
}

/*
 * Returns whether a marker makes the statement MySQL even if PostgreSQL would accept it. A comment
 * that merely starts with an exclamation mark does not make a PostgreSQL statement MySQL.
 */
static bool
is_overruled(TypedStatement *typed)
{
	const char *start = typed->start.text + typed->start.position;
	const Statement *statement = typed->markers.overrules ? as_mysql(typed) : NULL;

	if (!typed->markers.overrules ||
		(statement != NULL && statement->kind != STATEMENT_OUT_OF_SCOPE))
		return typed->markers.overrules;
	return (int) strcspn(start, "`@") < typed->postgres_end - typed->start.position ||
		   typed->start.in_versioned_comment;
}

/* Returns whether "always" keeps from PostgreSQL a statement that does not parse as MySQL. */
static bool
is_unread_mysql(TypedStatement *typed)
{
	return as_mysql(typed) == NULL && !typed->markers.only_postgres &&
		   may_be_unread_mysql(&typed->start, &typed->syntax_error);
}

/*
 * Returns whether the statement is a query or a write, which "everywhere" reads only as MySQL. A
 * call of fkmysql.exec with its argument in dollar quotes does not count.
 */
static bool
is_query_or_write(const TypedStatement *typed)
{
	Lexer lexer = typed->start;
	Token token = lexer_next(&lexer);

	if (!token_is_one_of(&token, KW_SELECT, KW_WITH, KW_TABLE, KW_VALUES, '(', KW_INSERT,
						 KW_REPLACE, KW_UPDATE, KW_DELETE))
		return false;
	while (typed->markers.has_dollar_quote && token.kind != TOKEN_END && token.text[0] != '$')
	{
		if (token_spells(&token, EXTENSION_NAME))
			return false;
		token = lexer_next(&lexer);
	}
	return true;
}

/*
 * Returns the statement's language as far as it is known before PostgreSQL is asked. The catalogs
 * are read only under "always".
 */
Language
language_before_postgres(TypedStatement *typed)
{
	if (!typed_mysql_is_accepted())
		return LANGUAGE_POSTGRES;
	if (is_overruled(typed))
		return LANGUAGE_MYSQL;
	if (!typed_text_is_declared() || !IsTransactionState() || names_catalog(typed))
		return LANGUAGE_POSTGRES;
	if (mysql_is_everywhere() && is_query_or_write(typed))
		return LANGUAGE_MYSQL;
	if (is_unread_mysql(typed))
		return LANGUAGE_DECLARED;

	/* What a driver adds, such as a cast, says nothing of the language under "everywhere". */
	bool is_marked =
		mysql_is_everywhere() ? typed->markers.has_dollar_quote : typed->markers.only_postgres;

	return as_mysql(typed) != NULL && is_mysql_command(typed->mysql) && !is_marked
			   ? LANGUAGE_DECLARED
			   : LANGUAGE_POSTGRES;
}

static bool
has_mysql_clauses(const Statement *statement)
{
	bool qualifies_target = false;

	foreach_item (Assignment, assignment, statement_assignments(statement))
		qualifies_target |= assignment->qualifier != NULL;
	switch (statement_family(statement))
	{
		case INSERT_FAMILY:
		{
			const InsertStatement *insert = as_insert(statement);

			return insert->ignore || insert->replace || insert->on_duplicate.count > 0;
		}
		case CHANGE_FAMILY:
		{
			const ChangeStatement *change = as_change(statement);

			return change->ignore || change->multi_table || change->order.count > 0 ||
				   change->limit != NULL || qualifies_target;
		}
		case LOAD_DATA_FAMILY:
			return as_load_data(statement)->ignore || qualifies_target;
		case SHOW_FAMILY:
			return as_show(statement)->limit != NULL;
		default:
			return false;
	}
}

/*
 * Returns whether the statement names a table or a function that was made in MySQL. Scripts in
 * MySQL's style are not let loose on tables that only PostgreSQL has ever seen.
 */
static bool
names_mysql_table(const Statement *statement)
{
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		if (token->kind != TOKEN_WORD || token_is(token + 1, '.'))
			continue;

		bool qualified = token_is(token - 1, '.') && token[-2].kind == TOKEN_WORD;
		TableName name = {qualified ? pnstrdup(token[-2].text, token[-2].length) : NULL,
						  pnstrdup(token->text, token->length)};
		Oid table = find_table(name);

		if ((OidIsValid(table) && table_facts(table).engine != NULL) ||
			(token_is(token + 1, '(') && OidIsValid(find_program(KW_FUNCTION, name))))
			return true;
	}
	return false;
}

/* Returns whether a statement that is out of scope could be a mistyped one of PostgreSQL's. */
static bool
has_postgres_namesake(const TypedStatement *typed)
{
	const Token *verb = typed->mysql->tokens.first;

	if (!typed_text_is_declared() || typed->markers.only_postgres)
		return token_is_one_of(verb, KW_CREATE, KW_ALTER, KW_DROP, KW_GRANT, KW_REVOKE, KW_SET,
							   KW_DO, KW_RESET, KW_START);
	return !typed->markers.suggests_mysql &&
		   (token_is_one_of(verb, KW_GRANT, KW_REVOKE, KW_SET, KW_DO, KW_RESET) ||
			(!token_is(verb, KW_RENAME) &&
			 token_is_one_of(verb + 1, KW_USER, KW_ROLE, KW_SERVER, KW_TABLESPACE)) ||
			match_words(verb + 1, "MATERIALIZED") > 0);
}

/* Returns the language of a refused statement that parses as MySQL and that no marker settles. */
static Language
language_of_plain_text(const TypedStatement *typed, const Refusal *refusal, bool may_read_catalogs)
{
	const Statement *statement = typed->mysql;
	const Token *verb = statement->tokens.first;

	if (statement->own_settings.count > 0)
		return LANGUAGE_MYSQL;
	if (statement_has(statement, SHOWS))
		return token_is(verb, KW_EXPLAIN) ? LANGUAGE_PERHAPS_MYSQL : LANGUAGE_MYSQL;
	switch (statement->kind)
	{
		case STATEMENT_OUT_OF_SCOPE:
			return has_postgres_namesake(typed) ||
						   (!refusal->by_grammar && !token_is(verb, KW_SHOW))
					   ? LANGUAGE_POSTGRES
					   : LANGUAGE_MYSQL;
		case STATEMENT_CALL:
		case STATEMENT_DROP_PROGRAM:
		{
			const Program *program = statement_program(statement);

			if (program->kind == KW_TRIGGER && statement_is_conditional(statement))
				return LANGUAGE_MYSQL;
			if (!may_read_catalogs)
				return LANGUAGE_PERHAPS_MYSQL;
			return OidIsValid(find_program(program->kind, program->name)) ? LANGUAGE_MYSQL
																		  : LANGUAGE_POSTGRES;
		}
		case STATEMENT_LOCK_TABLES:
		case STATEMENT_UNLOCK_TABLES:
		case STATEMENT_NO_EFFECT:
			return LANGUAGE_MYSQL;
		case STATEMENT_INSERT:
		case STATEMENT_UPDATE:
		case STATEMENT_DELETE:
		case STATEMENT_QUERY:
		case STATEMENT_DO:
		case STATEMENT_SET:
			break;
		default:
			if (refusal->by_grammar && statement_select(statement) == NULL)
				return LANGUAGE_MYSQL;
	}

	/* The remaining statements hold long stretches that only PostgreSQL's parser can judge. */
	return refusal->by_grammar || typed->markers.suggests_mysql || has_mysql_clauses(statement) ||
				   !may_read_catalogs || names_mysql_table(statement)
			   ? LANGUAGE_PERHAPS_MYSQL
			   : LANGUAGE_POSTGRES;
}

/*
 * Returns the language whose error is reported for text that is wrong in both. That can be MySQL
 * only if its parser got at least as far as PostgreSQL's.
 */
static Language
language_of_wrong_text(const TypedStatement *typed, const Refusal *refusal)
{
	const char *text = typed->start.text + refusal->offset;

	/* The text has a DELIMITER command, and no statement. */
	if (typed->syntax_error.kind == SYNTAX_OK && typed->markers.only_mysql && refusal->by_grammar)
		return LANGUAGE_MYSQL;
	if (typed->syntax_error.kind == SYNTAX_OK || !refusal->by_grammar ||
		refusal->error->cursorpos >
			pg_mbstrlen_with_len(text, (int) (typed->syntax_error.at - text)) + 1)
		return LANGUAGE_POSTGRES;
	return typed->markers.only_mysql || typed->syntax_error.kind != SYNTAX_INVALID ||
				   (typed_text_is_declared() && !typed->markers.only_postgres)
			   ? LANGUAGE_MYSQL
			   : LANGUAGE_POSTGRES;
}

/*
 * Returns whether the text's being MySQL could have caused the refusal. An error with a context and
 * no position comes from code that the statement has already begun to run.
 */
bool
may_be_about_language(const Refusal *refusal)
{
	const ErrorData *error = refusal->error;
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	/* PostgreSQL lacks some of what MySQL has, such as a UNION that is ordered by an expression. */
	if (error->context == NULL &&
		(category == ERRCODE_FEATURE_NOT_SUPPORTED || category == ERRCODE_PROGRAM_LIMIT_EXCEEDED))
		return error->cursorpos > 0 || refusal->by_grammar || typed_text_is_declared();
	return refusal->by_grammar || (category == ERRCODE_DATA_EXCEPTION && error->cursorpos > 0) ||
		   (error->context == NULL && category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
			error->sqlerrcode != ERRCODE_INSUFFICIENT_PRIVILEGE);
}

static void
hint_at_always(const TypedStatement *typed, ErrorData *error)
{
	if (error->hint == NULL || strstr(error->hint, ALWAYS_ADVICE) == NULL)
		error->hint =
			psprintf("%s%sMySQL reads %s differently. If this is MySQL, " ALWAYS_ADVICE ".",
					 error->hint != NULL ? error->hint : "", error->hint != NULL ? " " : "",
					 typed->markers.two_readings);
}

/*
 * Returns the language of a statement that PostgreSQL has refused, and may add a hint to the error.
 * If the catalogs may not be read, the answer errs towards LANGUAGE_PERHAPS_MYSQL.
 */
Language
language_after_refusal(TypedStatement *typed, const Refusal *refusal, bool may_read_catalogs)
{
	const Markers *markers = &typed->markers;

	if (!typed_mysql_is_accepted() || !may_be_about_language(refusal) || markers->has_dollar_quote)
		return LANGUAGE_POSTGRES;
	if (as_mysql(typed) == NULL)
		return language_of_wrong_text(typed, refusal);
	if (markers->only_mysql || (typed->mysql->kind == STATEMENT_CREATE_PROGRAM &&
								refusal->by_grammar && !markers->only_postgres))
		return LANGUAGE_MYSQL;
	if (typed_text_is_declared() && refusal->by_grammar)
		return is_mysql_command(typed->mysql)
				   ? LANGUAGE_PERHAPS_MYSQL
				   : language_of_plain_text(typed, refusal, may_read_catalogs);
	if (markers->only_postgres &&
		(statement_is_multi_table(typed->mysql) || !has_mysql_clauses(typed->mysql)))
		return LANGUAGE_POSTGRES;
	if (markers->two_readings == NULL)
		return language_of_plain_text(typed, refusal, may_read_catalogs);
	if (typed->mysql->kind != STATEMENT_OUT_OF_SCOPE && !typed_text_is_declared())
		hint_at_always(typed, refusal->error);
	return LANGUAGE_POSTGRES;
}

/*
 * Returns whether to run as MySQL a command that PostgreSQL has parsed, and would refuse only while
 * running it.
 */
bool
is_mysql_after_late_refusal(const char *text)
{
	Lexer lexer;

	lexer_init(&lexer, text, (int) strlen(text), typed_lexer_mode());

	TypedStatement *typed = read_typed(&lexer);

	return as_mysql(typed) != NULL && typed->mysql->kind != STATEMENT_OUT_OF_SCOPE &&
		   !find_typed_statement(&typed->mysql_end, true) &&
		   (typed->markers.only_mysql || typed->markers.two_readings == NULL);
}
