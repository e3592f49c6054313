/*
 * Brings the text that each server prints for a value to one form.
 *
 * None of the loader's conversions may be called from here, or a fault in one would be made twice
 * and go unseen. So what --zero-dates and --nul do is stated again.
 */
#include "load/verify/canonical.h"

#include <arpa/inet.h>

#include "load/verify/decimal.h"
#include "load/verify/structured.h"

#include "common/shortest_dec.h"
#include "port/pg_bswap.h"

#define MIDNIGHT " 00:00:00"
#define DATE_LENGTH 10
#define UUID_BYTES 16
#define MAC_ADDRESS_BYTES 6
#define MICROSECONDS 1000000

static void
append_bytes(StringInfo out, Bytes value)
{
	appendBinaryStringInfo(out, value.data, value.length);
}

static Bytes
bytes_of(const char *text)
{
	return (Bytes){text, (int) strlen(text)};
}

static Bytes
without_suffix(Bytes value, const char *suffix)
{
	int length = (int) strlen(suffix);

	if (value.length >= length && memcmp(value.data + value.length - length, suffix, length) == 0)
		value.length -= length;
	return value;
}

static Bytes
without_trailing(Bytes value, char padding)
{
	while (value.length > 0 && value.data[value.length - 1] == padding)
		value.length--;
	return value;
}

/* PostgreSQL prints no more digits of a second than it needs. */
static Bytes
without_idle_fraction(Bytes time)
{
	if (memchr(time.data, '.', time.length) == NULL)
		return time;
	return without_suffix(without_trailing(time, '0'), ".");
}

static bool
is_binary(const ColumnPair *column)
{
	return type_holds_bytes(&column->source->type);
}

static void
append_double(StringInfo out, const ColumnPair *column, double value)
{
	char shortest[FLOAT_SHORTEST_DECIMAL_LEN];

	/* In a wider column, a FLOAT's 0.1 may stand as 0.1 or with the digits of its binary value. */
	if (column->meaning == AS_DOUBLE && column->source->type.family == FAMILY_FLOAT)
	{
		float_to_shortest_decimal_buf((float) value, shortest);
		if (strtod(shortest, NULL) == value)
			value = (float) value;
	}

	/* Both servers hold that the negative zero is zero. */
	if (value == 0)
		value = 0;
	append_bytes(out, (Bytes){(const char *) &value, sizeof(value)});
}

static bool
append_mysql_float(StringInfo out, const ColumnPair *column, Bytes text)
{
	TypeFamily family = column->source->type.family;
	double value = column->meaning == AS_REAL ? strtof(text.data, NULL) : strtod(text.data, NULL);
	bool always_fits =
		family == FAMILY_FLOAT || (family == FAMILY_DOUBLE && column->meaning == AS_DOUBLE);

	append_double(out, column, value);
	return always_fits || has_all_digits(value, text);
}

static double
received_float(Bytes value)
{
	union
	{
		uint32 narrow_bits;
		uint64 wide_bits;
		float narrow;
		double wide;
	} number = {0};

	memcpy(&number, value.data, Min((size_t) value.length, sizeof(number)));
	if (value.length == sizeof(float))
	{
		number.narrow_bits = pg_ntoh32(number.narrow_bits);
		return number.narrow;
	}
	number.wide_bits = pg_ntoh64(number.wide_bits);
	return number.wide;
}

static bool
append_mysql_boolean(StringInfo out, const ColumnPair *column, Bytes value)
{
	static const char *const words[] = {"f", "t",  "false", "true", "n",
										"y", "no", "yes",   "off",  "on"};

	if (is_binary(column) && value.length == 1 && (unsigned char) value.data[0] <= 1)
		return append_decimal(out, bytes_of(value.data[0] == 1 ? "1" : "0"));
	if (append_decimal(out, value))
		return true;
	for (int i = 0; i < (int) lengthof(words); i++)
		if (value.length == (int) strlen(words[i]) && pg_strcasecmp(value.data, words[i]) == 0)
			return append_decimal(out, bytes_of(i % 2 == 1 ? "1" : "0"));
	return false;
}

