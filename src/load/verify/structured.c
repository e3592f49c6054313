/*
 * Writes a document again with no white space, with its keys in order, and with one spelling for
 * each string and number. What is written is still JSON, so two documents that differ never get the
 * same form.
 */
#include "load/verify/structured.h"

#include "load/verify/decimal.h"

#include "mb/pg_wchar.h"

#define DEEPEST_NESTING 1000
#define ESCAPE_DIGITS 4

typedef struct Rewriter
{
	const char *at;
	const char *end;
	StringInfo out;
	RepeatedKeys repeated;
	int depth;
} Rewriter;

/* This is a key with its value, as they have been written out. */
typedef struct Member
{
	const char *text; /* set only once the whole object is written, since the buffer can move */
	int start;
	int key_length;
	int length;
} Member;

/* These are the members of all the objects that are open, with the innermost's last. */
static Member *members;
static int member_count;
static int member_room;

static bool rewrite_value(Rewriter *r);

static bool
is_blank(char c)
{
	return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

/* Returns the next character that is not white space, or a zero at the end. */
static char
peek(Rewriter *r)
{
	while (r->at < r->end && is_blank(*r->at))
		r->at++;
	return (char) (r->at < r->end ? *r->at : '\0');
}

static bool
pass_on(Rewriter *r, char wanted)
{
	if (peek(r) != wanted)
		return false;
	appendStringInfoCharMacro(r->out, *r->at);
	r->at++;
	return true;
}

/* Returns the number in the \u escape that starts here, or -1 if none does. */
static int
escaped_unit(const char *at, const char *end)
{
	char digits[ESCAPE_DIGITS + 1] = {0};

	if (end - at < 2 + ESCAPE_DIGITS || at[0] != '\\' || at[1] != 'u')
		return -1;
	memcpy(digits, at + 2, ESCAPE_DIGITS);
	if (strspn(digits, "0123456789abcdefABCDEF") < ESCAPE_DIGITS)
		return -1;
	return (int) strtol(digits, NULL, 16);
}

/* Passes an escape, and returns its character, or -1 if it is no escape of JSON's. */
static int
read_escape(Rewriter *r)
{
	static const char letters[] = "\"\\/bfnrt";
	const char *letter = r->at + 1 < r->end ? memchr(letters, r->at[1], sizeof(letters) - 1) : NULL;
	int unit = escaped_unit(r->at, r->end);

	if (letter != NULL)
	{
		r->at += 2;
		return "\"\\/\b\f\n\r\t"[letter - letters];
	}
	if (unit < 0)
		return -1;
	r->at += 2 + ESCAPE_DIGITS;

	int second = escaped_unit(r->at, r->end);

	if (!is_utf16_surrogate_first(unit) || !is_utf16_surrogate_second(second))
		return unit;
	r->at += 2 + ESCAPE_DIGITS;
	return (int) surrogate_pair_to_codepoint(unit, second);
}

static void
append_character(StringInfo out, int character)
{
	unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

	if (character == '"' || character == '\\')
		appendStringInfo(out, "\\%c", character);
	else if (character < ' ' || is_utf16_surrogate_first(character) ||
			 is_utf16_surrogate_second(character))
		appendStringInfo(out, "\\u%04x", character);
	else
		appendStringInfoString(out, (char *) unicode_to_utf8(character, bytes));
}

static bool
rewrite_string(Rewriter *r)
{
	if (!pass_on(r, '"'))
		return false;
	for (;;)
	{
		const char *start = r->at;

		while (r->at < r->end && *r->at != '"' && *r->at != '\\' && (unsigned char) *r->at >= ' ')
			r->at++;
		appendBinaryStringInfo(r->out, start, (int) (r->at - start));
		if (r->at == r->end || *r->at != '\\')
			return r->at < r->end && *r->at == '"' && pass_on(r, '"');

		int character = read_escape(r);

		if (character < 0)
			return false;
		append_character(r->out, character);
	}
}

static bool
rewrite_word(Rewriter *r)
{
	const char *start = r->at;

	while (r->at < r->end && !is_blank(*r->at) && *r->at != ',' && *r->at != ']' && *r->at != '}')
		r->at++;

	Bytes word = {start, (int) (r->at - start)};
	bool is_name = (word.length == 4 && memcmp(start, "true", 4) == 0) ||
				   (word.length == 4 && memcmp(start, "null", 4) == 0) ||
				   (word.length == 5 && memcmp(start, "false", 5) == 0);

	if (is_name)
		appendBinaryStringInfo(r->out, word.data, word.length);
	return is_name || append_decimal(r->out, word);
}

static bool
rewrite_array(Rewriter *r)
{
	if (pass_on(r, ']'))
		return true;
	do
	{
		if (!rewrite_value(r))
			return false;
	} while (pass_on(r, ','));
	return pass_on(r, ']');
}

/* This is the order in which MySQL and jsonb keep keys, so most objects are in it already. */
static int
compare_keys(const Member *one, const Member *other)
{
	if (one->key_length != other->key_length)
		return one->key_length - other->key_length;
	return memcmp(one->text, other->text, one->key_length);
}

static int
compare_members(const void *one, const void *other)
{
	int order = compare_keys(one, other);

	return order != 0 ? order : ((const Member *) one)->start - ((const Member *) other)->start;
}

static void
sort_members(Rewriter *r, Member *first, int count)
{
	StringInfo out = r->out;
	int start = first->start;
	bool is_sorted = true;

	for (int i = 0; i < count; i++)
	{
		first[i].text = out->data + first[i].start;
		is_sorted = is_sorted && (i == 0 || compare_keys(&first[i - 1], &first[i]) < 0);
	}
	if (is_sorted)
		return;

	char *copy = pnstrdup(out->data + start, out->len - start);

	qsort(first, count, sizeof(Member), compare_members);
	for (int i = 0; i < count; i++)
		first[i].text = copy + (first[i].start - start);
	out->len = start;
	for (int i = 0; i < count; i++)
	{
		if (r->repeated == KEEP_LAST_KEY && i + 1 < count &&
			compare_keys(&first[i], &first[i + 1]) == 0)
			continue;
		if (out->len > start)
			appendStringInfoChar(out, ',');
		appendBinaryStringInfo(out, first[i].text, first[i].length);
	}
	pg_free(copy);
}

static bool
rewrite_object(Rewriter *r)
{
	int first = member_count;

	if (pass_on(r, '}'))
		return true;
	do
	{
		Member member = {.start = r->out->len};

		if (!rewrite_string(r))
			return false;
		member.key_length = r->out->len - member.start;
		if (!pass_on(r, ':') || !rewrite_value(r))
			return false;
		member.length = r->out->len - member.start;
		if (member_count == member_room)
		{
			member_room = 2 * member_room + 16;
			members = pg_realloc(members, member_room * sizeof(Member));
		}
		members[member_count++] = member;
	} while (pass_on(r, ','));
	sort_members(r, members + first, member_count - first);
	member_count = first;
	return pass_on(r, '}');
}

static bool
rewrite_value(Rewriter *r)
{
	char next = peek(r);

	if (next == '"')
		return rewrite_string(r);
	if (next != '[' && next != '{')
		return rewrite_word(r);
	if (++r->depth > DEEPEST_NESTING)
		return false;
	pass_on(r, next);

	bool is_valid = next == '[' ? rewrite_array(r) : rewrite_object(r);

	r->depth--;
	return is_valid;
}

/* Text that cannot be parsed is its own form, so it equals only the same text. */
void
append_json_form(StringInfo out, Bytes text, RepeatedKeys repeated)
{
	Rewriter r = {
		.at = text.data, .end = text.data + text.length, .out = out, .repeated = repeated};
	int start = out->len;

	member_count = 0;
	if (rewrite_value(&r) && peek(&r) == '\0' && r.at == r.end)
		return;
	out->len = start;
	appendBinaryStringInfo(out, text.data, text.length);
}

static bool
is_array_punctuation(char c)
{
	return c == '{' || c == '}' || c == ',';
}

static void
rewrite_element(Rewriter *r)
{
	StringInfo out = r->out;
	const char *start = r->at;
	const char *last = start;
	bool in_quotes = false;

	appendStringInfoChar(out, '"');

	int opening = out->len - 1;
	int kept = out->len;

	while (r->at < r->end && (in_quotes || !is_array_punctuation(*r->at)))
	{
		bool is_escaped = *r->at == '\\' && r->at + 1 < r->end;
		char c = r->at[is_escaped];

		r->at += 1 + is_escaped;
		if (c == '"' && !is_escaped)
			in_quotes = !in_quotes;
		else
			appendStringInfo(out, "%s%c", c == '"' || c == '\\' ? "\\" : "", c);
		if (in_quotes || is_escaped || !is_blank(c))
		{
			kept = out->len;
			last = r->at;
		}
	}

	bool is_null = last - start == 4 && pg_strncasecmp(start, "null", 4) == 0;

	out->len = is_null ? opening : kept;
	appendStringInfoString(out, is_null ? "NULL" : "\"");
}

/* Appends the array with every element in quotes, and with no white space between them. */
void
append_array_form(StringInfo out, Bytes text)
{
	Rewriter r = {.at = text.data, .end = text.data + text.length, .out = out};

	for (char next = peek(&r); r.at < r.end; next = peek(&r))
		if (is_array_punctuation(next))
			pass_on(&r, next);
		else
			rewrite_element(&r);
}
