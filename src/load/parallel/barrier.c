/*
 * Under --jobs, rows load late and on other connections, and views and programs come last of all.
 * This file finds the first statement whose result could depend on that. From there on the input
 * runs in order.
 */
#include "load/parallel/barrier.h"

#include "load/parallel/row_queue.h"
#include "load/parallel/staging.h"

/* What may load out of order is judged by the session's settings, which a hint overrides. */
#define HINTED_STATEMENT "a statement with a hint that sets a variable"

static bool
calls_on_earlier_work(const Staging *staging, const Token *token)
{
	if (token_is(token, KW_SELECT))
		return true;
	return token_is(token + 1, '(') && token_is_name(token) &&
		   (staging->has_routines || token_spells(token, "LAST_INSERT_ID") ||
			token_spells(token, "ROW_COUNT") || token_spells(token, "DATABASE") ||
			token_spells(token, "SCHEMA"));
}

const char *
obstacle_in_row(const Load *load, Span row)
{
	if (!span_is_empty(row) && setting_hint_between(row.first, row.first + 1).text != NULL)
		return HINTED_STATEMENT;
	for (const Token *token = row.first; token < row.end; token++)
		if (token->kind == TOKEN_USER_VARIABLE || token->kind == TOKEN_SYSTEM_VARIABLE ||
			calls_on_earlier_work(load->staging, token))
			return psprintf("a row with %.*s in it", token->length, token->text);
	return NULL;
}

/*
 * Stops the load if the expression depends on the order of the input. The first reading does not
 * look into files of rows, so a worker finds this out when it is too late to go on in order.
 */
void
require_order_free(Load *load, Span expression, InputPlace place)
{
	const char *obstacle = obstacle_in_row(load, expression);

	if (obstacle != NULL)
		refuse_under_jobs(load->report, place, obstacle);
}

/*
 * Returns an obstacle if checks are on and a staged key references a table that was there before
 * the load. Such a key finds its parent only when the tables move.
 */
static const char *
obstacle_in_keys(const Load *load)
{
	return load->staging->refers_to_real_table &&
				   strcmp(load->session->now.foreign_key_checks, "off") != 0
			   ? "a key to a table that was there before"
			   : NULL;
}

static const char *
obstacle_in_table(Load *load, TableName table)
{
	return staged_table(load, table)->is_defined
			   ? obstacle_in_keys(load)
			   : psprintf("table %s, which the input has not created", table.name);
}

const char *
obstacle_to_rows(Load *load, TableName table)
{
	return staged_table(load, table)->has_trigger ? "rows that come after their table's trigger"
												  : obstacle_in_table(load, table);
}

static const char *
obstacle_to_changing(Load *load, const Statement *statement, TableName name)
{
	const StagedTable *table = staged_table(load, name);

	if ((load->staging->has_star && table->is_defined) ||
		(table->has_trigger &&
		 (statement->kind != STATEMENT_ALTER_TABLE || span_contains(statement->tokens, KW_RENAME))))
		return "a change to a table after a view or trigger";
	if (statement->kind != STATEMENT_DROP_TABLE)
		return obstacle_in_table(load, name);
	return !as_drop(statement)->conditional && as_drop(statement)->tables.count > 1 &&
				   !table->is_defined
			   ? "this DROP"
			   : obstacle_in_keys(load);
}

static const char *
obstacle_to_creating(Load *load, const Statement *statement)
{
	const TableStatement *create = as_table(statement);

	if (create->prefix.temporary || create->prefix.or_replace || create->select != NULL)
		return "this CREATE";
	if (real_table(load, statement->table) != NULL)
		return psprintf("table %s, which is there already", statement->table.name);
	return create->like.name != NULL ? obstacle_in_table(load, create->like)
									 : obstacle_in_keys(load);
}

static const char *
obstacle_in_definition(Load *load, const Statement *statement)
{
	const char *obstacle = NULL;

	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_ADD_KEY && real_table(load, change->key.parent) != NULL)
			load->staging->refers_to_real_table = true;
	if (statement->kind == STATEMENT_CREATE_TABLE)
		return obstacle_to_creating(load, statement);
	if (statement->table.name != NULL && !only_switches_keys(statement))
		obstacle = obstacle_to_changing(load, statement, statement->table);
	foreach_item (TableName, table, statement_listed_tables(statement))
		obstacle = obstacle != NULL ? obstacle : obstacle_to_changing(load, statement, *table);
	return obstacle;
}

/*
 * Returns whether a SET can be staged. --resume runs a SET again, so it must not depend on earlier
 * work. A SET GLOBAL waits until the end, so it must not be mixed with other settings.
 */
static bool
is_plain_setting(const Load *load, const Statement *statement)
{
	foreach_item (Setting, setting, as_set(statement)->settings)
		if ((setting->scope == SCOPE_GLOBAL) !=
			(as_set(statement)->settings.items->scope == SCOPE_GLOBAL))
			return false;
	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
		if (calls_on_earlier_work(load->staging, token))
			return false;
	return true;
}

const char *
obstacle_to_staging(Load *load, const Statement *statement)
{
	const Token *verb = statement->tokens.first;

	if (statement_has_hint(statement))
		return HINTED_STATEMENT;
	switch (statement->kind)
	{
		case STATEMENT_DELETE:
			if (as_change(statement)->where != NULL || as_change(statement)->multi_table ||
				as_change(statement)->limit != NULL)
				break;
			return obstacle_in_definition(load, statement);
		case STATEMENT_CREATE_TABLE:
		case STATEMENT_ALTER_TABLE:
		case STATEMENT_DROP_TABLE:
		case STATEMENT_TRUNCATE:
			return obstacle_in_definition(load, statement);
		case STATEMENT_LOAD_DATA:
			return obstacle_to_rows(load, statement->table);
		case STATEMENT_SET:
			if (is_plain_setting(load, statement))
				return NULL;
			break;
		case STATEMENT_CREATE_DATABASE:
		case STATEMENT_DROP_DATABASE:
			if (drops_database(statement) && load->options->schema == NULL &&
				staged_schema(load, as_database(statement)->name)->has_tables)
				break;
			return NULL;
		case STATEMENT_ALTER_DATABASE:
		case STATEMENT_USE:
		case STATEMENT_CREATE_VIEW:
		case STATEMENT_DROP_VIEW:
		case STATEMENT_CREATE_PROGRAM:
		case STATEMENT_DROP_PROGRAM:
		case STATEMENT_OUT_OF_SCOPE:
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
		case STATEMENT_LOCK_TABLES:
		case STATEMENT_UNLOCK_TABLES:
		case STATEMENT_NO_EFFECT:
			return NULL;
		default:
			if (statement_has(statement, SHOWS))
				return NULL;
	}
	return psprintf("this %.*s", verb->length, verb->text);
}
