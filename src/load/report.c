/* Failures, warnings, the progress bar and the summary. */
#include "load/load.h"

#include <fcntl.h>
#include <time.h>
#include <unistd.h>

#define DEFAULT_SKIPPED_NAME "fkmysql-skipped"
#define BAR_WIDTH 30

/* The tables that this transaction has created, altered or written. */
#define LOADED_TABLES                                                                              \
	"SELECT c.oid::regclass AS oid FROM pg_class c WHERE c.relkind = 'r' AND c.relpersistence <> " \
	"'t' AND c.relnamespace <> 'pg_catalog'::regnamespace AND c.oid IN (SELECT relation FROM "     \
	"pg_locks WHERE pid = pg_backend_pid() AND mode NOT IN ('AccessShareLock', 'RowShareLock'))"

Tally tally;
Place current_place;

static StringInfoData skipped_names;
static StringInfoData skipped_text;
static bool progress_shown;

void
clear_progress(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

void
show_progress(const char *path, int64 done, int64 total)
{
	static time_t last_shown;
	static const char bar[BAR_WIDTH + 1] = "##############################";
	time_t now = time(NULL);

	if (now == last_shown || !isatty(STDERR_FILENO))
		return;
	last_shown = now;
	progress_shown = true;
	if (total > 0)
		fprintf(stderr, "\r[%-*.*s] %3d%% ", BAR_WIDTH, (int) (BAR_WIDTH * done / total), bar,
				(int) (100 * done / total));
	fprintf(stderr, "%s%.1f MB %.30s\033[K", total > 0 ? "" : "\r", (double) done / (1024 * 1024),
			last_dir_separator(path) != NULL ? last_dir_separator(path) + 1 : path);
}

static void
report(enum pg_log_level level, Place place, char *message)
{
	clear_progress();
	if (place.path != NULL)
		pg_log_generic(level, PG_LOG_PRIMARY, "%s:%d: %s", place.path, place.line, message);
	else
		pg_log_generic(level, PG_LOG_PRIMARY, "%s", message);
	pg_free(message);
}

/* Returns only under --force. Exiting closes the connection, which rolls the load back. */
void
fail(Place place, const char *format, ...)
{
	char *message;

	FORMAT_ARGUMENTS(message, format);
	report(PG_LOG_ERROR, place, message);
	tally.failures++;
	if (options.force)
		return;
	pg_log_error_hint("Nothing was loaded.");
	exit(1);
}

void
warn(Place place, const char *format, ...)
{
	char *message;

	FORMAT_ARGUMENTS(message, format);
	report(PG_LOG_WARNING, place, message);
	tally.warnings++;
}

void
note_skipped(const char *kind, const char *name, const char *reason, const char *text, Place place)
{
	if (skipped_text.data == NULL)
	{
		initStringInfo(&skipped_names);
		initStringInfo(&skipped_text);
		appendStringInfoString(
			&skipped_text,
			"-- MySQL statements that fkmysql-load did not carry over.\nDELIMITER ;;\n");
	}
	appendStringInfo(&skipped_names, "  %s %s (%s:%d)%s%s\n", kind, name, place.path, place.line,
					 reason != NULL ? ": " : "", reason != NULL ? reason : "");
	appendStringInfo(&skipped_text, "\n%s;;\n", text);
}

/* The default name gets a number sooner than overwrite an earlier load's file. */
static int
create_in(const char *directory, char **path)
{
	for (int number = 1;; number++)
	{
		*path = psprintf("%s" DEFAULT_SKIPPED_NAME "%s.sql", directory,
						 number > 1 ? psprintf("-%d", number) : "");

		int file = open(*path, O_WRONLY | O_CREAT | O_EXCL, 0600);

		if (file >= 0 || errno != EEXIST)
			return file;
	}
}

static const char *
write_skipped(void)
{
	char *path = unconstify(char *, options.skipped_path);
	int file = path != NULL ? open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600) : create_in("", &path);

	if (file < 0 && options.skipped_path == NULL)
		file =
			create_in(psprintf("%s/", getenv("TMPDIR") != NULL ? getenv("TMPDIR") : "/tmp"), &path);
	if (file < 0 || write(file, skipped_text.data, skipped_text.len) != skipped_text.len ||
		close(file) != 0)
		pg_fatal("could not write \"%s\": %m", path);
	return path;
}

