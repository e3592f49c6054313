/*
 * Under --jobs, rows load late and on other connections, tables that were there before are dropped
 * last, and views and programs come after that. This file lists the statements that are known not
 * to notice. From the first one that is not listed, the input runs in order.
 */
#include "load/parallel/barrier.h"

#include "load/input/file_range.h"
#include "load/parallel/order_free.h"
#include "load/parallel/row_queue.h"
#include "load/parallel/staging.h"
#include "load/state/transaction.h"
#include "syntax/program.h"

#define OLD_KEY "a key that joins a new table to one that was there before"

/* A subscriber would get the rows under a staging schema's name, or would not get them at all. */
const char *
obstacle_in_database(Server *server)
{
	return must_get(server,
					"SELECT pg_catalog.format('publication %I', pubname) "
					"FROM pg_catalog.pg_publication p "
					"WHERE puballtables "
					"OR p.oid IN (SELECT pnpubid FROM pg_catalog.pg_publication_namespace)",
					NO_PARAMETERS);
}

/* Marks each name that a key of an existing table references, whether or not it has a table. */
void
note_old_parents(Load *load)
{
	PGresult *parents =
		must_query(load->server,
				   "SELECT DISTINCT referenced_table_schema, referenced_table_name "
				   "FROM fkmysql.foreign_keys "
				   "WHERE NOT pg_catalog.starts_with(table_schema, '" STAGING_PREFIX "')",
				   NO_PARAMETERS);

	for (int i = 0; i < PQntuples(parents); i++)
		staged_table(load, (TableName){PQgetvalue(parents, i, 0), PQgetvalue(parents, i, 1)})
			->is_old_parent = true;
	PQclear(parents);
}

/* A key between a staged table and a real one is not linked until the tables move. */
static const char *
obstacle_in_keys(const Load *load)
{
	bool checks_are_on = strcmp(load->session->now.foreign_key_checks, "off") != 0;

	return load->staging->meets_old_key && checks_are_on ? OLD_KEY : NULL;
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
	if (has_uncommitted_rows(load) && count_open_copies() > MAX_OPEN_COPIES)
		return "a transaction that spans many compressed files";
	if (table.name == NULL)
		return load->staging->has_triggers ? "rows that come after a trigger"
										   : obstacle_in_keys(load);
	return staged_table(load, table)->has_trigger ? "rows that come after their table's trigger"
												  : obstacle_in_table(load, table);
}

/* A postponed view or trigger must find its tables as they were at its own place. */
static const char *
obstacle_in_postponed(Load *load, TableName table)
{
	return staged_table(load, table)->has_trigger || is_named_by_view(load, table)
			   ? psprintf("a change to %s after a view or trigger", table.name)
			   : NULL;
}

/* The enum types that a table of the real schema has left behind may have to be used again. */
static const char *
obstacle_in_types(Load *load, const Statement *statement)
{
	const char *schema = real_schema_of(load, statement->table);
	bool has_enum = false;

	foreach_item (TableChange, change, statement_table_changes(statement))
		has_enum |= change->column.type.family == FAMILY_ENUM;
	if (!has_enum || load->options->casts.count == 0 ||
		staged_schema(load, schema)->real_is_dropped)
		return NULL;
	return must_get(
		load->server,
		"SELECT pg_catalog.format('type %I, which is there already', typname) "
		"FROM pg_catalog.pg_type JOIN pg_catalog.pg_namespace n ON n.oid = typnamespace "
		"WHERE nspname = $1::name AND typtype = 'e' LIMIT 1",
		PARAMETERS(schema));
}

static const char *
either(const char *obstacle, const char *other)
{
	return obstacle != NULL ? obstacle : other;
}

/* This serves CREATE TABLE and ALTER TABLE. */
static const char *
obstacle_in_parts(Load *load, const Statement *statement)
{
	foreach_item (TableChange, change, statement_table_changes(statement))
	{
		TableName parent = change->key.parent;

		if (change->kind != CHANGE_ADD_KEY)
			continue;
		if (parent.schema == NULL)
			parent.schema = statement->table.schema;

		const Existing *real = real_table(load, parent);

		if (real == NULL)
			continue;
		load->staging->meets_old_key = true;
		*vector_push(&load->staging->arena, load->staging->real_parents) =
			(TableName){real->schema, real->name};
	}
	load->staging->meets_old_key |= staged_table(load, statement->table)->is_old_parent;
	return either(obstacle_in_defaults(statement), obstacle_in_types(load, statement));
}

static const char *
obstacle_to_creating(Load *load, const Statement *statement)
{
	const TableStatement *create = as_table(statement);

	if (create->prefix.temporary || create->prefix.or_replace || create->select != NULL ||
		create->like.name != NULL)
		return "this CREATE";
	if (real_table(load, statement->table) != NULL)
		return psprintf("table %s, which is there already", statement->table.name);

	const char *obstacle = obstacle_in_parts(load, statement);

	return either(either(obstacle, obstacle_in_keys(load)),
				  obstacle_in_postponed(load, statement->table));
}

/*
 * Returns whether the ALTER leaves the columns' names and places alone. phpMyAdmin ends a dump with
 * such statements, after the views and triggers.
 */
