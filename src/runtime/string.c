/* MySQL's string functions. Most serve both text and bytea. */
#include "runtime/runtime.h"

#include <unicode/uchar.h>

#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "collation/weights.h"

typedef struct Slice
{
	const char *at;
	int bytes;
	bool is_binary; /* each byte is a character */
} Slice;

static Slice
slice_argument(FunctionCallInfo fcinfo, int position)
{
	const text *string = PG_GETARG_TEXT_PP(position);

	return (Slice){VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string),
				   get_fn_expr_argtype(fcinfo->flinfo, position) == BYTEAOID};
}

static Datum
slice_datum(Slice slice)
{
	PG_RETURN_TEXT_P(cstring_to_text_with_len(slice.at, slice.bytes));
}

static void
append_slice(StringInfo out, Slice slice)
{
	appendBinaryStringInfo(out, slice.at, slice.bytes);
}

static int
length_of(Slice slice)
{
	return slice.is_binary ? slice.bytes : pg_mbstrlen_with_len(slice.at, slice.bytes);
}

/* Returns the slice's first "count" characters, or as many as it has. */
static Slice
head(Slice slice, int64 count)
{
	CHECK_FOR_INTERRUPTS();
	count = Min(Max(count, 0), slice.bytes);
	slice.bytes = slice.is_binary || count == 0
					  ? (int) count
					  : pg_mbcharcliplen(slice.at, slice.bytes, (int) count);
	return slice;
}

static Slice
past_bytes(Slice slice, int bytes)
{
	return (Slice){slice.at + bytes, slice.bytes - bytes, slice.is_binary};
}

static Slice
past(Slice slice, int64 count)
{
	return past_bytes(slice, head(slice, count).bytes);
}

static Slice
up_to(Slice slice, Slice rest)
{
	return (Slice){slice.at, (int) (rest.at - slice.at), slice.is_binary};
}

static bool
starts_with(Slice slice, Slice start)
{
	CHECK_FOR_INTERRUPTS();
	return slice.bytes >= start.bytes && memcmp(slice.at, start.at, start.bytes) == 0;
}

/*
 * Returns the rest of the slice from the first occurrence of "wanted", or an empty slice if none.
 */
static Slice
search(Slice slice, Slice wanted)
{
	while (slice.bytes > 0 && !starts_with(slice, wanted))
		slice = past(slice, 1);
	return slice;
}

/*
 * Returns whether the slice ends with the characters of "end". Equal bytes are not enough, because
 * in some encodings the last bytes of a character can look like another character.
 */
static bool
ends_with(Slice slice, Slice end)
{
	int start = slice.bytes - end.bytes;

	return start >= 0 && starts_with(past_bytes(slice, start), end) &&
		   (slice.is_binary || GetDatabaseEncoding() == PG_UTF8 ||
			pg_mbcliplen(slice.at, slice.bytes, start) == start);
}

static void
append_copies(StringInfo out, Slice slice, int64 count)
{
	if (slice.bytes == 0 || count <= 0)
		return;
	if (count > (int64) MaxAllocSize / slice.bytes)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("requested length too large"));
	for (; count > 0; count--)
	{
		CHECK_FOR_INTERRUPTS();
		append_slice(out, slice);
	}
}

SQL_FUNCTION(left_of)
{
	return slice_datum(head(slice_argument(fcinfo, 0), PG_GETARG_INT64(1)));
}

SQL_FUNCTION(right_of)
{
	Slice string = slice_argument(fcinfo, 0);

	return slice_datum(past(string, length_of(string) - Max(PG_GETARG_INT64(1), 0)));
}

SQL_FUNCTION(substring_of)
{
	Slice string = slice_argument(fcinfo, 0);
	int64 start = PG_GETARG_INT64(1);
	int64 skipped = start > 0 ? start - 1 : length_of(string) + start;

	return slice_datum(head(past(string, skipped), skipped >= 0 ? PG_GETARG_INT64(2) : 0));
}

