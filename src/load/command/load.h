/* The phases of a load that runs in one transaction. A load under --jobs ends with such a load. */
#ifndef FKMYSQL_LOAD_COMMAND_LOAD_H
#define FKMYSQL_LOAD_COMMAND_LOAD_H

#include "load/finish/summary.h"

/* What a load under --jobs has done before its last transaction. */
typedef struct Prepared
{
	const char *native; /* the summary's lines; NULL if the keys have yet to go native */
	Analysis *analysis;
} Prepared;

extern void start_load_session(Load *load);
extern void start_parts(Load *load);
extern void begin_load(Load *load);
extern void read_inputs(Load *load);
extern char *end_load(Load *load, const Prepared *prepared);
extern void commit_load(Load *load);
extern void run_load_in_order(Load *load);

#endif
