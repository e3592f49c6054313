/* Does the work of --for, --native and --set, and checks --cast once the tables are known. */
#include "load/finish/adapt.h"

#include "load/server/version.h"

#define MAX_LISTED_NAMES 100

static void
store_setting(Server *server, const char *name, const char *value_sql)
{
	char *database = must_get(
		server, "SELECT pg_catalog.quote_ident(pg_catalog.current_database())", NO_PARAMETERS);

	must_run_and_show(server, psprintf("ALTER DATABASE %s SET %s = %s", database,
									   quoted_name(server, name), value_sql));
	pg_free(database);
}

/*
 * Returns the setting's value as SQL. A search path is written as a list, since one string would be
 * taken for one schema.
 */
static char *
value_sql(Server *server, const DatabaseSetting *setting)
{
	if (pg_strcasecmp(setting->name, "search_path") != 0)
		return quoted_string(server, setting->value);
	return must_get(
		server,
		"SELECT COALESCE(pg_catalog.string_agg(pg_catalog.quote_literal(pg_catalog.btrim(name, "
		"' \"')), ', '), '''''') "
		"FROM pg_catalog.string_to_table($1, ',') name",
		PARAMETERS(setting->value));
}

/*
 * Checks the extension's version and tries out each --set. This runs before anything loads, so that
 * a long load does not fail at its end.
 */
void
check_application_options(Load *load)
{
	const Options *options = load->options;
	Server *server = load->server;

	if (options->native != NATIVE_NONE || options->casts.count > 0 || options->programs)
		require_version(server, EXTENSION_VERSION(1, 1),
						"--native, --cast, --programs and --for need");
	begin_attempt(server);
	server->dry_run = false;
	foreach_item (DatabaseSetting, setting, options->settings)
		store_setting(server, setting->name, value_sql(server, setting));
	server->dry_run = options->dry_run;
	end_attempt(server, false);
}

/*
 * Returns the names to suggest for a rule that matches no column. They are the columns of the
 * tables that the rule names if there are any, and otherwise all the tables.
 */
static char *
valid_names(const CastRule *rule, const PGresult *columns)
{
	bool table_exists = false;
	StringInfoData names;
	int count = 0;

	for (int i = 0; i < PQntuples(columns); i++)
		table_exists |= matches_wildcards(rule->table, PQgetvalue(columns, i, 0));
	initStringInfo(&names);
	appendStringInfo(&names, "the %s are", table_exists ? "columns" : "tables");
	for (int i = 0; i < PQntuples(columns); i++)
	{
		const char *table = PQgetvalue(columns, i, 0);

		if (table_exists ? !matches_wildcards(rule->table, table)
						 : i > 0 && strcmp(table, PQgetvalue(columns, i - 1, 0)) == 0)
			continue;
		if (count++ < MAX_LISTED_NAMES)
			appendStringInfo(&names, "%s %s%s%s", count > 1 ? "," : "", table,
							 table_exists ? "." : "",
							 table_exists ? PQgetvalue(columns, i, 1) : "");
	}
	if (count > MAX_LISTED_NAMES)
		appendStringInfo(&names, " and %d more", count - MAX_LISTED_NAMES);
	return count > 0 ? names.data : "it defines no table";
}

/*
 * Returns whether the rule matches a loaded column. In a table that was there before the load, only
 * the columns that have a cast count, unless the rule gives --data-only an interval's unit.
 */
static bool
names_any_column(const Load *load, const CastRule *rule, const PGresult *columns)
{
	bool gives_unit = load->options->data_only && rule->cast == CAST_INTERVAL;

	for (int i = 0; i < PQntuples(columns); i++)
		if (rule_names_column(rule, PQgetvalue(columns, i, 0), PQgetvalue(columns, i, 1)) &&
			(rule->cast == CAST_NONE || gives_unit || !PQgetisnull(columns, i, 3) ||
			 find_existing(load->rights, PQgetvalue(columns, i, 2)) == NULL))
			return true;
	return false;
}

static PGresult *
loaded_columns(Load *load, const char *tables)
{
	return must_query(
		load->server,
		"SELECT fkmysql.table_name(t), c.name, t, (SELECT label::json ->> 'cast' FROM "
		"pg_catalog.pg_seclabel, pg_catalog.pg_attribute WHERE objoid = t AND attrelid = t "
		"AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = attnum AND provider "
		"= 'fkmysql' AND attname = c.postgres_name::name) "
		"FROM pg_catalog.unnest($1::oid[]) "
		"t, " LOAD_TABLE_COLUMNS "(t) WITH ORDINALITY c ORDER BY 1, t, ordinality",
		PARAMETERS(tables));
}

