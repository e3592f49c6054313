/* Prints errors, warnings and the progress bar. */
#include "load/common/messages.h"

#include <unistd.h>

#define BAR_WIDTH 30
#define MEGABYTE (1024 * 1024)

void
clear_progress(Report *report)
{
	if (report->progress_is_shown)
		fputs("\r\033[K", stderr);
	fflush(stderr);
	report->progress_is_shown = false;
}

static bool
is_time_to_log(Report *report)
{
	time_t now = time(NULL);

	if (report->log_seconds == 0 || now - report->log_time < report->log_seconds)
		return false;
	report->log_time = now;
	report->has_logged = true;
	return true;
}

/* A log cannot redraw a bar, so it gets a line now and then, from each job. */
static void
log_progress(Report *report, const char *path, int64 done, int64 total)
{
	if (!is_time_to_log(report))
		return;
	if (total > 0)
		pg_log_info("progress: %s: %.1f MB of %.1f MB read", path, (double) done / MEGABYTE,
					(double) total / MEGABYTE);
	else
		pg_log_info("progress: %s: %.1f MB read", path, (double) done / MEGABYTE);
	fflush(stderr);
}

/* Says where a load is whose statements, and not its reading, take the time. */
void
log_statement_start(Report *report, InputPlace place)
{
	if (place.path != NULL && !isatty(STDERR_FILENO) && is_time_to_log(report))
		pg_log_info("progress: %s: running this statement", place_text(place));
}

/* Says what a long load does next, since the phases after the last input read nothing. */
void
log_phase(Report *report, const char *phase)
{
	if (!report->has_logged && !is_time_to_log(report))
		return;
	clear_progress(report);
	pg_log_info("progress: %s", phase);
}

void
show_progress(Report *report, const char *path, int64 done, int64 total)
{
	static const char bar[BAR_WIDTH + 1] = "##############################";
	time_t now = time(NULL);

	if (now == report->progress_time)
		return;
	report->progress_time = now;
	if (!isatty(STDERR_FILENO))
		log_progress(report, path, done, total);
	if (report->hides_progress || !isatty(STDERR_FILENO))
		return;
	report->progress_is_shown = true;
	if (total > 0)
		fprintf(stderr, "\r[%-*.*s] %3d%% ", BAR_WIDTH, (int) (BAR_WIDTH * done / total), bar,
				(int) (100 * done / total));
	fprintf(stderr, "%s%.1f MB %.30s\033[K", total > 0 ? "" : "\r", (double) done / MEGABYTE,
			last_dir_separator(path) != NULL ? last_dir_separator(path) + 1 : path);
	fflush(stderr);
}

/* Returns a copy of the message with each hidden name replaced, and frees the original. */
static char *
with_alias(char *message, const Alias *alias)
{
	const char *rest = message;
	StringInfoData out;

	initStringInfo(&out);
	for (const char *at; (at = strstr(rest, alias->hidden)) != NULL;
		 rest = at + strlen(alias->hidden))
		appendStringInfo(&out, "%.*s%s", (int) (at - rest), rest, alias->shown);
	appendStringInfoString(&out, rest);
	pg_free(message);
	return out.data;
}

char *
place_text(InputPlace place)
{
	return place.line > 0 ? psprintf("%s:%d", place.path, place.line) : pstrdup(place.path);
}

/* Returns whether there is a listener. */
bool
tell_listener(const Report *report, News news)
{
	if (report->listener != NULL)
		report->listener(&news);
	return report->listener != NULL;
}

/* Prints the message with its place and frees it. Returns the text that was printed. */
static char *
show(Report *report, NewsKind kind, InputPlace place, char *message)
{
	foreach_item (Alias, alias, report->aliases)
		message = with_alias(message, alias);

	char *where = place.path != NULL ? place_text(place) : NULL;
	char *shown = where != NULL ? psprintf("%s: %s", where, message) : pstrdup(message);

	clear_progress(report);
	if (!tell_listener(report, (News){.kind = kind, .place = place, .text = message}))
		pg_log_generic(kind == NEWS_WARNING ? PG_LOG_WARNING : PG_LOG_ERROR, PG_LOG_PRIMARY, "%s",
					   shown);
	fflush(stderr);
	pg_free(where);
	pg_free(message);
	return shown;
}

/*
 * Ends the program after an error. Exiting closes the connection, which rolls its transaction back.
 */
void
give_up(const Report *report)
{
	if (report->before_exit != NULL)
		report->before_exit(report->exit_argument);
	if (report->parting_hint != NULL)
		pg_log_error_hint("%s", report->parting_hint);
	exit(1);
}

/* Reports an error and ends the program, except under --force, where the function returns. */
void
fail(Report *report, InputPlace place, const char *format, ...)
{
	char *message;

	FORMAT_ARGUMENTS(message, format);
	pg_free(report->latest_error);
	report->latest_error = show(report, NEWS_FAILURE, place, message);
	report->errors++;
	if (!report->force)
		give_up(report);
}

/* Reports an error that not even --force can go on after, and ends the program. */
void
stop(Report *report, InputPlace place, const char *format, ...)
{
	char *message;

	FORMAT_ARGUMENTS(message, format);
	report->latest_error = show(report, NEWS_STOP, place, message);
	give_up(report);
}

void
warn(Report *report, InputPlace place, const char *format, ...)
{
	char *message;

	FORMAT_ARGUMENTS(message, format);
	pg_free(show(report, NEWS_WARNING, place, message));
	report->counts.of[COUNT_WARNINGS]++;
}

void
refuse_under_jobs(Report *report, InputPlace place, const char *what)
{
	stop(report, place, "--jobs cannot keep the meaning of %s; load without it", what);
}
