/* Looks at an INSERT's rows, and at what follows them, before any is sent. */
#ifndef FKMYSQL_LOAD_INPUT_LOOKAHEAD_H
#define FKMYSQL_LOAD_INPUT_LOOKAHEAD_H

#include "load/input/splitter.h"

typedef struct Preview
{
	bool is_complete; /* it has seen the statement's end */
	bool has_only_literals;
	bool has_one_row;
} Preview;

extern Preview preview_rows(Reader *reader);
extern Token spool_rows(Reader *reader, Reader *spooled, Report *report, Preview *preview);
extern bool starts_tail(const Token *token);

#endif
