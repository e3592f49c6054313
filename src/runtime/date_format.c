/* DATE_FORMAT, STR_TO_DATE, and the weeks that they count. */
#include "runtime/runtime.h"

#include "utils/date.h"
#include "utils/datetime.h"

#include "syntax/value.h"

#define WEEK_STARTS_ON_MONDAY 1
#define WEEK_IS_NEVER_ZERO 2
#define DATE_LETTERS "abcDdejMmUuVvWwXxYy"

static const char *const month_names[] = {"January",   "February", "March",    "April",
										  "May",       "June",     "July",     "August",
										  "September", "October",  "November", "December"};
static const char *const day_names[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
										"Thursday", "Friday", "Saturday"};

/*
 * Returns the Julian day on which a year's first week starts. In modes 1, 3, 4 and 6 that week has
 * at least four days of the year. In the others it has all seven.
 */
static int
start_of_first_week(int year, int mode)
{
	int new_year = date2j(year, 1, 1);
	int days_before = (j2day(new_year) + 7 - (mode & WEEK_STARTS_ON_MONDAY)) % 7;
	bool needs_four = ((mode & WEEK_STARTS_ON_MONDAY) != 0) != ((mode & 4) != 0);

	return new_year - days_before + (days_before > (needs_four ? 3 : 0) ? 7 : 0);
}

/* Returns the year times 100, plus the week, for a Julian day. */
static int
year_and_week(int day, int mode)
{
	int year, month, day_of_month;

	j2date(day, &year, &month, &day_of_month);
	if (mode & WEEK_IS_NEVER_ZERO)
		year +=
			(day >= start_of_first_week(year + 1, mode)) - (day < start_of_first_week(year, mode));
	return year * 100 + (day + 7 - start_of_first_week(year, mode)) / 7;
}

SQL_FUNCTION(year_and_week)
{
	fsec_t fraction;
	struct pg_tm date = split_timestamp(PG_GETARG_TIMESTAMP(0), &fraction);

	PG_RETURN_INT32(year_and_week(date2j(date.tm_year, date.tm_mon, date.tm_mday),
								  (int) (PG_GETARG_INT64(1) & 7)));
}

static const char *
ordinal_suffix(int last_digit)
{
	if (last_digit == 1)
		return "st";
	if (last_digit == 2)
		return "nd";
	return last_digit == 3 ? "rd" : "th";
}

static char *
date_part_text(const Moment *moment, char letter)
{
	static const char week_modes[] = "UuVv";
	int day = date2j(moment->year, moment->month, moment->day);
	int last_digit = moment->day / 10 == 1 ? 0 : moment->day % 10;

	switch (letter)
	{
		case 'a':
		case 'W':
			return pnstrdup(day_names[j2day(day)], letter == 'a' ? 3 : NAMEDATALEN);
		case 'b':
		case 'M':
			return pnstrdup(month_names[moment->month - 1], letter == 'b' ? 3 : NAMEDATALEN);
		case 'D':
			return psprintf("%d%s", moment->day, ordinal_suffix(last_digit));
		case 'j':
			return psprintf("%03d", day - date2j(moment->year, 1, 0));
		case 'w':
			return psprintf("%d", j2day(day));
		case 'X':
		case 'x':
			return psprintf("%04d", year_and_week(day, letter == 'X' ? 2 : 3) / 100);
		default:
			return psprintf(
				"%02d", year_and_week(day, (int) (strchr(week_modes, letter) - week_modes)) % 100);
	}
}

/*
 * Returns the text for one letter of a format, or NULL if the letter needs a date and there is
 * none.
 */
static char *
part_text(const Moment *moment, char letter)
{
	int clock_hour = (moment->hour + 11) % 12 + 1;
	const char *half = moment->hour % HOURS_PER_DAY < 12 ? "AM" : "PM";

	switch (letter)
	{
		case 'Y':
			return psprintf("%04d", moment->year);
		case 'y':
			return psprintf("%02d", moment->year % 100);
		case 'm':
		case 'c':
			return psprintf("%0*d", letter == 'm' ? 2 : 1, moment->month);
		case 'd':
		case 'e':
			return psprintf("%0*d", letter == 'd' ? 2 : 1, moment->day);
		case 'H':
		case 'k':
			return psprintf("%0*d", letter == 'H' ? 2 : 1, moment->hour);
		case 'h':
		case 'I':
		case 'l':
			return psprintf("%0*d", letter != 'l' ? 2 : 1, clock_hour);
		case 'i':
			return psprintf("%02d", moment->minute);
		case 'S':
		case 's':
			return psprintf("%02d", moment->second);
		case 'f':
			return psprintf("%06d", moment->microsecond);
		case 'p':
			return pstrdup(half);
		case 'r':
			return psprintf("%02d:%02d:%02d %s", clock_hour, moment->minute, moment->second, half);
		case 'T':
			return psprintf("%02d:%02d:%02d", moment->hour, moment->minute, moment->second);
		default:
			if (strchr(DATE_LETTERS, letter) == NULL)
				return psprintf("%c", letter);
			if (moment->day > 0)
				return date_part_text(moment, letter);
			return NULL;
	}
}

