/* Writes an assessment as text, or as JSON in which every field is always there. */
#include "load/assess/report.h"

#include "load/assess/command_line.h"
#include "load/finish/summary.h"

static const char *const kind_names[] = {[FOUND_INCOMPLETE_INPUT] = "incomplete input",
										 [FOUND_EXISTING_TABLE] = "existing table",
										 [FOUND_TOO_MANY_TABLES] = "too many tables",
										 [FOUND_ENCODING] = "encoding",
										 [FOUND_NAME_CASE] = "clashing names",
										 [FOUND_SYSTEM_COLUMN] = "system column name",
										 [FOUND_ZERO_DATE] = "zero dates",
										 [FOUND_NUL] = "NUL characters",
										 [FOUND_CAST] = "cast does not fit",
										 [FOUND_CLASH] = "clashing strings",
										 [FOUND_DUPLICATE] = "duplicates",
										 [FOUND_INDEX_ENTRY] = "oversized index entries",
										 [FOUND_ORPHAN] = "orphans",
										 [FOUND_ERROR] = "error",
										 [FOUND_MISSING_PARENT] = "missing parent",
										 [FOUND_ADJUSTED] = "adjusted values",
										 [FOUND_SKIPPED] = "skipped",
										 [FOUND_GRANT] = "missing grant",
										 [FOUND_LOG_SETTING] = "log setting",
										 [FOUND_SOURCE_TABLE] = "source table",
										 [FOUND_WARNING] = "warning",
										 [FOUND_REMARK] = "remark"};

static const struct
{
	const char *name;
	const char *heading;
} effects[] = {
	[EFFECT_BLOCKS] = {"blocks", "These stop the load, and no option gets past them"},
	[EFFECT_LOSES] = {"loses", "These stop the load, and the only way past them loses something"},
	[EFFECT_STOPS] = {"stops", "These stop the load, unless it has their options"},
	[EFFECT_ALTERS] = {"alters", "These are changed or skipped"},
	[EFFECT_STOPS_FOLLOWING] = {"stops following", "These rule out --follow"},
	[EFFECT_NONE] = {"none", "These do not stop the load"}};

bool
has_effect(const Assessment *assessment, Effect effect)
{
	foreach_item (Finding *, finding, assessment->findings.all)
		if ((*finding)->effect == effect)
			return true;
	return false;
}

/* Returns the findings by their effect, then by their kind, and then as they were found. */
static FindingList
in_order(Assessment *assessment)
{
	FindingList sorted = {0};

	for (Effect effect = 0; effect < lengthof(effects); effect++)
		for (FindingKind kind = 0; kind < lengthof(kind_names); kind++)
			foreach_item (Finding *, finding, assessment->findings.all)
				if ((*finding)->effect == effect && (*finding)->kind == kind)
					*vector_push(&assessment->arena, sorted) = *finding;
	return sorted;
}

static void
append_finding(StringInfo out, const Finding *finding, Arena *arena)
{
	appendStringInfo(out, "  %s: " INT64_FORMAT, kind_names[finding->kind], finding->count);
	if (finding->table != NULL)
		appendStringInfo(out, " in %s", finding->table);
	if (finding->table != NULL && finding->column != NULL)
		appendStringInfo(out, strstr(finding->column, ", ") != NULL ? " (%s)" : ".%s",
						 finding->column);
	if (finding->place.path != NULL)
		appendStringInfo(out, " (%s)", place_text(finding->place));
	for (const char *line = finding->message; *line != '\0';)
	{
		line += strspn(line, " ");
		appendStringInfo(out, "\n    %.*s", (int) strcspn(line, "\n"), line);
		line += strcspn(line, "\n");
		line += *line == '\n';
	}
	appendStringInfoChar(out, '\n');
	if (finding->options != NULL)
		appendStringInfo(out, "    %s %s.\n", quoted_for_shell(options_in(arena, finding)),
						 finding->advice);
	else if (finding->advice != NULL)
		appendStringInfo(out, "    %s.\n", finding->advice);
}

static char *
command_text(const CommandLine *line)
{
	return psprintf("fkmysql-load %s", quoted_for_shell(line->words));
}

