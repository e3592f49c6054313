/* Parses MySQL statements. Uses no server state and raises no error. */
#ifndef FKMYSQL_SYNTAX_PARSER_H
#define FKMYSQL_SYNTAX_PARSER_H

#include "syntax/program.h"

typedef enum SyntaxErrorKind
{
	SYNTAX_OK,
	SYNTAX_INVALID,
	SYNTAX_UNSUPPORTED,
	SYNTAX_NAME_TOO_LONG,
	SYNTAX_TOO_DEEP
} SyntaxErrorKind;

typedef struct SyntaxError
{
	SyntaxErrorKind kind;
	const char *at;      /* points into the source */
	const char *subject; /* what was expected, what is not supported, or the long name */
} SyntaxError;

/* Returns the next statement, or NULL at the end of the text or after an error. */
extern Statement *parse_next_statement(Lexer *lexer, Arena *arena, SyntaxError *error);

/* These two parse a fragment at the start of the text and ignore what follows it. */
extern bool parse_type_text(const char *text, Arena *arena, ColumnType *type);
extern bool parse_key_text(Lexer *lexer, Arena *arena, KeyClause *key, Token *following);

extern bool parse_whole_type(const char *text, Arena *arena, ColumnType *type);
extern bool parse_parameter_text(const char *text, Arena *arena, DeclarationList *parameters);
extern bool nth_type(int position, ColumnType *type);
extern bool is_type_name(const char *name, LexerMode mode);
extern bool is_oceanbase_string(const ColumnType *type);
extern const char *strip_variable_scope(const char *name, VariableScope *scope);
extern void append_type_text(StringInfo out, const ColumnType *type);
extern void append_mysql_name(StringInfo out, const char *name);
extern void append_mysql_string(StringInfo out, const char *text);
extern bool is_postgres_string(const Token *token, LexerMode mode);
extern void append_postgres_string(StringInfo out, const Token *token, LexerMode mode);
extern void append_span_text(StringInfo out, Span span, LexerMode mode);
extern bool is_plain_gap(const Token *before, const Token *token);
extern void append_written_text(StringInfo out, Span span);
extern void append_term_text(StringInfo out, const Term *term, LexerMode mode);
extern int append_bound_text(StringInfo out, const char *text, LexerMode mode, TermList arguments);
extern bool cut_closing_semicolon(char *text, LexerMode mode);
extern bool append_executed_text(StringInfo out, const Statement *execute, const Statement *bound);
extern const char *key_action_text(KeyAction action);

/* What is inside a comment of optimizer hints. Its text is NULL if there is no such comment. */
typedef struct Hint
{
	const char *text;
	int length;
} Hint;

/* These know only the hints that set a variable, since no result depends on any other. */
extern bool hint_sets_variable(Hint hint);
extern Hint setting_hint_between(const Token *token, const Token *next);
extern const Token *next_hinted_token(const Statement *statement, const Token *from);
extern bool statement_has_hint(const Statement *statement);
extern void append_hint(StringInfo out, Hint hint);

/* Walking spans. Parentheses in a span are balanced. */
extern const Token *token_after_group(const Token *token);
#define span_find(span, ...) span_find_any(span, KEYWORDS(__VA_ARGS__))
#define span_contains(span, ...) span_contains_any(span, KEYWORDS(__VA_ARGS__))

extern const Token *span_find_any(Span span, const Keyword *choices);
extern Span span_next_item(Span *list);
extern bool span_contains_any(Span span, const Keyword *choices);

#endif
