/* Reads and shows dates and times, and does arithmetic on them. A TIME is held in an interval. */
#include "runtime/runtime.h"

#include "utils/date.h"
#include "utils/datetime.h"

#include "dialect/errors.h"
#include "syntax/value.h"

#define LAST_YEAR 9999
#define FRACTION_DIGITS 6

void
refuse_zero_date(const char *text)
{
	raise_error(ERROR_ZERO_DATE, &(ErrorSubject){.value = text},
				"PostgreSQL has no zero or impossible dates.");
}

int64
microseconds_of(const Interval *time)
{
	if (time->month != 0 || abs(time->day) > PG_INT16_MAX || time->time > PG_INT64_MAX / 2 ||
		time->time < PG_INT64_MIN / 2)
		ereport(ERROR, errcode(ERRCODE_DATETIME_FIELD_OVERFLOW),
				errmsg("this interval is not a TIME"));
	return time->time + time->day * USECS_PER_DAY;
}

Datum
time_datum(int64 microseconds)
{
	Interval *time = palloc0(sizeof(Interval));

	time->time = microseconds;
	PG_RETURN_INTERVAL_P(time);
}

struct pg_tm
split_timestamp(Timestamp timestamp, fsec_t *fraction)
{
	struct pg_tm parts;

	if (TIMESTAMP_NOT_FINITE(timestamp) ||
		timestamp2tm(timestamp, NULL, &parts, fraction, NULL, NULL) != 0 || parts.tm_year < 1)
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
				errmsg("MySQL has no such date"));
	return parts;
}

static int64
time_of(const Moment *moment)
{
	return (moment->negative ? -1 : 1) *
		   (moment->hour * USECS_PER_HOUR + moment->minute * USECS_PER_MINUTE +
			moment->second * USECS_PER_SEC + moment->microsecond);
}

static Timestamp
timestamp_of(const Moment *moment)
{
	return (date2j(moment->year, moment->month, moment->day) - POSTGRES_EPOCH_JDATE) *
			   USECS_PER_DAY +
		   time_of(moment);
}

/*
 * Parses a time or a date, and returns false if the result is to be NULL. The servers differ on
 * what a time zone offset means, so one is an error.
 */
static bool
read_moment(const char *text, bool is_time, bool strict, Moment *moment)
{
	ValueError error = (is_time ? scan_time : scan_datetime)(text, moment);

	if (error == VALUE_ZERO_DATE)
		refuse_zero_date(text);
	if (error != VALUE_OK ? strict
						  : (strict && moment->rest[0] != '\0') ||
								(moment->has_time && strspn(moment->rest, "+-") > 0))
		refuse_value(is_time ? "time" : "datetime", text);
	return error == VALUE_OK;
}

static Datum
to_datetime(FunctionCallInfo fcinfo, const char *text)
{
	Moment moment;

	if (!read_moment(text, false, PG_GETARG_BOOL(1), &moment))
		PG_RETURN_NULL();
	PG_RETURN_TIMESTAMP(timestamp_of(&moment));
}

static Datum
to_time(FunctionCallInfo fcinfo, const char *text)
{
	Moment moment;

	if (!read_moment(text, true, PG_GETARG_BOOL(1), &moment))
		PG_RETURN_NULL();
	if (PG_GETARG_BOOL(1) && llabs(time_of(&moment)) > MAX_TIME)
		refuse_value("time", text);
	return time_datum(Max(Min(time_of(&moment), MAX_TIME), -MAX_TIME));
}

SQL_FUNCTION(to_datetime)
{
	return to_datetime(fcinfo, CSTRING_ARGUMENT(0));
}

SQL_FUNCTION(to_time)
{
	return to_time(fcinfo, CSTRING_ARGUMENT(0));
}

/*
 * Returns the year, quarter, month or day that a string spells, which needs no date to hold it. The
 * third argument says whether 0000-00-00 counts as a date.
 */
