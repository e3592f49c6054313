/* A load under --jobs, from start to end. */
#ifndef FKMYSQL_LOAD_COMMAND_LOAD_PARALLEL_H
#define FKMYSQL_LOAD_COMMAND_LOAD_PARALLEL_H

#include "load/load.h"

extern bool can_load_with_jobs(Load *load);
extern void load_with_jobs(Load *load);

#endif
