/* What every part of a load shares. Each part's own state is known only to it. */
#ifndef FKMYSQL_LOAD_LOAD_H
#define FKMYSQL_LOAD_LOAD_H

#include "load/server/output_script.h"
#include "load/server/role.h"

typedef struct Skipped
{
	const char *kind;
	const char *name;
	const char *reason; /* or NULL */
	InputPlace place;
} Skipped;

typedef struct SkippedList
{
	Arena arena;
	VECTOR(Skipped) all;
} SkippedList;

typedef struct Load
{
	const Options *options;
	const struct Sink *sink;
	Report *report;
	Server *server;
	Session *session;
	Rights *rights;
	OutputScript skipped;
	OutputScript rejected;
	SkippedList skipped_list;
	const char *latest_database; /* that CREATE DATABASE has named */
	const char *dump_path;       /* as on the command line */
	bool in_tool_dump;           /* mysqldump wrote this part, from rows that its tables held */
	void *mentioned;             /* a tsearch() tree of what is said only once */

	struct Copy *copy;
	struct Databases *databases;
	struct DeferredIndexes *deferred;
	struct Inserts *inserts;
	struct SkippedPrograms *skipped_programs;
	struct NameCases *name_cases;
	struct Transaction *transaction;
	struct Views *views;

	/* Under --jobs */
	struct Journal *journal;
	struct RowQueue *queue;
	const char *staged_tables; /* an array of those that have moved */
	struct Staging *staging;   /* NULL once they have */
} Load;

/* One statement of a script. */
typedef struct Command
{
	InputPlace place;
	Span tokens;                /* as they were written */
	StringInfoData written;     /* in the script's character set, with its comments */
	const char *text;           /* for the server */
	bool is_own;                /* the loader's, and so not counted */
	bool is_garbled;            /* the text lacks strings that are not in that character set */
	const Statement *statement; /* parsed from the text */
} Command;

#endif
