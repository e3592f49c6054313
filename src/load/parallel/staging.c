/*
 * The first reading of the input under --jobs.
 *
 * Each database gets a staging schema, in which its tables are defined at once. Rows are queued.
 * Views and programs hold their schema's name, so they wait until the tables have moved.
 */
#include "load/parallel/staging.h"

#include <search.h>
#include <zlib.h>

#include "load/parallel/journal.h"
#include "load/parallel/row_queue.h"
#include "load/source/file_chunk.h"
#include "load/state/databases.h"
#include "load/state/transaction.h"
#include "load/state/transcode.h"
#include "load/statement/command.h"
#include "load/statement/name_case.h"
#include "syntax/program.h"

StagedSchema *
staged_schema(Load *load, const char *written)
{
	Staging *staging = load->staging;
	char *name = name_in_postgres(load->session, written);

	foreach_item (StagedSchema, schema, staging->schemas)
		if (strcmp(schema->name, name) == 0)
		{
			pg_free(name);
			return schema;
		}

	StagedSchema *schema = vector_push(&staging->arena, staging->schemas);

	*schema = (StagedSchema){.name = name,
							 .staged_name = psprintf("%s_%08lx", load->journal->prefix,
													 crc32(0, (const Bytef *) name, strlen(name)))};
	*vector_push(&load->report->arena, load->report->aliases) = (Alias){schema->staged_name, name};
	return schema;
}

const char *
staged_name(Load *load, const char *schema)
{
	return staged_schema(load, schema)->staged_name;
}

/* Returns the text with the name of each staging schema replaced by that of its real schema. */
const char *
with_real_names(Load *load, const char *text)
{
	foreach_item (StagedSchema, schema, load->staging->schemas)
		text =
			must_get(load->server, "SELECT pg_catalog.replace($1, $2, pg_catalog.quote_ident($3))",
					 PARAMETERS(text, schema->staged_name, schema->name));
	return text;
}

const char *
real_schema_of(const Load *load, TableName table)
{
	return table.schema != NULL ? staged_schema(unconstify(Load *, load), table.schema)->name
								: load->staging->current;
}

/*
 * Starts a definition's step in the journal. Returns false if an earlier run has finished that
 * step. Otherwise the caller does the work, and then calls end_definition().
 */
static bool
begin_definition(Load *load, const char *text, InputPlace place, JournalStep *step)
{
	uint32 checksum = (uint32) crc32(0, (const Bytef *) text, strlen(text));

	*step = next_step(load->journal, "");
	load->named_files.count = 0;
	if (step->is_finished)
		require_same_input(load, *step, checksum, place);
	else
		must_run(load->server, "BEGIN ISOLATION LEVEL READ COMMITTED");
	step->checksum = checksum;
	return !step->is_finished;
}

static void
end_definition(Load *load, JournalStep step, const Counts *before)
{
	record_step(load, step, before, (InputPlace){0});
	must_run(load->server, FIRE_DEFERRED_TRIGGERS "; COMMIT");
}

/*
 * Takes away what default privileges have given others on a staging schema. Its tables have their
 * default grants already, but not yet the row security of those that they replace.
 */
static void
keep_others_out(Load *load, const char *staged)
{
	run_results(
		load->server,
		"SELECT DISTINCT pg_catalog.format('SET LOCAL ROLE %s; REVOKE ALL ON SCHEMA %I FROM %s; "
		"SET ROLE TO %s', nspowner::regrole, nspname, "
		"COALESCE(NULLIF(grantee, 0)::regrole::text, 'PUBLIC'), $2::text) "
		"FROM pg_catalog.pg_namespace, pg_catalog.aclexplode(nspacl) "
		"WHERE nspname = $1::name AND grantee <> nspowner",
		PARAMETERS(staged, load->server->own_role));
}

static void
define_schema(Load *load, const char *staged, const char *text, InputPlace place)
{
	Counts before = load->report->counts;
	JournalStep step;

	if (!begin_definition(load, text, place, &step))
		return;
	run_mysql(load->server, text, place, false);
	keep_others_out(load, staged);
	end_definition(load, step, &before);
}

/*
 * Creates a staging schema in which tables get the collation and the grants that they would in the
 * real schema.
 */
