/* The files that take what does not reach the database: what is skipped, and what is rejected. */
#ifndef FKMYSQL_LOAD_SERVER_OUTPUT_SCRIPT_H
#define FKMYSQL_LOAD_SERVER_OUTPUT_SCRIPT_H

#include "load/server/session.h"

typedef struct OutputScript
{
	const char *path;         /* as the user gave it, or NULL */
	const char *default_name; /* without ".sql" */
	const char *heading;
	bool keeps_row_settings;
	FILE *content; /* a temporary file, until the load succeeds; NULL while it is empty */
	ScriptSettings written;
	const char *delimiter;
} OutputScript;

extern void add_to_output_script(OutputScript *output, const ScriptSettings *settings,
								 const char *comment, const char *text, int length);
extern bool output_script_is_at(const OutputScript *output, const char *path);
extern void require_writable(const char *path);
extern const char *save_output_script(OutputScript *output);
extern FILE *open_temporary_file(void);

#endif
