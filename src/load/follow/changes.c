/*
 * Writes each table's four statements, and each change as the values for one of them. The values go
 * through the same conversions as those of a load.
 */
#include "load/follow/changes.h"

#include "port/pg_bswap.h"

#include "load/follow/spool.h"
#include "load/rows/value.h"
#include "load/source/mysql_rows.h"

/* A table has a statement for each of the first four kinds of entry. */
#define STATEMENTS_PER_TABLE (ENTRY_TRUNCATE + 1)

typedef struct RowStatement
{
	StringInfoData sql;
	const char *sql_for_arrays; /* or NULL */
	StringInfoData types;       /* the OIDs of its parameters' types */
	int parameters;
	int64 listed_in; /* the number of the latest piece that has used it */
} RowStatement;

/* A stored column, on both sides. */
typedef struct FollowedColumn
{
	int position; /* among all the source table's columns */
	TargetColumn *target;
	const char *type_oid;
	bool is_referenced;   /* by a key that has an action */
	bool finds_row;       /* it is in the key, or the table has none */
	bool may_become_null; /* --zero-dates may have put NULL into a key that has none in MySQL */
} FollowedColumn;

typedef struct FollowedTable
{
	const SourceTable *source;
	Target *target;
	const char *name;
	bool is_parent;         /* of a key that has an action */
	bool has_generated_key; /* such a key references a column that the log's rows lack */
	bool is_in_cycle;       /* deleting a row can cascade back to this table */
	VECTOR(FollowedColumn) columns;
	RowStatement statements[STATEMENTS_PER_TABLE];
} FollowedTable;

struct Changes
{
	Load *load;
	const Catalog *catalog;
	Arena arena;
	FollowedTable *tables; /* in the catalog's order */
	StringInfoData stored;
	int64 pieces;
};

static int
add_parameter(RowStatement *statement, const FollowedColumn *column)
{
	appendStringInfo(&statement->types, " %s", column->type_oid);
	return ++statement->parameters;
}

/*
 * Without a key, rows that a collation or a type equates may still differ, so they are compared as
 * text. An integer is compared as it is, which lets an index on it serve.
 */
static void
append_sameness(RowStatement *statement, const FollowedColumn *column, bool has_key)
{
	const char *name = column->target->sql;
	int number = add_parameter(statement, column);

	if (has_key && !column->may_become_null)
		appendStringInfo(&statement->sql, "%s OPERATOR(pg_catalog.=) $%d", name, number);
	else if (has_key || column->target->type.family == FAMILY_INTEGER)
		appendStringInfo(&statement->sql, "(%1$s = $%2$d OR %1$s IS NULL AND $%2$d IS NULL)", name,
						 number);
	else
		appendStringInfo(&statement->sql,
						 "pg_catalog.convert_to(%s::text, 'UTF8') IS NOT DISTINCT FROM "
						 "pg_catalog.convert_to($%d::text, 'UTF8')",
						 name, number);
}

static void
append_condition(const FollowedTable *table, RowStatement *statement)
{
	bool has_key = table->source->key.count > 0;
	const char *joiner = " WHERE ";

	if (!has_key)
		appendStringInfo(&statement->sql, " WHERE ctid = (SELECT ctid FROM ONLY %s", table->name);
	foreach_item (FollowedColumn, column, table->columns)
		if (column->finds_row)
		{
			appendStringInfoString(&statement->sql, joiner);
			append_sameness(statement, column, has_key);
			joiner = " AND ";
		}
	if (!has_key)
		appendStringInfoString(&statement->sql, " LIMIT 1)");
}

