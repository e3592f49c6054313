/*
 * Reads the value of a parameter that its client has left untyped.
 *
 * Such a parameter takes the type that its use asks for. But PostgreSQL's input functions do not
 * read text as MySQL does: to them 10/11/12 depends on DateStyle, a backslash in bytes is an
 * escape, and the word true is no number. So each of those types has a twin in the extension, which
 * differs only in its input. The client is told the usual type, and never sees the twin.
 */
#include "session/bound_values.h"

#include "catalog/pg_type.h"
#include "catalog/pg_collation.h"
#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "common/shortest_dec.h"

#include "catalog/extension.h"
#include "dialect/errors.h"
#include "syntax/value.h"

#define DIGITS "0123456789"
#define MOST_DECIMALS 30 /* of MySQL's DECIMAL */

PG_FUNCTION_INFO_V1(fkmysql_bound_integer_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_integer_recv);
PG_FUNCTION_INFO_V1(fkmysql_bound_decimal_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_decimal_recv);
PG_FUNCTION_INFO_V1(fkmysql_bound_bytes_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_datetime_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_timestamp_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_time_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_date_text_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_date_text_recv);
PG_FUNCTION_INFO_V1(fkmysql_bound_string_in);
PG_FUNCTION_INFO_V1(fkmysql_bound_words_in);

/* A twin's OID is kept once it has been used, since a failed transaction may read no catalog. */
static struct
{
	const char *name;
	Oid of_value;
	Oid for_client;
	Oid twin;
} types[BOUND_TYPE_COUNT] = {
	[BOUND_INTEGER] = {"bound_integer", INT8OID, INT8OID},
	[BOUND_DECIMAL] = {"bound_decimal", NUMERICOID, NUMERICOID},
	[BOUND_BYTES] = {"bound_bytes", BYTEAOID, BYTEAOID},
	[BOUND_DATETIME] = {"bound_datetime", TIMESTAMPOID, TIMESTAMPOID},
	[BOUND_TIMESTAMP] = {"bound_timestamp", TIMESTAMPTZOID, TIMESTAMPTZOID},
	[BOUND_TIME] = {"bound_time", INTERVALOID, INTERVALOID},
	[BOUND_DATE_TEXT] = {"bound_date_text", TEXTOID, TIMESTAMPOID},
	[BOUND_STRING] = {"bound_string", TEXTOID, TEXTOID},
	[BOUND_WORDS] = {"bound_words", TEXTOID, TEXTOID},
};

Oid
bound_type(BoundType type)
{
	types[type].twin =
		GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(types[type].name),
						ObjectIdGetDatum(extension_objects()->schema));
	if (!OidIsValid(types[type].twin))
		elog(ERROR, "type fkmysql.%s does not exist", types[type].name);
	return types[type].twin;
}

/* Returns the type in which a translation reads a parameter of the given type. */
Oid
type_of_value(Oid parameter_type)
{
	for (int i = 0; i < BOUND_TYPE_COUNT; i++)
		if (types[i].twin == parameter_type)
			return types[i].of_value;
	return getBaseType(parameter_type);
}

/* Returns the type that the client is told a parameter has. This reads no catalog. */
Oid
type_for_client(Oid parameter_type)
{
	for (int i = 0; i < BOUND_TYPE_COUNT; i++)
		if (types[i].twin == parameter_type)
			return types[i].for_client;
	return parameter_type;
}

static void refuse_text(const char *type, const char *text) __attribute__((noreturn));

static void
refuse_text(const char *type, const char *text)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("Incorrect %s value: '%s'", type, text),
			errhint("A parameter that is bound without a type takes one from its use. Cast it to "
					"give it another."));
}

static Datum
read_as(PGFunction input, const char *text)
{
	return DirectFunctionCall3(input, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
							   Int32GetDatum(-1));
}

/* Drivers write a boolean in one of these ways. To MySQL it is a number. */
static const char *
without_boolean(const char *text)
{
	if (strcmp(text, "true") == 0 || strcmp(text, "t") == 0)
		return "1";
	return strcmp(text, "false") == 0 || strcmp(text, "f") == 0 ? "0" : text;
}

/*
 * Returns the text of a number. This keeps out what only PostgreSQL reads, such as NaN, and from
 * version 16 also 0x1F and 1_000.
 */
