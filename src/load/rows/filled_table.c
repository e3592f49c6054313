/* Finds the existing table that the input means by a name, and makes it ready for rows. */
#include "load/rows/filled_table.h"

#include "load/rows/insert.h"
#include "load/server/skipped.h"
#include "load/server/version.h"
#include "load/state/databases.h"

#include "mb/pg_wchar.h"

void
start_filling(Load *load)
{
	if (!load->options->data_only)
		return;
	if (load->options->truncate)
		require_version(load->server, EXTENSION_VERSION(1, 2), "--truncate needs");
	load->filling = pg_malloc0(sizeof(Filling));
	load->filling->first_zone = load->session->now.time_zone;
}

/* Notes whether a SET names a time zone, which may happen to be the server's own. */
void
note_time_zone(Load *load, const Statement *set)
{
	foreach_item (Setting, setting, statement_settings(set))
		if (load->filling != NULL && setting->scope == SCOPE_SESSION &&
			pg_strcasecmp(setting->name, "time_zone") == 0)
			load->filling->zone_is_stated = setting->value->span.first->kind == TOKEN_STRING;
}

/* With an argument, the function only sets the value. Two system variables read it too. */
static bool
reads_last_insert_id(Span tokens, LexerMode mode)
{
	const Token *token = tokens.first;
	bool is_variable = token->kind == TOKEN_SYSTEM_VARIABLE;

	if (!is_variable && (tokens.end - token < 3 || !token_is_name(token) ||
						 !token_is(token + 1, '(') || !token_is(token + 2, ')')))
		return false;

	VariableScope scope = SCOPE_SESSION;
	StringInfoData name;

	initStringInfo(&name);
	token_decode(token, mode, &name);

	bool reads = is_variable
					 ? is_one_of(strip_variable_scope(name.data, &scope), "identity last_insert_id")
					 : pg_strcasecmp(name.data, "last_insert_id") == 0;

	pg_free(name.data);
	return reads;
}

/* Stops the load at LAST_INSERT_ID(), once an id has been drawn that the function does not see. */
void
refuse_last_insert_id(Load *load, Span tokens, InputPlace place)
{
	if (load->filling == NULL || !load->filling->has_drawn_ids)
		return;
	for (const Token *token = tokens.first; token < tokens.end; token++)
		if (reads_last_insert_id((Span){token, tokens.end}, load->session->mode))
			stop(load->report, place,
				 "LAST_INSERT_ID() does not see the ids of the application's own sequences");
}

static bool
is_temporary(Load *load, const char *name)
{
	char *folded = name_in_postgres(load->session, name);
	char *found = must_get(load->server,
						   "SELECT 1 FROM pg_catalog.pg_class "
						   "WHERE relname = $1::name "
						   "AND relnamespace = pg_catalog.pg_my_temp_schema()",
						   PARAMETERS(folded));
	bool exists = found != NULL;

	pg_free(folded);
	pg_free(found);
	return exists;
}

static const Existing *
match_in_schema(Load *load, const char *schema, const char *name, InputPlace place)
{
	const Rights *rights = load->rights;
	const Existing *found = NULL;

	if (!load->session->folds_names && existing_named(rights, schema, name) != NULL)
		return existing_named(rights, schema, name);
	for (const Existing *table = rights->existing; table < rights->existing + rights->count;
		 table++)
	{
		if (table->name == NULL || !is_same_name(table->name, name) ||
			strcmp(table->schema, schema) != 0)
			continue;
		if (found != NULL)
			stop(load->report, place,
				 "tables \"%s\" and \"%s\" differ only in case, so the rows of \"%s\" could be "
				 "for either; --lower-case-table-names=0 takes the exact spelling",
				 found->name, table->name, name);
		found = table;
	}
	return found;
}

/*
 * Returns the table whose name differs at most in case, or NULL. Of several, the exact spelling is
 * taken only if an option has said that case counts. A name that is too long may have been
 * shortened by a MySQL statement, or cut by one of PostgreSQL's.
 */
static const Existing *
match_table(Load *load, TableName name, InputPlace place)
{
	const char *schema =
		name.schema != NULL ? schema_for_rows(load, name.schema, place) : load->session->schema;

	if (schema == NULL || is_temporary(load, name.name))
		return NULL;
	if (strlen(name.name) < NAMEDATALEN)
		return match_in_schema(load, schema, name.name, place);

	char *shortened = name_in_postgres(load->session, name.name);
	char *cut = pnstrdup(name.name, pg_encoding_verifymbstr(PG_UTF8, name.name, NAMEDATALEN - 1));
	const Existing *found = match_in_schema(load, schema, shortened, place);

	if (found == NULL)
		found = match_in_schema(load, schema, cut, place);
	pg_free(shortened);
	pg_free(cut);
	return found;
}

