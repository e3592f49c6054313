/* fkmysql-load: streams MySQL dumps and scripts into PostgreSQL, in one transaction. */
#include "load/application.h"
#include "load/copy.h"
#include "load/databases.h"
#include "load/files.h"
#include "load/insert.h"
#include "load/left_out.h"
#include "load/programs.h"
#include "load/script.h"
#include "load/spellings.h"
#include "load/summary.h"
#include "load/transaction.h"
#include "load/views.h"

static void
prepare_files(Load *load)
{
	const Options *options = load->options;

	load->skipped = (Aside){.path = options->skipped_path,
							.default_name = "fkmysql-skipped",
							.heading = "MySQL statements that fkmysql-load did not carry over."};
	load->rejected =
		(Aside){.path = options->rejected_path,
				.default_name = "fkmysql-rejected",
				.heading = "What fkmysql-load rejected. Correct it, and load this file.",
				.keeps_row_settings = true};
	initStringInfo(&load->skipped_names);
	for (int i = 0; i < options->file_count; i++)
		protect_input(load, options->files[i]);
	if (aside_is_at(&load->skipped, options->rejected_path))
		pg_fatal("--skipped and --rejected name the same file");
}

static void
begin_load(Load *load)
{
	load->server = connect_to_server(load->options, load->report);
	load->session = start_session(load->options, load->server);
	check_application_options(load);
	load->rights = take_load_role(load->session);
	start_copying(load);
	start_inserts(load);
	start_left_out(load);
	start_spellings(load);
	start_transactions(load);
	start_views(load);
	start_databases(load);
}

/* Returns the summary. */
static char *
end_load(Load *load)
{
	build_deferred_indexes(load);
	commit_script(load);
	load->report->place = (Place){0};
	drop_replayed_triggers(load);

	int64 views = settle_views(load);

	require_harmless_definitions(load->rights);

	char *tables = loaded_tables(load->server);
	StringInfo remarks = makeStringInfo();

	settle_programs(load, remarks);
	require_cast_columns(load, tables);
	add_uuid_defaults(load, tables);
	go_native(load, tables, remarks);
	summarize_names(load, tables, remarks);
	store_settings(load, tables, remarks);

	char *summary = summarize(load, tables, views, remarks->data);

	hand_over(load->rights);
	must_run(load->server, load->options->dry_run ? "ROLLBACK" : "COMMIT");
	PQfinish(load->server->connection);
	return summary;
}

int
main(int argc, char **argv)
{
	pg_logging_init(argv[0]);

	Options options = read_options(argc, argv);
	Report report = {.force = options.force};
	Load load = {.options = &options, .report = &report};

	prepare_files(&load);
	begin_load(&load);
	for (int i = 0; i < options.file_count; i++)
	{
		load_script(&load, options.files[i]);
		warn_if_unfinished(&load);
	}
	fputs(end_load(&load), options.dry_run ? stderr : stdout);
	if (fflush(stdout) != 0)
		pg_fatal("could not write to standard output: %m");
	return report.failures > 0;
}
