/* Decides which statements --include, --exclude, --schema-only and --data-only filter out. */
#include "load/statement/filter.h"

#include "load/server/skipped.h"
#include "load/sink.h"
#include "load/state/databases.h"
#include "load/state/sequences.h"
#include "load/statement/programs.h"
#include "syntax/program.h"

/* The tables that exist are judged by their names too, but only the input's count as matches. */
typedef enum NameOrigin
{
	NAME_IN_INPUT,
	NAME_IN_DATABASE
} NameOrigin;

bool
has_patterns(const Options *options)
{
	return options->included.count > 0 || options->excluded.count > 0;
}

bool
has_filters(const Options *options)
{
	return has_patterns(options) || options->schema_only || options->data_only;
}

static bool
any_matches(const Patterns *patterns, const char *table, const char *qualified, NameOrigin origin)
{
	bool any = false;

	foreach_item (Pattern, pattern, *patterns)
	{
		bool matches =
			matches_wildcards(pattern->text, table) ||
			(strchr(pattern->text, '.') != NULL && matches_wildcards(pattern->text, qualified));

		pattern->has_matched |= matches && origin == NAME_IN_INPUT;
		any |= matches;
	}
	return any;
}

static bool
options_keep(const Options *options, TableName table, NameOrigin origin)
{
	char *qualified = psprintf("%s.%s", table.schema != NULL ? table.schema : "", table.name);
	bool is_included = options->included.count == 0 ||
					   any_matches(&options->included, table.name, qualified, origin);
	bool is_excluded = any_matches(&options->excluded, table.name, qualified, origin);

	pg_free(qualified);
	return is_included && !is_excluded;
}

static bool
patterns_keep(const Load *load, TableName table, NameOrigin origin)
{
	return options_keep(load->options, (TableName){dumped_database(load, table), table.name},
						origin);
}

/* Returns whether --include and --exclude keep an input's table, whose database is known. */
bool
patterns_keep_table(const Options *options, TableName table)
{
	return options_keep(options, table, NAME_IN_INPUT);
}

static bool
is_wanted(const Load *load, TableName table)
{
	return patterns_keep(load, table, NAME_IN_INPUT);
}

/* A shortened name cannot be turned back, so this knows only those that the input has named. */
static const char *
database_of_schema(const Load *load, const char *schema)
{
	const char *first = load->rights->first_schema;

	if (homeless_database(load) != NULL && first != NULL && strcmp(schema, first) == 0)
		return homeless_database(load);
	foreach_item (const char *, database, load->long_databases)
	{
		char *shortened = name_in_postgres(load->session, *database);
		bool matches = strcmp(shortened, schema) == 0;

		pg_free(shortened);
		if (matches)
			return *database;
	}
	return schema;
}

/*
 * Tells the server which existing tables the patterns leave out, so that it lets nothing change
 * them. Under --schema, or with a long name, the answer depends on what the dump calls a database,
 * so this is called again when that becomes known.
 */
void
protect_filtered_tables(Load *load)
{
	const Rights *rights = load->rights;
	StringInfoData oids;

	if (!has_patterns(load->options))
		return;
	initStringInfo(&oids);
	for (const Existing *table = rights->existing; table < rights->existing + rights->count;
		 table++)
		if (table->name != NULL &&
			!patterns_keep(load,
						   (TableName){database_of_schema(load, table->schema), table->whole_name},
						   NAME_IN_DATABASE))
			appendStringInfo(&oids, ",%s,", table->oid);
	set_if_known(load->server, LOAD_FILTERED, oids.data);
	pg_free(oids.data);
}

static void
note_database_of(Load *load, TableName table)
{
	static Arena names;
	const char *database =
		dumped_database(load, load->options->schema != NULL ? (TableName){0} : table);

	if (database == NULL || queues_rows(load) ||
		(load->options->schema == NULL && strlen(database) < NAMEDATALEN) ||
		!is_first_mention(load, "filtered", database))
		return;
	if (load->options->schema == NULL)
		*vector_push(&names, load->long_databases) = pg_strdup(database);
	protect_filtered_tables(load);
}

