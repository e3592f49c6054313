/*
 * Decides which tables are split among the jobs, and puts off and builds their indexes.
 *
 * The server refuses to move a table into its real schema before its indexes are built.
 */
#include "load/parallel/shared_table.h"

#include "load/server/version.h"
#include "load/server/workers.h"

/* With several parts for each job, none waits long at the end for one that has had larger rows. */
#define PARTS_PER_JOB 4

/*
 * Parts cost about this many times the work of a whole table. The source reads a range more slowly,
 * and the rows are not stored in the key's order, so its index needs a real sort.
 */
#define COST_OF_PARTS 1.15

/* These are the columns of the query for the suspended indexes. */
enum
{
	INDEX_SQL,
	INDEX_TABLE
};

typedef struct Builds
{
	PGresult *indexes;
	Analysis *analysis;
} Builds;

static int
larger_size_first(const void *one, const void *other)
{
	int64 difference = *(const int64 *) other - *(const int64 *) one;

	return (difference > 0) - (difference < 0);
}

/*
 * Returns whether tables of these sizes load sooner in parts. That is so if, as whole tables, they
 * would give one job much more than its share. The sizes get sorted.
 */
bool
splitting_pays(const Load *load, int64 *sizes, int count)
{
	int jobs = load->options->jobs;
	int64 *given = pg_malloc0(jobs * sizeof(int64));
	int64 all_bytes = 0;
	int64 most = 0;

	qsort(sizes, count, sizeof(int64), larger_size_first);
	for (int table = 0; table < count; table++)
	{
		int first_free = 0;

		for (int job = 1; job < jobs; job++)
			if (given[job] < given[first_free])
				first_free = job;
		given[first_free] += sizes[table];
		all_bytes += sizes[table];
		most = Max(most, given[first_free]);
	}
	pg_free(given);
	return (double) most * jobs > (double) all_bytes * COST_OF_PARTS;
}

/* Returns into how many parts to split a table. One of at most half a job's share stays whole. */
int
parts_wanted(const Load *load, int64 bytes, int64 all_bytes)
{
	int jobs = load->options->jobs;
	double shares = (double) bytes * jobs / (double) Max(all_bytes, 1);

	if (jobs < 2 || shares <= 0.5 || !has_version(load->server, EXTENSION_VERSION(1, 2)))
		return 1;
	return (int) (shares * PARTS_PER_JOB + 0.5);
}

/* Returns the table's OID. If the server declines, the parts keep up the indexes as they load. */
char *
suspend_indexes(Load *load, TableName staged)
{
	return must_get(load->server,
					"SELECT t::oid, " LOAD_SUSPEND_INDEXES "(t) "
					"FROM " LOAD_TABLE_NAMED "($1, $2) t",
					PARAMETERS(staged.schema, staged.name));
}

/* The parts could not see each other's rows, so a duplicate shows only here. */
static void
build_index(Load *load, int number, void *argument)
{
	const PGresult *indexes = ((const Builds *) argument)->indexes;

	load->report->place = (InputPlace){.path = PQgetvalue(indexes, number, INDEX_TABLE)};
	must_run(load->server, "BEGIN ISOLATION LEVEL READ COMMITTED");
	use_idle_jobs(load);
	must_run(load->server, "REINDEX INDEX %s; COMMIT", PQgetvalue(indexes, number, INDEX_SQL));
	load->report->place = (InputPlace){0};
}

static void
analyze_after_builds(Load *load, void *builds)
{
	analyze_own_tables_first(load, ((Builds *) builds)->analysis);
}

/*
 * Builds the indexes of the tables with these OIDs, several at a time. The workers then work on the
 * analysis, unless it is NULL.
 */
void
build_suspended_indexes(Load *load, NameList tables, Analysis *analysis)
{
	if (tables.count == 0)
		return;

	StringInfo oids = makeStringInfo();

	foreach_item (const char *, oid, tables)
		appendStringInfo(oids, "%s%s", oids->len > 0 ? "," : "", *oid);

	Builds builds = {
		.indexes = must_query(
			load->server,
			"SELECT pg_catalog.format('%I.%I', nspname, i.relname), "
			"t.relname "
			"FROM pg_catalog.pg_index "
			"JOIN pg_catalog.pg_class i ON i.oid = indexrelid "
			"JOIN pg_catalog.pg_class t ON t.oid = indrelid "
			"JOIN pg_catalog.pg_namespace n ON n.oid = t.relnamespace "
			"WHERE indrelid = ANY ($1::oid[]) AND NOT indisready "
			"ORDER BY pg_catalog.pg_relation_size(t.oid::regclass) DESC, indexrelid DESC",
			PARAMETERS(psprintf("{%s}", oids->data))),
		.analysis = analysis};

	log_phase(load->report, "building the indexes of the tables that were split");
	run_tasks(load, &(Tasks){PQntuples(builds.indexes), build_index,
							 analysis != NULL ? analyze_after_builds : NULL, &builds});
	PQclear(builds.indexes);
}
