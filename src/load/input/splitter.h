/* Splits a script into units of tokens, with only a window on the script in memory. */
#ifndef FKMYSQL_LOAD_INPUT_SPLITTER_H
#define FKMYSQL_LOAD_INPUT_SPLITTER_H

#include "load/input/stream.h"
#include "syntax/parser.h"

typedef struct Reader
{
	Input *input;
	const char *path;
	StringInfoData buffer;
	Lexer lexer; /* the caller keeps its mode current */
	bool at_end;
	bool has_line_feed;
	int line; /* of the byte at "counted" */
	int counted;
	int64 offset; /* of the window in the input */

	/* These fields describe the latest unit. */
	Token *tokens;
	int count;
	int capacity;
	const char *start; /* of its text, with the comments before it */
	bool starts_in_comment;
	bool is_unclosed; /* it is a compound statement, and lacks an END */
} Reader;

typedef enum Unit
{
	UNIT_STATEMENT, /* or the head of an INSERT, up to VALUES */
	UNIT_ROW,       /* a row in parentheses, or one token outside them */
	UNIT_REST       /* all that is left of a statement */
} Unit;

extern void open_reader(Reader *reader, const char *path, Input *input);
extern void open_text_reader(Reader *reader, StringInfoData text, LexerMode mode, InputPlace place);
extern void continue_reading(Reader *reader, const Lexer *from, int line);
extern void close_reader(Reader *reader);
extern Token read_unit(Reader *reader, Unit unit);
extern void pass_fast_rows(Reader *reader);
extern void fill_window(Reader *reader, int ahead);
extern char *read_rest_of_line(Reader *reader);
extern void append_unit_text(StringInfo out, const Reader *reader, const Token *last);
extern InputPlace place_of(Reader *reader, const char *at);

static inline Span
unit_tokens(const Reader *reader)
{
	return (Span){reader->tokens, reader->tokens + reader->count};
}

static inline bool
ends_statement(const Token *last)
{
	return last->kind == TOKEN_END || last->kind == TOKEN_DELIMITER ||
		   last->kind == TOKEN_UNTERMINATED;
}

#endif