static FilledTable *
record_of(Load *load, const Existing *existing)
{
	Filling *filling = load->filling;

	foreach_item (FilledTable *, table, filling->tables)
		if ((*table)->oid == existing->oid)
			return *table;

	FilledTable *table = *vector_push(&filling->arena, filling->tables) =
		pg_malloc(sizeof(FilledTable));
	PGresult *facts = must_query(
		load->server,
		"SELECT pg_catalog.format('%s.%I', relnamespace::regnamespace, relname), "
		"EXISTS (SELECT FROM pg_catalog.pg_seclabel WHERE objoid = c.oid AND classoid = c.tableoid "
		"AND objsubid = 0 AND provider = 'fkmysql' AND label::jsonb ? 'engine'), "
		"EXISTS (SELECT FROM pg_catalog.pg_rewrite "
		"WHERE ev_class = c.oid AND ev_type = '3' AND ev_enabled IN ('O', 'A')) "
		"FROM pg_catalog.pg_class c WHERE oid = $1",
		PARAMETERS(existing->oid));

	if (PQntuples(facts) == 0)
		stop(load->report, load->report->place, "table \"%s\" has been dropped", existing->name);
	*table = (FilledTable){.oid = existing->oid,
						   .sql = pg_strdup(PQgetvalue(facts, 0, 0)),
						   .name = {existing->schema, existing->name},
						   .has_insert_rule = is_true(facts, 0, 2),
						   .is_from_mysql = is_true(facts, 0, 1),
						   .can_pause = has_version(load->server, EXTENSION_VERSION(1, 2)) &&
										may_alter(load->rights, existing->oid)};
	PQclear(facts);
	return table;
}

/*
 * Ties the table to the input's definition. A script from a server that folds names may spell one
 * table in two ways, but it cannot define both, and a dump tool never does so.
 */
static void
adopt_definition(Load *load, FilledTable *table, const DumpedTable *dumped, InputPlace place)
{
	const DumpedTable *earlier = table->dumped;
	const char *folding = load->options->lower_case_table_names;

	if (earlier != NULL && strcmp(earlier->name, dumped->name) != 0 &&
		((earlier->is_defined && dumped->is_defined) || load->in_tool_dump) &&
		(folding == NULL || strcmp(folding, "1") != 0))
		stop(
			load->report, place,
			"\"%s\" and \"%s\" differ only in case or after 63 bytes, and both would fill table %s; leave one out, "
			"or use --lower-case-table-names=1 if they are the same",
			earlier->name, dumped->name, table->sql);
	if (earlier == NULL || dumped->is_defined || !earlier->is_defined)
		table->dumped = dumped;
}

/* A dump tool's rows hold all that MySQL's triggers did. A script's need those that came first. */
static bool
needs_triggers(const Load *load, const FilledTable *table)
{
	return load->options->fire_triggers || (table->dumped->has_trigger && !load->in_tool_dump);
}

static char *
triggers_of(Load *load, const FilledTable *table)
{
	return must_get(load->server,
					"SELECT pg_catalog.string_agg(pg_catalog.quote_ident(tgname), ', ') "
					"FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_proc p ON p.oid = tgfoid "
					"WHERE tgrelid = $1 AND NOT tgisinternal AND tgenabled IN ('O', 'A') "
					"AND pronamespace <> 'fkmysql'::regnamespace",
					PARAMETERS(table->oid));
}

/* The server is asked each time, since the script's own rollback may have ended the pause. */
static void
pause_triggers(Load *load, FilledTable *table, InputPlace place)
{
	bool is_needed = needs_triggers(load, table);
	char *names = table->can_pause
					  ? must_get(load->server, "SELECT " LOAD_PAUSE_TRIGGERS "($1::oid, $2)",
								 PARAMETERS(table->oid, is_needed ? "true" : "false"))
					  : triggers_of(load, table);

	table->fires_triggers = is_needed || !table->can_pause;
	if (table->fires_triggers && names != NULL && is_first_mention(load, "triggers", table->oid))
		warn(load->report, place, "table %s has triggers, and its triggers fire for these rows%s",
			 table->sql,
			 is_needed ? "" : "; only its owner can pause them, with version 1.2 of the extension");
	if (names == NULL && table->dumped->has_trigger && !load->in_tool_dump &&
		is_first_mention(load, "missing trigger", table->oid))
		warn(load->report, place,
			 "the script's trigger on table %s is not created under --data-only, and the table has "
			 "none of its own, so the rows lack whatever that trigger does",
			 table->sql);
	if (!table->fires_triggers && table->paused_triggers == NULL)
		table->paused_triggers = names;
	else
		pg_free(names);
}