static void
imitate_schema(Load *load, const Existing *real, const char *staged)
{
	Server *server = load->server;

	must_run(server, "CREATE SCHEMA %s AUTHORIZATION %s", staged, load->rights->role);
	run_results(
		server,
		"SELECT pg_catalog.format('CREATE DOMAIN %1$s.%2$I AS text COLLATE %3$s; ALTER DOMAIN "
		"%1$s.%2$I "
		"OWNER TO %4$s', $2::text, typname, typcollation::regcollation, $3::text) FROM "
		"pg_catalog.pg_type WHERE typnamespace = $1 AND typname = "
		"'" SCHEMA_DEFAULT_DOMAIN "'",
		PARAMETERS(real->oid, staged, load->rights->role));
	copy_default_grants(load->rights, real->oid, staged);
	keep_others_out(load, staged);
}

/* Makes the staging schema like the real one, if that exists. Returns the staging schema's name. */
static const char *
begin_schema(Load *load, const char *name, InputPlace place)
{
	StagedSchema *schema = staged_schema(load, name);
	const Existing *real = existing_named(load->rights, schema->name, NULL);
	Counts before = load->report->counts;
	const char *staged = schema->staged_name;
	JournalStep step;

	if (schema->is_begun)
		return staged;
	schema->is_begun = true;
	require_right_to_create(load->rights, schema->name, place);
	if (!begin_definition(load, staged, place, &step))
		return staged;
	if (real != NULL)
		imitate_schema(load, real, staged);
	end_definition(load, step, &before);
	return staged;
}

static void
provide_schema(Load *load, const char *name, InputPlace place)
{
	const char *staged = begin_schema(load, name, place);
	char *text = psprintf("CREATE DATABASE IF NOT EXISTS %s", staged);

	define_schema(load, staged, text, place);
	pg_free(text);
}

static void
use_schema(Load *load, const char *name, InputPlace place)
{
	provide_schema(load, name, place);
	load->staging->current = staged_schema(load, name)->name;
	must_set(load->server, "search_path", staged_name(load, name));
	refresh_session(load->session);
}

/* Readies a connection for staging. Each connection needs this call after start_session(). */
void
enter_staging(Load *load)
{
	enter_role(load->rights);

	/*
	 * A commit that is lost takes its entry in the journal along, so only the load's last commit
	 * has to wait for the disk.
	 */
	must_run(load->server, "SET synchronous_commit = off; COMMIT");
}

void
start_staging(Load *load)
{
	const char *only = load->options->schema;
	Staging *staging = load->staging = pg_malloc0(sizeof(Staging));
	const char *first = only != NULL ? only : load->session->schema;

	staging->current = staged_schema(load, first != NULL ? first : "public")->name;
	staging->made_only_schema =
		only != NULL && existing_named(load->rights, staging->current, NULL) == NULL;
	load->rights->first_real_schema = staging->current;
	load->rights->first_schema = staged_name(load, staging->current);
	enter_staging(load);
	must_set(load->server, "search_path", load->rights->first_schema);
	refresh_session(load->session);
	if (only != NULL)
		use_schema(load, only, (InputPlace){0});
}

Bookmark
current_bookmark(Load *load, BookmarkDetail detail)
{
	Bookmark bookmark = {.session = *load->session, .schema = load->staging->current};

	if (detail == WITH_CHARSETS)
		bookmark.charsets = must_get(
			load->server,
			"SELECT pg_catalog.format('SET character_set_client = %L, collation_connection = %L', "
			"fkmysql.variable('@@character_set_client'), "
			"fkmysql.variable('@@collation_connection'))",
			NO_PARAMETERS);
	return bookmark;
}

/* Puts the session back as it was at the bookmark, but in the real schema. */
void
return_to(Load *load, const Bookmark *bookmark)
{
	Session session = bookmark->session;

	session.now.search_path = quoted_name(load->server, bookmark->schema);
	if (bookmark->charsets != NULL)
		run_mysql(load->server, bookmark->charsets, load->report->place, false);
	adopt_session(load->session, &session);
	load->session->schema =
		must_get(load->server, "SELECT pg_catalog.current_schema()", NO_PARAMETERS);
}

static CommandOutcome
postpone(Load *load, PostponedList *list, const Command *command)
{
	StatementKind kind = command->statement->kind;
	bool records_charsets = kind == STATEMENT_CREATE_PROGRAM || kind == STATEMENT_CREATE_VIEW;

	*vector_push(&load->staging->arena, *list) = (Postponed){
		.command = copy_command(command),
		.bookmark = current_bookmark(load, records_charsets ? WITH_CHARSETS : WITHOUT_CHARSETS),
		.is_counted = !command->is_own,
		.in_tool_dump = load->in_tool_dump};
	return OUTCOME_LATER;
}

