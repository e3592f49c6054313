/* Parts of a script that are to be read again later, perhaps by another process. */
#ifndef FKMYSQL_LOAD_INPUT_FILE_RANGE_H
#define FKMYSQL_LOAD_INPUT_FILE_RANGE_H

#include "load/common/messages.h"

/*
 * A script's bytes as its reader got them. They are in the script's own file until unpacking or
 * converting makes a difference, and from then on in a temporary file.
 */
typedef struct ScriptCopy
{
	const char *path;
	FILE *file; /* NULL while the file itself will do */
	int64 length;
	int holders;
} ScriptCopy;

/* A part of a script, with what is needed to start reading there. */
typedef struct FileRange
{
	ScriptCopy *copy;
	const char *path;
	int64 start;
	int64 end;
	int line;
	Lexer lexer; /* as it was at the start */
	bool in_tool_dump;
} FileRange;

extern ScriptCopy *begin_copy_of(const char *path);
extern void add_to_copy(ScriptCopy *copy, const char *bytes, int length, bool is_as_in_file);
extern void hold_copy(ScriptCopy *copy);
extern void release_copy(ScriptCopy *copy);
extern int count_open_copies(void);
extern int open_range(const FileRange *range);
extern uint32 checksum_of_range(const FileRange *range);
extern uint32 checksum_of_file(const char *path);
extern uint32 add_to_checksum(uint32 checksum, const char *text);

#endif
