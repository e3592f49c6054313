/* The JSON functions that make or change a document. */
#include "runtime/json.h"

/* Replaces a value in a document. The node keeps its place in its parent, and its key. */
static void
overwrite(Json *place, const Json *value)
{
	place->kind = value->kind;
	place->text = value->text;
	place->children = value->children;
}

static void
make_array_of(Json *json)
{
	Json *element = palloc(sizeof(Json));

	*element = *json;
	if (!is_array(json))
		overwrite(json, new_array(list_make1(element)));
}

static Json *
first_at(Json *document, List *path)
{
	List *found = follow_path(document, path);

	return found != NIL ? linitial(found) : NULL;
}

/* Adds a new member or element at a path. A position past an array's end means its end. */
static void
add_at(Json *document, List *path, Json *value, bool only_to_array)
{
	const JsonPathStep *step = llast(path);
	Json *parent = first_at(document, list_copy_head(path, list_length(path) - 1));

	if (parent == NULL ||
		(step->kind == PATH_MEMBER ? !is_object(parent) : only_to_array && !is_array(parent)))
		return;
	if (step->kind == PATH_MEMBER)
		value->key = quoted_json(step->name);
	else
		make_array_of(parent);

	int count = list_length(parent->children);
	int position = count;

	if (step->kind != PATH_MEMBER)
		position = step->first < 0 ? Max(count + step->first, 0) : Min(step->first, count);
	parent->children = list_insert_nth(parent->children, position, value);
}

static void
change_at(Json *document, const char *how, const char *path_text, Json *value)
{
	List *path = parse_single_path(path_text);
	Json *found = first_at(document, path);

	if (strcmp(how, "array_insert") == 0)
	{
		if (path == NIL || ((JsonPathStep *) llast(path))->kind != PATH_ELEMENTS)
			refuse_value("array position", path_text);
		add_at(document, path, value, true);
	}
	else if (found == NULL)
	{
		if (strcmp(how, "set") == 0 || strcmp(how, "insert") == 0)
			add_at(document, path, value, false);
	}
	else if (strcmp(how, "array_append") == 0)
	{
		make_array_of(found);
		found->children = lappend(found->children, value);
	}
	else if (strcmp(how, "insert") != 0)
		overwrite(found, value);
}

/*
 * Implements JSON_SET and its kin. It takes the document, what to do ("set" for JSON_SET, and so
 * on), and an array of paths and values in turn.
 */
SQL_FUNCTION(json_change)
{
	Json *document = parse_json(CSTRING_ARGUMENT(0));
	List *pairs = strings_in_array(PG_GETARG_DATUM(2));

	for (int i = 0; i + 1 < list_length(pairs); i += 2)
	{
		if (list_nth(pairs, i) == NULL || list_nth(pairs, i + 1) == NULL)
			PG_RETURN_NULL();
		change_at(document, CSTRING_ARGUMENT(1), list_nth(pairs, i),
				  parse_json(list_nth(pairs, i + 1)));
	}
	return json_datum(document);
}

SQL_FUNCTION(json_remove)
{
	Json *document = parse_json(CSTRING_ARGUMENT(0));

	foreach_ptr (char, text, strings_in_array(PG_GETARG_DATUM(1)))
	{
		if (text == NULL)
			PG_RETURN_NULL();

		List *path = parse_single_path(text);

		if (path == NIL)
			refuse_value("path", text);

		Json *found = first_at(document, path);

		if (found != NULL && found->parent != NULL &&
			is_array(found->parent) == (((JsonPathStep *) llast(path))->kind == PATH_ELEMENTS))
			found->parent->children = list_delete_ptr(found->parent->children, found);
	}
	return json_datum(document);
}

static void
merge_preserving(Json *into, Json *from)
{
	check_stack_depth();
	if (!is_object(into) || !is_object(from))
	{
		make_array_of(into);
		make_array_of(from);
	}
	foreach_ptr (Json, child, from->children)
	{
		Json *twin = is_object(into) ? member_named(into, name_of_member(child)) : NULL;

		if (twin != NULL)
			merge_preserving(twin, child);
		else
			into->children = lappend(into->children, child);
	}
}

/* Applies a merge patch, as RFC 7396 defines it. */
static void
patch(Json *into, Json *from)
{
	check_stack_depth();
	if (!is_object(from) || !is_object(into))
		overwrite(into, is_object(from) ? &(Json){.kind = JSON_TOKEN_OBJECT_START} : from);
	foreach_ptr (Json, child, is_object(from) ? from->children : NIL)
	{
		Json *twin = member_named(into, name_of_member(child));

		if (child->kind == JSON_TOKEN_NULL)
		{
			into->children = list_delete_ptr(into->children, twin);
			continue;
		}
		if (twin == NULL)
		{
			twin = new_array(NIL);
			twin->key = child->key;
			into->children = lappend(into->children, twin);
		}
		patch(twin, child);
	}
}

/*
 * Merges an array of documents, as patches if the second argument is true. A patch that is not an
 * object replaces even an SQL NULL.
 */
SQL_FUNCTION(json_merge)
{
	List *documents = strings_in_array(PG_GETARG_DATUM(0));
	bool patches = PG_GETARG_BOOL(1);
	Json *result = NULL;

	for (int i = 0; i < list_length(documents); i++)
	{
		Json *next = list_nth(documents, i) != NULL ? parse_json(list_nth(documents, i)) : NULL;

		if (i == 0 || next == NULL || (patches && !is_object(next)))
			result = next;
		else if (result != NULL)
			(patches ? patch : merge_preserving)(result, next);
	}
	if (result == NULL)
		PG_RETURN_NULL();
	return json_datum(result);
}
