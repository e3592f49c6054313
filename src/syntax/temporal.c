/* Reads MySQL's loose dates and times, and writes them in ISO form. */
#include "syntax/value.h"

#define DIGITS "0123456789"
#define PUNCTUATION "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"
#define SHORTEST_DATETIME 12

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

		/* strspn is slow with so many characters, and dumps hold millions of dates. */
		const char *separators = count == HOUR ? PUNCTUATION " \t\n\rT" : PUNCTUATION;
		bool is_usual = **text == "\0-- ::"[count] && isdigit((unsigned char) (*text)[1]);
		size_t separator = is_usual ? 1 : strspn(*text, separators);

		if (separator == 0)
			break;
		*text += separator;
	}
	if (year_digits == 2 && (fields[YEAR] | fields[MONTH] | fields[DAY]) != 0)
		fields[YEAR] += fields[YEAR] < 70 ? 2000 : 1900;
	return count;
}

static void
finish_moment(const char *text, Moment *moment)
{
	if (*text == '.')
	{
		moment->fraction = ++text;
		moment->fraction_digits = (int) strspn(text, DIGITS);
		for (int i = 0; i < 6; i++)
			moment->microsecond =
				moment->microsecond * 10 + (i < moment->fraction_digits ? text[i] - '0' : 0);
		text += moment->fraction_digits;
	}
	moment->rest = text + strspn(text, WHITE_SPACE);
}

/* Reads a date with an optional time. Any text after it is left in moment->rest. */
ValueError
scan_datetime(const char *text, Moment *moment)
{
	int fields[FIELD_COUNT] = {0};

	text += strspn(text, WHITE_SPACE);

	int count = read_date_fields(&text, fields);

	*moment =
		(Moment){fields[YEAR],   fields[MONTH],           fields[DAY], fields[HOUR], fields[MINUTE],
				 fields[SECOND], .has_time = count > HOUR};
	finish_moment(text, moment);
	moment->microsecond = count == FIELD_COUNT ? moment->microsecond : 0;
	if (count <= DAY || moment->month > 12 || moment->day > 31 || moment->hour > 23 ||
		moment->minute > 59 || moment->second > 59)
		return VALUE_INVALID;
	return moment->year == 0 || moment->month == 0 || moment->day == 0 ||
				   moment->day > days_in_month(moment->year, moment->month)
			   ? VALUE_ZERO_DATE
			   : VALUE_OK;
}

/*
 * Reads [-][days ]hours:minutes[:seconds], [-]HHMMSS with the leading fields optional, or a
 * DATETIME.
 */
ValueError
scan_time(const char *text, Moment *moment)
{
	text += strspn(text, WHITE_SPACE);
	if (strlen(text) >= SHORTEST_DATETIME &&
		(strpbrk(text, " T") != NULL || strspn(text, DIGITS) >= SHORTEST_DATETIME) &&
		scan_datetime(text, moment) == VALUE_OK && moment->has_time)
		return VALUE_OK;
	*moment = (Moment){.negative = *text == '-'};
	text += moment->negative;
	if (strspn(text + (*text == '.'), DIGITS) == 0 || strspn(text, DIGITS) > 9)
		return VALUE_INVALID;

	int first = read_digits(&text, 9);

	if (*text == ' ' && strspn(text + 1, DIGITS) > 0 && first < 10000)
	{
		text++;
		moment->hour = first * 24 + read_digits(&text, 2);
	}
	else if (*text == ':' && strspn(text + 1, DIGITS) > 0)
		moment->hour = first;
	else
		*moment = (Moment){.negative = moment->negative,
						   .hour = first / 10000,
						   .minute = first / 100 % 100,
						   .second = first % 100};
	for (int *field = &moment->minute;
		 field != NULL && *text == ':' && strspn(text + 1, DIGITS) > 0;
		 field = field == &moment->minute ? &moment->second : NULL)
	{
		text++;
		*field = read_digits(&text, 9);
	}
	finish_moment(text, moment);
	/* A number with an exponent is no time. */
	if ((*moment->rest == 'e' || *moment->rest == 'E') && strspn(moment->rest + 1, DIGITS "+-") > 0)
		return VALUE_INVALID;
	return moment->minute < 60 && moment->second < 60 ? VALUE_OK : VALUE_INVALID;
}

