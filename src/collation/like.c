/* Pattern matching and substring search under MySQL's collations, one character at a time. */
#include "collation/weights.h"

#include "catalog/pg_collation.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

PG_FUNCTION_INFO_V1(fkmysql_like);
PG_FUNCTION_INFO_V1(fkmysql_not_like);
PG_FUNCTION_INFO_V1(fkmysql_regexp);
PG_FUNCTION_INFO_V1(fkmysql_not_regexp);
PG_FUNCTION_INFO_V1(fkmysql_position);

#define REMEMBERED_PAIRS 512

/*
 * A cache of which pairs of characters are equal. Asking ICU about two characters costs as much as
 * matching a whole short string.
 */
typedef struct Verdicts
{
	Oid collation;
	struct Verdict
	{
		uint32 one;
		uint32 other;
		bool are_equal;
	} recent[REMEMBERED_PAIRS];
} Verdicts;

static Verdicts *
verdicts_of(FunctionCallInfo fcinfo)
{
	Verdicts *verdicts = fcinfo->flinfo->fn_extra;

	if (verdicts == NULL)
		verdicts = fcinfo->flinfo->fn_extra =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Verdicts));
	else if (verdicts->collation != PG_GET_COLLATION())
		memset(verdicts, 0, sizeof(Verdicts));
	verdicts->collation = PG_GET_COLLATION();
	return verdicts;
}

static inline int
length_of_next(const Chars *chars)
{
	return IS_HIGHBIT_SET(*chars->at) ? pg_mblen(chars->at) : 1;
}

static inline uint32
bytes_of_next(const Chars *chars, int length)
{
	uint32 bytes = 0;

	for (int i = 0; i < length; i++)
		bytes = bytes << BITS_PER_BYTE | (unsigned char) chars->at[i];
	return bytes;
}

/* If the next characters are equal under the collation, steps past both. */
static inline bool
step_if_equal(Chars *one, Chars *other, Verdicts *verdicts)
{
	int one_length = length_of_next(one);
	int other_length = length_of_next(other);
	uint32 one_bytes = bytes_of_next(one, one_length);
	uint32 other_bytes = bytes_of_next(other, other_length);
	struct Verdict *verdict =
		&verdicts
			 ->recent[(one_bytes + (one_bytes >> 8) * 61 + other_bytes * 97) % REMEMBERED_PAIRS];

	if (verdict->one != one_bytes || verdict->other != other_bytes)
		*verdict = (struct Verdict){one_bytes, other_bytes,
									like_matches(verdicts->collation,
												 (Chars){one->at, one->at + one_length},
												 (Chars){other->at, other->at + other_length})};
	if (!verdict->are_equal)
		return false;
	one->at += one_length;
	other->at += other_length;
	return true;
}

static inline bool
match_one(Chars *string, Chars *pattern, Verdicts *verdicts)
{
	if (pattern->at == pattern->end)
		return false;
	if (*pattern->at == '_')
	{
		string->at += length_of_next(string);
		pattern->at++;
		return true;
	}
	pattern->at += *pattern->at == '\\' && pattern->at + 1 < pattern->end;
	return step_if_equal(string, pattern, verdicts);
}

/*
 * Returns whether a string matches a LIKE pattern, comparing character by character as MySQL does.
 * After a mismatch, only the latest % ever needs to take more characters.
 */
static bool
matches(Chars string, Chars pattern, Verdicts *verdicts)
{
	const char *retry_string = NULL;
	const char *retry_pattern = NULL;

	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (pattern.at < pattern.end && *pattern.at == '%')
		{
			retry_pattern = ++pattern.at;
			retry_string = string.at;
			if (pattern.at == pattern.end)
				return true;
		}
		else if (string.at == string.end)
			return pattern.at == pattern.end;
		else if (!match_one(&string, &pattern, verdicts))
		{
			if (retry_pattern == NULL)
				return false;
			string.at = retry_string;
			retry_string = string.at += length_of_next(&string);
			pattern.at = retry_pattern;
		}
	}
}

Datum
fkmysql_like(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(matches(chars_of(PG_GETARG_TEXT_PP(0)), chars_of(PG_GETARG_TEXT_PP(1)),
						   verdicts_of(fcinfo)));
}

Datum
fkmysql_not_like(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!DatumGetBool(fkmysql_like(fcinfo)));
}

Datum
fkmysql_regexp(PG_FUNCTION_ARGS)
{
	const char *collation = mysql_collation_name(PG_GET_COLLATION());

	return DirectFunctionCall2Coll(
		collation != NULL && strstr(collation, "_ci") != NULL ? texticregexeq : textregexeq,
		DEFAULT_COLLATION_OID, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

Datum
fkmysql_not_regexp(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!DatumGetBool(fkmysql_regexp(fcinfo)));
}

Datum
fkmysql_position(PG_FUNCTION_ARGS)
{
	Chars start = chars_of(PG_GETARG_TEXT_PP(0));
	const Chars wanted = chars_of(PG_GETARG_TEXT_PP(1));
	Verdicts *verdicts = verdicts_of(fcinfo);

	for (int position = 1;; position++, start.at += pg_mblen(start.at))
	{
		Chars string = start;
		Chars rest = wanted;

		CHECK_FOR_INTERRUPTS();
		while (rest.at < rest.end && string.at < string.end &&
			   step_if_equal(&string, &rest, verdicts))
			continue;
		if (rest.at == rest.end)
			PG_RETURN_INT32(position);
		if (string.at == string.end)
			PG_RETURN_INT32(0);
	}
}
