/*
 * Converts literals for a column's type.
 *
 * Ranges, lengths and membership are left to the column's own type and constraints, so that every
 * route into a table meets the same rules.
 */
#include "syntax/value.h"

#include <math.h>

#define DIGITS "0123456789"

/*
 * Returns whether the token is a character set's introducer that the parser knows, such as _latin1.
 */
bool
token_is_introducer(const Token *token)
{
	return token_is_one_of(token, KW__BINARY, KW__UTF8, KW__UTF8MB3, KW__UTF8MB4, KW__LATIN1,
						   KW__ASCII);
}

/* Returns whether the token is the introducer of another set, which only an expression may have. */
bool
token_is_rare_introducer(const Token *token)
{
	char name[NAMEDATALEN];

	if (token->kind != TOKEN_WORD || token->text[0] != '_')
		return false;
	snprintf(name, sizeof(name), "%.*s", token->length - 1, token->text + 1);
	return is_one_of(
		name, "armscii8 big5 cp1250 cp1251 cp1256 cp1257 cp850 cp852 cp866 cp932 dec8 eucjpms "
			  "euckr gb18030 gb2312 gbk geostd8 greek hebrew hp8 keybcs2 koi8r koi8u latin2 "
			  "latin5 latin7 macce macroman sjis swe7 tis620 ucs2 ujis utf16 utf16le utf32");
}

/* Returns the token after the literal at the start of the span, or NULL if none is there. */
const Token *
read_literal(Span span, LexerMode mode, Literal *literal)
{
	const Token *token = span.first;

	resetStringInfo(&literal->bytes);
	literal->introducer = NULL;
	literal->is_bits = false;
	if (span_is_empty(span))
		return NULL;
	if (token + 1 < span.end)
	{
		if (token_is_introducer(token))
			literal->introducer = token++;
		else if (token[1].kind == TOKEN_NUMBER && token_is_one_of(token, '+', '-'))
		{
			if (token++->text[0] == '-')
				appendStringInfoChar(&literal->bytes, '-');
		}
	}
	switch (token->kind)
	{
		case TOKEN_STRING:
			literal->kind = LITERAL_STRING;
			while (token < span.end && token->kind == TOKEN_STRING)
				token_decode(token++, mode, &literal->bytes);
			return token;
		case TOKEN_HEX:
		case TOKEN_BITS:
			literal->kind = literal->introducer != NULL ? LITERAL_STRING : LITERAL_RADIX;
			literal->is_bits = literal->kind == LITERAL_RADIX && token->kind == TOKEN_BITS;
			token_decode(token, mode, &literal->bytes);
			return token + 1;
		case TOKEN_NUMBER:
			literal->kind = LITERAL_NUMBER;
			appendBinaryStringInfo(&literal->bytes, token->text, token->length);
			return token + 1;
		default:
			if (token_is(token, KW_NULL))
				literal->kind = LITERAL_NULL;
			else if (token_is_one_of(token, KW_TRUE, KW_FALSE))
			{
				literal->kind = LITERAL_NUMBER;
				appendStringInfoChar(&literal->bytes, token_is(token, KW_TRUE) ? '1' : '0');
			}
			else
				return NULL;
			return token + 1;
	}
}

static void
append_hex(StringInfo out, const char *bytes, int length)
{
	static const char hex[] = "0123456789abcdef";

	enlargeStringInfo(out, length * 2);
	for (int i = 0; i < length; i++)
	{
		out->data[out->len++] = hex[(unsigned char) bytes[i] >> 4];
		out->data[out->len++] = hex[bytes[i] & 0x0F];
	}
	out->data[out->len] = '\0';
}

void
append_bytea_text(StringInfo out, const char *bytes, int length)
{
	appendStringInfoString(out, "\\x");
	append_hex(out, bytes, length);
}

/* Reads digits, or bytes as a big-endian number. */
static bool
literal_to_unsigned(const Literal *literal, bool as_bytes, uint64 *value)
{
	const StringInfoData *bytes = &literal->bytes;
	uint64 base = as_bytes ? 256 : 10;

	*value = 0;
	if (!as_bytes && (bytes->len == 0 || strspn(bytes->data, DIGITS) != (size_t) bytes->len))
		return false;
	for (int i = 0; i < bytes->len; i++)
	{
		uint64 digit = (unsigned char) bytes->data[i] - (as_bytes ? 0 : '0');

		if (*value > (PG_UINT64_MAX - digit) / base)
			return false;
		*value = *value * base + digit;
	}
	return true;
}

static ValueError
append_bits(const ColumnType *type, const Literal *literal, StringInfo out)
{
	uint64 value;

	if (!literal_to_unsigned(literal, literal->kind != LITERAL_NUMBER, &value) ||
		(type->length < 64 && value >> type->length != 0))
		return VALUE_INVALID;
	for (int bit = type->length - 1; bit >= 0; bit--)
		appendStringInfoChar(out, (value >> bit) & 1 ? '1' : '0');
	return VALUE_OK;
}

