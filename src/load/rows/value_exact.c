/*
 * Turns what MySQL stored into the same value of another PostgreSQL type. Whatever PostgreSQL would
 * round, cut or read in a way of its own is refused here. What it rejects is left to it.
 */
#include "load/rows/value_exact.h"

#include <math.h>

#include "load/rows/filled_table.h"

#include "mb/pg_wchar.h"

#define DIGITS "0123456789"
#define UUID_BYTES 16
#define DATE_LENGTH 10
#define DATETIME_LENGTH 19
#define MAX_EXPONENT 100000
#define MAX_FLOAT_DIGITS 60

/* A decimal number is its significant digits, times ten to the power of "exponent". */
typedef struct Decimal
{
	const char *first; /* the digits may have the point among them */
	int count;         /* 0 for zero */
	int exponent;
	bool is_negative;
} Decimal;

static void
replace(StringInfo stored, const char *text, int length)
{
	resetStringInfo(stored);
	appendBinaryStringInfo(stored, text, length);
}

static bool
read_decimal(const char *text, Decimal *number)
{
	*number = (Decimal){.is_negative = *text == '-'};
	text += *text == '-' || *text == '+';

	const char *point = text + strspn(text, DIGITS);
	const char *end = *point == '.' ? point + 1 + strspn(point + 1, DIGITS) : point;
	char *rest = (char *) end;
	long shift = 0;

	if ((*end == 'e' || *end == 'E') && end[1] != '\0')
		shift = strtol(end + 1, &rest, 10);
	if (*rest != '\0' || end - text == (*point == '.') || shift > MAX_EXPONENT ||
		shift < -MAX_EXPONENT)
		return false;
	number->first = text + strspn(text, "0.");
	if (number->first >= end)
		return true;
	while (end[-1] == '0' || end[-1] == '.')
		end--;
	number->count = (int) (end - number->first) - (number->first < point && point < end);
	number->exponent = (int) (shift + (point - end) + (end > point));
	return true;
}

static void
append_digits(StringInfo out, const Decimal *number)
{
	const char *digit = number->first;

	for (int i = 0; i < number->count; i++, digit++)
	{
		digit += *digit == '.';
		appendStringInfoChar(out, *digit);
	}
}

static bool
fit_integer(const OwnType *own, const Decimal *number, StringInfo stored)
{
	StringInfoData whole;

	if (number->exponent < 0)
		return false;
	initStringInfo(&whole);
	appendStringInfoString(&whole, number->is_negative ? "-0" : "0");
	append_digits(&whole, number);
	for (int i = 0; i < number->exponent; i++)
		appendStringInfoChar(&whole, '0');
	errno = 0;

	int64 value = strtoi64(whole.data, NULL, 10);
	bool fits = errno == 0 && value <= own->highest && value >= -own->highest - 1;

	pg_free(whole.data);
	resetStringInfo(stored);
	appendStringInfo(stored, INT64_FORMAT, value);
	return fits;
}

/* Returns whether the float that is nearest to the number has all of the number's digits. */
static bool
fits_float(const OwnType *own, const Decimal *number, const char *text)
{
	double value = own->form == FORM_REAL ? strtof(text, NULL) : strtod(text, NULL);
	Decimal nearest;
	StringInfoData digits;

	if (number->count == 0 || own->source == FAMILY_FLOAT ||
		(own->source == FAMILY_DOUBLE && own->form == FORM_DOUBLE))
		return true;
	if (number->count > MAX_FLOAT_DIGITS || !isfinite(value))
		return false;

	char *printed = psprintf("%.*e", number->count - 1, value);
	bool fits = read_decimal(printed, &nearest) && nearest.count == number->count &&
				nearest.exponent == number->exponent;

	initStringInfo(&digits);
	append_digits(&digits, number);
	append_digits(&digits, &nearest);
	fits = fits && memcmp(digits.data, digits.data + number->count, number->count) == 0;
	pg_free(digits.data);
	pg_free(printed);
	return fits;
}

static bool
fit_number(const OwnType *own, StringInfo stored)
{
	Decimal number;

	if (!read_decimal(stored->data, &number))
		return false;
	if (own->form == FORM_INTEGER)
		return fit_integer(own, &number, stored);
	if (own->form != FORM_NUMERIC)
		return fits_float(own, &number, stored->data);
	return number.count == 0 ||
		   (-number.exponent <= own->scale &&
			(own->length == 0 || number.count + number.exponent <= own->length - own->scale));
}

