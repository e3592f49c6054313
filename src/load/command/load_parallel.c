/*
 * A load under --jobs. Tables load out of sight, and commit as they go. Then one ordinary load
 * drops what they replace, moves them, makes the views and programs, and reads any input that is
 * left.
 */
#include "load/command/load_parallel.h"

#include "load/command/load.h"
#include "load/finish/adapt.h"
#include "load/parallel/barrier.h"
#include "load/parallel/journal.h"
#include "load/parallel/order_free.h"
#include "load/parallel/row_queue.h"
#include "load/parallel/staging.h"
#include "load/server/skipped.h"
#include "load/server/version.h"
#include "load/state/counters.h"
#include "load/state/databases.h"
#include "load/state/replaced.h"
#include "load/state/transaction.h"
#include "load/state/views.h"
#include "load/statement/filter.h"
#include "load/statement/name_case.h"
#include "load/statement/route.h"

/* The keys of this many tables go native in one transaction. */
#define NATIVE_BATCH_TABLES 50

static char *
staged_tables(Load *load)
{
	return must_get(load->server,
					"SELECT ARRAY(SELECT c.oid FROM pg_catalog.pg_class c JOIN "
					"pg_catalog.pg_namespace n ON n.oid = relnamespace WHERE relkind = 'r' AND "
					"pg_catalog.starts_with(nspname, $1 || '_') ORDER BY 1)",
					PARAMETERS(load->journal->prefix));
}

static void
run_postponed(Load *load, const PostponedList *list)
{
	bool in_tool_dump = load->in_tool_dump;

	foreach_item (Postponed, postponed, *list)
	{
		return_to(load, &postponed->bookmark);
		load->in_tool_dump = postponed->in_tool_dump;
		load->report->counts.of[run_command(load, postponed->command)] += postponed->is_counted;
	}
	load->in_tool_dump = in_tool_dump;
}

static void
move_tables(Load *load, const Staging *staging)
{
	StringInfo sources = makeStringInfo();
	StringInfo targets = makeStringInfo();

	foreach_item (StagedSchema, schema, staging->schemas)
	{
		const char *separator = sources->len > 0 ? ", " : "";

		if (schema->has_tables && load->options->schema == NULL)
			create_if_missing(load, schema->name, (InputPlace){0});
		appendStringInfo(sources, "%s'%s'", separator, schema->staged_name);
		appendStringInfo(targets, "%s%s", separator, quoted_string(load->server, schema->name));
	}

	/* A key is linked only if its table's owner may reference the parent. */
	foreach_item (TableName, parent, staging->real_parents)
		grant_for_rows(load->rights, *parent);
	load->report->place = (InputPlace){0};
	must_run(load->server, "SELECT " LOAD_MOVE_SCHEMAS "(ARRAY[%s]::name[], ARRAY[%s]::name[])",
			 sources->data, targets->data);
	drop_staging_schemas(load->journal, load->server);
	list_existing(load->rights);
	retry_views(load);
}

/*
 * Loads the rows that are still queued, and checks the staged definitions. Unless "analysis" is
 * NULL, an analysis is returned there, which the workers that load the last rows have begun.
 */
static void
finish_staged_tables(Load *load, Analysis **analysis)
{
	close_open_chunk(load);
	require_all_steps_seen(load);

	char *tables = staged_tables(load);

	if (analysis != NULL)
		*analysis = begin_analysis(load, tables, NULL);
	finish_rows(load, analysis != NULL ? *analysis : NULL);
	load->report->place = (InputPlace){0};
	require_harmless_definitions(load->rights);
	load->staged_tables = tables;
}

static void
protect_old_counters(Load *load, const char *table)
{
	if (find_existing(load->rights, table) != NULL && may_alter(load->rights, table) &&
		is_first_mention(load, "counter", table))
		protect_counters(load->server, psprintf("{%s}", table));
}

static const Sink last_sink = {.take_statement = run_statement,
							   .take_chunk = read_chunk_now,
							   .before_rows = protect_old_counters};

