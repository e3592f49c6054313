/*
 * Looks for the options that load the input and lose least.
 *
 * A trial without --force is quick, and is the proof that the options work. One with --force shows
 * every error at once. The options that its errors ask for are added a stage at a time, since a row
 * that is rejected for one fault hides its others. One that does not help is withdrawn.
 */
#include "load/assess/remedies.h"

#include "load/assess/command_line.h"
#include "load/assess/parts.h"

#define SUGGESTED_JOBS "--jobs=4"

typedef enum Stage
{
	STAGE_AT_ONCE, /* a later trial counts these, so the first of them is enough */
	STAGE_DEFINITIONS,
	STAGE_VALUES,
	STAGE_INDEXES,
	STAGE_KEYS,
	STAGE_ALL_CASTS,
	STAGE_EXCLUSION
} Stage;

/* A failure, with the options that are being tried for it. */
typedef struct Remedy
{
	Finding finding;
	Stage stage;
	int round;
	bool is_withdrawn;
} Remedy;

typedef struct Search
{
	Bench *bench;
	const Options *given;
	Arena arena;
	VECTOR(Remedy) remedies;
	int round;
	int finished_round;   /* the latest in which a trial came to its end, or 0 */
	int64 tables;         /* in the input, once they have proved too many */
	int64 tables_at_once; /* how many fit in one transaction */
	bool needs_jobs;
	bool takes_all_locks; /* --jobs would not help, so only a full table of locks ends a trial */
} Search;

NameList
options_in(Arena *arena, const Finding *finding)
{
	NameList options = {0};

	for (const char *line = finding->options; line != NULL && *line != '\0';
		 line = strchr(line, '\n') + 1)
		*vector_push(arena, options) = arena_copy(arena, line, strcspn(line, "\n"));
	return options;
}

static NameList
added_options(Search *search)
{
	NameList added = {0};

	foreach_item (Remedy, remedy, search->remedies)
	{
		NameList options = options_in(&search->arena, &remedy->finding);

		foreach_item (const char *, option, options)
			if (!remedy->is_withdrawn && !lists_name(added, *option))
				*vector_push(&search->arena, added) = *option;
	}
	return added;
}

/* --jobs helps only with the tables that come before the first statement that needs its order. */
static bool
would_jobs_help(const Search *search, const TrialCounts *counts)
{
	return counts->tables_before_order < 0 ||
		   search->tables - counts->tables_before_order < counts->created_tables;
}

static Outcome *
try_options(Search *search, const Options *options)
{
	if (search->needs_jobs)
		return try_in_parts(search->bench, options, (int) Max(search->tables_at_once / 2, 1));

	Trial trial = {.options = *options, .spares_locks = !search->takes_all_locks};
	Outcome *outcome = try_load(search->bench, trial);

	if (outcome->counts.ending != ENDING_OUT_OF_LOCKS || search->takes_all_locks)
		return outcome;
	search->tables_at_once = outcome->counts.created_tables;
	search->tables = survey_input(search->bench, options)->counts.created_tables;
	search->needs_jobs =
		!options->data_only && !search->given->force && would_jobs_help(search, &outcome->counts);
	search->takes_all_locks = !search->needs_jobs;
	return try_options(search, options);
}

static bool
names_column(const Finding *finding)
{
	return finding->options != NULL && strchr(finding->options, '.') != NULL;
}

static Stage
stage_of(const Finding *finding)
{
	switch (finding->kind)
	{
		case FOUND_ZERO_DATE:
			return names_column(finding) ? STAGE_VALUES : STAGE_AT_ONCE;
		case FOUND_NUL:
		case FOUND_NAME_CASE:
			return STAGE_AT_ONCE;
		case FOUND_SYSTEM_COLUMN:
			return STAGE_DEFINITIONS;
		case FOUND_CAST:
			return STAGE_VALUES;
		case FOUND_ORPHAN:
			return STAGE_KEYS;
		case FOUND_ERROR:
			return STAGE_ALL_CASTS;
		default:
			return STAGE_INDEXES;
	}
}

static bool
has_tried(const Search *search, const char *subject, const char *options)
{
	foreach_item (Remedy, remedy, search->remedies)
		if (strcmp(remedy->finding.subject, subject) == 0 &&
			strcmp(remedy->finding.options, options) == 0)
			return true;
	return false;
}

static bool
has_untried_options(const Search *search, const Finding *finding)
{
	return is_failure(finding) && finding->options != NULL &&
		   !has_tried(search, finding->subject, finding->options);
}

static bool
can_force(const Search *search)
{
	return !search->needs_jobs && !search->given->truncate;
}