static void
append_fraction(const Moment *moment, StringInfo out)
{
	if (moment->fraction_digits > 0)
		appendBinaryStringInfo(out, moment->fraction - 1, moment->fraction_digits + 1);
}

ValueError
append_date(const ColumnType *type, const char *text, StringInfo out)
{
	Moment moment;
	ValueError error = strcmp(text + strspn(text, WHITE_SPACE), "0") == 0
						   ? VALUE_ZERO_DATE
						   : scan_datetime(text, &moment);

	if (error != VALUE_OK)
		return error;

	int pairs[] = {moment.year / 100, moment.year % 100, moment.month, moment.day,
				   moment.hour,       moment.minute,     moment.second};
	char written[] = "0000-00-00 00:00:00";

	for (int i = 0; i < (int) lengthof(pairs); i++)
	{
		char *pair = written + Max(3 * i - 1, 0);

		pair[0] = (char) ('0' + pairs[i] / 10);
		pair[1] = (char) ('0' + pairs[i] % 10);
	}
	appendBinaryStringInfo(
		out, written, (int) (type->family == FAMILY_DATE ? strlen("0000-00-00") : strlen(written)));
	if (type->family != FAMILY_DATE)
		append_fraction(&moment, out);

	/* An offset makes sense only where the instant is stored. */
	if (type->family == FAMILY_TIMESTAMP && (*moment.rest == '+' || *moment.rest == '-') &&
		moment.rest[1 + strspn(moment.rest + 1, DIGITS ":")] == '\0')
	{
		appendStringInfoString(out, moment.rest);
		return VALUE_OK;
	}
	return *moment.rest == '\0' ? VALUE_OK : VALUE_INVALID;
}

/* Returns the number in the next two characters, or a negative number unless both are digits. */
static inline int
two_digits(const char *text)
{
	unsigned tens = (unsigned char) text[0] - '0';
	unsigned ones = (unsigned char) text[1] - '0';

	return tens <= 9 && ones <= 9 ? (int) (tens * 10 + ones) : -10000;
}

static inline bool
is_field(const char *text, char separator, int lowest, int highest)
{
	return text[0] == separator && two_digits(text + 1) >= lowest &&
		   two_digits(text + 1) <= highest;
}

/* Returns whether append_date() would write the same text. The text need not end in a NUL. */
bool
is_iso_date(const ColumnType *type, const char *text, int length)
{
	int whole = type->family == FAMILY_DATE ? strlen("0000-00-00") : strlen("0000-00-00 00:00:00");

	if (length != whole &&
		(type->family == FAMILY_DATE || length < whole + 2 || text[whole] != '.'))
		return false;
	for (int i = whole + 1; i < length; i++)
		if (!isdigit((unsigned char) text[i]))
			return false;

	int year = two_digits(text) * 100 + two_digits(text + 2);

	int month = two_digits(text + 5);

	return year > 0 && text[4] == '-' && month >= 1 && month <= 12 &&
		   is_field(text + 7, '-', 1, days_in_month(year, month)) &&
		   (type->family == FAMILY_DATE ||
			(is_field(text + 10, ' ', 0, 23) && is_field(text + 13, ':', 0, 59) &&
			 is_field(text + 16, ':', 0, 59)));
}

ValueError
append_time(const char *text, StringInfo out)
{
	Moment moment;

	if (scan_time(text, &moment) != VALUE_OK)
		return VALUE_INVALID;
	appendStringInfo(out, "%s%02d:%02d:%02d", moment.negative ? "-" : "", moment.hour,
					 moment.minute, moment.second);
	append_fraction(&moment, out);
	return moment.hour <= MAX_TIME_HOURS && *moment.rest == '\0' ? VALUE_OK : VALUE_INVALID;
}
