/* fkmysql-load: streams MySQL dumps and scripts into PostgreSQL. */
#include "load/command/load.h"
#include "load/command/load_parallel.h"
#include "load/input/paths.h"
#include "load/server/workers.h"
#include "load/statement/route.h"

static void
prepare_files(Load *load)
{
	const Options *options = load->options;

	load->skipped =
		(OutputScript){.path = options->skipped_path,
					   .default_name = "fkmysql-skipped",
					   .heading = "MySQL statements that fkmysql-load did not carry over."};
	load->rejected =
		(OutputScript){.path = options->rejected_path,
					   .default_name = "fkmysql-rejected",
					   .heading = "What fkmysql-load rejected. Correct it, and load this file.",
					   .keeps_row_settings = true};
	for (int i = 0; i < options->file_count; i++)
		protect_input(load, options->files[i]);
	if (output_script_is_at(&load->skipped, options->rejected_path))
		pg_fatal("--skipped and --rejected name the same file");
}

int
main(int argc, char **argv)
{
	pg_logging_init(argv[0]);

	Options options = read_options(argc, argv);
	Report report = {.force = options.force,
					 .log_seconds = options.progress_seconds,
					 .log_time = time(NULL),
					 .parting_hint = "Nothing was loaded.",
					 .warned_of_double_encoding = shared_memory(sizeof(atomic_bool))};
	Load load = {.options = &options, .sink = &direct_sink, .report = &report};

	prepare_files(&load);
	connect_load(&load);
	if (options.jobs > 0 && can_load_with_jobs(&load))
	{
		load_with_jobs(&load);
		return 0;
	}
	begin_load(&load);
	read_inputs(&load);

	char *summary = end_load(&load, NULL);

	commit_load(&load);
	PQfinish(load.server->connection);
	print_summary(&options, summary);
	return report.errors > 0;
}