static CommandOutcome
postpone_until_moved(Load *load, const Command *command, const char *schema)
{
	staged_schema(load, schema)->has_postponed = true;
	staged_schema(load, load->staging->current)->has_postponed = true;
	return postpone(load, &load->staging->after_move, command);
}

static int
compare_names(const void *one, const void *other)
{
	return pg_strcasecmp(one, other);
}

static char *
name_key(const Load *load, TableName table)
{
	return psprintf("%s/%s", table.schema != NULL ? table.schema : load->staging->current,
					table.name);
}

/* Returns whether a postponed view may read or replace the table. An empty name is a database. */
bool
is_named_by_view(Load *load, TableName table)
{
	char *key = name_key(load, table);
	bool is_named = tfind(key, &load->staging->names_in_views, compare_names) != NULL;

	pg_free(key);
	return is_named;
}

static void
note_name_in_view(Load *load, TableName table)
{
	if (!is_named_by_view(load, table) &&
		tsearch(name_key(load, table), &load->staging->names_in_views, compare_names) == NULL)
		pg_fatal("out of memory");
}

/* The loader does not parse a view's query, so any name after its first FROM may be a table's. */
static void
note_names_in_view(Load *load, const Statement *statement)
{
	Span body = as_view(statement)->body;
	bool is_after_from = false;
	StringInfoData before;
	StringInfoData name;

	initStringInfo(&before);
	initStringInfo(&name);
	note_name_in_view(load, statement->table);
	for (const Token *token = body.first; token < body.end; token++)
	{
		is_after_from |= token_is_one_of(token, KW_FROM, KW_TABLE);
		if (!is_after_from || !token_is_name(token))
			continue;
		resetStringInfo(&before);
		appendBinaryStringInfo(&before, name.data, name.len);
		resetStringInfo(&name);
		token_decode(token, statement->mode, &name);
		if (token > body.first && token_is(token - 1, '.'))
		{
			note_name_in_view(load, (TableName){before.data, name.data});
			note_name_in_view(load, (TableName){before.data, ""});
		}
		else
			note_name_in_view(load, (TableName){NULL, name.data});
	}
	pg_free(before.data);
	pg_free(name.data);
}

bool
drops_database(const Statement *statement)
{
	return statement->kind == STATEMENT_DROP_DATABASE || statement_has_or_replace(statement);
}

static const char *
database_verb(const Statement *statement)
{
	const DatabaseStatement *database = as_database(statement);

	if (statement->kind == STATEMENT_ALTER_DATABASE)
		return "ALTER DATABASE";
	if (statement->kind == STATEMENT_DROP_DATABASE)
		return database->conditional ? "DROP DATABASE IF EXISTS" : "DROP DATABASE";
	if (database->prefix.or_replace)
		return "CREATE OR REPLACE DATABASE";
	return database->conditional ? "CREATE DATABASE IF NOT EXISTS" : "CREATE DATABASE";
}

/* The character set that an ALTER DATABASE gives is meant for the programs that follow it. */
static CommandOutcome
postpone_database(Load *load, const Command *command, const char *name)
{
	if (command->statement->kind == STATEMENT_ALTER_DATABASE)
		return postpone_until_moved(load, command, name);
	return postpone(load, &load->staging->before_move, command);
}

/*
 * Stages a statement that defines a database. The statement runs twice: now on the staging schema,
 * and at the end on the real one.
 */
static CommandOutcome
stage_database(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const DatabaseStatement *database = as_database(statement);
	const CharsetClause *charset = &database->charset;
	Staging *staging = load->staging;
	const char *name = database->name != NULL ? database->name : staging->current;
	bool drops = drops_database(statement);
	bool exists = existing_named(load->rights, staged_schema(load, name)->name, NULL) != NULL &&
				  !staged_schema(load, name)->real_is_dropped;

	check_name_case(load, command);
	if (load->options->schema != NULL)
	{
		require_one_database(load, statement, command->place);
		if (staging->made_only_schema && (charset->charset != NULL || charset->collation != NULL))
			define_schema(load, load->rights->first_schema,
						  database_text(statement, "ALTER DATABASE", load->rights->first_schema),
						  command->place);
		return postpone_database(load, command, name);
	}
	if (statement->kind == STATEMENT_CREATE_DATABASE && exists && !drops && !database->conditional)
		stop(load->report, command->place, "schema \"%s\" already exists", name);
	staged_schema(load, name)->real_is_dropped |= drops;

	const char *staged = begin_schema(load, name, command->place);

	define_schema(load, staged, database_text(statement, database_verb(statement), staged),
				  command->place);
	return postpone_database(load, command, name);
}

