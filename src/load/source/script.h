/* Reads a script statement by statement. */
#ifndef FKMYSQL_LOAD_SOURCE_SCRIPT_H
#define FKMYSQL_LOAD_SOURCE_SCRIPT_H

#include "load/source/source.h"
#include "load/source/truncation.h"

typedef struct ScriptFile
{
	const char *path;
	bool is_all_rows; /* a dump tool wrote it, for one table */
	bool may_be_empty;

	/* This is called once, unless it is NULL: after the first CREATE TABLE, or else at the end. */
	void (*after_table)(Load *load, const Truncation *so_far, void *argument);
	void *argument;
} ScriptFile;

extern int load_script(Load *load, const ScriptFile *file);

#endif
