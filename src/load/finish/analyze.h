/* What is in the loaded tables, as the database itself counts it. */
#ifndef FKMYSQL_LOAD_FINISH_ANALYZE_H
#define FKMYSQL_LOAD_FINISH_ANALYZE_H

#include "load/load.h"

#include <stdatomic.h>

/* One table's counts. The struct is in shared memory, so that a worker can fill it in. */
typedef struct TableAnalysis
{
	const char *oid;
	int64 rows;
	int64 keys;
	int64 waiting_keys;
	bool has_orphans;
	bool is_settled;
	pid_t loader; /* the worker that has filled it, or 0 */
	atomic_bool is_taken;
} TableAnalysis;

/* How many rows of a table have no parent under one of its keys. */
typedef struct Orphans
{
	const char *table;
	const char *key;
	int64 count;
} Orphans;

typedef struct Analysis
{
	TableAnalysis *tables;
	int count;
	Arena arena;
	VECTOR(Orphans) orphans;
} Analysis;

extern char *loaded_tables(Load *load);
extern Analysis *begin_analysis(Load *load, const char *tables, const Analysis *earlier);
extern void note_own_table(Analysis *analysis, const char *oid);
extern void analyze_own_tables_first(Load *load, void *analysis);
extern Analysis *finish_analysis(Load *load, Analysis *analysis);

#endif