static CommandOutcome
stage_use(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const DatabaseStatement *use = as_database(statement);

	load->session->now.database = pg_strdup(use->name);
	if (is_server_database(use->name))
		return OUTCOME_RUN;
	if (load->options->schema != NULL)
		require_one_database(load, statement, command->place);
	else
		use_schema(load, use->name, command->place);
	return postpone(load, &load->staging->before_move, command);
}

/*
 * Returns the table or view if it was there before the load and the input has not dropped it, or
 * else NULL.
 */
Existing *
real_table(Load *load, TableName table)
{
	const char *schema = real_schema_of(load, table);
	char *name = name_in_postgres(load->session, table.name);
	Existing *found = existing_named(load->rights, schema, name);

	pg_free(name);
	return found != NULL && !found->is_dropped && !staged_schema(load, schema)->real_is_dropped
			   ? found
			   : NULL;
}

/*
 * Postpones a DROP that names a real table or view, and returns whether it did. The real relation
 * stays until the new one can take its place.
 */
static bool
note_real_drops(Load *load, const Command *command)
{
	bool any = false;

	foreach_item (TableName, table, as_drop(command->statement)->tables)
	{
		Existing *real = real_table(load, *table);

		if (real != NULL && real->is_view == (command->statement->kind == STATEMENT_DROP_VIEW))
			any = real->is_dropped = true;
	}
	if (any)
		postpone(load, &load->staging->before_move, command);
	return any;
}

static void
prepare_for(Load *load, TableName table, const Command *command)
{
	StagedSchema *schema = staged_schema(load, real_schema_of(load, table));
	StatementKind kind = command->statement->kind;

	finish_rows_of(load, table);
	staged_table(load, table)->is_defined = kind != STATEMENT_DROP_TABLE;
	if (kind != STATEMENT_CREATE_TABLE || schema->has_tables)
		return;
	schema->has_tables = true;
	provide_schema(load, schema->name, command->place);
}

/*
 * Returns a definition's text with the names of the staging schemas, as a worker's statements have.
 */
static char *
text_for_staging(Load *load, const Command *command)
{
	const Sink *sink = load->sink;
	StringInfoData text;

	initStringInfo(&text);
	load->sink = &worker_sink;
	convert_definition(load, &text, command->tokens, command->statement);
	load->sink = sink;
	return text.data;
}

/*
 * Returns an obstacle if the staged table, one of its indexes or its sequence has got a name that
 * is still in use in the real schema. In order, it would have got another.
 */
static const char *
obstacle_in_names(Load *load, TableName table)
{
	const StagedSchema *schema = staged_schema(load, real_schema_of(load, table));
	const char *obstacle = NULL;

	if (schema->real_is_dropped || existing_named(load->rights, schema->name, NULL) == NULL)
		return NULL;

	PGresult *taken = must_query(
		load->server,
		"SELECT old.relname, (SELECT " NAME_IN_POSTGRES_SQL " FROM pg_catalog.pg_class c "
		"WHERE c.oid = COALESCE("
		"(SELECT indrelid FROM pg_catalog.pg_index WHERE indexrelid = old.oid), "
		"(SELECT refobjid FROM pg_catalog.pg_depend WHERE classid = old.tableoid "
		"AND objid = old.oid AND refclassid = classid AND old.relkind = 'S' LIMIT 1), old.oid)) "
		"FROM " LOAD_TABLE_NAMED "($1, $2) t, pg_catalog.pg_class own, pg_catalog.pg_class old "
		"WHERE own.oid = ANY (t::oid "
		"|| ARRAY(SELECT indexrelid FROM pg_catalog.pg_index WHERE indrelid = t) "
		"|| ARRAY(SELECT objid FROM pg_catalog.pg_depend "
		"WHERE refclassid = 'pg_catalog.pg_class'::regclass AND refobjid = t "
		"AND classid = refclassid)) "
		"AND old.relname = own.relname "
		"AND old.relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = $3::name)",
		PARAMETERS(schema->staged_name, table.name, schema->name));

	for (int i = 0; obstacle == NULL && i < PQntuples(taken); i++)
	{
		const Existing *holder =
			existing_named(load->rights, schema->name, PQgetvalue(taken, i, 1));

		if (holder == NULL || !holder->is_dropped)
			obstacle = psprintf("the name %s, which is in use", PQgetvalue(taken, i, 0));
	}
	PQclear(taken);
	return obstacle;
}