static bool
adopt_stage(Search *search, const Outcome *outcome, Stage stage)
{
	int known = search->remedies.count;

	foreach_item (Finding *, found, outcome->findings.all)
	{
		Finding finding = **found;

		if (stage == STAGE_EXCLUSION)
		{
			finding.options = finding.effect == EFFECT_LOSES ? finding.exclusion : NULL;
			finding.advice = "leaves the whole table out, since this load cannot use --force";
		}
		if ((stage == STAGE_EXCLUSION || stage_of(&finding) == stage) &&
			has_untried_options(search, &finding))
			*vector_push(&search->arena, search->remedies) =
				(Remedy){.finding = finding, .stage = stage, .round = search->round};
	}
	return search->remedies.count > known;
}

/* Returns how many failures the outcome has where the remedy was meant to help. */
static int64
failures_left(const Outcome *outcome, const Remedy *remedy)
{
	int64 count = 0;

	foreach_item (Finding *, finding, outcome->findings.all)
		if (is_failure(*finding) && strcmp((*finding)->subject, remedy->finding.subject) == 0)
			count += (*finding)->count;
	return count;
}

static bool
is_table_excluded(const Search *search, const Remedy *remedy)
{
	foreach_item (Remedy, other, search->remedies)
		if (other->stage == STAGE_EXCLUSION && remedy->finding.exclusion != NULL &&
			strcmp(other->finding.options, remedy->finding.exclusion) == 0)
			return true;
	return false;
}

static bool
is_useless(const Search *search, const Remedy *remedy, const Outcome *outcome)
{
	if (remedy->stage == STAGE_EXCLUSION)
		return false;
	if (remedy->stage == STAGE_AT_ONCE)
		return failures_left(outcome, remedy) >= remedy->finding.count;

	/* An option that has stopped a trial from ending is worse than none. */
	if (outcome->counts.ending != ENDING_FINISHED)
		return remedy->round == search->finished_round;
	return failures_left(outcome, remedy) == remedy->finding.count;
}

static bool
withdraw_useless(Search *search, const Outcome *outcome)
{
	bool any = false;

	foreach_item (Remedy, remedy, search->remedies)
		if (!remedy->is_withdrawn && is_useless(search, remedy, outcome))
			any = remedy->is_withdrawn = true;
	return any;
}

/* An option that names a column of a table that is left out would stop the load. */
static void
withdraw_for_excluded(Search *search)
{
	foreach_item (Remedy, remedy, search->remedies)
		if (remedy->stage != STAGE_EXCLUSION && names_column(&remedy->finding) &&
			is_table_excluded(search, remedy))
			remedy->is_withdrawn = true;
}

/* Changes the options after a trial that has shown all its errors. Returns whether it did. */
static bool
revise(Search *search, const Outcome *outcome)
{
	for (Stage stage = STAGE_AT_ONCE; stage < STAGE_EXCLUSION; stage++)
		if (adopt_stage(search, outcome, stage))
			return true;
	if (withdraw_useless(search, outcome))
		return true;
	if (can_force(search) || !adopt_stage(search, outcome, STAGE_EXCLUSION))
		return false;
	withdraw_for_excluded(search);
	return true;
}

static bool
has_failures(const Outcome *outcome)
{
	foreach_item (Finding *, finding, outcome->findings.all)
		if (is_failure(*finding))
			return true;
	return false;
}

/* Returns whether this round has a remedy for each failure, so that the next trial may be clean. */
static bool
answers_all(const Search *search, const Outcome *outcome)
{
	foreach_item (Finding *, finding, outcome->findings.all)
	{
		bool is_answered = !is_failure(*finding);

		foreach_item (Remedy, remedy, search->remedies)
			is_answered |= remedy->round == search->round &&
						   strcmp(remedy->finding.subject, (*finding)->subject) == 0;
		if (!is_answered)
			return false;
	}
	return true;
}

/*
 * Returns the outcome of the last trial. If only --force gets past an error that it does not
 * report, that error is added.
 */
static Outcome *
search_for_options(Search *search)
{
	bool tries_plainly = true;

	for (search->round = 1;; search->round++)
	{
		CommandLine line = command_line_with(search->given, added_options(search));
		Options options = options_of(search->given, &line);
		Outcome *plain = NULL;

		if (tries_plainly && !options.force)
		{
			plain = try_options(search, &options);
			if (adopt_stage(search, plain, STAGE_AT_ONCE))
				continue;
			if (plain->counts.ending == ENDING_FINISHED && withdraw_useless(search, plain))
				continue;
			if (plain->counts.ending != ENDING_STOPPED)
				return plain;
		}
		options.force = true;

		Outcome *forced = try_options(search, &options);
		bool is_revised = revise(search, forced);

		if (forced->counts.ending == ENDING_FINISHED)
			search->finished_round = search->round;
		tries_plainly = answers_all(search, forced);
		if (is_revised || (plain == NULL && !search->given->force && !has_failures(forced)))
			continue;
		if (plain != NULL && !has_failures(forced))
			foreach_item (Finding *, finding, plain->findings.all)
				if (is_failure(*finding))
					add_finding(&forced->findings, **finding)->effect = EFFECT_LOSES;
		return forced;
	}
}

