/* JSON as a tree that keeps the order of keys and the spelling of scalars, as MariaDB does. */
#ifndef FKMYSQL_RUNTIME_JSON_H
#define FKMYSQL_RUNTIME_JSON_H

#include "runtime/runtime.h"

#include "common/jsonapi.h"

/* A string without its quotes and escapes, kept so that comparing it again allocates nothing. */
typedef struct Unquoted
{
	const char *quoted; /* the quoted form that "text" was made from */
	const char *text;
} Unquoted;

typedef struct Json
{
	JsonTokenType kind; /* the kind of the value's first token */
	const char *text;   /* of a scalar */
	const char *key;    /* of a member, in its quotes */
	const char *source; /* where a parsed value starts in its document */
	int source_length;
	List *children;
	struct Json *parent; /* set when a path passes through the parent */
	Unquoted unquoted_text;
	Unquoted unquoted_key;
	int position;  /* among its parent's children, while those are sorted or searched */
	bool is_match; /* JSON_SEARCH has found it */
} Json;

#define is_object(json) ((json)->kind == JSON_TOKEN_OBJECT_START)
#define is_array(json) ((json)->kind == JSON_TOKEN_ARRAY_START)

/* json_tree.c */
extern bool is_valid_json(const char *text);
extern Json *parse_json(const char *text);
extern Json *new_array(List *children);
extern Json *member_named(const Json *object, const char *name);
extern char *quoted_json(const char *string);
extern const char *unquoted_json(const char *quoted);
extern const char *string_of(const Json *string);
extern const char *name_of_member(const Json *member);
extern const char *sql_string(const char *unquoted);
extern char *json_text(const Json *json);
extern Datum json_datum(const Json *json);

/* json_path.c */
typedef enum JsonPathStepKind
{
	PATH_MEMBER,
	PATH_ELEMENTS,
	PATH_DESCENDANTS
} JsonPathStepKind;

typedef struct JsonPathStep
{
	JsonPathStepKind kind;
	const char *name; /* NULL for every member */
	int first;        /* a negative position counts from the end */
	int last;
	bool is_wildcard;
} JsonPathStep;

extern List *parse_path(const char *text);
extern List *parse_single_path(const char *text);
extern bool has_wildcards(List *path);
extern List *follow_path(Json *json, List *path);
extern List *follow_path_without_wrapping(Json *json, List *path);

#endif