static bool
fit_boolean(StringInfo stored)
{
	Decimal number;
	bool is_number = read_decimal(stored->data, &number);
	bool is_one = is_number && number.count == 1 && number.exponent == 0 && *number.first == '1' &&
				  !number.is_negative;
	bool is_word = stored->len > 0 && strchr(stored->data, ' ') == NULL;

	if (is_one || (is_word && is_one_of(stored->data, "t true y yes on")))
		replace(stored, "1", 1);
	else if ((is_number && number.count == 0) ||
			 (is_word && is_one_of(stored->data, "f false n no off")))
		replace(stored, "0", 1);
	else
		return false;
	return true;
}

/* Adds or removes leading zeros, which do not change the number that the bits stand for. */
static bool
fit_bits(const OwnType *own, StringInfo stored)
{
	int zeros = (int) strspn(stored->data, "0");
	int length = own->length;

	if (length == 0)
		length = own->is_read_as_dumped ? stored->len : Max(stored->len - zeros, 1);
	if (stored->len - zeros > length)
		return false;

	char *bits = pg_strdup(stored->data + zeros);

	resetStringInfo(stored);
	for (int i = (int) strlen(bits); i < length; i++)
		appendStringInfoChar(stored, '0');
	appendStringInfoString(stored, bits);
	pg_free(bits);
	return true;
}

static bool
fits_fraction(const OwnType *own, const char *text)
{
	const char *point = strchr(text, '.');
	int digits = point != NULL ? (int) strspn(point + 1, DIGITS) : 0;

	while (digits > 0 && point[digits] == '0')
		digits--;
	return digits <= own->scale;
}

/* An input that names no time zone is taken to be in UTC, whatever the server's own zone is. */
static bool
has_time_zone(const Load *load, const OwnType *own)
{
	if (load->filling->zone_is_mysqls)
		return own->source == FAMILY_TIMESTAMP || own->dumped == NULL;
	return load->filling->zone_is_stated ||
		   strcmp(load->session->now.time_zone, load->filling->first_zone) != 0;
}

/* Returns the zone's seconds east of UTC, or NULL if they change within a TIMESTAMP's range. */
static const char *
fixed_offset(Load *load)
{
	Filling *filling = load->filling;

	if (filling->measured_zone != load->session->now.time_zone)
		filling->zone_offset =
			must_get(load->server,
					 "SELECT pg_catalog.min(east) "
					 "FROM pg_catalog.generate_series(0, 2147483647, 604800) moment, "
					 "pg_catalog.date_part('timezone', pg_catalog.to_timestamp(moment)) east "
					 "HAVING pg_catalog.min(east) = pg_catalog.max(east)",
					 NO_PARAMETERS);
	filling->measured_zone = load->session->now.time_zone;
	return filling->zone_offset;
}

static void
subtract_seconds(StringInfo stored, long seconds)
{
	Moment moment;

	scan_datetime(stored->data, &moment);

	struct tm fields = {.tm_year = moment.year - 1900,
						.tm_mon = moment.month - 1,
						.tm_mday = moment.day,
						.tm_hour = moment.hour,
						.tm_min = moment.minute,
						.tm_sec = moment.second - (int) seconds};

	timegm(&fields);

	char *text = psprintf("%04d-%02d-%02d %02d:%02d:%02d%s", fields.tm_year + 1900,
						  fields.tm_mon + 1, fields.tm_mday, fields.tm_hour, fields.tm_min,
						  fields.tm_sec, stored->data + DATETIME_LENGTH);

	replace(stored, text, (int) strlen(text));
	pg_free(text);
}

/* Only the server knows a zone's rules, so a zone that has any costs a query for each value. */
static void
convert_to_utc(Load *load, StringInfo stored, bool has_offset)
{
	if (!has_offset && fixed_offset(load) != NULL)
	{
		subtract_seconds(stored, strtol(fixed_offset(load), NULL, 10));
		return;
	}

	char *text = must_get(load->server,
						  "SELECT pg_catalog.to_char($1::timestamptz AT TIME ZONE 'UTC', "
						  "'YYYY-MM-DD HH24:MI:SS.US')",
						  PARAMETERS(stored->data));

	replace(stored, text, (int) strlen(text));
	pg_free(text);
}

