/* fkmysql-load: streams MySQL dumps, scripts and running databases into PostgreSQL. */
#include "load/command/assess.h"
#include "load/command/live.h"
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

/* Does what the command line asks for, and returns the exit status. */
static int
run_task(Load *load)
{
	switch (load->options->task)
	{
		case TASK_ASSESS:
			return assess(load);
		case TASK_VERIFY:
			return verify(load);
		case TASK_FOLLOW:
			return follow(load);
		case TASK_CUT_OVER:
			return cut_over(load);
		case TASK_LOAD:
			break;
	}
	if (load->options->from != NULL)
		return load_from_server(load);
	load->server = connect_to_server(load->options, load->report);
	start_load_session(load);
	run_load(load);
	return load->report->errors > 0;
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

	int status = run_task(&load);

	if (load.server != NULL)
		PQfinish(load.server->connection);
	return status;
}
