/* Decides which statements and rows --jobs may take out of their place in the input. */
#ifndef FKMYSQL_LOAD_PARALLEL_BARRIER_H
#define FKMYSQL_LOAD_PARALLEL_BARRIER_H

#include "load/load.h"

/* Each of these returns NULL for what is known not to depend on order, and otherwise the reason. */
extern const char *obstacle_in_database(Server *server);
extern const char *obstacle_to_rows(Load *load, TableName table);
extern const char *obstacle_to_staging(Load *load, const Statement *statement);

extern void note_old_parents(Load *load);

#endif
