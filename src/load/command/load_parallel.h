/* A load under --jobs, from start to end. */
#ifndef FKMYSQL_LOAD_COMMAND_LOAD_PARALLEL_H
#define FKMYSQL_LOAD_COMMAND_LOAD_PARALLEL_H

#include "load/load.h"

extern void run_load(Load *load);

#endif
