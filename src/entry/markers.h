/* What a typed statement's tokens say of its language. Reading them needs no catalog. */
#ifndef FKMYSQL_ENTRY_MARKERS_H
#define FKMYSQL_ENTRY_MARKERS_H

#include "compat.h"

#include "syntax/lexer.h"

typedef struct Markers
{
	bool overrules;      /* only MySQL has it, and it stands outside PostgreSQL's strings too */
	bool only_mysql;     /* given that PostgreSQL refuses the statement */
	bool suggests_mysql; /* a typo in PostgreSQL could also give it */
	const char *two_readings; /* what the languages read differently, or NULL */
	bool only_postgres;
	bool has_dollar_quote;
	List *catalog_names; /* that start with pg_ */
} Markers;

extern Markers read_markers(const Lexer *start, int postgres_end);
extern bool may_have_overruling_marker(const char *text, int from, int to);

/* postgres_text.c */
extern int skip_postgres_token(const char *text, int at);
extern int skip_postgres_blanks(const char *text, int at);
extern int postgres_statement_end(const char *text, int at);
extern bool is_versioned_comment(const char *text);

#endif
