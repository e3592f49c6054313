/*
 * Since MySQL 5.6, a time is bit fields of 10, 6 and 6 bits. A DATETIME has 5 bits for the hour,
 * and before them 5 for the day, and before those the year times 13 plus the month.
 */
#include "load/binlog/packed_time.h"

#include <time.h>

#define CLOCK_BITS 17
#define JSON_FRACTION_BITS 24
#define LOW_BITS(number, count) ((number) & ((UINT64CONST(1) << (count)) - 1))

static void
print_day(StringInfo out, uint64 year, uint64 month, uint64 day)
{
	append_digits(out, year, 4);
	appendStringInfoCharMacro(out, '-');
	append_digits(out, month, 2);
	appendStringInfoCharMacro(out, '-');
	append_digits(out, day, 2);
}

static void
print_clock(StringInfo out, uint64 hour, uint64 minute, uint64 second)
{
	append_digits(out, hour, 2);
	appendStringInfoCharMacro(out, ':');
	append_digits(out, minute, 2);
	appendStringInfoCharMacro(out, ':');
	append_digits(out, second, 2);
}

/* An odd number of digits is stored with one more. */
static void
print_fraction(StringInfo out, uint64 fraction, int digits)
{
	if (digits == 0)
		return;
	appendStringInfoCharMacro(out, '.');
	append_digits(out, digits % 2 == 0 ? fraction : fraction / 10, digits);
}

static void
print_day_fields(StringInfo out, uint64 fields)
{
	print_day(out, (fields >> 5) / 13, (fields >> 5) % 13, LOW_BITS(fields, 5));
}

static void
print_clock_fields(StringInfo out, uint64 fields)
{
	print_clock(out, fields >> 12, LOW_BITS(fields >> 6, 6), LOW_BITS(fields, 6));
}

static void
print_datetime_fields(StringInfo out, uint64 fields)
{
	print_day_fields(out, fields >> CLOCK_BITS);
	appendStringInfoCharMacro(out, ' ');
	print_clock_fields(out, LOW_BITS(fields, CLOCK_BITS));
}

/* Prints a minus sign if the number is negative, and returns its magnitude. */
static uint64
print_sign(StringInfo out, int64 number)
{
	if (number >= 0)
		return number;
	appendStringInfoChar(out, '-');
	return -(uint64) number;
}

void
print_date(StringInfo out, Bytes *bytes)
{
	uint64 fields = take_little_endian(bytes, 3);

	print_day(out, fields >> 9, LOW_BITS(fields >> 5, 4), LOW_BITS(fields, 5));
}

/* The fields and the fraction make one signed number, which is stored with its first bit inverted.
 */
void
print_time(StringInfo out, Bytes *bytes, int digits)
{
	int fraction_bits = 8 * FRACTION_BYTES(digits);
	int64 stored = (int64) take_big_endian(bytes, 3 + FRACTION_BYTES(digits));
	uint64 time = print_sign(out, stored - (INT64CONST(0x800000) << fraction_bits));

	print_clock_fields(out, time >> fraction_bits);
	print_fraction(out, LOW_BITS(time, fraction_bits), digits);
}

void
print_datetime(StringInfo out, Bytes *bytes, int digits)
{
	print_datetime_fields(out, take_big_endian(bytes, 5) ^ UINT64CONST(0x8000000000));
	print_fraction(out, take_big_endian(bytes, FRACTION_BYTES(digits)), digits);
}

static void
print_instant(StringInfo out, time_t seconds, uint64 fraction, int digits)
{
	struct tm utc = {.tm_year = -1900, .tm_mon = -1};

	if (seconds != 0 || fraction != 0)
		gmtime_r(&seconds, &utc);
	print_day(out, utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday);
	appendStringInfoCharMacro(out, ' ');
	print_clock(out, utc.tm_hour, utc.tm_min, utc.tm_sec);
	print_fraction(out, fraction, digits);
}

void
print_timestamp(StringInfo out, Bytes *bytes, int digits)
{
	time_t seconds = (time_t) take_big_endian(bytes, 4);

	print_instant(out, seconds, take_big_endian(bytes, FRACTION_BYTES(digits)), digits);
}

void
print_old_time(StringInfo out, Bytes *bytes)
{
	uint64 time = print_sign(out, take_signed(bytes, 3));

	print_clock(out, time / 10000, time / 100 % 100, time % 100);
}

void
print_old_datetime(StringInfo out, Bytes *bytes)
{
	uint64 number = take_little_endian(bytes, 8);
	uint64 day = number / 1000000;

	print_day(out, day / 10000, day / 100 % 100, day % 100);
	appendStringInfoChar(out, ' ');
	print_clock(out, number / 10000 % 100, number / 100 % 100, number % 100);
}

void
print_old_timestamp(StringInfo out, Bytes *bytes)
{
	print_instant(out, (time_t) take_little_endian(bytes, 4), 0, 0);
}

void
print_json_date(StringInfo out, Bytes *bytes)
{
	print_day_fields(out, take_little_endian(bytes, 8) >> (JSON_FRACTION_BITS + CLOCK_BITS));
}

void
print_json_time(StringInfo out, Bytes *bytes)
{
	uint64 time = print_sign(out, take_signed(bytes, 8));

	print_clock_fields(out, time >> JSON_FRACTION_BITS);
	print_fraction(out, LOW_BITS(time, JSON_FRACTION_BITS), MAX_FRACTION_DIGITS);
}

void
print_json_datetime(StringInfo out, Bytes *bytes)
{
	uint64 number = take_little_endian(bytes, 8);

	print_datetime_fields(out, number >> JSON_FRACTION_BITS);
	print_fraction(out, LOW_BITS(number, JSON_FRACTION_BITS), MAX_FRACTION_DIGITS);
}
