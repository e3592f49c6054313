/* Shared by the functions that translated expressions call. None depends on a setting of ours. */
#ifndef FKMYSQL_RUNTIME_RUNTIME_H
#define FKMYSQL_RUNTIME_RUNTIME_H

#include "compat.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#define DIGITS "0123456789"
#define SPACES " \t\n\r\f\v"

#define SQL_FUNCTION(name)               \
	PG_FUNCTION_INFO_V1(fkmysql_##name); \
	Datum fkmysql_##name(PG_FUNCTION_ARGS)

static inline char *
cstring_of(Datum string)
{
	return TextDatumGetCString(string);
}

#define CSTRING_ARGUMENT(n) cstring_of(PG_GETARG_DATUM(n))
#define RETURN_CSTRING_AS_TEXT(string) PG_RETURN_TEXT_P(cstring_to_text(string))
#define RETURN_BUFFER(buffer) \
	PG_RETURN_TEXT_P(cstring_to_text_with_len((buffer)->data, (buffer)->len))

/* number.c */
extern void refuse_value(const char *type, const char *text) __attribute__((noreturn));
extern char *double_text(double value);
extern char *numeric_text(Datum number);

/*
 * string.c. Returns a text array's elements as C strings, with a NULL pointer for a NULL element.
 */
extern List *strings_in_array(Datum array);

/* datetime.c */
#define MAX_TIME (839 * USECS_PER_HOUR - 1)

extern void refuse_zero_date(const char *text) __attribute__((noreturn));
extern int64 microseconds_of(const Interval *time);
extern Datum time_datum(int64 microseconds);
extern struct pg_tm split_timestamp(Timestamp timestamp, fsec_t *fraction);

#endif
