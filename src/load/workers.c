/*
 * Forks a process for each job. It inherits all that the load knows, and makes its own connection.
 *
 * When one fails, the others finish their tasks and take no more, so that --resume has less to do.
 */
#include "load/workers.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "load/journal.h"
#include "load/staging.h"

/* Zeroed, and seen by the workers that start afterwards. */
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
#ifdef __linux__
	prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
	load->report->parting_hint = NULL;
	load->report->hides_progress = number > 0;
	connect_again(load->server);
	join_journal(load);

	Session *session = start_session(load->options, load->server);

	*load->session = *session;
	enter_staging(load);
}

static bool
has_succeeded(int status)
{
	if (WIFSIGNALED(status))
		pg_log_error("a job was ended by signal %d", WTERMSIG(status));
	return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

/* Call it outside a transaction. Returns only if all succeed. */
void
run_tasks(Load *load, int count, TaskRunner run, void *argument)
{
	int workers = Min(load->staging != NULL ? load->options->jobs : 1, count);

	for (int task = 0; workers == 1 && task < count; task++)
		run(load, task, argument);
	if (workers <= 1)
		return;

	atomic_int *next = shared_memory(sizeof(atomic_int));
	pid_t leader = getpid();
	bool all_succeeded = true;
	int status;

	fflush(NULL);
	for (int number = 0; number < workers; number++)
	{
		pid_t worker = fork();

		if (worker < 0)
			pg_fatal("could not start a job: %m");
		if (worker > 0)
			continue;
		become_worker(load, number);
		for (int task = (*next)++; task < count && getppid() == leader; task = (*next)++)
			run(load, task, argument);
		clear_progress(load->report);
		PQfinish(load->server->connection);
		_exit(0);
	}
	while (wait(&status) > 0)
		if (!has_succeeded(status))
		{
			all_succeeded = false;
			*next = count;
		}
	munmap((void *) next, sizeof(atomic_int));
	if (!all_succeeded)
		give_up(load->report);
}
