/* Counts each loaded table's rows, keys and orphans, and gives the planner its statistics. */
#include "load/finish/analyze.h"

#include <unistd.h>

#include "load/server/workers.h"
#include "load/sink.h"

/*
 * Returns an array of the OIDs of the tables that were staged, or that this transaction has created
 * or changed.
 */
char *
loaded_tables(Load *load)
{
	return must_get(
		load->server,
		"SELECT ARRAY(SELECT oid FROM pg_catalog.pg_class WHERE relkind = 'r' AND "
		"relpersistence <> 't' AND relnamespace <> 'pg_catalog'::regnamespace AND oid IN "
		"(SELECT relation FROM pg_catalog.pg_locks WHERE pid = pg_catalog.pg_backend_pid() "
		"AND mode "
		"NOT IN ('AccessShareLock', 'RowShareLock') "
		"UNION ALL SELECT pg_catalog.unnest($1::oid[])))",
		PARAMETERS(load->staged_tables));
}

static int64
number_in(const PGresult *result, int row, int column)
{
	return strtoi64(PQgetvalue(result, row, column), NULL, 10);
}

static void
count_keys(Server *server, TableAnalysis *table)
{
	PGresult *keys =
		must_query(server,
				   "SELECT pg_catalog.count(*), pg_catalog.count(*) FILTER (WHERE parent IS NULL) "
				   "FROM fkmysql.table_keys($1::oid)",
				   PARAMETERS(table->oid));

	table->keys = number_in(keys, 0, 0);
	table->waiting_keys = number_in(keys, 0, 1);
	PQclear(keys);
}

static PGresult *
find_orphans(Server *server, const TableAnalysis *table)
{
	return must_query(
		server,
		"SELECT table_name, constraint_name, pg_catalog.count(*) FROM fkmysql.orphans($1::oid) "
		"GROUP BY 1, 2",
		PARAMETERS(table->oid));
}

static void
list_orphans(Server *server, Analysis *analysis, const TableAnalysis *table)
{
	PGresult *orphans = find_orphans(server, table);

	for (int i = 0; i < PQntuples(orphans); i++)
		*vector_push(&analysis->arena, analysis->orphans) =
			(Orphans){pg_strdup(PQgetvalue(orphans, i, 0)), pg_strdup(PQgetvalue(orphans, i, 1)),
					  number_in(orphans, i, 2)};
	PQclear(orphans);
}

/*
 * Counts the table's rows and runs ANALYZE. An empty table is not analyzed, or the planner would
 * count on its staying empty.
 */
static void
count_and_analyze(Load *load, TableAnalysis *table)
{
	Server *server = load->server;
	PGresult *facts = must_query(
		server,
		"SELECT oid::regclass, pg_catalog.has_table_privilege(COALESCE($2::name, current_user), oid, 'SELECT'), "
		"pg_catalog.pg_has_role(relowner, 'USAGE'), relkind = 'p' "
		"FROM pg_catalog.pg_class WHERE oid = $1",
		PARAMETERS(table->oid, load->filling != NULL ? load->rights->role_name : NULL));
	const char *name = PQgetvalue(facts, 0, 0);
	char *sql =
		psprintf("SELECT pg_catalog.count(*) FROM %s%s", is_true(facts, 0, 3) ? "" : "ONLY ", name);
	char *count = NULL;

	if (is_true(facts, 0, 1))
		count = load->filling != NULL ? get_as_load_role(server, sql)
									  : must_get(server, sql, NO_PARAMETERS);
	table->rows = count != NULL ? strtoi64(count, NULL, 10) : 0;

	/* No rollback takes back the number of rows that ANALYZE has stored. */
	bool must_stay = server->dry_run ||
					 (load->end_trial != NULL && find_existing(load->rights, table->oid) != NULL);

	if (table->rows > 0 && is_true(facts, 0, 2) && !must_stay)
		must_run(server, "ANALYZE %s", name);
	pg_free(count);
	pg_free(sql);
	PQclear(facts);
}

/*
 * Analyzes one table, unless another process has taken it. A worker can pass back only numbers, so
 * it just finds out whether there are orphans, and finish_analysis() lists them.
 */
static void
analyze_table(Load *load, int number, void *argument)
{
	Analysis *analysis = argument;
	TableAnalysis *table = &analysis->tables[number];

	if (atomic_exchange(&table->is_taken, true))
		return;

	count_and_analyze(load, table);
	count_keys(load->server, table);

	/* A staged key may yet find its parent in the real schema. */
	table->is_settled = table->waiting_keys == 0;
	if (table->keys == 0 || table->rows == 0)
		return;
	if (!uses_workers(load))
		list_orphans(load->server, analysis, table);
	else if (table->waiting_keys == 0)
	{
		PGresult *orphans = find_orphans(load->server, table);

		table->has_orphans = PQntuples(orphans) > 0;
		PQclear(orphans);
	}
}

static int
compare_oids(const void *one, const void *other)
{
	return strcmp(((const TableAnalysis *) one)->oid, ((const TableAnalysis *) other)->oid);
}

/*
 * Starts an analysis of the tables, and keeps the results that an earlier analysis has settled.
 * "earlier" may be NULL.
 */
Analysis *
begin_analysis(Load *load, const char *tables, const Analysis *earlier)
{
	PGresult *oids = must_query(
		load->server,
		"SELECT oid FROM pg_catalog.pg_class WHERE oid = ANY ($1::oid[]) ORDER BY relpages DESC",
		PARAMETERS(tables));
	Analysis *analysis = pg_malloc(sizeof(Analysis));

	*analysis = earlier != NULL ? *earlier : (Analysis){0};
	analysis->count = PQntuples(oids);
	analysis->tables = shared_memory(analysis->count * sizeof(TableAnalysis));
	for (int i = 0; i < analysis->count; i++)
	{
		TableAnalysis table = {.oid = PQgetvalue(oids, i, 0)};
		const TableAnalysis *known =
			earlier != NULL
				? bsearch(&table, earlier->tables, earlier->count, sizeof(table), compare_oids)
				: NULL;

		analysis->tables[i] = known != NULL && known->is_settled ? *known : table;
	}
	return analysis;
}

/* Notes that this process has filled the table, so that it analyzes that table first. */
void
note_own_table(Analysis *analysis, const char *oid)
{
	for (int i = 0; i < analysis->count; i++)
		if (strcmp(analysis->tables[i].oid, oid) == 0)
			analysis->tables[i].loader = getpid();
}

/*
 * Analyzes the tables that this worker has loaded, and then any that are left. The connection that
 * has loaded a table has its pages mapped, and scans it three times as fast.
 */
void
analyze_own_tables_first(Load *load, void *argument)
{
	Analysis *analysis = argument;
	pid_t self = getpid();

	for (int i = 0; i < analysis->count; i++)
		if (analysis->tables[i].loader == self)
			analyze_table(load, i, analysis);
	for (int i = 0; i < analysis->count; i++)
		analyze_table(load, i, analysis);
}

Analysis *
finish_analysis(Load *load, Analysis *analysis)
{
	bool is_done = true;

	for (int i = 0; i < analysis->count; i++)
		is_done &= analysis->tables[i].is_taken;
	if (!is_done)
		run_tasks(load, &(Tasks){analysis->count, analyze_table, .argument = analysis});
	for (int i = 0; uses_workers(load) && i < analysis->count; i++)
		if (analysis->tables[i].has_orphans)
			list_orphans(load->server, analysis, &analysis->tables[i]);
	qsort(analysis->tables, analysis->count, sizeof(TableAnalysis), compare_oids);
	return analysis;
}
