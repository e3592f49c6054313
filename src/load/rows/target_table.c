/* Asks the server about the table that rows go to. */
#include "load/rows/target_table.h"

#include "load/rows/own_column.h"
#include "load/rows/same_default.h"
#include "load/rows/sequences.h"
#include "load/rows/value_non_strict.h"
#include "load/server/skipped.h"
#include "load/sink.h"
#include "load/state/databases.h"

enum
{
	FIELD_TABLE,
	FIELD_OID,
	FIELD_NAME,
	FIELD_SQL,
	FIELD_NUMBER,
	FIELD_TYPE,
	FIELD_CHARSET,
	FIELD_NULLABLE,
	FIELD_GENERATED,
	FIELD_INVISIBLE,
	FIELD_AUTO_INCREMENT,
	FIELD_HAS_DEFAULT,
	FIELD_ZERO_DEFAULT,
	FIELD_CAST,
	FIELD_DEFAULT_READS_ROW,
	FIELD_REFUSES_COPY,
	FIELD_IS_DECLARED,
	FIELD_IS_TEMPORARY,
	FIELD_IS_VIEW
};

static const char *
keep(Target *target, const char *text)
{
	return text != NULL ? arena_copy(&target->arena, text, strlen(text)) : NULL;
}

static TargetColumn
read_column(Target *target, const PGresult *result, int row)
{
	const Charset *charset = mysql_charset(PQgetvalue(result, row, FIELD_CHARSET));
	TargetColumn column = {.name = keep(target, PQgetvalue(result, row, FIELD_NAME)),
						   .sql = keep(target, PQgetvalue(result, row, FIELD_SQL)),
						   .number = (int) strtol(PQgetvalue(result, row, FIELD_NUMBER), NULL, 10),
						   .type = {.name = "", .length = NOT_GIVEN, .scale = NOT_GIVEN},
						   .charset = charset != NULL ? charset : utf8_charset(),
						   .nullable = is_true(result, row, FIELD_NULLABLE),
						   .generated = is_true(result, row, FIELD_GENERATED),
						   .auto_increment = is_true(result, row, FIELD_AUTO_INCREMENT),
						   .has_default = is_true(result, row, FIELD_HAS_DEFAULT),
						   .defaults_to_zero_date = is_true(result, row, FIELD_ZERO_DEFAULT)};

	parse_type_text(keep(target, PQgetvalue(result, row, FIELD_TYPE)), &target->arena,
					&column.type);
	column.type.cast = cast_named(PQgetvalue(result, row, FIELD_CAST));
	return column;
}

/* Returns whether MySQL has a default for the column that PostgreSQL lacks. */
bool
needs_implied_value(const Load *load, const Target *target, const TargetColumn *column)
{
	if (column->has_default || column->generated || column->auto_increment ||
		column->own.form != FORM_MYSQL)
		return false;

	/* Without --zero-dates the default is NULL, as a warning on the table's definition has said. */
	if (column->defaults_to_zero_date)
		return !column->nullable ||
			   zero_dates_of(load->options, target->name.name, column->name) != ZERO_DATES_STOP;
	return target->is_non_strict && !column->nullable && implicit_default(&column->type) != NULL;
}

/* Returns the result's row for the column of this name, or -1 after reporting an error. */
static int
row_of_column(Load *load, const Target *target, const PGresult *result, const char *name,
			  InputPlace place)
{
	int found = -1;

	for (int row = 0; row < PQntuples(result) && (found < 0 || load->filling != NULL); row++)
	{
		const char *other = PQgetvalue(result, row, FIELD_NAME);

		if (load->filling != NULL ? !is_same_name(other, name) : pg_strcasecmp(other, name) != 0)
			continue;
		if (found >= 0)
		{
			fail(load->report, place, "columns \"%s\" and \"%s\" of table %s differ only in case",
				 PQgetvalue(result, found, FIELD_NAME), other, target->sql);
			return -1;
		}
		found = row;
	}
	if (found < 0)
		fail(load->report, place, "Unknown column '%s' in table %s", name, target->sql);
	return found;
}

/*
 * Adds the named columns to the target, or every visible one if no names are given, and marks their
 * rows of the result in "taken". Returns false after reporting an unknown column.
 */
static bool
add_given_columns(Load *load, Target *target, const PGresult *result, const TargetColumn *columns,
				  NameList names, bool *taken, InputPlace place)
{
	for (int row = 0; names.count == 0 && row < PQntuples(result); row++)
	{
		taken[row] = !is_true(result, row, FIELD_INVISIBLE);
		if (taken[row])
			*vector_push(&target->arena, target->columns) = columns[row];
	}
	foreach_item (const char *, name, names)
	{
		int row = row_of_column(load, target, result, *name, place);

		if (row < 0)
			return false;
		taken[row] = true;
		*vector_push(&target->arena, target->columns) = columns[row];
	}
	target->given = target->columns.count;
	return true;
}

