/*
 * Reads a file's bytes, unpacked, and converted to UTF-8 if the lexer could not read its encoding.
 */
#ifndef FKMYSQL_LOAD_INPUT_STREAM_H
#define FKMYSQL_LOAD_INPUT_STREAM_H

#include "load/common/charset.h"
#include "load/input/file_range.h"

typedef enum InputKind
{
	INPUT_SCRIPT,
	INPUT_TEXT,          /* data that may start with a byte-order mark */
	INPUT_UNMARKED_TEXT, /* data in which those bytes could be characters */
	INPUT_BYTES,         /* data that may start with anything, even gzip's mark */
	INPUT_DUMPED         /* a dump tool's data, whose name alone says whether it is compressed */
} InputKind;

typedef struct Input Input;

extern Input *open_input(Report *report, const char *path, InputKind kind, const Charset *charset);
extern Input *adopt_input(Report *report, const char *path, int descriptor);
extern Input *input_of_range(Report *report, const FileRange *range);
extern void copy_input_to(Input *input, ScriptCopy *copy);
extern bool read_input(Input *input, StringInfo buffer, int wanted);
extern bool input_is_unicode(const Input *input);
extern int64 input_bytes_read(const Input *input);
extern void close_input(Input *input);
extern StringInfoData read_whole_file(Report *report, const char *path);

#endif
