/*
 * Decides when a table's indexes are put off, and when they are built.
 *
 * A duplicate must be reported at its own line. So a unique index is put off only while the ids
 * rise, as they do in a dump, and is built before the first row that could be a duplicate. A
 * running server's rows have no lines and no duplicates, so all their unique indexes are put off.
 */
#include "load/state/deferred_indexes.h"

#include "load/server/version.h"
#include "load/server/workers.h"
#include "load/sink.h"

/* A run of rows into one table, which nothing that needs the table's indexes has interrupted. */
typedef struct RowRun
{
	int64 rows;
	int64 latest_id;
	bool may_repeat_id;
	bool defers_any;
	bool defers_unique;
} RowRun;

typedef struct DeferredIndexes
{
	char *oid; /* of the table that is being filled; NULL if there is none */
	InputPlace start;
	int64 rows;
	RowRun run;
} DeferredIndexes;

void
start_deferring_indexes(Load *load)
{
	load->deferred = pg_malloc0(sizeof(DeferredIndexes));
}

void
build_deferred_indexes(Load *load)
{
	DeferredIndexes *deferred = load->deferred;

	if (deferred->run.defers_any)
	{
		use_idle_jobs(load);
		PQclear(script_query(load->server, deferred->start, "SELECT " LOAD_BUILD_INDEXES "()",
							 NO_PARAMETERS));
	}
	deferred->run = (RowRun){0};
}

/* Returns the OID of the table that is being filled, or NULL unless it has been given many rows. */
const char *
latest_large_table(const Load *load)
{
	return load->deferred->rows >= MANY_ROWS ? load->deferred->oid : NULL;
}

/* Builds the current table's deferred indexes and forgets the table. This must precede a commit. */
void
finish_table(Load *load)
{
	DeferredIndexes *deferred = load->deferred;

	build_deferred_indexes(load);
	pg_free(deferred->oid);
	*deferred = (DeferredIndexes){0};
}

/* Makes the target the current table, after finishing any other. This must precede each COPY. */
void
begin_table(Load *load, const Target *target, InputPlace place)
{
	DeferredIndexes *deferred = load->deferred;

	if (deferred->oid == NULL || strcmp(deferred->oid, target->oid) != 0)
	{
		finish_table(load);
		deferred->oid = pg_strdup(target->oid);
		deferred->start = place;
	}

	/* Without the unique index, a key that references its own table would scan it for each row. */
	if (deferred->run.defers_unique && strcmp(load->session->now.foreign_key_checks, "off") != 0)
		build_deferred_indexes(load);
}

/* Returns a query whose answer is "unique", "plain" or NULL, for what it has put off. */
static char *
deferring_sql(const RowRun *run, const Target *target)
{
	if (!target->rows_were_unique)
		return psprintf("SELECT " LOAD_DEFER_INDEXES_FOR "($1::oid, " INT64_FORMAT ", %d)",
						run->rows, run->may_repeat_id ? 0 : target->id_column);
	return psprintf("SELECT pg_catalog.max(" LOAD_DEFER_INDEXES_FOR "($1::oid, " INT64_FORMAT
					", n)) "
					"FROM (SELECT DISTINCT indkey[0] FROM pg_catalog.pg_index "
					"WHERE indrelid = $1::oid) leading_columns (n)",
					run->rows);
}

static void
defer_indexes(Load *load, const Target *target)
{
	RowRun *run = &load->deferred->run;
	bool weighs_rows = has_version(load->server, EXTENSION_VERSION(1, 1));

	if (!weighs_rows && load->deferred->rows != MANY_ROWS)
		return;

	char *sql = weighs_rows ? deferring_sql(run, target)
							: pg_strdup("SELECT 'plain' WHERE " LOAD_DEFER_INDEXES "($1::oid)");
	char *deferred = must_get(load->server, sql, PARAMETERS(target->oid));

	run->defers_any = deferred != NULL;
	run->defers_unique = deferred != NULL && strcmp(deferred, "unique") == 0;
	pg_free(deferred);
	pg_free(sql);
}

/*
 * Counts a row that is about to be sent, and puts off or builds the indexes as the row requires.
 * The id is 0 if it is not known. Returns how many rows the table has been given.
 */
int64
count_row(Load *load, const Target *target, int64 id)
{
	DeferredIndexes *deferred = load->deferred;
	RowRun *run = &deferred->run;
	int64 multiple = run->rows % MANY_ROWS == 0 ? run->rows / MANY_ROWS : 0;

	/* Each time that the run has doubled, it may have come to outweigh the table's other rows. */
	if (multiple > 0 && (multiple & (multiple - 1)) == 0 && !run->defers_any &&
		!load->options->dry_run && !load->sink->shares_table)
		defer_indexes(load, target);
	if (id <= run->latest_id && run->defers_unique && !target->rows_were_unique)
		build_deferred_indexes(load);
	run->may_repeat_id |= id <= run->latest_id;
	run->latest_id = id;
	run->rows++;
	return ++deferred->rows;
}