static bool
pattern_names_column(const char *pattern, const PGresult *columns)
{
	for (int i = 0; i < PQntuples(columns); i++)
	{
		char *name = psprintf("%s.%s", PQgetvalue(columns, i, 0), PQgetvalue(columns, i, 1));
		bool matches = matches_wildcards(pattern, name);

		pg_free(name);
		if (matches)
			return true;
	}
	return false;
}

/* Takes the lines of an option. Each is TABLE.COLUMN, up to the line's end or its last "stopper".
 */
static void
require_columns_of(Load *load, const char *option, const char *lines, char stopper,
				   const PGresult *columns)
{
	for (; lines != NULL && *lines != '\0'; lines = strchr(lines, '\n') + 1)
	{
		char *pattern = pnstrdup(lines, strcspn(lines, "\n") + 1);

		*strrchr(pattern, stopper) = '\0';
		if (!pattern_names_column(pattern, columns))
			stop(load->report, (InputPlace){0},
				 "%s: the input defines no column \"%s\", so nothing was loaded", option, pattern);
		pg_free(pattern);
	}
}

/*
 * Stops the load, even under --force, if an option names no column. Any statement may bring the
 * column, so this can be checked only at the end.
 */
void
require_named_columns(Load *load, const char *tables)
{
	if (load->tries_some_tables)
		return;

	const Options *options = load->options;
	bool has_lines = options->exact_columns != NULL || options->zero_date_columns != NULL;
	PGresult *columns = has_lines ? loaded_columns(load, tables) : NULL;

	require_columns_of(load, "--exact-column", options->exact_columns, '\n', columns);
	require_columns_of(load, "--zero-dates", options->zero_date_columns, '=', columns);
	foreach_item (CastRule, rule, load->options->casts)
	{
		if (rule->table == NULL)
			continue;
		if (columns == NULL)
			columns = loaded_columns(load, tables);
		if (!names_any_column(load, rule, columns))
			stop(load->report, (InputPlace){0},
				 "--cast: the input defines no column \"%s.%s\", so nothing was loaded; %s",
				 rule->table, rule->column, valid_names(rule, columns));
	}
	PQclear(columns);
}

/*
 * Under --uuid-defaults, gives each uuid primary key a random default. A primary key that
 * references another table gets none, since it takes its value from there.
 */
void
add_uuid_defaults(Load *load, const char *tables)
{
	if (!load->options->uuid_defaults)
		return;

	PGresult *changes = must_query(
		load->server,
		"SELECT pg_catalog.format('ALTER TABLE ONLY %s ALTER %I SET DEFAULT "
		"pg_catalog.gen_random_uuid()', "
		"attrelid::regclass, attname) FROM pg_catalog.pg_constraint p JOIN pg_catalog.pg_attribute "
		"ON attrelid = conrelid AND conkey = ARRAY[attnum] WHERE conrelid = ANY ($1::oid[]) AND "
		"contype = 'p' AND atttypid = 'pg_catalog.uuid'::regtype AND NOT atthasdef AND NOT EXISTS "
		"(SELECT FROM pg_catalog.pg_constraint f WHERE f.conrelid = attrelid AND f.contype = 'f' "
		"AND attnum = ANY (f.conkey))",
		PARAMETERS(tables));

	for (int i = 0; i < PQntuples(changes); i++)
		must_run_and_show(load->server, PQgetvalue(changes, i, 0));
	PQclear(changes);
}

/* Under --native, turns the tables' keys into native ones. Returns the lines for the summary. */
const char *
go_native(Load *load, const char *tables, int tables_at_once)
{
	if (load->options->native == NATIVE_NONE)
		return "";

	PGresult *batches = must_query(
		load->server,
		"SELECT pg_catalog.array_agg(t) FROM pg_catalog.unnest($1::oid[]) WITH ORDINALITY u "
		"(t, n) GROUP BY (n - 1) / $2 ORDER BY pg_catalog.min(n)",
		PARAMETERS(tables, psprintf("%d", tables_at_once)));
	StringInfo staying = makeStringInfo();
	int converted = 0;

	for (int batch = 0; batch < PQntuples(batches); batch++)
	{
		PGresult *keys =
			must_query(load->server,
					   "SELECT table_name, constraint_name, reason, fix, converted "
					   "FROM fkmysql.go_native($1::oid[]::regclass[], deferred => $2)",
					   PARAMETERS(PQgetvalue(batches, batch, 0),
								  load->options->native == NATIVE_DEFERRED ? "true" : "false"));

		for (int i = 0; i < PQntuples(keys); i++)
		{
			converted += is_true(keys, i, 4);
			if (!PQgetisnull(keys, i, 2))
				appendStringInfo(staying, "  key %s of table %s stays an fkmysql key: %s %s\n",
								 PQgetvalue(keys, i, 1), PQgetvalue(keys, i, 0),
								 PQgetvalue(keys, i, 2), PQgetvalue(keys, i, 3));
		}
		PQclear(keys);
	}
	PQclear(batches);
	return psprintf("keys made native: %d\n%s", converted, staying->data);
}

