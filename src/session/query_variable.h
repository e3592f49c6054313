/* The system variables that change how a statement is translated. */
#ifndef FKMYSQL_SESSION_QUERY_VARIABLE_H
#define FKMYSQL_SESSION_QUERY_VARIABLE_H

#include "compat.h"

#include "syntax/statement.h"

/*
 * What is being translated will run once, at once, and so may hold the session's values. Whoever
 * changes this puts the outer value back. translate_within() does so even after an error.
 */
extern bool translates_for_session;

extern const char *clock_sql(void);
extern int64 group_length_limit(const Statement *statement);
extern int64 select_limit(void);
extern int division_digits(void);

#define NO_LIMIT (-1)
#define USUAL_DIVISION_DIGITS 4

#endif