/* Under --data-only, the patterns know the current schema by the database whose rows it takes. */
static void
note_homeless_database(Load *load, TableName table)
{
	if (!has_patterns(load->options) || load->options->schema != NULL)
		return;
	if (table.schema != NULL && !is_server_database(table.schema))
		schema_for_rows(load, table.schema, load->report->place);
	if (homeless_database(load) != NULL && is_first_mention(load, "homeless", ""))
		protect_filtered_tables(load);
}

/* An UPDATE does not say which of its tables it changes, so the server has to judge that. */
static bool
joins_wanted_table(const Load *load, const Statement *update)
{
	bool any = false;

	foreach_item (const Source *, source, as_change(update)->references)
		any |= is_wanted(load, (*source)->table);
	return any;
}

/* DROP TRIGGER does not name its table. */
static bool
drops_unwanted_trigger(Load *load, const Statement *statement)
{
	const Program *program = statement_program(statement);

	if (statement->kind != STATEMENT_DROP_PROGRAM || program->kind != KW_TRIGGER ||
		!has_patterns(load->options))
		return false;

	char *table = table_of_trigger(load, program->name);
	bool is_unwanted =
		table != NULL &&
		!patterns_keep(load, (TableName){program->name.schema, table}, NAME_IN_DATABASE);

	pg_free(table);
	return is_unwanted;
}

/*
 * Returns whether the filters keep all the tables that the statement names. If they keep only some,
 * the load stops, since a statement cannot be half run.
 */
static bool
names_wanted_tables(Load *load, const Statement *statement)
{
	if (statement->kind == STATEMENT_UPDATE && statement_is_multi_table(statement))
		return joins_wanted_table(load, statement);

	TableNameList tables = statement_listed_tables(statement);
	int count = tables.count + (statement->table.name != NULL);
	int wanted = statement->table.name != NULL && is_wanted(load, statement->table);

	foreach_item (TableName, table, tables)
		wanted += is_wanted(load, *table);
	if (wanted > 0 && wanted < count)
		stop(load->report, load->report->place,
			 "this statement works on several tables, and --include or --exclude leaves out only "
			 "some of them");
	return wanted == count;
}

/* Returns whether the options exclude the statement, which is NULL if it could not be parsed. */
bool
is_filtered_out(Load *load, const Statement *statement)
{
	const Options *options = load->options;

	if (statement == NULL || !has_filters(options))
		return false;
	note_database_of(load, statement->table);

	TableNameList tables = statement_listed_tables(statement);

	foreach_item (TableName, table, tables)
		note_database_of(load, *table);

	StatementKind kind = statement->kind;
	bool writes = statement_has(statement, CHANGES_ROWS) || kind == STATEMENT_LOAD_DATA;
	bool defines = kind != STATEMENT_TRUNCATE && !statement_is_temporary(statement) &&
				   statement_has(statement, DEFINES_RELATION | DEFINES_DATABASE | DEFINES_PROGRAM);

	/* Dropping the database would also drop the existing tables that the filters exclude. */
	if (statement_has(statement, DEFINES_DATABASE) && has_patterns(options) &&
		(kind == STATEMENT_DROP_DATABASE || statement_has_or_replace(statement)))
		return true;
	if (sequence_set_by(statement).name != NULL)
		return rows_are_filtered_out(load, sequence_set_by(statement));
	if (drops_unwanted_trigger(load, statement))
		return true;
	if ((writes || defines) && !names_wanted_tables(load, statement))
		return true;
	if (options->data_only)
		note_homeless_database(load, writes || kind == STATEMENT_CREATE_TABLE ? statement->table
																			  : (TableName){0});
	return options->schema_only ? writes || kind == STATEMENT_CALL : options->data_only && defines;
}

/*
 * Stops the load if a pattern of --include has matched nothing, and warns for one of --exclude.
 * Such a pattern is probably misspelled.
 */
void
require_included_tables(Load *load)
{
	foreach_item (Pattern, pattern, load->options->included)
		if (!pattern->has_matched)
			stop(load->report, (InputPlace){0}, "--include: the input has no table \"%s\"",
				 pattern->text);
	foreach_item (Pattern, pattern, load->options->excluded)
		if (!pattern->has_matched)
			warn(load->report, (InputPlace){0}, "--exclude: the input has no table \"%s\"",
				 pattern->text);
}

bool
rows_are_filtered_out(Load *load, TableName table)
{
	return has_filters(load->options) && (!is_wanted(load, table) || load->options->schema_only);
}