/*
 * Stores the tables' schema as the database's search path. The schema fkmysql follows it, so that
 * the extension's collations need no prefix.
 */
static void
store_search_path(Load *load, const char *tables, StringInfo summary)
{
	PGresult *schemas = must_query(load->server,
								   "SELECT DISTINCT relnamespace::regnamespace FROM "
								   "pg_catalog.pg_class WHERE oid = ANY ($1::oid[])",
								   PARAMETERS(tables));

	if (PQntuples(schemas) == 1)
	{
		char *path = psprintf("%s, fkmysql", PQgetvalue(schemas, 0, 0));

		store_setting(load->server, "search_path", path);
		appendStringInfo(summary, "stored for the database: search_path = %s\n", path);
	}
	else if (PQntuples(schemas) > 1)
		warn(load->report, (InputPlace){0},
			 "the tables are in %d schemas, so no search path is stored; name the application's "
			 "with --set='search_path=NAME, fkmysql'",
			 PQntuples(schemas));
	PQclear(schemas);
}

void
store_settings(Load *load, const char *tables, StringInfo summary)
{
	const Options *options = load->options;
	bool chooses_path = options->framework != NULL;

	if (options->framework != NULL)
	{
		appendStringInfo(summary, "--for %s chose:", options->framework->name);
		for (const char *const *option = options->framework->options; *option != NULL; option++)
			appendStringInfo(summary, strpbrk(*option, "*( ") != NULL ? " '%s'" : " %s", *option);
		appendStringInfoChar(summary, '\n');
	}
	foreach_item (DatabaseSetting, setting, options->settings)
	{
		store_setting(load->server, setting->name, value_sql(load->server, setting));
		chooses_path &= pg_strcasecmp(setting->name, "search_path") != 0;
	}
	if (chooses_path)
		store_search_path(load, tables, summary);
}

static void
suggest_framework(Load *load, const char *tables, StringInfo summary)
{
	PGresult *names =
		must_query(load->server,
				   "SELECT relname FROM pg_catalog.pg_class WHERE oid = ANY ($1::oid[]) ORDER BY 1",
				   PARAMETERS(tables));

	for (int i = PQntuples(names) - 1; i >= 0; i--)
	{
		const Framework *framework = framework_with_table(PQgetvalue(names, i, 0));

		if (framework == NULL)
			continue;
		appendStringInfo(summary, "table %s suggests an application that needs --for %s\n",
						 PQgetvalue(names, i, 0), framework->name);
		break;
	}
	PQclear(names);
}

/*
 * Adds to the summary how many names were changed, and the framework that the tables suggest. A
 * label has the name as written only where PostgreSQL's differs, but has each index's name whether
 * it differs or not.
 */
void
summarize_names(Load *load, const char *tables, StringInfo summary)
{
	char *changed = must_get(
		load->server,
		"SELECT pg_catalog.sum((label::jsonb ? 'written')::integer + (SELECT pg_catalog.count(*) "
		"FROM "
		"pg_catalog.jsonb_array_elements(label::jsonb -> 'parts') part "
		"WHERE part ->> 'name' NOT IN "
		"('PRIMARY', part ->> 'object'))) FROM pg_catalog.pg_seclabel WHERE provider = 'fkmysql' "
		"AND classoid = 'pg_catalog.pg_class'::regclass AND objoid = ANY ($1::oid[])",
		PARAMETERS(tables));

	if (changed != NULL && strcmp(changed, "0") != 0)
		appendStringInfo(summary, "names changed: %s%s\n", changed,
						 load->options->keep_names == NULL ? "; --keep-names keeps them" : "");
	if (load->options->framework == NULL && !load->options->data_only)
		suggest_framework(load, tables, summary);
	pg_free(changed);
}
