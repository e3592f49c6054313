/* The files that take what does not reach the database: what is skipped, and what is rejected. */
#ifndef FKMYSQL_LOAD_SERVER_OUTPUT_SCRIPT_H
#define FKMYSQL_LOAD_SERVER_OUTPUT_SCRIPT_H

#include "load/server/session.h"

typedef struct Aside
{
	const char *path;         /* as the user gave it, or NULL */
	const char *default_name; /* without ".sql" */
	const char *heading;
	bool keeps_row_settings;
	FILE *content; /* a temporary file, until the load succeeds; NULL while it is empty */
	Surroundings written;
	const char *delimiter;
} Aside;

extern void write_aside(Aside *aside, const Surroundings *surroundings, const char *comment,
						const char *text, int length);
extern bool aside_is_at(const Aside *aside, const char *path);
extern const char *save_aside(Aside *aside);
extern FILE *open_temporary_file(void);

#endif
