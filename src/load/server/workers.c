/*
 * Forks a worker process for each job. A worker inherits all that the load knows, and makes its own
 * connection.
 *
 * When a worker fails, the others finish their tasks and take no more, so that --resume has less to
 * do.
 */
#include "load/server/workers.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "load/sink.h"

typedef struct Progress
{
	atomic_int taken;
	atomic_int finished;
	atomic_int idle_jobs;
} Progress;

/* This points to memory that the workers share. It is NULL in the first process. */
static Progress *progress;

/* Returns zeroed memory that is shared with the workers that start afterwards. */
void *
shared_memory(size_t size)
{
	void *memory =
		mmap(NULL, Max(size, 1), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		pg_fatal("could not map memory: %m");
	return memory;
}

static void
become_worker(Load *load, int number)
{
	static char messages[BUFSIZ];
#ifdef __linux__
	prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif

	/* Unbuffered, a message is written in parts, and another worker's can come between them. */
	setvbuf(stderr, messages, _IOFBF, sizeof(messages));
	load->report->parting_hint = NULL;
	load->report->hides_progress = number > 0;
	connect_again(load->server);
	load->sink->start_worker(load);

	/* The other jobs have the other processors. */
	must_run(load->server, "SET max_parallel_workers = 0");
}

/* Lets the rest of this transaction have the processors of jobs that have nothing left to do. */
void
use_idle_jobs(Load *load)
{
	if (progress != NULL && progress->idle_jobs > 0)
		must_run(load->server, "SET LOCAL max_parallel_workers TO DEFAULT");
}

/* Waits for the end of the pipe, which comes when each worker has closed it or died. */
static void
wait_for_other_workers(const int *pipe_ends)
{
	char byte;

	close(pipe_ends[1]);
	while (read(pipe_ends[0], &byte, 1) < 0 && errno == EINTR)
		;
}

static void
work(Load *load, const Tasks *tasks, pid_t leader, const int *pipe_ends)
{
	for (int task; (task = progress->taken++) < tasks->count && getppid() == leader;)
	{
		tasks->run(load, task, tasks->argument);
		progress->finished++;
	}
	progress->idle_jobs++;
	clear_progress(load->report);
	if (tasks->afterwards == NULL)
		return;
	wait_for_other_workers(pipe_ends);
	if (progress->finished == tasks->count)
		tasks->afterwards(load, tasks->argument);
}

static bool
has_succeeded(int status)
{
	if (WIFSIGNALED(status))
		pg_log_error("a job was ended by signal %d", WTERMSIG(status));
	return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

/*
 * Runs the tasks, in workers if the load has several, and returns only if all succeed. No
 * transaction may be open if there are workers.
 */
void
run_tasks(Load *load, const Tasks *tasks)
{
	int workers = Min(uses_workers(load) ? load->options->jobs : 1, tasks->count);

	for (int task = 0; workers == 1 && task < tasks->count; task++)
		tasks->run(load, task, tasks->argument);
	if (workers <= 1)
		return;

	Progress *shared = shared_memory(sizeof(Progress));
	pid_t leader = getpid();
	bool all_succeeded = true;
	int pipe_ends[2];
	int status;

	if (pipe(pipe_ends) != 0)
		pg_fatal("could not start a job: %m");
	shared->idle_jobs = load->options->jobs - workers;
	fflush(NULL);
	for (int number = 0; number < workers; number++)
	{
		pid_t worker = fork();

		if (worker < 0)
			pg_fatal("could not start a job: %m");
		if (worker > 0)
			continue;
		progress = shared;
		become_worker(load, number);
		work(load, tasks, leader, pipe_ends);
		PQfinish(load->server->connection);
		_exit(0);
	}
	close(pipe_ends[0]);
	close(pipe_ends[1]);
	while (wait(&status) > 0)
		if (!has_succeeded(status))
		{
			all_succeeded = false;
			shared->taken = tasks->count;
		}
	munmap(shared, sizeof(Progress));
	if (!all_succeeded)
		give_up(load->report);
}