/* Rounds half away from zero on the digits themselves: a double cannot hold every BIGINT. */
static void
append_rounded(const char *text, size_t whole_length, StringInfo out)
{
	int start = out->len + (text[0] == '-');

	appendStringInfo(out, "%s0%.*s", text[0] == '-' ? "-" : "",
					 (int) whole_length - (text[0] == '-'), text + (text[0] == '-'));
	if (text[whole_length + 1] < '5')
		return;
	for (int i = out->len - 1; i >= start && ++out->data[i] > '9'; i--)
		out->data[i] = '0';
}

static ValueError
append_number(const ColumnType *type, const Literal *literal, StringInfo out)
{
	const char *text = literal->bytes.data;
	size_t whole_length = (text[0] == '-') + strspn(text + (text[0] == '-'), DIGITS);
	bool is_float = type->family == FAMILY_FLOAT || type->family == FAMILY_DOUBLE;

	bool is_plain_decimal =
		type->family == FAMILY_DECIMAL && text[whole_length] == '.' &&
		isdigit((unsigned char) text[whole_length + 1]) &&
		text[whole_length + 1 + strspn(text + whole_length + 1, DIGITS)] == '\0';

	if ((text[whole_length] == '\0' && text[0] != '\0') || is_plain_decimal)
	{
		appendBinaryStringInfo(out, text, literal->bytes.len);
		return VALUE_OK;
	}

	char *end;
	double value = strtod(text, &end);

	/* strtod and PostgreSQL also read "NaN", "Infinity" and hex, which MySQL does not. */
	if (end == text || end[strspn(end, " ")] != '\0' ||
		text[strspn(text, DIGITS "+-.eE \t")] != '\0')
		return VALUE_INVALID;
	if (is_float && type->scale != NOT_GIVEN)
		appendStringInfo(out, "%.*f", type->scale, value);
	else if (type->family != FAMILY_INTEGER || strpbrk(text, ".eE") == NULL)
		appendStringInfoString(out, text);
	else if (text[whole_length] == '.' && strpbrk(text, "eE") == NULL)
		append_rounded(text, whole_length, out);
	else
		appendStringInfo(out, "%.0f", rint(value));
	return VALUE_OK;
}

static ValueError
append_year(const Literal *literal, StringInfo out)
{
	uint64 year;

	if (!literal_to_unsigned(literal, false, &year))
		return VALUE_INVALID;
	if (year < 100 && (year > 0 || (literal->kind == LITERAL_STRING && literal->bytes.len < 4)))
		year += year < 70 ? 2000 : 1900;
	appendStringInfo(out, UINT64_FORMAT, year);
	return VALUE_OK;
}

static int
trimmed_length(const char *text, int length)
{
	while (length > 0 && text[length - 1] == ' ')
		length--;
	return length;
}

/*
 * Returns the index of an ENUM's or SET's member, or -1. The member of the same case is preferred,
 * since a type with a binary collation may have both.
 */
int
find_member(const ColumnType *type, const char *text, int length, MemberMatch match)
{
	int found = -1;

	if (match == MATCH_IGNORING_CASE_AND_PADDING)
		length = trimmed_length(text, length);
	for (int i = type->members.count - 1; i >= 0; i--)
	{
		const char *member = type->members.items[i];

		if (strlen(member) != (size_t) length)
			continue;
		if (memcmp(member, text, length) == 0)
			return i;
		if (match != MATCH_EXACTLY && pg_strncasecmp(member, text, length) == 0)
			found = i;
	}
	return found;
}

static ValueError
append_enum(const ColumnType *type, const Literal *literal, StringInfo out)
{
	int member = literal->kind == LITERAL_NUMBER
					 ? -1
					 : find_member(type, literal->bytes.data, literal->bytes.len,
								   MATCH_IGNORING_CASE_AND_PADDING);
	uint64 position;

	if (member < 0 && literal_to_unsigned(literal, false, &position))
	{
		if (position < 1 || position > (uint64) type->members.count)
			return VALUE_INVALID;
		member = (int) position - 1;
	}
	appendStringInfoString(out, member >= 0 ? type->members.items[member] : literal->bytes.data);
	return VALUE_OK;
}

static bool
members_to_mask(const ColumnType *type, const char *text, uint64 *mask)
{
	*mask = 0;
	while (*text != '\0')
	{
		int length = (int) strcspn(text, ",");
		int member = find_member(type, text, length, MATCH_IGNORING_CASE_AND_PADDING);

		if (member < 0 || member >= 64)
			return false;
		*mask |= UINT64CONST(1) << member;
		text += length + (text[length] != '\0');
	}
	return true;
}

/* A SET is stored with each member once, in the order of its definition. */
static ValueError
append_set(const ColumnType *type, const Literal *literal, StringInfo out)
{
	uint64 mask;

	if ((literal->kind == LITERAL_NUMBER || !members_to_mask(type, literal->bytes.data, &mask)) &&
		!literal_to_unsigned(literal, false, &mask))
		return VALUE_INVALID;
	for (int i = 0; mask != 0; i++, mask >>= 1)
	{
		if (i == type->members.count)
			return VALUE_INVALID;
		if (mask & 1)
			appendStringInfo(out, "%s%s", type->members.items[i], mask > 1 ? "," : "");
	}
	return VALUE_OK;
}

