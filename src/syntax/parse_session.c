/* Parses the statements that change the state of a session: SET, LOCK TABLES and FLUSH. */
#include "syntax/cursor.h"

static void
parse_variable(Parser *p, Setting *setting)
{
	TokenKind kind = p->token->kind;

	if (accept_phrase(p, KW_FKMYSQL, '.'))
		setting->scope = SCOPE_EXTENSION;

	if (kind != TOKEN_USER_VARIABLE && kind != TOKEN_SYSTEM_VARIABLE)
	{
		setting->name = take_name(p);
		return;
	}
	setting->name = take_token_text(p);
	setting->scope = kind == TOKEN_USER_VARIABLE ? SCOPE_USER : SCOPE_SESSION;
	if (kind == TOKEN_SYSTEM_VARIABLE)
		setting->name = strip_variable_scope(setting->name, &setting->scope);
}

/*
 * Returns a system variable's name without its "global.", "session." or "local.". Sets *scope only
 * for "global.".
 */
const char *
strip_variable_scope(const char *name, VariableScope *scope)
{
	if (pg_strncasecmp(name, "global.", strlen("global.")) == 0)
		*scope = SCOPE_GLOBAL;
	else if (pg_strncasecmp(name, "session.", strlen("session.")) != 0 &&
			 pg_strncasecmp(name, "local.", strlen("local.")) != 0)
		return name;
	return strchr(name, '.') + 1;
}

/* Parses a setting's value. A word by itself is the value, even a reserved one such as ON. */
static Term *
parse_setting_value(Parser *p, const Setting *setting)
{
	if (setting->scope == SCOPE_USER || !token_is_name(p->token) ||
		token_is_one_of(p->token, KW_NULL, KW_TRUE, KW_FALSE) ||
		(p->token[1].kind != TOKEN_END && !token_is_one_of(p->token + 1, ',', KW_COLLATE, KW_FOR)))
		return parse_term(p);

	const char *word = take_name(p);
	Term *term = new_term(p, TERM_COLUMN, p->token - 1);

	term->name = word;
	*vector_push(p->arena, p->statement->named_terms) = term;
	return term;
}

/* Returns whether MariaDB's SET STATEMENT is next. A program may have a variable of that name. */
bool
at_set_statement(const Parser *p)
{
	return token_is(p->token, KW_SET) && token_is(p->token + 1, KW_STATEMENT) &&
		   token_is_name(p->token + 2);
}

/* Parses any SET STATEMENT ... FOR that comes before a verb. As in MariaDB, only the last counts.
 */
void
parse_own_settings(Parser *p)
{
	while (at_set_statement(p))
	{
		p->token += 2;
		p->statement->own_settings.count = 0;
		do
		{
			Setting setting = {.scope = SCOPE_SESSION, .name = take_name(p)};

			if (!accept_phrase(p, SYMBOL_ASSIGN))
				expect_phrase(p, '=');
			setting.value = parse_setting_value(p, &setting);
			*vector_push(p->arena, p->statement->own_settings) = setting;
		} while (accept_phrase(p, ','));
		expect_phrase(p, KW_FOR);
	}
	p->statement->verb = p->token;
}

void
parse_set(Parser *p)
{
	VariableScope scope = SCOPE_SESSION;

	if (token_is_one_of(p->token, KW_PASSWORD, KW_ROLE, KW_DEFAULT, KW_STATEMENT, KW_TRANSACTION) ||
		(!at_end(p) && token_is(p->token + 1, KW_TRANSACTION)))
	{
		parse_out_of_scope(p, 1);
		return;
	}
	set_statement_kind(p->statement, STATEMENT_SET);
	do
	{
		if (accept_one_of(p, KW_GLOBAL, KW_PERSIST))
			scope = SCOPE_GLOBAL;
		else if (accept_one_of(p, KW_SESSION, KW_LOCAL))
			scope = SCOPE_SESSION;

		Setting setting = {.scope = scope};

		if (accept_phrase(p, KW_NAMES) || accept_phrase(p, KW_CHARACTER, KW_SET) ||
			accept_phrase(p, KW_CHARSET))
		{
			setting.name = "character_set_client";
			setting.value =
				p->token->kind == TOKEN_STRING ? parse_string(p) : parse_setting_value(p, &setting);
			if (accept_phrase(p, KW_COLLATE))
				take_name_or_string(p);
		}
		else
		{
			parse_variable(p, &setting);
			if (!accept_phrase(p, SYMBOL_ASSIGN))
				expect_phrase(p, '=');
			setting.value = parse_setting_value(p, &setting);
		}
		*vector_push(p->arena, edit_set(p->statement)->settings) = setting;
	} while (accept_phrase(p, ','));
}

/* Reads an alias and a kind of lock, and returns whether the lock is for writing. */
static bool
parse_lock_type(Parser *p)
{
	if (!token_is_one_of(p->token, KW_READ, KW_WRITE, KW_LOW_PRIORITY))
		parse_alias(p);
	if (accept_phrase(p, KW_READ))
	{
		accept_phrase(p, KW_LOCAL);
		return false;
	}
	accept_phrase(p, KW_LOW_PRIORITY);
	if (!accept_phrase(p, KW_WRITE))
		parser_fail(p, SYNTAX_INVALID, "READ or WRITE");
	accept_phrase(p, KW_CONCURRENT);
	return true;
}

void
parse_lock_tables(Parser *p)
{
	LockStatement *lock = edit_lock(p->statement);

	do
	{
		LockedTable table = {.name = take_table_name(p)};

		table.for_writing = parse_lock_type(p);
		*vector_push(p->arena, lock->tables) = table;
	} while (accept_phrase(p, ','));
	if (accept_phrase(p, KW_WAIT))
		lock->wait_seconds = take_integer(p);
	else
		lock->wait_seconds = accept_phrase(p, KW_NOWAIT) ? 0 : NOT_GIVEN;
}

static void
parse_tables_to_flush(Parser *p)
{
	set_statement_kind(p->statement, STATEMENT_LOCK_TABLES);
	edit_lock(p->statement)->wait_seconds = NOT_GIVEN;
	do
	{
		LockedTable table = {.name = take_table_name(p)};

		*vector_push(p->arena, edit_lock(p->statement)->tables) = table;
	} while (accept_phrase(p, ','));
	expect_phrase(p, KW_WITH, KW_READ, KW_LOCK);
}

/*
 * Parses FLUSH, which has no effect unless it takes locks. No lock here covers a whole server, and
 * none makes a table's files fit to be copied, so those two forms are out of scope.
 */
void
parse_flush(Parser *p)
{
	const Token *tables = span_find(p->statement->tokens, KW_TABLE, KW_TABLES);
	Span rest = {tables, p->statement->tokens.end};
	const Token *clause = span_find(rest, KW_WITH, KW_FOR);

	if (clause < rest.end && token_is(clause, KW_WITH) && clause > tables + 1)
	{
		p->token = tables + 1;
		parse_tables_to_flush(p);
		return;
	}
	if (clause < rest.end)
	{
		set_statement_kind(p->statement, STATEMENT_OUT_OF_SCOPE);
		edit_out_of_scope(p->statement)->description = token_is(clause, KW_FOR)
														   ? "FLUSH TABLES ... FOR EXPORT"
														   : "FLUSH TABLES WITH READ LOCK";
	}
	skip_to_end(p);
}