static const char *
number_text(const char *text, const char *type, const char *alphabet)
{
	if (!is_digit(text[0]))
		text = without_boolean(text);
	if (text[0] == '\0' || text[strspn(text, alphabet)] != '\0')
		refuse_text(type, text);
	return text;
}

Datum
fkmysql_bound_integer_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *point = strchr(text, '.');

	if (point != NULL && point[1 + strspn(point + 1, "0")] == '\0')
		text = pnstrdup(text, point - text);
	PG_RETURN_INT64(pg_strtoint64(number_text(text, "integer", DIGITS "+- ")));
}

/* A client that has not asked for the type may send an integer of its column's size. */
Datum
fkmysql_bound_integer_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int size = message->len - message->cursor;

	if (size == sizeof(int16))
		PG_RETURN_INT64((int16) pq_getmsgint(message, size));
	PG_RETURN_INT64(size == sizeof(int32) ? (int32) pq_getmsgint(message, size)
										  : pq_getmsgint64(message));
}

Datum
fkmysql_bound_decimal_in(PG_FUNCTION_ARGS)
{
	return read_as(numeric_in, number_text(PG_GETARG_CSTRING(0), "decimal", DIGITS "+-.eE "));
}

/*
 * asyncpg sends a float as all the digits of its binary fraction, so that 19.99 would equal no
 * price. A value that is too long for a DECIMAL, and is just such a fraction, is taken for the
 * float.
 */
Datum
fkmysql_bound_decimal_recv(PG_FUNCTION_ARGS)
{
	Datum number = DirectFunctionCall3(numeric_recv, PG_GETARG_DATUM(0),
									   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));

	if (numeric_is_nan(DatumGetNumeric(number)) || numeric_is_inf(DatumGetNumeric(number)))
		refuse_text("decimal", DatumGetCString(DirectFunctionCall1(numeric_out, number)));

	int scale = DatumGetInt32(DirectFunctionCall1(numeric_scale, number));

	if (scale <= MOST_DECIMALS)
		return number;

	const char *digits = DatumGetCString(DirectFunctionCall1(numeric_out, number));
	double nearest = strtod(digits, NULL);

	return strcmp(psprintf("%.*f", scale, nearest), digits) == 0
			   ? read_as(numeric_in, double_to_shortest_decimal(nearest))
			   : number;
}

/* Text is its own bytes, unless all of it is in the form in which PostgreSQL's clients send bytes.
 */
Datum
fkmysql_bound_bytes_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	size_t length = strlen(text);

	if (strncmp(text, "\\x", 2) == 0 && length % 2 == 0 &&
		strspn(text + 2, DIGITS "abcdefABCDEF") == length - 2)
		return read_as(byteain, text);
	text = pg_server_to_any(text, (int) length, PG_UTF8);
	PG_RETURN_TEXT_P(cstring_to_text(text));
}

static bool
is_zone(const char *text)
{
	return strcmp(text, "Z") == 0 || ((text[0] == '+' || text[0] == '-') && is_digit(text[1]) &&
									  text[1 + strspn(text + 1, DIGITS ":")] == '\0');
}

/* JDBC declares the type of every value but a date or a time. */
bool
client_is_jdbc(void)
{
	return strcmp(application_name, "PostgreSQL JDBC Driver") == 0;
}

/*
 * Returns a date or a time without the zone that JDBC and node-postgres add to every one. Their
 * MySQL twins send the local time alone. Any other text is returned as it is, and so is a zone in
 * the form that MySQL reads, which an application may have written itself.
 */
static const char *
without_added_zone(const char *text)
{
	const char *zone = text + strlen(text);

	while (zone > text && (is_digit(zone[-1]) || zone[-1] == ':'))
		zone--;
	if (zone - text < (int) strlen("00:00:00+") || !is_zone(--zone))
		return text;

	bool follows_date = zone[-1] == ' ';
	bool follows_time = memchr(text, ':', zone - text) != NULL;
	bool is_from_node = zone[-(int) strlen(".000")] == '.' && strchr(text, 'T') != NULL;
	bool is_for_mysql = strlen(zone) == strlen("+00:00") &&
						memchr(text, '-', zone - text) != NULL && !is_from_node &&
						!client_is_jdbc();

	if (!follows_date && (!follows_time || is_for_mysql))
		return text;
	return pnstrdup(text, zone - text - follows_date);
}

