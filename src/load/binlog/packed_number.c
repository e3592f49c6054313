/* Each function here that returns a bool returns false if the bytes are no such number. */
#include "load/binlog/packed_number.h"

#include <float.h>
#include <math.h>

#include "common/shortest_dec.h"

#include "syntax/lexer.h"

#define GROUP_DIGITS 9
#define GROUP_BYTES 4
#define MAX_DECIMAL_DIGITS 81
#define MAX_DECIMAL_BYTES 40

/* From here on, doubles are more than 1 apart. */
#define FIRST_SPARSE_DOUBLE 0x1p53

/* A positive number, without the zeros at either end of its digits. */
typedef struct Digits
{
	char text[32];
	int count;
	int point; /* how many digits are before the decimal point; may be negative */
} Digits;

static const int bytes_for_digits[GROUP_DIGITS + 1] = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4};

void
print_signed(StringInfo out, int64 number)
{
	if (number < 0)
		appendStringInfoChar(out, '-');
	append_digits(out, number < 0 ? -(uint64) number : (uint64) number, 1);
}

static Digits
digits_of(const char *text)
{
	Digits digits = {0};
	bool is_fraction = false;

	for (; is_digit(*text) || *text == '.'; text++)
		if (*text == '.')
			is_fraction = true;
		else if (*text == '0' && digits.count == 0)
			digits.point -= is_fraction;
		else
		{
			digits.text[digits.count++] = *text;
			digits.point += !is_fraction;
		}
	if (*text == 'e')
		digits.point += (int) strtol(text + 1, NULL, 10);
	while (digits.count > 0 && digits.text[digits.count - 1] == '0')
		digits.count--;
	return digits;
}

/* PostgreSQL avoids a text that is halfway between two doubles, such as 1e23. MySQL does not. */
static Digits
shortest_digits(double number)
{
	char text[DOUBLE_SHORTEST_DECIMAL_LEN + 8];

	double_to_shortest_decimal_buf(number, text);

	Digits digits = digits_of(text);

	while (number >= FIRST_SPARSE_DOUBLE && digits.count > 1)
	{
		snprintf(text, sizeof(text), "%.*e", digits.count - 2, number);
		if (strtod(text, NULL) != number)
			break;
		digits = digits_of(text);
	}
	return digits;
}

static void
print_without_exponent(StringInfo out, const Digits *digits)
{
	for (int place = Min(digits->point - 1, 0); place < Max(digits->count, digits->point); place++)
	{
		if (place == digits->point)
			appendStringInfoChar(out, '.');
		appendStringInfoChar(
			out, (char) (place >= 0 && place < digits->count ? digits->text[place] : '0'));
	}
}

static bool
print_real(StringInfo out, double number)
{
	if (!isfinite(number))
		return false;
	if (signbit(number))
		appendStringInfoChar(out, '-');

	Digits digits = shortest_digits(fabs(number));

	if (digits.point > -DBL_DIG && (digits.point <= DBL_DIG || digits.count > digits.point))
	{
		print_without_exponent(out, &digits);
		return true;
	}

	int exponent = digits.point - 1;

	digits.point = 1;
	print_without_exponent(out, &digits);
	appendStringInfoChar(out, 'e');
	print_signed(out, exponent);
	return true;
}

/* A FLOAT is printed as the DOUBLE that equals it. */
bool
print_float(StringInfo out, Bytes *bytes)
{
	uint32 bits = (uint32) take_little_endian(bytes, sizeof(bits));
	float number;

	memcpy(&number, &bits, sizeof(number));
	return print_real(out, number);
}

bool
print_double(StringInfo out, Bytes *bytes)
{
	uint64 bits = take_little_endian(bytes, sizeof(bits));
	double number;

	memcpy(&number, &bits, sizeof(number));
	return print_real(out, number);
}

static int
bytes_of_part(int digits)
{
	return digits / GROUP_DIGITS * GROUP_BYTES + bytes_for_digits[digits % GROUP_DIGITS];
}

/* Returns the size of a DECIMAL, or 0 if there is no such type. */
int
decimal_bytes(int precision, int scale)
{
	if (scale > precision || precision > MAX_DECIMAL_DIGITS)
		return 0;
	return bytes_of_part(precision - scale) + bytes_of_part(scale);
}

/* Writes a group of this many digits, and returns where the next goes. */
static char *
unpack_group(char *text, Bytes *groups, int digits)
{
	uint64 group = take_big_endian(groups, bytes_for_digits[digits]);

	for (int i = digits - 1; i >= 0; i--, group /= 10)
		text[i] = (char) ('0' + group % 10);
	groups->is_damaged |= group != 0;
	return text + digits;
}

/*
 * The digits are in groups of nine, counted from the decimal point. The first bit is inverted, and
 * in a negative number so are all the bits.
 */
bool
print_decimal(StringInfo out, Bytes *bytes, int precision, int scale)
{
	Bytes stored = take_bytes(bytes, decimal_bytes(precision, scale));
	size_t length = bytes_left(&stored);
	uint8 plain[MAX_DECIMAL_BYTES];

	if (length == 0)
		return false;

	bool is_negative = !IS_HIGHBIT_SET(stored.at[0]);

	for (size_t i = 0; i < length; i++)
		plain[i] = stored.at[i] ^ (is_negative ? 0xFF : 0) ^ (i == 0 ? HIGHBIT : 0);

	Bytes groups = bytes_at(plain, length);
	int whole = precision - scale;
	char text[MAX_DECIMAL_DIGITS + 1] = {0};
	char *end = unpack_group(text, &groups, whole % GROUP_DIGITS);

	while (end < text + precision)
		end = unpack_group(end, &groups, Min(GROUP_DIGITS, (int) (text + precision - end)));

	int zeros = (int) strspn(text, "0");

	if (is_negative && zeros < precision)
		appendStringInfoChar(out, '-');
	if (zeros < whole)
		appendBinaryStringInfo(out, text + zeros, whole - zeros);
	else
		appendStringInfoChar(out, '0');
	if (scale > 0)
		appendStringInfoChar(out, '.');
	appendBinaryStringInfo(out, text + whole, scale);
	return !groups.is_damaged;
}
