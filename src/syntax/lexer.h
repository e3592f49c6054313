/* MySQL's tokens. */
#ifndef FKMYSQL_SYNTAX_LEXER_H
#define FKMYSQL_SYNTAX_LEXER_H

#include "syntax/keyword.h"

#define MAX_DELIMITER_LENGTH 15

typedef enum TokenKind
{
	TOKEN_END,
	TOKEN_DELIMITER,
	TOKEN_WORD,
	TOKEN_QUOTED_NAME,
	TOKEN_STRING,
	TOKEN_NUMBER,
	TOKEN_HEX,
	TOKEN_BITS,
	TOKEN_USER_VARIABLE,
	TOKEN_SYSTEM_VARIABLE,
	TOKEN_PARAMETER,
	TOKEN_SYMBOL,
	TOKEN_UNTERMINATED /* a string, name or comment that runs to the end of the text */
} TokenKind;

typedef struct Token
{
	const char *text; /* points into the source, quotes included */
	int length;
	TokenKind kind;
	Keyword keyword; /* of a word or a symbol */
	int parameter;   /* the number of a parameter, from 1 */
} Token;

/* The character sets in which a character's second byte can look like a backslash or a backtick. */
typedef enum DoubleByte
{
	DOUBLE_BYTE_NONE,
	DOUBLE_BYTE_BIG5,
	DOUBLE_BYTE_GBK,
	DOUBLE_BYTE_SJIS
} DoubleByte;

/* How a text stands for the values that are bound to it. */
typedef enum Placeholders
{
	NO_PLACEHOLDERS,
	QUESTION_MARKS,
	DOLLAR_NUMBERS
} Placeholders;

#define MAX_PARAMETERS PG_UINT16_MAX

/* What sql_mode, the character set and the server's version change about reading text. */
typedef struct LexerMode
{
	bool ansi_quotes;
	bool no_backslash_escapes;
	bool pipes_as_concat;
	bool high_not_precedence;
	bool mariadb;
	bool lacks_string_type; /* STRING is a type only in OceanBase, and in stored facts */
	bool reads_compounds;   /* the caller has found the statement's end, whatever it holds */
	bool in_program;        /* in a stored program, where a bare name can be a variable */
	bool postgres_escapes;  /* to PostgreSQL too, a backslash in this text's strings is an escape */
	bool from_driver;       /* a driver may have added RETURNING, with names in double quotes */
	Placeholders placeholders;
	DoubleByte double_byte;
	int version; /* as written in versioned comments: 50744 is 5.7.44 */
} LexerMode;

/* The lexer's state. It holds no pointer but to the text, so a copy of it is a bookmark. */
typedef struct Lexer
{
	const char *text;
	int length;
	int position;
	LexerMode mode;
	char line_end; /* a carriage return only in text that has no line feed */
	/* Between statements, MariaDB's client takes "--" for a comment even with no space after it. */
	bool dashes_are_comment;
	bool return_has_ended_line;
	bool in_versioned_comment;
	bool reads_dollar_quotes; /* the statement has named a language whose code is quoted so */
	bool after_name; /* the last token was a name, so a dot that touches it starts no number */
	bool awaits_returned_name; /* see from_driver */
	bool in_returning;         /* the last token was such a name */
	int question_marks;        /* those that have been read as parameters */
	char delimiter[MAX_DELIMITER_LENGTH + 1];
} Lexer;

extern void lexer_init(Lexer *lexer, const char *text, int length, LexerMode mode);
extern void lexer_read(Lexer *lexer, Token *token);
extern Token lexer_next(Lexer *lexer);
extern bool lexer_read_delimiter(Lexer *lexer);
extern void lexer_mode_set_sql_mode(LexerMode *mode, const char *sql_mode);
extern bool sql_mode_has(const char *sql_mode, const char *flag);

extern bool is_double_byte(DoubleByte kind, int first, int second);
extern char unescaped(char letter);
extern bool is_one_of(const char *word, const char *space_separated);
extern int match_words(const Token *token, const char *phrase);
extern const char *phrase_at(const Token *token, const char *const *phrases);
extern bool token_spells(const Token *token, const char *word);
extern void token_decode(const Token *token, LexerMode mode, StringInfo out);

/* Returns whether c is a digit. Unlike isdigit(), this takes a signed char and needs no table. */
static inline bool
is_digit(int c)
{
	return c >= '0' && c <= '9';
}

#define WHITE_SPACE " \t\n\v\f\r"

static inline bool
is_space(int c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool
token_is(const Token *token, Keyword keyword)
{
	return token->keyword == keyword;
}

#define token_is_one_of(token, ...) keyword_is_in((token)->keyword, KEYWORDS(__VA_ARGS__))
#define token_is_reserved(token) keyword_is_reserved((token)->keyword)

static inline bool
token_is_name(const Token *token)
{
	return token->kind == TOKEN_WORD || token->kind == TOKEN_QUOTED_NAME;
}

#endif
