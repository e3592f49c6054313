/*
 * The text must be just what SELECT gives, since a row without a key is found by it.
 *
 * An object or array starts with its count and size. An object then has each key's offset and
 * length. Then comes each value's type, with its offset, or with the value itself if that fits.
 */
#include "load/binlog/binary_json.h"

#include "common/base64.h"

#include "load/binlog/logged_type.h"
#include "load/binlog/packed_number.h"
#include "load/binlog/packed_time.h"

#define MAX_DEPTH 200 /* MySQL allows 100 */
#define BASE64_LINE_BYTES 57
#define BASE64_LINE_CHARACTERS 76

/* No stored byte makes more text than this, unless damaged offsets lead to it again and again. */
#define MAX_TEXT_PER_BYTE 8

typedef enum JsonType
{
	STORED_SMALL_OBJECT,
	STORED_LARGE_OBJECT,
	STORED_SMALL_ARRAY,
	STORED_LARGE_ARRAY,
	STORED_LITERAL,
	STORED_INT16,
	STORED_UINT16,
	STORED_INT32,
	STORED_UINT32,
	STORED_INT64,
	STORED_UINT64,
	STORED_DOUBLE,
	STORED_STRING,
	STORED_OPAQUE = 15
} JsonType;

typedef struct JsonPrinter
{
	StringInfo out;
	WholeDouble whole_double;
	int64 longest; /* that the text may get */
	int depth;
} JsonPrinter;

static bool print_value(JsonPrinter *printer, int type, Bytes bytes);

/* Each byte of the length has seven of its bits, and says whether another follows. */
static Bytes
take_json_string(Bytes *bytes)
{
	uint64 length = 0;

	for (int shift = 0, byte = HIGHBIT; IS_HIGHBIT_SET(byte) && shift < 35; shift += 7)
	{
		byte = take_byte(bytes);
		length |= (uint64) (byte & 0x7F) << shift;
	}
	return take_bytes(bytes, length);
}

static void
print_string(StringInfo out, Bytes text)
{
	static const char special[] = "\"\\\b\f\n\r\t";
	static const char letters[] = "\"\\bfnrt";

	appendStringInfoChar(out, '"');
	for (const uint8 *at = text.at; at < text.end; at++)
	{
		if (*at >= ' ' && *at != '"' && *at != '\\')
			continue;

		const char *found = memchr(special, *at, sizeof(special) - 1);

		append_bytes(out, take_bytes(&text, at - text.at));
		take_byte(&text);
		if (found != NULL)
			appendBinaryStringInfo(out, (char[]){'\\', letters[found - special]}, 2);
		else
			appendStringInfo(out, "\\u%04x", *at);
	}
	append_bytes(out, text);
	appendStringInfoChar(out, '"');
}

static void
print_base64(StringInfo out, int type, Bytes *bytes)
{
	appendStringInfo(out, "base64:type%d:", type);
	while (bytes_left(bytes) > 0)
	{
		char text[BASE64_LINE_CHARACTERS];
		Bytes line = take_bytes(bytes, Min(bytes_left(bytes), BASE64_LINE_BYTES));

		appendBinaryStringInfo(
			out, text,
			pg_b64_encode((const void *) line.at, (int) bytes_left(&line), text, sizeof(text)));
		if (bytes_left(bytes) > 0)
			appendStringInfoString(out, "\\n");
	}
}

/* This is a value of one of SQL's types that JSON lacks. */
static bool
print_opaque(StringInfo out, Bytes *bytes)
{
	int type = take_byte(bytes);
	Bytes value = take_json_string(bytes);

	if (type == LOGGED_DECIMAL)
	{
		int precision = take_byte(&value);
		int scale = take_byte(&value);

		return print_decimal(out, &value, precision, scale);
	}
	appendStringInfoChar(out, '"');
	if (type == LOGGED_DATE)
		print_json_date(out, &value);
	else if (type == LOGGED_OLD_TIME)
		print_json_time(out, &value);
	else if (type == LOGGED_OLD_DATETIME || type == LOGGED_OLD_TIMESTAMP)
		print_json_datetime(out, &value);
	else
		print_base64(out, type, &value);
	appendStringInfoChar(out, '"');
	return !value.is_damaged;
}