/*
 * Passes a number of at most so many digits, and one of the separators if that comes first. Returns
 * -1 if no number is there.
 */
static int
read_field(const char **text, const char *separators, int most_digits)
{
	const char *digit = *text;
	int value = 0;

	if (!isdigit((unsigned char) *digit) && *digit != '\0' && strchr(separators, *digit) != NULL)
		digit++;
	if (!isdigit((unsigned char) *digit))
		return -1;
	for (; most_digits > 0 && isdigit((unsigned char) *digit); most_digits--)
		value = value * 10 + (*digit++ - '0');
	*text = digit;
	return value;
}

static int
count_digits(const char *text)
{
	int count = 0;

	while (isdigit((unsigned char) text[count]))
		count++;
	return count;
}

static Bytes
read_fraction(const char **text)
{
	Bytes fraction = {*text, **text == '.' ? 1 + count_digits(*text + 1) : 0};

	*text += fraction.length;
	return without_idle_fraction(fraction);
}

/* Passes an offset such as +05:30, if there is one, and returns its minutes east of UTC. */
static int
read_offset(const char **text)
{
	if (**text != '+' && **text != '-')
		return 0;

	int sign = **text == '-' ? -1 : 1;
	int hours = read_field(text, "+-", 2);
	int minutes = hours >= 0 ? read_field(text, ":", 2) : -1;

	return sign * (Max(hours, 0) * 60 + Max(minutes, 0));
}

static bool
is_in_calendar(int year, int month, int day)
{
	bool is_leap_year = year % 400 == 0 || (year % 4 == 0 && year % 100 != 0);
	int last_day = month == 2 ? 28 + is_leap_year : 30 + (month + month / 8) % 2;

	return year > 0 && month > 0 && day > 0 && day <= last_day;
}

/* Appends the time of day that follows a date in a text column, after the date and both in UTC. */
static bool
append_written_moment(StringInfo out, struct tm moment, const char *rest)
{
	int *fields[] = {&moment.tm_hour, &moment.tm_min, &moment.tm_sec};

	for (int i = 0, value; i < (int) lengthof(fields); i++)
		if ((value = read_field(&rest, i == 0 ? " T" : ":", 2)) >= 0)
			*fields[i] = value;

	Bytes fraction = read_fraction(&rest);

	if (moment.tm_mon > 11 || moment.tm_hour > 23 || moment.tm_min > 59 || moment.tm_sec > 59)
		return false;
	moment.tm_min -= read_offset(&rest);
	timegm(&moment);
	appendStringInfo(out, "%04d-%02d-%02d %02d:%02d:%02d", moment.tm_year + 1900, moment.tm_mon + 1,
					 moment.tm_mday, moment.tm_hour, moment.tm_min, moment.tm_sec);
	append_bytes(out, fraction);
	return *rest == '\0';
}

static ValueState
append_mysql_moment(StringInfo out, const ColumnPair *column, Bytes text)
{
	TypeFamily family = column->source->type.family;
	const char *rest = text.data;
	int start = out->len;
	int digits = count_digits(rest);
	bool is_short_year = digits == 2 || digits == 6 || digits == 12;
	int year = read_field(&rest, "", is_short_year ? 2 : 4);
	int month = read_field(&rest, "-/.", 2);
	int day = read_field(&rest, "-/.", 2);

	if (year < 0 || month < 0 || day < 0)
		return STATE_UNREADABLE;
	if (is_short_year)
		year += year < 70 ? 2000 : 1900;
	if (!is_in_calendar(year, month, day))
	{
		if (column->zero_dates != ZERO_DATES_EPOCH)
			return column->zero_dates == ZERO_DATES_NULL ? STATE_NULL : STATE_UNREADABLE;
		appendStringInfoString(out, "1970-01-01");
	}
	else if (family == FAMILY_DATE || family == FAMILY_DATETIME || family == FAMILY_TIMESTAMP)
		append_bytes(out, without_idle_fraction(text));
	else if (!append_written_moment(
				 out, (struct tm){.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day},
				 rest))
		return STATE_UNREADABLE;

	Bytes written = {out->data + start, out->len - start};

	if (column->meaning == AS_DATE)
		out->len = start + without_suffix(written, MIDNIGHT).length;
	else if (written.length == DATE_LENGTH)
		appendStringInfoString(out, MIDNIGHT);
	return STATE_VALUE;
}