static int64
count_of(const char *sql)
{
	PGresult *result = must_query(sql, 0, NULL);
	int64 count = strtoi64(PQgetvalue(result, 0, 0), NULL, 10);

	PQclear(result);
	return count;
}

static void
summarize_keys(StringInfo out, const char *tables)
{
	PGresult *keys = must_query("SELECT count(*), count(*) FILTER (WHERE parent IS NULL) FROM "
								"unnest($1::oid[]) t, fkmysql.table_keys(t)",
								1, &tables);
	PGresult *orphans =
		must_query("SELECT table_name, constraint_name, count(*), sum(count(*)) OVER () FROM "
				   "unnest($1::oid[]) t, fkmysql.orphans(t) GROUP BY 1, 2 ORDER BY 1, 2",
				   1, &tables);

	appendStringInfo(out, "keys: %s\n", PQgetvalue(keys, 0, 0));
	if (strcmp(PQgetvalue(keys, 0, 1), "0") != 0)
		appendStringInfo(
			out,
			"  %s of them wait for a parent table that does not exist; see fkmysql.foreign_keys\n",
			PQgetvalue(keys, 0, 1));
	appendStringInfo(out, "orphans: %s\n",
					 PQntuples(orphans) > 0 ? PQgetvalue(orphans, 0, 3) : "0");
	for (int i = 0; i < PQntuples(orphans); i++)
		appendStringInfo(out, "  %s in table %s, key %s; see fkmysql.orphans()\n",
						 PQgetvalue(orphans, i, 2), PQgetvalue(orphans, i, 0),
						 PQgetvalue(orphans, i, 1));
	PQclear(keys);
	PQclear(orphans);
}

static void
summarize_tables(StringInfo out)
{
	PGresult *tables = must_query(
		"SELECT oid,  has_table_privilege(oid, 'SELECT') FROM (" LOADED_TABLES ") t", 0, NULL);
	PGresult *all = must_query("SELECT ARRAY(SELECT oid::oid FROM (" LOADED_TABLES ") t)", 0, NULL);
	int64 rows = 0;

	for (int i = 0; i < PQntuples(tables); i++)
		if (PQgetvalue(tables, i, 1)[0] == 't')
			rows += count_of(psprintf("SELECT count(*) FROM ONLY %s", PQgetvalue(tables, i, 0)));
	appendStringInfo(out, "tables: %d\n", PQntuples(tables));
	if (!options.dry_run)
		appendStringInfo(out, "rows: " INT64_FORMAT "\n", rows);
	summarize_keys(out, PQgetvalue(all, 0, 0));
	PQclear(tables);
	PQclear(all);
}

/* Call it before the commit: what is not carried over must be saved first. */
char *
summarize(void)
{
	StringInfo out = makeStringInfo();

	summarize_tables(out);
	appendStringInfo(out, "views: %d\n", tally.views);
	if (tally.zero_dates > 0)
		appendStringInfo(out, "zero dates mapped: " INT64_FORMAT "\n", tally.zero_dates);
	if (tally.nuls > 0)
		appendStringInfo(out, "values with NUL mapped: " INT64_FORMAT "\n", tally.nuls);
	if (tally.warnings > 0)
		appendStringInfo(out, "warnings: %d\n", tally.warnings);
	if (tally.failures > 0)
		appendStringInfo(out, "failures: %d\n", tally.failures);
	if (skipped_text.data != NULL)
		appendStringInfo(out, "not carried over%s:\n%s",
						 options.dry_run ? "" : psprintf(", written to %s", write_skipped()),
						 skipped_names.data);
	if (options.dry_run)
		appendStringInfoString(out, "This was a dry run. Nothing was changed.\n");
	clear_progress();
	return out->data;
}
