/* The parser's position in a statement, and the steps that all its rules share. */
#ifndef FKMYSQL_SYNTAX_CURSOR_H
#define FKMYSQL_SYNTAX_CURSOR_H

#include <setjmp.h>

#include "syntax/parser.h"

typedef struct Parser
{
	const Token *token; /* the array ends with TOKEN_END, which is never passed */
	LexerMode mode;
	Arena *arena;
	Statement *statement;
	SyntaxError *error;
	jmp_buf on_error;
} Parser;

extern void parser_fail(Parser *p, SyntaxFault fault, const char *subject)
	__attribute__((noreturn));

/* A phrase is words and symbols with one space between them: "ON DELETE". */
extern bool at_phrase(const Parser *p, const char *phrase);
extern bool accept_phrase(Parser *p, const char *phrase);
extern void expect_phrase(Parser *p, const char *phrase);
extern bool accept_one_of(Parser *p, const char *space_separated);
extern bool at_end(const Parser *p);
extern void skip_to_end(Parser *p);

extern const char *take_token_text(Parser *p);
extern const char *take_name(Parser *p);
extern const char *take_name_or_string(Parser *p);
extern const char *take_string(Parser *p);
extern const char *take_digits(Parser *p);
extern int take_integer(Parser *p);
extern TableName take_table_name(Parser *p);
extern NameList take_name_list(Parser *p);
extern Span take_span(Parser *p, const char *stop_words);
extern Span take_parenthesized(Parser *p);
extern Span take_rest(Parser *p);

/* Rules that one parse_*.c file lends to another. */
extern void parse_type(Parser *p, ColumnType *type, CharsetClause *charset);
extern bool parse_charset_option(Parser *p, CharsetClause *charset);
extern void parse_column(Parser *p, TableChange change);
extern void parse_key(Parser *p, KeyClause *key);
extern void parse_references(Parser *p, KeyClause *key);
extern const char *parse_constraint_name(Parser *p);
extern bool parse_constraint_or_index(Parser *p);
extern void parse_check(Parser *p, const char *name);
extern void parse_index_body(Parser *p, IndexSpec *index);
extern void parse_index_method(Parser *p);
extern bool parse_table_option(Parser *p);
extern void add_change(Parser *p, TableChange change);
extern void parse_create_table(Parser *p);
extern void parse_table_elements(Parser *p);
extern void parse_alter_table(Parser *p);
extern void parse_create_index(Parser *p);
extern void parse_drop_index(Parser *p);
extern void parse_insert(Parser *p);
extern void parse_update(Parser *p);
extern void parse_delete(Parser *p);
extern void parse_load_data(Parser *p);
extern void parse_set(Parser *p);
extern void parse_show(Parser *p);
extern void parse_out_of_scope(Parser *p, int words);

#endif
