/* The forms of JSON documents and of PostgreSQL's arrays. */
#ifndef FKMYSQL_LOAD_VERIFY_STRUCTURED_H
#define FKMYSQL_LOAD_VERIFY_STRUCTURED_H

#include "load/verify/canonical.h"

typedef enum RepeatedKeys
{
	KEEP_EVERY_KEY,
	KEEP_LAST_KEY /* as jsonb does */
} RepeatedKeys;

extern void append_json_form(StringInfo out, Bytes text, RepeatedKeys repeated);
extern void append_array_form(StringInfo out, Bytes text);

#endif
