/* MySQL's system variables, and what setting each does here. */
#ifndef FKMYSQL_SESSION_SYSTEM_VARIABLE_H
#define FKMYSQL_SESSION_SYSTEM_VARIABLE_H

#include "compat.h"

#define USUAL_GROUP_LENGTH 1024

/* A program's SET TRANSACTION sets this variable, which MySQL does not have. */
#define NEXT_ISOLATION "next_transaction_isolation"

typedef enum Effect
{
	HARMLESS, /* no statement's result depends on the value, so it is only remembered */
	OBEYED,
	OBEYED_IN_SESSION,
	ONLY_AS_IT_IS,  /* any value but the initial one gets a warning */
	ONLY_UNLIMITED, /* any value below the initial one gets a warning */
	READ_ONLY,
	BY_OWN_RULE
} Effect;

typedef struct SystemVariable
{
	const char *name; /* a name that ends in _ stands for all that start with it */
	Effect effect;
	const char *initial;
	const char *setting; /* the PostgreSQL setting that holds the value, if any */
	const char *(*read)(void);
	void (*judge)(const char *name, const char *value);

	/* This returns the number to keep for a value, or NULL if the value unsets the variable. */
	const char *(*number_for)(const char *name, const char *value);
} SystemVariable;

extern const SystemVariable *find_system_variable(const char *name);
extern bool is_system_variable(const char *name);
extern const SystemVariable *require_system_variable(const char *name);
extern List *shown_variable_names(void);
extern void obey_or_warn(const SystemVariable *variable, const char *name, const char *value,
						 bool global);
extern const char *lock_timeout_for(const char *value);
extern bool isolation_is_in_force(const char *value);
extern void warn_if_lenient(const char *sql_mode);

#endif