SQL_FUNCTION(substring_up_to)
{
	Slice string = slice_argument(fcinfo, 0);
	Slice delimiter = slice_argument(fcinfo, 1);
	int64 count = PG_GETARG_INT64(2);
	Slice rest = string;

	if (count == 0 || delimiter.bytes == 0)
		return slice_datum(head(string, 0));

	/* As in MySQL, bytes are searched from the end, and characters counted from the start. */
	for (Slice front = string; count < 0 && string.is_binary && front.bytes > 0;)
	{
		if (ends_with(front, delimiter) && ++count == 0)
			return slice_datum(past_bytes(string, front.bytes));
		front.bytes -= ends_with(front, delimiter) ? delimiter.bytes : 1;
	}

	bool from_end = count < 0;

	for (; from_end && (rest = search(rest, delimiter)).bytes > 0; count++)
		rest = past_bytes(rest, delimiter.bytes);
	if (from_end && (string.is_binary || count++ < 0))
		return slice_datum(string);
	for (rest = string; (rest = search(rest, delimiter)).bytes > 0;
		 rest = past_bytes(rest, delimiter.bytes))
		if (--count == 0)
			return slice_datum(from_end ? past_bytes(rest, delimiter.bytes) : up_to(string, rest));
	return slice_datum(string);
}

static Datum
pad(FunctionCallInfo fcinfo, bool on_left)
{
	int64 length = PG_GETARG_INT64(1);
	Slice string = head(slice_argument(fcinfo, 0), length);
	Slice padding = slice_argument(fcinfo, 2);
	int64 missing = length - length_of(string);
	StringInfo out = makeStringInfo();

	if (length < 0 || (missing > 0 && padding.bytes == 0))
		PG_RETURN_NULL();
	append_copies(out, string, !on_left);
	if (missing > 0)
	{
		append_copies(out, padding, missing / length_of(padding));
		append_slice(out, head(padding, missing % length_of(padding)));
	}
	append_copies(out, string, on_left);
	RETURN_BUFFER(out);
}

SQL_FUNCTION(pad_left)
{
	return pad(fcinfo, true);
}

SQL_FUNCTION(pad_right)
{
	return pad(fcinfo, false);
}

SQL_FUNCTION(repeat_string)
{
	StringInfo out = makeStringInfo();

	append_copies(out, slice_argument(fcinfo, 0), PG_GETARG_INT64(1));
	RETURN_BUFFER(out);
}

SQL_FUNCTION(replace_string)
{
	Slice rest = slice_argument(fcinfo, 0);
	Slice wanted = slice_argument(fcinfo, 1);
	Slice replacement = slice_argument(fcinfo, 2);
	StringInfo out = makeStringInfo();

	for (Slice found; wanted.bytes > 0 && (found = search(rest, wanted)).bytes > 0;
		 rest = past_bytes(found, wanted.bytes))
	{
		append_slice(out, up_to(rest, found));
		append_slice(out, replacement);
	}
	append_slice(out, rest);
	RETURN_BUFFER(out);
}

SQL_FUNCTION(insert_string)
{
	Slice string = slice_argument(fcinfo, 0);
	int64 position = PG_GETARG_INT64(1);
	StringInfo out = makeStringInfo();

	if (position < 1 || position > length_of(string))
		return slice_datum(string);
	append_slice(out, head(string, position - 1));
	append_slice(out, slice_argument(fcinfo, 3));
	append_slice(out, past(past(string, position - 1),
						   PG_GETARG_INT64(2) < 0 ? PG_INT32_MAX : PG_GETARG_INT64(2)));
	RETURN_BUFFER(out);
}

SQL_FUNCTION(reverse_string)
{
	Slice string = slice_argument(fcinfo, 0);
	char *reversed = palloc(string.bytes + 1);

	for (Slice rest = string; rest.bytes > 0; rest = past(rest, 1))
		memcpy(reversed + past(rest, 1).bytes, rest.at, head(rest, 1).bytes);
	return slice_datum((Slice){reversed, string.bytes, string.is_binary});
}

