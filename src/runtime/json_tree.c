/* Reads and writes JSON. */
#include "runtime/json.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/memutils.h"

#include "dialect/errors.h"

/*
 * A C string cannot hold the character NUL, so an unquoted string has these bytes for it. They are
 * NUL's overlong form, which valid UTF-8 never has.
 */
#define NUL_STAND_IN "\xC0\x80"
#define NUL_ESCAPE "\\u0000"

static JsonLexContext *
lexer_for(const char *text)
{
	return json_lexer_for(unconstify(char *, text), (int) strlen(text));
}

bool
is_valid_json(const char *text)
{
	JsonSemAction no_actions = {0};

	return pg_parse_json(lexer_for(text), &no_actions) == JSON_SUCCESS;
}

static char *
take_token(JsonLexContext *lexer)
{
	char *text = pnstrdup(lexer->token_start, lexer->token_terminator - lexer->token_start);

	json_lex(lexer);
	return text;
}

/* Builds the tree of the value that the lexer is at. The text is known to be valid. */
static Json *
read_value(JsonLexContext *lexer)
{
	Json *json = palloc0(sizeof(Json));

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	json->kind = lexer->token_type;
	json->source = lexer->token_start;
	json->source_length = (int) (lexer->token_terminator - json->source);
	json->text = take_token(lexer);
	if (!is_object(json) && !is_array(json))
		return json;
	while (lexer->token_type != JSON_TOKEN_OBJECT_END && lexer->token_type != JSON_TOKEN_ARRAY_END)
	{
		const char *key = is_object(json) ? take_token(lexer) : NULL;

		if (key != NULL)
			json_lex(lexer);
		json->children = lappend(json->children, read_value(lexer));
		((Json *) llast(json->children))->key = key;
		if (lexer->token_type == JSON_TOKEN_COMMA)
			json_lex(lexer);
	}
	json->source_length = (int) (lexer->token_terminator - json->source);
	json_lex(lexer);
	return json;
}

Json *
parse_json(const char *text)
{
	JsonLexContext *lexer = lexer_for(text);

	if (!is_valid_json(text))
		raise_error(
			ERROR_INVALID_JSON,
			&(ErrorSubject){.value = pnstrdup(text, pg_mbcliplen(text, (int) strlen(text), 200))},
			NULL);
	json_lex(lexer);
	return read_value(lexer);
}

Json *
new_array(List *children)
{
	Json *array = palloc(sizeof(Json));

	*array = (Json){.kind = JSON_TOKEN_ARRAY_START, .children = children};
	return array;
}

char *
quoted_json(const char *string)
{
	StringInfoData out;

	initStringInfo(&out);
	escape_json(&out, string);

	char *escaped = out.data;
	const char *rest = escaped;

	initStringInfo(&out);
	for (const char *nul; (nul = strstr(rest, NUL_STAND_IN)) != NULL;
		 rest = nul + strlen(NUL_STAND_IN))
		appendStringInfo(&out, "%.*s" NUL_ESCAPE, (int) (nul - rest), rest);
	appendStringInfoString(&out, rest);

	char *quoted = pstrdup(out.data);

	pfree(escaped);
	pfree(out.data);
	return quoted;
}

/* Appends what a part of a JSON string stands for. The part has no NUL, which jsonb would refuse.
 */
static void
append_unescaped(StringInfo out, const char *start, const char *end)
{
	const char *quoted = psprintf("\"%s\"", pnstrdup(start, end - start));
	JsonbValue scalar;

	JsonbExtractScalar(
		&DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(quoted)))->root, &scalar);
	appendBinaryStringInfo(out, scalar.val.string.val, scalar.val.string.len);
}