static bool
fit_date(Load *load, const OwnType *own, StringInfo stored)
{
	if (stored->len == DATE_LENGTH)
		appendStringInfoString(stored, " 00:00:00");

	const char *time = stored->data + DATE_LENGTH;
	bool has_offset = strpbrk(time, "+-") != NULL;

	if (own->form == FORM_DATE)
	{
		bool is_midnight = time[strspn(time, " 0:.")] == '\0';

		stored->data[stored->len = DATE_LENGTH] = '\0';
		return is_midnight;
	}
	if (!fits_fraction(own, time))
		return false;
	if (own->form == FORM_TIMESTAMPTZ && !has_offset && !has_time_zone(load, own))
		appendStringInfoString(stored, "+00:00");

	/* A TIMESTAMP is an instant, so it is stored the same whichever zone it was dumped in. */
	if (own->form == FORM_TIMESTAMP &&
		(has_offset || (own->source == FAMILY_TIMESTAMP && has_time_zone(load, own))))
		convert_to_utc(load, stored, has_offset);
	return true;
}

/* Passes a colon and the minutes or seconds after it, and returns whether they were there. */
static bool
pass_sixtieths(const char **text)
{
	if (**text != ':' || strspn(*text + 1, DIGITS) != 2 || (*text)[1] > '5')
		return false;
	*text += 3;
	return true;
}

/*
 * Takes only what is written as a time. PostgreSQL would drop a date or a zone, read words such as
 * "now", and take a bare number for seconds.
 */
static bool
fit_time(const OwnType *own, StringInfo stored)
{
	const char *hours = stored->data + (own->form == FORM_INTERVAL && stored->data[0] == '-');
	const char *rest = hours + strspn(hours, DIGITS);

	if (rest == hours || !pass_sixtieths(&rest))
		return false;

	bool has_seconds = pass_sixtieths(&rest);

	if (has_seconds && *rest == '.')
		rest += 1 + strspn(rest + 1, DIGITS);
	if ((own->form == FORM_INTERVAL && !has_seconds) || !fits_fraction(own, stored->data))
		return false;
	if (own->form != FORM_TIMETZ)
		return *rest == '\0';
	if (*rest != '\0')
		return (*rest == '+' || *rest == '-') && rest[1 + strspn(rest + 1, DIGITS ":")] == '\0';
	appendStringInfoString(stored, "+00");
	return true;
}

/* Writes a number of microseconds as a time. Returns false if it is no BIGINT. */
static bool
microseconds_to_time(StringInfo stored)
{
	if (!fit_number(&(OwnType){.form = FORM_INTEGER, .highest = PG_INT64_MAX}, stored))
		return false;

	bool is_negative = stored->data[0] == '-';
	unsigned long long count = strtoull(stored->data + is_negative, NULL, 10);
	unsigned long long seconds = count / 1000000;

	resetStringInfo(stored);
	appendStringInfo(stored, "%s%llu:%02llu:%02llu.%06llu", is_negative ? "-" : "", seconds / 3600,
					 seconds / 60 % 60, seconds % 60, count % 1000000);
	return true;
}

/* PostgreSQL would silently cut the spaces that are too many. */
static bool
fits_length(const OwnType *own, const StringInfoData *text)
{
	int characters = 0;

	if (own->length == 0 || text->len <= own->length)
		return true;
	for (int i = 0; i < text->len; i++)
		characters += (text->data[i] & 0xC0) != 0x80;
	return characters <= own->length;
}

/* Leaves in "stored" the plain text of a value that was read as bytes or as bits. */
static bool
convert_to_text(const TargetColumn *column, const Literal *literal, StringInfo stored)
{
	const StringInfoData *bytes = &literal->bytes;
	Form form = column->own.form;

	if (column->type.family == FAMILY_BIT)
	{
		uint64 value = strtou64(stored->data, NULL, 2);

		resetStringInfo(stored);
		appendStringInfo(stored, UINT64_FORMAT, value);
	}
	else if (form == FORM_UUID && bytes->len == UUID_BYTES && literal->kind != LITERAL_NUMBER)
	{
		resetStringInfo(stored);
		for (int i = 0; i < UUID_BYTES; i++)
			appendStringInfo(stored, "%02x", (unsigned char) bytes->data[i]);
	}
	else if (form == FORM_BOOLEAN && bytes->len == 1 && (unsigned char) bytes->data[0] <= 1)
		replace(stored, bytes->data[0] == 1 ? "1" : "0", 1);
	else
	{
		replace(stored, bytes->data, bytes->len);
		return memchr(bytes->data, '\0', bytes->len) == NULL &&
			   is_valid_utf8(bytes->data, bytes->len);
	}
	return true;
}

