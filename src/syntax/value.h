/* What MySQL stores when a literal is written to a column, as PostgreSQL's input text. */
#ifndef FKMYSQL_SYNTAX_VALUE_H
#define FKMYSQL_SYNTAX_VALUE_H

#include "syntax/tree.h"

typedef enum LiteralKind
{
	LITERAL_NULL,
	LITERAL_NUMBER,
	LITERAL_STRING,
	LITERAL_RADIX /* hex or bits: bytes to a string column, a number to a numeric one */
} LiteralKind;

typedef struct Literal
{
	LiteralKind kind;
	StringInfoData bytes;    /* initialized by the caller, and reusable */
	const Token *introducer; /* the _latin1 or _binary before it, or NULL */
	bool is_bits;            /* it was written as b'1' or 0b1 */
} Literal;

typedef enum ValueError
{
	VALUE_OK,
	VALUE_ZERO_DATE, /* a zero month or day, or a day that the month does not have */
	VALUE_HAS_NUL,
	VALUE_INVALID
} ValueError;

typedef enum MemberMatch
{
	MATCH_EXACTLY,
	MATCH_IGNORING_CASE,
	MATCH_IGNORING_CASE_AND_PADDING /* The text may also end in spaces. */
} MemberMatch;

extern bool token_is_introducer(const Token *token);
extern bool token_is_rare_introducer(const Token *token);
extern const Token *read_literal(Span span, LexerMode mode, Literal *literal);
extern void set_literal(Literal *literal, LiteralKind kind, const char *text);
extern ValueError append_stored_value(const ColumnType *type, const Literal *literal,
									  StringInfo out);
extern int find_member(const ColumnType *type, const char *text, int length, MemberMatch match);
extern void append_bytea_text(StringInfo out, const char *bytes, int length);

/* temporal.c defines the functions below. */
#define MAX_TIME_HOURS 838

/* The fields of a date or a time, as they were read from text. */
typedef struct Moment
{
	int year;
	int month;
	int day;
	int hour;
	int minute;
	int second;
	int microsecond;
	int fraction_digits; /* as written */
	bool negative;
	bool has_time;    /* after a date */
	const char *rest; /* the text after the date or time, and after any spaces */
	const char *fraction;
} Moment;

extern ValueError scan_datetime(const char *text, Moment *moment);
extern ValueError scan_time(const char *text, Moment *moment);
extern ValueError append_date(const ColumnType *type, const char *text, StringInfo out);
extern bool is_iso_date(const ColumnType *type, const char *text, int length);
extern ValueError append_time(const char *text, StringInfo out);

#endif
