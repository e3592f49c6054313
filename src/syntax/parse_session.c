/* SET and SHOW. */
#include "syntax/cursor.h"

static void
parse_variable(Parser *p, Setting *setting)
{
	TokenKind kind = p->token->kind;

	if (accept_phrase(p, "fkmysql ."))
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

/* Reads the "global." or "session." of a system variable's name. */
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

void
parse_set(Parser *p)
{
	VariableScope scope = SCOPE_SESSION;

	if (token_is_one_of(p->token, "PASSWORD ROLE DEFAULT STATEMENT TRANSACTION") ||
		(!at_end(p) && token_is(p->token + 1, "TRANSACTION")))
	{
		parse_out_of_scope(p, 1);
		return;
	}
	p->statement->kind = STATEMENT_SET;
	do
	{
		if (accept_one_of(p, "GLOBAL PERSIST"))
			scope = SCOPE_GLOBAL;
		else if (accept_one_of(p, "SESSION LOCAL"))
			scope = SCOPE_SESSION;

		Setting setting = {.scope = scope};

		if (accept_phrase(p, "NAMES") || accept_phrase(p, "CHARACTER SET") ||
			accept_phrase(p, "CHARSET"))
		{
			setting.name = "character_set_client";
			setting.value = take_span(p, ", COLLATE");
			if (accept_phrase(p, "COLLATE"))
				take_name_or_string(p);
		}
		else
		{
			parse_variable(p, &setting);
			if (!accept_phrase(p, ":="))
				expect_phrase(p, "=");
			setting.value = take_span(p, ",");
		}
		*vector_push(p->arena, p->statement->settings) = setting;
	} while (accept_phrase(p, ","));
}

void
parse_show(Parser *p)
{
	Statement *statement = p->statement;
	const Token *start = p->token;

	statement->global = at_phrase(p, "GLOBAL");
	accept_one_of(p, "GLOBAL SESSION");
	if (accept_phrase(p, "CREATE TABLE"))
	{
		statement->kind = STATEMENT_SHOW_CREATE_TABLE;
		statement->table = take_table_name(p);
	}
	else if (accept_phrase(p, "ENGINE INNODB STATUS") || accept_phrase(p, "INNODB STATUS"))
		statement->kind = STATEMENT_SHOW_ENGINE_STATUS;
	else if (accept_one_of(p, "INDEX INDEXES KEYS"))
	{
		statement->kind = STATEMENT_SHOW_INDEX;
		if (!accept_phrase(p, "IN"))
			expect_phrase(p, "FROM");
		statement->table = take_table_name(p);
	}
	else if (accept_one_of(p, "VARIABLES TABLES"))
	{
		statement->kind =
			token_is(p->token - 1, "TABLES") ? STATEMENT_SHOW_TABLES : STATEMENT_SHOW_VARIABLES;
		if (accept_one_of(p, "FROM IN"))
			statement->name = take_name(p);
		if (accept_phrase(p, "LIKE"))
			statement->query = take_rest(p);
	}
	else if (token_is_one_of(
				 p->token,
				 "BINARY BINLOG CHARACTER COLLATION COLUMNS CREATE DATABASES ENGINE ENGINES ERRORS "
				 "EVENTS FIELDS FULL FUNCTION GRANTS MASTER OPEN PLUGINS PRIVILEGES PROCEDURE "
				 "PROCESSLIST REPLICA SCHEMAS SLAVE STATUS TABLE TRIGGERS WARNINGS"))
	{
		p->token = start;
		parse_out_of_scope(p, 1);
	}
	else
		parser_fail(p, SYNTAX_INVALID, "something to show");
}