/* Returns MySQL's reading of a date and time in ISO form, and sets *zone to what follows it. */
static char *
iso_datetime(const char *text, const char **zone)
{
	StringInfo iso = makeStringInfo();
	Moment moment;

	if (scan_datetime(text, &moment) != VALUE_OK ||
		(moment.rest[0] != '\0' && !is_zone(moment.rest)))
		refuse_text("datetime", text);
	*zone = moment.rest;
	append_date(&(ColumnType){.family = FAMILY_DATETIME}, pnstrdup(text, moment.rest - text), iso);
	return iso->data;
}

Datum
fkmysql_bound_datetime_in(PG_FUNCTION_ARGS)
{
	const char *zone;
	const char *iso = iso_datetime(without_added_zone(PG_GETARG_CSTRING(0)), &zone);

	if (zone[0] == '\0')
		return read_as(timestamp_in, iso);

	Datum moved = DirectFunctionCall1(timestamptz_timestamp,
									  read_as(timestamptz_in, psprintf("%s%s", iso, zone)));

	/* Under another application_name, JDBC writes a zone that is no whole hour just as MySQL does.
	 */
	if (strlen(zone) == strlen("+00:00") && strcmp(zone + strlen("+00"), ":00") != 0 &&
		strchr(PG_GETARG_CSTRING(0), 'T') == NULL &&
		DatumGetTimestamp(moved) != DatumGetTimestamp(read_as(timestamp_in, iso)))
		refuse_text("datetime", PG_GETARG_CSTRING(0));
	return moved;
}

/* A TIMESTAMP is an instant, which a driver also reads back as one, so here any zone counts. */
Datum
fkmysql_bound_timestamp_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *local = without_added_zone(text);
	const char *zone;
	const char *iso = iso_datetime(local, &zone);

	return read_as(timestamptz_in,
				   psprintf("%s%s", iso, local != text ? text + strlen(local) : zone));
}

Datum
fkmysql_bound_time_in(PG_FUNCTION_ARGS)
{
	StringInfo time = makeStringInfo();

	if (append_time(without_added_zone(PG_GETARG_CSTRING(0)), time) != VALUE_OK)
		refuse_text("time", PG_GETARG_CSTRING(0));
	return read_as(interval_in, time->data);
}

/* MySQL's date functions take a string, whose form may decide that of their result. */
Datum
fkmysql_bound_date_text_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *local = without_added_zone(text);
	Moment moment;

	if (scan_datetime(local, &moment) != VALUE_OK && scan_time(local, &moment) != VALUE_OK)
		local = text;
	PG_RETURN_TEXT_P(cstring_to_text(local));
}

/* A driver that is asked for a timestamp sends a date as its midnight. */
Datum
fkmysql_bound_date_text_recv(PG_FUNCTION_ARGS)
{
	Datum moment = DirectFunctionCall3(timestamp_recv, PG_GETARG_DATUM(0),
									   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	Timestamp microseconds = DatumGetTimestamp(moment);
	const char *format = "YYYY-MM-DD HH24:MI:SS.US";

	if (TIMESTAMP_NOT_FINITE(microseconds))
		refuse_text("datetime", "infinity");
	if (microseconds % USECS_PER_DAY == 0)
		format = "YYYY-MM-DD";
	else if (microseconds % USECS_PER_SEC == 0)
		format = "YYYY-MM-DD HH24:MI:SS";
	return DirectFunctionCall2Coll(timestamp_to_char, C_COLLATION_OID, moment,
								   CStringGetTextDatum(format));
}

static void
refuse_to_guess(const char *text)
{
	ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
			errmsg("could not determine whether the bound value %s is a string", text),
			errhint("Cast the parameter, for example to CHAR, SIGNED or JSON."));
}

/* A variable keeps a string, which MySQL would later read as 0 even if a driver meant true by it.
 */
Datum
fkmysql_bound_string_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);

	if (without_boolean(text) != text)
		refuse_to_guess(text);
	PG_RETURN_TEXT_P(cstring_to_text(client_is_jdbc() ? without_added_zone(text) : text));
}

/* JSON tells 35 from "35", and an untyped value does not say which of them the application meant.
 */
Datum
fkmysql_bound_words_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *digits = text + (text[0] == '-');
	char *end;

	(void) strtod(text, &end);
	if (*end == '\0' && is_digit(digits[0]) &&
		(digits[0] != '0' || !isalnum((unsigned char) digits[1])))
		refuse_to_guess(text);
	return fkmysql_bound_string_in(fcinfo);
}
