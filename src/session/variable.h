/* User and system variables, and the text of prepared statements. */
#ifndef FKMYSQL_SESSION_VARIABLE_H
#define FKMYSQL_SESSION_VARIABLE_H

#include "compat.h"

#include "session/system_variable.h"
#include "syntax/tree.h"

typedef enum VariableKind
{
	USER_VARIABLES,
	SYSTEM_VARIABLES,
	PREPARED_STATEMENTS
} VariableKind;

/* Counts assignments, so that a caller can tell whether the code that it ran has set a variable. */
extern uint64 variable_assignments;

/* Counts the changes to system variables, some of which a kept translation holds. */
extern uint64 system_variable_changes;

/* While this is used, every user variable reads as its value. program/runnable.c sets it. */
typedef struct TrialValue
{
	bool is_used;
	const char *value;
	Oid type;
} TrialValue;

extern TrialValue trial_value;

extern char *variable_key(VariableScope scope, const char *name);
extern char *prepared_key(const char *name);
extern bool variable_is_set(const char *key);
extern const char *variable_value(const char *key);
extern const char *setting_value(const char *name, const char *value);
extern Oid variable_type(const char *key);
extern bool variable_exists(const Token *token);
extern bool any_user_variable_exists(void);
extern const char *prepared_text(const char *name);
extern const char *prepared_sql_mode(const char *name);
extern const char *prepared_search_path(const char *name);
extern bool is_prepared(const char *name);
extern void require_right_to_execute(const char *name);
extern void forget_variables(VariableKind kind);

#endif
