/* Reads MySQL's loose dates and times, and writes them in ISO form. */
#include "syntax/value.h"

#define DIGITS "0123456789"
#define PUNCTUATION "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"
#define MAX_TIME_HOURS 838

enum
{
	YEAR,
	MONTH,
	DAY,
	HOUR,
	MINUTE,
	SECOND,
	FIELD_COUNT
};

static int
read_digits(const char **text, int at_most)
{
	int value = 0;

	for (; at_most > 0 && **text >= '0' && **text <= '9'; at_most--)
		value = value * 10 + (*(*text)++ - '0');
	return value;
}

static int
days_in_month(int year, int month)
{
	static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

	return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

/* Reads 2024-1-31 9:05, 24/01/31 or 20240131090500. Returns how many fields were there. */
static int
read_date_fields(const char **text, int *fields)
{
	size_t run = strspn(*text, DIGITS);
	bool packed = run > 4;
	int year_digits = packed ? (run == 8 || run >= 14 ? 4 : 2) : (int) run;
	int count = 0;

	while (count < FIELD_COUNT && **text >= '0' && **text <= '9')
	{
		fields[count] = read_digits(text, count == YEAR ? year_digits : 2);
		if (++count == FIELD_COUNT || packed)
			continue;

		size_t separator = strspn(*text, count == HOUR ? PUNCTUATION " T" : PUNCTUATION);

		if (separator == 0)
			break;
		*text += separator;
	}
	if (year_digits <= 2 && (fields[YEAR] | fields[MONTH] | fields[DAY]) != 0)
		fields[YEAR] += fields[YEAR] < 70 ? 2000 : 1900;
	return count;
}

/* Appends ".123" if it is next, and skips it if there is nowhere to put it. */
static void
copy_fraction(const char **text, StringInfo out)
{
	int length = **text == '.' ? 1 + (int) strspn(*text + 1, DIGITS) : 0;

	if (length > 1 && out != NULL)
		appendBinaryStringInfo(out, *text, length);
	*text += length;
}

static void
append_field(StringInfo out, int value, char separator)
{
	char text[] = {separator, (char) ('0' + value / 10), (char) ('0' + value % 10)};

	appendBinaryStringInfo(out, text + (separator == '\0'), 3 - (separator == '\0'));
}

ValueFault
append_date(const ColumnType *type, const char *text, StringInfo out)
{
	int fields[FIELD_COUNT] = {0};

	text += strspn(text, " ");
	if (strcmp(text, "0") == 0)
		return VALUE_ZERO_DATE;
	if (read_date_fields(&text, fields) <= DAY || fields[MONTH] > 12 || fields[DAY] > 31 ||
		fields[HOUR] > 23 || fields[MINUTE] > 59 || fields[SECOND] > 59)
		return VALUE_INVALID;
	if (fields[YEAR] == 0 || fields[MONTH] == 0 || fields[DAY] == 0 ||
		fields[DAY] > days_in_month(fields[YEAR], fields[MONTH]))
		return VALUE_ZERO_DATE;
	append_field(out, fields[YEAR] / 100, '\0');
	append_field(out, fields[YEAR] % 100, '\0');
	for (int field = MONTH; field < (type->family == FAMILY_DATE ? HOUR : FIELD_COUNT); field++)
		append_field(out, fields[field], " -- ::"[field]);
	copy_fraction(&text, type->family == FAMILY_DATE ? NULL : out);

	/* An offset makes sense only where the instant is stored. */
	if (type->family == FAMILY_TIMESTAMP && (*text == '+' || *text == '-') &&
		text[1 + strspn(text + 1, DIGITS ":")] == '\0')
	{
		appendStringInfoString(out, text);
		return VALUE_OK;
	}
	return text[strspn(text, " ")] == '\0' ? VALUE_OK : VALUE_INVALID;
}

/* Reads [-][days ]hours:minutes[:seconds], or [-]HHMMSS with the leading fields optional. */
ValueFault
append_time(const char *text, StringInfo out)
{
	text += strspn(text, " ");

	bool negative = *text == '-';

	text += negative;
	if (strspn(text, DIGITS) == 0)
		return VALUE_INVALID;

	int hours = read_digits(&text, 7);
	int minutes = 0;
	int seconds = 0;

	if (*text == ' ' && strspn(text + 1, DIGITS) > 0)
	{
		text++;
		hours = hours * 24 + read_digits(&text, 2);
	}
	else if (*text != ':')
	{
		seconds = hours % 100;
		minutes = hours / 100 % 100;
		hours /= 10000;
	}
	if (*text == ':')
	{
		text++;
		minutes = read_digits(&text, 2);
	}
	if (*text == ':')
	{
		text++;
		seconds = read_digits(&text, 2);
	}
	appendStringInfo(out, "%s%02d:%02d:%02d", negative ? "-" : "", hours, minutes, seconds);
	copy_fraction(&text, out);
	return hours <= MAX_TIME_HOURS && minutes < 60 && seconds < 60 &&
				   text[strspn(text, " ")] == '\0'
			   ? VALUE_OK
			   : VALUE_INVALID;
}
