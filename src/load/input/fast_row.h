/*
 * A fast row holds only decimal numbers, quoted strings and NULL, as nearly all of a dump's rows
 * do.
 */
#ifndef FKMYSQL_LOAD_INPUT_FAST_ROW_H
#define FKMYSQL_LOAD_INPUT_FAST_ROW_H

#include "syntax/lexer.h"

/* This is MySQL's limit on the columns of a table. */
#define MAX_FAST_VALUES 4096

typedef struct FastValue
{
	Token token; /* for a number, it includes the sign */

	/* These fields describe a number. */
	int whole_digits;
	int fraction_digits;
	uint64 whole; /* without the sign; it wraps around from 20 digits on */

	/* These fields describe a string. */
	bool is_bare; /* it holds no quote, backslash or control character */
	bool is_ascii;
} FastValue;

typedef struct FastRow
{
	const char *start;
	int count;
	FastValue values[MAX_FAST_VALUES];
} FastRow;

/* Returns whether quotes, parentheses and semicolons mean only what they seem to here. */
static inline bool
reads_like_a_dump(const Lexer *lexer)
{
	return lexer->mode.double_byte == DOUBLE_BYTE_NONE && !lexer->in_versioned_comment &&
		   lexer->delimiter[0] == ';' && lexer->delimiter[1] == '\0';
}

extern bool read_fast_row(Lexer *lexer, FastRow *row);
extern bool pass_comma(Lexer *lexer);
extern bool scan_number_field(const StringInfoData *field, FastValue *value);
extern void scan_text_field(const StringInfoData *field, FastValue *value);

#endif
