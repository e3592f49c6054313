/* Declares the functions that decide which language a typed statement is in. */
#ifndef FKMYSQL_ENTRY_LANGUAGE_H
#define FKMYSQL_ENTRY_LANGUAGE_H

#include "entry/markers.h"
#include "syntax/parser.h"

typedef enum Language
{
	LANGUAGE_POSTGRES,
	LANGUAGE_PERHAPS_MYSQL, /* PostgreSQL's error stands unless it analyzes as MySQL */
	LANGUAGE_DECLARED,      /* MySQL under "always", or refused if it does not parse */
	LANGUAGE_MYSQL
} Language;

/* One statement of a client's query. The languages may end it in different places. */
typedef struct TypedStatement
{
	Lexer start;
	int postgres_end;
	Markers markers;

	/* as_mysql() fills these fields at its first call. */
	const Statement *mysql;
	SyntaxError syntax_error;
	Lexer mysql_end;
} TypedStatement;

/* PostgreSQL's rejection of typed text. */
typedef struct Refusal
{
	ErrorData *error;
	bool by_grammar;
	int offset; /* the byte of the query from which the error's position counts */
} Refusal;

extern bool typed_mysql_is_accepted(void);
extern bool client_secured_search_path; /* by the query with which PostgreSQL's programs begin */

extern bool serves_postgres_program(void);
extern bool typed_text_is_declared(void);
extern bool mysql_is_everywhere(void);
extern bool find_typed_statement(Lexer *lexer, bool after_mysql);
extern TypedStatement *read_typed(const Lexer *lexer);
extern const Statement *as_mysql(TypedStatement *typed);
extern void skip_typed(Lexer *lexer, TypedStatement *typed, Language language);

extern Language language_before_postgres(TypedStatement *typed);
extern bool may_be_about_language(const Refusal *refusal);
extern Language language_after_refusal(TypedStatement *typed, const Refusal *refusal,
									   bool may_read_catalogs);
extern bool is_mysql_after_late_refusal(const char *text);

/* quoting.c */
extern bool
	client_expects_escapes; /* under "everywhere", it has been told that strings have them */

extern bool client_began_with_escapes;
extern bool client_asked_for_escapes; /* by a SET that has left the setting itself on */

extern bool may_misquote(void);
extern const char *without_stale_prefixes(const char *query);
extern void refuse_stale_prefixes(const char *query);
extern LexerMode typed_lexer_mode(void);
extern void forget_escape_warning(void);
extern void require_one_reading(const TypedStatement *typed);
extern void require_first_reading(const TypedStatement *typed, bool conformed_at_first);

#endif