static char *
as_text(Assessment *assessment, const CommandLine *line)
{
	FindingList findings = in_order(assessment);
	StringInfo out = makeStringInfo();

	for (int i = 0; i < findings.count; i++)
	{
		if (i == 0 || findings.items[i]->effect != findings.items[i - 1]->effect)
			appendStringInfo(out, "%s%s:\n", i > 0 ? "\n" : "",
							 effects[findings.items[i]->effect].heading);
		append_finding(out, findings.items[i], &assessment->arena);
	}
	appendStringInfoString(out, findings.count > 0 ? "\n" : "Nothing stops or alters the load.\n");
	if (line == NULL)
	{
		appendStringInfoString(out, "Nothing was changed. No command loads this input as it is.\n");
		return out->data;
	}
	appendStringInfo(out, "tables: " INT64_FORMAT "\nrows: " INT64_FORMAT "\n",
					 assessment->counts.tables, assessment->counts.rows);
	if (assessment->has_failures)
		appendStringInfo(
			out,
			"rows rejected: " INT64_FORMAT "\n"
			"The command loads the rest, and ends with status 1 because of what fails.\n",
			assessment->counts.rejected_rows);
	if (line->lacks_jobs)
		appendStringInfoString(out, "--jobs is left out, since it cannot be used with --force.\n");
	if (line->lacks_password)
		appendStringInfoString(out, "The command is shown without any password.\n");
	appendStringInfo(out, "Nothing was changed. This command loads the input:\n%s\n",
					 command_text(line));
	return out->data;
}

static char *
json_list(NameList texts)
{
	StringInfo out = makeStringInfo();

	foreach_item (const char *, text, texts)
		appendStringInfo(out, "%s%s", out->len > 0 ? ", " : "", json_string(*text));
	return psprintf("[%s]", out->data);
}

static const char *
json_boolean(bool value)
{
	return value ? "true" : "false";
}

static char *
as_json(const Bench *bench, Assessment *assessment, const CommandLine *line)
{
	FindingList findings = in_order(assessment);
	StringInfo out = makeStringInfo();
	bool can_follow = line != NULL && !assessment->has_failures &&
					  !has_effect(assessment, EFFECT_STOPS_FOLLOWING);

	appendStringInfoString(out, "{\"findings\": [");
	for (int i = 0; i < findings.count; i++)
	{
		const Finding *finding = findings.items[i];
		NameList options = options_in(&assessment->arena, finding);

		appendStringInfo(
			out,
			"%s{\"kind\": %s, \"effect\": %s, \"count\": " INT64_FORMAT ", \"table\": %s, "
			"\"column\": %s, \"file\": %s, \"line\": %d, \"message\": %s, \"options\": %s, "
			"\"advice\": %s}",
			i > 0 ? ", " : "", json_string(kind_names[finding->kind]),
			json_string(effects[finding->effect].name), finding->count, json_string(finding->table),
			json_string(finding->column), json_string(finding->place.path), finding->place.line,
			json_string(finding->message), json_list(options), json_string(finding->advice));
	}
	appendStringInfo(
		out,
		"], \"tables\": " INT64_FORMAT ", \"rows\": " INT64_FORMAT
		", \"rejected_rows\": " INT64_FORMAT ", \"trials\": %d, \"loses\": %s, "
		"\"can_follow\": %s, \"added_options\": %s, \"command\": %s}\n",
		assessment->counts.tables, assessment->counts.rows, assessment->counts.rejected_rows,
		bench->trials, json_boolean(has_effect(assessment, EFFECT_LOSES)),
		bench->load->options->from != NULL ? json_boolean(can_follow) : "null",
		json_list(assessment->added), json_string(line != NULL ? command_text(line) : NULL));
	return out->data;
}

char *
assessment_report(const Bench *bench, Assessment *assessment)
{
	const Options *options = bench->load->options;
	CommandLine line = command_line_with(options, assessment->added);
	const CommandLine *loading = has_effect(assessment, EFFECT_BLOCKS) ? NULL : &line;

	return options->json ? as_json(bench, assessment, loading) : as_text(assessment, loading);
}
