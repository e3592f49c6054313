/* The log has a value as the table stores it, but without a fixed-size string's padding. */
#include "load/binlog/logged_value.h"

#include "load/binlog/inflate.h"
#include "load/binlog/packed_number.h"
#include "load/binlog/packed_time.h"

#define INET4_BYTES 4
#define INET6_WORDS 8
#define UUID_BYTES 16

static void
print_inet4(StringInfo out, const uint8 *bytes)
{
	appendStringInfo(out, "%d.%d.%d.%d", bytes[0], bytes[1], bytes[2], bytes[3]);
}

/* Unlike inet_ntop(), MariaDB shortens even a single word of zeros. */
static void
print_inet6(StringInfo out, const uint8 *bytes)
{
	Bytes rest = bytes_at(bytes, INET6_WORDS * sizeof(uint16));
	int words[INET6_WORDS];
	int gap_start = -1;
	int gap_length = 0;

	for (int i = 0, zeros = 0; i < INET6_WORDS; i++)
	{
		words[i] = (int) take_big_endian(&rest, 2);
		zeros = words[i] == 0 ? zeros + 1 : 0;
		if (zeros > gap_length)
		{
			gap_start = i + 1 - zeros;
			gap_length = zeros;
		}
	}
	if (gap_start == 0 && (gap_length == 6 || (gap_length == 5 && words[5] == PG_UINT16_MAX)))
	{
		appendStringInfoString(out, gap_length == 6 ? "::" : "::ffff:");
		print_inet4(out, rest.end - INET4_BYTES);
		return;
	}
	for (int i = 0; i < INET6_WORDS; i++)
		if (i == gap_start)
			appendStringInfoString(out, "::");
		else if (i < gap_start || i >= gap_start + gap_length)
			appendStringInfo(out, "%s%x", i == 0 || i == gap_start + gap_length ? "" : ":",
							 words[i]);
}

static void
print_uuid(StringInfo out, const uint8 *bytes)
{
	static const char digits[] = "0123456789abcdef";

	for (int i = 0; i < UUID_BYTES; i++)
	{
		if (i == 4 || i == 6 || i == 8 || i == 10)
			appendStringInfoCharMacro(out, '-');
		appendStringInfoCharMacro(out, digits[bytes[i] >> 4]);
		appendStringInfoCharMacro(out, digits[bytes[i] & 0xF]);
	}
}

static bool
print_fixed_string(StringInfo out, const ColumnType *type, int size, Bytes value)
{
	uint8 padded[PG_UINT8_MAX] = {0};

	if (bytes_left(&value) > (size_t) size)
		return false;
	if (type->family == FAMILY_CHAR)
	{
		append_bytes(out, value);
		return true;
	}
	if (size > (int) sizeof(padded))
		return false;
	memcpy(padded, value.at, bytes_left(&value));
	if (type->family == FAMILY_BINARY)
		append_bytes(out, bytes_at(padded, size));
	else if (type->family == FAMILY_UUID)
		print_uuid(out, padded);
	else if (size == INET4_BYTES)
		print_inet4(out, padded);
	else
		print_inet6(out, padded);
	return true;
}

/* The number 0 is the empty string that stands for a wrong value. */
static bool
print_enum(StringInfo out, const ColumnType *type, uint64 number)
{
	if (number > (uint64) type->members.count)
		return false;
	if (number > 0)
		appendStringInfoString(out, type->members.items[number - 1]);
	return true;
}

static bool
print_set(StringInfo out, const ColumnType *type, uint64 bits)
{
	int start = out->len;

	for (int i = 0; i < type->members.count && bits != 0; i++, bits >>= 1)
	{
		if ((bits & 1) == 0)
			continue;
		if (out->len > start)
			appendStringInfoChar(out, ',');
		appendStringInfoString(out, type->members.items[i]);
	}
	return bits == 0;
}

static void
print_year(StringInfo out, const ColumnType *type, int stored)
{
	if (type->length == 2)
		append_digits(out, stored % 100, 2);
	else
		append_digits(out, stored == 0 ? 0 : 1900 + stored, 4);
}

/* A value that would not have shrunk is stored after a zero byte, unless it is empty. */
static bool
print_compressed(StringInfo out, Bytes value)
{
	if (bytes_left(&value) > 0 && value.at[0] != 0)
		return append_inflated(out, value);
	take_byte(&value);
	append_bytes(out, value);
	return true;
}

/* The column must have passed is_logged_as(). Returns false if it cannot hold such a value. */
bool
print_logged_value(StringInfo out, const ColumnType *type, const LoggedColumn *logged, Bytes value)
{
	switch (logged->type)
	{
		case LOGGED_TINYINT:
		case LOGGED_SMALLINT:
		case LOGGED_MEDIUMINT:
		case LOGGED_INT:
		case LOGGED_BIGINT:
			if (type->is_unsigned)
				append_digits(out, take_little_endian(&value, logged->size), 1);
			else
				print_signed(out, take_signed(&value, logged->size));
			break;
		case LOGGED_FLOAT:
			return print_float(out, &value);
		case LOGGED_DOUBLE:
			return print_double(out, &value);
		case LOGGED_DECIMAL:
			return print_decimal(out, &value, logged->length, logged->scale);
		case LOGGED_YEAR:
			print_year(out, type, take_byte(&value));
			break;
		case LOGGED_DATE:
			print_date(out, &value);
			break;
		case LOGGED_TIME:
			print_time(out, &value, logged->length);
			break;
		case LOGGED_DATETIME:
			print_datetime(out, &value, logged->length);
			break;
		case LOGGED_TIMESTAMP:
			print_timestamp(out, &value, logged->length);
			break;
		case LOGGED_OLD_TIME:
			print_old_time(out, &value);
			break;
		case LOGGED_OLD_DATETIME:
			print_old_datetime(out, &value);
			break;
		case LOGGED_OLD_TIMESTAMP:
			print_old_timestamp(out, &value);
			break;
		case LOGGED_CHAR:
			return print_fixed_string(out, type, logged->length, value);
		case LOGGED_ENUM:
			return print_enum(out, type, take_little_endian(&value, logged->size));
		case LOGGED_SET:
			return print_set(out, type, take_little_endian(&value, logged->size));
		case LOGGED_JSON:
			return print_json(out, value, logged->whole_double);
		case LOGGED_COMPRESSED_BLOB:
		case LOGGED_COMPRESSED_VARCHAR:
			return print_compressed(out, value);
		default:
			append_bytes(out, value);
	}
	return true;
}
