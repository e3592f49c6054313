/* Runs a real load, and collects what it meets in place of printing that. */
#include "load/assess/trial.h"

#include <unistd.h>

#include "load/assess/causes.h"
#include "load/assess/old_sequences.h"
#include "load/finish/summary.h"
#include "load/server/skipped.h"
#include "load/state/databases.h"
#include "load/statement/filter.h"
#include "load/statement/route.h"
#include "syntax/cast.h"
#include "syntax/program.h"

#define DEFINITIONS_BETWEEN_LOCK_COUNTS 20

/* These are global variables because the process is the trial's alone. */
static const Trial *trial;
static FILE *result_file;
static Outcome outcome;
static Scene scene;
static NameList borrowed_tables; /* their OIDs */
static TableNameList met_tables; /* their names in the input */

static void finish(Ending ending) __attribute__((noreturn));

static void
meet_table(const char *database, const char *name)
{
	if (name == NULL)
		return;

	char *subject = psprintf("met table of %s", database != NULL ? database : "");

	if (is_first_mention(scene.load, subject, name))
		*vector_push(&outcome.findings.arena, met_tables) =
			(TableName){pg_strdup(database != NULL ? database : ""), pg_strdup(name)};
	pg_free(subject);
}

static bool
is_same_table(TableName one, TableName other)
{
	const char *folds = trial->options.lower_case_table_names;
	int (*compare)(const char *, const char *) =
		folds != NULL && strcmp(folds, "0") == 0 ? strcmp : pg_strcasecmp;

	return compare(one.schema, other.schema) == 0 && compare(one.name, other.name) == 0;
}

/* A pattern ignores case, has wildcards for some characters, and may lack the database. */
static bool
excludes_several(const char *exclusion)
{
	const char *argument = strchr(exclusion, '=') + 1;
	Pattern pattern = {.text = pnstrdup(argument, strcspn(argument, "\n"))};
	Options options = {.excluded = {.items = &pattern, .count = 1}};
	const TableName *first = NULL;

	foreach_item (TableName, table, met_tables)
	{
		if (patterns_keep_table(&options, *table))
			continue;
		if (first == NULL)
			first = table;
		if (!is_same_table(*first, *table))
			return true;
	}
	return false;
}

/* Closing the connection rolls the load back. */
static void
finish(Ending ending)
{
	clear_progress(scene.load->report);
	foreach_item (Finding *, finding, outcome.findings.all)
		if ((*finding)->exclusion != NULL && excludes_several((*finding)->exclusion))
			(*finding)->exclusion = NULL;
	outcome.counts.ending = ending;
	write_outcome(result_file, &outcome);
	PQfinish(scene.load->server->connection);
	_exit(fclose(result_file) != 0);
}

static void
finish_after_error(void *argument)
{
	finish(ENDING_STOPPED);
}

static void
replace_text(char **text, const char *value)
{
	pg_free(*text);
	*text = value != NULL ? pg_strdup(value) : NULL;
}

static void
add_line(FindingKind kind, InputPlace place, const char *message)
{
	char *subject = psprintf("%s\n%s", place.path != NULL ? place.path : "", message);

	add_finding(&outcome.findings, (Finding){.kind = kind,
											 .effect = EFFECT_NONE,
											 .count = 1,
											 .place = place,
											 .message = message,
											 .subject = subject});
	pg_free(subject);
}

static void
listen_to(const News *news)
{
	switch (news->kind)
	{
		case NEWS_FAILURE:
		case NEWS_STOP:
			if (has_run_out_of_locks(news))
				finish(ENDING_OUT_OF_LOCKS);
			note_failure(&scene, news);
			replace_text(&scene.column, NULL);
			break;
		case NEWS_WARNING:
			add_line(FOUND_WARNING, news->place, news->text);
			break;
		case NEWS_STATEMENT:
		case NEWS_ROWS:
			meet_table(news->database, news->table);
			replace_text(&scene.database, news->database);
			replace_text(&scene.table, news->table);
			replace_text(&scene.zero_date_column, NULL);
			break;
		case NEWS_REFUSED_VALUE:
			replace_text(&scene.table, news->table);
			replace_text(&scene.column, news->column);
			break;
		case NEWS_REJECTED_ROW:
			outcome.counts.rejected_rows++;
			break;
		case NEWS_ZERO_DATE:
			replace_text(&scene.zero_date_column, news->column);
			note_changed_value(&scene, news);
			break;
		case NEWS_NUL:
		case NEWS_ADJUSTED:
			note_changed_value(&scene, news);
			break;
	}
}

