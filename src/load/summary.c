/* What the loader prints at the end. Tables, rows and keys are counted in the database itself. */
#include "load/summary.h"

/* An array of the tables that this transaction has created, altered or written. */
char *
loaded_tables(Server *server)
{
	return must_get(
		server,
		"SELECT ARRAY(SELECT oid FROM pg_catalog.pg_class WHERE relkind = 'r' AND "
		"relpersistence <> 't' AND relnamespace <> 'pg_catalog'::regnamespace AND oid IN "
		"(SELECT relation FROM pg_catalog.pg_locks WHERE pid = pg_backend_pid() AND mode "
		"NOT IN ('AccessShareLock', 'RowShareLock')))",
		NO_PARAMETERS);
}

static void
summarize_keys(Server *server, StringInfo out, const char *tables)
{
	PGresult *keys = must_query(server,
								"SELECT count(*), count(*) FILTER (WHERE parent IS NULL) FROM "
								"unnest($1::oid[]) t, fkmysql.table_keys(t)",
								PARAMETERS(tables));
	PGresult *orphans =
		must_query(server,
				   "SELECT table_name, constraint_name, count(*), sum(count(*)) OVER () FROM "
				   "unnest($1::oid[]) t, fkmysql.orphans(t) GROUP BY 1, 2 ORDER BY 1, 2",
				   PARAMETERS(tables));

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

static int64
count_rows(Server *server, const char *table)
{
	char *sql = psprintf("SELECT count(*) FROM ONLY %s", table);
	char *text = must_get(server, sql, NO_PARAMETERS);
	int64 count = strtoi64(text, NULL, 10);

	pg_free(text);
	pg_free(sql);
	return count;
}

static void
summarize_tables(Server *server, StringInfo out, const char *all)
{
	PGresult *tables = must_query(
		server, "SELECT t::regclass, has_table_privilege(t, 'SELECT') FROM unnest($1::oid[]) t",
		PARAMETERS(all));
	int64 rows = 0;

	for (int i = 0; i < PQntuples(tables); i++)
		if (is_true(tables, i, 1))
			rows += count_rows(server, PQgetvalue(tables, i, 0));
	appendStringInfo(out, "tables: %d\n", PQntuples(tables));
	if (!server->dry_run)
		appendStringInfo(out, "rows: " INT64_FORMAT "\n", rows);
	summarize_keys(server, out, all);
	PQclear(tables);
}

static void
append_count(StringInfo out, const char *label, int64 count, const char *remark)
{
	if (count > 0)
		appendStringInfo(out, "%s: " INT64_FORMAT "%s\n", label, count, remark);
}

static const char *
whereabouts(const Load *load, Aside *aside)
{
	return load->options->dry_run ? "" : psprintf(", written to %s", save_aside(aside));
}

/* Call it before the commit: what is skipped or rejected must be saved first. */
char *
summarize(Load *load, const char *tables, int64 views, const char *remarks)
{
	Report *report = load->report;
	StringInfo out = makeStringInfo();

	summarize_tables(load->server, out, tables);
	appendStringInfo(out, "views: " INT64_FORMAT "\n%s", views, remarks);
	append_count(out, "zero dates mapped", report->zero_dates, "");
	append_count(out, "values with NUL mapped", report->nuls, "");
	append_count(out, "values adjusted as in MySQL's non-strict mode", report->adjusted, "");
	append_count(out, "column REFERENCES ignored", report->ignored_references,
				 "; --inline-references=enforce makes them keys");
	append_count(out, "warnings", report->warnings, "");
	append_count(out, "failures", report->failures, "");
	if (load->rejected.content != NULL && !load->options->dry_run)
		appendStringInfo(out, "  what was rejected is in %s\n", save_aside(&load->rejected));
	if (load->skipped.content != NULL)
		appendStringInfo(out, "not carried over%s:\n%s", whereabouts(load, &load->skipped),
						 load->skipped_names.data);
	appendStringInfo(out,
					 "statements: " INT64_FORMAT " run, " INT64_FORMAT " skipped, " INT64_FORMAT
					 " failed\n",
					 report->statements[OUTCOME_RUN], report->statements[OUTCOME_SKIPPED],
					 report->statements[OUTCOME_FAILED]);
	if (load->options->dry_run)
		appendStringInfoString(out, "This was a dry run. Nothing was changed.\n");
	clear_progress(report);
	return out->data;
}
