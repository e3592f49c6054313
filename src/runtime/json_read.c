/* The JSON functions that read a document. */
#include "runtime/json.h"

#include "mb/pg_wchar.h"

#define DOCUMENT_ARGUMENT(n) parse_json(CSTRING_ARGUMENT(n))

/* Returns the value at the path in the last argument, or NULL if the path finds nothing. */
static Json *
value_at_path(FunctionCallInfo fcinfo)
{
	List *found =
		follow_path(DOCUMENT_ARGUMENT(0), parse_single_path(CSTRING_ARGUMENT(PG_NARGS() - 1)));

	return found != NIL ? linitial(found) : NULL;
}

static List *
in_document_order(Json *json, List *found, List *ordered)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach_ptr (Json, match, found)
		ordered = match == json ? lappend(ordered, json) : ordered;
	foreach_ptr (Json, child, json->children)
		ordered = in_document_order(child, found, ordered);
	return ordered;
}

/*
 * Implements JSON_EXTRACT. MySQL lists the matches path by path. MariaDB, for which the last
 * argument is true, lists them in the document's order.
 */
SQL_FUNCTION(json_extract)
{
	Json *document = DOCUMENT_ARGUMENT(0);
	List *paths = strings_in_array(PG_GETARG_DATUM(1));
	bool gives_array = list_length(paths) > 1;
	List *found = NIL;

	foreach_ptr (char, text, paths)
	{
		if (text == NULL)
			PG_RETURN_NULL();

		List *path = parse_path(text);

		gives_array |= has_wildcards(path);
		found = list_concat(found, follow_path(document, path));
	}
	if (found == NIL)
		PG_RETURN_NULL();
	if (!gives_array)
		return json_datum(linitial(found));
	if (PG_GETARG_BOOL(2))
		found = in_document_order(document, found, NIL);
	return json_datum(new_array(found));
}

/*
 * Implements JSON_VALUE. The last argument is true for MariaDB, where true and false become 1 and
 * 0, and an array or an object is passed over.
 */
SQL_FUNCTION(json_value_at)
{
	List *path = parse_path(CSTRING_ARGUMENT(1));
	List *found = follow_path(DOCUMENT_ARGUMENT(0), path);

	/* MariaDB takes no wildcard here, and MySQL takes one that matches only once. */
	if (PG_GETARG_BOOL(2) ? has_wildcards(path) : list_length(found) > 1)
		PG_RETURN_NULL();
	foreach_ptr (Json, json, found)
	{
		if (json->kind == JSON_TOKEN_NULL)
			break;
		if (PG_GETARG_BOOL(2) && (json->kind == JSON_TOKEN_TRUE || json->kind == JSON_TOKEN_FALSE))
			RETURN_CSTRING_AS_TEXT(json->kind == JSON_TOKEN_TRUE ? "1" : "0");
		if (!is_object(json) && !is_array(json))
			RETURN_CSTRING_AS_TEXT(json->kind == JSON_TOKEN_STRING ? sql_string(string_of(json))
																   : json->text);
		if (!PG_GETARG_BOOL(2))
			return json_datum(json);
	}
	PG_RETURN_NULL();
}

/* Implements JSON_QUERY, which gives the first object or array that is found, as it was written. */
SQL_FUNCTION(json_container_at)
{
	foreach_ptr (Json, json, follow_path(DOCUMENT_ARGUMENT(0), parse_path(CSTRING_ARGUMENT(1))))
		if (is_object(json) || is_array(json))
			PG_RETURN_TEXT_P(cstring_to_text_with_len(json->source, json->source_length));
	PG_RETURN_NULL();
}

static const char *
kind_name(const Json *json)
{
	if (is_object(json))
		return "OBJECT";
	if (is_array(json))
		return "ARRAY";
	if (json->kind == JSON_TOKEN_STRING)
		return "STRING";
	if (json->kind == JSON_TOKEN_NULL)
		return "NULL";
	if (json->kind != JSON_TOKEN_NUMBER)
		return "BOOLEAN";
	return strpbrk(json->text, ".eE") != NULL ? "DOUBLE" : "INTEGER";
}

SQL_FUNCTION(json_kind)
{
	const Json *json = DOCUMENT_ARGUMENT(0);

	RETURN_CSTRING_AS_TEXT(kind_name(json));
}

SQL_FUNCTION(json_length)
{
	const Json *json = value_at_path(fcinfo);

	if (json == NULL)
		PG_RETURN_NULL();
	PG_RETURN_INT32(is_object(json) || is_array(json) ? list_length(json->children) : 1);
}