static void
add_orphans(const Summary *summary)
{
	foreach_item (Orphans, orphans, summary->analysis->orphans)
		add_finding(
			&outcome.findings,
			(Finding){.kind = FOUND_ORPHAN,
					  .effect = EFFECT_NONE,
					  .count = orphans->count,
					  .table = orphans->table,
					  .message = psprintf("these rows have no parent under key %s", orphans->key),
					  .advice = "They load as they are, and fkmysql.orphans() then lists them",
					  .subject = psprintf("%s\n%s", orphans->table, orphans->key)});
}

static void
add_skipped(const Load *load)
{
	foreach_item (Skipped, skipped, load->skipped_list.all)
	{
		bool is_program = is_one_of(skipped->kind, "trigger function procedure") ||
						  strcmp(skipped->name, "CALL") == 0;
		bool needs_option = is_program && !load->options->programs;
		char *message = psprintf("%s %s is not carried over%s%s", skipped->kind, skipped->name,
								 skipped->reason != NULL ? ": " : "",
								 skipped->reason != NULL ? skipped->reason : "");

		add_finding(&outcome.findings,
					(Finding){.kind = FOUND_SKIPPED,
							  .effect = EFFECT_ALTERS,
							  .count = 1,
							  .place = skipped->place,
							  .message = message,
							  .options = needs_option ? "--programs\n" : NULL,
							  .advice = needs_option ? "carries it over, if it translates" : NULL,
							  .subject = psprintf("%s\n%s", place_text(skipped->place), message)});
	}
}

/* A load stops at the first pair of such names, so they are counted once they are kept apart. */
static void
add_names_alike(Load *load, const char *tables)
{
	const char *folds = load->options->lower_case_table_names;

	if (folds == NULL || strcmp(folds, "0") != 0)
		return;

	PGresult *groups = must_query(load->server,
								  "SELECT pg_catalog.count(*), pg_catalog.min(name COLLATE \"C\"), "
								  "pg_catalog.string_agg(name, ', ' ORDER BY name COLLATE \"C\") "
								  "FROM pg_catalog.pg_class, fkmysql.table_name(oid) name "
								  "WHERE oid = ANY ($1::oid[]) "
								  "GROUP BY relnamespace, pg_catalog.lower(name COLLATE \"C\") "
								  "HAVING pg_catalog.count(*) > 1",
								  PARAMETERS(tables));

	for (int i = 0; i < PQntuples(groups); i++)
		add_finding(&outcome.findings,
					(Finding){.kind = FOUND_NAME_CASE,
							  .effect = EFFECT_NONE,
							  .count = strtoi64(PQgetvalue(groups, i, 0), NULL, 10),
							  .table = PQgetvalue(groups, i, 1),
							  .message = psprintf("tables %s differ only in case",
												  PQgetvalue(groups, i, 2)),
							  .options = "--lower-case-table-names=0\n",
							  .advice = "keeps the case of the names of all databases and tables",
							  .subject = PQgetvalue(groups, i, 2)});
	PQclear(groups);
}

static void
add_missing_parents(Load *load, const char *tables)
{
	PGresult *keys = must_query(load->server,
								"SELECT fkmysql.table_name(t), name, parent_table, t::regclass "
								"FROM pg_catalog.unnest($1::oid[]) t, fkmysql.table_keys(t) "
								"WHERE parent IS NULL",
								PARAMETERS(tables));

	for (int i = 0; i < PQntuples(keys); i++)
		add_finding(&outcome.findings,
					(Finding){.kind = FOUND_MISSING_PARENT,
							  .effect = EFFECT_NONE,
							  .count = 1,
							  .table = PQgetvalue(keys, i, 0),
							  .message = psprintf("key %s waits for table %s, which does not exist",
												  PQgetvalue(keys, i, 1), PQgetvalue(keys, i, 2)),
							  .subject = psprintf("%s\n%s", PQgetvalue(keys, i, 3),
												  PQgetvalue(keys, i, 1))});
	PQclear(keys);
}

