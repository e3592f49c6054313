/* The one form that a value has whichever server it comes from. */
#ifndef FKMYSQL_LOAD_VERIFY_CANONICAL_H
#define FKMYSQL_LOAD_VERIFY_CANONICAL_H

#include "load/mysql/catalog.h"

typedef enum Side
{
	IN_MYSQL,
	IN_POSTGRES,
	SIDES
} Side;

/* What a column's values are compared as. The type in PostgreSQL decides that. */
typedef enum Meaning
{
	AS_TEXT,
	AS_PADDED_TEXT,
	AS_BYTES,
	AS_NUMBER,
	AS_BOOLEAN,
	AS_REAL, /* the form of this and the next is a double's bytes; all others are text or bytes */
	AS_DOUBLE,
	AS_BITS,
	AS_DATE,
	AS_TIMESTAMP,
	AS_TIME,
	AS_UUID,
	AS_MAC_ADDRESS,
	AS_INET,
	AS_ARRAY,
	AS_JSON,
	AS_JSONB
} Meaning;

/* Only MySQL's values are ever in the last two states, so those equal nothing. */
typedef enum ValueState
{
	STATE_VALUE,
	STATE_NULL,
	STATE_UNREADABLE,   /* it is no value of the type in PostgreSQL */
	STATE_UNCONVERTIBLE /* MySQL knows no Unicode for one of its characters */
} ValueState;

typedef struct Bytes
{
	const char *data; /* NULL for a null */
	int length;
} Bytes;

/* A column of the source, and the one that should hold its values. */
typedef struct ColumnPair
{
	const SourceColumn *source;
	const char *target_sql; /* the expression that reads it */
	Meaning meaning;
	ZeroDates zero_dates;
	Nuls nuls;
} ColumnPair;

/* Each appends the form of a value that is not null. MySQL's must be followed by a zero byte. */
extern ValueState append_mysql_value(StringInfo out, const ColumnPair *column, Bytes value);
extern void append_postgres_value(StringInfo out, const ColumnPair *column, Bytes value);

#endif
