/* Reads a file of JSON into a tree, and finds repeated keys in a value. */
#ifndef FKMYSQL_LOAD_INPUT_JSON_H
#define FKMYSQL_LOAD_INPUT_JSON_H

#include "load/common/messages.h"

typedef struct Json
{
	const char *key;  /* NULL unless it is an object's member */
	const char *text; /* a scalar's; NULL for an object, an array or null */

	/* These are an array's items, or an object's members in the order of their keys. */
	VECTOR(struct Json) children;
} Json;

extern const Json *read_json_file(Report *report, const char *path, Arena *arena);
extern const Json *json_member(const Json *object, const char *key);
extern char *repeated_json_key(const StringInfoData *text);
extern bool json_member_is(const Json *object, const char *key, const char *text);

#endif