/* The summary's other lines only count what has arrived, or repeat a finding. */
static void
add_remarks(const char *remarks)
{
	for (const char *line = remarks; *line != '\0'; line += strcspn(line, "\n") + 1)
	{
		line += strspn(line, " ");

		char *text = pnstrdup(line, strcspn(line, "\n"));

		if (strstr(text, "stays an fkmysql key") != NULL || strstr(text, "needs --for") != NULL ||
			(trial->share_of == NULL && strstr(text, "--keep-names keeps") != NULL))
			add_line(FOUND_REMARK, (InputPlace){0}, text);
	}
}

static void
take_summary(const Summary *summary)
{
	const Analysis *analysis = summary->analysis;
	StringInfo tables = makeStringInfo();

	for (const TableAnalysis *table = analysis->tables; table < analysis->tables + analysis->count;
		 table++)
	{
		appendStringInfo(tables, "%s%s", tables->len > 0 ? "," : "", table->oid);
		if (lists_name(borrowed_tables, table->oid))
			continue;
		outcome.counts.tables++;
		outcome.counts.rows += table->rows;
	}
	add_orphans(summary);
	add_missing_parents(scene.load, psprintf("{%s}", tables->data));
	add_names_alike(scene.load, psprintf("{%s}", tables->data));
	add_skipped(scene.load);
	add_remarks(summary->remarks);
	finish(ENDING_FINISHED);
}

