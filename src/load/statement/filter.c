/* Decides which statements --include, --exclude, --schema-only and --data-only filter out. */
#include "load/statement/filter.h"

#include "load/state/databases.h"
#include "syntax/program.h"

bool
has_filters(const Options *options)
{
	return options->included.count > 0 || options->excluded.count > 0 || options->schema_only ||
		   options->data_only;
}

static bool
any_matches(const Patterns *patterns, const char *table, const char *qualified)
{
	bool any = false;

	foreach_item (Pattern, pattern, *patterns)
	{
		bool matches =
			matches_wildcards(pattern->text, table) ||
			(strchr(pattern->text, '.') != NULL && matches_wildcards(pattern->text, qualified));

		pattern->has_matched |= matches;
		any |= matches;
	}
	return any;
}

static bool
is_wanted(const Load *load, TableName table)
{
	const Options *options = load->options;
	const char *database = dumped_database(load, table);
	char *qualified = psprintf("%s.%s", database != NULL ? database : "", table.name);
	bool is_included =
		options->included.count == 0 || any_matches(&options->included, table.name, qualified);
	bool is_excluded = any_matches(&options->excluded, table.name, qualified);

	pg_free(qualified);
	return is_included && !is_excluded;
}

/*
 * Returns whether the filters keep all the tables that the statement names. If they keep only some,
 * the load stops, since a statement cannot be half run.
 */
static bool
names_wanted_tables(Load *load, const Statement *statement)
{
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

	StatementKind kind = statement->kind;
	bool writes = statement_has(statement, CHANGES_ROWS) || kind == STATEMENT_LOAD_DATA;
	bool defines = kind != STATEMENT_TRUNCATE && !statement_is_temporary(statement) &&
				   statement_has(statement, DEFINES_RELATION | DEFINES_DATABASE | DEFINES_PROGRAM);

	/* Dropping the database would also drop the existing tables that the filters exclude. */
	if (kind == STATEMENT_DROP_DATABASE && options->included.count + options->excluded.count > 0)
		return true;
	if ((writes || defines) && !names_wanted_tables(load, statement))
		return true;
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
