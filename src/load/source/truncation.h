/*
 * Gathers evidence that a script was cut short. A script that is cut between two statements is
 * still valid SQL.
 */
#ifndef FKMYSQL_LOAD_SOURCE_TRUNCATION_H
#define FKMYSQL_LOAD_SOURCE_TRUNCATION_H

#include "load/input/splitter.h"

/*
 * A user variable, such as @OLD_SQL_MODE, in which the script has saved a setting to restore later.
 */
typedef struct SavedSetting
{
	const char *variable;
	bool in_header;
	bool restored;
} SavedSetting;

/* What a script has begun and not yet finished. A zeroed struct stands for the start of a file. */
typedef struct Truncation
{
	Arena arena;
	VECTOR(SavedSetting) saved;
	bool awaits_footer; /* mysqldump's header has been seen, and its last line has not */
	bool by_dump_tool;
	bool by_phpmyadmin;
	bool past_header;
	bool any_statement;
	bool last_is_unterminated;
	bool locked;
	bool keys_disabled;
	bool in_transaction;
	const char *first_table;   /* the first table that the script creates */
	const char *first_columns; /* that table's list of columns, in MySQL text */
	NameList binary_columns;   /* those of that table */
	bool has_timestamp;        /* that table has a TIMESTAMP column */
	bool sets_zone;            /* the script has given time_zone a string */
	int creates;               /* the statements that start with CREATE */
	const Charset *names;      /* from the script's SET NAMES, or NULL */
} Truncation;

/* Returns whether a dump begins or ends in the comments before the statement. */
extern bool note_comments(Truncation *truncation, const Reader *reader);
extern void note_statement(Truncation *truncation, const Statement *statement);
extern void judge_truncation(Truncation *truncation, Reader *reader, Report *report);

#endif