/* Every column is assigned, which keeps ON UPDATE CURRENT_TIMESTAMP from setting one. */
static void
write_statements(FollowedTable *table)
{
	RowStatement *insert = &table->statements[ENTRY_INSERT];
	RowStatement *update = &table->statements[ENTRY_UPDATE];
	StringInfo values = makeStringInfo();

	for (int i = 0; i < STATEMENTS_PER_TABLE; i++)
	{
		initStringInfo(&table->statements[i].sql);
		initStringInfo(&table->statements[i].types);
	}
	appendStringInfo(&insert->sql, "INSERT INTO %s (", table->name);
	appendStringInfo(&update->sql, "UPDATE ONLY %s SET ", table->name);
	foreach_item (FollowedColumn, column, table->columns)
	{
		const char *comma = column > table->columns.items ? ", " : "";

		appendStringInfo(&insert->sql, "%s%s", comma, column->target->sql);
		appendStringInfo(values, "%s$%d", comma, add_parameter(insert, column));
		appendStringInfo(&update->sql, "%s%s = $%d", comma, column->target->sql,
						 add_parameter(update, column));
	}
	appendStringInfo(&insert->sql, ") VALUES (%s)", values->data);
	append_condition(table, update);
	appendStringInfo(&table->statements[ENTRY_DELETE].sql, "DELETE FROM ONLY %s", table->name);
	append_condition(table, &table->statements[ENTRY_DELETE]);

	/* PostgreSQL's TRUNCATE would empty the table for the snapshot of a --verify too. */
	appendStringInfo(&table->statements[ENTRY_TRUNCATE].sql, "DELETE FROM ONLY %s", table->name);
}

/* Returns a subquery "r" whose column pN has the elements of the array $N. */
static char *
rows_of_arrays(const RowStatement *statement)
{
	StringInfo rows = makeStringInfo();

	for (int number = 1; number <= statement->parameters; number++)
		appendStringInfo(rows, "%1$spg_catalog.unnest($%2$d) AS p%2$d",
						 number > 1 ? ", " : "(SELECT ", number);
	appendStringInfoString(rows, ") r");
	return rows->data;
}

/* The key's values are the parameters that come after this many. */
static char *
join_by_key(const FollowedTable *table, int number)
{
	StringInfo condition = makeStringInfo();

	foreach_item (FollowedColumn, column, table->columns)
		if (column->finds_row)
			appendStringInfo(condition, "%s t.%s OPERATOR(pg_catalog.=) r.p%d",
							 condition->len > 0 ? " AND" : "WHERE", column->target->sql, ++number);
	return condition->data;
}

static void
write_statements_for_arrays(FollowedTable *table)
{
	RowStatement *insert = &table->statements[ENTRY_INSERT];
	RowStatement *update = &table->statements[ENTRY_UPDATE];
	RowStatement *removal = &table->statements[ENTRY_DELETE];
	StringInfo names = makeStringInfo();
	StringInfo assignments = makeStringInfo();

	for (int i = 0; i < table->columns.count; i++)
	{
		const char *name = table->columns.items[i].target->sql;

		appendStringInfo(names, "%s%s", i > 0 ? ", " : "", name);
		appendStringInfo(assignments, "%s%s = r.p%d", i > 0 ? ", " : "", name, i + 1);
	}
	insert->sql_for_arrays = psprintf("INSERT INTO %s (%s) SELECT * FROM %s", table->name,
									  names->data, rows_of_arrays(insert));
	if (table->source->key.count == 0)
		return;
	update->sql_for_arrays =
		psprintf("UPDATE ONLY %s t SET %s FROM %s %s", table->name, assignments->data,
				 rows_of_arrays(update), join_by_key(table, table->columns.count));
	removal->sql_for_arrays = psprintf("DELETE FROM ONLY %s t USING %s %s", table->name,
									   rows_of_arrays(removal), join_by_key(table, 0));
}

static void
note_referenced_columns(Server *server, FollowedTable *table)
{
	PGresult *numbers =
		must_query(server,
				   "SELECT pg_catalog.unnest(confkey) FROM pg_constraint WHERE confrelid = $1 "
				   "AND (confdeltype IN ('c', 'n') OR confupdtype IN ('c', 'n'))",
				   PARAMETERS(table->target->oid));

	table->is_parent = PQntuples(numbers) > 0;
	for (int row = 0; row < PQntuples(numbers); row++)
	{
		bool is_stored = false;

		foreach_item (FollowedColumn, column, table->columns)
			if (column->target->number == strtol(PQgetvalue(numbers, row, 0), NULL, 10))
				is_stored = column->is_referenced = true;
		table->has_generated_key |= !is_stored;
	}
	PQclear(numbers);
}

static bool
may_map_zero_dates(const Options *options, const SourceColumn *column)
{
	TypeFamily family = column->type.family;

	return (family == FAMILY_DATE || family == FAMILY_DATETIME || family == FAMILY_TIMESTAMP) &&
		   (options->zero_dates == ZERO_DATES_NULL || options->zero_date_columns != NULL);
}

