/* The expressions and settings that mean the same on any connection and at any point of a load. */
#ifndef FKMYSQL_LOAD_PARALLEL_ORDER_FREE_H
#define FKMYSQL_LOAD_PARALLEL_ORDER_FREE_H

#include "load/load.h"

/* What may load out of order is judged by the session's settings, which a hint overrides. */
#define HINTED_STATEMENT "a statement with a hint that sets a variable"

/* Each of these returns NULL for what is known not to depend on order, and otherwise the reason. */
extern const char *obstacle_in_row(const Load *load, Span row);
extern const char *obstacle_in_defaults(const Statement *statement);
extern const char *obstacle_in_load_data(const Statement *statement);
extern const char *obstacle_in_set(const Statement *statement);

extern void require_order_free(Load *load, Span expression, InputPlace place);

#endif