const char *
unquoted_json(const char *quoted)
{
	if (strchr(quoted, '\\') == NULL)
		return pnstrdup(quoted + 1, strlen(quoted) - 2);

	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "fkmysql JSON string", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	StringInfo out = makeStringInfo();
	const char *start = quoted + 1;
	const char *end = quoted + strlen(quoted) - 1;

	for (const char *at = start; at < end; at += *at == '\\' ? 2 : 1)
		if (*at == '\\' && strncmp(at, NUL_ESCAPE, strlen(NUL_ESCAPE)) == 0)
		{
			CHECK_FOR_INTERRUPTS();
			if (at > start)
				append_unescaped(out, start, at);
			appendStringInfoString(out, NUL_STAND_IN);
			start = at + strlen(NUL_ESCAPE);
		}
	append_unescaped(out, start, end);
	MemoryContextSwitchTo(caller);

	const char *text = pstrdup(out->data);

	MemoryContextDelete(scratch);
	return text;
}

/* Returns an unquoted string that is to become a value of SQL, where text cannot hold a NUL. */
const char *
sql_string(const char *unquoted)
{
	if (strstr(unquoted, NUL_STAND_IN) != NULL)
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("a JSON string that holds " NUL_ESCAPE " cannot be converted to text"));
	return unquoted;
}

static const char *
unquote_once(const char *quoted, const Unquoted *kept)
{
	if (kept->quoted != quoted)
		*unconstify(Unquoted *, kept) = (Unquoted){quoted, unquoted_json(quoted)};
	return kept->text;
}

const char *
string_of(const Json *string)
{
	return unquote_once(string->text, &string->unquoted_text);
}

const char *
name_of_member(const Json *member)
{
	return unquote_once(member->key, &member->unquoted_key);
}

Json *
member_named(const Json *object, const char *name)
{
	CHECK_FOR_INTERRUPTS();
	foreach_ptr (Json, member, is_object(object) ? object->children : NIL)
		if (strcmp(name_of_member(member), name) == 0)
			return member;
	return NULL;
}

typedef struct Layout
{
	const char *after_comma;
	const char *after_colon;
	int indent; /* for each level; with none, all is on one line */
} Layout;

static void
start_line(StringInfo out, const Layout *layout, int depth)
{
	if (layout->indent == 0)
		return;
	appendStringInfoChar(out, '\n');
	appendStringInfoSpaces(out, layout->indent * depth);
}

static void
append_json(StringInfo out, const Json *json, const Layout *layout, int depth)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!is_object(json) && !is_array(json))
	{
		appendStringInfoString(out, json->text);
		return;
	}
	appendStringInfoChar(out, is_object(json) ? '{' : '[');
	for (int i = 0; i < list_length(json->children); i++)
	{
		const Json *child = list_nth(json->children, i);

		if (i > 0)
			appendStringInfo(out, ",%s", layout->after_comma);
		start_line(out, layout, depth + 1);
		if (is_object(json))
			appendStringInfo(out, "%s:%s", child->key, layout->after_colon);
		append_json(out, child, layout, depth + 1);
	}
	if (json->children != NIL)
		start_line(out, layout, depth);
	appendStringInfoChar(out, is_object(json) ? '}' : ']');
}

static char *
laid_out(const Json *json, Layout layout)
{
	StringInfo out = makeStringInfo();

	append_json(out, json, &layout, 0);
	return out->data;
}

char *
json_text(const Json *json)
{
	return laid_out(json, (Layout){.after_comma = " ", .after_colon = " "});
}

Datum
json_datum(const Json *json)
{
	RETURN_CSTRING_AS_TEXT(json_text(json));
}

/* Implements JSON_COMPACT and JSON_LOOSE. The last argument follows each comma and colon. */
SQL_FUNCTION(json_spaced)
{
	const char *space = CSTRING_ARGUMENT(1);

	RETURN_CSTRING_AS_TEXT(laid_out(parse_json(CSTRING_ARGUMENT(0)),
									(Layout){.after_comma = space, .after_colon = space}));
}

SQL_FUNCTION(json_indented)
{
	RETURN_CSTRING_AS_TEXT(laid_out(parse_json(CSTRING_ARGUMENT(0)),
									(Layout){.after_comma = "", .after_colon = " ", .indent = 2}));
}

static size_t
name_length(const char *name)
{
	size_t length = strlen(name);

	for (; (name = strstr(name, NUL_STAND_IN)) != NULL; name++)
		length--;
	return length;
}