/*
 * A change of owner has the server look through the invalid views, and each drop makes more of
 * those. So the changes come before all the drops.
 */
static void
take_what_is_dropped(Load *load, const Rights *staged)
{
	for (const Existing *old = staged->existing; old < staged->existing + staged->count; old++)
		if (old->is_dropped)
		{
			note_replaced_table(load, (TableName){old->schema, old->name});
			grant_for_definition(load->rights, (TableName){old->schema, old->name});
		}
}

typedef enum InputLeft
{
	NO_INPUT_LEFT,
	SOME_INPUT_LEFT
} InputLeft;

/*
 * Begins the last transaction, and leaves the load as if all of it had run in there. Input that is
 * left needs the staged tables as its own. Otherwise they go to their owner first, to spare locks.
 */
static void
leave_staging(Load *load, InputLeft left)
{
	const Staging *staging = load->staging;
	const Rights *staged = load->rights;
	struct Transaction *transaction = load->transaction;
	Bookmark now = current_bookmark(load, WITH_CHARSETS);

	if (left == NO_INPUT_LEFT)
		hand_over_staged(load->rights, load->staged_tables);
	add_recorded_counts(load);
	restore_last_insert_id(load);
	load->staging = NULL;
	load->sink = &last_sink;
	must_run(load->server, "RESET synchronous_commit; BEGIN ISOLATION LEVEL READ COMMITTED");
	return_to(load, &(Bookmark){.session = now.session, .schema = load->rights->first_real_schema});
	load->rights = take_load_role(load->session);
	if (left == SOME_INPUT_LEFT)
		take_over_staged(load->rights, staged);
	start_transactions(load);
	start_name_cases(load);
	list_old_objects(load);
	use_only_schema(load);
	protect_filtered_tables(load);
	take_what_is_dropped(load, staged);
	run_postponed(load, &staging->before_move);
	move_tables(load, staging);
	run_postponed(load, &staging->after_move);
	return_to(load, &now);
	load->transaction = transaction;
}

/* Makes the load an ordinary one from here on, whose rows are written at once. */
static void
go_on_in_order(Load *load, const char *obstacle, InputPlace place)
{
	clear_progress(load->report);
	pg_log_info("%s: the rest loads in order and in one transaction, because of %s",
				place_text(place), obstacle);
	finish_staged_tables(load, NULL);

	Bookmark now = current_bookmark(load, WITH_CHARSETS);

	leave_staging(load, SOME_INPUT_LEFT);
	protect_counters(load->server, load->staged_tables);
	load_uncommitted_rows(load);
	return_to(load, &now);
	load->report->place = place;
}

static void
commit_queued_rows_if_implied(Load *load, const Statement *statement)
{
	close_open_chunk(load);
	commit_if_implied(load, statement);
	queue_committed_rows(load);
}

static CommandOutcome
stage_or_run_statement(Load *load, const Command *command)
{
	commit_queued_rows_if_implied(load, command->statement);

	const char *obstacle = obstacle_to_staging(load, command->statement);

	if (obstacle == NULL)
	{
		CommandOutcome outcome = stage_statement(load, command, &obstacle);

		queue_committed_rows(load);
		if (obstacle == NULL)
			return outcome;
	}
	go_on_in_order(load, obstacle, command->place);
	return run_statement(load, command);
}

static void
queue_or_read_chunk(Load *load, Chunk *chunk)
{
	const char *obstacle = obstacle_to_rows(load, chunk->table);

	if (obstacle == NULL)
		obstacle = chunk->obstacle;
	if (obstacle == NULL)
	{
		queue_chunk(load, chunk);
		return;
	}
	go_on_in_order(load, obstacle, chunk->place);
	read_chunk_now(load, chunk);
}

static bool
can_queue_rows_of(Load *load, TableName table, InputPlace place)
{
	const char *obstacle = obstacle_to_rows(load, table);

	if (obstacle != NULL)
		go_on_in_order(load, obstacle, place);
	return obstacle == NULL;
}