static Datum
trim(FunctionCallInfo fcinfo, bool at_start, bool at_end)
{
	Slice string = slice_argument(fcinfo, 0);
	Slice unwanted = slice_argument(fcinfo, 1);

	while (at_start && unwanted.bytes > 0 && starts_with(string, unwanted))
		string = past_bytes(string, unwanted.bytes);
	while (at_end && unwanted.bytes > 0 && ends_with(string, unwanted))
		string.bytes -= unwanted.bytes;
	return slice_datum(string);
}

SQL_FUNCTION(trim_start)
{
	return trim(fcinfo, true, false);
}

SQL_FUNCTION(trim_end)
{
	return trim(fcinfo, false, true);
}

SQL_FUNCTION(trim_both)
{
	return trim(fcinfo, true, true);
}

/* Changes case one character for one, whatever the collation. MySQL's UPPER leaves ß alone. */
static Datum
change_case(FunctionCallInfo fcinfo, UChar32 (*change)(UChar32 character))
{
	if (slice_argument(fcinfo, 0).is_binary)
		return PG_GETARG_DATUM(0);

	const char *text = CSTRING_ARGUMENT(0);
	StringInfo out = makeStringInfo();

	for (const unsigned char *at =
			 (unsigned char *) pg_server_to_any(text, (int) strlen(text), PG_UTF8);
		 *at != '\0'; at += pg_utf_mblen(at))
	{
		unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

		CHECK_FOR_INTERRUPTS();
		appendStringInfoString(
			out, (char *) unicode_to_utf8(change((UChar32) utf8_to_unicode(at)), bytes));
	}
	RETURN_CSTRING_AS_TEXT(pg_any_to_server(out->data, out->len, PG_UTF8));
}

SQL_FUNCTION(lower_case)
{
	return change_case(fcinfo, u_tolower);
}

SQL_FUNCTION(upper_case)
{
	return change_case(fcinfo, u_toupper);
}

static bool
are_equal(Slice one, Slice other, Oid collation)
{
	CHECK_FOR_INTERRUPTS();
	return one.is_binary ? one.bytes == other.bytes && starts_with(one, other)
						 : search_matches(collation, (Chars){one.at, one.at + one.bytes},
										  (Chars){other.at, other.at + other.bytes});
}

SQL_FUNCTION(locate_from)
{
	Slice wanted = slice_argument(fcinfo, 0);
	Slice string = slice_argument(fcinfo, 1);
	int64 start = PG_GETARG_INT64(2);
	int length = length_of(wanted);
	int last = length_of(string) - length + 1;

	for (string = past(string, Max(start, 1) - 1); start >= 1 && start <= last;
		 start++, string = past(string, 1))
		if (are_equal(head(string, length), wanted, PG_GET_COLLATION()))
			PG_RETURN_INT32((int32) start);
	PG_RETURN_INT32(0);
}

SQL_FUNCTION(find_in_set)
{
	Slice wanted = slice_argument(fcinfo, 0);
	Slice rest = slice_argument(fcinfo, 1);

	for (int position = 1; rest.bytes > 0 || position > 1; position++)
	{
		Slice comma = search(rest, (Slice){.at = ",", .bytes = 1});

		if (are_equal(up_to(rest, comma), wanted, PG_GET_COLLATION()))
			PG_RETURN_INT32(position);
		if (comma.bytes == 0)
			break;
		rest = past_bytes(comma, 1);
	}
	PG_RETURN_INT32(0);
}

List *
strings_in_array(Datum array)
{
	ArrayIterator iterator = array_create_iterator(DatumGetArrayTypeP(array), 0, NULL);
	List *strings = NIL;
	Datum item;
	bool is_null;

	while (array_iterate(iterator, &item, &is_null))
		strings = lappend(strings, is_null ? NULL : TextDatumGetCString(item));
	return strings;
}