/* Returns whether a column of the application's own needs MySQL's default when a row omits it. */
static bool
needs_dumped_default(const FilledTable *table, const TargetColumn *column)
{
	const DumpedColumn *dumped = dumped_column(table->dumped, column->name);

	if (dumped == NULL || dumped->generated || column->generated)
		return false;
	if (dumped->auto_increment)
		return !column->has_default;
	return column->has_default || dumped->default_value == NULL ||
		   dumped->default_value->kind != LITERAL_NULL;
}

/* Returns a column for each of the result's rows. The caller frees the array. */
static TargetColumn *
read_columns(Load *load, Target *target, const PGresult *result)
{
	TargetColumn *columns = pg_malloc(PQntuples(result) * sizeof(TargetColumn));
	bool any_is_declared = false;

	for (int row = 0; row < PQntuples(result); row++)
	{
		columns[row] = read_column(target, result, row);
		any_is_declared |= is_true(result, row, FIELD_IS_DECLARED);
	}
	if (target->filled != NULL && any_is_declared)
		note_other_defaults(load, target->filled, columns, PQntuples(result));
	return columns;
}

static void
add_implied_columns(const Load *load, Target *target, const PGresult *result,
					const TargetColumn *columns, const bool *taken)
{
	for (int row = 0; row < PQntuples(result); row++)
	{
		if (taken[row])
			continue;

		TargetColumn column = columns[row];

		target->omits_counter |= column.auto_increment;
		target->omits_row_default |= is_true(result, row, FIELD_DEFAULT_READS_ROW);
		if (target->filled != NULL && !is_true(result, row, FIELD_IS_DECLARED)
				? needs_dumped_default(target->filled, &column)
				: has_dumped_default(&column) || needs_implied_value(load, target, &column))
			*vector_push(&target->arena, target->columns) = column;
	}
}

/* A dump has no values for a generated column, which the application's table may store itself. */
static void
warn_of_missing_values(Load *load, const FilledTable *table, const PGresult *result,
					   const bool *taken, InputPlace place)
{
	for (int row = 0; row < PQntuples(result); row++)
	{
		if (taken[row] || is_true(result, row, FIELD_GENERATED))
			continue;

		const DumpedColumn *dumped =
			dumped_column(table->dumped, PQgetvalue(result, row, FIELD_NAME));

		if (dumped != NULL && dumped->generated && is_first_mention(load, table->sql, dumped->name))
			warn(load->report, place,
				 "table %s, column %s: MySQL computes it, so the input has no values for it, and "
				 "it gets its default",
				 table->sql, dumped->name);
	}
}

/*
 * Chooses the column whose values are expected to rise: the AUTO_INCREMENT column, or else the
 * first if it is an integer. The choice must not depend on which columns a statement gives.
 */
static void
choose_id_column(Target *target, const PGresult *result)
{
	int row = PQntuples(result) - 1;

	while (row > 0 && !is_true(result, row, FIELD_AUTO_INCREMENT))
		row--;

	TargetColumn column = read_column(target, result, row);

	target->id_is_counted = column.auto_increment;
	if (column.auto_increment || column.type.family == FAMILY_INTEGER)
		target->id_column = column.number;
}

/* Returns the heading of a write or a LOAD DATA. As in MySQL, LOCAL implies IGNORE. */
RowHeading
heading_of(const Statement *statement)
{
	RowHeading heading = {.table = statement->table,
						  .changes_rows = statement->kind == STATEMENT_UPDATE ||
										  statement->kind == STATEMENT_DELETE,
						  .replaces = statement_replaces_rows(statement),
						  .ignores_errors = statement_ignores_errors(statement)};

	if (statement->kind == STATEMENT_INSERT)
		heading.columns = as_insert(statement)->columns;
	if (statement->kind == STATEMENT_LOAD_DATA)
		heading.ignores_errors |= as_load_data(statement)->file.local && !heading.replaces;
	return heading;
}