SQL_FUNCTION(date_field)
{
	const char *text = CSTRING_ARGUMENT(0);
	const char *field = CSTRING_ARGUMENT(1);
	bool strict = PG_GETARG_BOOL(3);
	Moment moment;

	if (scan_datetime(text, &moment) == VALUE_ZERO_DATE)
	{
		bool is_zero = (moment.year | moment.month | moment.day) == 0;
		bool is_impossible = moment.month > 0 && moment.day > day_tab[0][moment.month - 1];

		if (is_impossible || (is_zero && !PG_GETARG_BOOL(2)))
		{
			if (strict)
				refuse_value("datetime", text);
			PG_RETURN_NULL();
		}
	}
	else if (!read_moment(text, false, strict, &moment))
		PG_RETURN_NULL();
	if (strcmp(field, "year") == 0)
		PG_RETURN_INT32(moment.year);
	if (strcmp(field, "day") == 0)
		PG_RETURN_INT32(moment.day);
	PG_RETURN_INT32(strcmp(field, "month") == 0 ? moment.month : (moment.month + 2) / 3);
}

/* Reads a number as a date, after putting back the zeros that its year started with. */
SQL_FUNCTION(number_to_datetime)
{
	const char *text = numeric_text(PG_GETARG_DATUM(0));
	int digits = (int) strspn(text, DIGITS);
	int full = 14;

	if (digits <= 6)
		full = 6;
	else if (digits <= 8)
		full = 8;
	else if (digits <= 12)
		full = 12;
	if (digits < 3 && text[0] != '0')
		return to_datetime(fcinfo, text[0] == '-' ? text : pnstrdup(text, digits));
	return to_datetime(fcinfo, psprintf("%.*s%.*s", Max(full - digits, 0), "00000",
										digits > 8 ? (int) strlen(text) : digits, text));
}

SQL_FUNCTION(number_to_time)
{
	const char *text = numeric_text(PG_GETARG_DATUM(0));
	size_t digits = strspn(text + (text[0] == '-'), DIGITS);

	/* The servers differ on a number that is too long for a time but is no date with a time. */
	if (digits > 7 && (text[0] == '-' || (digits != 12 && digits != 14)))
		refuse_value("time", text);
	return to_time(fcinfo, text);
}

/*
 * Converts a string to a date for a comparison, in which what is no date comes before every date.
 */
SQL_FUNCTION(datetime_to_compare)
{
	Datum value = to_datetime(fcinfo, CSTRING_ARGUMENT(0));
	bool is_no_date = fcinfo->isnull;

	fcinfo->isnull = false;
	return is_no_date ? TimestampGetDatum(DT_NOBEGIN) : value;
}

/*
 * Returns the point and digits of a fraction of a second. If "digits" is negative, it gives all
 * six, or none when the fraction is zero.
 */
static char *
fraction_text(int64 microseconds, int digits)
{
	if (digits >= 0)
		digits = Min(digits, FRACTION_DIGITS);
	else if (microseconds != 0)
		digits = FRACTION_DIGITS;
	else
		digits = 0;
	return pnstrdup(psprintf(".%06d", (int) microseconds), digits + (digits > 0));
}

static char *
datetime_text(Timestamp timestamp, bool with_time, int digits)
{
	fsec_t fraction;
	struct pg_tm parts = split_timestamp(timestamp, &fraction);
	char *date = psprintf("%04d-%02d-%02d", parts.tm_year, parts.tm_mon, parts.tm_mday);

	return with_time ? psprintf("%s %02d:%02d:%02d%s", date, parts.tm_hour, parts.tm_min,
								parts.tm_sec, fraction_text(fraction, digits))
					 : date;
}

SQL_FUNCTION(date_text)
{
	RETURN_CSTRING_AS_TEXT(datetime_text(
		DatumGetTimestamp(DirectFunctionCall1(date_timestamp, PG_GETARG_DATUM(0))), false, 0));
}

SQL_FUNCTION(datetime_text)
{
	RETURN_CSTRING_AS_TEXT(datetime_text(PG_GETARG_TIMESTAMP(0), true, PG_GETARG_INT32(1)));
}

SQL_FUNCTION(time_text)
{
	int64 time = microseconds_of(PG_GETARG_INTERVAL_P(0));
	int64 size = llabs(time);

	RETURN_CSTRING_AS_TEXT(psprintf("%s%02d:%02d:%02d%s", time < 0 ? "-" : "",
									(int) (size / USECS_PER_HOUR),
									(int) (size / USECS_PER_MINUTE % MINS_PER_HOUR),
									(int) (size / USECS_PER_SEC % SECS_PER_MINUTE),
									fraction_text(size % USECS_PER_SEC, PG_GETARG_INT32(1))));
}

