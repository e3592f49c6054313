/* Compares the tables one after another, or several at a time under --jobs, and prints the result.
 */
#include "load/verify/verify.h"

#include <unistd.h>

#include "load/server/workers.h"
#include "load/sink.h"
#include "load/statement/filter.h"
#include "load/verify/findings.h"

/*
 * The database's own settings must not change what a name means or how a value is printed. With
 * row_security off, a policy that would hide rows is an error.
 */
#define READING_SETTINGS                                                       \
	"SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL DateStyle = ISO; " \
	"SET LOCAL IntervalStyle = postgres; SET LOCAL TimeZone = 'UTC'; "         \
	"SET LOCAL extra_float_digits = 1; SET LOCAL bytea_output = hex; "         \
	"SET LOCAL row_security = off; SET LOCAL jit = off; "                      \
	"SET LOCAL max_parallel_workers_per_gather = 0"

/* A table counts as different until it has been found equal. */
typedef struct Verdict
{
	bool is_equal;
	int64 rows;
	off_t offset; /* of its findings in the file */
	int length;
} Verdict;

struct Verification
{
	const char *schema;
	int count;
	TablePair *tables;

	/* The workers share these. */
	Verdict *verdicts;
	FILE *findings;
	atomic_llong *findings_end;
};

/* A worker is given only its Load, so what else it needs comes behind that. */
typedef struct Team
{
	Load load;
	Verification *verification;
	TablePair **queue;
	const char *snapshot_name;
} Team;

static void
store_findings(const Load *load, Verification *verification, const TablePair *table,
			   const Comparison *comparison)
{
	Verdict *verdict = &verification->verdicts[table - verification->tables];
	StringInfoData text;

	initStringInfo(&text);
	if (load->options->json)
		append_findings_as_json(&text, table, comparison);
	else
		append_findings(&text, table, comparison);
	verdict->length = text.len;
	verdict->offset = atomic_fetch_add(verification->findings_end, text.len);
	if (pwrite(fileno(verification->findings), text.data, text.len, verdict->offset) != text.len)
		pg_fatal("could not write to a temporary file: %m");
	pg_free(text.data);
}

static void
verify_table(Load *load, Verification *verification, TablePair *table)
{
	Verdict *verdict = &verification->verdicts[table - verification->tables];
	Comparison comparison = {0};

	load->report->place =
		(InputPlace){.path = psprintf("%s.%s", load->live->catalog->database, table->source->name)};
	if (table->oid != NULL)
	{
		/* The rollback frees the table's lock, since a database may have more tables than locks. */
		begin_attempt(load->server);
		pair_columns(load, table);
		comparison = compare_table(load, table);
		end_attempt(load->server, /* keep = */ false);
		finish_reading(table_reader(load->live->snapshot, table->source), table->source);
	}
	verdict->rows = comparison.rows[IN_MYSQL];
	verdict->is_equal = comparison.is_equal && table->missing_columns.count == 0;
	if (!verdict->is_equal)
		store_findings(load, verification, table, &comparison);
	free_comparison(&comparison);
	arena_free(&table->arena);
	load->report->place = (InputPlace){0};
}

static void
join_snapshot(Load *load)
{
	load->session = start_session(load->options, load->server);
	must_run(load->server, "COMMIT");
	must_run(load->server,
			 "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; "
			 "SET TRANSACTION SNAPSHOT %s; " READING_SETTINGS,
			 quoted_string(load->server, ((Team *) load)->snapshot_name));
}

static void
verify_queued_table(Load *load, int task, void *argument)
{
	Team *team = argument;

	verify_table(load, team->verification, team->queue[task]);
}

static int
largest_first(const void *one, const void *other)
{
	int64 size = (*(TablePair *const *) one)->source->estimated_bytes;
	int64 other_size = (*(TablePair *const *) other)->source->estimated_bytes;

	return (size < other_size) - (size > other_size);
}

