/* The frameworks that --for knows. */
#ifndef FKMYSQL_LOAD_COMMON_FRAMEWORKS_H
#define FKMYSQL_LOAD_COMMON_FRAMEWORKS_H

#include "syntax/arena.h"

#define MAX_FRAMEWORK_OPTIONS 16

typedef struct Framework
{
	const char *name;
	const char *own_tables; /* its bookkeeping tables, in lower case with spaces between */
	const char *options[MAX_FRAMEWORK_OPTIONS];
} Framework;

extern const Framework *framework_named(const char *name);
extern const Framework *framework_with_table(const char *table);
extern char *framework_names(void);

#endif
