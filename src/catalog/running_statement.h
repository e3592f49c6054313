/* What every layer may need to know about the statement that is running. */
#ifndef FKMYSQL_CATALOG_RUNNING_STATEMENT_H
#define FKMYSQL_CATALOG_RUNNING_STATEMENT_H

#include "compat.h"

#include "catalog/loading.h"

/* Nothing resets the whole struct, because statements nest. Each field has its own reset points. */
typedef struct RunningStatement
{
	/*
	 * The statement was written in MySQL. entry/exec.c and program/late.c set this around their
	 * work, and put the outer value back even after an error. entry/simple_query.c sets it around a
	 * typed statement, and clears it afterwards and when it catches an error.
	 */
	bool is_mysql_text;

	/*
	 * This is the SQL that the extension itself is handing to PostgreSQL. Only its address may be
	 * compared. Whoever hands it over sets it, and clears it afterwards. The utility hook clears it
	 * on entry, so that no nested statement passes for ours, and so does every abort.
	 */
	const char *own_text;

	/*
	 * The text that is being translated belongs to a stored program. program/body.c and
	 * program/late.c set this around a translation, and put the outer value back even after an
	 * error.
	 */
	bool is_resolving_program;

	/* That text is EXECUTE, whose query counts its found rows as the session's own would.
	 * program/late.c sets it. */
	bool is_program_executing;

	/* This is what that program makes of a zero date. The same files set it. */
	ZeroDateMapping program_zero_dates;

	/*
	 * This tells the object access hook that a mirror goes but its key stays. catalog/key_write.c
	 * sets it around the deletion, and clears it even after an error.
	 */
	bool is_removing_mirror;
} RunningStatement;

extern RunningStatement running_statement;

#endif
