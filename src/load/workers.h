/* Runs numbered tasks on several connections. */
#ifndef FKMYSQL_LOAD_WORKERS_H
#define FKMYSQL_LOAD_WORKERS_H

#include "load/load.h"

typedef void (*TaskRunner)(Load *load, int task, void *argument);

extern void *shared_memory(size_t size);
extern void run_tasks(Load *load, int count, TaskRunner run, void *argument);

#endif