/* A BIGINT that is cast to an interval counts microseconds. */
static void
append_microseconds(StringInfo out, Bytes text)
{
	bool is_negative = text.data[0] == '-';
	uint64 count = strtou64(text.data + is_negative, NULL, 10);
	uint64 seconds = count / MICROSECONDS;
	char *time = psprintf("%s%02llu:%02d:%02d.%06d", is_negative ? "-" : "",
						  (unsigned long long) (seconds / 3600), (int) (seconds / 60 % 60),
						  (int) (seconds % 60), (int) (count % MICROSECONDS));

	append_bytes(out, without_idle_fraction(bytes_of(time)));
	pg_free(time);
}

static bool
append_written_time(StringInfo out, const char *text)
{
	const char *rest = text + (*text == '-');
	int hours = read_field(&rest, "", 9);
	int minutes = read_field(&rest, ":", 2);
	int seconds = read_field(&rest, ":", 2);
	Bytes fraction = read_fraction(&rest);
	int east = read_offset(&rest);

	appendStringInfo(out, "%s%02d:%02d:%02d", *text == '-' ? "-" : "", hours, minutes,
					 Max(seconds, 0));
	append_bytes(out, fraction);
	if (east != 0)
		appendStringInfo(out, "%c%02d", east < 0 ? '-' : '+', abs(east) / 60);
	if (east % 60 != 0)
		appendStringInfo(out, ":%02d", abs(east) % 60);
	return hours >= 0 && minutes >= 0 && *rest == '\0';
}

static bool
append_mysql_time(StringInfo out, const ColumnPair *column, Bytes text)
{
	if (column->source->type.family == FAMILY_TIME)
		append_bytes(out, without_idle_fraction(text));
	else if (column->source->type.family == FAMILY_INTEGER)
		append_microseconds(out, text);
	else
		return append_written_time(out, text.data);
	return true;
}

/* Appends the bytes that hexadecimal digits stand for, and returns whether there are so many. */
static bool
append_spelled_bytes(StringInfo out, Bytes text, const char *separators, int wanted)
{
	int digits = 0;
	int byte = 0;

	for (int i = 0; i < text.length; i++)
	{
		unsigned char c = text.data[i];

		if (!isxdigit(c) && (c == '\0' || strchr(separators, c) == NULL))
			return false;
		if (!isxdigit(c))
			continue;
		byte = (byte & 0x0F) << 4 | (c <= '9' ? c - '0' : (c | 0x20) - 'a' + 10);
		if (++digits % 2 == 0)
			appendStringInfoCharMacro(out, (char) byte);
	}
	return digits == 2 * wanted;
}

/* The servers shorten an address's runs of zeros in different ways. */
static void
append_inet(StringInfo out, Bytes text)
{
	char *address = pnstrdup(text.data, text.length);
	char *slash = strchr(address, '/');
	int family = strchr(address, ':') != NULL ? AF_INET6 : AF_INET;
	char printed[INET6_ADDRSTRLEN];
	struct in6_addr bytes;

	if (slash != NULL)
		*slash = '\0';
	if (inet_pton(family, address, &bytes) != 1)
		append_bytes(out, text);
	else
	{
		appendStringInfoString(out, inet_ntop(family, &bytes, printed, sizeof(printed)));
		if (slash != NULL && strcmp(slash + 1, family == AF_INET6 ? "128" : "32") != 0)
			appendStringInfo(out, "/%s", slash + 1);
	}
	pg_free(address);
}