/* Asks the server for the table's columns. Returns NULL if --force goes on after an error. */
Target *
describe_target(Load *load, RowHeading heading, InputPlace place)
{
	FilledTable *filled = begin_filling(
		load, heading.table, heading.changes_rows ? FILLER_CHANGES_ROWS : FILLER_ADDS_ROWS, place);
	const char *database = load->databases != NULL ? dumped_database(load, heading.table) : NULL;

	if (filled != NULL)
		heading.table = filled->name;
	tell_listener(load->report,
				  (News){.kind = NEWS_ROWS, .database = database, .table = heading.table.name});
	grant_for_rows(load->rights, heading.table);

	/* As in MySQL, an id stays used when its row is deleted. */
	if (filled != NULL && filled->has_rows && heading.changes_rows)
		move_sequences(load, filled);

	PGresult *result = script_query(
		load->server, place,
		"SELECT t, t::oid, c.name, pg_catalog.quote_ident(c.postgres_name), a.attnum, c.type, "
		"pg_catalog.split_part(COALESCE(c.collation_name, facts ->> 'collation'), '_', 1), "
		"c.nullable, "
		"c.generated, c.invisible, c.auto_increment, a.atthasdef OR a.attidentity <> '', "
		"facts ->> 'zero_default', facts ->> 'cast', "
		"EXISTS (SELECT FROM pg_catalog.pg_attrdef d "
		"JOIN pg_catalog.pg_depend ON objid = d.oid AND classid = d.tableoid "
		"JOIN pg_catalog.pg_proc p ON p.oid = refobjid AND p.tableoid = refclassid "
		"WHERE adrelid = t AND adnum = a.attnum AND proname = '" ROW_DEFAULT_FUNCTION "'), "
		"r.relkind = 'v' OR EXISTS (SELECT FROM pg_catalog.pg_trigger, pg_catalog.pg_seclabel "
		"WHERE tgrelid = t AND objoid = tgfoid AND provider = 'fkmysql'), "
		"facts ->> 'type' IS NOT NULL, r.relpersistence = 't', r.relkind = 'v' "
		"FROM COALESCE($3::oid::regclass, " LOAD_TABLE_NAMED "($1, $2)) t, " LOAD_TABLE_COLUMNS
		"(t) WITH ORDINALITY c, "
		"pg_catalog.pg_attribute a, pg_catalog.pg_class r, "
		"LATERAL (SELECT (SELECT label::json FROM pg_catalog.pg_seclabel "
		"WHERE objoid = t AND classoid = r.tableoid AND objsubid = a.attnum "
		"AND provider = 'fkmysql')) l (facts) "
		"WHERE r.oid = t AND a.attrelid = t AND a.attname = c.postgres_name::name "
		"ORDER BY ordinality",
		PARAMETERS(heading.table.schema, heading.table.name, filled != NULL ? filled->oid : NULL));

	if (PQntuples(result) == 0)
	{
		if (result != NULL)
			fail(load->report, place, "table \"%s\" has no columns", heading.table.name);
		PQclear(result);
		return NULL;
	}

	if (load->filling != NULL && filled == NULL && !is_true(result, 0, FIELD_IS_TEMPORARY))
		stop(load->report, place, "--data-only cannot fill %s, since %s",
			 PQgetvalue(result, 0, FIELD_TABLE),
			 is_true(result, 0, FIELD_IS_VIEW)
				 ? "it is a view"
				 : "it is not one of the tables that the current schema had before the load");

	Target *target = pg_malloc0(sizeof(Target));
	bool *taken = pg_malloc0(PQntuples(result) * sizeof(bool));

	target->name =
		(TableName){keep(target, heading.table.schema), keep(target, heading.table.name)};
	target->sql = keep(target, PQgetvalue(result, 0, FIELD_TABLE));
	target->oid = keep(target, PQgetvalue(result, 0, FIELD_OID));
	if (load->sink->before_rows != NULL)
		load->sink->before_rows(load, target->oid);
	target->filled = filled;
	choose_id_column(target, result);
	target->refuses_copy =
		is_true(result, 0, FIELD_REFUSES_COPY) && (filled == NULL || filled->fires_triggers);
	if (filled != NULL && heading.columns.count == 0 && !heading.changes_rows)
		heading.columns = dumped_column_names(load, target, filled, place);
	target->replaces = heading.replaces;
	target->ignores_errors = heading.ignores_errors;
	target->is_non_strict = target->adjusts_nulls =
		!load->session->is_strict || heading.ignores_errors;

	TargetColumn *columns = read_columns(load, target, result);

	if (add_given_columns(load, target, result, columns, heading.columns, taken, place))
	{
		for (int i = 0; i < PQntuples(result); i++)
			target->omits_columns |= !taken[i] && !is_true(result, i, FIELD_GENERATED);
		add_implied_columns(load, target, result, columns, taken);
		if (filled != NULL)
		{
			warn_of_missing_values(load, filled, result, taken, place);
			adapt_to_own_columns(load, target, filled);
			note_start_of_counter(load, filled);
			if (target->omits_counter && !heading.changes_rows)
				prepare_counted_id(load, filled, 0);
		}
	}
	else
	{
		free_target(target);
		target = NULL;
	}
	pg_free(columns);
	pg_free(taken);
	PQclear(result);
	return target;
}

/* Frees the target, which may be NULL. No COPY into the target may be in progress. */
void
free_target(Target *target)
{
	if (target != NULL)
		arena_free(&target->arena);
	pg_free(target);
}

static const char *
insert_verb(const Target *target)
{
	if (target->replaces)
		return "REPLACE INTO ";
	return target->ignores_errors ? "INSERT IGNORE INTO " : "INSERT INTO ";
}

/* Returns "INSERT INTO t (a, b) VALUES", with the heading's way of treating duplicates. */
char *
insert_head(const Target *target)
{
	StringInfoData head;

	initStringInfo(&head);
	appendStringInfoString(&head, insert_verb(target));
	append_table_name(&head, target->name);
	for (int i = 0; i < target->columns.count; i++)
	{
		appendStringInfoString(&head, i == 0 ? " (" : ", ");
		append_mysql_name(&head, target->columns.items[i].name);
	}
	appendStringInfoString(&head, ") VALUES");
	return head.data;
}

/* Returns the hint that tells the user how to exempt the column from its cast. */
char *
cast_advice(const Target *target, const TargetColumn *column)
{
	return psprintf("to leave this column as it is, add --cast='%s.%s=keep'", target->name.name,
					column->name);
}
