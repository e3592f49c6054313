/* Runs numbered tasks on several connections. */
#ifndef FKMYSQL_LOAD_SERVER_WORKERS_H
#define FKMYSQL_LOAD_SERVER_WORKERS_H

#include "load/load.h"

typedef struct Tasks
{
	int count;
	void (*run)(Load *load, int task, void *argument);

	/*
	 * Each worker, if there are any, calls this once all the tasks have succeeded. It may be NULL.
	 */
	void (*afterwards)(Load *load, void *argument);
	void *argument;
} Tasks;

extern void *shared_memory(size_t size);
extern void run_tasks(Load *load, const Tasks *tasks);
extern void use_idle_jobs(Load *load);

#endif