/* The first process keeps its transaction open meanwhile, so that the workers can join it. */
static void
verify_transactional_tables(Load *load, Verification *verification)
{
	static const Sink alone = {0};
	static const Sink with_workers = {.start_worker = join_snapshot};
	Team team = {.load = *load,
				 .verification = verification,
				 .queue = pg_malloc(verification->count * sizeof(TablePair *))};
	Tasks tasks = {.run = verify_queued_table, .argument = &team};

	for (int i = 0; i < verification->count; i++)
		if (verification->tables[i].source->is_transactional)
			team.queue[tasks.count++] = &verification->tables[i];
	qsort((void *) team.queue, tasks.count, sizeof(TablePair *), largest_first);
	team.load.sink = verifying_workers(load->options) > 0 ? &with_workers : &alone;
	if (uses_workers(&team.load))
		team.snapshot_name =
			must_get(load->server, "SELECT pg_catalog.pg_export_snapshot()", NO_PARAMETERS);
	run_tasks(&team.load, &tasks);
	pg_free((void *) team.queue);
}

Verification *
verify_rows(Load *load)
{
	Verification *verification = pg_malloc(sizeof(Verification));
	int count = load->live->catalog->tables.count;

	require_included_tables(load);
	choose_hash_key();
	must_run(load->server, READING_SETTINGS);
	*verification = (Verification){.schema = target_schema(load),
								   .count = count,
								   .verdicts = shared_memory(count * sizeof(Verdict)),
								   .findings = open_temporary_file(),
								   .findings_end = shared_memory(sizeof(atomic_llong))};
	verification->tables = pair_tables(load, verification->schema);
	for (int i = 0; i < count; i++)
		if (!verification->tables[i].source->is_transactional)
			verify_table(load, verification, &verification->tables[i]);
	unlock_snapshot(load->live->snapshot);
	verify_transactional_tables(load, verification);
	clear_progress(load->report);
	return verification;
}

int
verifying_workers(const Options *options)
{
	return options->jobs > 1 ? options->jobs : 0;
}

static int
count_differing_tables(const Verification *verification)
{
	int count = 0;

	for (int i = 0; i < verification->count; i++)
		count += !verification->verdicts[i].is_equal;
	return count;
}

bool
found_differences(const Verification *verification)
{
	return count_differing_tables(verification) > 0;
}

static void
print_findings(const Verification *verification, const char *separator)
{
	const char *before = "";

	for (int i = 0; i < verification->count; i++)
	{
		const Verdict *verdict = &verification->verdicts[i];

		if (verdict->is_equal)
			continue;

		char *text = pg_malloc0(verdict->length + 1);

		if (pread(fileno(verification->findings), text, verdict->length, verdict->offset) !=
			verdict->length)
			pg_fatal("could not read a temporary file: %m");
		printf("%s%s", before, text);
		before = separator;
		pg_free(text);
	}
}

void
print_verification(const Load *load, const Verification *verification)
{
	int differing = count_differing_tables(verification);
	StringInfo schema = makeStringInfo();
	int64 rows = 0;

	for (int i = 0; i < verification->count; i++)
		rows += verification->verdicts[i].rows;
	if (load->options->json)
	{
		append_quoted_for_json(schema, verification->schema);
		printf("{\"equal\": %s, \"schema\": %s, \"tables\": %d, \"rows\": " INT64_FORMAT
			   ", \"differences\": [",
			   differing == 0 ? "true" : "false", schema->data, verification->count, rows);
		print_findings(verification, ", ");
		puts("]}");
	}
	else
	{
		append_escaped(schema, verification->schema);
		print_findings(verification, "");
		printf("verified schema: %s\nverified tables: %d\nverified rows: " INT64_FORMAT "\n",
			   schema->data, verification->count, rows);
		if (differing == 0)
			puts("all rows are equal");
		else
			printf("tables that differ: %d\n", differing);
	}
	fflush(stdout);
}
