/* Starts each trial in a process of its own, and keeps it out of other sessions' way. */
#ifndef FKMYSQL_LOAD_ASSESS_BENCH_H
#define FKMYSQL_LOAD_ASSESS_BENCH_H

#include "load/assess/trial.h"

typedef struct Bench
{
	Load *load; /* its connection only watches */
	LoadRunner run;
	char **files;      /* the inputs, with a copy in place of each that can be read only once */
	bool stands_aside; /* the trials use an empty schema, since the real one is in use */
	int trials;
} Bench;

extern Bench *set_up_bench(Load *load, LoadRunner run);
extern Outcome *try_load(Bench *bench, Trial trial);

#endif
