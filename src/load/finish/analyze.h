/* What is in the loaded tables, as the database itself counts it. */
#ifndef FKMYSQL_LOAD_FINISH_ANALYZE_H
#define FKMYSQL_LOAD_FINISH_ANALYZE_H

#include "load/load.h"

#include <stdatomic.h>

typedef struct TableFindings
{
	const char *oid;
	int64 rows;
	int64 keys;
	int64 waiting_keys;
	bool has_orphans;
	bool is_settled;
	pid_t loader; /* the worker that has filled it, or 0 */
	atomic_bool is_taken;
} TableFindings;

typedef struct Orphans
{
	const char *table;
	const char *key;
	int64 count;
} Orphans;

typedef struct Findings
{
	TableFindings *tables;
	int count;
	Arena arena;
	VECTOR(Orphans) orphans;
} Findings;

extern char *loaded_tables(Load *load);
extern Findings *begin_survey(Load *load, const char *tables, const Findings *earlier);
extern void note_own_table(Findings *findings, const char *oid);
extern void survey_own_tables_first(Load *load, void *findings);
extern Findings *finish_survey(Load *load, Findings *findings);

#endif
