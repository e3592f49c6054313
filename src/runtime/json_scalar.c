/* Reads a JSON value as a number, and gives it its place in MySQL's order. */
#include "runtime/json.h"

#include <math.h>

#include "libpq/pqformat.h"

#define MAX_EXPONENT 1000000

/* The first byte of a value's key. MySQL orders values of different types in this way. */
typedef enum Rank
{
	RANK_END,
	RANK_NULL,
	RANK_NEGATIVE,
	RANK_ZERO,
	RANK_POSITIVE,
	RANK_STRING,
	RANK_OBJECT,
	RANK_ARRAY,
	RANK_FALSE,
	RANK_TRUE
} Rank;

/*
 * Returns the text from which a JSON value's number is read. If the second argument is true, an
 * integer is wanted, and MySQL rounds a JSON number to it where it would cut a string.
 */
SQL_FUNCTION(json_number)
{
	const Json *json = parse_json(CSTRING_ARGUMENT(0));

	if (json->kind == JSON_TOKEN_TRUE || json->kind == JSON_TOKEN_FALSE)
		RETURN_CSTRING_AS_TEXT(json->kind == JSON_TOKEN_TRUE ? "1" : "0");
	if (json->kind == JSON_TOKEN_STRING)
		RETURN_CSTRING_AS_TEXT(string_of(json));
	if (json->kind == JSON_TOKEN_NUMBER && PG_GETARG_BOOL(1) && strpbrk(json->text, ".eE") != NULL)
		RETURN_CSTRING_AS_TEXT(psprintf("%.0f", rint(strtod(json->text, NULL))));
	return PG_GETARG_DATUM(0);
}

/* Appends a number's sign, its exponent, and its digits with no zero at either end. */
static void
append_number_key(StringInfo key, const char *text)
{
	bool is_negative = text[0] == '-';
	const char *whole = text + is_negative;
	int whole_count = (int) strspn(whole, DIGITS);
	const char *fraction = whole + whole_count + (whole[whole_count] == '.');
	int fraction_count = (int) strspn(fraction, DIGITS);
	const char *digits = psprintf("%.*s%.*s", whole_count, whole, fraction_count, fraction);
	int first = (int) strspn(digits, "0");
	int end = whole_count + fraction_count;
	int64 exponent =
		fraction[fraction_count] != '\0' ? strtoi64(fraction + fraction_count + 1, NULL, 10) : 0;

	if (first == end)
	{
		appendStringInfoChar(key, RANK_ZERO);
		return;
	}
	if (exponent > MAX_EXPONENT || exponent < -MAX_EXPONENT)
		refuse_value("JSON", text);
	while (digits[end - 1] == '0')
		end--;
	appendStringInfoChar(key, is_negative ? RANK_NEGATIVE : RANK_POSITIVE);

	int start = key->len;

	pq_sendint32(key, (uint32) (exponent + whole_count - first + PG_INT32_MAX));
	appendBinaryStringInfo(key, digits + first, end - first);
	appendStringInfoChar(key, RANK_END);
	for (int i = start; is_negative && i < key->len; i++)
		key->data[i] = (char) ~key->data[i];
}

static void
append_string_key(StringInfo key, const char *string)
{
	appendStringInfo(key, "%c%s", RANK_STRING, string);
	appendStringInfoChar(key, RANK_END);
}

static int
compare_names(const ListCell *one, const ListCell *other)
{
	CHECK_FOR_INTERRUPTS();
	return strcmp(name_of_member(lfirst(one)), name_of_member(lfirst(other)));
}

static void
append_key(StringInfo key, Json *json)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (json->kind)
	{
		case JSON_TOKEN_NULL:
			appendStringInfoChar(key, RANK_NULL);
			return;
		case JSON_TOKEN_TRUE:
		case JSON_TOKEN_FALSE:
			appendStringInfoChar(key, json->kind == JSON_TOKEN_TRUE ? RANK_TRUE : RANK_FALSE);
			return;
		case JSON_TOKEN_NUMBER:
			append_number_key(key, json->text);
			return;
		case JSON_TOKEN_STRING:
			append_string_key(key, string_of(json));
			return;
		case JSON_TOKEN_OBJECT_START:
			appendStringInfoChar(key, RANK_OBJECT);
			pq_sendint32(key, list_length(json->children));
			list_sort(json->children, compare_names);
			break;
		default:
			appendStringInfoChar(key, RANK_ARRAY);
			break;
	}
	foreach_ptr (Json, child, json->children)
	{
		if (is_object(json))
			append_string_key(key, name_of_member(child));
		append_key(key, child);
	}
	appendStringInfoChar(key, RANK_END);
}

/* Returns bytes that compare as the JSON value does in MySQL. Indexes may hold them. */
SQL_FUNCTION(json_sort_key)
{
	StringInfo key = makeStringInfo();

	append_key(key, parse_json(CSTRING_ARGUMENT(0)));
	RETURN_BUFFER(key);
}
