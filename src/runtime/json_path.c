/*
 * Parses and follows MySQL's JSON paths. PostgreSQL's own paths have other names, wildcards and
 * rules for arrays.
 */
#include "runtime/json.h"

#include "dialect/errors.h"

typedef struct PathReader
{
	const char *text;
	const char *at;
} PathReader;

static void
require(const PathReader *reader, bool holds)
{
	if (!holds)
		raise_error(ERROR_INVALID_JSON_PATH, &(ErrorSubject){.value = reader->text}, NULL);
}

static bool
take(PathReader *reader, const char *word)
{
	reader->at += strspn(reader->at, SPACES);
	if (strncmp(reader->at, word, strlen(word)) != 0)
		return false;
	reader->at += strlen(word);
	return true;
}

static int
read_position(PathReader *reader)
{
	bool from_end = take(reader, "last");

	if (from_end && !take(reader, "-"))
		return -1;
	take(reader, "");

	size_t digits = strspn(reader->at, DIGITS);

	require(reader, digits > 0 && digits <= 9);

	int number = (int) strtol(reader->at, NULL, 10);

	reader->at += digits;
	return from_end ? -1 - number : number;
}

static const char *
read_name(PathReader *reader)
{
	const char *start = reader->at;

	if (*start != '"')
	{
		reader->at += strcspn(start, ".[*\"" SPACES);
		require(reader, reader->at > start);
		return pnstrdup(start, reader->at - start);
	}
	for (reader->at++; *reader->at != '"';
		 reader->at += 1 + (*reader->at == '\\' && reader->at[1] != '\0'))
		require(reader, *reader->at != '\0');
	return unquoted_json(pnstrdup(start, ++reader->at - start));
}

static JsonPathStep
read_step(PathReader *reader)
{
	JsonPathStep step = {.kind = PATH_ELEMENTS, .last = -1};

	if (take(reader, "**"))
		return (JsonPathStep){.kind = PATH_DESCENDANTS, .is_wildcard = true};
	if (take(reader, "."))
		return take(reader, "*") ? (JsonPathStep){.kind = PATH_MEMBER, .is_wildcard = true}
								 : (JsonPathStep){.kind = PATH_MEMBER, .name = read_name(reader)};
	require(reader, take(reader, "["));
	step.is_wildcard = take(reader, "*");
	if (!step.is_wildcard)
	{
		step.first = read_position(reader);
		step.is_wildcard = take(reader, "to");
		step.last = step.is_wildcard ? read_position(reader) : step.first;
	}
	require(reader, take(reader, "]"));
	return step;
}

List *
parse_path(const char *text)
{
	PathReader reader = {text, text};
	List *path = NIL;

	require(&reader, take(&reader, "$"));
	while (take(&reader, "") && *reader.at != '\0')
	{
		JsonPathStep *step = palloc(sizeof(JsonPathStep));

		CHECK_FOR_INTERRUPTS();
		*step = read_step(&reader);
		path = lappend(path, step);
	}
	require(&reader, path == NIL || ((JsonPathStep *) llast(path))->kind != PATH_DESCENDANTS);
	return path;
}

bool
has_wildcards(List *path)
{
	foreach_ptr (JsonPathStep, step, path)
		if (step->is_wildcard)
			return true;
	return false;
}

List *
parse_single_path(const char *text)
{
	List *path = parse_path(text);

	require(&(PathReader){text, text}, !has_wildcards(path));
	return path;
}

/*
 * Appends to "found" what one step of a path selects from a value. With "wraps", where one position
 * is asked for, a value that is not an array counts as an array of itself.
 */
static List *
take_step(Json *json, const JsonPathStep *step, bool wraps, List *found)
{
	int count = is_array(json) ? list_length(json->children) : 1;
	int first = step->first + (step->first < 0 ? count : 0);
	int last = step->last + (step->last < 0 ? count : 0);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (step->kind == PATH_DESCENDANTS || (step->kind == PATH_ELEMENTS && wraps &&
										   !is_array(json) && !step->is_wildcard && first == 0))
		found = lappend(found, json);

	const Json *named = step->name != NULL ? member_named(json, step->name) : NULL;

	for (int i = 0; i < list_length(json->children); i++)
	{
		Json *child = list_nth(json->children, i);

		child->parent = json;
		if (step->kind == PATH_DESCENDANTS)
			found = take_step(child, step, wraps, found);
		else if (step->kind == PATH_MEMBER
					 ? is_object(json) && (step->is_wildcard || child == named)
					 : is_array(json) && i >= first && i <= last)
			found = lappend(found, child);
	}
	return found;
}

static List *
follow(Json *json, List *path, bool may_wrap)
{
	List *found = list_make1(json);
	int descents = 0;
	bool wraps = may_wrap;

	foreach_ptr (JsonPathStep, step, path)
	{
		List *next = NIL;

		/* After a second **, each value could be found once for each of its ancestors. */
		descents += step->kind == PATH_DESCENDANTS;
		if (descents > 1)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("fkmysql does not support ** twice in a JSON path"));
		foreach_ptr (Json, from, found)
			next = take_step(from, step, wraps, next);
		list_free(found);
		found = next;
		wraps = may_wrap && step->kind != PATH_DESCENDANTS;
	}
	return found;
}

List *
follow_path(Json *json, List *path)
{
	return follow(json, path, true);
}

List *
follow_path_without_wrapping(Json *json, List *path)
{
	return follow(json, path, false);
}
