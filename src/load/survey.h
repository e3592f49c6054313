/* What is in the loaded tables, as the database itself counts it. */
#ifndef FKMYSQL_LOAD_SURVEY_H
#define FKMYSQL_LOAD_SURVEY_H

#include "load/load.h"

typedef struct TableFindings
{
	const char *oid;
	int64 rows;
	int64 keys;
	int64 waiting_keys;
	bool has_orphans;
	bool is_settled;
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
extern Findings *survey_tables(Load *load, const char *tables, const Findings *earlier);

#endif