/* The last trial has counted every value that such a remedy changes, and every name. */
static bool
is_counted_again(const Outcome *last, const Remedy *remedy)
{
	const Finding *first = &remedy->finding;
	bool is_counted = remedy->stage == STAGE_AT_ONCE ||
					  (remedy->stage == STAGE_VALUES && first->kind == FOUND_ZERO_DATE);

	foreach_item (Finding *, again, last->findings.all)
	{
		if (!is_counted || (*again)->kind != first->kind || is_failure(*again))
			continue;
		if (first->kind == FOUND_NAME_CASE ||
			strncmp((*again)->subject, first->subject, strlen((*again)->subject)) == 0)
			return true;
	}
	return false;
}

static void
add_remedied(const Search *search, const Outcome *last, Assessment *assessment)
{
	foreach_item (Remedy, remedy, search->remedies)
	{
		Finding finding = remedy->finding;

		finding.count -= failures_left(last, remedy);
		if (remedy->stage == STAGE_ALL_CASTS)
			finding.kind = FOUND_CAST;
		finding.effect = remedy->stage == STAGE_EXCLUSION ? EFFECT_LOSES : EFFECT_STOPS;
		if (!remedy->is_withdrawn && finding.count > 0 && !is_counted_again(last, remedy) &&
			find_finding(&assessment->findings, finding.kind, finding.subject) == NULL)
			add_finding(&assessment->findings, finding);
	}
}

static const char *
what_force_loses(const Finding *finding)
{
	if (!finding->rejects_rows)
		return "leaves out this statement, or the part of it that fails";
	if (finding->kind == FOUND_INDEX_ENTRY)
		return "leaves out these rows; to keep them, first shorten or drop the index in MySQL";
	return "leaves out these rows";
}

/* Says what becomes of a finding of the last trial under the final options. */
static Finding
as_settled(const Search *search, const Outcome *last, Finding finding, Assessment *assessment)
{
	if (!is_failure(&finding))
	{
		NameList options = options_in(&assessment->arena, &finding);

		if (options.count > 0 && lists_name(assessment->added, options.items[0]))
			finding.effect = EFFECT_STOPS;
		return finding;
	}

	/* No collation has kept these values apart. */
	if (finding.kind == FOUND_CLASH && finding.options != NULL)
		finding.kind = FOUND_DUPLICATE;

	if (finding.options != NULL)
		finding.options = finding.advice = NULL;
	if (!can_force(search) || (last->counts.tables == 0 && last->counts.ending == ENDING_FINISHED))
		finding.effect = EFFECT_BLOCKS;
	if (finding.effect == EFFECT_LOSES)
	{
		finding.options = "--force\n";
		finding.advice = what_force_loses(&finding);
		assessment->has_failures = true;
	}
	finding.subject = psprintf("%s\nleft", finding.subject);
	return finding;
}

static void
add_too_many_tables(const Search *search, const Outcome *last, Assessment *assessment)
{
	Finding finding = {.kind = FOUND_TOO_MANY_TABLES,
					   .effect = EFFECT_STOPS,
					   .count = search->tables,
					   .message = "one transaction may run out of locks for so many tables",
					   .subject = ""};

	if (last->counts.ending == ENDING_OUT_OF_LOCKS)
	{
		finding.effect = EFFECT_BLOCKS;
		finding.message = "the load runs out of locks, and --jobs cannot spare them here";
		finding.advice = "Raise max_locks_per_transaction";
	}
	else if (search->needs_jobs && search->given->jobs == 0)
	{
		finding.options = SUGGESTED_JOBS "\n";
		finding.advice = "commits the tables one by one";
		*vector_push(&assessment->arena, assessment->added) = SUGGESTED_JOBS;
	}
	else
		return;
	add_finding(&assessment->findings, finding);
}

/* Adds the findings of the trials to the assessment, and the options that get past them. */
void
find_remedies(Bench *bench, Assessment *assessment)
{
	Search search = {.bench = bench, .given = bench->load->options};
	Outcome *last = search_for_options(&search);
	NameList added = added_options(&search);

	foreach_item (const char *, option, added)
		*vector_push(&assessment->arena, assessment->added) = *option;
	assessment->counts = last->counts;
	add_too_many_tables(&search, last, assessment);
	add_remedied(&search, last, assessment);
	foreach_item (Finding *, finding, last->findings.all)
		add_finding(&assessment->findings, as_settled(&search, last, **finding, assessment));
	if (assessment->has_failures && !search.given->force)
		*vector_push(&assessment->arena, assessment->added) = "--force";
}
