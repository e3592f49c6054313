/* Builds a tree from the tokens of PostgreSQL's JSON lexer. */
#include "load/input/json.h"

#include "load/input/stream.h"

#include "common/jsonapi.h"
#include "mb/pg_wchar.h"

#define MAX_DEPTH 64

typedef struct JsonFile
{
	Report *report;
	const char *path;
	Arena *arena;
	JsonLexContext *lexer;
} JsonFile;

static JsonLexContext *
start_lexer(const StringInfoData *text)
{
#if PG_VERSION_NUM >= 170000
	return makeJsonLexContextCstringLen(NULL, text->data, text->len, PG_UTF8, true);
#else
	return makeJsonLexContextCstringLen(text->data, text->len, PG_UTF8, true);
#endif
}

static void
free_lexer(JsonLexContext *lexer)
{
	pg_free(lexer->strval->data);
	pg_free(lexer->strval);
	pg_free(lexer);
}

static void
require(const JsonFile *file, bool condition)
{
	if (!condition)
		stop(file->report, (InputPlace){file->path, file->lexer->line_number},
			 "the file is truncated, or is not valid JSON");
}

static bool
accept_token(const JsonFile *file, JsonTokenType type)
{
	if (file->lexer->token_type != type)
		return false;
	require(file, json_lex(file->lexer) == JSON_SUCCESS);
	return true;
}

static const char *
take_scalar(const JsonFile *file)
{
	const JsonLexContext *lexer = file->lexer;
	JsonTokenType type = lexer->token_type;
	const char *text = NULL;

	if (type == JSON_TOKEN_STRING)
		text = arena_copy(file->arena, lexer->strval->data, lexer->strval->len);
	else if (type == JSON_TOKEN_NUMBER || type == JSON_TOKEN_TRUE || type == JSON_TOKEN_FALSE)
		text = arena_copy(file->arena, lexer->token_start,
						  lexer->token_terminator - lexer->token_start);
	require(file, text != NULL || type == JSON_TOKEN_NULL);
	accept_token(file, type);
	return text;
}

static int
compare_keys(const void *one, const void *other)
{
	return strcmp(((const Json *) one)->key, ((const Json *) other)->key);
}

static Json
take_value(const JsonFile *file, int depth)
{
	bool is_object = accept_token(file, JSON_TOKEN_OBJECT_START);
	JsonTokenType end = is_object ? JSON_TOKEN_OBJECT_END : JSON_TOKEN_ARRAY_END;
	Json value = {0};

	require(file, depth < MAX_DEPTH);
	if (!is_object && !accept_token(file, JSON_TOKEN_ARRAY_START))
		return (Json){.text = take_scalar(file)};
	while (!accept_token(file, end))
	{
		require(file, value.children.count == 0 || accept_token(file, JSON_TOKEN_COMMA));

		const char *key = is_object ? take_scalar(file) : NULL;

		require(file, !is_object || (key != NULL && accept_token(file, JSON_TOKEN_COLON)));

		Json child = take_value(file, depth + 1);

		child.key = key;
		*vector_push(file->arena, value.children) = child;
	}
	if (is_object && value.children.count > 1)
		qsort(value.children.items, value.children.count, sizeof(Json), compare_keys);
	return value;
}

/* Returns the file's value, with memory from the arena. Stops the load if it is not valid. */
const Json *
read_json_file(Report *report, const char *path, Arena *arena)
{
	StringInfoData text = read_whole_file(report, path);
	JsonFile file = {report, path, arena, start_lexer(&text)};
	Json *value = arena_alloc(arena, sizeof(Json));

	require(&file, json_lex(file.lexer) == JSON_SUCCESS);
	*value = take_value(&file, 0);
	require(&file, file.lexer->token_type == JSON_TOKEN_END);
	free_lexer(file.lexer);
	pg_free(text.data);
	return value;
}

/* Returns the member, or an empty value if there is none, so that calls can be nested. */
const Json *
json_member(const Json *object, const char *key)
{
	static const Json nothing = {0};
	const Json *found = NULL;

	if (object->children.count > 0 && object->children.items[0].key != NULL)
		found = bsearch(&(Json){.key = key}, object->children.items, object->children.count,
						sizeof(Json), compare_keys);
	return found != NULL ? found : &nothing;
}

bool
json_member_is(const Json *object, const char *key, const char *text)
{
	const char *found = json_member(object, key)->text;

	return found != NULL && strcmp(found, text) == 0;
}

/* Takes the innermost object off a stack of keys, and returns a key that it has twice, or NULL. */
static const char *
pop_object(Json *keys, size_t *count)
{
	size_t end = *count;
	size_t start = end;

	while (start > 0 && keys[start - 1].key != NULL)
		start--;
	*count = start > 0 ? start - 1 : 0;
	qsort(keys + start, end - start, sizeof(Json), compare_keys);
	for (size_t i = start + 1; i < end; i++)
		if (compare_keys(&keys[i - 1], &keys[i]) == 0)
			return keys[i].key;
	return NULL;
}

/*
 * Returns a key that one of the text's objects has twice, or NULL. Whether the text is valid JSON
 * is left to the server. On the stack, an entry without a key starts each open object.
 */
char *
repeated_json_key(const StringInfoData *text)
{
	JsonLexContext *lexer = start_lexer(text);
	Arena arena = {0};
	size_t capacity = 16;
	size_t count = 0;
	Json *keys = pg_malloc(capacity * sizeof(Json));
	const char *repeated = NULL;

	while (repeated == NULL && json_lex(lexer) == JSON_SUCCESS &&
		   lexer->token_type != JSON_TOKEN_END)
	{
		if (count == capacity)
		{
			capacity *= 2;
			keys = pg_realloc(keys, capacity * sizeof(Json));
		}
		if (lexer->token_type == JSON_TOKEN_OBJECT_START)
			keys[count++].key = NULL;
		else if (lexer->token_type == JSON_TOKEN_COLON)
			keys[count++].key = arena_copy(&arena, lexer->strval->data, lexer->strval->len);
		else if (lexer->token_type == JSON_TOKEN_OBJECT_END)
			repeated = pop_object(keys, &count);
	}

	char *copy = repeated != NULL ? pg_strdup(repeated) : NULL;

	pg_free(keys);
	arena_free(&arena);
	free_lexer(lexer);
	return copy;
}
