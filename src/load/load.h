/* The state that every part of a load shares. Each part keeps its own state to itself. */
#ifndef FKMYSQL_LOAD_LOAD_H
#define FKMYSQL_LOAD_LOAD_H

#include "load/server/grants.h"
#include "load/server/output_script.h"

/* One entry in the summary's list of what was not carried over. */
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

/* What this process has read so far, to compare with the counts that a folder gives. */
typedef struct Tally
{
	int64 rows;
	int64 data_files; /* this and the next count only the files of LOAD DATA */
	int64 data_bytes;
} Tally;

struct Load;
struct Summary;

/* Work that a command adds to a load. The function may be NULL. */
typedef struct LoadStep
{
	void (*run)(struct Load *load, void *argument);
	void *argument;
} LoadStep;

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
	const char *header_database; /* the name in the latest header of this file, or NULL */
	NameList long_databases;     /* those named so far whose schemas have shortened names */
	const char *latest_database; /* the name in the latest CREATE DATABASE */
	const char *dump_path;       /* the current input, as the command line names it */
	bool in_tool_dump;           /* mysqldump wrote this part, from rows that its tables held */
	void *mentioned;             /* a tsearch() tree of the messages that are given only once */
	Tally tally;
	struct LiveSource *live; /* NULL except under --from */
	LoadStep before_commit;

	/* These fields are used only under --assess, whose loads are trials that never commit. */
	void (*end_trial)(const struct Summary *summary); /* it ends the process */
	bool tries_some_tables; /* so an option may name a column of another */

	struct Copy *copy;
	struct Databases *databases;
	struct DeferredIndexes *deferred;
	struct Filling *filling; /* NULL except under --data-only */
	struct Inserts *inserts;
	struct OldObjects *old_objects;
	struct Sequences *sequences;
	struct SkippedPrograms *skipped_programs;
	struct NameCases *name_cases;
	struct Transaction *transaction;
	struct Views *views;

	/* These fields are used only under --jobs. */
	Arena file_arena;
	NameList read_files;  /* the path of each file and folder that belongs to the input */
	NameList named_files; /* the files that the current step has named, as it wrote them */
	struct Journal *journal;
	struct RowQueue *queue;
	const char *staged_tables; /* the OIDs of the tables that were staged, as an array */
	struct Staging *staging;   /* NULL once the staged tables have moved */
} Load;

/* One statement of a script. */
typedef struct Command
{
	InputPlace place;
	Span tokens;                /* as they were written */
	StringInfoData written;     /* in the script's character set, with its comments */
	const char *text;           /* for the server */
	bool is_own;                /* the loader wrote it, so the summary does not count it */
	bool is_garbled;            /* a string or name in it is not valid in that character set */
	const Statement *statement; /* parsed from the text */
} Command;

#endif