/* Appends a value whose text both servers print alike, or that is read in the same way for both. */
static void
append_common_form(StringInfo out, const ColumnPair *column, Bytes value)
{
	switch (column->meaning)
	{
		case AS_PADDED_TEXT:
			append_bytes(out, without_trailing(value, ' '));
			break;
		case AS_NUMBER:
			if (!append_decimal(out, value))
				append_bytes(out, value);
			break;
		case AS_BITS:
			while (value.length > 1 && value.data[0] == '0')
				value = (Bytes){value.data + 1, value.length - 1};
			append_bytes(out, value);
			break;
		case AS_INET:
			append_inet(out, value);
			break;
		case AS_ARRAY:
			append_array_form(out, value);
			break;
		case AS_JSON:
		case AS_JSONB:
			append_json_form(out, value,
							 column->meaning == AS_JSONB ? KEEP_LAST_KEY : KEEP_EVERY_KEY);
			break;
		default:
			append_bytes(out, value);
	}
}

static ValueState
append_mysql_form(StringInfo out, const ColumnPair *column, Bytes value)
{
	bool is_readable = true;

	switch (column->meaning)
	{
		case AS_DATE:
		case AS_TIMESTAMP:
			return append_mysql_moment(out, column, value);
		case AS_TIME:
			is_readable = append_mysql_time(out, column, value);
			break;
		case AS_REAL:
		case AS_DOUBLE:
			is_readable = append_mysql_float(out, column, value);
			break;
		case AS_BOOLEAN:
			is_readable = append_mysql_boolean(out, column, value);
			break;
		case AS_MAC_ADDRESS:
			is_readable = append_spelled_bytes(out, value, ":-.", MAC_ADDRESS_BYTES);
			break;
		case AS_UUID:
			if (is_binary(column) && value.length == UUID_BYTES)
				append_bytes(out, value);
			else
				is_readable = append_spelled_bytes(out, value, "-{}", UUID_BYTES);
			break;
		default:
			append_common_form(out, column, value);
	}
	return is_readable ? STATE_VALUE : STATE_UNREADABLE;
}

static bool
has_mapped_nul(const ColumnPair *column, Bytes value)
{
	bool stays_binary =
		column->meaning == AS_BYTES || column->meaning == AS_UUID || column->meaning == AS_BOOLEAN;

	return column->nuls != NULS_STOP &&
		   (!stays_binary || type_has_collation(&column->source->type)) &&
		   memchr(value.data, '\0', value.length) != NULL;
}

/* Returns the text as --nul leaves it. The result lasts until the next call. */
static Bytes
with_nuls_mapped(const ColumnPair *column, Bytes value)
{
	static StringInfo mapped;

	if (mapped == NULL)
		mapped = makeStringInfo();
	resetStringInfo(mapped);
	for (int i = 0; i < value.length; i++)
		if (value.data[i] != '\0')
			appendStringInfoCharMacro(mapped, value.data[i]);
		else if (column->nuls == NULS_REPLACE)
			appendStringInfoString(mapped, "\xEF\xBF\xBD");
	value = (Bytes){mapped->data, mapped->len};

	/* A CHAR holds no trailing spaces, not even those that a NUL used to follow. */
	if (column->source->type.family == FAMILY_CHAR)
		value = without_trailing(value, ' ');
	mapped->data[value.length] = '\0';
	return value;
}

ValueState
append_mysql_value(StringInfo out, const ColumnPair *column, Bytes value)
{
	int start = out->len;
	ValueState state = append_mysql_form(
		out, column, has_mapped_nul(column, value) ? with_nuls_mapped(column, value) : value);

	if (state != STATE_VALUE)
		out->len = start;
	if (state == STATE_UNREADABLE)
		append_bytes(out, value);
	return state;
}

void
append_postgres_value(StringInfo out, const ColumnPair *column, Bytes value)
{
	switch (column->meaning)
	{
		case AS_TIMESTAMP:
		case AS_TIME:
			append_bytes(out, without_suffix(value, "+00"));
			break;
		case AS_REAL:
		case AS_DOUBLE:
			append_double(out, column, received_float(value));
			break;
		case AS_BOOLEAN:
			append_bytes(out, bytes_of(value.data[0] != 0 ? "1" : "0"));
			break;
		default:
			append_common_form(out, column, value);
	}
}
