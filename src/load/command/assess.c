/* The command --assess, which tries loads and rolls each one back. */
#include "load/command/assess.h"

#include "load/assess/command_line.h"
#include "load/assess/report.h"
#include "load/command/load.h"
#include "load/mysql/readiness.h"
#include "load/source/mysql.h"
#include "load/state/deferred_indexes.h"

static void
run_up_to_summary(Load *load)
{
	if (load->options->from != NULL)
	{
		open_live_source(load);
		read_live_catalog(load);

		/* Nothing that is read is kept, so no table needs a lock to agree with the others. */
		foreach_item (SourceTable, table, load->live->catalog->tables)
			table->is_transactional = true;
	}
	start_load_session(load);
	begin_load(load);
	read_inputs(load);

	/* No later error belongs to the last table. */
	finish_table(load);
	tell_listener(load->report, (News){.kind = NEWS_STATEMENT});
	end_load(load, NULL);
}

static Finding
finding_of(const Shortfall *shortfall)
{
	static const Effect effects[] = {[SEVERITY_WARNS] = EFFECT_NONE,
									 [SEVERITY_STOPS_FOLLOWING] = EFFECT_STOPS_FOLLOWING,
									 [SEVERITY_STOPS_LOAD] = EFFECT_BLOCKS};
	Finding finding = {.kind =
						   strcmp(shortfall->kind, "grant") == 0 ? FOUND_GRANT : FOUND_LOG_SETTING,
					   .effect = effects[shortfall->severity],
					   .count = 1,
					   .message = shortfall->problem,
					   .advice = psprintf("To avoid that, %s", shortfall->cure),
					   .subject = shortfall->problem};

	if (strcmp(shortfall->kind, "table") == 0)
	{
		finding.kind = FOUND_SOURCE_TABLE;
		finding.table = shortfall->place;
	}
	else
		finding.place.path = shortfall->place;
	return finding;
}

/* Adds the grants and log settings that the source lacks for a load with the final options. */
static void
check_source(const Load *given, Assessment *assessment)
{
	CommandLine line = command_line_with(given->options, assessment->added);
	Options options = options_of(given->options, &line);
	Load load = *given;
	Shortfalls shortfalls = {0};

	load.options = &options;
	open_live_source(&load);
	read_live_catalog(&load);
	check_reading(load.live->server, load.live->catalog, &options, &shortfalls);
	check_following(load.live->server, load.live->catalog, &options, &shortfalls);
	close_source(load.live->server);
	foreach_item (Shortfall, shortfall, shortfalls.all)
		add_finding(&assessment->findings, finding_of(shortfall));
}

int
assess(Load *load)
{
	Assessment assessment = {0};

	load->report->parting_hint = "The assessment could not be made. Nothing was changed.";

	Bench *bench = set_up_bench(load, run_up_to_summary);

	/* Any password is asked for here, once for all the trials. */
	if (load->options->from != NULL)
		close_source(connect_to_source(load->options, load->report));
	find_remedies(bench, &assessment);
	if (load->options->from != NULL)
		check_source(load, &assessment);
	if (bench->stands_aside)
		add_finding(&assessment.findings,
					(Finding){.kind = FOUND_WARNING,
							  .effect = EFFECT_NONE,
							  .count = 1,
							  .message = "another session is using what a load would lock, so the "
										 "input was tried in an empty schema, and not against what "
										 "the database holds",
							  .subject = ""});
	print_summary(load->options, assessment_report(bench, &assessment));
	return has_effect(&assessment, EFFECT_BLOCKS);
}
