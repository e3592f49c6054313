/* Errors, warnings, counts and the progress bar. */
#ifndef FKMYSQL_LOAD_COMMON_MESSAGES_H
#define FKMYSQL_LOAD_COMMON_MESSAGES_H

#include "syntax/lexer.h"

#include <stdatomic.h>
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

/*
 * Where a statement or row stands in the input. The path is never freed. For a running server it
 * names a table or another object, and the line counts the table's rows or is 0.
 */
typedef struct InputPlace
{
	const char *path;
	int line;
} InputPlace;

/* Every statement ends as exactly one of these. */
typedef enum CommandOutcome
{
	OUTCOME_RUN,
	OUTCOME_SKIPPED,
	OUTCOME_FAILED,
	OUTCOME_FILTERED,
	OUTCOME_LATER /* it will be counted when it runs */
} CommandOutcome;

/* These are indexes into Counts. They follow the CommandOutcome values, which index it too. */
enum
{
	COUNT_ZERO_DATES = OUTCOME_LATER + 1,
	COUNT_NULS,
	COUNT_ADJUSTED,
	COUNT_IGNORED_REFERENCES,
	COUNT_WARNINGS,
	COUNT_KINDS
};

typedef struct Counts
{
	int64 of[COUNT_KINDS];
} Counts;

/* A name that means nothing to the user, and the one that messages give for it. */
typedef struct Alias
{
	const char *hidden;
	const char *shown;
} Alias;

typedef enum NewsKind
{
	NEWS_FAILURE,
	NEWS_STOP, /* not even --force goes on */
	NEWS_WARNING,
	NEWS_STATEMENT,     /* another one is about to be read */
	NEWS_ROWS,          /* this table's are about to be read */
	NEWS_REFUSED_VALUE, /* the failure that follows is this column's */
	NEWS_REJECTED_ROW,
	NEWS_ZERO_DATE,
	NEWS_NUL,
	NEWS_ADJUSTED
} NewsKind;

/* Something that --assess must know of a load. A string is NULL if it does not apply. */
typedef struct News
{
	NewsKind kind;
	InputPlace place;
	const char *text;
	const char *database; /* the table's, as the input names it; only for NEWS_ROWS */
	const char *table;
	const char *column;
} News;

/* What a load has reported and counted so far, and the state of its progress bar. */
typedef struct Report
{
	bool force;
	InputPlace place;         /* of what the server is working on, for its warnings */
	char *latest_error;       /* with its place */
	const char *parting_hint; /* says what an error leaves behind; NULL in a worker */
	Counts counts;
	int64 errors;
	atomic_bool *warned_of_double_encoding; /* the workers share it */
	bool hides_progress;
	bool progress_is_shown;
	time_t progress_time;
	int log_seconds; /* between two lines of progress in a log; zero for none */
	time_t log_time; /* of the latest such line, or of the start */
	bool has_logged;

	/* Unless it is NULL, this is called after an error that ends the program, before the hint. */
	void (*before_exit)(void *argument);
	void *exit_argument;

	/* Under --assess this gets all the news, and no error or warning is printed. */
	void (*listener)(const News *news);

	Arena arena;
	VECTOR(Alias) aliases;
} Report;

extern bool tell_listener(const Report *report, News news);
extern char *place_text(InputPlace place);
extern void fail(Report *report, InputPlace place, const char *format, ...)
	pg_attribute_printf(3, 4);
extern void stop(Report *report, InputPlace place, const char *format, ...)
	pg_attribute_printf(3, 4) __attribute__((noreturn));
extern void refuse_under_jobs(Report *report, InputPlace place, const char *what)
	__attribute__((noreturn));
extern void give_up(const Report *report) __attribute__((noreturn));
extern void warn(Report *report, InputPlace place, const char *format, ...)
	pg_attribute_printf(3, 4);
extern void show_progress(Report *report, const char *path, int64 done, int64 total);
extern void log_statement_start(Report *report, InputPlace place);
extern void log_phase(Report *report, const char *phase);
extern void clear_progress(Report *report);

#endif
