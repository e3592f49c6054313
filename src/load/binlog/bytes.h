/* Reads the fields of an event without passing its end, and prints their numbers. */
#ifndef FKMYSQL_LOAD_BINLOG_BYTES_H
#define FKMYSQL_LOAD_BINLOG_BYTES_H

#include "syntax/arena.h"

/*
 * The bytes that are still to be read. A read past their end gives zero or nothing, and marks them
 * as damaged. So a caller can read several fields, and then check once.
 */
typedef struct Bytes
{
	const uint8 *at;
	const uint8 *end;
	bool is_damaged;
} Bytes;

static inline Bytes
bytes_at(const void *start, size_t length)
{
	return (Bytes){.at = start, .end = (const uint8 *) start + length};
}

static inline size_t
bytes_left(const Bytes *bytes)
{
	return bytes->end - bytes->at;
}

static inline Bytes
take_bytes(Bytes *bytes, uint64 length)
{
	if (length > bytes_left(bytes))
	{
		bytes->at = bytes->end;
		bytes->is_damaged = true;
		return *bytes;
	}
	bytes->at += length;
	return (Bytes){bytes->at - length, bytes->at, bytes->is_damaged};
}

static inline uint64
take_little_endian(Bytes *bytes, int length)
{
	Bytes field = take_bytes(bytes, length);
	uint64 number = 0;

	while (field.end > field.at)
		number = number << 8 | *--field.end;
	return number;
}

static inline uint64
take_big_endian(Bytes *bytes, int length)
{
	Bytes field = take_bytes(bytes, length);
	uint64 number = 0;

	while (field.at < field.end)
		number = number << 8 | *field.at++;
	return number;
}

static inline int
take_byte(Bytes *bytes)
{
	return (int) take_little_endian(bytes, 1);
}

static inline int64
take_signed(Bytes *bytes, int length)
{
	int unused_bits = 64 - 8 * length;

	return (int64) (take_little_endian(bytes, length) << unused_bits) >> unused_bits;
}

/* Reads what MySQL's protocol calls a length-encoded integer. */
static inline uint64
take_packed(Bytes *bytes)
{
	static const int lengths[] = {2, 3, 8};
	int first = take_byte(bytes);

	if (first >= 252 && first <= 254)
		return take_little_endian(bytes, lengths[first - 252]);
	bytes->is_damaged |= first > 250;
	return first;
}

/* Reads a length of this many bytes, and returns the string that follows it. */
static inline Bytes
take_counted(Bytes *bytes, int length_bytes)
{
	return take_bytes(bytes, take_little_endian(bytes, length_bytes));
}

static inline void
append_bytes(StringInfo out, Bytes bytes)
{
	appendBinaryStringInfo(out, (const char *) bytes.at, (int) bytes_left(&bytes));
}

/* Appends the number with at least this many digits, which may be up to 20. */
static inline void
append_digits(StringInfo out, uint64 number, int width)
{
	char digits[20];
	int start = sizeof(digits);

	do
		digits[--start] = (char) ('0' + number % 10);
	while ((number /= 10) != 0 || (int) sizeof(digits) - start < width);
	appendBinaryStringInfo(out, digits + start, (int) sizeof(digits) - start);
}

#endif
