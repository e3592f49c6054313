/*
 * Lists the expressions and settings that --jobs may take out of their place. They are those that
 * dump tools write. Whatever is not listed here runs in order, so a new feature needs no entry.
 */
#include "load/parallel/order_free.h"

#include "syntax/value.h"

/* The result of these depends only on their arguments, and on the settings that a worker gets. */
#define PURE_FUNCTIONS                                                                       \
	"CAST CHAR COALESCE CONCAT CONV CONVERT FROM_BASE64 GEOMFROMTEXT GEOMFROMWKB IF IFNULL " \
	"JSON_ARRAY JSON_OBJECT JSON_VALID NULLIF POINT REPLACE ST_GEOMFROMTEXT ST_GEOMFROMWKB " \
	"UNHEX UUID_TO_BIN"

/* These give another value in each load, so no order is more right than another. */
#define CHANGING_FUNCTIONS \
	"CURDATE CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP CURTIME NOW UTC_TIMESTAMP UUID"

#define CONSTANT_WORDS                                                                        \
	"AS BINARY CHARACTER DATE DEFAULT FALSE INSERT IS JSON NULL REPLACE ROW SET SIGNED TIME " \
	"TIMESTAMP TRUE UNSIGNED USING"

/* A worker is given these, or they bear only on definitions, which keep their order. */
#define CARRIED_VARIABLES                                                                     \
	"autocommit character_set_client character_set_connection character_set_results "         \
	"collation_connection default_storage_engine foreign_key_checks sql_mode storage_engine " \
	"time_zone"

/* These have no effect here, whether they are set for the session or for the server. */
#define IDLE_VARIABLES                                                                             \
	"gtid_purged gtid_slave_pos innodb_strict_mode net_read_timeout net_write_timeout "            \
	"note_verbosity sql_log_bin sql_notes sql_quote_show_create system_versioning_insert_history " \
	"unique_checks"

static bool
is_listed(const Token *token, const char *words)
{
	char word[NAMEDATALEN];

	snprintf(word, sizeof(word), "%.*s", token->length, token->text);
	return token->kind == TOKEN_WORD && is_one_of(word, words);
}

static bool
is_order_free(const Token *token, Span whole)
{
	switch (token->kind)
	{
		case TOKEN_STRING:
		case TOKEN_NUMBER:
		case TOKEN_HEX:
		case TOKEN_BITS:
			return true;
		case TOKEN_SYMBOL:
			return token_is_one_of(token, '(', ')', ',', '+', '-');
		case TOKEN_WORD:
			if (token_is(token, KW_NULL) || token_is_introducer(token) ||
				(token > whole.first && token_is_one_of(token - 1, KW_USING, KW_SET)))
				return true;

			/* DEFAULT(column) is no constant, but its column is not listed either. */
			return is_listed(token, CONSTANT_WORDS " " PURE_FUNCTIONS " " CHANGING_FUNCTIONS);
		default:
			return false;
	}
}

static const char *
obstacle_of(const char *place, const Token *token)
{
	return psprintf("%s with %.*s in it", place, token->length, token->text);
}

const char *
obstacle_in_row(const Load *load, Span row)
{
	if (!span_is_empty(row) && setting_hint_between(row.first, row.first + 1).text != NULL)
		return HINTED_STATEMENT;
	for (const Token *token = row.first; token < row.end; token++)
		if (!is_order_free(token, row))
			return obstacle_of("a row", token);
	return NULL;
}

/*
 * Stops the load if the expression may depend on the order of the input. The first reading does not
 * look into files of rows, so a worker finds this out when it is too late to go on in order.
 */
void
require_order_free(Load *load, Span expression, InputPlace place)
{
	const char *obstacle = obstacle_in_row(load, expression);

	if (obstacle != NULL)
		refuse_under_jobs(load->report, place, obstacle);
}

/* A default may also read its own row, so any name that is not called is order-free there. */
const char *
obstacle_in_defaults(const Statement *statement)
{
	foreach_item (TableChange, change, statement_table_changes(statement))
	{
		const Term *value = change->column.default_value;
		Span span = value != NULL ? value->span : (Span){0};

		for (const Token *token = span.first; token < span.end; token++)
			if (!is_order_free(token, span) && token->kind != TOKEN_SYMBOL &&
				(token->kind != TOKEN_QUOTED_NAME || token_is(token + 1, '(')))
				return obstacle_of("a default", token);
	}
	return NULL;
}

static bool
is_field_variable(const Statement *load_data, const Token *token)
{
	foreach_item (Term *, target, as_load_data(load_data)->targets)
	{
		const Token *field = (*target)->span.first;

		if (token->kind == TOKEN_USER_VARIABLE && field->length == token->length &&
			pg_strncasecmp(field->text, token->text, token->length) == 0)
			return true;
	}
	return false;
}

const char *
obstacle_in_load_data(const Statement *statement)
{
	foreach_item (Assignment, assignment, as_load_data(statement)->assignments)
	{
		Span span = assignment->value->span;

		for (const Token *token = span.first; token < span.end; token++)
			if (!is_order_free(token, span) && !is_field_variable(statement, token))
				return obstacle_of("a LOAD DATA", token);
	}
	return NULL;
}

static bool
is_known_variable(const Token *token, LexerMode mode)
{
	VariableScope scope = SCOPE_SESSION;
	StringInfoData name;

	initStringInfo(&name);
	token_decode(token, mode, &name);

	bool is_known =
		is_one_of(strip_variable_scope(name.data, &scope), CARRIED_VARIABLES " " IDLE_VARIABLES);

	pg_free(name.data);
	return is_known && scope == SCOPE_SESSION;
}

/* Only a SET that is staged has assigned a user variable so far, and on this same connection. */
static bool
is_order_free_value(const Setting *setting, LexerMode mode)
{
	Span span = setting->value->span;

	if (setting->scope != SCOPE_USER && setting->value->kind == TERM_COLUMN)
		return true;
	for (const Token *token = span.first; token < span.end; token++)
		if (!is_order_free(token, span) && token->kind != TOKEN_USER_VARIABLE &&
			(token->kind != TOKEN_SYSTEM_VARIABLE || !is_known_variable(token, mode)))
			return false;
	return true;
}

const char *
obstacle_in_set(const Statement *statement)
{
	foreach_item (Setting, setting, as_set(statement)->settings)
	{
		bool is_known =
			setting->scope == SCOPE_USER || is_one_of(setting->name, IDLE_VARIABLES) ||
			(setting->scope == SCOPE_SESSION && is_one_of(setting->name, CARRIED_VARIABLES));

		if (!is_known || !is_order_free_value(setting, statement->mode))
			return "this SET";
	}
	return NULL;
}
