/* What a load under --jobs cannot take out of its place in the input. */
#ifndef FKMYSQL_LOAD_PARALLEL_BARRIER_H
#define FKMYSQL_LOAD_PARALLEL_BARRIER_H

#include "load/load.h"

/* These return words for what is in the way, or NULL. */
extern const char *obstacle_in_row(const Load *load, Span row);
extern const char *obstacle_to_rows(Load *load, TableName table);
extern const char *obstacle_to_staging(Load *load, const Statement *statement);

extern void require_order_free(Load *load, Span expression, InputPlace place);

#endif