static bool
fit_bytes(const TargetColumn *column, Literal *literal, StringInfo stored)
{
	if (type_holds_bytes(&column->type))
		while (column->type.family == FAMILY_BINARY && literal->bytes.len < column->type.length)
			appendStringInfoChar(&literal->bytes, '\0');
	else
	{
		if (column->type.family != FAMILY_BIT)
			replace(&literal->bytes, stored->data, stored->len);
		else if (literal->kind == LITERAL_NUMBER)
			return false;
		resetStringInfo(stored);
		append_bytea_text(stored, literal->bytes.data, literal->bytes.len);
	}
	literal->kind = LITERAL_RADIX;
	return true;
}

/* Returns whether the type gives the text back as it is. That costs a query for each value. */
static bool
survives_round_trip(Load *load, const OwnType *own, const char *text)
{
	ServerError error = {0};
	char *sql = psprintf("SELECT $1::pg_catalog.text::%s", own->name);
	PGresult *result = try_query(load->server, sql, PARAMETERS(text), &error);
	bool survives = result != NULL && strcmp(PQgetvalue(result, 0, 0), text) == 0;

	PQclear(result);
	pg_free(error.text);
	pg_free(sql);
	return survives;
}

static bool
fit_text(Load *load, const TargetColumn *column, StringInfo stored)
{
	const OwnType *own = &column->own;
	TypeFamily family = column->type.family;

	switch (own->form)
	{
		case FORM_BOOLEAN:
			return fit_boolean(stored);
		case FORM_INTEGER:
		case FORM_NUMERIC:
		case FORM_REAL:
		case FORM_DOUBLE:
			return fit_number(own, stored);
		case FORM_DATE:
		case FORM_TIMESTAMP:
		case FORM_TIMESTAMPTZ:
			return (family == FAMILY_DATE || family == FAMILY_DATETIME ||
					family == FAMILY_TIMESTAMP) &&
				   fit_date(load, own, stored);
		case FORM_TIME:
		case FORM_TIMETZ:
		case FORM_INTERVAL:
			return (!own->counts_microseconds || microseconds_to_time(stored)) &&
				   fit_time(own, stored);
		case FORM_BUILT_IN:
			return survives_round_trip(load, own, stored->data);
		case FORM_UNKNOWN:
			return false;
		default:
			return fits_length(own, stored);
	}
}

/*
 * Takes a literal and what append_stored_value() made of it, and leaves both in the form for the
 * column's own type. Returns false if the value does not fit, and then leaves the literal as it
 * was.
 */
bool
fit_exactly(Load *load, const TargetColumn *column, Literal *literal, StringInfo stored)
{
	Form form = column->own.form;

	/* A number may count seconds, or spell a date. */
	if (column->type.family == FAMILY_TIMESTAMP && literal->kind == LITERAL_NUMBER &&
		!column->own.is_read_as_dumped)
		return false;
	if (form == FORM_BYTES)
		return fit_bytes(column, literal, stored);
	if (form == FORM_BITS && column->type.family == FAMILY_BIT)
		return fit_bits(&column->own, stored);
	if ((takes_bytes(column) && !convert_to_text(column, literal, stored)) ||
		!fit_text(load, column, stored))
		return false;
	replace(&literal->bytes, stored->data, stored->len);
	literal->kind = form == FORM_BOOLEAN || form == FORM_INTEGER ? LITERAL_NUMBER : LITERAL_STRING;
	return true;
}

/* Returns whether fit_exactly() would leave the value as it is. It is always safe to answer no. */
bool
fits_as_written(const TargetColumn *column, const FastValue *value)
{
	const OwnType *own = &column->own;

	if (value->token.kind == TOKEN_NUMBER)
		return own->form == FORM_INTEGER && value->fraction_digits == 0 &&
			   value->whole <= (uint64) own->highest;
	if (value->token.kind != TOKEN_STRING)
		return true;

	int length = value->token.length - 2;

	if (own->form == FORM_TIMESTAMP)
		return own->source == FAMILY_DATETIME && length == DATETIME_LENGTH;
	return own->form == FORM_TEXT && !own->is_jsonb && (own->length == 0 || length <= own->length);
}
