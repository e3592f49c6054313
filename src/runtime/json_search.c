/* JSON_SEARCH, which finds the paths to the strings that match a pattern of LIKE. */
#include "runtime/json.h"

#include <unicode/uchar.h>

#include "mb/pg_wchar.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"

extern Datum fkmysql_like(PG_FUNCTION_ARGS);

typedef struct Search
{
	FmgrInfo like;
	Datum pattern;
	Oid collation;
	bool is_mariadb; /* it searches every scalar, and quotes no name in a path */
	List *found;
} Search;

static bool
matches(Search *search, const Json *json)
{
	bool is_string = json->kind == JSON_TOKEN_STRING;

	if (!is_string && (!search->is_mariadb || is_object(json) || is_array(json)))
		return false;
	return DatumGetBool(
		FunctionCall2Coll(&search->like, search->collation,
						  CStringGetTextDatum(is_string ? sql_string(string_of(json)) : json->text),
						  search->pattern));
}

static void
search_under(Search *search, Json *json)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!json->is_match && matches(search, json))
	{
		json->is_match = true;
		search->found = lappend(search->found, json);
	}
	foreach_ptr (Json, child, json->children)
		search_under(search, child);
}

static void
link_children(Json *json)
{
	check_stack_depth();
	for (int i = 0; i < list_length(json->children); i++)
	{
		Json *child = list_nth(json->children, i);

		child->parent = json;
		child->position = i;
		link_children(child);
	}
}

static int
compare_places(const ListCell *one, const ListCell *other)
{
	return (int) (((Json *) lfirst(one))->source - ((Json *) lfirst(other))->source);
}

/* Returns whether MySQL writes the name without quotes in a path. */
static bool
is_identifier(const char *name)
{
	int length = (int) strlen(name);

	for (int at = 0; at < length;)
	{
		bool is_first = at == 0;
		UChar32 letter;

		U8_NEXT(name, at, length, letter);
		if (letter != '$' && letter != '_' && !(is_first ? u_isalpha(letter) : u_isalnum(letter)))
			return false;
	}
	return length > 0;
}

static void
append_path(StringInfo out, const Search *search, const Json *json)
{
	check_stack_depth();
	if (json->parent == NULL)
	{
		appendStringInfoChar(out, '$');
		return;
	}
	append_path(out, search, json->parent);
	if (is_array(json->parent))
		appendStringInfo(out, "[%d]", json->position);
	else
		appendStringInfo(out, ".%s",
						 search->is_mariadb || is_identifier(name_of_member(json))
							 ? name_of_member(json)
							 : json->key);
}

static Json *
path_to(const Search *search, const Json *json)
{
	Json *path = palloc(sizeof(Json));
	StringInfoData out;

	CHECK_FOR_INTERRUPTS();
	initStringInfo(&out);
	append_path(&out, search, json);
	*path = (Json){.kind = JSON_TOKEN_STRING, .text = quoted_json(out.data)};
	pfree(out.data);
	return path;
}

/* MySQL lists the matches path by path, and MariaDB in the document's order. */
SQL_FUNCTION(json_paths_to)
{
	Json *document = parse_json(CSTRING_ARGUMENT(0));
	const char *which = CSTRING_ARGUMENT(1);
	Oid collation = PG_GETARG_OID(3);
	bool is_bytewise = get_collation_isdeterministic(collation) && !is_exact_collation(collation);
	Search search = {
		.like = {.fn_addr = is_bytewise ? textlike : fkmysql_like, .fn_mcxt = CurrentMemoryContext},
		.pattern = PG_GETARG_DATUM(2),
		.collation = collation,
		.is_mariadb = PG_GETARG_BOOL(5)};
	List *paths = NIL;

	if (pg_strcasecmp(which, "all") != 0 && pg_strcasecmp(which, "one") != 0)
		refuse_value("'one' or 'all'", which);
	link_children(document);
	foreach_ptr (char, text, strings_in_array(PG_GETARG_DATUM(4)))
	{
		if (text == NULL)
			PG_RETURN_NULL();
		foreach_ptr (Json, start,
					 (search.is_mariadb ? follow_path
										: follow_path_without_wrapping)(document, parse_path(text)))
			search_under(&search, start);
	}
	if (search.found == NIL)
		PG_RETURN_NULL();
	if (search.is_mariadb)
		list_sort(search.found, compare_places);
	if (pg_strcasecmp(which, "one") == 0 || list_length(search.found) == 1)
		return json_datum(path_to(&search, linitial(search.found)));
	foreach_ptr (Json, json, search.found)
		paths = lappend(paths, path_to(&search, json));
	return json_datum(new_array(paths));
}