/* Runs a statement on a staged table. It is undone if that sets "obstacle". */
static void
define_table(Load *load, const Command *command, const char **obstacle)
{
	const Statement *statement = command->statement;
	char *text = text_for_staging(load, command);
	Counts before = load->report->counts;
	JournalStep step;

	if (begin_definition(load, text, command->place, &step))
	{
		run_mysql(load->server, text, command->place, false);
		if (statement_family(statement) == TABLE_FAMILY)
			*obstacle = obstacle_in_names(load, statement->table);
		if (*obstacle == NULL)
			end_definition(load, step, &before);
		else
			must_run(load->server, "ROLLBACK");
		load->report->counts = before;
	}
	pg_free(text);
}

static CommandOutcome
stage_table(Load *load, const Command *command, const char **obstacle)
{
	const Statement *statement = command->statement;

	if (only_switches_keys(statement))
		return OUTCOME_RUN;
	check_name_case(load, command);
	if (statement->table.name != NULL)
	{
		note_table_name(load, statement->table);
		prepare_for(load, statement->table, command);
	}
	foreach_item (TableName, table, statement_listed_tables(statement))
		prepare_for(load, *table, command);

	bool drops_real = statement->kind == STATEMENT_DROP_TABLE && note_real_drops(load, command);

	if (drops_real && !statement_is_conditional(statement))
		return OUTCOME_LATER;
	define_table(load, command, obstacle);
	return drops_real ? OUTCOME_LATER : OUTCOME_RUN;
}

static CommandOutcome
stage_set(Load *load, const Command *command)
{
	/* Outside a transaction the server would warn of SET autocommit. */
	must_run(load->server, "BEGIN");
	run_mysql(load->server, command->text, command->place, false);
	must_run(load->server, FIRE_DEFERRED_TRIGGERS "; COMMIT");
	follow_settings(load, command->statement);
	return OUTCOME_RUN;
}

static CommandOutcome
stage_program(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	Staging *staging = load->staging;
	const Program *program = statement_program(statement);

	if (statement->kind == STATEMENT_CREATE_PROGRAM && program->kind == KW_TRIGGER)
		staging->has_triggers = staged_table(load, statement->table)->has_trigger = true;
	if (statement->kind == STATEMENT_CREATE_VIEW)
		note_names_in_view(load, statement);

	/* Old dumps put a table in a view's place for a while. */
	if (statement->kind == STATEMENT_DROP_VIEW && note_real_drops(load, command))
		staging->before_move.items[staging->before_move.count - 1].is_counted = false;
	return postpone_until_moved(
		load, command, real_schema_of(load, program != NULL ? program->name : statement->table));
}

/*
 * Runs, queues or postpones a statement, in which obstacle_to_staging() must have found nothing. If
 * an obstacle shows only as the statement runs, that is set, and the statement is undone.
 */
CommandOutcome
stage_statement(Load *load, const Command *command, const char **obstacle)
{
	const Statement *statement = command->statement;

	load->report->place = command->place;
	if (statement->kind == STATEMENT_SET || statement->kind == STATEMENT_USE)
		note_context(load->journal, command->text);
	if (statement_has(statement, DEFINES_DATABASE))
		return stage_database(load, command);
	switch (statement->kind)
	{
		case STATEMENT_CREATE_TABLE:
		case STATEMENT_ALTER_TABLE:
		case STATEMENT_DROP_TABLE:
		case STATEMENT_TRUNCATE:
		case STATEMENT_DELETE:
			return stage_table(load, command, obstacle);
		case STATEMENT_LOAD_DATA:
			queue_chunk(
				load, chunk_of_load_data(load, command, staged_table(load, statement->table)->key));
			return OUTCOME_RUN;
		case STATEMENT_USE:
			return stage_use(load, command);
		case STATEMENT_SET:
			return stage_set(load, command);
		case STATEMENT_CREATE_VIEW:
		case STATEMENT_DROP_VIEW:
		case STATEMENT_CREATE_PROGRAM:
		case STATEMENT_DROP_PROGRAM:
		case STATEMENT_OUT_OF_SCOPE:
			return stage_program(load, command);
		case STATEMENT_BEGIN:
		case STATEMENT_COMMIT:
			run_transaction_statement(load, command);
			return OUTCOME_RUN;
		default:
			return OUTCOME_RUN;
	}
}
