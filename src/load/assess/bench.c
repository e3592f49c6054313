/*
 * A trial is a forked process, so it starts from the loader's first state and may exit anywhere.
 *
 * It holds the locks that a load would. So this process watches, and ends the trial as soon as
 * another session waits for it.
 */
#include "load/assess/bench.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "load/server/workers.h"

#define WATCH_MILLISECONDS 200
#define COPY_BYTES 65536
#define ROLLBACK_MICROSECONDS 10000
#define ROLLBACK_TRIES 3000

/* This is longer than PostgreSQL usually lets autovacuum hold up a lock. */
#define OWN_WAIT "3 s"

/* Returns the descriptor of a nameless file that holds all that the input had. */
static int
copy_of(const char *path)
{
	int from = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY);
	FILE *copy = open_temporary_file();
	char bytes[COPY_BYTES];
	ssize_t count = -1;

	while (from >= 0 && (count = read(from, bytes, sizeof(bytes))) > 0)
		fwrite(bytes, 1, count, copy);
	if (count < 0)
		pg_fatal("could not read \"%s\": %m", path);
	if (fflush(copy) != 0 || ferror(copy))
		pg_fatal("could not copy \"%s\" to a temporary file: %m", path);
	close(from);
	return fileno(copy);
}

static char *
path_for_trials(char *path)
{
	struct stat status;

	if (strcmp(path, "-") == 0)
	{
		if (dup2(copy_of(path), STDIN_FILENO) < 0)
			pg_fatal("could not copy standard input: %m");
		return path;
	}
	if (stat(path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))
		return path;
	return psprintf("/dev/fd/%d", copy_of(path));
}

Bench *
set_up_bench(Load *load, LoadRunner run)
{
	const Options *options = load->options;
	Bench *bench = pg_malloc(sizeof(Bench));

	*bench =
		(Bench){.load = load, .run = run, .files = pg_malloc(options->file_count * sizeof(char *))};
	load->server = connect_to_server(options, load->report);
	must_run(load->server, "SET search_path = pg_catalog; SET statement_timeout = 0; "
						   "SET idle_session_timeout = 0");
	for (int i = 0; i < options->file_count; i++)
		bench->files[i] =
			options->from != NULL ? options->files[i] : path_for_trials(options->files[i]);
	return bench;
}

static void
become_trial(Bench *bench, Trial *trial, atomic_int *backend, int result)
{
	Load *load = bench->load;

#ifdef __linux__
	prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
	for (int i = 0; i < load->options->file_count; i++)
		if (strcmp(bench->files[i], "-") == 0)
			lseek(STDIN_FILENO, 0, SEEK_SET);
	connect_again(load->server);
	*backend = PQbackendPID(load->server->connection);
	trial->options.files = bench->files;
	trial->options.jobs = 0;
	trial->options.resume = false;
	if (bench->stands_aside)
		trial->options.schema = psprintf("fkmysql_assess_%d", *backend);
	run_trial(load, trial, bench->run, fdopen(result, "w"));
}

/* Returns whether the query, whose parameter is a server process, has a row. */
static bool
is_so(Server *server, const char *sql, int backend)
{
	char *number = psprintf("%d", backend);
	char *found = must_get(server, sql, PARAMETERS(number));
	bool is_found = found != NULL;

	pg_free(found);
	pg_free(number);
	return is_found;
}

static bool
must_give_way(const Bench *bench, int backend)
{
	Server *server = bench->load->server;

	if (is_so(
			server,
			"SELECT 1 FROM pg_locks WHERE NOT granted AND $1 = ANY (pg_catalog.pg_blocking_pids(pid))",
			backend))
		return true;
	return is_so(
		server,
		"SELECT 1 FROM pg_locks WHERE pid = $1 AND waitstart < pg_catalog.now() - '" OWN_WAIT
		"'::interval",
		backend);
}

/* Reads all that the trial writes. Returns false if the trial must give way first. */
static bool
watch(const Bench *bench, int result, const atomic_int *backend, StringInfo bytes)
{
	for (;;)
	{
		if (poll(&(struct pollfd){.fd = result, .events = POLLIN}, 1, WATCH_MILLISECONDS) <= 0)
		{
			if (must_give_way(bench, *backend))
				return false;
			continue;
		}
		enlargeStringInfo(bytes, COPY_BYTES);

		ssize_t count = read(result, bytes->data + bytes->len, COPY_BYTES);

		if (count <= 0)
			return true;
		bytes->len += (int) count;
	}
}

static void
await_rollback(Server *server, int backend)
{
	for (int try = 0;
		 try < ROLLBACK_TRIES && is_so(server, "SELECT 1 FROM pg_locks WHERE pid = $1", backend);
		 try++)
		pg_usleep(ROLLBACK_MICROSECONDS);
}

static void
name_inputs_as_given(const Bench *bench, Outcome *outcome)
{
	const Options *options = bench->load->options;

	foreach_item (Finding *, finding, outcome->findings.all)
		for (int i = 0; i < options->file_count && (*finding)->place.path != NULL; i++)
			if (strcmp((*finding)->place.path, bench->files[i]) == 0)
				(*finding)->place.path = options->files[i];
}

/* Returns NULL if the trial has had to give way. */
static Outcome *
try_once(Bench *bench, Trial *trial)
{
	Server *server = bench->load->server;
	atomic_int *backend = shared_memory(sizeof(atomic_int));
	StringInfo bytes = makeStringInfo();
	int pipe_ends[2];
	int status = 0;

	fflush(NULL);

	pid_t child = pipe(pipe_ends) == 0 ? fork() : -1;

	if (child < 0)
		pg_fatal("could not start a trial load: %m");
	if (child == 0)
		become_trial(bench, trial, backend, pipe_ends[1]);
	close(pipe_ends[1]);
	bench->trials++;

	bool has_ended = watch(bench, pipe_ends[0], backend, bytes);

	if (!has_ended)
	{
		kill(child, SIGKILL);
		is_so(server, "SELECT pg_catalog.pg_terminate_backend($1)", *backend);
	}
	close(pipe_ends[0]);
	waitpid(child, &status, 0);
	await_rollback(server, *backend);
	if (!has_ended)
		return NULL;
	if (WIFSIGNALED(status))
		pg_log_error("a trial load was ended by signal %d", WTERMSIG(status));
	if (status != 0 || bytes->len == 0)
		give_up(bench->load->report);

	Outcome *outcome = read_outcome(bytes->data);

	name_inputs_as_given(bench, outcome);
	return outcome;
}

/* In an empty schema a statement may fail only because it needs what the real one holds. */
static bool
has_doubtful_error(const Outcome *outcome)
{
	foreach_item (Finding *, finding, outcome->findings.all)
		if ((*finding)->kind == FOUND_ERROR)
			return true;
	return false;
}

/* Runs a trial and returns its outcome, or ends the program if no trial can be made. */
Outcome *
try_load(Bench *bench, Trial trial)
{
	Outcome *outcome = try_once(bench, &trial);

	if (outcome == NULL && !bench->stands_aside && !trial.options.data_only)
	{
		bench->stands_aside = true;
		outcome = try_once(bench, &trial);
	}
	if (outcome == NULL || (bench->stands_aside && !trial.is_survey && has_doubtful_error(outcome)))
		stop(bench->load->report, (InputPlace){0},
			 "another session is using what a load would lock; assess later, or in a copy of the "
			 "database");
	return outcome;
}
