/* Gives each decimal number one spelling, without ever rounding it. */
#include "load/verify/decimal.h"

#define MOST_PLAIN_ZEROS 70
#define HIGHEST_EXPONENT 100000000
#define MOST_FLOAT_DIGITS 100

/* The digits run from the first to the last that is not zero, and the point may be among them. */
typedef struct Digits
{
	bool is_negative;
	const char *first;
	int count;   /* 0 for zero */
	int64 whole; /* how many places come before the point, which may be fewer than none */
} Digits;

static const char *
after_digits(const char *at, const char *end)
{
	while (at < end && *at >= '0' && *at <= '9')
		at++;
	return at;
}

static bool
read_exponent(const char *at, const char *end, int64 *exponent)
{
	*exponent = 0;
	if (at == end)
		return true;
	if ((*at != 'e' && *at != 'E') || ++at == end)
		return false;

	bool is_negative = *at == '-';

	at += *at == '-' || *at == '+';
	if (at == end || after_digits(at, end) != end)
		return false;
	for (; at < end && *exponent <= HIGHEST_EXPONENT; at++)
		*exponent = *exponent * 10 + (*at - '0');
	if (is_negative)
		*exponent = -*exponent;
	return at == end;
}

static bool
read_number(Bytes text, Digits *digits)
{
	const char *end = text.data + text.length;
	const char *first = text.data + (text.length > 0 && (*text.data == '-' || *text.data == '+'));
	const char *point = after_digits(first, end);
	bool has_point = point < end && *point == '.';
	const char *last = has_point ? after_digits(point + 1, end) : point;
	int64 exponent;

	if (last - first == has_point || !read_exponent(last, end, &exponent))
		return false;
	while (first < last && (*first == '0' || *first == '.'))
		first++;
	while (first < last && (last[-1] == '0' || last[-1] == '.'))
		last--;
	*digits = (Digits){.is_negative = *text.data == '-',
					   .first = first,
					   .count = (int) (last - first) - (first < point && point < last),
					   .whole = (point - first) + (first > point) + exponent};
	return true;
}

/* Appends the number's spelling. Returns false, and appends nothing, if the text is no number. */
bool
append_decimal(StringInfo out, Bytes text)
{
	Digits digits;

	if (!read_number(text, &digits))
		return false;
	if (digits.count == 0)
	{
		appendStringInfoCharMacro(out, '0');
		return true;
	}

	bool is_plain =
		digits.whole >= -MOST_PLAIN_ZEROS && digits.whole - digits.count <= MOST_PLAIN_ZEROS;
	int whole = is_plain ? (int) digits.whole : 1;
	const char *digit = digits.first;

	enlargeStringInfo(out, digits.count + MOST_PLAIN_ZEROS + (int) strlen("-0."));

	char *next = out->data + out->len;

	if (digits.is_negative)
		*next++ = '-';
	for (int place = Min(whole - 1, 0); place < Max(whole, digits.count); place++)
	{
		if (place == whole)
			*next++ = '.';
		if (place < 0 || place >= digits.count)
			*next++ = '0';
		else
		{
			digit += *digit == '.';
			*next++ = *digit++;
		}
	}
	*next = '\0';
	out->len = (int) (next - out->data);
	if (!is_plain)
		appendStringInfo(out, "e" INT64_FORMAT, digits.whole - 1);
	return true;
}

/* Returns whether the value, rounded to as many digits as the text's number has, is that number. */
bool
has_all_digits(double value, Bytes text)
{
	Digits digits;
	StringInfoData both;

	if (!read_number(text, &digits) || digits.count > MOST_FLOAT_DIGITS)
		return false;

	char *rounded = psprintf("%.*e", Max(digits.count - 1, 0), value);

	initStringInfo(&both);
	append_decimal(&both, text);

	int length = both.len;
	bool has_all = append_decimal(&both, (Bytes){rounded, (int) strlen(rounded)}) &&
				   both.len == 2 * length && memcmp(both.data, both.data + length, length) == 0;

	pg_free(both.data);
	pg_free(rounded);
	return has_all;
}
