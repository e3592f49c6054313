/* Writes MySQL text for the server. */
#ifndef FKMYSQL_LOAD_STATE_TRANSCODE_H
#define FKMYSQL_LOAD_STATE_TRANSCODE_H

#include "load/load.h"
#include "syntax/value.h"

/* What the strings in an expression are for. */
typedef enum StringUse
{
	STRINGS_AS_TEXT,
	STRINGS_AS_BYTES,
	STRINGS_IN_PROGRAM /* as text, and the comments between them are kept */
} StringUse;

extern bool convert_tokens(Load *load, StringInfo out, Span tokens, StringUse use);
extern bool has_binary_default(const Statement *statement);
extern bool convert_definition(Load *load, StringInfo out, Span tokens, const Statement *parsed);
extern bool append_tokens(Load *load, StringInfo out, Span tokens, StringUse use, InputPlace place);
extern void append_literal_text(const Session *session, StringInfo out, const Literal *literal,
								bool as_bytes);
extern const Charset *introduced_charset(const Session *session, const Token *introducer);
extern const Statement *parse_text(const Session *session, const char *text, Arena *arena);

#endif
