/* Writes the summary as JSON, for programs to read. Every field is always there. */
#include "load/finish/summary.h"

char *
json_string(const char *text)
{
	StringInfo out = makeStringInfo();

	if (text == NULL)
		return "null";
	appendStringInfoChar(out, '"');
	for (const char *c = as_valid_utf8(text); *c != '\0'; c++)
		if ((unsigned char) *c < ' ')
			appendStringInfo(out, "\\u%04x", *c);
		else
			appendStringInfo(out, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
	appendStringInfoChar(out, '"');
	return out->data;
}

static void
append_number(StringInfo out, const char *name, int64 number)
{
	appendStringInfo(out, "\"%s\": " INT64_FORMAT ", ", name, number);
}

static const char *
separator_in(const StringInfoData *out)
{
	return out->data[out->len - 1] == '[' ? "" : ", ";
}

static void
append_lists(StringInfo out, const Summary *summary)
{
	appendStringInfoString(out, "\"orphans_by_key\": [");
	foreach_item (Orphans, orphans, summary->analysis->orphans)
		appendStringInfo(out, "%s{\"table\": %s, \"key\": %s, \"rows\": " INT64_FORMAT "}",
						 separator_in(out), json_string(orphans->table), json_string(orphans->key),
						 orphans->count);
	appendStringInfoString(out, "], \"skipped\": [");
	foreach_item (Skipped, skipped, summary->load->skipped_list.all)
		appendStringInfo(
			out, "%s{\"kind\": %s, \"name\": %s, \"file\": %s, \"line\": %d, \"reason\": %s}",
			separator_in(out), json_string(skipped->kind), json_string(skipped->name),
			json_string(skipped->place.path), skipped->place.line, json_string(skipped->reason));
	appendStringInfoString(out, "], \"remarks\": [");
	for (const char *line = summary->remarks; *line != '\0'; line += strcspn(line, "\n") + 1)
	{
		line += strspn(line, " ");
		appendStringInfo(out, "%s%s", separator_in(out),
						 json_string(pnstrdup(line, strcspn(line, "\n"))));
	}
	appendStringInfoString(out, "], ");
}

char *
summary_as_json(const Summary *summary)
{
	const Report *report = summary->load->report;
	const int64 *counts = report->counts.of;
	StringInfo out = makeStringInfo();

	appendStringInfoChar(out, '{');
	append_number(out, "tables", summary->analysis->count);
	append_number(out, "rows", summary->total.rows);
	append_number(out, "keys", summary->total.keys);
	append_number(out, "waiting_keys", summary->total.waiting_keys);
	append_number(out, "orphans", summary->orphans);
	append_number(out, "views", summary->views);
	append_number(out, "zero_dates_mapped", counts[COUNT_ZERO_DATES]);
	append_number(out, "nuls_mapped", counts[COUNT_NULS]);
	append_number(out, "values_adjusted", counts[COUNT_ADJUSTED]);
	append_number(out, "references_ignored", counts[COUNT_IGNORED_REFERENCES]);
	append_number(out, "warnings", counts[COUNT_WARNINGS]);
	append_number(out, "failures", report->errors);
	append_lists(out, summary);
	appendStringInfo(
		out,
		"\"statements\": {\"run\": " INT64_FORMAT ", \"skipped\": " INT64_FORMAT
		", \"failed\": " INT64_FORMAT "}, \"skipped_file\": %s, \"rejected_file\": %s, "
		"\"dry_run\": %s}\n",
		counts[OUTCOME_RUN], counts[OUTCOME_SKIPPED] + counts[OUTCOME_FILTERED],
		counts[OUTCOME_FAILED], json_string(summary->skipped_path),
		json_string(summary->rejected_path), summary->load->options->dry_run ? "true" : "false");
	return out->data;
}
