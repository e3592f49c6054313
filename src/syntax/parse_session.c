/* Parses SET. */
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
		(p->token[1].kind != TOKEN_END && !token_is_one_of(p->token + 1, ',', KW_COLLATE)))
		return parse_term(p);

	const char *word = take_name(p);
	Term *term = new_term(p, TERM_COLUMN, p->token - 1);

	term->name = word;
	*vector_push(p->arena, p->statement->named_terms) = term;
	return term;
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
