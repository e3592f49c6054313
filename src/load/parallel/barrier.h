/* What a load under --jobs cannot take out of its place in the input. */
#ifndef FKMYSQL_LOAD_PARALLEL_BARRIER_H
#define FKMYSQL_LOAD_PARALLEL_BARRIER_H

#include "load/load.h"

/*
 * An obstacle is what forces the input to run in order. These functions return a phrase that names
 * the obstacle, or NULL if there is none.
 */
extern const char *obstacle_in_row(const Load *load, Span row);
extern const char *obstacle_to_rows(Load *load, TableName table);
extern const char *obstacle_to_staging(Load *load, const Statement *statement);

extern void require_order_free(Load *load, Span expression, InputPlace place);

#endif