static void
start_worker(Load *load)
{
	join_journal(load);
	*load->session = *start_session(load->options, load->server);
	enter_staging(load);
}

static const Sink staging_sink = {.take_statement = stage_or_run_statement,
								  .take_chunk = queue_or_read_chunk,
								  .wants_chunks_of = can_queue_rows_of,
								  .commit_if_implied = commit_queued_rows_if_implied,
								  .obstacle_in = obstacle_in_row,
								  .start_worker = start_worker};

static void
begin_staged_load(Load *load)
{
	must_run(load->server, "COMMIT");
	load->journal = open_journal(load);
	if (load->journal->summary != NULL)
		return;
	load->report->parting_hint =
		load->live != NULL
			? "Nothing has appeared under its real name."
			: "Nothing has appeared under its real name. --resume goes on from here.";
	must_run(load->server, "BEGIN");
	load->rights = take_staging_role(load->session, load->journal->prefix);
	start_parts(load);
	load->sink = &staging_sink;
	start_row_queue(load);
	start_staging(load);
	note_old_parents(load);
}

/*
 * Ends a load that was staged to its last statement, and returns the summary. Work that would need
 * a lock on each table is done before the last transaction.
 */
static char *
end_staged_load(Load *load)
{
	Prepared prepared = {0};

	/* As in any load, a transaction that the input leaves open is kept. */
	close_open_chunk(load);
	commit_script(load);
	queue_committed_rows(load);

	/* Keys are counted after they have gone native. */
	finish_staged_tables(load, load->options->native == NATIVE_NONE ? &prepared.analysis : NULL);
	require_named_columns(load, load->staged_tables);
	add_uuid_defaults(load, load->staged_tables);

	/* Whether a key can go native depends on its parent and the triggers, which may come last. */
	if (!(load->staging->has_triggers && load->options->programs) && !load->staging->meets_old_key)
		prepared.native =
			with_real_names(load, go_native(load, load->staged_tables, NATIVE_BATCH_TABLES));
	if (prepared.analysis == NULL)
		prepared.analysis = begin_analysis(load, load->staged_tables, NULL);
	finish_analysis(load, prepared.analysis);
	leave_staging(load, NO_INPUT_LEFT);
	return end_load(load, &prepared);
}

/*
 * Begins a load under --data-only. Only one transaction can fill tables that are in use and still
 * leave them as they were after a failure. The journal is made in that transaction, so it is there
 * only to tell --resume that a load which was killed had committed.
 */
static void
begin_filling_load(Load *load)
{
	load->journal = open_journal(load);
	if (load->journal->summary == NULL)
		begin_load(load);
	else
		must_run(load->server, "COMMIT");
}

/* Returns whether the database lets tables be staged at all, and says so if it does not. */
static bool
can_load_with_jobs(Load *load)
{
	require_version(load->server, EXTENSION_VERSION(1, 1), "--jobs needs");

	if (load->options->data_only)
	{
		pg_log_info("the input loads in order and in one transaction, because of --data-only");
		return may_create_schemas(load->server);
	}

	const char *obstacle = obstacle_in_database(load->server);

	if (obstacle != NULL)
		pg_log_info("the input loads in order and in one transaction, because of %s", obstacle);
	return obstacle == NULL;
}

static void
load_with_jobs(Load *load)
{
	if (load->options->data_only)
		begin_filling_load(load);
	else
		begin_staged_load(load);
	if (load->journal->summary == NULL)
	{
		read_inputs(load);
		load->journal->summary =
			load->staging != NULL ? end_staged_load(load) : end_load(load, NULL);
		record_summary(load, load->journal->summary);
		commit_load(load);
	}
	load->report->parting_hint = "The load is complete.";
	print_summary(load->options, load->journal->summary);
	close_journal(load->journal, load->server);
}

/* Does a whole load in a session that has just started, with jobs if it can. */
void
run_load(Load *load)
{
	if (load->options->jobs > 0 && can_load_with_jobs(load))
		load_with_jobs(load);
	else
		run_load_in_order(load);
}
