/* Evidence that a script was cut short. One cut between two statements is still valid SQL. */
#ifndef FKMYSQL_LOAD_SOURCE_TRUNCATION_H
#define FKMYSQL_LOAD_SOURCE_TRUNCATION_H

#include "load/input/splitter.h"

typedef struct SavedSetting
{
	const char *variable;
	bool in_header;
	bool restored;
} SavedSetting;

/* A zeroed one is at the start of a file. */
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
	const char *first_table;   /* that it creates */
	const char *first_columns; /* its list, in MySQL text */
	const Charset *names;      /* as in its SET NAMES, or NULL */
} Truncation;

extern void note_comments(Truncation *truncation, const Reader *reader);
extern void note_statement(Truncation *truncation, const Statement *statement);
extern void judge_truncation(Truncation *truncation, Reader *reader, Report *report);

#endif