static Datum
formatted(FunctionCallInfo fcinfo, const Moment *moment)
{
	const char *at = CSTRING_ARGUMENT(1);
	StringInfo out = makeStringInfo();

	if (*at == '\0')
		PG_RETURN_NULL();
	appendStringInfoString(out, moment->negative ? "-" : "");
	for (; *at != '\0'; at++)
	{
		CHECK_FOR_INTERRUPTS();
		if (*at != '%' || at[1] == '\0')
		{
			appendStringInfoChar(out, *at);
			continue;
		}

		char *part = part_text(moment, *++at);

		if (part == NULL)
			PG_RETURN_NULL();
		appendStringInfoString(out, part);
		pfree(part);
	}
	RETURN_BUFFER(out);
}

SQL_FUNCTION(date_format)
{
	fsec_t fraction;
	struct pg_tm parts = split_timestamp(PG_GETARG_TIMESTAMP(0), &fraction);

	return formatted(fcinfo, &(Moment){.year = parts.tm_year,
									   .month = parts.tm_mon,
									   .day = parts.tm_mday,
									   .hour = parts.tm_hour,
									   .minute = parts.tm_min,
									   .second = parts.tm_sec,
									   .microsecond = fraction});
}

SQL_FUNCTION(time_format)
{
	int64 time = microseconds_of(PG_GETARG_INTERVAL_P(0));
	int64 size = llabs(time);

	return formatted(fcinfo, &(Moment){.negative = time < 0,
									   .hour = (int) (size / USECS_PER_HOUR),
									   .minute = (int) (size / USECS_PER_MINUTE % MINS_PER_HOUR),
									   .second = (int) (size / USECS_PER_SEC % SECS_PER_MINUTE),
									   .microsecond = (int) (size % USECS_PER_SEC)});
}

typedef struct Reading
{
	const char *at;
	Moment moment;
	int day_of_year;
	int afternoon_hours;
	bool by_clock; /* the hours run from 1 to 12 */
} Reading;

static bool
read_number(Reading *reading, int at_most, int *number)
{
	int digits = 0;

	for (*number = 0; digits < at_most && isdigit((unsigned char) *reading->at); digits++)
		*number = *number * 10 + (*reading->at++ - '0');
	return digits > 0;
}

/*
 * Reads the name of a month or day, and sets *number to its position, from 1. The word may be just
 * the start of a name, provided that it starts only one.
 */
static bool
read_name(Reading *reading, const char *const *names, int count, size_t at_most, int *number)
{
	size_t length = 0;
	int matches = 0;

	while (isalpha((unsigned char) reading->at[length]))
		length++;
	for (int i = 0; i < count && length <= at_most; i++)
		if (pg_strncasecmp(names[i], reading->at, length) == 0)
		{
			matches++;
			*number = i + 1;
		}
	reading->at += length;
	return matches == 1;
}

static bool
read_year(Reading *reading, int at_most)
{
	const char *start = reading->at;
	int *year = &reading->moment.year;
	bool found = read_number(reading, at_most, year);

	if (reading->at - start <= 2)
		*year += *year < 70 ? 2000 : 1900;
	return found;
}

static bool
read_fraction(Reading *reading)
{
	const char *start = reading->at;
	bool found = read_number(reading, 6, &reading->moment.microsecond);

	for (int digits = (int) (reading->at - start); digits < 6; digits++)
		reading->moment.microsecond *= 10;
	return found;
}

static bool
read_half_of_day(Reading *reading)
{
	reading->afternoon_hours = pg_strncasecmp(reading->at, "PM", 2) == 0 ? 12 : 0;
	if (!reading->by_clock ||
		(reading->afternoon_hours == 0 && pg_strncasecmp(reading->at, "AM", 2) != 0))
		return false;
	reading->at += 2;
	return true;
}