static int64
empty_table(Load *load, const FilledTable *table, const char *even_again)
{
	char *text = must_get(load->server, "SELECT " LOAD_EMPTY_TABLE "($1::oid, $2)",
						  PARAMETERS(table->oid, even_again));
	int64 count = strtoi64(text, NULL, 10);

	pg_free(text);
	return count;
}

/* Empties a table for --truncate, unless that has been done and not been rolled back. */
void
empty_once(Load *load, FilledTable *table)
{
	int64 count =
		load->options->truncate && table->is_filled ? empty_table(load, table, "false") : 0;

	/* After a rollback, the same rows are deleted again. */
	if (count > 0)
		table->deleted_rows = count;
}

static void
make_ready(Load *load, FilledTable *table, InputPlace place)
{
	if (load->options->truncate && table->is_filled && !table->can_pause)
		stop(load->report, place,
			 "--truncate cannot empty %s, since the load's role does not own it", table->sql);
	pause_triggers(load, table, place);
	empty_once(load, table);
}

static FilledTable *
take_table(Load *load, const Existing *existing, TableName name, InputPlace place)
{
	load->report->place = place;
	if (existing->is_sequence)
		stop(load->report, place,
			 "table \"%s\" is a sequence here; leave it out with --exclude, and move it with "
			 "setval",
			 name.name);

	FilledTable *table = record_of(load, existing);

	adopt_definition(load, table, dumped_table(load, name), place);
	table->name.schema = name.schema != NULL ? existing->schema : NULL;
	grant_for_rows(load->rights, table->name);
	return table;
}

/*
 * Counts a dump tool's rows that have gone by REPLACE or INSERT IGNORE. Whoever does not own the
 * table may be unable to read it, and gets only the warnings of IGNORE.
 */
void
count_given_rows(Load *load, const Target *target, int count)
{
	if (target->filled == NULL || !load->in_tool_dump || load->options->dry_run)
		return;
	foreach_item (FilledTable *, table, load->filling->tables)
		if (*table == target->filled &&
			(target->replaces || (target->ignores_errors && (*table)->can_pause)))
		{
			(*table)->given_rows += count;
			(*table)->given_rows_replace = target->replaces;
		}
}

/*
 * One dump's rows were all in MySQL together. They may meet older rows, but if they are duplicates
 * of each other, the application's table has a stricter key and a row has been lost.
 */
static void
require_given_rows_in(Load *load, FilledTable *table)
{
	if (table->given_rows == 0)
		return;

	char *sql = psprintf(
		"SELECT pg_catalog.count(*) FROM %s%s", table->sql,
		table->given_rows_replace ? " WHERE pg_catalog.age(xmin) OPERATOR(pg_catalog.<=) 0" : "");
	char *stored = get_as_load_role(load->server, sql);

	if (strtoi64(stored, NULL, 10) < table->given_rows)
		stop(load->report, (InputPlace){0},
			 "table %s would keep only %s of the dump's %lld rows, since a unique key takes the "
			 "others for duplicates or row security hides them; load a dump with plain INSERTs",
			 table->sql, stored, (long long) table->given_rows);
	table->given_rows = 0;
	pg_free(stored);
	pg_free(sql);
}

/* Stops the load if the dump that ends here has lost a row to REPLACE or INSERT IGNORE. */
void
require_given_rows(Load *load)
{
	if (load->filling == NULL)
		return;
	foreach_item (FilledTable *, table, load->filling->tables)
		require_given_rows_in(load, *table);
}

/*
 * Returns the existing table, ready for the statement. Returns NULL without --data-only, and if the
 * name is a temporary table's or no table's.
 */
FilledTable *
begin_filling(Load *load, TableName name, Filler filler, InputPlace place)
{
	const Existing *existing = load->filling != NULL ? match_table(load, name, place) : NULL;

	/* A join may only read its view. describe_target() refuses a view that is written to. */
	if (existing == NULL || existing->is_view)
		return NULL;

	FilledTable *table = take_table(load, existing, name, place);

	/* COPY ignores a rule and INSERT obeys it, and the rows may go by either. */
	if (filler == FILLER_ADDS_ROWS && table->has_insert_rule)
		stop(load->report, place,
			 "table %s has a rule on INSERT; disable the rule for the length of the load",
			 table->sql);
	if (filler == FILLER_CHANGES_ROWS)
		require_given_rows_in(load, table);
	table->is_filled |= filler == FILLER_ADDS_ROWS;
	table->has_rows |= filler == FILLER_ADDS_ROWS;
	make_ready(load, table, place);
	return table;
}

