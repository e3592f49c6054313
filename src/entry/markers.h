/* Declares the markers, which show a typed statement's language. Finding them reads no catalog. */
#ifndef FKMYSQL_ENTRY_MARKERS_H
#define FKMYSQL_ENTRY_MARKERS_H

#include "compat.h"

#include "syntax/parser.h"

typedef struct Markers
{
	bool overrules;           /* a marker of MySQL that PostgreSQL too sees outside any string */
	bool only_mysql;          /* the statement is MySQL, if PostgreSQL refuses it */
	bool suggests_mysql;      /* a marker that a typo in PostgreSQL could also give */
	const char *two_readings; /* what the languages read differently, or NULL */
	bool only_postgres;
	bool has_dollar_quote;
	List *catalog_names; /* the words that start with pg_ */
} Markers;

extern Markers read_markers(const Lexer *start, int postgres_end);
extern bool may_have_overruling_marker(const char *text, int from, int to);

/* unread_text.c */
extern bool may_be_unread_mysql(const Lexer *start, const SyntaxError *error);

/* quoting.c */
extern bool typed_strings_conform(void);

/* postgres_text.c */
extern int skip_postgres_token(const char *text, int at);
extern int skip_postgres_blanks(const char *text, int at);
extern int postgres_statement_end(const char *text, int at);
extern bool is_versioned_comment(const char *text);

#endif
