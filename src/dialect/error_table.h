/* What errors.c reads from the table of errors. */
#ifndef FKMYSQL_DIALECT_ERROR_TABLE_H
#define FKMYSQL_DIALECT_ERROR_TABLE_H

#include "dialect/errors.h"

/* Each of these begins a group of ErrorKind. */
#define FIRST_DEFINITION_ERROR ERROR_MALFORMED_KEY
#define FIRST_CHANGE_ERROR ERROR_DROP_PARENT
#define FIRST_STATEMENT_ERROR ERROR_SYNTAX
#define FIRST_VALUE_ERROR ERROR_ZERO_DATE
#define FIRST_PROGRAM_ERROR ERROR_NO_SUCH_TRIGGER

/* One row of the table of errors: how a set of dialects numbers and words an error. */
typedef struct ErrorWording
{
	ErrorKind kind;
	int dialects;
	int number;
	const char *sqlstate;
	const char *text;
} ErrorWording;

extern const ErrorWording *wording_of(ErrorKind kind, const ErrorSubject *subject);
extern int postgres_sqlstate(ErrorKind kind);
extern int number_for_show_warnings(int sqlstate);

#endif
