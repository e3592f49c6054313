/* Begins a load, reads its input, and ends it. */
#include "load/command/load.h"

#include <limits.h>

#include "load/finish/adapt.h"
#include "load/finish/data_only.h"
#include "load/finish/users.h"
#include "load/rows/copy.h"
#include "load/rows/filled_table.h"
#include "load/rows/insert.h"
#include "load/source/mysql.h"
#include "load/state/databases.h"
#include "load/state/deferred_indexes.h"
#include "load/state/replaced.h"
#include "load/state/sequences.h"
#include "load/state/skipped_programs.h"
#include "load/state/transaction.h"
#include "load/state/views.h"
#include "load/statement/filter.h"
#include "load/statement/name_case.h"
#include "load/statement/programs.h"

/* Starts the session on the load's connection, which leaves a transaction open. */
void
start_load_session(Load *load)
{
	load->session = start_session(load->options, load->server);
	check_application_options(load);
}

/* Allocates the state that each part of the loader keeps in the Load. */
void
start_parts(Load *load)
{
	start_copying(load);
	start_deferring_indexes(load);
	start_filling(load);
	start_inserts(load);
	start_sequences(load);
	start_skipped_programs(load);
	start_name_cases(load);
	start_transactions(load);
	start_views(load);
	start_databases(load);
}

void
begin_load(Load *load)
{
	load->rights = take_load_role(load->session);
	start_parts(load);
	list_old_objects(load);
	use_only_schema(load);
	protect_filtered_tables(load);
}

void
read_inputs(Load *load)
{
	for (int i = 0; i < load->options->file_count; i++)
	{
		read_input_named(load, load->options->files[i]);
		require_given_rows(load);
		warn_if_unfinished(load);
	}
	require_included_tables(load);
}

/*
 * Does the work after the last input, and returns the summary. "prepared" is NULL except under
 * --jobs.
 */
char *
end_load(Load *load, const Prepared *prepared)
{
	end_live_snapshot(load);
	log_phase(load->report, "building the last indexes, and counting rows and orphans");
	finish_table(load);
	commit_script(load);
	load->report->place = (InputPlace){0};
	must_run(load->server, FIRE_DEFERRED_TRIGGERS);
	drop_replayed_triggers(load);
	settle_sequences(load);

	int64 views = settle_views(load);

	require_harmless_definitions(load->rights);

	StringInfo remarks = makeStringInfo();
	const char *tables =
		load->filling != NULL ? finish_filling(load, remarks) : loaded_tables(load);

	settle_programs(load, remarks);
	if (prepared == NULL)
	{
		require_named_columns(load, tables);
		add_uuid_defaults(load, tables);
	}
	appendStringInfoString(remarks, prepared != NULL && prepared->native != NULL
										? prepared->native
										: go_native(load, tables, INT_MAX));
	summarize_names(load, tables, remarks);
	if (!load->options->stores_no_settings)
		store_settings(load, tables, remarks);
	if (load->live != NULL && load->live->part == LIVE_AT_CUT_OVER)
		write_users_script(load, remarks);

	Analysis *analysis = begin_analysis(load, tables, prepared != NULL ? prepared->analysis : NULL);

	finish_analysis(load, analysis);
	hand_over(load->rights);
	restore_attachments(load);
	return summarize(load, analysis, views, remarks->data);
}

void
commit_load(Load *load)
{
	if (load->before_commit.run != NULL)
		load->before_commit.run(load, load->before_commit.argument);
	must_run(load->server, load->options->dry_run ? "ROLLBACK" : "COMMIT");
}

/* Does a whole load in the transaction of a session that has just started. */
void
run_load_in_order(Load *load)
{
	begin_load(load);
	read_inputs(load);

	char *summary = end_load(load, NULL);

	commit_load(load);
	print_summary(load->options, summary);
}
