/* Failures, warnings, counts and the progress bar. */
#ifndef FKMYSQL_LOAD_REPORT_H
#define FKMYSQL_LOAD_REPORT_H

#include "syntax/lexer.h"

#include <time.h>

#include "common/logging.h"

/* Sets "text" from the calling function's printf-style arguments. */
#define FORMAT_ARGUMENTS(text, format)                 \
	do                                                 \
	{                                                  \
		va_list arguments;                             \
		va_start(arguments, format);                   \
		if (vasprintf(&(text), format, arguments) < 0) \
			pg_fatal("out of memory");                 \
		va_end(arguments);                             \
	} while (0)

/* Where a statement or row stands. Paths are never freed. */
typedef struct Place
{
	const char *path;
	int line;
} Place;

/* Every statement ends as exactly one of these. */
typedef enum Outcome
{
	OUTCOME_RUN,
	OUTCOME_SKIPPED,
	OUTCOME_FAILED,
	OUTCOME_COUNT
} Outcome;

typedef struct Report
{
	bool force;
	Place place;          /* of what the server is working on, for its warnings */
	char *latest_failure; /* with its place */
	int64 statements[OUTCOME_COUNT];
	int64 zero_dates;
	int64 nuls;
	int64 adjusted;
	int64 ignored_references;
	int64 warnings;
	int64 failures;
	bool warned_of_double_encoding;
	bool progress_is_shown;
	time_t progress_time;
} Report;

extern void fail(Report *report, Place place, const char *format, ...) pg_attribute_printf(3, 4);
extern void stop(Report *report, Place place, const char *format, ...) pg_attribute_printf(3, 4)
	__attribute__((noreturn));
extern void warn(Report *report, Place place, const char *format, ...) pg_attribute_printf(3, 4);
extern void show_progress(Report *report, const char *path, int64 done, int64 total);
extern void clear_progress(Report *report);

#endif