/* Adds an interval to *timestamp. Returns false if the sum is beyond MySQL's years. */
static bool
add_interval(Timestamp *timestamp, Datum interval, bool strict)
{
	*timestamp = DatumGetTimestamp(
		DirectFunctionCall2(timestamp_pl_interval, TimestampGetDatum(*timestamp), interval));

	bool is_late =
		*timestamp >= timestamp_of(&(Moment){.year = LAST_YEAR + 1, .month = 1, .day = 1});
	bool is_early = *timestamp < timestamp_of(&(Moment){.year = 1, .month = 1, .day = 1});

	if ((is_early && *timestamp >= timestamp_of(&(Moment){.year = 0, .month = 1, .day = 1})) ||
		((is_late || is_early) && strict))
		raise_error(ERROR_DATETIME_OVERFLOW, &(ErrorSubject){0}, NULL);
	return !is_late && !is_early;
}

SQL_FUNCTION(add_interval)
{
	Timestamp timestamp = PG_GETARG_TIMESTAMP(0);

	if (!add_interval(&timestamp, PG_GETARG_DATUM(1), PG_GETARG_BOOL(2)))
		PG_RETURN_NULL();
	PG_RETURN_TIMESTAMP(timestamp);
}

/* Adds an interval to a date in a string. The result has a time if the string or the unit does. */
SQL_FUNCTION(add_interval_to_text)
{
	Moment moment;

	if (!read_moment(CSTRING_ARGUMENT(0), false, PG_GETARG_BOOL(4), &moment))
		PG_RETURN_NULL();

	Timestamp timestamp = timestamp_of(&moment);

	if (!add_interval(&timestamp, PG_GETARG_DATUM(1), PG_GETARG_BOOL(4)))
		PG_RETURN_NULL();
	RETURN_CSTRING_AS_TEXT(
		datetime_text(timestamp, moment.has_time || PG_GETARG_BOOL(2), PG_GETARG_INT32(3)));
}

/*
 * Parses an INTERVAL's string for a unit of several fields, such as DAY_SECOND. The unit's first
 * and last fields are given by their positions in year, month, day, hour, minute, second and
 * microsecond. If the string has too few numbers, the missing ones are the first.
 */
SQL_FUNCTION(interval_of)
{
	const char *at = CSTRING_ARGUMENT(0);
	int first = Max(PG_GETARG_INT32(1), 0);
	int last = Min(Max(PG_GETARG_INT32(2), 0), 6);
	int sign = at[strspn(at, SPACES)] == '-' ? -1 : 1;
	int64 fields[7] = {0};
	size_t digits = FRACTION_DIGITS;

	for (int count = 0; *(at += strcspn(at, DIGITS)) != '\0'; count++, at += digits)
	{
		if (count > last - first)
			PG_RETURN_NULL();
		digits = strspn(at, DIGITS);
		if (digits > 9)
			refuse_value("INTERVAL", CSTRING_ARGUMENT(0));
		memmove(fields + first, fields + first + 1, (last - first) * sizeof(int64));
		fields[last] = sign * strtoi64(at, NULL, 10);
	}
	for (; last == 6 && digits < FRACTION_DIGITS; digits++)
		fields[last] *= 10;
	if (llabs(fields[0]) > LAST_YEAR)
		PG_RETURN_NULL();

	Interval *interval =
		DatumGetIntervalP(time_datum(fields[3] * USECS_PER_HOUR + fields[4] * USECS_PER_MINUTE +
									 fields[5] * USECS_PER_SEC + fields[6]));

	interval->month = (int32) (fields[0] * MONTHS_PER_YEAR + fields[1]);
	interval->day = (int32) fields[2];
	PG_RETURN_INTERVAL_P(interval);
}

