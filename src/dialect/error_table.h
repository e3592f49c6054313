/* What errors.c reads from the table of errors. */
#ifndef FKMYSQL_DIALECT_ERROR_TABLE_H
#define FKMYSQL_DIALECT_ERROR_TABLE_H

#include "dialect/errors.h"

/* Each of these begins a group of Fault. */
#define FIRST_DEFINITION_ERROR FAULT_MALFORMED_KEY
#define FIRST_CHANGE_ERROR FAULT_DROP_PARENT
#define FIRST_STATEMENT_ERROR FAULT_SYNTAX
#define FIRST_VALUE_ERROR FAULT_ZERO_DATE
#define FIRST_PROGRAM_ERROR FAULT_NO_SUCH_TRIGGER

typedef struct Wording
{
	Fault fault;
	int dialects;
	int number;
	const char *sqlstate;
	const char *text;
} Wording;

extern const Wording *wording_of(Fault fault, const FaultSubject *subject);
extern int postgres_sqlstate(Fault fault);
extern int number_for_show_warnings(int sqlstate);

#endif