static bool read_format(Reading *reading, const char *format);

static bool
read_part(Reading *reading, char letter)
{
	Moment *moment = &reading->moment;
	int unused;

	switch (letter)
	{
		case 'Y':
		case 'y':
			return read_year(reading, letter == 'Y' ? 4 : 2);
		case 'm':
		case 'c':
			return read_number(reading, 2, &moment->month);
		case 'M':
		case 'b':
			return read_name(reading, month_names, lengthof(month_names),
							 letter == 'b' ? 3 : NAMEDATALEN, &moment->month);
		case 'W':
		case 'a':
			return read_name(reading, day_names, lengthof(day_names),
							 letter == 'a' ? 3 : NAMEDATALEN, &unused);
		case 'd':
		case 'e':
		case 'D':
			if (!read_number(reading, 2, &moment->day))
				return false;
			reading->at += letter == 'D' ? strnlen(reading->at, strlen("th")) : 0;
			return true;
		case 'j':
			return read_number(reading, 3, &reading->day_of_year);
		case 'h':
		case 'I':
		case 'l':
		case 'H':
		case 'k':
			reading->by_clock |= letter != 'H' && letter != 'k';
			return read_number(reading, 2, &moment->hour);
		case 'i':
			return read_number(reading, 2, &moment->minute);
		case 'S':
		case 's':
			return read_number(reading, 2, &moment->second);
		case 'f':
			return read_fraction(reading);
		case 'p':
			return read_half_of_day(reading);
		case 'r':
		case 'T':
			return read_format(reading, letter == 'r' ? "%I:%i:%S %p" : "%H:%i:%S");
		default:
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("fkmysql does not support %%%c in STR_TO_DATE",
						   IS_HIGHBIT_SET(letter) ? '?' : letter));
	}
}

/*
 * Reads the string as the format says, and returns whether it fits. If the string ends first, the
 * remaining parts stay zero.
 */
static bool
read_format(Reading *reading, const char *format)
{
	for (; *format != '\0' && *(reading->at += strspn(reading->at, SPACES)) != '\0'; format++)
	{
		CHECK_FOR_INTERRUPTS();
		if (*format == '%' && format[1] != '\0'
				? !read_part(reading, *++format)
				: strchr(SPACES, *format) == NULL && *reading->at++ != *format)
			return false;
	}
	return true;
}

/*
 * Parses STR_TO_DATE's string by its format. Returns false if the function's result is to be NULL.
 */
static bool
read_arguments(FunctionCallInfo fcinfo, Moment *moment, int64 *time)
{
	Reading reading = {.at = CSTRING_ARGUMENT(0)};
	bool valid = read_format(&reading, CSTRING_ARGUMENT(1));

	*moment = reading.moment;
	valid &= !reading.by_clock || (moment->hour >= 1 && moment->hour <= 12);
	moment->hour = reading.by_clock ? moment->hour % 12 + reading.afternoon_hours : moment->hour;
	if (reading.day_of_year > 0)
		j2date(date2j(moment->year, 1, reading.day_of_year), &moment->year, &moment->month,
			   &moment->day);
	valid &= moment->month <= 12 && moment->day <= 31 && moment->hour <= 23 &&
			 moment->minute <= 59 && moment->second <= 59;
	if (PG_GETARG_BOOL(2) && (!valid || reading.at[strspn(reading.at, SPACES)] != '\0'))
		refuse_value("datetime", CSTRING_ARGUMENT(0));
	*time = moment->hour * USECS_PER_HOUR + moment->minute * USECS_PER_MINUTE +
			moment->second * USECS_PER_SEC + moment->microsecond;
	return valid;
}

SQL_FUNCTION(str_to_date)
{
	Moment moment;
	int64 time;

	if (!read_arguments(fcinfo, &moment, &time))
		PG_RETURN_NULL();
	if (moment.year < 1 || moment.month == 0 || moment.day == 0 ||
		moment.day > day_tab[isleap(moment.year)][moment.month - 1])
		refuse_zero_date(CSTRING_ARGUMENT(0));
	PG_RETURN_TIMESTAMP((date2j(moment.year, moment.month, moment.day) - POSTGRES_EPOCH_JDATE) *
							USECS_PER_DAY +
						time);
}

SQL_FUNCTION(str_to_time)
{
	Moment moment;
	int64 time;

	if (!read_arguments(fcinfo, &moment, &time))
		PG_RETURN_NULL();
	return time_datum(time);
}
