/* Splits LOAD DATA's file into lines and fields. */
#ifndef FKMYSQL_LOAD_INPUT_DELIMITED_FILE_H
#define FKMYSQL_LOAD_INPUT_DELIMITED_FILE_H

#include "load/input/stream.h"
#include "syntax/statement.h"
#include "syntax/value.h"

/* A file of LOAD DATA that is being read. */
typedef struct DelimitedFile
{
	const FileFormat *format;
	Input *input;
	DoubleByte double_byte;
	StringInfoData buffer;
	bool at_end;
	bool ends_in_quotes;
	bool ends_in_line; /* the latest line lacks its terminator */
	InputPlace place;
} DelimitedFile;

extern void skip_lines(DelimitedFile *file, int count);
extern bool find_line(DelimitedFile *file);
extern int read_line(DelimitedFile *file, Literal *fields, int slots);

#endif
