/* Turns a trial's errors and changed values into findings, each with the options for it. */
#ifndef FKMYSQL_LOAD_ASSESS_CAUSES_H
#define FKMYSQL_LOAD_ASSESS_CAUSES_H

#include "load/assess/findings.h"
#include "load/load.h"

/* What the load is working on. A pointer is NULL if that is not known. */
typedef struct Scene
{
	Load *load;
	Findings *findings;
	const Statement *statement;
	char *database; /* of the rows that are being read */
	char *table;
	char *column;           /* of the value that is being refused */
	char *zero_date_column; /* of the latest zero date */
} Scene;

extern void remember_server_error(const PGresult *result);
extern bool has_run_out_of_locks(const News *news);
extern void note_failure(Scene *scene, const News *news);
extern void note_changed_value(Scene *scene, const News *news);
extern char *table_pattern(const char *database, const char *table);

#endif
