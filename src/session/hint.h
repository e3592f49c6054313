/* The optimizer hints that set a variable for one statement. */
#ifndef FKMYSQL_SESSION_HINT_H
#define FKMYSQL_SESSION_HINT_H

#include "compat.h"

#include "syntax/parser.h"

/* A statement's hints are applied twice, to translate it and to run it. Only one of those warns. */
typedef enum HintWarnings
{
	WARN_OF_HINTS,
	HINTS_ARE_QUIET
} HintWarnings;

typedef struct HintScope
{
	int nest_level; /* zero if the statement sets nothing */
	List *settings; /* their names */
} HintScope;

extern HintScope enter_hints(const Statement *statement, HintWarnings warnings);
extern void leave_hints(HintScope scope);
extern bool statement_sets_variable(const Statement *statement);
extern bool hint_would_be_obeyed(Hint hint);
extern void warn_of_dropped_hint(Hint hint, const char *reason);
extern void warn_of_dropped_hints(const Statement *statement, const char *reason);

#endif