/* Returns the number of whole months from the first timestamp to the second. */
SQL_FUNCTION(months_between)
{
	Timestamp early = Min(PG_GETARG_TIMESTAMP(0), PG_GETARG_TIMESTAMP(1));
	Timestamp late = Max(PG_GETARG_TIMESTAMP(0), PG_GETARG_TIMESTAMP(1));
	fsec_t fraction;
	struct pg_tm from = split_timestamp(early, &fraction);
	struct pg_tm to = split_timestamp(late, &fraction);
	int64 months = (to.tm_year - from.tm_year) * MONTHS_PER_YEAR + to.tm_mon - from.tm_mon;

	months -= late - timestamp_of(&(Moment){.year = to.tm_year, .month = to.tm_mon, .day = 1}) <
			  early - timestamp_of(&(Moment){.year = from.tm_year, .month = from.tm_mon, .day = 1});
	PG_RETURN_INT64(early == PG_GETARG_TIMESTAMP(0) ? months : -months);
}

SQL_FUNCTION(months_in_period)
{
	int64 year = PG_GETARG_INT64(0) / 100;
	int64 month = PG_GETARG_INT64(0) % 100;

	if (month < 1 || month > MONTHS_PER_YEAR)
		refuse_value("period", psprintf(INT64_FORMAT, PG_GETARG_INT64(0)));
	if (year < 100)
		year += year < 70 ? 2000 : 1900;
	PG_RETURN_INT64(year * MONTHS_PER_YEAR + month - 1);
}

/*
 * Parses an argument of ADDTIME or TIMEDIFF, and returns false if the result is to be NULL. To
 * those functions, a string is a date only if it also has a time.
 */
static bool
read_date_or_time(const char *text, bool strict, int64 *microseconds, bool *is_date)
{
	Moment moment;

	if (!read_moment(text, true, strict, &moment))
		return false;
	*is_date = moment.day > 0;
	*microseconds =
		*is_date ? timestamp_of(&moment) : Max(Min(time_of(&moment), MAX_TIME), -MAX_TIME);
	return true;
}

/* Returns the time or, if it is out of range, the nearest limit in whole steps of microseconds. */
static int64
clipped_time(int64 time, int64 step)
{
	if (llabs(time) <= MAX_TIME + 1 - step)
		return time;
	return (time < 0 ? -1 : 1) * (MAX_TIME + 1 - step);
}

SQL_FUNCTION(add_time_to_text)
{
	int64 start;
	bool is_date;

	if (!read_date_or_time(CSTRING_ARGUMENT(0), PG_GETARG_BOOL(3), &start, &is_date) ||
		(is_date && !add_interval(&start, PG_GETARG_DATUM(1), PG_GETARG_BOOL(3))))
		PG_RETURN_NULL();
	if (is_date)
		RETURN_CSTRING_AS_TEXT(datetime_text(start, true, PG_GETARG_INT32(2)));
	start += microseconds_of(PG_GETARG_INTERVAL_P(1));
	return DirectFunctionCall2(fkmysql_time_text, time_datum(clipped_time(start, USECS_PER_SEC)),
							   PG_GETARG_DATUM(2));
}

/* Returns the difference of two strings' times, or NULL if only one of them is a date. */
SQL_FUNCTION(time_between)
{
	int64 moments[2];
	bool is_date[2];

	for (int i = 0; i < 2; i++)
		if (!read_date_or_time(CSTRING_ARGUMENT(i), PG_GETARG_BOOL(2), &moments[i], &is_date[i]))
			PG_RETURN_NULL();
	if (is_date[0] != is_date[1])
		PG_RETURN_NULL();
	return time_datum(moments[0] - moments[1]);
}

/*
 * Limits an interval to TIME's range. The second argument is how many digits the result has after
 * its seconds.
 */
SQL_FUNCTION(clip_time)
{
	int64 time = microseconds_of(PG_GETARG_INTERVAL_P(0));
	int64 step = 1;

	for (int digits = Max(PG_GETARG_INT32(1), 0); digits < FRACTION_DIGITS; digits++)
		step *= 10;
	if (llabs(time) > MAX_TIME && PG_GETARG_BOOL(2))
		refuse_value("time",
					 DatumGetCString(DirectFunctionCall1(interval_out, PG_GETARG_DATUM(0))));
	return time_datum(clipped_time(time, step));
}