static void
match_columns(Changes *changes, FollowedTable *table)
{
	const SourceTable *source = table->source;
	PGresult *types =
		must_query(changes->load->server,
				   "SELECT atttypid, EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid "
				   "AND contype = 'p' AND attnum = ANY (conkey)) FROM pg_attribute "
				   "WHERE attrelid = $1 AND attnum > 0 ORDER BY attnum",
				   PARAMETERS(table->target->oid));

	for (int position = 0; position < source->columns.count; position++)
	{
		if (source->columns.items[position].is_generated)
			continue;

		TargetColumn *target = &table->target->columns.items[table->columns.count];
		FollowedColumn column = {.position = position,
								 .target = target,
								 .type_oid = pg_strdup(PQgetvalue(types, target->number - 1, 0)),
								 .finds_row = source->key.count == 0};

		column.may_become_null =
			!is_true(types, target->number - 1, 1) &&
			may_map_zero_dates(changes->load->options, &source->columns.items[position]);
		foreach_item (int, key, source->key)
			column.finds_row |= *key == position;
		*vector_push(&changes->arena, table->columns) = column;
	}
	PQclear(types);
}

static void
prepare_table(Changes *changes, const FollowState *state, int number)
{
	Load *load = changes->load;
	FollowedTable *table = &changes->tables[number];
	const char *schema = load->options->schema;

	table->source = &state->catalog->tables.items[number];
	table->target = describe_live_target(load, schema != NULL ? schema : state->catalog->database,
										 table->source, (InputPlace){0});
	if (strcmp(table->target->oid, state->targets.items[number]) != 0)
		stop(load->report, (InputPlace){0},
			 "table %s has been replaced since it was loaded\n  To load it anew, DROP SCHEMA %s "
			 "CASCADE.",
			 table->target->sql, state->schema);
	table->name = table->target->sql;
	match_columns(changes, table);
	note_referenced_columns(load->server, table);
	write_statements(table);
	write_statements_for_arrays(table);
}

static void
note_cycles(Changes *changes, const FollowState *state)
{
	PGresult *tables = must_query(
		changes->load->server,
		"WITH RECURSIVE key AS (SELECT conrelid, confrelid FROM pg_constraint WHERE confdeltype = 'c'), "
		"reach AS (TABLE key UNION SELECT reach.conrelid, key.confrelid "
		"FROM reach JOIN key ON key.conrelid = reach.confrelid) "
		"SELECT conrelid FROM reach WHERE conrelid = confrelid",
		NO_PARAMETERS);

	for (int row = 0; row < PQntuples(tables); row++)
		for (int i = 0; i < state->targets.count; i++)
			changes->tables[i].is_in_cycle |=
				strcmp(state->targets.items[i], PQgetvalue(tables, row, 0)) == 0;
	PQclear(tables);
}

/* Looks up the followed tables. A transaction must be open. */
Changes *
prepare_changes(Load *load, const FollowState *state)
{
	Changes *changes = pg_malloc0(sizeof(Changes));

	changes->load = load;
	changes->catalog = state->catalog;
	changes->tables = pg_malloc0(state->catalog->tables.count * sizeof(FollowedTable));
	initStringInfo(&changes->stored);

	/* The tables' names then come with their schema. */
	must_run(load->server, "SET LOCAL search_path = pg_catalog, pg_temp");
	for (int i = 0; i < state->catalog->tables.count; i++)
		prepare_table(changes, state, i);
	note_cycles(changes, state);
	return changes;
}

static void
append_value(Changes *changes, StringInfo out, const FollowedTable *table,
			 const FollowedColumn *column, Literal *value)
{
	Load *load = changes->load;
	const SourceColumn *source = &table->source->columns.items[column->position];

	/* The log's reader has given an ENUM or SET in UTF-8. */
	if (source->type.members.count == 0)
		decode_source_value(load, table->source, source, value, (InputPlace){0});
	prepare_value(load, (Cell){.target = table->target, .column = column->target}, value,
				  &changes->stored);
	appendStringInfoChar(out, value->kind == LITERAL_NULL ? CHANGE_NULL : CHANGE_VALUE);
	appendBinaryStringInfo(out, changes->stored.data, changes->stored.len + 1);
}

static void
put_number(char *at, uint32 number)
{
	number = pg_hton32(number);
	memcpy(at, &number, sizeof(number));
}