/* A number stored in a string column is printed from its value, not copied as it was typed. */
static void
append_number_as_text(const char *text, StringInfo out)
{
	if (strpbrk(text, "eE") != NULL)
	{
		appendStringInfo(out, "%.15g", strtod(text, NULL));
		return;
	}
	if (*text == '-' && text[strspn(text, "-0.")] != '\0')
		appendStringInfoChar(out, '-');
	text += strspn(text, "-0");
	if (*text == '.' || *text == '\0')
		appendStringInfoChar(out, '0');
	appendStringInfoString(out, text);
	if (out->data[out->len - 1] == '.')
		out->data[--out->len] = '\0';
}

static ValueError
append_radix_as_number(const Literal *literal, StringInfo out)
{
	uint64 value;

	if (!literal_to_unsigned(literal, true, &value))
		return VALUE_INVALID;
	appendStringInfo(out, UINT64_FORMAT, value);
	return VALUE_OK;
}

/* Appends a date that was written as a number, which has lost its year's leading zeros. */
static ValueError
append_number_as_date(const ColumnType *type, const char *text, StringInfo out)
{
	int digits = (int) strspn(text, DIGITS);
	int missing = (digits <= 6 ? 6 : 12) - digits;
	char *whole = psprintf("%.*s%s", missing > 0 && missing <= 3 ? missing : 0, "000", text);
	ValueError error = append_date(type, whole, out);

	pfree(whole);
	return error;
}

/* Returns whether the type's values are numbers, dates or times, around which white space is idle.
 */
static bool
ignores_white_space(const ColumnType *type)
{
	return (type->family >= FAMILY_INTEGER && type->family <= FAMILY_DOUBLE) ||
		   type->family == FAMILY_YEAR || type->family == FAMILY_TIME ||
		   type->family == FAMILY_DATE || type->family == FAMILY_DATETIME ||
		   type->family == FAMILY_TIMESTAMP;
}

static bool
is_padded(const StringInfoData *text)
{
	return text->len > 0 && (is_space(text->data[0]) || is_space(text->data[text->len - 1]));
}

static ValueError
append_unpadded(const ColumnType *type, const StringInfoData *text, StringInfo out)
{
	Literal bare = {.kind = LITERAL_STRING};
	int start = (int) strspn(text->data, WHITE_SPACE);
	int end = text->len;

	while (end > start && is_space(text->data[end - 1]))
		end--;
	initStringInfo(&bare.bytes);
	appendBinaryStringInfo(&bare.bytes, text->data + start, end - start);

	ValueError error = append_stored_value(type, &bare, out);

	pfree(bare.bytes.data);
	return error;
}

/*
 * Appends PostgreSQL's input text for what MySQL would store of the literal in a column of this
 * type. The literal must not be NULL, and text in it must already be in the database's encoding.
 */
ValueError
append_stored_value(const ColumnType *type, const Literal *literal, StringInfo out)
{
	const StringInfoData *bytes = &literal->bytes;
	bool numeric = type->family >= FAMILY_INTEGER && type->family <= FAMILY_DOUBLE;

	if (type_holds_bytes(type))
	{
		append_bytea_text(out, bytes->data, bytes->len);
		for (int i = bytes->len; type->family == FAMILY_BINARY && i < type->length; i++)
			appendStringInfoString(out, "00");
		return VALUE_OK;
	}
	if (type->family == FAMILY_BIT)
		return append_bits(type, literal, out);
	if (numeric && literal->kind == LITERAL_RADIX)
		return append_radix_as_number(literal, out);
	if (literal->kind != LITERAL_NUMBER && memchr(bytes->data, '\0', bytes->len) != NULL)
		return VALUE_HAS_NUL;
	if (literal->kind == LITERAL_STRING && is_padded(bytes) && ignores_white_space(type))
		return append_unpadded(type, bytes, out);
	if (numeric)
		return append_number(type, literal, out);
	switch (type->family)
	{
		case FAMILY_DATE:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			if (literal->kind == LITERAL_NUMBER)
				return append_number_as_date(type, bytes->data, out);
			return append_date(type, bytes->data, out);
		case FAMILY_TIME:
			return append_time(bytes->data, out);
		case FAMILY_YEAR:
			return append_year(literal, out);
		case FAMILY_ENUM:
			return append_enum(type, literal, out);
		case FAMILY_SET:
			return append_set(type, literal, out);
		default:
			if (literal->kind == LITERAL_NUMBER)
				append_number_as_text(bytes->data, out);
			else
				appendBinaryStringInfo(out, bytes->data,
									   type->family == FAMILY_CHAR
										   ? trimmed_length(bytes->data, bytes->len)
										   : bytes->len);
			return VALUE_OK;
	}
}

/* Replaces the literal's kind and content. The text may point into the literal itself. */
void
set_literal(Literal *literal, LiteralKind kind, const char *text)
{
	char *copy = pstrdup(text);

	resetStringInfo(&literal->bytes);
	appendStringInfoString(&literal->bytes, copy);
	literal->kind = kind;
	literal->introducer = NULL;
	literal->is_bits = false;
	pfree(copy);
}
