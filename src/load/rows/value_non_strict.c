/*
 * What MySQL stores, outside its strict mode, for a value that does not fit.
 *
 * Each function is given what append_stored_value() made of the literal, rewrites the literal, and
 * returns whether it did. What is left alone goes to the server, which refuses it if it is wrong.
 */
#include "load/rows/value_non_strict.h"

#include <float.h>
#include <math.h>

#include "mb/pg_wchar.h"

#define DIGITS "0123456789"
#define FIRST_YEAR 1901
#define LAST_YEAR 2155

/*
 * Returns the type's zero or empty value, as the content of a string literal. Returns NULL if the
 * type has none that every server agrees on.
 */
const char *
implicit_default(const ColumnType *type)
{
	switch (type->family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
		case FAMILY_TIME:
			return "0";
		case FAMILY_YEAR:
			return "0000";
		case FAMILY_DATE:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			return "0000-00-00";
		case FAMILY_OTHER:
		case FAMILY_SPATIAL:
		case FAMILY_JSON:
		case FAMILY_UUID:
		case FAMILY_INET:
			return NULL;
		default:
			return "";
	}
}

static bool
become(Literal *literal, LiteralKind kind, char *text)
{
	set_literal(literal, kind, text);
	pg_free(text);
	return true;
}

static char *
leading_number(const char *text)
{
	const char *start = text + strspn(text, " \t\n");
	const char *digits = start + (*start == '-' || *start == '+');
	const char *end = digits + strspn(digits, DIGITS);

	if (*end == '.' && strspn(end + 1, DIGITS) > 0)
		end += 1 + strspn(end + 1, DIGITS);
	if (end == digits)
		return pg_strdup("0");
	if (*end == 'e' || *end == 'E')
	{
		const char *exponent = end + 1 + (end[1] == '-' || end[1] == '+');

		end = strspn(exponent, DIGITS) > 0 ? exponent + strspn(exponent, DIGITS) : end;
	}
	return pnstrdup(start + (*start == '+'), end - start - (*start == '+'));
}

/*
 * Returns whether the literal and all the type's members are ASCII. Beyond ASCII, only the column's
 * collation can tell whether a string is a member.
 */
static bool
members_are_plain(const ColumnType *type, const Literal *literal)
{
	foreach_item (const char *, member, type->members)
		if (!is_ascii(*member, (int) strlen(*member)))
			return false;
	return is_ascii(literal->bytes.data, literal->bytes.len);
}

static char *
known_members(const ColumnType *type, const Literal *literal)
{
	StringInfoData kept;

	if (literal->kind == LITERAL_NUMBER)
		return psprintf(UINT64_FORMAT,
						(uint64) strtoull(literal->bytes.data, NULL, 10) &
							PG_UINT64_MAX >> (64 - Min(Max(type->members.count, 1), 64)));
	initStringInfo(&kept);
	for (const char *text = literal->bytes.data; *text != '\0'; text += *text == ',')
	{
		int length = (int) strcspn(text, ",");

		if (find_member(type, text, length, MATCH_IGNORING_CASE) >= 0)
			appendStringInfo(&kept, "%s%.*s", kept.len > 0 ? "," : "", length, text);
		text += length;
	}
	return kept.data;
}

/*
 * Returns the TIME that MySQL stores for an invalid one. "stored" has the fields as they were read,
 * without what followed them.
 */
static char *
nearest_time(const StringInfoData *stored)
{
	const char *text = stored->data + (stored->data[0] == '-');
	const char *minutes = strchr(text, ':');

	if (minutes == NULL || minutes[1] > '5' || minutes[4] > '5')
		return pg_strdup("0");
	if (strtol(text, NULL, 10) <= MAX_TIME_HOURS)
		return pg_strdup(stored->data);
	return psprintf("%s%d:59:59", text > stored->data ? "-" : "", MAX_TIME_HOURS);
}

/* Replaces a literal that is not of the column's type at all. */
bool
replace_invalid(const ColumnType *type, Literal *literal, const StringInfoData *stored)
{
	switch (type->family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			return literal->kind != LITERAL_RADIX &&
				   become(literal, LITERAL_NUMBER, leading_number(literal->bytes.data));
		case FAMILY_YEAR:
			return strspn(literal->bytes.data, DIGITS "- ") == 0 &&
				   become(literal, LITERAL_NUMBER, pg_strdup("0"));
		case FAMILY_BIT:
			return (literal->kind != LITERAL_NUMBER ||
					strspn(literal->bytes.data, DIGITS) == (size_t) literal->bytes.len) &&
				   become(literal, LITERAL_NUMBER,
						  psprintf(UINT64_FORMAT,
								   PG_UINT64_MAX >> (64 - Min(Max(type->length, 1), 64))));
		case FAMILY_ENUM:
			return become(literal, LITERAL_STRING, pg_strdup(""));
		case FAMILY_SET:
			return members_are_plain(type, literal) &&
				   become(literal, literal->kind, known_members(type, literal));
		case FAMILY_DATE:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			return become(literal, LITERAL_STRING,
						  pg_strdup(stored->len > 0 ? stored->data : implicit_default(type)));
		case FAMILY_TIME:
			return become(literal, LITERAL_STRING, nearest_time(stored));
		default:
			return false;
	}
}

static bool
is_negative(const char *number)
{
	number += strspn(number, " \t");
	return *number == '-' && strtod(number, NULL) < 0;
}

uint64
highest_integer(const ColumnType *type)
{
	return PG_UINT64_MAX >> (64 - 8 * type->bytes + !type->is_unsigned);
}