/* Returns the byte by which a name sorts, where it first differs from another. */
static int
sorting_byte(const char *at)
{
	return strncmp(at, NUL_STAND_IN, strlen(NUL_STAND_IN)) == 0 ? 0 : (unsigned char) *at;
}

/*
 * Orders an object's members. Shorter keys come first, and members with one key keep their order.
 */
static int
compare_members(const ListCell *one, const ListCell *other)
{
	const Json *members[] = {lfirst(one), lfirst(other)};
	const char *names[] = {name_of_member(members[0]), name_of_member(members[1])};

	CHECK_FOR_INTERRUPTS();
	if (name_length(names[0]) != name_length(names[1]))
		return name_length(names[0]) < name_length(names[1]) ? -1 : 1;

	size_t same = 0;

	while (names[0][same] != '\0' && names[0][same] == names[1][same])
		same++;

	int order = sorting_byte(names[0] + same) - sorting_byte(names[1] + same);

	return order != 0 ? order : members[0]->position - members[1]->position;
}

/* Returns an object's members in MySQL's order. Of members with one key, only the last is kept. */
static List *
sorted_members(List *members)
{
	List *distinct = NIL;

	for (int i = 0; i < list_length(members); i++)
		((Json *) list_nth(members, i))->position = i;
	list_sort(members, compare_members);
	foreach_ptr (Json, member, members)
		if (distinct == NIL || strcmp(((Json *) llast(distinct))->key, member->key) != 0)
			distinct = lappend(distinct, member);
		else
			llast(distinct) = member;
	return distinct;
}

static const char *
normal_number(const char *text)
{
	errno = 0;
	if (text[0] == '-')
		(void) strtoi64(text, NULL, 10);
	else
		(void) strtou64(text, NULL, 10);
	if (errno == 0 && strpbrk(text, ".eE") == NULL)
		return text;
	if (isinf(strtod(text, NULL)))
		refuse_value("JSON", text);
	text = double_text(strtod(text, NULL));
	return strpbrk(text, ".e") != NULL ? text : psprintf("%s.0", text);
}

static void
normalize(Json *json, bool with_numbers)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (json->key != NULL)
		json->key = quoted_json(unquoted_json(json->key));
	if (json->kind == JSON_TOKEN_STRING)
		json->text = quoted_json(unquoted_json(json->text));
	if (json->kind == JSON_TOKEN_NUMBER && with_numbers)
		json->text = normal_number(json->text);
	foreach_ptr (Json, child, json->children)
		normalize(child, with_numbers);
	if (is_object(json))
		json->children = sorted_members(json->children);
}

/*
 * Returns a document as MySQL would give it back. The second argument says whether numbers are
 * normalized too: those read from text become doubles, but those that SQL put there stay as they
 * are.
 */
SQL_FUNCTION(json_normal)
{
	Json *json = parse_json(CSTRING_ARGUMENT(0));

	normalize(json, PG_GETARG_BOOL(1));
	return json_datum(json);
}

/*
 * Returns the text if it is valid JSON. Otherwise the result is NULL, as in MariaDB's functions, or
 * an error if the second argument is true.
 */
SQL_FUNCTION(json_or_null)
{
	if (PG_GETARG_BOOL(1))
		parse_json(CSTRING_ARGUMENT(0));
	else if (!is_valid_json(CSTRING_ARGUMENT(0)))
		PG_RETURN_NULL();
	return PG_GETARG_DATUM(0);
}

SQL_FUNCTION(json_key)
{
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("JSON documents may not contain NULL member names"));
	RETURN_CSTRING_AS_TEXT(quoted_json(CSTRING_ARGUMENT(0)));
}

SQL_FUNCTION(json_quote)
{
	RETURN_CSTRING_AS_TEXT(quoted_json(CSTRING_ARGUMENT(0)));
}

SQL_FUNCTION(json_unquote)
{
	const char *text = CSTRING_ARGUMENT(0);

	RETURN_CSTRING_AS_TEXT(text[0] == '"' && is_valid_json(text)
							   ? sql_string(unquoted_json(parse_json(text)->text))
							   : text);
}
