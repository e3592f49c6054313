/*
 * Regular expressions, through ICU as in MySQL 8.
 *
 * Each function takes a string, a pattern and MySQL's flags. With the flag p it follows MariaDB,
 * where \1 names a group and an empty match ends a replacement.
 */
#include "runtime/runtime.h"

#include <unicode/uregex.h>
#include <unicode/ustring.h>

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#define CACHED_PATTERNS 8

typedef struct Wide
{
	UChar *units;
	int32 length;
} Wide;

typedef struct Search
{
	URegularExpression *regexp;
	Wide subject;
	bool as_mariadb;
} Search;

static void
check(UErrorCode status)
{
	CHECK_FOR_INTERRUPTS();
	if (U_FAILURE(status))
		ereport(ERROR, errcode(ERRCODE_INVALID_REGULAR_EXPRESSION),
				errmsg("regular expression failed: %s", u_errorName(status)));
}

static Wide
widened(const char *text)
{
	const char *utf8 = pg_server_to_any(text, (int) strlen(text), PG_UTF8);
	int32 capacity = (int32) strlen(utf8) + 1;
	Wide wide = {.units = palloc(capacity * sizeof(UChar))};
	UErrorCode status = U_ZERO_ERROR;

	u_strFromUTF8(wide.units, capacity, &wide.length, utf8, -1, &status);
	check(status);
	return wide;
}

static void
append_part(StringInfo out, Wide wide, int32 start, int32 end)
{
	int32 capacity = (end - start) * 3 + 1;
	char *utf8 = palloc(capacity);
	UErrorCode status = U_ZERO_ERROR;

	u_strToUTF8(utf8, capacity, NULL, wide.units + Max(start, 0), end - start, &status);
	check(status);
	appendStringInfoString(out, pg_any_to_server(utf8, (int) strlen(utf8), PG_UTF8));
	pfree(utf8);
}

static UBool
may_go_on(const void *context, int32 steps)
{
	return (UBool) (!QueryCancelPending && !ProcDiePending);
}

/*
 * Lets a cancel stop ICU between the positions that it tries. A pattern that never backtracks takes
 * no steps, however often it is tried, so may_go_on() alone would not be called.
 */
static UBool
may_try_further(const void *context, int64_t position)
{
	return may_go_on(context, 0);
}

static uint32
flags_of(const char *letters)
{
	uint32 flags = 0;

	for (const char *at = letters; *at != '\0'; at++)
	{
		if (strchr("cimnup", *at) == NULL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("the flags of a regular expression are c, i, m, n and u"));
		if (*at == 'c')
			flags &= ~UREGEX_CASE_INSENSITIVE;
		else if (*at == 'i')
			flags |= UREGEX_CASE_INSENSITIVE;
		else if (*at == 'm')
			flags |= UREGEX_MULTILINE;
		else if (*at == 'n')
			flags |= UREGEX_DOTALL;
		else
			flags |= UREGEX_UNIX_LINES;
	}
	return flags;
}

static URegularExpression *
compiled(const char *pattern, uint32 flags)
{
	static struct
	{
		char *pattern;
		uint32 flags;
		URegularExpression *regexp;
	} cache[CACHED_PATTERNS];
	static int oldest;

	for (int i = 0; i < CACHED_PATTERNS; i++)
		if (cache[i].pattern != NULL && cache[i].flags == flags &&
			strcmp(cache[i].pattern, pattern) == 0)
			return cache[i].regexp;

	Wide wide = widened(pattern[0] != '\0' ? pattern : "(?:)");
	UErrorCode status = U_ZERO_ERROR;

	oldest = (oldest + 1) % CACHED_PATTERNS;
	if (cache[oldest].pattern != NULL)
		pfree(cache[oldest].pattern);
	uregex_close(cache[oldest].regexp);
	cache[oldest].pattern = NULL;
	cache[oldest].flags = flags;
	cache[oldest].regexp = uregex_open(wide.units, wide.length, flags, NULL, &status);
	uregex_setMatchCallback(cache[oldest].regexp, may_go_on, NULL, &status);
	uregex_setFindProgressCallback(cache[oldest].regexp, may_try_further, NULL, &status);
	check(status);
	cache[oldest].pattern = MemoryContextStrdup(TopMemoryContext, pattern);
	return cache[oldest].regexp;
}