static bool
keeps_columns(const Statement *statement)
{
	foreach_item (TableChange, change, as_table(statement)->changes)
	{
		bool keeps_column = change->kind == CHANGE_MODIFY_COLUMN && !change->column.positioned &&
							strcmp(change->name, change->column.name) == 0;

		if (change->kind != CHANGE_ADD_INDEX && change->kind != CHANGE_ADD_KEY && !keeps_column)
			return false;
	}
	return true;
}

static const char *
obstacle_to_altering(Load *load, const Statement *statement)
{
	if (only_switches_keys(statement))
		return NULL;
	foreach_item (TableChange, change, as_table(statement)->changes)
		if (change->kind == CHANGE_RENAME_TABLE)
			return "this RENAME";

	const char *obstacle = obstacle_in_parts(load, statement);

	/* Even with checks off, an ALTER reaches the other end of a key. */
	if (load->staging->meets_old_key)
		return OLD_KEY;
	return either(either(obstacle, obstacle_in_table(load, statement->table)),
				  keeps_columns(statement) ? NULL : obstacle_in_postponed(load, statement->table));
}

static const char *
obstacle_to_dropping(Load *load, const Statement *statement)
{
	const DropStatement *drop = as_drop(statement);
	bool drops_views = statement->kind == STATEMENT_DROP_VIEW;
	const char *obstacle = NULL;

	if (drop->prefix.temporary || (!drop->conditional && (drops_views || drop->tables.count > 1)))
		return "this DROP";
	foreach_item (TableName, name, drop->tables)
	{
		const StagedTable *table = staged_table(load, *name);

		if (real_table(load, *name) == NULL && (drops_views || !table->is_defined))
			continue;
		load->staging->meets_old_key |= table->is_old_parent;
		obstacle = either(obstacle, obstacle_in_postponed(load, *name));
	}
	return either(obstacle, drops_views ? NULL : obstacle_in_keys(load));
}

/* Some tools empty each table before its rows. A DELETE in a transaction could be rolled back. */
static const char *
obstacle_to_emptying(Load *load, const Statement *statement)
{
	if (statement->kind == STATEMENT_DELETE &&
		(as_change(statement)->where != NULL || as_change(statement)->multi_table ||
		 as_change(statement)->limit != NULL || as_change(statement)->order.count > 0 ||
		 as_change(statement)->returning.count > 0 || script_is_in_transaction(load)))
		return "this DELETE";
	return obstacle_to_rows(load, statement->table);
}

static const char *
obstacle_in_database_statement(Load *load, const Statement *statement)
{
	if (!drops_database(statement) || load->options->schema != NULL)
		return NULL;

	const StagedSchema *schema = staged_schema(load, as_database(statement)->name);

	if (schema->has_tables || schema->has_postponed ||
		is_named_by_view(load, (TableName){schema->name, ""}))
		return "a database that is dropped after its use";
	return obstacle_in_keys(load);
}

static const char *
obstacle_in_program(Load *load, const Statement *statement)
{
	if (statement->kind == STATEMENT_DROP_PROGRAM)
		return statement_is_conditional(statement) ? NULL : "this DROP";
	if (statement->table.name != NULL && !staged_table(load, statement->table)->is_defined)
		return obstacle_in_table(load, statement->table);
	return NULL;
}

const char *
obstacle_to_staging(Load *load, const Statement *statement)
{
	const Token *verb = statement->tokens.first;

	if (statement_has_hint(statement) || statement->own_settings.count > 0)
		return HINTED_STATEMENT;
	switch (statement->kind)
	{
		case STATEMENT_CREATE_TABLE:
			return obstacle_to_creating(load, statement);
		case STATEMENT_ALTER_TABLE:
			return obstacle_to_altering(load, statement);
		case STATEMENT_DROP_TABLE:
		case STATEMENT_DROP_VIEW:
			return obstacle_to_dropping(load, statement);
		case STATEMENT_DELETE:
		case STATEMENT_TRUNCATE:
			return obstacle_to_emptying(load, statement);
		case STATEMENT_LOAD_DATA:
			return either(obstacle_in_load_data(statement),
						  obstacle_to_rows(load, statement->table));
		case STATEMENT_SET:
			return obstacle_in_set(statement);
		case STATEMENT_CREATE_DATABASE:
		case STATEMENT_DROP_DATABASE:
			return obstacle_in_database_statement(load, statement);
		case STATEMENT_CREATE_PROGRAM:
		case STATEMENT_DROP_PROGRAM:
			return obstacle_in_program(load, statement);
		case STATEMENT_ALTER_DATABASE:
		case STATEMENT_USE:
		case STATEMENT_CREATE_VIEW:
		case STATEMENT_OUT_OF_SCOPE:
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
		case STATEMENT_LOCK_TABLES:
		case STATEMENT_UNLOCK_TABLES:
		case STATEMENT_NO_EFFECT:
			return NULL;
		default:
			return statement_has(statement, SHOWS)
					   ? NULL
					   : psprintf("this %.*s", verb->length, verb->text);
	}
}