static bool
fit_integer(const ColumnType *type, Literal *literal, const StringInfoData *stored)
{
	const char *text = stored->data + strspn(stored->data, " \t");
	bool negative = *text == '-';

	/* Each byte holds any two digits. */
	if (type->bytes <= 0 || (stored->len <= 2 * type->bytes && !(negative && type->is_unsigned)))
		return false;

	uint64 highest = highest_integer(type);
	uint64 most_below_zero = type->is_unsigned ? 0 : highest + 1;
	uint64 limit = negative ? most_below_zero : highest;

	errno = 0;
	if (strtoull(text + negative, NULL, 10) <= limit && errno == 0)
		return false;
	return become(literal, LITERAL_NUMBER,
				  psprintf("%s" UINT64_FORMAT, negative && limit > 0 ? "-" : "", limit));
}

/*
 * Returns whether the number, once rounded, has too many whole digits. The digits themselves are
 * compared, since a double cannot hold every DECIMAL.
 */
static bool
overflows_digits(const char *number, int whole_digits, int scale)
{
	const char *digits = number + strspn(number, " \t+-0");
	int count = (int) strspn(digits, DIGITS);

	if (strpbrk(digits, "eE") != NULL)
		return fabs(strtod(number, NULL)) >= pow(10, whole_digits);
	if (count != whole_digits)
		return count > whole_digits;
	return (int) strspn(digits, "9") == count && digits[count] == '.' &&
		   (int) strspn(digits + count + 1, "9") >= scale && digits[count + 1 + scale] >= '5';
}

static bool
fit_fraction(const ColumnType *type, Literal *literal, const StringInfoData *stored)
{
	static const char nines[] = "99999999999999999999999999999999999999999999999999999999999999999";
	int scale = Max(type->scale, 0);
	bool has_digits =
		type->length != NOT_GIVEN && (type->family == FAMILY_DECIMAL || type->scale != NOT_GIVEN);
	double largest = type->family == FAMILY_FLOAT ? FLT_MAX : DBL_MAX;

	if (type->is_unsigned && is_negative(stored->data))
		return become(literal, LITERAL_NUMBER, pg_strdup("0"));
	if (has_digits)
		return type->length < (int) sizeof(nines) && type->length >= scale &&
			   overflows_digits(stored->data, type->length - scale, scale) &&
			   become(literal, LITERAL_NUMBER,
					  psprintf("%s0%.*s.%.*s0", is_negative(stored->data) ? "-" : "",
							   type->length - scale, nines, scale, nines));
	if (type->family == FAMILY_DECIMAL ||
		(stored->len < FLT_MAX_10_EXP && strpbrk(stored->data, "eE") == NULL))
		return false;
	return fabs(strtod(stored->data, NULL)) > largest &&
		   become(literal, LITERAL_NUMBER,
				  psprintf("%.17g", is_negative(stored->data) ? -largest : largest));
}

/* Replaces a literal of the right type if it is out of the column's range. */
bool
fit_value(const ColumnType *type, Literal *literal, const StringInfoData *stored)
{
	switch (type->family)
	{
		case FAMILY_INTEGER:
			return fit_integer(type, literal, stored);
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			return fit_fraction(type, literal, stored);
		case FAMILY_YEAR:
		{
			long year = strtol(stored->data, NULL, 10);

			return year != 0 && (year < FIRST_YEAR || year > LAST_YEAR) &&
				   become(literal, LITERAL_NUMBER, pg_strdup("0"));
		}
		case FAMILY_ENUM:
			return stored->len > 0 &&
				   find_member(type, stored->data, stored->len, MATCH_IGNORING_CASE) < 0 &&
				   members_are_plain(type, literal) &&
				   become(literal, LITERAL_STRING, pg_strdup(""));
		default:
			return false;
	}
}

/* Returns how many bytes of the UTF-8 text fit a limit that counts either characters or bytes. */
static int
fitting_bytes(const StringInfoData *text, int64 limit, bool in_characters)
{
	int end = 0;

	for (int64 used = 0; end < text->len; used++)
	{
		int length = pg_utf_mblen((const unsigned char *) text->data + end);

		if ((in_characters ? used + 1 : end + length) > limit)
			break;
		end += length;
	}
	return Min(end, text->len);
}

/*
 * Cuts a string that is too long for its column. A TEXT's limit is in bytes of its own character
 * set, which can be counted here only for UTF-8 and latin1.
 */
bool
cut_to_length(const ColumnType *type, const Charset *charset, Literal *literal,
			  const StringInfoData *stored)
{
	bool is_large = type->family == FAMILY_TEXT || type->family == FAMILY_BLOB;
	int64 limit = is_large ? (INT64CONST(1) << 8 * type->bytes) - 1 : type->length;
	bool holds_bytes = type->family >= FAMILY_BINARY && type->family <= FAMILY_BLOB;

	if (limit < 0 || (is_large && type->bytes <= 0) ||
		(holds_bytes ? literal->bytes.len : stored->len) <= limit)
		return false;
	if (holds_bytes)
	{
		literal->kind = LITERAL_STRING;
		literal->bytes.len = (int) limit;
		literal->bytes.data[limit] = '\0';
		return true;
	}
	if (type->family < FAMILY_CHAR || type->family > FAMILY_TEXT ||
		(is_large && charset->coding != CODING_UTF8 && charset != mysql_charset("latin1")))
		return false;

	int length = fitting_bytes(stored, limit, !is_large || charset->coding != CODING_UTF8);

	return length < stored->len && become(literal, LITERAL_STRING, pnstrdup(stored->data, length));
}
