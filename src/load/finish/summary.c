/* What the loader prints at the end. */
#include "load/finish/summary.h"

static void
append_keys(StringInfo out, const Summary *summary)
{
	appendStringInfo(out, "keys: " INT64_FORMAT "\n", summary->total.keys);
	if (summary->total.waiting_keys > 0)
		appendStringInfo(out,
						 "  " INT64_FORMAT " of them wait for a parent table that does not exist; "
						 "see fkmysql.foreign_keys\n",
						 summary->total.waiting_keys);
	appendStringInfo(out, "orphans: " INT64_FORMAT "\n", summary->orphans);
	foreach_item (Orphans, orphans, summary->analysis->orphans)
		appendStringInfo(out, "  " INT64_FORMAT " in table %s, key %s; see fkmysql.orphans()\n",
						 orphans->count, orphans->table, orphans->key);
}

static void
append_count(StringInfo out, const char *label, int64 count, const char *remark)
{
	if (count > 0)
		appendStringInfo(out, "%s: " INT64_FORMAT "%s\n", label, count, remark);
}

static void
append_skipped(StringInfo out, const Summary *summary)
{
	const char *path = summary->skipped_path;

	appendStringInfo(out, "not carried over%s%s:\n", path != NULL ? ", written to " : "",
					 path != NULL ? path : "");
	foreach_item (Skipped, skipped, summary->load->skipped_list.all)
		appendStringInfo(out, "  %s %s (%s)%s%s\n", skipped->kind, skipped->name,
						 place_text(skipped->place), skipped->reason != NULL ? ": " : "",
						 skipped->reason != NULL ? skipped->reason : "");
}

static char *
summary_as_text(const Summary *summary)
{
	const Load *load = summary->load;
	const int64 *counts = load->report->counts.of;
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "tables: %d\n", summary->analysis->count);
	if (!load->options->dry_run)
		appendStringInfo(out, "rows: " INT64_FORMAT "\n", summary->total.rows);
	append_keys(out, summary);
	appendStringInfo(out, "views: " INT64_FORMAT "\n%s", summary->views, summary->remarks);
	append_count(out, "zero dates mapped", counts[COUNT_ZERO_DATES], "");
	append_count(out, "values with NUL mapped", counts[COUNT_NULS], "");
	append_count(out, "values adjusted as in MySQL's non-strict mode", counts[COUNT_ADJUSTED], "");
	append_count(out, "column REFERENCES ignored", counts[COUNT_IGNORED_REFERENCES],
				 "; --inline-references=enforce makes them keys");
	append_count(out, "warnings", counts[COUNT_WARNINGS], "");
	append_count(out, "failures", load->report->errors, "");
	if (summary->rejected_path != NULL)
		appendStringInfo(out, "  what was rejected is in %s\n", summary->rejected_path);
	if (load->skipped.content != NULL)
		append_skipped(out, summary);
	append_count(out, "statements that the options leave out", counts[OUTCOME_FILTERED], "");
	appendStringInfo(out,
					 "statements: " INT64_FORMAT " run, " INT64_FORMAT " skipped, " INT64_FORMAT
					 " failed\n",
					 counts[OUTCOME_RUN], counts[OUTCOME_SKIPPED] + counts[OUTCOME_FILTERED],
					 counts[OUTCOME_FAILED]);
	if (load->options->dry_run)
		appendStringInfoString(out, "This was a dry run. Nothing was changed.\n");
	return out->data;
}

static int
compare_orphans(const void *first, const void *second)
{
	const Orphans *one = first;
	const Orphans *other = second;
	int order = strcmp(one->table, other->table);

	if (order == 0)
		order = strcmp(one->key, other->key);

	/* Two schemas may have a key of the same name. */
	return order != 0 ? order : (one->count > other->count) - (one->count < other->count);
}

static const char *
saved_path(const Load *load, OutputScript *output)
{
	bool saves = output->content != NULL && !load->options->dry_run && load->end_trial == NULL;

	return saves ? save_output_script(output) : NULL;
}

/*
 * Saves the files of skipped and rejected statements, and returns the summary's text. This must
 * precede the commit, so that the load commits only if those files have been saved.
 */
char *
summarize(Load *load, Analysis *analysis, int64 views, const char *remarks)
{
	Summary summary = {.load = load,
					   .analysis = analysis,
					   .views = views,
					   .remarks = remarks,
					   .rejected_path = saved_path(load, &load->rejected),
					   .skipped_path = saved_path(load, &load->skipped)};

	for (int i = 0; i < analysis->count; i++)
	{
		summary.total.rows += analysis->tables[i].rows;
		summary.total.keys += analysis->tables[i].keys;
		summary.total.waiting_keys += analysis->tables[i].waiting_keys;
	}
	if (analysis->orphans.count > 1)
		qsort(analysis->orphans.items, analysis->orphans.count, sizeof(Orphans), compare_orphans);
	foreach_item (Orphans, orphans, analysis->orphans)
		summary.orphans += orphans->count;
	clear_progress(load->report);
	if (load->end_trial != NULL)
		load->end_trial(&summary);
	return load->options->json ? summary_as_json(&summary) : summary_as_text(&summary);
}

void
print_summary(const Options *options, const char *summary)
{
	fputs(summary, options->dry_run ? stderr : stdout);
	if (fflush(stdout) != 0)
		pg_fatal("could not write to standard output: %m");
}