static Search
start_search(FunctionCallInfo fcinfo)
{
	const char *letters = CSTRING_ARGUMENT(2);
	Search search = {compiled(CSTRING_ARGUMENT(1), flags_of(letters)), widened(CSTRING_ARGUMENT(0)),
					 strchr(letters, 'p') != NULL};
	UErrorCode status = U_ZERO_ERROR;

	uregex_setText(search.regexp, search.subject.units, search.subject.length, &status);
	check(status);
	return search;
}

static bool
find_next(const Search *search)
{
	UErrorCode status = U_ZERO_ERROR;
	bool found = uregex_findNext(search->regexp, &status);

	check(status);
	return found;
}

/*
 * Finds the match that the call asks for, and returns whether there is one. The fourth argument is
 * the character to start at, and the fifth says which match.
 */
static bool
find_wanted(const Search *search, FunctionCallInfo fcinfo)
{
	int64 position = PG_GETARG_INT64(3);
	int32 start = 0;
	UErrorCode status = U_ZERO_ERROR;

	if (position < 1 || position > u_countChar32(search->subject.units, search->subject.length) + 1)
		check(U_INDEX_OUTOFBOUNDS_ERROR);
	U16_FWD_N(search->subject.units, start, search->subject.length, (int32) position - 1);

	bool found = uregex_find(search->regexp, start, &status);

	check(status);
	for (int64 skipped = 1; found && skipped < PG_GETARG_INT64(4); skipped++)
		found = find_next(search);
	return found;
}

static int32
edge(const Search *search, int group, bool is_end)
{
	UErrorCode status = U_ZERO_ERROR;
	int32 at = (is_end ? uregex_end : uregex_start)(search->regexp, group, &status);

	check(status);
	return at;
}

static void
append_group(StringInfo out, const Search *search, int group)
{
	append_part(out, search->subject, edge(search, group, false), edge(search, group, true));
}

SQL_FUNCTION(regexp_is_like)
{
	Search search = start_search(fcinfo);

	PG_RETURN_BOOL(find_next(&search));
}

SQL_FUNCTION(regexp_position)
{
	Search search = start_search(fcinfo);

	PG_RETURN_INT32(
		find_wanted(&search, fcinfo)
			? 1 + u_countChar32(search.subject.units, edge(&search, 0, PG_GETARG_INT64(5) != 0))
			: 0);
}

SQL_FUNCTION(regexp_part)
{
	Search search = start_search(fcinfo);
	StringInfo out = makeStringInfo();

	if (find_wanted(&search, fcinfo))
		append_group(out, &search, 0);
	else if (!search.as_mariadb)
		PG_RETURN_NULL();
	RETURN_BUFFER(out);
}

static void
append_replacement(StringInfo out, const Search *search, const char *at)
{
	UErrorCode status = U_ZERO_ERROR;
	int groups = uregex_groupCount(search->regexp, &status);

	for (; *at != '\0'; at++)
	{
		if (*at != (search->as_mariadb ? '\\' : '$') || !isdigit((unsigned char) at[1]))
		{
			check(*at == '$' && !search->as_mariadb ? U_REGEX_INVALID_CAPTURE_GROUP_NAME
													: U_ZERO_ERROR);
			at += *at == '\\';
			if (*at == '\0')
				return;
			appendStringInfoChar(out, *at);
			continue;
		}

		int group = *++at - '0';

		while (!search->as_mariadb && isdigit((unsigned char) at[1]) &&
			   group * 10 + at[1] - '0' <= groups)
			group = group * 10 + *++at - '0';
		if (group <= groups || !search->as_mariadb)
			append_group(out, search, group);
	}
}

/* Implements REGEXP_REPLACE. If the number of the match is zero, every match is replaced. */
SQL_FUNCTION(regexp_change)
{
	Search search = start_search(fcinfo);
	const char *replacement = CSTRING_ARGUMENT(5);
	StringInfo out = makeStringInfo();
	int32 copied = 0;

	for (bool found = search.subject.length > 0 && find_wanted(&search, fcinfo);
		 found && !(search.as_mariadb && edge(&search, 0, false) == edge(&search, 0, true));
		 found = PG_GETARG_INT64(4) == 0 && find_next(&search))
	{
		append_part(out, search.subject, copied, edge(&search, 0, false));
		append_replacement(out, &search, replacement);
		copied = edge(&search, 0, true);
	}
	append_part(out, search.subject, copied, search.subject.length);
	RETURN_BUFFER(out);
}
