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
	int depth; /* of the rules that call themselves */
	jmp_buf on_error;
} Parser;

extern void parser_fail(Parser *p, SyntaxErrorKind kind, const char *subject)
	__attribute__((noreturn));

/* Each parenthesis takes the parser through up to three rules that call enter_nesting(). */
#define MAX_RULE_DEPTH (4 * MAX_NESTING)
#define NESTING_OF_A_QUERY 1

#define INTERVAL_UNITS                                                                             \
	KW_MICROSECOND, KW_SECOND, KW_MINUTE, KW_HOUR, KW_DAY, KW_WEEK, KW_MONTH, KW_QUARTER, KW_YEAR, \
		KW_SECOND_MICROSECOND, KW_MINUTE_MICROSECOND, KW_MINUTE_SECOND, KW_HOUR_MICROSECOND,       \
		KW_HOUR_SECOND, KW_HOUR_MINUTE, KW_DAY_MICROSECOND, KW_DAY_SECOND, KW_DAY_MINUTE,          \
		KW_DAY_HOUR, KW_YEAR_MONTH

/* A phrase is keywords that follow each other. */
#define at_phrase(p, ...) (match_phrase(p, KEYWORDS(__VA_ARGS__)) > 0)
#define accept_phrase(p, ...) accept_keywords(p, KEYWORDS(__VA_ARGS__))
#define expect_phrase(p, ...) expect_keywords(p, KEYWORDS(__VA_ARGS__))
#define accept_one_of(p, ...) accept_any(p, KEYWORDS(__VA_ARGS__))
#define expect_one_of(p, ...) expect_any(p, KEYWORDS(__VA_ARGS__))

extern int match_phrase(const Parser *p, const Keyword *phrase);
extern bool accept_keywords(Parser *p, const Keyword *phrase);
extern void expect_keywords(Parser *p, const Keyword *phrase);
extern bool accept_any(Parser *p, const Keyword *choices);
extern void expect_any(Parser *p, const Keyword *choices);
extern void enter_nesting(Parser *p);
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
extern Keyword unit_of_token(const Token *token);
extern Keyword take_unit(Parser *p);
extern const char *take_postgres_type(Parser *p);

/* Expressions and queries */
extern Term *new_term(Parser *p, TermKind kind, const Token *first);
extern Term *add_argument(Parser *p, Term *term, Term *argument);
extern Term *parse_term(Parser *p);
extern Term *parse_term_or_default(Parser *p);
extern Term *parse_parenthesized(Parser *p);
extern Term *parse_arithmetic(Parser *p);
extern Term *parse_operand(Parser *p);
extern Term *parse_string(Parser *p);
extern void parse_call(Parser *p, Term *term);
extern Window *parse_window(Parser *p);
extern bool at_query(const Parser *p);
extern bool at_alias(const Token *token);
extern const char *parse_alias(Parser *p);
extern With parse_with(Parser *p);
extern Select *parse_select(Parser *p);
extern SelectItemList parse_select_items(Parser *p);
extern SortKeyList parse_sort_keys(Parser *p);
extern Source *parse_sources(Parser *p);
extern Source *parse_table_source(Parser *p);

/* Rules that one parse_*.c file defines and another calls */
extern bool at_type(const Parser *p);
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
extern bool parse_table_option(Parser *p, TableOptions *options);
extern void add_change(Parser *p, TableChange change);
extern void parse_create_table(Parser *p, DdlPrefix prefix);
extern void parse_sequence(Parser *p, StatementKind kind, DdlPrefix prefix);
extern void parse_table_elements(Parser *p);
extern void parse_alter_table(Parser *p);
extern void parse_create_index(Parser *p, DdlPrefix prefix);
extern void parse_drop_index(Parser *p, DdlPrefix prefix);
extern void parse_insert(Parser *p);
extern void parse_update(Parser *p);
extern void parse_delete(Parser *p);
extern void parse_load_data(Parser *p);
extern bool at_set_statement(const Parser *p);
extern void parse_own_settings(Parser *p);
extern void parse_set(Parser *p);
extern void parse_lock_tables(Parser *p);
extern void parse_flush(Parser *p);
extern void parse_show(Parser *p);
extern void parse_describe(Parser *p);
extern const char *describe_statement(Parser *p, int words);
extern void parse_out_of_scope(Parser *p, int words);
extern void parse_statement(Parser *p);
extern TermList parse_values(Parser *p);

/* Stored programs */
extern Program *take_program_name(Parser *p, Keyword kind);
extern void parse_create_program(Parser *p, DdlPrefix prefix, bool invoker_rights);
extern void parse_drop_program(Parser *p, DdlPrefix prefix);
extern void parse_call_statement(Parser *p);
extern DeclarationList parse_parameters(Parser *p);
extern void parse_declared_type(Parser *p, Declaration *declaration);
extern ProgramStepList parse_body(Parser *p);

#endif