static char *
object_named(const Load *load, TableName name)
{
	const char *database = dumped_database(load, name);
	char *object = table_pattern(database != NULL ? database : "", name.name);

	for (char *c = object; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	return object;
}

/* Returns the table, view, sequence or routine that the statement defines or changes, or NULL. */
static char *
object_of(const Load *load, const Statement *statement)
{
	if (statement->table.name != NULL)
		return object_named(load, statement->table);
	if (statement->kind == STATEMENT_CREATE_PROGRAM)
		return object_named(load, statement_program(statement)->name);
	return NULL;
}

static void
add_mentions(Load *load, const Statement *statement, const char *object)
{
	Mention mention = {.object = object,
					   .object_is_table = statement->kind == STATEMENT_CREATE_TABLE};
	const char *before = NULL;

	for (const Token *token = statement->tokens.first; token < statement->tokens.end; token++)
	{
		if (!token_is_name(token))
			continue;

		StringInfoData name;
		bool is_qualified = token > statement->tokens.first && token_is(token - 1, '.');

		initStringInfo(&name);
		token_decode(token, statement->mode, &name);
		mention.name = object_named(load, (TableName){is_qualified ? before : NULL, name.data});
		*vector_push(&outcome.findings.arena, outcome.mentions) = mention;
		before = arena_copy(&outcome.findings.arena, name.data, name.len);
		pg_free(name.data);
	}
}

/* A survey runs only what decides how the rest is read. */
static CommandOutcome
survey_statement(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const char *object = object_of(load, statement);

	outcome.counts.created_tables += statement->kind == STATEMENT_CREATE_TABLE;
	if (object != NULL)
		add_mentions(load, statement, object);
	if (statement->kind != STATEMENT_SET && statement->kind != STATEMENT_USE)
		return OUTCOME_FILTERED;
	protect_sequences_from(load, statement);
	return run_statement(load, command);
}

/* A borrowed table's own parents are not there, so it loses its keys. */
static CommandOutcome
run_for_borrowed_table(Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	if (statement->kind == STATEMENT_CREATE_PROGRAM)
		return OUTCOME_FILTERED;
	must_set(load->server, "foreign_key_checks", "off");

	CommandOutcome result = run_statement(load, command);
	ServerError error = {0};
	PGresult *keys = try_query(load->server,
							   "SELECT t::oid, name "
							   "FROM " LOAD_TABLE_NAMED "($1, $2) t "
							   "LEFT JOIN fkmysql.table_keys(t) ON true",
							   PARAMETERS(statement->table.schema, statement->table.name), &error);

	for (int i = 0; i < PQntuples(keys); i++)
	{
		StringInfo drop = makeStringInfo();

		*vector_push(&outcome.findings.arena, borrowed_tables) = pg_strdup(PQgetvalue(keys, i, 0));
		appendStringInfoString(drop, "ALTER TABLE ");
		append_table_name(drop, statement->table);
		appendStringInfo(drop, " DROP FOREIGN KEY %s", quoted_mysql_name(PQgetvalue(keys, i, 1)));
		if (!PQgetisnull(keys, i, 1))
			run_mysql(load->server, drop->data, command->place, false);
	}
	PQclear(keys);
	must_set(load->server, "foreign_key_checks", load->session->now.foreign_key_checks);
	return result;
}

/* The table of locks is shared, so to fill it would make other sessions' statements fail. */
static void
finish_if_short_of_locks(Load *load)
{
	static int definitions;

	if (++definitions % DEFINITIONS_BETWEEN_LOCK_COUNTS != 0)
		return;
	if (must_get(load->server,
				 "SELECT 1 FROM pg_catalog.pg_locks WHERE pid = pg_catalog.pg_backend_pid() "
				 "HAVING pg_catalog.count(DISTINCT COALESCE(relation, objid)) > "
				 "pg_catalog.current_setting('max_locks_per_transaction')::bigint * "
				 "(pg_catalog.current_setting('max_connections')::bigint + "
				 "pg_catalog.current_setting('max_prepared_transactions')::bigint)",
				 NO_PARAMETERS) != NULL)
		finish(ENDING_OUT_OF_LOCKS);
}

static bool
is_never_staged(const Statement *statement)
{
	StatementKind kind = statement->kind;

	return kind == STATEMENT_INSERT || kind == STATEMENT_UPDATE || kind == STATEMENT_CALL ||
		   kind == STATEMENT_QUERY || kind == STATEMENT_DO || kind == STATEMENT_PREPARE ||
		   kind == STATEMENT_RENAME_TABLE || kind == STATEMENT_CREATE_SEQUENCE ||
		   kind == STATEMENT_DROP_SEQUENCE;
}

static bool
concerns_table(const Statement *statement)
{
	return statement->table.name != NULL &&
		   (statement->kind == STATEMENT_CREATE_TABLE || statement->kind == STATEMENT_ALTER_TABLE ||
			statement->kind == STATEMENT_CREATE_PROGRAM);
}

static CommandOutcome
try_statement(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const Statement *outer = scene.statement;
	const char *object = trial->share_of != NULL ? object_of(load, statement) : NULL;
	Share share = object != NULL ? trial->share_of(object) : SHARE_OWN;

	meet_table(dumped_database(load, statement->table), statement->table.name);
	if (share == SHARE_NONE)
		return OUTCOME_FILTERED;
	if (outcome.counts.tables_before_order < 0 && is_never_staged(statement))
		outcome.counts.tables_before_order = outcome.counts.created_tables;
	outcome.counts.created_tables += statement->kind == STATEMENT_CREATE_TABLE;
	protect_sequences_from(load, statement);
	scene.statement = statement;
	replace_text(&scene.table, statement->table.name);

	CommandOutcome result = share == SHARE_BORROWED && concerns_table(statement)
								? run_for_borrowed_table(load, command)
								: run_statement(load, command);

	scene.statement = outer;
	replace_text(&scene.table, NULL);
	if (trial->spares_locks && statement_has(statement, DEFINES))
		finish_if_short_of_locks(load);
	return result;
}

static void
check_row_expression(Load *load, Span expression, InputPlace place)
{
	protect_sequences_in(load, expression);
}

void
run_trial(Load *load, const Trial *wanted, LoadRunner run, FILE *result)
{
	static const Sink trial_sink = {.take_statement = try_statement,
									.take_chunk = read_chunk_now,
									.check_expression = check_row_expression,
									.before_rows = protect_sequences_of};
	static const Sink survey_sink = {.take_statement = survey_statement,
									 .take_chunk = read_chunk_now};
	Report *report = load->report;

	trial = wanted;
	result_file = result;
	outcome.counts.tables_before_order = -1;
	scene = (Scene){.load = load, .findings = &outcome.findings};
	load->options = &trial->options;
	load->sink = trial->is_survey ? &survey_sink : &trial_sink;
	load->end_trial = take_summary;
	load->tries_some_tables = trial->is_survey || trial->share_of != NULL;
	load->server->on_error = remember_server_error;
	report->force = trial->options.force;
	report->listener = listen_to;
	report->before_exit = finish_after_error;
	*report->warned_of_double_encoding = false;
	run(load);
	pg_fatal("a trial load has ended without a summary");
}
