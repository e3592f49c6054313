/* Splits LOAD DATA's file into lines and fields. */
#ifndef FKMYSQL_LOAD_INPUT_DELIMITED_FILE_H
#define FKMYSQL_LOAD_INPUT_DELIMITED_FILE_H

#include "load/input/stream.h"
#include "syntax/statement.h"
#include "syntax/value.h"

/* A file of LOAD DATA that is being read. */
typedef struct DataFile
{
	const FileFormat *format;
	Input *input;
	DoubleByte double_byte;
	StringInfoData buffer;
	bool at_end;
	bool ends_in_quotes;
	InputPlace place;
} DataFile;

extern void skip_lines(DataFile *file, int count);
extern bool find_line(DataFile *file);
extern int read_line(DataFile *file, Literal *fields, int slots);

#endif