static bool
is_same_value(const Literal *one, const Literal *other)
{
	return one->kind == other->kind && one->bytes.len == other->bytes.len &&
		   memcmp(one->bytes.data, other->bytes.data, one->bytes.len) == 0;
}

/* Returns whether a key's action may have changed rows that the log does not show. */
static bool
needs_actions(const FollowedTable *table, const LogEntry *entry)
{
	if (!entry->cascades || !table->is_parent || entry->kind == ENTRY_INSERT)
		return false;
	if (entry->kind == ENTRY_DELETE || table->has_generated_key)
		return true;
	foreach_item (FollowedColumn, column, table->columns)
		if (column->is_referenced &&
			!is_same_value(&entry->before[column->position], &entry->after[column->position]))
			return true;
	return false;
}

/*
 * No key needs a check, since MySQL has made it or was told not to. A row that its own deletion
 * cascades back to is logged twice by a server that logs cascades.
 */
static char
way_of(const FollowedTable *table, const LogEntry *entry)
{
	bool may_be_gone = entry->kind == ENTRY_DELETE && entry->logs_cascades && table->is_in_cycle &&
					   table->source->key.count > 0;

	if (entry->kind == ENTRY_TRUNCATE || may_be_gone)
		return CHANGE_ANY_ROWS;
	return needs_actions(table, entry) ? CHANGE_ROW_WITH_KEYS : CHANGE_ROW;
}

/* Appends the entry's change, whose values it converts. Stops the program if one does not fit. */
void
append_change(Changes *changes, StringInfo out, const LogEntry *entry)
{
	int number = (int) (entry->table - changes->catalog->tables.items);
	const FollowedTable *table = &changes->tables[number];
	int start = out->len;

	appendStringInfoSpaces(out, CHANGE_HEADER_BYTES - 1);
	appendStringInfoChar(out, way_of(table, entry));
	if (entry->kind == ENTRY_INSERT || entry->kind == ENTRY_UPDATE)
		foreach_item (FollowedColumn, column, table->columns)
			append_value(changes, out, table, column, &entry->after[column->position]);
	if (entry->kind == ENTRY_UPDATE || entry->kind == ENTRY_DELETE)
		foreach_item (FollowedColumn, column, table->columns)
			if (column->finds_row)
				append_value(changes, out, table, column, &entry->before[column->position]);
	put_number(out->data + start, out->len - start);
	put_number(out->data + start + sizeof(uint32), number * STATEMENTS_PER_TABLE + entry->kind);
}

/* Writes the statements that the piece's changes use, and returns how many changes it has. */
int
list_statements(Changes *changes, const StringInfoData *piece, StringInfo out)
{
	int count = 0;

	changes->pieces++;
	resetStringInfo(out);
	for (const char *at = piece->data; at < piece->data + piece->len; at += number_at(at), count++)
	{
		uint32 number = number_at(at + sizeof(uint32));
		FollowedTable *table = &changes->tables[number / STATEMENTS_PER_TABLE];
		RowStatement *statement = &table->statements[number % STATEMENTS_PER_TABLE];

		if (statement->listed_in == changes->pieces)
			continue;
		statement->listed_in = changes->pieces;
		appendStringInfo(out, "%u %s%s", number, table->target->oid, statement->types.data);
		appendStringInfoChar(out, '\0');
		appendBinaryStringInfo(out, statement->sql.data, statement->sql.len + 1);
		if (statement->sql_for_arrays != NULL)
			appendStringInfoString(out, statement->sql_for_arrays);
		appendStringInfoChar(out, '\0');
	}
	return count;
}

/* Returns words such as "an UPDATE of table t" for one of the piece's changes, counted from 0. */
char *
describe_change(const Changes *changes, const StringInfoData *piece, int number)
{
	static const char *const verbs[] = {[ENTRY_INSERT] = "an INSERT into",
										[ENTRY_UPDATE] = "an UPDATE of",
										[ENTRY_DELETE] = "a DELETE from",
										[ENTRY_TRUNCATE] = "a TRUNCATE of"};
	const char *at = piece->data;

	for (; number > 0; number--)
		at += number_at(at);

	uint32 statement = number_at(at + sizeof(uint32));

	return psprintf("%s table %s", verbs[statement % STATEMENTS_PER_TABLE],
					changes->tables[statement / STATEMENTS_PER_TABLE].name);
}
