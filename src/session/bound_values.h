/* The values that are bound to the MySQL statement that is being translated or run. */
#ifndef FKMYSQL_SESSION_BOUND_VALUES_H
#define FKMYSQL_SESSION_BOUND_VALUES_H

#include "compat.h"

#include "nodes/params.h"

/* The types of the parameters that a client has left untyped. bound_types.c describes them. */
typedef enum BoundType
{
	BOUND_INTEGER,
	BOUND_DECIMAL,
	BOUND_BYTES,
	BOUND_DATETIME,
	BOUND_TIMESTAMP,
	BOUND_TIME,
	BOUND_DATE_TEXT, /* a string for a date function */
	BOUND_STRING,    /* a string where a boolean would mean something else */
	BOUND_WORDS,     /* a string where a number would mean something else */
	BOUND_TYPE_COUNT
} BoundType;

typedef struct BoundValues
{
	int count;
	Oid *types;           /* InvalidOid for a parameter that has none yet */
	ParamListInfo values; /* NULL while the statement is only being prepared */
	Oid role;             /* no other role's code may read the values */

	/* Translation sets these. */
	int typed_by_use;     /* how many parameters have got a type from their use */
	int offset_parameter; /* the number of the one that is the query's OFFSET, or zero */
	bool needs_values;    /* the translation cannot be made before the values are bound */
	bool reads_session;   /* it holds what any other statement may change, such as a variable */
} BoundValues;

/* This is NULL if no statement with bound values is under way. Only with_bound_values() sets it. */
extern BoundValues *bound_values;

/* bound_values.c */
extern void with_bound_values(BoundValues *bound, void (*work)(void *), void *argument);
extern void set_parameter_type(int number, Oid type);
extern int64 bound_row_count(int number);
extern void note_offset_parameter(int number);
extern void note_skipped_by(const ParamExternData *offset);
extern void note_session_read(void);

/* bound_types.c */
extern bool client_is_jdbc(void);
extern Oid bound_type(BoundType type);
extern Oid type_of_value(Oid parameter_type);
extern Oid type_for_client(Oid parameter_type);

#endif