static bool
print_json_double(StringInfo out, Bytes *bytes, WholeDouble whole_double)
{
	int start = out->len;
	bool is_valid = print_double(out, bytes);

	if (whole_double == WITH_POINT_ZERO && strpbrk(out->data + start, ".e") == NULL)
		appendStringInfoString(out, ".0");
	return is_valid;
}

static bool
print_literal(StringInfo out, int number)
{
	static const char *const words[] = {"null", "true", "false"};

	if (number >= (int) lengthof(words))
		return false;
	appendStringInfoString(out, words[number]);
	return true;
}

static Bytes
bytes_from(Bytes whole, uint64 offset)
{
	take_bytes(&whole, offset);
	return whole;
}

static bool
print_key(StringInfo out, Bytes whole, Bytes *keys, int width)
{
	Bytes rest = bytes_from(whole, take_little_endian(keys, width));

	print_string(out, take_bytes(&rest, take_little_endian(keys, 2)));
	appendStringInfoString(out, ": ");
	return !rest.is_damaged;
}

static bool
print_member(JsonPrinter *printer, Bytes whole, Bytes *entries, int width)
{
	int type = take_byte(entries);
	Bytes field = take_bytes(entries, width);
	bool is_inline = type >= STORED_LITERAL && type <= (width == 2 ? STORED_UINT16 : STORED_UINT32);

	return print_value(printer, type,
					   is_inline ? field : bytes_from(whole, take_little_endian(&field, width)));
}

static bool
print_container(JsonPrinter *printer, int type, Bytes bytes)
{
	bool is_object = type <= STORED_LARGE_OBJECT;
	int width = type == STORED_SMALL_OBJECT || type == STORED_SMALL_ARRAY ? 2 : 4;
	Bytes entries = bytes;
	uint64 count = take_little_endian(&entries, width);
	Bytes whole = take_bytes(&bytes, take_little_endian(&entries, width));
	Bytes keys = take_bytes(&entries, is_object ? count * (width + 2) : 0);

	if (whole.is_damaged || entries.is_damaged || ++printer->depth > MAX_DEPTH)
		return false;
	appendStringInfoChar(printer->out, is_object ? '{' : '[');
	for (uint64 i = 0; i < count; i++)
	{
		if (i > 0)
			appendStringInfoString(printer->out, ", ");
		if ((is_object && !print_key(printer->out, whole, &keys, width)) ||
			!print_member(printer, whole, &entries, width) || entries.is_damaged)
			return false;
	}
	appendStringInfoChar(printer->out, is_object ? '}' : ']');
	printer->depth--;
	return true;
}

static bool
print_value(JsonPrinter *printer, int type, Bytes bytes)
{
	StringInfo out = printer->out;
	bool is_valid = true;

	if (type <= STORED_LARGE_ARRAY)
		is_valid = print_container(printer, type, bytes);
	else if (type == STORED_LITERAL)
		is_valid = print_literal(out, take_byte(&bytes));
	else if (type == STORED_INT16 || type == STORED_INT32 || type == STORED_INT64)
		print_signed(out, take_signed(&bytes, 2 << (type - STORED_INT16) / 2));
	else if (type == STORED_UINT16 || type == STORED_UINT32 || type == STORED_UINT64)
		append_digits(out, take_little_endian(&bytes, 2 << (type - STORED_UINT16) / 2), 1);
	else if (type == STORED_DOUBLE)
		is_valid = print_json_double(out, &bytes, printer->whole_double);
	else if (type == STORED_STRING)
		print_string(out, take_json_string(&bytes));
	else
		is_valid = type == STORED_OPAQUE && print_opaque(out, &bytes);
	return is_valid && !bytes.is_damaged && out->len <= printer->longest;
}

/* Returns false if the value is damaged. A NOT NULL column that was given no value is empty. */
bool
print_json(StringInfo out, Bytes stored, WholeDouble whole_double)
{
	JsonPrinter printer = {.out = out,
						   .whole_double = whole_double,
						   .longest = out->len + MAX_TEXT_PER_BYTE * (int64) bytes_left(&stored)};

	if (bytes_left(&stored) == 0)
		return print_literal(out, 0);

	int type = take_byte(&stored);

	return print_value(&printer, type, stored);
}