static void
refuse_skipped_change(Load *load, const char *table, InputPlace place)
{
	stop(load->report, place,
		 "this statement would change the rows of table %s, but --data-only runs no definitions; "
		 "run the script in MySQL, and load a dump of the result",
		 table);
}

static void
require_no_rows_yet(Load *load, TableName name, InputPlace place)
{
	const Existing *existing = match_table(load, name, place);

	if (existing == NULL && name.schema == NULL && is_temporary(load, name.name))
		refuse_skipped_change(load, name.name, place);
	foreach_item (FilledTable *, table, load->filling->tables)
		if (existing != NULL && (*table)->oid == existing->oid && (*table)->has_rows)
			refuse_skipped_change(load, (*table)->sql, place);
}

/* A temporary table is the script's own, and would go on hiding a table of its name. */
static void
follow_drop(Load *load, TableName name, InputPlace place)
{
	if (name.schema == NULL && is_temporary(load, name.name))
		run_mysql(load->server, psprintf("DROP TEMPORARY TABLE %s", quoted_mysql_name(name.name)),
				  place, false);
	else
		require_no_rows_yet(load, name, place);
}

static void
follow_database_drop(Load *load, const char *database, InputPlace place)
{
	foreach_item (FilledTable *, table, load->filling->tables)
		if ((*table)->has_rows && ((*table)->dumped->database[0] == '\0' ||
								   pg_strcasecmp((*table)->dumped->database, database) == 0))
			refuse_skipped_change(load, (*table)->sql, place);
}

/* Stops the load if skipping the definition would leave other rows than MySQL would have. */
static void
require_same_rows(Load *load, const Statement *statement, InputPlace place)
{
	StatementKind kind = statement->kind;

	if (kind == STATEMENT_CREATE_TABLE && as_table(statement)->select != NULL)
		refuse_skipped_change(load, statement->table.name, place);
	if ((kind == STATEMENT_CREATE_TABLE && !statement_is_conditional(statement)) ||
		(kind == STATEMENT_ALTER_TABLE && changes_stored_rows(load, statement)))
		require_no_rows_yet(load, statement->table, place);
	if (kind == STATEMENT_ALTER_TABLE &&
		(!can_follow_changes(statement) || is_temporary(load, statement->table.name)))
		refuse_skipped_change(load, statement->table.name, place);
	if (kind == STATEMENT_DROP_DATABASE ||
		(kind == STATEMENT_CREATE_DATABASE && statement_has_or_replace(statement)))
		follow_database_drop(load, as_database(statement)->name, place);
	foreach_item (TableName, name, statement_listed_tables(statement))
	{
		if (kind == STATEMENT_DROP_TABLE)
			follow_drop(load, *name, place);
		else if (kind == STATEMENT_RENAME_TABLE)
			require_no_rows_yet(load, *name, place);
	}
}

/* Takes a definition that only --data-only keeps from running. */
void
note_skipped_definition(Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	/* The next INSERT may have the same head as the last, but other defaults. */
	forget_insert_target(load);
	require_same_rows(load, statement, command->place);
	follow_definition(load, statement);
	if (statement->kind != STATEMENT_CREATE_TABLE)
		return;

	/* An older dump defines each of its views as a table first. */
	const Existing *existing = match_table(load, statement->table, command->place);

	if (existing == NULL || existing->is_view || existing->is_sequence)
		return;

	/* Even without rows, the table is emptied, and its sequence moves to AUTO_INCREMENT=. */
	FilledTable *table = take_table(load, existing, statement->table, command->place);

	table->is_filled = true;
	if (load->options->truncate)
		make_ready(load, table, command->place);
}

/*
 * Runs the input's own TRUNCATE on an application's table, and returns whether it did. PostgreSQL's
 * would refuse any table that a native key references.
 */
bool
truncate_filled_table(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	TableNameList listed = statement_listed_tables(statement);

	if (load->filling == NULL || statement->kind != STATEMENT_TRUNCATE || listed.count > 1)
		return false;

	TableName name = listed.count == 1 ? listed.items[0] : statement->table;
	FilledTable *table = begin_filling(load, name, FILLER_CHANGES_ROWS, command->place);

	if (table != NULL)
	{
		table->truncations++;
		table->highest_given_id = 0;
		dumped_table(load, name)->next_id = NULL;
	}
	if (table == NULL || !table->can_pause || table->is_from_mysql)
	{
		grant_for_definition(load->rights, name);
		return false;
	}
	empty_table(load, table, "true");
	return true;
}