static int
depth_of(const Json *json)
{
	int deepest = 0;

	check_stack_depth();
	foreach_ptr (Json, child, json->children)
	{
		int depth = depth_of(child);

		deepest = Max(deepest, depth);
	}
	return deepest + 1;
}

SQL_FUNCTION(json_depth)
{
	PG_RETURN_INT32(depth_of(DOCUMENT_ARGUMENT(0)));
}

SQL_FUNCTION(json_keys)
{
	const Json *json = value_at_path(fcinfo);
	List *keys = NIL;

	if (json == NULL || !is_object(json))
		PG_RETURN_NULL();
	foreach_ptr (Json, member, json->children)
	{
		if (member_named(json, name_of_member(member)) != member)
			continue;

		Json *key = palloc(sizeof(Json));

		*key = (Json){.kind = JSON_TOKEN_STRING, .text = member->key};
		keys = lappend(keys, key);
	}
	return json_datum(new_array(keys));
}

static bool
are_equal(const Json *one, const Json *other)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (one->kind != other->kind || list_length(one->children) != list_length(other->children))
		return false;
	for (int i = 0; i < list_length(one->children); i++)
	{
		const Json *child = list_nth(one->children, i);
		const Json *twin = is_array(one) ? list_nth(other->children, i)
										 : member_named(other, name_of_member(child));

		if (twin == NULL || !are_equal(child, twin))
			return false;
	}
	return one->kind == JSON_TOKEN_STRING
			   ? strcmp(string_of(one), string_of(other)) == 0
			   : one->kind != JSON_TOKEN_NUMBER ||
					 strtold(one->text, NULL) == strtold(other->text, NULL);
}

static bool
contains(const Json *whole, const Json *part)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (is_array(whole) && !is_array(part))
	{
		foreach_ptr (Json, element, whole->children)
			if (contains(element, part))
				return true;
		return false;
	}
	if (whole->kind != part->kind || (!is_array(part) && !is_object(part)))
		return are_equal(whole, part);
	foreach_ptr (Json, child, part->children)
	{
		const Json *twin = is_object(part) ? member_named(whole, name_of_member(child)) : whole;
		bool found = twin != NULL && (twin != whole || !is_array(child)) && contains(twin, child);

		foreach_ptr (Json, element, twin == whole && is_array(child) ? whole->children : NIL)
			found = found || contains(element, child);
		if (!found)
			return false;
	}
	return true;
}

SQL_FUNCTION(json_contains)
{
	const Json *json = value_at_path(fcinfo);

	if (json == NULL)
		PG_RETURN_NULL();
	PG_RETURN_BOOL(contains(json, DOCUMENT_ARGUMENT(1)));
}

SQL_FUNCTION(json_contains_path)
{
	Json *document = DOCUMENT_ARGUMENT(0);
	const char *which = CSTRING_ARGUMENT(1);
	bool needs_all = pg_strcasecmp(which, "all") == 0;

	if (!needs_all && pg_strcasecmp(which, "one") != 0)
		refuse_value("'one' or 'all'", which);
	foreach_ptr (char, path, strings_in_array(PG_GETARG_DATUM(2)))
	{
		if (path == NULL)
			PG_RETURN_NULL();

		List *found = follow_path(document, parse_path(path));

		if ((found != NIL) != needs_all)
			PG_RETURN_BOOL(!needs_all);
		list_free(found);
	}
	PG_RETURN_BOOL(needs_all);
}

static List *
elements_of(Json *json)
{
	return is_array(json) ? json->children : list_make1(json);
}

SQL_FUNCTION(json_overlaps)
{
	Json *one = DOCUMENT_ARGUMENT(0);
	Json *other = DOCUMENT_ARGUMENT(1);
	bool by_member = is_object(one) && is_object(other);

	foreach_ptr (Json, item, by_member ? one->children : elements_of(one))
		foreach_ptr (Json, twin,
					 by_member ? list_make1(member_named(other, name_of_member(item)))
							   : elements_of(other))
			if (twin != NULL && are_equal(item, twin))
				PG_RETURN_BOOL(true);
	PG_RETURN_BOOL(false);
}

SQL_FUNCTION(json_valid)
{
	text *input = PG_GETARG_TEXT_PP(0);
	JsonSemAction no_actions = {0};

	PG_RETURN_INT32(
		pg_parse_json(json_lexer_for(VARDATA_ANY(input), (int) VARSIZE_ANY_EXHDR(input)),
					  &no_actions) == JSON_SUCCESS);
}
