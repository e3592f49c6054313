/* Looks at an INSERT's rows, and at what follows them, before any is sent. */
#ifndef FKMYSQL_LOAD_INPUT_LOOKAHEAD_H
#define FKMYSQL_LOAD_INPUT_LOOKAHEAD_H

#include "load/input/splitter.h"

typedef struct Lookahead
{
	bool is_complete; /* the lookahead has reached the statement's end */
	bool has_only_literals;
	bool has_one_row;
} Lookahead;

extern Lookahead look_ahead(Reader *reader);
extern Token spool_rows(Reader *reader, Reader *spooled, Report *report, Lookahead *lookahead);
extern bool starts_tail(const Token *token);

#endif
