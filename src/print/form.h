/*
 * Defines a Form, which is PostgreSQL text as a tree. Nothing is copied until the whole is printed.
 */
#ifndef FKMYSQL_PRINT_FORM_H
#define FKMYSQL_PRINT_FORM_H

#include "compat.h"

typedef enum FormKind
{
	FORM_TEXT,    /* the only kind that may hold anything of the user's */
	FORM_PATTERN, /* $1 to $9 are its parts, and $! is ", true" where bad values are errors */
	FORM_LIST     /* the text goes between its parts */
} FormKind;

typedef struct Form
{
	FormKind kind;
	const char *text;
	List *parts;
	bool is_operand; /* it needs no parentheses */
	bool is_clause;  /* its parts need no parentheses either */
	uint64 size;     /* roughly how many bytes it prints as */
} Form;

extern bool pattern_is_operand(const char *pattern);
extern char *print_form(const Form *form, bool strict);

/* fallback_1_0.c */
extern const char *pattern_at_1_0(const char *pattern);

#endif
